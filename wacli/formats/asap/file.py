"""The weight matrices of an ASAP model file, of version 3 or 4."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import dropwhile, islice

import numpy as np

from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.job import note, warn
from wacli.core.matrix import AgeMatrix, check_size
from wacli.core.numbers import format_number, to_whole_number
from wacli.core.series import Series, SeriesKey, SeriesSet
from wacli.core.wording import format_range, join_limited
from wacli.formats.admb import matrix_lines
from wacli.formats.choice import choose_matrix, choose_number
from wacli.formats.roles import note_changes
from wacli.formats.text import require_complete
from wacli.sheets.lines import Line, data_lines
from wacli.sheets.source import Source

_VERSION_4 = re.compile(r"\s*#\s*ASAP VERSION 4", re.IGNORECASE)
_WEIGHTS_COMMENT = re.compile(r"#\s*Number of Weights? at Age Matrices", re.IGNORECASE)

Word = tuple[Line, int]  # a line, and a position in it


def role_names(n_fleets: int) -> list[str]:
    """What the pointers stand for, in their order."""
    fleets = [f"{kind} {n + 1}" for n in range(n_fleets) for kind in ("catch", "discards")]
    return [*fleets, "total catch", "total discards", "ssb", "stock"]


@frozen
class _ModelFile:
    program: str
    years: range
    ages: range
    matrices: list[list[Word]]
    pointers: dict[str, int]  # matrix number by role
    has_index_pointers: bool  # false if the file is cut short or faulty before them
    biology: dict[str, list[Word]]  # by role, as far as the file's layout is known

    def uses(self, number: int) -> list[str]:
        return [role for role, pointer in self.pointers.items() if pointer == number]


def recognises(text: str) -> bool:
    """Six counts open the file, and the second of them is a year. Version 4 says so."""
    if _VERSION_4.match(text):
        return True
    counts = [line.whole_numbers() for line in islice(data_lines(text[:50_000], ""), 6)]
    return [len(numbers) for numbers in counts] == [1] * 6 and counts[1][0] >= 1000 > counts[2][0]


def _parse(text: str, name: str) -> _ModelFile:
    is_version_4 = bool(_VERSION_4.match(text))
    program = "ASAP 4" if is_version_4 else "ASAP3"
    words: Iterator[Word] = (
        (line, column) for line in data_lines(text, name) for column in range(len(line.words))
    )

    def take(count: int, what: str) -> list[Word]:
        taken = list(islice(words, count))
        if len(taken) < count:
            raise DataError(f"{name} ends before its {what}; give the complete {program} file.")
        if count and taken[0][1] != 0 and what != "pointers":
            raise DataError(
                f"{taken[0][0].place}: the {what} would start in mid-line, so a value above is "
                "missing or extra; check the rows against the numbers of years and ages."
            )
        return taken

    def count(what: str, most: int, least: int = 1) -> int:
        ((line, column),) = take(1, what)
        number = to_whole_number(line.words[column])
        if number is None or not least <= number <= most:
            raise DataError(
                f"{line.place}: '{line.words[column]}' cannot be the {what} ({least} to {most}); "
                "correct it, or the rows above it."
            )
        return number

    n_years, first_year = count("number of years", 9999), count("first year", 9999)
    years, ages = (
        range(first_year, first_year + n_years),
        range(1, count("number of ages", 9999) + 1),
    )
    check_size(years, ages, name)
    n_fleets, cells = count("number of fleets", 999), n_years * len(ages)
    n_blocks = 0 if is_version_4 else count("number of selectivity blocks", 9999, 0)
    n_indices = count("number of indices", 9999, 0)
    biology = {"mortality": take(cells, "natural mortality")}
    if is_version_4 and (comment := _WEIGHTS_COMMENT.search(text)):
        # The settings for M vary in length, so this is the surer way past them.
        words = dropwhile(lambda word: word[0].start < comment.start(), words)
    else:
        if is_version_4:
            count("switch for estimating M", 1, 0)
            for rows in (n_years, len(ages)):  # a design matrix, phases and first guesses
                take(count("number of covariates of M", 999, 0) * (rows + 2), "covariates of M")
        take(1, "fecundity option")
        spawning = take(1, "spawning time") * cells
        biology |= {"before-spawning-f": spawning, "before-spawning-m": spawning}
        biology["maturity"] = take(cells, "maturity")
    n_matrices = count("number of weight matrices", 999)
    matrices = [take(cells, f"weight matrix {number + 1}") for number in range(n_matrices)]
    pointers = {role: count("pointers", n_matrices) for role in role_names(n_fleets)}
    if is_version_4:
        return _ModelFile(program, years, ages, matrices, pointers, False, biology)

    # Block numbers and selectivities, settings, catches, discards and released shares.
    between = n_fleets * (n_years + 3 + 2 * (cells + n_years) + cells) + 4
    between += n_blocks * (1 + 4 * (len(ages) + 6))
    rest = islice(words, between, between + 3 * n_indices)
    codes = [to_whole_number(line.words[column]) or 0 for line, column in rest]
    units, targets = codes[:n_indices], codes[2 * n_indices :]
    is_sound = len(targets) == n_indices and set(codes[: 2 * n_indices]) <= {1, 2}
    for index, target in enumerate(targets if is_sound else ()):
        pointers[f"index {index + 1}" + (" (in biomass)" if units[index] == 1 else "")] = target
    return _ModelFile(program, years, ages, matrices, pointers, is_sound, biology)


def read(text: str, source: Source) -> AgeMatrix:
    model = _parse(text, source.name)
    index = choose_matrix(source, len(model.matrices))
    values = np.array([line.value(column) for line, column in model.matrices[index]])
    uses = join_limited(model.uses(index + 1)) or "no fleet or biomass"
    return AgeMatrix(
        model.years,
        model.ages,
        values.reshape(len(model.years), -1),
        name=source.name,
    ).with_details(
        layout=f"{model.program} file, matrix {index + 1} of {len(model.matrices)} "
        f"(used for {uses})",
    )


def read_biology(text: str, name: str) -> tuple[str, SeriesSet]:
    """The program's version, and a table for every pointer, for M and for maturity."""
    model = _parse(text, name)

    def table(words: list[Word], what: str) -> AgeMatrix:
        values = np.reshape([line.value(column) for line, column in words], (len(model.years), -1))
        return AgeMatrix(model.years, model.ages, values, plus_group=True, name=f"{name} {what}")

    found = []
    for pointer, number in model.pointers.items():
        role, _, fleet = (
            pointer.removesuffix(" (in biomass)").replace("total ", "total-").partition(" ")
        )
        is_alone = not any(other.startswith(f"{role} 2") for other in model.pointers)
        key = SeriesKey.of(fleet=None if is_alone else fleet)
        found.append(Series(role, table(model.matrices[number - 1], f"matrix {number}"), key))
    found += [Series(role, table(words, role)) for role, words in model.biology.items()]
    return model.program, SeriesSet(tuple(found))


