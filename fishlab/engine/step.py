"""The year step, compiled: recruits arrive, fish are caught, die and move, and all grow older.

It advances every replicate at once. The replicate is
the last axis, so `fish[region, age]` is a row with a number for each replicate, and a loop along a
row becomes vector instructions. A row of length 1 stands for every replicate. Replicates never mix,
so each gives the same numbers however many run beside it.

numba's cache does not notice edits to other files: all that the step calls stays in this one.
"""

import numpy as np

from fishlab.engine.compiling import compiled, helper, in_year, inlined, section
from fishlab.engine.state import Control, Fate, Outcome, Population, Scratch, Search
from fishlab.model.arrays.biology import Biology
from fishlab.model.arrays.fishing import Fishing

MOST_TRIALS = 200
TINY = 1e-300


@compiled
def project_years(
    years: int,
    biology: Biology,
    fishing: Fishing,
    control: Control,
    recruitment_deviations: np.ndarray,
    population: Population,
    outcome: Outcome,
    scratch: Scratch,
) -> None:
    """Carry the population forward. A year with a quota is tried until its catches are right."""
    stocks = len(population.numbers)
    for year in range(years):
        life, gear = in_year(biology, year), in_year(fishing, year)
        orders, results = in_year(control, year), in_year(outcome, year)
        deviations = recruitment_deviations[min(year, len(recruitment_deviations) - 1)]
        for trial in range(MOST_TRIALS):
            if solve_effort(orders, trial, results.catch, results.effort, scratch.search):
                break
            for s in range(stocks):
                project_year(
                    life, gear, orders.limit, deviations[s], population, results, scratch, s
                )
        for s in range(stocks):
            end_year(life, population, results, scratch, s)


@section
def project_year(
    biology: Biology,
    fishing: Fishing,
    limit: np.ndarray,
    deviations: np.ndarray,
    population: Population,
    outcome: Outcome,
    scratch: Scratch,
    stock: int,
) -> None:
    """Take one stock through the periods of a year, and leave its survivors in the scratch."""
    _, fleets, periods, regions, _ = outcome.catch.shape
    fish, effort = population.numbers[stock], outcome.effort[stock]
    spawners, at_limit = population.spawners[0, stock], outcome.at_limit[stock]
    recruits, fate = outcome.recruits[stock], scratch.fate
    fill(spawners, 0.0)
    fill(at_limit, 0.0)
    if not is_all(biology.delay, 0.0):
        recruit(biology, population, stock, deviations, recruits, scratch.totals)

    for period in range(periods):
        # The fate of one fish of each age, in each region.
        for region in range(regions):
            pressure = fate.pressure[region]
            for fleet in range(fleets):
                rate = fishing.rate[stock, fleet, period, region]
                killed = fishing.killed[stock, fleet, period]
                add_fleet(pressure, rate, killed, effort[fleet], fleet == 0)
            is_cut = not is_all(limit, np.inf) and (periods > 1 or exceeds(pressure, limit))
            if is_cut:
                hold_to_limit(fate, region, period, limit, at_limit)
            survival, exposure = fate.survival[region], fate.exposure[region]
            if not is_all(biology.baranov, 0.0):
                baranov(pressure, biology.mortality[stock], survival, exposure)
            if not is_all(biology.baranov, 1.0):
                pope(pressure, biology.half_survival[stock], fate.baranov, survival, exposure)
            if is_cut:
                multiply_rows(exposure, fate.allowed)

        if not is_all(biology.spawning[period], 0.0):
            spawn(biology, fate, stock, period, fish, spawners)
            if period == 0 and (len(biology.delay) > 1 or biology.delay[0] == 0):
                recruit(biology, population, stock, deviations, recruits, scratch.totals)

        # Fish are caught, and the survivors stay or move.
        survivors = scratch.between_periods[period % 2]
        if period == periods - 1:
            survivors = scratch.survivors[stock]
        for region in range(regions):
            for fleet in range(fleets):
                rate = fishing.rate[stock, fleet, period, region]
                catch = outcome.catch[stock, fleet, period, region]
                landed = fishing.landed[stock, fleet, period]
                land(catch, rate, effort[fleet], landed, fate.exposure[region], fish[region])
            if outcome.numbers.size:
                copy_rows(outcome.numbers[stock, period, region], fish[region])
                copy_rows(outcome.pressure[stock, period, region], fate.pressure[region])
                copy_rows(outcome.exposure[stock, period, region], fate.exposure[region])
        movement, routes = biology.movement[stock, period], biology.routes[stock, period]
        survive_and_move(fish, fate.survival, movement, routes, survivors)
        if regions > 1 and periods > 1 and not is_all(limit, np.inf):
            carry_room(fate.room, movement, routes, fate.survival)
        fish = survivors

    if not is_all(biology.spawning[periods], 0.0):  # at the end of the year
        spawn(biology, fate, stock, periods, fish, spawners)


