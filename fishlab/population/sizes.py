"""The sizes of the fish by sex and age, and which of them a gear selects.

The year step knows one axis of "age". In a model with two sexes it holds the females' ages and
then the males', and `by_sex` splits it. A model without length classes is treated as having one
class for each age, which holds every fish at the length of the growth curve.
"""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import scipy

from fishlab.biology.curves import Curve, interpolate, ogive
from fishlab.errors import InputError, require_known
from fishlab.population.parts import Ages, Fleet, Gear, Index, Lengths, Stock, Units
from fishlab.units import factor

if TYPE_CHECKING:
    from fishlab.population.model import Model


class Sizes(NamedTuple):
    """One stock's fish at some moments of the year. Arrays are (moment, sex and age, class)."""

    age: np.ndarray  # whole years, as a column
    length: np.ndarray
    weight: np.ndarray  # in the model's mass unit
    share: np.ndarray  # of that sex and age: it adds up to 1 over the classes

    def mean(self, values: np.ndarray) -> np.ndarray:
        """The mean over the fish of each sex and age."""
        return values[..., 0] if self.share.shape[-1] == 1 else (values * self.share).sum(axis=-1)


def by_sex(model: Model, values: np.ndarray, axis: int = -1) -> np.ndarray:
    """Split the year step's axis of age into (sex, age)."""
    axis %= values.ndim
    return values.reshape(*values.shape[:axis], len(model.sexes), -1, *values.shape[axis + 1 :])


def step_ages(model: Model) -> np.ndarray:
    """The age at each place along the year step's axis of age."""
    return np.tile(np.arange(model.ages.first, model.ages.last + 1), len(model.sexes))


def moments(model: Model, timing: float) -> tuple[float, ...]:
    """The shares of the year that have passed, `timing` of the way through each period."""
    return tuple((p + timing) / len(model.periods) for p in range(len(model.periods)))


def sizes(model: Model, stock: Stock, times: tuple[float, ...]) -> Sizes:
    """A stock's fish when these shares of the year have passed.

    With length classes, ln(length) is normal with mean ln(m) and SD length_sd / m, where m is the
    length on the growth curve. The end classes take the tails (Rademeyer and Butterworth 2017).
    """
    bodies: Any = tuple((sex.growth, sex.weight, sex.length_sd) for sex in stock.sexes)
    return _sizes(bodies, model.units, model.ages, model.lengths, times)


@lru_cache(maxsize=64)
def _sizes(
    bodies: tuple[Any, ...], units: Units, ages: Ages, lengths: Lengths | None, times: Any
) -> Sizes:
    age, rows = np.arange(ages.first, ages.last + 1)[:, None], []
    for growth, weight, sd in bodies:
        length = growth.to(units.length).length(age + np.array(times)[:, None, None])
        share = np.ones(length.shape)
        if lengths:
            middle = np.maximum(length, 1e-9)
            z = np.log(lengths.edges[1:-1] / middle) * middle / interpolate(sd, age)
            below = np.where(length > 0, scipy.special.ndtr(z), 1)
            share = np.diff(below, prepend=0, append=1)
            length = lengths.classes + 0 * share
        mass = weight.weight(length * factor(units.length, growth.unit or units.length))
        rows.append((length, mass * factor(weight.unit, units.mass), share))
    return Sizes(np.tile(age, (len(bodies), 1)), *np.concatenate(rows, axis=2))


def length_shares(model: Model, timing: float) -> np.ndarray:
    """P(length class | stock, sex, age), `timing` of the way through the year.

    It is over (stock, sex, age, length), and `model.lengths.classes` labels the last axis.
    """
    if model.lengths is None:
        raise InputError("the model has no length classes: give `lengths`, and each `length_sd`")
    shares = [sizes(model, stock, (timing,)).share[0] for stock in model.stocks.values()]
    return by_sex(model, np.array(shares), 1)


def longest(model: Model, stock: Stock) -> float:
    """The length that the fish grow towards, or the last class if that comes first."""
    unit = model.units.length
    linf = max(sex.growth.linf * factor(sex.growth.unit or unit, unit) for sex in stock.sexes)
    return min(linf, model.lengths.last) if model.lengths else linf


def check_size(name: str, size: float, linf: float, unit: str) -> None:
    """Refuse a length that no fish reaches."""
    if size >= linf:
        raise InputError(
            f"{name} is {size:g} {unit}, but the fish grow only towards {linf:.4g} {unit}. "
            "Are both in the same unit?"
        )


def curve_at(model: Model, stock: Stock, curve: Curve, fish: Sizes) -> np.ndarray:
    """A maturity, selectivity or movement curve, over (moment, sex and age, class)."""
    for key in ("l50", "peak"):
        if (size := getattr(curve, key)) is not None:
            check_size(key, size, longest(model, stock), model.units.length)
    return curve.at(fish.age, fish.length)


