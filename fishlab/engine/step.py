"""The year step, compiled: recruits arrive, fish are caught, die and move, and all grow older.

It advances every replicate at once. The last axis of each array is the replicate, so that
`fish[region]` is a row with one number for each replicate, and a loop along a row becomes vector
instructions. A row of the model's may instead have length 1, and then stands for them all.
The step is given one year's part of each array, so it sees no axis of year.
Replicates never mix, so each gives the same numbers however many run beside it.

numba's cache does not notice edits to other files: all that the step calls stays in this one.
"""

from typing import NamedTuple

import numpy as np

from fishlab.engine.compiling import compiled, helper
from fishlab.model.arrays.biology import Biology
from fishlab.model.arrays.fishing import Fishing

MOST_TRIALS = 200
TINY = 1e-300


class Control(NamedTuple):
    """How hard the fleets fish. Each array is over (year, ..., replicate)."""

    effort: np.ndarray  # (stock, fleet). Under a quota, only its ratios between stocks count
    quota: np.ndarray  # (stock, fleet), or (1, fleet) for all stocks together. NaN is none
    ceiling: np.ndarray  # (stock, fleet): the most effort that may go into a quota
    limit: np.ndarray  # the most of any age that all fleets may take, as F or as a harvest rate


class Population(NamedTuple):
    """The state between two years. The step changes these arrays in place."""

    numbers: np.ndarray  # (stock, age, region, replicate), before the recruits arrive
    spawners: np.ndarray  # (years ago, stock, replicate): row 0 is the coming year's
    unfished_recruits: np.ndarray  # (stock, replicate)


class Outcome(NamedTuple):
    """What the years bring, over (year, ..., replicate). The last three may be left empty."""

    spawning_biomass: np.ndarray  # (stock)
    recruits: np.ndarray  # (stock)
    catch: np.ndarray  # (stock, fleet, period, region)
    f: np.ndarray  # (stock): Z - M on the most heavily fished age
    effort: np.ndarray  # (stock, fleet)
    at_limit: np.ndarray  # (stock): 1 if the limit held back the fishing on some age
    numbers: np.ndarray  # (stock, period, region, age): at the start of the period
    pressure: np.ndarray  # (stock, period, region, age): F or the harvest rate, of all fleets
    exposed: np.ndarray  # (stock, period, region, age): x rate x selectivity, a fleet's catch


class Scratch(NamedTuple):
    """Room for the working, since a helper cannot make arrays. The last axis is the replicate."""

    survivors: np.ndarray  # (stock, age, region): at the end of the year
    rate: np.ndarray  # (fleet, period, region): times effort
    room: np.ndarray  # (region): how much more of this age may be taken this year
    by_region: np.ndarray  # (2, region)
    rows: np.ndarray  # (7)
    search: np.ndarray  # (5, stock, fleet)


@compiled
def project_year(
    biology: Biology,
    fishing: Fishing,
    control: Control,
    recruitment_deviations: np.ndarray,
    population: Population,
    outcome: Outcome,
    scratch: Scratch,
    has_quota: bool,
) -> None:
    """Carry the population through one year. With a quota, try it until the catches are right."""
    for trial in range(MOST_TRIALS):
        if solve_effort(control, has_quota, trial, outcome.catch, outcome.effort, scratch.search):
            break
        for stock in range(len(population.numbers)):
            deviations = recruitment_deviations[stock]
            project_stock(
                biology, fishing, control.limit, deviations, population, outcome, scratch, stock
            )
    end_year(biology, population, outcome, scratch)


