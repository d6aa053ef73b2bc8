"""Least-squares lines through yearly values, with a test for autocorrelated residuals."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, fields, replace
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.core.rows import RowTable
from wacli.fish.inference import finite, t_quantile

STANDARD_ERRORS = ("ols", "ar1", "newey-west")
LEAST_YEARS = 3
_LEAST_YEARS_TO_TEST = 5
_AUTOCORRELATION_LEVEL = 0.05


@frozen(eq=False)
class Series:
    key: tuple[Any, ...]  # its value in each column that tells the series apart
    years: Floats  # in order, with no repeats
    values: Floats

    @property
    def name(self) -> str:
        return "/".join(str(part) for part in self.key if part not in (None, "")) or "the series"


@frozen
class TrendModel:
    alpha: float = 0.05
    level: float = 0.95
    se: str = "ols"


@frozen
class TrendLine:
    slope: float
    se: float
    t: float | None
    p: float
    lower: float
    upper: float
    rmse: float
    n: int
    percent_per_decade: float | None  # of the series' mean
    significant: bool
    p_adjusted: float  # for the number of series
    autocorrelation: float | None
    autocorrelated: bool | None = None


@frozen(eq=False)
class Trends:
    headers: Sequence[str]
    model: TrendModel
    series: Sequence[Series]
    lines: Sequence[TrendLine]  # one for each series
    skipped: Sequence[Series]

    def table(self) -> RowTable:
        pairs = zip(self.series, self.lines, strict=True)
        rows = [[*series.key, *astuple(line)] for series, line in pairs]
        return RowTable([*self.headers, *(column.name for column in fields(TrendLine))], rows)

    @property
    def autocorrelated(self) -> list[str]:
        pairs = zip(self.series, self.lines, strict=True)
        return [series.name for series, line in pairs if line.autocorrelated]

    def summary(self) -> dict[str, Any]:
        return {
            "trends": self.table().dicts(),
            "too_short": [series.name for series in self.skipped],
        }


def series_of(points: Iterable[tuple[tuple[Any, ...], float, float | None]]) -> list[Series]:
    """From (key, year, value), in the order that the keys first occur. Gaps are dropped."""
    by_key: dict[tuple[Any, ...], list[tuple[float, float]]] = {}
    for key, year, value in points:
        of_key = by_key.setdefault(key, [])
        if value is not None and np.isfinite(value):
            of_key.append((year, value))
    return [
        Series(key, *np.array(sorted(points), dtype=float).reshape(-1, 2).T)
        for key, points in by_key.items()
    ]


def fit_trends(headers: Sequence[str], series: Sequence[Series], model: TrendModel) -> Trends:
    usable = [line for line in series if len(line.years) >= LEAST_YEARS]
    fitted = [_line(line, model) for line in usable]
    adjusted = _adjusted([line.p for line, _ in fitted])
    # Among twenty independent series one would be flagged by chance, so these are adjusted too.
    chances = iter(_adjusted([p for _, p in fitted if p is not None]))
    lines = [
        replace(
            line,
            p_adjusted=p,
            autocorrelated=None if tested is None else next(chances) < _AUTOCORRELATION_LEVEL,
        )
        for (line, tested), p in zip(fitted, adjusted, strict=True)
    ]
    skipped = [line for line in series if len(line.years) < LEAST_YEARS]
    return Trends(headers, model, usable, lines, skipped)


def _adjusted(p_values: list[float]) -> list[float]:
    """Benjamini and Hochberg's (1995) control of the share of false findings."""
    falling = np.argsort(p_values)[::-1]
    scaled = np.array(p_values)[falling] * len(falling) / np.arange(len(falling), 0, -1)
    return list(map(float, np.minimum.accumulate(scaled)[np.argsort(falling)]))


