"""Lengths to weights, by a plain or a segmented power law."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import to_number
from wacli.core.quantities import SIZES
from wacli.core.units import CENTIMETRES, KILOGRAMS, convert_units, with_input_units
from wacli.core.wording import suggestion
from wacli.core.yaml_files import YamlMapping, load_yaml

_NUMBERS = ("log_a", "a", "b", "break_length", "b2")
_UNITS = {"length_units": CENTIMETRES, "weight_units": KILOGRAMS}
_KG_PER_CUBIC_CM = (2e-7, 1e-4)  # from the thinnest eel to the roundest lumpfish
_LONGEST_IN_CM = 150
_POINTS = 60  # of the lengths at one age, which a break between segments needs
_DESCRIPTIVE = ("about",)  # how the relation was made; it changes no weight


@frozen
class LengthWeight:
    """log W = log_a + b log L + (b2 - b) max(0, log(L / break_length))."""

    log_a: float
    b: float
    break_length: float | None = None
    b2: float | None = None
    length_units: str | None = None  # None: the same as the table's
    weight_units: str | None = None  # None: kg
    fitted_lengths: tuple[float, float] | None = None  # the shortest and longest fish behind it

    def weight(self, length: Floats) -> Floats:
        log_weight = self.log_a + self.b * np.log(length)
        if self.break_length is not None and self.b2 is not None:
            log_weight += (self.b2 - self.b) * np.maximum(0, np.log(length / self.break_length))
        return np.exp(log_weight)

    def mean_weight(self, length: Floats, cv: Floats | float) -> Floats:
        """Of fish whose lengths are normal about that mean, with that CV.

        For one segment it is the weight at the mean length times about 1 + b (b - 1) cv^2 / 2.
        """
        if not np.any(cv):
            return self.weight(length)
        scores, shares = np.polynomial.hermite_e.hermegauss(_POINTS)
        spread = np.maximum(1 + np.multiply.outer(cv, scores), 1e-9)
        return np.asarray(self.weight(length[..., None] * spread) @ shares / shares.sum())

    def warn_if_far_from(self, lengths: Floats) -> None:
        """Lengths in another unit can still give weights that look plausible."""
        known = lengths[lengths > 0]
        if self.fitted_lengths is not None and known.size:
            shortest, longest = self.fitted_lengths
            if not shortest <= (typical := np.median(known)) <= longest:
                warn(
                    "relation_range",
                    f"The relation was fitted to lengths {shortest:g}-{longest:g}, but these are "
                    f"about {typical:.3g}; check that both are in the same unit.",
                )

    def warn_if_not_a_fish(self, lengths: Floats, units: str | None, kg: Floats) -> None:
        """Whatever its shape, a fish weighs within a known range for its length."""
        known = (lengths > 0) & (kg > 0)
        if not known.any():
            return
        # Unlabelled lengths are in cm, unless they are too large for most fish.
        in_mm = units not in CENTIMETRES and np.nanmax(lengths) > _LONGEST_IN_CM
        factors = [CENTIMETRES[units]] if units in CENTIMETRES else [1, 0.1] if in_mm else [1]
        length, weight = np.median(lengths[known]), np.median(kg[known])
        low, high = _KG_PER_CUBIC_CM
        if not any(low < weight / (factor * length) ** 3 < high for factor in factors):
            unit = units if units in CENTIMETRES else "cm"
            warn(
                "relation_scale",
                f"The relation gives a fish of {length:.3g} {unit} "
                f"a weight of {weight:.3g} kg; state its length_units and weight_units, and the "
                "unit of the lengths.",
            )

    def slope(self, length: Floats) -> Floats:
        """d log W / d log L."""
        if self.break_length is None or self.b2 is None:
            return np.full_like(length, self.b)
        return np.where(length > self.break_length, self.b2, self.b)


def read_length_weight(path: str | Mapping[str, Any]) -> LengthWeight:
    """From a file, or from its keys."""
    if isinstance(path, Mapping):
        return length_weight_from(path)
    content = load_yaml(path, DataError)
    if not isinstance(content, YamlMapping):
        raise DataError(
            f"{path} is not a length-weight file; write 'log_a: ...' and 'b: ...' in it."
        )
    return length_weight_from(content)


def length_weight_from(content: Mapping[str, Any]) -> LengthWeight:
    def place(key: str = "") -> str:
        return (
            content.place(key) if isinstance(content, YamlMapping) else "The length-weight relation"
        )

    given: dict[str, Any] = {}
    for typed_key, value in content.items():
        key = typed_key.lower().replace("-", "_")
        if key in given:
            raise DataError(f"{place(typed_key)}: '{key}' is given twice; keep one.")
        if value is None or key in _DESCRIPTIVE:
            continue
        if key in _UNITS:
            if str(value).lower() not in _UNITS[key]:
                remedy = suggestion(str(value), _UNITS[key])
                raise DataError(f"{place(typed_key)}: {key} cannot be '{value}'; {remedy}")
            given[key] = value.lower()
        elif key in _NUMBERS:
            number = None if "," in str(value) else to_number(str(value))
            if number is None or (number <= 0 and key != "log_a"):
                sign = "" if key == "log_a" else "positive "
                raise DataError(
                    f"{place(typed_key)}: {key} cannot be '{value}'; "
                    f"give a {sign}number with a decimal point."
                )
            given[key] = number
        else:
            remedy = suggestion(key, (*_NUMBERS, *_UNITS))
            raise DataError(f"{place(typed_key)}: unknown key '{typed_key}'; {remedy}")

    if "b" not in given or ("a" in given) == ("log_a" in given):
        raise DataError(f"{place()}: the relation is incomplete; give b, and one of log_a and a.")
    if ("b2" in given) != ("break_length" in given):
        raise DataError(f"{place()}: a second segment needs both break_length and b2; give both.")
    if "a" in given:
        given["log_a"] = math.log(given.pop("a"))
    return LengthWeight(**given, fitted_lengths=_fitted_lengths(content.get("about")))


def _fitted_lengths(about: Any) -> tuple[float, float] | None:
    about = about if isinstance(about, Mapping) else {}
    shortest, longest = (to_number(str(about.get(key))) for key in ("shortest", "longest"))
    return (shortest, longest) if shortest and longest else None


def to_weights(lengths: AgeMatrix, relation: LengthWeight, cv: Floats | float = 0.0) -> AgeMatrix:
    """Weights in kg. The relation is taken as exact, so intervals carry only the lengths' error.

    `cv` is that of length among fish, by age. With 0 these are the weights at the mean lengths.
    """
    if lengths.units in KILOGRAMS:
        raise UsageError(f"{lengths.name} holds weights already; leave out --length-weight.")
    lengths.require(SIZES, "--length-weight")
    if lengths.units in CENTIMETRES and relation.length_units:
        lengths = convert_units(lengths, relation.length_units)
    elif lengths.units in CENTIMETRES:
        note(
            "units", f"The relation has no length_units, so it was taken to be in {lengths.units}."
        )
    relation.warn_if_far_from(lengths.values)
    with np.errstate(over="ignore"):
        values = relation.mean_weight(lengths.values, cv)
    if not (np.isfinite(values) & (values > 0))[lengths.present].all():
        raise DataError("The length-weight relation gives impossible weights; check log_a and b.")
    kg = values * KILOGRAMS[relation.weight_units or "kg"]
    relation.warn_if_not_a_fish(lengths.values, relation.length_units or lengths.units, kg)
    slope = relation.slope(lengths.values)
    weights = replace(
        lengths.with_details(hinted_units=None),
        values=values,
        units=relation.weight_units,
        quantity="weight",
        cv=None if lengths.cv is None else lengths.cv * slope,
        cv_shared=None if lengths.cv_shared is None else lengths.cv_shared * slope,
        observed=None if lengths.observed is None else relation.mean_weight(lengths.observed, cv),
        log_cov=None
        if lengths.log_cov is None
        else lengths.log_cov * slope[:, :, None] * slope[:, None, :],
    )
    remedy = "check that the input is lengths, and the relation's length_units and weight_units."
    return with_input_units(replace(weights, name=f"The weights from {lengths.name}"), None, remedy)
