"""A model's biology, as the arrays that the year step reads."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fishlab.biology.curves import Curve, interpolate
from fishlab.errors import InputError, require_known, within
from fishlab.population.parts import EVERY, Series, Stock
from fishlab.population.per_recruit import cohort
from fishlab.population.sizes import curve_at, moments, sizes, step_ages
from fishlab.population.step import Biology, Fishing

if TYPE_CHECKING:
    from fishlab.population.model import Model


def share_at(model: Model, stock: Stock, curve: Curve, times: tuple[float, ...]) -> np.ndarray:
    """A curve's mean over the fish of each age, over (moment, age)."""
    fish = sizes(model, stock, times)
    return fish.mean(curve_at(model, stock, curve, fish))


def weights_at(model: Model, times: tuple[float, ...]) -> np.ndarray:
    """The mean weight of one fish in the model's mass unit, over (stock, moment, age)."""
    stocks = (sizes(model, stock, times) for stock in model.stocks.values())
    return np.array([fish.mean(fish.weight) for fish in stocks])


def check_stocks(model: Model) -> None:
    """Refuse stocks that differ in having sexes, or whose lengths do not suit the classes."""
    for name, stock in model.stocks.items():
        if len(stock.sexes) != len(model.sexes):
            raise InputError("stocks: give every stock a `male` table, even an empty one, or none")
        if model.lengths is None:
            if any(sex.length_sd for sex in stock.sexes):
                raise InputError(f"stocks.{name}: a length_sd needs the model's `lengths` classes")
        elif stock.length_sd is None:
            raise InputError(f"stocks.{name}: with `lengths` classes, give its length_sd")
        elif sizes(model, stock, (0.5,)).share[..., [0, -1]].mean(axis=1).max() > 0.5:
            raise InputError(
                f"lengths: most ages of {name} fall in an end class. Widen the range, and check "
                f"that it is in {model.units.length}"
            )


def check_labels(model: Model) -> None:
    """Refuse a label for something that the model does not have."""
    with within("labels"):
        for name in model.labels:
            require_known(
                "name",
                name,
                [*model.periods, *model.regions, *model.stocks, *model.fleets, *model.indices],
            )


def position(model: Model, dim: str, name: str) -> int:
    """Where a named period, region, stock or fleet lies along its axis."""
    require_known(dim, name, model.coords[dim])
    return model.coords[dim].index(name)


def by_stock_and_year(model: Model, series: Series) -> np.ndarray:
    """Spread a series over (past year, stock), with NaN where it has no value."""
    first, end = model.years.first, model.years.managed_from
    values = np.full((end - first, len(model.stocks)), np.nan)
    for stock, table in series.items():
        if stock == EVERY and len(model.stocks) > 1:
            raise InputError(f"give the values by stock: {', '.join(model.stocks)}")
        years = np.fromiter(table, int)
        for year in years[(years < first) | (years >= end)]:
            raise InputError(
                f"{year} is outside the history, {first} to {end - 1}. Remove it, or change "
                "years.first or years.managed_from"
            )
        s = 0 if stock == EVERY else position(model, "stock", stock)
        values[years - first, s] = list(table.values())
    return values


def natural_mortality(stock: Stock, ages: np.ndarray) -> np.ndarray:
    """M per year at each age. A hyperbolic table is straight in 1 / (age + 1)."""
    table = stock.natural_mortality
    if stock.mortality_shape == "straight" or not isinstance(table, Mapping):
        return interpolate(table, ages)
    given = sorted(table)
    return np.interp(-1 / (ages + 1), -1 / (np.array(given) + 1), [table[age] for age in given])


def movement(model: Model, stock: Stock) -> np.ndarray:
    """Shares over (period, age, from, to), by length at the start of the period."""
    ages, regions = step_ages(model), len(model.regions)
    shares = np.zeros((len(model.periods), len(ages), regions, regions))
    for move in sorted(stock.movement, key=lambda move: move.share == "rest"):
        p = slice(None) if move.period is None else position(model, "period", move.period)
        origin, to = position(model, "region", move.origin), position(model, "region", move.to)
        if origin == to:
            raise InputError(f"a move from {move.to} to itself. Fish that do not move stay")
        if move.share == "rest":
            shares[p, :, origin, to] += np.maximum(1 - shares[p, :, origin].sum(axis=-1), 0)
        else:
            shares[p, :, origin, to] += share_at(model, stock, move.share, moments(model, 0))[p]
    leaving = shares.sum(axis=-1)
    if leaving.max() > 1 + 1e-9:
        period, age, region = np.unravel_index(leaving.argmax(), leaving.shape)
        raise InputError(
            f"the shares that leave {model.regions[region]} in {model.periods[period]} add up to "
            f"{leaving.max():.3g} at age {ages[age]}. Lower them to at most 1"
        )
    return shares + np.maximum(1 - leaving, 0)[..., None] * np.eye(regions)


