"""Reading yearly series, of catches or of an index, for a model file."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from fishlab.errors import InputError
from fishlab.tables.table import Table, listed, open_table

STANDARD_ERROR = r"(\w+ )?(s ?e|(std|standard) err(or)?)"
_NEW, _OLD = ("new", "true", "yes", "1"), ("old", "false", "no", "0", "")
_SERIES = {
    "value": r"value|catch(es)?|landings?|yield|index|cpue|biomass|abundance|observed|estimate",
    "se": STANDARD_ERROR,
    "stock": r"stocks?|species",
    "name": r"fleets?|series|surveys?|name",
}


def read_series(path: Path) -> tuple[pd.DataFrame, str | None]:
    """A long table with `year` and `value`, and the unit in the heading of the values.

    It has the columns `name` (of a fleet or index), `stock`, `se` and `new_gear` if the file does.
    """
    with open_table(path, _SERIES) as table:
        table.drop_empty(table.require("year"))
        table.require("value")
        rows = pd.DataFrame({"year": read_years(table)}, table.cells.index)
        for key in ("name", "stock"):
            if key in table:
                rows[key] = table.convert(key, lambda cell: " ".join(str(cell).split()))
        again = rows.duplicated()
        if again.any():
            raise InputError(
                f"row {again.idxmax()}: {rows.year[again].iloc[0]} comes twice. Give one row a "
                "year, or tell the rows apart with a column fleet, series or stock"
            )
        for key in ("value", "se"):
            if key in table:
                rows[key] = table.amounts(key)
        if "gear" in table:
            rows["new_gear"] = new_gear(table, warn=False)
        return rows, table.headings["value"].unit


def read_years(table: Table) -> np.ndarray:
    """Each row's year, as a whole number."""
    year = table.numbers("year")
    wrong = (year % 1 != 0) | (year < 0) | (year > 2500) | (abs(year - np.median(year)) > 300)
    table.refuse(wrong, "year", "is not a year like the others. Write it as, say, 2010")
    return year.astype(int)


def new_gear(table: Table, warn: bool = True) -> np.ndarray:
    """Whether each row was observed with new gear. Any other gear counts as old."""
    if "gear" not in table:
        return np.zeros(len(table.cells), bool)
    gear = table.convert("gear", lambda cell: re.sub(r"\.0$| gear$", "", str(cell).lower()))
    if warn and (others := sorted(set(gear.tolist()) - {*_NEW, *_OLD})):
        table.warn(f"Took the {listed('gear', map(repr, others))} for old: only 'new' is marked.")
    return np.isin(gear, _NEW)
