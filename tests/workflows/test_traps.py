"""Inputs that could give a wrong number with exit 0. Each is got right, refused, or warned of."""

import shutil

import numpy as np
import pytest
from helpers import ROOT, frame, rows, wide_text
from numpy.testing import assert_allclose

RECENT = "--model recent-mean"


@pytest.fixture(autouse=True)
def traps(tmp_path):
    shutil.copytree(ROOT / "tests/data/traps", tmp_path, dirs_exist_ok=True)


def cell(text, year, age):
    table = rows(text)
    if "age" not in table[0]:
        return frame(text).rename(columns=lambda label: label.rstrip("+")).loc[year, str(age)]
    (row,) = (row for row in table if (row["year"], row["age"]) == (str(year), str(age)))
    return float(row["weight"])


@pytest.mark.parametrize(
    ("command", "year", "age", "value"),
    [
        ("export stated-unit-a.csv", 2001, 1, 1.2 * 0.45359237),
        ("export marked-row-a.csv", 2003, 2, 0.62),
        ("export ounces.csv", 2001, 1, 0.45359237),
        ("export own-apostrophe-a.csv --where area=+4X", 2001, 2, 0.45),
        ("export negseas_a.ss --fleet 1", 2001, 1, 0.11),
        ("export negseas_b.ss --fleet 1 --years 2001-2004", 2004, 2, 0.32),
        ("summarize merged-cells-a.xlsx", 2002, 2, 0.9),
        ("summarize total-as-fish-a.csv", 2001, 2, 0.5),
        ("summarize years-pooled-a.csv", 2002, 2, 0.85),
        ("summarize comma.csv --decimal comma --where weight>2", 2001, 3, 2.7),
        ("summarize areas.csv::area=A,area=B", 2001, 3, 1.6),
    ],
)
def test_the_right_value(cli, command, year, age, value):
    assert cell(cli(command).stdout, year, age) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("fit-growth means-as-fish-a.csv", "'n'"),
        ("fit-growth mixed-measure-a.csv", "length_type"),
        (f"smooth relation-scale-a.csv {RECENT} --length-weight relation-scale-a.yaml", "relation"),
        ("smooth placeholder-age-a.csv", "age"),
        ("smooth short-series-a.csv --forecast 3", "too narrow"),
        ("smooth sd_a.csv --cv-column sd --model carryover", "'sd' of sd_a.csv looks like an SD"),
        ("smooth sd_a.csv --model carryover", "Did not use the column 'sd'"),
        (f"smooth later.csv {RECENT} --years 2000-2003 --forecast 2", "are no forecast"),
        ("summarize total-as-fish-a.csv", "total"),
        ("compare pg_a.csv full_a.csv", "plus group"),
        ("export --into asap_a.dat --catch f.csv", "index 1 (in biomass)"),
        ("ss-growth forecast_a.yaml --format ss3", "growth is still changing"),
    ],
)
def test_a_warning_that_quiet_does_not_hide(cli, command, words):
    assert words in cli(command, "-q").stderr


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("summarize mixed-taxa-a.csv", 1, "--where"),
        ("export second-table-a.csv", 1, "line"),
        ("plus-group raw.csv --plus-age 2 --z 2=0.1,3=0.2,4=1.5", 1, "must be by year"),
        ("ss-growth platoons_a.yaml --format ss3", 1, "No wtatage.ss can serve"),
        ("ss-growth settle_a.yaml --format ss3", 1, "No wtatage.ss can serve"),
        ("run overwrite.yaml", 2, "also an input"),
    ],
)
def test_a_refusal(cli, tmp_path, command, status, words):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert words in cli(command, status=status).stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_no_false_alarm(cli):
    assert cli("export fims_a.csv -q").stderr == ""
    cli("export f.csv --format long -o long.csv")
    assert cli(f"smooth long.csv {RECENT} -q").stderr == ""


