"""Where a stock settles under constant fishing and mean recruitment."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import scipy
import xarray as xr

from fishlab.errors import InputError, require_known
from fishlab.population.arrays import scaled_biology, settle, share_at, weights_at
from fishlab.population.effects import as_regulation, effort_multiple, fleet_size, pattern
from fishlab.population.fishing import check_rates, heaviest
from fishlab.population.history import RECENT, intended_catch, recent_effort, today
from fishlab.population.labels import labelled
from fishlab.population.model import Model, require_model
from fishlab.population.per_recruit import cohort
from fishlab.population.quotas import limits
from fishlab.population.regulation import Regulation
from fishlab.population.sizes import moments, sizes
from fishlab.population.step import EXPOSED, NUMBERS, PRESSURE, Biology, Fishing, Outcome
from fishlab.spec import NonNegative, check


class Steady(NamedTuple):
    """Equilibria at several levels of effort. Arrays are (stock, level)."""

    per_recruit: Outcome
    spr: np.ndarray
    depletion: np.ndarray
    recruits: np.ndarray
    f: np.ndarray

    @property
    def catch(self) -> np.ndarray:
        """The catch over (stock, fleet, period, region, level)."""
        return self.per_recruit.catch * self.recruits[:, None, None, None]


def steady(model: Model, life: Biology, fishing: Fishing, levels: np.ndarray) -> Steady:
    """The equilibrium at each multiple of this fishing: (level), or (stock, level)."""
    effort = np.atleast_2d(levels)[:, None] * np.ones((*fishing.killed.shape[:2], 1))
    _, out = cohort(life, fishing, effort)
    spr, depletion, recruits = settle(model, life, out.spawners)

    # One F for the whole stock: each region's rate counts by its share of exploitable biomass.
    exploitable = _exploitable(life, fishing, out)
    shares = exploitable / np.maximum(exploitable.sum(axis=3, keepdims=True), 1e-300)
    rate = np.einsum("sfprl,sfpr,sfl->spl", shares, fishing.rate, effort)
    if model.lengths:  # no age is fully selected: scale to the most heavily fished one
        stated = np.maximum(fishing.rate.sum(axis=(1, 3)), 1e-300)
        rate *= (heaviest(model, fishing).sum(axis=2) / stated)[..., None]
    f = rate if life.baranov else -np.log(np.maximum(1 - rate, 1e-300))
    return Steady(out, spr, depletion, recruits, f.sum(axis=1))


def _exploitable(life: Biology, fishing: Fishing, out: Outcome) -> np.ndarray:
    """The sum over ages of N exp(-M/2) x selectivity x weight, by fleet, period and region."""
    weight = fishing.landed * np.exp(-life.mortality / 2)[:, None, None]
    return np.einsum("spral,sfpa->sfprl", out.detail[NUMBERS], weight)


def _headlines(model: Model, state: Steady) -> dict[str, np.ndarray]:
    unfished = np.array([[stock.unfished_biomass] for stock in model.stocks.values()])
    return {
        "depletion": state.depletion,
        "spr": state.spr,
        "spawning_biomass": state.depletion * unfished,
        "recruits": state.recruits,
        "relative_recruitment": state.depletion / np.maximum(state.spr, 1e-300),
        "f": state.f,
        "harvest_rate": 1 - np.exp(-state.f),
    }


def equilibrium(model: Model, regulation: Regulation | None = None) -> xr.Dataset:
    """Where the stock settles under today's rules, or under a regulation.

    The spawning potential ratio `spr` is spawning biomass per recruit over its unfished value.
    `depletion` is spawning biomass over its unfished value, so it also counts the recruits that
    fewer spawners fail to make: depletion = spr x R / R0.

    By period and region, in the model's mass unit: `catch`; `biomass` at the start of the period;
    `exploitable_biomass`, the sum of N exp(-M/2) x selectivity x weight; and `vulnerable_biomass`,
    the same with each region's own curve, if the model has them. By age as well: `numbers` and
    `length` at the start of the period, `catch_numbers`, `selectivity` and `movement`.

    `harvest_rate` is 1 - exp(-f), the share of fully selected fish that a year's fishing would
    take, with each region counted by its share of the exploitable biomass.

    A regulation that changes is taken as it ends up. A quota is taken at the lower of the two
    efforts that yield it. One above MSY drives effort to its limit, and leaves a `shortfall`.

    >>> import fishlab as fl
    >>> round(float(fl.equilibrium(fl.load("geelbek")).depletion), 3)
    0.072
    """
    require_model(model)
    life, regulation = scaled_biology(model), _lasting(model, regulation)
    effort, quota = effort_multiple(model, regulation), regulation.quota_in(10**6, 0)
    if quota is not None:
        quota = intended_catch(model, regulation, quota)
        effort = _effort_for(model, life, regulation, quota)
    fishing = today(model, regulation, effort)
    state = steady(model, life, fishing, np.ones(1))
    detail = state.per_recruit.detail[..., 0] * state.recruits[:, :, None, None]
    exploitable = _exploitable(life, fishing, state.per_recruit)[..., 0]
    stocks, start = model.stocks.values(), moments(model, 0)
    weight, kept = weights_at(model, start), fishing.kept
    length = np.array([fish.mean(fish.length) for fish in (sizes(model, s, start) for s in stocks)])
    cells = "stock fleet period region"
    variables = {name: ("stock _", values) for name, values in _headlines(model, state).items()}
    variables |= {
        "catch": (f"{cells} _", state.catch),
        "numbers": ("stock period region age", detail[NUMBERS]),
        "biomass": ("stock period region", np.einsum("spra,spa->spr", detail[NUMBERS], weight)),
        "exploitable_biomass": (cells, exploitable * state.recruits[:, :, None, None]),
        "catch_numbers": (
            f"{cells} age",
            np.einsum("spra,sfpr,sfpa->sfpra", detail[EXPOSED], fishing.rate, kept),
        ),
        "selectivity": ("stock fleet period age", kept),
        "length": ("stock period age", length),
    }
    for name, size in ({"effort": 1.0} | fleet_size(model)).items():
        variables[name] = ("", np.array(effort * size))
    if quota is not None:
        variables["shortfall"] = ("", np.array(max(round(quota - state.catch.sum(), 6), 0.0)))
    if len(model.regions) > 1:
        variables["movement"] = ("stock period age region to_region", life.movement)
    if any(stock.vulnerability for stock in stocks):
        variables["vulnerable_biomass"] = ("stock period region", _vulnerable(model, life, detail))
    return labelled(model, variables)


def _lasting(model: Model, regulation: Regulation | None) -> Regulation:
    """The regulation that is in force in the long run."""
    return as_regulation(regulation).stages(model.years.managed_from, model.years.last)[-1][1]


def _effort_for(model: Model, life: Biology, regulation: Regulation, quota: float) -> float:
    """The lowest multiple of today's effort whose equilibrium catch is the quota, or the most."""
    fishing = today(model, regulation, 1.0)
    together = fishing._replace(rate=heaviest(model, fishing)[:, None])
    ceilings = limits(model, together, model.management.max_harvest)[1]
    most = ceilings[ceilings > 0].min(initial=np.inf) if ceilings.any() else 0.0
    most = min(most, effort_multiple(model, regulation)) if regulation.limits_effort else most

    def excess(effort: np.ndarray) -> np.ndarray:
        return steady(model, life, fishing, effort).catch.sum(axis=(0, 1, 2, 3)) - quota

    grid = most * np.linspace(0, 1, 1001) ** 2
    enough = np.flatnonzero(excess(grid) >= 0)
    if not enough.size or not enough[0]:
        return 0.0 if enough.size else float(most)
    bracket = grid[enough[0] - 1], grid[enough[0]]
    return float(scipy.optimize.brentq(lambda x: excess(np.array([x]))[0], *bracket, xtol=1e-14))


