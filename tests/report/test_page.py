"""The page and the files: their flags, their words, and running unattended."""

import hashlib
import re
import shlex
import subprocess
import sys
import zlib
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import ROOT, run_process, simulated_weights, wide_text
from helpers.reports import Page, report  # noqa: F401
from matplotlib.image import imread

from wacli import __version__
from wacli.core.fit import Check
from wacli.models.registry import registered_models

# ruff: noqa: F811
AWKWARD = '<b>$x^{$ & "y"'
STEPS = """\
report: all.html
steps:
  - {command: smooth, input: w.csv, model: recent-mean, forecast: 1, output: a.csv}
  - {command: export, input: a.csv, plus-group: false, output: b.csv}
"""


@pytest.fixture
def table(save):
    return save("w.csv", wide_text(simulated_weights(n_years=10, n_ages=2)))


@pytest.fixture
def failing_model(monkeypatch):
    model, check = (
        registered_models()["recent-mean"],
        Check("it", None, None, "fail", "It broke.", "Mend."),
    )

    def fit(*args, **options):
        return replace(model.fit(*args, **options), checks=(check,))

    monkeypatch.setitem(registered_models(), model.name, replace(model, fit=fit))


def test_the_page_is_in_order_and_needs_nothing_else(cli, table):
    cli("smooth w.csv --forecast 2 --report w.html")
    page = Page("w.html")
    parts = ["verdict", ">Weights for 2010-2011<", "<img", 'id="change', 'id="data', '"checks"']
    parts += ['id="skill', 'id="methods', '"command"', ">Parameters<", ">Matrix<"]
    places = [page.body.index(part) for part in parts]
    assert places == sorted(places)
    assert "http" not in page.text and "<script" not in page.source and "url(" not in page.source
    assert page.source.count(" src=") == page.source.count(' src="data:') > 5
    assert hashlib.sha256(table.read_bytes()).hexdigest() in page.text and __version__ in page.text
    assert len(page.part("forecast")) == 2 * 2 * 2  # at the top, and in the whole matrix
    assert "after 0 iterations" not in page.text and "rmse_" not in page.text


def unpacked(path):
    """PNG and PDF are compressed by whichever zlib the process finds, and those differ."""
    content = path.read_bytes()
    if path.suffix == ".png":
        return imread(path).tobytes()
    if path.suffix == ".pdf":
        streams = re.findall(rb"FlateDecode.*?>>\nstream\n(.*?)\nendstream", content, re.DOTALL)
        assert streams
        return list(map(zlib.decompress, streams))
    return content


def test_a_bare_process_is_silent_and_gives_the_same_figures(cli, save, table, tmp_path):
    formats = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}
    step = "{command: trend, input: w.csv, se: ar1, plots: %s, plot-format: %s}"
    save(
        "job.yaml", "report: all.html\nsteps:\n" + "".join(f"- {step % (f, f)}\n" for f in formats)
    )

    def outputs():
        figures = (path for path in tmp_path.glob("out/**/*.*") if path.suffix != ".json")
        return {path: unpacked(path) for path in figures}

    cli("run job.yaml --output-dir out")
    first = outputs()
    save("matplotlibrc", "lines.linewidth: 9\ntext.usetex: True\nnonsense: 1\n")
    bare = {"PYTHONPATH": str(ROOT), "HOME": "/proc/none", "LANG": "C"}
    result = run_process("run", "job.yaml", "--output-dir", "out", "-q", env=bare)
    assert (result.returncode, result.stderr) == (0, "") and outputs() == first
    for name, start in formats.items():
        content = (tmp_path / "out" / name / f"trends.{name}").read_bytes()
        assert content.startswith(start) and b"Date" not in content


