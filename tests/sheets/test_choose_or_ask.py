"""A column or a unit is taken in silence only where it is plainly the one."""

import io
import unicodedata

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, frame, lowestoft, rows, wide_text
from numpy.testing import assert_allclose
from openpyxl import Workbook

RNG = np.random.default_rng(5)
AGE = np.tile([1, 2, 3, 4], 12)
LENGTH = (70 - 60 * 0.7**AGE + RNG.normal(0, 1.5, 48)).round()
WEIGHT = (LENGTH**3 / 1e5 * RNG.uniform(0.9, 1.1, 48)).round(4)
HAUL = np.repeat(np.arange(6), 8)
CATCH = np.array([900, 120, 4000, 35, 760, 2200])[HAUL]
MEANS = np.array([[0.24, 0.6, 0.95, 1.4], [0.23, 0.59, 0.99, 1.44], [0.25, 0.61, 0.93, 1.5]])
COUNTS = np.array([[21, 35, 18, 7], [25, 31, 12, 9], [19, 40, 22, 5]])


def fish(**columns):
    return pd.DataFrame({"year": 2010, "age": AGE, **columns}).to_csv(index=False)


def long(**columns):
    year, age = np.indices(MEANS.shape).reshape(2, -1)
    flat = {header: np.ravel(values) for header, values in columns.items()}
    return pd.DataFrame({"year": year + 2000, "age": age + 1, **flat}).to_csv(index=False)


def mean_at_age_1(result):
    return pytest.approx(float(rows(result.stdout)[0]["weight"]), rel=1e-5)


@pytest.mark.parametrize(
    ("columns", "right"),
    [
        ({"tow": HAUL, "weight": CATCH, "FishWeight": WEIGHT}, "FishWeight"),
        ({"total_weight": CATCH, "length": LENGTH, "ind_wt": WEIGHT}, "ind_wt"),
        ({"WT": RNG.uniform(6, 9, 48).round(1), "body_mass": WEIGHT}, "body_mass"),
        (
            {"set": HAUL, "weight": 500 + 90 * HAUL + 40 * (HAUL % 2), "specimen weight": WEIGHT},
            "specimen weight",
        ),
    ],
)
def test_a_column_that_is_no_weight_of_a_fish_is_asked_about(cli, save, columns, right):
    save("f.csv", fish(**columns))
    said = cli("summarize f.csv", status=1).stderr
    assert f"'{right}'" in said and "--weight" in said
    assert mean_at_age_1(cli("summarize f.csv --weight", [right])) == WEIGHT[AGE == 1].mean()


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"tow": HAUL, "weight": CATCH}, "the same for all the fish of each 'tow'"),
        ({"wt": RNG.uniform(6, 9, 48).round(1), "length": LENGTH, "gms": WEIGHT}, "'gms'"),
        ({"round_weight": WEIGHT, "whole_weight": 1.2 * WEIGHT}, "could also be 'whole_weight'"),
    ],
)
def test_a_doubtful_column_with_no_clear_rival_is_warned_of(cli, save, columns, words):
    save("f.csv", fish(**columns))
    assert words in cli("summarize f.csv -q").stderr


@pytest.mark.parametrize(
    "others",
    [
        {"gutted_weight": 0.85 * WEIGHT, "liver_weight": 0.05 * WEIGHT, "otolith_weight": AGE / 9},
        {"tow": HAUL, "total_weight": CATCH},
        {"weight_g": 1000 * WEIGHT, "age_reader": HAUL, "mean_weight": AGE / 2},
        {"sp_cond": CATCH, "sp_stage": np.array(["I", "II", "III"])[AGE % 3]},
        {"genus": "Gadus", "species": "morhua"},
    ],
)
def test_a_clean_table_of_fish_draws_no_warning(cli, save, others):
    save("f.csv", fish(weight=WEIGHT, length=LENGTH, **others))
    result = cli("summarize f.csv -q")
    assert result.stderr == "" and mean_at_age_1(result) == WEIGHT[AGE == 1].mean()


@pytest.mark.parametrize("mean", ["mean_weight", "avg_wt", "MW"])
def test_a_samples_total_is_not_taken_for_its_mean(cli, save, mean):
    save("w.csv", long(**{"weight": MEANS * COUNTS, "fish": COUNTS, mean: MEANS}))
    assert f"'{mean}'" in cli("export w.csv", status=1).stderr
    assert_allclose(frame(cli("export w.csv --value", mean).stdout), MEANS)


