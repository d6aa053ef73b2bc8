"""What the forecast biology does in tonnes. It is no advice model: N and F are taken as known."""

from collections.abc import Callable

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.series import Series
from wacli.core.units import unit_factor
from wacli.core.wording import format_range
from wacli.stock.forecasting import StockForecast
from wacli.stock.methods import recent_mean
from wacli.stock.rules import RECENT_MEAN
from wacli.stock.tables import Stock

DRAWS = 2000
MEASURES = ("catch", "ssb")
_RECRUIT_YEARS = 10
_HIGHEST_F = 10
_MOST_UNWEIGHED = 0.01  # of the fish, that may have a weight of 0 without a warning
_OTHER_UNIT = 30  # a factor between the catch that N and F imply and the one that was counted

Values = Callable[[Series], Floats]  # of a table, as (year, age) or (draw, year, age)


@frozen
class Tonnes:
    year: int
    measure: str
    tonnes: float
    lower: float
    upper: float
    by_recent_mean: float
    change: float | None  # as a fraction of that


@frozen
class Biology:
    """The tables as the projection uses them: each kind as one, for all the fleets."""

    stock: Stock
    values: Values

    def of(self, *roles: str) -> Floats | None:
        """Of the first of these roles that the stock has."""
        for role in roles:
            if found := self.stock.of_role(role):
                whole = [series for series in found if not series.key or len(found) == 1]
                return self.values(whole[0]) if whole else self._pooled(found)
        return None

    def _pooled(self, fleets: list[Series]) -> Floats:
        """By the fleets' last shares of the fish caught, as F too is kept."""
        stock, ages = self.stock, self.stock.tables[0].table.ages
        if any(series.key not in stock.caught for series in fleets):
            raise DataError(
                f"{stock.name} has {fleets[0].role} by fleet, but not each fleet's share of the "
                f"catch; for the tonnes, give that of all fleets with --total-catch."
            )
        caught = np.array([_last_known(stock.caught[one.key].on_grid(ages=ages)) for one in fleets])
        shares = np.where(caught.any(axis=0), caught, 1)
        shares /= shares.sum(axis=0)
        terms = (
            share * np.nan_to_num(self.values(one))
            for share, one in zip(shares, fleets, strict=True)
        )
        return np.asarray(sum(terms))

    def catch_weight(self) -> Floats | None:
        return self.of("total-catch", "catch")

    def spawning_weight(self) -> Floats | None:
        """Of all the fish of an age, the immature ones counting as 0."""
        maturity, weight = self.of("maturity"), self.of("ssb", "stock")
        return (
            self.of("spawning-output") if maturity is None or weight is None else maturity * weight
        )

    def spawning_survival(self, fishing: Floats, natural: Floats) -> Floats:
        shares = (self.of(f"before-spawning-{rate}") for rate in "fm")
        of_f, of_m = (0 if share is None else share for share in shares)
        return np.exp(-of_f * fishing - of_m * natural)


def _last_known(table: AgeMatrix) -> Floats:
    known = table.values[table.present.any(axis=1)]
    return np.nan_to_num(known[-1]) if len(known) else np.zeros(len(table.ages))


def caught_share(fishing: Floats, natural: Floats) -> Floats:
    total = fishing + natural
    return np.asarray(fishing / np.where(total > 0, total, 1) * -np.expm1(-total))


def tonnes_by_kg(stock: Stock) -> float:
    """Thousands of fish times kg are tonnes."""
    return unit_factor(stock.weight_unit, "kg")


