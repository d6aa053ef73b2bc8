"""Write the SIMULATED survey in survey_samples/: specimens, lengths, hauls and strata.

    python sample_data/simulate_samples.py

The two strata differ in their ages and growth. The deep one has three quarters of the fish but a
quarter of the hauls. Each haul has unsexed fish measured, and one of them aged in each 4 cm class.
"""

from pathlib import Path

import numpy as np
import pandas as pd

AGES = np.arange(1, 7)
# Area in km², fish in each km², the share of the hauls, total mortality, and Linf in cm.
STRATA = {"deep": (6000, 5000, 0.25, 0.2, 70.0), "shelf": (2500, 4000, 0.75, 0.7, 62.0)}
LENGTH_SD, HAUL_LENGTH_SD, WEIGHT_SD, HAUL_WEIGHT_SD = 0.08, 0.02, 0.08, 0.04
EMPTY = 0.1  # the share of hauls that catch nothing


def _shares(mortality):
    return np.exp(-mortality * AGES) / np.exp(-mortality * AGES).sum()


def _length(age, linf):
    return linf * (1 - np.exp(-0.3 * (age + 0.5)))


def _weight(length):
    return 8e-6 * length**3


def _maturity(length, age):
    return 1 / (1 + np.exp(-0.25 * (length - 42) - 0.3 * (age - 3)))


def truth():
    """By age: numbers in thousands, mean weight and length, and the proportion mature."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    scatter = np.exp(np.hypot(LENGTH_SD, HAUL_LENGTH_SD) * nodes)[:, None]
    sums = np.zeros((4, len(AGES)))
    for area, density, _, mortality, linf in STRATA.values():
        length = _length(AGES, linf) * scatter
        values = np.ones_like(length), _weight(length), length, _maturity(length, AGES)
        sums += area * density / 1000 * _shares(mortality) * (weights / weights.sum() @ values)
    sums[1:] /= sums[0]
    sums[1] *= np.exp((WEIGHT_SD**2 + HAUL_WEIGHT_SD**2) / 2)
    return pd.DataFrame(
        sums.T, pd.Index(AGES, name="age"), ["numbers", "weight", "length", "maturity"]
    )


def simulate(rng, years, hauls=40, measured=150, unweighed=0.0):
    """The specimens, the lengths, the hauls and the strata. `measured` is a haul's mean catch."""
    stratum = np.repeat([0, 1], [round(hauls * row[2]) for row in STRATA.values()])
    area, density, _, mortality, linf = np.array(list(STRATA.values())).T
    year, stratum = np.repeat(years, len(stratum)), np.tile(stratum, len(years))
    swept = (measured / 4500 * rng.uniform(0.8, 1.2, len(year))).round(4)
    patch = rng.gamma(8, 1 / 8, len(year)) * (rng.random(len(year)) > EMPTY) / (1 - EMPTY)
    mix = np.array(list(map(_shares, mortality)))[stratum] * rng.gamma(6, 1 / 6, (len(year), 6))
    caught = rng.poisson((density[stratum] * swept * patch)[:, None] * mix)
    haul, age = (np.repeat(index.ravel(), caught.ravel()) for index in np.indices(caught.shape))
    age = AGES[age]

    def scatter(among_fish, among_hauls):
        return np.exp(
            rng.normal(0, among_fish, len(age)) + rng.normal(0, among_hauls, len(year))[haul]
        )

    length = _length(age, linf[stratum[haul]]) * scatter(LENGTH_SD, HAUL_LENGTH_SD)
    weight = _weight(length) * scatter(WEIGHT_SD, HAUL_WEIGHT_SD)
    is_mature = rng.random(len(age)) < _maturity(length, age)
    fish = pd.DataFrame(
        {
            "year": year[haul],
            "haul": haul % hauls + 1,
            "sex": rng.choice(["F", "M"], len(age)),
            "age": age,
            "length_cm": length.round().astype(int),
            "weight_kg": np.where(rng.random(len(age)) < unweighed, np.nan, weight.round(3)),
            "stage": np.where(is_mature, rng.integers(2, 5, len(age)), 1),
        }
    ).assign(group=lambda table: table.length_cm // 4)
    specimens = fish.sample(frac=1, random_state=rng).drop_duplicates(["year", "haul", "group"])
    lengths = fish.groupby(["year", "haul", "length_cm"]).size().reset_index(name="frequency")
    names = np.array(list(STRATA))
    listed = {"year": year, "haul": np.arange(len(year)) % hauls + 1, "stratum": names[stratum]}
    return {
        "specimens": specimens.sort_values(["year", "haul", "length_cm"]).drop(columns="group"),
        "lengths": lengths,
        "hauls": pd.DataFrame({**listed, "swept_km2": swept}),
        "strata": pd.DataFrame({"stratum": names, "area": area.astype(int)}),
    }


if __name__ == "__main__":
    (folder := Path(__file__).parent / "survey_samples").mkdir(exist_ok=True)
    tables = simulate(np.random.default_rng(1), range(2017, 2025), 24, 80, unweighed=0.2)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
