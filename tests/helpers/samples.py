"""Simulated samples whose truth is known, and how wacli does on them."""

import runpy
import warnings

import numpy as np
import pandas as pd

import wacli
from helpers import SAMPLES

_SURVEY = runpy.run_path(str(SAMPLES / "simulate_samples.py"))
simulate_survey, TRUTH = _SURVEY["simulate"], _SURVEY["truth"]()


def quietly(function, *inputs, **options):
    with warnings.catch_warnings(action="ignore"):
        return function(*inputs, **options)


def design_of(tables):
    return {
        "lengths": tables["lengths"],
        "haul_table": tables["hauls"],
        "raise_to": tables["strata"],
        "haul": "haul",
        "stratum": "stratum",
        "effort": "swept_km2",
        "bin_width": 4,
    }


def survey_errors(years, seed=0, **settings):
    """By age: the bias of weight, numbers and maturity, and the coverage of the first and last."""
    tables = simulate_survey(np.random.default_rng(seed), range(1900, 1900 + years), **settings)
    sizes = quietly(wacli.summarize, tables["specimens"], **design_of(tables)).table
    ripe = quietly(wacli.summarize, tables["specimens"], mature="2,3,4", **design_of(tables)).table
    sizes, ripe = (table.assign(age=table.age.astype(int)) for table in (sizes, ripe))
    true, share = TRUTH.loc[sizes.age].reset_index(), TRUTH.maturity[ripe.age].to_numpy()
    errors = pd.DataFrame(
        {
            "weight": sizes.weight / true.weight - 1,
            "numbers": sizes.expanded / true.numbers - 1,
            "weight_covered": np.abs(np.log(sizes.weight / true.weight)) < 1.96 * sizes.cv,
        }
    )
    maturity = pd.DataFrame(
        {
            "maturity": ripe.maturity - share,
            "maturity_covered": (ripe.maturity - share) ** 2
            < 1.96**2 * share * (1 - share) / ripe.n,
        }
    )
    return errors.groupby(sizes.age).mean().join(maturity.groupby(ripe.age).mean())


def fish_in_hauls(rng, years=25, hauls=10, each=40, ages=10):
    """Weights with a CV of 25%, of whose variance a fifth is the haul's; and the true means."""
    year, age = np.indices((years, ages))

    def series(size, rho, sd):
        lags = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
        return sd * np.linalg.cholesky(rho**lags) @ rng.normal(size=size)

    logs = np.log(5 * (1 - np.exp(-0.25 * (age + 1.5))) ** 3) + series(years, 0.8, 0.05)[year]
    logs += series(years + ages, 0.6, 0.05)[year - age + ages] + rng.normal(0, 0.02, logs.shape)
    at, haul, _ = (index.ravel() for index in np.indices((years, hauls, each)))
    aged, variance = rng.integers(ages, size=len(at)), np.log(1 + 0.25**2)
    noise = rng.normal(0, np.sqrt(0.8 * variance), len(at)) - variance / 2
    noise += rng.normal(0, np.sqrt(0.2 * variance), (years, hauls))[at, haul]
    columns = {"year": 2000 + at, "haul": haul, "age": aged + 1}
    return pd.DataFrame({**columns, "weight_kg": np.exp(logs[at, aged] + noise)}), np.exp(logs)


def growing_fish(rng, hauls=30, each=12, haul_sd=0.04):
    """Two sexes that grow and mature alike, each of which differs by haul. Linf is 60, l50 35."""
    haul = np.repeat(np.arange(hauls), each)
    age, sex = (
        np.minimum(rng.geometric(0.25, len(haul)), 14),
        (haul + (rng.random(len(haul)) < 0.15)) % 2,
    )
    usual = 60 * (1 - np.exp(-0.3 * (age + 0.5)))
    length = usual * (1 + rng.normal(0, haul_sd, hauls)[haul]) + rng.normal(0, 2.5, len(haul))
    noise = rng.normal(-0.005, 0.1, len(haul)) + rng.normal(0, haul_sd, hauls)[haul]
    logit = 0.3 * (length - 35) + rng.normal(0, 15 * haul_sd, hauls)[haul]
    columns = {"haul": haul, "sex": np.array(["F", "M"])[sex], "age": age, "length_cm": length}
    columns["weight_kg"] = 1e-5 * length**3 * np.exp(noise)
    columns["stage"] = (rng.logistic(size=len(haul)) < logit).astype(int)
    return pd.DataFrame(columns)
