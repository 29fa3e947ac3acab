"""What an index of abundance sees of the stock, and how closely it has followed it."""

from typing import NamedTuple

import numpy as np

from fishlab.engine.state import Outcome
from fishlab.model.arrays.axes import in_years
from fishlab.model.arrays.biology import Biology
from fishlab.model.arrays.indices import Coverage, IndexArrays, period_of


def numbers_present(
    coverage: Coverage, biology: Biology, outcome: Outcome, years: np.ndarray
) -> np.ndarray:
    """The fish alive where and when an index is taken, over (year, stock, age, replicate).

    A share t of the way through a period, that is N exp(-(M + F) t) for Baranov's equation, and
    N exp(-M t) (1 - H t) for Pope's. `years` are counted from the first row of the arrays.
    """
    periods = outcome.numbers.shape[2]
    period = period_of(coverage.timing[0], periods)
    elapsed = coverage.timing[0] * periods - period
    numbers = _in_period(outcome.numbers, years, period)
    if elapsed.any():
        pressure, baranov = _in_period(outcome.pressure, years, period), biology.baranov[0]
        m = in_years(biology.mortality, years)[:, :, None]
        if baranov.all():
            numbers = numbers * np.exp((m + pressure) * -elapsed)
        else:
            escaping = np.where(baranov, np.exp(-pressure * elapsed), 1 - pressure * elapsed)
            numbers = numbers * np.exp(-m * elapsed) * escaping
    if numbers.shape[2] == 1:
        return numbers[:, :, 0]
    return np.einsum("ysrai,ri->ysai", numbers, coverage.regions[0])


def _in_period(values: np.ndarray, years: np.ndarray, period: np.ndarray) -> np.ndarray:
    """Take away the axis of period, by choosing each replicate's own."""
    if (period == period[0]).all():
        return values[years, :, period[0]]
    return np.take_along_axis(values[years], period.reshape(1, 1, 1, 1, 1, -1), axis=2)[:, :, 0]


def biomass_seen(
    coverage: Coverage, biology: Biology, outcome: Outcome, years: np.ndarray
) -> np.ndarray:
    """The sum of numbers x selectivity x weight, over (year, stock, replicate)."""
    numbers = numbers_present(coverage, biology, outcome, years)
    return np.einsum("ysai,ysai->ysi", numbers, in_years(coverage.weighed, years))


class Match(NamedTuple):
    """An index beside the biomass that it follows, in the past years that have a value."""

    years: np.ndarray  # counted from the first
    biomass: np.ndarray  # (year, stock, replicate)
    q: np.ndarray  # (stock, replicate), for the old gear
    residual: np.ndarray  # (year, stock, replicate): ln observed - ln expected, or NaN


def match(index: IndexArrays, biology: Biology, past: Outcome) -> Match:
    """Find the catchability q that fits the past best, unless the model states it.

    ln q is the mean of ln(observed / biomass), less the effect of any new gear. With standard
    errors, each year is weighted by 1 / ((se / observed)^2 + additional variance).
    """
    years = np.flatnonzero(~np.isnan(index.observed).all(axis=(1, 2)))
    observed, variance = index.observed[years], index.variance[years]
    biomass = biomass_seen(index.coverage, biology, past, years)
    ratio = np.log(observed / (in_years(index.gear_effect, years) * np.maximum(biomass, 1e-300)))
    seen = ~np.isnan(observed)
    weight = np.where(np.isnan(variance), seen, 1 / variance)
    fitted = (weight * np.where(seen, ratio, 0)).sum(axis=0) / np.maximum(
        weight.sum(axis=0), 1e-300
    )
    log_q = np.where(np.isnan(index.q), fitted, np.log(index.q))
    return Match(years, biomass, np.exp(log_q), ratio - log_q)
