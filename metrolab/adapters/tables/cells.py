"""What a table is made of, whatever its file format."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from metrolab import numerals
from metrolab.adapters.tables.columns.clock import STAMP
from metrolab.adapters.tables.header_text import narrowed, unit_in

Cell = str | float  # a float only where a workbook stores one

UNCOMPUTED = "#UNCOMPUTED!"
SPREADSHEET_ERROR = re.compile(r"#(?:[^\W\d]+(?:/0)?[!?]|N/A|Н/Д|NV|#+)(?![^\W\d])|Err:\d+")
_NO_READING = re.compile(
    r"(?i)n/?a|nan|[+-]?inf(inity)?|null|none|err(or)?|ol|overload|-+|\?+|[<>~≈*']?[+-]?[\d.,]+\S{0,3}( \S+)?"
)
_QUANTITY = re.compile(r"([+\-−]?[\d.,]+(?:[\s'][\d.,]+)*(?:[eE][+-]?\d+)?)(\s*)([^\d\s.,].{0,19})")


class Labelled(float):
    """A number that a workbook shows with a text, as the format `0.0" kPa"` does."""

    label: str = ""


class Merged(str):
    """An empty cell that is merged with another, and so shows that one's value."""

    anchor: Cell = ""
    from_above: bool = False


class Area(NamedTuple):
    """A block of cells: rows from 1 and columns from 0, with both ends included."""

    top: int
    bottom: int
    left: int
    right: int


class CellRow(NamedTuple):
    number: int  # as an editor or a spreadsheet counts, from 1
    cells: Sequence[Cell]
    is_comment: bool = False
    is_hidden: bool = False
    references: Mapping[int, Sequence[Area]] = {}  # what each column's formula refers to

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    def shown(self, index: int) -> str:
        """The text that its owner sees there."""
        cell = self.cell(index)
        return as_text(cell.anchor if isinstance(cell, Merged) else cell)

    def numbers(self) -> set[int]:
        """The columns that hold a number."""
        return {index for index, cell in enumerate(self.cells) if is_number(cell)}


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(cell and numerals.possible_marks(cell))


def split_quantity(cell: Cell) -> tuple[Cell, str | None]:
    """The number and the unit of a cell such as `632.4 Pa`. Any other cell comes back whole; `1A` is a name."""
    if isinstance(cell, Labelled):
        return cell, unit_in(cell.label)
    match = _QUANTITY.fullmatch(narrowed(cell)) if isinstance(cell, str) and len(cell) < 60 else None
    if not match or not is_number(match[1]) or is_number(cell):
        return cell, None
    is_name = match[1].isdigit() and not match[2] and match[3].isalpha() and len(match[3]) == 1
    unit = None if is_name else unit_in(match[3])
    return (match[1], unit) if unit else (cell, None)


def is_reading(cell: Cell) -> bool:
    return is_number(cell) or split_quantity(cell)[1] is not None


def is_timestamp(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(cell and STAMP.fullmatch(cell))


def is_failed_reading(cell: Cell) -> bool:
    """Text that stands where a number should, and so is no heading."""
    return isinstance(cell, str) and bool(SPREADSHEET_ERROR.match(cell) or _NO_READING.fullmatch(cell))


def is_text(cell: Cell) -> bool:
    """A word: not blank, and no reading or time."""
    return cell != "" and not is_reading(cell) and not is_timestamp(cell)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def listed(numbers: Sequence[int]) -> str:
    """Row numbers for a message, as in "2 to 5, 9"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ", ".join(" to ".join(map(str, run)) for run in runs[:10]) + "…" * (len(runs) > 10)
