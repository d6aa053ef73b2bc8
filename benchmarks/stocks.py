"""How well `wacli forecast` would have done on real stocks, in catch and spawning biomass.

    python benchmarks/stocks.py ices_stocks.RData

The file is a list of FLStocks. Each stock's own numbers are taken as known, at five origins two
years apart. A stock counts if its catch or stock weights vary, and neither looks smoothed.
"""

import sys
from functools import cache

import numpy as np

from wacli.core.errors import WacliError
from wacli.core.job import unheard
from wacli.formats.r.tables import opened
from wacli.formats.reading import recognise
from wacli.models.data import ModelData
from wacli.models.registry import Effort, get_model
from wacli.sheets.source import Source
from wacli.stock.hindcast import HORIZON, by_recent_mean, hindcast_stock
from wacli.stock.r_objects import stocks_in
from wacli.stock.rules import FITTED_YEARS, looks_smoothed, plan_for
from wacli.stock.tables import checked

DRAWS = 500


def is_observed(stock):
    plans = [plan_for(stock.of_role(role)[0], {}) for role in ("stock", "catch")]
    varying = [plan for plan in plans if plan.is_model]
    return varying and not any(looks_smoothed(plan.fitted_part()) for plan in varying)


@cache
def plain(forecast):
    """One carryover fit of the table as it stands, or else the recent mean."""
    table, usual = forecast.plan.series.table, by_recent_mean(forecast)
    if forecast.plan.steady.all() or forecast.plan.series.role not in (
        "stock",
        "catch",
        "maturity",
    ):
        return usual
    data = table.with_values(table.sampled).on_grid(table.years[-FITTED_YEARS:]).trimmed()
    try:
        with unheard():
            effort = Effort(with_errors=False)
            fit = get_model("carryover").run(ModelData(data), forecast.table.years[-1], {}, effort)
    except WacliError:
        return usual
    values = fit.estimates.on_grid(forecast.table.years, table.ages).values
    return np.where(np.isnan(values), usual, values)


def scores(stock):
    """Log errors as (method, origin, measure, years ahead), and whether each interval covered."""
    last = stock.last_data_year - HORIZON
    hindcast = hindcast_stock(stock, {}, range(last - 8, last + 1, 2), with_errors=True)
    errors, covered = [], []
    for origin, forecast in hindcast.by_origin.items():
        years = range(origin + 1, origin + 1 + HORIZON)
        methods = lambda one: one.table.values, plain, by_recent_mean
        actual, *made, drawn = (
            hindcast.tonnes(years, hindcast.biology(forecast, years, ahead))
            for ahead in (None, *methods, lambda one: one.draws(DRAWS, 0))
        )
        errors.append(np.log(np.array(made) / actual))
        lower, upper = np.quantile(drawn, [0.025, 0.975], axis=1)
        covered.append(
            np.where(upper > 1.0001 * lower, (lower <= actual) & (actual <= upper), np.nan)
        )
    return np.swapaxes(errors, 0, 1) if errors else None, covered, len(hindcast.failed)


def main(path):
    with opened(recognise(Source(path))[1]) as whole:
        stocks = [checked(read(value, name)) for name, read, value in stocks_in(whole)]
    results = [scores(stock) for stock in stocks if is_observed(stock)]
    sizes = np.array(
        [np.sqrt(np.nanmean(errors**2, axis=1)) for errors, _, _ in results if errors is not None]
    )
    covered = np.array([origin for _, origins, _ in results for origin in origins])
    failed = sum(count for _, _, count in results)
    print(f"{len(sizes)} of {len(stocks)} stocks, {len(covered)} forecasts, {failed} failed")
    rng = np.random.default_rng(0)
    for at, measure in enumerate(("catch", "spawning biomass")):
        of_measure = sizes[(sizes[:, 2, at] > 1e-3).all(axis=1)][:, :, at]
        ours, simple, usual = np.log(of_measure).transpose(1, 0, 2)
        resampled = rng.integers(len(ours), size=(2000, len(ours)))
        print(f"\n{measure}, {len(ours)} stocks, 1 to {HORIZON} years ahead")
        print("  error of the three-year mean", np.exp(usual.mean(axis=0)).round(3))
        for name, ratios in (
            ("forecast / three-year mean", ours - usual),
            ("plain / three-year mean", simple - usual),
            ("forecast / plain", ours - simple),
        ):
            limits = np.exp(np.quantile(ratios[resampled].mean(axis=1), [0.025, 0.975], axis=0))
            print(f"  {name}", np.exp(ratios.mean(axis=0)).round(3), "95%:", *limits.round(2).T)
        print("  stocks lost", (ours > usual).sum(axis=0))
        print("  within the 95% interval", np.nanmean(covered[:, at], axis=0).round(2))


if __name__ == "__main__":
    main(sys.argv[1])