@pytest.mark.parametrize("header", ["avg_wt", "MW"])
def test_lengths_beside_unnamed_weights_are_warned_of(cli, save, header):
    save("w.csv", long(**{"length": 46 * MEANS ** (1 / 3), header: MEANS}))
    assert f"'{header}'" in cli("export w.csv -q").stderr
    assert cli("export w.csv -q --quantity length").stderr == ""


@pytest.mark.parametrize("header", ["catch_numbers", "NumberCaught", "CAA"])
def test_a_sample_size_is_not_taken_for_the_catch_numbers(cli, save, header):
    save("w.csv", wide_text(MEANS)), save("n.csv", long(**{"n": COUNTS, header: 90 * COUNTS + 7}))
    assert f"'{header}'" in cli("plus-group w.csv --plus-age 3 --numbers n.csv", status=1).stderr
    save("n.csv", long(n=90 * COUNTS, number_aged=COUNTS))
    assert cli("plus-group w.csv --plus-age 3 --numbers n.csv -q").stderr == ""


def test_two_dates_that_give_different_years_are_asked_about(cli, save):
    table = pd.read_csv(io.StringIO(fish(weight=WEIGHT))).drop(columns="year")
    save("f.csv", table.assign(Caught="2011-11-20", **{"Lab date": "2012-02-04"}).to_csv())
    assert "'Lab date', 'Caught'" in cli("summarize f.csv", status=1).stderr
    save("f.csv", table.assign(Date="2011-11-20", Processed="2012-02-04").to_csv())
    assert rows(cli("summarize f.csv").stdout)[0]["year"] == "2011"


def test_an_age_in_months_is_not_taken_for_years(cli, save):
    save("f.csv", fish(age=12 * AGE + 3, age_years=AGE, weight=WEIGHT))
    assert "'age_years'" in cli("summarize f.csv", status=1).stderr


def test_a_header_in_unknown_words_is_still_a_header(cli, save):
    save("f.csv", "Key,FinalAge,IndividualRoundWeight\ns1,3,0.8\ns1,3,0.9\n")
    said = cli("summarize f.csv --value IndividualRoundWeight", status=1).stderr
    assert "if it is 'FinalAge', name it with --age" in said


@pytest.mark.parametrize(
    "header", ["weight (lb/fish)", "lbs_per_fish", "WeightLbMean", "wt.lbs.avg"]
)
def test_a_unit_anywhere_in_the_header_is_applied(cli, save, header):
    save("w.csv", long(**{header: MEANS / 0.45359237}))
    assert_allclose(frame(cli("export w.csv").stdout), MEANS, rtol=1e-5)


def workbook(title, number_format):
    book, content = Workbook(), io.BytesIO()
    book.active.title = title
    for row in [["year", 1, 2, 3, 4], *([2000 + y, *row] for y, row in enumerate(MEANS.tolist()))]:
        book.active.append(row)
    for row in book.active["B2:E4"]:
        for cell in row:
            cell.number_format = number_format
    book.save(content)
    return content.getvalue()


IN_POUNDS = {
    "title.csv": "Mean weight at age, lb\n" + wide_text(MEANS),
    "two-units.csv": "Weights in pounds (1 lb = 0.45 kg)\n" + wide_text(MEANS),
    "note.csv": wide_text(MEANS) + "All values are lbs.\n",
    "column.csv": long(weight=MEANS, measure=["lb"] * 12),
    "waa_lb.csv": wide_text(MEANS),
    "title.dat": lowestoft("Catch weights lbs", 3, MEANS),
    "comment.dat": lowestoft("Catch weights", 3, MEANS) + "# pounds\n",
    "sheet.xlsx": workbook("WAA_lbs", "General"),
    "format.xlsx": workbook("Sheet", '0.00" lb"'),
}


@pytest.mark.parametrize("name", IN_POUNDS)
def test_a_unit_anywhere_about_a_table_is_warned_of(cli, save, name):
    save(name, IN_POUNDS[name])
    assert "mentions 'lb'" in cli("export -q", name).stderr
    assert cli("export -q --input-units lb", name).stderr == ""


@pytest.mark.parametrize(
    "title",
    [
        "Pound net survey, Divisions 7f, g",
        "Weights in kg, converted from lb",
        "Fish under 100 g left out; 500 lb trip limit",
        "Fish are taken to be born on 1 January",
        "The 2005 cohort was slow",
    ],
)
def test_a_harmless_title_draws_no_warning(cli, save, title):
    save("w.csv", f'"{title}"\n' + wide_text(MEANS).replace("year", ""))
    assert cli("export w.csv -q").stderr == ""


