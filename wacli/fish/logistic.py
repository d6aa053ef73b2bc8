"""A proportion that follows a logistic curve, such as that of mature fish over length."""

import math
import warnings

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.fit import Parameter
from wacli.core.frozen import frozen
from wacli.core.quantities import expit
from wacli.fish.inference import TooThin, t_quantile, wald
from wacli.fish.records import Fish
from wacli.fish.weighting import errors_of


@frozen(eq=False)
class Logistic:
    """logit(proportion) = b0 + b1 * x."""

    coefficients: Floats
    covariance: Floats
    df: float

    def proportion(self, x: Floats, errors: float = 0.0) -> Floats:
        """With `errors`, that many standard errors away on the logit scale."""
        design = np.column_stack([np.ones(len(x)), x])
        se = np.sqrt(((design @ self.covariance) * design).sum(axis=1))
        return expit(design @ self.coefficients + errors * se)

    def rows(self, label: str, names: tuple[str, str], level: float) -> list[Parameter]:
        t, errors = t_quantile(level, self.df), np.sqrt(np.diag(self.covariance))
        rows = zip(names, self.coefficients, errors, strict=True)
        return [wald(label, name, estimate, se, t) for name, estimate, se in rows]

    def point(self, label: str, name: str, share: float, level: float) -> Parameter:
        """The x at this share, with Fieller's limits, which are open if the slope may be zero."""
        (intercept, slope), covariance = self.coefficients, self.covariance
        intercept, t = intercept - math.log(share / (1 - share)), t_quantile(level, self.df)
        square = slope**2 - t**2 * covariance[1, 1]
        if square <= 0:
            return Parameter(label, name, None, None, -math.inf, math.inf)
        linear = intercept * slope - t**2 * covariance[0, 1]
        reach = math.sqrt(max(linear**2 - square * (intercept**2 - t**2 * covariance[0, 0]), 0))
        at = float(-intercept / slope)
        se = math.sqrt(np.array([1, at]) @ covariance @ [1, at]) / abs(slope)
        limits = (float((-linear + side * reach) / square) for side in (-1, 1))
        return Parameter(label, name, at, float(se), *limits)


def fit_logistic(fish: Fish, x: Floats, is_one: Bools, overlap: str) -> Logistic:
    """`overlap` names what must overlap for the slope to be finite."""
    from statsmodels.genmod.families import Binomial
    from statsmodels.genmod.generalized_linear_model import GLM

    ones, others = x[is_one], x[~is_one]
    if ones.min() >= others.max() or others.min() >= ones.max():
        raise TooThin(f"{overlap} do not overlap")
    errors, design = errors_of(fish), np.column_stack([np.ones(len(x)), x])
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        fit = GLM(is_one.astype(float), design, Binomial(), freq_weights=fish.weights).fit(
            tol=1e-10
        )
    if errors is None:
        return Logistic(fit.params, fit.cov_params(), np.inf)
    moves = errors.influences(design, is_one - fit.mu, fit.mu * (1 - fit.mu))
    return Logistic(fit.params, moves.T @ moves, errors.df)
