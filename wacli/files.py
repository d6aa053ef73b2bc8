"""Read inputs within limits, and write outputs all together or not at all."""

import codecs
import hashlib
import os
import signal
import stat
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from wacli.errors import DataError, UsageError
from wacli.job import current_job, note

MAX_FILE_BYTES = 500_000_000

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
    """A file, standard input for '-', or an output that an earlier step has staged."""
    job, name = current_job(), display_name(path)
    too_large = DataError(
        f"{name} is larger than the limit of {limit / 1e6:g} MB; check that it is the right file."
    )
    try:
        if path == "-":
            if job.standard_input is None:
                if sys.stdin is None or sys.stdin.isatty():
                    raise UsageError("Nothing is piped to standard input; name a file instead.")
                job.standard_input = sys.stdin.buffer.read(limit + 1)
            content = job.standard_input
        elif (staged := job.staged.get(_real(path))) is not None:
            content = staged
        else:
            with open(path, "rb") as file:
                size = os.fstat(file.fileno()).st_size
                if size > limit:
                    raise too_large
                content = file.read() if size else file.read(limit + 1)
    except OSError as error:
        raise DataError(f"Cannot read {name}: {error.strerror}; check the path.") from error
    if len(content) > limit:
        raise too_large
    job.checksums[path] = hashlib.sha256(content).hexdigest()
    return content


def decode(content: bytes, name: str) -> str:
    """Text in any common encoding, with every line ending in a plain newline."""
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    head = content[:400]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        if encoding is None and "\0" not in text:
            note("encoding", f"{name} is not UTF-8, so it was read as Windows-1252.")
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS programs
    if "\0" in text:
        raise DataError(f"{name} is damaged or is not text; save it as CSV or xlsx.")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _real(path: str | Path) -> Path:
    if "\0" in str(path):
        raise UsageError(f"The path {str(path)!r} holds a null character; retype it.")
    # Following /dev/stdout would lead to the file that the shell has open, and replace it.
    if os.path.abspath(path).startswith(("/dev/std", "/dev/fd/")):
        return Path(os.path.abspath(path))
    return Path(os.path.realpath(path))


def stage(path: str | Path, content: bytes | str) -> None:
    """Hold an output until the whole job has succeeded."""
    job, target = current_job(), _real(path)
    staged = job.staged
    if not _is_stream(target) and target in (_real(own) for own in job.checksums if own != "-"):
        raise UsageError(f"{path} is also an input, which would be lost; write to another name.")
    if target in staged and not _is_stream(target):
        raise UsageError(f"Two outputs would both be written to {path}; give each its own name.")
    if isinstance(content, str):
        content = content.encode(errors="replace")
    staged[target] = staged.get(target, b"") + content
    job.output_names.append(str(path))


def _is_stream(path: Path) -> bool:
    if path.as_posix().startswith(("/dev/std", "/dev/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def commit(staged: Mapping[Path, bytes], before_renaming: Callable[[], object] = tuple) -> None:
    """Write each file beside its target, and rename them only once all are safely on disk."""
    drafts: dict[Path, Path] = {}
    target = Path()
    try:
        for target, content in staged.items():
            if not _is_stream(target):
                drafts[target] = target.with_name(f".{os.urandom(6).hex()}.wacli")
                _write_draft(drafts[target], target, content)
        for target, content in staged.items():
            if target not in drafts:
                with open(target, "ab") as stream:
                    stream.write(content)
        before_renaming()
        with _signals_deferred():
            for target, draft in drafts.items():
                os.replace(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise DataError(
            f"Cannot write {target}: {error.strerror}; "
            "check the path, its permissions and the free space."
        ) from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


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
        draft.chmod(stat.S_IMODE(target.stat().st_mode))


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """An interrupt between two renames would leave old and new outputs mixed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda received, _: caught.append(received))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
