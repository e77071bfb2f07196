"""The cells of one column as numbers: their decimal mark, their own units, and those that cannot be read."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from metrolab import numerals
from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables.cells import (
    SPREADSHEET_ERROR,
    UNCOMPUTED,
    Cell,
    LabelledNumber,
    is_number,
    is_timestamp,
    split_quantity,
)
from metrolab.errors import InputError, quoted
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

OVERLOAD = (9.89e37, 9.92e37)  # SCPI's infinity and its not-a-number
_SIMPLE = re.compile(r"-?[0-9]{1,30}(?:[.,][0-9]*)?").fullmatch  # most cells, quickly
_EITHER = re.compile(r"[+\-−]?[1-9][0-9]{0,2}[.,][0-9]{3}").fullmatch  # a fraction, or thousands


@dataclass
class ColumnNumbers:
    values: Array  # one a cell; NaN where it is blank or has a fault
    mark: str
    faults: dict[int, str] = field(default_factory=dict)  # by position
    units: dict[int, str] = field(default_factory=dict)  # of the cells that have their own, by position
    summaries: list[int] = field(default_factory=list)  # the positions of formulas that were left out
    unknown_unit: str | None = None
    findings: list[Finding] = field(default_factory=list)


def read(
    cells: Sequence[Cell], mark: str | None, separator: str, neighbours: Callable[[], Iterable[Cell]]
) -> ColumnNumbers:
    """`mark` is the decimal mark if one is declared. `neighbours` gives the cells of the other columns."""
    numbers = ColumnNumbers(np.full(len(cells), np.nan), mark or ".")
    bare = list(cells)
    unusual = [i for i, cell in enumerate(cells) if cell != "" and not (isinstance(cell, str) and _SIMPLE(cell))]
    for position in unusual:
        cell = cells[position]
        bare[position], unit = split_quantity(cell)
        if unit:
            numbers.units[position] = unit
        elif isinstance(cell, LabelledNumber):
            numbers.unknown_unit = cell.label
    if mark is None:
        numbers.mark, numbers.findings = _decimal_mark(bare, separator, neighbours)
    other_mark = "," if numbers.mark == "." else "."
    careful = {position: bare[position] for position in unusual}
    careful |= {i: cell for i, cell in enumerate(bare) if isinstance(cell, str) and other_mark in cell}
    for position in careful:
        bare[position] = ""
    numbers.values[:] = [float(str(cell).replace(",", ".")) if cell else math.nan for cell in bare]
    for position in sorted(careful):
        try:
            numbers.values[position] = _number(careful[position], numbers.mark)
        except InputError as error:
            numbers.faults[position] = str(error)
    return numbers


def _number(cell: Cell, mark: str) -> float:
    if isinstance(cell, str) and not is_number(cell):
        raise InputError(_why_no_number(cell))
    value = numerals.parse(cell, mark) if isinstance(cell, str) else numerals.bounded(cell)
    if OVERLOAD[0] < abs(value) < OVERLOAD[1]:
        raise InputError(
            f"{quoted(cell)} is how instruments report an overload. Remove it, or set first_row and last_row."
        )
    return value


def _why_no_number(cell: str) -> str:
    if cell.startswith(UNCOMPUTED):
        return "it holds a formula that has not been computed. Open the file in a spreadsheet and save it."
    if is_timestamp(cell):
        return f"{quoted(cell)} is a date or a time, not a number: a spreadsheet turns 12.5 into one. Type it again."
    kind = "a spreadsheet error" if SPREADSHEET_ERROR.match(cell) else "not a number"
    return f"{quoted(cell)} is {kind}. Correct the cell, or choose the rows with first_row and last_row."


def _shown_marks(cells: Iterable[Cell]) -> Iterable[str]:
    """The decimal mark of each number that can be read in one way only."""
    texts = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell) and not _EITHER(cell))
    return (marks for marks in map(numerals.possible_marks, texts) if len(marks) == 1)


def _decimal_mark(
    cells: Sequence[Cell], separator: str, neighbours: Callable[[], Iterable[Cell]]
) -> tuple[str, list[Finding]]:
    """What the column's own numbers show, or else the separator. Other columns can only raise a doubt or allay one."""
    if mark := next(iter(_shown_marks(cells)), None):
        return mark, []
    doubtful = [cell for cell in cells if isinstance(cell, str) and _EITHER(cell)]
    if not doubtful:
        return ".", []
    written = {cell[-4] for cell in doubtful}
    if written == {"."} and separator == ",":
        return ".", []
    elsewhere = set(_shown_marks(neighbours()))
    if len(written) == 1 and elsewhere <= written and not _fits_thousands(cells):
        if written == {"."} and (separator != ";" or elsewhere):
            return ".", []
        if written == {","} and separator == ";":
            return ",", []
        if written == {","} and elsewhere:
            return ",", [finding("decimal-mark-from-neighbours", number=quoted(doubtful[0]))]
    cell = doubtful[0]
    sign, other = ("comma", ".") if cell[-4] == "," else ("point", ",")
    raise Doubt(
        f"{quoted(cell)} is ambiguous: its {sign} may be a decimal mark or group thousands. "
        'Set decimal = "," or decimal = ".".',
        [choice(f"{cell} is {numerals.parse(cell, mark):g}", decimal=mark) for mark in (cell[-4], other)],
    )


def _fits_thousands(cells: Sequence[Cell]) -> bool:
    """Whether the column's other numbers are nearer to the doubtful ones as thousands: 998 beside 1.002."""
    plain = [abs(float(cell)) for cell in cells if not isinstance(cell, str) or re.fullmatch(r"[+-]?[0-9]+", cell)]
    fractions = (
        [abs(numerals.parse(cell, cell[-4])) for cell in cells if isinstance(cell, str) and _EITHER(cell)]
        if plain
        else []
    )
    return bool(plain) and max(plain) > 30 * min(fractions) and max(plain) > max(fractions)
