"""Make a stock's forecast again from earlier years, and set it against what then happened."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, FitError
from wacli.core.frozen import frozen
from wacli.core.job import unheard
from wacli.core.series import Series, SeriesSet
from wacli.models.registry import Effort
from wacli.stock.forecasting import Place, StockForecast, forecast_stock
from wacli.stock.impact import Biology, Values, caught_share
from wacli.stock.methods import Forecast, recent_mean
from wacli.stock.rules import RECENT_MEAN, Rules, plan_for, ratio_to
from wacli.stock.tables import Stock

HORIZON = 3
LEAST_YEARS = 10  # of data before an origin


@frozen(eq=False)
class Scores:
    """Errors as (origin, years ahead, age), NaN where there is nothing to compare."""

    ours: Floats
    usual: Floats  # of the three-year mean

    def sizes(self, axis: int | tuple[int, ...]) -> tuple[Floats, Floats]:
        """Root mean squares, over the cells that both forecast."""
        both = ~np.isnan(self.ours + self.usual)
        count = np.where(both.any(axis=axis), both.sum(axis=axis), np.nan)
        ours, usual = (
            np.sqrt(np.where(both, errors**2, 0).sum(axis=axis) / count)
            for errors in (self.ours, self.usual)
        )
        return ours, usual


@frozen(eq=False)
class StockHindcast:
    stock: Stock
    by_origin: dict[int, StockForecast]  # by the last year of its catch weights
    failed: list[int]

    def of_table(self, place: Place) -> Scores:
        """Proportions are compared as they are, and all else by its log."""
        (series,) = (one for one in self.stock.tables if (one.role, one.key) == place)
        errors = np.full((2, len(self.by_origin), HORIZON, len(series.table.ages)), np.nan)
        scale = (
            np.asarray if series.table.holds.is_proportion else series.table.holds.to_model_scale
        )
        for at, forecast in enumerate(self.by_origin.values()):
            if (found := forecast.by_place.get(place)) is not None:
                first = found.ahead.years.start
                years = range(first, first + HORIZON)
                usual = recent_mean(found.plan.series.table, RECENT_MEAN.years)
                # A last year that was only filled in is no observation to be judged by.
                seen = scale(plan_for(series, {}).data.on_grid(years).values)
                errors[:, at] = scale(found.table.on_grid(years).values) - seen, scale(usual) - seen
        return Scores(*errors)

    def of_tonnes(self) -> dict[str, Scores]:
        """Log errors of catch and spawning biomass, with the stock's numbers taken as known."""
        errors = np.full((2, 2, len(self.by_origin), HORIZON, 1), np.nan)
        for at, (origin, forecast) in enumerate(self.by_origin.items()):
            years = range(origin + 1, origin + 1 + HORIZON)
            actual, ours, usual = (
                self.tonnes(years, self.biology(forecast, years, ahead))
                for ahead in (None, lambda one: one.table.values, by_recent_mean)
            )
            errors[:, :, at, :, 0] = np.log(np.stack([ours, usual], axis=1) / actual[:, None])
        return {"catch": Scores(*errors[0]), "ssb": Scores(*errors[1])}

    def biology(
        self, forecast: StockForecast, years: range, ahead: Callable[[Forecast], Floats] | None
    ) -> Values:
        """The tables as they came to be, but `ahead` for the years that were not yet known."""
        ages = self.stock.tables[0].table.ages

        def values(series: Series) -> Floats:
            actual = series.table.on_grid(years, ages).values
            found = forecast.by_place.get((series.role, series.key))
            if ahead is None or found is None:
                return actual
            made, grid = ahead(found), found.table
            cells = np.tile(actual, (*made.shape[:-2], 1, 1))
            for year in set(years) & set(found.ahead.years):
                cells[..., year - years.start, -len(grid.ages) :] = made[
                    ..., year - grid.years.start, :
                ]
            return cells

        return values

    def tonnes(self, years: range, values: Values) -> Floats:
        """As (measure, year) or (measure, draw, year), with the numbers of fish known."""
        stock = self.stock
        assert stock.numbers is not None and stock.fishing is not None
        fish, fishing = (table.on_grid(years).values for table in (stock.numbers, stock.fishing))
        known = Biology(
            stock, lambda series: series.table.on_grid(years, stock.tables[0].table.ages).values
        )
        biology, natural = Biology(stock, values), known.of("mortality")
        catch, spawning = biology.catch_weight(), biology.spawning_weight()
        assert natural is not None and catch is not None and spawning is not None
        catch = np.nansum(fish * caught_share(fishing, natural) * catch, axis=-1)
        ssb = np.nansum(fish * known.spawning_survival(fishing, natural) * spawning, axis=-1)
        totals = np.stack(np.broadcast_arrays(catch, ssb))
        return np.where(totals > 0, totals, np.nan)


def by_recent_mean(forecast: Forecast) -> Floats:
    usual = recent_mean(forecast.plan.series.table, RECENT_MEAN.years)
    return np.tile(usual, (len(forecast.table.years), 1))


def _as_known(series: Series, stock: Stock, back: int) -> Series:
    """So many years earlier. A year past the catch that is only filled in now was so then too."""
    table, plan = series.table, plan_for(series, {})
    lead = max(table.years[-1] - stock.last_data_year, 0)
    is_copy = any(
        ratio_to(plan, plan_for(catch, {})) is not None for catch in stock.of_role("catch")
    )
    filled = lead if is_copy else min(lead, len(table.years) - len(plan.data.years))
    years = table.years[:-back] or table.years[:1]
    rows = np.minimum(np.arange(len(years)), max(len(years) - filled - 1, 0))
    return replace(series, table=table.with_values(table.values[rows], years))


def hindcast_stock(
    stock: Stock, rules: Rules, origins: Iterable[int], with_errors: bool = False
) -> StockHindcast:
    """Each table is cut by as many years, so one that runs ahead of the catch still does."""
    by_origin, failed, effort = {}, [], Effort(with_errors, one_of_many=True)
    for origin in origins:
        back = stock.last_data_year - origin
        if any(
            len(series.table.years) - back < LEAST_YEARS
            for series in stock.tables
            if series.table.holds.is_size
        ):
            continue
        tables = replace(
            stock, tables=SeriesSet(tuple(_as_known(one, stock, back) for one in stock.tables))
        )
        through = (
            max(series.table.years[-1] for series in tables.tables if series.table.holds.is_size)
            + HORIZON
        )
        try:
            with unheard() as job:
                job.quiet = True
                by_origin[origin] = forecast_stock(tables, through, rules, effort)
        except (DataError, FitError):
            failed.append(origin)
    return StockHindcast(stock, by_origin, failed)
