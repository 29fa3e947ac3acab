"""Reading yearly series, of catches or of an index, for a model file."""

from pathlib import Path

import pandas as pd

from fishlab.errors import InputError
from fishlab.tables.table import open_table

_SERIES = {
    "value": r"value|catch(es)?|landings?|yield|index|cpue|biomass|abundance|observed|estimate",
    "se": r"se|standard error",
    "stock": r"stocks?|species",
    "name": r"fleets?|series|surveys?|name",
}


def read_series(path: Path) -> tuple[pd.DataFrame, str | None]:
    """A long table with `year` and `value`, and the unit in the heading of the values.

    It has the columns `name` (of a fleet or index), `stock`, `se` and `gear` if the file does.
    """
    with open_table(path, _SERIES) as table:
        table.drop_empty(table.require("year"))
        table.require("value")
        years = table.numbers("year")
        table.refuse(years % 1 != 0, "year", "is not a whole year")
        rows = pd.DataFrame({"year": years.astype(int)}, table.cells.index)
        for key in ("name", "stock", "gear"):
            if key in table:
                rows[key] = table.convert(key, lambda cell: " ".join(str(cell).split()))
        again = rows.drop(columns="gear", errors="ignore").duplicated()
        if again.any():
            raise InputError(
                f"row {again.idxmax()}: {rows.year[again].iloc[0]} comes twice. Give one row a "
                "year, or tell the rows apart with a column fleet, series or stock"
            )
        for key in ("value", "se"):
            if key in table:
                rows[key] = table.amounts(key)
        return rows, table.headings["value"].unit
