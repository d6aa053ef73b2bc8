"""The files of InterCatch, in which ICES raises most stocks' catches."""

from wacli.formats.intercatch import exchange, tables, totals
from wacli.formats.registry import Format

FORMATS = [
    Format(
        "intercatch",
        "InterCatch's tables of mean weights and of numbers, with a row for each stratum",
        lay_out=tables.lay_out,
        choices=("where", "fleet", "sex", "season"),
    ),
    Format(
        "intercatch-exchange",
        "An InterCatch exchange file, of HI, SI and SD records",
        lay_out=exchange.lay_out,
        choices=("where", "fleet", "sex", "season"),
    ),
    Format(
        "intercatch-lowestoft",
        "InterCatch's `weca.txt`, `canum.txt` and `caton.txt`",
        recognises=lambda file: totals.recognises(file.top(2000)),
        priority=55,
        read=totals.read,
    ),
]
