"""A model's fleets, past and present, as the arrays that the year step reads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fishlab.biology.curves import interpolate, ogive
from fishlab.errors import InputError, require_known, within
from fishlab.population.arrays import ages_at, check_size, length_at, position, share_at, weight_at
from fishlab.population.memo import by_sizes
from fishlab.population.parts import Fleet, Gear, Stock
from fishlab.population.step import Fishing

if TYPE_CHECKING:
    from fishlab.population.model import Model


PATTERN = 0.001
"""The even rate of a fleet that has catches but no rate. Its size has no effect on any result."""


def by_cell(model: Model, table: Any) -> np.ndarray:
    """Spread a number, or a table by period, region or both, over (period, region).

    Cells that a table leaves out are 0.
    """
    if not isinstance(table, Mapping):
        return np.full((len(model.periods), len(model.regions)), float(table))
    cells = np.zeros((len(model.periods), len(model.regions)))
    for name in table:
        require_known("period or region", name, [*model.periods, *model.regions])
    by_period = next(iter(table)) in model.periods
    outer, inner = ("period", "region") if by_period else ("region", "period")
    for name, value in table.items():
        row = (cells if by_period else cells.T)[position(model, outer, name)]
        if isinstance(value, Mapping):
            row[[position(model, inner, key) for key in value]] = list(value.values())
        else:
            row[:] = value
    return cells


def rates(model: Model) -> np.ndarray:
    """The fleets' rates per period, over (stock, fleet, period, region).

    For a fleet with a catch history they are only a pattern, which its catches will scale.
    """
    per_period = 1 / len(model.periods) if model.catch_equation == "baranov" else 1
    rows = []
    for name, fleet in model.fleets.items():
        with within(f"fleets.{name}.rate"):
            rows.append(by_cell(model, PATTERN if fleet.rate is None else fleet.rate) * per_period)
    return np.tile(rows, (len(model.stocks), 1, 1, 1))


def gear_at(
    model: Model, stock: str, gear: Gear, years: np.ndarray, ages: np.ndarray
) -> np.ndarray:
    """The sum of a gear's curves over (year, period, age), at exact ages over (period, age)."""
    for curve in gear:
        require_known("stock", curve.stock or stock, model.stocks)
    total = np.zeros((len(years), *ages.shape))
    covered = np.zeros(len(years), dtype=bool)
    curves = [curve for curve in gear if curve.stock in (None, stock)]
    for curve in curves:
        applies = (years >= (curve.from_year or years[0])) & (years <= (curve.to_year or years[-1]))
        share = share_at(model, model.stocks[stock], curve, ages)
        total += (applies * interpolate(curve.blend, years))[:, None, None] * share
        covered |= applies
    if curves and not covered.all():
        raise InputError(f"no curve covers {years[~covered][0]}. Check from_year and to_year")
    if total.max() > 1 + 1e-6:
        year = years[total.max(axis=(1, 2)).argmax()]
        raise InputError(f"the curves add up to over 1 in {year}. End the older one with to_year")
    return total


def _legal(model: Model, stock: Stock, limits: np.ndarray, width: float) -> np.ndarray:
    """The share that is kept under each size limit, over (limit, period, age)."""
    measure, unit = stock.legal_length, model.units.length
    linf = stock.growth.to(unit).linf * measure.slope + measure.intercept
    check_size("the size limit", limits.max(), linf, unit)
    for limit in limits[(limits > 0) & (limits < linf / 10)]:
        raise InputError(
            f"a size limit of {limit:g} {unit} is tiny for a fish that grows towards {linf:.4g} "
            f"{unit}. Give it in {unit}, or give 0 for no limit"
        )
    limits = limits[:, None, None]
    length = length_at(model, stock, ages_at(model, model.catch_timing))
    kept = ogive(length, (limits - measure.intercept) / measure.slope, width)
    return np.where(limits > 0, kept, 1.0)


