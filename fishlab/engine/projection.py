"""Calling the year step: the arrays that it is given, and those that it fills."""

from math import prod

import numpy as np

from fishlab.engine.state import Control, Fate, Outcome, Population, Scratch, Search
from fishlab.engine.step import project_years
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
    recruits, and are over (year, stock, replicate). If they are empty, none arrive, and the
    youngest fish stay as they are given. Returns the survivors of the last year.
    """
    stocks, _, _, replicates = population.numbers.shape
    fleets = fishing.rate.shape[2]
    if np.isnan(control.quota).all():
        effort = _spread(control.effort, stocks, fleets, control.effort.shape[-1])
        control = control._replace(effort=effort, quota=np.empty((1, 0, fleets, 1)))
    else:
        control = control._replace(
            effort=_spread(control.effort, stocks, fleets, replicates),
            quota=_spread(control.quota, control.quota.shape[1], fleets, replicates),
            ceiling=_spread(control.ceiling, stocks, fleets, replicates),
        )
    scratch = _scratch(population, biology, fishing, control)
    like_fates = stocks, *scratch.fate.allowed.shape
    biology = biology._replace(
        mortality=_spread(biology.mortality, *like_fates),
        half_survival=_spread(biology.half_survival, *like_fates),
    )

    def packed(values: np.ndarray) -> np.ndarray:
        """The step is compiled for one kind of array, and does not check where a row ends."""
        assert values.shape[-1] in (0, 1, replicates)
        if values.flags.carray and values.dtype == np.float64:
            return values
        return np.array(values, dtype=np.float64, order="C")

    given = each_array(packed, [biology, fishing, control, recruitment_deviations])
    project_years(years, *given, population, outcome, scratch)
    # The step leaves exp(-F), since NumPy takes logarithms faster. Rounding error is not fishing.
    f = outcome.f[:years]
    np.negative(np.log(np.maximum(f, 1e-300, out=f), out=f), out=f)
    f[f < 1e-11] = 0
    return scratch.survivors


def _scratch(
    population: Population, biology: Biology, fishing: Fishing, control: Control
) -> Scratch:
    """Room for the step's working."""
    stocks, regions, ages, replicates = population.numbers.shape
    rates = [biology.mortality, biology.baranov]
    rates += [biology.spawning, biology.spawning_grounds, biology.fished_before]
    rates += [fishing.rate, fishing.killed, *control]
    if np.isfinite(control.limit).any():
        rates.append(biology.movement)
    fates = max(values.shape[-1] for values in rates)
    pressure, survival, exposure, room = _aligned(4, regions, ages, fates)
    allowed, spawning = _aligned(2, ages, fates)
    baranov = biology.baranov[0] + np.zeros(fates)
    level, highest, last_aim, last_gap = np.zeros((4, *control.quota.shape[1:]))
    aim, sums = np.empty(control.quota.shape[2:]), np.empty((3, replicates))
    return Scratch(
        survivors=_aligned(stocks, regions, ages, replicates),
        between_periods=_aligned(2, regions, ages, replicates),
        totals=_aligned(3, replicates),
        fate=Fate(pressure, survival, exposure, room, allowed, spawning, baranov),
        search=Search(level, highest, last_aim, last_gap, aim, sums),
    )


def _aligned(*shape: int) -> np.ndarray:
    """An empty array that starts on one of the processor's cache lines, which is a third faster."""
    memory = np.empty(prod(shape) + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start - 8].reshape(shape)


def _spread(values: np.ndarray, *shape: int) -> np.ndarray:
    """The values, with the axes after the year's stretched to this shape."""
    if values.shape[1:] == shape:
        return values
    return values + np.zeros(shape)


def blank_outcome(fishing: Fishing, years: int, replicates: int, detail: bool = False) -> Outcome:
    """Arrays for the step to fill. Those by age are left empty, unless `detail` is wanted."""
    _, stocks, fleets, periods, ages, _ = fishing.killed.shape
    regions = fishing.rate.shape[4]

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
        exposure=blank(*by_age),
    )


def copied(population: Population, replicates: int) -> Population:
    """A population of its own. A single replicate is repeated to make up the number."""

    def own(values: np.ndarray) -> np.ndarray:
        copy = _aligned(*values.shape[:-1], replicates)
        copy[:] = values
        return copy

    return each_array(own, population)