@helper
def project_stock(
    biology: Biology,
    fishing: Fishing,
    limit: np.ndarray,
    deviations: np.ndarray,
    population: Population,
    outcome: Outcome,
    scratch: Scratch,
    stock: int,
) -> None:
    """Follow each age of one stock through the year, and leave its survivors in the scratch."""
    rate = fishing.rate
    killed, landed = fishing.killed[stock], fishing.landed[stock]
    effort, catch = outcome.effort[stock], outcome.catch[stock]
    recruits, at_limit = (
        outcome.recruits[stock],
        outcome.at_limit[stock],
    )
    spawning, fecundity = biology.spawning, biology.fecundity[stock]
    fished_before = biology.fished_before
    spawners = population.spawners[0, stock]
    rows = scratch.rows
    pressure, exposed, allowed, mortality, half_survival = (
        rows[0],
        rows[1],
        rows[2],
        rows[3],
        rows[4],
    )
    baranov, spawning_fish = rows[5], rows[6]
    fleets, periods, regions, _ = catch.shape
    ages = population.numbers.shape[1] // biology.sexes

    equation = biology.baranov
    uses_baranov, uses_pope = not is_all(equation, 0.0), not is_all(equation, 1.0)
    is_limited = not is_all(limit, np.inf)
    copy(baranov, equation)
    fill(spawners, 0.0)
    fill(at_limit, 0.0)
    for fleet in range(fleets):
        for period in range(periods):
            for region in range(regions):
                fill(catch[fleet, period, region], 0.0)
                copy(scratch.rate[fleet, period, region], effort[fleet])
                multiply(scratch.rate[fleet, period, region], rate[fleet, period, region])

    # The youngest come last, since their number may depend on this year's spawners.
    for age in range(ages - 1, -1, -1):
        if age == 0:
            recruit(biology, population, deviations, recruits, stock)
        for a in range(age, ages * biology.sexes, ages):  # the females, then any males
            fish = scratch.survivors[stock, a]
            for region in range(regions):
                copy(fish[region], population.numbers[stock, a, region])
                if age == 0:
                    settlement = biology.settlement[stock, region]
                    add_product(fish[region], settlement, recruits)
                if is_limited:
                    copy(scratch.room[region], limit)
            if uses_baranov:
                copy(mortality, biology.mortality[stock, a])
            if uses_pope:
                copy(half_survival, biology.half_survival[stock, a])

            for period in range(periods):
                for region in range(regions):
                    fill(pressure, 0.0)
                    for fleet in range(fleets):
                        if not is_all(rate[fleet, period, region], 0.0):
                            fleet_rate = scratch.rate[fleet, period, region]
                            add_product(pressure, killed[fleet, period, a], fleet_rate)
                    if is_limited:
                        hold_to_limit(pressure, scratch.room[region], baranov, allowed, at_limit)

                    if not is_all(spawning[period], 0.0) and not is_all(fecundity[region, a], 0.0):
                        escape(fish[region], pressure, fished_before, baranov, spawning_fish)
                        multiply(spawning_fish, spawning[period])
                        add_product(spawners, fecundity[region, a], spawning_fish)
                    if outcome.numbers.size:
                        copy(outcome.numbers[stock, period, region, a], fish[region])

                    if uses_baranov:
                        baranov_deaths(fish[region], pressure, mortality, baranov, exposed)
                    if uses_pope:
                        pope_deaths(fish[region], pressure, half_survival, baranov, exposed)
                    if is_limited:
                        multiply(exposed, allowed)
                    for fleet in range(fleets):
                        if not is_all(rate[fleet, period, region], 0.0):
                            weight = landed[fleet, period, a]
                            add_product(catch[fleet, period, region], weight, exposed)
                    if outcome.numbers.size:
                        copy(outcome.pressure[stock, period, region, a], pressure)
                        copy(outcome.exposed[stock, period, region, a], exposed)
                if regions > 1:
                    shares = biology.movement[stock, period, a]
                    routes = biology.routes[stock, period]
                    move(fish, shares, routes, scratch.by_region[0])
                    if is_limited:
                        carry_room(scratch.room, shares, routes, scratch.by_region[1])

            if not is_all(spawning[periods], 0.0):  # at the end of the year
                for region in range(regions):
                    copy(spawning_fish, fish[region])
                    multiply(spawning_fish, spawning[periods])
                    add_product(spawners, fecundity[region, a], spawning_fish)

    for fleet in range(fleets):
        for period in range(periods):
            for region in range(regions):
                multiply(catch[fleet, period, region], scratch.rate[fleet, period, region])