def _limits(fleet: Fleet, years: np.ndarray) -> np.ndarray:
    """The size limit in each year: each one holds until the next, and 0 comes before them."""
    table = fleet.min_size if isinstance(fleet.min_size, Mapping) else {0: fleet.min_size}
    starts = sorted(table)
    return np.array([0.0, *map(table.get, starts)])[np.searchsorted(starts, years, side="right")]


def selectivity(
    model: Model, years: np.ndarray, min_size: float | None = None, max_size: float | None = None
) -> np.ndarray:
    """Gear selectivity times the share kept, over (year, stock, fleet, period, age)."""
    ages = ages_at(model, model.catch_timing)
    selected = np.empty((len(years), len(model.stocks), len(model.fleets), *ages.shape))
    for f, (fleet_name, fleet) in enumerate(model.fleets.items()):
        limits = _limits(fleet, years) if min_size is None else np.array([min_size])
        for s, (name, stock) in enumerate(model.stocks.items()):
            with within(f"fleets.{fleet_name}.selectivity"):
                gear = gear_at(model, name, fleet.selectivity, years, ages)
            with within(f"fleets.{fleet_name}.min_size" if min_size is None else "min_size"):
                selected[:, s, f] = gear * _legal(model, stock, limits, fleet.min_size_width)
            if max_size is not None:
                with within("max_size"):
                    if max_size <= limits.max():
                        raise InputError(
                            f"{max_size:g} is not above the size limit, {limits.max():g}"
                        )
                    selected[:, s, f] *= 1 - _legal(
                        model, stock, np.array([max_size]), fleet.min_size_width
                    )
    return selected


def catch_weights(model: Model) -> np.ndarray:
    """The weight of a fish when it is caught, over (stock, 1, period, age)."""
    ages = ages_at(model, model.catch_timing)
    return np.array([weight_at(model, stock, ages) for stock in model.stocks.values()])[:, None]


def check_rates(model: Model, rate: np.ndarray) -> None:
    """Refuse harvest rates that would take more fish than there are."""
    highest = rate.reshape(-1, *rate.shape[-3:]).sum(axis=1).max(axis=0)
    if model.catch_equation == "pope" and highest.max() > 1:
        period, region = np.unravel_index(highest.argmax(), highest.shape)
        raise InputError(
            f"the harvest rate would be {highest.max():.3g} in {model.periods[period]}, "
            f"{model.regions[region]}, but it is a share of the fish and cannot pass 1. Lower "
            "the rate or the effort"
        )


def past_effort(model: Model) -> np.ndarray:
    """Each fleet's stated effort as a multiple of today's, over (past year, fleet)."""
    years = np.arange(model.years.first, model.years.managed_from)
    return np.array([interpolate(fleet.past_effort, years) for fleet in model.fleets.values()]).T


@by_sizes(lambda model: model.fleets)
def fishing_history(model: Model) -> list[Fishing]:
    """The fishing of each year before management starts."""
    years = np.arange(model.years.first, model.years.managed_from)
    for name, fleet in model.fleets.items():
        with within(f"fleets.{name}"):
            _check_fleet(model, fleet)
    rate = np.ascontiguousarray(past_effort(model)[:, None, :, None, None] * rates(model))
    selected = selectivity(model, years)
    with within("fleets"):
        check_rates(model, rate)
    landed = selected * catch_weights(model)
    return [Fishing(*year) for year in zip(rate, selected, landed, strict=True)]


def _check_fleet(model: Model, fleet: Fleet) -> None:
    if model.years.start == "fished" and fleet.rate is None:
        raise InputError(
            'with years.start = "fished", give the `rate` that came before the catches'
        )
    tables = [fleet.min_size, fleet.past_effort, *(curve.blend for curve in fleet.selectivity)]
    years = [year for table in tables if isinstance(table, Mapping) for year in table]
    years += [curve.from_year for curve in fleet.selectivity if curve.from_year]
    if max(years, default=0) > model.years.managed_from:
        raise InputError(
            f"a change in {max(years)} comes after management starts, in "
            f"{model.years.managed_from}. Make it a strategy"
        )
