"""The rows of a long text table that are held as arrays, and not as cells."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from metrolab.models.graph import Array


@dataclass(frozen=True)
class NumericBody:
    """An array for each column, indexed by row number. A row that was read as cells holds NaN."""

    marks: dict[int, str]  # the decimal mark of each column of numbers that has shown one
    values: dict[int, Array]  # numbers, and times of day in seconds
    dates: dict[int, Any]  # of the columns of clock times, as `clock.dates_and_times` packs them
    row_numbers: Any

    @classmethod
    def empty(cls, last_row: int, number_columns: list[int], clock_columns: list[int], marks: dict[int, str]) -> Self:
        """Return a body that has room for the rows up to `last_row`, and holds none yet."""
        size = last_row + 1
        return cls(
            marks=marks,
            values={index: np.full(size, np.nan) for index in number_columns + clock_columns},
            dates={index: np.zeros(size, np.int32) for index in clock_columns},
            row_numbers=np.arange(size, dtype=np.int32),
        )

    def whole_column(self, index: int, row_numbers: Any, values: Array) -> tuple[Array, Any]:
        """Fill in the `values` of the rows that were read as cells, and return the column and its row numbers.

        A column without gaps is returned as a view, to save memory.
        """
        column = self.values[index]
        column[row_numbers] = values
        is_read = ~np.isnan(column)
        first = int(is_read.argmax())
        run = slice(first, first + int(is_read.sum()))
        if is_read[run].all():
            return column[run], self.row_numbers[run]
        return column[is_read], self.row_numbers[is_read]
