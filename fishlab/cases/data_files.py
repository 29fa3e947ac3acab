"""The tables of catches, indices and ages that a model file may name in place of listing them."""

from pathlib import Path
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
import xarray as xr

from fishlab.errors import InputError, require_known, within
from fishlab.population.parts import EVERY
from fishlab.tables.ages import read_ages
from fishlab.tables.series import read_series
from fishlab.units import factor

ALL_STOCKS = ("both", "all", "combined")


def read_data_files(data: dict[str, Any], folder: Path) -> None:
    """Replace each file name under `catch` or `observed` by that file's values."""
    read: dict[str, tuple[pd.DataFrame, str | None]] = {}
    for section, key in (("fleets", "catch"), ("indices", "observed")):
        parts = data[section] if isinstance(data.get(section), dict) else {}
        for name, part in parts.items():
            if not isinstance(part, dict) or not isinstance(file := part.get(key), str):
                continue
            with within(f"{section}.{name}.{key}"):
                if file not in read:
                    read[file] = read_series(folder / file)
                rows, unit = read[file]
                if "name" in rows:
                    for other in rows.name.unique() if key == "catch" else ():
                        require_known(f"fleet in {file}", other, parts)
                    require_known(f"series in {file}", name, rows.name.unique())
                    for row, other in rows.name.drop_duplicates().items():
                        if other not in parts and _letters(other) == _letters(name):
                            raise InputError(
                                f"{file}: row {row} has {other!r}. Spell it {name!r}, or, if it "
                                "is another series, give it a more distinct name"
                            )
                    rows = rows[rows.name == name]
                elif sum(isinstance(p, dict) and p.get(key) == file for p in parts.values()) > 1:
                    raise InputError(f"{file} is used twice, so it needs a column of names")
                part |= _catches(rows, unit, data) if key == "catch" else _observations(rows)

    parts = data["compositions"] if isinstance(data.get("compositions"), dict) else {}
    samples: dict[str, xr.DataArray] = {}
    for name, part in parts.items():
        if isinstance(part, dict) and isinstance(file := part.get("observed"), str):
            with within(f"compositions.{name}.observed"):
                if file not in samples:
                    samples[file] = read_ages(folder / file)
                part["observed"] = _ages(samples[file], part)


def _ages(sample: xr.DataArray, part: dict[str, Any]) -> dict[int, dict[int, float]]:
    """The rows of a file of ages that belong to one composition, by year and age."""
    if "year" not in sample.dims:
        raise InputError("the file needs a year column")
    for dim in set(map(str, sample.dims)) - {"year", "age"}:
        labels = sample[dim].values.tolist()
        if dim in ("stock", "species"):
            together = [label for label in labels if label in ALL_STOCKS]
            wanted = part.get("stock") or (together or labels)[0]
            if not part.get("stock") and not together and len(labels) > 1:
                raise InputError(f"the file has several of {dim}: say which `stock` this is")
        elif dim in ("fleet", "series", "survey"):
            wanted = part.get("fleet") or part.get("index")
        else:
            raise InputError(f"the file has a {dim} column. Add up over it first")
        require_known(dim, wanted, labels)
        sample = sample.sel({dim: wanted})
    values, plus = (
        x.transpose("year", "age").values for x in xr.broadcast(sample, sample.plus_group)
    )
    oldest = part["ages"][-1] if isinstance(part.get("ages"), list) and part["ages"] else 0
    for age in sample.age.values[(plus & ~np.isnan(values)).any(axis=0)]:
        if isinstance(oldest, int) and age < oldest:
            raise InputError(f"the file has a plus group at {age}, so `ages` should end there")
    ages, years = sample.age.values.tolist(), sample.year.values.tolist()
    rows = ({a: x for a, x in zip(ages, row, strict=True) if x == x} for row in values.tolist())
    return {year: row for year, row in zip(years, rows, strict=True) if row}


def _letters(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, normalize("NFKC", name).casefold()))


def _series(rows: pd.DataFrame, values: pd.Series) -> dict[str, dict[int, float]]:
    series: dict[str, dict[int, float]] = {}
    stocks = rows.stock.replace(list(ALL_STOCKS), EVERY) if "stock" in rows else [EVERY] * len(rows)
    for stock, year, value in zip(stocks, rows.year.tolist(), values.tolist(), strict=True):
        if pd.notna(value):
            series.setdefault(stock, {})[year] = value
    return series


def _catches(rows: pd.DataFrame, unit: str | None, data: dict[str, Any]) -> dict[str, Any]:
    units = data.get("units")
    mass = units.get("mass", "t") if isinstance(units, dict) else "t"
    return {"catch": _series(rows, rows.value * factor(unit or mass, mass))}


def _observations(rows: pd.DataFrame) -> dict[str, Any]:
    found: dict[str, Any] = {"observed": _series(rows, rows.value)}
    if "se" in rows:
        found["se"] = _series(rows, rows.se)
    if "new_gear" in rows:
        found["new_gear"] = sorted(set(rows.year[rows.new_gear].tolist()))
    return found
