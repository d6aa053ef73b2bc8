"""Rank hindcasts, and say in plain words which model to use."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.validation.advice import advice_from
from wacli.validation.hindcast import REFERENCE_MODEL, Hindcast, mean

_TOO_SMALL_TO_MATTER = 0.01
_WITHIN_REACH = 1.05  # of the least error, for a model to be chosen by its record on other stocks


@frozen(eq=False)
class Ranking:
    hindcasts: list[Hindcast]  # the best first
    rows: list[dict[str, Any]]
    recommended: str
    too_close_to_tell: list[str]  # from the recommended model
    recommendation: str
    # By model: the 95% limits of its error over the yardstick's, where the years allow any.
    limits: dict[str, tuple[float, float] | None] | None = None


def rank(hindcasts: Sequence[Hindcast], numbers: Floats | None = None) -> Ranking:
    """A model that failed a fold has dodged part of the test, so it ranks below all others.

    `numbers`, on the grid of the data, add the errors in biomass. They do not change the order.
    """
    reference_model = next(
        hindcast for hindcast in hindcasts if hindcast.model.name == REFERENCE_MODEL
    )
    if np.isnan(reference_model.errors).all():
        if (
            reference_model.data.holds.is_proportion
            and not (reference_model.data.values % 1 > 0).any()
        ):
            raise DataError(
                f"{reference_model.data.name} holds only 0 and 1, so there is no forecast to test; "
                "carry its last year on."
            )
        raise DataError(
            f"{reference_model.data.name} has no value within {reference_model.horizon} years "
            "after an origin, so no forecast can be scored; raise --horizon."
        )

    def merit(hindcast: Hindcast) -> tuple[bool, float]:
        return bool(hindcast.failures), np.nan_to_num(
            _relative(hindcast.errors, reference_model.errors), nan=np.inf
        )

    ordered = sorted(hindcasts, key=merit)
    groups = Counter(map(_likelihood_group, ordered))
    rows = [
        {
            "rank": place,
            **_scores(hindcast, reference_model),
            **_criteria(hindcast, groups),
            **_fold_counts(hindcast),
            **({} if numbers is None else _biomass_scores(hindcast, reference_model, numbers)),
        }
        for place, hindcast in enumerate(ordered, start=1)
    ]
    best = ordered[0]
    tied = [best] + [
        other
        for other in ordered[1:]
        if not other.failures and not _clearly_better(best.errors, other.errors)
    ]
    choice = _choice(tied, reference_model)
    close = [other.model.name for other in tied if other is not choice]
    limits = {
        other.model.name: ratio_limits(other.errors, reference_model.errors)
        for other in ordered
        if other is not reference_model
    }
    advice = advice_from(rows, choice.model.name, close, limits)
    return Ranking(ordered, rows, choice.model.name, close, advice, limits)


def _choice(tied: Sequence[Hindcast], reference_model: Hindcast) -> Hindcast:
    """The record on other stocks settles a near tie, but never for a model that lost here."""
    ratios = {one: _relative(one.errors, reference_model.errors) for one in tied}
    contenders = [
        one
        for one in tied
        if ratios[one] <= _WITHIN_REACH * ratios[tied[0]]
        and ratios[one] < 1 - _TOO_SMALL_TO_MATTER
        and not one.failures
    ]
    choice = min(contenders, key=lambda one: one.model.preference, default=reference_model)
    has_better_record = choice.model.preference < reference_model.model.preference
    is_clear = _clearly_better(choice.errors, reference_model.errors)
    if has_better_record or is_clear:
        return choice
    clear = [one for one in contenders if _clearly_better(one.errors, reference_model.errors)]
    return clear[0] if clear else reference_model


def _rmse(errors: Floats) -> float:
    return float(mean(errors**2) ** 0.5)


def _relative(errors: Floats, others: Floats) -> float:
    """The ratio of RMSEs over the cells that both have."""
    theirs = _rmse(others + 0 * errors)
    ours = _rmse(errors + 0 * others)
    if theirs < 1e-12:  # a table of constants, which the yardstick forecasts exactly
        return 1.0 if ours < 1e-12 else np.nan
    return ours / theirs


def _scores(hindcast: Hindcast, reference_model: Hindcast) -> dict[str, Any]:
    return {
        "model": hindcast.model.name,
        **_error_scores(hindcast.errors, reference_model.errors),
        "coverage": hindcast.coverage,
        "fill_rmse": _rmse(hindcast.fill_errors),
        "mohn_rho": hindcast.mohn_rho,
    }


def _biomass_scores(
    hindcast: Hindcast, reference_model: Hindcast, numbers: Floats
) -> dict[str, float]:
    scores = _error_scores(
        hindcast.biomass_errors(numbers), reference_model.biomass_errors(numbers)
    )
    return {f"biomass_{name}": score for name, score in scores.items()}


def _error_scores(errors: Floats, others: Floats) -> dict[str, float]:
    leads = range(len(errors))
    return {
        "rmse": _rmse(errors),
        "relative": _relative(errors, others),
        **{f"rmse_{lead + 1}": _rmse(errors[lead]) for lead in leads},
        **{f"relative_{lead + 1}": _relative(errors[lead], others[lead]) for lead in leads},
        "bias": mean(errors),
    }


def _likelihood_group(hindcast: Hindcast) -> str | None:
    """Likelihoods compare only on the same cells, by the same estimator, and without a prior."""
    statistics = hindcast.whole.statistics
    if "aic" not in statistics or "prior" in statistics:
        return None
    return f"{statistics.get('estimator', 'ml')} n={statistics['n_obs']}"


def _criteria(hindcast: Hindcast, groups: Counter[str | None]) -> dict[str, Any]:
    group = _likelihood_group(hindcast)
    if group is None or groups[group] < 2:
        return dict.fromkeys(("aic", "bic", "aic_group"))
    return {
        **{key: hindcast.whole.statistics.get(key) for key in ("aic", "bic")},
        "aic_group": group,
    }


def _fold_counts(hindcast: Hindcast) -> dict[str, int]:
    return {"folds": hindcast.n_folds, "failed_folds": len(hindcast.failures)}


def _clearly_better(errors: Floats, others: Floats) -> bool:
    ratio, limits = _relative(errors, others), ratio_limits(errors, others)
    is_exact = ratio < 1e-9
    return bool(is_exact or limits and limits[1] <= 1 and ratio <= 1 - _TOO_SMALL_TO_MATTER)


def ratio_limits(errors: Floats, others: Floats) -> tuple[float, float] | None:
    """The 95% limits of the ratio of RMSEs: Diebold and Mariano's test, put to its log.

    The errors of one year go together, so years are the units. Too few of them give no limits.
    """
    from scipy.special import stdtrit

    both = ~np.isnan(errors + others)
    ours, theirs = (
        np.where(both, cells**2, 0).sum(axis=(0, 2))[both.any(axis=(0, 2))]
        for cells in (errors, others)
    )
    if (count := len(ours)) < 3 or not min(ours.sum(), theirs.sum()) > 1e-24:
        return None
    influence = (ours / ours.mean() - theirs / theirs.mean()) / 2  # on the log of the ratio
    # Forecasts of neighbouring years share their origins, which can only add to the variance.
    lagged = max(0, influence[1:] @ influence[:-1])
    se = np.sqrt((influence @ influence + 2 * lagged) / (count - 1) / count)
    # Overlapping forecasts are worth half their years. With all, the limits covered about 85%.
    reach = se * stdtrit(count - 1 if len(errors) == 1 else max(count / 2 - 1, 1), 0.975)
    low, high = np.sqrt(ours.sum() / theirs.sum()) * np.exp([-reach, reach])
    return float(low), float(high)
