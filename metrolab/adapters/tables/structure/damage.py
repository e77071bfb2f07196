"""Signs that the cells of a table are not those that its writer meant."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from metrolab import numerals
from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables.cells import CellRow, as_text, is_number, is_text
from metrolab.errors import InputError, quoted
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

REMARKS_HEADING = re.compile(
    r"(?i)(notes?|comments?|remar[kq]\w*|bemerk\w*|kommentar\w*|прим(еч|іт)\w*|комм?ент\w*)?"
)  # A blank heading counts too.
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+([eE][-+]?\d+)?")
_KINDS_OF_WEIGHT = {"G", "N", "T"}
_BALANCE_ROWS_SAMPLED = 50


def refuse_surplus_cells(names: CellRow, width: int, rows: Sequence[CellRow]) -> None:
    """Raise an InputError if a row has a filled cell beyond the header's `width`."""
    for row in rows:
        if len(row.cells) > width and any(row.cells[width:]):
            raise InputError(
                f"row {row.number} has more cells than the header in row {names.number}, as when a decimal "
                "comma is also the separator, or a column has no name. Correct that, or set `header_row`."
            )


def refuse_split_numbers(headings: Sequence[str], rows: Sequence[CellRow]) -> None:
    """Raise a Doubt if a spare last column may have taken up the surplus cell of a number split at its comma."""
    spare = len(headings)
    while spare > 0 and REMARKS_HEADING.fullmatch(headings[spare - 1]):
        spare -= 1
    if spare == len(headings):
        return

    for row in rows:
        if not is_number(row.cell(spare)):
            continue
        pairs = [f"{as_text(left)},{as_text(right)}" for left, right in pairwise(row.cells[: spare + 1])]
        numbers = [pair for pair in pairs if _DECIMAL_COMMA.fullmatch(numerals.in_ascii(pair))]
        if numbers:
            raise Doubt(
                f"row {row.number} has a number in the spare column {spare + 1}, so {quoted(numbers[-1])} is "
                "ambiguous: one number with a decimal comma, or two cells. Write it with a point, or set "
                'decimal = ".".',
                [choice("two cells", decimal=".")],
            )


def refuse_split_row(row: CellRow) -> None:
    """Raise a Doubt for a row of readings such as `632,4,632,7`, which is more likely two readings than four."""
    numbers = [as_text(cell) for cell in row.filled if is_number(cell)]
    forms_pairs = len(numbers) >= 4 and len(numbers) % 2 == 0
    if not forms_pairs or not all(number.isdigit() for number in numbers):
        return
    lengths_of_wholes = {len(number) for number in numbers[0::2]}
    lengths_of_fractions = {len(number) for number in numbers[1::2]}
    if lengths_of_wholes.isdisjoint(lengths_of_fractions):
        raise Doubt(
            f"row {row.number}: {quoted(','.join(numbers[:2]))} is ambiguous: one number with a decimal comma, or two "
            'cells. Write it with a point, or set decimal = ".".',
            [choice("two cells", decimal=".")],
        )


def refuse_second_block(rows: Sequence[CellRow], index: int, values: Array) -> None:
    """Raise a Doubt if a title stands among numbered rows, since it starts another set of readings.

    `values` are the numbers of column `index`, with NaN for each row that has none.
    """
    if not all(is_number(row.cell(0)) for row in rows[:2]):
        return
    filled = np.flatnonzero(~np.isnan(values))
    gaps = np.flatnonzero(np.isnan(values[: filled[-1]]))
    for position in gaps[gaps > filled[0]].tolist():
        row = rows[position]
        if row.cell(index) == "" and is_text(row.cell(0)):
            above = choice("the block above", last_row=row.number - 1)
            below = choice("the block below", first_row=row.number + 1)
            raise Doubt(
                f"row {row.number} ({quoted(row.cell(0))}) looks like the title of another block of readings. "
                "Choose one block with first_row and last_row.",
                [above, below],
            )


def refuse_balance_log(rows: Sequence[CellRow]) -> None:
    """Raise a Doubt if the rows are marked as a mixture of gross, net and tare weights."""
    marks = {as_text(row.cell(0)).rstrip("#12") for row in rows[:_BALANCE_ROWS_SAMPLED]}
    if len(marks) > 1 and marks <= _KINDS_OF_WEIGHT:
        raise Doubt(
            'it mixes gross, net and tare weights, as a balance logs them. Set adapter = "sartorius-sbi" or "a-and-d".',
            [choice("a Sartorius balance", adapter="sartorius-sbi"), choice("an A&D balance", adapter="a-and-d")],
        )


def cut_off(rows: Sequence[CellRow], unended_row: int | None) -> list[Finding]:
    """Return a warning if the last row is short and has no line end, as in a log that was copied while it grew.

    `unended_row` is the number of the row after the file's last line end.
    """
    if len(rows) < 2:
        return []
    previous, last = rows[-2:]
    if last.number == unended_row and len(last.cells) < len(previous.cells):
        return [finding("file-cut-off", row=last.number)]
    return []
