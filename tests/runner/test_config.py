"""--config and `wacli run`."""

import hashlib
import json

import pytest
from helpers import frame, simulated_weights, wide_text

STEPS = """
steps:
  - command: smooth
    input: ../data/w.csv
    model: recent-mean
    forecast: 1
    output: matrix.csv
  - Export:
      input: matrix.csv
      format: lowestoft
      output: sam/sw.dat
"""


@pytest.fixture(autouse=True)
def table(save):
    return save("data/w.csv", wide_text(simulated_weights()))


def test_a_config_equals_its_flags_and_a_flag_overrides_it(cli, save):
    save(
        "conf/c.yaml",
        "input: ../data/w.csv\ncv: 0.05\nshrink_cv: 0.5\nwithout: [year, cohort]\nages: 2-6\n"
        "plus-age: 5+\nz: 4e-1\nforecast: 2\nkeep-zero-cv: no\n",
    )
    flags = (
        "--cv 0.05 --shrink-cv 0.5 --without year --without cohort --ages 2-6 --plus-age 5 --z 0.4"
    )
    for extra, forecast in (("", 2), ("--forecast 0", 0)):
        expected = cli(f"smooth data/w.csv {flags} --forecast {forecast}").stdout
        assert cli(f"smooth --config conf/c.yaml {extra}").stdout == expected


@pytest.mark.parametrize(
    "line",
    [
        "smooth data/w.csv --cv 0.05 --forecast 2 --plus-age 5 --z 0.4",
        "compare data/w.csv --model recent-mean --jobs 1",
        "summarize fish.csv",
        "summarize fish.csv --drop-outliers",
    ],
)
def test_the_options_of_a_summary_are_a_config_that_repeats_the_run(cli, save, line):
    save("fish.csv", "year,age,weight\n2000,1,0.1\n2000,1,0.12\n2000,2,0.3\n")
    first = cli(line, "--summary s.json")
    options = json.loads((save("again.yaml", "").parent / "s.json").read_text())["options"]
    save("again.yaml", json.dumps(options))
    assert cli(line.split()[0], "--config again.yaml").stdout == first.stdout


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "model: ar1\nforcast: 3",
            "line 2: `smooth` has no option 'forcast'; did you mean 'forecast'?",
        ),
        ("forecast: soon", "line 1: 'forecast' is not valid"),
        ("shrink-cv: .nan", "line 1: 'shrink-cv' is not valid"),
        ("ages: [3, 5]", "such as 3-21"),
        ("plus-age: 5\nplus_age: 6", "line 2: 'plus_age' is given twice"),
        ("forecast:", "has no value"),
        ("model: [ar1", "is not valid YAML"),
        ("model: !!python/object/apply:os.getcwd []", "is not supported"),
        ("a: &a [*a]", "expand too far"),
        (
            "a: &a [x,x]\n"
            + "".join(
                f"{b}: &{b} [{f'*{a},' * 9}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
            ),
            "expand too far",
        ),
        ("#" * 1_000_001, "limit of 1 MB"),
        (STEPS, "use `wacli run`"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_configs(cli, save, text, words):
    save("c.yaml", text)
    assert words in cli("smooth data/w.csv --config c.yaml", status=2).stderr


def test_steps_read_each_others_outputs_and_are_recorded(cli, save, table, tmp_path):
    save("conf/job.yaml", STEPS)
    assert cli("run conf/job.yaml --output-dir out -q").stderr == ""
    out = tmp_path / "out"
    assert frame(cli("export out/sam/sw.dat").stdout).equals(frame(out / "matrix.csv"))
    first, second = json.loads((out / "job.manifest.json").read_text())["steps"]
    assert first["inputs"][0]["sha256"] == hashlib.sha256(table.read_bytes()).hexdigest()
    assert first["outputs"] == second["inputs"] and first["options"]["window"] == 3
    cli("run conf/job.yaml")
    assert (tmp_path / "conf/matrix.csv").read_bytes() == (out / "matrix.csv").read_bytes()


def test_a_late_failure_replaces_nothing(cli, save):
    save("conf/job.yaml", STEPS + "      ages: 1-99\n")
    old = save("out/matrix.csv", "last year's")
    assert "line 8, step 2 (export)" in cli("run conf/job.yaml --output-dir out", status=1).stderr
    assert list(old.parent.iterdir()) == [old] and old.read_text() == "last year's"


@pytest.mark.parametrize(
    ("last_step", "status", "words"),
    [
        ("{command: smoth}", 2, "did you mean 'smooth'"),
        ("{command: smooth}", 2, "'input' is missing"),
        ("{command: run, file: job.yaml}", 2, "cannot be a step"),
        ("{command: check, input: absent.csv}", 1, "no earlier step writes it"),
        ("{command: check, input: matrix.csv, output: matrix.csv}", 2, "step 1 writes"),
        ("{command: export, input: matrix.csv, sexes: 2}", 2, "applies to --format ss3"),
        ("{command: smooth, input: matrix.csv, window: 2}", 2, "does not apply to the model"),
    ],
)
def test_the_whole_file_is_checked_before_any_step_runs(cli, save, last_step, status, words):
    save("conf/job.yaml", f"{STEPS}  - {last_step}\n")
    message = cli("run conf/job.yaml", status=status).stderr
    assert words in message and "Step 1" not in message


def test_a_dry_run_lists_the_steps_and_writes_nothing(cli, save, tmp_path):
    save("conf/job.yaml", STEPS)
    plan = cli("run conf/job.yaml --output-dir out --dry-run").stdout
    assert "sw.dat" in plan and not (tmp_path / "out").exists()


def test_a_step_may_name_a_column_of_errors(cli, save):
    lines = (f"{2000 + y},{a},{a + y % 3 / 10},0.0{a}\n" for y in range(8) for a in (1, 2))
    save("w.csv", "year,age,weight,spread\n" + "".join(lines))
    save("job.yaml", "steps: [{command: smooth, input: w.csv, se: spread}]")
    assert cli("run job.yaml").stdout == cli("smooth w.csv --se spread").stdout