def _settlement(model: Model, stock: Stock) -> np.ndarray:
    shares = np.zeros(len(model.regions))
    if not stock.recruits_to and len(shares) > 1:
        raise InputError("with several regions, say which of them the recruits enter")
    for region, share in (stock.recruits_to or {model.regions[0]: 1.0}).items():
        shares[position(model, "region", region)] = share
    if abs(shares.sum() - 1) > 1e-6:
        raise InputError(f"the shares should add up to 1, but add up to {shares.sum():g}")
    return shares


def _spawning(model: Model) -> tuple[int, np.ndarray, int]:
    """The period of spawning, its regions as 0 or 1, and the years until recruitment."""
    spawning = model.spawning
    period = position(model, "period", spawning.period or model.periods[0])
    period = len(model.periods) if spawning.at_year_end else period
    grounds = np.zeros(len(model.regions))
    grounds[[position(model, "region", name) for name in spawning.regions or model.regions]] = 1
    delay = max(model.ages.first, int(period > 0)) if spawning.delay is None else spawning.delay
    if delay == 0 and period > 0:
        raise InputError("recruits enter at the start of a year, so delay should be at least 1")
    return period, grounds, delay


def biology(model: Model) -> Biology:
    """Gather the biology of every stock. R0 is 1 until `scaled_biology` sets it."""
    ages, periods = model.coords["age"], len(model.periods)
    with within("spawning"):
        period, grounds, delay = _spawning(model)
    when, rows = (period / periods,), []
    for (name, stock), weight in zip(model.stocks.items(), weights_at(model, when), strict=True):
        with within(f"stocks.{name}.maturity"):
            mature = share_at(model, stock, stock.maturity, when)
        fecundity = grounds[:, None] * mature * weight
        fecundity[:, len(ages) :] = 0  # with two sexes, only the females count
        fecundity[:, 0] *= delay > 0  # recruits cannot be their own parents
        with within(f"stocks.{name}.movement"):
            moves = movement(model, stock)
        with within(f"stocks.{name}.recruits_to"):
            settlement = _settlement(model, stock)
        with within(f"stocks.{name}.vulnerability"):
            for region, curve in stock.vulnerability.items():
                position(model, "region", region)
                share_at(model, stock, curve, when)
        recruitment = stock.recruitment
        known = range(model.years.first, min(model.years.first_random, model.years.managed_from))
        for year in recruitment.residuals.keys() - known:
            raise InputError(
                f"stocks.{name}.recruitment.residuals: {year} is not a past year before "
                "recruitment turns random"
            )
        gamma = recruitment.gamma if recruitment.curve == "ricker" else 0.0
        mortality = np.concatenate([natural_mortality(sex, ages) for sex in stock.sexes]) / periods
        curve_row = [1.0, stock.unfished_biomass, recruitment.steepness, gamma]
        rows.append((mortality, moves, fecundity, settlement, curve_row))
    mortality, moves, fecundity, settlement, curves = map(np.array, zip(*rows, strict=True))
    return Biology(
        mortality,
        moves,
        fecundity,
        settlement,
        curves,
        spawning_period=period,
        fished_before=model.spawning.fished_before,
        delay=delay,
        baranov=model.catch_equation == "baranov",
        plus_group=model.ages.plus_group,
        sexes=len(model.sexes),
    )


def scaled_biology(model: Model) -> Biology:
    """The biology, with R0 = SB0 / (unfished spawning biomass per recruit)."""
    life = biology(model)
    stocks, regions, ages = life.fecundity.shape
    nothing = np.zeros((stocks, 1, len(model.periods), ages))
    idle = Fishing(np.zeros((stocks, 1, len(model.periods), regions)), nothing, nothing, nothing)
    per_recruit = cohort(life, idle, np.zeros((stocks, 1, 1)))[1].spawners[:, 0]
    for name, spawners in zip(model.stocks, per_recruit, strict=True):
        if not spawners > 0:
            raise InputError(
                f"stocks.{name}: no mature fish are where and when spawning takes place. Check "
                "maturity, movement and spawning"
            )
    life.recruitment[:, 0] = life.recruitment[:, 1] / per_recruit
    return life


def settle(
    model: Model, life: Biology, spawners: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """SPR, depletion and recruits at equilibrium, from spawners per recruit over (stock, level)."""
    r0, sb0 = life.recruitment[:, :2].T[..., None]
    spr = spawners * r0 / sb0
    curves = [stock.recruitment for stock in model.stocks.values()]
    depletion = np.array([curve.depletion(row) for curve, row in zip(curves, spr, strict=True)])
    return spr, depletion, r0 * depletion / np.maximum(spr, 1e-300)
