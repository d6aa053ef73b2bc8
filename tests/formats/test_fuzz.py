"""Any bytes give a table or a clear error. WACLI_FUZZ_RUNS=3000 makes a long run of it."""

import gzip
import io
import os
import re
import zipfile

import numpy as np
import pytest
from helpers import ROOT, catch_files, model_files
from helpers.ss3_files import control_file, data_file

RUNS = int(os.environ.get("WACLI_FUZZ_RUNS", 25))
DATA = ROOT / "tests/data"
LABELS = "--years 2001-2002 --ages 1-3"
SCRAPS = [
    *(b"", b"\n", b" ", b",", b'"', b"#", b"-", b"+", b"0", b"1", b"x", b"NA", b"Q1", b"2001"),
    *(b"\0", b"\xff", b"\x7f\xff\xff\xff", b"\xff\xff\xff\xff", b"9" * 12, b"1e999", b"-1", b"\n#"),
]
PAR = "".join(
    f"# {name}[{number}]:\n{value}\n"
    for name, values in {
        "MGparm": [0.2, 22, 75, 0.2, 0.14, 0.07, 8e-6, 3.1, 45, -0.25, 1, 0, 1, 0.5],
        "selparm": [45, 12],
    }.items()
    for number, value in enumerate(values, start=1)
)


def r_file(name):
    return gzip.decompress((DATA / "r" / name).read_bytes())


# The file, and a command that reads it as it stands.
SEEDS = {
    "rds": (r_file("fish.rds"), "summarize --year date"),
    "rdata": (r_file("workspace.RData"), "export --block catch"),
    "flstock": (r_file("flstock.RData"), "export --block catch.wt"),
    "r-ascii": (r_file("ascii.rds"), "export"),
    "xz": ((DATA / "r/transposed_xz.rds").read_bytes(), "export"),
    "zip": (model_files.zipped({"w.csv": "year,1,2\n2001,0.1,0.2\n"}), "export"),
    **{
        kind: ((DATA / f"workbooks/book.{kind}").read_bytes(), "export --sheet merged")
        for kind in ("xlsx", "xls", "ods")
    },
    "bare": (b"V1 V2 V3\n1 0.1 0.3 0.5\n2 0.12 0.31 0.52\n", f"export {LABELS}"),
    "admb-dat": (model_files.ADMB_DATA.encode(), f"export --block cv {LABELS}"),
    "admb-rep": (model_files.ADMB_REPORT.replace("cv", "").encode()[:-28], f"export {LABELS}"),
    "sms": (model_files.SMS.encode(), "export --where species=HER --season 2"),
    "quarters": (model_files.QUARTERS.encode(), "export --season 2"),
    "species": (model_files.TWO_SPECIES.encode(), "export --where species=Sprat --season 2"),
    "admb-csv": (model_files.ADMB_DATA.replace(" 0", ",0").encode(), f"export --block cv {LABELS}"),
    "intercatch": (catch_files.WEIGHTS.encode(), "combine --numbers numbers.txt --"),
    "intercatch-numbers": (catch_files.NUMBERS.encode(), "combine weights.txt --numbers"),
    "exchange": (catch_files.EXCHANGE.encode(), "combine"),
    "canum": (catch_files.CANUM.encode(), "export"),
    "mediterranean": (catch_files.MEDITERRANEAN.encode(), "combine --where species=HKE"),
    "groups": (catch_files.FLEETS.encode(), "combine"),
    "by-age": (b"Age,Weight\n1,0.1\n2,0.3\n3,0.5\n", f"export {LABELS}"),
    "by-age-across": (b"Age,1,2,3\nWeight,0.1,0.3,0.5\n", f"export {LABELS}"),
    "spreads": (b"Year,Age1,Age2,SD1,SD2\n2001,0.1,0.3,0.01,0.02\n2002,1,3,1,2\n", "export"),
    "v-columns": (b"year,V1,V2,V3,x\n2001,0.1,0.3,0.5,a\n2002,1,2,3,a\n", f"export {LABELS}"),
    "dates": (b"year,1,2\n23/06/1905,0.1,0.3\n24/06/1905,0.1,0.3\n", "export"),
    "report": (model_files.REPORT.encode(), "export --sex 2"),
    "asap4": (model_files.ASAP_4.encode(), "export"),
    "cohorts": (b"cohort,1 wr,2,2+,3+\n1999/00,1,,3,\n2000/01,1,,,4\n", "export"),
    "shift-jis": ("年,1歳,2歳以上\n2001年,0.1,0.2\n".encode("cp932"), "export"),
    "par": (PAR.encode(), "ss-growth --control control.ss --ss-data data.ss --par"),
}


def mangled(content, rng):
    """Half of the edits keep the length, so that a binary file's offsets still hold."""
    if content.startswith(b"PK") and rng.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = {name: archive.read(name) for name in archive.namelist()}
        read = [
            part for part in parts if re.search(r"sheet4|content|Strings|xl/styles|book|csv", part)
        ]
        name = rng.choice(read)
        return model_files.zipped(parts | {name: mangled(parts[name], rng)})
    edited = bytearray(content)
    numbers = [match.span() for match in re.finditer(rb"\d+", content)]
    for _ in range(rng.integers(1, 4)):
        start, scrap = rng.integers(len(edited) + 1), SCRAPS[rng.integers(len(SCRAPS))]
        if numbers and rng.random() < 0.3:
            edited[slice(*numbers[rng.integers(len(numbers))])] = scrap
        elif rng.random() < 0.5:
            edited[start : start + len(scrap)] = scrap
        else:
            edited[start : start + rng.choice([0, 1, 5, 40])] = scrap
    return bytes(edited)


@pytest.mark.parametrize("kind", SEEDS)
def test_mangled_files_give_a_result_or_a_clear_error(cli, save, need_reader, kind):
    need_reader(kind)
    content, command = SEEDS[kind]
    save("control.ss", control_file())
    save("data.ss", data_file())
    save("weights.txt", catch_files.WEIGHTS)
    save("numbers.txt", catch_files.NUMBERS)
    cli(command, save("mangled", content))
    rng = np.random.default_rng(0)
    for _ in range(RUNS // 6 if kind in ("xls", "ods") else RUNS):  # each starts a process
        result = cli(command, save("mangled", mangled(content, rng)), status=None)
        assert result.exit_code in ((0, 1, 2) if "combine" in command else (0, 1))
        assert result.exit_code == 0 or re.search(r"Error: .*(mangled|\.ss)", result.stderr)
