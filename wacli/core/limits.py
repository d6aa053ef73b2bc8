"""How many cells a packed file may hold, so that a small one cannot take minutes or gigabytes."""

from wacli.core.errors import DataError

# For each MB of the file, and for any smaller one. Real tables pack far less tightly.
CELLS_PER_MB = {"text": 10_000_000, "R": 12_000_000, "workbook": 1_500_000}
_BYTES_PER_CELL = 10  # so that one huge cell counts as many


def most_cells(kind: str, file_size: int) -> int:
    return int(CELLS_PER_MB[kind] * max(file_size / 1e6, 1))


def too_many_cells(name: str, kind: str, file_size: int) -> DataError:
    remedy = "unpack it first" if kind == "text" else "save the one table that you need as CSV"
    return DataError(
        f"{name} unpacks to more than {most_cells(kind, file_size):,} cells, the limit for a file "
        f"of its size; {remedy}."
    )


def check_text(content: bytes, name: str, file_size: int) -> None:
    most = most_cells("text", file_size)
    if len(content) > _BYTES_PER_CELL * most or len(content) > most / 3 and _cells(content) > most:
        raise too_many_cells(name, "text", file_size)


def _cells(text: bytes) -> int:
    """A row takes as long to read as three cells. Most runs of spaces only line up columns."""
    separators = sum(map(text.count, b",;\t|")) or text.count(b" ") - text.count(b"  ")
    return separators + 3 * max(map(text.count, b"\r\n"))
