"""The model's time points, and how far a fish has come at each."""

import numpy as np

from wacli.core.arrays import Bools, Floats
from wacli.core.frozen import frozen
from wacli.ss3.model import Settlement, Ss3Model

_WHOLE_YEAR = 11.9  # months; seasons that add to less are taken for a short year


@frozen(eq=False)
class Calendar:
    months: float  # in one step of age
    durations: Floats  # of each season, in calendar years
    fractions: Floats  # of its season, at the start of each sub-season

    @classmethod
    def of(cls, model: Ss3Model) -> "Calendar":
        total = float(np.cumsum(model.season_months)[-1])
        durations = np.array(model.season_months) / (total if total >= _WHOLE_YEAR else 12)
        fractions = np.arange(model.subseasons) / model.subseasons
        return cls(12.0 if total >= _WHOLE_YEAR else total, durations, fractions)

    @property
    def year_length(self) -> float:
        """Of one step of age, in calendar years."""
        return self.months / 12

    @property
    def starts(self) -> Floats:
        """Of each season, in steps of age."""
        return np.append(0.0, np.cumsum(self.durations)[:-1])

    @property
    def points(self) -> Floats:
        """(season, sub-season): steps of age since the season began."""
        return np.outer(self.durations / self.year_length, self.fractions)

    def elapsed_by(self, month: float) -> float:
        return (month - 1) / self.months

    def point_of(self, month: float) -> tuple[int, int]:
        """The season and the sub-season that hold a month, from 0."""
        begun = (self.starts[:, None] + self.points).ravel() <= self.elapsed_by(month) + 1e-9
        return divmod(int(begun.sum()) - 1, len(self.fractions))


@frozen(eq=False)
class Phases:
    """Arrays by (season, sub-season, age). A point that is neither linear nor curve is crossing."""

    growth_age: Floats  # since settlement
    linear: Bools
    curve: Bools

    @classmethod
    def of(cls, model: Ss3Model, settlement: Settlement) -> "Phases":
        calendar = Calendar.of(model)
        # Summed in SS3's order, because rounding decides the phase of a point that falls on A1.
        since_spawning_year = (
            np.array(model.ages) + calendar.starts[:, None, None] + calendar.points[:, :, None]
        )
        growth_age = since_spawning_year - calendar.elapsed_by(settlement.month) - settlement.age
        growth_age = np.maximum(growth_age, 0)
        linear = growth_age <= model.a1
        # The curve takes over in the season after the one that passes A1.
        passed = ~linear[:, -1].T.ravel()
        curve = np.append(False, passed[:-1]).reshape(len(model.ages), -1).T
        return cls(growth_age, linear, np.broadcast_to(curve[:, None], linear.shape))

    def age_at_end(self, season: int) -> Floats:
        if season + 1 < len(self.growth_age):
            return np.asarray(self.growth_age[season + 1, 0])
        first = self.growth_age[0, 0]
        return np.append(first[1:], first[-1] + 1)
