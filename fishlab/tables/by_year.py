"""Series by year that are given in Python, as labelled arrays."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError, require_known, within
from fishlab.spec import Number, Whole, check


def yearly(name: str, given: Any) -> xr.DataArray:
    """An array over sorted years, from itself, a dict of year -> value, or a pandas Series."""
    if isinstance(given, Mapping | pd.Series):
        pairs = [
            (check(f"{name}: year", year, Whole), check(f"{name}: {year}", value, Number))
            for year, value in given.items()
            if pd.notna(value) is not False
        ]
        given = xr.DataArray([v for _, v in pairs], {"year": [year for year, _ in pairs]})
    if not isinstance(given, xr.DataArray) or "year" not in given.indexes:
        raise InputError(
            f"{name}: expected a dict of year -> value, or an array with a labelled `year` "
            f"dimension, not {given!r:.60}"
        )
    years = given.indexes["year"]
    if years.empty or years.dtype.kind not in "iuf" or not years.is_unique or (years % 1).any():
        raise InputError(f"{name}: `year` should hold numbers such as 2010, each of them once")
    if given.dtype.kind not in "iuf" or np.isinf(given).any() or given.isnull().all():
        raise InputError(f"{name}: the values should be finite numbers")
    return given.assign_coords(year=years.astype(int)).sortby("year").astype(float)


def catch_series(given: Any) -> xr.DataArray:
    """Catches over `year`, and perhaps `stock`, with no year missing between the first and last."""
    catch = yearly("catch", given)
    if catch.sizes.get("index") == 1:  # as fl.read_indices reads a file of catches
        catch = catch.isel(index=0)
    catch = catch.reset_coords(drop=True).dropna("year", how="all")
    catch = catch.reindex(year=np.arange(int(catch.year[0]), int(catch.year[-1]) + 1))
    with within("catch"):
        for dim in catch.dims:
            require_known("dimension", dim, ["stock", "year"])
        bad = catch.year[~(catch >= 0).all(set(catch.dims) - {"year"})].values
        if bad.size:
            raise InputError(f"{bad[0]} is missing or negative. Write 0 if there was no catch")
    return catch
