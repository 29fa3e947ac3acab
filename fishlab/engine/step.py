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

MOST_TRIALS, TOLERANCE = 200, 1e-12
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
        search, has_quota = scratch.search, orders.quota.size > 0
        start_search(orders, search)
        for trial in range(MOST_TRIALS):
            set_effort(orders, search.level, results.effort)
            for s in range(stocks):
                project_year(
                    life, gear, orders.limit, deviations[s], population, results, scratch, s
                )
            if not has_quota or improve_levels(orders.quota, results.catch, search, trial) == 0:
                break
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
                add(pressure, rate[None], killed, effort[fleet][None], fleet == 0)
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

        # A catch is rate x effort x the sum over ages of selected weight x exposure x N.
        for region in range(regions):
            for fleet in range(fleets):
                rate = fishing.rate[stock, fleet, period, region]
                catch = outcome.catch[stock, fleet, period, region]
                if is_all(rate, 0.0):
                    fill(catch, 0.0)
                    continue
                landed = fishing.landed[stock, fleet, period]
                add(catch[None], landed, fate.exposure[region], fish[region], np.True_)
                multiply(catch, rate)
                multiply(catch, effort[fleet])
            if outcome.numbers.size:
                copy_rows(outcome.numbers[stock, period, region], fish[region])
                copy_rows(outcome.pressure[stock, period, region], fate.pressure[region])
                copy_rows(outcome.exposure[stock, period, region], fate.exposure[region])

        survivors = scratch.between_periods[period % 2]
        if period == periods - 1:
            survivors = scratch.survivors[stock]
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
    fecundity, chance = biology.fecundity[stock], fate.spawning
    for region in range(len(fish)):
        if is_all(biology.spawning_grounds[region], 0.0):
            continue
        for age in range(len(chance)):
            row = chance[age]
            copy(row, fate.pressure[region, age])
            multiply(row, biology.fished_before)
            if not is_all(biology.baranov, 0.0) and not is_all(biology.fished_before, 0.0):
                for i in range(len(row)):  # from F to the share that it kills
                    row[i] = share_dying(row[i]) if fate.baranov[i] else row[i]
            for i in range(len(row)):
                row[i] = 1 - row[i]
            multiply(row, biology.spawning[period])
            multiply(row, biology.spawning_grounds[region])
        add(spawners[None], fecundity, chance, fish[region], np.False_)


@helper
def survive_and_move(
    fish: np.ndarray,
    survival: np.ndarray,
    shares: np.ndarray,
    routes: np.ndarray,
    survivors: np.ndarray,
) -> None:
    """N'[to] = the sum over regions of N[from] x survival x the share that goes that way."""
    for to in range(len(fish)):
        arrivals = 0
        for origin in range(len(fish)):
            if not is_all(routes[origin, to], 0.0):
                add(
                    survivors[to], shares[origin, to], survival[origin], fish[origin], arrivals == 0
                )
                arrivals += 1
        if arrivals == 0:
            fill_rows(survivors[to], 0.0)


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
    for region in range(regions):
        copy_rows(before[region], room[region])
    for origin in range(regions):
        for to in range(regions):
            if to == origin or is_all(routes[origin, to], 0.0):
                continue
            for age, i in np.ndindex(ages, replicates):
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
    same = values[0]
    if len(values) > 1:
        for i in range(len(row)):
            row[i] = values[i]
    else:
        for i in range(len(row)):
            row[i] = same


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


@helper
def add(total: np.ndarray, a: np.ndarray, b: np.ndarray, c: np.ndarray, is_first: bool) -> None:
    """total += a x b x c, each over (age, replicate). The first term replaces what was there.

    One row stands for every age. A total that has only one row is the sum over ages.
    """
    if a.shape[1] > b.shape[1]:
        a, b = b, a
    for age in range(max(len(total), len(c))):
        sums, row = total[min(age, len(total) - 1)], c[min(age, len(c) - 1)]
        first, second = a[min(age, len(a) - 1)], b[min(age, len(b) - 1)]
        is_new, factor = is_first and age < len(total), first[0]
        if len(second) == 1:
            factor *= second[0]
        if len(first) > 1:
            for i in range(len(sums)):
                sums[i] = (0.0 if is_new else sums[i]) + first[i] * second[i] * row[i]
        elif factor == 0 and not is_new:
            continue
        elif len(second) > 1:
            for i in range(len(sums)):
                sums[i] = (0.0 if is_new else sums[i]) + factor * second[i] * row[i]
        else:
            for i in range(len(sums)):
                sums[i] = (0.0 if is_new else sums[i]) + factor * row[i]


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
