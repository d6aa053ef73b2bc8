"""Which fish are mature, from their stages. Scales differ, so a stage is never guessed."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError, UsageError
from wacli.core.job import note, unheard, warn
from wacli.core.numbers import MISSING_CODES
from wacli.core.wording import join_limited
from wacli.sheets.filters import key_of
from wacli.sheets.fish_words import STAGE_WORDS
from wacli.sheets.joining import names_of
from wacli.sheets.records import Records
from wacli.sheets.years import with_year_column, years_of

_MOST_LISTED = 30
_ENOUGH_FOR_A_SCALE = 20  # fish
_NO_STAGE = re.compile(
    r"unk(n|nown)?|missing|none|\?+|-[0-9.]+|9{2,}(\.0*)?"
    r"|(un|not?[ _-]?)(staged?|examined|recorded|assessed|checked|sampled|known|data)"
)
# Scales also use these for fish too young to tell, which are immature.
_MAYBE_NO_STAGE = re.compile(r"u|x|nd|und(et)?|(un|in|not[ _-]?)(determin|identif)\w*")


def holds_stages(table: Records, header: str) -> bool:
    """By its name, or by having only 0 and 1, which no size has."""
    if header in ("length", "weight") or (column := table.lookup(header)) is None:
        return False
    values = set(map(key_of, set(table.columns[column]))) - {""}
    is_a_size = column in (table.find("length"), table.find("weight"))
    return not is_a_size and (values == {0, 1} or bool(table.words(column) & STAGE_WORDS))


def _stage_column(table: Records) -> int | None:
    if (header := table.source.columns.get("value")) is not None:
        return table.require(header)
    if (column := table.find("maturity")) is not None:
        return column
    named = [at for at in range(len(table.headers)) if table.words(at) & STAGE_WORDS]
    return named[0] if len(named) == 1 else None


def read_maturity(tables: Sequence[Records], mature: Sequence[str]) -> Floats:
    """1 or 0 for the rows of all the tables, and NaN for a fish with no stage."""
    columns, name = list(map(_stage_column, tables)), names_of(tables)
    if all(column is None for column in columns):
        headers = join_limited(filter(None, tables[0].headers), 20)
        raise DataError(f"{name} has no plain column of stages among {headers}; give --value.")
    texts = [
        text
        for table, column in zip(tables, columns, strict=True)
        for text in (
            [""] * len(table)
            if column is None
            else table.source.without_codes(table.columns[column])
        )
    ]
    keys = {text: key_of(text) for text in set(texts)}
    keys = {text: key for text, key in keys.items() if key not in ("", *MISSING_CODES)}
    rows, wanted = Counter(texts), set(map(key_of, mature))
    unstaged = [t for t in keys if keys[t] not in wanted and _NO_STAGE.fullmatch(t.strip().lower())]
    if unstaged:
        keys = {text: key for text, key in keys.items() if text not in unstaged}
        count = sum(rows[text] for text in unstaged)
        note(
            "no_stage", f"Took {join_limited(sorted(unstaged))} ({count} rows) as no stage.", count
        )
    stages = sorted(keys, key=lambda text: (len(text), text))
    listed = join_limited((f"{text} ({rows[text]} rows)" for text in stages), _MOST_LISTED)
    if not stages:
        raise DataError(f"No fish of {name} has a stage; check --value.")
    if not mature:
        raise UsageError(f"{name} has the stages {listed}; list the mature ones with --mature.")
    if absent := [stage for stage in mature if key_of(stage) not in keys.values()]:
        raise DataError(
            f"{name} has no fish of stage {join_limited(absent)}; choose --mature from {listed}."
        )
    codes = {text: float(keys[text] in wanted) if text in keys else np.nan for text in rows}
    immature = join_limited((text for text in stages if not codes[text]), _MOST_LISTED)
    message = f"Took the stages {join_limited(mature, _MOST_LISTED)} as mature"
    if immature:
        note("stages", f"{message}, and {immature} as immature.")
    else:
        warn("stages", f"{message}, which leaves no immature fish; check --mature.")
    if doubtful := [t for t in stages if not codes[t] and _may_be_no_stage(t, keys, wanted)]:
        warn(
            "stages",
            f"{name}: took the stage {join_limited(doubtful)} as immature, but it may mean that "
            "the stage is unknown; if so write NA there, and if not write an immature stage.",
        )
    for digits in sorted({len(text) for text in stages if text.isdigit()}):
        # DATRAS has 1 to 6 and 61 to 66 side by side, even in one year.
        scale = [text for text in stages if text.isdigit() and len(text) == digits]
        if len(scale) > 1 and not any(codes[text] for text in scale):
            warn(
                "other_scale",
                f"The stages {join_limited(scale)} look like a scale of their own, but all were "
                "taken as immature; add its mature stages to --mature.",
            )
    maturity = np.array(list(map(codes.__getitem__, texts)))
    _warn_of_other_scales(tables, np.array(texts), maturity)
    return maturity


def _may_be_no_stage(text: str, keys: dict[str, str | float], mature: set[str | float]) -> bool:
    """By its word, or as a 9 beyond the scale, or a 0 before an immature 1."""
    stages = set(keys.values())
    if keys[text] == 9:
        return stages.isdisjoint({7, 8, 10})
    if keys[text] == 0:
        return 1 in stages - mature
    return bool(_MAYBE_NO_STAGE.fullmatch(text.strip().lower()))


def _warn_of_other_scales(tables: Sequence[Records], stages: np.ndarray, maturity: Floats) -> None:
    """A year with no mature fish, and with stages of its own, is likely on another scale."""
    with unheard():
        dated = [(table, table.find("year")) for table in map(with_year_column, tables)]
        years = np.concatenate(
            [np.zeros(len(table)) if at is None else years_of(table, at) for table, at in dated]
        )
    staged = ~np.isnan(maturity) & ~np.isnan(years)
    is_barren = staged & ~np.isin(years, years[maturity == 1])
    odd = is_barren & ~np.isin(stages, np.unique(stages[staged & ~is_barren]))
    if odd.sum() >= min(_ENOUGH_FOR_A_SCALE, max(is_barren.sum() / 2, 1)):
        warn(
            "other_scale",
            f"No fish of {join_limited(np.unique(years[odd]).astype(int))} is mature, and their "
            f"stages {join_limited(np.unique(stages[odd]))} occur in no other year; if the scale "
            "changed, add its mature stages to --mature.",
        )