def require_projection(stock: Stock, through: int) -> tuple[AgeMatrix, Floats]:
    """The stock's N, and the F at age that is kept."""
    numbers, fishing, ages = stock.numbers, stock.fishing, stock.tables[0].table.ages
    if parts := {name for one in stock.tables for name, _ in one.key.labels} - {"fleet"}:
        raise DataError(
            f"{stock.name} has tables by {' and '.join(sorted(parts))}, but the tonnes are for one "
            "group of fish and whole years; join them with `wacli combine`, and give them by role."
        )
    if fishing is None and stock.no_projection:
        raise DataError(stock.no_projection)
    if numbers is None or fishing is None:
        lacks = {"--stock-numbers": numbers, "--fishing-mortality": fishing}
        flags = " and ".join(flag for flag, table in lacks.items() if table is None)
        raise DataError(
            f"The tonnes need both N and F at age, which {stock.name} lacks; give {flags}."
        )
    for table in (numbers, fishing):
        if table.ages != ages:
            raise DataError(
                f"{table.name} has the ages {format_range(table.ages)} but the weights have "
                f"{format_range(ages)}; give it for the same ages, with 0 for an F of none."
            )
    year = numbers.years[-1]
    has_f = year in fishing.years or year - 1 in fishing.years
    if not (has_f and stock.last_data_year - 1 <= year <= through):
        raise DataError(
            f"{numbers.name} ends in {year} and {fishing.name} in {fishing.years[-1]}, but the "
            f"weights end in {stock.last_data_year} and the forecast in {through}; give N and F "
            "of the same assessment, or correct --through."
        )
    last_f = fishing.on_grid(range(fishing.years.start, min(fishing.years.stop, year + 1))[-1:])
    for table, most in (
        (numbers.on_grid(numbers.years[-1:]), np.finfo(float).max),
        (last_f, _HIGHEST_F),
    ):
        if (wrong := ~((table.values >= 0) & (table.values <= most))).any():
            raise DataError(
                f"{table.name} has {table.values[wrong][0]:g} at {table.cells(wrong, 1)}, where "
                "the projection starts; correct it, and check that N and F are not swapped."
            )
    return numbers, last_f.values[0]


def _project(biology: Biology, numbers: AgeMatrix, fishing: Floats) -> dict[str, Floats]:
    """By measure, as (year) or (draw, year)."""
    natural, catch, spawning = (
        biology.of("mortality"),
        biology.catch_weight(),
        biology.spawning_weight(),
    )
    if natural is None or catch is None or spawning is None:
        lacks = {"--mortality": natural, "--catch": catch, "--stock and --maturity": spawning}
        flags = ", ".join(flag for flag, values in lacks.items() if values is None)
        raise DataError(f"{biology.stock.name} lacks tables that the tonnes need; give {flags}.")
    survival = np.exp(-fishing - natural)
    fish = np.empty_like(survival)
    fish[..., 0, :] = numbers.values[-1]
    for row in range(1, np.size(fish, -2)):
        survivors = fish[..., row - 1, :] * survival[..., row - 1, :]
        fish[..., row, 0] = np.nanmean(numbers.values[-_RECRUIT_YEARS:, 0])
        fish[..., row, 1:] = survivors[..., :-1]
        fish[..., row, -1] += survivors[..., -1] * biology.stock.has_plus_group
    caught, spawners = (
        fish * caught_share(fishing, natural),
        fish * biology.spawning_survival(fishing, natural),
    )
    if catch.ndim == spawning.ndim == natural.ndim == 2:
        maturity = biology.of("maturity")
        _warn_of_weightless(biology.stock, "catch", caught, catch)
        _warn_of_weightless(
            biology.stock,
            "spawning stock",
            spawners * (0 if maturity is None else maturity),
            spawning,
        )
    scale = tonnes_by_kg(biology.stock)
    return {
        "catch": scale * (caught * catch).sum(axis=-1),
        "ssb": scale * (spawners * spawning).sum(axis=-1),
    }


def _warn_of_weightless(stock: Stock, what: str, fish: Floats, weights: Floats) -> None:
    unweighed = np.where(weights == 0, fish, 0)
    if (unweighed.sum(axis=1) > _MOST_UNWEIGHED * fish.sum(axis=1)).any():
        age = stock.tables[0].table.ages[int(unweighed.sum(axis=0).argmax())]
        warn(
            "weightless_fish",
            f"The {what} has fish of age {age} with a weight of 0, so they add no tonnes.",
        )


