"""`wacli forecast`."""

import re
from dataclasses import replace
from typing import Any

from wacli.core.cut import Cut
from wacli.core.errors import DataError, UsageError
from wacli.core.frozen import frozen
from wacli.core.inputs import Input
from wacli.core.job import note
from wacli.core.matrix import MAX_YEARS
from wacli.core.options import Given, Option
from wacli.core.rows import RowTable
from wacli.core.series import Series, SeriesSet
from wacli.core.units import KILOGRAMS, with_input_units
from wacli.core.values import OUTPUT, TABLE, YEARS, Choice, Count, Label, OutputPath, Value
from wacli.core.wording import format_range, join_limited, suggestion
from wacli.models.registry import models_of
from wacli.sheets.source import Source
from wacli.stock.forecasting import StockForecast, forecast_stock
from wacli.stock.impact import Tonnes, impact_of, require_projection
from wacli.stock.opening import open_stock
from wacli.stock.rules import LAST, Rule, Rules
from wacli.stock.tables import ROLES, Stock, checked
from wacli.stock.telling import announce_doubts, reason_of, rule_lines, rule_of
from wacli.workflows.command import INPUT, CommandResult, OptionGroup, command
from wacli.workflows.options.reading import Reader
from wacli.workflows.options.stock_tables import (
    STOCK_TABLES,
    given_roles,
    warn_of_unused_choices,
    with_given_tables,
)
from wacli.workflows.options.writing import WRITING_ROWS, Writer

_USUAL_YEARS, _MOST_YEARS = 3, 50  # past the catch
_OF_TONNES = ("impact", "stock_numbers", "fishing_mortality")
_NO_ROOM = {
    "SAM folder": "SAM cuts or refuses years past its data",
    "ASAP file": "an ASAP file holds exactly the model's years",
    "set of tables": "it has no file of its own",
    "FLR index file": "FLR needs the same years in every file",
}


@frozen
class AdviceYears:
    forecast: StockForecast
    tonnes: list[Tonnes]
    no_tonnes: str = ""  # why there are none, if they were asked for


def _parse_rule(text: str) -> tuple[str, Rule]:
    table, _, name = (part.strip() for part in text.rpartition("="))
    role, mark, key = table.partition("/")
    if (role := role.lower().replace("_", "-")) not in (*ROLES, "") or "=" in text and not role:
        raise ValueError(f"there is no table '{role}'; {suggestion(role, ROLES)}")
    models = models_of("smoother", "baseline")
    if mean := re.fullmatch(r"mean:(\d{1,3})", name := name.lower()):
        if not 0 < int(mean[1]) <= MAX_YEARS:
            raise ValueError(f"a mean takes 1 to {MAX_YEARS} years.")
        return role + mark + key, Rule.mean(int(mean[1]))
    if name != LAST.name and name not in models:
        raise ValueError(
            f"there is no rule '{name}'; use mean:N, last or one of {', '.join(models)}."
        )
    return role + mark + key, LAST if name == LAST.name else Rule(name)


class _RuleText(Value):
    name = "[TABLE=]RULE"

    def parse(self, text: str) -> str:
        _parse_rule(text)
        return text


def _rules(rule: tuple[str, ...]) -> Rules:
    rules: dict[str, Rule] = {}
    for table, parsed in map(_parse_rule, rule):
        if rules.setdefault(table, parsed) != parsed:
            raise UsageError(f"--rule is given twice for {table or 'the other tables'}; keep one.")
    return rules


