"""The years before management, and what they say about today's fishing."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple
from warnings import warn

import numpy as np

from fishlab.biology.curves import interpolate
from fishlab.errors import InputWarning
from fishlab.population.effects import as_regulation, effort_multiple, pattern
from fishlab.population.fishing import check_rates, fishing_history
from fishlab.population.model import Model
from fishlab.population.per_recruit import blank_outcome
from fishlab.population.projection import Population
from fishlab.population.quotas import PAST_LIMIT, limits, past_catches
from fishlab.population.regulation import Regulation
from fishlab.population.step import PRESSURE, Fishing, Outcome, Quota

RECENT = 3
"""Today's fishing, for a fleet with a catch history, is the mean of this many last years."""


class History(NamedTuple):
    """Each past year, on a first axis."""

    start: Population
    plan: list[tuple[Fishing, Quota | None]]
    luck: np.ndarray  # (year, stock, replicate)
    outcome: Outcome
    effort: np.ndarray  # (year, stock, fleet, replicate)
    missed: np.ndarray  # (year, stock, fleet, replicate): recorded catch that could not be taken

    @property
    def capped(self) -> np.ndarray:
        """Whether fishing on any age reached the cap, over (year, stock, replicate)."""
        return self.outcome.detail[:, PRESSURE].max(axis=(2, 3, 4)) >= self.plan[0][0].cap


def past_years(model: Model) -> np.ndarray:
    """The years before management starts."""
    return np.arange(model.years.first, model.years.managed_from)


def capacity(model: Model, year: int | np.ndarray) -> np.ndarray | None:
    """Each stock's carrying capacity as a multiple of the first, or None if none ever changes."""
    tables = [stock.capacity for stock in model.stocks.values()]
    if not any(isinstance(table, Mapping) or table != 1 for table in tables):
        return None
    return np.array([interpolate(table, year) for table in tables])


def known_luck(model: Model, years: np.ndarray) -> np.ndarray:
    """Recruitment multipliers from the stocks' residuals, over (year, stock, 1)."""
    rows = [stock.recruitment.known_multipliers(years) for stock in model.stocks.values()]
    return np.stack(rows, axis=1)[..., None]


def run_history(model: Model, luck: np.ndarray) -> History:
    """Run the past with these multipliers of recruitment, over (year, stock, replicate)."""
    fishing, catches = fishing_history(model), past_catches(model)
    plan: list[tuple[Fishing, Quota | None]] = [(year, None) for year in fishing]
    recorded = ~np.isnan(catches[0])
    if recorded.any():
        cap, ceiling = limits(model, fishing[-1], PAST_LIMIT[model.catch_equation])
        group = np.where(recorded, recorded.cumsum().reshape(recorded.shape) - 1, -1)
        mix = np.ones((*recorded.shape, 1))
        targets = np.ascontiguousarray(catches[:, recorded, None])
        plan = [
            (year._replace(cap=cap), Quota(target, group, mix, ceiling))
            for year, target in zip(fishing, targets, strict=True)
        ]
    lanes = luck.shape[-1]
    start = Population.first(model, fishing[0])
    population = start.copy(lanes)
    one_year = blank_outcome(population.biology, len(model.fleets), lanes, detail=True)
    outcome = Outcome(*(np.empty((len(plan), *array.shape)) for array in one_year))
    effort = np.ones((*catches.shape, lanes))
    rooms = capacity(model, past_years(model))
    for y, (out, (gear, quota)) in enumerate(zip(zip(*outcome, strict=True), plan, strict=True)):
        room = None if rooms is None else rooms[:, y]
        population.advance(gear, effort[y], luck[y], Outcome(*out), quota, room)
    missed = np.nan_to_num(catches[..., None] - outcome.catch.sum(axis=(3, 4)))
    return History(
        start, plan, luck, outcome, effort, missed * (missed > 1e-8 * catches[..., None])
    )


@lru_cache(maxsize=64)
def _remembered(model: Model) -> History:
    return run_history(model, known_luck(model, past_years(model)))


def history(model: Model) -> History:
    """The past with no random recruitment. Warns if a recorded catch strains the stock."""
    past = _remembered(model)
    for s, name in enumerate(model.stocks):
        short = past_years(model)[past.missed[:, s].any(axis=(1, 2))]
        if short.size:
            warn(
                f"{name} cannot supply its recorded catch in {short.size} years, first in "
                f"{short[0]}, so less was taken. Is its unfished_biomass too small?",
                InputWarning,
                stacklevel=2,
            )
        elif (hard := past_years(model)[past.capped[:, s].any(axis=-1)]).size:
            warn(
                f"the recorded catch of {name} takes the most allowed of some age, 95%, in "
                f"{hard.size} years, first in {hard[0]}. Is its unfished_biomass too small?",
                InputWarning,
                stacklevel=2,
            )
    return past


def recent_effort(model: Model, years: int = RECENT) -> np.ndarray:
    """Today's effort over (stock, fleet), as a multiple of the fleets' stated rates."""
    if not any(fleet.catch for fleet in model.fleets.values()):
        return np.ones((len(model.stocks), len(model.fleets)))
    return history(model).effort[-years:, ..., 0].mean(axis=0)


def today(
    model: Model, regulation: Regulation | None = None, effort: float | None = None
) -> Fishing:
    """One year's fishing under today's rules or a regulation, at its effort or at this one."""
    regulation = as_regulation(regulation)
    fishing = pattern(model, regulation)
    effort = effort_multiple(model, regulation) if effort is None else effort
    fishing = fishing._replace(rate=fishing.rate * (effort * recent_effort(model))[..., None, None])
    check_rates(model, fishing)
    return fishing


def intended_catch(model: Model, regulation: Regulation, quota: float) -> float:
    """The catch aimed at under a quota. Those who ignore it land what they did last year."""
    if regulation.compliance == 1:
        return quota
    before = max(quota, float(history(model).outcome.catch[-1].sum()))
    return regulation.compliance * quota + (1 - regulation.compliance) * before
