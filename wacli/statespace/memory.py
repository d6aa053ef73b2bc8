"""How much memory a fit will take, and how much there is."""

import os
from contextlib import suppress
from pathlib import Path

from wacli.core.arrays import Floats
from wacli.statespace.likelihood import Problem

# A container's limit, under versions 2 and 1 of Linux's control groups.
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bytes_needed(problem: Problem, theta: Floats, n_years: int) -> int:
    """The peak of a fit that predicts `n_years`. The factors are measured."""
    n_ages, n_columns = problem.log_values.shape[1], problem.design.shape[2] + len(theta)
    size, by_year = n_ages, 0
    for field in problem.fields:
        dynamics = field.dynamics(theta[problem.places(field)], 3, n_ages)
        if not dynamics.is_shock:
            size += len(dynamics.initial)
        if len(dynamics.transition) > 1:  # its matrices differ from year to year
            by_year += 8 * dynamics.d_initial.size
    return int(8 * n_years * (3 * size * (size + n_columns) + by_year))


def bytes_available() -> int | None:
    """The least of the machine's memory and any limit on this process, if any is known."""
    limits = []
    with suppress(ImportError, ValueError, OSError):  # Windows has neither
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in _LIMIT_FILES:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    return min((limit for limit in limits if limit > 0), default=None)
