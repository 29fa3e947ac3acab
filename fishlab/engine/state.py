"""What the year step is told, what it carries from year to year, and what it gives back."""

from typing import NamedTuple

import numpy as np


class Control(NamedTuple):
    """How hard the fleets fish. Each array is over (year, ..., replicate)."""

    effort: np.ndarray  # (stock, fleet). Under a quota, only its ratios between stocks count
    quota: np.ndarray  # (stock, fleet), or (1, fleet) for all stocks together. NaN is none
    ceiling: np.ndarray  # (stock, fleet): the most effort that may go into a quota
    limit: np.ndarray  # the most of any age that all fleets may take, as F or as a harvest rate


class Population(NamedTuple):
    """The state between two years. The step changes these arrays in place."""

    numbers: np.ndarray  # (stock, region, age, replicate), in which the step puts the recruits
    spawners: np.ndarray  # (years ago, stock, replicate): row 0 is the coming year's
    unfished_recruits: np.ndarray  # (stock, replicate)


class Outcome(NamedTuple):
    """What the years bring, over (year, ..., replicate). `f` and those by age may be left empty."""

    spawning_biomass: np.ndarray  # (stock)
    recruits: np.ndarray  # (stock)
    catch: np.ndarray  # (stock, fleet, period, region)
    f: np.ndarray  # (stock): Z - M on the most heavily fished age
    effort: np.ndarray  # (stock, fleet)
    at_limit: np.ndarray  # (stock): 1 if the limit held back the fishing on some age
    numbers: np.ndarray  # (stock, period, region, age): at the start of the period
    pressure: np.ndarray  # (stock, period, region, age): F or the harvest rate, of all fleets
    exposure: np.ndarray  # (stock, period, region, age): x rate x selectivity, the share caught


class Fate(NamedTuple):
    """What befalls one fish in the period at hand. The last axis is the replicate.

    If every replicate has the same rates, that axis has length 1, and all is worked out only once.
    """

    pressure: np.ndarray  # (region, age): F or the harvest rate, of all fleets
    survival: np.ndarray  # (region, age)
    exposure: np.ndarray  # (region, age): times a fleet's rate and selectivity, the share caught
    room: np.ndarray  # (region, age): how much more of the limit may be taken this year
    allowed: np.ndarray  # (age): the share of the fishing that the limit lets through
    spawning: np.ndarray  # (age): the chance of living to spawn
    baranov: np.ndarray  # 1 for Baranov's catch equation, and 0 for Pope's


class Search(NamedTuple):
    """The search for the efforts that take the quotas. The last axis is the replicate."""

    level: np.ndarray  # (quota, fleet): multiplies the efforts of the control
    highest: np.ndarray  # (quota, fleet): the level at which every stock is at its ceiling
    last_aim: np.ndarray  # (quota, fleet)
    last_gap: np.ndarray  # (quota, fleet): aim less level
    aim: np.ndarray  # (fleet): the level that the last catch calls for
    sums: np.ndarray  # (3): over the fleets


class Scratch(NamedTuple):
    """Room for the step's working, since it cannot make arrays of its own."""

    survivors: np.ndarray  # (stock, region, age, replicate): at the end of the year
    between_periods: np.ndarray  # (2, region, age, replicate)
    totals: np.ndarray  # (3, replicate)
    fate: Fate
    search: Search
