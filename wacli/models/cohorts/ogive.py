"""Maturity by cohort: a binomial logistic regression on age, as Cadigan (2013) describes."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.fit import Check, Fit, Parameter
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import Z_95, AgeMatrix
from wacli.core.quantities import expit
from wacli.core.wording import join_limited, pluralize
from wacli.models.binomial_error import effective_fish, se_that_spans
from wacli.models.cells import estimates_table
from wacli.models.registry import Model

_LEAST_AGES = 3
_MOST_STEPS = 100
_OVERDISPERSED = 2.0
_LEAST_YEARS = 8  # to call a miss steady
_MOST_GAP = 0.02  # in the proportion mature


@frozen
class _Sample:
    """One cohort's observations."""

    ages: Floats
    mature: Floats
    n: Floats

    @property
    def crosses_half(self) -> bool:
        return bool((self.mature < 0.5).any() and (self.mature > 0.5).any())

    @property
    def shows_its_ogive(self) -> bool:
        """Its estimate is finite, and it has been seen on both sides of half mature."""
        some, not_all = self.ages[self.mature > 0], self.ages[self.mature < 1]
        if len(self.ages) < _LEAST_AGES or not (len(some) and len(not_all)):
            return False
        overlaps = some.min() < not_all.max() and not_all.min() < some.max()
        return bool(overlaps and self.crosses_half)


def _design(ages: Floats) -> Floats:
    return np.stack([np.ones(ages.shape), ages], axis=-1)


def _regress(
    sample: _Sample, centre: Floats, precision: Floats, dispersion: float = 1
) -> tuple[Floats, Floats]:
    """The intercept and slope with their covariance, under a normal prior that may be flat."""
    design, n = _design(sample.ages), sample.n / dispersion

    def loss(beta: Floats) -> float:
        logits = design @ beta
        return float(
            n @ (np.logaddexp(0, logits) - sample.mature * logits)
            + (beta - centre) @ precision @ (beta - centre) / 2
        )

    beta = centre.copy()
    for _ in range(_MOST_STEPS):
        fitted = expit(design @ beta)
        information = design.T * (n * fitted * (1 - fitted)) @ design + precision
        step = np.linalg.solve(
            information, design.T @ (n * (sample.mature - fitted)) - precision @ (beta - centre)
        )
        if np.abs(step).max() < 1e-9:
            break
        while loss(beta + step) > loss(beta) + 1e-12:
            step /= 2
        beta += step
    return beta, np.asarray(np.linalg.inv(information))


def fit_ogives(data: AgeMatrix, last_year: int) -> Fit:
    from wacli.models.cohorts.matrix import birth_years
    from wacli.models.cohorts.predict import NEIGHBOURS

    if data.cv is not None and data.n is None:
        raise UsageError("The ogive is binomial, so takes no CVs alone; give --n, or --ignore-cv.")
    years = range(data.years.start, last_year + 1)
    born, age = birth_years(years, data.ages), np.tile(np.array(data.ages, float), (len(years), 1))
    seen = data.on_grid(years)
    n = np.ones(born.shape) if seen.n is None else np.nan_to_num(effective_fish(seen))
    used = seen.present & (n > 0)
    if (unsized := seen.present & ~used).any():
        warn(
            "no_sample_size",
            f"Left out {seen.cells(unsized)}, with no sample size.",
            int(unsized.sum()),
        )
    samples = {
        int(cohort): _Sample(*(cells[used & (born == cohort)] for cells in (age, seen.values, n)))
        for cohort in np.unique(born)
    }
    flat = np.zeros(2), np.zeros((2, 2))
    by_cohort = {
        cohort: _regress(sample, *flat)
        for cohort, sample in samples.items()
        if sample.shows_its_ogive
    }
    by_cohort = {cohort: found for cohort, found in by_cohort.items() if found[0][1] > 0}
    if len(by_cohort) < NEIGHBOURS:
        abrupt = sum(
            sample.crosses_half and not sample.shows_its_ogive for sample in samples.values()
        )
        cause = (
            f" {pluralize(abrupt, 'other cohort')} passed half mature with under two partly mature "
            "ages, or under three ages in all, which sets no slope."
            if abrupt
            else ""
        )
        raise DataError(
            f"{data.name} has {pluralize(len(by_cohort), 'cohort')} with a rising ogive of its "
            f"own, and the model needs {NEIGHBOURS}.{cause} Add years or ages, or use "
            "`wacli smooth`."
        )

    def pearson(cohort: int) -> Floats:
        sample = samples[cohort]
        fitted = np.clip(expit(_design(sample.ages) @ by_cohort[cohort][0]), 1e-3, 1 - 1e-3)
        return np.asarray(sample.n * (sample.mature - fitted) ** 2 / (fitted * (1 - fitted)))

    df = sum(len(samples[cohort].ages) - 2 for cohort in by_cohort)
    found_dispersion = max(sum(float(pearson(cohort).sum()) for cohort in by_cohort) / df, 1e-12)
    is_overdispersed = data.n is not None and found_dispersion > _OVERDISPERSED
    dispersion = found_dispersion if data.n is None or is_overdispersed else 1.0
    fits = {
        cohort: (beta, covariance * dispersion) for cohort, (beta, covariance) in by_cohort.items()
    }
    borrowers = [cohort for cohort in samples if cohort not in by_cohort]
    for cohort in borrowers:
        fits[cohort] = _regress(
            samples[cohort],
            *_prior(cohort, {key: found[0] for key, found in by_cohort.items()}),
            dispersion,
        )
    note(
        "borrowed_ogives",
        f"{pluralize(len(borrowers), 'cohort')} too young, too old or too abrupt for an ogive of "
        f"their own lean on the three nearest: {join_limited(borrowers, 12)}.",
        len(borrowers),
    )

    beta, covariance = (
        np.array([[fits[cohort][part] for cohort in row] for row in born.tolist()])
        for part in (0, 1)
    )
    design = _design(age)
    values = expit((design * beta).sum(axis=-1))
    reach = Z_95 * np.sqrt(np.einsum("yai,yaij,yaj->ya", design, covariance, design))
    limits = (expit((design * beta).sum(axis=-1) + sign * reach) for sign in (-1, 1))
    variance = se_that_spans(data.holds, values, *limits) ** 2
    rows, clipped = len(data.years), np.clip(values, 1e-3, 1 - 1e-3)
    residuals = (seen.values - values) * np.sqrt(n / (dispersion * clipped * (1 - clipped)))
    return Fit(
        "logistic",
        estimates_table(data, values, variance[:, :, None] * np.eye(len(data.ages))),
        data,
        tuple(row for cohort in sorted(fits) for row in _parameters(cohort, *fits[cohort])),
        (
            _shape_check(data, (seen.values - values)[:rows]),
            *([] if data.n is None else [_dispersion_check(found_dispersion, is_overdispersed)]),
        ),
        {
            "dispersion": found_dispersion,
            "df": df,
            "n_cohorts": len(by_cohort),
            "borrowing_cohorts": borrowers,
        },
        residuals[:rows],
    )


