"""A sheet of any workbook: its rows, with the merged cells marked and what each formula refers to."""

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

LAST_ROW = 2**20
_CELL = r"\$?([A-Z]{1,3})\$?([0-9]+)"
_REFERENCE = re.compile(
    rf"(?<![\w!.$:]){_CELL}(?::{_CELL})?(?![\w(!])|(?<![\w!.$])\$?([A-Z]{{1,3}}):\$?([A-Z]{{1,3}})\b"
)
_TABLE_COLUMN = re.compile(r"\[(?![@\d])")


@dataclass(frozen=True)
class Worksheet:
    format: str
    name: str
    rows: list[CellRow]  # those that are not blank
    hidden_columns: frozenset[int]


class Tab(NamedTuple):
    name: str
    is_hidden: bool
    load: Callable[[], Worksheet]


def cell(value: Any, number_format: str = "") -> Cell:
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else " ".join(str(value).split())
    return number_formats.shown(float(value), number_format)


def column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def areas(formula: str, own_column: int = 0) -> list[Area]:
    """What a formula in A1 notation refers to on its own sheet. A table's column, as in [P], counts as its own."""
    text = re.sub(r'"[^"]*"|\'[^\']*\'(?=!)', "", formula)
    referred = []
    if _TABLE_COLUMN.search(text) and "@" not in text and "#This Row" not in text:
        referred.append(Area(1, LAST_ROW, own_column, own_column))
    for left, top, right, bottom, first, last in _REFERENCE.findall(re.sub(r"\[[^\[\]]*\]", "", text)):
        if first:
            referred.append(Area(1, LAST_ROW, column_index(first), column_index(last)))
        else:
            referred.append(Area(int(top), int(bottom or top), column_index(left), column_index(right or left)))
    return referred


def sheet(
    format: str, name: str, rows: Iterable[CellRow], merged: list[Area], hidden_columns: Iterable[int]
) -> Worksheet:
    """`merged` is read after `rows`, which may fill it as they go."""
    kept, count = [], 0
    for row in rows:
        count += max(len(row.cells), 1)
        if count > limits.SHEET_CELLS:
            raise InputError(f"the sheet has more than {limits.SHEET_CELLS} cells. Export the readings as CSV.")
        if row.filled:
            kept.append(row._replace(is_comment=True) if _is_comment(row) else row)
    numbers, width = [row.number for row in kept], max((len(row.cells) for row in kept), default=0)
    for area in merged:
        covered = range(bisect_left(numbers, area.top), bisect_right(numbers, area.bottom))
        anchor = kept[covered[0]].cell(area.left) if covered else ""
        for position in covered:
            kept[position] = _merge(kept[position], area._replace(right=min(area.right, width - 1)), anchor)
    return Worksheet(format, name, [row for row in kept if row.filled], frozenset(hidden_columns))


def _is_comment(row: CellRow) -> bool:
    """Only a lone cell: `# of run` may head a column."""
    first, *others = row.filled
    if others or not isinstance(first, str):
        return False
    return first.startswith(("# ", "//")) or (
        first.startswith("#") and " " in first and not SPREADSHEET_ERROR.match(first)
    )


def _merge(row: CellRow, area: Area, anchor: Cell) -> CellRow:
    cells = [*row.cells, *[""] * (area.right + 1 - len(row.cells))]
    covered = MergedCell()
    covered.anchor, covered.from_above = anchor, row.number > area.top
    for index in range(area.left + (row.number == area.top), area.right + 1):
        cells[index] = covered
    return row._replace(cells=cells)
