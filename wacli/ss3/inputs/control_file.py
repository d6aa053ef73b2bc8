"""Read a model from the control and data files of SS3 3.30."""

from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.errors import DataError
from wacli.core.frozen import frozen
from wacli.ss3.checks import check_k_ages
from wacli.ss3.dimensions import MAX_PATTERNS
from wacli.ss3.inputs.control_biology import (
    COHORT,
    SD_RATIO,
    Biology,
    BiologySetUp,
    read_seasonal_effects,
)
from wacli.ss3.inputs.control_fleets import FleetReader
from wacli.ss3.inputs.control_parameters import read_block_patterns, read_line, with_blocks
from wacli.ss3.inputs.data_file import DataFile, read_data_file
from wacli.ss3.inputs.par_file import Estimates, read_estimates
from wacli.ss3.inputs.stream import Stream
from wacli.ss3.model import (
    DEFAULT_PLATOON_SHARES,
    RULES,
    CurveOption,
    FecundityOption,
    MaturityOption,
    Places,
    Platoons,
    Settlement,
    SpreadPattern,
    Ss3Model,
)
from wacli.ss3.versions import release

_MAIN_EFFECTS, _EACH_SETTLEMENT, _NO_DISTRIBUTION = 2, 3, 4  # of the recruits


@frozen
class _CurveSettings:
    kind: CurveOption
    a1: float
    a2: float
    plus_group_code: float
    k_ages: tuple[int, ...]
    sd_add: float
    cv_pattern: SpreadPattern


def read_control_file(control_path: str, data_path: str, par_path: str | None = None) -> Ss3Model:
    data = read_data_file(data_path)
    # An offset or a block that overflows is caught with the other impossible values.
    with np.errstate(all="ignore"):
        return _read(Stream(control_path, "control"), data, *read_estimates(par_path))


def _read(stream: Stream, data: DataFile, estimates: Estimates, of_fleets: Estimates) -> Ss3Model:
    places = dict(data.places)
    _refuse_old_layout(stream)
    if stream.whole("the switch for wtatage.ss", 0, 1):
        raise DataError(
            f"{stream.place}: the model takes empirical weights from wtatage.ss, which is not "
            "supported here; read that file with `wacli export`, or set this switch to 0."
        )
    patterns = stream.whole("the number of growth patterns", 1, MAX_PATTERNS)
    platoons = _platoons(stream, places)
    settlements, distribution_lines = _settlements(stream, data, patterns, places)
    movement_lines = _movement_lines(stream, data)
    block_patterns = read_block_patterns(stream, data.years)
    stream.whole("the bound check of time-varying parameters", 1, 3)  # it only sets off warnings
    autogen = [stream.whole("an autogen switch", 0, 2) for _ in range(5)]
    mortality_lines = _mortality_lines(stream, data, patterns)
    curve = _curve_settings(stream, data, places)
    set_up, sex_change_lines = _biology_set_up(stream, data, patterns, mortality_lines, curve)

    names = [
        *set_up.line_names(),
        *_numbered("hermaphroditism", sex_change_lines),
        *_numbered("recruitment distribution", distribution_lines),
        COHORT,
        *_numbered("movement", movement_lines),
        *([SD_RATIO] if platoons.sd_ratio < 0 else []),
        *_numbered("other biology", data.other_biology_parameters + patterns),  # and sex ratios
    ]
    lines = {name: read_line(stream, name, estimates) for name in names}
    if lines[COHORT].value == 0:  # which SS3 repairs
        lines[COHORT] = replace(lines[COHORT], value=1.0)
    for name, line in lines.items():
        lines[name] = with_blocks(stream, line, block_patterns, autogen[0], estimates)
    biology = Biology(
        set_up, lines, read_seasonal_effects(stream, len(data.season_months), estimates)
    )
    stream.peek_whole("the spawner-recruitment function", 2, 99)  # shows that nothing has slipped
    estimates.check_all_taken()
    if estimates.values is None:
        biology.note_starting_values(stream.name)

    places |= {key: lines[key].place for key in (COHORT, SD_RATIO) if key in lines}
    if ratio := lines.get(SD_RATIO):
        if ratio.varies:
            raise DataError(f"{ratio.place}: a time-varying sd_ratio is not supported; hold it.")
        platoons = replace(platoons, sd_ratio=ratio.value)
    return Ss3Model(
        name=stream.name,
        places=Places(stream.name, places),
        rules=stream.version if stream.version and release(stream.version) else RULES,
        years=data.years,
        max_age=data.max_age,
        season_months=data.season_months,
        subseasons=data.subseasons,
        spawn_month=data.spawn_month,
        bins=data.bins,
        settlements=settlements,
        growth_model=curve.kind,
        a1=curve.a1,
        a2=curve.a2,
        plus_group_code=curve.plus_group_code,
        k_ages=curve.k_ages,
        seasonal_k=biology.seasonal_effect("K"),
        sd_add=curve.sd_add,
        cv_pattern=curve.cv_pattern,
        growth=biology.growth(),
        platoons=platoons,
        variation=biology.variation(),
        fleets=FleetReader(stream, data, block_patterns, autogen, of_fleets).fleets(),
        spawning=biology.spawning(),
        biomass_surveys=data.biomass_surveys,
    )


def _refuse_old_layout(stream: Stream) -> None:
    """3.24 has no switch for wtatage.ss, and starts with the growth patterns and platoons."""
    first, platoons, third, fourth = (stream.ahead(count) for count in range(4))
    fits_3_30 = first == "0" or third in ("3", "5") or (third == "1" and fourth in ("2", "3", "4"))
    fits_3_24 = first.isdecimal() and first != "0" and platoons in ("1", "3", "5")
    if fits_3_24 and (not fits_3_30 or "growth_patterns" in stream.first_line.lower()):
        raise stream.unsupported("has the layout of SS3 3.24")


