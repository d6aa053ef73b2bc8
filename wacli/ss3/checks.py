"""Refuse impossible parameters, and the corners in which SS3's results cannot be reproduced."""

from itertools import pairwise

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import warn
from wacli.core.wording import join_limited
from wacli.ss3.growth.timing import Calendar, Phases
from wacli.ss3.model import CurveOption, PlusGroupCode, Ss3Growth, Ss3Model
from wacli.ss3.versions import check_rules

_MAX_CELLS = 5_000_000


def check_model(model: Ss3Model) -> None:
    _check_time(model)
    _check_curve_settings(model)
    check_k_ages(model.growth_model, model.k_ages, model.max_age, model.places("k_ages"))
    _check_platoons(model)
    for growth in model.growth:
        _check_growth(model, growth)
    _check_variation(model)
    check_rules(model)


def _require(holds: object, model: Ss3Model, key: str, fault: str) -> None:
    if not holds:
        raise DataError(f"{model.places(key)}: {key} {fault}.")


def _check_time(model: Ss3Model) -> None:
    months = model.season_months
    _require(min(months) > 0, model, "season_months", "must all be above 0; correct them")
    _require(
        len(months) == 1 or Calendar.of(model).months == 12,
        model,
        "season_months",
        f"add to {sum(months):g}, but only a single season can stand for a short year; "
        "make them add to 12",
    )
    _require(
        model.subseasons % 2 == 0,
        model,
        "subseasons",
        f"is {model.subseasons}, which leaves no mid-season; give an even number",
    )
    _require(
        1 <= model.spawn_month < 13, model, "spawn_month", "is no month; give one from 1 to 12.99"
    )
    for settlement in model.settlements:
        _require(
            1 <= settlement.month < 13,
            model,
            "settlements",
            f"include month {settlement.month:g}; give one from 1 to 12.99",
        )
        _require(
            0 <= settlement.age + Calendar.of(model).elapsed_by(settlement.month) < model.max_age,
            model,
            "settlements",
            f"include age {settlement.age}; let the fish settle between age 0 and max_age",
        )
    points = len(model.years) * len(months) * model.subseasons * len(model.ages)
    cells = points * len(model.groups) * len(model.platoons.shares)
    if cells > _MAX_CELLS:
        raise DataError(
            f"{model.name} has {cells:,} lengths at age, more than the limit of {_MAX_CELLS:,}; "
            "use fewer years, ages or subseasons."
        )


def _check_curve_settings(model: Ss3Model) -> None:
    code = model.plus_group_code
    _require(
        model.a2 > model.a1,
        model,
        "A2",
        f"is {model.a2:g}, which is not above A1 ({model.a1:g}); raise it, or give 999",
    )
    _require(
        all(Phases.of(model, settlement).curve[0, 0, -1] for settlement in model.settlements),
        model,
        "A1",
        f"is {model.a1:g}, so fish reach the plus group before they follow the curve; "
        "lower it, or raise max_age",
    )
    _require(
        code >= 0 or code in list(PlusGroupCode),
        model,
        "plus_group_code",
        f"is {code:g}; give a decay rate of 0 or more, or -999, -998 or -997",
    )
    _require(model.sd_add >= 0, model, "sd_add", "is negative; give 0 or more")
    _require(
        (np.isfinite(model.seasonal_k) & (model.seasonal_k > 0)).all(),
        model,
        "seasonal_K",
        "is out of range; give the logs of the multipliers",
    )


def check_k_ages(kind: CurveOption, ages: tuple[int, ...], max_age: int, place: str) -> None:
    rising = kind == CurveOption.AGE_K_UP
    low, high = int(rising), max_age - (kind == CurveOption.AGE_K_DOWN)
    in_order = all(a < b if rising else a > b for a, b in pairwise(ages))
    if not (in_order and all(low <= age <= high for age in ages)):
        raise DataError(
            f"{place}: k_ages are {join_limited(ages)}; for growth model {kind.value} list ages "
            f"from {low} to {high} in {'ascending' if rising else 'descending'} order."
        )


