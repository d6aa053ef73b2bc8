"""Simulate the inputs of two yearly updates, into the current folder."""

from pathlib import Path

import numpy as np
import pandas as pd

rng = np.random.default_rng(2025)


def true_weights(years: range, ages: range, largest: float) -> np.ndarray:
    year, age = np.indices((len(years), len(ages)))
    level = np.cumsum(rng.normal(0, 0.025, len(years)))
    cohorts = rng.normal(0, 0.06, len(years) + len(ages))
    curve = largest * (1 - np.exp(-0.3 * (np.array(ages) + 1.0))) ** 3
    return curve * np.exp((level - level.mean())[year] + cohorts[year - age + len(ages) - 1])


def noisy(values: np.ndarray, sd: float | np.ndarray) -> np.ndarray:
    return values * np.exp(rng.normal(0, sd, values.shape))


def save(path: str, text: str) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, newline="\n")


def save_lowestoft(path: str, title: str, code: int, first_year: int, values: np.ndarray) -> None:
    head = [f"Simulated {title}", f"1 {code}", f"{first_year} {first_year + len(values) - 1}"]
    rows = [" ".join(f"{float(f'{value:.4g}'):g}" for value in row) for row in values]
    save(path, "\n".join([*head, f"1 {values.shape[1]}", "1", *rows]) + "\n")


def save_survey(path: str, first_year: int, index: np.ndarray) -> None:
    years = f"{first_year} {first_year + len(index) - 1}"
    head = ["Simulated survey", "101", "Spring survey", years, "1 1 0.1 0.2", f"1 {index.shape[1]}"]
    rows = [" ".join(["1", *(f"{value:.0f}" for value in row)]) for row in index]
    save(path, "\n".join([*head, *rows]) + "\n")


def save_long(path: str, years: range, ages: list[str], **columns: np.ndarray) -> None:
    index = pd.MultiIndex.from_product([years, ages], names=["year", "age"])
    table = pd.DataFrame({name: column.ravel() for name, column in columns.items()}, index).dropna()
    save(path, table.to_csv(float_format="%.4g", lineterminator="\n"))


def ogive(years: range, ages: range, a50: float) -> np.ndarray:
    year, age = np.indices((len(years), len(ages)))
    by_cohort = a50 + np.cumsum(rng.normal(0, 0.06, len(years) + len(ages)))
    return 1 / (1 + np.exp(-1.8 * (np.array(ages) - by_cohort[year - age + len(ages) - 1])))


def ices() -> None:
    """Catches run to 2024 and the survey to 2025. Last year's set has one year less of each."""
    years, ages, labels = range(2005, 2026), range(1, 8), [*"123456", "7+"]
    truth, mature = true_weights(years, ages, 5.0), ogive(years, ages, 3.2)
    fish = noisy(9000 * np.exp(-0.6 * np.arange(7)) * np.ones((20, 1)), 0.3)
    caught = {
        "trawl": fish * [0.3, 0.8, 0.8, 0.6, 0.5, 0.4, 0.4],
        "gillnet": fish * [0, 0, 0.2, 0.4, 0.5, 0.6, 0.6],
    }
    weights = {
        name: noisy(truth[:-1] * size, 0.04) * (caught[name] > 0)
        for name, size in (("trawl", 1.05), ("gillnet", 1.2))
    }
    for name in caught:
        save_lowestoft(
            f"ices_update/cn_{name}.dat", f"catch numbers of the {name}", 2, 2005, caught[name]
        )
        save_lowestoft(
            f"ices_update/cw_{name}.dat", f"catch weights of the {name}", 3, 2005, weights[name]
        )
    numbers, biomass = sum(caught.values()), sum(caught[name] * weights[name] for name in caught)
    tonnes = pd.Series(
        noisy(biomass.sum(axis=1), 0.015), pd.Index(years[:-1], name="year"), name="tonnes"
    )
    save("ices_update/tonnes.csv", tonnes.round().astype(int).to_csv(lineterminator="\n"))

    n = rng.poisson([150, 200, 120, 60, 30, 12, 8], truth.shape)
    seen, share = noisy(truth, 0.25 / np.sqrt(n)), rng.binomial(n, mature) / n
    save_long("ices_update/survey.csv", years, labels, weight=seen, maturity=share, n=n)
    last = {
        "cn": ("catch numbers", 2, numbers[:-1]),
        "cw": ("catch weights", 3, (biomass / numbers)[:-1]),
        "sw": ("stock weights", 4, noisy(truth, 0.01)[:-1]),
        "mo": ("maturity", 6, mature[:-1].round(2)),
        "nm": ("natural mortality", 5, np.full((20, 7), 0.2)),
        # Nothing is discarded, so these repeat the catch weights, as such folders do.
        "lw": ("landing weights", 3, (biomass / numbers)[:-1]),
        "dw": ("discard weights", 23, (biomass / numbers)[:-1]),
        "lf": ("landing fraction", 9, np.ones((19, 7))),
        "pf": ("share of F before spawning", 7, np.full((20, 7), 0.1)),
        "pm": ("share of M before spawning", 8, np.full((20, 7), 0.25)),
    }
    for stem, (title, code, values) in last.items():
        save_lowestoft(f"ices_update/last_year/{stem}.dat", title, code, 2005, values)
    save_survey("ices_update/last_year/survey.dat", 2005, n[:-1, :5])
    save_lowestoft("ices_update/nm.dat", "natural mortality", 5, 2005, np.full((21, 7), 0.2))


