"""Forecast skill of the catch weights with a survey, and without it.

    python benchmarks/joint.py FOLDER [LEAD]

A stock in FOLDER needs STOCK__catch.csv and STOCK__survey.csv, which are weights, and
STOCK__catchn.csv, the numbers caught. The survey is known LEAD years past each origin (default 1).
"""

import sys
from pathlib import Path

from hindcast import show
from ratios import show_by_lead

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


def scores(stock: Path, lead: int, jointly: bool) -> dict[str, float]:
    catch, survey = (
        observations(read_table(Source(f"{stock}__{kind}.csv")), ignore_cv=True)
        for kind in ("catch", "survey")
    )
    numbers = read_table(Source(f"{stock}__catchn.csv"), "numbers").on_grid(catch.years, catch.ages)
    data = ModelData(catch, [survey] if jointly else [])
    plan = HindcastPlan(fill_folds=0, lead=lead)
    rows = rank(hindcasts(data, [get_model("carryover")], {}, plan), numbers.values).rows
    (row,) = (row for row in rows if row["model"] == "carryover")
    if row["failed_folds"]:
        sys.exit(f"{stock}: {row['failed_folds']} folds failed.")
    return row


def main(folder: Path, lead: int) -> None:
    stocks = [str(path).removesuffix("__survey.csv") for path in folder.glob("*__survey.csv")]
    paths = sorted(Path(stock) for stock in stocks if Path(f"{stock}__catch.csv").exists())
    if not paths:
        sys.exit(f"{folder} has no stock with both a catch and a survey series.")
    joint, alone = ({path.name: scores(path, lead, way) for path in paths} for way in (True, False))
    for title, rows in (("With the survey", joint), ("The catch alone", alone)):
        show(f"\n{title}", list(COLUMNS.values()))
        for stock, row in rows.items():
            show(stock, [row[name] for name in COLUMNS])
        show_by_lead(f"{title}, over recent-mean", rows)
    gains = {
        stock: {key: row[key] / alone[stock][key] for key in row if "relative" in key}
        for stock, row in joint.items()
    }
    show_by_lead("With the survey, over the catch alone", gains)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1)
