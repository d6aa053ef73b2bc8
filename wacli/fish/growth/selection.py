"""Which growth parameters differ between groups: every model, and the tests between them."""

from collections.abc import Callable, Mapping, Sequence
from itertools import combinations

import numpy as np

from wacli.core.arrays import Floats
from wacli.core.fit import gaussian_nll
from wacli.core.frozen import frozen
from wacli.fish.growth.fit import growth_sample, statistics_of
from wacli.fish.growth.forms import Anchor, NamedForm
from wacli.fish.growth.limits import influences_on
from wacli.fish.growth.models import GrowthModel
from wacli.fish.growth.search import GrowthProblem, Solution, best_curve, best_shared, side_by_side
from wacli.fish.inference import FTest, f_test
from wacli.fish.records import Fish
from wacli.optimize.marquardt import derivatives

CRITERIA = ("f-test", "aic")
Differing = tuple[int, ...]  # places among a model's parameters


@frozen
class Candidate:
    """A model, with Kimura's likelihood-ratio test against the one in which everything differs."""

    differ: str
    n_params: int
    rss: float
    df: int
    aic: float
    delta_aic: float
    chi_square: float | None
    chi_square_df: int | None
    p: float | None
    chosen: bool


@frozen
class SelectionStep:
    larger: str
    simpler: str
    test: FTest


@frozen(eq=False)
class Selection:
    candidates: Sequence[Candidate]
    steps: Sequence[SelectionStep]
    solution: Solution  # of the chosen model

    @property
    def tests(self) -> list[FTest]:
        """The test that settled each parameter, or else that of any difference at all."""
        last = {step.test.parameter: step.test for step in self.steps[1:] or self.steps}
        return list(last.values())


def select(
    fish: Fish, separate: Sequence[Solution], model: GrowthModel, alpha: float, criterion: str
) -> Selection:
    """`separate` has the curve of each group among the fish, in order."""
    from scipy.special import chdtrc

    solutions = _all_models(fish, separate, model)
    # A model's least RSS is at most that of any model within it, whose curves it only approaches.
    rss = {
        subset: min(fit.rss for other, fit in solutions.items() if set(other) <= set(subset))
        for subset in solutions
    }
    fits = {subset: (rss[subset], solutions[subset].df) for subset in solutions}
    n_obs, full = fish.total(), max(solutions, key=len)
    design = None if fish.raising is None else _DesignTests(solutions, solutions[full])

    def test(name: str, simpler: Differing, larger: Differing) -> FTest:
        if design is None:
            return f_test(name, fits[simpler], fits[larger])
        return design.test(name, simpler, larger, rss[simpler] - rss[larger])

    steps, chosen = _step_down(fits, model.parameters, alpha, test)
    nll = {subset: gaussian_nll(rss[subset], n_obs) for subset in solutions}
    aic = {
        subset: statistics_of(fit)["aic"] + 2 * (nll[subset] - gaussian_nll(fit.rss, n_obs))
        for subset, fit in solutions.items()
    }
    if design is not None:  # a parameter costs as much more as the design inflates its variance
        aic = {key: aic[key] + 2 * design.excess(key) for key in aic}
    if criterion == "aic":
        chosen = min(aic, key=aic.__getitem__)
    candidates = []
    for subset, fit in solutions.items():
        ratio, df = 2 * (nll[subset] - nll[full]), fit.df - solutions[full].df
        p = float(chdtrc(df, ratio)) if df else None
        if design is not None and df:
            adjusted = test("", subset, full)
            ratio, p = adjusted.f * df, adjusted.p
        candidates.append(
            Candidate(
                _name(subset, model.parameters),
                len(fit.point) + 1,
                rss[subset],
                fit.df,
                aic[subset],
                aic[subset] - min(aic.values()),
                ratio if df else None,
                df or None,
                p,
                subset == chosen,
            )
        )
    return Selection(candidates, steps, solutions[chosen])


