"""The body of a long text table, read in pieces straight into arrays.

A piece is regular if each of its lines is like the first rows of the table. Any other piece goes to the general
reader, which therefore decides about every comment, gap and fault.
"""

import io
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, BinaryIO

import msgspec
import numpy as np

from metrolab.adapters.tables import clock
from metrolab.adapters.tables.columns.missing_codes import may_hold_code
from metrolab.adapters.tables.columns.numeric import OVERLOAD_ABOVE
from metrolab.adapters.tables.columns.numeric_body import NumericBody

PIECE_BYTES = 2**17
_NUMBER_CHARACTERS = b"0123456789+-eE."
_SWAP_MARKS = bytes.maketrans(b".,", b",.")
_JSON = msgspec.json.Decoder(list[float])  # Its parser rounds as float() does, at three times the speed of NumPy's.


def pieces(file: BinaryIO) -> Iterator[bytes]:
    """Yield the rest of the file in pieces that consist of whole lines."""
    while piece := file.read(PIECE_BYTES):
        yield piece + file.readline()


@dataclass(frozen=True)
class PieceReader:
    """A reader that stores the regular pieces of a table in its `body`."""

    body: NumericBody
    separator: str
    width: int
    words: dict[int, set[bytes]]  # what each column of text holds in the first rows

    def store(self, piece: bytes, first_row: int, line_count: int) -> bool:
        """Store a piece if it is regular, and return whether it was."""
        columns = self._split(piece, line_count)
        if columns is None:
            return False

        values = {}
        dates = {}
        for index, column in enumerate(columns):
            if len(column) != line_count or not self._is_like_head(index, column):
                return False
            if index in self.body.dates:
                dates[index], values[index] = clock.dates_and_times(column)
            elif index in self.body.values:
                values[index] = column
        if not all(np.abs(column).max() < OVERLOAD_ABOVE for column in values.values()):  # NaN fails this test too.
            return False
        if any(may_hold_code(column) for index, column in values.items() if index not in dates):
            return False

        rows = slice(first_row, first_row + line_count)
        for index, column in values.items():
            self.body.values[index][rows] = column
        for index, column in dates.items():
            self.body.dates[index][rows] = column
        return True

    def _is_like_head(self, index: int, column: Any) -> bool:
        if index in self.words:
            return {word.strip() for word in np.unique(column).tolist()} <= self.words[index]
        if index in self.body.marks or index in self.body.dates:
            return True
        return bool((column == np.rint(column)).all())  # The decimal mark of this column is not known yet.

    def _split(self, piece: bytes, line_count: int) -> list[Any] | None:
        """Return the columns of a piece as arrays of floats or of bytes, or None if it cannot be parsed."""
        if not piece.isascii():
            return None
        if b"\r" in piece:
            piece = piece.replace(b"\r\n", b"\n")
        has_decimal_commas = "," in self.body.marks.values()
        if has_decimal_commas:
            piece = piece.translate(_SWAP_MARKS)
        try:
            columns = self._parse_as_json(piece, line_count) or self._parse_with_numpy(piece)
        except (ValueError, UserWarning):
            return None

        for index, column in enumerate(columns):
            if has_decimal_commas and column.dtype.kind == "S":  # Texts get their own marks back.
                columns[index] = np.frombuffer(column.tobytes().translate(_SWAP_MARKS), column.dtype)
        return columns

    def _parse_as_json(self, piece: bytes, line_count: int) -> list[Any] | None:
        """Return the columns of a piece that holds numbers alone, all of them in JSON's spelling, or else None."""
        if self.words or self.body.dates:
            return None
        separator = self.separator.encode()
        line_without_numbers = separator * (self.width - 1) + b"\n"
        if piece.translate(None, _NUMBER_CHARACTERS) != line_without_numbers * line_count:
            return None
        items = piece[:-1].translate(bytes.maketrans(b"\n" + separator, b",,"))
        try:
            numbers = _JSON.decode(b"[" + items + b"]")
        except msgspec.DecodeError:
            return None  # JSON has no +1.5 or 007.
        rows = np.fromiter(numbers, float, len(numbers)).reshape(line_count, self.width)
        return list(rows.T)

    def _parse_with_numpy(self, piece: bytes) -> list[Any]:
        fields: list[tuple[str, Any]] = []
        for index in range(self.width):
            if index in self.body.values and index not in self.body.dates:
                fields.append((str(index), float))
            else:
                fields.append((str(index), f"S{clock.STAMP_WIDTH}"))
        delimiter = None  # NumPy then splits at any run of spaces.
        if self.separator not in (" ", "\0"):
            delimiter = self.separator
        with warnings.catch_warnings(action="error"):
            records = np.loadtxt(io.BytesIO(piece), fields, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)

        columns = []
        for name, kind in fields:
            if kind is float:
                columns.append(records[name])
            else:
                columns.append(np.char.strip(records[name]))
        return columns
