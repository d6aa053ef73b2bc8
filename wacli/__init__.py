"""Weight-at-age matrices for fish stock assessments. The names in `__all__` are the public API."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wacli.api import Smoothed, WacliWarning, plus_group, read, smooth, write
    from wacli.core.errors import DataError, FitError, UsageError, WacliError

__version__ = "0.1.0"
__all__ = [
    "DataError",
    "FitError",
    "Smoothed",
    "UsageError",
    "WacliError",
    "WacliWarning",
    "plus_group",
    "read",
    "smooth",
    "write",
]


def __getattr__(name: str) -> Any:
    """Load on first use, since the command line does without pandas."""
    if name not in __all__:
        raise AttributeError(f"module 'wacli' has no attribute '{name}'")
    from importlib import import_module

    return getattr(
        import_module("wacli.core.errors" if name.endswith("Error") else "wacli.api"), name
    )


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
