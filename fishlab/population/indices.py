"""Indices of abundance: the biomass that each one follows, and how closely it has."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fishlab.errors import InputError, require_known, within
from fishlab.population.arrays import by_stock_and_year, position
from fishlab.population.fishing import selectivity
from fishlab.population.memo import by_sizes
from fishlab.population.parts import EVERY, Index
from fishlab.population.sizes import blend, gear_at, new_gear, sample_timing, sizes
from fishlab.population.step import NUMBERS, PRESSURE, Biology

if TYPE_CHECKING:
    from fishlab.population.model import Model


class Lens(NamedTuple):
    """What an index sees of a year."""

    period: int
    elapsed: float  # the share of that period that has passed
    regions: np.ndarray
    selected: np.ndarray  # (year, stock, age), to the first managed year, which stands for the rest
    weighed: np.ndarray  # the same, times the weight of one fish

    def numbers(self, life: Biology, detail: np.ndarray) -> np.ndarray:
        """The fish alive at that moment, over (..., stock, age, replicate).

        Baranov: N exp(-(M + F) t).   Pope: N exp(-M t) (1 - H t).
        """
        here = detail[..., self.period, :, :, :]
        n, pressure = (here[..., layer, :, :, :, :] for layer in (NUMBERS, PRESSURE))
        if self.elapsed:
            lost = pressure * self.elapsed
            n = n * (np.exp(-lost) if life.baranov else 1 - lost)
            n *= np.exp(-life.mortality * self.elapsed)[:, None, :, None]
        return n[..., 0, :, :] if len(self.regions) == 1 else np.einsum("...ral,r", n, self.regions)

    def biomass(self, life: Biology, detail: np.ndarray, year: int | slice) -> np.ndarray:
        """The sum of numbers x selectivity x weight, over (..., stock, replicate)."""
        return np.einsum("...al,...a->...l", self.numbers(life, detail), self.weighed[year])


def _optics(model: Model, i: Index) -> tuple[Any, ...]:
    gear = (i.fleet, model.fleets) if i.fleet else (i.selectivity, i.new_gear)
    return gear, i.regions, i.timing, i.size_timing


@by_sizes(_optics)
def lens(model: Model, index: Index) -> Lens:
    """The moment, places and sizes that an index samples."""
    periods = len(model.periods)
    period = min(int(index.timing * periods), periods - 1)
    years = np.arange(model.years.first, model.years.managed_from + 1)
    timing = sample_timing(model, index)
    regions = np.zeros(len(model.regions))
    regions[[position(model, "region", name) for name in index.regions or model.regions]] = 1
    if index.fleet:
        f = position(model, "fleet", index.fleet)
        alone = model.model_copy(update={"fleets": {index.fleet: list(model.fleets.values())[f]}})
        seen = selectivity(alone, years, weighed_at=timing)[:, :, :, 0, period]
    else:
        rows, new = [], new_gear(model, index, years)
        for name, stock in model.stocks.items():
            fish = sizes(model, stock, (timing,))
            shapes, weights = gear_at(model, name, index.selectivity, years, fish, new)
            rows.append([blend(weights, fish.mean(shapes * x)) for x in (1, fish.weight)])
        seen = np.concatenate(rows, axis=2)
    return Lens(period, index.timing * periods - period, regions, *seen)


def by_stock(model: Model, table: Any, default: float = np.nan) -> np.ndarray:
    """Spread one number, or a table by stock, over the stocks."""
    if not isinstance(table, Mapping):
        return np.full(len(model.stocks), default if table is None else table)
    for name in table:
        require_known("stock", name, model.stocks)
    return np.array([table.get(name, default) for name in model.stocks])


class Match(NamedTuple):
    """An index beside the biomass that it follows. NaN marks a year with no observation."""

    q: np.ndarray  # (stock, replicate), for the old gear
    residual: np.ndarray  # (year, stock, replicate): ln observed - ln expected
    variance: np.ndarray  # (year, stock, 1): from the standard errors, if there are any


def match(model: Model, index: Index, biomass: np.ndarray) -> Match:
    """Find the catchability q that fits the past best, unless the model states it.

    ln q is the mean of ln(observed / biomass), less the effect of any new gear. With standard
    errors, each year is weighted by 1 / ((se / observed)^2 + additional variance).
    """
    observed = by_stock_and_year(model, index.observed)[..., None]
    variance = (by_stock_and_year(model, index.se)[..., None] / observed) ** 2
    variance += by_stock(model, index.additional_variance, 0)[:, None]
    variance = np.maximum(variance, 1e-6)
    new = np.isin(np.arange(model.years.first, model.years.managed_from), index.new_gear)
    gear = by_stock(model, index.gear_ratio, 1)[:, None] ** new[:, None, None]
    ratio = np.log(observed / (gear * np.maximum(biomass, 1e-300)))
    weight = np.nan_to_num(1 / variance if index.se else observed / observed)
    fitted = np.nansum(weight * ratio, axis=0) / np.maximum(weight.sum(axis=0), 1e-300)
    stated = np.log(by_stock(model, index.q))[:, None]
    log_q = np.where(np.isnan(stated), fitted, stated)
    return Match(np.exp(log_q), ratio - log_q, variance)


def is_combined(model: Model, index: Index) -> bool:
    """Whether an index is one catch rate for several stocks together."""
    return EVERY in index.observed and len(model.stocks) > 1


def check_indices(model: Model) -> None:
    """Refuse an index that does not fit the model."""
    for name, index in model.indices.items():
        with within(f"indices.{name}"):
            if not lens(model, index).selected.any():
                raise InputError("its selectivity is 0 for every fish")
            combined = is_combined(model, index)
            if combined and (index.monitored or index.se or not (index.fleet and index.q)):
                raise InputError(
                    "give the values by stock. An index of all stocks together needs a fleet, a q "
                    "for each stock and monitored = false, and takes no standard errors"
                )
            for key in () if combined else ("observed", "se"):
                with within(key):
                    by_stock_and_year(model, getattr(index, key))
            for key in ("gear_ratio", "q", "cv", "additional_variance"):
                with within(key):
                    by_stock(model, getattr(index, key))
