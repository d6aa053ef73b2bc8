"""Properties that must hold for any pair of options, tried on seeded random choices."""

import gzip
import re
import shlex

import numpy as np
import pytest
from helpers import frame, lowestoft, rows, simulated_weights, wide_text
from numpy.testing import assert_allclose, assert_array_equal

from wacli.core.matrix import AgeMatrix
from wacli.models.covariates import Covariate
from wacli.models.data import ModelData
from wacli.models.registry import get_model
from wacli.sheets.words import COLUMN_NAMES
from wacli.validation.hindcast import HindcastPlan, hindcasts

WEIGHTS = simulated_weights(1, 14, 5).round(4)  # 2000-2013, ages 1-5
SURVEY = (0.8 * simulated_weights(2, 15, 5)).round(4)
NUMBERS = np.random.default_rng(3).integers(100, 900, WEIGHTS.shape)
LAYOUTS = [
    "wide",
    "long",
    "across",
    "semicolons",
    "gzip",
    "lowestoft",
    "admb",
    "xlsx",
    "flr",
    "taf",
]
CUTS = {
    "--data-years 2002-2011": np.s_[2:12, :],
    "--where year<=2010": np.s_[:11, :],
    "--where yr>2001": np.s_[2:, :],
    "--where age<=4": np.s_[:, :4],
    "--where Age>=2 --data-years 1990-2009": np.s_[:10, 1:],
}


def two_of(rng, options):
    return " ".join(rng.choice(options, 2, replace=False))


@pytest.fixture
def write(cli, save):
    """Saves a matrix in a layout, under any accepted headers."""

    def saved(name, values, layout, rng, quantity="weight"):
        year, age, value = (rng.choice(COLUMN_NAMES[kind]) for kind in ("year", "age", quantity))
        text, table = wide_text(values), frame(wide_text(values))
        if layout == "long":
            cells = (f"{2000 + y},{a + 1},{v}\n" for (y, a), v in np.ndenumerate(values))
            text = f"{year},{age},{value}\n" + "".join(cells)
        elif layout == "across":
            text = table.T.rename_axis(age).to_csv()
        elif layout == "semicolons":
            text = table.rename_axis(year).to_csv(sep=";", decimal=",", float_format="%.4f")
        elif layout == "gzip":
            text = gzip.compress(text.encode())
        elif layout == "lowestoft":
            text = lowestoft("Catch " + quantity, 3 if quantity == "weight" else 2, values)
        save(name, text)
        if layout in ("admb", "xlsx", "flr", "taf"):
            cli(f"export {name} --quantity {quantity} --format {layout} -o {name}.out")
            return f"{name}.out"
        return name

    return saved


