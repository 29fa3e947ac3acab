"""Choosing and reshaping the part of a simulation that a plot shows."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from fishlab.errors import InputError, require_known
from fishlab.plots import frames, style

Runs = xr.Dataset | xr.DataArray
Levels = Mapping[str, float]

# Dimensions along which values are alternatives to one another, and must never be added up.
AVERAGED = ("replicate", "model", "year")


def pick(runs: Runs, variable: str) -> xr.DataArray:
    if isinstance(runs, xr.Dataset):
        require_known("variable", variable, runs.data_vars)
        runs = runs[variable]
    if not isinstance(runs, xr.DataArray):
        raise InputError(f"expected the result of fl.simulate; got a {type(runs).__name__}.")
    if runs.size == 0:
        raise InputError("there is nothing to plot: the selection is empty.")
    if "strategy" in runs.dims:
        return runs
    return runs.expand_dims("strategy" if "strategy" in runs.coords else {"strategy": ["all"]})


def require_interval(interval: float) -> None:
    if not 0 <= interval <= 1:
        raise InputError(f"interval is a fraction from 0 to 1, such as 0.95; got {interval}.")


def years_of(array: xr.DataArray) -> np.ndarray:
    if "year" not in array.dims:
        raise InputError("this plot needs a year dimension: pass the runs before selecting a year.")
    return array.year.values


def between(array: xr.DataArray, first: int, last: int) -> xr.DataArray:
    start, end = years_of(array)[[0, -1]]
    if not start <= first <= last <= end:
        asked = first if first == last else f"{first} to {last}"
        raise InputError(f"cannot plot {asked}: the runs cover {start} to {end}.")
    return array.sel(year=slice(first, last))


def from_year(array: xr.DataArray, since: int | None) -> xr.DataArray:
    start, end = years_of(array)[[0, -1]]
    return array if since is None else between(array, max(since, start), max(since, end))


def scale_of(array: xr.DataArray) -> int:
    return 100 if array.attrs.get("units") == "1" else 1


def levels_of(runs: Runs, array: xr.DataArray, levels: Levels | None) -> dict[str, float]:
    """Reference levels in screen units."""
    if levels is None:
        names = ("target", "limit") if array.name == "depletion" else ()
        levels = {name: runs.attrs[name] for name in names if name in runs.attrs}
    return {name: scale_of(array) * level for name, level in levels.items()}


def by_stock(array: xr.DataArray, draw: Callable[[xr.DataArray, str], Any]) -> Any:
    """Draw each stock's sample."""
    return frames.together([draw(sample, prefix) for prefix, sample in per_stock(array).items()])


def per_stock(array: xr.DataArray) -> dict[str, xr.DataArray]:
    """Each stock's (strategy, replicate, year) sample in screen units, by its title's prefix."""
    parts = [d for d in array.dims if d not in ("strategy", "stock", *AVERAGED)]
    if parts and scale_of(array) == 100:
        raise InputError(
            f"{array.name} is a fraction, so it cannot be summed over {parts[0]}: "
            f"choose one with .sel({parts[0]}=...)."
        )
    total = style.shown(array.sum(parts, skipna=False, keep_attrs=True))

    def sample(one: xr.DataArray) -> xr.DataArray:
        values = one.transpose("strategy", ..., "replicate", "year", missing_dims="ignore").values
        return xr.DataArray(
            values.reshape(len(values), -1, values.shape[-1]),
            {"strategy": one.strategy.values, "year": one.year.values},
            ("strategy", "replicate", "year"),
            name=array.name,
            attrs=one.attrs,
        )

    if total.sizes.get("stock", 1) == 1:
        return {"": sample(total)}
    return {f"{s}: ": sample(total.sel(stock=s)) for s in total.stock.values}
