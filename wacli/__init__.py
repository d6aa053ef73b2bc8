"""Weight-at-age matrices for fish stock assessments. The names in `__all__` are the public API."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wacli.api.functions import WacliWarning, read, write  # noqa: F401
    from wacli.api.results import Result, Smoothed  # noqa: F401
    from wacli.api.signatures import *  # noqa: F403
    from wacli.core.errors import DataError, FitError, UsageError, WacliError  # noqa: F401

from wacli.workflows import COMMANDS as _COMMANDS

__version__ = "0.3.0"
_HOMES = {
    **dict.fromkeys(["DataError", "FitError", "UsageError", "WacliError"], "core.errors"),
    **dict.fromkeys(["WacliWarning", "read", "write"], "api.functions"),
    **dict.fromkeys(["Result", "Smoothed"], "api.results"),
}
__all__ = [*_HOMES, *(name.replace("-", "_") for name in _COMMANDS if name != "models")]


def __getattr__(name: str) -> Any:
    """Load on first use, since the command line does without pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'wacli' has no attribute '{name}'")
    from importlib import import_module

    if name in _HOMES:
        return getattr(import_module(f"wacli.{_HOMES[name]}"), name)
    return import_module("wacli.api.functions").function_for(name.replace("_", "-"))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
