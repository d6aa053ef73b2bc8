"""The top of a page: a matrix in the years that advice is given for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import format_range
from wacli.report.content import Chart, Listing, ReportSection, Statement, size_label
from wacli.report.figures.matrices import recent_years
from wacli.report.listings import AgeRow, age_listing, matrix_listing
from wacli.report.topics import Topic
from wacli.validation.hindcast import mean as mean_of_known

_USUAL_YEARS = 3  # whose mean most assessments take as their forecast
_MOST_YEARS = 5


def advice_years(matrix: AgeMatrix) -> range:
    """The first forecast years, or else the last year."""
    return _forecast_years(matrix)[:_MOST_YEARS] or matrix.years[-1:]


def _forecast_years(matrix: AgeMatrix) -> range:
    ahead = np.flatnonzero(matrix.cells_from("forecast").any(axis=1))
    return matrix.years[int(ahead[0]) :] if ahead.size else range(0)


def _usual_mean(matrix: AgeMatrix, years: range) -> Floats:
    """Of the observations in those years, and of the matrix at an age that has none."""
    recent = matrix.on_grid(years)
    seen = recent.sampled if recent.observed is None else recent.observed
    cells = np.where(np.isnan(seen).all(axis=0), recent.sampled, seen)
    return np.asarray(np.nansum(cells, axis=0) / (~np.isnan(cells)).sum(axis=0))


def mean_change(ratios: Floats) -> float:
    """The geometric mean of those that are known, less 1."""
    known = ratios[np.isfinite(ratios) & (ratios > 0)]
    return float(np.expm1(np.log(known).mean())) if known.size else np.nan


def change_in_words(new: Floats, old: Floats, table: AgeMatrix, against: str) -> str:
    """Of one year's values. Proportions differ by so much, and all else by so many percent."""
    if table.holds.is_proportion:
        changes, form = new - old, ".3f"
        mean = mean_of_known(changes)
    else:
        ratios = new / np.where(old > 0, old, np.nan)
        changes, mean, form = ratios - 1, mean_change(ratios), ".1%"
    most = int(np.abs(np.nan_to_num(changes)).argmax())
    if np.isnan(mean) or abs(changes[most]) < 5e-4:
        return f"the same as {against}"
    side = f"{abs(mean):{form}} {'above' if mean > 0 else 'below'}"
    return (
        f"on average {'level with' if abs(mean) < 5e-4 else side} {against}. "
        f"Age {table.age_labels[most]} differs most ({changes[most]:+{form}})"
    )


def change_row(label: str, new: Floats, old: Floats, table: AgeMatrix) -> AgeRow:
    if table.holds.is_proportion:
        return AgeRow(label, np.round(new - old, 3) + 0.0, form="+.3f")
    return AgeRow.of_ratios(label, new / np.where(old > 0, old, np.nan))


def frozen_years(written: AgeMatrix) -> list[int]:
    return [written.years[row] for row in np.flatnonzero(written.cells_from("frozen").any(axis=1))]


def _with_frozen(made: AgeMatrix, written: AgeMatrix) -> AgeMatrix:
    """The values that were written, at the ages that were not padded."""
    is_frozen = np.isin(made.years, frozen_years(written))[:, None]
    values = np.where(is_frozen, written.on_grid(made.years, made.ages).values, made.values)
    if made.log_cov is None:
        return replace(made, values=values)
    return replace(
        made, values=values, log_cov=np.where(is_frozen[..., None], np.nan, made.log_cov)
    )


def advice_section(made: AgeMatrix, written: AgeMatrix, when: str = "") -> ReportSection:
    """`made` is the matrix before any ages were padded or years frozen."""
    matrix, frozen = _with_frozen(made, written), frozen_years(written)
    years = advice_years(matrix)
    whole = replace(matrix_listing(written, when), topic=Topic.APPENDIX)
    before = range(max(years.start - _USUAL_YEARS, matrix.years.start), years.start)
    shown = matrix.on_grid(years)
    is_forecast = bool(_forecast_years(matrix))
    mark = "forecast" if is_forecast else ""
    rows = [
        AgeRow(f"{year}, frozen", row, "frozen") if year in frozen else AgeRow(str(year), row, mark)
        for year, row in zip(years, shown.values, strict=True)
    ]
    lower, upper = shown.interval()
    if np.isfinite(lower[0]).any():
        rows += [AgeRow(f"{years[0]}, lower 95%", lower[0], "minor")]
        rows += [AgeRow(f"{years[0]}, upper 95%", upper[0], "minor")]
    caption, statements = f"{size_label(matrix)} at age{when}.", []
    usual = _usual_mean(matrix, before) if before else None
    if usual is not None and np.isfinite(shown.sampled[0] + usual).any():
        name = f"mean of {format_range(before)}"
        rows += [
            AgeRow(name.capitalize(), usual),
            change_row(f"{years[0]} against it", shown.sampled[0], usual, matrix),
        ]
        if matrix.observed is not None:
            caption += " The mean is of the observations; at an age with none, it is of the matrix."
        verb = "are forecast to be" if is_forecast else "are"
        words = change_in_words(shown.sampled[0], usual, matrix, f"the {name}")
        text = f"The {matrix.holds.plural} of {years[0]} {verb} {words}."
        statements.append(Statement(Topic.ANSWER, text))
    title = f"{matrix.holds.plural.capitalize()} for {format_range(years)}"
    listings: list[Listing] = [age_listing(title, caption, matrix, rows, Topic.ANSWER), whole]

    def charts() -> Iterator[Chart]:
        yield recent_years(matrix, years, usual).under(Topic.ANSWER)

    return ReportSection(listings=listings, charts=charts(), statements=statements)
