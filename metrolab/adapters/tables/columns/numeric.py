"""The cells of one column as numbers, with the units written in them and the reason for each that cannot be read."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from metrolab import numerals
from metrolab.adapters.tables import marks
from metrolab.adapters.tables.cells import (
    SPREADSHEET_ERROR,
    UNCOMPUTED,
    Cell,
    LabelledNumber,
    as_text,
    is_number,
    is_timestamp,
    split_quantity,
)
from metrolab.adapters.tables.columns.decimal_marks import OTHER_MARK, find_decimal_mark
from metrolab.errors import InputError, quoted
from metrolab.models.graph import Array
from metrolab.wording import Finding

# Instruments write an overload as a huge number: SCPI has 9.9e37 and 9.91e37, and others have 1e30, 1e38, or the
# largest number of single precision.
OVERLOAD_ABOVE = 9.89e29
_OVERLOAD_DIGITS = re.compile(r"1\.000|9\.9|3\.40|1\.70")
_HUGE_ABOVE = 1e20  # A column of such numbers alone may count molecules.
_is_simple_number = re.compile(r"-?[0-9]{1,30}(?:[.,][0-9]*)?").fullmatch


@dataclass
class ColumnNumbers:
    """A value for each cell of a column. Faults, units and summaries go by the position of their row."""

    values: Array  # NaN where the cell is blank or has a fault
    mark: str  # the decimal mark
    faults: dict[int, str] = field(default_factory=dict)
    units: dict[int, str] = field(default_factory=dict)  # of the cells that have one written in them
    summaries: list[int] = field(default_factory=list)  # the formulas that were left out
    unknown_unit: str | None = None  # a text in the cells' number format that is no known unit
    findings: list[Finding] = field(default_factory=list)
    overloads: dict[int, str] = field(default_factory=dict)  # as they are written

    def refuse(self, position: int, fault: str) -> None:
        """Record why a cell cannot be read."""
        self.values[position] = np.nan
        self.faults[position] = fault

    def leave_out(self, position: int) -> None:
        """Treat a cell as if it were blank."""
        self.values[position] = np.nan
        self.faults.pop(position, None)
        self.units.pop(position, None)


def read_numbers(
    cells: Sequence[Cell], mark: str | None, separator: str, neighbours: Callable[[], Iterable[Cell]]
) -> ColumnNumbers:
    """Read the cells of a column. A cell that is no number is recorded as a fault, and raises no error.

    `mark` is the decimal mark, if it is known. `neighbours` returns the cells of the other columns.
    """
    numbers = ColumnNumbers(values=np.full(len(cells), np.nan), mark=mark or ".")

    # Most cells are simple enough for float(). Only the others need the full grammar of numbers, which is slow.
    unusual = {
        position
        for position, cell in enumerate(cells)
        if cell != "" and not (isinstance(cell, str) and _is_simple_number(cell))
    }
    bare_cells = _take_off_units(cells, sorted(unusual), numbers)
    if mark is None:
        numbers.mark, numbers.findings = find_decimal_mark(bare_cells, separator, neighbours)
    other_mark = OTHER_MARK[numbers.mark]

    values = [np.nan] * len(cells)
    for position, cell in enumerate(bare_cells):
        if isinstance(cell, str) and position not in unusual and other_mark not in cell:
            if cell:
                values[position] = float(cell.replace(",", "."))
            continue
        try:
            values[position] = _parse_cell(cell, numbers.mark)
        except InputError as error:
            numbers.faults[position] = str(error)
    numbers.values[:] = values
    _refuse_overloads(cells, numbers)
    return numbers


def _refuse_overloads(cells: Sequence[Cell], numbers: ColumnNumbers) -> None:
    sizes = np.abs(numbers.values)
    positions = np.flatnonzero(sizes > OVERLOAD_ABOVE).tolist()
    if not positions:
        return
    usual = [position for position in positions if _OVERLOAD_DIGITS.match(f"{sizes[position]:.3e}")]
    others = np.delete(sizes, usual)
    others = others[others > 0]
    if len(others) > 0 and others.min() > _HUGE_ABOVE:
        positions = [position for position in usual if sizes[position] > 1e3 * others.max()]
    for position in positions:
        numbers.overloads[position] = as_text(cells[position])
        numbers.refuse(
            position,
            f'{quoted(cells[position])} is how instruments report an overload. Set flags = "skip" to leave it out.',
        )


def _take_off_units(cells: Sequence[Cell], positions: Iterable[int], numbers: ColumnNumbers) -> list[Cell]:
    """Return the cells without the units written at these positions, and record those units in `numbers`."""
    bare_cells = list(cells)
    for position in positions:
        cell = cells[position]
        bare_cells[position], unit = split_quantity(cell)
        if unit:
            numbers.units[position] = unit
        elif isinstance(cell, LabelledNumber):
            numbers.unknown_unit = cell.label
    return bare_cells


def _parse_cell(cell: Cell, mark: str) -> float:
    if not isinstance(cell, str):
        return numerals.bounded(cell)
    if is_number(cell):
        return numerals.parse(cell, mark)
    raise InputError(_why_no_number(cell))


def _why_no_number(cell: str) -> str:
    if cell.startswith(UNCOMPUTED):
        return "it holds a formula that has not been computed. Open the file in a spreadsheet and save it."
    if is_timestamp(cell):
        return f"{quoted(cell)} is a date or a time, not a number: a spreadsheet turns 12.5 into one. Type it again."
    remedy = "Correct the cell, or choose the rows with first_row and last_row."
    negative = marks.as_negative(cell)
    if negative:
        return f'{quoted(cell)} is not a number. If it means {negative}, set signs = "apply". If not, correct the cell.'
    if SPREADSHEET_ERROR.match(cell):
        return f"{quoted(cell)} is a spreadsheet error. {remedy}"
    return f"{quoted(cell)} is not a number. {remedy}"