def test_matplotlib_loads_only_for_figures(cli, save, table):
    save("job.yaml", STEPS.replace("report: all.html", ""))
    command = [sys.executable, "-X", "importtime", "-m", "wacli", "run", "job.yaml"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in loaded and "matplotlib" not in loaded and "jinja2" not in loaded


@pytest.mark.skipif(sys.platform == "win32", reason='Windows allows no < or " in a name')
def test_labels_are_escaped_and_the_rerun_line_works(cli, save):
    label, name = AWKWARD.replace('"', '""'), f"-{AWKWARD}'s.csv"
    lines = [f'{2000 + i},"{g}",{i * i % 7 + 1}' for g in (label, "_b\x07") for i in range(6)]
    save(name, "\n".join(["year,kind,size", *lines]))
    save("c.yaml", "value: size\nby: [kind]\n")
    first = cli("trend --config c.yaml --level 0.9 --report a.html --", [name])
    page = Page("a.html")
    assert AWKWARD in page.text and AWKWARD not in page.source and AWKWARD in page.figure_texts
    program, *words = shlex.split(page.part("command")[0])
    assert program == "wacli" and "c.yaml" not in words and cli(words).stdout == first.stdout


def test_a_failed_fit_gets_its_page_and_no_matrix(report, table, failing_model):
    page = report("smooth w.csv --model recent-mean -o a.csv", status=3, draw=False)
    assert page.body.index("Failed its checks") < page.body.index("It broke.")
    assert page.body.index("It broke.") < page.body.index("<table")
    assert not Path("a.csv").exists()


def test_warnings_come_first(report, table):
    page = report("smooth w.csv --model recent-mean --forecast 1 -o w.dat --units g", draw=False)
    assert "with 1 warning" in page.text
    assert "written as CSV" in page.body.split("<li>")[1]
    page = report("compare w.csv w.csv --tolerance 5", draw=False)  # its last note is the warning
    assert "--tolerance 5 is" in page.body.split("<li>")[1]


def test_run_makes_one_page_and_numbers_its_plots(cli, save, table, tmp_path):
    save("job.yaml", "plots: figures\nplot-format: svg\n" + STEPS)
    assert "out/all.html" in cli("run job.yaml --output-dir out --dry-run").stdout.replace(
        "\\", "/"
    )
    cli("run job.yaml --output-dir out")
    whole, _, export = Page("out/all.html").part("command")
    assert whole == "wacli run job.yaml --output-dir out" and "--no-plus-group" in export
    assert "Export a.csv → b.csv" in Page("out/all.html").text
    assert (tmp_path / "out/figures/1-smooth-by-age.svg").exists()


def test_a_run_that_fails_a_check_writes_only_its_page(cli, save, table, failing_model):
    save(
        "job.yaml",
        STEPS.replace("steps:", "steps:\n  - {command: export, input: w.csv, output: c.csv}"),
    )
    old = save("all.html", "last year's")
    cli("run job.yaml --plots figures", status=3)
    assert "Step 2 failed its checks" in Page("all.failed.html").text
    assert old.read_text() == "last year's"
    names = {path.name for path in Path().iterdir()}
    assert names == {"job.yaml", "w.csv", "all.html", "all.failed.html"}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("smooth w.csv --plot-format pdf", "without --plots"),
        ("smooth w.csv --report w.csv", "end its name in .html"),
        ("smooth w.csv --plots -", "give --plots a folder"),
        ("export w.csv --report a.html", "No such option"),
        ("run job.yaml --plot-format pdf", "without --plots"),
        ("run job.yaml --report a.html", "give the report its own name"),
    ],
)
def test_flags_that_cannot_work_are_refused(cli, save, table, line, words):
    save("job.yaml", "steps: [{command: smooth, input: w.csv, report: a.html}]")
    assert words in cli(line, status=2).stderr


@pytest.mark.parametrize(
    ("flags", "said", "unsaid"),
    [
        (
            "smooth --cv 0.05 --shrink-cv 0.5 --without year --years 1995-2011",
            "Cadigan (2023)|shrunk 50%|by maximum likelihood|1995-1999 took|gives 2010-2011",
            "an AR(1) year effect|further error|plus group|Cauchy",
        ),
        (
            "smooth --model carryover --n 40 --robust --plus-age 3 --z 0.4",
            "0.3/√n|further error|REML|weak prior|Cauchy|ages 3 and older|mortality of 0.4",
            "shrunk|backfill|forecast",
        ),
        ("smooth --model gmrf", "SAM|common to all ages|by maximum likelihood", "CV"),
        ("smooth --model recent-mean --window 4 --cv 0.1", "last 4 values", "CV|likelihood"),
        ("fit-cohort --fix b=3 --timing 0.75", "Cadigan (2013)|unweighted|b = 3|0.75", "read off"),
        ("jan1 --method gompertz --n 9 --to 0.25", "weighted by n|curves at 0.25 of", "unweighted"),
        ("jan1 --method rivard", "Rivard|to 1 January|5+, kept", "mean of the"),
    ],
)
def test_the_methods_fit_the_options(report, save, flags, said, unsaid):
    save("w.csv", wide_text(simulated_weights(n_years=10, n_ages=5)))
    (methods,) = report(flags, "w.csv", draw=False).part("methods")
    assert [words for words in said.split("|") if words not in methods] == []
    assert [words for words in unsaid.split("|") if words in methods] == []
