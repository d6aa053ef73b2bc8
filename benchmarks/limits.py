"""Time small files that unpack or count to huge ones. Each must end within 15 s and 2 GB.

    python benchmarks/limits.py

Each kind is tried just under the limit of cells, where it is read, and just under 500 MB.
"""

import gzip
import io
import os
import struct
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path

from openpyxl import Workbook

from wacli.core.limits import CELLS_PER_MB

LARGEST = 495_000_000
FISH = b"year,age,weight\n"


def xlsx(row: bytes, count: int) -> bytes:
    book, plain, packed = Workbook(), io.BytesIO(), io.BytesIO()
    book.worksheets[0].append(["year", "age", "weight"])
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).replace(b"</sheetData>", row * count + b"</sheetData>")
            )
    return packed.getvalue()


def rds(column: bytes, code: int, count: int) -> bytes:
    """A data frame of year, age and weight, in which every value is the same."""

    def text(value: bytes) -> bytes:
        return struct.pack(">2i", 0x40009, len(value)) + value

    def attribute(name: bytes, values: list[bytes]) -> bytes:
        head = struct.pack(">2i", 0x402, 1) + text(name) + struct.pack(">2i", 16, len(values))
        return head + b"".join(map(text, values))

    head = b"X\n" + struct.pack(">5i", 2, 0x40000, 0x20300, 0x313, 3)
    labels = attribute(b"names", FISH.strip().split(b",")) + attribute(b"class", [b"data.frame"])
    columns = (struct.pack(">2i", code, count) + column * count) * 3
    return gzip.compress(head + columns + labels + struct.pack(">i", 254), 6)


def files() -> Iterator[tuple[str, bytes]]:
    row = b"<row>" + b"".join(b"<c><v>%d</v></c>" % value for value in (2001, 1, 1)) + b"</row>"
    yield "under.xlsx", xlsx(row, CELLS_PER_MB["workbook"] * 2 // 7 - 5000)
    yield "largest.xlsx", xlsx(row, LARGEST // len(row))
    yield "blank_rows.xlsx", xlsx(b"<row/>", LARGEST // 6)
    number, word = struct.pack(">d", 1), struct.pack(">2i", 0x40009, 1) + b"1"
    yield "under.rds", rds(number, 14, CELLS_PER_MB["R"] // 6 - 100)
    yield "largest.rds", rds(number, 14, LARGEST // 24)
    yield "text.rds", rds(word, 16, LARGEST // 27)
    yield "lists.rds", rds(struct.pack(">2i", 19, 0), 19, LARGEST // 24)
    yield "few_lists.rds", rds(struct.pack(">2i", 19, 0), 19, CELLS_PER_MB["R"] // 70)
    yield "under_text.rds", rds(word, 16, CELLS_PER_MB["R"] // 9 - 100)
    yield "under.csv.gz", gzip.compress(FISH + b"2001,1,1\n" * (CELLS_PER_MB["text"] // 5 - 10), 6)
    yield "largest.csv.gz", gzip.compress(FISH + b"2001,1,1\n" * (LARGEST // 9), 6)


def counted_fish() -> bytes:
    sizes = [(age, 60 - 50 * 0.7**age + step) for age in range(1, 6) for step in (-3, -1, 2, 4)]
    rows = (
        f"2001,{'FM'[n % 2]},{age},{cm:.0f},{cm**3 / 1e5 * (1 + n % 3 / 20):.3g},950000\n"
        for n, (age, cm) in enumerate(sizes)
    )
    return ("year,sex,age,length,weight,count\n" + "".join(rows)).encode()


def timed(folder: Path, name: str, command: str) -> None:
    start, words = (
        time.perf_counter(),
        [sys.executable, "-m", "wacli", *command.split(), name, "-q"],
    )
    with subprocess.Popen(
        words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as run:
        said = run.stderr.read().decode() if run.stderr else ""
        _, status, usage = os.wait4(run.pid, 0)
    seconds, size = time.perf_counter() - start, (folder / name).stat().st_size / 1e6
    outcome = said.strip().splitlines()[-1][:70] if status else "answered"
    figures = f"{size:6.2f} MB {seconds:5.1f} s {usage.ru_maxrss / 1e3:5.0f} MB"
    print(f"{name:16}{command.split()[0]:14}{figures}  {outcome}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # A child's peak memory starts at its parent's, so another process makes the files.
        subprocess.run([sys.executable, __file__, scratch], check=True)
        for path in sorted(Path(scratch).iterdir()):
            commands = ["summarize", "export"]
            if path.name == "counted.csv":
                commands = ["summarize --drop-outliers --adjust-for sex", "length-weight"]
                commands += ["fit-growth --ci bootstrap", "life-history --output-dir out"]
            for command in commands:
                timed(Path(scratch), path.name, command)


if __name__ == "__main__":
    if sys.argv[1:]:
        for name, content in [*files(), ("counted.csv", counted_fish())]:
            (Path(sys.argv[1]) / name).write_bytes(content)
    else:
        main()
