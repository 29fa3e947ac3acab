"""The choice among regulations that reach the same target."""

from typing import Any

import holoviews as hv
import pandas as pd

from fishlab.errors import InputError
from fishlab.plots import style


def frontier(table: pd.DataFrame, *, title: str = "Rules that reach the target") -> Any:
    """Catch against boats, or effort, from `fl.frontier`. A line joins the efficient rules."""
    if not isinstance(table, pd.DataFrame) or not {"catch", "efficient"} <= set(table):
        raise InputError("pass the table that fl.frontier returns")
    size = "boats" if "boats" in table else "effort"
    x = hv.Dimension(size, label="Boats" if size == "boats" else "Effort (today is 1)")
    y = hv.Dimension("catch", label="Mean yearly catch", unit=table.attrs.get("mass"))
    rows = table[[size, "catch", "efficient"]].sort_values(size)
    rows = rows.assign(name=[style.plain(str(name)) for name in rows.index])
    line = hv.Curve(rows[rows.efficient], x, y).opts(color="#0072B2")
    dots = hv.Scatter(rows, x, [y, "name"]).opts(color="#0072B2", size=8, padding=0.2)
    names = hv.Labels(rows.assign(name="  " + rows["name"]), [x, y], "name")
    names = names.opts(text_align="left", text_baseline="top", text_font_size="9pt")
    return style.finish(line * dots * names, title, wide=True)
