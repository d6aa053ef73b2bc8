"""The numbers at age that go with a table of means."""

from wacli.core.job import warn
from wacli.core.rows import RowTable
from wacli.core.wording import join_limited
from wacli.fish.means import Means

_MUCH_UNGROUPED = 0.01


def numbers_at_age(means: Means) -> RowTable:
    """A long table, whose header tells its readers what it holds. An age not seen has 0."""
    groups, found = means.fish.groups, {row[:3]: row[3] for row in means.numbers}
    seen = [age for _, _, age in found]
    dated = ["year"] if means.has_years else []
    rows = [
        [
            *groups.labels[group],
            *([year] if dated else []),
            f"{age}+" if age == means.plus_age else age,
            found.get((group, year, age), 0.0),
        ]
        for group, year in dict.fromkeys(key[:2] for key in found)
        for age in range(min(seen), max(seen) + 1)
    ]
    return RowTable([*groups.headers, *dated, "age", "numbers"], rows)


def warn_of_ungrouped_numbers(means: Means) -> None:
    if means.ungrouped > _MUCH_UNGROUPED:
        warn(
            "no_group",
            f"The numbers lack {means.ungrouped:.0%} of the fish, for which the aged fish of "
            f"{means.fish.name} have no {join_limited(means.fish.groups.headers)}; complete that "
            "column, or leave out --by.",
        )


def warn_of_numbers_without_weights(means: Means) -> None:
    """Numbers times weights would lose those fish."""
    groups, weighed = means.fish.groups, {(c.group, c.year, c.age) for c in means.cells}
    lacking = [
        " ".join(
            [
                *map("=".join, zip(groups.headers, groups.labels[group], strict=True)),
                f"{year} age {age}" if year else f"age {age}",
            ]
        )
        for group, year, age, _ in means.numbers
        if (group, year, age) not in weighed
    ]
    if lacking:
        places = join_limited(lacking)
        warn(
            "numbers_without_value",
            f"There are numbers but no mean weight for {places}, where too few such fish were "
            "weighed; pool old ages with --plus-age, or fill the gaps with `wacli smooth "
            "--keep-observed`.",
            len(lacking),
        )