@helper
def recruit(
    biology: Biology,
    population: Population,
    deviations: np.ndarray,
    recruits: np.ndarray,
    stock: int,
) -> None:
    """The year's recruits, by the curves of `fishlab.biology.recruitment`."""
    delay, capacity = biology.delay, biology.capacity[stock]
    unfished_biomass = biology.unfished_biomass[stock]
    steepness, gamma = biology.steepness[stock], biology.gamma[stock]
    for i in range(len(recruits)):
        parents = population.spawners[int(at(delay, i)), stock, i]
        d = parents / (at(unfished_biomass, i) * at(capacity, i))
        h, g = at(steepness, i), at(gamma, i)
        if g > 0:  # Ricker
            relative = d * np.exp(np.log(5 * h) / (1 - 5.0**-g) * (1 - d**g))
        else:  # Beverton-Holt
            relative = 4 * h * d / max(1 - h + (5 * h - 1) * d, TINY)
        unfished = population.unfished_recruits[stock, i] * at(capacity, i)
        recruits[i] = unfished * relative * at(deviations, i)


@helper
def baranov_deaths(
    fish: np.ndarray, f: np.ndarray, m: np.ndarray, baranov: np.ndarray, exposed: np.ndarray
) -> None:
    """Survivors = N exp(-M - F), and catch = F x exposed, which is N (1 - exp(-Z)) / Z."""
    for i in range(len(fish)):
        z = m[i] + f[i]
        deaths = fish[i] * share_dying(z) * baranov[i]
        fish[i] -= deaths
        exposed[i] = deaths / z


@helper
def pope_deaths(
    fish: np.ndarray, h: np.ndarray, half: np.ndarray, baranov: np.ndarray, exposed: np.ndarray
) -> None:
    """Survivors = N (1 - H) exp(-M), and catch = H x exposed, which is N exp(-M / 2)."""
    for i in range(len(fish)):
        if not baranov[i]:
            exposed[i] = fish[i] * half[i]
            fish[i] = exposed[i] * (1 - h[i]) * half[i]


@helper
def escape(
    fish: np.ndarray, pressure: np.ndarray, share: np.ndarray, baranov: np.ndarray, left: np.ndarray
) -> None:
    """The fish that are `left` after a share of this period's fishing."""
    if is_all(share, 0.0):
        copy(left, fish)
        return
    copy(left, pressure)
    multiply(left, share)
    for i in range(len(fish)):
        left[i] = fish[i] * (1 - (share_dying(left[i]) if baranov[i] else left[i]))


@helper
def hold_to_limit(
    pressure: np.ndarray,
    room: np.ndarray,
    baranov: np.ndarray,
    allowed: np.ndarray,
    at_limit: np.ndarray,
) -> None:
    """Cut the fishing on an age to the `room` left this year. `allowed` is the share not cut."""
    for i in range(len(pressure)):
        wanted = pressure[i]
        taken = min(wanted, room[i])
        allowed[i] = taken / wanted if wanted > taken else 1.0
        at_limit[i] = 1.0 if wanted > room[i] * (1 - 1e-9) else at_limit[i]
        room[i] = (room[i] - taken) / (1.0 if baranov[i] else max(1 - taken, TINY))
        pressure[i] = taken


@helper
def move(fish: np.ndarray, shares: np.ndarray, routes: np.ndarray, before: np.ndarray) -> None:
    """All of one period's moves at once: N'[to] = sum over regions of N[from] x share."""
    regions = len(fish)
    for origin in range(regions):
        if not is_all(routes[origin, origin], 0.0):
            copy(before[origin], fish[origin])
            multiply(fish[origin], shares[origin, origin])
    for origin in range(regions):
        for to in range(regions):
            if to != origin and not is_all(routes[origin, to], 0.0):
                add_product(fish[to], shares[origin, to], before[origin])


