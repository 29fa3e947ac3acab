"""Random numbers that every strategy shares."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

RECRUITMENT, START, MIX, IMPLEMENTATION, OBSERVATION = range(5)


@dataclass(frozen=True)
class Draws:
    """The luck of one model's replicates. `member` is its place in a set of models.

    `skipped` is the number of its replicates that come before these, and are run elsewhere.
    """

    seed: int
    replicates: int
    member: int = 0
    skipped: int = 0

    def normal(self, stream: tuple[int, ...], years: Iterable[int], *shape: int) -> np.ndarray:
        """Standard normal draws over (year, *shape, replicate).

        Each stream and year has a generator of its own, which is read one replicate after
        another. So a replicate's luck depends on neither the number of replicates nor of years.
        """
        member = (self.member,) if self.member else ()
        keys = (np.random.SeedSequence(self.seed, spawn_key=(*stream, y, *member)) for y in years)
        size = (self.skipped + self.replicates, *shape)
        rows = [np.random.default_rng(key).standard_normal(size)[self.skipped :] for key in keys]
        return np.moveaxis(np.reshape(rows, (len(rows), self.replicates, *shape)), 1, -1).copy()
