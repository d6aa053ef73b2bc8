"""A growth curve as numbers, and the two sets of coordinates that an optimiser moves it by.

Every curve is held as a case of Schnute's. In that form the limits that stop other programs,
such as the straight line, are ordinary points, and Linf or t0 is only something read off.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.frozen import frozen
from wacli.optimize.curves import Values, off_zero, schnute
from wacli.optimize.marquardt import Box

MOST_B = 10.0


@frozen
class Family:
    b: float | None  # None if it is estimated
    asymptotic: bool = True  # False lets growth speed up, as Schnute's curve does
    log_errors: bool = False

    @property
    def size(self) -> int:
        return 4 if self.b is None else 3

    @property
    def has_t0(self) -> bool:
        return self.b is not None and self.b > 0


def box_cox(value: Values, b: Values) -> Floats:
    if np.ndim(b) == 0 and b == 1:
        return np.asarray(value - 1)
    return np.asarray(np.expm1(off_zero(b) * np.log(value)) / off_zero(b))


@frozen(eq=False)
class Curves:
    """The arguments of `schnute`, and the size at the last age. The last axis is the group."""

    scale: Floats
    gain: Floats
    k: Floats
    b: Values
    first: Floats
    last: Floats
    endless: float = np.inf  # an asymptote above this many times `scale` counts as none

    def of(self, groups: Ints) -> "Curves":
        arrays = {name: getattr(self, name) for name in ("scale", "gain", "k", "first", "last")}
        b = self.b if np.ndim(self.b) == 0 else np.asarray(self.b)[..., groups]
        return replace(self, b=b, **{name: array[..., groups] for name, array in arrays.items()})

    @np.errstate(all="ignore")
    def size(self, age: Values) -> Floats:
        return self.scale * schnute(age, self.k, self.b, self.gain, self.first, self.last)

    @property
    def _bend(self) -> Floats:
        return np.asarray(np.expm1(off_zero(self.k) * (self.last - self.first)))

    @np.errstate(all="ignore")
    def asymptote(self) -> Floats:
        b = off_zero(self.b)
        rest = b * self.gain / self._bend
        ratio = np.exp(np.log1p(rest) / b)
        bounded = (self.k > 0) & (rest > 1e-11 - 1) & (ratio < self.endless)
        return np.where(bounded, self.scale * ratio, np.inf)

    @np.errstate(all="ignore")
    def age_at(self, size: float) -> Floats:
        """Infinite for a size that the curve never has."""
        reach = -box_cox(size / self.scale, self.b) / self.gain * self._bend
        return np.asarray(self.last - np.log1p(np.maximum(reach, -1)) / off_zero(self.k))

    @np.errstate(all="ignore")
    def inflection(self) -> Floats:
        """ti of Linf (1 - b exp(-k (t - ti)))^(1/b)."""
        level = np.maximum(self.b + self._bend / self.gain, 0)
        age = self.last - np.log(level) / off_zero(self.k)
        return np.where(np.isfinite(self.asymptote()), age, np.where(level < 1, np.inf, -np.inf))


@frozen(eq=False)
class Extent:
    """The reach of each group's data, which sets the scale of the coordinates."""

    first: Floats
    last: Floats
    steepest: Floats  # a k at which all growth falls between two neighbouring ages
    size: float  # a large one

    @property
    def span(self) -> Floats:
        return self.last - self.first


@frozen(eq=False)
class StableForm:
    """Log size at the last age, log growth since the first, curvature, and b.

    Curvature is 0 where the asymptote becomes infinite.
    """

    family: Family
    extent: Extent

    def box(self) -> Box:
        steepest = np.arcsinh(self.extent.steepest * self.extent.span)
        least = 0 * steepest if self.family.asymptotic else -steepest
        low = np.stack(np.broadcast_arrays(-30.0, -20.0, least, -MOST_B), axis=-1)
        high = np.stack(np.broadcast_arrays(30.0, 300.0, steepest, MOST_B), axis=-1)
        return Box(low[:, : self.family.size], high[:, : self.family.size])

    def curves(self, x: Floats) -> Curves:
        b = x[..., 3] if self.family.b is None else self.family.b
        growth = np.exp(x[..., 1])
        gain = growth if self.family.has_t0 else -np.expm1(-off_zero(b) * growth) / off_zero(b)
        k = (np.sinh(x[..., 2]) + self._least_bend(b, growth)) / self.extent.span
        scale = self.extent.size * np.exp(x[..., 0])
        return Curves(scale, gain, k, b, self.extent.first, self.extent.last)

    def coordinates(self, curves: Curves) -> Floats:
        b = off_zero(curves.b)
        growth = curves.gain if self.family.has_t0 else -np.log1p(-b * curves.gain) / b
        bend = np.arcsinh(curves.k * self.extent.span - self._least_bend(b, growth))
        columns = np.log(curves.scale / self.extent.size), np.log(growth), bend, curves.b
        return np.stack(np.broadcast_arrays(*columns[: self.family.size]), axis=-1)

    def _least_bend(self, b: Values, growth: Floats) -> Values:
        """With b below 0, a smaller k than this gives a curve with no asymptote."""
        return np.maximum(-b, 0) * growth if self.family.asymptotic else 0.0


