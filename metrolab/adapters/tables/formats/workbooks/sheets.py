"""A sheet of any workbook: its rows, with the merged cells marked and the cells that each formula refers to."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

from metrolab import limits
from metrolab.adapters.tables.cells import SPREADSHEET_ERROR, Area, Cell, CellRow, MergedCell
from metrolab.adapters.tables.formats.workbooks import number_formats
from metrolab.errors import InputError

MOST_COLUMNS = 2**14
_LAST_ROW = 2**20
_REFERENCE = re.compile(
    r"(?<![\w!.$:])\$?(?P<left>[A-Z]{1,3})\$?(?P<top>[0-9]+)"  # A2
    r"(?::\$?(?P<right>[A-Z]{1,3})\$?(?P<bottom>[0-9]+))?(?![\w(!])"  # or A2:B6
    r"|(?<![\w!.$])\$?(?P<first>[A-Z]{1,3}):\$?(?P<last>[A-Z]{1,3})\b"  # or whole columns, A:B
)
_STRING_OR_SHEET_NAME = re.compile(r'"[^"]*"|\'[^\']*\'(?=!)')
_TABLE_COLUMN = re.compile(r"\[(?![@\d])")
_BRACKETS = re.compile(r"\[[^\[\]]*\]")


@dataclass(frozen=True)
class Worksheet:
    """The rows of a sheet that are not blank. An error or an uncomputed formula stays visible in them, as text."""

    format: str
    name: str
    rows: list[CellRow]
    hidden_columns: frozenset[int]


class Tab(NamedTuple):
    """A sheet that has not been loaded yet."""

    name: str
    is_hidden: bool
    load: Callable[[], Worksheet]


def as_cell(value: Any, number_format: str = "") -> Cell:
    """Return a value that a workbook stores as a cell. All but numbers become text."""
    if value is None:
        return ""
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return " ".join(str(value).split())
    return number_formats.as_shown(float(value), number_format)


def column_index(letters: str) -> int:
    """Return 0 for the column A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def referenced_areas(formula: str, formula_column: int = 0) -> list[Area]:
    """Return the areas of its own sheet that a formula in A1 notation refers to.

    A column of an Excel table, as in SUM([P]), is taken to be the one that the formula stands in.
    """
    text = _STRING_OR_SHEET_NAME.sub("", formula)
    areas = []
    is_within_row = "@" in text or "#This Row" in text
    if _TABLE_COLUMN.search(text) and not is_within_row:
        areas.append(Area(top=1, bottom=_LAST_ROW, left=formula_column, right=formula_column))
    for reference in _REFERENCE.finditer(_BRACKETS.sub("", text)):
        areas.append(_area(reference))
    return areas


def _area(reference: re.Match[str]) -> Area:
    if reference["first"]:
        left = column_index(reference["first"])
        right = column_index(reference["last"])
        return Area(top=1, bottom=_LAST_ROW, left=left, right=right)
    return Area(
        top=int(reference["top"]),
        bottom=int(reference["bottom"] or reference["top"]),
        left=column_index(reference["left"]),
        right=column_index(reference["right"] or reference["left"]),
    )


def refuse_extent(height: int, width: int) -> None:
    """Refuse a sheet whose filled cells span too many rows, columns or cells, counted from A1."""
    if height > _LAST_ROW or width > MOST_COLUMNS or height * width > limits.SHEET_CELLS:
        raise InputError(
            f"the sheet is filled as far as row {height} and column {width}, but may span at most {_LAST_ROW} rows, "
            f"{MOST_COLUMNS} columns and {limits.SHEET_CELLS} cells. Delete any stray cell far from the table, or "
            "export the readings as CSV."
        )


def build_sheet(
    *, file_format: str, name: str, rows: Iterable[CellRow], merged: list[Area], hidden_columns: Iterable[int]
) -> Worksheet:
    """Return the sheet that these rows form. `merged` is read after `rows`, which may add to it as they are read."""
    kept = _filled_rows(rows)
    row_numbers = [row.number for row in kept]
    last_column = max((len(row.cells) for row in kept), default=0) - 1
    for area in merged:
        positions = range(bisect_left(row_numbers, area.top), bisect_right(row_numbers, area.bottom))
        if not positions:
            continue
        anchor = kept[positions[0]].cell(area.left)
        within_table = area._replace(right=min(area.right, last_column))
        for position in positions:
            kept[position] = _mark_merged(kept[position], within_table, anchor)
    filled = [row for row in kept if row.filled]
    return Worksheet(format=file_format, name=name, rows=filled, hidden_columns=frozenset(hidden_columns))


def _filled_rows(rows: Iterable[CellRow]) -> list[CellRow]:
    """Return the rows that are not blank, with the comments marked. Stop as soon as there are too many cells."""
    filled = []
    cell_count = 0
    for row in rows:
        cell_count += max(len(row.cells), 1)
        if cell_count > limits.SHEET_CELLS:
            raise InputError(f"the sheet has more than {limits.SHEET_CELLS} cells. Export the readings as CSV.")
        if not row.filled:
            continue
        if _is_comment(row):
            row = row._replace(is_comment=True)
        filled.append(row)
    return filled


def _is_comment(row: CellRow) -> bool:
    """Return whether the row is a lone cell with a comment mark. Beside other cells, `# of run` is a heading."""
    first, *others = row.filled
    if others or not isinstance(first, str):
        return False
    if first.startswith(("# ", "//")):
        return True
    return first.startswith("#") and " " in first and not SPREADSHEET_ERROR.match(first)


def _mark_merged(row: CellRow, area: Area, anchor: Cell) -> CellRow:
    """Return the row with each cell of the area, except the anchor itself, as a MergedCell."""
    covered = MergedCell()
    covered.anchor = anchor
    covered.from_above = row.number > area.top
    first = area.left
    if row.number == area.top:
        first += 1

    cells = list(row.cells)
    cells += [""] * (area.right + 1 - len(cells))
    for index in range(first, area.right + 1):
        cells[index] = covered
    return row._replace(cells=cells)
