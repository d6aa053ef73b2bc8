"""Growth, relations and ogives through a sampling design. Only the sablefish are real."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import frame
from helpers.samples import TRUTH, design_of, growing_fish, quietly, simulate_survey
from scipy.optimize import curve_fit

import wacli


def found(result, column="estimate"):
    return result.parameters.set_index("parameter")[column]


@pytest.fixture(scope="module")
def fish():
    return growing_fish(np.random.default_rng(0), hauls=80, haul_sd=0.06)


@pytest.fixture(scope="module")
def survey():
    return simulate_survey(np.random.default_rng(0), [2020, 2021], hauls=100)


def jackknife(fish, estimate):
    parts = np.array([estimate(fish[fish.haul != haul]) for haul in fish.haul.unique()])
    return parts.std(axis=0) * np.sqrt(len(parts) - 1)


def test_growth_is_weighted_and_has_the_errors_of_a_jackknife_of_hauls(fish):
    fish = fish.assign(times=1 + fish.haul % 3)

    def estimate(part):
        def curve(age, linf, k, t0):
            return linf * -np.expm1(-k * (age - t0))

        return curve_fit(curve, part.age, part.length_cm, [60, 0.3, 0], part.times**-0.5)[0]

    design, errors = {"haul": "haul", "sampling_weight": "times"}, jackknife(fish, estimate)
    for ci, rel in (("wald", 0.04), ("profile", 0.04), ("bootstrap", 0.15)):
        result = wacli.fit_growth(fish, ci=ci, **design)
        assert found(result).tolist() == pytest.approx(estimate(fish), rel=1e-4)
        assert found(result, "se").tolist() == pytest.approx(errors, rel=rel)
        widths = (found(result, "upper") - found(result, "lower")) / (2 * errors)
        assert widths.between(1.7, 2.5).all()


def test_a_relation_and_an_ogive_have_such_errors_too(fish):
    import statsmodels.api as sm

    def slope(part):
        return np.polyfit(np.log(part.length_cm), np.log(part.weight_kg), 1)[0]

    def half(part):
        b0, b1 = sm.Logit(part.stage, sm.add_constant(part.length_cm)).fit(disp=0).params
        return -b0 / b1

    relation = wacli.length_weight(fish, haul="haul")
    assert found(relation, "se")["b"] == pytest.approx(jackknife(fish, slope), rel=0.04)
    ogive = wacli.fit_maturity(fish, mature=1, haul="haul")
    assert found(ogive)["l50"] == pytest.approx(half(fish))
    assert found(ogive, "se")["l50"] == pytest.approx(jackknife(fish, half), rel=0.04)


def test_hauls_stop_a_false_difference_but_not_a_true_one(fish):
    fish = fish.assign(sex=np.where(fish.haul % 2, "M", "F"))

    def test(table, **options):
        return quietly(wacli.fit_growth, table, by="sex", select=True, ci="wald", **options)

    plain, by_hauls = (test(fish, haul=haul).summary["steps"][0] for haul in ("none", "haul"))
    assert by_hauls["f"] < plain["f"] / 2 and by_hauls["p"] > 0.05 and by_hauls["df2"] == 79
    larger = fish.assign(length_cm=fish.length_cm * np.where(fish.sex == "F", 1.15, 1))
    assert test(larger, haul="haul").summary["steps"][0]["p"] < 1e-4
    tests = wacli.fit_maturity(larger, mature=1, by="sex", haul="haul").summary["tests"]
    p = {row["parameter"]: row["p"] for row in tests}
    assert p["l50"] < 1e-3 and p["a50"] > 0.01


def test_the_key_removes_the_bias_of_curves(survey, tmp_path):
    specimens, design = survey["specimens"], design_of(survey)
    keyed = found(wacli.fit_growth(specimens, predict=[1, 6], **design))
    plain = found(wacli.fit_growth(specimens, predict=[1, 6], haul="none"))
    for age in (1, 6):
        assert keyed[f"length_at_{age}"] == pytest.approx(TRUTH.length[age], rel=0.012)
    assert plain["length_at_1"] != pytest.approx(TRUTH.length[1], rel=0.012)
    review = quietly(wacli.life_history, specimens, boot=20, predict=40, **design)
    means = review.tables["mean_length"].groupby("age").length.mean()
    assert means.tolist() == pytest.approx(TRUTH.length.tolist(), rel=0.02)
    ogives = wacli.fit_maturity(specimens, mature=[2, 3, 4], by="sex", **design)
    errors = found(ogives, "se")["l50"]
    # The simulated midpoint is 42 cm at age 3, and fish of that length are a little younger.
    assert (abs(found(ogives)["l50"] - 42.4) < 3 * errors).all() and errors.max() < 0.7
    ogives.report(tmp_path / "r.html")
    assert "hauls within their strata" in " ".join((tmp_path / "r.html").read_text().split())


def test_a_curve_for_weight_allows_for_uneven_scatter():
    rng = np.random.default_rng(1)
    age = np.minimum(rng.geometric(0.25, 2000), 14)
    weights = 2 * (1 - np.exp(-0.3 * (age + 0.5))) ** 3 * rng.lognormal(0, 0.2, len(age))
    fish = pd.DataFrame({"age": age, "weight_kg": weights})
    usual, cases, residuals = (
        found(wacli.fit_growth(fish, **options), "se")["winf"]
        for options in ({}, {"ci": "bootstrap"}, {"ci": "bootstrap", "resample": "residuals"})
    )
    assert usual == pytest.approx(cases, rel=0.1) and usual > 1.5 * residuals


def test_curves_by_cohort_fill_the_diagonals_of_a_matrix(cli):
    year, age, side = (index.ravel() for index in np.indices((6, 4, 2)))
    born = year - age
    grams = (2000 + 50 * born) * (1 - np.exp(-0.4 * (age + 1.5))) ** 3
    table = {"year": 2000 + year, "age": age + 1, "weight_g": grams * (0.99 + 0.02 * side)}
    pd.DataFrame(table).to_csv("f.csv", index=False)
    two = "--by cohort --where cohort=1999 --where cohort=2000"
    matrix = frame(cli("fit-growth f.csv", two, "--years 2000-2004 --parameters p.csv").stdout)
    kilograms = np.where(np.isin(born, [0, 1]), grams / 1000, np.nan).reshape(6, 4, 2)
    np.testing.assert_allclose(matrix, kilograms[:5, :, 0], rtol=1e-3)
    assert "1999,winf,2000" in Path("p.csv").read_text()
    cli("fit-growth f.csv --years 2000-2002 --format lowestoft -o sw.dat")
    assert frame(cli("export sw.dat").stdout).nunique().tolist() == [1] * 4
    assert "without --years" in cli("fit-growth f.csv --format lowestoft", status=2).stderr


def test_ogives_that_cannot_be_fitted_say_why(cli, save):
    save("f.csv", "length,stage\n10,1\n20,1\n30,2\n40,2\n")
    assert "do not overlap" in cli("fit-maturity f.csv --mature 2", status=1).stderr
    save("f.csv", "length,stage\n10,1\n20,2\n30,1\n40,2\n")
    assert "does not rise" in cli("fit-maturity f.csv --mature 1", status=1).stderr
    assert "with --mature" in cli("fit-maturity f.csv", status=2).stderr


def test_sablefish_as_r_gives_them(reference):
    path = reference / "sampling/sablefish_survey.csv.gz"
    result = wacli.fit_maturity(path, mature=1, where={"sex": "F"}, haul="none")
    assert found(result)[["l50", "a50"]].tolist() == pytest.approx([61.19255, 6.119306], 1e-6)
    assert found(result, "se")[["l50", "a50"]].tolist() == pytest.approx([0.10091, 0.06498], 1e-4)