def _vulnerable(model: Model, life: Biology, detail: np.ndarray) -> np.ndarray:
    """Biomass under each region's own curve, and NaN for a region that has none."""
    times = moments(model, model.catch_timing)
    curves = np.full(detail[NUMBERS].shape, np.nan)
    for s, stock in enumerate(model.stocks.values()):
        for region, curve in stock.vulnerability.items():
            curves[s, :, model.regions.index(region)] = share_at(model, stock, curve, times)
    weight = weights_at(model, times) * np.exp(-life.mortality / 2)[:, None]
    return np.einsum("spra,spra,spa->spr", detail[NUMBERS], curves, weight)


def sweep(
    model: Model,
    regulation: Regulation | None = None,
    *,
    effort: float | Sequence[float] | np.ndarray | None = None,
    min_size: float | Sequence[float] | np.ndarray | None = None,
) -> xr.Dataset:
    """Equilibria over a range of efforts, of size limits, or of both.

    A list becomes a dimension of the result. Values given here replace those of `regulation`.

    >>> import fishlab as fl
    >>> fl.sweep(fl.load("geelbek"), effort=[0, 0.5, 1], min_size=[600, 800]).depletion.dims
    ('effort', 'min_size')
    """
    require_model(model)
    regulation = _lasting(model, regulation)
    if regulation.quota is not None:
        raise InputError("a sweep sets the effort itself: leave out the quota")
    efforts = _values("effort", 1 if effort is None else effort)
    levels = regulation.compliance * efforts + (1 - regulation.compliance)
    if effort is None:
        levels = np.array([effort_multiple(model, regulation)])
    bounds = [regulation.min_size] if min_size is None else _values("min_size", min_size)
    life, states = scaled_biology(model), []
    for size in bounds:
        fishing = today(model, regulation.replace(min_size=size), 1.0)
        check_rates(model, fishing, levels.max())
        states.append(steady(model, life, fishing, levels))
    outer = "min_size" if np.asarray(min_size).ndim else "_"
    inner = "effort" if np.asarray(effort).ndim else "_"
    rows = [_headlines(model, state) for state in states]
    variables = {
        name: (f"{outer} stock {inner}", np.array([row[name] for row in rows])) for name in rows[0]
    }
    catch = np.array([state.catch for state in states])
    variables["catch"] = (f"{outer} stock fleet period region {inner}", catch)
    return labelled(model, variables, effort=efforts, min_size=bounds)


