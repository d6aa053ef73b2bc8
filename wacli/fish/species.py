"""Choose one species and one quarter, and list those present where there are several."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from wacli.core.arrays import Strings
from wacli.core.errors import DataError
from wacli.core.inputs import Condition
from wacli.core.job import note, warn
from wacli.core.numbers import to_whole_number
from wacli.core.wording import for_shell, join_limited, pluralize
from wacli.fish.seasons import is_season
from wacli.sheets.datras import record_type
from wacli.sheets.filters import key_of
from wacli.sheets.joining import joined, keep_rows, names_of
from wacli.sheets.mixing import genus_columns, mixed_levels, species_columns
from wacli.sheets.records import Records

_MOST_LISTED = 100
# The English name, the scientific name, and the codes of WoRMS and of ITIS.
_SPECIES = (
    ("anchovy", "Engraulis encrasicolus", 126426, 161831),
    ("anglerfish", "Lophius piscatorius", 126555, 164501),
    ("blue whiting", "Micromesistius poutassou", 126439, 164774),
    ("brill", "Scophthalmus rhombus", 127150, 172749),
    ("cod", "Gadus morhua", 126436, 164712),
    ("dab", "Limanda limanda", 127139, 172881),
    ("flounder", "Platichthys flesus", 127141, 172894),
    ("haddock", "Melanogrammus aeglefinus", 126437, 164744),
    ("hake", "Merluccius merluccius", 126484, 164795),
    ("herring", "Clupea harengus", 126417, 161722),
    ("horse mackerel", "Trachurus trachurus", 126822, 168588),
    ("lemon sole", "Microstomus kitt", 127140, 172888),
    ("ling", "Molva molva", 126461, 164760),
    ("mackerel", "Scomber scombrus", 127023, 172414),
    ("megrim", "Lepidorhombus whiffiagonis", 127146, 172835),
    ("norway pout", "Trisopterus esmarkii", 126444, 164756),
    ("plaice", "Pleuronectes platessa", 127143, 172902),
    ("pollack", "Pollachius pollachius", 126440, 164728),
    ("saithe", "Pollachius virens", 126441, 164727),
    ("sardine", "Sardina pilchardus", 126421, 161813),
    ("sole", "Solea solea", 127160, 173002),
    ("sprat", "Sprattus sprattus", 126425, 161789),
    ("turbot", "Scophthalmus maximus", 127149, 616195),
    ("whiting", "Merlangius merlangus", 126438, 164758),
    ("witch", "Glyptocephalus cynoglossus", 127136, 172873),
)

CODES_BY_NAME = {name.casefold(): row[2:] for row in _SPECIES for name in row[:2]}
NAME_BY_CODE = {str(code): row[0] for row in _SPECIES for code in row[2:]}


def _species_columns(table: Records) -> list[int]:
    """DATRAS's valid code comes first, since it is the same for all codes of one species."""
    valid = table.named("valid_aphia") if table.from_datras else None
    columns = [column for column in species_columns(table) if any(table.columns[column])]
    return sorted(columns, key=lambda column: column != valid)


def _listed(tables: Sequence[Records]) -> str:
    """The commonest first, with a name beside the code where the table has both."""
    counts: Counter[str] = Counter()
    for table in tables:
        if (columns := _species_columns(table)) and record_type(table) != "HL":
            named = [column for column in columns[1:] if not table.holds_numbers(column)]
            rows = zip(*(table.columns[column] for column in (columns[0], *named[:1])), strict=True)
            column = table.aliases.get("number_at_length")
            numbers = [""] * len(table) if column is None else table.columns[column]
            for (name, number), times in Counter(
                zip(map(" ".join, rows), numbers, strict=True)
            ).items():
                fish = to_whole_number(number)
                if table.from_datras and name in NAME_BY_CODE:
                    name = f"{name} {NAME_BY_CODE[name]}"
                counts[name] += times * (1 if fish is None else fish)
    # In any other table, a row may yet turn out to be several fish.
    are_fish = all(table.from_datras for table in tables)
    listed = (
        f"{name} ({f'{count} fish' if are_fish else pluralize(count, 'row')})"
        for name, count in counts.most_common()
        if name
    )
    return join_limited(listed, _MOST_LISTED)


def choose_species(tables: Sequence[Records], species: Sequence[str]) -> list[Records]:
    """By a code or a name in any column of species. A table with no such column is kept whole."""
    if not species:
        return list(tables)
    is_coded = any(table.from_datras for table in tables)
    spellings = {
        name: {key_of(name), *(CODES_BY_NAME.get(name.casefold(), ()) if is_coded else ())}
        for name in species
    }
    wanted, seen, valid = set().union(*spellings.values()), set(), set()
    masks = []
    for table in tables:
        columns = _species_columns(table)
        rows = np.full(len(table), not columns)
        for column in columns:
            texts = table.columns[column]
            matches = {text for text in set(texts) if key_of(text) in wanted}
            seen |= set(map(key_of, matches))
            rows |= np.array([text in matches for text in texts])
        masks.append(rows)
        valid |= set(_valid_codes(table)[rows].tolist()) - {""}
    if lacking := [name for name in species if seen.isdisjoint(spellings[name])]:
        listed = _listed(tables)
        remedy = f"choose from {listed}" if listed else "it has no such column; leave out --species"
        raise DataError(f"{names_of(tables)} has no species {join_limited(lacking)}; {remedy}.")
    if unnamed := [table for table in tables if not _species_columns(table)]:
        warn("no_species", f"{names_of(unnamed)} names no species, so all its fish were kept.")
    pairs = zip(tables, masks, strict=True)
    rows = np.concatenate([kept | np.isin(_valid_codes(t), list(valid)) for t, kept in pairs])
    kept = keep_rows(tables, rows)
    message = f"kept the {rows.sum()} of {len(rows)} rows of species {join_limited(species)}"
    note("other_species", f"{names_of(tables)}: {message}.", int((~rows).sum()))
    has_every_code = all(len(keys) > 1 for keys in spellings.values())
    if not has_every_code and (others := _code_systems(tables) - _code_systems(kept)):
        warn(
            "species_codes",
            f"{names_of(tables)} also has species codes of type {join_limited(sorted(others))}, "
            "under which this species has another code; give --species for each code.",
        )
    return kept


