"""The performance table, laid out for reading."""

import math
from html import escape
from typing import Any

import pandas as pd
from IPython.display import HTML

from fishlab.errors import InputError

_COLUMNS = ("strategy", "statistic", "caption", "value", "lower", "upper", "unit", "last_year")
_CELL = "padding:2px 5px;border:0;font-size:13px;line-height:1.3;max-width:none"
_FIGURES = "text-align:right;white-space:nowrap"


def table(performance: pd.DataFrame) -> HTML:
    """The result of `fl.performance` with a row per strategy and a column per statistic.

    A cell holds the median or the chance, and any interval in brackets. Fractions are shown as
    percentages. A year that is never reached is shown as later than the last one simulated.
    Each heading carries the statistic's full caption as a tooltip.
    """
    missing = [name for name in _COLUMNS if name not in getattr(performance, "columns", ())]
    if missing:
        raise InputError(
            f"table needs the result of fl.performance(runs); this has no {missing[0]!r} column."
        )
    cells: dict[str, dict[str, str]] = {}
    captions: dict[str, str] = {}
    # With many columns, each interval goes under its value so that the table fits the page.
    gap = " " if len(performance) <= 5 * performance.strategy.nunique() else "<br>"
    for row in performance.to_dict("records"):
        heading, strategy = _heading(row), str(row["strategy"])
        if heading in cells.setdefault(strategy, {}):
            raise InputError(f"{strategy!r} has two values for {heading!r}: keep one of them.")
        cells[strategy][heading] = _cell(row, gap)
        captions[heading] = str(row["caption"])
    top = "".join(
        f'<th scope="col" style="{_CELL};text-align:right;vertical-align:bottom" '
        f'title="{escape(caption)}">{escape(heading)}</th>'
        for heading, caption in captions.items()
    )
    body = "".join(
        f'<tr><th scope="row" style="{_CELL};text-align:left;min-width:11em">{escape(name)}</th>'
        + "".join(f'<td style="{_CELL};{_FIGURES}">{row.get(h, "")}</td>' for h in captions)
        + "</tr>"
        for name, row in cells.items()
    )
    # The classes keep MathJax away from a name that holds dollar signs.
    return HTML(
        '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
        '<table style="border-collapse:collapse;table-layout:auto;margin:4px 0">'
        f"<thead><tr><td></td>{top}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _heading(row: dict[Any, Any]) -> str:
    stock = f"{row['stock']}: " if pd.notna(row.get("stock")) and row["stock"] != "all" else ""
    name = f"{stock}{row['statistic']}"
    silent = pd.isna(row["unit"]) or row["unit"] in ("", "1", "year")
    return name[:1].upper() + name[1:] + ("" if silent else f" ({row['unit']})")


def _cell(row: dict[Any, Any], gap: str) -> str:
    value, lower, upper = (escape(_number(row[key], row)) for key in ("value", "lower", "upper"))
    if pd.isna(row["lower"]) or lower == upper:
        return value
    dash_misleads = row["unit"] == "year" or row["lower"] < 0  # beside ">" or a minus sign
    interval = f"({lower} to {upper})" if dash_misleads else f"({lower}&ndash;{upper})"
    return f'{value}{gap}<span style="opacity:0.7;font-size:11px">{interval}</span>'


def _number(value: float, row: dict[Any, Any]) -> str:
    if pd.isna(value):
        return "n/a"
    if row["unit"] == "year":
        return f">{row['last_year']:.0f}" if math.isinf(value) else f"{value:.0f}"
    if row["unit"] == "1":
        # A decimal near either end, so that "unlikely" does not read as "never".
        fine = 0 < abs(value) < 0.1 or 0.99 < value < 1
        return f"{value:.1%}" if fine else f"{value:.0%}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
