"""Rows of cells into a table: the header, the rows that the request chooses, and those that are left out."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.cells import Area, CellRow, as_text, is_failed_reading, is_reading, is_text, number_ranges
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.header_text import split_heading, unit_in
from metrolab.adapters.tables.structure import damage, layout
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.errors import InputError
from metrolab.wording import finding, phrase


def arranged(
    rows: Sequence[CellRow], request: Request, wanted: Collection[str], decisions: dict[str, str]
) -> ColumnTable:
    if request.last_row is not None:
        rows = [row for row in rows if row.number <= request.last_row]
    if across := _rows_of_readings(rows, request, wanted):
        return _turned(rows, across, request, decisions)
    chosen = layout.find(rows, wanted, request.header_row)
    if request.first_row:
        chosen = layout.from_row(rows, chosen, request.first_row, wanted)
    table = _without_asides(ColumnTable(chosen, rows[chosen.start :], request, decisions))
    if not table.rows:
        raise InputError("it has no rows of readings. Check the file, and `sheet`, `first_row` and `last_row` if set.")
    if not chosen.names:
        damage.refuse_balance_log(table.rows)
    if chosen.names and decisions.get("separator") in (",", "space"):
        width = max(len(row.cells) for row in chosen.header if row.number >= chosen.names.number)
        damage.refuse_surplus_cells(chosen.names, width, table.rows)
    if chosen.names and decisions.get("separator") == "," and request.decimal != ".":
        damage.refuse_split_numbers(table.headings, table.rows)
    return table


def _without_asides(table: ColumnTable) -> ColumnTable:
    """Without the comments among the readings, hidden rows and a footer."""
    comments = [row for row in table.rows if row.is_comment]
    data = [row for row in table.rows if not row.is_comment] if comments else list(table.rows)
    if like_readings := [
        row.number for row in comments if re.match(r"\S*\d", as_text(row.filled[0])) or row.number_columns()
    ]:
        table.findings.append(finding("commented-readings", rows=number_ranges(like_readings)))
    if hidden := [row.number for row in data if row.is_hidden and any(map(is_reading, row.filled))]:
        data = _settle_hidden(table, data, hidden)
    footer: list[CellRow] = []
    is_wide = bool(data) and len(data[0].filled) > 1 and not is_text(data[0].filled[0])
    while (
        is_wide and len(data[-1].filled) == 1 and is_text(data[-1].cell(0)) and not is_failed_reading(data[-1].cell(0))
    ):
        footer.insert(0, data.pop())
    for code, rows in (("preamble-rows", table.layout.preamble), ("comment-rows", comments), ("footer-rows", footer)):
        if rows:
            table.left_out.append(phrase(code, rows=number_ranges([row.number for row in rows])))
    return replace(
        table, rows=data, layout=replace(table.layout, preamble=table.layout.preamble + comments[:50] + footer)
    )


def _settle_hidden(table: ColumnTable, data: list[CellRow], hidden: list[int]) -> list[CellRow]:
    if table.request.hidden_rows is None:
        raise Doubt(
            f'row {number_ranges(hidden)} is hidden or filtered out. Set hidden_rows = "skip" to read what is shown, or '
            'hidden_rows = "read" to read all.',
            [choice("only the rows that are shown", hidden_rows="skip"), choice("all rows", hidden_rows="read")],
        )
    table.findings.append(finding(f"hidden-rows-{table.request.hidden_rows}", rows=number_ranges(hidden)))
    return [row for row in data if not row.is_hidden or table.request.hidden_rows == "read"]


def _rows_of_readings(rows: Sequence[CellRow], request: Request, wanted: Collection[str]) -> list[CellRow]:
    """The rows that each hold the readings of one quantity, if the table is laid out so."""
    if request.across is False or (not request.across and (len(rows) > 50 or request.header_row)):
        return []
    chosen = [row for row in rows if not row.is_comment and row.number >= (request.first_row or 0)]
    long = [row for row in chosen if sum(map(is_reading, row.filled)) > 1]
    if not long:
        return []
    is_named = any(layout.matches(CellRow(0, row.filled[:1]), wanted) for row in long)
    names = [row for row in chosen if len(row.filled) > 2 and layout.matches(CellRow(0, row.filled[:1]), wanted)]
    block = [row for row in chosen if row in long or row in names]
    if request.across:
        return block
    if is_named:  # unless that is a setting above an ordinary table
        return (
            []
            if any(layout.matches(CellRow(0, row.filled[1:]), wanted) for row in rows)
            else _if_headless(rows, block, wanted)
        )
    if any(len(row.filled) > 1 and not any(map(is_reading, row.filled)) for row in rows):
        return []
    if len(long) == 1 and not isinstance(request.column, int) and long[0] is chosen[-1]:
        return long if len(long[0].filled) > 2 else []
    labels = [as_text(row.filled[0]) for row in long if is_text(row.filled[0])]
    has_units = any(split_heading(label)[1] for label in labels)
    return long if not wanted and has_units and len(labels) == len(long) and long[-1] is chosen[-1] else []


def _if_headless(rows: Sequence[CellRow], block: list[CellRow], wanted: Collection[str]) -> list[CellRow]:
    named = [row for row in rows if layout.matches(row, wanted)]
    is_labelled = all(is_text(row.filled[0]) for row in block if row.number > named[0].number)
    return block if is_labelled and all(row in block for row in named) else []


def _turned(
    rows: Sequence[CellRow], block: Sequence[CellRow], request: Request, decisions: dict[str, str]
) -> ColumnTable:
    """Each row becomes a column, and each cell a row that has the cell's number."""
    for row in block if decisions.get("separator") == "," and request.decimal != "." else ():
        damage.refuse_split_row(row)
    others = [row for row in rows if row not in block]
    first = min(next(i for i, cell in enumerate(row.cells) if cell != "") for row in block)
    labels = [row.cell(first) for row in block]
    header = [CellRow(block[0].number, labels)] if any(map(is_text, labels)) else []
    if not header and len(block) == 1 and (above := [row for row in others if row.number < block[0].number]):
        header, first = [CellRow(above[-1].number, above[-1].filled[:1])], first - 1
    elif not header:
        first -= 1
    seconds = [row.shown(first + 1) for row in block]
    if header and any(map(unit_in, seconds)) and not any(map(is_reading, seconds)):
        header.append(CellRow(block[0].number + 1, seconds))
        first += 1
    turned = [_turned_row(block, index) for index in range(first + 1, max(len(row.cells) for row in block))]
    table = ColumnTable(
        Layout(0, header[0] if header else None, header, others),
        [row for row in turned if row.filled],
        request,
        decisions | {"readings": "along rows"},
        across=[row.number for row in block],
    )
    if others:
        table.left_out.append(phrase("preamble-rows", rows=number_ranges([row.number for row in others])))
    return table


def _turned_row(block: Sequence[CellRow], index: int) -> CellRow:
    columns = {row.number: column for column, row in enumerate(block)}
    references = {
        column: [
            Area(area.left + 1, area.right + 1, columns.get(area.top, -1), columns.get(area.bottom, -1))
            for area in row.references[index]
        ]
        for column, row in enumerate(block)
        if index in row.references
    }
    return CellRow(index + 1, [row.cell(index) for row in block], references=references)
