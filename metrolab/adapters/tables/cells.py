"""The cells and rows that every file format is turned into, and the tests of what a cell holds."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from metrolab import numerals
from metrolab.adapters.tables import marks
from metrolab.adapters.tables.clock import STAMP
from metrolab.adapters.tables.header_text import narrow_characters, unit_in

Cell = str | float  # A cell is a float only where a workbook stores one. A blank cell is "".

UNCOMPUTED = "#UNCOMPUTED!"  # This stands for a formula whose value the workbook does not store.
SPREADSHEET_ERROR = re.compile(r"#(?:[^\W\d]+(?:/0)?[!?]|N/A|Н/Д|NV|#+)(?![^\W\d])|Err:\d+")
_FAILED_READING = re.compile(
    r"(?i)n/?a|nan|[+-]?inf(inity)?|null|none|err(or)?|ol|overload|-+|\?+"
    r"|[<>~≈*']?[+-]?[\d.,]+\S{0,3}( \S+)?"  # a number with a mark or a word, such as <0.5
)
_QUANTITY = re.compile(
    rf"(?P<number>(?:{numerals.SIGN}\s*)?"
    r"[\d.,]+(?:[\s'][\d.,]+)*(?:[eE][+-]?\d+)?)(?P<space>\s*)(?P<unit>[^\d\s.,].{0,19})"
)
_QUANTITY_LENGTH_LIMIT = 60
_RANGES_SHOWN = 10


class LabelledNumber(float):
    """A number that a workbook shows with a text, as the format `0.0" kPa"` does."""

    label: str = ""


class MergedCell(str):
    """An empty cell that is merged with another, its anchor, and so shows the anchor's value."""

    anchor: Cell = ""
    from_above: bool = False


class Area(NamedTuple):
    """A block of cells. Rows count from 1 and columns from 0, and both ends are included."""

    top: int
    bottom: int
    left: int
    right: int


class CellRow(NamedTuple):
    """A row of a file. Its `number` counts from 1, as in an editor or a spreadsheet."""

    number: int
    cells: Sequence[Cell]
    is_comment: bool = False
    is_hidden: bool = False
    references: Mapping[int, Sequence[Area]] = {}  # what each column's formula refers to

    @property
    def filled(self) -> list[Cell]:
        """The cells that are not blank."""
        return [cell for cell in self.cells if cell != ""]

    def cell(self, index: int) -> Cell:
        """Return the cell in a column, which is blank if the row ends before it."""
        if index < len(self.cells):
            return self.cells[index]
        return ""

    def shown(self, index: int) -> str:
        """Return the text that the user sees in a column. A merged cell shows its anchor's."""
        cell = self.cell(index)
        if isinstance(cell, MergedCell):
            return as_text(cell.anchor)
        return as_text(cell)

    def filled_columns(self) -> list[int]:
        """Return the indices of the cells that are not blank."""
        return [index for index, cell in enumerate(self.cells) if cell != ""]

    def number_columns(self) -> set[int]:
        """Return the indices of the cells that hold a bare number."""
        return {index for index, cell in enumerate(self.cells) if is_number(cell)}


def is_number(cell: Cell) -> bool:
    """Return whether the cell is a bare number, with either decimal mark."""
    if not isinstance(cell, str):
        return True
    return cell != "" and bool(numerals.possible_marks(cell))


def split_quantity(cell: Cell) -> tuple[Cell, str | None]:
    """Return the number and the unit of a cell such as `632.4 Pa`. Any other cell is returned whole, with None."""
    if isinstance(cell, LabelledNumber):
        return cell, unit_in(cell.label)
    if not isinstance(cell, str) or len(cell) >= _QUANTITY_LENGTH_LIMIT:
        return cell, None
    match = _QUANTITY.fullmatch(narrow_characters(cell))
    if not match or not is_number(match["number"]) or is_number(cell):
        return cell, None

    is_one_letter = match["unit"].isalpha() and len(match["unit"]) == 1
    if match["number"].isdigit() and not match["space"] and is_one_letter:
        return cell, None  # 1A is the name of a sample.
    unit = unit_in(match["unit"])
    if not unit:
        return cell, None
    return match["number"], unit


def is_reading(cell: Cell) -> bool:
    """Return whether the cell is a number, with or without a unit."""
    if is_number(cell):
        return True
    _, unit = split_quantity(cell)
    return unit is not None


def is_timestamp(cell: Cell) -> bool:
    """Return whether the cell is a date, a time of day, or both."""
    return isinstance(cell, str) and bool(cell and STAMP.fullmatch(cell))


def is_failed_reading(cell: Cell) -> bool:
    """Return whether the cell is a text such as `n/a`, `#DIV/0!` or `<0.5`, which stands where a number should.

    Most sound readings pass this test too, so ask `is_reading` first where the difference matters.
    """
    if not isinstance(cell, str):
        return False
    if SPREADSHEET_ERROR.match(cell) or _FAILED_READING.fullmatch(cell):
        return True
    if cell.startswith("("):
        return marks.is_marked_bare_number(cell)
    return marks.is_marked_number(cell)


def is_text(cell: Cell) -> bool:
    """Return whether the cell holds words: it is neither blank, nor a reading, nor a time."""
    return cell != "" and not is_reading(cell) and not is_timestamp(cell)


def as_text(cell: Cell) -> str:
    """Return the cell as text. A workbook's number gets the 15 digits that a spreadsheet shows."""
    if isinstance(cell, str):
        return cell
    return f"{cell:.15g}"


def number_ranges(numbers: Sequence[int]) -> str:
    """Write ascending row or column numbers for a message, as in "2 to 5, 9"."""
    ranges: list[tuple[int, int]] = []
    for number in numbers:
        if ranges and number == ranges[-1][1] + 1:
            first, _ = ranges.pop()
            ranges.append((first, number))
        else:
            ranges.append((number, number))

    parts = []
    for first, last in ranges[:_RANGES_SHOWN]:
        if first == last:
            parts.append(str(first))
        else:
            parts.append(f"{first} to {last}")
    text = ", ".join(parts)
    if len(ranges) > _RANGES_SHOWN:
        text += "…"
    return text


def row_ranges(rows: Sequence[CellRow]) -> str:
    """Write the numbers of these rows for a message."""
    return number_ranges([row.number for row in rows])
