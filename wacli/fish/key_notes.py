"""Make a key, and tell the user what it had to borrow or leave out."""

import numpy as np

from wacli.core.arrays import Bools
from wacli.core.job import note, warn
from wacli.core.wording import join_limited
from wacli.fish.design import Design
from wacli.fish.key import Lender
from wacli.fish.raising import Raising, YearRaising
from wacli.fish.records import Fish

_MUCH_FROM_NEAREST, _MUCH_FROM_STRATA = 0.1, 0.25
_MANY_UNMEASURED = 0.25
_MANY_UNSEXED = 0.1
_FAR_LONGER = 1.5
_LENDERS = {
    Lender.OTHER_SEX: "the other sex",
    Lender.OTHER_STRATA: "other strata",
    Lender.NEAREST_LENGTH: "the nearest lengths",
}


def within_design(fish: Fish, design: Design) -> Fish:
    """The fish that have a place in it. One of no known group may still speak for its class."""
    kinds = [kind for kind in ("year", "stratum", "haul", "sampling weight") if kind in fish.values]
    kinds += ["length"] if design.bin_width is not None else []
    if not design.has_classes or "part" not in fish.values:
        return fish.required(*kinds)
    return fish.required(*kinds, also_ungrouped=~np.isnan(fish["part"]))


def raising_of(fish: Fish, design: Design, examined: Bools, done: str = "aged") -> Raising:
    """`done` says what sets the examined fish apart."""
    examined = examined & (fish.values.get("length chosen", 1.0) != 0)
    raising = Raising(fish, design, examined)
    if "length chosen" in fish.values:
        _note_length_cut(raising, fish)
    if design.has_classes:
        (_note_borrowing if design.is_linked_or_stratified else _note_left_out)(raising, done)
        _note_unmeasured(raising, fish, examined, done)
        _note_unsexed(raising, fish)
    if design.strata and raising.has_hauls:
        alone = [row for row in raising.accounts() if row.hauls == 1]
        if names := [f"{row.stratum} in {row.year}" if row.year else row.stratum for row in alone]:
            message = f"The strata {join_limited(names)} have one haul each, so their errors"
            note("lone_hauls", f"{message} come from how far they lie from the rest.", len(names))
    return raising


def _note_length_cut(raising: Raising, fish: Fish) -> None:
    """A length that is a slip, such as 999, would take much of the tonnes with it."""
    measured = raising.design.lengths or fish
    chosen = (
        measured["length"][measured["length chosen"] > 0] if "length" in measured.values else ()
    )
    is_odd = len(chosen) and np.nanmax(measured["length"]) > _FAR_LONGER * max(chosen)
    share = max(year.share_cut for year in raising.years)
    (warn if is_odd else note)(
        "length_cut",
        f"The lengths that --where leaves out, up to {share:.1%} of a year's fish, kept their "
        f"share of the totals. If they are errors or are not in the totals, cut them from each "
        "file instead, as in 'FILE::length<200'.",
    )


def _shares(years: list[YearRaising]) -> dict[Lender, float]:
    """Of the fish that found any to speak for them."""
    numbers = np.sum([np.bincount(y.lenders, y.numbers, len(Lender)) for y in years], axis=0)
    return {lender: numbers[lender] / max(numbers[:-1].sum(), 1e-300) for lender in _LENDERS}


