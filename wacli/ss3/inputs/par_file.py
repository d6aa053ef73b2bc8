"""The estimates in `ss3.par`, which has a value for each parameter line of the control file."""

import math
import re
from dataclasses import dataclass, field

from wacli.core.errors import DataError
from wacli.core.files import decode, display_name, read_bytes
from wacli.core.job import warn
from wacli.core.numbers import to_number
from wacli.core.wording import join_limited

BIOLOGY, SELECTIVITY = "MGparm", "selparm"
_REMEDY = "give the ss3.par of the run that used this control file."


@dataclass
class Estimates:
    """Those of one section, handed out in the order of its lines. With no file, values stand."""

    name: str = ""
    section: str = ""
    values: list[float] | None = None
    taken: int = 0
    moved: list[str] = field(default_factory=list)  # fixed parameters that have another value

    def take(self, entered: float, fixed_name: str | None = None) -> float:
        self.taken += 1
        if self.values is None:
            return entered
        if self.taken > len(self.values):
            raise DataError(
                f"{self.name} has {len(self.values)} values of {self.section}, but the control "
                f"file has more; {_REMEDY}"
            )
        value = self.values[self.taken - 1]
        if fixed_name and not math.isclose(value, entered, rel_tol=1e-4):
            self.moved.append(fixed_name)
        return value

    def skip(self, count: int) -> None:
        self.taken += count

    def check_all_taken(self) -> None:
        if self.values is not None and self.taken != len(self.values):
            raise DataError(
                f"{self.name} has {len(self.values)} values of {self.section}, but the control "
                f"file has {self.taken}; {_REMEDY}"
            )
        if self.moved:
            warn(
                "other_run",
                f"{self.name} changes {join_limited(self.moved, 3)}, which the control file "
                "fixes; check that both are from one run. The former's values were used.",
                len(self.moved),
            )


def read_estimates(path: str | None) -> tuple[Estimates, Estimates]:
    """Of the biology and of the selectivity."""
    if path is None:
        return Estimates(), Estimates()
    name = display_name(path)
    text = decode(read_bytes(path), name)
    values: dict[str, list[float]] = {BIOLOGY: [], SELECTIVITY: []}
    for match in re.finditer(rf"^# *({BIOLOGY}|{SELECTIVITY})\[(\d+)\]:\s*(\S*)", text, re.M):
        listed, number = values[match[1]], None if "," in match[3] else to_number(match[3])
        if number is None or match[2] != str(len(listed) + 1):
            line = text.count("\n", 0, match.start()) + 1
            raise DataError(
                f"{name} line {line}: {match[1]}[{match[2][:9]}] is out of order or has no "
                f"number; {_REMEDY}"
            )
        listed.append(number)
    if not values[BIOLOGY]:
        raise DataError(f"{name} has no '# {BIOLOGY}[1]:', so it is not from SS3; {_REMEDY}")
    return Estimates(name, BIOLOGY, values[BIOLOGY]), Estimates(
        name, SELECTIVITY, values[SELECTIVITY]
    )
