"""Several series side by side: each column of the engine is one age of one series."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.statespace.fields import Dynamics, Field, Hyperparameter


def of_series(name: str, series: int) -> str:
    """The first series has the plain name, and the second ends in _2."""
    return f"{name}_{series + 1}" if series else name


@frozen
class ColumnScale:
    """A factor for each column, exp(theta @ basis)."""

    parameters: tuple[Hyperparameter, ...]
    basis: Floats  # (parameter, column)

    def at(self, theta: Floats) -> Floats:
        return np.asarray(np.exp(theta @ self.basis))


@frozen
class PlacedField:
    """A field on ages of its own, which adds to some of the columns, each by its `scale`."""

    field: Field
    placement: Floats  # (column, age of the field): 1 where the column is that age
    scale: ColumnScale | None = None

    @property
    def name(self) -> str:
        return self.field.name

    @property
    def parameters(self) -> tuple[Hyperparameter, ...]:
        return (*self.field.parameters, *(self.scale.parameters if self.scale else ()))

    def dynamics(self, theta: Floats, n_years: int, n_ages: int) -> Dynamics:
        n_of_field = len(self.field.parameters)
        unplaced = self.field.dynamics(theta[:n_of_field], n_years, self.placement.shape[1])
        loading = self.placement @ unplaced.loading
        if self.scale is None:
            return replace(unplaced, loading=loading)

        def padded(derivatives: Floats) -> Floats:
            unmoved = np.zeros((len(theta) - n_of_field, *derivatives.shape[1:]))
            return np.concatenate([derivatives, unmoved])

        loading *= self.scale.at(theta[n_of_field:])[:, None]
        d_loading = np.zeros((len(theta), *loading.shape))
        d_loading[n_of_field:] = self.scale.basis[..., None] * loading
        return replace(
            unplaced,
            loading=loading,
            d_initial=padded(unplaced.d_initial),
            d_transition=padded(unplaced.d_transition),
            d_innovation=padded(unplaced.d_innovation),
            d_loading=d_loading,
        )
