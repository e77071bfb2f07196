"""The way from rows of cells to a table: find the layout, set aside the rows that are no readings, and check it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.cells import CellRow, as_text, is_failed_reading, is_reading, is_text, row_ranges
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.rules import Rule
from metrolab.adapters.tables.structure import along_rows, damage
from metrolab.adapters.tables.structure.layout import find_layout, layout_from_row
from metrolab.errors import InputError
from metrolab.wording import finding, phrase

_DIGIT_IN_FIRST_WORD = re.compile(r"\S*\d")
_COMMENTS_SEARCHED = 50  # for a mention of a unit


def arrange(
    rows: Sequence[CellRow], request: Request, wanted: Collection[str], decisions: dict[str, str]
) -> ColumnTable:
    """Return the table that a file's rows form. None of the rows may be blank.

    `wanted` are the names of columns that the header may have. `decisions` say how the file was split into cells.
    """
    if request.last_row is not None:
        rows = [row for row in rows if row.number <= request.last_row]
    block = along_rows.rows_to_turn(rows, request, wanted)
    if block:
        return _turned_table(rows, block, request, decisions)

    layout = find_layout(rows, wanted, request.header_row)
    if request.first_row:
        layout = layout_from_row(rows, layout, request.first_row, wanted)
    table = ColumnTable(layout=layout, rows=rows[layout.start :], request=request, decisions=decisions)
    for rule in SET_ASIDE_RULES:
        table = rule.apply(table)
    for check in REFUSAL_RULES:
        check.apply(table)
    return table


def _turned_table(
    rows: Sequence[CellRow], block: Sequence[CellRow], request: Request, decisions: dict[str, str]
) -> ColumnTable:
    if _may_split_numbers(request, decisions):
        for row in block:
            damage.refuse_split_row(row)
    layout, turned_rows = along_rows.turn(rows, block)
    table = ColumnTable(
        layout=layout,
        rows=turned_rows,
        request=request,
        decisions=decisions | {"readings": "along rows"},
        across=[row.number for row in block],
    )
    return _note_preamble(table)


def _may_split_numbers(request: Request, decisions: dict[str, str]) -> bool:
    """Return whether the separator is a comma that could also be the decimal mark."""
    return decisions.get("separator") == "," and request.decimal != "."


def _note_preamble(table: ColumnTable) -> ColumnTable:
    if table.layout.preamble:
        table.left_out.append(phrase("preamble-rows", rows=row_ranges(table.layout.preamble)))
    return table


def _move_to_preamble(table: ColumnTable, remaining: Sequence[CellRow], moved: list[CellRow]) -> ColumnTable:
    """Return the table with the remaining rows. The moved ones join the preamble, which is searched for units."""
    layout = replace(table.layout, preamble=table.layout.preamble + moved)
    return replace(table, rows=remaining, layout=layout)


def _set_aside_comments(table: ColumnTable) -> ColumnTable:
    comments = [row for row in table.rows if row.is_comment]
    if not comments:
        return table
    like_readings = [row for row in comments if _resembles_readings(row)]
    if like_readings:
        table.findings.append(finding("commented-readings", rows=row_ranges(like_readings)))
    table.left_out.append(phrase("comment-rows", rows=row_ranges(comments)))
    remaining = [row for row in table.rows if not row.is_comment]
    return _move_to_preamble(table, remaining, comments[:_COMMENTS_SEARCHED])


def _resembles_readings(comment: CellRow) -> bool:
    return bool(_DIGIT_IN_FIRST_WORD.match(as_text(comment.filled[0])) or comment.number_columns())


def _settle_hidden_rows(table: ColumnTable) -> ColumnTable:
    hidden = [row for row in table.rows if row.is_hidden and any(map(is_reading, row.filled))]
    if not hidden:
        return table
    setting = table.request.hidden_rows
    if setting is None:
        raise Doubt(
            f'row {row_ranges(hidden)} is hidden or filtered out. Set hidden_rows = "skip" to read what is shown, or '
            'hidden_rows = "read" to read all.',
            [choice("only the rows that are shown", hidden_rows="skip"), choice("all rows", hidden_rows="read")],
        )
    table.findings.append(finding(f"hidden-rows-{setting}", rows=row_ranges(hidden)))
    if setting == "read":
        return table
    return replace(table, rows=[row for row in table.rows if not row.is_hidden])


def _set_aside_footer(table: ColumnTable) -> ColumnTable:
    rows = table.rows
    if not rows or len(rows[0].filled) < 2 or is_text(rows[0].filled[0]):
        return table  # There a lone word may be a failed reading, or a sample without readings.
    end = len(rows)
    while _is_lone_text(rows[end - 1]):
        end -= 1
    footer = list(rows[end:])
    if not footer:
        return table
    table.left_out.append(phrase("footer-rows", rows=row_ranges(footer)))
    return _move_to_preamble(table, rows[:end], footer)


def _is_lone_text(row: CellRow) -> bool:
    return len(row.filled) == 1 and is_text(row.cell(0)) and not is_failed_reading(row.cell(0))


SET_ASIDE_RULES: tuple[Rule[ColumnTable, ColumnTable], ...] = (
    Rule("preamble", "The rows above the readings that are no header are listed as left out.", _note_preamble),
    Rule(
        "comments-among-readings",
        "Comments among the readings are left out, with a warning for those that look like readings.",
        _set_aside_comments,
    ),
    Rule(
        "hidden-rows",
        "Hidden readings are read or skipped as hidden_rows says, which must be set.",
        _settle_hidden_rows,
    ),
    Rule(
        "footer",
        "Lone texts below a table of several columns are left out, unless its rows start with words.",
        _set_aside_footer,
    ),
)


def _refuse_empty_table(table: ColumnTable) -> None:
    if not table.rows:
        raise InputError("it has no rows of readings. Check the file, and `sheet`, `first_row` and `last_row` if set.")


def _refuse_balance_log(table: ColumnTable) -> None:
    if table.layout.names is None:
        damage.refuse_balance_log(table.rows)


def _refuse_surplus_cells(table: ColumnTable) -> None:
    names = table.layout.names
    if names is not None and table.decisions.get("separator") in (",", "space"):
        width = max(len(row.cells) for row in table.layout.header if row.number >= names.number)
        damage.refuse_surplus_cells(names, width, table.rows)


def _refuse_split_numbers(table: ColumnTable) -> None:
    if table.layout.names is not None and _may_split_numbers(table.request, table.decisions):
        damage.refuse_split_numbers(table.headings, table.rows)


REFUSAL_RULES: tuple[Rule[ColumnTable, None], ...] = (
    Rule("no-readings", "A table without a row of readings is refused.", _refuse_empty_table),
    Rule(
        "balance-log", "A log of gross, net and tare weights is referred to a balance's adapter.", _refuse_balance_log
    ),
    Rule(
        "surplus-cells",
        "Where commas or spaces separate the cells, a row that is wider than the header is refused.",
        _refuse_surplus_cells,
    ),
    Rule(
        "split-numbers",
        "A number in a last column for remarks is refused if it may be the decimals of the cell before it.",
        _refuse_split_numbers,
    ),
)
