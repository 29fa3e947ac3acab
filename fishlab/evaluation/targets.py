"""The fixed regulations that bring a stock to a target in a given year."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.engine.operating_model import OperatingModel
from fishlab.engine.reference_points import reference_points
from fishlab.errors import InputError, InputWarning, require_known
from fishlab.evaluation.statistics import Statistic, total_catch
from fishlab.evaluation.tuning import NoSolution, Tuning, tune
from fishlab.model.arrays.fishing import fishing, heaviest
from fishlab.model.arrays.regulated import effort_multiple
from fishlab.model.arrays.sizes import longest
from fishlab.model.model import Model, require_model
from fishlab.model.regulation import Regulation, as_regulation
from fishlab.simulation.simulate import simulate
from fishlab.spec import Fraction, Positive, Whole, check

_EFFORTS = ("effort", "boat_days", "boats")


def what_it_takes(
    model: Model,
    lever: str,
    *,
    biomass: float | None = None,
    depletion: float | None = None,
    year: int | None = None,
    base: Regulation | None = None,
    bounds: tuple[float, float] | None = None,
    stock: str | None = None,
    replicates: int = 200,
    seed: int = 1,
) -> Tuning:
    """The most fishing, or the lowest size limit, with which the median reaches a target.

    `lever` is "effort", "boat_days", "boats", "min_size" or "quota", and is set on top of `base`.
    The target is a spawning `biomass` in the model's mass unit, or a `depletion`, in `year` (by
    default the last). A replicate that cannot supply its quota up to then counts as a biomass of 0.

    By default the search runs up to four times today's effort, three times MSY, or 99% of Linf. A
    knife-edge size limit acts in steps, and is given as the length of the smallest fish caught.

    >>> import fishlab as fl
    >>> round(fl.what_it_takes(fl.load("carpenter"), "quota", biomass=7243).control)
    786
    """
    require_model(model)
    require_known("lever", lever, [*_EFFORTS, "min_size", "quota"])
    rules = as_regulation(base)
    if lever in _EFFORTS and rules.quota is not None:
        raise InputError(f"the base's quota already sets the {lever}: solve for 'quota' instead")
    if getattr(rules, lever) is not None or (lever in _EFFORTS and rules.limits_effort):
        raise InputError(f"the base already sets the {lever} that is to be found: leave it out")
    if (biomass is None) == (depletion is None):
        raise InputError("give one target: either biomass= or depletion=")
    if depletion is None:
        variable, target = "spawning_biomass", check("biomass", biomass, Positive)
    else:
        variable, target = "depletion", check("depletion", depletion, Fraction)

    def build(value: float) -> Regulation:
        return rules.replace({lever: value})

    statistic = _reached(model, variable, year)
    bounds = _bounds(model, lever, rules) if bounds is None else bounds
    found = tune(
        model, build, statistic, target, bounds, stock=stock, replicates=replicates, seed=seed
    )
    if lever != "min_size":
        return found
    # The highest limit that catches the very same fish is the length of the smallest of them.
    low, high, caught = found.control, float(bounds[1]), fishing(model, regulation=found.strategy)
    for _ in range(30):
        middle = (low + high) / 2
        pairs = zip(fishing(model, regulation=build(middle)), caught, strict=True)
        same = all(np.array_equal(new, old) for new, old in pairs)
        low, high = (middle, high) if same else (low, middle)
    return replace(found, control=low, strategy=build(low))


def _reached(model: Model, variable: str, year: int | None) -> Statistic:
    """The variable in one year, or 0 if a quota has fallen short by then."""
    first, last = model.years.managed_from, model.years.last
    year = last if year is None else check("year", year, Whole)
    if not first <= year <= last:
        raise InputError(f"year should be a managed one, from {first} to {last}, but is {year}")

    def measure(runs: xr.Dataset) -> xr.DataArray:
        value = runs[variable].isel(year=-1, drop=True)
        if "shortfall" not in runs:
            return value
        return value.where(~(runs.shortfall > 1e-6 * runs.tac).any("year"), 0)

    name = f"{variable.replace('_', ' ')} in {year}"
    unit = "1" if variable == "depletion" else "mass"
    return Statistic(name, name.capitalize(), unit, measure, span=(1, year - first + 1))


def _bounds(model: Model, lever: str, base: Regulation) -> tuple[float, float]:
    if lever == "quota":
        return 0, 3 * float(reference_points(model).msy.sum())
    if lever == "min_size":
        linf = [longest(model, stock) for stock in model.stocks.values()]
        return 0.15 * max(linf), 0.99 * min(*linf, base.max_size or np.inf)
    operating, most = OperatingModel(model), 4.0
    if model.catch_equation == "pope":  # a harvest rate cannot pass 1
        usual = heaviest(operating.fishing(base), operating.today.usual).max()
        most = 0.999 / max(usual, 1 / most)
    one_unit = effort_multiple(Regulation().replace({lever: 1}), operating.fishery.fleets)
    return 0, most / one_unit.item()


def frontier(
    model: Model,
    bases: Mapping[str, Regulation],
    lever: str = "effort",
    *,
    replicates: int = 200,
    seed: int = 1,
    **target: Any,
) -> pd.DataFrame:
    """Catch against boats, among combinations of rules that all just reach one target.

    Each of the named `bases` is completed by `what_it_takes`, which is given `lever` and `target`.
    A row has the lever's value (`control`), the `regulation`, and the medians of the mean yearly
    `catch` and `boats` over all managed years. A model without boats has `effort`, a multiple of
    today's. A row is `efficient` if no other beats it on one of these and matches it on the other.
    A base for which the lever has no solution is left out with a warning.
    """
    if not isinstance(bases, Mapping) or not bases:
        raise InputError('bases should be a dict such as {"closed": fl.Regulation(closed=[1])}')
    rows = {}
    for name, base in bases.items():
        try:
            found = what_it_takes(
                model, lever, base=base, replicates=replicates, seed=seed, **target
            )
        except NoSolution as error:
            warnings.warn(f"{name!r} is left out: {error}", InputWarning, stacklevel=2)
            continue
        years = model.years
        runs = simulate(model, found.strategy, replicates, seed, since=years.managed_from)
        size = "boats" if "boats" in runs else "effort"
        if size in runs:
            fleet = float(runs[size].mean("year").median())
        else:
            fleet = _mean_effort(model, found.strategy)
        catch = float(total_catch(runs).mean("year").median())
        rows[name] = {"control": found.control, "catch": catch, size: fleet}
        rows[name]["regulation"] = found.strategy
    if not rows:
        raise InputError(f"no base can be tuned by {lever}: change the target or the bounds")
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("strategy")
    scores = table[["catch", size]].to_numpy()
    beaten = [((scores >= row).all(axis=1) & (scores > row).any(axis=1)).any() for row in scores]
    table.insert(3, "efficient", np.logical_not(beaten))
    table.attrs["mass"] = model.units.mass
    return table


def _mean_effort(model: Model, regulation: Regulation) -> float:
    """The mean over the managed years, as a multiple of today's."""
    operating = OperatingModel(model)
    stages = operating.stages(regulation)
    efforts = [operating.today.multiple(stage.control.effort).item() for stage in stages]
    return float(np.average(efforts, weights=[len(stage.years) for stage in stages]))
