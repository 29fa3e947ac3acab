"""The yearly check that the real fishery is still among the futures that a rule was tested on."""

import warnings
from typing import Annotated

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import Field

from fishlab.errors import InputError, InputWarning, require_known
from fishlab.rules.trend import require_positive, require_years
from fishlab.simulation.results import require_runs
from fishlab.spec import Number, check

_Interval = Annotated[Number, Field(gt=0, le=1)]


def exceptional_circumstances(
    runs: xr.Dataset,
    indices: xr.DataArray,
    strategy: str | None = None,
    *,
    interval: float = 0.95,
    review: float = 0.99,
) -> pd.DataFrame:
    """Set real indices, over (stock, index, year), against what one strategy's runs predicted.

    There is a row for each value of a managed year. `lower` and `upper` bound the central
    `interval` of the simulated observations, and `rank` is the share of them below the real one.
    The `verdict` is "inside", "outside", or "review" beyond the wider interval `review`, which is
    an assumed reading of "well outside". The values must be in the simulated indices' units and
    gear. Any that the runs do not predict are left out, with a warning.
    """
    require_runs(runs)
    interval, review = check("interval", interval, _Interval), check("review", review, _Interval)
    if review < interval:
        raise InputError(f"review should be at least the interval, {interval:g}, but is {review:g}")
    predicted = _predictions(runs, strategy)
    real = _observations(indices, predicted).sel(year=indices.year.values >= runs.managed_from)
    rows = []
    unmatched: dict[str, list[int]] = {}
    shares = 0.5 + np.array([0, -interval, interval, -review, review]) / 2
    for key, observed in real.to_series().dropna().sort_index().items():
        place = dict(zip(map(str, real.dims), key, strict=True))
        known = all(label in predicted.indexes[dim] for dim, label in place.items())
        sample = predicted.sel(place).values if known else np.array([np.nan])
        if np.isnan(sample).all():
            *series, year = place.values()
            unmatched.setdefault(" ".join(map(str, series)), []).append(year)
            continue
        sample = sample[~np.isnan(sample)]
        median, lower, upper, least, most = np.quantile(sample, shares)
        verdict = "outside" if least <= observed <= most else "review"
        row = {"observed": observed, "median": median, "lower": lower, "upper": upper}
        row["rank"] = np.mean(sample < observed)
        rows.append(place | row | {"verdict": "inside" if lower <= observed <= upper else verdict})
    if not rows:
        raise InputError(
            f"there is nothing to check: the runs predict {', '.join(predicted.indexes['index'])} "
            f"for {runs.managed_from} to {int(runs.year[-1])}, and the indices have no such value"
        )
    if unmatched:
        listing = "; ".join(f"{k} ({', '.join(map(str, v))})" for k, v in unmatched.items())
        warnings.warn(f"not simulated, so not checked: {listing}", InputWarning, stacklevel=2)
    return pd.DataFrame(rows)


def _predictions(runs: xr.Dataset, strategy: str | None) -> xr.DataArray:
    """One strategy's simulated observations."""
    if "indices" not in runs:
        raise InputError("these runs have no indices: simulate a rule, such as fl.SlopeRule()")
    names = np.atleast_1d(runs.strategy.values).tolist()
    if strategy is None and len(names) > 1:
        raise InputError(f"say which strategy was in force, such as strategy={names[0]!r}")
    if strategy is not None:
        require_known("strategy", strategy, names)
    if "strategy" not in runs.dims:
        return runs.indices
    return runs.indices.sel(strategy=strategy or names[0])


def _observations(indices: xr.DataArray, predicted: xr.DataArray) -> xr.DataArray:
    """The real values, with the same dimensions as one replicate of the predictions."""
    require_years(indices)
    dims = [dim for dim in ("stock", "index") if dim in predicted.dims]
    if "stock" not in dims and indices.sizes.get("stock") == 1:
        indices = indices.squeeze("stock", drop=True)
    for dim in indices.dims:
        require_known("dimension", dim, [*dims, "year"])
    for dim in dims:
        if dim not in indices.coords:
            if predicted.sizes[dim] > 1:
                names = ", ".join(predicted.indexes[dim])
                raise InputError(f"indices: label each {dim}, as one of {names}")
            indices = indices.expand_dims({dim: predicted.indexes[dim]})
        elif dim not in indices.dims:
            indices = indices.expand_dims(dim)
    labels = {dim: indices[dim].values for dim in dims}
    require_positive(indices.transpose("year", *dims).values, indices.year.values, labels)
    return indices.transpose(*dims, "year")
