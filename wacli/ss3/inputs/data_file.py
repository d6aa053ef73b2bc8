"""What growth needs from an SS3 3.30 data file: the calendar, the ages, the fleets and the bins."""

from wacli.core.arrays import Floats
from wacli.core.frozen import frozen
from wacli.core.matrix import MAX_AGES, check_size
from wacli.ss3.dimensions import MAX_BINS, MAX_SEASONS, MAX_SUBSEASONS, Bins
from wacli.ss3.inputs.stream import Stream

_BYCATCH, _PREDATOR = 2, 4  # types of fleet
_BIOMASS = 1  # as the unit of an index
_INITIAL_YEAR = -999
_MAX_FLEETS = 999


@frozen(eq=False)
class DataFile:
    years: range
    season_months: tuple[float, ...]
    subseasons: int
    spawn_month: float
    sexes: int
    max_age: int
    areas: int
    fleet_names: tuple[str, ...]
    bins: Bins
    first_data_bin: float
    places: dict[str, str]
    # These decide how many lines of the control file come before those that are wanted.
    other_biology_parameters: int
    initial_f_parameters: int
    biomass_surveys: frozenset[int]


def read_data_file(path: str) -> DataFile:
    stream, places = Stream(path, "data"), {}
    start = stream.whole("the start year", 1, 9999)
    years = range(start, stream.whole("the end year", start, 9999) + 1)
    check_size(years, range(1), stream.place)
    seasons = stream.whole("the number of seasons", 1, MAX_SEASONS)
    months = stream.numbers("the months in each season", seasons)
    places["season_months"] = stream.place
    if any(map(str.isalpha, stream.ahead(4))):  # the fleets' names, where 3.30 counts the areas
        raise stream.unsupported("has the layout of SS3 3.24")
    subseasons = stream.whole("the number of sub-seasons", 2, MAX_SUBSEASONS)
    places["subseasons"] = stream.place
    spawn_month = stream.number("the spawning month")
    places["spawn_month"] = stream.place
    sexes = abs(stream.whole("the number of sexes", -1, 2))
    if not sexes:
        raise stream.fault("the number of sexes is 0")
    max_age = stream.whole("the oldest age", 2, MAX_AGES - 1)
    areas = stream.whole("the number of areas", 1, 999)
    names, types, catch_multipliers = _fleets(stream)
    initial_f = _initial_catches(stream, types, seasons)
    biomass_surveys = _biomass_surveys(stream, len(names))
    _skip_to_length_bins(stream, len(names))
    bins, data_edges = _length_bins(stream, len(names))
    if data_edges is not None:
        stream.skip_records("the length compositions", 6 + sexes * len(data_edges))
    predation = types.count(_PREDATOR) * (1 + (seasons if seasons > 1 else 0))
    return DataFile(
        years,
        tuple(months.tolist()),
        subseasons,
        spawn_month,
        sexes,
        max_age,
        areas,
        tuple(names),
        bins,
        0.0 if data_edges is None else float(data_edges[0]),
        places,
        _ageing_error_parameters(stream, max_age) + catch_multipliers + predation,
        initial_f,
        biomass_surveys,
    )


def _fleets(stream: Stream) -> tuple[list[str], list[int], int]:
    names, types, multipliers = [], [], 0
    for _ in range(stream.whole("the number of fleets", 1, _MAX_FLEETS)):
        types.append(stream.whole("a fleet's type", 1, _PREDATOR))
        stream.numbers("a fleet's timing, area and units", 3)
        multipliers += stream.whole("a fleet's catch multiplier switch", 0, 1)
        names.append(stream.word("a fleet's name"))
    stream.numbers("the bycatch set-up", 6 * types.count(_BYCATCH))
    return names, types, multipliers


def _initial_catches(stream: Stream, types: list[int], seasons: int) -> int:
    """The number of fleets and seasons with a catch before the first year."""
    fishing = [number for number, kind in enumerate(types, start=1) if kind <= _BYCATCH]
    return len(
        {
            (min(season, seasons), fleet)
            for year, season, fleet, catch, _ in stream.records("the catches", 5)
            if year == _INITIAL_YEAR and catch != 0 and fleet in fishing
        }
    )


def _biomass_surveys(stream: Stream, fleets: int) -> frozenset[int]:
    units = stream.numbers("the units of the indices", 4 * fleets).reshape(fleets, 4)[:, 1]
    observed = {abs(int(record[2])) for record in stream.records("the indices", 5)}
    return frozenset(fleet for fleet, unit in enumerate(units, 1) if unit == _BIOMASS) & observed


def _skip_to_length_bins(stream: Stream, fleets: int) -> None:
    if discarding := stream.whole("the number of fleets with discards", 0, fleets):
        stream.numbers("the units of the discards", 3 * discarding)
        stream.skip_records("the discards", 5)
    if stream.whole("the switch for mean body sizes", 0, 1):
        stream.number("the degrees of freedom of the mean body sizes")
        stream.skip_records("the mean body sizes", 7)


def _length_bins(stream: Stream, fleets: int) -> tuple[Bins, Floats | None]:
    """The population's bins, and the edges of the data's."""
    method, bins = stream.whole("the length bin method", 1, 3), None
    if method == 2:
        width, first, last = stream.numbers("the population length bins", 3).tolist()
        bins = Bins.spaced(first, last, width, stream.place)
    elif method == 3:
        bins = Bins.listed(_edges(stream, "population"), stream.place)

    layout, data_edges = stream.whole("the switch for length compositions", 0, 2), None
    if layout == 1:
        stream.numbers("the length composition settings", 7 * fleets)
    elif layout == 2:
        stream.skip_records("the length composition settings", 9)
    if layout:
        data_edges = _edges(stream, "data")
    if bins is None:
        if data_edges is None:
            raise stream.fault("the population's length bins copy the data's, but there are none")
        bins = Bins.listed(data_edges, stream.place)
    return bins, data_edges


def _edges(stream: Stream, owner: str) -> Floats:
    count = stream.whole(f"the number of {owner} length bins", 2, MAX_BINS)
    return stream.numbers(f"the {owner} length bins", count)


def _ageing_error_parameters(stream: Stream, max_age: int) -> int:
    """A negative SD at age 0 asks for an ageing error that seven parameters define."""
    age_bins = stream.whole("the number of age bins", 0, 9999)
    if not age_bins:
        return 0
    stream.numbers("the age bins", age_bins)
    definitions = stream.whole("the number of ageing error definitions", 0, 9999)
    errors = stream.numbers("the ageing errors", definitions * 2 * (max_age + 1))
    return 7 if (errors.reshape(definitions, 2, max_age + 1)[:, 1, 0] < 0).any() else 0
