"""Numbers by platoon under size-selective fishing, from constant recruitment."""

import numpy as np

from wacli.core.arrays import Floats
from wacli.ss3.growth.timing import Calendar
from wacli.ss3.model import Mortality, Settlement, Ss3Model


def numbers_at_age(
    model: Ss3Model, mortality: Mortality, settlement: Settlement, selected: Floats
) -> Floats:
    """By (year, season, sub-season, platoon, age).

    `selected` is the fleet's selectivity by (year, season, platoon, age).
    """
    calendar = Calendar.of(model)
    arrivals = _arrivals(model, mortality, settlement, calendar)
    durations = calendar.durations[:, None, None]
    deaths = (mortality.natural + mortality.fishing[:, None, None, None] * selected) * durations
    initial_deaths = (mortality.natural + mortality.initial_fishing * selected[0]) * durations

    alive = _equilibrium(arrivals, np.exp(-initial_deaths))
    at_start = np.empty(selected.shape)
    for row in range(len(model.years)):
        at_start[row], end = _through_seasons(alive, arrivals, np.exp(-deaths[row]))
        alive = _a_year_older(end)
    return at_start[:, :, None] * np.exp(-deaths[:, :, None] * calendar.fractions[:, None, None])


def _arrivals(
    model: Ss3Model, mortality: Mortality, settlement: Settlement, calendar: Calendar
) -> Floats:
    """By (season, platoon, age).

    As in SS3, recruits join when their season begins, in the numbers that natural mortality
    brings down to the stated ones by the time that they settle.
    """
    whole_steps, fraction = divmod(calendar.elapsed_by(settlement.month), 1)
    season, _ = calendar.point_of(1 + fraction * calendar.months)
    early = (fraction - calendar.starts[season]) * calendar.year_length
    recruits = mortality.recruits / len(model.groups) * np.exp(mortality.natural * early)
    arrivals = np.zeros((len(model.seasons), len(model.platoons.shares), len(model.ages)))
    arrivals[season, :, settlement.age + int(whole_steps)] = recruits * model.platoons.proportions
    return arrivals


def _through_seasons(alive: Floats, arrivals: Floats, survival: Floats) -> tuple[Floats, Floats]:
    """The numbers as each season begins, and at the end of the year."""
    at_start = np.empty(survival.shape)
    for season in range(len(survival)):
        at_start[season] = alive + arrivals[season]
        alive = at_start[season] * survival[season]
    return at_start, alive


def _a_year_older(numbers: Floats) -> Floats:
    older = np.zeros(numbers.shape)
    older[:, 1:] = numbers[:, :-1]
    older[:, -1] += numbers[:, -1]
    return older


def _equilibrium(arrivals: Floats, survival: Floats) -> Floats:
    """The numbers on 1 January, before any arrivals, that a year leaves as they were."""
    alive: Floats = np.zeros_like(survival[0])
    _, newcomers = _through_seasons(alive, arrivals, survival)
    yearly = survival.prod(axis=0)
    for age in range(1, alive.shape[1]):
        alive[:, age] = alive[:, age - 1] * yearly[:, age - 1] + newcomers[:, age - 1]
    alive[:, -1] /= 1 - yearly[:, -1]
    return alive
