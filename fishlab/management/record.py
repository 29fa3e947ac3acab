"""The arrays that a simulation fills, and the limit on their size."""

import os
from collections.abc import Iterable

import numpy as np
import xarray as xr

from fishlab.errors import InputError
from fishlab.population.labels import labelled
from fishlab.population.model import Model
from fishlab.population.step import NUMBERS, Outcome
from fishlab.spec import Whole, check

MEMORY_VARIABLE = "FISHLAB_MEMORY_GB"
ALWAYS = ("spawning_biomass", "depletion", "recruits", "catch")
DIMS = {
    "spawning_biomass": "stock",
    "depletion": "stock",
    "recruits": "stock",
    "catch": "stock fleet period region",
    "numbers": "stock period region age",
    "tac": "",
    "effort": "",
    "boat_days": "",
    "boats": "",
    "shortfall": "",
    "indices": "stock index",
    "expected_indices": "stock index",
}


class Record:
    """The arrays that a simulation fills, over (strategy, year, ..., replicate)."""

    def __init__(
        self,
        model: Model,
        strategies: int,
        replicates: int,
        since: int | None,
        extras: Iterable[str],
    ) -> None:
        first, last = model.years.first, model.years.last
        self.since = first if since is None else check("since", since, Whole)
        if not first <= self.since <= last:
            raise InputError(f"since should lie between {first} and {last}, but is {since}")
        self.model, self.replicates = model, replicates
        self.years = np.arange(self.since, last + 1)
        self.dims = {name: DIMS[name] for name in (*ALWAYS, *extras)}
        sizes = {dim: len(labels) for dim, labels in model.coords.items()}
        sizes["age"] *= sizes["sex"]
        shapes = {
            name: (strategies, len(self.years), *(sizes[dim] for dim in dims.split()), replicates)
            for name, dims in self.dims.items()
        }
        state = (8, sizes["stock"], sizes["region"], sizes["age"], replicates)
        luck = (3, last - model.years.first_random + 1, sizes["stock"], replicates)
        known = (2 * (last - first + 1), sizes["stock"], sizes["index"] + 2, replicates)
        require_memory([*shapes.values(), state, luck, known if "indices" in shapes else (0,)])
        self.arrays = {name: np.empty(shape) for name, shape in shapes.items()}

    def outcome(self, strategy: int, year: int, spare: Outcome) -> Outcome:
        """Where the year step should write: straight into the record, if it can."""
        if year < self.since or spare.spawners.shape[-1] != self.replicates:
            return spare
        at, arrays = (strategy, year - self.since), self.arrays
        return Outcome(
            arrays["spawning_biomass"][at],
            arrays["recruits"][at],
            arrays["catch"][at],
            spare.detail,
        )

    def keep(
        self, strategy: int, year: int, lanes: slice, out: Outcome, **others: np.ndarray
    ) -> None:
        """Store a year of some replicates, unless the step has written it here itself."""
        if year < self.since:
            return
        if out.spawners.shape[-1] != self.replicates:
            others |= {
                "spawning_biomass": out.spawners,
                "recruits": out.recruits,
                "catch": out.catch,
            }
        if "numbers" in self.arrays:
            others["numbers"] = out.detail[NUMBERS]
        for name, values in others.items():
            self.arrays[name][strategy, year - self.since, ..., lanes] = values

    def share_history(self, strategy: int) -> None:
        """Copy the years before management from the first strategy."""
        past = max(self.model.years.managed_from - self.since, 0)
        for values in self.arrays.values() if strategy else ():
            values[strategy, :past] = values[0, :past]

    def dataset(self, names: list[str]) -> xr.Dataset:
        """The record with its labels."""
        variables = {
            name: (f"strategy year {dims} replicate", self.arrays[name])
            for name, dims in self.dims.items()
        }
        replicates = np.arange(self.replicates)
        return labelled(
            self.model, variables, strategy=names, year=self.years, replicate=replicates
        )


def require_memory(shapes: Iterable[tuple[int, ...]]) -> None:
    """Refuse a run whose arrays would pass the limit: 2 GB, or FISHLAB_MEMORY_GB."""
    needed = sum(8 * np.prod(shape, dtype=float) for shape in shapes) / 1e9
    try:
        limit = float(os.environ.get(MEMORY_VARIABLE, 2))
    except ValueError:
        raise InputError(f"{MEMORY_VARIABLE} should be a number of gigabytes, such as 4") from None
    if needed > limit:
        raise InputError(
            f"this run needs {needed:.3g} GB, and the limit is {limit:g} GB. Use fewer replicates "
            f"or strategies, a later `since`, or numbers=False; or raise {MEMORY_VARIABLE}"
        )
