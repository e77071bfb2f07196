"""What stands around a column's readings and bears on them, as the rules that every column of numbers passes."""

from typing import NamedTuple

from metrolab.adapters.tables.cells import is_reading, row_ranges
from metrolab.adapters.tables.columns import flags, signs
from metrolab.adapters.tables.columns.cell_table import CellTable
from metrolab.adapters.tables.columns.numeric import ColumnNumbers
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
    names = table.layout.names
    if names is None or table.across or table.request.first_row or not table.rows:
        return
    first = table.rows[0]
    rows = []
    for row in table.layout.header + table.layout.preamble:
        is_between = names.number < row.number < first.number
        has_same_cells = row.filled_columns() == first.filled_columns()
        has_numbers_alike = row.number_columns() - {index} == first.number_columns() - {index}
        is_like_first = has_same_cells and has_numbers_alike and is_reading(row.cell(index))
        if is_between and is_like_first and row.is_comment:
            rows.append(row)
    if rows:
        rows.sort(key=lambda row: row.number)
        numbers.findings.append(finding("reading-above-table", rows=row_ranges(rows), first_row=first.number))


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
        "A comment between the names and the first reading is a warning if it looks like a reading.",
        _report_readings_above,
    ),
)
