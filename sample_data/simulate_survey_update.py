"""Simulate a fishery and a survey of one pollock-like stock, into the current folder."""

from pathlib import Path

import numpy as np
import pandas as pd

rng = np.random.default_rng(2026)
YEARS, AGES = np.arange(1995, 2029), np.arange(1, 11)
FOLDER = Path("survey_update")


def simulate_growth(temperature: np.ndarray) -> np.ndarray:
    """Log weight. A cohort keeps most of its advantage, and gains more in a good or warm year."""
    advantage = np.zeros((len(YEARS), len(AGES)))
    advantage[0] = rng.normal(0, 0.08, len(AGES))
    for year in range(1, len(YEARS)):
        advantage[year] = [rng.normal(0, 0.08), *(0.8 * advantage[year - 1, :-1])]
        advantage[year] += rng.normal(0, 0.045) + rng.normal(0, 0.02, len(AGES))
    curve = np.log(1.9 * (1 - np.exp(-0.24 * (AGES + 0.3))) ** 3)
    return curve + advantage + 0.04 * temperature[:, None]


def save(name: str, years: range, ages: range, **columns: np.ndarray) -> None:
    index = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"])
    table = pd.DataFrame({key: column.ravel() for key, column in columns.items()}, index)
    table.loc[list(years), list(ages), :].to_csv(
        FOLDER / name, float_format="%.4g", lineterminator="\n"
    )


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    temperature = rng.normal(0, 0.8, len(YEARS))
    logs = simulate_growth(temperature)
    shape = logs.shape

    # The fishery takes the larger of the young fish, and has few of the oldest to weigh.
    cv = (0.025 + 0.002 * (AGES - 5) ** 2) * rng.uniform(0.8, 1.25, shape)
    caught = np.exp(logs + 0.9 * np.exp(-0.45 * AGES) + rng.normal(0, cv))
    save("fishery.csv", range(1995, 2025), range(3, 11), weight=caught, se=cv * caught)

    fish = rng.poisson(260 * np.exp(-0.25 * AGES), shape)
    weighed = 1000 * np.exp(logs + rng.normal(0, 0.3 / np.sqrt(fish)))
    save("survey.csv", range(1998, 2026), range(1, 11), weight_g=weighed, n=fish)

    numbers = 9e5 * np.exp(-0.5 * AGES + rng.normal(0, 0.3, shape)) / (1 + np.exp(6 - 1.5 * AGES))
    save("catch_numbers.csv", range(1995, 2025), range(3, 11), number=numbers)
    measured = pd.Series(temperature, pd.Index(YEARS, name="year"), name="temperature").loc[:2025]
    measured.to_csv(FOLDER / "temperature.csv", float_format="%.2f", lineterminator="\n")


if __name__ == "__main__":
    main()