def test_advice_can_be_followed(cli):
    assert "carryover." not in cli("smooth mat_a.csv --model carryover --forecast 3").stderr
    assert "--type-code 26" in cli("export f.csv --format lowestoft --kind catch").stderr


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("year,1,2\n,g,g\n2001,120,300\n", 0.3),
        ("year,1,2\n,(oz),(oz)\n2001,8,16\n", 0.45359237),
        ("year,age,weight,units\n2001,1,100,g\n2001,2,300,g\n", 0.3),
        ("year,1,2\n2000,0.1,0.2\n2001*,0.1†,0.3*\n2002,0.1,0.2\n", 0.3),
    ],
)
def test_other_ways_to_state_a_unit_or_mark_a_cell(cli, save, text, value):
    assert cell(cli("export", save("t.csv", text)).stdout, 2001, 2) == pytest.approx(value, 1e-5)


@pytest.mark.parametrize("label", ["Total", "Mean", "Moyenne", "Gesamt", "Sum"])
def test_a_total_in_any_language_is_no_fish(cli, save, label):
    fish = "".join(f"{name},2001,2,{w}\n" for name, w in zip("abcd", (4, 5, 5, 6), strict=True))
    result = cli("summarize -q", save("t.csv", f"id,year,age,weight\n{fish}{label},2001,2,20\n"))
    assert cell(result.stdout, 2001, 2) == 5 and "line 6" in result.stderr


@pytest.mark.parametrize("header", ["species", "SpecCode", "scientific_name", "Common Name"])
@pytest.mark.parametrize("command", ["summarize", "length-weight", "fit-growth"])
def test_no_command_pools_species(cli, save, command, header):
    fish = "".join(f"{s},2001,{a},{10 * a},{a}\n" for s in ("cod", "ling") for a in range(1, 7))
    save("t.csv", f"{header},year,age,length,weight\n{fish}")
    assert "2 species" in cli(command, "t.csv", status=1).stderr


def test_a_short_row_is_a_warning(cli, save):
    assert "line 3" in cli("export -q", save("t.csv", "year,1,2,3\n2000,1,2,3\n2001,2,3\n")).stderr


def test_percentages_are_divided_once_wherever_they_stand(cli, save):
    cells = [
        f"{year},{age},{age + year % 3 / 9}" for year in range(2000, 2008) for age in (1, 2, 3)
    ]
    save("w.csv", "year,age,weight\n" + "\n".join(cells))
    save("own.csv", "year,age,weight,cv_pct\n" + "\n".join(f"{cell},0.9" for cell in cells))
    ways = ["own.csv", "w.csv --cv own.csv", "w.csv --cv 0.009"]
    assert len({cli(f"smooth {way} --format long").stdout for way in ways}) == 1
    assert float(rows(cli("smooth percent.xlsx --format long").stdout)[0]["log_se"]) > 0.01


def test_lengths_of_unknown_unit_get_none(cli, save):
    save("l.csv", "year,age,length\n2000,1,200\n2000,2,300\n2001,1,210\n2001,2,310\n")
    for name in ("long", "lowestoft", "admb", "flr"):
        text = cli(f"export l.csv --format {name}").stdout
        assert "length" in text.lower() and "cm" not in text and "weight" not in text.lower()
        again = cli("export - --format long", input=text).stdout
        assert rows(again)[0]["length"] == "200"


def test_choices_reach_every_input(cli, save):
    save("w.csv", "sex,year,age,weight\nF,2000,1,1\nF,2001,1,2\nM,2000,1,5\nM,2001,1,5\n")
    save("mat.csv", "sex,age,maturity\nF,1,0.5\nM,1,1\n")
    text = cli("export --format ss3 --where sex=F --maturity mat.csv --stock w.csv::year>=2001")
    assert "\n2001 1 1 1 1 -2 0 1\n" in text.stdout and "\n2000 " not in text.stdout


