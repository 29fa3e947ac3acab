"""Gather the scenarios' key figures, and work out which of them can be compared."""

import csv
import io
import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from fishlab.batch.files import original_text
from fishlab.batch.plan import Task
from fishlab.errors import InputError
from fishlab.storage import decode

NUMBERS = ("value", "lower", "upper", "first_year", "last_year", "threshold")
COLUMNS = ("strategy", "statistic", "stock", *NUMBERS[:3], "unit", *NUMBERS[3:], "caption")


class Measure(NamedTuple):
    """What a figure measures. Figures share a column and an axis only if all of this agrees."""

    statistic: str
    stock: str
    unit: str
    first_year: float | None
    last_year: float | None
    threshold: float | None


Figures = dict[str, dict[Measure, dict[str, Any]]]  # by strategy


@dataclass
class Result:
    """Where a scenario stands: waiting, done, kept or failed."""

    task: Task
    status: str = "waiting"
    cause: str = ""
    figures: Figures = field(default_factory=dict)

    @property
    def report(self) -> str:
        """The page's path in the output folder, if there is a page."""
        return f"{self.task.folder}/{self.task.page}" if self.status in ("done", "kept") else ""

    @property
    def measures(self) -> dict[Measure, None]:
        return {measure: None for row in self.figures.values() for measure in row}


def figures_in(path: Path) -> Figures:
    """The rows of a table like that of `fl.performance`. It needs `statistic` and `value`."""
    figures: Figures = {}
    try:
        rows = csv.DictReader(io.StringIO(decode(path.read_bytes())))
        if not {"statistic", "value"} <= set(rows.fieldnames or ()):
            raise InputError("it needs the columns `statistic` and `value`")
        for cells in rows:
            row: dict[str, Any] = {key: original_text(cells.get(key) or "") for key in COLUMNS}
            row |= {key: _number(row[key]) for key in NUMBERS}
            stock = "" if row["stock"] == "all" else row["stock"]
            measure = Measure._make(row[key] for key in Measure._fields)._replace(stock=stock)
            if figures.setdefault(row["strategy"], {}).setdefault(measure, row) is not row:
                raise InputError(f"row {rows.line_num} repeats {row['statistic']!r}")
    except (ValueError, csv.Error) as error:
        raise InputError(str(error)) from None
    return figures


def _number(text: str) -> float | None:
    return None if not text.strip() or math.isnan(number := float(text)) else number


def comparable(results: list[Result]) -> list[list[Result]]:
    """The results that have figures, in groups that have no measure in common."""
    groups: list[tuple[set[Measure], list[int]]] = []
    for place, result in enumerate(results):
        if measures := set(result.measures):
            places = [place]
            for group in [group for group in groups if group[0] & measures]:
                groups.remove(group)
                measures, places = measures | group[0], places + group[1]
            groups.append((measures, sorted(places)))
    return [[results[place] for place in places] for places in sorted(p for _, p in groups)]


def as_text(value: Any) -> str:
    """A parameter's value on one line."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)


def combined(results: list[Result]) -> pd.DataFrame:
    """A row for each scenario, strategy and statistic. A scenario with no figures has one row."""
    rows = []
    for result in results:
        status = "done" if result.report else result.status
        about = {"scenario": result.task.name, "status": status, "report": result.report}
        about |= {"cause": result.cause, "notebook": result.task.notebook.name}
        settings = {
            f"parameter:{name}": value if isinstance(value, int | float) else as_text(value)
            for name, value in result.task.job.parameters.items()
        }
        settings |= {f"grid:{key}": _plain(label) for key, label in result.task.grid.items()}
        figures = [row for strategy in result.figures.values() for row in strategy.values()]
        for row in figures or [dict.fromkeys(COLUMNS)]:
            years = {key: _whole(row[key]) for key in ("first_year", "last_year")}
            rows.append(about | row | years | settings)
    return pd.DataFrame(rows, dtype=object)


def _whole(number: float | None) -> str | float | None:
    return int(number) if number is not None and number.is_integer() else number


def _plain(label: str) -> str | float:
    """A negative number as a number, so that it is not guarded as a formula."""
    try:
        return float(label) if label.startswith("-") else label
    except ValueError:
        return label
