"""The replicates of a simulation: their operating model, and their random numbers."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from fishlab.engine.operating_model import OperatingModel
from fishlab.engine.projection import blank_outcome
from fishlab.engine.reference_points import msy_points
from fishlab.model.arrays.axes import every_array, for_replicates, side_by_side
from fishlab.model.arrays.fishery import as_arrays
from fishlab.model.description import Description
from fishlab.model.keys import assign
from fishlab.model.regulation import Regulation
from fishlab.simulation.model_sets import Member
from fishlab.simulation.record import Wanted

T = TypeVar("T")


class Pool:
    """Every replicate of a set of models.

    The replicates of a model in which nothing varies differ only in their draws. So they share one
    place in the operating model's arrays, until `for_all` gives each its own.
    """

    def __init__(self, members: list[Member], wanted: Wanted) -> None:
        self.members, self.counts = members, [member.replicates for member in members]
        models = tuple(member.model for member in members)
        places = tuple(member.replicates if member.varied else 1 for member in members)
        indices = tuple(wanted.model.coords["index"]) if wanted.has_indices else ()
        prepare = _prepare if any(member.varied for member in members) else _prepare_once
        self.operating, self.points = prepare(models, places, indices, wanted.needs_ages)
        self.operating.warn_of_strain()
        sharing = np.repeat(np.floor_divide(self.counts, places), places)
        self.place_of_replicate = np.arange(sum(places)).repeat(sharing)
        self.replicates = sum(self.counts)

    def for_all(self, arrays: T) -> T:
        """The operating model's arrays, with a place for each replicate wherever they differ."""
        return for_replicates(arrays, self.place_of_replicate)

    def draw(self, kind: Callable[..., np.ndarray], *arguments: Any) -> np.ndarray:
        """One kind of draw from `draws.py`, for every replicate."""
        drawn = [kind(member.model, member.streams, *arguments) for member in self.members]
        return side_by_side(drawn, self.counts)


def _prepare(
    models: tuple[Description, ...], places: tuple[int, ...], indices: tuple[str, ...], ages: bool
) -> tuple[OperatingModel, dict[str, np.ndarray]]:
    operating = OperatingModel(*models, places=places, indices=indices, detail=ages)
    points = msy_points(operating, operating.fishing(Regulation()))
    return operating, {name: points[name] for name in ("msy", "b_msy", "f_msy")}


_prepare_once = lru_cache(maxsize=8)(_prepare)  # a slider or fl.tune runs the same models again


def varied_size(member: Member, wanted: Wanted) -> tuple[int, int]:
    """The shape of all that a varied model's arrays and history hold, going by two replicates."""
    pair = assign(member.model, {key: values[:2] for key, values in member.varied.items()})
    fishery = as_arrays(pair, pair.coords["index"])
    history = blank_outcome(fishery.fishing, len(pair.years.past), 2, wanted.needs_ages)
    sizes = [a.size // 2 for a in every_array([fishery, history]) if a.shape[-1] == 2]
    return sum(sizes), member.replicates
