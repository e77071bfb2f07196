"""A table whose layout is known: its headings, its rows of cells, and how a column is found in it."""

import re
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from metrolab.adapters.doubts import Choice, Doubt, choice
from metrolab.adapters.readings import Request
from metrolab.adapters.tables import marks
from metrolab.adapters.tables.cells import Cell, CellRow, as_text, is_reading, is_timestamp
from metrolab.adapters.tables.columns.numeric_body import NumericBody
from metrolab.adapters.tables.structure.damage import REMARKS_HEADING
from metrolab.adapters.tables.structure.headings import Closeness, ColumnHeading, read_headings
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.models.graph import Array
from metrolab.wording import Finding

HEAD_ROWS = 300  # These show whether a column holds numbers.
SAMPLE_ROWS = 20  # These show whether it holds times, or a running number.
_COLUMNS_OFFERED = 20
_COUNTER = re.compile(r"(?i)no?\.?|nr\.?|#|№|run|index")
_WHOLE_NUMBER = re.compile(r"[0-9]{1,15}")


@dataclass(frozen=True)
class CellTable:
    """The rows of readings of a table, under its header.

    An `index` counts columns and a `position` counts `rows`, both from 0. A row's `number` is the one in the file.
    """

    layout: Layout
    rows: Sequence[CellRow]
    request: Request
    decisions: dict[str, str]  # how the file was understood
    findings: list[Finding] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # a phrase for each kind of row that is no reading
    hidden_columns: frozenset[int] = frozenset()
    across: Sequence[int] = ()  # where the readings run along rows, the row that each column came from
    body: NumericBody | None = None  # the further rows of a long table

    @property
    def sheet(self) -> str | None:
        """The name of the worksheet, or None if the table is not from a workbook."""
        return self.decisions.get("sheet")

    @property
    def row_word(self) -> str:
        """What a message calls a row. In a table that was turned, it is a cell to the user."""
        if self.across:
            return "cell"
        return "row"

    @cached_property
    def header(self) -> list[ColumnHeading]:
        """What the header says about each column."""
        width = max((len(row.cells) for row in self.rows), default=0)
        if self.layout.names is not None:
            width = max(width, len(self.layout.names.cells))
        return read_headings(self.layout, width)

    @cached_property
    def headings(self) -> list[str]:
        """Each column's heading as the file has it, which may be blank."""
        return [heading.title for heading in self.header]

    def name(self, index: int) -> str:
        """Return a column's heading without its unit."""
        return self.header[index].name

    def title(self, index: int) -> str:
        """Return a column's heading, or its number if it has none."""
        return self.headings[index] or str(index + 1)

    def place(self, position: int) -> str:
        """Return how a message names the row at a position."""
        return f"{self.row_word} {self.rows[position].number}"

    def at(self, index: int) -> AbstractContextManager[None]:
        """Return a context that puts the column in front of any InputError that is raised inside."""
        if self.headings[index]:
            return at(f"column {quoted(self.headings[index])}")
        return at(f"column {index + 1}")

    def cells(self, index: int) -> list[Cell]:
        """Return a column's cell from each row."""
        # This repeats CellRow.cell, because a call for each row is slow in a long table.
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def texts(self, index: int) -> list[str]:
        """Return a column's cell from each row as text."""
        return [cell if isinstance(cell, str) else as_text(cell) for cell in self.cells(index)]

    def distinct_texts(self, index: int) -> set[str]:
        """Return the different texts that a column holds, without the blank one."""
        return {as_text(cell) for cell in set(self.cells(index))} - {""}

    @cached_property
    def columns_with_readings(self) -> frozenset[int]:
        """The columns that hold readings. A column for remarks does not, even if a number stands in it."""
        columns = self.numeric_columns()
        return frozenset(index for index in columns if not self._is_for_remarks(index))

    @cached_property
    def columns_with_blanks(self) -> frozenset[int]:
        """The columns in which some row has nothing."""
        return frozenset(index for index in range(len(self.header)) if "" in self.cells(index))

    def _is_for_remarks(self, index: int) -> bool:
        return bool(self.headings[index] and REMARKS_HEADING.fullmatch(self.headings[index]))

    @cached_property
    def has_trailing_signs(self) -> bool:
        """Whether signs stand after the last column of readings, so that those between two may be the left one's."""
        after = max(self.columns_with_readings, default=-1) + 1
        if after >= len(self.header) or self._is_for_remarks(after):
            return False
        texts = self.distinct_texts(after)
        return bool(texts) and texts <= marks.SIGNS

    def with_body(self, index: int, values: Array) -> tuple[Array, Any]:
        """Return those `values` of the rows that are not NaN, joined by the body's, and their row numbers."""
        row_numbers = np.array([row.number for row in self.rows])
        if self.body is not None and index in self.body.values:
            return self.body.whole_column(index, row_numbers, values)
        is_read = ~np.isnan(values)
        return values[is_read], row_numbers[is_read]

    def numeric_columns(self) -> list[int]:
        """Return the columns that have a reading among their first rows."""
        head = self.rows[:HEAD_ROWS]
        return [
            index for index in range(len(self.header)) if any(self._is_signed_reading(row.cell(index)) for row in head)
        ]

    def _is_signed_reading(self, cell: Cell) -> bool:
        if is_reading(cell):
            return True
        return isinstance(cell, str) and marks.as_negative(cell) is not None

    def clock_columns(self) -> list[int]:
        """Return the columns whose first cells are mostly dates or times."""
        columns = []
        for index in range(len(self.header)):
            cells = [row.cell(index) for row in self.rows[:SAMPLE_ROWS] if row.cell(index) != ""]
            stamps = [cell for cell in cells if is_timestamp(cell)]
            if 2 * len(stamps) > len(cells):
                columns.append(index)
        return columns

    def is_running_number(self, index: int) -> bool:
        """Return whether a column has no unit and counts up by one."""
        texts = [as_text(row.cell(index)) for row in self.rows[:SAMPLE_ROWS] if is_reading(row.cell(index))]
        if len(texts) < 2 or not _WHOLE_NUMBER.fullmatch(texts[0]) or self.header[index].units:
            return False
        first = int(texts[0])
        return texts == [str(first + step) for step in range(len(texts))]

    def find(self, wanted: str | int | None, key: str = "column", beside: int | None = None) -> int:
        """Return the index of the column with the wanted name or number, or with None, of the only one with readings.

        `key` is the key or flag that an error tells the user to set. The column `beside` does not count as readings.
        """
        if wanted is None:
            return self._only_column(key, beside)
        if isinstance(wanted, str):
            return self._named_column(wanted, key)
        if not 1 <= wanted <= len(self.header):
            raise InputError(f"there is no column {wanted}. Set `{key}` from 1 to {len(self.header)}.")
        return wanted - 1

    def _named_column(self, wanted: str, key: str) -> int:
        fits = [heading.closeness(wanted) for heading in self.header]
        best_fit = max(fits, default=Closeness.UNRELATED)
        if best_fit == Closeness.UNRELATED:
            remedy = f"It has no header: set `{key}` to a number."
            if any(self.headings):
                remedy = suggest(wanted, [heading for heading in self.headings if heading])
            raise Doubt(f"there is no column {quoted(wanted)}. {remedy}", self.choices(key, self.numeric_columns()))

        columns = [index for index, fit in enumerate(fits) if fit == best_fit]
        if len(columns) > 1:
            numbers = " and ".join(str(index + 1) for index in columns)
            message = f"columns {numbers} are both named {quoted(wanted)}. Set `{key}` to the number of one."
            raise Doubt(message, self.choices(key, columns))
        return columns[0]

    def _only_column(self, key: str, beside: int | None) -> int:
        columns = [index for index in self.numeric_columns() if index != beside and index not in self.hidden_columns]
        if len(columns) > 1 and self.is_running_number(columns[0]):
            del columns[0]
        elif len(columns) == 2 and self.is_running_number(columns[1]) and _COUNTER.fullmatch(self.name(columns[1])):
            del columns[1]
        if len(columns) == 1 and self._counts_empty_rows(columns[0]):
            raise Doubt(
                f"its only numbers, in column {columns[0] + 1}, count the rows, and a column beside them is empty. "
                f"Fill in the readings, or set `{key}` if these are the readings.",
                self.choices(key, columns),
            )
        if len(columns) != 1:
            names = ", ".join(self.title(index) for index in columns[:_COLUMNS_OFFERED]) or "none"
            message = f"it does not have just one column of numbers ({names}). Set `{key}` to a name or number."
            raise Doubt(message, self.choices(key, columns))
        return columns[0]

    def _counts_empty_rows(self, index: int) -> bool:
        named = [other for other in range(len(self.header)) if not REMARKS_HEADING.fullmatch(self.headings[other])]
        return self.is_running_number(index) and any(not self.distinct_texts(other) for other in named)

    def choices(self, key: str, columns: Sequence[int]) -> list[Choice]:
        """Return a choice for each column that sets `key` to it. A flag of the command line has no choices."""
        if not key.isidentifier():
            return []
        return [choice(self.title(index), **{key: index + 1}) for index in columns[:_COLUMNS_OFFERED]]