def _values(name: str, given: object) -> np.ndarray:
    values = np.atleast_1d(np.asarray(given, dtype=object))
    if values.ndim > 1 or not 0 < values.size <= 1000:
        raise InputError(f"{name} should be one number, or a list of 1 to 1000 numbers")
    return np.array([check(name, value, NonNegative) for value in values])


def reference_points(
    model: Model,
    regulation: Regulation | None = None,
    *,
    equation: Literal["model", "midyear"] | None = None,
) -> xr.Dataset:
    """The maximum sustainable yield of each stock, and the state that gives it.

    All fishing is scaled up or down together, keeping the pattern over fleets, periods, regions
    and sizes of today's rules or of `regulation`; or the model's `msy_fleet` fishes alone.
    `msy`, `b_msy` and `b0` are in the model's mass unit, `f_msy` is per year, and `effort_msy` is
    a multiple of today's effort, or of the mean over the model's `msy_years`.

    `equation` replaces the model's `msy_equation`. With "model", yield is the catch that a
    projection takes. With "midyear" it is the sum of F S W N exp(-(M + F S) / 2), which some
    assessments publish (Rademeyer and Butterworth 2017).

    Where yield is still rising at the heaviest fishing tried (a harvest rate of 1 in some period,
    or an F of 10), these are the figures at that bound, and `at_bound` is true.
    """
    require_model(model)
    equation = model.management.msy_equation if equation is None else equation
    require_known("equation", equation, ["model", "midyear"])
    life, fishing = scaled_biology(model), pattern(model, _lasting(model, regulation))
    recent = recent_effort(model, model.management.msy_years or RECENT)
    fishing = fishing._replace(rate=fishing.rate * recent[..., None, None])
    if model.management.msy_fleet:
        alone = np.array(list(model.fleets)) == model.management.msy_fleet
        fishing = fishing._replace(rate=fishing.rate * alone[:, None, None])
    most = heaviest(model, fishing).max(axis=(1, 2))
    if most.max() == 0:
        raise InputError("there is no fishing to scale: every rate is 0, or every cell is closed")
    highest = (10 / len(model.periods) if life.baranov else 1) / np.where(most, most, 1)
    fishing = fishing._replace(rate=fishing.rate * highest[:, None, None, None])

    def yields(levels: np.ndarray) -> np.ndarray:
        state = steady(model, life, fishing, levels)
        if equation == "model":
            return state.catch.sum(axis=(1, 2, 3))
        detail = state.per_recruit.detail
        z = life.mortality[:, None, None, :, None] + detail[PRESSURE]
        weight = np.einsum("sfpr,sfpa->spra", fishing.rate, fishing.landed)
        per_recruit = np.einsum("spra,spral->sl", weight, detail[NUMBERS] * np.exp(-z / 2))
        return per_recruit * levels * state.recruits

    # Ever finer grids close in on the peak of every stock at once.
    stocks, low, high = np.arange(len(most)), np.zeros(len(most)), np.ones(len(most))
    for _ in range(4):
        grid = np.linspace(low, high, 101, axis=1)
        peak = yields(grid).argmax(axis=1)
        low, level, high = (grid[stocks, np.clip(peak + side, 0, 100)] for side in (-1, 0, 1))
    state = steady(model, life, fishing, level[:, None])
    r0, b0 = life.recruitment[:, :2].T
    values = {
        "msy": yields(level[:, None])[:, 0],
        "f_msy": state.f[:, 0],
        "b_msy": state.depletion[:, 0] * b0,
        "depletion_msy": state.depletion[:, 0],
        "spr_msy": state.spr[:, 0],
        "effort_msy": level * highest,
        "at_bound": level > 1 - 1e-5,
        "b0": b0,
        "r0": r0,
    }
    return labelled(model, {name: ("stock", row.copy()) for name, row in values.items()})
