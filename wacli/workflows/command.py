"""What a command is: options, and a function from their values to a result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field, replace
from functools import cached_property
from typing import Any

from wacli.core.errors import FitError, UsageError, WacliError
from wacli.core.fit import Check, failure_reasons
from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option, declared_twice
from wacli.core.rows import RowTable
from wacli.core.values import COLUMN, OUTPUT, SWITCH, TABLE, Choice, InputPath, OutputPath
from wacli.core.wording import flag_of

PLOT_FORMATS = ("png", "pdf", "svg")
INPUT = Option("input", TABLE, required=True, positional=True)


@frozen
class OptionGroup:
    """Options that go together. A function that names `keyword` gets what `build` makes of them.

    Like a command's function, `build` gets the options and the earlier groups that it names. One
    that names `given` gets the options that the user gave. It reads no file, so that `run` can
    vet all its steps before the first.
    """

    title: str
    options: Sequence[Option]
    keyword: str = ""
    build: Callable[..., Any] | None = None
    left_out: Sequence[str] = ()  # names that the command gives to other options

    def without(self, *names: str) -> "OptionGroup":
        kept = [option for option in self.options if option.name not in names]
        return replace(self, options=kept, left_out=names)


@frozen
class CommandResult:
    table: AgeMatrix | RowTable | None = None  # for --output
    summary: Mapping[str, Any] = field(default_factory=dict)  # its own part of --summary
    result: object = None  # for a report to draw
    options: Mapping[str, Any] = field(default_factory=dict)  # defaults that it resolved itself
    # By name. Each goes to the file that the option of that name gives, if any does.
    tables: Mapping[str, AgeMatrix | RowTable] = field(default_factory=dict)
    # By path, or '-'. If there are any, they are written in place of `table`.
    documents: Mapping[str, str | bytes] | None = None
    conclusion: str = ""  # the last thing that the user is told
    failure: WacliError | None = None  # raised once the rest has been written


GROUP_MARK = "{group}"  # in the name of an output, so that each group has its own
BY_GROUP = OptionGroup(
    "Groups",
    [
        Option(
            "by",
            COLUMN,
            f"Treat each value of this column apart. An output gains the column, or if its name "
            f"holds {GROUP_MARK}, is written for each.",
            multiple=True,
        )
    ],
)
_FIGURES = OptionGroup(
    "Figures",
    [
        Option(
            "report",
            OutputPath("FILE.html"),
            "Write one self-contained page with the checks, results, methods and figures.",
        ),
        Option("plots", OutputPath("DIR"), "Write each figure as a file."),
        Option("plot_format", Choice(PLOT_FORMATS), "Of those files. Default: png."),
    ],
)
_OF_STEPS = OptionGroup(
    "General",
    [
        Option("summary", OUTPUT, "Write the results, options, checksums and notes as JSON."),
        Option(
            "config",
            InputPath(),
            "A YAML file of options under their flag names. A flag overrides it.",
        ),
    ],
)
MESSAGES = OptionGroup(
    "General",
    [
        Option("quiet", SWITCH, "Say nothing unless something is wrong.", short="-q"),
        Option("verbose", SWITCH, "Show every note.", short="-v"),
        Option("debug", SWITCH, "Show the traceback of an error."),
    ],
)


@frozen
class Command:
    name: str
    function: Callable[..., CommandResult]  # its docstring is the command's help
    groups: Sequence[OptionGroup]
    example: str
    is_step: bool
    usual: Sequence[str] = ()  # the options that most runs need, which -h shows; by default, all

    @cached_property
    def options(self) -> dict[str, Option]:
        return {option.name: option for group in self.groups for option in group.options}

    @cached_property
    def aliases(self) -> dict[str, str]:
        """Today's name for each earlier one."""
        return {old: name for name, option in self.options.items() for old in option.aliases}

    def __post_init__(self) -> None:
        places: dict[str, str] = {}
        for group in self.groups:
            place = f"the section '{group.title}' of `{self.name}`"
            for option in group.options:
                flags = (option.flag, option.short, *map(flag_of, option.aliases))
                for flag in filter(None, flags):
                    if flag in places:
                        raise declared_twice(flag, places[flag], place)
                    places[flag] = place

    def under_current_names(self, typed: Mapping[str, Any]) -> dict[str, Any]:
        """A summary has all of an option's names, so they may come together if they agree."""
        renamed = {name: value for name, value in typed.items() if name not in self.aliases}
        for old, name in self.aliases.items():
            if old in typed and renamed.setdefault(name, typed[old]) != typed[old]:
                raise UsageError(f"{flag_of(old)} is an old name for {flag_of(name)}; keep one.")
        return renamed


def command(
    *parts: Option | OptionGroup,
    example: str,
    usual: str = "",
    is_step: bool = True,
    draws: bool = False,
    by_group: bool = True,
) -> Callable[[Callable[..., CommandResult]], Command]:
    """One that `draws` gets --report and --plots. A step of `run` gets --summary and --config.

    One that reads a matrix gets --by, and the runner then calls it once for each group.
    """
    groups = [OptionGroup("Options", [part for part in parts if isinstance(part, Option)])]
    groups += [part for part in parts if isinstance(part, OptionGroup)]
    has_by = any(option.name == "by" for group in groups for option in group.options)
    if by_group and not has_by and any(group.keyword == "reader" for group in groups):
        groups.append(BY_GROUP)
    groups += [*([_FIGURES] if draws else []), *([_OF_STEPS] if is_step else []), MESSAGES]
    return lambda function: Command(
        function.__name__.replace("_", "-"), function, groups, example, is_step, usual.split()
    )


def fit_failure(model: str, checks: Sequence[Check], advice: str = "") -> FitError | None:
    reasons = " ".join([*failure_reasons(checks), advice]).strip()
    return FitError(f"The {model} fit failed its checks. {reasons}") if reasons != advice else None
