"""Telling the fleets how hard to fish: at some effort, or until they have taken a catch."""

import numpy as np

from fishlab.engine.state import Control
from fishlab.model.arrays.biology import Biology
from fishlab.model.arrays.fishing import Fishing

NO_QUOTA, NO_CEILING = np.full((1, 1, 1, 1), np.nan), np.zeros((1, 1, 1, 1))
NO_LIMIT = np.full((1, 1), np.inf)


def by_effort(effort: np.ndarray, limit: np.ndarray = NO_LIMIT) -> Control:
    """Fish at this effort, over (year, stock, fleet, replicate)."""
    return Control(effort, NO_QUOTA, NO_CEILING, limit)


def by_quota(
    biology: Biology, fishing: Fishing, quota: np.ndarray, mix: np.ndarray, most: np.ndarray
) -> Control:
    """Fish until the `quota` is taken, but take no more than the share `most` of any age in a year.

    Each fleet's effort stops at the ceiling where it alone would take that much. Where several
    fleets together would take more, the step cuts the fishing on that age.
    """
    baranov = biology.baranov[:1] == 1
    limit = np.where(baranov, -np.log1p(-most), most)
    if fishing.rate.shape[3] == 1:
        heaviest = fishing.rate.max(axis=(3, 4)) * fishing.killed.max(axis=(3, 4))
        return Control(mix, quota, limit[0] / np.where(heaviest > 0, heaviest, np.inf), limit)
    # With several periods, add up the rates on each age, for fish that stay in one region.
    yearly = np.einsum("ysfpri,ysfpai->ysfrai", fishing.rate, fishing.killed)
    heaviest = yearly.max(axis=(3, 4))
    ceiling = limit[0] / np.where(heaviest > 0, heaviest, np.inf)
    if not baranov.all():
        ceiling = np.where(baranov[0], ceiling, _pope_ceiling(fishing, yearly, most))
    return Control(mix, quota, ceiling, limit)


def _pope_ceiling(fishing: Fishing, yearly: np.ndarray, most: np.ndarray) -> np.ndarray:
    """The effort x at which the product over periods of (1 - x H) is 1 - most."""
    *outer, regions, ages, replicates = yearly.shape
    worst = yearly.reshape(*outer, 1, regions * ages, replicates).argmax(axis=4, keepdims=True)
    rate = np.take_along_axis(fishing.rate, worst // ages, axis=4)
    harvest = (rate * np.take_along_axis(fishing.killed, worst % ages, axis=4))[..., 0, :]
    is_fished = harvest.any(axis=3)
    harvest = np.where(is_fished[..., None, :], harvest, 1.0)
    effort = np.zeros(is_fished.shape)
    for _ in range(20):  # Newton's method, from below
        left = 1 - effort[..., None, :] * harvest
        effort = effort + (1 - (1 - most) / left.prod(axis=3)) / (harvest / left).sum(axis=3)
    return effort * is_fished


def shortfall(control: Control, catch: np.ndarray) -> np.ndarray:
    """The part of each quota that was not taken, ignoring the solver's last digits."""
    if np.isnan(control.quota).all():
        return np.zeros((1, *catch.shape[1:3], 1))
    taken = catch.sum(axis=(3, 4))
    if control.quota.shape[1] == 1:
        taken = taken.sum(axis=1, keepdims=True)
    missed = control.quota - taken
    return np.where(missed > 1e-8 * control.quota, missed, 0.0)