def ss3() -> None:
    """The model runs from 1995, and the data from 2005 to 2025. Last year's file ends in 2026."""
    years, ages = range(2005, 2026), range(11)
    truth = true_weights(years, ages, 1.2)
    n = rng.poisson(400 * np.exp(-0.35 * np.arange(11)), truth.shape)
    se = truth * 0.25 / np.sqrt(n)
    save_long(
        "ss3_update/weights.csv",
        years,
        [*map(str, range(10)), "10+"],
        weight=noisy(truth, se / truth),
        se=se,
        n=n,
    )
    mature = ogive(years, ages, 2.6).round(3) * (np.array(ages) > 0)
    save_long("ss3_update/maturity.csv", years[5:], list(map(str, ages)), maturity=mature[5:])

    old = noisy(truth[:-1], 0.01)
    rows = {-1995: old.mean(axis=0), **dict(zip(years, old, strict=False))}
    rows |= dict.fromkeys((2025, -2026), old[-5:].mean(axis=0))
    lines = ["12 # maxage", "# Simulated weights at age", "#_year seas sex pattern birthseas fleet"]
    for year, weights in rows.items():
        for fleet in range(-2, 3):
            values = weights * (mature.mean(axis=0) if fleet == -2 else 1)
            words = (f"{value:.4g}" for value in np.pad(values, (0, 2), "edge"))
            lines.append(f"{year} 1 1 1 1 {fleet} {' '.join(words)}")
    save("ss3_update/wtatage.ss", "\n".join([*lines, "-9999 1 1 1 1 0" + " 0" * 13]) + "\n")


def whole_stock() -> None:
    """A SAM folder with discards, and the true N and F. The survey runs a year past the catch."""
    years, ages = range(1995, 2026), range(1, 8)
    truth = true_weights(years, ages, 6.0)
    natural = np.tile([0.6, 0.35, 0.25, 0.2, 0.2, 0.2, 0.2], (len(years), 1))
    fishing = noisy(np.linspace(0.7, 0.35, len(years))[:, None], 0.08) * [
        0.15,
        0.6,
        0.9,
        1,
        1,
        1,
        1,
    ]
    survival = np.exp(-fishing - natural)
    fish = np.tile(60_000 * np.exp(-0.8 * np.arange(7)), (len(years), 1))
    fish[:, 0] = noisy(fish[:, 0], 0.4)
    for year in range(1, len(years)):
        left = fish[year - 1] * survival[year - 1]
        fish[year, 1:] = [*left[:-2], left[-2:].sum()]
    caught = noisy(fish * fishing / (fishing + natural) * (1 - survival), 0.1)[:-1]
    landed = 1 - noisy(np.tile([0.6, 0.25, 0.04, 0, 0, 0, 0], (len(years) - 1, 1)), 0.15).round(3)
    landings = noisy(truth[:-1] * [1.6, 1.3, 1.15, 1.1, 1.05, 1.03, 1.02], 0.04)
    discards = noisy(truth[:-1] * [1.0, 0.8, 0.6, 0, 0, 0, 0], 0.06)
    mature = rng.binomial(150, ogive(years, ages, 3.0)) / 150
    tables = {
        "cn": ("catch numbers", 2, caught),
        "cw": ("catch weights", 3, landed * landings + (1 - landed) * discards),
        "lw": ("landing weights", 3, landings),
        "dw": ("discard weights", 23, discards),
        "lf": ("landing fraction", 9, landed),
        "sw": ("stock weights", 4, noisy(truth, 0.04)),
        "mo": ("maturity", 6, np.where(np.array(ages) < 6, mature.round(2), 1)),
        "nm": ("natural mortality", 5, natural),
        "pf": ("share of F before spawning", 7, np.full(truth.shape, 0.1)),
        "pm": ("share of M before spawning", 8, np.full(truth.shape, 0.25)),
    }
    for stem, (title, code, values) in tables.items():
        save_lowestoft(f"stock/{stem}.dat", title, code, years[0], values)
    save_survey("stock/survey.dat", years[0], noisy(fish[:, :5] / 10, 0.3))
    for name, values in (("n", fish), ("f", fishing)):
        table = pd.DataFrame(values, pd.Index(years, name="year"), [*"123456", "7+"])
        save(f"stock/{name}.csv", table.to_csv(float_format="%.5g", lineterminator="\n"))


if __name__ == "__main__":
    ices()
    ss3()
    whole_stock()
