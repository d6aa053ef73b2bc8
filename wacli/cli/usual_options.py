"""The options that most runs need, which -h shows. --help shows them all."""

from wacli.workflows.command import Command

_FIT = "model ages n forecast years plus_age z format output report"
_FISH = "by where species length weight output report"
_USUAL = {
    "smooth": f"{_FIT} cv with_",
    "fit-cohort": f"{_FIT} timing parameters",
    "jan1": "method to timing ages forecast plus_age z format output report",
    "plus-group": "plus_age z numbers format output",
    "combine": "numbers share numbers_output format output",
    "sop": "numbers tonnes tolerance correct years output report",
    "compare": "model ages cv n horizon with_ numbers tolerance output report",
    "export": "format into stock catch numbers maturity ss_data freeze_through years kind output",
    "forecast": "through rule block impact stock_numbers fishing_mortality stock_output output "
    "report",
    "check": "strict all ignore n years ages output",
    "summarize": "by where species output report plus_age drop_outliers adjust_for haul "
    "lengths raise_to mature",
    "length-weight": f"{_FISH} model haul drop_outliers parameters",
    "fit-growth": f"{_FISH} model errors ci predict haul",
    "fit-maturity": "value mature by where species haul lengths output report",
    "trend": "value by years slope_se output report",
    "life-history": "output_dir where species ages min_n maturity report",
    "ss-growth": "control ss_data par quantity sex fleet years format output report",
}


def usual_options(command: Command) -> list[str]:
    """A command that is not listed has few enough to show them all."""
    return _USUAL[command.name].split() if command.name in _USUAL else list(command.options)
