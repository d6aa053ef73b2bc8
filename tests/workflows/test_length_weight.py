import numpy as np
import pytest
from helpers import rows
from helpers.fish import estimates, summary, table_text
from scipy.optimize import curve_fit
from scipy.stats import linregress

from wacli.transforms.length_weight import read_length_weight


def weighed(seed=0, count=150, bend=0.0):
    rng = np.random.default_rng(seed)
    lengths = rng.uniform(15, 90, count).round()
    weights = 1e-5 * lengths**3 * np.maximum(lengths / 44.4, 1) ** bend
    return lengths, weights * rng.lognormal(0, 0.08, count)


def test_the_log_linear_fit_its_bias_factor_and_its_file(cli, save):
    lengths, weights = weighed()
    save("f.csv", table_text(length_mm=lengths, weight_g=weights))
    cli("length-weight f.csv -o lw.yaml --parameters p.csv --digits 12 --summary s.json")
    line, relation = linregress(np.log(lengths), np.log(weights)), read_length_weight("lw.yaml")
    assert (relation.log_a, relation.b) == pytest.approx((line.intercept, line.slope))
    assert (relation.length_units, relation.weight_units) == ("mm", "g")
    found = {row["parameter"]: row for row in summary()["parameters"]}
    assert found["b"]["se"] == pytest.approx(line.stderr)
    factor = np.exp(np.log(weights / relation.weight(lengths)).var(ddof=2) / 2)
    assert found["bias_factor"]["estimate"] == pytest.approx(factor)
    cli("length-weight f.csv --bias-correct -o mean.yaml")
    assert read_length_weight("mean.yaml").log_a == pytest.approx(line.intercept + np.log(factor))


def test_the_nonlinear_fit_agrees_with_scipy(cli, save):
    lengths, weights = weighed(1)
    save("f.csv", table_text(length=lengths, weight=weights))
    text = cli("length-weight f.csv --model nonlinear -o lw.yaml --parameters - --digits 12").stdout
    best, _ = curve_fit(lambda x, a, b: a * x**b, lengths, weights, [1e-5, 3], xtol=1e-14)
    fitted = best[0] * lengths ** best[1]
    pulls = np.linalg.pinv(np.column_stack([fitted / best[0], fitted * np.log(lengths)]))
    sandwich = np.linalg.norm(pulls * (weights - fitted), axis=1)
    for column, expected, rel in (("estimate", best, 1e-4), ("se", sandwich, 0.05)):
        estimated = estimates(text, column)
        assert [estimated["all", "a"], estimated["all", "b"]] == pytest.approx(expected, rel=rel)


@pytest.mark.parametrize(("seed", "bend"), [(0, 0.5), (1, -0.4), (2, 0), (3, 0), (4, 0.1)])
def test_no_break_on_a_fine_grid_beats_the_one_found(cli, save, seed, bend):
    lengths, weights = weighed(seed, bend=bend)
    save("f.csv", table_text(length=lengths, weight=weights))
    cli("length-weight f.csv --model segmented -o lw.yaml --summary s.json")
    x, y, relation = np.log(lengths), np.log(weights), read_length_weight("lw.yaml")
    low, high = np.quantile(x, [0.05, 0.95])
    designs = (
        np.column_stack([x**0, x, np.maximum(x - at, 0)]) for at in np.linspace(low, high, 600)
    )
    slow = min(np.linalg.lstsq(design, y)[1][0] for design in designs)
    assert slow * 0.999 < summary()["rss"] <= slow * (1 + 1e-12)
    assert ((y - np.log(relation.weight(lengths))) ** 2).sum() == pytest.approx(summary()["rss"])
    assert low - 1e-9 <= np.log(relation.break_length) <= high + 1e-9
    assert (summary()["tests"][0]["p"] < 0.001) == (abs(bend) > 0.3)


def test_a_falling_segment_is_not_written(cli, save, tmp_path):
    lengths, weights = weighed(bend=-4)
    save("f.csv", table_text(length=lengths, weight=weights))
    result = cli("length-weight f.csv --model segmented -o lw.yaml --summary s.json", status=3)
    assert "--model log-linear" in result.stderr
    assert not (tmp_path / "lw.yaml").exists() and not summary()["converged"]


@pytest.mark.parametrize("count", [12, 150])
def test_an_outlier_is_flagged_and_dropped_only_on_request(cli, save, count):
    lengths, weights = weighed(count=count)
    weights[7] *= 10
    save("f.csv", table_text(length=lengths, weight=weights))
    result = cli("length-weight f.csv -o lw.yaml --outliers - --summary s.json")
    assert [row["line"] for row in rows(result.stdout)] == ["9"]
    assert summary()["n_obs"] == count
    cli("length-weight f.csv --drop-outliers --summary s.json")
    assert summary()["n_obs"] == count - 1


def test_groups_get_a_table_or_a_file_each_and_a_tiny_one_stops_nothing(cli, save):
    lengths, weights = weighed()
    sexes = ["F"] * 74 + ["M"] * 74 + ["juvenile"] * 2
    save("f.csv", table_text(sex=sexes, length=lengths, weight=weights))
    result = cli("length-weight f.csv --by sex")
    assert "Skipped the group juvenile: 2 fish" in result.stderr
    cli("length-weight f.csv --by sex -o lw_{group}.yaml")
    assert read_length_weight("lw_M.yaml").b == pytest.approx(
        estimates(result.stdout)["M", "b"], 1e-5
    )
    assert "{group}" in cli("length-weight f.csv --by sex -o lw.yaml", status=2).stderr


def test_fish_with_no_scatter_are_not_outliers(cli, save):
    save("f.csv", table_text(length=np.arange(10, 30), weight=0.01 * np.arange(10, 30) ** 3))
    for model in ("log-linear", "nonlinear", "segmented"):
        cli("length-weight f.csv -o lw.yaml --summary s.json --model", model)
        assert read_length_weight("lw.yaml").weight(np.array([20.0])) == pytest.approx(80)
        assert summary()["outliers"] == []
