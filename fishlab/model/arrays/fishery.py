"""A whole model as arrays. Equilibria, simulations and fits read these, and nothing else."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fishlab.errors import require_known, within
from fishlab.model.arrays.axes import from_year, in_past_years, row, rows, stacked
from fishlab.model.arrays.biology import Biology, biology
from fishlab.model.arrays.fishing import Fishing, check_rates, fishing
from fishlab.model.arrays.fleets import Fleets, fleets
from fishlab.model.arrays.indices import IndexArrays, index_arrays
from fishlab.model.description import Description

RECENT = 3
"""Today's fishing, for a fleet with a catch history, is the mean of this many last years."""
RANDOM_MIX_YEARS = 5


class ManagementArrays(NamedTuple):
    """The model's [management] table. The last axis of each array is the replicate."""

    past_tac: np.ndarray  # (past year), or NaN
    max_harvest: np.ndarray
    overcatch: np.ndarray
    implementation_sd: np.ndarray
    observation_error: np.ndarray
    random_mix: np.ndarray  # 1 or 0
    mix_years: np.ndarray  # how many last years set each fleet's ratio of F between stocks
    msy_years: np.ndarray
    msy_fleets: np.ndarray  # (fleet): 1 for those whose fishing defines MSY
    msy_at_midyear: np.ndarray  # 1 or 0


class Fishery(NamedTuple):
    """Every year axis starts in the model's first year."""

    biology: Biology
    fishing: Fishing  # its last row is today's
    fleets: Fleets
    recruitment_deviations: np.ndarray  # (past year, stock, replicate): the known multipliers
    indices: dict[str, IndexArrays]
    management: ManagementArrays


def as_arrays(model: Description, indices: Iterable[str] | None = None) -> Fishery:
    """Turn a description into arrays, with all of its indices or with those named."""
    past = np.array(model.years.past)[:, None]
    known = [stock.recruitment.known_multipliers(past) for stock in model.stocks.values()]
    life = biology(model)
    gears = fishing(model, range(model.years.first, model.years.managed_from + 1))
    effort = fleets(model)
    with within("fleets"):
        check_rates(model, life, from_year(gears, 0, 1), effort.starting_effort)
        stated = effort.past_effort * ~effort.has_catches
        check_rates(model, life, from_year(gears, 0, len(past)), stated[:, None])
    seen = {}
    for name in model.indices if indices is None else indices:
        with within(f"indices.{name}"):
            seen[name] = index_arrays(model, model.indices[name])
    return Fishery(life, gears, effort, stacked(known, axis=1), seen, _management(model))


def _management(model: Description) -> ManagementArrays:
    given, random_mix = model.management, model.management.mix == "random"
    if given.msy_fleet:
        with within("management.msy_fleet"):
            require_known("fleet", given.msy_fleet, model.fleets)
    return ManagementArrays(
        past_tac=in_past_years(model, given.past_tac),
        max_harvest=row(given.max_harvest),
        overcatch=row(given.overcatch),
        implementation_sd=row(given.implementation_sd),
        observation_error=row(given.observation_error),
        random_mix=row(random_mix),
        mix_years=row(RANDOM_MIX_YEARS if random_mix else RECENT),
        msy_years=row(RECENT if given.msy_years is None else given.msy_years),
        msy_fleets=rows([given.msy_fleet in (None, name) for name in model.fleets]),
        msy_at_midyear=row(given.msy_equation == "midyear"),
    )