@command(
    replace(INPUT, required=False),
    Option(
        "through", Count(0, 9999), f"The last year wanted. Default: {_USUAL_YEARS} past the catch."
    ),
    OptionGroup(
        "Options",
        [
            Option(
                "rule",
                _RuleText(),
                "mean:N, last or a model's name: for one table, as in catch=mean:3 or "
                "catch/2=last, or for all the others.",
                multiple=True,
            )
        ],
        "rules",
        _rules,
    ),
    OptionGroup(
        "The effect in tonnes",
        [
            Option("impact", OUTPUT, "Write catch and spawning biomass, against three-year means."),
            Option("stock_numbers", TABLE, "N at age, in thousands. Default: the stock's own."),
            Option("fishing_mortality", TABLE, "F at age, likewise."),
            Option("seed", Count(0), "For the draws behind the intervals of the tonnes.", 0),
        ],
    ),
    STOCK_TABLES,
    OptionGroup(
        "Reading",
        [
            Option("block", Label("NAME"), "The stock, in an R file that holds several."),
            Option("data_years", YEARS, "Read only these years of the data."),
            Option(
                "input_units",
                Choice(KILOGRAMS),
                "The weights' unit, for the tonnes. Default: what the stock says, or else kg.",
            ),
        ],
    ),
    WRITING_ROWS,
    OptionGroup(
        "Writing",
        [
            Option(
                "stock_output",
                OutputPath("PATH"),
                "Write a copy of a wtatage.ss, with the years added.",
            )
        ],
    ),
    usual="through rule block impact stock_numbers fishing_mortality stock_output output report",
    example="wacli forecast north_sea_cod/ --through 2027 --report advice.html\n"
    "wacli forecast fit.RData --through 2027 --rule catch=mean:3 --impact tonnes.csv\n"
    "wacli forecast wtatage.ss --data-years 1975-2024 --through 2028 --stock-output new.ss",
    draws=True,
)
def forecast(
    input: Input | None,
    through: int | None,
    rules: Rules,
    seed: int,
    stock_output: str | None,
    writer: Writer,
    given: Given,
) -> CommandResult:
    """Forecast every table of a stock for the advice years, each by a rule that suits it.

    INPUT is a SAM folder or saved fit, an FLR index file, an FLStock, an ASAP file or its .rdat,
    or a wtatage.ss. The output has the years that each table lacks, in the stock's own unit.
    """
    stock = _read_stock(input, given)
    through = _last_year(stock, through)
    _require_tables(stock, rules)
    if stock_output:
        _require_room(stock, given)
    needs_tonnes = any(name in given for name in _OF_TONNES)
    if needs_tonnes:
        require_projection(stock, through)  # before the fits, which take the time

    made = forecast_stock(stock, through, rules)
    announce_doubts(made)
    result = AdviceYears(made, [])
    if needs_tonnes or given.keys() & {"report", "plots"}:
        try:
            result = AdviceYears(made, impact_of(made, seed))
            # With no rule for the others, a table follows the one that it has been the same as.
            warn_of_unused_choices(stock, [*given_roles(given), *(rules if "" in rules else ())])
        except DataError as error:
            if needs_tonnes:
                raise
            note("no_tonnes", str(error))
            result = AdviceYears(made, [], str(error))

    rows, documents = _rows(made), None
    if stock_output and stock.extended:
        ahead = (replace(one.plan.series, table=one.ahead) for one in made.by_place.values())
        documents = writer.documents(writer.render(rows))
        if stock_output in documents:
            raise UsageError(
                "The forecast and --stock-output would go to one place; give each a file."
            )
        documents[stock_output] = stock.extended(SeriesSet(tuple(ahead)), writer.options.digits)
    tables = {"impact": RowTable.of(Tonnes, result.tonnes)} if result.tonnes else {}
    return CommandResult(
        rows,
        _summary(made) | {name: table.dicts() for name, table in tables.items()},
        result,
        {"through": through},
        tables,
        documents,
        conclusion="\n".join(rule_lines(made)),
    )