@helper
def carry_room(
    room: np.ndarray, shares: np.ndarray, routes: np.ndarray, before: np.ndarray
) -> None:
    """Fish take their losses with them: a region has the room of its most heavily fished."""
    regions = len(room)
    for region in range(regions):
        copy(before[region], room[region])
    for origin in range(regions):
        for to in range(regions):
            if to != origin and not is_all(routes[origin, to], 0.0):
                for i in range(room.shape[1]):
                    if at(shares[origin, to], i) > 0:
                        room[to, i] = min(room[to, i], before[origin, i])


@helper
def end_year(biology: Biology, population: Population, outcome: Outcome, scratch: Scratch) -> None:
    """Measure F, make every survivor a year older, and remember the spawners."""
    stocks, all_ages, regions, replicates = population.numbers.shape
    ages = all_ages // biology.sexes
    unfished, fished, escaped = scratch.rows[0], scratch.rows[1], scratch.rows[2]
    for stock in range(stocks):
        numbers, survivors = population.numbers[stock], scratch.survivors[stock]
        recruits = outcome.recruits[stock]
        fill(escaped, 1.0)
        for a in range(all_ages - 1, -1, -1):
            is_youngest, is_oldest = a % ages == 0, a % ages == ages - 1
            fill(unfished, 0.0)
            fill(fished, 0.0)
            for region in range(regions):
                for i in range(replicates):
                    unfished[i] += numbers[a, region, i]
                    fished[i] += survivors[a, region, i]
                if is_youngest:
                    add_product(unfished, biology.settlement[stock, region], recruits)
                    fill(numbers[a, region], 0.0)
                else:
                    copy(numbers[a, region], survivors[a - 1, region])
                if is_oldest:
                    plus_group = biology.plus_group
                    add_product(numbers[a, region], plus_group, survivors[a, region])
            # exp(-F) is the survivors, over those that M alone would have left.
            multiply(unfished, biology.yearly_survival[stock, a])
            for i in range(replicates):
                escaped[i] = min(
                    escaped[i], fished[i] / unfished[i] if unfished[i] > 1e-250 else 1.0
                )

        f = outcome.f[stock]
        for i in range(replicates):
            f[i] = -np.log(max(escaped[i], TINY)) if escaped[i] < 1 - 1e-11 else 0.0
        copy(outcome.spawning_biomass[stock], population.spawners[0, stock])
        for ago in range(len(population.spawners) - 1, 0, -1):
            copy(population.spawners[ago, stock], population.spawners[ago - 1, stock])