@pytest.mark.parametrize("seed", range(50))
def test_any_format_and_header_give_the_numbers_of_a_table_that_was_cut_by_hand(
    cli, save, write, seed
):
    rng = np.random.default_rng(seed)
    flags, part = list(CUTS.items())[seed % 5]
    name = write("w", WEIGHTS, LAYOUTS[seed // 5], rng)
    numbers = write("n", NUMBERS, rng.choice(LAYOUTS), rng, "numbers")
    save("w.csv", frame(wide_text(WEIGHTS)).iloc[part].to_csv())
    save("n.csv", frame(wide_text(NUMBERS)).iloc[part[0]].to_csv())  # they keep their ages
    options = [
        "--forecast 2",
        "--units g",
        "--format long",
        "--window 2",
        "--plus-age 3 --numbers {}",
    ]
    command = f"smooth --model recent-mean --no-plus-group {two_of(rng, options)}"
    found = cli(command.format(numbers), name, flags, "-q")
    assert found.stdout == cli(command.format("n.csv"), "w.csv").stdout
    lacks_old_fish = "--numbers" in command and "age<=" in flags
    assert "past age 4" in found.stderr if lacks_old_fish else not found.stderr


@pytest.mark.parametrize("seed", range(12))
def test_a_retrospective_sees_no_later_year_of_any_table(cli, write, seed):
    rng = np.random.default_rng(seed)
    cut = rng.choice(["--data-years 2000-2009", "--where year<=2009", "--where yr<2010"])
    options = ["--cv 0.05", "--keep-observed", "--forecast-rule mean:2", "--format long"]
    options = f"--model carryover --with {{}} --plus-age 4 --numbers {{}} {two_of(rng, options)}"
    outputs = []
    for factor in (1, 1.3):
        rng, names = np.random.default_rng(seed), []
        for name, values in (("weight", WEIGHTS), ("survey", SURVEY), ("numbers", NUMBERS)):
            changed = values.astype(float)
            changed[10:, -1] *= factor
            quantity = "numbers" if name == "numbers" else "weight"
            names.append(write(f"{name}{factor}", changed, rng.choice(LAYOUTS), rng, quantity))
        outputs.append(
            cli("smooth", names[0], cut, "--forecast 2", options.format(*names[1:])).stdout
        )
    assert outputs[0] == outputs[1] and "2011," in outputs[0] and "2012," not in outputs[0]


@pytest.mark.parametrize("header", ["year", "yr", "Jahr"])
def test_a_covariate_keeps_its_known_future(cli, save, header):
    save("w.csv", wide_text(WEIGHTS).replace("year", header))
    save("cut.csv", wide_text(WEIGHTS[:10]))
    save("t.csv", f"{header},warmth\n" + "".join(f"{y},{y % 3}\n" for y in range(2000, 2014)))
    command = "smooth --model carryover --covariate t.csv --forecast 2"
    assert cli(command, f"w.csv --where {header}<=2009").stdout == cli(command, "cut.csv").stdout


@pytest.mark.parametrize(("name", "lead"), [("carryover", 0), ("carryover", 1), ("ar1", 0)])
def test_data_after_the_origin_never_change_a_hindcast(name, lead):
    def forecasts(factor):
        def matrix(values, known):
            values = values * np.where(np.arange(len(values)) > known, factor, 1)[:, None]
            years, ages = range(2000, 2000 + len(values)), range(1, 1 + values.shape[1])
            return AgeMatrix(years, ages, values, cv=0.05 * values**0.1)

        warmth = Covariate("t", matrix(1.0 + np.arange(15)[:, None] % 3, 11), by_age=False)
        data = ModelData(matrix(WEIGHTS, 11), [matrix(SURVEY, 11 + lead)], [warmth])
        plan = HindcastPlan(origins=2, fill_folds=0, lead=lead)
        return hindcasts(data, [get_model(name)], {"shrink_cv": 0.5}, plan)[0].by_origin

    before, after = forecasts(1), forecasts(1.4)
    assert_array_equal(before[2011].log_estimate, after[2011].log_estimate)
    assert np.isfinite(before[2011].log_estimate).all()
    assert not np.allclose(before[2012].log_estimate, after[2012].log_estimate)


@pytest.mark.parametrize("seed", range(30))
def test_frozen_cells_never_change(cli, save, write, seed):
    rng = np.random.default_rng(seed)
    old = (1.03 * WEIGHTS[:8]).round(5)
    long = "".join(f"{2000 + y},{a + 1},{v},{y + 9}\n" for (y, a), v in np.ndenumerate(WEIGHTS))
    save("w.csv", "year,age,weight,n\n" + long)
    save(
        "old.csv",
        "year,age,weight,n\n"
        + "".join(f"{2000 + y},{a + 1},{v},1\n" for (y, a), v in np.ndenumerate(old)),
    )
    frozen = "old.csv" if seed % 3 == 0 else write("old", old, rng.choice(LAYOUTS), rng)
    options = ["--where year>=2004", "--data-years 2003-2012", "--where n>=12", "--digits 2",
               "--forecast 2", "--keep-observed", "--window 2"]  # fmt: skip
    found = cli("smooth w.csv --model recent-mean --freeze", frozen, two_of(rng, options))
    assert_array_equal(frame(found.stdout).loc[2000:2007], old)


@pytest.mark.parametrize("seed", range(20))
def test_the_outputs_of_one_run_agree_in_years_and_ages(cli, save, seed):
    rng = np.random.default_rng(seed)
    save("a.csv", wide_text(WEIGHTS)), save("b.csv", wide_text(1.1 * WEIGHTS))
    save("n.csv", wide_text(NUMBERS))
    options = ["--write-ages 0-5", "--years 2003-2010", "--where year<2012", "--plus-group"]
    options += ["--format lowestoft", "--units g", "--freeze a.csv --freeze-through 2005"]
    if seed < 2:
        chosen = ["--write-ages 0-7 --plus-group", "--write-ages 0-5 --young-ages first"][seed]
    elif "--write-ages" in (chosen := two_of(rng, options)):
        chosen = chosen.replace("--freeze a.csv --freeze-through 2005", "")
    cli("combine a.csv b.csv --numbers n.csv --numbers n.csv -o w --numbers-output n", chosen)
    weights, numbers = (frame(cli("export", name).stdout) for name in "wn")
    assert weights.index.equals(numbers.index) and weights.columns.equals(numbers.columns)
    assert_allclose(numbers.loc[2006, "2"], 2 * NUMBERS[6, 1])
    assert numbers.loc[2006].sum() == 2 * NUMBERS[6].sum()
    assert "0" not in numbers or not numbers["0"].any()


@pytest.mark.parametrize("seed", range(6))
def test_draws_have_the_years_and_ages_of_their_matrix(cli, save, tmp_path, seed):
    save("w.csv", wide_text(WEIGHTS))
    options = ["--write-ages 0-7", "--years 1998-2005", "--forecast 2", "--data-years 2001-2011"]
    options += ["--plus-age 4 --z 0.4"]
    chosen = two_of(np.random.default_rng(seed), options)
    found = cli(
        "smooth w.csv --model carryover --format long --draws 1 --draws-output d.csv", chosen
    )
    cells = [
        [(row["year"], row["age"]) for row in rows(text)]
        for text in (found.stdout, (tmp_path / "d.csv").read_text())
    ]
    assert cells[0] == cells[1]


# A command, and the pattern of the flags that its message suggests.
SUGGESTIONS = [
    ("smooth w --model recent-mean --years 2000-2009 --forecast 1", r"give (--\S+ \S+),"),
    ("smooth w --model recent-mean --n thin.csv", r"leave it out with (--\S+ \S+)\."),
    ("smooth w --model recent-mean --keep-min-n 5 --ignore-cv", r"give (--n)\."),
    ("smooth w --model recent-mean --min-n 5", r"with (--n)\."),
    ("smooth w --model recent-mean --plus-age 3 --no-plus-group", r"give (--z) or"),
    (
        "smooth w --covariate short.csv --forecast 2 --model carryover",
        r"with (--covariate-rule mean),",
    ),
    ("export w --where year>2050", r"change (--where)"),
]
VALUES = {"--n": "--n 20", "--z": "--z 0.4"}


@pytest.mark.parametrize("layout", ["wide", "long", "across", "lowestoft", "admb"])
@pytest.mark.parametrize(("command", "pattern"), SUGGESTIONS)
def test_a_suggested_remedy_works(cli, save, write, layout, command, pattern):
    name = write("w", WEIGHTS, layout, np.random.default_rng(0))
    save("thin.csv", wide_text(np.r_[np.full((13, 5), 50), np.full((1, 5), 2)]))
    save("short.csv", "year,warmth\n" + "".join(f"{y},{y % 3}\n" for y in range(2000, 2014)))
    command = command.replace(" w ", f" {name} ")
    remedy = re.search(pattern, cli(command, "-q", status=None).stderr)[1]
    if remedy == "--where":
        command, remedy = command.replace("2050", "2005"), ""
    assert cli(command, shlex.split(VALUES.get(remedy, remedy)), "-q").stderr == ""


def test_a_cut_of_the_main_file_alone_is_a_warning(cli, save):
    save("w.csv", wide_text(WEIGHTS)), save("s.csv", wide_text(SURVEY))
    command = "smooth w.csv::year<=2009 --forecast 2 -q --with s.csv"
    assert "s.csv runs to 2014" in cli(command).stderr
    assert "runs to" not in cli(command + "::year<=2011").stderr
