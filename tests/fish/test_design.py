"""Linked tables, strata and the key. The fish here are invented, but for the pollock."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, SAMPLES, frame, rows
from helpers.samples import fish_in_hauls, quietly, survey_errors

import wacli
from wacli.formats.fish_files import read_regular
from wacli.sheets.headers import read_records
from wacli.sheets.sheet import text_sheet
from wacli.sheets.source import Source

FISH = """year,haul,sex,age,length_cm,weight_kg
2020,1,F,1,20,0.1
2020,2,M,2,30,0.3
2020,1,F,1,30,0.2
2020,3,M,2,30,0.4
"""
LENGTHS = """year,haul,length_cm,frequency
2020,01,20,30
2020,2,30,10
2020,3,20,5
2020,3,30,15
"""
HAULS = "year,haul,stratum,swept\n2020,1,A,1\n2020,2,A,2\n2020,3,B,1\n2020,4,B,1\n"
TOTALS = "year,stratum,numbers\n2020,A,80\n2020,B,200\n"
LINKED = "f.csv --lengths l.csv --haul-table h.csv --haul haul --stratum stratum --raise-to t.csv"
SURVEY = SAMPLES / "survey_samples"
SHIPPED = [
    *(SURVEY / "specimens.csv", "--lengths", SURVEY / "lengths.csv", "--haul-table"),
    *(SURVEY / "hauls.csv", "--raise-to", SURVEY / "strata.csv", "--effort", "swept_km2"),
    *("--bin-width", "4"),
]


@pytest.fixture
def linked(cli, save):
    def run(flags="", status=0, fish=FISH, lengths=LENGTHS, hauls=HAULS, totals=TOTALS):
        for name, text in zip("flht", (fish, lengths, hauls, totals), strict=True):
            save(f"{name}.csv", text)
        return cli("summarize", LINKED, "--numbers-output n.csv", flags, status=status)

    return run


def column(result, name="weight"):
    return [float(row[name]) for row in rows(result.stdout)]


def numbers():
    return [float(row["numbers"]) for row in rows(Path("n.csv").read_text())]


def test_raising_to_numbers_by_hand(linked):
    """A has 60 at 20 cm and 20 at 30. B has 50 and 150, and borrows A's fish of 20 cm."""
    result = linked()
    assert numbers() == [60 + 10 + 50, 10 + 150]
    assert column(result) == pytest.approx([(110 * 0.1 + 10 * 0.2) / 120, (3 + 60) / 160], 1e-5)
    assert "17.86% from other strata" in result.stderr and column(result, "n") == [2, 2]


def test_raising_to_tonnes_gives_those_tonnes_back(linked):
    result = linked(totals="year,stratum,tonnes\n2020,A,11\n2020,B,65\n")
    assert numbers() == pytest.approx([120, 160])
    unaged = FISH + "2020,3,F,,30,0.5\n"
    result = linked(fish=unaged, totals="year,stratum,catch_kg\n2020,A,11000\n2020,B,72500\n")
    assert numbers() == pytest.approx([120, 160])
    assert np.dot(numbers(), column(result)) == pytest.approx(83.5, 1e-5)


def test_raising_to_area_counts_the_empty_hauls(linked):
    linked("--effort swept", totals="stratum,area_km2\nA,2000\nB,1000\n")
    at_20, at_30 = 2 * 30 / 2, 2 * (10 / 2) / 2
    assert numbers() == pytest.approx([at_20 + at_30 / 2 + 5 / 2, at_30 / 2 + 15 / 2])


def test_a_length_that_nobody_aged_takes_the_nearest_at_its_own_size(linked):
    result = linked("--value length", lengths=LENGTHS + "2020,3,40,20\n")
    assert sum(numbers()) == pytest.approx(280) and "nearest lengths" in result.stderr
    assert "Warning: Many fish" in result.stderr
    assert column(result, "length")[1] > 33


def test_unsexed_lengths_are_shared_and_a_chosen_sex_keeps_its_share(linked):
    by_sex = linked("--by sex")
    assert [row["numbers"] for row in rows(Path("n.csv").read_text())] == ["120", "0", "0", "160"]
    males = linked("--where sex=M")
    assert numbers() == [160] and column(males) == column(by_sex)[1:]


def test_sexed_lengths_borrow_across_the_sexes_but_keep_their_own(linked):
    lengths = "year,haul,sex,length_cm,frequency\n2020,1,F,20,3\n2020,1,M,20,1\n2020,3,M,30,1\n"
    result = linked("--by sex", lengths=lengths)
    found = {(r["sex"], r["age"]): r["numbers"] for r in rows(Path("n.csv").read_text())}
    assert found == {("F", "1"): "60", ("F", "2"): "0", ("M", "1"): "20", ("M", "2"): "200"}
    assert "from the other sex" in result.stderr


