"""One model's replicates, with their luck, stepped through the years."""

from functools import cached_property

import numpy as np

from fishlab.management.draws import RECRUITMENT, START, Draws
from fishlab.management.implementation import Allocation
from fishlab.management.observation import Archive, Monitor
from fishlab.management.record import Record
from fishlab.population.effects import effort_multiple, fleet_size, pattern
from fishlab.population.fishing import past_effort, rates
from fishlab.population.history import (
    capacity,
    history,
    intended_catch,
    known_luck,
    recent_effort,
    today,
)
from fishlab.population.model import Model
from fishlab.population.per_recruit import blank_outcome
from fishlab.population.projection import Population
from fishlab.population.regulation import Regulation
from fishlab.population.sizes import by_sex
from fishlab.population.step import Fishing, Quota


class World:
    """A model and its random draws, which fill the replicates `lanes` of a record.

    With an `archive`, every year is also observed.
    """

    def __init__(
        self, model: Model, draws: Draws, lanes: slice, record: Record, archive: Archive | None
    ) -> None:
        self.model, self.draws, self.lanes = model, draws, lanes
        self.record, self.archive = record, archive
        years = model.years
        random = range(years.first_random, years.last + 1)
        luck = np.ones((len(random), len(model.stocks), draws.replicates))
        for s, stock in enumerate(model.stocks.values()):
            if stock.recruitment.sd > 0:
                luck[:, s] = stock.recruitment.multipliers(draws.normal((RECRUITMENT, s), random))
        self.luck = [*known_luck(model, np.arange(years.first, years.first_random)), *luck]
        self.start = history(model).start
        # Effort is one number: the fleets' summed rates, over what they add up to today.
        stated = rates(model).sum(axis=(2, 3)) * history(model).plan[-1][0].kept.any(axis=(2, 3))
        self.effort_weights = stated / ((stated * recent_effort(model)).sum() or np.inf)
        self.fleet_size = {"effort": 1.0} | fleet_size(model)
        self.monitor = Monitor(model, self.start.biology, draws) if archive else None

    @cached_property
    def allocation(self) -> Allocation:
        """How this world shares out a TAC."""
        return Allocation(self.model, self.draws)

    def run_history(self) -> None:
        """Bring `start` to the first managed year."""
        years, run = self.model.years, Run(self, 0, replicates=1)
        efforts = past_effort(self.model)
        for year, (fishing, quota) in enumerate(history(self.model).plan, years.first):
            if year == years.first_random:  # until now, every replicate has been the same
                run = Run(self, 0, population=run.population)
            run.step(year, fishing, quota, level=efforts[year - years.first])
        self.start = run.population.copy(self.draws.replicates)
        young = max(self.model.management.uncertain_ages - self.model.ages.first, 0)
        numbers = by_sex(self.model, self.start.numbers, 2)
        young = min(young, numbers.shape[3] - 1)
        for s, stock in enumerate(self.model.stocks.values()) if young else ():
            noise = stock.recruitment.multipliers(self.draws.normal((START, s), range(young)))
            numbers[s, :, :, 1 : young + 1] *= noise


class Run:
    """A world's population under one strategy."""

    def __init__(
        self,
        world: World,
        strategy: int,
        replicates: int | None = None,
        population: Population | None = None,
    ) -> None:
        self.world, self.strategy = world, strategy
        lanes, model = replicates or world.draws.replicates, world.model
        self.population = (population or world.start).copy(lanes)
        self.effort = np.ones((len(model.stocks), len(model.fleets), lanes))
        detail = world.archive is not None or "numbers" in world.record.arrays
        self.spare = blank_outcome(self.population.biology, len(model.fleets), lanes, detail)

    def follow(self, regulation: Regulation) -> None:
        """Live through the managed years under a regulation."""
        world, model = self.world, self.world.model
        for years, stage in regulation.stages(model.years.managed_from, model.years.last):
            multiple = effort_multiple(model, stage)
            if stage.quota is None:
                fishing, level = today(model, stage), multiple * recent_effort(model)
            else:
                most = multiple if stage.limits_effort else None
                fishing, ceiling = world.allocation.prepare(pattern(model, stage), most)
            self.effort.fill(1)
            for year in years:
                if (limit := stage.quota_in(year, years.start)) is None:
                    self.step(year, fishing, level=level)
                else:
                    aim = intended_catch(model, stage, limit)
                    self.step(year, fishing, world.allocation.quota(year, aim, ceiling), limit)

    def step(
        self,
        year: int,
        fishing: Fishing,
        quota: Quota | None = None,
        tac: np.ndarray | float | None = None,
        level: np.ndarray | float = 1.0,
    ) -> None:
        """Live through one year, and record it.

        `tac` is the limit that `quota` came from, and `level` the multiple of the fleets' stated
        rates that `fishing` already holds.
        """
        world, model, record = self.world, self.world.model, self.world.record
        luck = world.luck[year - model.years.first]
        if luck.shape[-1] < self.effort.shape[-1]:
            luck = luck.repeat(self.effort.shape[-1], axis=-1)
        out = record.outcome(self.strategy, year, self.spare)
        self.population.advance(fishing, self.effort, luck, out, quota, capacity(model, year))
        extras = {"depletion": out.spawners / self.population.biology.recruitment[:, 1:2]}
        if "tac" in record.arrays:
            past, catch = year < model.years.managed_from, out.catch.sum(axis=(1, 2, 3))
            limit = model.management.past_tac.get(year, catch.sum(axis=0)) if past else tac
            extras["tac"] = np.asarray(np.nan if limit is None else limit)
            extras["shortfall"] = np.zeros(1) if quota is None else _shortfall(quota, out.catch)
        if "effort" in record.arrays:
            effort = np.einsum("sf,sfl->l", world.effort_weights * level, self.effort)
            sizes = world.fleet_size.keys() & record.arrays.keys()
            extras |= {name: effort * world.fleet_size[name] for name in sizes}
        if world.archive and world.monitor:
            extras["expected_indices"], extras["indices"] = world.monitor.observe(year, out.detail)
            y, archive = year - model.years.first, world.archive
            archive.indices[y, ..., world.lanes] = extras["indices"]
            archive.catch[y, :, world.lanes] = catch
            archive.tac[y, world.lanes] = extras["tac"]
        record.keep(self.strategy, year, world.lanes, out, **extras)


def _shortfall(quota: Quota, catch: np.ndarray) -> np.ndarray:
    """What the fleets set out to catch and could not, ignoring the solver's last digits."""
    wanted = quota.target.sum(axis=0)
    missed = wanted - catch[quota.group >= 0].sum(axis=(0, 1, 2))
    return missed * (missed > 1e-8 * wanted) + 0.0
