"""What the last years of the history say about today's fishing."""

from typing import Any, NamedTuple

import numpy as np

from fishlab.engine.history import History
from fishlab.model.arrays.fishery import RECENT, Fishery


class Effort(NamedTuple):
    """Today's effort. The last axis of each array is the replicate."""

    is_open: np.ndarray  # 1, or 0 if no fleet is fishing
    usual: np.ndarray  # (stock, fleet): today's or, if closed, that of the last open years
    weights: np.ndarray  # (stock, fleet): they add efforts up to a multiple of the usual

    def multiple(self, effort: np.ndarray) -> np.ndarray:
        """One number for all fleets and stocks: their summed rates, over what they usually are."""
        return (self.weights * effort).sum(axis=(-3, -2))


class Allocation(NamedTuple):
    """How the fleets share a TAC and spend it (Rademeyer 2012). The last axis is the replicate."""

    shares: np.ndarray  # (fleet)
    mix: np.ndarray  # (stock, fleet): each fleet's ratios of F between the stocks
    mix_sd: np.ndarray  # (stock, fleet): how much those vary from year to year


def todays_effort(fishery: Fishery, effort: np.ndarray) -> Effort:
    """The mean of the last years' `effort`, which is over (year, stock, fleet, replicate)."""
    usual = mean_over(effort, last_open_years(effort.sum(axis=(1, 2), keepdims=True), RECENT))
    is_caught = fishery.fishing.kept[-1].any(axis=(2, 3))
    rates = fishery.fishing.rate[-1].sum(axis=(2, 3)) * is_caught
    total = (rates * usual).sum(axis=(0, 1))
    is_open = np.sign(effort[-RECENT:].sum(axis=(0, 1, 2)))
    return Effort(is_open, usual, weights=rates / np.where(total > 0, total, np.inf))


def allocation(fishery: Fishery, effort: np.ndarray, history: History) -> Allocation:
    """A fleet that has no stated share gets that of the last years' catch."""
    catch = history.outcome.catch.sum(axis=(1, 3, 4))  # (year, fleet, replicate)
    recent = mean_over(catch, last_open_years(catch.sum(axis=1, keepdims=True), RECENT))
    shares = np.where(recent.any(axis=0), recent, 1.0)
    shares = np.where(np.isnan(fishery.fleets.tac_share), shares, fishery.fleets.tac_share)
    mix, mix_sd = _stock_mix(effort, fishery.management.mix_years)
    return Allocation(shares / shares.sum(axis=0), mix, mix_sd * fishery.management.random_mix)


def last_open_years(fishing: np.ndarray, count: Any) -> np.ndarray:
    """Mark the last `count` years or, if they had no `fishing`, those up to the last that had."""
    years_ago = np.arange(len(fishing))[::-1].reshape(-1, *[1] * (fishing.ndim - 1))
    closed_for = (fishing[::-1] > 0).argmax(axis=0)
    skipped = np.where(closed_for < count, 0, closed_for)
    return (years_ago >= skipped) & (years_ago < skipped + count)


def mean_over(values: np.ndarray, years: np.ndarray) -> np.ndarray:
    """The mean over the marked years, which lie along the first axis."""
    return (values * years).sum(axis=0) / years.sum(axis=0)


def _stock_mix(effort: np.ndarray, count: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The recent mean and SD of a fleet's efforts, relative to the last stock it always fished."""
    years = last_open_years(effort.sum(axis=1, keepdims=True), count)
    needed = years.any(axis=(1, 2, 3))
    effort, years = effort[needed], years[needed]
    always = ((effort > 0) | ~years).all(axis=0)
    last = len(always) - 1 - always[::-1].argmax(axis=0)
    reference = np.take_along_axis(effort, last[None, None], axis=1)
    mean = mean_over(effort, years)
    otherwise = np.where(mean.any(axis=0), mean, 1.0)
    ratios = np.where(always.any(axis=0), effort / np.where(reference, reference, 1), otherwise)
    mix = mean_over(ratios, years)
    squares = ((ratios - mix) ** 2 * years).sum(axis=0)
    return mix, np.sqrt(squares / np.maximum(years.sum(axis=0) - 1, 1))
