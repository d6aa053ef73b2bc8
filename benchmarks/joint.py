"""Forecast skill of the catch weights with a survey, and without it.

    python benchmarks/joint.py FOLDER [LEAD]

A stock in FOLDER needs STOCK__catch.csv and STOCK__survey.csv, which are weights, and
STOCK__catchn.csv, the numbers caught. The survey is known LEAD years past each origin (default 1).
"""

import sys
from pathlib import Path

import numpy as np
from hindcast import show

from wacli.formats.reading import read_table
from wacli.models.data import ModelData
from wacli.models.registry import get_model
from wacli.sheets.source import Source
from wacli.transforms.observations import observations
from wacli.validation.hindcast import HindcastPlan, hindcasts
from wacli.validation.ranking import rank

COLUMNS = {
    "relative": "1 to 3 years",
    "relative_1": "1 year",
    "biomass_relative_1": "biomass, 1 y",
    "coverage": "coverage",
}


def scores(stock: str, lead: int, jointly: bool) -> list[float]:
    catch, survey = (
        observations(read_table(Source(f"{stock}__{kind}.csv")), ignore_cv=True)
        for kind in ("catch", "survey")
    )
    numbers = read_table(Source(f"{stock}__catchn.csv"), "numbers").on_grid(catch.years, catch.ages)
    data = ModelData(catch, [survey] if jointly else [])
    plan = HindcastPlan(fill_folds=0, lead=lead)
    rows = rank(hindcasts(data, [get_model("carryover")], {}, plan), numbers.values).rows
    (row,) = (own for own in rows if own["model"] == "carryover")
    if row["failed_folds"]:
        sys.exit(f"{stock}: {row['failed_folds']} folds failed.")
    return [row[name] for name in COLUMNS]


def main(folder: Path, lead: int) -> None:
    stocks = [str(path).removesuffix("__survey.csv") for path in folder.glob("*__survey.csv")]
    stocks = sorted(stock for stock in stocks if Path(f"{stock}__catch.csv").exists())
    if not stocks:
        sys.exit(f"{folder} has no stock with both a catch and a survey series.")
    for title, jointly in (("With the survey", True), ("The catch alone", False)):
        show(title, list(COLUMNS.values()))
        table = np.array([scores(stock, lead, jointly) for stock in stocks])
        for stock, row in zip(stocks, table, strict=True):
            show(Path(stock).name, row)
        show(
            "geometric mean; mean coverage",
            [*np.exp(np.log(table).mean(0))[:-1], table[:, -1].mean()],
        )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1)