def test_a_title_keeps_its_letters(cli):
    text = cli("export f.csv --format lowestoft --title", ["Þorskur Øst"]).stdout
    assert text.startswith("Thorskur Ost\n")


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", ["ar1", "carryover"])
def test_a_table_without_noise_can_be_extended(cli, save, model, seed):
    rng = np.random.default_rng(seed)
    year, age = np.indices((14, 7))
    values = (age + 1) * np.exp(
        rng.normal(0, 0.1, 14)[year] + rng.normal(0, 0.05 * seed, 21)[year - age]
    )
    result = cli("smooth", save("t.csv", wide_text(values / 5)), f"--model {model} --forecast 2 -q")
    assert_allclose(frame(result.stdout)[:14], values / 5, rtol=1e-3)
    assert "no sampling error" in result.stderr


@pytest.mark.parametrize("header", ["weight_unit", "wt_units", "Unit of measure"])
@pytest.mark.parametrize("command", ["export", "summarize"])
def test_a_column_of_units_under_any_name(cli, save, command, header):
    save("t.csv", f"year,age,weight,{header}\n2001,1,1,lb\n2001,2,2,lb\n")
    text = cli("export -", input=cli(command, "t.csv").stdout).stdout
    assert cell(text, 2001, 2) == pytest.approx(2 * 0.45359237, 1e-5)


@pytest.mark.parametrize("unit", [" (100 g)", " ('000 g)", " (x1000 g)", "_kgx1000", " (kg*10)"])
def test_a_unit_with_a_factor_is_refused(cli, save, unit):
    save("t.csv", f"year,age,weight{unit}\n2001,1,12\n2001,2,24\n")
    assert "unknown" in cli("export t.csv", status=1).stderr


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("plus-group t.csv --ages 1-4 --plus-age 3 --z 0.2", "is too light"),
        (f"smooth t.csv {RECENT} --ages 1-4 --plus-age 3 --z 0.2", "is too light"),
        ("export t.csv --ages 1-4 --format ss3 --maturity 3=1", "as its plus group"),
        (f"smooth t.csv {RECENT} --ages 1-4 --format asap", "as its plus group"),
        ("plus-group t.csv --plus-age 3 --z 0.2", "say --plus-group"),
        ("plus-group t.csv --plus-group --plus-age 3 --z f.csv", "from 'F' as z"),
        ("plus-group t.csv --plus-age 3 --z 0.8", None),
        ("plus-group t.csv --ages 1-5 --plus-age 3 --z 0.8", None),
    ],
)
def test_a_plus_group_that_lacks_its_old_fish(cli, save, command, words):
    save("t.csv", wide_text([[1, 2, 3, 4, 5, 6]]))
    save("f.csv", "year,F\n2000,0.3\n")
    told = cli(command, "-q").stderr
    assert words in told if words else not told


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("year,age,weight|2001,4,1|2001,5+,2.2|2001,6,3", "older ones too"),
        ("year,age,weight|2001,3,1|2001,99,0.3", "age 99"),
        ("season,age,weight|S01,3,1|S02,3,2", "every 'season' was pooled"),
        ("year,age,length,weight|2001,3,30,|2001,3,31,", "mean lengths"),
        ("year,age,weight,stock|2001,3,1,cod|2001,3,2,had", "pools the stocks"),
        ("year,age,weight,raising_factor|2001,3,1,4|2001,3,2,9", "one fish"),
        ("id,year,age,weight|1,2001,2,0.4|2,2001,2,0.6|2001 Total,2001,2,1", "line 4"),
        ("id,year,age,weight|1,2001,2,0.4|2,2001,2,0.6|H1 Average,2001,2,0.5", "line 4"),
    ],
)
def test_what_summarize_assumes_is_a_warning(cli, save, text, words):
    assert words in cli("summarize -q", save("t.csv", text.replace("|", "\n"))).stderr


@pytest.mark.parametrize(("area", "other"), [("27.1", "27.10"), ("37E1", "370")])
def test_codes_that_are_equal_as_numbers_stay_apart(cli, save, area, other):
    save("t.csv", f"year,age,weight,area\n2001,2,0.4,{area}\n2001,2,1.5,{other}\n")
    assert cell(cli(f"summarize t.csv --where area={area}").stdout, 2001, 2) == 0.4
