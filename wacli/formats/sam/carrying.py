"""The files of a set whose new years follow from the others', so that nobody need give them."""

from dataclasses import replace

import numpy as np

from wacli.core.job import announce
from wacli.core.wording import format_runs
from wacli.formats.sam.sets import MatrixSet, Member

_LEADERS = {"pf": "sw", "pm": "sw", "lf": "cw", "lw": "cw", "dw": "cw"}  # whose years each needs
_STEADY_YEARS = 3


def carried_on(found: MatrixSet, changed: list[Member]) -> list[Member]:
    """Shares that are constant, and weights that have always been those of the catch."""
    given, carried = {member.name for member in changed}, []
    for member in found.members:
        leaders = [other for other in changed if other.stem == _LEADERS.get(member.stem)]
        # One file may serve all the fleets, unless the catch of them all is there too.
        is_shared = member.stem == "pf" or not (member.key or found.table("cw"))
        leader = next((other for other in leaders if other.key == member.key or is_shared), None)
        if member.name in given or leader is None:
            continue
        old, wanted = member.table, leader.table.years
        years = range(min(old.years.start, wanted.start), max(old.years.stop, wanted.stop))
        is_new = ~np.isin(years, old.years)
        if not is_new.any():
            continue
        before = found.table(leader.stem, leader.key)
        if old.holds.is_size and before and np.array_equal(old.values, before.values, True):
            values, how = leader.table.on_grid(years).values, f"the weights of {leader.name}"
        else:
            rows = np.clip(np.array(years) - old.years.start, 0, len(old.years) - 1)
            values, how = old.values[rows], "the same values as before"
            ends = {0: old.values[:_STEADY_YEARS], -1: old.values[-_STEADY_YEARS:]}
            is_steady = all((part == part[0]).all() for end, part in ends.items() if is_new[end])
            # A discard weight where all is landed counts for nothing.
            share = found.table("lf", member.key)
            is_idle = member.stem == "dw" and share is not None and (share.values == 1).all()
            if not (is_steady and (is_idle or not old.holds.is_size)):
                continue
        values = np.where(is_new[:, None], values, old.on_grid(years).values)
        added = format_runs(np.array(years)[is_new].tolist())
        announce("carried_on", f"{member.name}: added {added}, with {how}.", int(is_new.sum()))
        carried.append(replace(member, table=old.with_values(values, years)))
    return carried
