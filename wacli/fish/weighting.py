"""Fits that respect the design: a weight for each fish, and errors from the hauls."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wacli.core.arrays import Floats, Ints
from wacli.core.frozen import frozen
from wacli.core.job import note
from wacli.fish.design import Design
from wacli.fish.inference import TooThin
from wacli.fish.key import sums_by
from wacli.fish.key_notes import raising_of, within_design
from wacli.fish.raising import Raising
from wacli.fish.records import Fish

_DONE = {"age": "aged", "weight": "weighed", "maturity": "staged", "sex": "sexed"}
_LEAST_DF = 2
_LEFT_OUT = 0.75  # of a unit's own information. All of it would leave a lone old fish undefined


def weighted(fish: Fish, *kinds: str, always: bool = False) -> Fish:
    """The fish, each with the number that it stands for among those that have all these values.

    A simple random sample stays as it is, unless its errors must `always` come from its scatter.
    """
    if not len(fish) or fish.design is None and not always:
        return fish
    design = fish.design or Design()
    fish = within_design(fish, design)
    examined = np.ones(len(fish), dtype=bool)
    for kind in kinds:
        examined &= fish[kind] > 0 if kind in ("length", "weight") else ~np.isnan(fish[kind])
    done = next((_DONE[kind] for kind in kinds if kind in _DONE), "measured")
    raising = raising_of(fish, design, examined, done)
    links = raising.links
    # A fit takes each fish as it is, so it speaks for no other group than its own.
    counted = (links.group >= 0) & (links.group == fish.groups.codes[links.fish])
    raised = sums_by(links.fish, links.weight * counted, len(fish))
    values = {**fish.values, "raised": raised, "row": np.arange(len(fish), dtype=float)}
    is_idle = examined & (raised == 0) & (fish.groups.codes >= 0)
    is_chosen = fish.values.get("sex chosen", 1.0) * fish.values.get("age chosen", 1.0) != 0
    if design.is_weighted:
        note("weighted", f"Each {done} fish counts for as many as it stands for in the design.")
    return replace(fish, values=values, raising=raising).keep(~is_idle & is_chosen)


def errors_of(fish: Fish) -> "DesignErrors | None":
    """For fish that `weighted` gave, or any part of them."""
    if fish.raising is None:
        return None
    errors = DesignErrors(fish.raising, fish["row"].astype(int), fish.groups.codes, fish["raised"])
    if fish.raising.has_hauls and errors.df < _LEAST_DF:
        raise TooThin("too few hauls for any error; --haul none takes the fish as independent")
    return errors


@frozen(eq=False)
class DesignErrors:
    """The sampling error of estimates that solve Σ weight × slopes × residual = 0."""

    raising: Raising
    rows: Ints  # of these fish, among all that were raised
    groups: Ints
    weights: Floats

    def taken(self, order: Ints) -> "DesignErrors":
        return DesignErrors(self.raising, self.rows[order], self.groups[order], self.weights[order])

    @cached_property
    def _links(self) -> tuple[Ints, Ints, list[int]]:
        """Those that count, the place of each one's fish, and their years."""
        every = self.raising.links
        places = np.full(max(every.fish.max(), self.rows.max()) + 1, -1)
        places[self.rows] = np.arange(len(self.rows))
        place = places[every.fish]
        links = np.flatnonzero((place >= 0) & (every.group == self.groups[place]))
        return links, place[links], self.raising.years_of(links)

    @cached_property
    def _units(self) -> tuple[Ints, Ints, Floats]:
        links, _, years = self._links
        return self.raising.units(links, years)

    @cached_property
    def df(self) -> int:
        """The hauls that have any of these fish, less one for each stratum that has several."""
        unit, strata, repeats = self._units
        used = np.unique(unit)
        if not self.raising.has_hauls:
            return int(repeats[used].sum()) - 1
        return len(used) - max(int((np.bincount(strata[used]) > 1).sum()), 1)

    def influences(
        self, slopes: Floats, residuals: Floats, variances: Floats | None = None
    ) -> Floats:
        """How far each unit moves the parameters: the products of the columns are covariances.

        `variances` are the binomial ones, for a logistic fit. A unit draws the fit towards itself
        and so hides its error. As in the jackknife, it is judged mostly by the other units.
        """
        (links, place, years), (unit, _, repeats) = self._links, self._units
        scores = (slopes * residuals[:, None])[place]
        moves = np.transpose([self.raising.deviations(links, score, years) for score in scores.T])
        slopes = slopes[place]
        weights = self.raising.links.weight[links] * (1 if variances is None else variances[place])
        inverse = np.linalg.pinv(slopes.T @ (weights[:, None] * slopes), hermitian=True)
        # A power series for the inverse of the information that the other units hold.
        influences = step = moves @ inverse
        for _ in range(8):
            pulls = _LEFT_OUT * weights / repeats[unit] * (slopes * step[unit]).sum(axis=1)
            step = np.transpose([np.bincount(unit, pulls * s, len(moves)) for s in slopes.T])
            influences = influences + (step := step @ inverse)
        return np.asarray(influences)

    def limits_df(self, influences: Floats, most: int) -> Floats:
        """For each column: Satterthwaite's degrees of freedom, fewer where a few units dominate."""
        squares, most = influences**2, min(most, self.df)
        spread = np.maximum((squares**2 / self._units[2][:, None]).sum(axis=0), 1e-300)
        df = np.nan_to_num(3 * squares.sum(axis=0) ** 2 / spread, nan=most)
        return np.asarray(np.clip(df, min(most, _LEAST_DF), most))

    def resampled(self, rng: np.random.Generator) -> Floats:
        """The weights in one bootstrap replicate, as multiples of those in the sample."""
        links, place, years = self._links
        weights = self.raising.resampled(links, years, rng)
        return np.asarray(np.bincount(place, weights, len(self.rows)) / self.weights)
