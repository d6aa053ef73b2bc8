"""The options that say how fish were sampled. Every command on single fish has them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from wacli.core.errors import UsageError
from wacli.core.inputs import Input
from wacli.core.options import Given, Option
from wacli.core.values import COLUMN, POSITIVE, TABLE, Label, Value
from wacli.formats.fish_sampling import Sampling
from wacli.workflows.command import OptionGroup

_NONE = "none"


class _BinWidth(Value):
    name, python_type = "WIDTH|none", "float | str"

    def parse(self, text: str) -> float | str:
        return _NONE if text.strip().lower() == _NONE else POSITIVE.parse(text)


class _Stages(Label):
    listable = True


LENGTHS = Option(
    "lengths", TABLE, "Length frequencies, to which an age-length key raises the specimens."
)
MATURE = Option(
    "mature", _Stages("STAGE"), "The stages that count as mature, such as 2,3,4.", multiple=True
)


def mature_stages(given: Sequence[str]) -> list[str]:
    return [stage.strip() for text in given for stage in text.split(",") if stage.strip()]


def _sampling(given: Given) -> Sampling:
    lengths, width, hauls = given.get("lengths"), given.get("bin_width"), given.get("haul", ())
    sampling = Sampling(
        lengths=lengths if isinstance(lengths, Input) else None,
        bin_width=None if width == _NONE else width,
        refuses_key=width == _NONE,
        hauls=() if hauls == (_NONE,) else tuple(dict.fromkeys(hauls)),
        refuses_hauls=hauls == (_NONE,),
        haul_table=given.get("haul_table"),
        effort=given.get("effort"),
        strata=tuple(dict.fromkeys(given.get("stratum", ()))),
        raise_to=given.get("raise_to"),
        weight=given.get("sampling_weight"),
    )
    if sampling.lengths and sampling.refuses_key:
        raise UsageError("--lengths are for a key, which --bin-width none forbids; leave one out.")
    if sampling.haul_table and sampling.refuses_hauls:
        raise UsageError("--haul-table is joined by haul; name its columns with --haul.")
    return sampling


def hauls_as_given(given: Given) -> dict[str, Any]:
    """For the summary, in which one column is a name and several are a list."""
    hauls = given.get("haul", ())
    return {} if len(hauls) > 1 else {"haul": hauls[0] if hauls else None}


DESIGN = OptionGroup(
    "Sampling design",
    [
        LENGTHS,
        Option(
            "bin_width",
            _BinWidth(),
            "Correct for ageing by length class, through a key with classes this wide. Default: "
            "the step of --lengths or of DATRAS, and otherwise none.",
        ),
        Option(
            "haul",
            COLUMN,
            "The haul or trip, whose fish are alike, or 'none'. Several name it together.",
            multiple=True,
        ),
        Option("haul_table", TABLE, "A row for each haul, empty ones too, with its stratum."),
        Option("effort", COLUMN, "Each haul's effort, such as the area that it swept."),
        Option("stratum", COLUMN, "The strata, each of which gets its own key.", multiple=True),
        Option("raise_to", TABLE, "The tonnes, numbers (thousands) or area by year and stratum."),
        Option(
            "sampling_weight", COLUMN, "How many fish of the catch each sampled fish stands for."
        ),
    ],
    "sampling",
    _sampling,
)


def design_with(lengths: Option) -> OptionGroup:
    """For a command whose --lengths has a second meaning."""
    return replace(DESIGN, options=[lengths, *DESIGN.options[1:]])
