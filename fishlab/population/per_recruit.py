"""The steady state of a stock that gets one recruit every year."""

import numpy as np

from fishlab.population.step import Biology, Fishing, Outcome, live


def blank_outcome(biology: Biology, fleets: int, lanes: int, detail: bool) -> Outcome:
    """Arrays for the year step to write into."""
    stocks, periods, ages, regions, _ = biology.movement.shape
    return Outcome(
        spawners=np.empty((stocks, lanes)),
        recruits=np.empty((stocks, lanes)),
        catch=np.empty((stocks, fleets, periods, regions, lanes)),
        detail=np.empty((3 * detail, stocks, periods, regions, ages, lanes)),
    )


def cohort(biology: Biology, fishing: Fishing, effort: np.ndarray) -> tuple[np.ndarray, Outcome]:
    """Numbers per recruit at the start of a year, and that year's outcome.

    `effort` is (stock, fleet, level), and the levels ride the replicate axis. One step, with a
    fish of every age in each region in turn, gives the matrix T(a) that carries a year's
    survivors between regions. Then N(a + 1) = T(a) N(a), and a plus group solves N = T N + inflow.
    """
    stocks, regions, ages = biology.fecundity.shape
    levels = effort.shape[-1]

    def one_year(start: np.ndarray, effort: np.ndarray, detail: bool) -> tuple[np.ndarray, Outcome]:
        lanes = start.shape[-1]
        survivors, none = np.empty_like(start), np.zeros((stocks, lanes))
        out = blank_outcome(biology, effort.shape[1], lanes, detail)
        live(biology, fishing, np.ascontiguousarray(effort), none, none, start, survivors, out)
        return survivors, out

    probes = np.tile(np.eye(regions)[None, :, None, :], (stocks, 1, ages, levels))
    survivors, _ = one_year(probes, effort.repeat(regions, axis=-1), detail=False)
    by_sex = survivors.reshape(stocks, regions, biology.sexes, -1, levels, regions)
    carry = by_sex.transpose(3, 2, 0, 4, 1, 5)

    n = np.empty((*carry.shape[:-1], 1))  # (age, sex, stock, level, region, 1)
    n[0] = biology.settlement[:, None, :, None] / biology.sexes
    for age in range(len(n) - 1):
        n[age + 1] = carry[age] @ n[age]
    if biology.plus_group:
        n[-1] = np.linalg.solve(np.eye(regions) - carry[-1], n[-1])
    numbers = np.ascontiguousarray(n[..., 0].transpose(2, 4, 1, 0, 3))
    numbers = numbers.reshape(stocks, regions, ages, levels)
    return numbers, one_year(numbers, effort, detail=True)[1]