def write_block(roles: Mapping[str, AgeMatrix], digits: int) -> str:
    """`roles` has a table for each of `role_names`, in order. Equal tables are written once.

    WHAM finds its way by counting runs of comment lines, so there is exactly one before each
    item, and one pointer to a line.
    """
    numbers: dict[bytes, int] = {}
    pointers = {
        role: numbers.setdefault(table.values.tobytes(), len(numbers) + 1)
        for role, table in roles.items()
    }
    lines = ["# Number of Weights at Age Matrices", str(len(numbers))]
    for number in numbers.values():
        uses = [role for role, pointer in pointers.items() if pointer == number]
        title = f"Weight Matrix - {number}: {', '.join(uses)}"
        lines += matrix_lines(roles[uses[0]], digits, title, "ASAP")
    if of_indices := [pointers.pop(role) for role in list(pointers) if role.startswith("index")]:
        warn(
            "index_pointers",
            "The indices' weight pointers stand later in an ASAP file; set them to "
            f"{' '.join(map(str, of_indices))} there, or use --into.",
        )
    lines.append("# Weights at Age Pointers: " + ", ".join(pointers))
    return "\n".join([*lines, *map(str, pointers.values())]) + "\n"


def replace_matrices(
    content: bytes, name: str, targets: Sequence[tuple[str, AgeMatrix]], digits: int
) -> bytes:
    """The file with only those numbers changed. A target is a role, or a matrix number."""
    # Latin-1 maps each byte to one character and back. The mark becomes blanks for parsing only.
    text = content.decode("latin-1")
    readable = re.sub("^\xef\xbb\xbf", "   ", text)
    if not recognises(readable):
        raise DataError(f"{name} is not an ASAP3 model file in plain text; check --into.")
    model = _parse(readable, name)

    tables: dict[int, AgeMatrix] = {}
    for target, table in targets:
        number = _matrix_number(model, name, target)
        fitted = _on_model_grid(table, model, name)
        first = tables.setdefault(number, fitted)
        if first.years != fitted.years or not np.array_equal(first.values, fitted.values):
            raise UsageError(
                f"{name} uses matrix {number} for {join_limited(model.uses(number))}, so these "
                "cannot differ; give one table for them, or add a matrix to the model first."
            )

    if not model.has_index_pointers:
        warn(
            "index_pointers", f"Could not find the indices' weight pointers in {name}; check them."
        )
    edits = []
    for number, table in tables.items():
        uses = model.uses(number)
        unasked = [use for use in uses if use.split(" (")[0] not in dict(targets)]
        by_role = not any(target.isdecimal() for target, _ in targets)
        message = (
            f"Replaced matrix {number} of {name}, used for "
            f"{join_limited(uses, 40) or 'no pointer'}."
        )
        changes_an_index = any("biomass" in use for use in unasked)
        (warn if unasked and by_role or changes_an_index else note)("replaced", message)
        words = model.matrices[number - 1]
        old = np.reshape([line.value(column) for line, column in words], (len(model.years), -1))
        note_changes(f"Matrix {number}", AgeMatrix(model.years, table.ages, old), table)
        first_word = (table.years.start - model.years.start) * len(model.ages)
        for (line, column), value in zip(words[first_word:], table.values.flat, strict=False):
            word = next(islice(re.compile(r"[^\s#]+").finditer(text, line.start), column, None))
            edits.append((word.start(), word.end(), format_number(value, digits)))
    pieces, position = [], 0
    for start, end, number_text in sorted(edits):
        pieces += [text[position:start], number_text]
        position = end
    return "".join([*pieces, text[position:]]).encode("latin-1")


