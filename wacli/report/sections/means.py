"""The section for `summarize`."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from wacli.core.matrix import Z_95
from wacli.core.values import MONTHS
from wacli.core.wording import age_label
from wacli.fish.adjustment import Adjustment, by_level
from wacli.fish.effects import Effect
from wacli.fish.means import Mean, Means
from wacli.fish.records import Factor
from wacli.fish.screening import Screening, suspects_table
from wacli.models.binomial_error import wilson_limits
from wacli.report.content import Chart, Listing, Options, ReportSection, joined, with_unit
from wacli.report.figures.canvas import (
    BLUE,
    GREY,
    RED,
    Canvas,
    band,
    cloud,
    label,
    log_scale,
    panels,
    points,
    series,
    series_style,
    zero_line,
)
from wacli.report.listings import rows_listing
from wacli.report.sections.design import design_listings, design_methods, key_chart, sampling_units
from wacli.report.topics import Topic
from wacli.workflows.summarize import Summarized

_MOST_LISTED = 100
_MOST_LEVELS = 12
_MOST_POINTS = 20_000


def means_section(result: Summarized, options: Options) -> ReportSection:
    means = result.means
    listings = design_listings(means.fish, means.strata, "aged")
    listings += [_samples_by_age(means), *_samples_by_level(means)]
    if _is_weighted(means):
        listings.append(_corrections(means))
    if result.screening and result.screening.suspects:
        listings += _suspects(result.screening)
    if result.adjustment:
        listings.append(_changes(means))
    title = "Maturity at age" if means.quantity == "maturity" else f"Mean {means.quantity} at age"
    return ReportSection(
        title, (), listings, list(_methods(result)), _charts(result), topic=Topic.DATA
    )


def _name(means: Means, group: int, *rest: object) -> str:
    parts = [*means.fish.groups.labels[group], *(str(label) for label in rest if label is not None)]
    return "/".join(parts) or "all"


def _by_year_and_age(means: Means, title: str, caption: str, values: Sequence[object]) -> Listing:
    ages = sorted({cell.age for cell in means.cells})
    rows: dict[str, list[object]] = {}
    for cell, value in zip(means.cells, values, strict=True):
        row = rows.setdefault(_name(means, cell.group, cell.year), [None] * len(ages))
        row[ages.index(cell.age)] = value
    header = ["Year", *(age_label(age, age == means.plus_age) for age in ages)]
    return rows_listing(title, caption, header, [[name, *row] for name, row in rows.items()][::-1])


def _samples_by_age(means: Means) -> Listing:
    counts = [cell.n for cell in means.cells]
    return _by_year_and_age(means, "Fish by year and age", "The fish in each mean.", counts)


def _changes(means: Means) -> Listing:
    changes = [round(100 * (cell.mean / cell.unadjusted - 1), 1) for cell in means.cells]
    caption = "How far each adjusted mean lies above the raw one, in percent."
    return _by_year_and_age(means, "Adjusted against raw means", caption, changes)


def _is_weighted(means: Means) -> bool:
    return means.fish.design is not None and means.fish.design.is_weighted


def _corrections(means: Means) -> Listing:
    is_size = means.quantity != "maturity"
    corrected = np.array([c.mean if np.isnan(c.unadjusted) else c.unadjusted for c in means.cells])
    plain = np.array([cell.plain for cell in means.cells])
    changes = 100 * (corrected - plain) / (plain if is_size else 1)
    caption = (
        "How far the design moves each mean from that of the fish as they were sampled, in "
        + ("percent." if is_size else "percentage points.")
    )
    shown = [None if np.isnan(change) else round(change, 1) for change in changes.tolist()]
    return _by_year_and_age(means, "Corrected against raw means", caption, shown)


def _level_names(factor: Factor) -> list[str]:
    """By code, so the last is for the fish that have none."""
    if factor.months is None:
        return [*factor.levels, "unknown"]
    months = np.clip(factor.months.round(), 1, 12).astype(int)
    return [*(MONTHS[month - 1][:3].title() for month in months), "unknown"]


def _samples_by_level(means: Means) -> Iterator[Listing]:
    fish = means.fish.keep(~np.isnan(means.ages) & (means.fish[means.quantity] > 0))
    years = fish["year"].astype(int).tolist() if "year" in fish.values else ["all"] * len(fish)
    for factor in fish.factors.values():
        names = _level_names(factor)
        counts: Counter[tuple[object, str]] = Counter()
        for year, code, count in zip(
            years, factor.codes.tolist(), fish.counts.tolist(), strict=True
        ):
            counts[year, names[code]] += int(count)
        levels = list(dict.fromkeys(names))
        rows = [
            [str(year), *(counts.get((year, level)) for level in levels)]
            for year in sorted(set(years))
        ]
        caption = f"The fish with an age and a {means.quantity}."
        yield rows_listing(f"Fish by year and {factor.header}", caption, ["Year", *levels], rows)


def _suspects(screening: Screening) -> Iterator[Listing]:
    suspects = screening.suspects
    counts: Counter[tuple[str, str, bool]] = Counter()
    for fish in suspects:
        counts[fish.file, fish.reason, fish.dropped] += fish.n
    rows = [[*key, count] for key, count in sorted(counts.items())]
    caption = f"{screening.dropped} fish were dropped."
    yield rows_listing("Outliers", caption, ["File", "Reason", "Dropped", "Fish"], rows)
    table = suspects_table(suspects)
    listed = table.rows[:_MOST_LISTED]
    caption = f"The first {len(listed)} of {len(table.rows)}; --outliers writes them all."
    yield rows_listing(
        "Each outlier", caption, [title.capitalize() for title in table.header], listed
    )


def _methods(result: Summarized) -> Iterator[str]:
    means, quantity = result.means, result.means.quantity
    count = sum(cell.n for cell in means.cells)
    fish = means.fish
    if quantity == "maturity":
        yield (
            f"The proportions mature are those of {count} aged fish, with stage "
            f"{joined(result.mature)} as mature and all others as immature."
        )
    else:
        kind = "weighted" if _is_weighted(means) else "arithmetic"
        yield f"The means are {kind}, of the {quantity}s of {count} fish."
    if not means.has_years:
        yield "All years were pooled."
    if means.plus_age is not None and any(cell.age == means.plus_age for cell in means.cells):
        yield f"Ages {means.plus_age} and over were pooled."
    if "predicted" in fish.values:
        predicted = fish.total((fish["predicted"] > 0) & ~np.isnan(means.ages))
        yield f"{predicted} aged fish had their weights predicted from a length-weight relation."
    if means.unweighed:
        yield (
            f"{means.unweighed} aged fish had no weight, which was predicted from length by a "
            "power curve through the weighed fish of their year, scaled to those of their age."
        )
    if screening := result.screening:
        if limits := screening.screen.condition:
            yield f"Fish with W/L³ outside {limits[0]:g} to {limits[1]:g} (kg, cm) were dropped."
        if sds := screening.screen.sds:
            basis = "age" if quantity == "length" else "length, or failing that their age"
            fate = "dropped" if screening.screen.drops else "listed, and kept"
            yield (
                f"Fish over {sds:g} robust SDs from the median log {quantity} for their {basis}, "
                f"both of all years and of their own, were {fate}."
            )
    yield from design_methods(fish, means.strata, "aged")
    if quantity == "weight" and fish.design and fish.design.totals:
        if fish.design.totals.kind == "tonnes" and fish.total(
            np.isnan(means.ages) & (fish["weight"] > 0)
        ):
            yield "The aged fish were scaled to the weight at length of all the weighed fish."
    if adjustment := result.adjustment:
        yield (
            f"Log {quantity} was fitted with a value for each year and age, plus effects of "
            f"{joined(adjustment.target.headers)} that vary smoothly with age. Each fish was then "
            f"scaled to {joined(_targets(adjustment))}."
        )
    errors = "effective sample sizes" if quantity == "maturity" else "CVs"
    added = ", and include the uncertainty of the effects" if adjustment else ""
    yield f"The {errors} take {sampling_units(fish)} as independent{added}."
    yield "Those from few samples were steadied by the other years of their age."
    if any(cell.cv_shared for cell in means.cells):
        yield "The part of each CV that all ages of a year share is given as cv_shared."


def _targets(adjustment: Adjustment) -> Iterator[str]:
    for _, effect in adjustment.effects[: len(adjustment.target.headers)]:
        term = effect.term
        if term.at_month is not None:
            yield f"the middle of {MONTHS[term.at_month - 1].title()}"
        elif term.equal:
            yield f"equal shares of each {term.factor.header}"
        else:
            yield f"the mix of {term.factor.header} at its age over all years"


def _charts(result: Summarized) -> Iterator[Chart]:
    means, adjusted = result.means, result.adjustment is not None
    size = with_unit(means.quantity, means.fish.units.get(means.quantity))
    size = "Proportion mature" if means.quantity == "maturity" else size
    has_years, raw_field = means.has_years, "plain" if _is_weighted(means) else "unadjusted"
    lines: dict[str, list[Mean]] = {}
    for cell in sorted(means.cells, key=lambda mean: (mean.group, mean.age)):
        age = f"Age {age_label(cell.age, cell.age == means.plus_age)}" if has_years else None
        lines.setdefault(_name(means, cell.group, age), []).append(cell)

    def draw_means(ax: Axes, name: str) -> None:
        cells = lines[name]
        at = np.array([cell.year if has_years else cell.age for cell in cells], dtype=int)
        x = np.arange(at.min(), at.max() + 1)
        mean, cv, n, raw = columns = np.full((4, len(x)), np.nan)
        for column, field in zip(columns, ("mean", "cv", "effective_n", raw_field), strict=True):
            column[at - x[0]] = [getattr(cell, field) for cell in cells]
        limits = mean * np.exp(Z_95 * np.outer([-1, 1], cv))
        if means.quantity == "maturity":
            limits = np.array(wilson_limits(mean, n))
        band(ax, x, limits[0], limits[1], label="95% interval")
        series(ax, x, mean, color=BLUE, label="Adjusted" if adjusted else "Mean")
        points(ax, x, raw, label="Raw", ms=1.8)
        ax.set_title(name)

    caption = "The raw and the adjusted means." if adjusted else "The means."
    if _is_weighted(means):
        caption = "The means through the design, and the raw ones of the fish as they were sampled."
    yield from panels(
        "means", caption, list(lines), draw_means, "Year" if has_years else "Age", size
    )
    if means.key is not None and means.bin_width is not None:
        yield key_chart(means.key, means.bin_width, means.fish.units.get("length"))
    if result.adjustment:
        caption = (
            f"A fish's {means.quantity} in each part of the sampling, over that at the fixed mix."
        )
        effects = result.adjustment.effects
        for group, effect in effects[:_MOST_LEVELS]:
            yield _effect_chart(group, effect, caption)
    if result.screening and result.screening.suspects:
        yield from _outlier_charts(result.screening, means.quantity)


def _effect_chart(group: str, effect: Effect, caption: str) -> Chart:
    canvas, header = Canvas(), effect.term.factor.header
    levels, ratios = by_level(effect)
    for place, level in enumerate(levels[:_MOST_LEVELS]):
        canvas.ax.plot(effect.ages, ratios[place], label=label(level), **series_style(place))
    if len(levels) > _MOST_LEVELS:
        caption += f" Only the first {_MOST_LEVELS} of {len(levels)} are drawn."
    zero_line(canvas.ax, 1.0)
    canvas.ax.set_title(f"{header}, {group}")
    return canvas.chart(f"effect-{header}-{group}", caption, "Age", "Ratio")


def _outlier_charts(screening: Screening, quantity: str) -> Iterator[Chart]:
    fish = screening.kept
    for basis in ("length", "age") if quantity == "weight" else ("age",):
        drawn = [
            (getattr(one, basis), getattr(one, quantity))
            for one in screening.suspects
            if one.reason.endswith("age") == (basis == "age")
        ]
        x, y = np.array(drawn, dtype=float).reshape(-1, 2).T
        if not len(drawn) or not len(
            rows := np.flatnonzero((fish[basis] >= 0) & (fish[quantity] > 0))
        ):
            continue
        rows, canvas = rows[:: len(rows) // _MOST_POINTS + 1], Canvas()
        cloud(canvas.ax, fish[basis][rows], fish[quantity][rows], color=GREY)
        points(canvas.ax, x, y, color=RED, marker="x", ms=4, mew=1, label="Outlier")
        sizes = np.r_[y, fish[quantity][rows]]
        log_scale(canvas.ax, "y", np.nanmin(sizes), np.nanmax(sizes))
        across = "Age" if basis == "age" else with_unit(basis, fish.units[basis])
        up = f"{with_unit(quantity, fish.units[quantity])}, log scale"
        caption = f"The outliers at {basis}, among {len(rows)} of the fish that were kept."
        yield canvas.chart(f"outliers-{basis}", caption, across, up)
