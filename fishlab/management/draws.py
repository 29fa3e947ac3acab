"""Random numbers that every strategy shares."""

from collections.abc import Iterable

import numpy as np

from fishlab.population.model import Model

RECRUITMENT = 0


def normal(
    seed: int, stream: tuple[int, ...], years: Iterable[int], shape: tuple[int, ...]
) -> np.ndarray:
    """Standard normal draws over (year, *shape), where the last axis is the replicate.

    Each stream and year has a generator of its own, which is read one replicate after another.
    So a replicate's luck depends on neither the number of replicates nor the number of years.
    """
    rows = [
        np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(*stream, year)))
        .standard_normal(shape[::-1])
        .T
        for year in years
    ]
    return np.array(rows).reshape(-1, *shape)


def recruitment_luck(model: Model, seed: int, replicates: int) -> np.ndarray:
    """Multipliers of recruitment over (year, stock, replicate), from the first random year."""
    years = range(model.years.first_random, model.years.last + 1)
    luck = np.ones((len(years), len(model.stocks), replicates))
    for s, stock in enumerate(model.stocks.values()):
        if stock.recruitment.sd > 0:
            draws = normal(seed, (RECRUITMENT, s), years, (replicates,))
            luck[:, s] = stock.recruitment.multipliers(draws)
    return luck
