"""The weights at the start of each season in Stock Synthesis's Report.sso."""

import re
from itertools import takewhile

import numpy as np

from wacli.core.errors import DataError
from wacli.core.job import note
from wacli.core.matrix import AgeMatrix, check_size
from wacli.formats.choice import choose_number
from wacli.formats.registry import Format, InputFile
from wacli.sheets.labels import sex_number
from wacli.sheets.lines import Line, data_lines
from wacli.sheets.source import Source

# The list of contents has a Y or an N before the same name.
_WEIGHTS = re.compile(r"^MEAN_BODY_WT\(Begin\)(.*\n(?:\s*#.*\n)*)\s*(?=morph\s)", re.I | re.M)
_MORPHS = re.compile(r"^MORPH_INDEXING.*\n\s*(?=index\s)", re.I | re.M)
_KEYS = 3  # morph, year and season


def _recognises(file: InputFile) -> bool:
    top = file.text[:3000]
    is_report = re.search(r"^(?:#_?|SS-)?V?3\.\d\d", top, re.M) and "StartTime:" in top
    return bool(is_report or re.search(r"^MEAN_BODY_WT\(Begin\)", top, re.I | re.M))


def _section(text: str, start: int, name: str) -> tuple[Line, list[Line]]:
    """Its header and its rows."""
    lines = data_lines("\n" * text.count("\n", 0, start) + text[start:], name)
    return next(lines), list(takewhile(lambda line: line.whole_numbers(), lines))


def read(text: str, source: Source) -> AgeMatrix:
    name = source.name
    if not (found := _WEIGHTS.search(text)):
        raise DataError(
            f"{name} is a report of Stock Synthesis with no table MEAN_BODY_WT(Begin); read the "
            "run's wtatage.ss_new instead."
        )
    header, rows = _section(text, found.end(), name)
    ages = range(len(header.words) - _KEYS)
    for row in rows:
        if len(row.words) != len(header.words) or len(row.whole_numbers()) < _KEYS:
            raise DataError(f"{row.place} does not fit its header; read the run's wtatage.ss_new.")
    if not rows or not ages or header.words[_KEYS:] != list(map(str, ages)):
        raise DataError(
            f"{header.place} heads no weights from age 0; read the run's wtatage.ss_new."
        )
    morph, season = _chosen(rows, _sexes(text, name), source)
    # The benchmark year, and the rows of zeros after it, are not years of the model.
    benchmark = re.search(r"yr=_?(\d{1,4})", found[1])
    by_year = {
        year: [row.value(column) for column in range(_KEYS, len(row.words))]
        for row in rows
        for row_morph, year, row_season in [row.whole_numbers()[:_KEYS]]
        if (row_morph, row_season) == (morph, season)
    }
    by_year = {
        year: weights
        for year, weights in by_year.items()
        if any(weights) and not (benchmark and year == int(benchmark[1]))
    }
    if not by_year:
        raise DataError(f"{name} has no weights for morph {morph}; read the run's wtatage.ss_new.")
    years = range(min(by_year), max(by_year) + 1)
    check_size(years, ages, name)
    note(
        "report_years",
        f"{name}: read the weights at the start of the season, with any forecast years; "
        "wtatage.ss_new has those of the fleets.",
    )
    values = np.array([by_year.get(year, [np.nan] * len(ages)) for year in years])
    layout = f"Stock Synthesis report, morph {morph}, season {season}"
    return AgeMatrix(years, ages, values, name=name).with_details(layout=layout)


def _sexes(text: str, name: str) -> dict[int, int]:
    """By morph, if the report says."""
    if not (found := _MORPHS.search(text)):
        return {}
    header, rows = _section(text, found.end(), name)
    columns = [at for at, word in enumerate(header.words) if word.lower() in ("sex", "gender")]
    numbers = (row.whole_numbers() for row in rows)
    return {row[0]: row[columns[0]] for row in numbers if columns and len(row) > columns[0]}


def _chosen(rows: list[Line], sexes: dict[int, int], source: Source) -> tuple[int, int]:
    name, given = source.name, {key: source.series.get(key) for key in ("sex", "season", "morph")}
    for key, value in source.where:
        if given.get(key, "") is not None:
            raise DataError(f"{name} gives one sex, season and morph at a time; choose by those.")
        given[key] = value
    keys = [row.whole_numbers()[:_KEYS] for row in rows]
    morphs, seasons = {key[0] for key in keys}, {key[2] for key in keys}
    if (sex := given["sex"]) is not None or (given["morph"] is None and morphs <= sexes.keys()):
        if not morphs <= sexes.keys():
            raise DataError(f"{name} does not say each morph's sex; pick one with --where morph=N.")
        wanted = sex and str(sex_number(sex) or sex)
        number = choose_number(name, "sex", wanted, {sexes[morph] for morph in morphs}, 1)
        morphs = {morph for morph in morphs if sexes[morph] == number}
    return (
        choose_number(name, "morph", given["morph"], morphs, 1),
        choose_number(name, "season", given["season"], seasons, 1),
    )


FORMATS = [
    Format(
        "ss3-report",
        "The weights at the start of each season in Stock Synthesis's `Report.sso`",
        recognises=_recognises,
        priority=15,
        read=read,
        choices=("where", "sex", "season"),
        always_plus_group=True,
    )
]
