"""Changes of scale within a table, such as a new year that was typed in grams."""

import numpy as np

from wacli.core.arrays import Floats, median
from wacli.core.job import warn
from wacli.core.matrix import AgeMatrix
from wacli.core.wording import join_limited

_JUMP_RATIO = 1.9
_STRAY_RATIO = 100
_LARGEST_FALL, _LARGEST_RISE = 4, 30  # from one age to the next, past the youngest


def year_jumps(logs: Floats) -> Floats:
    """By year: the log of a large change that nearly all ages share, or else 0."""
    jumps = np.zeros(len(logs))
    rows = np.flatnonzero(~np.isnan(logs).all(axis=1))
    for earlier, row in zip(rows, rows[1:], strict=False):
        changes = logs[row] - logs[earlier]
        changes = changes[~np.isnan(changes)]
        if len(changes) >= min(3, logs.shape[1]):
            typical = median(changes)
            shared = np.mean(np.abs(changes - typical) < abs(typical) / 2) > 0.7
            jumps[row] = typical if shared and abs(typical) > np.log(_JUMP_RATIO) else 0
    return jumps


def warn_of_mixed_units(table: AgeMatrix) -> None:
    """A model would follow such a jump, and its forecast could still look plausible."""
    logs = np.log(table.sampled)
    jumps = year_jumps(logs)
    stray = np.abs(logs - [median(column) for column in logs.T]) > np.log(_STRAY_RATIO)
    if jumps.any() and len(table.ages) > 2:
        rows = np.flatnonzero(jumps)
        what = join_limited(
            (f"{np.exp(jumps[row]):.4g} times in {table.years[row]}" for row in rows), 4
        )
        cause = f"nearly all ages jump, by {what}"
    elif stray.any():
        cause = f"{table.cells(stray)} is over {_STRAY_RATIO} times off its age's median"
    elif not (cause := _age_out_of_scale(table, logs)):
        return
    warn("mixed_units", f"{table.name}: {cause}; look for a change of unit or a code for no data.")


def _age_out_of_scale(table: AgeMatrix, logs: Floats) -> str:
    """An age whose only values are a code, such as 0.001, has no other years to stand out from."""
    levels = np.array([median(column) for column in logs.T])
    sampled = np.flatnonzero(~np.isnan(levels))
    for younger, older in zip(sampled, sampled[1:], strict=False):
        ratio = np.exp(levels[older] - levels[younger])
        may_leap = table.ages[younger] < 2 or older > younger + 1
        if ratio < 1 / _LARGEST_FALL or (ratio > _LARGEST_RISE and not may_leap):
            return f"age {table.ages[older]} is {ratio:.2g} times age {table.ages[younger]}"
    return ""
