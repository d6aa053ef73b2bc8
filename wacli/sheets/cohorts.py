"""Signs that a table is laid out by year of birth, and not by calendar year."""

import re

from wacli.core.job import warn
from wacli.sheets.fish_words import DATE_WORDS
from wacli.sheets.labels import has_phrase, is_calendar_year, simplified
from wacli.sheets.records import Records
from wacli.sheets.words import BIRTH_WORDS, COHORT_OR_AGE_PHRASES, COHORT_PHRASES, YEAR_WORDS


def names_cohorts(header: str) -> bool:
    """Not a corner that names both the years and the ages, such as 'Year / class'."""
    parts = [simplified(part) for part in re.split(r"[/\\|]", header)]
    if len(parts) > 1 and not YEAR_WORDS.isdisjoint(parts):
        return False
    may_be_ages = has_phrase(header, COHORT_OR_AGE_PHRASES)
    return has_phrase(header, COHORT_PHRASES) or may_be_ages and not has_phrase(header, YEAR_WORDS)


def cohort_column(records: Records) -> int | None:
    """The column of cohorts, or the corner of a table that has them across the top."""
    first_year = next(
        (at for at, header in enumerate(records.headers) if is_calendar_year(header)), 0
    )
    for column, header in enumerate(records.headers):
        if names_cohorts(header) and is_calendar_year(records.columns[column][0]):
            return column
        if column < first_year and names_cohorts(header) and has_phrase(header, COHORT_PHRASES):
            if records.find("age") is None:
                return column
    return None


def warn_of_cohort_title(records: Records) -> None:
    """For a table whose header does not say what its years are."""
    if records.find("year") is not None or has_phrase(records.headers[0], YEAR_WORDS):
        return
    # A remark on 'the 1999 year class', or on a date of birth, says nothing of the layout.
    prose = re.sub(r"(?<![\d–-])\b\d{4} \w+", "", records.prose)
    year = rf"(?:{'|'.join(YEAR_WORDS - DATE_WORDS)})s?"
    beside_year = re.findall(
        rf"(?:[^_]+_)?(?<![^_]){year}(?![^_])(?:_[^_]+){{0,2}}", simplified(prose)
    )
    plain = [phrase for phrase in COHORT_PHRASES if phrase not in BIRTH_WORDS]
    if has_phrase(prose, plain) or has_phrase(" ".join(beside_year), BIRTH_WORDS):
        warn(
            "cohort_title",
            f"The text around {records.name} speaks of cohorts, but its years were taken as "
            "calendar years; write 'cohort' or 'year' in the table's corner.",
        )
