"""The public Python functions: DataFrames and paths in, results out."""


def __getattr__(name: str) -> object:
    """A pickle of release 0.1.0 looks for its class here."""
    if name not in ("Smoothed", "WacliWarning"):
        raise AttributeError(f"module 'wacli.api' has no attribute '{name}'")
    import wacli

    return getattr(wacli, name)
