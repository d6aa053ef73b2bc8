"""Read inputs within limits, and write outputs all together or not at all."""

import codecs
import hashlib
import os
import re
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from wacli.core.compression import decompressed
from wacli.core.encodings import decode_legacy
from wacli.core.errors import DataError, UsageError
from wacli.core.job import Progress, current_job, note, progress_bar, warn
from wacli.core.limits import check_text
from wacli.core.locks import refuse_changed
from wacli.core.other_files import refuse_other_binary
from wacli.core.paths import check_windows_name

MAX_FILE_BYTES = 500_000_000
_LONG_READ_BYTES = 2_000_000
_STREAM_NAMES = re.compile(r"/dev/std(?:in|out|err)$|/dev/fd/|/proc/(?:self|[0-9]+)/fd/")
_STANDARD_OUTPUT = 1
_MOST_LINKS = 40
_ON_WINDOWS = sys.platform == "win32"
_RENAME_PAUSES = (0.05, 0.2, 0.75)  # seconds
_IGNORES_CASE = sys.platform in ("darwin", "win32")
_BINARY_SUFFIXES = (".xlsx", ".xls", ".ods", ".rds", ".rda", ".rdata", ".parquet", ".gz", ".zip")
STOP_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def read_bytes(path: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """Of a text file, which comes unpacked if it is compressed."""
    raw, name = read_raw(path, limit), display_name(path)
    check_text(content := decompressed(raw, name, limit), name, len(raw))
    return content


def read_raw(path: str, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file, standard input for '-', or an output that an earlier step has staged."""
    job, name = current_job(), display_name(path)
    too_large = DataError(
        f"{name} is larger than the limit of {limit / 1e6:g} MB; check that it is the right file."
    )
    try:
        target = Path(path) if path == "-" else _real(path)
        if (content := job.staged.get(target, job.streams.get(target))) is None:
            if path != "-":
                with open(path, "rb") as file:
                    content = _read_whole(file, target, limit)
            elif sys.stdin is None or sys.stdin.isatty():
                raise UsageError("Nothing is piped to standard input; name a file instead.")
            else:
                content = _read_whole(sys.stdin.buffer, target, limit)
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror}; check the path.") from error
    if content is None or len(content) > limit:
        raise too_large
    job.checksums[path] = hashlib.sha256(content).hexdigest()
    return content


def _read_whole(file: BinaryIO, target: Path, limit: int) -> bytes | None:
    """None for a file over the limit. A pipe can be read only once, so its bytes are kept."""
    job, size = current_job(), 0
    with suppress(OSError):  # not every stream has a descriptor
        if stat.S_ISREG((status := os.fstat(file.fileno())).st_mode):
            size = status.st_size
            job.files_read.setdefault(target, job.files_replaced.get(target, status))
    if size > limit:
        return None
    content = file.read() if size else file.read(limit + 1)
    if not size or target == Path("-"):
        job.streams[target] = content
    return content


def reading_bar(name: str, size: int) -> AbstractContextManager[Progress]:
    """A progress bar for a file large enough to keep the user waiting."""
    if size < _LONG_READ_BYTES:
        return nullcontext(lambda done, total: None)
    return progress_bar(f"Reading {name}")


def decode(content: bytes, name: str) -> str:
    """Text in any common encoding, with every line ending in a plain newline."""
    refuse_other_binary(content, name)
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text, legacy = decode_legacy(content)
        if encoding is None and "\0" not in text:
            note("encoding", f"{name} is not UTF-8, so it was read as {legacy}.")
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS programs
    if "\0" in text:
        raise DataError(
            f"{name} is damaged, or of a kind that wacli does not know; export the table as CSV."
        )
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _real(path: str | Path) -> Path:
    if "\0" in str(path):
        raise UsageError(f"The path {str(path)!r} holds a null character; retype it.")
    # Following /dev/stdout would lead to the file that the shell has open, and replace it.
    link = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        if _STREAM_NAMES.match(link):
            return Path(link)
        if not os.path.islink(link):
            break
        link = os.path.abspath(os.path.join(os.path.dirname(link), os.readlink(link)))
    return Path(os.path.realpath(path))


def _is_an_input(target: Path | int) -> bool:
    """Of a path or a descriptor. One file can have several names, as where case is ignored."""
    files_read = current_job().files_read
    try:
        status = os.stat(target)
    except OSError:
        return False
    if not status.st_ino:  # some of Windows' network and cloud drives number every file 0
        return target in files_read
    # Replacing one of several hard links leaves the others as they were.
    return any(
        os.path.samestat(status, read)
        and (read.st_nlink == 1 or str(path).casefold() in ("-", str(target).casefold()))
        for path, read in files_read.items()
    )


def stage(path: str | Path, content: bytes | str) -> None:
    """Hold an output until the whole job has succeeded."""
    job, target = current_job(), _real(path)
    staged = job.staged
    if _ON_WINDOWS:
        check_windows_name(str(path))
    if _is_an_input(target):
        raise UsageError(f"{path} is also an input, which would be lost; write to another name.")
    if _IGNORES_CASE:
        target = next((path for path in staged if str(path).lower() == str(target).lower()), target)
    if target in staged and not _is_stream(target):
        raise UsageError(f"Two outputs would both be written to {path}; give each its own name.")
    if isinstance(content, str):
        content = content.encode(errors="replace")
        if target.suffix.lower() in _BINARY_SUFFIXES:
            warn("format", f"{path} is written as plain text, whatever its name; rename it.")
    staged[target] = staged.get(target, b"") + content
    job.output_names.append(str(path))


def stage_or_print(path: str | None, content: str | bytes) -> None:
    if path is None or path == "-":
        if not current_job().keeps_tables and _is_an_input(_STANDARD_OUTPUT):
            raise UsageError("Standard output goes to an input, which would be spoilt; use -o.")
        data = content.encode(errors="replace") if isinstance(content, str) else content
        current_job().standard_output.append(data)
    else:
        stage(path, content)


def _is_stream(path: Path) -> bool:
    if _STREAM_NAMES.match(path.as_posix()):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def commit(staged: Mapping[Path, bytes], before_renaming: Callable[[], object] = tuple) -> None:
    """Write each file beside its target, and rename them only once all are safely on disk."""
    drafts: dict[Path, Path] = {}
    spares: dict[Path, Path] = {}  # the old files, to put back if a later rename fails
    target = Path()
    try:
        for target, content in staged.items():
            if not _is_stream(target):
                drafts[target] = _name_beside(target)
                _write_draft(drafts[target], target, content)
        for target in filter(Path.exists, list(drafts)[:-1]):
            spares[target] = _name_beside(target)
            _keep_spare(target, spares[target])
        for target, content in staged.items():
            if target not in drafts:
                with open(target, "ab") as stream:
                    stream.write(content)
        refuse_changed(current_job().files_replaced)
        before_renaming()
        with _signals_deferred():
            for done, target in enumerate(drafts):
                try:
                    _rename(drafts[target], target)
                except OSError:
                    _put_back(list(drafts)[:done], spares)
                    raise
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DataError(
            f"Cannot write {target}: {error.strerror}; "
            "close any program that has it open, and check the permissions and the free space."
        ) from error
    finally:
        for draft in (*drafts.values(), *spares.values()):
            with suppress(OSError):
                draft.unlink()


def _name_beside(target: Path) -> Path:
    return target.with_name(f".{os.urandom(6).hex()}.wacli")


def _rename(draft: Path, target: Path) -> None:
    """Windows refuses while any program has either file open, as a virus scanner briefly does."""
    for pause in _RENAME_PAUSES if _ON_WINDOWS else ():
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    return os.replace(draft, target)


def _keep_spare(target: Path, spare: Path) -> None:
    if not _ON_WINDOWS:  # which could not remove the link while the file is open
        with suppress(OSError):  # not every file system has links
            return os.link(target, spare)
    import shutil

    shutil.copy2(target, spare)
    return None


def _put_back(replaced: list[Path], spares: dict[Path, Path]) -> None:
    for target in replaced:
        spare = spares.pop(target, None)
        try:
            if spare is None:
                target.unlink()
            else:
                _rename(spare, target)
        except OSError:
            old = "" if spare is None else f"; the old one is {spare}"
            warn("not_restored", f"{target} is new, unlike the other outputs{old}.")


def _write_draft(draft: Path, target: Path, content: bytes) -> None:
    if target.is_dir():
        raise DataError(f"Cannot write {target}: it is a folder; name a file.")
    if target.exists() and not os.access(target, os.W_OK):
        raise DataError(f"Cannot write {target}: it is read-only; unlock it or name another file.")
    target.parent.mkdir(parents=True, exist_ok=True)
    with open(draft, "xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        old = target.stat()
        if hasattr(os, "chown"):
            # Only root can give a file away, but any member can keep its group.
            for owner in (-1, old.st_uid):
                with suppress(OSError):
                    os.chown(draft, owner, old.st_gid)
        draft.chmod(stat.S_IMODE(old.st_mode))


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """An interrupt between two renames would leave old and new outputs mixed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: caught.append(received))
        for number in (signal.SIGINT, *STOP_SIGNALS)
        if signal.getsignal(number) is not None  # a host such as R has its own, not to be restored
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])


def read_text(path: str) -> str:
    return decode(read_bytes(path), display_name(path))


def files_in(folder: str) -> list[str]:
    """The names in a folder, with those that an earlier step has staged. None in a file."""
    staged = [path.name for path in current_job().staged if path.parent == _real(folder)]
    on_disk = (
        [entry.name for entry in os.scandir(folder) if entry.is_file()]
        if os.path.isdir(folder)
        else []
    )
    return sorted({*staged, *on_disk})


def allow_replacing(path: str) -> None:
    """The user has asked for this input to be written over."""
    job = current_job()
    if status := job.files_read.pop(target := _real(path), None):
        job.files_replaced.setdefault(target, status)


def is_staged(path: str) -> bool:
    return any(_real(path) in (staged, staged.parent) for staged in current_job().staged)
