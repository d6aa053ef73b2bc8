"""Weights for the fish that were only measured."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats, quantile
from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.units import CENTIMETRES, KILOGRAMS
from wacli.fish.key import sums_by
from wacli.fish.records import Fish
from wacli.transforms.length_weight import LengthWeight

_LEAST_SQUARES_OF_LOGS = 0.01  # as much evidence as this pulls the power towards 3


def with_weights_from(fish: Fish, relation: LengthWeight) -> Fish:
    """A weight for each fish that was measured but not weighed."""
    lengths = np.where(fish["length"] > 0, fish["length"], np.nan)
    if relation.length_units and (fish_unit := fish.units.get("length")):
        lengths = lengths * CENTIMETRES[fish_unit] / CENTIMETRES[relation.length_units]
    elif relation.length_units:
        note("units", f"Took the lengths to be in {relation.length_units}; see --length-units.")
    relation.warn_if_far_from(lengths)
    unit = fish.units.get("weight") or relation.weight_units
    with np.errstate(over="ignore"):
        predicted = relation.weight(lengths)
    if np.isinf(predicted).any() or (predicted == 0).any():
        raise DataError("The length-weight relation gives impossible weights; check log_a and b.")
    kg = predicted * KILOGRAMS[relation.weight_units or "kg"]
    relation.warn_if_not_a_fish(lengths, relation.length_units or fish.units.get("length"), kg)
    predicted *= KILOGRAMS[relation.weight_units or "kg"] / KILOGRAMS[unit or "kg"]
    weighed = fish.values.get("weight", np.full(len(fish), np.nan))
    if (both := (weighed > 0) & (predicted > 0)).any():
        if (
            not 0.6
            < (ratio := quantile(weighed[both] / predicted[both], fish.counts[both], 0.5))
            < 1 / 0.6
        ):
            raise DataError(
                f"The fish of {fish.name} weigh {ratio:.3g} times what the length-weight relation "
                "gives; check it, and say the table's units with --length-units and --weight-units."
            )
    filled = ~(weighed > 0) & (predicted > 0)
    count = fish.total(filled)
    note("predicted_weights", f"Took the weights of {count} fish from their lengths.", count)
    values = {**fish.values, "weight": np.where(filled, predicted, weighed)}
    values["predicted"] = filled.astype(float)
    return replace(fish, values=values, units={**fish.units, "weight": unit})


def usual_weights(fish: Fish) -> Floats:
    """At each fish's length, on a power curve through the weighed fish of its year and part.

    It is NaN where there are none.
    """
    zeros = np.zeros(len(fish))
    codes = fish.values.get("part", zeros) * 10_000 + fish.values.get("year", zeros)
    curve = np.unique(codes, return_inverse=True)[1]
    counts = fish.counts * (fish["weight"] > 0)
    weights = np.where(counts > 0, fish["weight"], 1.0)

    def total(values: Floats) -> Floats:
        return sums_by(curve, counts * values)[curve]

    with np.errstate(invalid="ignore"):
        x = np.log(fish["length"])
        x -= total(x) / total(zeros + 1)
        power = (total(x * np.log(weights)) + 3 * _LEAST_SQUARES_OF_LOGS) / (
            total(x**2) + _LEAST_SQUARES_OF_LOGS
        )
        shape = np.exp(power * x)
        return np.asarray(shape * total(weights / shape) / total(zeros + 1))
