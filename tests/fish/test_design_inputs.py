"""Linked tables as people really keep them. The survey is the shipped, simulated one."""

import pandas as pd
import pytest
from helpers import SAMPLES

NAMES = ("specimens", "lengths", "hauls", "strata")
FISH, LENGTHS, HAULS, AREAS = (pd.read_csv(SAMPLES / f"survey_samples/{n}.csv") for n in NAMES)
FISH, LENGTHS, HAULS = (table[table.year <= 2018] for table in (FISH, LENGTHS, HAULS))
TONNES = pd.DataFrame({"year": [2017, 2017, 2018, 2018], "stratum": ["deep", "shelf"] * 2})
TONNES["tonnes"] = [20000, 5000] * 2
EMPTY = pd.DataFrame({"year": [2017], "haul": 99, "stratum": "deep", "swept_km2": 0.02})


def swept_total(hauls=HAULS):
    """The thousands of fish in 2017, by the textbook."""
    hauls = hauls[hauls.year == 2017].set_index("haul")
    density = LENGTHS[LENGTHS.year == 2017].groupby("haul").frequency.sum() / hauls.swept_km2
    return density.fillna(0).groupby(hauls.stratum).mean() @ AREAS.set_index("stratum").area / 1e3


@pytest.fixture
def run(cli):
    def summarize(flags="--effort swept_km2", status=0, choices=None, **changed):
        tables = {"f": FISH, "l": LENGTHS, "h": HAULS, "t": AREAS} | changed
        for name, table in tables.items():
            table.to_csv(f"{name}.csv", index=False)
        files = "f.csv{f} --lengths l.csv{l} --haul-table h.csv{h} --raise-to t.csv{t}"
        files = files.format(**dict.fromkeys(tables, "") | (choices or {}))
        design = "--bin-width 4 --haul haul --stratum stratum --numbers-output n.csv -q"
        return " ".join(cli("summarize", files, design, flags, status=status).stderr.split())

    return summarize


def numbers():
    return pd.read_csv("n.csv").query("year == 2017").set_index("age").numbers


def total():
    return pytest.approx(numbers().sum(), 1e-4)


def numbered_through(hauls=HAULS):
    f, lengths, h = (t.assign(haul=t.year * 100 + t.haul) for t in (FISH, LENGTHS, hauls))
    return {"f": f, "l": lengths, "h": h.drop(columns="year")}


@pytest.mark.parametrize("years", ["", "--where year=2017", "--data-years 2017-2017"])
def test_hauls_with_no_year_take_that_of_their_fish(run, years):
    hauls = HAULS.merge(LENGTHS[["year", "haul"]].drop_duplicates())
    assert not run(f"--effort swept_km2 {years}", **numbered_through(hauls))
    assert total() == swept_total(hauls)


def test_an_empty_haul_needs_its_year_and_stratum(run):
    hauls = pd.concat([HAULS, EMPTY])
    assert not run(h=hauls) and total() == swept_total(hauls)
    assert "201799 (first on line 23)" in run(status=1, **numbered_through(hauls))
    assert not run(t=TONNES, **numbered_through(hauls))
    assert "1 haul (line 50)" in run(h=pd.concat([HAULS, EMPTY.assign(stratum="")]))
    stations = hauls[hauls.year == 2017].drop(columns="year")
    assert "made in every year" in run(h=stations) and total() == swept_total(hauls)


def test_a_haul_with_specimens_and_no_lengths_is_named_where_it_counts_as_empty(run):
    lengths = LENGTHS.query("year > 2017 or haul > 2")
    assert "2 hauls with specimens (1 in 2017, 2 in 2017)" in run(l=lengths)
    assert "with specimens" not in run(l=lengths, t=TONNES)


@pytest.mark.parametrize(
    ("header", "thousands"),
    [("numbers", 1), ("numbers (millions)", 1e3), ("numbers x10^6", 1e3), ("numbers_ind", 1e-3)],
)
def test_numbers_are_in_the_unit_of_their_header(run, header, thousands):
    assert not run(t=TONNES.rename(columns={"tonnes": header}))
    assert total() == 25000 * thousands


def test_tonnes_may_be_in_thousands(run):
    run(t=TONNES)
    expected = total()
    run(t=TONNES.assign(tonnes=TONNES.tonnes / 1e3).rename(columns={"tonnes": "thousand tonnes"}))
    assert numbers().sum() == expected
    assert "unclear" in run(status=1, t=TONNES.rename(columns={"tonnes": "numbers_1e5"}))


