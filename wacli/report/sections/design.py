"""How fish were sampled, for the section of any command on them."""

import os
from collections.abc import Iterator, Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.fish.raising import StratumAccount
from wacli.fish.records import Fish
from wacli.report.content import Chart, Listing, joined, with_unit
from wacli.report.figures.canvas import Canvas, whole_numbers
from wacli.report.listings import rows_listing
from wacli.report.topics import Topic

_LENDERS = {
    "other_sex": "from the other sex",
    "other_strata": "from the other strata of its year",
    "nearest_length": "from the nearest length classes",
}
_RAISED = {
    "tonnes": "its tonnes, by the mean weight in each length class",
    "numbers": "its numbers",
    "area": "its area times its mean catch per haul",
}


def design_methods(fish: Fish, strata: Sequence[StratumAccount], done: str) -> Iterator[str]:
    """`done` says what sets the examined fish apart, as in 'aged'."""
    if (design := fish.design) is None:
        return
    if design.strata:
        columns = joined(f"'{header}'" for header in design.stratum_headers)
        yield f"The samples were stratified by {columns}."
    if design.weight_header:
        yield f"Each fish was weighted by its sampling weight, in '{design.weight_header}'."
    if design.effort_header:
        yield f"Each haul's catch was divided by its effort, in '{design.effort_header}'."
    if design.bin_width is not None:
        within = ["year"] if "year" in fish.values else []
        within += ["stratum"] if design.strata else []
        within += ["sex where that was known"] if "sex" in fish.values else []
        width = f"{design.bin_width:g} {fish.units.get('length') or ''}".strip()
        measured = sum(row.measured for row in strata)
        source = f" in {os.path.basename(design.lengths.name)}" if design.lengths else ""
        yield (
            f"An age-length key raised the {done} fish to the {measured:,.0f} measured{source}, "
            f"within each {joined([f'length class of {width}', *within])}."
        )
        if not design.is_linked_or_stratified:
            yield f"Any length class with no {done} fish was left out."
    total = sum(row.raised for row in strata) or 1.0
    shares = {
        where: sum(getattr(row, name) * row.raised for row in strata) / total
        for name, where in _LENDERS.items()
    }
    if borrowed := [
        f"{where} ({100 * share:.2g}% of the fish)" for where, share in shares.items() if share
    ]:
        yield f"A class with no {done} fish borrowed them {joined(borrowed)}."
    each = "Each stratum" if design.strata else "The sample"
    if totals := design.totals:
        has_empty = totals.kind == "area" and design.listed_hauls is not None
        empty = ", empty hauls included" if has_empty else ""
        source = os.path.basename(totals.name)
        yield f"{each} was raised to {_RAISED[totals.kind]}{empty}, from {source}."
    elif design.strata:
        yield f"{each} counted in proportion to its samples."


def sampling_units(fish: Fish) -> str:
    """As in 'the hauls within their strata'."""
    if "haul" not in fish.values:
        return "the fish"
    return "the hauls within their strata" if fish.design and fish.design.strata else "the hauls"


def fit_methods(fish: Fish, done: str) -> Iterator[str]:
    """For a curve, before what is said of its intervals."""
    if fish.raising is None:
        return
    yield from design_methods(fish, fish.raising.accounts(), done)
    if fish.raising.design.is_weighted:
        yield "In the fit, each fish counted for as many as it stands for."
    yield f"The errors take {sampling_units(fish)} as independent, and assume no equal scatter."


def design_listings(fish: Fish, strata: Sequence[StratumAccount], done: str) -> list[Listing]:
    if (design := fish.design) is None or not strata:
        return []
    columns = {"year": "Year"} if strata[0].year else {}
    columns |= {"stratum": "Stratum"} if design.strata else {}
    columns |= {"hauls": "Hauls"} if strata[0].hauls else {}
    columns |= {"measured": "Measured"} if design.bin_width else {}
    columns |= {"examined": done.capitalize()}
    columns |= {"raised": "Raised (thousands)"} if design.totals else {}
    caption = "The samples."
    if design.has_classes:
        columns |= {name: f"{name.replace('_', ' ').capitalize()} (%)" for name in _LENDERS}
        caption += (
            f" The last columns are the fish whose class had none {done}, by what it borrowed."
        )
    rows = [
        [
            round(100 * value, 1) if name in _LENDERS else str(value) if name == "year" else value
            for name in columns
            for value in [getattr(row, name)]
        ]
        for row in sorted(strata, key=lambda row: -(row.year or 0))
    ]
    title = "Hauls and fish by stratum" if design.strata else "Samples"
    listing = rows_listing(title, caption, list(columns.values()), rows)
    return [Listing(listing.title, listing.caption, listing.blocks, topic=Topic.DATA)]


def fit_listings(fish: Fish, done: str) -> list[Listing]:
    return design_listings(fish, fish.raising.accounts(), done) if fish.raising else []


def key_chart(key: Floats, width: float, unit: str | None) -> Chart:
    """`key` has rows of a length class, an age and the fish that they stand for."""
    cells, cell = np.unique(key[:, :2], axis=0, return_inverse=True)
    numbers = np.bincount(cell.ravel(), key[:, 2])
    of_class = np.unique(cells[:, 0], return_inverse=True)[1]
    shares = numbers / np.bincount(of_class, numbers)[of_class]
    canvas = Canvas()
    size = min(120.0, 8000 / max(of_class.max(), cells[:, 1].max(), 1) ** 1.3)
    canvas.ax.scatter(cells[:, 0] + width / 2, cells[:, 1], s=size * shares, lw=0, alpha=0.8)
    whole_numbers(canvas.ax.yaxis)
    caption = (
        "The key, over all years and strata. A circle's area is that age's share of its length."
    )
    return canvas.chart("key", caption, with_unit("length", unit), "Age")