def impact_of(forecast: StockForecast, seed: int) -> list[Tonnes]:
    stock = forecast.stock
    numbers, fishing = require_projection(stock, forecast.through)
    years, ages = range(numbers.years[-1], forecast.through + 1), numbers.ages
    _tell_of_assumptions(stock, numbers, fishing)

    def by_recent_mean(series: Series) -> Floats:
        table = series.table.on_grid(ages=ages)
        given = table.on_grid(years)
        return np.where(given.present, given.values, recent_mean(table, RECENT_MEAN.years))

    def with_forecast(series: Series, count: int = 0) -> Floats:
        values = by_recent_mean(series)
        if (found := forecast.by_place.get((series.role, series.key))) is None:
            return values
        rows = min(len(found.ahead.years), len(years))
        ahead = found.draws(count, seed) if count else found.table.values
        values = np.tile(values, (*ahead.shape[:-2], 1, 1))
        values[..., -rows:, -len(found.table.ages) :] = ahead[..., -rows:, :]
        return values

    central, usual, drawn = (
        _project(Biology(stock, values), numbers, fishing)
        for values in (with_forecast, by_recent_mean, lambda series: with_forecast(series, DRAWS))
    )
    rows = []
    for measure in MEASURES:
        limits = np.quantile(np.atleast_2d(drawn[measure]), [0.025, 0.975], axis=0)
        for year, tonnes, lower, upper, before in zip(
            years, central[measure].tolist(), *limits.tolist(), usual[measure].tolist(), strict=True
        ):
            change = round(tonnes / before - 1, 12) + 0.0 if before else None
            rows.append(
                Tonnes(
                    year, measure, tonnes, min(lower, tonnes), max(upper, tonnes), before, change
                )
            )
    return sorted(rows, key=lambda row: row.year)


def _tell_of_assumptions(stock: Stock, numbers: AgeMatrix, fishing: Floats) -> None:
    assert stock.fishing is not None
    year = numbers.years[-1]
    note(
        "projection",
        f"The tonnes start from N of {year}, in thousands, and keep F of "
        f"{min(year, stock.fishing.years[-1])}. Weights are in {stock.weight_unit}.",
    )
    if not fishing.any():
        warn("no_fishing", f"The F of {stock.fishing.name} that is kept is 0, and so is the catch.")
    if label := numbers.details.hinted_units:
        warn("numbers_unit", f"{numbers.name} has the unit '{label}', and was taken as thousands.")
    if lacking := [rate for rate in "fm" if not stock.tables.has(f"before-spawning-{rate}")]:
        flags = " and ".join(f"--before-spawning-{rate}" for rate in lacking)
        warn("spawning_time", f"Took the fish to spawn on 1 January; if they do not, give {flags}.")
    if not stock.tables.has("maturity") and stock.tables.has("spawning-output"):
        warn("spawning_output", "Took the spawning output per fish as kg of spawning biomass.")
    for series in stock.tables:
        given = series.table.on_grid(range(year, max(series.table.years.stop, year + 1)))
        if (
            series.table.years[-1] >= year
            and series.role in ("stock", "catch", "maturity", "mortality")
            and not series.key
            and not given.present.all()
        ):
            warn(
                "projection_gaps",
                f"{given.name} lacks {given.cells(~given.present, 2)}; the tonnes take the "
                "recent mean.",
            )
    _warn_of_other_unit(stock, numbers, stock.fishing)


def _warn_of_other_unit(stock: Stock, numbers: AgeMatrix, fishing: AgeMatrix) -> None:
    """N and F should give about the catch numbers that the stock has."""
    counted = [table for key, table in stock.caught.items() if not key] or [*stock.caught.values()]
    if not counted or not all(table.holds.adds_up for table in counted):
        return
    rates = fishing.on_grid(numbers.years).values
    implied = np.nansum(numbers.values * caught_share(rates, np.array(0.2)), axis=1)
    seen = np.nansum(
        [table.on_grid(numbers.years, numbers.ages).values for table in counted], axis=(0, 2)
    )
    if (both := (implied > 0) & (seen > 0)).any():
        ratio = float(np.median(implied[both] / seen[both]))
        if not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            warn(
                "numbers_unit",
                f"N and F imply {ratio:.3g} times the catch numbers of {stock.name}. The tonnes "
                "are right only if N is in thousands; check its unit.",
            )
