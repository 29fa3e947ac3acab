"""A model's lengths, and what depends on them, with labels."""

import numpy as np
import xarray as xr

from fishlab.errors import InputError
from fishlab.model.arrays.selectivity import selection
from fishlab.model.arrays.sizes import by_sex, moments, sizes
from fishlab.model.labels import labelled
from fishlab.model.model import Model, require_model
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
    year = min(year, model.years.managed_from)
    years = range(first, model.years.managed_from + 1)
    shares, weights, selected = [], [], []
    for name, stock in model.stocks.items():
        fish = sizes(model, stock, moments(model, model.catch_timing))
        gears = [selection(model, name, fleet, years, fish) for fleet in model.fleets.values()]
        shares.append(fish.share)
        weights.append(by_sex(model, fish.weight[0], 0)[:, 0])
        selected.append([gear.kept[gear.era[year - first]] for gear in gears])
    variables = {
        "length_share": ("stock period age length _", np.array(shares)),
        "weight": ("stock sex length _", np.array(weights)),
        "selectivity": ("stock fleet period age length _", np.array(selected)),
    }
    return labelled(model, variables, length=model.lengths.classes)
