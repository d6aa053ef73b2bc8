"""Messages name an option by its flag. For a Python caller, this spells it as a keyword."""

import re
from keyword import iskeyword

import wacli
from wacli.core.numbers import to_number
from wacli.core.values import Switch
from wacli.workflows.command import Command

_QUOTED_COMMAND = re.compile(r"`(?:wacli )?([a-z][a-z0-9-]+)((?: --[a-z-]+)*)`")
_FLAG = re.compile(
    r"(?<![\w/.-])(--[a-z][a-z0-9-]*|-o)(?![\w/-]|\.\w)(?: ('[^']*'|[^\s,;]*[^\s,;.:]))?"
)


def in_keywords(message: str, command: Command) -> str:
    return _FLAG.sub(
        lambda match: _keyword(match, command), _QUOTED_COMMAND.sub(_function, message)
    )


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
    elif to_number(word) is not None:
        return f"`{name}={word}`"
    elif option and word in option.kind.choices or re.search(r"[='0-9]", word):
        return f"""`{name}='{word.strip("'")}'`"""
    else:
        keyword = name
    return f"`{keyword}` {in_keywords(word, command)}".rstrip()