@frozen
class Anchor:
    """Which point of the curve is its third parameter."""

    kind: Literal["usual", "size", "age"] = "usual"  # t0 or ti; the age at a size; the size at one
    at: float = 0.0


@frozen(eq=False)
class NamedForm:
    """A coordinate for each parameter that the user sees, so that groups can share any."""

    family: Family
    extent: Extent
    anchor: Anchor

    @property
    def _ages(self) -> tuple[float, float]:
        return float(self.extent.first.min()), float(self.extent.last.max())

    @property
    def _floor(self) -> float:
        return self.anchor.at if self.anchor.kind == "size" else 0.0

    def box(self) -> Box:
        steepest = self.extent.steepest.max() * np.ptp(self._ages)
        if self.family.asymptotic:
            # Sigmoid curves near their exponential limit only at an enormous asymptote.
            low = [-20, -21, -1e5, -MOST_B]
            high = [18 if self.family.has_t0 else 200, np.log(steepest), 1e5, MOST_B]
        else:
            low = [-200, -30, -np.arcsinh(steepest), -MOST_B]
            high = [30, 30, np.arcsinh(steepest), MOST_B]
        shape = len(self.extent.first), 1
        return Box(
            *(np.tile(ends[: self.family.size], shape).astype(float) for ends in (low, high))
        )

    def curves(self, x: Floats) -> Curves:
        extent, (first, last) = self.extent, self._ages
        b = x[..., 3] if self.family.b is None else self.family.b
        if not self.family.asymptotic:
            gain = -box_cox(np.exp(x[..., 0] - x[..., 1]), b)
            k, ends = np.sinh(x[..., 2]) / (last - first), np.ones_like(extent.first)
            return Curves(extent.size * np.exp(x[..., 1]), gain, k, b, first * ends, last * ends)
        asymptote = self._floor + extent.size * np.exp(x[..., 0])
        k = np.exp(x[..., 1]) / (last - first)
        age, power, deficit = self._anchored(x[..., 2], asymptote, b)
        # The deficit, (1 - (size / asymptote)^b) / b, decays at the rate k.
        power = power - b * deficit * np.expm1(-k * (extent.last - age))
        deficit = np.where(deficit > 0, deficit, np.nan) * np.exp(-k * (extent.last - age))
        log_power = np.where(power < 0.5, np.log(power), np.log1p(-off_zero(b) * deficit))
        scale = asymptote * np.exp(log_power / off_zero(b))
        gain = deficit * np.expm1(k * extent.span) / power
        return Curves(scale, gain, k, b, extent.first, extent.last, endless=1e4)

    def _anchored(self, x: Floats, asymptote: Floats, b: Values) -> tuple[Values, Values, Values]:
        """The anchor's age, its (size / asymptote)^b, and its deficit."""
        first, last = self._ages
        age: Values = first + x * (last - first)
        size: Values = self.anchor.at
        if self.anchor.kind == "usual":
            return (age, 0.0, 1 / b) if self.family.has_t0 else (age, 1 - b, 1.0)
        if self.anchor.kind == "age":
            age, size = self.anchor.at, self.extent.size * (x if self.family.b == 1 else np.exp(x))
        return age, (size / asymptote) ** b, -box_cox(size / asymptote, b)

    def coordinates(self, curves: Curves) -> Floats:
        """Near those of these curves, which this form may be unable to hold exactly."""
        unit, (first, last) = self.extent.size, self._ages
        if not self.family.asymptotic:
            sizes = (np.log(np.maximum(curves.size(age) / unit, 1e-80)) for age in (first, last))
            columns = [*sizes, np.arcsinh(curves.k * (last - first))]
        else:
            curves = self._with_asymptote(curves)
            above = np.maximum(curves.asymptote() - self._floor, 1e-3 * unit)
            columns = [np.log(above / unit), np.log(curves.k * (last - first)), self._third(curves)]
        columns += [np.asarray(curves.b)] if self.family.b is None else []
        return np.stack(np.broadcast_arrays(*columns), axis=-1)

    def _with_asymptote(self, curves: Curves) -> Curves:
        least = np.log1p(np.maximum(-curves.b, 0) * curves.gain)
        least += 1e-6 if self.family.b else np.minimum(curves.gain / 150, 0.1)
        k = np.maximum(curves.k, least / (curves.last - curves.first))
        return replace(curves, k=k, endless=np.inf)

    def _third(self, curves: Curves) -> Floats:
        first, last = self._ages
        if self.anchor.kind == "age":
            size = curves.size(self.anchor.at) / self.extent.size
            return size if self.family.b == 1 else np.log(np.maximum(size, 1e-12))
        if self.anchor.kind == "size":
            age = np.nan_to_num(curves.age_at(self.anchor.at), posinf=last)
        else:
            age = curves.age_at(0) if self.family.has_t0 else curves.inflection()
        return (age - first) / (last - first)