def gear_at(
    model: Model, stock: str, gear: Gear, years: np.ndarray, fish: Sizes, new: Any = False
) -> tuple[np.ndarray, np.ndarray]:
    """A gear's curves over (curve, moment, sex and age, class), and their weights (year, curve).

    `new` marks the years in which a survey uses its new gear.
    """
    for curve in gear:
        require_known("stock", curve.stock or stock, model.stocks)
        if curve.sex and len(model.sexes) == 1:
            raise InputError("a curve has a `sex`, but the stocks have no `male` table")
        if curve.gear and not np.any(new):
            raise InputError("a curve has a `gear`, which is only for a survey with new_gear years")
    curves = [curve for curve in gear if curve.stock in (None, stock)]
    shapes, weights = (
        np.empty((len(curves), *fish.share.shape)),
        np.empty((len(years), len(curves))),
    )
    covered: dict[str, Any] = {}
    for c, curve in enumerate(curves):
        applies = (years >= (curve.from_year or years[0])) & (years <= (curve.to_year or years[-1]))
        if curve.gear:
            applies &= new == (curve.gear == "new")
        weights[:, c] = applies * interpolate(curve.blend, years)
        shapes[c] = curve_at(model, model.stocks[stock], curve, fish)
        for x, sex in enumerate(model.sexes):
            if curve.sex in (None, sex):
                covered[sex] = applies | covered.get(sex, False)
            else:
                by_sex(model, shapes[c], 1)[:, x] = 0
    for sex, known in covered.items():
        if not known.all():
            whom = f" for {sex}s" if len(model.sexes) > 1 else ""
            raise InputError(
                f"no curve covers {years[~known][0]}{whom}. Check from_year and to_year"
            )
    if len(curves) > 1:
        changes = np.append(True, (weights[1:] != weights[:-1]).any(axis=1))
        highest = (weights[changes] @ shapes.reshape(len(curves), -1)).max(axis=1)
        if highest.max() > 1 + 1e-6:
            year = years[changes][highest.argmax()]
            raise InputError(
                f"the curves add up to over 1 in {year}. End the older one with to_year"
            )
    return shapes, weights


def blend(weights: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """Add up curves, which lie along the first axis, with each year's weights."""
    flat = curves.reshape(len(curves), np.prod(curves.shape[1:]))
    return (weights @ flat).reshape(-1, *curves.shape[1:])


def legal_share(model: Model, stock: Stock, limit: float, width: float, fish: Sizes) -> Any:
    """The share that is above a size limit, over (moment, sex and age, class)."""
    if limit == 0:
        return 1.0
    measure, unit = stock.legal_length, model.units.length
    linf = longest(model, stock) * measure.slope + measure.intercept
    check_size("the size limit", limit, linf, unit)
    if limit < linf / 10:
        raise InputError(
            f"a size limit of {limit:g} {unit} is tiny for a fish that grows towards {linf:.4g} "
            f"{unit}. Give it in {unit}, or give 0 for no limit"
        )
    return ogive(fish.length, (limit - measure.intercept) / measure.slope, width)


def size_limits(fleet: Fleet, years: np.ndarray) -> np.ndarray:
    """The size limit in each year: each one holds until the next, and 0 comes before them."""
    table = fleet.min_size if isinstance(fleet.min_size, Mapping) else {0: fleet.min_size}
    starts = sorted(table)
    return np.array([0.0, *map(table.get, starts)])[np.searchsorted(starts, years, side="right")]


def new_gear(model: Model, index: Index, years: np.ndarray) -> np.ndarray:
    """The years in which an index uses its new gear: those listed and, if any are, the future."""
    listed = index.new_gear
    return np.isin(years, listed) | (years >= model.years.managed_from) & bool(listed)


def sample_timing(model: Model, sampler: Fleet | Index, period: int = 0) -> float:
    """How far through the year a survey, or a fleet in one period, measures its fish."""
    if isinstance(sampler, Fleet):
        return moments(model, model.catch_timing)[period]
    return sampler.timing if sampler.size_timing is None else sampler.size_timing


def selectivity_at_length(
    model: Model, sampler: Fleet | Index, years: np.ndarray, period: int = 0
) -> np.ndarray:
    """The share that a fleet keeps or an index sees, over (year, stock, sex, age, length).

    Times `length_shares(model, sample_timing(model, sampler, period))` and summed over length, it
    is the selectivity at age. It depends on age only if a curve does.
    """
    every = np.arange(model.years.first, max(years.max(), model.years.managed_from) + 1)
    times, rows = (sample_timing(model, sampler, period),), []
    if isinstance(sampler, Index) and sampler.fleet:
        sampler = model.fleets[sampler.fleet]
    new = isinstance(sampler, Index) and new_gear(model, sampler, every)
    for name, stock in model.stocks.items():
        fish = sizes(model, stock, times)
        shapes, weights = gear_at(model, name, sampler.selectivity, every, fish, new)
        selected = blend(weights[years - every[0]], shapes)
        if isinstance(sampler, Fleet):
            for y, limit in enumerate(size_limits(sampler, years)):
                selected[y] *= legal_share(model, stock, limit, sampler.min_size_width, fish)
        rows.append(selected)
    return by_sex(model, np.concatenate(rows, axis=1), 2)
