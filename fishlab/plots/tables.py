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
_BUTTON = "font:inherit;color:inherit;text-align:inherit;background:none;border:0;padding:0"
# An attribute and not a script element, because a widget runs no scripts. Rows carry their rank in
# each column; one with no value has none, and stays at the bottom.
_SORT = (
    "const h=this.parentNode,b=h.closest('table').tBodies[0],up=h.ariaSort!='ascending';"
    "for(const c of h.parentNode.cells){c.ariaSort=null;c.querySelector('span').textContent=''}"
    "h.ariaSort=up?'ascending':'descending';"
    "this.querySelector('span').textContent=up?'\\xa0\\u25b4':'\\xa0\\u25be';"
    "const k=r=>r.cells[h.cellIndex].dataset.rank*(up?1:-1)||1e9;"
    "b.append(...[...b.rows].sort((p,q)=>k(p)-k(q)))"
)


def table(performance: pd.DataFrame) -> HTML:
    """The result of `fl.performance` with a row per strategy and a column per statistic.

    A cell holds the median or the chance, and any interval in brackets. Fractions are shown as
    percentages. A year that is never reached is shown as later than the last one simulated.
    Each heading carries the statistic's full caption as a tooltip, and sorts the rows when clicked.
    """
    rows = records(performance, "table")
    cells: dict[str, dict[str, str]] = {}
    values: dict[str, dict[str, float]] = {}
    captions: dict[str, str] = {}
    # With many columns, each interval goes under its value so that the table fits the page.
    gap = " " if len(performance) <= 5 * performance.strategy.nunique() else "<br>"
    for row in rows:
        column, strategy = heading(row), str(row["strategy"])
        cells.setdefault(strategy, {})[column] = _cell(row, gap)
        values.setdefault(column, {})[strategy] = row["value"]
        captions[column] = str(row["caption"])
    ranks = pd.DataFrame(values).rank(method="min").fillna(0).astype(int).to_dict()
    top = _sorter("Strategy", "Click a heading to sort by it", "left")
    top += "".join(_sorter(column, caption, "right") for column, caption in captions.items())
    body = "".join(
        f'<tr><th scope="row" data-rank="{place}" style="{_CELL};text-align:left;min-width:11em">'
        f"{escape(name)}</th>"
        + "".join(
            f'<td data-rank="{ranks[h][name]}" style="{_CELL};{_FIGURES}">{row.get(h, "")}</td>'
            for h in captions
        )
        + "</tr>"
        for place, (name, row) in enumerate(cells.items(), 1)
    )
    # The classes keep MathJax away from a name that holds dollar signs.
    return HTML(
        '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
        '<table style="border-collapse:collapse;table-layout:auto;margin:4px 0">'
        f"<thead><tr>{top}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def records(performance: pd.DataFrame, caller: str) -> list[dict[Any, Any]]:
    """The rows of a performance table, which must have one for each strategy and statistic."""
    missing = [name for name in _COLUMNS if name not in getattr(performance, "columns", ())]
    if missing:
        raise InputError(
            f"{caller} needs the result of fl.performance(runs); this has no {missing[0]!r} column."
        )
    if performance.empty:
        raise InputError("there is nothing to show: the selection is empty.")
    rows: dict[tuple[str, str], dict[Any, Any]] = {}
    for row in performance.to_dict("records"):
        key = str(row["strategy"]), heading(row)
        if rows.setdefault(key, row) is not row:
            raise InputError(f"{key[0]!r} has two values for {key[1]!r}: keep one of them.")
    return list(rows.values())


def stock_of(row: dict[Any, Any]) -> str | None:
    """The stock that a row is about, or None if it is about the whole fishery."""
    return str(row["stock"]) if pd.notna(row.get("stock")) and row["stock"] != "all" else None


def heading(row: dict[Any, Any]) -> str:
    """A row's statistic, with its stock and unit."""
    name = f"{stock}: {row['statistic']}" if (stock := stock_of(row)) else str(row["statistic"])
    silent = pd.isna(row["unit"]) or row["unit"] in ("", "1", "year")
    return name[:1].upper() + name[1:] + ("" if silent else f" ({row['unit']})")


def _sorter(text: str, tooltip: str, side: str) -> str:
    return (
        f'<th scope="col" style="{_CELL};text-align:{side};vertical-align:bottom" '
        f'title="{escape(tooltip)}"><button type="button" style="{_BUTTON};cursor:pointer" '
        f'onclick="{escape(_SORT)}">{escape(text)}<span></span></button></th>'
    )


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
