"""A model's lengths, and what depends on them, with labels."""

import numpy as np
import xarray as xr

from fishlab.errors import InputError
from fishlab.population.labels import labelled
from fishlab.population.model import Model, require_model
from fishlab.population.sizes import moments, selectivity_at_length, sizes
from fishlab.spec import Whole, check


def at_length(model: Model, year: int | None = None) -> xr.Dataset:
    """The fish of a model that has length classes, at the moment when the fleets catch them.

    `length_share` is the share of each sex and age that is in each class, `weight` that of one
    fish, and `selectivity` the share that each fleet keeps, in `year` or under today's rules.

    >>> import fishlab as fl
    >>> fish = at_length(fl.load("hake-2016")).sel(stock="paradoxus", sex="male", age=4)
    >>> int(fish.length_share.idxmax("length"))
    45
    """
    require_model(model)
    if model.lengths is None:
        raise InputError("the model has no length classes: give `lengths`, and each `length_sd`")
    first, last = model.years.first, model.years.last
    year = model.years.managed_from if year is None else check("year", year, Whole)
    if not first <= year <= last:
        raise InputError(f"year should lie between {first} and {last}, but is {year}")
    years, times = (
        np.array([min(year, model.years.managed_from)]),
        moments(model, model.catch_timing),
    )
    fish = [sizes(model, stock, times) for stock in model.stocks.values()]
    selected = [
        [selectivity_at_length(model, fleet, years, p)[0] for p in range(len(times))]
        for fleet in model.fleets.values()
    ]
    weight = np.array([stock.weight[0, :: len(model.coords["age"])] for stock in fish])
    variables = {
        "length_share": ("stock period age length", np.array([stock.share for stock in fish])),
        "weight": ("stock sex length", weight),
        "selectivity": ("fleet period stock sex age length", np.array(selected)),
    }
    return labelled(model, variables, length=model.lengths.classes)
