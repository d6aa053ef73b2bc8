"""Forecast every table of a stock, so that the tables still agree with each other."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.frozen import frozen
from wacli.core.job import progress_bar
from wacli.core.series import SeriesKey
from wacli.models.registry import FULL_EFFORT, Effort
from wacli.stock.catch_parts import mean_weight
from wacli.stock.methods import Forecast, as_copy, by_mean, by_model
from wacli.stock.rules import DEFAULT_MODEL, Plan, Rules, plan_for, ratio_to
from wacli.stock.tables import Stock, title_of

Place = tuple[str, SeriesKey]  # a table's role and key
CATCH_AND_PARTS = ("catch", "landing-fraction", "landings", "discards")
_TOLERANCE, _CHECKED_YEARS = 0.02, 3  # of a catch weight that has been that mean


@frozen(eq=False)
class StockForecast:
    stock: Stock
    through: int
    rules: Rules
    by_place: dict[Place, Forecast]  # of the tables that lack a year, in the stock's order


def _place(plan: Plan) -> Place:
    return plan.series.role, plan.series.key


def forecast_stock(
    stock: Stock, through: int, rules: Rules, effort: Effort = FULL_EFFORT
) -> StockForecast:
    plans = {(series.role, series.key): plan_for(series, rules) for series in stock.tables}
    years = range(min(series.table.years.stop for series in stock.tables), through + 1)
    lacking = [place for place, plan in plans.items() if plan.series.table.years[-1] < through]
    copies = _copies(plans)
    needed = dict.fromkeys(copies[place][0] if place in copies else place for place in lacking)
    pairs = _joint_pairs({place: plan for place, plan in plans.items() if place not in copies})
    made: dict[Place, Forecast] = {}
    with progress_bar("Forecasting") as progress:
        for done, place in enumerate(needed):
            progress(done, len(needed))
            stream = list(plans).index(place)
            if not plans[place].is_model:
                made[place] = by_mean(plans[place], years, stream)
            elif place not in made:
                together = [plans[member] for member in pairs.get(place, [place])]
                for forecast in by_model(together, years, stream, effort):
                    others = [
                        title_of(plan.series) for plan in together if plan is not forecast.plan
                    ]
                    remarks = tuple(f"in one fit with {title}" for title in others)
                    made[_place(forecast.plan)] = replace(forecast, remarks=remarks)

    def copied(place: Place) -> Forecast:
        return as_copy(plans[place], made[copies[place][0]], copies[place][1])

    made |= {place: copied(place) for place in lacking if place in copies}
    for key in [key for role, key in lacking if role == "catch"]:
        if all((role, key) in made for role in CATCH_AND_PARTS):
            changed = reconciled(*(made[role, key] for role in CATCH_AND_PARTS))
            made |= {_place(forecast.plan): forecast for forecast in changed}
    # Stock weights that are the catch's stay so.
    made |= {
        place: copied(place)
        for place in made
        if place in copies and place[0] not in CATCH_AND_PARTS
    }
    return StockForecast(stock, through, rules, {place: made[place] for place in lacking})


def _copies(plans: dict[Place, Plan]) -> dict[Place, tuple[Place, Floats]]:
    """For each table that has lately been another: that other, and their ratio by age."""

    def precedence(plan: Plan) -> tuple[bool, bool, bool, int]:
        """Stock weights that are the catch's cannot have been observed in a later year."""
        role = plan.series.role
        return role == "spawning-output", not plan.asked, role != "catch", -plan.data.years.stop

    copies: dict[Place, tuple[Place, Floats]] = {}
    sources: list[Plan] = []
    for plan in sorted(plans.values(), key=precedence):
        if plan.steady.all() or not plan.series.table.holds.is_size:
            continue
        for source in sources:
            may_follow = plan.asked is None or plan.is_model and plan.asked == source.asked
            if may_follow and (ratio := ratio_to(plan, source)) is not None:
                copies[_place(plan)] = _place(source), ratio
                break
        else:
            sources.append(plan)
    return copies


def _joint_pairs(plans: dict[Place, Plan]) -> dict[Place, list[Place]]:
    """A survey's weights of this year tell of the catch weights that are yet to come."""
    pairs = {}
    for (role, key), stock in plans.items():
        catch = plans.get(("catch", key)) or plans.get(("total-catch", key))
        if (
            role == "stock"
            and catch is not None
            and stock.rule.name == catch.rule.name == DEFAULT_MODEL
            and stock.data.years.stop > catch.data.years.stop
        ):
            pairs[_place(catch)] = pairs[_place(stock)] = [_place(catch), _place(stock)]
    return pairs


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
