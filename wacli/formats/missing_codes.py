"""A code for no data in the main table may be a true value in a table of another quantity."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.job import warn
from wacli.core.numbers import to_number
from wacli.core.quantities import PROPORTIONS
from wacli.core.wording import pluralize
from wacli.sheets.source import Source

# The highest true value of each quantity in which 0 is true as well.
_HIGHEST = dict.fromkeys(("numbers", "n", "tonnes"), np.inf) | dict.fromkeys(PROPORTIONS, 1.0)
_HIGHEST["mortality"] = 5


def without_doubtful_codes(source: Source, quantity: str) -> tuple[Source, list[float]]:
    """The source with only the codes that cannot be true values, and the others."""
    if not source.missing_is_inherited or quantity not in _HIGHEST:
        return source, []
    doubtful = {
        code: number
        for code in source.missing
        if (number := to_number(code)) is not None and 0 <= number <= _HIGHEST[quantity]
    }
    sure = tuple(code for code in source.missing if code not in doubtful)
    return replace(source, missing=sure), list(doubtful.values())


def warn_of_kept_codes(name: str, values: Floats, codes: list[float]) -> None:
    for code in codes:
        if count := int((values == code).sum()):
            warn(
                "missing_code",
                f"{name}: kept {pluralize(count, 'value')} of {code:g} as data, since --missing is "
                f"for the main table. Give {name}::missing={code:g} if it is a code here too, or "
                "else ::missing=NA.",
                count,
            )
