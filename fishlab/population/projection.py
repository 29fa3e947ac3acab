"""A population that is carried forward a year at a time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fishlab.errors import InputError
from fishlab.population.arrays import scaled_biology, settle
from fishlab.population.model import Model
from fishlab.population.per_recruit import cohort
from fishlab.population.step import Biology, Fishing, Outcome, Quota, compiled, live, take


@compiled
def grow_older(survivors: np.ndarray, n: np.ndarray, plus_group: bool, sexes: int) -> None:
    """Write next year's numbers into `n`: every survivor a year older, and no recruits yet."""
    stocks, regions, ages, lanes = n.shape
    for s in range(stocks):
        for r in range(regions):
            for a in range(1, ages):
                for i in range(lanes):
                    n[s, r, a, i] = survivors[s, r, a - 1, i]
            for sex in range(sexes):
                youngest, oldest = sex * ages // sexes, (sex + 1) * ages // sexes - 1
                for i in range(lanes):
                    n[s, r, youngest, i] = 0.0
                for i in range(lanes if plus_group else 0):
                    n[s, r, oldest, i] += survivors[s, r, oldest, i]


@dataclass
class Population:
    """The state between two years, with replicates on the last axis."""

    biology: Biology
    numbers: np.ndarray  # (stock, region, age, replicate), before the recruits arrive
    parents: list[np.ndarray]  # the spawning biomasses whose recruits are still to come

    def __post_init__(self) -> None:
        self.survivors = np.empty_like(self.numbers)

    @classmethod
    def first(cls, model: Model, fishing: Fishing) -> Self:
        """One replicate at equilibrium: unfished or, if the model says so, under this fishing."""
        life = scaled_biology(model)
        effort = np.full((*fishing.killed.shape[:2], 1), float(model.years.start == "fished"))
        per_recruit, out = cohort(life, fishing, effort)
        depletion, recruits = settle(model, life, out.spawners)[1:]
        for name in np.array(list(model.stocks))[depletion[:, 0] == 0]:
            raise InputError(
                f"{name} dies out under the first year's fishing, so cannot start there"
            )
        numbers = per_recruit * recruits[:, None, None]
        numbers[:, :, :: numbers.shape[2] // life.sexes] = 0
        return cls(life, numbers, [depletion * life.recruitment[:, 1:2]] * life.delay)

    def copy(self, replicates: int) -> Self:
        """An independent copy. A single replicate is repeated to make up the number."""

        def widen(values: np.ndarray) -> np.ndarray:
            return np.broadcast_to(values, (*values.shape[:-1], replicates)).copy()

        return type(self)(self.biology, widen(self.numbers), [widen(p) for p in self.parents])

    def advance(
        self,
        fishing: Fishing,
        effort: np.ndarray,
        luck: np.ndarray,
        out: Outcome,
        quota: Quota | None = None,
        capacity: np.ndarray | None = None,
    ) -> None:
        """Live through one year, and write what it brought into `out`.

        With a `quota`, the efforts that took it are left in `effort`. `capacity` multiplies each
        stock's R0 and SB0 in the recruitment curve.
        """
        life = self.biology
        if capacity is not None:
            curves = life.recruitment.copy()
            curves[:, :2] *= capacity[:, None]
            life = life._replace(recruitment=curves)
        parents = self.parents[0] if self.parents else out.spawners
        state = effort, parents, luck, self.numbers, self.survivors, out
        if quota is None:
            live(life, fishing, *state)
        else:
            take(life, fishing, quota, *state)
        grow_older(self.survivors, self.numbers, life.plus_group, life.sexes)
        if self.parents:
            self.parents = [*self.parents[1:], out.spawners.copy()]
