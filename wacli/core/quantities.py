"""What a matrix can hold, and what follows from that."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen

# A proportion is pulled this far in from 0 and 1, where its logit would be infinite.
MARGIN = 0.01


def expit(logits: Floats) -> Floats:
    """The inverse of the logit, with no margin."""
    return np.asarray(1 / (1 + np.exp(np.minimum(-logits, 700))))


@frozen
class Quantity:
    name: str
    plural: str
    is_size: bool = False  # it has a unit, and a 0 means that no fish was sampled
    is_proportion: bool = False
    adds_up: bool = False  # over ages or fleets, where any other is averaged

    @property
    def of_cells(self) -> str:
        """What a table's cells are, such as 'mean weights'."""
        return f"mean {self.plural}" if self.is_size else self.plural

    @property
    def model_scale(self) -> str:
        return "logit" if self.is_proportion else "log"

    def to_scored_scale(self, values: Floats) -> Floats:
        """A forecast of a proportion is judged by its difference, and any other by its ratio."""
        return values if self.is_proportion else np.log(values)

    def from_scored_scale(self, scaled: Floats) -> Floats:
        return scaled if self.is_proportion else np.exp(scaled)

    def to_model_scale(self, values: Floats) -> Floats:
        """The logit of a proportion, and the log of anything else."""
        if self.is_proportion:
            return np.log((values + MARGIN) / (1 + MARGIN - values))
        return np.log(np.where(values > 0, values, np.nan))

    def from_model_scale(self, scaled: Floats) -> Floats:
        if self.is_proportion:
            return np.clip(0.5 + (0.5 + MARGIN) * np.tanh(scaled / 2), 0, 1)
        return np.exp(scaled)

    def slope(self, values: Floats) -> Floats:
        """The change in a value for a small change on the model's scale."""
        if self.is_proportion:
            return (values + MARGIN) * (1 + MARGIN - values) / (1 + 2 * MARGIN)
        return values


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity("weight", "weights", is_size=True),
        Quantity("length", "lengths", is_size=True),
        Quantity("numbers", "numbers", adds_up=True),
        Quantity("maturity", "proportions mature", is_proportion=True),
        Quantity("mortality", "mortality rates"),
        Quantity("fraction", "fractions", is_proportion=True),
    )
}
SIZES = ("weight", "length")
PROPORTIONS = ("maturity", "fraction")
SMOOTHABLE = (*SIZES, *PROPORTIONS, "mortality")
KINDS = ("stock", "catch", "landings", "discards")  # of weights or numbers