def _read_stock(input: Input | None, given: Given) -> Stock:
    reader = Reader(Source(cut=Cut.to_years(given.get("data_years"))))
    if input is not None:
        source = replace(reader.source, block=given.get("block")).selecting(input).with_cut()
        if source != Source(
            source.path, source.frame, block=source.block, cut=source.cut
        ) or source.cut.on("age"):
            raise UsageError(
                f"A stock is read whole, so {input} can choose only its block and years."
            )
        stock = open_stock(source, given_roles(given)).cut(source.cut)
        reader = Reader(Source(cut=source.cut))
    elif given_roles(given) and "block" not in given:
        stock = Stock("the stock", "set of tables", SeriesSet())
    else:
        raise UsageError("There is nothing to forecast; name a stock, or give --stock or --catch.")
    stock = replace(stock, weight_unit=given.get("input_units", stock.weight_unit))
    stock = checked(with_given_tables(stock, given, reader))
    if (
        stock.weight_unit == "kg"
        and stock.tables[0].table.holds.is_size
        and given.keys() & {*_OF_TONNES, "report"}
    ):
        with_input_units(stock.tables[0].table, given.get("input_units"))  # warns of grams
    return stock


def _last_year(stock: Stock, through: int | None) -> int:
    if through is None:
        return stock.last_data_year + _USUAL_YEARS
    shortest = min((series.table for series in stock.tables), key=lambda table: table.years.stop)
    if through in shortest.years or through < shortest.years.start:
        raise DataError(
            f"{stock.name} has the years {format_range(shortest.years)}, so lacks none through "
            f"{through}; give a later --through, or say where its data end with --data-years."
        )
    if through > stock.last_data_year + _MOST_YEARS:
        raise UsageError(
            f"--through {through} is more than {_MOST_YEARS} years past the data, which end in "
            f"{stock.last_data_year}; correct it."
        )
    return through


def _names(series: Series) -> list[str]:
    return [series.role, *([f"{series.role}/{series.key}"] if series.key else [])]


def _require_tables(stock: Stock, rules: Rules) -> None:
    names = dict.fromkeys(name for series in stock.tables for name in _names(series))
    for table in rules:
        if table and table not in names:
            raise UsageError(
                f"--rule names {table}, which {stock.name} lacks; choose from "
                f"{join_limited(names, 30)}."
            )


def _require_room(stock: Stock, given: Given) -> None:
    if stock.extended is None:
        cause = _NO_ROOM.get(stock.program, "wacli writes no R objects")
        raise UsageError(
            f"--stock-output cannot add years to {stock.name}, since {cause}. "
            "Write the forecast with -o, and add it in R: the manual's page on R has a recipe for "
            "SAM, FLR and WHAM."
        )
    if replaced := given_roles(given):
        raise UsageError(
            f"--stock-output keeps the history of {stock.name}, which a forecast of "
            f"--{min(replaced)} would not continue; put that table in first, with "
            "`wacli export --into`."
        )


def _rows(made: StockForecast) -> RowTable:
    labelled = {name for _, key in made.by_place for name, _ in key.labels}
    columns: list[str] = [name for name in ("fleet", "sex", "season") if name in labelled]
    columns += sorted(labelled.difference(columns))
    rows = []
    for (role, key), one in made.by_place.items():
        table, labels = one.ahead, [key.get(name) for name in columns]
        cells = zip(
            table.values.tolist(), *(limit.tolist() for limit in table.interval()), strict=True
        )
        rows += [
            [role, year, *cell, *labels]
            for year, row in zip(table.years, cells, strict=True)
            for cell in zip(table.age_labels, *row, one.rule_by_age, strict=True)
        ]
    return RowTable(["table", "year", "age", "value", "lower", "upper", "rule", *columns], rows)


def _summary(made: StockForecast) -> dict[str, Any]:
    tables = [
        {
            "table": role,
            **dict(key.labels),
            "years": format_range(one.ahead.years),
            "rule": rule_of(one),
            "reason": reason_of(one),
            **({"fit": one.fit.summary()} if one.fit and one.fit.parameters else {}),
        }
        for (role, key), one in made.by_place.items()
    ]
    return {"program": made.stock.program, "units": made.stock.weight_unit, "tables": tables}
