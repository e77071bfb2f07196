"""A table in a text file. A long one is read in pieces, so that little more than its arrays is ever in memory."""

import io
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import BinaryIO

from msgspec import structs

from metrolab import limits
from metrolab.adapters.files import decode
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.arrangement import arrange
from metrolab.adapters.tables.cells import CellRow, is_number
from metrolab.adapters.tables.columns import flags, signs
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.columns.numeric_body import NumericBody
from metrolab.adapters.tables.formats import comments, delimited, fast_numeric, lvm, separators
from metrolab.adapters.tables.formats.fast_numeric import PieceReader
from metrolab.adapters.tables.marks import is_bound
from metrolab.adapters.tables.structure import damage
from metrolab.errors import InputError

LONG_FILE_BYTES = 1_000_000
_SAMPLE_BYTES = 2**16
_MOST_ROWS = 4_000_000  # that the general reader takes

# The general reader always gets the first and the last lines of a long file, where its header and summaries are.
_HEAD_LINES = 400
_TAIL_LINES = 20
_PATTERN_ROWS = 50  # These, at the end of the head, show what a regular line is.
_FEWEST_PATTERN_ROWS = 11
_MOST_PATTERN_GAPS = 4


def load(file: BinaryIO, request: Request, wanted: Collection[str], keep_text: bool) -> ColumnTable:
    """Return the table in a text file.

    `wanted` are the names of columns that the header may have. With `keep_text`, even a long file is read as cells.
    """
    if not keep_text and _may_read_in_pieces(file):
        table = _long_table(file, request, wanted)
        if table is not None:
            return table

    file.seek(0)
    text, encoding = decode(file.read(), request.encoding, wanted)
    line_ends = text.count("\n")
    _refuse_size(line_ends, separator_count=max(text.count(separator) for separator in ",;\t|"))
    lines = dict(enumerate(text.split("\n")[: request.last_row], 1))
    return _table_of_lines(lines, request, wanted, encoding, unended_row=line_ends + 1)


def _may_read_in_pieces(file: BinaryIO) -> bool:
    """Return whether the file is long, and is neither UTF-16 nor LabVIEW's."""
    if file.seek(0, io.SEEK_END) <= LONG_FILE_BYTES:
        return False
    file.seek(0)
    start = file.read(_SAMPLE_BYTES)
    return b"\n" in start and b"\0" not in start and not lvm.is_lvm(start)


def _refuse_size(line_count: int, separator_count: int) -> None:
    if line_count > _MOST_ROWS or line_count + separator_count > limits.SHEET_CELLS:
        raise InputError(
            f"it has more than {_MOST_ROWS} rows or {limits.SHEET_CELLS} cells that are not plain columns of "
            "numbers. Split it."
        )


def _table_of_lines(
    lines: dict[int, str], request: Request, wanted: Collection[str], encoding: str, unended_row: int | None
) -> ColumnTable:
    """The general reader. `lines` go by their row number, and `unended_row` follows the file's last line end."""
    decisions = {"format": "text", "encoding": encoding}
    first_line = lines.get(1, "")
    if lvm.is_lvm(first_line.encode(errors="replace")):
        return lvm.load(list(lines.values()), request, decisions)

    separator = separators.declared_separator(first_line)
    if separator is not None:
        lines = lines | {1: ""}
    comment_texts = comments.find_comments(lines)
    if request.separator:
        separator = separators.character_of(request.separator)
    elif separator is None:
        separator = separators.find_separator(lines, comment_texts, request.decimal)
    if separator == ";":
        comment_texts = comments.without_blank_first_cells(comment_texts, lines)
    decisions["separator"] = separators.name_of(separator)

    table = arrange(delimited.split_lines(lines, comment_texts, separator), request, wanted, decisions)
    table.findings.extend(damage.cut_off(table.rows, unended_row))
    return table


def _long_table(file: BinaryIO, request: Request, wanted: Collection[str]) -> ColumnTable | None:
    """Return the table with its regular rows in arrays, or None if the general reader must read all of it."""
    file.seek(0)
    line_count = sum(piece.count(b"\n") for piece in fast_numeric.pieces(file)) + 1
    file.seek(0)
    head = b"".join(islice(file, _HEAD_LINES))
    if line_count < 2 * _HEAD_LINES or _has_bare_carriage_return(head):
        return None
    reader = _reader_like_head(head, line_count, request, wanted)
    if reader is None:
        return None
    remainder = _store_regular_pieces(file, reader, request, line_count)
    if remainder is None:
        return None

    other_lines, row_numbers = remainder
    text, encoding = decode(head + other_lines, request.encoding, wanted)
    lines = dict(zip([*range(1, _HEAD_LINES + 1), *row_numbers], text.split("\n"), strict=True))
    table = _table_of_lines(lines, request, wanted, encoding, unended_row=line_count)
    if table.across or len(table.header) < reader.width:
        return None
    for values in reader.body.values.values():
        values[: table.rows[0].number] = float("nan")
    return replace(table, body=reader.body)