def _check_platoons(model: Ss3Model) -> None:
    shares = model.platoons.shares
    _require(
        min(shares) >= 0 and sum(shares) > 0,
        model,
        "proportions",
        "of the platoons must be 0 or more, and not all 0; correct them",
    )
    _require(model.platoons.sd_ratio > 0, model, "sd_ratio", "must be above 0; correct it")


def _check_growth(model: Ss3Model, growth: Ss3Growth) -> None:
    def require(key: str, values: Floats, holds: object, wanted: str) -> None:
        if (faults := np.argwhere(~(np.isfinite(values) & np.asarray(holds)))).size:
            year = f" in {model.years[faults[0, 0]]}" if (values != values[0]).any() else ""
            raise DataError(
                f"{growth.places(key)}: {key} of {growth.label} is "
                f"{values[tuple(faults[0])]:g}{year}; give a value {wanted}."
            )

    positive = {
        "K": growth.k,
        "k_multipliers": growth.k_multipliers,
        "wl_a": growth.wl_a,
        "wl_b": growth.wl_b,
    }
    for key, values in positive.items():
        require(key, values, values > 0, "above 0")
    require("L1", growth.l1, growth.l1 >= 0, "of 0 or more")  # 0 makes A1 the curve's t0
    require("L2", growth.l2, growth.l2 > growth.l1, "above L1")
    b = growth.richards_b
    require("richards_b", b, np.abs(b) >= 1e-8, "other than 0 (0.0001 gives a Gompertz curve)")
    for key, value in (("cv_young", growth.cv_young), ("cv_old", growth.cv_old)):
        require(key, np.array([value]), value > 0 or value == 0 < model.sd_add, "above 0")
        if model.cv_pattern.is_cv and value > 1:
            warn(
                "large_cv",
                f"{growth.places(key)}: {key} of {growth.label} is a CV of {value:g}; "
                "give a fraction, or for an SD set cv_pattern.",
            )

    if model.growth_model == CurveOption.RICHARDS and (falls := np.diff(growth.l1) < 0).any():
        raise DataError(
            f"{growth.places('L1')}: L1 of {growth.label} falls in "
            f"{model.years[1 + int(falls.argmax())]}, and a falling L1 with Richards growth is "
            "not supported, as SS3 then uses a length left over from earlier years; "
            "hold L1, or use another growth model."
        )
    if model.a1 > 0 and growth.l1.min() < model.bins.edges[0]:
        warn(
            "first_bin",
            f"{growth.places('L1')}: L1 of {growth.label} is below the first length bin, "
            "so fish shrink until age A1; start the bins lower.",
        )


def _check_variation(model: Ss3Model) -> None:
    multiplier, copied_years = model.variation.cohort_multiplier, model.first_varying_row
    _require(
        (np.isfinite(multiplier) & (multiplier > 0)).all(),
        model,
        "cohort_multiplier",
        "must be above 0 in every year; correct it",
    )
    _require(
        multiplier[0] == 1 or copied_years == 1,
        model,
        "cohort_multiplier",
        f"is {multiplier[0]:g} in the first year, with no change in the second, which is not "
        "supported, as SS3 then applies it to the wrong fish; make it 1 in the first year",
    )
    change = first_change(model.growth, multiplier)
    _require(
        change is None or change >= copied_years,
        model,
        "first_year",
        f"is after {model.years[change or 0]}, when growth first changes; lower it or leave it out",
    )


def first_change(growth: tuple[Ss3Growth, ...], cohort_multiplier: Floats) -> int | None:
    """The position of the first year whose growth parameters are not those of the year before."""
    values = np.column_stack([cohort_multiplier, *(group.curve_parameters for group in growth)])
    changed = (values[1:] != values[:-1]).any(axis=1)
    return int(changed.argmax()) + 1 if changed.any() else None
