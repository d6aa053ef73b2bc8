"""The catch, from the numbers and weights of the landings and the discards."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.matrix import AgeMatrix


def mean_weight(landed_share: Floats, landings: Floats, discards: Floats) -> Floats:
    """A part with no fish counts for nothing, whatever its weight."""
    landed = np.where(landed_share > 0, landed_share * landings, 0)
    return np.asarray(landed + np.where(landed_share < 1, (1 - landed_share) * discards, 0))


def with_catch(by_role: Mapping[str, AgeMatrix]) -> dict[str, AgeMatrix]:
    """FLR keeps no landed share, and may keep no catch. This adds them where they follow."""
    tables = {role: table for role, table in by_role.items() if table.present.any()}
    landed, discarded = tables.get("landed-numbers"), tables.get("discarded-numbers")
    landings, discards = tables.get("landings"), tables.get("discards")
    if landed is None or discarded is None:
        if landings and discarded is None:
            tables.setdefault("catch", landings)
        return tables

    def cells(table: AgeMatrix | None) -> Floats:
        grid = landed.years, landed.ages
        return table.on_grid(*grid).values if table else np.full(landed.values.shape, np.nan)

    total = landed.values + np.nan_to_num(cells(discarded))
    share = landed.values / np.where(total > 0, total, np.nan)
    share[:, np.isnan(share).all(axis=0)] = 1  # at an age that is never caught
    named = replace(landed, name=f"the landed share of {landed.name}")
    tables.setdefault("landing-fraction", named.with_values(share))
    tables.setdefault("numbers", landed.with_values(total))
    if landings:
        weights = mean_weight(np.nan_to_num(share, nan=1), cells(landings), cells(discards))
        tables.setdefault("catch", landings.with_values(weights, landed.years, landed.ages))
    return tables
