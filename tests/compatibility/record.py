"""Save what a release gives, so that later ones can be held to it.

    python tests/compatibility/record.py 0.1.0

Run it with that release installed, on the oldest dependencies so that any pandas can load its
pickles. The folder of that name must hold a copy of its configs, and the examples that it adds.
"""

import contextlib
import json
import lzma
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
SAMPLES = HERE.parents[1] / "sample_data"
RELEASES = ["0.1.0", "0.2.0"]
# Sample files that a release lacked, in a folder that its examples read whole.
ADDED_SINCE = {
    "0.2.0": [
        f"ices_update/last_year/{stem}.dat" for stem in ("lw", "dw", "lf", "pf", "pm", "survey")
    ]
}
LINES_KEPT, ITEMS_KEPT = 7, 4
# Wording, and what depends on the machine or on the optimiser's path.
UNPROMISED = {"notes", "message", "remedy", "version", "versions", "sha256", "recommendation"}
MATRIX_FORMATS = ("csv", "long", "xlsx", "lowestoft", "taf", "flr", "fims", "admb", "ss3")


def examples(release):
    """Those that it added, and those of the releases before it."""
    lists = (HERE / older / "examples.txt" for older in RELEASES[: RELEASES.index(release) + 1])
    lines = [line for path in lists for line in path.read_text().splitlines()]
    return dict(line.split(": ", 1) for line in lines if not line.startswith("#"))


def prepare(folder, release):
    shutil.copytree(SAMPLES, folder / "sample_data")
    for name in ADDED_SINCE.get(release, ()):
        (folder / "sample_data" / name).unlink()
    shutil.copytree(HERE / release / "configs", folder / "configs")


def outcome(folder, status, printed):
    """The exit status, and a sample of each output."""
    found = {"status": status, "printed": sample_of_lines(printed)}
    for path in sorted(path for path in (folder / "out").rglob("*") if path.is_file()):
        name = path.relative_to(folder).as_posix()
        if path.suffix == ".json":
            found[name] = sample_of_json(json.loads(path.read_text()))
        elif path.suffix in (".html", ".txt"):
            found[name] = "written"
        else:
            found[name] = sample_of_lines(path.read_text())
    return found


def spread(items, count):
    """The first, the last, and others evenly between them."""
    places = sorted({round(n * (len(items) - 1) / (count - 1)) for n in range(count)})
    return {str(place): items[place] for place in places} if items else {}


def sample_of_lines(text):
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    return {"lines": len(lines), **spread(lines, LINES_KEPT)}


def sample_of_json(value):
    if isinstance(value, list):
        value = spread(value, ITEMS_KEPT)
    if not isinstance(value, dict):
        return value
    checks = {check["name"]: check["verdict"] != "fail" for check in value.get("checks", ())}
    rest = {key: sample_of_json(item) for key, item in value.items() if key not in UNPROMISED}
    return rest | ({"checks": checks} if checks else {})


def flags():
    """Each command's flags, with the choices that they take."""
    from wacli.cli.main import program

    return {
        name: {
            flag: list(getattr(parameter.type, "choices", ()))
            for parameter in program.get_command(None, name).params
            for flag in (*parameter.opts, *parameter.secondary_opts)
        }
        for name in program.list_commands(None)
    }


def run(arguments, folder):
    command = [sys.executable, "-m", "wacli", *arguments.split()]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)


def save_files_that_users_keep(folder):
    folder.mkdir(exist_ok=True)
    (folder / "matrix.in").write_text("year,0,1,2+\n2001,0.02,0.11,0.32\n2002,0.03,0.12,0.34\n")
    for name in MATRIX_FORMATS:
        maturity = "--maturity 0,0.5,1" if name == "ss3" else ""
        done = run(f"export matrix.in --format {name} {maturity} -o matrix.{name}", folder)
        done.check_returncode()
    fish = SAMPLES / "flounder_simulated_fish.csv"
    run(f"length-weight {fish} --model segmented -o length_weight.yaml", folder).check_returncode()


def results(release):
    """Calls whose results users may have pickled."""
    import wacli

    weights, fish = "sample_data/weights.csv", "sample_data/flounder_simulated_fish.csv"
    yield "smooth", lambda: wacli.smooth(weights, forecast=1)
    if release != "0.1.0":
        survey, young = "sample_data/survey_update/", ["year<2010", "age<4"]
        further = {"with_": survey + "survey.csv", "covariate": survey + "temperature.csv"}
        yield "joint", lambda: wacli.smooth(survey + "fishery.csv", where=young, **further)
        yield "gmrf", lambda: wacli.smooth(weights, model="gmrf", cv=0.05)
        yield "fit_cohort", lambda: wacli.fit_cohort(weights, timing=0.5, min_obs=4)
        yield (
            "jan1",
            lambda: wacli.jan1("sample_data/cod3ps_published_catch_weight.csv", method="rivard"),
        )
        few = {"where": {"year": 1999}}
        yield "summarize", lambda: wacli.summarize(fish, drop_outliers=True, **few)
        yield "fit_growth", lambda: wacli.fit_growth(fish, **few)
        yield "length_weight", lambda: wacli.length_weight(fish, **few)


def save_pickles(release):
    with contextlib.chdir(SAMPLES.parent):
        for name, call in results(release):
            content = lzma.compress(pickle.dumps(call()))
            (HERE / release / "stored" / f"{name}.pickle.xz").write_bytes(content)


def main(release):
    outcomes = {}
    for name, arguments in examples(release).items():
        with tempfile.TemporaryDirectory() as scratch:
            prepare(Path(scratch), release)
            done = run(arguments, scratch)
            outcomes[name] = outcome(Path(scratch), done.returncode, done.stdout)
    for name, content in (("outputs", outcomes), ("flags", flags())):
        entries = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
        (HERE / release / f"{name}.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")
    save_files_that_users_keep(HERE / release / "stored")
    save_pickles(release)


if __name__ == "__main__":
    main(sys.argv[1])
