"""An option, declared once. It becomes a flag, a config key and a Python keyword."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.frozen import frozen
from wacli.core.values import Switch, Value
from wacli.core.wording import flag_of

Given = Mapping[str, Any]  # the options that the user gave, by name


@frozen
class Option:
    name: str
    kind: Value
    help: str = ""
    default: Any = None
    multiple: bool = False
    required: bool = False
    positional: bool = False
    short: str = ""  # a one-letter flag
    aliases: tuple[str, ...] = ()  # its earlier names, which still work but are not in the help

    @property
    def flag(self) -> str:
        return flag_of(self.name)

    @property
    def unset(self) -> Any:
        """Its value where it is not given."""
        if isinstance(self.kind, Switch) and not self.kind.negatable:
            return False
        return () if self.multiple else self.default

    @property
    def description(self) -> str:
        default = f"{self.default:g}" if isinstance(self.default, float) else self.default
        parts = [self.help, "Repeatable." if self.multiple and not self.positional else ""]
        return " ".join(
            [*filter(None, parts), *([] if default is None else [f"Default: {default}."])]
        )

    def parse(self, typed: Any) -> Any:
        """What is not text, such as a DataFrame, has been checked already."""
        items = typed if self.multiple else [typed]
        values = tuple(self.kind.parse(item) if isinstance(item, str) else item for item in items)
        return values if self.multiple else values[0]


def pooled_options(by_owner: Mapping[str, Iterable[Option]]) -> list[Option]:
    """The options of several models or formats, each once, with its owners named in its help."""
    options: dict[str, Option] = {}
    owners: dict[str, list[str]] = {}
    for owner, declared in by_owner.items():
        for option in declared:
            first = options.setdefault(option.name, option)
            if (type(first.kind), first.multiple) != (type(option.kind), option.multiple):
                raise declared_twice(option.flag, owners[option.name][0], owner)
            owners.setdefault(option.name, []).append(owner)
    pooled = []
    for name, option in options.items():
        prefix = "" if len(owners[name]) == len(by_owner) else ", ".join(owners[name]) + ": "
        # The owner applies its own default, so that it can tell what was given.
        text = prefix + replace(option, multiple=False).description
        pooled.append(replace(option, help=text, default=None))
    return pooled


def declared_twice(flag: str, first: str, second: str) -> UsageError:
    return UsageError(
        f"{flag} has one meaning in {first} and another in {second}; if an add-on declares it, "
        "rename it there or uninstall the add-on."
    )


def refuse_options(given: Given, names: Iterable[str], situation: str) -> None:
    """An option that would have no effect is an error, lest the user believe that it had one."""
    for name in names:
        if name in given:
            raise UsageError(f"{flag_of(name)} does not apply {situation}; leave it out.")
