"""Taking a quota, compiled: the search for its effort, and the limit on the catch of any age."""

import numpy as np

from fishlab.engine.compiling import helper, section
from fishlab.engine.rows import TINY, at, copy, copy_rows, fill_rows, is_all
from fishlab.engine.state import Control, Fate, Search

TOLERANCE = 1e-12


@helper
def start_search(control: Control, search: Search) -> None:
    """Find the highest level of effort for each quota, and start from next to nothing."""
    stocks, (quotas, fleets, replicates) = len(control.effort), control.quota.shape
    for q in range(quotas):
        for fleet in range(fleets):
            for i in range(replicates):
                highest = 0.0
                for stock in range(q * stocks // quotas, (q + 1) * stocks // quotas):
                    share = control.effort[stock, fleet, i]
                    if control.quota[q, fleet, i] > 0 and share > 0:
                        highest = max(highest, control.ceiling[stock, fleet, i] / share)
                search.highest[q, fleet, i], search.level[q, fleet, i] = highest, 1e-10 * highest


@helper
def set_effort(control: Control, level: np.ndarray, effort: np.ndarray) -> None:
    """A fleet with a quota fishes at its level, up to each stock's ceiling. The rest do as told."""
    stocks, fleets, replicates = effort.shape
    for stock in range(stocks):
        q = stock * len(level) // stocks
        for fleet in range(fleets):
            row = effort[stock, fleet]
            copy(row, control.effort[stock, fleet])
            if len(level):
                for i in range(replicates):
                    at_level = min(level[q, fleet, i] * row[i], control.ceiling[stock, fleet, i])
                    row[i] = row[i] if np.isnan(control.quota[q, fleet, i]) else at_level


@section
def improve_levels(quota: np.ndarray, catch: np.ndarray, search: Search, trial: int) -> int:
    """Move the levels at which the quotas were missed, and count the replicates that missed.

    A stock that reaches its ceiling leaves the rest of a shared quota to the others. If all do,
    the catch falls short.
    """
    stocks, quotas, missed = len(catch), len(quota), 0
    for q in range(quotas):
        add_up_catches(search.aim, catch[q * stocks // quotas : (q + 1) * stocks // quotas])
        missed += secant_step(quota[q], search, q, trial)
    return missed


@helper
def add_up_catches(total: np.ndarray, catch: np.ndarray) -> None:
    """Each fleet's catch of these stocks, in all periods and regions."""
    stocks, fleets, periods, regions, replicates = catch.shape
    fill_rows(total, 0.0)
    for stock in range(stocks):
        for fleet in range(fleets):
            for period in range(periods):
                for region in range(regions):
                    for i in range(replicates):
                        total[fleet, i] += catch[stock, fleet, period, region, i]


@helper
def secant_step(quota: np.ndarray, search: Search, q: int, trial: int) -> int:
    """A quota is taken at the level x where x = x quota / catch(x). That right side is the `aim`.

    It is nearly a straight line in x, so secant steps (Anderson acceleration) get there in a few
    trials. `search.aim` comes holding the catches.
    """
    level, highest, aim = search.level[q], search.highest[q], search.aim
    last_aim, last_gap = search.last_aim[q], search.last_gap[q]
    error, along, change = search.sums[0], search.sums[1], search.sums[2]
    fleets, replicates = level.shape
    fill_rows(search.sums, 0.0)
    for fleet in range(fleets):
        for i in range(replicates):
            wanted = level[fleet, i] * quota[fleet, i] / max(aim[fleet, i], TINY)
            aim[fleet, i] = min(wanted, highest[fleet, i]) if highest[fleet, i] > 0 else 0.0
        for i in range(replicates):
            scale = 1 / aim[fleet, i] if aim[fleet, i] > 0 else 0.0
            gap, last = (aim[fleet, i] - level[fleet, i]) * scale, last_gap[fleet, i] * scale
            error[i] = max(error[i], abs(gap))
            along[i] += gap * (gap - last)
            change[i] += (gap - last) * (gap - last)
    missed, back = 0, along  # how far to go back towards the last aim
    for i in range(replicates):
        missed += error[i] > TOLERANCE
        ratio = along[i] / change[i] if 0 < trial < 60 and change[i] > 0 else 0.0
        back[i] = -20.0 if ratio > 1 else min(max(ratio, -20.0), 0.5)  # above 1, no root is near
    for fleet in range(fleets):
        for i in range(replicates):
            now, target = level[fleet, i], aim[fleet, i]
            step = target - back[i] * (target - last_aim[fleet, i])
            step = min(max(step, target / 2), highest[fleet, i])
            level[fleet, i] = step if error[i] > TOLERANCE else now
            last_aim[fleet, i], last_gap[fleet, i] = target, target - now
    return missed


@helper
def exceeds(pressure: np.ndarray, limit: np.ndarray) -> bool:
    """Whether the fishing on any age, in any replicate, may have reached the limit."""
    lowest, count = limit[0], 0
    for i in range(len(limit)):
        lowest = min(lowest, limit[i])
    for cell in range(pressure.size):
        count += pressure.flat[cell] > lowest * (1 - 1e-9)
    return count > 0


@helper
def hold_to_limit(
    fate: Fate, region: int, period: int, limit: np.ndarray, at_limit: np.ndarray
) -> None:
    """Cut the fishing on each age to the room that is left this year, and use that room up."""
    for age in range(len(fate.allowed)):
        pressure, room, allowed = (
            fate.pressure[region, age],
            fate.room[region, age],
            fate.allowed[age],
        )
        if period == 0:
            copy(room, limit)
        for i in range(len(room)):
            wanted, taken = pressure[i], min(pressure[i], room[i])
            pressure[i] = taken
            allowed[i] = taken / wanted if wanted > taken else 1.0
            at_limit[i] = 1.0 if wanted > room[i] * (1 - 1e-9) else at_limit[i]
            room[i] = (room[i] - taken) / (1.0 if fate.baranov[i] else max(1 - taken, TINY))


@helper
def carry_room(
    room: np.ndarray, shares: np.ndarray, routes: np.ndarray, before: np.ndarray
) -> None:
    """Fish take their losses with them: a region has the room of the most heavily fished in it."""
    regions, ages, replicates = room.shape
    if regions == 1:
        return
    for region in range(regions):
        copy_rows(before[region], room[region])
    for origin in range(regions):
        for to in range(regions):
            if to == origin or is_all(routes[origin, to], 0.0):
                continue
            for age, i in np.ndindex(ages, replicates):
                if at(shares[origin, to, age], i) > 0:
                    room[to, age, i] = min(room[to, age, i], before[origin, age, i])
