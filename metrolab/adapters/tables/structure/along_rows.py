"""Tables whose readings run along rows, and how they are turned so that each row becomes a column."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from metrolab.adapters.readings import Request
from metrolab.adapters.tables import marks
from metrolab.adapters.tables.cells import Area, CellRow, as_text, is_reading, is_text
from metrolab.adapters.tables.header_text import heading_unit, unit_in
from metrolab.adapters.tables.rules import Rule, first_outcome
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.adapters.tables.structure.row_kinds import count_wanted

_MOST_ROWS = 50  # A longer table is turned only on request.


@dataclass(frozen=True)
class _Candidate:
    """A table that may have its readings along rows."""

    rows: Sequence[CellRow]
    request: Request
    wanted: Collection[str]
    long_rows: list[CellRow]  # those with several readings
    block: list[CellRow]  # the long rows, and other wide rows that start with a wanted name
    ends_with_long_row: bool


def rows_to_turn(rows: Sequence[CellRow], request: Request, wanted: Collection[str]) -> list[CellRow]:
    """Return the rows that each hold the readings of one quantity. There are none if the readings run down."""
    if request.across is False:
        return []
    if request.across is None and (len(rows) > _MOST_ROWS or request.header_row):
        return []

    first_row = request.first_row or 0
    eligible = [row for row in rows if not row.is_comment and row.number >= first_row]
    long_rows = []
    block = []
    for row in eligible:
        readings = [cell for cell in row.filled if is_reading(cell)]
        if len(readings) > 1:
            long_rows.append(row)
            block.append(row)
        elif len(row.filled) > 2 and _starts_with_wanted_name(row, wanted):
            block.append(row)
    if not long_rows:
        return []

    candidate = _Candidate(
        rows=rows,
        request=request,
        wanted=wanted,
        long_rows=long_rows,
        block=block,
        ends_with_long_row=long_rows[-1] is eligible[-1],
    )
    no_rows: list[CellRow] = []
    turned = first_outcome(DIRECTION_RULES, candidate, no_rows)
    beside = {row.number + step for row in turned for step in (-1, 1)}
    return [row for row in eligible if row in turned or (row.number in beside and _holds_marks(row))]


def _holds_marks(row: CellRow) -> bool:
    """Return whether a row has signs, bounds or flags after its first cell, which belong to the readings beside it."""
    texts = [as_text(cell) for cell in row.cells[1:]]
    return any(text in marks.SIGNS or marks.is_bound(text) or marks.is_flag(text) for text in texts)


def _starts_with_wanted_name(row: CellRow, wanted: Collection[str]) -> bool:
    return count_wanted(row.filled[:1], wanted) > 0


def _requested(table: _Candidate) -> list[CellRow] | None:
    if table.request.across:
        return table.block
    return None


def _name_starts_row(table: _Candidate) -> list[CellRow] | None:
    if not any(_starts_with_wanted_name(row, table.wanted) for row in table.long_rows):
        return None
    if any(count_wanted(row.filled[1:], table.wanted) for row in table.rows):
        return []
    naming = [row for row in table.rows if count_wanted(row.filled, table.wanted)]
    later_rows = [row for row in table.block if row.number > naming[0].number]
    if all(is_text(row.filled[0]) for row in later_rows) and all(row in table.block for row in naming):
        return table.block
    return []


def _row_of_headings(table: _Candidate) -> list[CellRow] | None:
    for row in table.rows:
        if len(row.filled) > 1 and not any(is_reading(cell) for cell in row.filled):
            return []
    return None


def _single_row(table: _Candidate) -> list[CellRow] | None:
    if len(table.long_rows) > 1 or not table.ends_with_long_row or isinstance(table.request.column, int):
        return None
    if len(table.long_rows[0].filled) > 2:
        return table.long_rows
    return []


def _labels_with_units(table: _Candidate) -> list[CellRow] | None:
    if table.wanted or not table.ends_with_long_row:
        return None
    labels = [row.filled[0] for row in table.long_rows]
    if all(is_text(label) for label in labels) and any(heading_unit(as_text(label)) for label in labels):
        return table.long_rows
    return None


DIRECTION_RULES: tuple[Rule[_Candidate, list[CellRow] | None], ...] = (
    Rule("across-requested", "The readings run along rows if across = true.", _requested),
    Rule(
        "name-starts-row",
        "The readings run along rows if the wanted name starts a row of readings, and heads no column.",
        _name_starts_row,
    ),
    Rule("row-of-headings", "The readings run down if a row has several words and no reading.", _row_of_headings),
    Rule(
        "single-row",
        "The readings run along the last row if it alone has several, and it has three cells or more.",
        _single_row,
    ),
    Rule(
        "labels-with-units",
        "The readings run along rows if no column is asked for, each row has a label, and one label has a unit.",
        _labels_with_units,
    ),
)


def turn(rows: Sequence[CellRow], block: Sequence[CellRow]) -> tuple[Layout, list[CellRow]]:
    """Turn each row of the block into a column, and return the layout and the new rows of readings.

    A new row has the number of the column that it came from. The rows outside the block become the preamble.
    """
    preamble = [row for row in rows if row not in block]
    header, start = _turned_header(block, preamble)
    end = max(len(row.cells) for row in block)
    turned = [_turned_row(block, index) for index in range(start, end)]
    layout = Layout(start=0, names=next(iter(header), None), header=header, preamble=preamble)
    return layout, [row for row in turned if row.filled]


def _turned_header(block: Sequence[CellRow], preamble: Sequence[CellRow]) -> tuple[list[CellRow], int]:
    """Return the header that the first cells of the block give, and the index of the first column of readings."""
    top = block[0].number
    start = min(row.filled_columns()[0] for row in block)
    labels = [row.cell(start) for row in block]
    titles = [row for row in preamble if row.number < top]
    if any(is_text(label) for label in labels):
        header = [CellRow(top, labels)]
        start += 1
    elif len(block) == 1 and titles:
        header = [CellRow(titles[-1].number, titles[-1].filled[:1])]
    else:
        return [], start

    units = [row.shown(start) for row in block]
    if any(unit_in(text) for text in units) and not any(is_reading(text) for text in units):
        header.append(CellRow(top + 1, units))
        start += 1
    return header, start


def _turned_row(block: Sequence[CellRow], index: int) -> CellRow:
    """Return one column of the block as a row, with the references of its formulas turned likewise."""
    new_columns = {row.number: column for column, row in enumerate(block)}

    def turned(area: Area) -> Area:
        left = new_columns.get(area.top, -1)
        right = new_columns.get(area.bottom, -1)
        return Area(top=area.left + 1, bottom=area.right + 1, left=left, right=right)

    references = {}
    for column, row in enumerate(block):
        if index in row.references:
            references[column] = [turned(area) for area in row.references[index]]
    return CellRow(index + 1, [row.cell(index) for row in block], references=references)
