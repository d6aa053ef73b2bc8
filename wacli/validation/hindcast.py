"""Score models by how well they would have forecast, and filled, values that are known."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.job import Progress, note
from wacli.core.matrix import Z_95, AgeMatrix
from wacli.core.wording import flag_of, pluralize
from wacli.models.binomial_error import is_binomial
from wacli.models.data import ModelData
from wacli.models.registry import Model, get_model
from wacli.models.smoothers.large_fits import fits_at_once
from wacli.validation.folds import Fold, Refit, refit_all

REFERENCE_MODEL = "recent-mean"
MIN_PAST_YEARS = 5
_MOHN_PEELS = 5
_LONGEST_RUN = 5  # of origins that start from the one before, since only runs share out the cores


@frozen
class HindcastPlan:
    origins: int = 10
    horizon: int = 3
    fill_folds: int = 5
    seed: int = 0
    lead: int = 1


@frozen(eq=False)
class Hindcast:
    """One model's refits. Arrays by lead are (lead, year, age), by the year that was forecast."""

    model: Model
    data: AgeMatrix
    whole: Refit
    by_origin: Mapping[int, Refit]
    by_fill_mask: Sequence[tuple[Bools, Refit]]
    horizon: int

    def _by_lead(self, name: str) -> Floats:
        cells = np.full((self.horizon, *self.data.values.shape), np.nan)
        for origin, refit in self.by_origin.items():
            first = self.data.years.index(origin) + 1
            for lead, row in enumerate(range(first, len(self.data.years))[: self.horizon]):
                cells[lead, row] = getattr(refit, name)[row]
        return cells

    @property
    def errors(self) -> Floats:
        """Forecast minus observation, by lead: of proportions, or else of logs."""
        return np.asarray(self._by_lead("log_estimate") - self._observed)

    @property
    def _observed(self) -> Floats:
        """An age that is always 0 or always 1 tests nothing."""
        data = self.data
        if not data.holds.is_proportion:
            return np.log(data.values)
        is_fixed = (np.fmax.reduce(data.values) == 0) | (np.fmin.reduce(data.values) == 1)
        return np.where(is_fixed, np.nan, data.values)

    def biomass_errors(self, numbers: Floats) -> Floats:
        """Log forecast minus log observed biomass, by (lead, year), over the ages with both."""
        errors = self.errors
        biomass = np.where(np.isnan(errors + numbers), 0, numbers * self.data.values)
        total = biomass.sum(axis=2)
        forecast = (biomass * np.exp(np.nan_to_num(errors))).sum(axis=2)
        return np.asarray(np.log(forecast / np.where(total > 0, total, np.nan)))

    @property
    def coverage(self) -> float:
        """The share of observations inside the 95% interval for a new one."""
        holds, misses, sd = self.data.holds, self.errors, self._by_lead("new_observation_sd")
        if is_binomial(self.data):  # whose logit is far from normal
            sd = sd * holds.slope(self._by_lead("log_estimate"))
        elif holds.is_proportion:
            forecasts = self._by_lead("log_estimate")
            misses = holds.to_model_scale(forecasts) - holds.to_model_scale(self._observed)
        margin = Z_95 * sd - np.abs(misses)
        return mean(np.where(np.isnan(margin), np.nan, margin >= 0))

    @property
    def fill_errors(self) -> Floats:
        estimates = np.full(self.data.values.shape, np.nan)
        for hidden, refit in self.by_fill_mask:
            estimates[hidden] = refit.log_estimate[hidden]
        return np.asarray(estimates - self._observed)

    @property
    def mohn_rho(self) -> float:
        """How far a last year's estimates stood from what the whole series makes of that year."""
        final = np.where(np.isnan(self._observed), np.nan, self.whole.log_estimate)
        changes = [
            (refit.log_estimate - final)[self.data.years.index(origin)]
            for origin, refit in list(self.by_origin.items())[-_MOHN_PEELS:]
        ]
        return mean(np.array(changes) if self.data.holds.is_proportion else np.expm1(changes))

    @property
    def failures(self) -> dict[str, str]:
        """The reason for each fold that failed."""
        folds = {
            "all the data": self.whole,
            **{f"origin {origin}": refit for origin, refit in self.by_origin.items()},
            **{f"fill {n}": refit for n, (_, refit) in enumerate(self.by_fill_mask, start=1)},
        }
        return {name: refit.failure for name, refit in folds.items() if refit.failure}

    @property
    def n_folds(self) -> int:
        return 1 + len(self.by_origin) + len(self.by_fill_mask)


