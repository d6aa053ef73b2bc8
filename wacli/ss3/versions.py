"""Whether another release of SS3 would give the results of the one that wacli follows."""

import re
from collections.abc import Iterator

from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.ss3.growth.curve import SMALLEST_DECAY, Ss3Curve
from wacli.ss3.growth.timing import Calendar, Phases
from wacli.ss3.model import RULES, CurveOption, Ss3Growth, Ss3Model

_SHARED_ROUTINE = range(19, 25)  # the releases of 3.30 whose differences are known


def release(version: str) -> int | None:
    """24 for 3.30.24.2, and None for anything that is not a release of 3.30."""
    match = re.fullmatch(r"[vV]?3\.30\.([0-9]{1,3})(\.\w+)*", version.strip())
    return int(match[1]) if match else None


def check_rules(model: Ss3Model) -> None:
    number = release(model.rules)
    if number == release(RULES):
        return
    if number in _SHARED_ROUTINE:
        difference = next(_differences(model), None)
        if difference is None:
            note("rules", f"SS3 {model.rules} and {RULES} give the same growth for this model.")
            return
        why = f"they differ from those of {RULES} for {difference}"
    else:
        why = f"they have not been compared with those of {RULES}"
    raise DataError(
        f"{model.places('rules')}: the growth rules of SS3 {model.rules} are unsupported, and "
        f"{why}; give --ss-version {RULES} to see what that release would compute."
    )


def _differences(model: Ss3Model) -> Iterator[str]:
    if model.first_varying_row < len(model.years) or model.variation.starts_in_block:
        yield "time-varying growth"
    if Calendar.of(model).months != 12:
        yield "seasons as years"
    if (model.seasonal_k != 1).any():
        yield "seasonal K"
    if 0 <= model.plus_group_code <= SMALLEST_DECAY:
        yield "a plus-group code of 0"
    if model.growth_model.has_age_k and any(
        _age_k_differs(model, growth) for growth in model.growth
    ):
        yield "this age-specific K"


def _age_k_differs(model: Ss3Model, growth: Ss3Growth) -> bool:
    curve = Ss3Curve.of(model, growth, 0)
    if model.growth_model == CurveOption.AGE_K_EACH and curve.k[-1] != curve.k_reference:
        return True
    for settlement in model.settlements_of(growth).values():
        phases = Phases.of(model, settlement)
        seed_age = int(phases.curve[0, 0].argmax()) - 1
        # Older releases end the crossing phase later, and seed the curve with the K of age 0.
        if seed_age == 0 or curve.k[seed_age - 1] != curve.k[0]:
            return True
    return False
