"""What the benchmarks of forecast skill share: the mean of ratios over stocks, with its limits."""

from collections.abc import Mapping

import numpy as np
from scipy.stats import t


def summary(ratios: Mapping[str, float]) -> str:
    """The geometric mean, its 95% limits, and how many are above 1.

    A name is STOCK or STOCK__SERIES. The stocks are taken as independent, and their series not.
    """
    logs = np.log(list(ratios.values()))
    stocks = np.unique([name.partition("__")[0] for name in ratios], return_inverse=True)[1]
    totals = np.bincount(stocks, logs - logs.mean())
    count = len(totals)
    reach = t.ppf(0.975, count - 1) * np.sqrt(totals @ totals * count / (count - 1)) / len(logs)
    mean, low, high = np.exp(logs.mean() + reach * np.array([0, -1, 1]))
    return f"{mean:.3f} ({low:.2f}-{high:.2f}), lost {(logs > 0).sum()} of {len(logs)}"


def show_by_lead(title: str, rows: Mapping[str, Mapping[str, float]]) -> None:
    """`rows` has each series' row of a ranking."""
    print(f"\n{title}")
    for prefix, measure in (("", "by cell"), ("biomass_", "in biomass")):
        for lead, when in (("_1", "year 1"), ("_2", "year 2"), ("_3", "year 3"), ("", "all years")):
            key = f"{prefix}relative{lead}"
            ratios = {name: row[key] for name, row in rows.items() if row.get(key, 0) > 0}
            if len(ratios) > 1:
                print(f"  {measure + ', ' + when:<24}{summary(ratios)}", flush=True)
