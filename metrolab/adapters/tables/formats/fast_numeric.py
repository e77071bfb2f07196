"""The long, plain body of a text table, read in pieces straight into arrays.

A piece is plain if each of its lines is like the first rows of the table. Any other piece goes to the general reader,
which so has the last word on every comment, gap and fault.
"""

import io
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import msgspec
import numpy as np

from metrolab.adapters.tables import clock
from metrolab.adapters.tables.columns.numeric import OVERLOAD
from metrolab.models.graph import Array

PIECE = 2**17  # bytes
_NUMERALS = b"0123456789+-eE"
_SWAP_MARKS = bytes.maketrans(b".,", b",.")
_JSON = msgspec.json.Decoder(list[float])  # its parser rounds as float() does, at three times the speed of NumPy's


@dataclass
class Body:
    """Arrays that are indexed by row number, and hold NaN in each row that was not read here."""

    separator: str
    width: int
    marks: dict[int, str]  # the decimal mark of each column of numbers that has shown one
    words: dict[int, set[bytes]]  # what each column of text has held so far
    values: dict[int, Array] = field(default_factory=dict)  # numbers, and times of day
    dates: dict[int, Any] = field(default_factory=dict)
    rows: Any = None

    def allocate(self, lines: int, numbers: list[int], clocks: list[int]) -> None:
        self.values = {index: np.full(lines + 1, np.nan) for index in numbers + clocks}
        self.dates = {index: np.zeros(lines + 1, np.int32) for index in clocks}
        self.rows = np.arange(lines + 1, dtype=np.int32)

    def take(self, piece: bytes, first_row: int, count: int) -> bool:
        """Store a piece of `count` whole lines, if it is plain."""
        if not piece.isascii():
            return False
        piece = piece.replace(b"\r\n", b"\n") if b"\r" in piece else piece
        has_commas = "," in self.marks.values()
        try:
            columns = self._columns(piece.translate(_SWAP_MARKS) if has_commas else piece, count)
        except (ValueError, UserWarning, msgspec.DecodeError):
            return False
        values, dates = {}, {}
        for index, column in enumerate(columns):
            if column.dtype.kind == "S" and has_commas:
                column = np.frombuffer(column.tobytes().translate(_SWAP_MARKS), column.dtype)
            if len(column) != count or not self._is_like_head(index, column):
                return False
            if index in self.dates:
                dates[index], column = clock.dates_and_times(column)
            if index in self.values:
                values[index] = column
        if not all(np.abs(column).max() < OVERLOAD[0] for column in values.values()):  # false for NaN too
            return False
        for stored, new in ((self.values, values), (self.dates, dates)):
            for index, column in new.items():
                stored[index][first_row : first_row + count] = column
        return True

    def _is_like_head(self, index: int, column: Any) -> bool:
        if index in self.words:
            return {word.strip() for word in np.unique(column).tolist()} <= self.words[index]
        return index in self.marks or index in self.dates or bool((column == np.rint(column)).all())

    def _columns(self, piece: bytes, count: int) -> list[Any]:
        separator = self.separator.encode()
        frame = (separator * (self.width - 1) + b"\n") * count
        if not self.words and not self.dates and piece.translate(None, _NUMERALS + b".") == frame:
            listed = b"," + piece[:-1].translate(bytes.maketrans(b"\n" + separator, b",,"))
            try:
                numbers = _JSON.decode(b"[" + listed[1:] + b"]")
                return list(np.fromiter(numbers, float, len(numbers)).reshape(count, self.width).T)
            except msgspec.DecodeError:
                pass  # such as +1.5 or 007
        kinds = [
            (str(i), float if i in self.values and i not in self.dates else f"S{clock.STAMP_WIDTH}")
            for i in range(self.width)
        ]
        delimiter = None if self.separator in " \0" else self.separator
        with warnings.catch_warnings(action="error"):
            table = np.loadtxt(io.BytesIO(piece), kinds, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
        return [np.char.strip(table[name]) if kind is not float else table[name] for name, kind in kinds]

    def joined(self, index: int, rows: Any, values: Array) -> tuple[Array, Any]:
        """The whole column with the `values` of its other `rows`, and its row numbers. No copy, if it has no gaps."""
        column = self.values[index]
        column[rows] = values
        is_read = ~np.isnan(column)
        first, count = int(is_read.argmax()), int(is_read.sum())
        chosen = slice(first, first + count) if is_read[first : first + count].all() else is_read
        return column[chosen], self.rows[chosen]


def pieces(file: BinaryIO) -> Iterator[bytes]:
    """Whole lines, from where the file stands."""
    while piece := file.read(PIECE):
        yield piece + file.readline()
