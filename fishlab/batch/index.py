"""The page that links a batch's reports and sets their key figures side by side."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from fishlab.batch.comparison import Measure, Result, as_text, comparable
from fishlab.batch.page import environment
from fishlab.version import __version__

ENDS = ("lower", "value", "upper")


def render_index(title: str, results: list[Result], others: Mapping[str, str], table: str) -> str:
    """The page. `others` are the folders and names of reports that are not in this batch."""
    template = environment().get_template("index.html.j2")
    return template.render(
        title=title,
        results=results,
        settings=_settings(results),
        groups=[_group(group) for group in comparable(results)],
        others=others,
        table=table,
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        version=__version__,
    )


def _settings(results: list[Result]) -> dict[str, Any]:
    """The parameters that all scenarios share, and the rest of each one's."""
    each = [
        {"notebook": result.task.notebook.name}
        | {name: as_text(value) for name, value in result.task.job.parameters.items()}
        for result in results
    ]
    shared = {
        name: text
        for name, text in each[0].items()
        if all(other.get(name) == text for other in each)
    }
    own = [{name: text for name, text in row.items() if name not in shared} for row in each]
    return {"shared": shared, "own": own}


def _group(results: list[Result]) -> dict[str, Any]:
    rows = [(result, name, row) for result in results for name, row in result.figures.items()]
    measures = list({measure: None for result in results for measure in result.measures})
    columns = []
    for measure in measures:
        figures = [row.get(measure) for _, _, row in rows]
        low, high = _axis([figure for figure in figures if figure], measure)
        columns.append(
            {
                "measure": measure,
                "caption": next(figure["caption"] for figure in figures if figure),
                "years": _years(measure),
                "axis": [_shown(end, measure) for end in (low, high)],
                "cells": [figure and _cell(figure, measure, low, high) for figure in figures],
            }
        )
    models = {_model(result): None for result in results}
    return {
        "models": [model for model in models if model],
        "rows": [{"result": r, "strategy": name, "model": _model(r)} for r, name, _ in rows],
        "columns": columns,
    }


def _model(result: Result) -> str:
    return as_text(result.task.job.parameters.get("model", ""))


def _years(measure: Measure) -> str:
    years = {
        f"{year:g}": None for year in (measure.first_year, measure.last_year) if year is not None
    }
    return "\N{EN DASH}".join(years)


def _axis(figures: list[dict[str, Any]], measure: Measure) -> tuple[float, float]:
    """The ends of a column's axis. It includes zero, so that a small difference looks small."""
    values = [figure[end] for figure in figures for end in ENDS]
    if measure.unit == "year":
        values += [measure.first_year, measure.last_year]
    finite = [value for value in values if value is not None and math.isfinite(value)]
    if measure.unit == "year" and finite:
        return min(finite), max(max(finite), min(finite) + 1)
    low, high = min([0, *finite]), max([0, *finite])
    return (-_round_up(-low), _round_up(high)) if low < high else (0, 1)


def _round_up(size: float) -> float:
    if size < 1e-300:
        return size
    power = 10.0 ** math.floor(math.log10(size))
    return next((s * power for s in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if s * power >= size), size)


def _cell(figure: dict[str, Any], measure: Measure, low: float, high: float) -> dict[str, Any]:
    """A figure in words, and its places along the axis in percent."""
    lower, value, upper = (_shown(figure[end], measure) for end in ENDS)
    spread = None not in (figure["lower"], figure["upper"]) and lower != upper
    places = {
        end: round(4 + 92 * (min(max(figure[end], low), high) - low) / (high - low), 1)
        for end in ENDS
        if figure[end] is not None
    }
    return {
        "text": value,
        "interval": f"({lower} to {upper})" if spread else "",
        "order": "" if figure["value"] is None else repr(figure["value"]).replace("inf", "1e999"),
        "places": places,
        "beyond": figure["value"] is not None and math.isinf(figure["value"]),
    }


def _shown(value: float | None, measure: Measure) -> str:
    if value is None:
        return "n/a"
    if measure.unit == "year":
        never = f">{measure.last_year:.0f}" if measure.last_year else "never"
        return never if value == math.inf else f"{value:.0f}"
    if measure.unit == "1":
        # A decimal near either end, so that "unlikely" does not read as "never".
        return f"{value:.1%}" if 0 < abs(value) < 0.0995 or 0.99 < value < 1 else f"{value:.0%}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value or 0:.3g}"
