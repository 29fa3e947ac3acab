"""The years before management: the stock starts at equilibrium, and meets its recorded fishing."""

from typing import NamedTuple
from warnings import warn

import numpy as np

from fishlab.engine.controls import by_effort, by_quota, shortfall
from fishlab.engine.projection import blank_outcome, copied, project
from fishlab.engine.state import Control, Outcome, Population
from fishlab.engine.steady_state import Cohort
from fishlab.errors import InputError, InputWarning
from fishlab.model.arrays.axes import from_year, width
from fishlab.model.arrays.fishery import Fishery
from fishlab.model.description import Description

BARANOV_LIMIT, POPE_LIMIT = 1 - np.exp(-3), 0.95
"""The most of any age that a recorded catch may take in a year: an F of 3, or 95%."""


class History(NamedTuple):
    """The past, with the known recruitment residuals and no random ones."""

    start: Population
    end: Population
    control: Control
    outcome: Outcome
    missed: np.ndarray  # (year, stock, fleet, replicate): recorded catch that could not be taken


def run_history(model: Description, fishery: Fishery, start: Population, detail: bool) -> History:
    """Run the past. With `detail`, the outcome has its arrays by age."""
    biology, fishing, fleets, deviations = fishery[:4]
    years, replicates = len(model.years.past), width(biology, fishing, fleets, deviations)
    population, control = copied(start, replicates), past_control(fishery)
    outcome = blank_outcome(fishing, years, replicates, detail)
    project(population, years, biology, fishing, control, deviations, outcome)
    return History(start, population, control, outcome, shortfall(control, outcome.catch))


def first_population(model: Description, fishery: Fishery) -> Population:
    """The stock at equilibrium: unfished or, if the model says so, under its first year's fishing.

    R0 is the unfished spawning biomass over the unfished spawning biomass per recruit.
    """
    biology, fishing = from_year(fishery.biology, 0, 1), from_year(fishery.fishing, 0, 1)
    biology = biology._replace(capacity=np.ones_like(biology.capacity))
    effort = fishery.fleets.starting_effort[None]
    cohort = Cohort(biology, fishing, width(biology, fishing, effort))
    numbers, unfished = cohort.per_recruit(0 * effort)
    barren = ~(unfished.spawning_biomass[0] > 0).all(axis=-1)
    if barren.any():
        raise InputError(
            f"stocks.{list(model.stocks)[barren.argmax()]}: no mature fish are where and when "
            "spawning takes place. Check maturity, movement and spawning"
        )
    unfished_recruits = biology.unfished_biomass[0] / unfished.spawning_biomass[0]
    recruits, depletion = unfished_recruits, np.ones_like(unfished_recruits)
    if effort.any():
        state = cohort.steady_state(unfished_recruits, effort)
        numbers, recruits, depletion = state.numbers_per_recruit, state.recruits, state.depletion
    if not depletion.all():
        stock, replicate = np.argwhere(depletion == 0)[0]
        where = f" in replicate {replicate}" if cohort.replicates > 1 else ""
        raise InputError(
            f"{list(model.stocks)[stock]} dies out under the first year's fishing{where}, so "
            "cannot start there"
        )
    numbers = numbers * recruits[:, None, None]
    years_back = int(biology.delay.max()) + 1
    spawners = np.tile(depletion * biology.unfished_biomass[0], (years_back, 1, 1))
    return Population(numbers, spawners, unfished_recruits)


def past_control(fishery: Fishery) -> Control:
    """A fleet with recorded catches takes them, and the others fish at their stated effort."""
    fleets, biology = fishery.fleets, fishery.biology
    if not fleets.has_catches.any():
        return by_effort(fleets.past_effort[:, None])
    effort = np.where(fleets.has_catches, 1.0, fleets.past_effort)[:, None]
    most = np.where(biology.baranov[0], BARANOV_LIMIT, POPE_LIMIT)
    control = by_quota(biology, fishery.fishing, fleets.past_catch, effort, most)
    return control._replace(limit=np.where(fleets.has_catches.any(axis=0), control.limit, np.inf))


def warn_of_strain(model: Description, history: History) -> None:
    """Warn of each stock that cannot supply its recorded catches, or only just can."""
    years = np.array(model.years.past)
    for s, name in enumerate(model.stocks):
        short, strained = history.missed[:, s].sum(axis=1), history.outcome.at_limit[:, s]
        cases = (short if short.any() else strained) > 0  # over (year, replicate)
        if not cases.any():
            continue
        hard_years = years[cases.any(axis=1)]
        when = f"in {len(hard_years)} years, first in {hard_years[0]}"
        if len(hard_years) == 1:
            when = f"in {hard_years[0]}"
        message = f"the recorded catch of {name} takes the most allowed of some age, 95%, {when}."
        if short.any():
            message = f"{name} cannot supply its recorded catch {when}, so less was taken."
        if cases.shape[1] > 1:
            count = f"{cases.any(axis=0).sum()} of the {cases.shape[1]}"
            message += f" That is so in {count} versions of the model."
        warn(f"{message} Is its unfished_biomass too small?", InputWarning, stacklevel=5)
