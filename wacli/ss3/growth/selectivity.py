"""Selectivity at length."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.wording import pluralize
from wacli.optimize.curves import Values
from wacli.ss3.dimensions import Bins
from wacli.ss3.growth.lengths import switch
from wacli.ss3.model import Selectivity, SelectivityPattern, Ss3Model, Uncovered

PARAMETER_COUNTS = {
    SelectivityPattern.NONE: 0,
    SelectivityPattern.LOGISTIC: 2,
    SelectivityPattern.DOUBLE_NORMAL: 6,
}
_UNUSED = -999  # an end of the double normal at or below this follows its limb
_BIN_CODE = -1000  # and one below this names a bin
_JOIN_STEEPNESS = 20
_FLOOR = 1e-30  # SS3's exponential never underflows, so a fleet always sees some weight


def expit(x: Values) -> Floats:
    return np.asarray(np.exp(-np.logaddexp(0, -np.asarray(x))))


def fleet_of(model: Ss3Model, number: int, remedy: str) -> Selectivity:
    """`remedy` is for a fleet whose selectivity wacli does not cover."""
    if not 1 <= number <= len(model.fleets):
        raise UsageError(
            f"{model.name} has {pluralize(len(model.fleets), 'fleet')} and so no fleet {number}; "
            "choose one of its own."
        )
    fleet = model.fleets[number - 1]
    if isinstance(fleet, Uncovered):
        raise DataError(f"{fleet.reason}; {remedy}")
    return fleet


@np.errstate(all="ignore")  # the result is checked instead
def selectivity_at_length(fleet: Selectivity, bins: Bins) -> Floats:
    """By (year, bin)."""
    if fleet.pattern == SelectivityPattern.NONE:
        return np.ones((len(fleet.params), len(bins.edges)))
    if fleet.pattern == SelectivityPattern.LOGISTIC:
        half, width = fleet.params.T[:, :, None]
        if (width == 0).any():
            raise DataError(f"{fleet.place}: the logistic selectivity has a width of 0; widen it.")
        values = expit(np.log(19) * (bins.midpoints - half) / width)
    else:
        values = np.array([_double_normal(fleet, params, bins) for params in fleet.params])
    if not (np.isfinite(values) & (values > -1e-6)).all():
        raise DataError(
            f"{fleet.place}: these selectivity parameters give values that are negative or "
            "undefined; keep the peak inside the length bins, and check the widths."
        )
    # The join of the double normal's limbs can dip just below 0, and SS3 keeps that.
    return np.where(np.abs(values) < _FLOOR, _FLOOR, values)


def _double_normal(fleet: Selectivity, params: Floats, bins: Bins) -> Floats:
    peak, top, rise, fall, initial, final = params
    x, width = bins.midpoints, bins.typical_width
    first = int(np.searchsorted(bins.edges, fleet.first_data_bin))
    last = _BIN_CODE - int(final) - 1 if final < _BIN_CODE else len(x) - 1
    unselected = max(_BIN_CODE - 1 - int(initial), 0) if initial < _BIN_CODE else 0
    if not max(first, unselected) <= last < len(x):
        raise DataError(
            f"{fleet.place}: first_data_bin or the last two selectivity parameters point outside "
            f"the {len(x)} length bins; correct them."
        )
    plateau_end = peak + width + (0.99 * x[last] - peak - width) * expit(top)
    up = np.exp(-((x - peak) ** 2) / np.exp(rise))
    down = np.exp(-((x - plateau_end) ** 2) / np.exp(fall))
    if initial > _UNUSED:
        up = expit(initial) + (1 - expit(initial)) * (up - up[first]) / (1 - up[first])
    if final > _UNUSED:
        down = 1 + (expit(final) - 1) * (1 - down) / (1 - down[last])
    past_peak, past_top = (switch(x - bend, _JOIN_STEEPNESS) for bend in (peak, plateau_end))
    values: Floats = up * (1 - past_peak) + past_peak * (1 - past_top + down * past_top)
    if initial < _BIN_CODE:
        values[:unselected] = 1e-6
    else:
        values[:first] = values[first] * (x[:first] / x[first]) ** 2
    values[last:] = values[last]
    return values
