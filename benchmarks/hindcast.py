"""Forecast skill over a folder of stocks, with CVs ignored.

    python benchmarks/hindcast.py FOLDER [MODEL ...]

Each CSV file in FOLDER is a series of weights, but for those whose names end in __catchn,
__numbers or __maturity. STOCK__catchn.csv gives the biomass of STOCK__catch.csv.
If FOLDER has reference/hindcast_rmse.csv, the largest departure from
those figures is shown too.
"""

import csv
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from ratios import show_by_lead

from wacli.formats.reading import read_table
from wacli.models.data import ModelData
from wacli.models.registry import get_model
from wacli.sheets.source import Source
from wacli.transforms.observations import observations
from wacli.validation.folds import default_jobs
from wacli.validation.hindcast import HindcastPlan, hindcasts
from wacli.validation.ranking import rank

MODELS = ("carryover", "gmrf", "ar1", "cohort-lines", "recent-mean")
NOT_WEIGHTS = ("__catchn", "__numbers", "__maturity")


def scores(path: Path, names: list[str]) -> dict[str, dict]:
    data = observations(read_table(Source(str(path))), ignore_cv=True)
    models = [get_model(name) for name in names]
    tried = hindcasts(ModelData(data), models, {}, HindcastPlan(fill_folds=0))
    numbers = None
    if path.stem.endswith("__catch") and (caught := path.with_stem(f"{path.stem}n")).exists():
        numbers = read_table(Source(str(caught)), "numbers").on_grid(data.years, data.ages).values
    return {row["model"]: row for row in rank(tried, numbers).rows}


def show(label: str, cells: list, style: str = ".3f") -> None:
    texts = (f"{cell:>14}" if isinstance(cell, str) else f"{cell:14{style}}" for cell in cells)
    print(f"{label:<40}{''.join(texts)}", flush=True)


def main(folder: Path, names: list[str]) -> None:
    show("RMSE over that of recent-mean", names)
    stocks = {}
    paths = [path for path in sorted(folder.glob("*.csv")) if not path.stem.endswith(NOT_WEIGHTS)]
    with ProcessPoolExecutor(default_jobs()) as pool:
        for path, rows in zip(paths, pool.map(partial(scores, names=names), paths), strict=True):
            stocks[path.stem] = rows
            show(path.stem, [rows[name]["relative"] for name in names])
    if not stocks:
        sys.exit(f"{folder} has no CSV files; name a folder with one for each stock.")

    def column(name: str, key: str) -> np.ndarray:
        return np.array([rows[name][key] for rows in stocks.values()])

    show("geometric mean", [np.exp(np.log(column(name, "relative")).mean()) for name in names])
    show(f"series lost, of {len(stocks)}", [(column(n, "relative") > 1).sum() for n in names], "d")
    show("worst series", [column(name, "relative").max() for name in names])
    show("coverage of 95% intervals", [column(name, "coverage").mean() for name in names])
    show("failed folds", [column(name, "failed_folds").sum() for name in names], "d")
    for name in (name for name in names if name != "recent-mean"):
        show_by_lead(name, {stock: rows[name] for stock, rows in stocks.items()})

    if (reference := folder / "reference" / "hindcast_rmse.csv").exists():
        known = list(csv.DictReader(reference.read_text().splitlines()))
        departures = [
            max(abs(stocks[row["stock"]][name]["rmse"] / float(row[name]) - 1) for row in known)
            if name in known[0]
            else "-"
            for name in names
        ]
        show("most off the reference RMSE", departures, ".2%")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:] or list(MODELS))
