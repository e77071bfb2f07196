"""What stands around a column's readings and bears on them, as the rules that every column of numbers passes."""

import re
from typing import NamedTuple

from metrolab.adapters.tables.cells import CellRow, is_number, is_reading, row_ranges
from metrolab.adapters.tables.columns import flags, signs
from metrolab.adapters.tables.columns.cell_table import CellTable
from metrolab.adapters.tables.columns.numeric import ColumnNumbers
from metrolab.adapters.tables.header_text import unit_in
from metrolab.adapters.tables.rules import Rule
from metrolab.wording import finding


class _Column(NamedTuple):
    """A column of a table, and its numbers so far."""

    table: CellTable
    place: int
    numbers: ColumnNumbers


def settle(table: CellTable, index: int, numbers: ColumnNumbers) -> None:
    """Apply each of the `SURROUNDING_RULES` to the numbers of a column."""
    for rule in SURROUNDING_RULES:
        rule.apply(_Column(table, index, numbers))


def _report_readings_above(column: _Column) -> None:
    table, index, numbers = column
    header = table.layout.header
    if not header or table.across or table.request.first_row or not table.rows:
        return
    first = table.rows[0]
    between = [row for row in header + table.layout.preamble if header[0].number < row.number < first.number]
    rows = [row for row in between if _is_like_reading(row, first, index)]
    if rows:
        rows.sort(key=lambda row: row.number)
        numbers.findings.append(finding("reading-above-table", rows=row_ranges(rows), first_row=first.number))


def _is_like_reading(row: CellRow, first: CellRow, index: int) -> bool:
    """Return whether a row has the form of the first row of readings, apart from a comment mark or one cell."""
    if row.filled_columns() != first.filled_columns():
        return False
    if row.number_columns() - {index} != first.number_columns() - {index}:
        return False
    if row.is_comment:
        return is_reading(row.cell(index))
    has_label = index > 0 and first.cell(0) != "" and not is_reading(first.cell(0))
    is_labelled_alike = has_label and _pattern(row.shown(0)) == _pattern(first.shown(0))
    return is_labelled_alike and not is_number(row.cell(index)) and not unit_in(row.shown(index))


def _pattern(label: str) -> str:
    """Return a label without what counts the rows, so that S1 is like S12, and A like B."""
    return re.sub(r"\d+|^[A-Z]$", "#", label)


SURROUNDING_RULES: tuple[Rule[_Column, None], ...] = (
    Rule(
        "signs-beside-readings",
        "A sign in a cell of its own is applied or is a stop, and a reading after < or > is a stop.",
        lambda column: signs.settle_signs(*column),
    ),
    Rule(
        "flags-beside-readings",
        "A reading with a flag such as * or unstable is a warning, and one with another remark is a note.",
        lambda column: flags.settle_flags(*column),
    ),
    Rule(
        "reading-above-table",
        "A row between the header's first and the readings is a warning if it has the form of a reading.",
        _report_readings_above,
    ),
)
