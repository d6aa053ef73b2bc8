"""Maturity over length and over age for each group of fish, and tests between the groups."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import Check, Parameter, Verdict, announce_checks
from wacli.core.frozen import frozen
from wacli.core.job import announce
from wacli.fish.inference import FTest, TooThin, as_dicts, warn_of_skipped
from wacli.fish.logistic import Logistic, fit_logistic
from wacli.fish.records import Fish
from wacli.fish.weighting import errors_of, weighted

AXES = ("length", "age")
_FEW_OF_A_KIND = 10
_MOST_TESTED = 100


@frozen(eq=False)
class Ogive:
    group: str
    axis: str
    fish: Fish
    curve: Logistic
    parameters: Sequence[Parameter]
    checks: Sequence[Check]


@frozen(eq=False)
class Ogives:
    fish: Fish
    mature: Sequence[str]  # the stages
    level: float
    fits: Sequence[Ogive]
    tests: Sequence[FTest]
    skipped: Mapping[str, str]

    @property
    def parameters(self) -> list[Parameter]:
        groups = list(dict.fromkeys(fit.group for fit in self.fits))
        fits = sorted(self.fits, key=lambda fit: groups.index(fit.group))
        return [row for fit in fits for row in fit.parameters]

    @property
    def checks(self) -> list[Check]:
        return [check for fit in self.fits for check in fit.checks]

    def summary(self) -> dict[str, Any]:
        counts = [fit.fish.total() for fit in self.fits]
        return {
            "model": "logistic",
            "converged": True,
            "n_obs": max(sum(f.fish.total() for f in self.fits if f.axis == x) for x in AXES),
            "parameters": as_dicts(self.parameters),
            "checks": as_dicts(self.checks),
            "tests": as_dicts(self.tests),
            "fits": [
                {"groups": [fit.group], "x": fit.axis, "n_obs": n}
                for fit, n in zip(self.fits, counts, strict=True)
            ],
            "skipped": self.skipped,
        }


def fit_ogives(fish: Fish, axes: Sequence[str], mature: Sequence[str], level: float) -> Ogives:
    fits: list[Ogive] = []
    tests: list[FTest] = []
    skipped = {}
    for axis in axes:
        kinds = ("age", "maturity") if axis == "age" else ("maturity", "length")
        usable = weighted(fish, *kinds).having(
            axis, "maturity", purpose=f"Maturity at {axis}", exact_ages=axis == "age"
        )
        fitted = {}
        for code, (label, members) in enumerate(usable.by_group()):
            try:
                fitted[code] = _ogive(members, label, axis, level)
            except TooThin as reason:
                skipped[f"{label} by {axis}"] = str(reason)
        fits += fitted.values()
        if 1 < len(fitted) <= _MOST_TESTED:
            together = usable.keep(np.isin(usable.groups.codes, list(fitted)))
            tests += _tests(together, axis, [fit.curve for fit in fitted.values()])
    warn_of_skipped(fish.name, skipped, bool(fits))
    for fit in fits:
        (b0, b1), count = fit.curve.coefficients, fit.fish.total()
        announce("fit", f"{fit.group}: {count} fish, logit p = {b0:.6g} + {b1:.6g} * {fit.axis}.")
        announce_checks(fit.checks)
    if tests:
        lines = (
            f"  {t.parameter:<13} F({t.df1},{t.df2}) = {t.f:.3f}, p = {t.p:.3g}" for t in tests
        )
        announce("tests", "\n".join(["Tests that the groups are alike:", *lines]))
    return Ogives(fish, mature, level, fits, tests, skipped)


def _ogive(fish: Fish, label: str, axis: str, level: float) -> Ogive:
    is_mature, x = fish["maturity"] > 0, fish[axis]
    mature, immature = fish.total(is_mature), fish.total(~is_mature)
    if not mature or not immature:
        raise TooThin(f"{mature} mature and {immature} immature fish")
    curve = fit_logistic(fish, x, is_mature, f"the {axis}s of mature and immature fish")
    if curve.coefficients[1] <= 0:
        raise TooThin(f"maturity does not rise with {axis}; check --mature")
    half, most = (curve.point(label, f"{axis[0]}{p}", p / 100, level) for p in (50, 95))
    parameters = [half, most, *curve.rows(label, (f"{axis}_b0", f"{axis}_b1"), level)]
    is_inside = half.estimate is not None and x.min() <= half.estimate <= x.max()
    fewer = min(mature, immature)
    verdicts: list[Verdict] = [
        "pass" if is_sound else "warn" for is_sound in (is_inside, fewer >= _FEW_OF_A_KIND)
    ]
    checks = [
        Check(
            "range",
            half.estimate,
            None,
            verdicts[0],
            f"{label}: the data {'place' if is_inside else 'do not place'} {half.parameter} within "
            f"the {axis}s sampled, {x.min():g} to {x.max():g}.",
            "Sample both young and old fish.",
        ),
        Check(
            "sample",
            fewer,
            _FEW_OF_A_KIND,
            verdicts[1],
            f"{label}: the {axis} curve rests on {mature} mature and {immature} immature fish.",
            "With so few of a kind, the slope is overstated and the limits are rough.",
        ),
    ]
    return Ogive(label, axis, fish, curve, parameters, checks)


def _joint_covariance(fish: Fish, axis: str, curves: Sequence[Logistic]) -> tuple[Floats, int]:
    """Groups that were caught in the same hauls have errors in common."""
    size = 2 * len(curves)
    if (errors := errors_of(fish)) is None:
        covariance = np.zeros((size, size))
        for at, curve in enumerate(curves):
            covariance[2 * at : 2 * at + 2, 2 * at : 2 * at + 2] = curve.covariance
        return covariance, fish.total() - size
    group, rows = np.unique(fish.groups.codes, return_inverse=True)[1], np.arange(len(fish))
    slopes, fitted = np.zeros((len(fish), size)), np.zeros(len(fish))
    slopes[rows, 2 * group], slopes[rows, 2 * group + 1] = 1, fish[axis]
    for at, curve in enumerate(curves):
        fitted[group == at] = curve.proportion(fish[axis][group == at])
    moves = errors.influences(slopes, fish["maturity"] - fitted, fitted * (1 - fitted))
    return moves.T @ moves, errors.df


def _tests(fish: Fish, axis: str, curves: Sequence[Logistic]) -> Iterator[FTest]:
    """Wald's, as F tests that allow for a covariance from few hauls (Korn and Graubard 1990)."""
    from scipy.special import fdtrc

    covariance, df = _joint_covariance(fish, axis, curves)
    b0, b1 = np.transpose([curve.coefficients for curve in curves])
    by_b0, by_b1 = np.eye(len(covariance))[::2], np.eye(len(covariance))[1::2]
    by_half = (b0 / b1**2)[:, None] * by_b1 - by_b0 / b1[:, None]
    for name, compared in (
        (f"{axis}_curve", [(b0, by_b0), (b1, by_b1)]),
        (f"{axis[0]}50", [(-b0 / b1, by_half)]),
        (f"{axis}_b1", [(b1, by_b1)]),
    ):
        gaps = np.concatenate([np.diff(values) for values, _ in compared])
        slopes = np.concatenate([np.diff(by, axis=0) for _, by in compared])
        if (df2 := df - len(gaps) + 1) > 0:
            wald = gaps @ np.linalg.pinv(slopes @ covariance @ slopes.T, hermitian=True) @ gaps
            f = float(wald * df2 / (df * len(gaps)))
            yield FTest(name, f, len(gaps), df2, float(fdtrc(len(gaps), df2, f)))
