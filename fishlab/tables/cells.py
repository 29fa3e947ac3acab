"""From a CSV, TSV or xlsx file, or a DataFrame, to a grid of cells under their headings."""

import csv
import io
import os
import re
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path
from statistics import median_low
from typing import IO, Any, NamedTuple, TypeAlias
from warnings import catch_warnings, simplefilter
from zipfile import ZipFile

import numpy as np
import pandas as pd

from fishlab.errors import InputError, require_known
from fishlab.storage import decode, read_bytes
from fishlab.tables.numerals import MISSING, decimal_mark, is_number

Source: TypeAlias = str | os.PathLike[str] | bytes | memoryview | IO[Any] | pd.DataFrame
Recogniser = Callable[[object], bool]

LIMIT_MB = 100
LIMIT_CELLS = 20_000_000
LIMIT_WORKBOOK_CELLS = 2_000_000
LIMIT_UNPACKED_MB = 200
_MANY = 10_000
_TOP = 60  # The headings are looked for in this many rows.


class Grid(NamedTuple):
    """The cells below the headings, indexed by the row numbers that a spreadsheet shows."""

    headings: list[str]
    body: pd.DataFrame
    title: Sequence[str] = ()
    delimiter: str | None = None
    other_sheets: Sequence[str] = ()


def source_name(source: Source) -> str:
    """What to call the source in a message."""
    if isinstance(source, pd.DataFrame):
        return "the table"
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "the file")
    return Path(str(name)).name or str(name)