def _numbered(name: str, count: int) -> list[str]:
    return [f"{name} parameter {number + 1}" for number in range(count)]


def _platoons(stream: Stream, places: dict[str, str]) -> Platoons:
    """A negative ratio says that the real one is among the parameters."""
    count = stream.whole("the number of platoons", 1, 5)
    if count not in DEFAULT_PLATOON_SHARES:
        raise DataError(f"{stream.place}: SS3 cannot have {count} platoons; give 1, 3 or 5.")
    if count == 1:
        return Platoons()
    ratio = stream.number("the platoons' SD ratio")
    places[SD_RATIO] = stream.place
    shares = stream.numbers("the platoons' proportions", count).tolist()
    places["proportions"] = stream.place
    return Platoons(DEFAULT_PLATOON_SHARES[count] if shares[0] < 0 else tuple(shares), ratio)


def _settlements(
    stream: Stream, data: DataFile, patterns: int, places: dict[str, str]
) -> tuple[tuple[Settlement, ...], int]:
    """The distinct times of settlement, and the number of lines that share out the recruits."""
    method = stream.whole("the recruitment distribution method", _MAIN_EFFECTS, _NO_DISTRIBUTION)
    stream.number("the spawner-recruitment area option")
    assignments = stream.whole("the number of settlement assignments", 0, 9999)
    stream.number("the unused settlement option")
    settling: dict[tuple[float, int], set[int]] = {} if assignments else {(1.0, 0): {1}}
    for _ in range(assignments):
        pattern = stream.whole("a settlement's growth pattern", 1, patterns)
        month = stream.number("a settlement's month")
        stream.whole("a settlement's area", 1, data.areas)
        age = stream.whole("a settlement's age", 0, data.max_age)
        settling.setdefault((month, age), set()).add(pattern)
    places["settlements"] = stream.place
    lines = {_MAIN_EFFECTS: patterns + data.areas + len(settling), _EACH_SETTLEMENT: assignments}
    settlements = tuple(
        Settlement(*time, frozenset(patterns)) for time, patterns in settling.items()
    )
    return settlements, lines.get(method, 0)


def _movement_lines(stream: Stream, data: DataFile) -> int:
    moves = stream.whole("the number of movements", 0, 9999) if data.areas > 1 else 0
    if moves:
        stream.numbers("the movements", 1 + 6 * moves)
    return 2 * moves


def _mortality_lines(stream: Stream, data: DataFile, patterns: int) -> int:
    """The number of lines for each sex and pattern."""
    what = "the set-up of natural mortality"
    match stream.whole("the type of natural mortality", 0, 6):
        case 1:
            breakpoints = stream.whole("the number of breakpoints in M", 1, data.max_age + 1)
            stream.numbers(what, breakpoints)
            return breakpoints
        case 2:
            stream.number(what)
        case 3 | 4:
            stream.numbers(what, data.sexes * patterns * (data.max_age + 1))
            return 0
        case 5:
            return 6 if stream.whole(what, 1, 3) == 3 else 4
        case 6:
            stream.numbers(what, 2)
    return 1


def _curve_settings(stream: Stream, data: DataFile, places: dict[str, str]) -> _CurveSettings:
    def setting(key: str) -> float:
        number = stream.number(key)
        places[key] = stream.place
        return number

    if stream.peek_whole("the growth model", 1, 99) == 8:
        stream.number("the growth model")
        raise DataError(
            f"{stream.place}: growth model 8 (growth cessation) is not supported; use 1 to 5."
        )
    kind = stream.code("growth model", CurveOption)
    a1, a2, plus_group_code = setting("A1"), setting("A2"), setting("plus_group_code")
    stream.number("the unused growth option")
    count = (
        stream.whole("the number of K multipliers", 1, data.max_age + 1) if kind.has_age_k else 0
    )
    k_ages = tuple(stream.whole("an age of K", 0, data.max_age) for _ in range(count))
    check_k_ages(kind, k_ages, data.max_age, stream.place)
    sd_add, cv_pattern = setting("sd_add"), stream.code("CV pattern", SpreadPattern)
    return _CurveSettings(kind, a1, a2, plus_group_code, k_ages, sd_add, cv_pattern)


def _biology_set_up(
    stream: Stream, data: DataFile, patterns: int, mortality_lines: int, curve: _CurveSettings
) -> tuple[BiologySetUp, int]:
    """And the number of lines for hermaphroditism, which has no effect on growth."""
    maturity = stream.code("maturity option", MaturityOption)
    widths = {
        MaturityOption.AT_AGE: data.max_age + 1,
        MaturityOption.FECUNDITY_AT_AGE: data.max_age + 1,
        MaturityOption.AT_LENGTH: len(data.bins.edges),
    }
    table: Floats = stream.numbers("the maturity values", patterns * widths.get(maturity, 0))
    first_age = stream.whole("the first mature age", 0, data.max_age)
    fecundity = stream.code("fecundity option", FecundityOption)
    changes_sex = stream.whole("the hermaphroditism option", -1, 1)
    if changes_sex:
        stream.numbers("the hermaphroditism settings", 2)
    set_up = BiologySetUp(
        data,
        patterns,
        mortality_lines,
        curve.kind,
        curve.k_ages,
        maturity,
        table.reshape(patterns, widths.get(maturity, 0)),
        first_age,
        fecundity,
        stream.whole("the offset approach", 1, 3),
    )
    return set_up, 3 * abs(changes_sex)
