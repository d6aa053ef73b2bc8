"""`wacli init`."""

from pathlib import Path

from wacli.core.errors import DataError
from wacli.core.job import announce
from wacli.core.options import Option
from wacli.core.values import SWITCH, OutputPath
from wacli.core.wording import for_shell, join_limited
from wacli.workflows.command import CommandResult, command

_PACKAGE = Path(__file__).parents[1]
_FOLDERS = ("configs", "sample_data")


@command(
    Option("folder", OutputPath("DIR"), required=True, positional=True),
    Option("overwrite", SWITCH, "Replace files that have been changed.", aliases=("force",)),
    example="wacli init example\nwacli run example/configs/3ps_cod.yaml --output-dir out",
    is_step=False,
)
def init(folder: str, overwrite: bool) -> CommandResult:
    """Copy the sample data and configs into DIR."""
    # A checkout has them beside the package, and a wheel inside it.
    home = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent
    copies = {
        Path(folder, path.relative_to(home)): path.read_bytes()
        for name in _FOLDERS
        for path in sorted((home / name).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    changed = [path for path, new in copies.items() if path.is_file() and path.read_bytes() != new]
    if changed and not overwrite:
        raise DataError(
            f"{join_limited(changed, 3)} would be overwritten; choose another folder, or give "
            "--overwrite."
        )
    config = for_shell(Path(folder, "configs/3ps_cod.yaml").as_posix())
    announce("next", f"Next: wacli run {config} --output-dir out")
    return CommandResult(documents={path.as_posix(): content for path, content in copies.items()})
