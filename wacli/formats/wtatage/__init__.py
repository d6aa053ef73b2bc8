"""Stock Synthesis's `wtatage.ss`."""

from wacli.core.files import decode, read_bytes, read_text
from wacli.core.matrix import AgeMatrix
from wacli.core.options import Option
from wacli.core.series import Series, SeriesSet
from wacli.core.series import SeriesKey as SeriesKey
from wacli.core.values import Count, InputPath
from wacli.formats.registry import Format, WriteOptions
from wacli.formats.roles import FLEETS, INTO
from wacli.formats.sam.sets import is_set
from wacli.formats.side_inputs import MATURITY, read_maturity
from wacli.formats.wtatage.file import read, recognises, write


def _write(table: AgeMatrix, options: WriteOptions) -> str | bytes:
    table.require(["weight"], "wtatage.ss")
    return _write_roles(SeriesSet((Series("stock", table),)), options, serves_all=True)


def _write_roles(roles: SeriesSet, options: WriteOptions, serves_all: bool = False) -> str | bytes:
    from wacli.formats.wtatage.editing import edit
    from wacli.formats.wtatage.fitting_model import check_against, layout_for, roles_for
    from wacli.formats.wtatage.from_matrices import Ss3Layout, wtatage_tables
    from wacli.ss3.inputs.data_file import read_data_file

    settings = {
        **options.specific,
        "maturity": read_maturity(options.specific.get("maturity"), options.source),
    }
    into, data = settings.pop("into", None), settings.pop("ss_data", None)
    layout = Ss3Layout(**settings, young_ages=options.young_ages, backfill=options.backfill)
    if data:
        model = read_data_file(data)
        layout = layout_for(model, data, layout)
        roles = roles_for(model, roles, layout, whole=not into)
    written: str | bytes
    if into:
        written = edit(read_bytes(into), into, roles, layout, options.digits, serves_all)
    else:
        written = write(wtatage_tables(roles, layout), options.digits, options.title)
    if layout.model:
        text = written if isinstance(written, str) else decode(written, into)
        check_against(layout.model, text, into or "the new file")
    return written


FORMATS = [
    Format(
        "ss3",
        "The `wtatage.ss` of [Stock Synthesis](#stock-synthesis) 3.30. That of 3.24 is read too",
        recognises=lambda file: recognises(file.text),
        priority=40,
        read=read,
        choices=("where", "fleet", "sex", "season"),
        write=_write,
        write_roles=_write_roles,
        roles=("stock", "mid", "ssb", "catch", "spawning-output"),
        can_edit=lambda path: not is_set(path) and recognises(read_text(path)),
        options=[
            MATURITY,
            INTO,
            Option(
                "ss_data",
                InputPath(),
                "The model's data file, for its years, ages, sexes, seasons and fleets.",
            ),
            FLEETS,
            Option("sexes", Count(1, 2), "The model's number of sexes."),
            Option("seasons", Count(1, 12), "Its number of seasons."),
            Option(
                "settlements", Count(1, 60), "Its settlement times, multiplied by its platoons.", 1
            ),
            Option("spawn_season", Count(1, 12), "The season of spawning."),
        ],
        has_title=True,
        has_units=True,
        always_plus_group=True,
    )
]