def _line(series: Series, model: TrendModel) -> tuple[TrendLine, float | None]:
    """Also the p-value of positive autocorrelation, if there are years enough."""
    from scipy.special import stdtr

    years, n, mean = series.years, len(series.years), float(series.values.mean())
    design = np.column_stack([np.ones(n), years - years.mean()])
    size = float(np.abs(series.values).max()) or 1.0
    # Importing statsmodels would take most of the command's time, so only Newey-West does.
    coefficients = np.linalg.lstsq(design, series.values / size)[0]
    residuals = series.values / size - design @ coefficients
    slope, squares, df = float(coefficients[1]) * size, float(residuals @ residuals), n - 2.0
    se = rmse = 0.0
    autocorrelation = chance = None
    if squares > 1e-24 * n:
        rmse = float(np.sqrt(squares / df)) * size
        se = rmse / float(np.linalg.norm(design[:, 1]))
        if n >= _LEAST_YEARS_TO_TEST:
            autocorrelation = float(residuals[1:] @ residuals[:-1] / squares)
            chance = durbin_watson_p(design, residuals)
        if model.se == "ar1":
            se = _ar1_error(design, residuals * size)
        elif model.se == "newey-west":
            se = _newey_west_error(years, design, residuals * size)
    elif abs(slope) < 1e-12 * size:
        slope = 0.0
    t = slope / se if se else np.inf if slope else 0.0
    p, reach = float(2 * stdtr(df, -abs(t))), t_quantile(model.level, df) * se
    has_one_sign = mean != 0 and (series.values * mean >= 0).all()
    percent = 1000 * slope / abs(mean) if has_one_sign else None
    limits = slope - reach, slope + reach
    line = TrendLine(
        slope, se, finite(t), p, *limits, rmse, n, percent, p < model.alpha, p, autocorrelation
    )
    return line, chance


def durbin_watson_p(design: Floats, residuals: Floats) -> float:
    """Exact, by Imhof's (1961) integral, since these series are too short for approximations."""
    free = np.linalg.svd(design)[0][:, design.shape[1] :]
    statistic = (np.diff(residuals) ** 2).sum() / (residuals @ residuals)
    weights = np.linalg.svd(np.diff(free, axis=0), compute_uv=False) ** 2 - statistic
    step = 0.02
    terms = np.exp(np.arange(-25, 20, step))[:, None] * weights
    height = np.sin(np.arctan(terms).sum(axis=1) / 2) * np.exp(-np.log1p(terms**2).sum(axis=1) / 4)
    return float(np.clip(0.5 - height.sum() * step / np.pi, 0, 1))


def _ar1_error(design: Floats, residuals: Floats) -> float:
    """The SE of the least-squares slope under AR(1) errors.

    A short series shows the correlation poorly, so the log variance is averaged over its
    restricted likelihood.
    """
    years, df = design[:, 1], len(residuals) - 2
    lags, pull = np.abs(years[:, None] - years), years / (years @ years)
    data = np.column_stack([design, residuals])
    variances, log_likelihoods = [], []
    for rho in np.linspace(0, 0.96, 25):
        correlation = rho**lags
        products = data.T @ np.linalg.solve(correlation, data)
        log_information = np.linalg.slogdet(products[:2, :2])[1]
        log_squares = np.linalg.slogdet(products)[1] - log_information
        variances.append(np.exp(log_squares) / df * (pull @ correlation @ pull))
        log_volume = np.linalg.slogdet(correlation)[1]
        log_likelihoods.append(-(log_volume + log_information + df * log_squares) / 2)
    weights = np.exp(np.array(log_likelihoods) - max(log_likelihoods))
    return float(np.exp(np.average(np.log(variances), weights=weights) / 2))


def _newey_west_error(years: Floats, design: Floats, residuals: Floats) -> float:
    from statsmodels.regression.linear_model import OLS

    # A row of zeros for each missing year keeps the lags in years.
    n, rows = len(years), (years - years[0]).astype(int)
    padded = np.zeros((rows[-1] + 1, 3))
    padded[rows] = np.column_stack([design, residuals])
    settings = {"maxlags": int(4 * (n / 100) ** (2 / 9)), "use_correction": False}
    fit = OLS(padded[:, 2], padded[:, :2]).fit(cov_type="HAC", cov_kwds=settings)
    return float(fit.bse[1] * np.sqrt(n / (n - 2)))