@pytest.mark.parametrize(
    ("area", "km2", "swept", "per_km2"),
    [
        ("area_nm2", 3.429904, "swept_km2", 1),
        ("Area (km²)", 1, "swept_m2", 1e6),
        ("area sq km", 1, "swept_ha", 100),
    ],
)
def test_areas_are_brought_to_the_unit_swept(run, area, km2, swept, per_km2):
    areas = AREAS[["stratum"]].assign(**{area: AREAS.area / km2})
    hauls = HAULS.assign(**{swept: HAULS.swept_km2 * per_km2})
    assert not run(f"--effort {swept}", t=areas, h=hauls)
    assert total() == swept_total()


def test_an_effort_that_may_not_match_the_area_is_warned_of(run):
    assert "only an index" in run("")
    assert "no area" in run("--effort minutes", h=HAULS.assign(minutes=30))
    assert "both in m2" in run("--effort swept_m2", h=HAULS.assign(swept_m2=2e4))


@pytest.mark.parametrize("totals", [AREAS, TONNES, TONNES.rename(columns={"tonnes": "numbers"})])
@pytest.mark.parametrize("in_mm", [False, True])
def test_fish_that_are_cut_by_length_keep_their_share(run, totals, in_mm):
    run(t=totals)
    whole, rows = numbers(), LENGTHS.merge(HAULS).query("year == 2017")
    lengths = LENGTHS.assign(length_cm=LENGTHS.length_cm * 10).rename(
        columns={"length_cm": "len_mm"}
    )
    cut = "--effort swept_km2 --where length_cm>=30"
    assert not run(cut, t=totals, l=lengths if in_mm else LENGTHS)
    assert numbers().iloc[-3:].tolist() == pytest.approx(whole.iloc[-3:].tolist(), 1e-4)
    if "numbers" in totals:
        density = rows.frequency / rows.swept_km2
        kept = (density * (rows.length_cm >= 30)).groupby(rows.stratum).sum()
        assert total() == kept / density.groupby(rows.stratum).sum() @ [20000, 5000]


def test_a_cut_of_the_files_comes_before_the_totals(run):
    totals, cut = TONNES.rename(columns={"tonnes": "numbers"}), "::length_cm>=30"
    assert not run(t=totals, choices={"f": cut, "l": cut}) and total() == 25000
    slip = pd.concat([LENGTHS, LENGTHS.head(1).assign(length_cm=199, frequency=1)])
    assert "If they are errors" in run("--where length_cm<150", t=TONNES, l=slip)
    assert "too many of them" in run("--where stage=2", t=TONNES)


def test_lengths_of_a_quarter_with_no_specimens(run):
    both = pd.concat([LENGTHS.assign(quarter=1), LENGTHS.assign(quarter=3)])
    tables = {"f": FISH.assign(quarter=1), "l": both}
    assert run(**tables).count(" 3, which has no specimens. They were left out") == 1
    assert total() == swept_total()
    assert not run("--effort swept_km2 --where quarter=1", **tables)
    assert "applied to them too" in run(t=TONNES, **tables)
    assert not run(t=TONNES, choices={"l": "::quarter=1,quarter=3"}, **tables)
    assert run(l=both).count("catches were added up") == 1
    lengths = pd.concat([LENGTHS, LENGTHS.assign(haul=LENGTHS.haul + 50, frequency=1)])
    hauls = pd.concat([HAULS.assign(quarter=1), HAULS.assign(quarter=3, haul=HAULS.haul + 50)])
    assert "left out" in run(l=lengths, h=hauls) and total() == swept_total()


def test_each_file_may_have_its_own_name_for_the_haul_and_the_stratum(run):
    tables = {
        "l": LENGTHS.rename(columns={"haul": "tow"}),
        "h": HAULS.assign(station=HAULS.haul, haul=0),
        "t": AREAS.rename(columns={"stratum": "zone"}),
    }
    choices = {"l": "::haul=tow", "h": "::haul=station", "t": "::stratum=zone"}
    assert not run(choices=choices, **tables) and total() == swept_total()
    assert "'FILE::haul=COLUMN'" in run(status=1, l=tables["l"])


@pytest.mark.parametrize("effort", ["", "0", "lost"])
def test_a_bad_effort_is_placed_in_the_table_of_hauls(run, effort):
    hauls = HAULS.astype(str)
    hauls.loc[2, "swept_km2"] = effort
    told = run("--effort swept_km2 --where sex=F --where year=2017", status=1, h=hauls)
    assert "h.csv line 4, column 4 (swept_km2)" in told