def _has_bare_carriage_return(data: bytes) -> bool:
    """Return whether a line ends in CR alone, so that counting line feeds gives wrong row numbers."""
    return data.count(b"\r") != data.count(b"\r\n")


def _store_regular_pieces(
    file: BinaryIO, reader: PieceReader, request: Request, line_count: int
) -> tuple[bytes, list[int]] | None:
    """Read the file below its head. Return the lines that were not stored and their numbers, or None to give up."""
    first_row = request.first_row or 0
    last_row = min(request.last_row or line_count, line_count)
    other_pieces = []
    row_numbers: list[int] = []
    start = _HEAD_LINES + 1
    for piece in fast_numeric.pieces(file):
        if start > last_row:
            break
        end = start + piece.count(b"\n")
        is_at_beginning = start - _TAIL_LINES <= first_row <= end
        is_at_end = end > last_row - _TAIL_LINES
        if is_at_beginning or is_at_end or not reader.store(piece, start, end - start):
            if _has_bare_carriage_return(piece):
                return None
            other_pieces.append(piece)
            row_numbers.extend(range(start, end))
            rows_kept = _HEAD_LINES + len(row_numbers)
            _refuse_size(rows_kept, separator_count=rows_kept * (reader.width - 1))
        start = end
    row_numbers.append(start)  # This is the line after the last line end.
    return b"".join(other_pieces), row_numbers


def _reader_like_head(head: bytes, line_count: int, request: Request, wanted: Collection[str]) -> PieceReader | None:
    """Return a reader for lines that are like the last ones of the head, or None if those are not regular."""
    all_rows = structs.replace(request, first_row=None, last_row=None)
    try:
        text, encoding = decode(head, request.encoding, wanted)
        lines = dict(enumerate(text.split("\n"), 1))
        table = _table_of_lines(lines, all_rows, wanted, encoding, unended_row=None)
        rows = table.rows[-_PATTERN_ROWS:]
        width = len(rows[-1].cells)
        number_columns = [index for index in range(width) if all(is_number(row.cell(index)) for row in rows)]
        marks = _decimal_marks(table, number_columns)
    except InputError:
        return None

    separator = separators.character_of(table.decisions["separator"])
    has_clear_mark = len(set(marks.values())) <= 1 and separator not in marks.values()
    if not number_columns or not has_clear_mark or not _are_adjacent(rows):
        return None

    if any(flags.is_for_flags(table.headings[index]) for index in number_columns):
        return None

    clock_columns = [index for index in table.clock_columns() if index < width]
    words = {}
    for index in range(width):
        if index in number_columns or index in clock_columns:
            continue
        texts = {row.shown(index) for row in rows}
        if any(is_number(text) for text in texts):
            return None
        words[index] = {text.encode() for text in texts if _says_nothing(table, index, text, number_columns)}
    body = NumericBody.empty(line_count, number_columns, clock_columns, marks)
    return PieceReader(body=body, separator=separator, width=width, words=words)


def _says_nothing(table: ColumnTable, index: int, text: str, number_columns: Sequence[int]) -> bool:
    """Return whether a text has no bearing on the readings beside it, so that the general reader need not see it."""
    if is_bound(text) or flags.meaning(table, index, text):
        return False
    if not signs.is_minus(text):
        return True
    try:
        return not signs.are_signs_of(table, number_columns, index)
    except InputError:
        return False


def _decimal_marks(table: ColumnTable, columns: Sequence[int]) -> dict[int, str]:
    """Return the decimal mark of each of the columns that has shown one, or of all if the request sets it."""
    if table.request.decimal:
        return dict.fromkeys(columns, table.request.decimal)
    marks = {}
    for index in columns:
        if any("." in row.shown(index) or "," in row.shown(index) for row in table.rows):
            marks[index] = table.numbers(index).mark
    return marks


def _are_adjacent(rows: Sequence[CellRow]) -> bool:
    gaps = [below for above, below in pairwise(rows) if below.number - above.number > 1]
    return len(rows) >= _FEWEST_PATTERN_ROWS and len(gaps) <= _MOST_PATTERN_GAPS
