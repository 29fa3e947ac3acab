"""The arrays that a simulation fills, and the limit on their size."""

import os
from collections.abc import Iterable, Mapping

import numpy as np

from fishlab.engine.operating_model import Stage
from fishlab.engine.projection import blank_outcome
from fishlab.engine.state import Outcome
from fishlab.errors import InputError
from fishlab.model.description import Description

MEMORY_VARIABLE = "FISHLAB_MEMORY_GB"
DIMS = {
    "spawning_biomass": "stock",
    "depletion": "stock",
    "recruits": "stock",
    "catch": "stock fleet period region",
    "f": "stock",
    "numbers": "stock period region age",
    "tac": "",
    "shortfall": "",
    "indices": "stock index",
    "expected_indices": "stock index",
    "effort": "",
    "boat_days": "",
    "boats": "",
}
"""Every result that may be kept, with its dimensions besides strategy, year and replicate."""


class Record:
    """Some results in some years, each over (strategy, year, ..., replicate)."""

    def __init__(
        self, model: Description, names: list[str], strategies: int, years: range, replicates: int
    ) -> None:
        self.model, self.years, self.replicates = model, years, replicates
        sizes = {dim: len(labels) for dim, labels in model.coords.items()}
        sizes["age"] *= sizes["sex"]
        shapes = {
            name: (strategies, len(years), *(sizes[dim] for dim in DIMS[name].split()), replicates)
            for name in names
        }
        every_year = model.years.last + 1 - model.years.first
        random_years = model.years.last + 1 - model.years.first_random
        self.shapes = [
            *shapes.values(),
            (8, sizes["stock"], sizes["region"], sizes["age"], replicates),  # the populations
            (3, random_years, sizes["stock"], replicates),  # the draws
        ]
        self.has_indices = "indices" in names
        if self.has_indices:  # what a rule is told
            self.shapes.append((2 * every_year, sizes["stock"], sizes["index"] + 2, replicates))
        require_memory(self.shapes)
        self.arrays = {name: np.empty(shape) for name, shape in shapes.items()}
        self.needs_ages = self.has_indices or "numbers" in names

    def spans(self, years: range) -> list[range]:
        """Split some years into runs that can be projected in one go."""
        if self.needs_ages:  # a year at a time, since arrays by age are large
            return [range(year, year + 1) for year in years]
        before = max(self.years.start - years.start, 0)
        return [span for span in (years[:before], years[before:]) if span]

    def outcome(self, strategy: int, stage: Stage) -> Outcome:
        """Where the year step should write a span: straight into the record, if it is kept."""
        years, start = len(stage.years), stage.years.start - self.years.start
        blank = blank_outcome(
            stage.fishing, years if start >= 0 else 1, self.replicates, self.needs_ages
        )
        if start < 0:
            return blank
        own = [name for name in Outcome._fields if name in self.arrays and name != "effort"]
        return blank._replace(**{n: self.arrays[n][strategy, start : start + years] for n in own})

    def keep(self, strategy: int, years: range, results: Mapping[str, np.ndarray]) -> None:
        """Store those of these years that are kept."""
        first = max(years.start, self.years.start)
        if first < years.stop:
            rows = slice(first - self.years.start, years.stop - self.years.start)
            for name, values in results.items():
                self.arrays[name][strategy, rows] = values[first - years.stop :]

    def share_history(self, strategy: int) -> None:
        """Copy the years before management from the first strategy."""
        past = max(self.model.years.managed_from - self.years.start, 0)
        if strategy > 0:
            for values in self.arrays.values():
                values[strategy, :past] = values[0, :past]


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
