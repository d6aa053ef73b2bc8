"""Weight on length: a line or a broken line through the logs, or a power curve through the raw."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.optimize.marquardt import refined_minimum
from wacli.optimize.resampling import Sample

BREAK_QUANTILES = (0.05, 0.95)
POWERS = np.linspace(-2, 12, 57)


@frozen(eq=False)
class Regression:
    coefficients: Floats
    errors: Floats  # NaN where the data do not determine them
    rss: float
    df: int
    slopes: Floats  # of the fit by each coefficient, for each row
    residuals: Floats
    counts: Floats


def _regression(coefficients: Floats, design: Floats, residuals: Floats, n: Floats) -> Regression:
    """`n` is the fish that each row stands for."""
    rss, df = float(n @ residuals**2), round(float(n.sum())) - design.shape[1]
    slopes, design = design, design * np.sqrt(n)[:, None]
    lengths = np.maximum(np.linalg.norm(design, axis=0), 1e-300)
    _, strengths, directions = np.linalg.svd(design / lengths, full_matrices=False)
    errors = np.full(len(coefficients), np.nan)
    if len(strengths) == len(coefficients) and strengths[-1] > 1e-10:
        errors = np.sqrt(rss / df) * np.linalg.norm(directions.T / strengths, axis=1) / lengths
    return Regression(coefficients, errors, rss, df, slopes, residuals, n)


def _least_squares(design: Floats, y: Floats, n: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(design * np.sqrt(n)[:, None], y * np.sqrt(n))[0])


def line(x: Floats, y: Floats, n: Floats) -> Regression:
    design = np.column_stack([np.ones_like(x), x])
    coefficients = _least_squares(design, y, n)
    return _regression(coefficients, design, y - design @ coefficients, n)


def broken_line(x: Floats, y: Floats, n: Floats, at: float) -> Regression:
    """The intercept, the two slopes and the break. The errors allow for estimating the break."""
    design = np.column_stack([np.ones_like(x), np.minimum(x, at), np.maximum(x - at, 0)])
    coefficients = _least_squares(design, y, n)
    by_break = (coefficients[1] - coefficients[2]) * (x > at)
    return _regression(
        np.r_[coefficients, at], np.column_stack([design, by_break]), y - design @ coefficients, n
    )


@frozen(eq=False)
class Breaks:
    """Every place at which the best break can lie, in order, and the RSS with the break there."""

    at: Floats
    rss: Floats
    signs: Floats  # of the change in slope

    def davies_p(
        self, line: Regression, inflation: float = 1.0, design_df: int | None = None
    ) -> float:
        """Davies's (1987) upper bound on the p-value of a break that was searched for.

        A sampling design inflates the variance of a change in slope, and has its own df.
        """
        from scipy.special import stdtr

        df = line.df - 1
        t = self.signs * np.sqrt(df * np.maximum(line.rss - self.rss, 0) / (self.rss + 1e-20))
        t, df = t / np.sqrt(inflation), design_df or df
        most, travel = np.abs(t).max(), np.abs(np.diff(t)).sum()
        crossings = travel * np.exp((1 - df) / 2 * np.log1p(most**2 / df)) / np.sqrt(2 * np.pi)
        return float(min(2 * stdtr(df, -most) + crossings, 1))


@np.errstate(all="ignore")
def breaks(sample: Sample, low: float, high: float) -> Breaks:
    """Between two neighbouring x, the best break is at one of them or where the separate lines of
    the two sides cross (Hudson 1966). Running sums give them all in one pass."""
    count, centre = sample.count, np.average(sample.x, weights=sample.count)
    x = sample.x - centre
    # With the single line taken out first, no digits are lost to cancellation.
    y = sample.mean - np.average(sample.mean, weights=count)
    y -= x * (count * x @ y) / (count @ x**2)
    terms = np.array([count, count * x, count * x**2, count * y, count * x * y])
    below = np.cumsum(terms, axis=1)
    above = below[:, -1:] - below

    def side_line(sums: Floats) -> tuple[Floats, Floats]:
        n, sx, sxx, sy, sxy = sums
        slope = (n * sxy - sx * sy) / (n * sxx - sx**2)
        return (sy - slope * sx) / n, slope

    (left_level, left_slope), (right_level, right_slope) = side_line(below), side_line(above)
    crossing = ((left_level - right_level) / (right_slope - left_slope))[:-1]
    between = crossing[(crossing > x[:-1]) & (crossing < x[1:])] + centre
    at = np.unique(
        np.clip(np.r_[sample.x, between], max(low, sample.x[1]), min(high, sample.x[-2]))
    )

    knot = at - centre
    n, sx, sxx, sy, sxy = above[:, np.searchsorted(sample.x, at, side="right") - 1]
    hinge_squares = sxx - 2 * knot * sx + knot**2 * n
    hinge_squares -= (sx - knot * n) ** 2 / count.sum() + (sxx - knot * sx) ** 2 / (count @ x**2)
    explained = np.where(hinge_squares > 0, (sxy - knot * sy) ** 2 / hinge_squares, 0)
    rss = np.maximum(sample.within + count @ y**2 - explained, 0)
    return Breaks(at, rss, np.sign(sxy - knot * sy))


@np.errstate(all="ignore")
def power_curves(lengths: Floats, counts: Floats, means: Floats) -> Floats:
    """log a and b for each row of mean weights. Given b, the curve is linear in a."""
    longest = np.log(lengths.max())
    logs, totals = np.log(lengths) - longest, counts * means

    def level_and_cost(b: Floats) -> tuple[Floats, Floats]:
        shape = np.exp(b[:, None] * logs)
        level = (totals * shape).sum(axis=1) / (counts * shape**2).sum(axis=1)
        return level, (counts * (means - level[:, None] * shape) ** 2).sum(axis=1)

    shapes = np.exp(logs[:, None] * POWERS)
    on_grid = (totals * means).sum(axis=1)[:, None] - (totals @ shapes) ** 2 / (counts @ shapes**2)
    b = refined_minimum(lambda trial: level_and_cost(trial)[1], POWERS, on_grid)
    return np.column_stack([np.log(level_and_cost(b)[0]) - b * longest, b])


def power_curve(sample: Sample) -> Regression:
    log_a, b = coefficients = power_curves(sample.x, sample.count[None], sample.mean[None])[0]
    logs = np.log(sample.x[sample.point])
    fitted = np.exp(log_a + b * logs)
    return _regression(
        coefficients, np.column_stack([fitted, fitted * logs]), sample.y - fitted, sample.times
    )
