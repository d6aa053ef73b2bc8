"""Keep the forecast catch weights the mean of those of the landings and the discards."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.stock.catch_parts import mean_weight
from wacli.stock.methods import Forecast

CATCH_AND_PARTS = ("catch", "landing-fraction", "landings", "discards")
_TOLERANCE, _CHECKED_YEARS = 0.02, 3  # of a catch weight that has been that mean


def reconciled(
    catch: Forecast, share: Forecast, landings: Forecast, discards: Forecast
) -> list[Forecast]:
    """The forecasts that had to move, at the ages where the stock's own tables agree.

    The whole catch is the better known, so both parts are scaled to it. But where a part is fixed,
    by the user or by being constant, the catch follows its parts.
    """
    history, parts = catch.plan.series.table, (share, landings, discards)
    is_named = catch.plan.asked is not None and not catch.plan.is_model
    if is_named or any(part.table.ages != history.ages for part in parts):
        return []
    recent = history.on_grid(history.years[-_CHECKED_YEARS:])
    before = mean_weight(*(part.plan.series.table.on_grid(recent.years).values for part in parts))
    has_agreed = ~(np.abs(before / recent.sampled - 1) > _TOLERANCE).any(axis=0)
    whole, of_parts = catch.table.values, mean_weight(*(part.table.values for part in parts))
    is_apart = has_agreed & (of_parts > 0) & (whole > 0) & ~np.isclose(of_parts, whole, 1e-6, 0)
    counts = share.table.values > 0, share.table.values < 1
    is_fixed = counts[0] & _is_fixed(landings) | counts[1] & _is_fixed(discards)
    # Landings that have been given the catch's weights keep them, and a constant catch stays so.
    scaled = is_apart & ~is_fixed & (landings.table.values != whole)
    follows = is_apart & is_fixed & ~catch.plan.steady
    factor = whole / np.where(scaled, of_parts, 1)
    moved = [
        _moved(part, scaled & counted, part.table.values * factor, "scaled to add up to the catch")
        for part, counted in zip((landings, discards), counts, strict=True)
    ]
    moved.append(_moved(catch, follows, of_parts, "kept in step with its parts"))
    return [forecast for forecast in moved if forecast is not None]


def _is_fixed(part: Forecast) -> Bools:
    plan = part.source or part.plan
    is_named = plan.asked is not None and not plan.is_model
    return np.asarray((plan.steady | is_named) & (part.table.values > 0))


def _moved(forecast: Forecast, cells: Bools, values: Floats, remark: str) -> Forecast | None:
    if not cells.any():
        return None
    table = replace(forecast.table, values=np.where(cells, values, forecast.table.values))
    return replace(forecast, table=table, remarks=(*forecast.remarks, remark))
