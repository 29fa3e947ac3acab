"""The year step, compiled. It advances every replicate at once.

The last axis of every array of results is the replicate, so each inner loop runs over
neighbouring numbers and becomes vector instructions. Replicates never mix, so one of them gives
the same numbers however many run beside it.

With two sexes, the axis of age holds the females' ages and then the males'.

numba's cache does not notice edits to other files: all that the step calls stays in this one.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np


class Biology(NamedTuple):
    """What the fish do. Rates are per period."""

    mortality: np.ndarray  # (stock, age)
    movement: np.ndarray  # (stock, period, age, from, to): shares that sum to 1 over `to`
    fecundity: np.ndarray  # (stock, region, age): spawning biomass of one fish
    settlement: np.ndarray  # (stock, region): share of recruits
    recruitment: np.ndarray  # (stock, 4): R0, SB0, steepness, Ricker gamma or 0 for Beverton-Holt
    spawning_period: int  # the number of periods means the end of the year
    fished_before: float  # share of that period's fishing that comes before spawning
    delay: int  # years from spawning to recruitment
    baranov: bool
    plus_group: bool
    sexes: int = 1


class Fishing(NamedTuple):
    """What the fleets do in one year."""

    rate: np.ndarray  # (stock, fleet, period, region): F or harvest rate on fully selected fish
    killed: np.ndarray  # (stock, fleet, period, age): selectivity
    landed: np.ndarray  # (stock, fleet, period, age): selectivity times weight
    kept: np.ndarray  # (stock, fleet, period, age): selectivity, without the fish thrown back
    cap: float = np.inf  # the most that all fleets together can inflict on one age in one period


class Quota(NamedTuple):
    """Catches to be taken. A replicate axis of length 1 stands for every replicate."""

    target: np.ndarray  # (group, replicate): the catch wanted from each group
    group: np.ndarray  # (stock, fleet): the group that it counts towards, or -1 for none
    mix: np.ndarray  # (stock, fleet, replicate): efforts within a group keep these proportions
    ceiling: np.ndarray  # (stock, fleet): the most effort allowed


class Outcome(NamedTuple):
    """What a year brings. The step writes into these arrays."""

    spawners: np.ndarray  # (stock, replicate)
    recruits: np.ndarray  # (stock, replicate)
    catch: np.ndarray  # (stock, fleet, period, region, replicate)
    detail: np.ndarray  # (3, stock, period, region, age, replicate), or empty if not wanted


NUMBERS, PRESSURE, EXPOSED = range(3)
"""The layers of `Outcome.detail`: numbers at the start of the period; F or the harvest rate at
age; and the numbers which, times a fleet's rate and selectivity, give its catch."""


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, with a cache on disk if any cache folder can be written."""
    try:
        return numba.njit(function, nogil=True, error_model="numpy", cache=True)
    except RuntimeError:
        return numba.njit(function, nogil=True, error_model="numpy")


@numba.njit(inline="always", error_model="numpy")
def _dying(z: float) -> float:
    """1 - exp(-z), in plain arithmetic: a call to exp would stop the loop from vectorising.

    Sums the series at z / 128, then doubles seven times with 1 - s^2 = d (2 - d).
    """
    x = min(z, 36.0) / 128
    d = 1 - x * (1 / 8) * (1 - x * (1 / 9) * (1 - x * (1 / 10)))
    d = 1 - x * (1 / 5) * (1 - x * (1 / 6) * (1 - x * (1 / 7) * d))
    d = x * (1 - x * (1 / 2) * (1 - x * (1 / 3) * (1 - x * (1 / 4) * d)))
    for _ in range(7):
        d *= 2 - d
    return d


@compiled
def live(
    biology: Biology,
    fishing: Fishing,
    effort: np.ndarray,
    parents: np.ndarray,
    luck: np.ndarray,
    start: np.ndarray,
    n: np.ndarray,
    out: Outcome,
) -> None:
    """Take the numbers `start` through one year, and leave the survivors in `n`.

    Both are (stock, region, age, replicate). `effort` (stock, fleet, replicate) multiplies the
    fleets' rates, `parents` (stock, replicate) is the spawning biomass behind this year's
    recruits, and `luck` (stock, replicate) multiplies their number.
    """
    stocks, regions, ages, lanes = n.shape
    periods = fishing.rate.shape[2]
    work = np.empty((max(regions, 2), lanes))
    for s in range(stocks):
        for r in range(regions):
            for a in range(ages):
                for i in range(lanes):
                    n[s, r, a, i] = start[s, r, a, i]
        if biology.delay == 0:  # this year's recruits come from this year's spawners
            _spawn(biology, fishing, effort, s, n, out.spawners, work)
        _recruit(biology, parents, luck, s, n, out.recruits)
        for p in range(periods + 1):
            if p == biology.spawning_period and biology.delay > 0:
                _spawn(biology, fishing, effort, s, n, out.spawners, work)
            if p < periods:
                _die(biology, fishing, effort, s, p, n, out, work)
                if regions > 1:
                    _move(biology.movement, s, p, n, work)


@numba.njit(inline="always", error_model="numpy")
def _pressure(
    fishing: Fishing, effort: np.ndarray, s: int, p: int, r: int, a: int, work: np.ndarray
) -> None:
    """Leave in work[0] the fishing on one age: the sum over fleets of rate x selectivity."""
    share = fishing.rate[s, 0, p, r] * fishing.killed[s, 0, p, a]
    for i in range(work.shape[1]):
        work[0, i] = share * effort[s, 0, i]
    for f in range(1, effort.shape[1]):
        share = fishing.rate[s, f, p, r] * fishing.killed[s, f, p, a]
        if share > 0:
            for i in range(work.shape[1]):
                work[0, i] += share * effort[s, f, i]


@numba.njit(error_model="numpy")
def _die(
    biology: Biology,
    fishing: Fishing,
    effort: np.ndarray,
    s: int,
    p: int,
    n: np.ndarray,
    out: Outcome,
    work: np.ndarray,
) -> None:
    """Fishing and natural deaths in one period.

    Baranov:  survivors = N exp(-M - F),       catch = W N F (1 - exp(-M - F)) / (M + F)
    Pope:     survivors = N (1 - H) exp(-M),   catch = W N H exp(-M / 2)
    """
    _, regions, ages, lanes = n.shape
    catch, detail, cap, fleets = out.catch, out.detail, fishing.cap, effort.shape[1]
    for r in range(regions):
        for f in range(fleets):
            for i in range(lanes):
                catch[s, f, p, r, i] = 0.0
        for a in range(ages):
            m = biology.mortality[s, a]
            half = np.exp(-m / 2)
            if fleets == 1 and cap == np.inf and not (biology.baranov or detail.size):
                # The same sums as below in a single pass, which takes half the time.
                share = fishing.rate[s, 0, p, r] * fishing.killed[s, 0, p, a]
                weight = fishing.rate[s, 0, p, r] * fishing.landed[s, 0, p, a]
                for i in range(lanes):
                    at_middle, level = n[s, r, a, i] * half, effort[s, 0, i]
                    catch[s, 0, p, r, i] += weight * level * at_middle
                    n[s, r, a, i] = at_middle * (1 - share * level) * half
                continue
            _pressure(fishing, effort, s, p, r, a, work)
            if detail.size:
                for i in range(lanes):
                    detail[NUMBERS, s, p, r, a, i] = n[s, r, a, i]
                    detail[PRESSURE, s, p, r, a, i] = min(work[0, i], cap)
            if biology.baranov:
                for i in range(lanes):
                    z = m + min(work[0, i], cap)
                    deaths = n[s, r, a, i] * _dying(z)
                    work[0, i] = deaths / (z * max(work[0, i] * (1 / cap), 1.0))
                    n[s, r, a, i] -= deaths
            else:
                for i in range(lanes):
                    h, at_middle = work[0, i], n[s, r, a, i] * half
                    work[0, i] = at_middle / max(h * (1 / cap), 1.0)
                    n[s, r, a, i] = at_middle * (1 - min(h, cap)) * half
            if detail.size:
                for i in range(lanes):
                    detail[EXPOSED, s, p, r, a, i] = work[0, i]
            for f in range(fleets):
                weight = fishing.rate[s, f, p, r] * fishing.landed[s, f, p, a]
                if weight > 0:
                    for i in range(lanes):
                        catch[s, f, p, r, i] += weight * effort[s, f, i] * work[0, i]


@numba.njit(error_model="numpy")
def _move(movement: np.ndarray, s: int, p: int, n: np.ndarray, work: np.ndarray) -> None:
    """All of one period's moves at once: N'[to] = sum over regions of N[from] x share."""
    _, regions, ages, lanes = n.shape
    for a in range(ages):
        for r in range(regions):
            stay = movement[s, p, a, r, r]
            if stay < 1:
                for i in range(lanes):
                    work[r, i] = n[s, r, a, i]
                    n[s, r, a, i] *= stay
        for r in range(regions):
            if movement[s, p, a, r, r] < 1:
                for to in range(regions):
                    share = movement[s, p, a, r, to]
                    if share > 0 and to != r:
                        for i in range(lanes):
                            n[s, to, a, i] += share * work[r, i]


@numba.njit(error_model="numpy")
def _spawn(
    biology: Biology,
    fishing: Fishing,
    effort: np.ndarray,
    s: int,
    n: np.ndarray,
    spawners: np.ndarray,
    work: np.ndarray,
) -> None:
    """Spawning biomass: the sum of N x weight x maturity, less the fish caught beforehand."""
    _, regions, ages, lanes = n.shape
    early = biology.fished_before
    for i in range(lanes):
        spawners[s, i] = 0.0
    for r in range(regions):
        for a in range(ages):
            weight = biology.fecundity[s, r, a]
            if weight > 0 and early > 0:
                _pressure(fishing, effort, s, biology.spawning_period, r, a, work)
                for i in range(lanes):
                    lost = early * min(work[0, i], fishing.cap)
                    lost = _dying(lost) if biology.baranov else lost
                    spawners[s, i] += weight * n[s, r, a, i] * (1 - lost)
            elif weight > 0:
                for i in range(lanes):
                    spawners[s, i] += weight * n[s, r, a, i]


@numba.njit(error_model="numpy")
def _recruit(
    biology: Biology,
    parents: np.ndarray,
    luck: np.ndarray,
    s: int,
    n: np.ndarray,
    recruits: np.ndarray,
) -> None:
    """Add the year's recruits, by the curves of `fishlab.biology.recruitment`."""
    _, regions, ages, lanes = n.shape
    curve = biology.recruitment
    r0, sb0, h, gamma = curve[s, 0], curve[s, 1], curve[s, 2], curve[s, 3]
    if gamma > 0:
        b = np.log(5 * h) / (1 - 5.0**-gamma)
        for i in range(lanes):
            d = parents[s, i] / sb0
            recruits[s, i] = r0 * d * np.exp(b * (1 - d**gamma)) * luck[s, i]
    else:
        for i in range(lanes):
            d = parents[s, i] / sb0
            recruits[s, i] = r0 * 4 * h * d / max(1 - h + (5 * h - 1) * d, 1e-300) * luck[s, i]
    for r in range(regions):
        share = biology.settlement[s, r] / biology.sexes
        for a in range(0, ages, ages // biology.sexes):
            for i in range(lanes):
                n[s, r, a, i] += share * recruits[s, i]


@compiled
def take(
    biology: Biology,
    fishing: Fishing,
    quota: Quota,
    effort: np.ndarray,
    parents: np.ndarray,
    luck: np.ndarray,
    start: np.ndarray,
    n: np.ndarray,
    out: Outcome,
) -> None:
    """As `live`, but find the efforts that take a quota, and leave them in `effort`.

    A group's level x is the fixed point of x target / catch(x). That is nearly a straight line
    in x, so a secant step (Anderson acceleration) gets there in a few trials. A stock that reaches
    its ceiling leaves the rest to the others in its group; if all do, the catch falls short.
    """
    stocks, fleets, periods, regions, lanes = out.catch.shape
    groups, mixes, targets = len(quota.target), quota.mix.shape[2], quota.target.shape[1]
    x, most, caught, aim, last_aim, last_gap = np.zeros((6, groups, lanes))
    going = np.ones(lanes)
    for trial in range(200):
        for s in range(stocks):
            for f in range(fleets):
                g = quota.group[s, f]
                for i in range(lanes if g >= 0 else 0):
                    mix = quota.mix[s, f, min(i, mixes - 1)]
                    if trial == 0 and mix > 0 and quota.target[g, min(i, targets - 1)] > 0:
                        most[g, i] = max(most[g, i], quota.ceiling[s, f] / mix)
                        x[g, i] = max(x[g, i], 1e-9)
                    effort[s, f, i] = min(x[g, i] * mix, quota.ceiling[s, f])
        live(biology, fishing, effort, parents, luck, start, n, out)
        caught.fill(0.0)
        for s in range(stocks):
            for f in range(fleets):
                g = quota.group[s, f]
                for p in range(periods if g >= 0 else 0):
                    for r in range(regions):
                        for i in range(lanes):
                            caught[g, i] += out.catch[s, f, p, r, i]
        finished = True
        for i in range(lanes):
            if going[i] == 0:
                continue
            error = along = change = 0.0
            for g in range(groups):
                wanted = x[g, i] * quota.target[g, min(i, targets - 1)] / max(caught[g, i], 1e-300)
                aim[g, i] = min(wanted, most[g, i])
                if aim[g, i] > 0:
                    gap, last = (aim[g, i] - x[g, i]) / aim[g, i], last_gap[g, i] / aim[g, i]
                    error = max(error, abs(gap))
                    along += gap * (gap - last)
                    change += (gap - last) ** 2
            if error < 1e-12:
                going[i] = 0
                continue
            finished = False
            back = along / change if 0 < trial < 60 and change > 0 else 0.0
            back = -20.0 if back > 1 else min(max(back, -20.0), 0.5)  # above 1, no root is near
            for g in range(groups):
                step = aim[g, i] - back * (aim[g, i] - last_aim[g, i])
                last_aim[g, i], last_gap[g, i] = aim[g, i], aim[g, i] - x[g, i]
                x[g, i] = min(max(step, aim[g, i] / 2), most[g, i])
        if finished:
            return
