"""What a hindcast saves must leave it equal to refitting every model afresh."""

import concurrent.futures
import multiprocessing
from dataclasses import replace

import numpy as np
import pytest
from helpers import simulated_weights
from numpy.testing import assert_allclose, assert_array_equal

from wacli.core.errors import FitError
from wacli.core.job import Job, running
from wacli.core.matrix import AgeMatrix
from wacli.models.data import ModelData
from wacli.models.registry import get_model, registered_models
from wacli.models.smoothers import large_fits
from wacli.validation import hindcast
from wacli.validation.hindcast import HindcastPlan, hindcasts

DATA = AgeMatrix(range(2000, 2018), range(1, 8), simulated_weights(n_years=18, n_ages=7))
PLAN = HindcastPlan(origins=4, fill_folds=0)


def hindcast_of(model, data=DATA, plan=PLAN, **settings):
    return hindcasts(ModelData(data), [model], settings, plan)[0]


@pytest.mark.parametrize("name", ["carryover", "gmrf"])
def test_starting_from_the_origin_before_changes_no_forecast(name):
    model = get_model(name)
    resumed, afresh = hindcast_of(model), hindcast_of(replace(model, has_one_optimum=False))
    assert not np.array_equal(resumed.errors, afresh.errors, equal_nan=True)
    assert_allclose(resumed.errors, afresh.errors, atol=1e-4)
    for refitted, other in zip(resumed.by_origin.values(), afresh.by_origin.values(), strict=True):
        assert_allclose(refitted.new_observation_sd, other.new_observation_sd, rtol=1e-3)


def test_no_start_comes_from_a_later_year():
    changed = replace(DATA, values=DATA.values * np.where(np.arange(18) > 14, 3, 1)[:, None])
    before, after = (
        hindcast_of(get_model("carryover"), table).by_origin for table in (DATA, changed)
    )
    assert_array_equal(before[2014].log_estimate, after[2014].log_estimate)
    assert not np.allclose(before[2015].log_estimate[16], after[2015].log_estimate[16])


def test_a_fit_that_fails_from_the_origin_before_starts_afresh(monkeypatch):
    gmrf = get_model("gmrf")

    def fit(*args, **options):
        if options["effort"].handed_on:
            raise FitError("A bad start.")
        return gmrf.fit(*args, **options)

    monkeypatch.setitem(registered_models(), "gmrf", replace(gmrf, fit=fit))
    assert not hindcast_of(gmrf).failures


def test_gaps_are_filled_alike_without_standard_errors():
    ar1, plan = get_model("ar1"), HindcastPlan(origins=1, fill_folds=5)
    hidden, refit = hindcast_of(ar1, plan=plan).by_fill_mask[0]
    alone = ar1.run(
        ModelData(replace(DATA, values=np.where(hidden, np.nan, DATA.values))), 2017, {}
    )
    assert_allclose(refit.log_estimate, np.log(alone.estimates.values), atol=1e-4)


@pytest.mark.parametrize(
    ("youngest", "timing", "is_same"), [(3, None, True), (3, 0.0, False), (2, 0.9, False)]
)
def test_two_curves_share_their_fits_only_where_they_are_the_same(youngest, timing, is_same):
    data, plan = replace(DATA, ages=range(youngest, youngest + 7)), replace(PLAN, origins=1)
    plain, modified = get_model("gompertz"), get_model("modified-gompertz")
    first, second, _ = hindcasts(ModelData(data), [modified, plain], {"timing": timing}, plan)
    alone = hindcast_of(modified, data, plan, timing=timing)
    assert (first.model, first.whole is second.whole) == (modified, is_same)
    assert_allclose(first.errors, alone.errors, atol=1e-9)
    assert first.whole.statistics["aic"] == pytest.approx(alone.whole.statistics["aic"])


@pytest.mark.parametrize(("gigabytes", "jobs"), [(100, 8), (0.3, 3), (0.01, 1)])
def test_no_more_jobs_start_than_the_memory_holds(monkeypatch, gigabytes, jobs):
    started, refit_all = [], hindcast.refit_all

    def counted(runs, jobs, progress):
        started.append(jobs)
        return refit_all(runs, 1, progress)

    monkeypatch.setattr(large_fits, "bytes_available", lambda: gigabytes * 1e9)
    monkeypatch.setattr(hindcast, "refit_all", counted)
    with running(Job()) as job:
        hindcasts(ModelData(DATA), [get_model("gmrf")], {}, replace(PLAN, origins=1), jobs=8)
    assert started == [jobs]
    assert [note.kind for note in job.notes if note.warning] == ["little_memory"] * (jobs == 1)


def test_an_interrupt_ends_the_workers_in_the_middle_of_their_fits(monkeypatch):
    workers = []

    def interrupt(futures):
        workers.extend(multiprocessing.active_children())
        raise KeyboardInterrupt

    monkeypatch.setattr(concurrent.futures, "as_completed", interrupt)
    with pytest.raises(KeyboardInterrupt):
        hindcasts(ModelData(DATA), [get_model("gmrf")], {}, PLAN, jobs=2)
    assert workers and all(worker.exitcode for worker in workers)
