from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import CONFIGS, SAMPLES, frame
from helpers.fish import CURVES, summary, table_text
from pytest import approx
from scipy.optimize import minimize

RUN = "life-history f.csv --output-dir out --boot 30 --summary s.json"
EGGS = "--numbers n.csv --maturity 1=0.5,2=1 --fecundity-b 3.402"


def table(name):
    return pd.read_csv(f"out/{name}.csv")


def survey(years=2, shrinking=0.0, sd=2.0, seed=0):
    """Each year has 12 females and 8 males of each age from 1 to 5."""
    year, age, place = np.indices((years, 5, 20)).reshape(3, -1)
    is_female, rng = place < 12, np.random.default_rng(seed)
    length = CURVES["vonb"](age + 1, np.where(is_female, 70 - shrinking * year, 55), 0.4, -0.5)
    length = length + rng.normal(0, sd, len(age))
    weight = 1e-5 * length**3 * rng.lognormal(0, sd / 40, len(age))
    columns = {"year": 2000 + year, "sex": np.where(is_female, "F", "M"), "age": age + 1}
    return pd.DataFrame(columns | {"length_cm": length, "weight_kg": weight})


def test_a_planted_trend_is_found_and_no_other(cli, save):
    save("f.csv", table_text(**survey(8, shrinking=1.0)))
    cli(RUN)
    trends = table("trends").set_index(["table", "sex", "at"])
    for name in ("mean_length", "predicted_length"):
        planted = trends.loc[name, "female", "5"]
        assert planted.lower < -CURVES["vonb"](5, 1, 0.4, -0.5) < planted.upper < -0.5
    clear = trends[trends.p_adjusted < 0.05].index
    assert ("predicted_length", "male") not in {key[:2] for key in clear}
    assert "Mean length of females fell at age" in Path("out/changes.txt").read_text()


def test_nothing_is_found_where_nothing_changes(cli, save):
    save("f.csv", table_text(**survey(8)))
    assert "Nothing has clearly changed" in cli(RUN).stderr
    assert table("trends").significant.mean() < 0.15


def test_a_nearly_linear_year_is_flagged_and_a_thin_one_skipped(cli, save):
    fish = survey(4)
    straight = (fish.year == 2001) & (fish.sex == "M")
    fish.loc[straight, "length_cm"] = 20 + 6 * fish.age + np.tile([-2, 2, -1, 1], 100)
    fish["weight_kg"] = 1e-5 * fish.length_cm**3
    save("f.csv", table_text(**fish[(fish.year != 2002) | (fish.age < 3)]))
    result = cli(RUN)
    assert "linear or nearly so in 2001/male" in result.stderr
    assert list(summary()["skipped"]["growth"]) == ["2002/female", "2002/male"]
    linf = table("growth").query("parameter == 'linf'").set_index("group")
    assert linf.index[linf.asymptote != "bounded"].tolist() == ["2001/male"]
    assert linf.upper["2001/male"] == np.inf
    lengths = table("predicted_length").query("year == 2001 and sex == 'male'")
    np.testing.assert_allclose(lengths.length, 20 + 6 * lengths.age, atol=0.01)
    assert (lengths.upper - lengths.lower).between(0.3, 3).all()
    assert frame(Path("out/weight_at_age.csv")).isna().all(axis=1).tolist() == [
        False,
        False,
        True,
        False,
    ]


def test_cells_and_means_follow_min_n_and_where(cli, save):
    fish = survey().assign(season="winter")
    save("f.csv", table_text(**pd.concat([fish, fish.assign(season="fall", length_cm=99)])))
    cli(RUN, "--min-n 9 --where season=winter")
    assert table("sample_sizes").groupby("sex").used.mean().to_dict() == {"female": 1, "male": 0}
    slow = fish[fish.sex == "F"].groupby(["year", "age"]).length_cm.agg(["mean", "std", "size"])
    np.testing.assert_allclose(table("mean_length")[["length", "sd", "n"]], slow, rtol=1e-5)


def test_weight_at_age_in_kg_by_sex_and_combined(cli, save):
    fish = survey(sd=0)
    save(
        "f.csv", table_text(**fish.assign(weight_g=1000 * fish.weight_kg).drop(columns="weight_kg"))
    )
    cli(RUN, "--ages 1-7")
    female, male = (
        1e-5 * CURVES["vonb"](np.arange(1, 8), linf, 0.4, -0.5) ** 3 for linf in (70, 55)
    )
    for name, weights in (("_female", female), ("_male", male), ("", 0.6 * female + 0.4 * male)):
        matrix = frame(cli(f"export out/weight_at_age{name}.csv").stdout)
        np.testing.assert_allclose(matrix, [weights] * 2, rtol=1e-5)
    assert table("predicted_length").query("extrapolated").age.unique().tolist() == [6, 7]


def test_the_papers_natural_mortality(cli, save):
    ages = [15] + [2] * 53 + [12] + [2] * 45
    save("f.csv", table_text(year=2000, sex=["F"] * 54 + ["M"] * 46, age=ages))
    cli(RUN)
    assert table("max_age").max_age.tolist() == [15, 12]
    assert table("mortality_by_sex").m.tolist() == [0.2, 0.25]
    assert table("mortality_by_year").m.tolist() == [0.223]
    assert table("mortality_by_age").m.tolist() == approx([(53 * 0.2 + 45 * 0.25) / 98], 1e-5)
    cli(RUN, "--m-rule hamel-cope --max-age male=18")
    assert table("mortality_by_year").m.tolist() == approx([0.54 * 5.4 / 15 + 0.46 * 5.4 / 18])


