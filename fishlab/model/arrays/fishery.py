"""A whole model as arrays. Equilibria, simulations and fits read these, and nothing else."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from fishlab.errors import require_known, within
from fishlab.model.arrays.axes import from_year, in_past_years, row, rows, stacked, width
from fishlab.model.arrays.biology import Biology, biology
from fishlab.model.arrays.fishing import Fishing, check_rates, fishing
from fishlab.model.arrays.fleets import Fleets, fleets
from fishlab.model.arrays.indices import IndexArrays, index_arrays
from fishlab.model.description import Description

T = TypeVar("T")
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


def as_arrays(
    model: Description, indices: Iterable[str] | None = None, ready: Mapping[str, Any] | None = None
) -> Fishery:
    """Turn a description into arrays, with all of its indices or with those named.

    Any parts that are `ready`, as `unvarying_parts` gives them, are not made again.
    """

    def part(name: str, make: Callable[..., T], *arguments: Any) -> T:
        return ready[name] if ready and name in ready else make(model, *arguments)

    life = part("biology", biology)
    gears = part("fishing", fishing, range(model.years.first, model.years.managed_from + 1))
    effort = part("fleets", fleets)
    with within("fleets"):
        check_rates(model, life, from_year(gears, 0, 1), effort.starting_effort)
        stated = effort.past_effort * ~effort.has_catches
        check_rates(model, life, from_year(gears, 0, len(model.years.past)), stated[:, None])
    seen = {}
    for name in model.indices if indices is None else indices:
        with within(f"indices.{name}"):
            seen[name] = part(f"indices.{name}", index_arrays, model.indices[name], gears)
    deviations = part("recruitment_deviations", _known_deviations)
    return Fishery(life, gears, effort, deviations, seen, part("management", _management))


def unvarying_parts(fishery: Fishery) -> dict[str, Any]:
    """The parts that have no replicate axis, and so do not depend on the numbers that vary."""
    parts = fishery._asdict()
    parts |= {f"indices.{name}": index for name, index in parts.pop("indices").items()}
    return {name: part for name, part in parts.items() if width(part) == 1}


def _known_deviations(model: Description) -> np.ndarray:
    past = np.array(model.years.past)[:, None]
    return stacked(
        [stock.recruitment.known_multipliers(past) for stock in model.stocks.values()], 1
    )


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
