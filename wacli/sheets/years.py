"""The year of each row, from a column of years or of dates."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.job import warn
from wacli.core.numbers import is_missing
from wacli.sheets.cohorts import names_cohorts
from wacli.sheets.columns import ask
from wacli.sheets.fish_words import QUALIFIERS
from wacli.sheets.grid import year_axis
from wacli.sheets.labels import (
    is_compound,
    parse_age,
    parse_year,
    simplified,
    split_unit,
    year_of_date,
)
from wacli.sheets.records import Records
from wacli.sheets.words import NOT_SAMPLING_YEAR_WORDS, PERIOD_WORDS, YEAR_WORDS


def with_year_column(records: Records) -> Records:
    """The records, so that `find` gives their years even where those have no usual name."""
    if records.find("year") is not None:
        return records
    if (column := _other_year_column(records)) is not None:
        return records.with_column("year", column)
    for column, header in enumerate(records.headers):
        words, texts = records.words(column), set(records.columns[column])
        has_numbers = sum(any(map(str.isdigit, text)) for text in texts) > 1
        if words & PERIOD_WORDS and not words & NOT_SAMPLING_YEAR_WORDS and has_numbers:
            warn(
                "years_pooled",
                f"{records.name} has no column of years, so every '{header}' was pooled; "
                "add one, or keep them apart with --by.",
            )
    return records


def _other_year_column(records: Records) -> int | None:
    """One of dates, or of years under another name. Without it all years would be pooled."""
    by_name, by_content = [], []
    sizes = (*records.names["length"], *records.names["weight"])
    for column, texts in enumerate(records.columns):
        words = records.words(column)
        if words & NOT_SAMPLING_YEAR_WORDS or names_cohorts(records.headers[column]):
            continue
        top = [text for text in texts[:100] if not is_missing(text)]
        is_dated = all(year_of_date(text) or 1900 < (parse_year(text) or 0) < 2100 for text in top)
        if top and (words & YEAR_WORDS or "year" in simplified(records.headers[column])):
            if is_dated or words & {"year", "date"} and not all(map(parse_age, top)):
                by_name.append(column)
        elif top and is_dated and split_unit(records.headers[column])[0] not in sizes:
            by_content.append(column)
    dates = [at for at in by_content if year_of_date(max(records.columns[at][:100], key=len))]
    # 'Date' and 'Capture date' are plainly those of sampling. 'Date processed' is not.
    plain = [at for at in by_name if is_compound(records.headers[at], YEAR_WORDS, QUALIFIERS)]
    for other in (
        by_name + dates if plain else ()
    ):  # but nothing is done to a fish before it is caught
        earlier = years_of(records, other) < years_of(records, plain[0])
        plain += [other] if earlier.mean() > 0.1 else []
    columns = plain or by_name and by_name + dates or by_content
    if len({years_of(records, column).tobytes() for column in columns}) > 1:
        raise ask(records, "years", columns, "--year")
    if not by_name and columns and not year_of_date(max(records.columns[columns[0]], key=len)):
        header = records.headers[columns[0]]
        warn(
            "year_column", f"{records.name}: took '{header}' for the years; confirm it with --year."
        )
    return columns[0] if columns else None


def years_of(records: Records, column: int) -> Floats:
    """From years or from dates."""
    texts = records.columns[column]
    known = [text for text in dict.fromkeys(texts) if not is_missing(text)]
    years: dict[str, float] = dict.fromkeys(texts, np.nan)
    is_of_years = simplified(records.headers[column]) in records.names["year"]
    if known:
        axis = year_axis(
            known if is_of_years else [str(year_of_date(text) or text) for text in known],
            lambda index: records.place(texts.index(known[index]), column),
        )
        years |= zip(known, axis.numbers, strict=True)
    return np.array(list(map(years.__getitem__, texts)), dtype=float)
