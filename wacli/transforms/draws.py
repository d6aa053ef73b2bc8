"""Joint draws of a shaped matrix, which spread as its stated intervals do."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.matrix import AgeMatrix
from wacli.models.smoothers.posterior import Posterior
from wacli.statespace.space import square_root
from wacli.transforms.output_spec import OutputSpec, apply_output_spec

_BATCH = 100


def draw_matrices(
    matrix: AgeMatrix,
    estimates: AgeMatrix,
    posterior: Posterior,
    spec: OutputSpec,
    count: int,
    seed: int,
) -> Iterator[AgeMatrix]:
    """`matrix` was shaped by `spec` from `estimates`, which hold any observations that are kept.

    Each draw of the estimates is converted and collapsed as they were. A forecast by rule keeps
    the model's errors, and adds a random multiple of its distance from the model's forecast.
    The backfilled years share one value in the matrix, so they share one draw from its interval.
    """
    assert matrix.log_cov is not None and estimates.log_cov is not None
    of_model, of_cells, of_rules = np.random.default_rng(seed).spawn(3)
    by_model = replace(spec, forecast_mean=None)
    scale, unscale = matrix.holds.to_model_scale, matrix.holds.from_model_scale
    rule_gap = scale(matrix.values) - scale(apply_output_spec(estimates, by_model).values)
    is_backfilled = matrix.origin == "backfilled"
    backfill_root = square_root(np.nan_to_num(matrix.log_cov[0]))

    centre, se = estimates.holds.to_model_scale(estimates.values), estimates.log_se
    is_kept = estimates.cells_from("observed")
    kept_root = square_root(np.where(is_kept[:, :, None] & is_kept[:, None], estimates.log_cov, 0))
    for errors in _model_errors(posterior, estimates, count, of_model):
        of_kept = kept_root @ of_cells.standard_normal((*se.shape, 1))
        errors = np.where(is_kept, of_kept[..., 0], errors)
        values = np.where(
            se > 0, estimates.holds.from_model_scale(centre + errors), estimates.values
        )
        drawn = scale(apply_output_spec(estimates.with_values(values), by_model).values)
        drawn += rule_gap * (1 + of_rules.standard_normal())
        early = scale(matrix.values) + backfill_root @ of_rules.standard_normal(len(matrix.ages))
        values = unscale(np.where(is_backfilled, early, drawn))
        yield matrix.with_values(np.where(matrix.log_se > 0, values, matrix.values))


def _model_errors(
    posterior: Posterior, grid: AgeMatrix, count: int, rng: "np.random.Generator"
) -> Iterator[Floats]:
    """One draw at a time, on the years and ages of `grid`."""
    for first in range(0, count, _BATCH):
        for errors in posterior.errors(min(_BATCH, count - first), rng):
            table = AgeMatrix(posterior.years, posterior.ages, errors)
            yield table.on_grid(grid.years, grid.ages).values
