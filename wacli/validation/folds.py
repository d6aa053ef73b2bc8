"""Refit a model with some of the data withheld. Every kind of validation goes through `refit`."""

import os
import signal
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import Any

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.errors import DataError, FitError
from wacli.core.fit import failure_reasons
from wacli.core.frozen import frozen
from wacli.core.job import Job, Progress, running
from wacli.core.machine import reuse_freed_memory
from wacli.models.covariates import COVARIATE_RULE, HINDCAST_RULE
from wacli.models.data import ModelData
from wacli.models.registry import Effort, get_model


@frozen(eq=False)
class Fold:
    model: str
    options: Mapping[str, Any]
    data: ModelData
    last_year: int
    origin: int | None = None  # of a forecast: the last year that is known
    lead: int = 0  # the years past it that the other series are known
    hidden: Bools | None = None  # cells of the main table that are withheld
    with_errors: bool = True  # False if only the values are scored

    def known_data(self) -> ModelData:
        data = self.data if self.hidden is None else self.data.hiding(self.hidden)
        return data if self.origin is None else data.until(self.origin, self.lead)


@frozen(eq=False)
class Refit:
    """On the grid of the whole data, and NaN where the fit does not reach or has failed."""

    log_estimate: Floats  # a proportion is as it is
    new_observation_sd: Floats  # on the model's scale
    statistics: Mapping[str, Any]
    failure: str | None = None


def refit(fold: Fold, handed_on: dict[Hashable, Any] | None = None) -> Refit:
    data, model, options = fold.data.main, get_model(fold.model), fold.options
    if fold.data.covariates and COVARIATE_RULE in model.options:  # its future was not known then
        options = {COVARIATE_RULE.name: HINDCAST_RULE, **options}
    effort = Effort(fold.with_errors, one_of_many=True, handed_on=handed_on)
    try:
        # In the caller's job, each fold would repeat the same notes.
        with running(Job()):
            fit = model.run(fold.known_data(), fold.last_year, options, effort)
        if reasons := failure_reasons(fit.checks):
            raise FitError(reasons[0])
    except (DataError, FitError) as error:
        blank = np.full(data.values.shape, np.nan)
        return Refit(blank, blank, {}, str(error))

    error_sd = np.nan if fit.new_error_sd is None else fit.new_error_sd
    spread = replace(fit.estimates, values=np.hypot(fit.estimates.log_se, error_sd), log_cov=None)
    estimate, sd = (
        table.on_grid(data.years, data.ages).values for table in (fit.estimates, spread)
    )
    return Refit(
        data.holds.to_scored_scale(estimate),
        sd,
        {"n_obs": int(fit.data.present.sum()), **fit.statistics},
    )


def _refit_in_turn(run: Sequence[Fold]) -> Iterator[Refit]:
    """Each may start from the optimum of the one before, and starts afresh if it then fails."""
    handed_on: dict[Hashable, Any] = {}
    for fold in run:
        resumes = bool(handed_on)
        result = refit(fold, handed_on)
        if result.failure:
            handed_on.clear()
        yield refit(fold, handed_on) if result.failure and resumes else result


def _refit_run(run: Sequence[Fold]) -> list[Refit]:
    return list(_refit_in_turn(run))


def refit_all(runs: Sequence[Sequence[Fold]], jobs: int, progress: Progress) -> list[Refit]:
    """No run depends on another, so the results are the same for any number of jobs."""
    total = sum(map(len, runs))
    if jobs == 1:
        results = []
        for result in chain.from_iterable(map(_refit_in_turn, runs)):
            results.append(result)
            progress(len(results), total)
        return results

    from concurrent.futures import ProcessPoolExecutor, as_completed
    from multiprocessing import active_children, get_context

    try:
        pool = ProcessPoolExecutor(jobs, get_context("spawn"), _start_worker)
    except (OSError, NotImplementedError):  # some containers have no shared memory for locks
        return refit_all(runs, 1, progress)
    others = set(active_children())
    try:
        futures = [pool.submit(_refit_run, run) for run in runs]
        for done in accumulate(len(future.result()) for future in as_completed(futures)):
            progress(done, total)
        return [result for future in futures for result in future.result()]
    except BaseException:
        for worker in set(active_children()) - others:  # or an interrupt would wait for their fits
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """A worker leaves interrupts to its parent, and ends with it even if that is killed."""
    import multiprocessing
    import threading

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    reuse_freed_memory()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def default_jobs() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)