def like_the_specimens(tables: Sequence[Records], specimens: Sequence[Records]) -> list[Records]:
    """Lengths or hauls, without the species, or the quarters of DATRAS, that were not aged."""

    def quarter_columns(table: Records) -> list[int]:
        column = table.named("quarter") if table.from_datras else None
        return [] if column is None else [column]

    kept = []
    for table in tables:
        for columns_of in (_species_columns, quarter_columns):
            texts = {x for t in specimens for at in columns_of(t) for x in set(t.columns[at])}
            aged = set(map(key_of, texts)) - {""}
            columns = [table.columns[at] for at in columns_of(table)]
            others = [{text for text in set(c) if key_of(text) not in aged} for c in columns]
            if aged and columns and all(others):
                rows = [
                    [text not in odd for text in c] for c, odd in zip(columns, others, strict=True)
                ]
                table = table.keep(np.any(rows, axis=0).tolist())
        kept += [table] if len(table) else []
    return kept


def _valid_codes(table: Records) -> Strings:
    column = table.named("valid_aphia") if table.from_datras else None
    if column is None:
        return np.full(len(table), "")
    return np.array([text.removesuffix(".0") for text in table.columns[column]])


def _code_systems(tables: Sequence[Records]) -> set[str]:
    """Cod is 164712 in the system T, and 126436 in W. A valid code makes that harmless."""
    if all(table.named("valid_aphia") is not None for table in tables if table.from_datras):
        return set()
    columns = [(table, table.named("species_code_type")) for table in tables if table.from_datras]
    return {text for table, at in columns if at is not None for text in table.columns[at]} - {""}


def refuse_mixed_species(
    tables: Sequence[Records], by: Sequence[str], where: Sequence[Condition]
) -> None:
    """One species may have two codes, so a column that names only one settles those."""
    tables = [table for table in tables if _species_columns(table)]
    headers = list(
        dict.fromkeys(table.headers[at] for table in tables for at in _species_columns(table))
    )
    shared = [name for name in headers if all(table.lookup(name) is not None for table in tables)]
    if headers and not shared:  # each file has its own header, and perhaps its own codes
        for table in tables:
            refuse_mixed_species([table], by, where)
        return
    mixed = [_mixed(tables, header, by) for header in shared]
    if not mixed or not all(mixed):
        for header in (header for header, levels in zip(shared, mixed, strict=True) if levels):
            if not tables[0].holds_numbers(tables[0].require(header)) and not tables[0].from_datras:
                _warn_of_mixed(tables, header, by)
        return
    header, levels = shared[0], mixed[0]
    cause = f"{names_of(tables)} mixes {len(levels)} species in '{header}': {_listed(tables)}"
    if any(tables[0].lookup(key) in _species_columns(tables[0]) for key, _ in where):
        warn("mixed_species", f"{cause}, and they were pooled as chosen.", len(levels))
    else:
        choice = for_shell(f"{header}={levels[0]}")
        raise DataError(
            f"{cause}; pick one with --species or --where {choice}, or keep them "
            f"apart with --by {header} where the command has it."
        )


def warn_of_mixed_genera(tables: Sequence[Records], by: Sequence[str]) -> None:
    for header in sorted({table.headers[at] for table in tables for at in genus_columns(table)}):
        _warn_of_mixed([table for table in tables if table.lookup(header) is not None], header, by)


def _warn_of_mixed(tables: Sequence[Records], header: str, by: Sequence[str]) -> None:
    if levels := _mixed(tables, header, by):
        choice = for_shell(f"{header}={levels[0]}")
        warn(
            "mixed_species",
            f"{names_of(tables)} pools several values of '{header}' ({join_limited(levels)}); pick "
            f"one with --where {choice}, or keep them apart with --by.",
            len(levels),
        )


def refuse_mixed_quarters(
    tables: Sequence[Records],
    by: Sequence[str],
    adjust_for: Sequence[str],
    where: Sequence[Condition],
) -> None:
    """In DATRAS each quarter is a survey of its own, and a young fish doubles between two."""
    tables = [
        table for table in tables if record_type(table) and table.named("quarter") is not None
    ]
    handled = [*adjust_for, *(key for key, _ in where)]
    if not tables or any(is_season(tables[0], header) for header in adjust_for):
        return
    if any(tables[0].lookup(header) == tables[0].named("quarter") for header in handled):
        return
    if quarters := _mixed(tables, "quarter", by):
        raise DataError(
            f"{names_of(tables)} mixes the quarters {join_limited(quarters)}; pick one with "
            f"--quarter {quarters[0]}, name several to pool them, or keep them apart with "
            "--by quarter where the command has it."
        )


def _mixed(tables: Sequence[Records], header: str, by: Sequence[str]) -> list[str]:
    labels = joined(tables, [header, *by])
    return mixed_levels(labels, 0, range(1, 1 + len(by)))
