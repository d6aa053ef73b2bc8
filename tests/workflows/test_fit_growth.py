import numpy as np
import pytest
from helpers import rows
from helpers.fish import (
    CURVES,
    awkward_fish,
    estimates,
    fish_of,
    grown_fish,
    slow_rss,
    summary,
    table_text,
)
from scipy import stats
from scipy.optimize import curve_fit, least_squares

from wacli.fish.growth.fit import solve_growth
from wacli.fish.growth.models import GrowthModel
from wacli.fish.growth.search import best_curve, refitted
from wacli.optimize.curves import log_gompertz, schnute, von_bertalanffy
from wacli.optimize.resampling import replicates, sample_of


@pytest.fixture
def fish(save):
    ages, lengths = grown_fish()
    save("f.csv", table_text(age=ages, length=lengths, weight=1e-5 * lengths**3))
    return ages, lengths


def test_schnutes_curve_holds_those_of_the_cohorts():
    ages = np.arange(1.0, 9)
    for b, share in (
        (1.0, von_bertalanffy(ages, 0.3, -1)),
        (0.0, np.exp(log_gompertz(ages, 0.3, -2))),
    ):
        first = share[0] / share[-1]
        gain = 1 - first if b else -np.log(first)
        np.testing.assert_allclose(schnute(ages, 0.3, b, gain, 1, 8), share / share[-1])
    np.testing.assert_allclose(schnute(ages, 0, 1.0, 7 / 8, 1, 8), ages / 8)


@pytest.mark.parametrize("model", [*CURVES, "vonb --weight weight", "gompertz --weight weight"])
def test_every_form_prints_an_equation_that_gives_one_rss(cli, fish, model):
    ages, lengths = fish
    is_weight = "weight" in model
    sizes, found = 1e-5 * lengths**3 if is_weight else lengths, []
    for form in ("", "--at-age 4", "--at-weight 2" if is_weight else "--at-length 50"):
        cli("fit-growth f.csv --ci wald --summary s.json --model", model, form)
        names = {row["parameter"]: row["estimate"] for row in summary()["parameters"]}
        right = summary()["equation"].split(" = ")[1].replace("^", "**")
        fitted = eval(right, {"exp": np.exp, "t": ages, **names})
        found += [summary()["rss"], ((sizes - fitted) ** 2).sum()]
    assert found == pytest.approx([found[0]] * 6, rel=1e-9)


@pytest.mark.parametrize("errors", ["additive", "lognormal"])
@pytest.mark.parametrize("model", ["vonb", "gompertz", "logistic", "richards"])
def test_estimates_and_wald_limits_agree_with_scipy(cli, fish, model, errors):
    ages, lengths = fish
    scale = np.log if errors == "lognormal" else np.asarray
    cli(
        f"fit-growth f.csv --ci wald --level 0.9 --summary s.json --model {model} --errors {errors}"
    )
    estimated = summary()["parameters"]
    start = [row["estimate"] * 1.01 for row in estimated]
    best, covariance = curve_fit(
        lambda t, *p: scale(CURVES[model](t, *p)), ages, scale(lengths), start, ftol=1e-15
    )
    assert [row["estimate"] for row in estimated] == pytest.approx(best, rel=1e-3)
    assert [row["se"] for row in estimated] == pytest.approx(np.sqrt(np.diag(covariance)), rel=2e-3)
    assert estimated[0]["upper"] - best[0] == pytest.approx(
        stats.t.ppf(0.95, 120 - len(estimated)) * estimated[0]["se"], 1e-3
    )
    fitted, sigma = CURVES[model](ages, *best), np.sqrt(summary()["rss"] / 120)
    density = (
        stats.lognorm(sigma, scale=fitted) if errors == "lognormal" else stats.norm(fitted, sigma)
    )
    assert summary()["aic"] == pytest.approx(
        2 * (len(estimated) + 1 - density.logpdf(lengths).sum())
    )


@pytest.mark.parametrize("seed", range(10))
def test_random_starts_find_nothing_better_on_awkward_fish(seed):
    ages, lengths = awkward_fish(seed)
    name, logs = list(CURVES)[seed % 5], seed % 2
    model = GrowthModel(name, errors="lognormal" if logs else "additive")
    solution = solve_growth(fish_of(age=ages, length=lengths), model)
    assert solution.converged
    assert solution.rss <= slow_rss(name, ages, lengths, logs, starts=2) * (1 + 1e-7)


def test_units_and_many_decimal_ages_do_not_matter():
    rng = np.random.default_rng(0)
    ages = rng.uniform(0.5, 12, 1500)
    lengths = CURVES["vonb"](ages, 80, 0.3, -0.5) + rng.normal(0, 3, 1500)
    slow = slow_rss("vonb", ages, lengths, starts=2)
    for days, unit in ((1, 1), (365, 1e-3), (0.01, 1e4)):
        solution = solve_growth(fish_of(age=ages * days, length=lengths * unit), GrowthModel())
        assert solution.rss / unit**2 == pytest.approx(slow, rel=1e-9)