@pytest.mark.parametrize("corner", ["Année / classe d'âge", "Year/Class", "Año \\ clase de edad"])
def test_a_corner_that_names_both_axes_is_no_cohort(cli, save, corner):
    save("w.csv", wide_text(MEANS).replace("year", corner))
    assert_allclose(frame(cli("export w.csv").stdout), MEANS)


@pytest.mark.parametrize("text", ["year\t1\t2\n2000\t2.140\t992\n", "year;1;2\n2000;2,140;992\n"])
def test_a_thousands_mark_beside_plain_hundreds_is_warned_of(cli, save, text):
    save("n.txt", text)
    assert "--decimal" in cli("export n.txt --quantity numbers -q").stderr
    mark = "comma" if "." in text else "point"
    assert "2000,2140,992" in cli("export n.txt --quantity numbers --decimal", mark).stdout


def test_composed_and_decomposed_accents_are_one_value(cli, save):
    ports = [unicodedata.normalize(form, "Málaga") for form in ("NFC", "NFD")]
    save("f.csv", fish(weight=WEIGHT, port=np.array(ports)[HAUL % 2]))
    for choice in (["--where", f"port={ports[1]}"], ["--by", "port"]):
        assert mean_at_age_1(cli("summarize f.csv", choice)) == WEIGHT[AGE == 1].mean()


@pytest.mark.parametrize("header", ["GENUS", "common_name"])
def test_one_species_code_does_not_hide_two_species(cli, save, header):
    save("f.csv", fish(weight=WEIGHT, species="VUL", **{header: np.array(["A", "B"])[HAUL % 2]}))
    assert f"'{header}'" in cli("summarize f.csv -q").stderr
    assert cli("summarize f.csv -q --by", header).stderr == ""


def test_the_comments_of_a_lowestoft_file_are_held_against_its_years(cli, save):
    lines = lowestoft("Catch weights", 3, MEANS).splitlines()
    for first, said in ((2000, ""), (2001, "line 6 is marked 2001, but was taken as 2000")):
        marked = [f"{line} # {year}" for year, line in enumerate(lines[5:], first)]
        save("w.dat", "\n".join(lines[:5] + marked))
        found = cli("export w.dat -q").stderr
        assert said in found and bool(found) == bool(said)


def test_the_slot_of_an_flstock_says_what_it_holds(cli):
    path = ROOT / "tests/data/r/flstock.RData"
    for slot, code in (("catch.wt", "1 26"), ("stock.wt", "1 4")):
        assert cli("export", path, "--format lowestoft --block", slot).stdout.split("\n")[1] == code


def test_the_benchmark_row_of_an_old_report_is_no_year(cli, save):
    head = "#V3.24U\nMEAN_BODY_WT(begin) #NOTE_yr=_1987_stores_values_for_benchmark\n"
    save("r.sso", head + "Morph Yr Seas 0 1\n1 1987 1 0.04 0.25\n1 1990 1 0.03 0.21\n")
    assert cli("export r.sso").stdout == "year,0,1+\n1990,0.03,0.21\n"


def test_a_label_in_place_of_the_year_is_named(cli, save):
    save("l.txt", "male_2001 28.1 33.5\nmale_2002 28.6 33.9\n")
    assert "the label 'male_2001'" in cli("export l.txt", status=1).stderr


def test_the_mean_of_an_organ_is_no_rival(cli, save):
    save("w.csv", long(weight=MEANS, mean_liver_weight=0.05 * MEANS**1.1, n=COUNTS))
    assert_allclose(frame(cli("export w.csv").stdout), MEANS)


def test_totals_with_no_mean_beside_them_are_warned_of(cli, save):
    counts = COUNTS * [[1], [3], [2]]
    save("w.csv", long(sample_weight=MEANS * counts, n=counts))
    assert "as totals would" in cli("export w.csv -q").stderr


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (long(number=COUNTS, catch_at_age=90 * COUNTS + 7), "'catch_at_age'"),
        (long(weight=MEANS, cv=MEANS / 20, n=COUNTS), "as a sample size does"),
        (wide_text(MEANS), "as weights do"),
    ],
    ids=["rival", "errors", "weights"],
)
def test_other_things_are_not_taken_for_numbers(cli, save, text, said):
    save("w.csv", wide_text(MEANS)), save("n.csv", text)
    assert said in cli("plus-group w.csv --plus-age 3 --numbers n.csv -q", status=None).stderr
