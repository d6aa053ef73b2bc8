"""Signs that a table is laid out by year of birth, and not by calendar year."""

import re

from wacli.core.job import warn
from wacli.sheets.labels import has_phrase, is_calendar_year
from wacli.sheets.records import Records
from wacli.sheets.words import COHORT_OR_AGE_PHRASES, COHORT_PHRASES, YEAR_WORDS


def names_cohorts(header: str) -> bool:
    return has_phrase(header, (*COHORT_PHRASES, *COHORT_OR_AGE_PHRASES))


def cohort_column(records: Records) -> int | None:
    """The column of cohorts, or the corner of a table that has them across the top."""
    first_year = next((at for at, own in enumerate(records.headers) if is_calendar_year(own)), 0)
    for column, header in enumerate(records.headers):
        if names_cohorts(header) and is_calendar_year(records.columns[column][0]):
            return column
        if column < first_year and has_phrase(header, COHORT_PHRASES):
            if records.find("age") is None:
                return column
    return None


def warn_of_cohort_title(records: Records) -> None:
    """For a table whose header does not say what its years are."""
    if records.find("year") is not None or has_phrase(records.headers[0], YEAR_WORDS):
        return
    # A remark on 'the 1999 year class' says nothing of the layout.
    if has_phrase(re.sub(r"\bthe \d{4} \w+", "", records.prose, flags=re.I), COHORT_PHRASES):
        warn(
            "cohort_title",
            f"The text around {records.name} speaks of cohorts, but its years were taken as "
            "calendar years; write 'cohort' or 'year' in the table's corner.",
        )
