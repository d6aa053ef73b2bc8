"""Messages speak of flags and lines. A Python caller hears of keywords and a DataFrame's rows."""

import re
from collections.abc import Mapping, Sequence
from keyword import iskeyword

import wacli
from wacli.core.numbers import to_number
from wacli.core.values import Switch
from wacli.workflows.command import Command

_QUOTED_COMMAND = re.compile(r"`(?:wacli )?([a-z][a-z0-9-]+)((?: --[a-z-]+)*)`")
_FLAG = re.compile(
    r"(?<![\w/.-])(--[a-z][a-z0-9-]*|-o)(?![\w/-]|\.\w)"
    r"""(?: ('[^']*'|"[^"]*"|[^\s,;]*[^\s,;.:]))?"""
)
_LINES = re.compile(
    r"\blines? (?P<lines>\d+(?:(?:, | and )\d+\b(?! more))*)"
    r"(?:, column \d+(?: \((?P<header>[^()]*(?:\([^()]*\))?)\))?)?"
)


def in_keywords(message: str, command: Command) -> str:
    return _FLAG.sub(
        lambda match: _keyword(match, command), _QUOTED_COMMAND.sub(_function, message)
    )


def in_rows(message: str, frames: Mapping[str, Sequence[object]], main: str) -> str:
    """`frames` has each DataFrame's row labels, by its name in messages. Its header is line 0.

    A line is of the table last named, or else of the first, or else of the `main` input.
    """
    tables = re.compile("|".join([*map(re.escape, frames), r"[^\s']+\.[A-Za-z]\w+"]))

    def rows(match: re.Match[str]) -> str:
        named = tables.findall(message[: match.start()])[-1:] or tables.findall(message) or [main]
        labels, numbers = frames.get(named[0]), re.findall(r"\d+", match["lines"])
        if labels is None or max(map(int, numbers)) > len(labels):
            return match[0]
        listed = re.sub(r"\d+", lambda n: str(labels[int(n[0]) - 1]), match["lines"])
        place = (
            "header" if numbers == ["0"] else f"{'rows' if len(numbers) > 1 else 'row'} {listed}"
        )
        # A position would count the index too.
        return place + (f", column '{match['header']}'" if match["header"] else "")

    return _LINES.sub(rows, message) if frames else message


def _name_of(flag: str) -> str:
    name = flag[2:].replace("-", "_")
    return f"{name}_" if iskeyword(name) else name


def _function(match: re.Match[str]) -> str:
    name = match[1].replace("-", "_")
    if name not in wacli.__all__:
        return match[0]
    keywords = [f"{_name_of(flag)}=..." for flag in match[2].split() if flag != "--help"]
    return f"`wacli.{name}({', '.join(keywords)})`"


def _keyword(match: re.Match[str], command: Command) -> str:
    """The next word is the option's value if it is plainly no prose."""
    name = "output" if match[1] == "-o" else _name_of(match[1])
    word, option = match[2] or "", command.options.get(name)
    if name.startswith("no_"):
        keyword = f"{name[3:]}=False"
    elif option and isinstance(option.kind, Switch):
        keyword = f"{name}=True"
    elif re.fullmatch("[A-Z]{3,}", word):  # such as FILE
        return f"`{name}=...`"
    elif to_number(word) is not None:
        return f"`{name}={word}`"
    elif option and word in option.kind.choices or re.search(r"""[='"0-9]""", word):
        value = word.strip("'\"")
        return f"`{name}='{value}'`"
    else:
        keyword = name
    return f"`{keyword}` {in_keywords(word, command)}".rstrip()
