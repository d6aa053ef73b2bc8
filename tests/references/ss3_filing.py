"""How Stock Synthesis 3.30.25 files the rows of a wtatage.ss and carries them on."""

import numpy as np

UNSET = -9999


def filed(text, years, fleets, sexes=1, patterns=1, seasons=1, per_pattern=1):
    """The weights that SS3 would hold, as [year, season, morph, fleet + 2, age].

    `per_pattern` is the settlements times the platoons. An IndexError is where SS3 aborts.
    """
    oldest, *numbers = (float(w) for line in text.splitlines() for w in line.split("#")[0].split())
    rows = np.reshape(numbers, (-1, int(oldest) + 7))
    rows = rows[: list(rows[:, 0]).index(UNSET)]
    morphs = sexes * patterns * per_pattern
    held = np.full((len(years), seasons, morphs, fleets + 3, int(oldest) + 1), float(UNSET))
    for row in rows:
        year, season, sex, pattern, birthseas, fleet = row[:6].astype(int)
        if fleet > fleets:
            raise IndexError(f"fleet {fleet} of {fleets}")
        if abs(season) > seasons or sex > sexes or pattern > patterns or birthseas > seasons:
            continue
        morph = ((sex - 1) * patterns + pattern - 1) * seasons + birthseas
        if not 1 <= morph <= morphs:
            raise IndexError(f"morph {morph} of {morphs}")
        fleet_years = rows[rows[:, 5] == fleet, 0]
        is_carried = year < 0 or (year == fleet_years.max() and fleet_years.min() > 0)
        first = max(abs(year) - years.start, 0)
        held[
            first : None if is_carried else first + 1,
            abs(season) - 1,
            morph - 1,
            fleet + 2 : None if season < 0 else fleet + 3,
        ] = row[6:]
    return held
