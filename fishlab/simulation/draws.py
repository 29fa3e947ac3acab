"""Random numbers that every strategy shares."""

from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np
import scipy

from fishlab.model.arrays.axes import stacked
from fishlab.model.description import Description

RECRUITMENT, YOUNG_FISH, MIX, IMPLEMENTATION, OBSERVATION, VARIATION = range(6)


class Streams(NamedTuple):
    """The source of one model's random numbers. `member` is its place in a set of models.

    Each stream and year has a generator of its own, which is read one replicate after another. So
    a replicate's draws depend on neither the number of replicates nor the number of years.
    """

    seed: int
    replicates: int
    member: int = 0

    def generator(self, *stream: int) -> np.random.Generator:
        """The generator of one stream."""
        key = (*stream, self.member) if self.member else stream
        # These are the words of SeedSequence(seed, spawn_key=key), which is slower to make.
        words = np.array([self.seed % 2**32, self.seed // 2**32, 0, 0, *key], np.uint32)
        return np.random.Generator(np.random.PCG64(words))

    def normal(self, stream: tuple[int, int], years: range, *shape: int) -> np.ndarray:
        """Standard normal draws over (year, *shape, replicate)."""
        is_small = len(years) * prod(shape) * self.replicates <= 20_000
        return (_kept_normal if is_small else _normal)(self, stream, years, shape)

    def chances(self, key: str) -> np.ndarray:
        """Even draws between 0 and 1, over (replicate), for the number with this key."""
        return self.generator(VARIATION, *key.encode()).random(self.replicates)


def _normal(streams: Streams, stream: tuple[int, int], years: range, shape: tuple) -> np.ndarray:
    draws = np.empty((len(years), streams.replicates, *shape))
    for year, row in zip(years, draws, strict=True):
        streams.generator(*stream, year).standard_normal(out=row)
    return np.ascontiguousarray(np.moveaxis(draws, 1, -1))


# With few replicates, making the generators costs more than the draws, and fl.tune asks again.
_kept_normal = lru_cache(maxsize=256)(_normal)


def recruitment_deviations(model: Description, streams: Streams, years: range) -> np.ndarray:
    """Multipliers of recruitment over (year, stock, replicate): the known ones, then random."""
    first_random = model.years.first_random
    known_years = np.arange(years.start, max(first_random, years.start))[:, None]
    random_years = range(first_random, years.stop)
    by_stock = []
    for s, stock in enumerate(model.stocks.values()):
        recruitment = stock.recruitment
        if np.any(recruitment.sd):
            draws = streams.normal((RECRUITMENT, s), random_years)
        else:
            draws = np.zeros((len(random_years), streams.replicates))
        deviations = np.empty((len(years), streams.replicates))
        deviations[: len(known_years)] = recruitment.known_multipliers(known_years)
        deviations[len(known_years) :] = recruitment.multipliers(draws, first_random)
        by_stock.append(deviations)
    return stacked(by_stock, axis=1)


def young_fish_errors(model: Description, streams: Streams) -> np.ndarray:
    """Multipliers of the numbers when management starts, over (stock, 1, age, replicate).

    The youngest fish have hardly been seen yet, so their numbers get the noise of recruitment.
    """
    ages = np.arange(model.ages.first, model.ages.last + 1)[:, None]
    uncertain = ages[1:] <= model.management.uncertain_ages
    count = uncertain.any(axis=1).sum()
    errors = np.ones((len(model.stocks), len(ages), streams.replicates if count else 1))
    if count:
        for s, stock in enumerate(model.stocks.values()):
            noise = stock.recruitment.multipliers(streams.normal((YOUNG_FISH, s), range(count)))
            errors[s, 1 : count + 1] = np.where(uncertain[:count], noise, 1)
    return np.tile(errors, (1, len(model.sexes), 1))[:, None]


def implementation_errors(model: Description, streams: Streams) -> np.ndarray:
    """Multipliers of a TAC over (managed year, replicate): exp(e - sd^2 / 2), with e normal."""
    sd = model.management.implementation_sd
    if not np.any(sd):
        return np.ones((1, 1))
    return np.exp(sd * streams.normal((IMPLEMENTATION, 0), model.years.managed) - sd**2 / 2)


def mix_errors(model: Description, streams: Streams) -> np.ndarray:
    """Normal draws cut at two SDs, over (managed year, stock, fleet, replicate)."""
    shape = len(model.stocks), len(model.fleets)
    if model.management.mix != "random":
        return np.zeros((1, *shape, 1))
    tail = scipy.special.ndtr(-2)
    chance = scipy.special.ndtr(streams.normal((MIX, 0), model.years.managed, *shape))
    return scipy.special.ndtri(tail + (1 - 2 * tail) * chance)


def observation_errors(
    model: Description, streams: Streams, years: range, indices: int
) -> np.ndarray:
    """Standard normal draws over (year, stock, index, replicate)."""
    if not indices:
        return np.zeros((1, 1, 1, 1))
    return streams.normal((OBSERVATION, 0), years, len(model.stocks), indices)