def read_grid(source: Source, recognised: Recogniser, sheet: str | None = None) -> Grid:
    """Read any source. A file's kind is told from its content, whatever it is called."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    data = _content(source)
    if data.startswith(b"PK\3\4"):
        return _from_workbook(data, recognised, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or password-protected Excel file. Save it as xlsx or CSV")
    if sheet is not None:
        raise InputError(f"sheet={sheet!r} was given, but this is not a workbook. Leave it out")
    return _from_text(decode(data), recognised)


def tidy_column(column: pd.Series) -> pd.Categorical:
    """Trim the cells and empty the missing ones. Each distinct cell is handled once."""
    if column.dtype.kind in "fiu" and column.dtype.itemsize < 8:
        column = pd.to_numeric(column.astype(str), errors="coerce")  # Keeps a float32 20.3 at 20.3.
    codes, found = pd.factorize(column)
    cells = np.append(found.to_numpy(object), "")  # The code of an absent cell is -1.
    numbers = np.full(len(cells), np.nan)
    if found.dtype.kind == "f":
        numbers[:-1] = found
    elif len(cells) > _MANY and (mark := decimal_mark(cells[:_TOP])):
        # Unrounded measurements are all distinct, and too many to read one by one.
        swap = str.maketrans(",.", ".,")
        text = cells if mark == "." else [c.translate(swap) if type(c) is str else c for c in cells]
        numbers = np.asarray(pd.to_numeric(text, errors="coerce"), dtype=float)
    read = np.isfinite(numbers)
    trimmed = (str(cell).strip() if isinstance(cell, str) else cell for cell in cells[~read])
    rest = ["" if isinstance(cell, str) and cell.lower() in MISSING else cell for cell in trimmed]
    cells[read], cells[~read] = numbers[read], np.array(rest, dtype=object)
    merged, distinct = pd.factorize(cells)
    return pd.Categorical.from_codes(merged[codes], pd.Index(distinct, dtype=object))


def _content(source: Source) -> bytes:
    if isinstance(source, str | os.PathLike):
        return read_bytes(Path(source), LIMIT_MB)
    data = source.read(int(LIMIT_MB * 1e6) + 1) if hasattr(source, "read") else source
    if not isinstance(data, str | bytes | memoryview):
        raise InputError(f"give a file's path or a DataFrame, not {type(source).__name__}")
    if len(data) > LIMIT_MB * 1e6:
        raise InputError(f"the file is over the limit of {LIMIT_MB:g} MB")
    return data.encode() if isinstance(data, str) else bytes(data)


def _require_size(cells: int, limit: int) -> None:
    if cells > limit:
        raise InputError(
            f"there are more than {limit:,} cells, which is the limit. "
            "Delete the columns that are not needed, or count the fish into classes"
        )


def _from_frame(frame: pd.DataFrame) -> Grid:
    _require_size(frame.size, LIMIT_CELLS)
    if frame.columns.nlevels > 1:
        raise InputError("the columns have several levels of headings. Flatten them to one")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named:
        frame = frame.reset_index(named)
    elif len(frame.columns) and all(str(name)[:1].isdigit() for name in frame.columns):
        frame = frame.reset_index(names="")
    body = frame.set_axis(range(frame.shape[1]), axis=1).set_axis(range(1, len(frame) + 1))
    return Grid([str(name).strip() for name in frame.columns], body)


def _extent(row: Sequence[Any]) -> int:
    return max((place + 1 for place, cell in enumerate(row) if cell != ""), default=0)


def _find_headings(rows: list[list[Any]], recognised: Recogniser) -> tuple[tuple[int, ...], int]:
    """The position of the row that looks most like headings, after a score to compare it by."""
    filled = [place for place, row in enumerate(rows) if _extent(row)]
    if not filled:
        raise InputError("the file is empty")
    usual = median_low(_extent(rows[place]) for place in filled)
    scores = []
    for place, below in zip(filled, [*filled[1:], None], strict=True):
        row = rows[place]
        known = sum(map(recognised, row)) if 2 * _extent(row) >= usual else 0
        known = known or (row[0] == "" and _extent(row) > 2)  # The corner of a two-way table.
        over_data = below is not None and any(str(cell)[:1].isdigit() for cell in rows[below])
        in_words = not is_number(row[0])
        scores.append(((known, over_data, in_words, min(_extent(row), usual), -place), place))
    return max(scores)


def _title(rows: list[list[Any]]) -> list[str]:
    return [" ".join(str(cell) for cell in row if cell != "") for row in rows if _extent(row)]


def _from_text(text: str, recognised: Recogniser) -> Grid:
    delimiters = "\t;,|"
    if declared := re.match(r'"?sep=([\t;,|])"?\n', text):  # Excel's own way to name it.
        delimiters, text = declared[1], text[declared.end() - 1 :]
    trials = []
    for delimiter in delimiters:
        reader = csv.reader(io.StringIO(text[:500_000]), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [[cell.strip() for cell in row] for row in islice(reader, _TOP)]
        except csv.Error:
            continue
        if any(map(_extent, rows)) or not text.strip():
            score, place = _find_headings(rows, recognised)
            trials.append(((score[0], len(rows[place]) > 1, score[1:]), delimiter, rows, place))
    if not trials:
        raise InputError("this is not a table. Look for a quotation mark that is never closed")
    _, delimiter, rows, place = max(trials, key=lambda trial: trial[0])
    width = max(map(len, rows)) + 1  # One to spare, for a stray delimiter further down.
    _require_size((width - 1) * text.count("\n"), LIMIT_CELLS)
    try:
        cells = pd.read_csv(
            io.BytesIO((delimiter * (width - 1) + "\n" + text).encode()),  # So row 1 has index 1.
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if long := re.search(r"in line (\d+)", str(error)):
            cause = f"row {int(long[1]) - 1} has more cells than there are headings"
            raise InputError(f"{cause}. Put text that contains {delimiter!r} in quotes") from None
        raise InputError("a quotation mark is never closed. Close it, or delete it") from None
    headings = rows[place] + [""] * (width - len(rows[place]))
    found = delimiter if len(rows[place]) > 1 else None
    return Grid(headings, cells.iloc[place + 2 :], _title(rows[:place]), found)


def _from_workbook(data: bytes, recognised: Recogniser, sheet: str | None) -> Grid:
    try:
        rows, others = _sheet_rows(data, sheet)
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail in the zip, the XML or openpyxl.
        raise InputError(f"this is not a readable xlsx file ({error}). Save it as CSV") from None
    width = max(map(len, rows))
    _require_size(len(rows) * width, LIMIT_CELLS)
    full = [["" if c is None else c for c in row] + [""] * (width - len(row)) for row in rows]
    cells, top = pd.DataFrame(full, index=range(1, len(rows) + 1), dtype=object), full[:_TOP]
    _, place = _find_headings(top, recognised)
    headings = [str(cell).strip() for cell in top[place]]
    return Grid(headings, cells.iloc[place + 1 :], _title(top[:place]), None, others)


def _sheet_rows(data: bytes, sheet: str | None) -> tuple[list[Sequence[Any]], list[str]]:
    """The rows of one sheet and, unless it was asked for by name, the sheets passed over."""
    import openpyxl

    if sum(part.file_size for part in ZipFile(io.BytesIO(data)).filelist) > LIMIT_UNPACKED_MB * 1e6:
        raise InputError(f"unpacked, it is over the limit of {LIMIT_UNPACKED_MB} MB. Save as CSV")
    with catch_warnings():
        simplefilter("ignore")  # About styles and other features that hold no data.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        filled = []
        for page in book.worksheets:
            page.reset_dimensions()  # Some programs record a size that is too small.
            if any(cell is not None for row in islice(page.values, _TOP) for cell in row):
                filled.append(page.title)
        if not filled:
            raise InputError("the file is empty")
        require_known("sheet", sheet or filled[0], filled)
        rows, size = [], 0
        for row in book[sheet or filled[0]].values:
            rows.append(row)
            size += len(row)
            _require_size(size, LIMIT_WORKBOOK_CELLS)
    return rows, [] if sheet else filled[1:]
