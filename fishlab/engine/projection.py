"""Calling the year step: the arrays that it is given, and those that it fills."""

from collections.abc import Iterator
from itertools import chain, islice, repeat
from typing import Any

import numpy as np

from fishlab.engine.step import Control, Outcome, Population, Scratch, project_year
from fishlab.model.arrays.axes import each_array
from fishlab.model.arrays.biology import Biology
from fishlab.model.arrays.fishing import Fishing


def project(
    population: Population,
    years: int,
    biology: Biology,
    fishing: Fishing,
    control: Control,
    recruitment_deviations: np.ndarray,
    outcome: Outcome,
) -> np.ndarray:
    """Carry the population through some years, and write what they bring into `outcome`.

    Every year axis starts with the first of those years. `recruitment_deviations` multiply the
    recruits, and are over (year, stock, replicate). Returns the survivors of the last year.
    """
    stocks, _, regions, replicates = population.numbers.shape
    _, fleets, periods, _, _ = fishing.rate.shape
    has_quota = not np.isnan(control.quota).all()
    own_replicates = replicates if has_quota else control.effort.shape[-1]
    control = Control(
        effort=_spread(control.effort, stocks, fleets, own_replicates),
        quota=_spread(control.quota, control.quota.shape[1], fleets, own_replicates),
        ceiling=_spread(control.ceiling, stocks, fleets, own_replicates),
        limit=control.limit,
    )
    scratch = Scratch(
        survivors=np.empty(population.numbers.shape),
        rate=np.empty((fleets, periods, regions, replicates)),
        room=np.empty((regions, replicates)),
        by_region=np.empty((2, regions, replicates)),
        rows=np.empty((7, replicates)),
        search=np.empty((5, stocks, fleets, replicates)),
    )

    def packed(values: np.ndarray) -> np.ndarray:
        """The step is compiled for one kind of array, and does not check where a row ends."""
        assert values.shape[-1] in (1, replicates)
        if values.flags.carray and values.dtype == np.float64:
            return values
        return np.array(values, dtype=np.float64, order="C")

    given = each_array(packed, [biology, fishing, control, recruitment_deviations])
    for *this_year, results in islice(
        zip(*map(_year_by_year, [*given, outcome]), strict=True), years
    ):
        project_year(*this_year, population, results, scratch, has_quota)
    return scratch.survivors


def _year_by_year(arrays: Any) -> Iterator[Any]:
    """Each year's part of an array, or of a NamedTuple of them. The last holds for ever."""
    if isinstance(arrays, np.ndarray):
        return chain(arrays, repeat(arrays[-1]))
    if isinstance(arrays, tuple):
        parts: Any = arrays
        return map(parts._make, zip(*map(_year_by_year, parts), strict=True))
    return repeat(arrays)


def _spread(values: np.ndarray, *shape: int) -> np.ndarray:
    """The values, with the axes after the year's stretched to this shape."""
    if values.shape[1:] == shape:
        return values
    return values + np.zeros(shape)


def blank_outcome(fishing: Fishing, years: int, replicates: int, detail: bool = False) -> Outcome:
    """Arrays for the step to fill. Those by age are left empty, unless `detail` is wanted."""
    _, stocks, fleets, periods, ages, _ = fishing.killed.shape
    regions = fishing.rate.shape[3]

    def blank(*shape: int) -> np.ndarray:
        return np.empty((years, stocks, *shape, replicates))

    by_age = (periods, regions, ages if detail else 0)
    return Outcome(
        spawning_biomass=blank(),
        recruits=blank(),
        catch=blank(fleets, periods, regions),
        f=blank(),
        effort=blank(fleets),
        at_limit=blank(),
        numbers=blank(*by_age),
        pressure=blank(*by_age),
        exposed=blank(*by_age),
    )


def copied(population: Population, replicates: int) -> Population:
    """A population of its own. A single replicate is repeated to make up the number."""
    return each_array(lambda values: values + np.zeros(replicates), population)
