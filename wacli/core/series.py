"""Which series a table is, such as that of the females in fleet 2, and sets of such tables."""

from collections.abc import Iterator

from wacli.core.errors import UsageError
from wacli.core.frozen import frozen
from wacli.core.matrix import AgeMatrix
from wacli.core.numbers import to_whole_number


@frozen
class SeriesKey:
    """A label for each thing that sets a series apart. Where it has none, it stands for all."""

    labels: tuple[tuple[str, str], ...] = ()  # such as ('sex', 'F'), or any column and its value

    @classmethod
    def of(cls, **labels: str | int | None) -> "SeriesKey":
        return cls(tuple((name, str(label)) for name, label in labels.items() if label is not None))

    def __bool__(self) -> bool:
        return bool(self.labels)

    def __or__(self, other: "SeriesKey") -> "SeriesKey":
        return SeriesKey(tuple((dict(self.labels) | dict(other.labels)).items()))

    def __str__(self) -> str:
        return "/".join(label for _, label in self.labels)

    def get(self, name: str) -> str | None:
        return dict(self.labels).get(name)

    def number(self, name: str) -> int | None:
        """The assessment programs number their fleets, sexes and seasons from 1."""
        return to_whole_number(self.get(name) or "")

    def covers(self, other: "SeriesKey") -> bool:
        return set(self.labels) <= set(other.labels)


@frozen
class Series:
    """A matrix, and what it is for in an assessment."""

    role: str  # as the options of `export` name them, such as stock or total-catch
    table: AgeMatrix
    key: SeriesKey = SeriesKey()
    fleet_is_assumed: bool = False  # from its place among the options, and not stated


@frozen
class SeriesSet:
    """The tables of one stock, by role and key."""

    series: tuple[Series, ...] = ()

    def __iter__(self) -> Iterator[Series]:
        return iter(self.series)

    def __len__(self) -> int:
        return len(self.series)

    def __getitem__(self, place: int) -> Series:
        return self.series[place]

    def has(self, role: str) -> bool:
        return any(series.role == role for series in self)

    def highest(self, name: str) -> int:
        """The highest number of a fleet, sex or season that any table is for, or else 0."""
        return max((series.key.number(name) or 0 for series in self), default=0)

    def find(self, role: str, key: SeriesKey) -> AgeMatrix | None:
        """The matrix given most narrowly for this use."""
        found = [series for series in self if series.role == role and series.key.covers(key)]
        most = max((len(series.key.labels) for series in found), default=0)
        tables = [series.table for series in found if len(series.key.labels) == most]
        if len(tables) > 1:
            raise UsageError(
                f"{tables[0].name} and {tables[1].name} are both given as --{role}; keep one, "
                "or say what each is for, as in FILE::for-sex=2 or FILE::for-season=2."
            )
        return tables[0] if tables else None