def test_otoliths_taken_by_sex_are_keyed_by_sex_unasked(cli, save):
    save("f.csv", "sex,age,length\n" + "F,3,50\nM,6,50\n" * 40)
    save("l.csv", "sex,length,n\nF,50,900\nM,50,100\n")
    assert column(cli("summarize f.csv --lengths l.csv"), "expanded") == [900, 100]


def test_an_otolith_without_a_weight_informs_the_key(cli, save):
    weighed = [f"2020,{age},{cm},{cm**3 * age}\n" for age, cm in ((1, 10), (2, 10), (2, 20))]
    save("f.csv", "year,age,length,weight_g\n" + "".join(weighed) + "2020,1,10,\n" * 2)
    save("l.csv", "year,length,count\n2020,10,80\n2020,20,20\n")
    result = cli("summarize f.csv --lengths l.csv")
    assert column(result, "expanded") == [60, 40] and column(result) == [1000, 9000]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"lengths": LENGTHS + "2020,9,20,1\n"}, "l.csv has 1 haul that h.csv lacks"),
        ({"fish": FISH + "2021,1,F,1,20,0.1\n"}, "2021/1 (first on line 6)"),
        ({"hauls": HAULS + "2020,4,A,1\n"}, "on lines 5 and 6"),
        ({"totals": TOTALS + "2020,C,5\n"}, "stratum C in 2020, which has no measured fish"),
        ({"totals": TOTALS.rpartition("2020")[0]}, "no numbers for stratum B in 2020"),
        ({"totals": TOTALS + "2020,B,5\n"}, "line 4 gives the numbers of stratum B in 2020 again"),
        ({"totals": "year,stratum,x\n2020,A,1\n"}, "tonnes, numbers or area"),
        ({"lengths": LENGTHS.replace("0,", "00,").replace("20200", "2020")}, "two units"),
        ({"flags": "--value sex --mature X"}, "no fish of stage X; choose --mature from F (2"),
        ({"flags": "--bin-width 15"}, "classes of 10 cm"),
        ({"flags": "--effort swept", "hauls": HAULS.replace("A,2", "A,0")}, "no effort"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(linked, change, words):
    assert words in " ".join(linked(status=1, **change).stderr.split())
    assert not Path("n.csv").exists()


def test_labelled_units_are_converted(linked):
    expected = linked().stdout
    in_mm = LENGTHS.replace("_cm", "_mm").replace(",20,", ",200,").replace(",30,", ",300,")
    assert linked(lengths=in_mm).stdout == expected


def test_the_error_of_a_stratified_ratio_is_the_textbook_s():
    rng = np.random.default_rng(0)
    haul = np.repeat(np.arange(120), 3)
    weights = rng.lognormal(haul // 60, 0.2) * rng.lognormal(0, 0.2, 120)[haul]
    fish = pd.DataFrame({"tow": haul % 60, "stratum": haul // 60, "age": 1, "weight": weights})
    totals = pd.DataFrame({"stratum": [0, 1], "numbers": [55, 45]})
    (row,) = wacli.summarize(fish, raise_to=totals).table.itertuples()
    means = fish.groupby(["stratum", "tow"]).weight.mean().groupby("stratum")
    assert row.weight == pytest.approx(means.mean() @ [0.55, 0.45]) and row.hauls == 120
    assert row.cv * row.weight == pytest.approx(np.hypot(*means.sem() * [0.55, 0.45]), 1e-3)


def test_hauls_of_several_columns_and_hauls_that_were_not_named(cli, save):
    fish = "".join(f"1,{trip},{tow},{trip + tow / 10}\n" * 2 for trip in (1, 2) for tow in (1, 2))
    save("f.csv", "age,trip,set_no,weight_kg\n" + fish)
    assert "--haul trip --haul set_no" in cli("summarize f.csv -q").stderr
    assert not cli("summarize f.csv -q --haul none").stderr
    assert column(cli("summarize f.csv --haul trip --haul set_no"), "hauls") == [4]
    save("f.csv", "age,tow,weight_kg\n1,1,1\n1,1,2\n1,2,1.1\n1,2,2\n")
    assert not cli("summarize f.csv -q").stderr


def test_two_strata_are_unbiased_and_cover():
    errors = survey_errors(40, unweighed=0.3)
    assert errors.weight.abs().max() < 0.025 and errors.maturity.abs().max() < 0.025
    assert errors.numbers.abs().max() < 0.12
    assert errors[["weight_covered", "maturity_covered"]].mean().between(0.9, 0.98).all()


def test_the_shared_part_of_a_cv_is_the_hauls():
    fish, _ = fish_in_hauls(np.random.default_rng(0), years=40)
    means = quietly(wacli.summarize, fish, haul="haul").table
    assert means.cv_shared.mean() == pytest.approx(np.sqrt(0.2 * 0.0606 / 10), rel=0.15)
    assert (means.cv_shared < means.cv).all()
    apart = quietly(wacli.summarize, fish.assign(haul=fish.haul + 10 * fish.age), haul="haul")
    assert apart.table.cv_shared.mean() < 0.3 * means.cv_shared.mean()


def test_two_like_fish_do_not_make_a_precise_mean():
    fish, _ = fish_in_hauls(np.random.default_rng(0), years=5, ages=2)
    pair = pd.DataFrame({"year": 2005, "age": 1, "weight_kg": [0.2, 0.201]})
    means = wacli.summarize(pd.concat([fish.drop(columns="haul"), pair])).table
    assert means.cv.iloc[-1] == pytest.approx(0.25 / np.sqrt(2), rel=0.15)


def test_stages_are_never_guessed(cli, save):
    save("f.csv", "year,age,mature\n" + "2020,2,0\n" * 3 + "2020,2,1\n2020,2,\n2020,3,1\n")
    assert "0 (3 rows), 1 (2 rows)" in cli("summarize f.csv --value mature", status=2).stderr
    result = cli("summarize f.csv --mature 1")
    assert column(result, "maturity") == [0.25, 1] and column(result, "n") == [4, 1]
    save("f.csv", "year,age,stage\n2020,2,1\n2020,2,2\n2021,2,61\n2021,2,62\n")
    told = cli("summarize f.csv --mature 2 -q").stderr
    assert "if the scale changed" in told and "61, 62 look like a scale of their own" in told
    assert not cli("summarize f.csv --mature 2 --mature 62 -q").stderr


def test_the_shipped_survey_goes_through_to_a_model_s_files(cli):
    assert not cli("run", CONFIGS / "survey_samples.yaml", "--output-dir out -q").stderr
    assert frame(cli("export out/survey_mo.dat").stdout).loc[2026].is_monotonic_increasing
    older = frame(
        cli("plus-group out/survey_sw.dat --plus-age 5 --numbers out/survey_numbers.csv").stdout
    )
    assert list(older)[-1] == "5+"


def test_the_methods_say_what_was_done(cli, save):
    cli("summarize", SHIPPED, "--where year=2020 --report r.html --summary s.json")
    page = " ".join(Path("r.html").read_text().split())
    for words in (
        "length class of 4 cm, year and stratum",
        "divided by its effort",
        "empty hauls included",
        "had no weight, which was predicted from length",
        "hauls within their strata",
        "Hauls and fish by stratum",
        "Corrected against raw means",
        "The key, over all years",
    ):
        assert words in page
    assert "sampling weight" not in page and "relation." not in page
    assert [row["hauls"] for row in json.loads(Path("s.json").read_text())["strata"]] == [6, 18]
    save("f.csv", "age,length_cm,weight_kg,times\n1,20,0.08,2\n1,21,,3\n")
    save("lw.yaml", "log_a: -11.5\nb: 3\n")
    cli("summarize f.csv --sampling-weight times --length-weight lw.yaml --report r.html")
    page = " ".join(Path("r.html").read_text().split())
    assert "by its sampling weight" in page and "1 aged fish had their weights predicted" in page
    assert "age-length key" not in page and "stratum" not in page.split("Each fish was")[1][:400]


@pytest.mark.parametrize("odd", ["", "2020,5\n", "Total,1,2\n", "2020,total,2\n", "\n", "#x,1,2\n"])
def test_the_short_cut_reads_as_the_long_way_does_or_declines(odd):
    body = "".join(f"2020,{'FM'[row % 2]},{row % 97 or ''}\n" for row in range(30_000))
    text = f"year,sex,length\n{body}{odd}{body}"
    if (quick := read_regular(text, Source("f"), ())) is not None:
        slow = read_records(text_sheet(text, "f"), Source("f"))
        assert (quick.columns, quick.lines) == (slow.columns, slow.lines)
    assert (quick is None) == bool(odd)


def test_bering_sea_pollock(cli, reference):
    data = reference / "sampling/pollock"
    tables = "--lengths", data / "lengths.csv.gz", "--raise-to", data / "catch.csv"
    flags = "--stratum stratum --haul haul --plus-age 15 --numbers-output n.csv -o w.csv -q"
    assert not cli("summarize", data / "specimens.csv.gz", *tables, flags).stderr
    means = pd.read_csv("w.csv", converters={"age": lambda text: int(text.rstrip("+"))})
    both = means.merge(pd.read_csv(data / "team_weights.csv"), on=["year", "age"])
    assert (both.weight_x / both.weight_y - 1)[both.age.between(3, 10)].abs().median() < 0.012
    caught = pd.read_csv("n.csv").pivot(index="year", columns="age", values="numbers")
    caught = caught.rename(columns=lambda age: int(age.rstrip("+")))
    tonnes = (caught * means.pivot(index="year", columns="age", values="weight")).sum(axis=1)
    reported = pd.read_csv(data / "catch.csv").groupby("year").tonnes.sum()
    np.testing.assert_allclose(tonnes, reported, rtol=1e-3)
