"""`summarize --adjust-for`, on simulated fish."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.fish import adjusted_means, adjustment_errors, sampled_fish, summary
from numpy.testing import assert_allclose

from wacli.fish import effects


def fish_with(shift, **design):
    return sampled_fish(np.random.default_rng(1), shift, **design)[0]


@pytest.fixture
def summarize(cli, save):
    def run(table, flags="", status=0):
        result = cli(
            "summarize", save("f.csv", table.to_csv(index=False)), "-q", flags, status=status
        )
        return (None if status else pd.read_csv(io.StringIO(result.stdout))), result.stderr

    return run


@pytest.mark.parametrize("shift", ["source", "month"])
def test_a_lopsided_last_year_is_unbiased_and_covered(shift):
    """`benchmarks/fish.py adjusted` has enough runs to hold the last year's coverage closely."""
    raw, mean, held = adjustment_errors(shift, 30, each=2, years=8)
    assert raw[:, -1].mean() > 1.1 and abs(mean[:, -1].mean() - 1) < 0.02
    assert 0.93 < held.mean() < 0.97 and held[:, -1].mean() > 0.9


def test_an_effect_that_varies_by_year_widens_only_the_lopsided_year():
    steady, varying = (
        adjusted_means(fish_with("source", yearly_sd=sd), "source")[2] for sd in (0, 0.1)
    )
    assert varying[-1].mean() > 1.8 * steady[-1].mean()
    assert varying[:-1].mean() < 1.4 * steady[:-1].mean()


def test_against_dense_least_squares(monkeypatch):
    """With one age and a flat prior, the model is an ordinary regression on dummies."""
    monkeypatch.setattr(effects, "_LEVEL_SD", 1e3)
    fish = fish_with("source", haul_sd=0).sample(frac=0.7, random_state=0)
    fish = fish.query("age == 3")
    design = np.column_stack([pd.get_dummies(fish.year), fish.source]).astype(float)
    logs = np.log(fish.weight)
    coefficients, (rss,), *_ = np.linalg.lstsq(design, logs, rcond=None)
    ratio = np.exp(coefficients[-1])
    expected = (fish.weight / ratio**fish.source).groupby(fish.year).mean() * (1 + ratio) / 2
    variance = rss / (len(fish) - 13) * np.linalg.inv(design.T @ design)[-1, -1]

    year = fish.year.to_numpy() - 2000
    plain_design = effects.Design(
        year, year, np.full(len(fish), 3.0), None, *np.ones((2, len(fish)))
    )
    term = effects.Term(effects.Factor("source", ["A", "B"], fish.source.to_numpy()), equal=True)
    fit = effects.fit_effects(logs.to_numpy(), plain_design, [term])
    assert_allclose((fish.weight * np.exp(fit.shifts)).groupby(fish.year).mean(), expected, 1e-6)
    assert fit.variances[-1] == pytest.approx(variance / (1 + ratio) ** 2, 0.03)


def test_the_mix_is_pooled_or_equal(summarize):
    lines = [(2000 + n % 4, 1, "M" if n % 5 == 0 else "F") for n in range(400)]
    fish = pd.DataFrame(lines, columns=["year", "age", "sex"])
    fish["weight"] = np.where(fish.sex == "F", 2.0, 1.0)
    for flags, mean in (("", 1.8), ("--mix equal", 1.5), ("--mix sex=equal", 1.5)):
        table, told = summarize(fish, f"--adjust-for sex {flags}")
        assert_allclose(table.weight, mean, 0.01)
        assert_allclose(table.unadjusted, 1.8)
        assert not told


def test_dates_in_any_form_give_one_seasonal_curve(summarize):
    fish = fish_with("month")
    by_month = summarize(fish, "--adjust-for month --at-month july")[0].weight
    dates = pd.to_datetime(fish[["year", "month"]].assign(day=16))
    for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y"):
        dated = fish.drop(columns="month").assign(date=dates.dt.strftime(form))
        assert_allclose(
            summarize(dated, "--adjust-for date --at-month 7")[0].weight, by_month, 0.003
        )
    assert (summarize(fish, "--adjust-for month --at-month 4")[0].weight < by_month).all()
    assert "extrapolated" in summarize(fish, "--adjust-for month --at-month 1")[1]


def test_an_effect_that_cannot_be_told_from_the_years(summarize):
    fish = fish_with("source").query("source == (year > 2005)")
    table, told = summarize(fish, "--adjust-for source")
    assert "cannot tell the effect of source from the years" in told and table.cv.min() > 0.2
    assert "cannot tell its effect" in summarize(fish)[1]


@pytest.mark.parametrize("shift", ["source", "month"])
def test_a_shifting_mix_is_a_warning_until_it_is_adjusted_for(summarize, shift):
    fish = fish_with(shift)
    told = summarize(fish, "--haul haul")[1]
    assert f"The mix of {shift} changes" in told and "% in 2011" in told
    assert not summarize(fish, f"--haul haul --adjust-for {shift}")[1]


def test_a_shift_in_a_column_with_no_effect_is_no_warning(summarize):
    fish = fish_with("source", haul_sd=0).query("year < 2011").drop(columns="source")
    gear = np.random.default_rng(0).random(len(fish)) < (fish.year - 1999) / 12
    assert not summarize(fish.assign(gear=gear), "--haul none")[1]


def test_groups_are_adjusted_apart_and_through_a_key(summarize):
    fish = fish_with("source").assign(length=lambda table: (table.weight * 1e5) ** (1 / 3))
    fish.loc[::3, "age"] = np.nan
    both = pd.concat([fish.assign(area="b", source=1 - fish.source), fish.assign(area="a")])
    flags = "--adjust-for source --bin-width 5 --haul haul"
    alone = summarize(fish, flags)[0]
    for _, of_area in summarize(both, f"{flags} --by area")[0].groupby("area"):
        assert_allclose(of_area.weight, alone.weight, 1e-4)
        assert_allclose(of_area.cv, alone.cv, 0.01)  # the groups steady each other's CVs


@pytest.mark.parametrize(
    ("flags", "status"),
    [
        ("--mix equal", 2),
        ("--adjust-for source --at-month 7", 2),
        ("--adjust-for source --by source", 2),
        ("--adjust-for year", 2),
        ("--adjust-for source --mix gear=equal", 2),
        ("--adjust-for gear", 1),
        ("--adjust-for month", 1),
        ("--adjust-for weight", 1),
    ],
)
def test_flags_that_cannot_be_met(summarize, flags, status):
    summarize(fish_with("source", years=2), flags, status)


def test_the_report(summarize):
    fish = fish_with("source", years=4, hauls=3).query("age < 3").copy()
    fish.loc[0, "weight"] *= 20
    summarize(fish, "--adjust-for source --drop-outliers --report r.html --summary s.json")
    page = Path("r.html").read_text("utf-8")
    for words in ("by year and age", "by year and source", "too heavy for its age", "against raw"):
        assert words in page
    ratios = summary()["effects"][0]["ratios"]
    assert np.mean(ratios["1"]) / np.mean(ratios["0"]) == pytest.approx(1.3, abs=0.1)
