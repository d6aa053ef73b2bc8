"""Stock Synthesis's `wtatage.ss`."""

from collections.abc import Sequence

from wacli.core.options import Option
from wacli.core.values import Count, Number, Value
from wacli.formats.registry import Format, WriteOptions
from wacli.formats.roles import FLEETS, Role
from wacli.formats.side_inputs import MATURITY, read_maturity
from wacli.formats.wtatage.file import read, recognises, write
from wacli.formats.wtatage.from_matrices import YOUNG_AGE_RULES, Ss3Layout, wtatage_tables


class _YoungAges(Value):
    name, python_type, listable = "RULE|W,W,...", "str | Sequence[float]", True

    def parse(self, text: str) -> str | list[float]:
        if text.lower() in YOUNG_AGE_RULES:
            return text.lower()
        if text.strip()[:1].isalpha():
            raise ValueError(f"use {', '.join(YOUNG_AGE_RULES)} or a list of weights.")
        return [Number(0).parse(part) for part in text.split(",")]


def _write_roles(roles: Sequence[Role], options: WriteOptions) -> str:
    own = {**options.own, "maturity": read_maturity(options.own.get("maturity"), options.source)}
    return write(wtatage_tables(roles, Ss3Layout(**own)), options.digits, options.title)


FORMATS = [
    Format(
        "ss3",
        "The `wtatage.ss` of [Stock Synthesis](#stock-synthesis) 3.30. That of 3.24 is read too",
        recognises=lambda file: recognises(file.text),
        priority=40,
        read=read,
        choices=("where", "fleet", "sex", "season"),
        write_roles=_write_roles,
        options=[
            MATURITY,
            Option(
                "young_ages",
                _YoungAges(),
                "Weights below the first age. linear (the default) rises evenly to it; first "
                "repeats it; zero; or a list from age 0, in the unit written.",
            ),
            FLEETS,
            Option("sexes", Count(1, 2), "The model's number of sexes."),
            Option("seasons", Count(1, 12), "Its number of seasons."),
            Option(
                "settlements", Count(1, 60), "Its settlement times, multiplied by its platoons.", 1
            ),
            Option("spawn_season", Count(1, 12), "The season of spawning."),
        ],
        has_title=True,
        has_units=True,
        always_plus_group=True,
    )
]
