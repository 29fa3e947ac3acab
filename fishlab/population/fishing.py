"""A model's fleets, past and present, as the arrays that the year step reads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fishlab.biology.curves import interpolate
from fishlab.errors import InputError, require_known, within
from fishlab.population.arrays import position
from fishlab.population.memo import by_sizes
from fishlab.population.parts import Fleet
from fishlab.population.sizes import (
    blend,
    gear_at,
    legal_share,
    moments,
    size_limits,
    sizes,
    step_ages,
)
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


def selectivity(
    model: Model,
    years: np.ndarray,
    min_size: float | None = None,
    max_size: float | None = None,
    weighed_at: float | None = None,
) -> np.ndarray:
    """Gear selectivity times the share kept, and that times weight, as means over lengths.

    The result is over (2, year, stock, fleet, period, age). `weighed_at` takes the weights from
    that share of the way through the year, and not from the time of the catch.
    """
    shape = len(model.stocks), len(model.fleets), len(model.periods), len(step_ages(model))
    selected = np.empty((2, len(years), *shape))
    for s, (name, stock) in enumerate(model.stocks.items()):
        fish = sizes(model, stock, moments(model, model.catch_timing))
        weight = fish.weight if weighed_at is None else sizes(model, stock, (weighed_at,)).weight
        for f, (fleet_name, fleet) in enumerate(model.fleets.items()):
            limits = size_limits(fleet, years) if min_size is None else min_size + 0.0 * years
            with within(f"fleets.{fleet_name}.selectivity"):
                shapes, weights = gear_at(model, name, fleet.selectivity, years, fish)
            if max_size is not None:
                with within("max_size"):
                    if max_size <= limits.max():
                        raise InputError(
                            f"{max_size:g} is not above the size limit, {limits.max():g}"
                        )
                    shapes *= 1 - legal_share(model, stock, max_size, fleet.min_size_width, fish)
            for limit in set(limits.tolist()):
                with within(f"fleets.{fleet_name}.min_size" if min_size is None else "min_size"):
                    kept = shapes * legal_share(model, stock, limit, fleet.min_size_width, fish)
                when = limits == limit
                selected[0, when, s, f] = blend(weights[when], fish.mean(kept))
                selected[1, when, s, f] = blend(weights[when], fish.mean(kept * weight))
    return selected


def with_discards(model: Model, years: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """The selectivity of all the fish that die, over (year, stock, fleet, period, age)."""
    killed = kept
    for f, (fleet_name, fleet) in enumerate(model.fleets.items()):
        if (waste := fleet.discards) is None:
            continue
        when = (years >= (waste.from_year or years[0])) & (years <= (waste.to_year or years[-1]))
        killed = killed.copy()
        killed[when, :, f] *= 1 + waste.ratio
        for s, (name, stock) in enumerate(model.stocks.items()) if when.any() else ():
            fish = sizes(model, stock, moments(model, model.catch_timing))
            with within(f"fleets.{fleet_name}.discards.selectivity"):
                shapes, weights = gear_at(model, name, waste.selectivity or (), years[when], fish)
            killed[when, s, f] += blend(weights, fish.mean(shapes))
    return killed


def heaviest(model: Model, fishing: Fishing) -> np.ndarray:
    """All fleets' rate on fully selected fish, over (..., stock, period, region).

    With length classes no age is fully selected, so it is the rate on the most heavily fished.
    """
    if model.lengths is None:
        return fishing.rate.sum(axis=-3)
    return np.einsum("...fpr,...fpa->...pra", fishing.rate, fishing.killed).max(axis=-1)


def check_rates(model: Model, fishing: Fishing, effort: float = 1.0) -> None:
    """Refuse harvest rates that would take more fish than there are."""
    if model.catch_equation != "pope":
        return
    rate = heaviest(model, fishing)
    if any(fleet.discards for fleet in model.fleets.values()):
        by_age = np.einsum("...fpr,...fpa->...pra", fishing.rate, fishing.killed)
        rate = np.maximum(rate, by_age.max(axis=-1))
    highest = effort * rate.reshape(-1, *rate.shape[-2:]).max(axis=0)
    if highest.max() > 1:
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
    kept, landed = selectivity(model, years)
    killed = with_discards(model, years, kept)
    with within("fleets"):
        check_rates(model, Fishing(rate, killed, landed, kept))
    return [Fishing(*year) for year in zip(rate, killed, landed, kept, strict=True)]


def _check_fleet(model: Model, fleet: Fleet) -> None:
    if model.years.start == "fished" and fleet.rate is None:
        raise InputError(
            'with years.start = "fished", give the `rate` that came before the catches'
        )
    tables = [fleet.min_size, fleet.past_effort, *(curve.blend for curve in fleet.selectivity)]
    years = [year for table in tables if isinstance(table, Mapping) for year in table]
    years += [curve.from_year for curve in fleet.selectivity if curve.from_year]
    if waste := fleet.discards:
        years += [waste.from_year or 0]
        if model.years.managed_from <= (waste.to_year or 0) < model.years.last:
            raise InputError("discards: to_year should be in the history, or be left out")
    if max(years, default=0) > model.years.managed_from:
        raise InputError(
            f"a change in {max(years)} comes after management starts, in "
            f"{model.years.managed_from}. Make it a strategy"
        )