def _note_borrowing(raising: Raising, done: str) -> None:
    design = raising.design
    subject = "The strata"
    if design.bin_width is not None:
        subject = f"The age-length key has classes of {design.bin_width:g} (--bin-width), and"
    borrowed = [
        f"{share:.2%} from {_LENDERS[lender]}"
        for lender, share in _shares(raising.years).items()
        if share
    ]
    told = f"borrowed for some of the fish: {', '.join(borrowed)}" if borrowed else ""
    count = round(unkeyed(raising))
    note("bins_without_ages", f"{subject} {told or 'borrowed nothing'}.", count)
    for lender, limit, remedy in (
        (Lender.NEAREST_LENGTH, _MUCH_FROM_NEAREST, "widen --bin-width, or age fish of all sizes"),
        (Lender.OTHER_STRATA, _MUCH_FROM_STRATA, "merge thin strata, or widen --bin-width"),
    ):
        shares = {year.year: _shares([year])[lender] for year in raising.years}
        much = [
            f"{s:.0%}{f' in {year}' if year else ''}" for year, s in shares.items() if s > limit
        ]
        if much:
            warn(
                "much_borrowed",
                f"Many fish ({join_limited(much)}) are in classes with no {done} fish, and "
                f"borrowed from {_LENDERS[lender]}, which may bias the results; {remedy}.",
                len(much),
            )
    lost = [year for year in raising.years if (year.lenders == Lender.NOBODY).any()]
    if lost and design.totals is not None:
        years = join_limited(year.year or "the data" for year in lost)
        warn("nobody_aged", f"Some or all of the catch of {years} has no {done} fish to go by.")


def _note_left_out(raising: Raising, done: str) -> None:
    keyed = [year for year in raising.years if year.examined.any()]
    lost = [(year, year.lenders == Lender.NOBODY) for year in keyed]
    count, measured = round(unkeyed(raising)), sum(y.class_measured.sum() for y in raising.years)
    message = f"{count} of {measured:.0f} fish are in length bins with no {done} fish"
    if in_keys := sum(year.class_measured[classes].sum() for year, classes in lost):
        bins = np.unique(np.concatenate([year.class_bin[classes] for year, classes in lost]))
        message += f" (from {join_limited(f'{at:g}' for at in raising.design.bin_starts(bins))})"
    if in_keys > _MUCH_FROM_NEAREST * sum(year.class_measured.sum() for year in keyed):
        warn("bins_without_ages", f"{message}, which biases the means; widen --bin-width.", count)
    else:
        note("bins_without_ages", message + (", and were left out." if count else "."), count)
    if share := _shares(raising.years)[Lender.OTHER_SEX]:
        note("borrowed", f"The key borrowed from the other sex for {share:.2%} of the fish.")


def unkeyed(raising: Raising) -> float:
    """The measured fish whose length class has no examined fish in any stratum."""
    return sum(
        float(year.class_measured[year.lenders >= Lender.NEAREST_LENGTH].sum())
        for year in raising.years
    )


def _note_unmeasured(raising: Raising, fish: Fish, examined: Bools, done: str) -> None:
    if years := [y.year or "all years" for y in raising.years if y.topped_up > _MANY_UNMEASURED]:
        warn(
            "unmeasured",
            f"In {join_limited(years)}, the HL table has fewer fish than were {done} at many "
            "lengths, so the key corrects little; download all of HL, or give --bin-width none.",
            len(years),
        )
    unused = examined.copy()
    unused[raising.links.fish] = False
    if count := fish.total(unused):
        years_of = np.unique(fish.values.get("year", np.zeros(len(fish))), return_inverse=True)[1]
        is_much = np.bincount(years_of, unused) > _MANY_UNMEASURED * np.bincount(years_of, examined)
        (warn if is_much.any() else note)(
            "not_measured",
            f"{count} {done} fish ({fish.places(unused)}) are of a year, stratum, sex or length "
            "that the length frequencies lack, and so stand for no fish.",
            count,
        )


def _note_unsexed(raising: Raising, fish: Fish) -> None:
    if "sex" not in fish.values or np.isnan(fish["sex"]).all():
        return
    unsexed = sum(float(year.class_measured[~year.class_is_sexed].sum()) for year in raising.years)
    measured = sum(float(year.class_measured.sum()) for year in raising.years)
    if unsexed:
        # In a table of lengths that is usual. Among the specimens it may be an oversight.
        is_odd = raising.design.lengths is None and unsexed > _MANY_UNSEXED * measured
        (warn if is_odd else note)(
            "unsexed_lengths",
            f"{unsexed:.0f} of {measured:.0f} measured fish have no sex, so they were shared "
            "between the sexes as the examined fish of their length are.",
            round(unsexed),
        )