def test_at_each_profile_limit_the_best_curve_is_just_rejected(cli, save):
    ages, lengths = grown_fish(k=0.15, sd=5, each=5)
    save("f.csv", table_text(age=ages, length=lengths))
    cli("fit-growth f.csv --at-length 40 --predict 14 --summary s.json")
    linf, k, tr, at_14 = summary()["parameters"]
    limit = summary()["rss"] * (1 + stats.f.ppf(0.95, 1, 47) / 47)

    def least(place, value, start, curve):
        return 2 * least_squares(lambda x: curve(*np.insert(x, place, value)) - lengths, start).cost

    def by_length(linf, k, tr):
        return linf - (linf - 40) * np.exp(-k * (ages - tr))

    def by_age(linf, k, lr):
        return linf - (linf - lr) * np.exp(-k * (ages - 14))

    best = [row["estimate"] for row in (linf, k, tr)]
    cases = [(0, linf, by_length), (1, k, by_length), (2, tr, by_length), (2, at_14, by_age)]
    for place, row, curve in cases:
        for side in ("lower", "upper"):
            assert least(place, row[side], np.delete(best, place), curve) == pytest.approx(
                limit, 1e-5
            )


@pytest.mark.parametrize("seed", [17, 38])
def test_a_profile_with_two_valleys_reaches_its_true_limit(cli, save, seed):
    ages, lengths = awkward_fish(seed)
    save("f.csv", table_text(age=ages, length=lengths))
    cli("fit-growth f.csv --summary s.json")
    linf, df = summary()["parameters"][0]["lower"], summary()["df"]
    decays = np.exp(-np.geomspace(1e-3, 40, 3000)[:, None] * (ages - ages.min()))
    deficits = linf - lengths
    least = (deficits @ deficits - (decays @ deficits) ** 2 / (decays**2).sum(axis=1)).min()
    assert least == pytest.approx(summary()["rss"] * (1 + stats.f.ppf(0.95, 1, df) / df), 1e-4)


@pytest.mark.parametrize("ci", ["profile", "wald", "bootstrap"])
def test_growth_that_speeds_up_is_reported_as_linear(cli, save, ci):
    ages, noise = grown_fish(linf=0, sd=1)
    lengths = 10 + 3 * ages + 0.02 * ages**2 + noise
    save("f.csv", table_text(age=ages, length=lengths))
    result = cli("fit-growth f.csv -q --predict 5 --summary s.json --ci", ci)
    assert "growth is linear, so linf has no finite optimum" in result.stderr
    line, fitted = stats.linregress(ages, lengths), estimates(result.stdout)
    assert np.isnan(fitted["all", "linf"]) and fitted["all", "k"] == 0
    assert estimates(result.stdout, "upper")["all", "linf"] == np.inf
    assert fitted["all", "slope"] == pytest.approx(line.slope, 1e-5)
    assert fitted["all", "length_at_5"] == pytest.approx(line.intercept + 5 * line.slope, 1e-5)


@pytest.mark.parametrize("ci", ["profile", "wald", "bootstrap"])
def test_an_asymptote_that_the_data_do_not_bound_has_an_open_interval(cli, save, ci):
    ages, lengths = grown_fish(seed=4, linf=300, k=0.025, sd=4)
    save("f.csv", table_text(age=ages, length=lengths))
    result = cli("fit-growth f.csv --ci", ci)
    assert "do not bound linf" in result.stderr
    linf = rows(result.stdout)[0]
    assert 0 < float(linf["lower"]) < float(linf["estimate"]) < float(linf["upper"]) == np.inf


def test_other_degenerate_samples_are_named(cli, save, fish):
    result = cli("fit-growth f.csv --at-length 200")
    assert "never has the length 200" in result.stderr and rows(result.stdout)[2]["estimate"] == ""
    ages, noise = grown_fish(linf=0, sd=0.1)
    save("f.csv", table_text(age=ages, length=np.where(ages == 1, 20, 50 - ages / 10) + noise))
    result = cli("fit-growth f.csv")
    assert "the best curve is a step" in result.stderr
    assert [rows(result.stdout)[1][key] for key in ("estimate", "upper")] == ["", "inf"]
    save("f.csv", table_text(age=ages, length=50 - ages + noise))
    assert "length does not rise with age" in cli("fit-growth f.csv", status=1).stderr


