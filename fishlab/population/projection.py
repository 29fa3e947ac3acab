"""A population that is carried forward a year at a time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fishlab.population.arrays import scaled_biology
from fishlab.population.fishing import regulate
from fishlab.population.model import Model
from fishlab.population.per_recruit import cohort
from fishlab.population.step import Biology, Fishing, Outcome, Quota, grow_older, live, take


@dataclass
class Population:
    """The state between two years, with replicates on the last axis."""

    biology: Biology
    numbers: np.ndarray  # (stock, region, age, replicate), before the recruits arrive
    parents: list[np.ndarray]  # the spawning biomasses whose recruits are still to come

    def __post_init__(self) -> None:
        self.survivors = np.empty_like(self.numbers)

    @classmethod
    def unfished(cls, model: Model) -> Self:
        """One replicate of the model at its unfished equilibrium."""
        life, fishing = scaled_biology(model), regulate(model)
        per_recruit, _ = cohort(life, fishing, np.zeros((*fishing.killed.shape[:2], 1)))
        r0, sb0 = life.recruitment[:, :2].T[..., None]
        numbers = per_recruit * r0[:, None, None]
        numbers[:, :, 0] = 0
        return cls(life, numbers, [sb0.copy()] * life.delay)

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
        grow_older(self.survivors, self.numbers, self.biology.plus_group)
        if self.parents:
            self.parents = [*self.parents[1:], out.spawners.copy()]