class _DesignTests:
    """Rao and Scott's (1984) tests: the fall in RSS, over what the hauls give by chance."""

    def __init__(self, solutions: Mapping[Differing, Solution], full: Solution) -> None:
        sample = full.problem.sample
        assert sample.errors is not None
        self.df, self.scatter = min(sample.errors.df, full.df), full.rss / full.df
        self.sizes = {differing: len(fit.point) for differing, fit in solutions.items()}
        self.bases = {differing: _basis(fit, full) for differing, fit in solutions.items()}
        self.full = full

    def _covariance(self, directions: Floats) -> Floats:
        basis = self.bases[max(self.bases, key=len)]
        moves = influences_on(self.full, basis) @ (basis.T @ directions)
        return np.asarray(moves.T @ moves)

    def excess(self, model: Differing) -> float:
        """The parameters that this model costs beyond its count (Lumley and Scott 2015)."""
        basis = self.bases[model]
        return float(np.trace(self._covariance(basis)) / self.scatter - basis.shape[1])

    def test(self, name: str, simpler: Differing, larger: Differing, fall: float) -> FTest:
        from scipy.special import fdtrc

        inner, outer = self.bases[simpler], self.bases[larger]
        added = np.linalg.svd(outer - inner @ (inner.T @ outer), full_matrices=False)[0]
        covariance = self._covariance(added[:, : self.sizes[larger] - self.sizes[simpler]])
        chance = max(float(np.trace(covariance)), 1e-200)
        f, df1 = max(fall, 0) / chance, max(chance**2 / max((covariance**2).sum(), 1e-300), 1.0)
        return FTest(name, f, float(df1), self.df, float(fdtrc(df1, self.df, f)))


@np.errstate(all="ignore")
def _basis(fit: Solution, full: Solution) -> Floats:
    """The directions in which a model can move its fit, at the points of the full model."""
    problem, sample = fit.problem, full.problem.sample
    slopes = np.nan_to_num(derivatives(problem.fitted, fit.point[None], problem.box))
    slopes = slopes[0].T
    if len(problem.index) == 1:  # the pooled curve has one point for each age
        slopes = slopes[np.searchsorted(problem.sample.x, sample.x)]
    basis, strengths, _ = np.linalg.svd(np.sqrt(sample.count)[:, None] * slopes, False)
    return np.asarray(basis[:, strengths > 1e-9 * strengths[0]])


def _name(differing: Differing, names: Sequence[str]) -> str:
    return "+".join(names[place] for place in differing) or "none"


def _all_models(
    fish: Fish, separate: Sequence[Solution], model: GrowthModel
) -> dict[Differing, Solution]:
    family, places = model.family, range(model.family.size)
    sample = growth_sample(fish, model, np.unique(fish.groups.codes, return_inverse=True)[1])
    pooled, full = best_curve(growth_sample(fish, model), family), side_by_side(sample, separate)
    solutions: dict[Differing, Solution] = {(): pooled}
    for differing in (subset for size in places[1:] for subset in combinations(places, size)):
        # Unless the third parameter is shared, every form gives the same curves.
        anchor = Anchor() if 2 in differing else model.anchor
        form = NamedForm(family, full.problem.form.extent, anchor)
        problem = GrowthProblem(sample, form, frozenset(places) - set(differing))
        simpler = [
            fit for subset, fit in solutions.items() if subset and set(subset) < set(differing)
        ]
        solutions[differing] = best_shared(problem, pooled, separate, simpler)
    return solutions | {tuple(places): full}


def _step_down(
    fits: Mapping[Differing, tuple[float, int]],
    names: Sequence[str],
    alpha: float,
    between: Callable[[str, Differing, Differing], FTest],
) -> tuple[list[SelectionStep], Differing]:
    """If the groups differ at all, share one parameter after another while the tests allow it."""
    current = max(fits, key=len)
    steps = [SelectionStep(_name(current, names), "none", between("any", (), current))]
    if steps[0].test.p >= alpha:
        return steps, ()
    while current:
        allowed = []
        for place in current:
            simpler = tuple(other for other in current if other != place)
            test = between(names[place], simpler, current)
            steps.append(SelectionStep(_name(current, names), _name(simpler, names), test))
            allowed += [simpler] if test.p >= alpha else []
        if not allowed:
            break
        current = min(allowed, key=fits.__getitem__)
    return steps, current
