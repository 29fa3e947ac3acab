"""The tables of catches and indices that a model file may name in place of listing them."""

from pathlib import Path
from typing import Any
from unicodedata import normalize

import pandas as pd

from fishlab.errors import InputError, require_known, within
from fishlab.population.parts import EVERY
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
