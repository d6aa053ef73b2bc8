"""The growth curves that can be fitted to single fish: their equations and their parameters."""

from dataclasses import field
from functools import partial

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.fish.growth.forms import MOST_B, Anchor, Curves, Family
from wacli.fish.growth.limits import Quantity
from wacli.fish.growth.search import Solution

# The power of size that follows a von Bertalanffy curve; None where it is estimated.
POWERS = {"vonb": 1.0, "gompertz": 0.0, "logistic": -1.0, "richards": None, "schnute": None}
ERRORS = ("additive", "lognormal")
WEIGHT_EXPONENT = 3.0


@frozen
class GrowthModel:
    name: str = "vonb"
    quantity: str = "length"
    errors: str = "additive"
    anchor: Anchor = field(default_factory=Anchor)
    exponent: float = 1.0  # of the von Bertalanffy curve

    @property
    def family(self) -> Family:
        b = 1 / self.exponent if self.name == "vonb" else POWERS[self.name]
        return Family(b, self.name != "schnute", self.errors == "lognormal")

    @property
    def asymptote(self) -> str:
        return f"{self.quantity[0]}inf"

    @property
    def third(self) -> str:
        usual = "t0" if self.name == "vonb" else "ti"
        return {"usual": usual, "size": "tr", "age": f"{self.quantity[0]}r"}[self.anchor.kind]

    @property
    def parameters(self) -> list[str]:
        """In the order of the coordinates that groups can share."""
        if self.name == "schnute":
            return [f"{self.quantity[0]}1", f"{self.quantity[0]}2", "k", "b"]
        return [self.asymptote, "k", self.third, "b"][: self.family.size]

    def prediction_name(self, age: float) -> str:
        return f"{self.quantity}_at_{age:g}"

    @property
    def equation(self) -> str:
        y, top, at = self.quantity[0], self.asymptote, f"{self.anchor.at:g}"
        power = f"{self.exponent:g}"
        if self.name == "schnute":
            share = "(1 - exp(-k * (t - t1))) / (1 - exp(-k * (t2 - t1)))"
            right = f"({y}1^b + ({y}2^b - {y}1^b) * {share})^(1/b)"
        elif self.anchor.kind == "usual":
            decay = f"exp(-k * (t - {self.third}))"
            right = {
                "vonb": f"{top} * (1 - {decay})" + (f"^{power}" if self.exponent != 1 else ""),
                "gompertz": f"{top} * exp(-{decay})",
                "logistic": f"{top} / (1 + {decay})",
                "richards": f"{top} * (1 - b * {decay})^(1/b)",
            }[self.name]
        else:
            age, size = ("tr", at) if self.anchor.kind == "size" else (at, self.third)
            decay, share = f"exp(-k * (t - {age}))", f"({size} / {top})"
            right = {
                "vonb": f"{size} + ({top} - {size}) * (1 - {decay})"
                if self.exponent == 1
                else f"{top} * (1 - (1 - {share}^(1/{power})) * {decay})^{power}",
                "gompertz": f"{top} * {share}^{decay}",
                "logistic": f"{top} / (1 + ({top} / {size} - 1) * {decay})",
                "richards": f"{top} * (1 - (1 - {share}^b) * {decay})^(1/b)",
            }[self.name]
        return f"{y.upper()}(t) = {right}"

    def quantities(self, solution: Solution, group: int) -> list[Quantity]:
        """The parameters of one group's curve, and for Schnute's what follows from them."""
        extent = solution.problem.form.extent
        first, last = float(extent.first.min()), float(extent.last.max())
        an_age = partial(Quantity, unit=last - first, centre=first, group=group)
        steepest = 0.999 * float(extent.steepest[group])
        if self.anchor.kind == "age":
            third = size_quantity(self.third, self.anchor.at, solution, group)
        elif self.anchor.kind == "size" or self.name == "vonb":
            third = an_age(self.third, lambda curves: curves.age_at(self.anchor.at))
        else:
            third = an_age(self.third, Curves.inflection)
        top = Quantity(self.asymptote, Curves.asymptote, extent.size, group=group)
        k = Quantity("k", _rate, 1 / (last - first), ends=(-steepest, steepest), group=group)
        most = 0.9999 * MOST_B
        b = Quantity("b", lambda curves: np.asarray(curves.b), 1, ends=(-most, most), group=group)
        if self.name != "schnute":
            return [top, k, third, b][: self.family.size]
        names = self.parameters
        ends = [
            size_quantity(names[i], age, solution, group) for i, age in enumerate((first, last))
        ]
        return [*ends, k, b, top] + ([third] if self.anchor.kind != "usual" else [])


def _rate(curves: Curves) -> Floats:
    # Groups that share a parameter stop just short of the straight line.
    is_line = (np.abs(curves.k) * (curves.last - curves.first) < 1e-6) & (curves.endless < np.inf)
    return np.where(is_line, 0, curves.k)


def size_quantity(name: str, age: float, solution: Solution, group: int) -> Quantity:
    unit = solution.problem.form.extent.size
    return Quantity(name, lambda curves: curves.size(age), unit, group=group)


def limit_quantities(solution: Solution, group: int, exponential: bool) -> list[Quantity]:
    """The line through the sizes, or their logs, that a curve with no asymptote has become."""

    def slope(curves: Curves) -> Floats:
        first, last = curves.size(curves.first), curves.scale
        rise = np.log(last / first) if exponential else last - first
        return np.asarray(rise / (curves.last - curves.first))

    def intercept(curves: Curves) -> Floats:
        return (np.log(curves.scale) if exponential else curves.scale) - slope(curves) * curves.last

    prefix, unit = ("log_", 1.0) if exponential else ("", solution.problem.form.extent.size)
    return [
        Quantity(f"{prefix}intercept", intercept, unit, group=group),
        Quantity(f"{prefix}slope", slope, unit, group=group),
    ]