def test_exact_data_give_their_parameters(cli, save):
    save("f.csv", table_text(**dict(zip(("age", "length"), grown_fish(sd=0, each=1), strict=True))))
    text = cli("fit-growth f.csv").stdout
    for column in ("estimate", "lower", "upper"):
        assert list(estimates(text, column).values()) == pytest.approx([80, 0.3, -0.5], rel=1e-4)


@pytest.mark.parametrize("method", ["residuals", "cases"])
@pytest.mark.parametrize("name", ["vonb", "gompertz"])
def test_each_bootstrap_refit_is_the_global_fit_of_its_replicate(name, method):
    ages, lengths = grown_fish(k=0.06, sd=4, each=6)
    solution = solve_growth(fish_of(age=ages, length=lengths), GrowthModel(name))
    problem = solution.problem
    fitted, rng = problem.fitted(solution.point), np.random.default_rng(0)
    counts, means = next(replicates(problem.sample, fitted, method, 6, rng))
    for point, count, mean in zip(refitted(solution, counts, means), counts, means, strict=True):
        assert count.sum() == 60
        sample = sample_of(problem.sample.x[count > 0], mean[count > 0], count[count > 0])
        slow = best_curve(sample, problem.form.family).rss
        assert count @ (problem.fitted(point) - mean) ** 2 == pytest.approx(slow, rel=1e-7)


@pytest.mark.parametrize("method", ["residuals", "cases"])
def test_bootstrap_limits_are_near_the_profile_and_repeat(cli, fish, method):
    profile = cli("fit-growth f.csv --predict 3").stdout
    command = f"fit-growth f.csv --predict 3 --ci bootstrap --resample {method}"
    text = cli(command).stdout
    for side in ("lower", "upper"):
        for key, limit in estimates(profile, side).items():
            assert abs(estimates(text, side)[key] - limit) < 0.5 * estimates(profile, "se")[key]
    assert cli(command).stdout == text != cli(command, "--seed 2").stdout


def test_failed_refits_are_counted(cli, save):
    save("f.csv", table_text(age=[1] * 10 + [2] * 10 + [6], length=[*range(20, 40), 60]))
    result = cli("fit-growth f.csv --ci bootstrap --resample cases -q --summary s.json")
    failed = summary()["fits"][0]["bootstrap"]["failed"]
    assert failed == pytest.approx(999 * (20 / 21) ** 21, abs=45)  # those without the old fish
    assert f"{failed} of 999 bootstrap refits failed" in result.stderr


def test_selection_among_three_groups(cli, save):
    parts = [grown_fish(seed, linf) for seed, linf in ((1, 70), (2, 80), (3, 90))]
    ages, lengths = map(np.concatenate, zip(*parts, strict=True))
    group = np.repeat([0, 1, 2], 120)
    save("f.csv", table_text(lake=[*group, 3], age=[*ages, 2], length=[*lengths, 30]))
    result = cli("fit-growth f.csv --by lake --select --ci wald --models m.csv --summary s.json")
    assert "Skipped the group 3: 1 fish" in result.stderr
    assert set(estimates(result.stdout)) == {
        ("all", "k"),
        ("all", "t0"),
        *((g, "linf") for g in "012"),
    }
    models = {candidate["differ"]: candidate for candidate in summary()["models"]}
    assert len(models) == 8 and models["linf"]["chosen"]
    for name, candidate in models.items():
        differ = [place for place, key in enumerate(("linf", "k", "t0")) if key in name]
        assert candidate["rss"] == pytest.approx(
            slow_rss("vonb", ages, lengths, False, 2, group, differ)
        )
    ratio = 360 * np.log(models["linf"]["rss"] / models["linf+k+t0"]["rss"])
    assert models["linf"]["p"] == pytest.approx(stats.chi2.sf(ratio, 4))
    test = next(test for test in summary()["tests"] if test["parameter"] == "linf")
    f = (models["none"]["rss"] / models["linf"]["rss"] - 1) * 355 / 2
    assert (test["f"], test["df1"], test["df2"]) == pytest.approx((f, 2, 355))


def test_groups_that_grow_alike_share_everything(cli, save, fish):
    save("f.csv", table_text(sex=["F", "M"] * 60, age=fish[0], length=fish[1]))
    assert cli("fit-growth f.csv --by sex --select").stdout == cli("fit-growth f.csv").stdout


@pytest.mark.parametrize(
    "flags",
    [
        "--boot 50",
        "--select",
        "--alpha 0.1",
        "--at-length 40 --at-age 3",
        "--at-weight 2",
        "--weight weight --at-length 40",
        "--weight weight --length length",
        "--exponent 3",
        "--model gompertz --at-length 0",
        "--level 95",
    ],
)
def test_flags_that_do_not_apply_are_refused(cli, fish, flags):
    assert cli("fit-growth f.csv", flags, status=2).stdout == ""