@section
def end_year(
    biology: Biology, population: Population, outcome: Outcome, scratch: Scratch, stock: int
) -> None:
    """Measure F, make every survivor a year older, and remember the spawners."""
    numbers, survivors = population.numbers[stock], scratch.survivors[stock]
    natural = biology.yearly_survival[stock]
    if outcome.f.size:
        least_escaping(numbers, survivors, natural, outcome.f[stock], scratch.totals)
    grow_older(survivors, numbers, biology.plus_group, biology.sexes)
    copy(outcome.spawning_biomass[stock], population.spawners[0, stock])
    for ago in range(len(population.spawners) - 1, 0, -1):
        copy(population.spawners[ago, stock], population.spawners[ago - 1, stock])


@helper
def recruit(
    biology: Biology,
    population: Population,
    stock: int,
    deviations: np.ndarray,
    recruits: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Fill the youngest age with recruits, by the curves of `fishlab.biology.recruitment`."""
    if not deviations.size:
        return
    d, unfished, h = totals[0], totals[1], totals[2]
    for i in range(len(recruits)):
        d[i] = population.spawners[int(at(biology.delay, i)), stock, i]
    copy(unfished, biology.unfished_biomass[stock])
    multiply(unfished, biology.capacity[stock])
    copy(h, biology.steepness[stock])
    for i in range(len(recruits)):  # Beverton-Holt
        d[i] /= unfished[i]
        recruits[i] = 4 * h[i] * d[i] / max(1 - h[i] + (5 * h[i] - 1) * d[i], TINY)
    if not is_all(biology.gamma[stock], 0.0):
        for i in range(len(recruits)):
            gamma = at(biology.gamma[stock], i)
            if gamma > 0:  # Ricker
                b = np.log(5 * h[i]) / (1 - 5.0**-gamma)
                recruits[i] = d[i] * np.exp(b * (1 - d[i] ** gamma))
    multiply(recruits, population.unfished_recruits[stock])
    multiply(recruits, biology.capacity[stock])
    multiply(recruits, deviations)
    _, regions, ages, _ = population.numbers.shape
    for region in range(regions):
        for youngest in range(0, ages, ages // biology.sexes):
            copy(population.numbers[stock, region, youngest], recruits)
            multiply(population.numbers[stock, region, youngest], biology.settlement[stock, region])


@helper
def add_fleet(
    pressure: np.ndarray,
    rate: np.ndarray,
    selectivity: np.ndarray,
    effort: np.ndarray,
    is_first: bool,
) -> None:
    """Add one fleet's fishing to that on each age: rate x selectivity x effort."""
    for age in range(len(pressure)):
        add(pressure[age], rate, selectivity[age], effort, is_first)


@helper
def baranov(f: np.ndarray, m: np.ndarray, survival: np.ndarray, exposure: np.ndarray) -> None:
    """Survivors = N exp(-Z), and catch = N F (1 - exp(-Z)) / Z, where Z = M + F."""
    for cell in range(f.size):
        z = m.flat[cell] + f.flat[cell]
        dying = share_dying(z)
        survival.flat[cell] = 1 - dying
        exposure.flat[cell] = dying / z


@helper
def pope(
    h: np.ndarray, half: np.ndarray, baranov: np.ndarray, survival: np.ndarray, exposure: np.ndarray
) -> None:
    """Survivors = N (1 - H) exp(-M), and catch = N H exp(-M / 2). `half` is exp(-M / 2)."""
    ages, replicates = h.shape
    for age in range(ages):
        for i in range(replicates):
            if not baranov[i]:
                survival[age, i] = half[age, i] * (1 - h[age, i]) * half[age, i]
                exposure[age, i] = half[age, i]


@helper
def spawn(
    biology: Biology, fate: Fate, stock: int, period: int, fish: np.ndarray, spawners: np.ndarray
) -> None:
    """Add up N x maturity x weight, of the fish that escape any fishing before they spawn."""
    regions, ages, _ = fish.shape
    chance = fate.spawning
    for region in range(regions):
        if is_all(biology.spawning_grounds[region], 0.0):
            continue
        for age in range(ages):
            if is_all(biology.fecundity[stock, age], 0.0):
                continue
            if is_all(biology.fished_before, 0.0):
                fill(chance, 1.0)
            else:
                copy(chance, fate.pressure[region, age])
                multiply(chance, biology.fished_before)
                if not is_all(biology.baranov, 0.0):  # from F to the share that it kills
                    for i in range(len(chance)):
                        chance[i] = share_dying(chance[i]) if fate.baranov[i] else chance[i]
                for i in range(len(chance)):
                    chance[i] = 1 - chance[i]
            multiply(chance, biology.spawning[period])
            multiply(chance, biology.spawning_grounds[region])
            add(spawners, biology.fecundity[stock, age], chance, fish[region, age], False)


@helper
def land(
    catch: np.ndarray,
    rate: np.ndarray,
    effort: np.ndarray,
    landed: np.ndarray,
    exposure: np.ndarray,
    fish: np.ndarray,
) -> None:
    """One fleet's catch: rate x effort x the sum over ages of selected weight x exposure x N."""
    if is_all(rate, 0.0):
        fill(catch, 0.0)
    else:
        for age in range(len(fish)):
            add(catch, landed[age], exposure[age], fish[age], age == 0)
        multiply(catch, rate)
        multiply(catch, effort)


@helper
def survive_and_move(
    fish: np.ndarray,
    survival: np.ndarray,
    shares: np.ndarray,
    routes: np.ndarray,
    survivors: np.ndarray,
) -> None:
    """N'[to] = the sum over regions of N[from] x survival x the share that goes that way."""
    regions, ages, _ = fish.shape
    for to in range(regions):
        for age in range(ages):
            row, is_first = survivors[to, age], True
            for origin in range(regions):
                if not is_all(routes[origin, to], 0.0):
                    add(
                        row,
                        shares[origin, to, age],
                        survival[origin, age],
                        fish[origin, age],
                        is_first,
                    )
                    is_first = False
            if is_first:
                fill(row, 0.0)


@helper
def least_escaping(
    fish: np.ndarray,
    survivors: np.ndarray,
    natural: np.ndarray,
    least: np.ndarray,
    totals: np.ndarray,
) -> None:
    """exp(-F) on the most heavily fished age: its survivors, over those that M alone would leave."""
    regions, ages, replicates = fish.shape
    unfished, fished = totals[0], totals[1]
    fill(least, 1.0)
    for age in range(ages):
        for region in range(regions):
            for i in range(replicates):
                unfished[i] = (unfished[i] if region else 0.0) + fish[region, age, i]
                fished[i] = (fished[i] if region else 0.0) + survivors[region, age, i]
        multiply(unfished, natural[age])
        for i in range(replicates):
            least[i] = min(least[i], fished[i] / unfished[i] if unfished[i] > 1e-250 else 1.0)


@helper
def grow_older(survivors: np.ndarray, fish: np.ndarray, plus_group: np.ndarray, sexes: int) -> None:
    """Next year's fish are the survivors, a year older. In a plus group, the oldest stay on."""
    regions, ages, replicates = fish.shape
    ages_of_a_sex = ages // sexes
    for region in range(regions):
        for youngest in range(0, ages, ages_of_a_sex):
            oldest = youngest + ages_of_a_sex - 1
            for age in range(youngest, oldest):
                copy(fish[region, age + 1], survivors[region, age])
            if not is_all(plus_group, 0.0):
                for i in range(replicates):
                    fish[region, oldest, i] += at(plus_group, i) * survivors[region, oldest, i]


# Taking a quota, within the limit on how much of any age may be caught in a year.


@helper
def solve_effort(
    control: Control, trial: int, catch: np.ndarray, effort: np.ndarray, search: Search
) -> bool:
    """Set the `effort` of the next trial from the last one's `catch`, or return True if it was right.

    A quota is taken at the level x where x = x quota / catch(x). The right side is nearly a
    straight line in x, so secant steps (Anderson acceleration) get there in a few trials. A stock
    that reaches its ceiling leaves the rest to the others. If all do, the catch falls short.
    """
    stocks, fleets, _, _, replicates = catch.shape
    quotas = len(control.quota)
    if quotas == 0:
        for stock in range(stocks):
            copy_rows(effort[stock], control.effort[stock])
        return trial > 0

    unsolved = 0
    for q in range(quotas):
        its_stocks = range(q * stocks // quotas, (q + 1) * stocks // quotas)
        level, highest, aim = search.level[q], search.highest[q], search.aim[q]
        if trial == 0:  # start from next to nothing
            for fleet in range(fleets):
                for i in range(replicates):
                    highest[fleet, i] = search.last_aim[q, fleet, i] = search.last_gap[
                        q, fleet, i
                    ] = 0.0
                    for stock in its_stocks:
                        share = control.effort[stock, fleet, i]
                        if control.quota[q, fleet, i] > 0 and share > 0:
                            top = control.ceiling[stock, fleet, i] / share
                            highest[fleet, i] = max(highest[fleet, i], top)
                    level[fleet, i] = 1e-10 * highest[fleet, i]
        else:
            fill_rows(aim, 0.0)
            for stock in its_stocks:
                add_up_catch(aim, catch[stock])
            last_aim, last_gap = search.last_aim[q], search.last_gap[q]
            unsolved += secant_step(
                control.quota[q], level, highest, aim, last_aim, last_gap, search.sums, trial
            )
        for stock in its_stocks:
            for fleet in range(fleets):
                for i in range(replicates):
                    given = control.effort[stock, fleet, i]
                    solved = min(level[fleet, i] * given, control.ceiling[stock, fleet, i])
                    effort[stock, fleet, i] = (
                        given if np.isnan(control.quota[q, fleet, i]) else solved
                    )
    return trial > 0 and unsolved == 0


@helper
def add_up_catch(total: np.ndarray, catch: np.ndarray) -> None:
    """Add each fleet's catch in every period and region to its total."""
    fleets, periods, regions, replicates = catch.shape
    for fleet in range(fleets):
        for period in range(periods):
            for region in range(regions):
                for i in range(replicates):
                    total[fleet, i] += catch[fleet, period, region, i]


@helper
def secant_step(
    quota: np.ndarray,
    level: np.ndarray,
    highest: np.ndarray,
    aim: np.ndarray,
    last_aim: np.ndarray,
    last_gap: np.ndarray,
    sums: np.ndarray,
    trial: int,
) -> int:
    """Move the levels of the replicates that are not yet right, and count those replicates.

    `aim` comes holding the catches.
    """
    fleets, replicates = level.shape
    error, along, change = sums[0], sums[1], sums[2]
    fill_rows(sums, 0.0)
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
    unsolved = 0
    for i in range(replicates):
        unsolved += error[i] > 1e-12
        back = along[i] / change[i] if 1 < trial < 60 and change[i] > 0 else 0.0
        along[i] = -20.0 if back > 1 else min(max(back, -20.0), 0.5)  # above 1, no root is near
    for fleet in range(fleets):
        for i in range(replicates):
            now, target = level[fleet, i], aim[fleet, i]
            step = target - along[i] * (target - last_aim[fleet, i])
            step = min(max(step, target / 2), highest[fleet, i])
            level[fleet, i] = step if error[i] > 1e-12 else now
            last_gap[fleet, i] = target - now
    copy_rows(last_aim, aim)
    return unsolved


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
    for region in range(regions):
        copy_rows(before[region], room[region])
    for origin in range(regions):
        for to in range(regions):
            if to == origin or is_all(routes[origin, to], 0.0):
                continue
            for age in range(ages):
                for i in range(replicates):
                    if at(shares[origin, to, age], i) > 0:
                        room[to, age, i] = min(room[to, age, i], before[origin, age, i])


# Arithmetic on rows. One that is read may have length 1, and then holds for every replicate.


@inlined
def at(values: np.ndarray, i: int) -> float:
    """Replicate i's value."""
    return values[min(i, len(values) - 1)]


@inlined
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
    same = factor[0]
    if len(factor) > 1:
        for i in range(len(row)):
            row[i] *= factor[i]
    elif same != 1:
        for i in range(len(row)):
            row[i] *= same


@inlined
def add(total: np.ndarray, a: np.ndarray, b: np.ndarray, row: np.ndarray, is_first: bool) -> None:
    """total += a x b x row. The first term of a sum replaces whatever was there."""
    if len(a) > len(b):
        a, b = b, a
    factor, both = a[0], a[0] * b[0]
    if len(a) > 1:
        for i in range(len(total)):
            total[i] = (0.0 if is_first else total[i]) + a[i] * b[i] * row[i]
    elif len(b) > 1 and (factor != 0 or is_first):
        for i in range(len(total)):
            total[i] = (0.0 if is_first else total[i]) + factor * b[i] * row[i]
    elif len(b) == 1 and (both != 0 or is_first):
        for i in range(len(total)):
            total[i] = (0.0 if is_first else total[i]) + both * row[i]


@helper
def fill_rows(rows: np.ndarray, value: float) -> None:
    """rows = value"""
    for cell in range(rows.size):
        rows.flat[cell] = value


@helper
def copy_rows(rows: np.ndarray, values: np.ndarray) -> None:
    """rows = values"""
    for n in range(len(rows)):
        copy(rows[n], values[n])


@helper
def multiply_rows(rows: np.ndarray, factors: np.ndarray) -> None:
    """rows *= factors"""
    for cell in range(rows.size):
        rows.flat[cell] *= factors.flat[cell]


@inlined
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
