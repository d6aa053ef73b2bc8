"""Rank hindcasts, and say in plain words which model to use."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.validation.hindcast import REFERENCE_MODEL, Hindcast, mean

_TOO_SMALL_TO_MATTER = 0.01


@dataclass(frozen=True, eq=False)
class Ranking:
    hindcasts: list[Hindcast]  # the best first
    rows: list[dict[str, Any]]
    recommended: str
    too_close_to_tell: list[str]  # from the recommended model
    recommendation: str


def rank(hindcasts: Sequence[Hindcast], numbers: Floats | None = None) -> Ranking:
    """A model that failed a fold has dodged part of the test, so it ranks below all others.

    `numbers`, on the grid of the data, add the errors in biomass. They do not change the order.
    """
    reference_model = next(own for own in hindcasts if own.model.name == REFERENCE_MODEL)
    if np.isnan(reference_model.errors).all():
        raise DataError(
            f"{reference_model.data.name} has no value within {reference_model.horizon} years "
            "after an origin, so no forecast can be scored; raise --horizon."
        )

    def merit(own: Hindcast) -> tuple[bool, float]:
        return bool(own.failures), np.nan_to_num(
            _relative(own.errors, reference_model.errors), nan=np.inf
        )

    ordered = sorted(hindcasts, key=merit)
    groups = Counter(map(_likelihood_group, ordered))
    rows = [
        {
            "rank": place,
            **_scores(own, reference_model),
            **_criteria(own, groups),
            **_fold_counts(own),
            **({} if numbers is None else _biomass_scores(own, reference_model, numbers)),
        }
        for place, own in enumerate(ordered, start=1)
    ]
    best = ordered[0]
    tied = [best] + [
        own
        for own in ordered[1:]
        if not own.failures and not _clearly_better(best.errors, own.errors)
    ]
    choice = min(tied, key=lambda own: own.model.preference)
    close = [own.model.name for own in tied if own is not choice]
    advice = _advice(rows[ordered.index(choice)], close)
    return Ranking(ordered, rows, choice.model.name, close, advice)


def _rmse(errors: Floats) -> float:
    return float(mean(errors**2) ** 0.5)


def _relative(errors: Floats, others: Floats) -> float:
    """The ratio of RMSEs over the cells that both have."""
    theirs = _rmse(others + 0 * errors)
    ours = _rmse(errors + 0 * others)
    if theirs < 1e-12:  # a table of constants, which the yardstick forecasts exactly
        return 1.0 if ours < 1e-12 else np.nan
    return ours / theirs


def _scores(own: Hindcast, reference_model: Hindcast) -> dict[str, Any]:
    return {
        "model": own.model.name,
        **_error_scores(own.errors, reference_model.errors),
        "coverage": own.coverage,
        "fill_rmse": _rmse(own.fill_errors),
        "mohn_rho": own.mohn_rho,
    }


def _biomass_scores(own: Hindcast, reference_model: Hindcast, numbers: Floats) -> dict[str, float]:
    scores = _error_scores(own.biomass_errors(numbers), reference_model.biomass_errors(numbers))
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


def _likelihood_group(own: Hindcast) -> str | None:
    """Likelihoods compare only on the same cells, by the same estimator, and without a prior."""
    statistics = own.whole.statistics
    if "aic" not in statistics or "prior" in statistics:
        return None
    return f"{statistics.get('estimator', 'ml')} n={statistics['n_obs']}"


def _criteria(own: Hindcast, groups: Counter[str | None]) -> dict[str, Any]:
    group = _likelihood_group(own)
    if group is None or groups[group] < 2:
        return dict.fromkeys(("aic", "bic", "aic_group"))
    return {**{key: own.whole.statistics.get(key) for key in ("aic", "bic")}, "aic_group": group}


def _fold_counts(own: Hindcast) -> dict[str, int]:
    return {"folds": own.n_folds, "failed_folds": len(own.failures)}


def _clearly_better(errors: Floats, others: Floats) -> bool:
    """A Diebold-Mariano test at 5%. The errors of one year go together, so years are the units."""
    from scipy.special import stdtrit

    gain = others**2 - errors**2
    by_year = np.nansum(gain, axis=(0, 2))[~np.isnan(gain).all(axis=(0, 2))]
    count = len(by_year)
    if count < 3 or _relative(errors, others) > 1 - _TOO_SMALL_TO_MATTER:
        return False
    centred = by_year - by_year.mean()
    # Forecasts of neighbouring years share their origins, which can only add to the variance.
    variance = (centred @ centred + max(0, centred[1:] @ centred[:-1])) / (count - 1)
    return bool(by_year.mean() > stdtrit(count - 1, 0.975) * np.sqrt(variance / count))


def _advice(chosen: dict[str, Any], close: list[str]) -> str:
    name = chosen["model"]
    score = f"its forecast error was {chosen['relative']:.2f} of {REFERENCE_MODEL}'s"
    if name == REFERENCE_MODEL:
        score = f"no other model forecast this table {'clearly ' if close else ''}better"
    if not close:
        return f"Use {name}: {score}."
    return (
        f"Use {name}: {score}. The difference from {', '.join(close)} is too small to tell from "
        f"chance, and among them {name} has the best record on other stocks."
    )
