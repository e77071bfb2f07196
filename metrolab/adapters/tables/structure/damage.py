"""Signs that the cells of a table are not those that its writer meant."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables.cells import CellRow, as_text, is_number, is_text
from metrolab.errors import InputError, quoted
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

_FOR_REMARKS = re.compile(r"(?i)(notes?|comments?|remar[kq]\w*|bemerk\w*|kommentar\w*|прим(еч|іт)\w*|комм?ент\w*)?")
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+,\d+([eE][-+]?\d+)?")


def refuse_surplus_cells(names: CellRow, width: int, data: Sequence[CellRow]) -> None:
    if wide := next((row for row in data if len(row.cells) > width and any(row.cells[width:])), None):
        raise InputError(
            f"row {wide.number} has more cells than the header in row {names.number}, as when a decimal "
            "comma is also the separator, or a column has no name. Correct that, or set `header_row`."
        )


def refuse_split_numbers(headings: Sequence[str], data: Sequence[CellRow]) -> None:
    """A spare last column takes up the surplus cell of a number that was split at its decimal comma."""
    spare = len(headings)
    while spare and _FOR_REMARKS.fullmatch(headings[spare - 1]):
        spare -= 1
    for row in data if spare < len(headings) else ():
        if is_number(row.cell(spare)):
            joined = [f"{as_text(a)},{as_text(b)}" for a, b in pairwise(row.cells[: spare + 1])]
            if split := next(filter(_DECIMAL_COMMA.fullmatch, reversed(joined)), None):
                raise Doubt(
                    f"row {row.number} has a number in the spare column {spare + 1}, so {quoted(split)} is ambiguous: "
                    'one number with a decimal comma, or two cells. Write it with a point, or set decimal = ".".',
                    [choice("two cells", decimal=".")],
                )


def refuse_split_row(row: CellRow) -> None:
    """Along a row, `632,4,632,7` is more likely two readings than four."""
    texts = [as_text(cell) for cell in row.filled if is_number(cell)]
    wholes, fractions = ({len(text) for text in texts[start::2]} for start in (0, 1))
    if len(texts) > 3 and len(texts) % 2 == 0 and all(map(str.isdigit, texts)) and not wholes & fractions:
        raise Doubt(
            f"row {row.number}: {quoted(','.join(texts[:2]))} is ambiguous: one number with a decimal comma, or two "
            'cells. Write it with a point, or set decimal = ".".',
            [choice("two cells", decimal=".")],
        )


def refuse_second_block(data: Sequence[CellRow], index: int, values: Array) -> None:
    """A title among numbered rows starts another set of readings."""
    if not all(is_number(row.cell(0)) for row in data[:2]):
        return
    filled = np.flatnonzero(~np.isnan(values))
    for position in np.flatnonzero(np.isnan(values[: filled[-1]])).tolist():
        row = data[position]
        if position > filled[0] and row.cell(index) == "" and is_text(row.cell(0)):
            raise Doubt(
                f"row {row.number} ({quoted(row.cell(0))}) looks like the title of another block of readings. "
                "Choose one block with first_row and last_row.",
                [
                    choice("the block above", last_row=row.number - 1),
                    choice("the block below", first_row=row.number + 1),
                ],
            )


def refuse_balance_log(data: Sequence[CellRow]) -> None:
    marks = {as_text(row.cell(0)).rstrip("#12") for row in data[:50]}
    if len(marks) > 1 and marks <= {"G", "N", "T"}:
        raise Doubt(
            'it mixes gross, net and tare weights, as a balance logs them. Set adapter = "sartorius-sbi" or "a-and-d".',
            [choice("a Sartorius balance", adapter="sartorius-sbi"), choice("an A&D balance", adapter="a-and-d")],
        )


def cut_off(data: Sequence[CellRow], unended_row: int | None) -> list[Finding]:
    """A log that was copied while it was being written ends in the middle of a row, and perhaps of a number."""
    if len(data) < 2 or len(data[-1].cells) >= len(data[-2].cells) or data[-1].number != unended_row:
        return []
    return [finding("file-cut-off", row=data[-1].number)]