def _matrix_number(model: _ModelFile, name: str, target: str) -> int:
    if target in model.pointers:
        return model.pointers[target]
    if f"{target} (in biomass)" in model.pointers:
        return model.pointers[f"{target} (in biomass)"]
    if target.startswith("index"):
        raise DataError(f"Found no pointer for {target} in {name}; name its matrix with --replace.")
    if target.startswith(("catch", "discards")):
        raise DataError(f"{name} has no fleet {target.split()[-1]}; give one table for each fleet.")
    return choose_number(name, "matrix", target, range(1, len(model.matrices) + 1), usual=1)


def _on_model_grid(table: AgeMatrix, model: _ModelFile, name: str) -> AgeMatrix:
    if len(table.ages) != len(model.ages):
        raise DataError(
            f"{table.name} has {len(table.ages)} ages but {name} has {len(model.ages)}; "
            "match them with --ages or `wacli plus-group`."
        )
    if table.ages != model.ages:
        warn(
            "ages",
            f"Ages {format_range(table.ages)} became ASAP's age classes "
            f"{format_range(model.ages)}.",
        )
    years = range(
        max(table.years.start, model.years.start), min(table.years.stop, model.years.stop)
    )
    if not years:
        raise DataError(
            f"{name} is for {format_range(model.years)}, which {table.name} lacks; check the years."
        )
    fitted = table.on_grid(years)
    require_complete(fitted, "ASAP")
    if extra := len(table.years) - len(years):
        note(
            "years", f"Wrote only the model's years, {format_range(years)}, of {table.name}.", extra
        )
    if years.stop < model.years.stop:
        warn(
            "old_years",
            f"{table.name} ends in {years[-1]}, so {name} keeps its weights after that.",
        )
    elif years != model.years:
        note("old_years", f"{name} keeps its weights before {years[0]}.")
    return fitted
