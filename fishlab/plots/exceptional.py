"""Real indices against the intervals that a simulation predicted."""

from typing import Any

import holoviews as hv
import pandas as pd

from fishlab.errors import InputError
from fishlab.plots import style

_COLUMNS = ("index", "year", "observed", "median", "lower", "upper", "verdict")
_LOOKS = {
    "inside": (style.INK, "circle"),
    "outside": ("#E69F00", "square"),
    "review": ("#D55E00", "triangle"),
}


def exceptional_circumstances(check: pd.DataFrame) -> Any:
    """The table from `fl.exceptional_circumstances`, with a plot for each stock and index.

    A bar is the predicted interval, notched at its median. A real value outside it is named.
    """
    if not isinstance(check, pd.DataFrame) or not set(_COLUMNS) <= set(check) or check.empty:
        raise InputError("expected one or more rows of the table from fl.exceptional_circumstances")
    years = check.year.min(), check.year.max()
    plots = []
    for names, rows in check.groupby([key for key in ("stock", "index") if key in check]):
        year, (colours, markers) = rows.year, zip(*map(_LOOKS.get, rows.verdict), strict=True)
        odd = rows[rows.verdict != "inside"]
        layers = [
            hv.Rectangles((year - 0.2, rows.lower, year + 0.2, rows.upper)).opts(
                color="#BBD9EE", line_color=None
            ),
            hv.Segments((year - 0.2, rows["median"], year + 0.2, rows["median"])).opts(
                color="white", line_width=2
            ),
            hv.Points((year, rows.observed, colours, markers), vdims=["colour", "marker"]).opts(
                color="colour", marker="marker", size=9, show_legend=False
            ),
            style.line_labels([(r.year, r.observed, f"  {r.verdict}") for r in odd.itertuples()]),
        ]
        plots.append(
            style.finish(
                hv.Overlay(layers),
                ": ".join(map(str, names)),
                height=240,
                xlabel="Year",
                ylabel="Real (dot), predicted (bar)",
                xticks=list(range(years[0], years[1] + 1, 1 + (years[1] - years[0]) // 8)),
                xlim=(years[0] - 0.6, years[1] + 0.8),
                ylim=(0, 1.15 * max(rows.upper.max(), rows.observed.max())),
            )
        )
    return plots[0] if len(plots) == 1 else hv.Layout(plots).cols(2)
