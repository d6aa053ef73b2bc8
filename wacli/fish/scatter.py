"""Give the fish of a row that is a mean their scatter, without which intervals are too narrow."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import warn
from wacli.fish.records import Fish
from wacli.models.sampling_error import DEFAULT_INDIVIDUAL_CV

CV_AT_AGE = {"weight": DEFAULT_INDIVIDUAL_CV, "length": DEFAULT_INDIVIDUAL_CV / 3}
CV_AT_LENGTH = 0.1
_MOST_PARTS = 50_000  # of all rows together. Beyond that, several fish share each size


def with_scatter(fish: Fish, kind: str, usual_cv: float, on_logs: bool = False) -> Fish:
    """Each row's fish get its mean and its SD exactly, so a fit is the one weighted by n."""
    if (sd := fish.values.get(f"{kind} sd")) is None or not len(fish):
        return fish
    has_spread = (fish.counts > 1) & (fish[kind] > 0) & (sd != 0)
    parts = np.where(
        has_spread, np.minimum(fish.counts, max(10, _MOST_PARTS // len(fish))), 1
    ).astype(int)
    row = np.repeat(np.arange(len(fish)), parts)
    place = np.arange(len(row)) - (np.cumsum(parts) - parts)[row]
    counts = fish.counts[row]
    in_part = counts // parts[row] + (place < counts % parts[row])
    fish, sd, spread = fish.keep(row), sd[row], has_spread[row]
    sizes = fish[kind]
    if (unknown := spread & np.isnan(sd)).any():
        warn(
            "assumed_scatter",
            f"{fish.name} has rows that are means with no SD, so the CV of {kind} among their fish "
            f"was taken as {usual_cv:.2g}. Every interval rests on that; add a column {kind}_sd.",
            int(in_part[unknown].sum()),
        )

    def standardised(values: Floats) -> Floats:
        values = values - np.bincount(row, in_part * values)[row] / counts
        squares = np.bincount(row, in_part * values**2)[row] / np.maximum(counts - 1, 1)
        return np.asarray(values / np.sqrt(np.maximum(squares, 1e-300)))

    cv = np.where(spread, np.where(unknown, usual_cv, sd / np.where(spread, sizes, 1)), 0.0)
    steps = standardised(place.astype(float))
    if on_logs:
        factors = np.exp(np.sqrt(np.log1p(cv**2)) * steps)
    else:  # skewed, as sizes are, so that a large SD leaves them all above zero
        factors = 1 + cv * standardised(np.expm1(np.minimum(2 * cv, 10) * steps))
    if (factors <= 0).any():
        raise DataError(
            f"{fish.name}: the SD on {fish.places(factors <= 0)} is too large for its mean; "
            "correct it, or write NA."
        )
    return replace(fish, values={**fish.values, kind: sizes * factors, "count": in_part})
