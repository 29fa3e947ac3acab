"""Harvest rates by period and region, from the share of the catch that each one lands."""

from typing import Annotated, Any

import numpy as np
import scipy
import xarray as xr
from pydantic import Field

from fishlab.errors import InputError, within
from fishlab.population.arrays import scaled_biology
from fishlab.population.effects import pattern
from fishlab.population.equilibrium import steady
from fishlab.population.fishing import by_cell
from fishlab.population.labels import labelled
from fishlab.population.model import Model, require_model
from fishlab.population.parts import ByCell, as_table
from fishlab.population.regulation import Regulation
from fishlab.spec import Number, check

_Level = Annotated[Number, Field(gt=0, lt=1)]


def harvest_from_shares(
    model: Model,
    shares: Any,
    *,
    depletion: float | None = None,
    harvest_rate: float | None = None,
    min_size: float | None = None,
) -> xr.DataArray:
    """Find the rates at which the equilibrium catch is shared out as observed (Boyd 2017).

    `shares` is an array over period and region, or a table such as ``{"P1": {"E": 0.14}}``.
    They must add up to 1 within 0.03, the slack of printed figures, and are scaled to exactly 1.
    Shares fix only the pattern, so give one overall level too: a `depletion`, or a yearly
    `harvest_rate` as `fl.equilibrium` defines it. `min_size` replaces today's size limit.

    The result is what a model file calls a fleet's `rate`: each period's harvest rate under
    Pope's equation, or F per year under Baranov's.

    >>> import fishlab as fl
    >>> model = fl.load("geelbek")
    >>> today = fl.equilibrium(model)
    >>> shares = today.catch / today.catch.sum()
    >>> rate = fl.harvest_from_shares(model, shares, depletion=today.depletion)
    >>> rate.sel(period="P1").values.round(3)
    array([0.14, 0.05, 0.06])
    """
    require_model(model)
    if len(model.stocks) > 1 or len(model.fleets) > 1:
        raise InputError("catch shares can set the rates only of one fleet on one stock")
    if (depletion is None) == (harvest_rate is None):
        raise InputError("give one overall level: either depletion or harvest_rate")
    with within("shares"):
        wanted = by_cell(model, check("", as_table(shares), ByCell))
        if abs(wanted.sum() - 1) > 0.03:
            raise InputError(f"they add up to {wanted.sum():.3g}. Divide them by their total")
    fished = wanted > 0
    life, fishing = scaled_biology(model), pattern(model, Regulation(min_size=min_size))
    if depletion is not None:  # aim at its SPR, which stays smooth where the stock dies out
        depletion = check("depletion", depletion, _Level)
        goal = depletion / next(iter(model.stocks.values())).recruitment.relative(depletion)
    else:
        goal = -np.log1p(-check("harvest_rate", harvest_rate, _Level))

    def spread(log_rates: np.ndarray) -> np.ndarray:
        rate = np.zeros(wanted.shape)
        rate[fished] = np.exp(log_rates)
        return rate

    def misfit(log_rates: np.ndarray) -> np.ndarray:
        state = steady(
            model, life, fishing._replace(rate=spread(log_rates)[None, None]), np.ones(1)
        )
        catch = state.per_recruit.catch[0, 0, ..., 0][fished] + 1e-300
        level = (state.f if depletion is None else state.spr).item() + 1e-300
        return np.log([*(catch / catch.sum() * wanted.sum() / wanted[fished]), level / goal])

    start = np.full(fished.sum(), np.log(0.2 / len(model.periods)))
    bounds = (-30, np.log(10 if life.baranov else 1))
    found = scipy.optimize.least_squares(
        misfit, start, bounds=bounds, xtol=1e-14, ftol=1e-14, gtol=1e-14
    )
    if np.abs(found.fun).max() > 1e-6:
        period, region = np.argwhere(fished)[found.x.argmax()]
        raise InputError(
            f"no harvest rates give these shares at this level: {model.regions[region]} has too "
            f"few fish in {model.periods[period]}. Lower its share, or the overall fishing"
        )
    rate = spread(found.x) * (len(model.periods) if life.baranov else 1)
    result = labelled(model, {"rate": ("period region", rate)}).rate
    return result.assign_attrs(long_name="F", units="per year") if life.baranov else result
