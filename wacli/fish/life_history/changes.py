"""A short account in words of what a life-history review found."""

from itertools import groupby

from wacli.core.rows import RowTable
from wacli.core.wording import join_limited
from wacli.fish.life_history.review import TRENDS, LifeHistory
from wacli.fish.records import ALL
from wacli.fish.trends import Series, TrendLine

_SUBJECTS = {
    "mean_length": "Mean length",
    "sd_length": "The SD of length",
    "predicted_length": "Predicted length",
    "predicted_weight": "Predicted weight",
    "max_age": "Maximum age",
    "proportion_female": "The proportion female",
    "proportion_female_at_age": "The proportion female",
    "proportion_female_at_length": "The proportion female",
    "l50": "The length at which half are female",
    "mortality": "The stock's natural mortality",
    "eggs": "Egg production",
}


def changes_text(history: LifeHistory) -> str:
    trends, fish = history.trends, history.fish
    alpha, pairs = trends.model.alpha, list(zip(trends.series, trends.lines, strict=True))
    period = f", {fish['year'].min():.0f}-{fish['year'].max():.0f}" if "year" in fish.values else ""
    text = [f"{fish.total()} fish{period}.", ""]
    clear = [(series, line) for series, line in pairs if line.p_adjusted < alpha]
    weak = [(series, line) for series, line in pairs if line.p < alpha <= line.p_adjusted]
    if not pairs:
        text.append("There are too few years to tell what has changed.")
    elif clear:
        text += [f"Changed, allowing for all {len(pairs)} tests:", *_findings(clear)]
    else:
        text.append(f"Nothing has clearly changed, allowing for all {len(pairs)} tests.")
    if weak:
        by_chance = f"as {alpha * len(pairs):.2g} of the tests would be by chance"
        text += ["", f"Significant at {alpha:g} only on their own, {by_chance}:", *_findings(weak)]
    remarks = []
    if rates := history.tables.get("mortality_by_sex", RowTable([])).dicts():
        each = (f"{row['sex']} {row['m']:.3f} (maximum age {row['max_age']:g})" for row in rates)
        remarks.append(f"Natural mortality: {join_limited(each)}.")
    if trends.autocorrelated and trends.model.se == "ols":
        remarks.append(
            f"The residuals of {len(trends.autocorrelated)} trends are autocorrelated, so their "
            "p-values are too small; use --slope-se ar1."
        )
    if history.growth and history.growth.unbounded:
        groups = join_limited(history.growth.unbounded, 40)
        remarks.append(f"Growth is linear or nearly so, and linf not identified, in {groups}.")
    for part, reasons in history.skipped.items():
        if reasons:
            remarks.append(f"Too thin for {part}: {join_limited(reasons, 40)}.")
    return "\n".join(text + (["", *remarks] if remarks else [])) + "\n"


def _findings(pairs: list[tuple[Series, TrendLine]]) -> list[str]:
    """A line for each quantity, sex and direction."""
    lines = []
    for (name, sex, rose), group in groupby(
        pairs, lambda pair: (*pair[0].key[:2], pair[1].slope > 0)
    ):
        found = list(group)
        text = (
            _SUBJECTS[name] + (f" of {sex}s" if sex != ALL else "") + (" rose" if rose else " fell")
        )
        if column := TRENDS[name][2]:
            places = (series.key[2] for series, _ in found)
            shown = (place if isinstance(place, str) else f"{place:g}" for place in places)
            text += f" at {column.split('_')[0]} {join_limited(shown, 12)}"
        percents = sorted(abs(line.percent_per_decade or 0) for _, line in found)
        if percents[0]:
            ends = dict.fromkeys(f"{percent:.1f}%" for percent in (percents[0], percents[-1]))
            text += f", by {' to '.join(ends)} a decade"
        worst = max(line.p for _, line in found)
        lines.append(f"- {text} (p {'=' if len(found) == 1 else 'up to'} {worst:.2g}).")
    return lines
