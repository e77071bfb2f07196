"""A sign belongs to its number, wherever it is written: it is applied, or it stops the reading."""

import re
from collections.abc import Iterable, Sequence

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables import marks
from metrolab.adapters.tables.cells import Cell, as_text, is_reading
from metrolab.adapters.tables.columns.cell_table import CellTable
from metrolab.adapters.tables.columns.numeric import ColumnNumbers
from metrolab.adapters.tables.structure.damage import REMARKS_HEADING
from metrolab.adapters.tables.structure.headings import Closeness
from metrolab.errors import quoted

_SIGN_HEADING = re.compile(
    r"(?i)(.*[\s_])?(sign[eo]?|segno|sgn|minus|neg\w*|polarity|pol\.?|vorzeichen|vz|знак|符号|±|\+\s*/?\s*[-−–])([\s_].*)?"
)
_LONGEST_ABBREVIATION = 3  # Such a heading does not tell what its column is for.
_UNIT_HEADING = re.compile(r"(?i)units?|einheit|unité|ед\w*.*")


def signed_cells(table: CellTable, index: int) -> list[Cell]:
    """Return a column's cells. With signs = "apply", `(0.5)` and `0.5-` are written as `-0.5`."""
    cells = table.cells(index)
    if table.request.signs != "apply":
        return cells
    return [_with_leading_minus(cell) for cell in cells]


def _with_leading_minus(cell: Cell) -> Cell:
    if isinstance(cell, str):
        return marks.as_negative(cell) or cell
    return cell


def settle_signs(table: CellTable, index: int, numbers: ColumnNumbers) -> None:
    """Apply the signs that stand in cells of their own, and record a fault for each reading that follows a `<`."""
    for column in mark_columns(table, index):
        if not any(marks.is_bound(text) or is_minus(text) for text in table.distinct_texts(column)):
            continue
        texts = table.texts(column)
        for position, text in enumerate(texts):
            if marks.is_bound(text) and table.rows[position].cell(index) != "":
                numbers.refuse(position, _why_no_reading(text, table.rows[position].cell(index)))
        if holds_signs(table, index, column):
            _apply_signs(table, index, texts, numbers)


def _why_no_reading(bound: str, cell: Cell) -> str:
    return (
        f"{quoted(f'{bound} {as_text(cell)}')} is a limit, not a reading. Correct the row, or choose the rows with "
        "first_row and last_row."
    )


def mark_columns(table: CellTable, index: int) -> list[int]:
    """Return the columns around one of readings that may hold its signs. One just before other readings is theirs."""
    numeric = table.columns_with_readings
    start = max((column for column in numeric if column < index), default=-1) + 1
    columns = list(range(start, index))
    if start > 0 and table.has_trailing_signs and not table.is_running_number(start - 1):
        columns = columns[1:]
    end = min((column for column in numeric if column > index), default=None)
    if end is None:
        return columns + list(range(index + 1, len(table.header)))
    if table.has_trailing_signs and not table.is_running_number(index):
        return columns + list(range(index + 1, end))
    if end == index + 2 and _SIGN_HEADING.fullmatch(table.headings[index + 1]) and _is_requested(table, index):
        return [*columns, index + 1]  # The sign may be either column's, so the user is asked.
    return columns + list(range(index + 1, end - 1))


def _is_requested(table: CellTable, index: int) -> bool:
    wanted = table.request.column
    if isinstance(wanted, str):
        return table.header[index].closeness(wanted) != Closeness.UNRELATED
    return wanted == index + 1


def are_signs_of(table: CellTable, used: Iterable[int], column: int) -> bool:
    """Return whether a column was read as the signs of one of the columns `used`, and so holds no labels."""
    return any(column in mark_columns(table, index) and holds_signs(table, index, column) for index in used)


def holds_signs(table: CellTable, index: int, column: int) -> bool:
    """Return whether the dashes in a column are the signs of column `index`. Raise a Doubt if that is not certain."""
    texts = table.distinct_texts(column)
    minuses = {text for text in texts if is_minus(text)}
    if not minuses or table.request.signs == "ignore":
        return False

    heading = table.headings[column]
    is_named_sign = bool(_SIGN_HEADING.fullmatch(heading))
    has_plus = any(text in marks.SIGNS - marks.MINUSES for text in texts)
    has_words = any(text not in marks.SIGNS and text not in minuses and not marks.is_bound(text) for text in texts)
    if heading and not is_named_sign and not has_plus:
        is_for_words = REMARKS_HEADING.fullmatch(heading) or _UNIT_HEADING.fullmatch(heading)
        is_abbreviated = column in table.columns_with_blanks and len(heading) <= _LONGEST_ABBREVIATION
        is_just_before = column == index - 1
        if has_words or is_for_words or not (is_just_before or is_abbreviated):
            return False  # In a column with a purpose of its own, a dash says that there is nothing to enter.

    is_in_front = column == index - 1 and not table.has_trailing_signs
    is_plain = minuses <= marks.MINUSES and not has_words
    is_certain = is_plain and is_in_front and (is_named_sign or (has_plus and not heading))
    if is_certain or table.request.signs == "apply":
        return True
    position = next(position for position, text in enumerate(table.texts(column)) if text in minuses)
    raise Doubt(
        f"{table.place(position)} has {quoted(table.rows[position].shown(column))} in column {column + 1}, which may "
        'be the sign of its reading. Set signs = "apply" if it is, or signs = "ignore".',
        [choice("it is the sign", signs="apply"), choice("it is no sign", signs="ignore")],
    )


def is_minus(text: str) -> bool:
    """Return whether a cell is a dash, an accountant's opening bracket, or a code with a dash such as `N -`."""
    words = text.split()
    return text == "(" or (0 < len(words) <= 2 and words[-1] in marks.MINUSES)


def _apply_signs(table: CellTable, index: int, texts: Sequence[str], numbers: ColumnNumbers) -> None:
    for position, text in enumerate(texts):
        cell = table.rows[position].cell(index)
        if not is_minus(text) or not is_reading(cell):
            continue
        if numbers.values[position] < 0:
            numbers.refuse(
                position, f'{quoted(as_text(cell))} has a second minus. Set signs = "ignore", or remove one.'
            )
        else:
            numbers.values[position] = -numbers.values[position]
