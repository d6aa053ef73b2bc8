"""What a large fit owes its user: a refusal if it cannot fit in memory, or else its progress."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.job import Progress, progress_bar, warn
from wacli.models.smoothers.panel import Panel
from wacli.statespace.likelihood import Problem

_PATIENCE = 1.0  # seconds before a bar appears
_USABLE_SHARE = 0.85  # the rest is for Python, its libraries and the tables
_PROCESS_BYTES = 80e6
_MOST_BYTES = 400  # for each year times ages squared, in a large fit of any model
_TOO_SMALL_TO_CHECK = 200_000  # years times ages squared: under 250 MB for any model
# A container's limit, under versions 2 and 1 of Linux's control groups.
_LIMIT_FILES = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(model: str, panel: Panel, problem: Problem, theta: Floats, n_years: int) -> None:
    n_ages = problem.log_values.shape[1]
    if n_years * n_ages**2 < _TOO_SMALL_TO_CHECK or not (available := bytes_available()):
        return
    needed = bytes_needed(problem, theta, n_years) / _USABLE_SHARE
    if (share := available / needed) < 1:
        in_all = " in all its series" if len(panel.series) > 1 else ""
        raise DataError(
            f"{panel.series[0].name}: {model} needs about {needed / 1e9:.2g} GB of memory for "
            f"{n_years} years and {n_ages} ages{in_all}, and there is {available / 1e9:.2g} GB; "
            f"cut the table to {int(n_years * share)} years, or keep "
            f"{int(0.95 * n_ages * share**0.5)} ages with --ages."
        )


def fits_at_once(name: str, n_years: int, n_ages: int) -> int:
    """How many fits of any smoother to a table the memory has room for. With none, it warns."""
    each = (_PROCESS_BYTES + _MOST_BYTES * n_years * n_ages**2) / _USABLE_SHARE
    if (available := bytes_available() or sys.maxsize) < each:
        warn(
            "little_memory",
            f"{name}: a smoother may need up to {each / 1e9:.2g} GB of memory, and there is "
            f"{available / 1e9:.2g} GB. One that does not fit will fail its folds; use fewer "
            "years, or fewer ages with --ages.",
        )
    return max(int(available / each), 1)


@contextmanager
def fit_progress(model: str, expected: int) -> Iterator[Callable[[], None]]:
    """Gives a function to call at each evaluation. A quick fit never shows the bar."""
    started, done = monotonic(), 0
    bar: Progress | None = None

    def advance() -> None:
        nonlocal bar, done
        done += 1
        if bar is None and monotonic() - started > _PATIENCE:
            bar = stack.enter_context(progress_bar(f"Fitting {model}"))
        if bar:  # the total is a guess, so it grows to stay ahead
            bar(done, max(expected, done + done // 5 + 1))

    with ExitStack() as stack:
        yield advance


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