@pytest.mark.parametrize("fish_unit", ["cm", "mm"])
@pytest.mark.parametrize(("unit", "a"), [("mm", 0.0007975), ("cm", 0.0007975 * 10**3.402)])
def test_a_worked_fecundity_case(cli, save, fish_unit, unit, a):
    fish = survey(1, sd=0).rename(columns={"length_cm": "length"}).drop(columns="weight_kg")
    save("f.csv", table_text(**fish.assign(length=fish.length * (10 if fish_unit == "mm" else 1))))
    save("n.csv", "year,1,2\n2000,3000,1000\n2001,1,1\n")
    cli(RUN, EGGS, f"--fecundity-a {a} --fecundity-units {unit} --length-units {fish_unit}")
    # At ages 1.5 and 2.5, females are 700 (1 - e^-0.8) = 385.470 and 700 (1 - e^-1.2) = 489.164 mm.
    each = 0.0007975 * np.array([385.470, 489.164]) ** 3.402
    assert table("eggs_at_age").eggs_per_female.tolist() == approx(each, 1e-5)
    assert table("eggs").to_numpy().tolist() == [approx([2000, 1500, each @ [900, 600]], 1e-5)]


def test_eggs_have_no_silent_defaults(cli, save):
    save("f.csv", table_text(**survey().rename(columns={"length_cm": "length"})))
    save("n.csv", "year,1,2\n2000,3000,1000\n")
    assert "add --fecundity-a, --fecundity-units" in cli(RUN, EGGS, status=2).stderr
    assert (
        "--length-units" in cli(RUN, EGGS, "--fecundity-a 1 --fecundity-units mm", status=2).stderr
    )
    assert "--timing does not apply" in cli(RUN, "--timing 0.2", status=2).stderr
    assert not Path("out").exists()


def test_sex_ratio_by_length_and_its_logistic_curve(cli, save):
    rng = np.random.default_rng(0)
    lengths = rng.uniform(20, 60, 600).round()
    is_female = rng.random(600) < 1 / (1 + np.exp(-(lengths - 38) / 5))
    years = np.repeat([2000, 2001, 2002], 200)
    is_female[years == 2002] = lengths[years == 2002] > 40
    save("f.csv", table_text(year=years, gonad=np.where(is_female, 2, 1), length=lengths))
    assert "--female CODE" in cli(RUN, "--sex gonad", status=1).stderr
    cli(RUN, "--sex gonad --female 2 --male 1 --length-classes 35,43 --max-age f=15,m=12")
    share = is_female[(lengths >= 35) & (lengths < 43)].mean()
    middle = table("mortality_by_length").iloc[1]
    assert (middle.length_class, middle.m) == ("35 to 43", approx(0.25 - 0.05 * share, 1e-5))

    def deviance(x):
        return np.logaddexp(0, np.where(is_female, -1, 1) * x[1] * (lengths - x[0])).sum()

    l50 = table("sex_ratio_curves").query("parameter == 'l50'").set_index("group")
    assert l50.estimate["all"] == approx(minimize(deviance, [40, 0.2]).x[0], 1e-5)
    assert (l50.upper - l50.lower)["all"] == approx(2 * 1.96 * l50.se["all"], 0.02)
    assert summary()["skipped"]["sex ratio curve"] == {
        "2002": "the lengths of the sexes do not overlap"
    }


@pytest.mark.parametrize(
    ("column", "kept", "lost"),
    [
        ("weight_kg", "growth", "weight_at_age"),
        ("sex", "weight_at_age", "sex_ratio_by_year"),
        ("age", "length_weight", "growth"),
        ("length_cm", "mortality_by_year_age", "length_weight"),
        ("year", "predicted_weight", "weight_at_age"),
    ],
)
def test_a_part_whose_column_is_absent_is_skipped(cli, save, column, kept, lost):
    save("f.csv", table_text(**survey().drop(columns=column)))
    result = cli(RUN)
    assert (
        f"gives no {column.split('_')[0]}, so" in result.stderr and "Warning" not in result.stderr
    )
    assert len(table(kept)) and not Path(f"out/{lost}.csv").exists()


def test_the_flounder_config_finds_what_the_paper_did(cli):
    told = cli("run", CONFIGS / "flounder_life_history.yaml", "--output-dir . -q").stderr
    assert told.count("\n") == 1 and "never levels off: 2000/male age 6" in told
    changes = Path("flounder_life_history/changes.txt").read_text()
    assert "Predicted length of females fell at age 6, 7, 8" in changes
    assert "not identified, in 2000/male, 2006/male." in changes
    assert "Predicted weight" not in changes
    predicted = pd.read_csv("flounder_life_history/predicted_length.csv").query("age <= 4")
    both = predicted.merge(
        pd.read_csv(SAMPLES / "flounder_predicted_length.csv"), on=["year", "sex", "age"]
    )
    assert len(both) == 64 and (both.length_x - both.length_y).abs().mean() < 0.5