def _prior(cohort: int, by_cohort: dict[int, Floats]) -> tuple[Floats, Floats]:
    """Centred on the three nearest ogives, and as wide as other cohorts differ from theirs."""
    from wacli.models.cohorts.predict import nearest

    known = np.array(sorted(by_cohort))
    a50, slope = np.array(
        [(-by_cohort[key][0] / by_cohort[key][1], by_cohort[key][1]) for key in known]
    ).T
    near = nearest(np.array([cohort]), known)[0]
    middle, rise = a50[near].mean(), slope[near].mean()
    # The mean of three others is off by a cohort's own departure and a third as much again.
    variances = [
        max(np.mean(np.diff(each) ** 2), np.var(each), 1e-4) * 4 / 3 for each in (a50 * rise, slope)
    ]
    to_middle = np.array([[1, middle], [0, 1]])
    return np.array([-middle * rise, rise]), to_middle.T @ np.diag(
        1 / np.array(variances)
    ) @ to_middle


def _parameters(cohort: int, beta: Floats, covariance: Floats) -> list[Parameter]:
    a50 = -beta[0] / beta[1]
    gradients = {
        "intercept": (beta[0], [1, 0]),
        "slope": (beta[1], [0, 1]),
        "a50": (a50, [-1 / beta[1], -a50 / beta[1]]),
    }
    rows = []
    for name, (value, gradient) in gradients.items():
        se = float(np.sqrt(gradient @ covariance @ gradient))
        rows.append(
            Parameter(str(cohort), name, float(value), se, value - Z_95 * se, value + Z_95 * se)
        )
    return rows


def _shape_check(data: AgeMatrix, gaps: Floats) -> Check:
    """A curve of the wrong shape misses the same age on the same side, year after year."""
    count = np.maximum(np.isfinite(gaps).sum(axis=0), 1)
    mean = np.nansum(gaps, axis=0) / count
    scatter = np.sqrt(np.nansum((gaps - mean) ** 2, axis=0) / count)
    steady = np.where((np.abs(mean) > scatter) & (count >= _LEAST_YEARS), mean, 0)
    worst = int(np.abs(steady).argmax())
    gap = float(steady[worst])
    is_off = abs(gap) > _MOST_GAP
    return Check(
        "ogive shape",
        abs(gap),
        _MOST_GAP,
        "warn" if is_off else "pass",
        f"At age {data.age_labels[worst]} the ogives are steadily {abs(gap):.2f} too "
        f"{'low' if gap > 0 else 'high'}."
        if is_off
        else "The ogives miss no age steadily.",
        "Maturity does not follow a logistic curve here; use `wacli smooth`.",
    )


def _dispersion_check(dispersion: float, is_overdispersed: bool) -> Check:
    return Check(
        "dispersion",
        dispersion,
        _OVERDISPERSED,
        "note" if is_overdispersed else "pass",
        f"The proportions vary {dispersion:.2g} times as much as binomial ones would.",
        "The standard errors and intervals were widened to match.",
    )


MODELS = (
    Model(
        name="logistic",
        family="ogive",
        summary="A maturity ogive for each cohort.",
        equation="logit p[y,a] = intercept[c] + slope[c] * a, with cohort c = y - a",
        parameters="intercept, slope and a50 by cohort. The errors are binomial with --n.",
        citation="As in Cadigan (2013), DFO Can. Sci. Advis. Sec. Res. Doc. 2013/053",
        fit=fit_ogives,
    ),
)
