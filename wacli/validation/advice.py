"""What a ranking advises, in words that a meeting could quote."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wacli.core.wording import join_limited
from wacli.models.registry import get_model
from wacli.validation.hindcast import REFERENCE_MODEL

Row = Mapping[str, Any]
Limits = tuple[float, float] | None


def advice_from(
    rows: Sequence[Row], name: str, close: Sequence[str], limits: Mapping[str, Limits]
) -> str:
    """`rows` has the best first, and `close` the models that cannot be told from the best."""
    if name == REFERENCE_MODEL:
        return " ".join(_for_no_change(rows, limits))
    (chosen,) = (row for row in rows if row["model"] == name)
    return " ".join([*_for_a_change(chosen, rows[0], close, limits[name]), *_losses(chosen)])


def ratio_in_words(row: Row, limits: Limits) -> str:
    text = f"{row['relative']:.2f} of {REFERENCE_MODEL}'s"
    return f"{text} (95% limits {limits[0]:.2f}-{limits[1]:.2f})" if limits else text


def _for_no_change(rows: Sequence[Row], limits: Mapping[str, Limits]) -> Iterator[str]:
    yield f"Nothing here speaks for a change from {REFERENCE_MODEL}."
    others = [row for row in rows if row["model"] != REFERENCE_MODEL]
    scored = [row for row in others if not row["failed_folds"] and row["relative"] >= 0]
    for best in scored[:1]:
        whose = f"{best['model']}, the best of the others," if len(scored) > 1 else best["model"]
        yield f"The forecast error of {whose} was {ratio_in_words(best, limits[best['model']])}."
        if round(best["relative"], 2) < 1:
            yield "That gain is too small or too uncertain to act on."
    if failed := [row["model"] for row in others if row["failed_folds"]]:
        yield f"Not every refit of {join_limited(failed)} could be made."


def _for_a_change(chosen: Row, best: Row, close: Sequence[str], limits: Limits) -> Iterator[str]:
    name = chosen["model"]
    score = f"its forecast error was {ratio_in_words(chosen, limits)}"
    if limits and limits[1] <= 1 or chosen["relative"] < 1e-9:
        yield f"Use {name}: {score}."
    else:
        yield f"Use {name}, though this table alone does not settle it: {score}."
        yield (
            "That gain is too small to tell from chance, so the case for a change rests on its "
            "better record on other stocks."
        )
    if chosen is not best:
        is_preferred = get_model(name).preference < get_model(best["model"]).preference
        merit = "better record on other stocks" if is_preferred else "surer gain"
        yield (
            f"{best['model']} scored {best['relative']:.2f}, a lead too small to tell from chance, "
            f"and {name} has the {merit}."
        )
    elif rivals := [other for other in close if other != REFERENCE_MODEL]:
        yield f"Its lead over {join_limited(rivals)} is too small to tell from chance."


def _losses(chosen: Row) -> Iterator[str]:
    places = {
        key: f"in forecast year {key.removeprefix('relative_')}"
        for key in chosen
        if key.startswith("relative_")
    }
    places["biomass_relative"] = "in biomass"
    lost = [
        f"{place} ({chosen[key]:.2f})"
        for key, place in places.items()
        if round(chosen.get(key, 0), 2) > 1
    ]
    if lost:
        yield f"It lost to {REFERENCE_MODEL} {' and '.join(lost)}."
