"""What the fits to single fish share: limits, tests, checks and the layout of their results."""

import math
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.fit import Parameter, gaussian_nll, information_criteria
from wacli.core.frozen import frozen
from wacli.core.job import warn
from wacli.core.wording import join_limited
from wacli.optimize.resampling import percentile_limits


class TooThin(Exception):
    """A group that cannot be fitted. The text says why, as in 'only 2 fish'."""


@frozen
class Bootstrap:
    replicates: int = 999
    seed: int = 1
    resample: str = "residuals"

    def generator(self, label: str) -> np.random.Generator:
        """Each group has its own, so that its limits do not change when another is added."""
        return np.random.default_rng([self.seed, zlib.crc32(label.encode(errors="replace"))])


@frozen
class FTest:
    parameter: str
    f: float
    df1: float  # not whole where it allows for a design
    df2: int
    p: float


def f_test(parameter: str, simpler: tuple[float, int], larger: tuple[float, int]) -> FTest:
    """The extra sum of squares between two models, each given as its RSS and df."""
    from scipy.special import fdtrc

    df1, df2 = simpler[1] - larger[1], larger[1]
    f = max(simpler[0] - larger[0], 0) / df1 / max(larger[0] / df2, 1e-200)
    return FTest(parameter, f, df1, df2, float(fdtrc(df1, df2, f)))


def t_quantile(level: float, df: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(df, (1 + level) / 2))


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def wald(group: str, name: str, estimate: float, se: float, t: float) -> Parameter:
    limits = finite(estimate - t * se), finite(estimate + t * se)
    return Parameter(group, name, finite(estimate), finite(se), *limits)


def bootstrap_parameter(
    group: str, name: str, estimate: float, values: Floats, level: float
) -> Parameter:
    """The SD is that of the finite replicates, and is given only if both limits are finite."""
    values = values[~np.isnan(values)]
    if len(values) < 2:
        return Parameter(group, name, finite(estimate))
    lower, upper = percentile_limits(values, level)
    bounded = math.isfinite(lower) and math.isfinite(upper)
    se = float(np.std(values[np.isfinite(values)], ddof=1)) if bounded else None
    return Parameter(group, name, finite(estimate), se, lower, upper)


def fit_statistics(rss: float, df: int, n_obs: int, log_sizes: float = 0.0) -> dict[str, Any]:
    """The variance counts as a parameter. Adding the sum of the log sizes of a fit to logs makes
    its likelihood that of the sizes, so that AIC compares the two kinds of error."""
    criteria = information_criteria(gaussian_nll(rss, n_obs) + log_sizes, n_obs - df + 1, n_obs)
    return {"n_obs": n_obs, "rss": rss, "df": df, "sigma": math.sqrt(rss / df), **criteria}


def totals(parts: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The statistics of independent fits taken together."""
    sums = {
        key: sum(part[key] for part in parts) for key in ("n_obs", "rss", "df", "nll", "n_params")
    }
    return sums | information_criteria(sums["nll"], sums["n_params"], sums["n_obs"])


def as_dicts(items: Iterable[Any]) -> list[dict[str, Any]]:
    return [asdict(item) for item in items]


def warn_of_skipped(name: str, skipped: Mapping[str, str], any_fitted: bool) -> None:
    """`skipped` gives the reason by group."""
    reasons = join_limited(f"{group} ({reason})" for group, reason in skipped.items())
    if not any_fitted:
        raise DataError(
            f"No group of {name} can be fitted: {reasons}; check the columns, or add fish."
        )
    for group, reason in skipped.items():
        warn("skipped_group", f"Skipped the group {group}: {reason}.", 1)
