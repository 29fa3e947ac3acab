"""Where a stock settles under constant effort: one recruit's life, then the recruitment curve."""

from typing import NamedTuple

import numpy as np

from fishlab.biology.recruitment import beverton_holt_depletion, ricker_depletion
from fishlab.engine.controls import NO_LIMIT, by_effort
from fishlab.engine.projection import blank_outcome, project
from fishlab.engine.state import Outcome, Population
from fishlab.model.arrays.axes import for_replicates
from fishlab.model.arrays.biology import Biology
from fishlab.model.arrays.fishing import Fishing


class SteadyState(NamedTuple):
    """An equilibrium. The arrays are over (stock, replicate) unless they say otherwise."""

    numbers_per_recruit: np.ndarray  # (stock, region, age, replicate), at the start of the year
    per_recruit: Outcome  # of one year
    spr: np.ndarray
    depletion: np.ndarray
    recruits: np.ndarray

    @property
    def catch(self) -> np.ndarray:
        """The catch over (stock, fleet, period, region, replicate)."""
        return self.per_recruit.catch[0] * self.recruits[:, None, None, None]


class Cohort:
    """One recruit, followed through life with one year's biology and fishing."""

    def __init__(self, biology: Biology, fishing: Fishing, replicates: int) -> None:
        self.biology, self.fishing, self.replicates = biology, fishing, replicates
        _, self.stocks, _, self.regions, _, self.ages, _ = biology.movement.shape
        # Each replicate comes once for each region, with one fish of every age in that region.
        self.copies = np.tile(np.arange(replicates), self.regions)
        self.marker_biology = for_replicates(biology, self.copies)
        self.marker_fishing = for_replicates(fishing, self.copies)
        self.markers = np.eye(self.regions).repeat(replicates, axis=1)[:, None]

    def per_recruit(
        self, effort: np.ndarray, limit: np.ndarray = NO_LIMIT, detail: bool = False
    ) -> tuple[np.ndarray, Outcome]:
        """Numbers per recruit, and a year's outcome, which has F and ages only with `detail`.

        `effort` is over (stock, fleet, replicate).
        One step of the marker fish gives the matrix T(a) that carries a year's survivors between
        regions. Then N(a + 1) = T(a) N(a), and a plus group solves N = T N + its inflow.
        """
        stocks, sexes, regions = self.stocks, self.biology.sexes, self.regions
        markers = self.markers + np.zeros((stocks, 1, self.ages, 1))
        marker_effort, marker_limit = for_replicates([effort, limit], self.copies)
        survivors, _ = _one_year(
            markers, self.marker_biology, self.marker_fishing, marker_effort, marker_limit
        )
        by_sex = survivors.reshape(stocks, regions, sexes, -1, regions, self.replicates)
        carry = by_sex.transpose(3, 0, 2, 1, 4, 5)  # (age, stock, sex, to, from, replicate)

        numbers: np.ndarray = np.empty((len(carry), stocks, sexes, regions, self.replicates))
        numbers[0] = self.biology.settlement[0, :, None]
        for age in range(len(carry) - 1):
            np.einsum("sxtfi,sxfi->sxti", carry[age], numbers[age], out=numbers[age + 1])
        staying_on = self.biology.plus_group[0] * carry[-1]
        if regions == 1:
            numbers[-1] /= 1 - staying_on[:, :, 0]
        elif staying_on.any():
            matrix = np.eye(regions) - np.moveaxis(staying_on, -1, 2)
            inflow = numbers[-1].swapaxes(2, 3)[..., None]
            numbers[-1] = np.linalg.solve(matrix, inflow)[..., 0].swapaxes(2, 3)
        numbers = numbers.transpose(1, 3, 2, 0, 4).reshape(stocks, regions, self.ages, -1)
        _, outcome = _one_year(numbers.copy(), self.biology, self.fishing, effort, limit, detail)
        return numbers, outcome

    def steady_state(
        self,
        unfished_recruits: np.ndarray,
        effort: np.ndarray,
        limit: np.ndarray = NO_LIMIT,
        detail: bool = False,
    ) -> SteadyState:
        """The equilibrium at this effort. Depletion is relative to the first carrying capacity."""
        numbers, outcome = self.per_recruit(effort, limit, detail)
        biology = self.biology
        spr = outcome.spawning_biomass[0] * unfished_recruits / biology.unfished_biomass[0]
        steepness, is_ricker = biology.steepness[0], biology.gamma[0] > 0
        depletion = beverton_holt_depletion(spr, steepness)
        if is_ricker.any():
            gamma = np.where(is_ricker, biology.gamma[0], 1.0)
            depletion = np.where(is_ricker, ricker_depletion(spr, steepness, gamma), depletion)
        depletion = depletion * biology.capacity[0]
        recruits = unfished_recruits * depletion / np.maximum(spr, 1e-300)
        return SteadyState(numbers, outcome, spr, depletion, recruits)


def _one_year(
    numbers: np.ndarray,
    biology: Biology,
    fishing: Fishing,
    effort: np.ndarray,
    limit: np.ndarray,
    detail: bool = False,
) -> tuple[np.ndarray, Outcome]:
    """The survivors of these fish, with no new recruits, and the year's outcome."""
    stocks, _, _, replicates = numbers.shape
    spawners = np.zeros((int(biology.delay.max()) + 1, stocks, replicates))
    population = Population(numbers, spawners, unfished_recruits=np.zeros((stocks, replicates)))
    outcome = blank_outcome(fishing, 1, replicates, detail)
    if not detail:
        outcome = outcome._replace(f=np.empty((1, stocks, 0)))
    control, no_recruits = by_effort(effort[None], limit), np.empty((1, stocks, 0))
    return project(population, 1, biology, fishing, control, no_recruits, outcome), outcome