@helper
def solve_effort(
    control: Control,
    has_quota: bool,
    trial: int,
    catch: np.ndarray,
    effort: np.ndarray,
    search: np.ndarray,
) -> bool:
    """Set the `effort` of the next trial, from the last one's `catch`. True if that one was right.

    A quota is taken at the level x where x = x quota / catch(x). The right side is nearly a
    straight line in x, so secant steps (Anderson acceleration) get there in a few trials. A stock
    that reaches its ceiling leaves the rest to the others. If all do, the catch falls short.
    """
    stocks, fleets, periods, regions, replicates = catch.shape
    given, quota = control.effort, control.quota
    ceiling = control.ceiling
    if not has_quota:
        for stock in range(stocks):
            for fleet in range(fleets):
                copy(effort[stock, fleet], given[stock, fleet])
        return trial > 0

    level, highest, aim, last_aim, last_gap = search[0], search[1], search[2], search[3], search[4]
    solved, together = trial > 0, stocks // len(quota)
    for group in range(len(quota)):
        members = range(group * together, (group + 1) * together)
        for i in range(replicates):
            error = along = change = 0.0
            for fleet in range(fleets):
                here = group, fleet, i
                if trial == 0:
                    highest[here] = 0.0
                    for stock in members:
                        if quota[here] > 0 and given[stock, fleet, i] > 0:
                            top = ceiling[stock, fleet, i] / given[stock, fleet, i]
                            highest[here] = max(highest[here], top)
                    level[here] = 1e-10 * highest[here]
                    last_aim[here] = last_gap[here] = 0.0
                aim[here] = 0.0
                if trial > 0 and highest[here] > 0:
                    caught = 0.0
                    for stock in members:
                        for period in range(periods):
                            for region in range(regions):
                                caught += catch[stock, fleet, period, region, i]
                    aim[here] = min(level[here] * quota[here] / max(caught, TINY), highest[here])
                    gap, last = 1 - level[here] / aim[here], last_gap[here] / aim[here]
                    error = max(error, abs(gap))
                    along += gap * (gap - last)
                    change += (gap - last) ** 2
            if trial > 0 and error < 1e-12:
                continue
            solved = False
            back = along / change if 1 < trial < 60 and change > 0 else 0.0
            back = -20.0 if back > 1 else min(max(back, -20.0), 0.5)  # above 1, no root is near
            for fleet in range(fleets):
                here = group, fleet, i
                if trial > 0:
                    step = aim[here] - back * (aim[here] - last_aim[here])
                    last_aim[here], last_gap[here] = aim[here], aim[here] - level[here]
                    level[here] = min(max(step, aim[here] / 2), highest[here])
                for stock in members:
                    wanted = level[here] * given[stock, fleet, i]
                    if np.isnan(quota[here]):
                        effort[stock, fleet, i] = given[stock, fleet, i]
                    else:
                        effort[stock, fleet, i] = min(wanted, ceiling[stock, fleet, i])
    return solved


# Arithmetic on rows. `values` and `factor` may have length 1, and then hold for every replicate.


@helper
def at(values: np.ndarray, i: int) -> float:
    """Replicate i's value."""
    return values[min(i, len(values) - 1)]


@helper
def is_all(values: np.ndarray, value: float) -> bool:
    """Whether one value holds for every replicate, and is this one."""
    return len(values) == 1 and values[0] == value


@helper
def fill(row: np.ndarray, value: float) -> None:
    """row = value"""
    for i in range(len(row)):
        row[i] = value


@helper
def copy(row: np.ndarray, values: np.ndarray) -> None:
    """row = values"""
    if len(values) == 1:
        fill(row, values[0])
    else:
        for i in range(len(row)):
            row[i] = values[i]


@helper
def multiply(row: np.ndarray, factor: np.ndarray) -> None:
    """row *= factor"""
    if len(factor) > 1:
        for i in range(len(row)):
            row[i] *= factor[i]
    elif factor[0] != 1:
        same = factor[0]
        for i in range(len(row)):
            row[i] *= same


@helper
def add_product(total: np.ndarray, factor: np.ndarray, row: np.ndarray) -> None:
    """total += factor x row"""
    if len(factor) > 1:
        for i in range(len(total)):
            total[i] += factor[i] * row[i]
    elif factor[0] != 0:
        same = factor[0]
        for i in range(len(total)):
            total[i] += same * row[i]


@helper
def share_dying(z: float) -> float:
    """1 - exp(-z), in plain arithmetic: a call to exp would stop a loop from vectorising.

    Sums the series at z / 128, then doubles seven times with 1 - s^2 = d (2 - d).
    """
    x = min(z, 36.0) / 128
    d = 1 - x * (1 / 8) * (1 - x * (1 / 9) * (1 - x * (1 / 10)))
    d = 1 - x * (1 / 5) * (1 - x * (1 / 6) * (1 - x * (1 / 7) * d))
    d = x * (1 - x * (1 / 2) * (1 - x * (1 / 3) * (1 - x * (1 / 4) * d)))
    for _ in range(7):
        d *= 2 - d
    return d
