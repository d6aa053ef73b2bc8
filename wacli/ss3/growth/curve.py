"""One year's growth curve: its rate at each age, its asymptote and its plus group."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.optimize.curves import Values, von_bertalanffy
from wacli.ss3.growth.timing import Calendar
from wacli.ss3.model import L2_IS_ASYMPTOTE, CurveOption, PlusGroupCode, Ss3Growth, Ss3Model

SMALLEST_DECAY = 0.0001  # a plus-group code up to this is not a rate
_LINEAR_RULE_DECAY = 0.2


def k_at_age(
    kind: CurveOption, k: float, k_ages: tuple[int, ...], multipliers: Floats, max_age: int
) -> Floats:
    factors = np.ones(max_age + 1)
    factors[list(k_ages)] = multipliers
    if kind == CurveOption.AGE_K_UP:
        return k * np.cumprod(factors)
    if kind == CurveOption.AGE_K_DOWN:
        return k * np.cumprod(factors[::-1])[::-1]
    return k * factors


@frozen(eq=False)
class Ss3Curve:
    l1: float
    l_inf: float
    b: float
    k: Floats  # by age, for each calendar year
    k_reference: float  # the K behind the asymptote and the plus group
    year_effect: float  # turns K into the growth of a whole step of age

    @classmethod
    def of(cls, model: Ss3Model, growth: Ss3Growth, row: int) -> "Ss3Curve":
        l1, l2, k, b = (
            values[row] for values in (growth.l1, growth.l2, growth.k, growth.richards_b)
        )
        kind = model.growth_model
        by_age = k_at_age(kind, k, model.k_ages, growth.k_multipliers[row], model.max_age)
        k_reference = by_age[-1] if kind == CurveOption.AGE_K_UP else k
        year_effect = float(model.seasonal_k @ Calendar.of(model).durations)
        l_inf = l2
        if model.a2 != L2_IS_ASYMPTOTE:
            share = von_bertalanffy(model.a2, k_reference * year_effect, model.a1)
            power = l1**b + (l2**b - l1**b) / share
            l_inf = power ** (1 / b) if power > 0 else np.inf
        if not np.isfinite(l_inf):
            named = "L1, L2, K and richards_b" if kind == CurveOption.RICHARDS else "L1, L2 and K"
            raise DataError(
                f"{growth.places('K')}: {named} of {growth.label} give a curve with no "
                f"asymptote in {model.years[row]}; raise K, or set A2 to 999."
            )
        return cls(float(l1), float(l_inf), float(b), by_age, float(k_reference), year_effect)

    def grow(self, length: Values, exponent: Values) -> Floats:
        """The length after growing for `exponent`, which is K times the time."""
        start = np.asarray(length) ** self.b
        share = von_bertalanffy(exponent, 1.0, 0.0)
        return np.asarray((start + (self.l_inf**self.b - start) * share) ** (1 / self.b))

    def plus_group(self, youngest: float, code: float) -> float:
        """The mean length of the plus group, given that of its youngest fish."""
        max_age = len(self.k) - 1
        if code > SMALLEST_DECAY:
            decay, older = code, np.arange(2.0 * max_age + 1)
            # SS3 takes this shape for a Richards curve too.
            share = von_bertalanffy(older, self.k_reference * self.year_effect, 0.0)
        elif code == PlusGroupCode.LINEAR:
            decay, older = _LINEAR_RULE_DECAY, np.arange(max_age + 1.0)
            share = older / max_age
        else:
            return youngest
        lengths = youngest + (self.l_inf - youngest) * share
        return float(np.average(lengths, weights=np.exp(-decay * older)))
