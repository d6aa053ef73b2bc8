"""`wacli models`."""

import textwrap

from wacli.core.options import Option
from wacli.core.values import Value
from wacli.models.registry import Model, get_model, registered_models
from wacli.workflows.command import CommandResult, command

_USED_BY = {
    "smoother": "smooth",
    "baseline": "smooth",
    "cohort-curve": "fit-cohort",
    "ogive": "fit-cohort",
}


@command(Option("name", Value(), positional=True), example="wacli models ar1", is_step=False)
def models(name: str | None) -> CommandResult:
    """List the models, or the one called NAME, with equations, parameters and citations."""
    chosen = [get_model(name)] if name else registered_models().values()
    return CommandResult(documents={"-": "\n".join(map(_entry, chosen))})


def _entry(model: Model) -> str:
    facts = {
        "Use": f"wacli {_USED_BY[model.family]} TABLE --model {model.name}",
        "Equation": model.equation,
        "Parameters": model.parameters,
        "Options": " ".join(setting.flag for setting in model.options) or "none",
        "Citation": model.citation,
    }
    wrapper = textwrap.TextWrapper(100, subsequent_indent=" " * 14, break_on_hyphens=False)
    lines = [wrapper.fill(f"  {label:<12}{text}") for label, text in facts.items()]
    return "\n".join([f"{model.name}: {model.summary}", *lines]) + "\n"