def mean(values: Floats) -> float:
    """Of those that are not NaN, and NaN if there are none."""
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


def hindcasts(
    inputs: ModelData,
    models: Sequence[Model],
    settings: Mapping[str, Any],
    protocol: HindcastPlan,
    jobs: int = 1,
    progress: Progress = lambda done, total: None,
) -> list[Hindcast]:
    """The yardstick is always among them. Each setting goes to the models that have it."""
    data = inputs.main
    by_name = {model.name: model for model in (*models, get_model(REFERENCE_MODEL))}
    options = {
        name: {
            option.name: settings[option.name]
            for option in model.options
            if option.name in settings
        }
        for name, model in by_name.items()
    }
    if unused := set(settings).difference(*options.values()):
        raise UsageError(f"{flag_of(min(unused))} applies to none of these models; leave it out.")

    origins, fill_masks = _origins(data, protocol), _fill_masks(data, protocol)
    last = data.years[-1]
    simpler = {
        name: model.reduces_to(data, model.resolve(options[name]))
        for name, model in by_name.items()
    }
    distinct = {name: model for name, model in by_name.items() if simpler[name] not in by_name}
    runs = []
    for name, model in distinct.items():
        fold = partial(Fold, name, options[name], inputs)
        past = [fold(end + protocol.horizon, end, protocol.lead) for end in origins]
        length = _LONGEST_RUN if model.has_one_optimum else 1
        runs.append([fold(last)])
        runs += [past[first : first + length] for first in range(0, len(past), length)]
        runs += [[fold(last, hidden=hidden, with_errors=False)] for hidden in fill_masks]
    if any(model.family == "smoother" for model in models):
        n_ages = sum(len(table.ages) for table in inputs.series)
        jobs = min(jobs, fits_at_once(data.name, len(data.years) + protocol.horizon, n_ages))
    refits = iter(refit_all(runs, jobs, progress))
    done = {
        name: Hindcast(
            model,
            data,
            whole=next(refits),
            by_origin={origin: next(refits) for origin in origins},
            by_fill_mask=[(hidden, next(refits)) for hidden in fill_masks],
            horizon=protocol.horizon,
        )
        for name, model in distinct.items()
    }
    return [
        done.get(name) or replace(done[str(simpler[name])], model=model)
        for name, model in by_name.items()
    ]


def _origins(data: AgeMatrix, protocol: HindcastPlan) -> list[int]:
    sampled = [data.years[row] for row in np.flatnonzero(data.present.any(axis=1))]
    origins = sampled[MIN_PAST_YEARS - 1 : -1][-protocol.origins :]
    if len(sampled) < MIN_PAST_YEARS + 2:
        raise DataError(
            f"{data.name} has data in {pluralize(len(sampled), 'year')}, and hindcasts need "
            f"{MIN_PAST_YEARS + 2}; add years, or name a second matrix to compare it with."
        )
    note(
        "origins",
        f"Forecasting from {pluralize(len(origins), 'origin')}, {origins[0]}-{origins[-1]}.",
    )
    return origins


def _fill_masks(data: AgeMatrix, protocol: HindcastPlan) -> list[Bools]:
    """Each observed cell is hidden once, and each age's cells are spread over the folds."""
    rng = np.random.default_rng(protocol.seed)
    turn = np.full(data.values.shape, -1)
    dealt = 0
    for age, present in enumerate(data.present.T):
        count = int(present.sum())
        turn[present, age] = (dealt + rng.permutation(count)) % max(protocol.fill_folds, 1)
        dealt += count
    return [turn == fold for fold in range(protocol.fill_folds)]
