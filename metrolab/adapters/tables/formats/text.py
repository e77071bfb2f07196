"""A table in a text file. A long one is read in pieces, so that only its arrays are ever held."""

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
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.formats import comments, delimited, fast_numeric, lvm
from metrolab.adapters.tables.structure import damage
from metrolab.errors import InputError

LONG = 1_000_000  # bytes, from which the plain body is read apart
_ROWS = 4_000_000  # that the general reader takes
_HEAD = 400  # lines that always go to the general reader, and so do
_TAIL = 20  # these at the end


def load(file: BinaryIO, request: Request, wanted: Collection[str], keep_text: bool) -> ColumnTable:
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    start = file.read(2**16)
    file.seek(0)
    if size > LONG and not keep_text and b"\n" in start and b"\0" not in start and not lvm.is_lvm(start):
        if table := _long_table(file, request, wanted):
            return table
        file.seek(0)
    text, encoding = decode(file.read(), request.encoding, wanted)
    _refuse_size(text.count("\n"), max(map(text.count, ",;\t|")))
    lines = dict(enumerate(text.split("\n")[: request.last_row], 1))
    return _table(lines, text.count("\n") + 1, request, wanted, encoding)


def _refuse_size(lines: int, separators: int) -> None:
    if lines > _ROWS or lines + separators > limits.SHEET_CELLS:
        raise InputError(
            f"it has more than {_ROWS} rows or {limits.SHEET_CELLS} cells that are not plain columns of "
            "numbers. Split it."
        )


def _table(lines: dict[int, str], last: int, request: Request, wanted: Collection[str], encoding: str) -> ColumnTable:
    """`lines` are by their row, and `last` is the row after the file's last line end."""
    decisions = {"format": "text", "encoding": encoding}
    if lvm.is_lvm(lines.get(1, "").encode(errors="replace")):
        return lvm.table(list(lines.values()), request, decisions)
    declared = delimited.DECLARATION.fullmatch(lines.get(1, ""))
    if declared:
        lines = lines | {1: ""}
    remarks = comments.find(lines)
    chosen = delimited.SEPARATORS.get(request.separator or "", request.separator) or (declared and declared[1])
    separator = chosen or delimited.separator_of(lines, remarks, request.decimal)
    if separator == ";":  # there it ends an empty cell
        remarks = {n: text for n, text in remarks.items() if not lines[n].startswith(";") or lines[n].startswith("; ")}
    decisions["separator"] = next((name for name, sign in delimited.SEPARATORS.items() if sign == separator), separator)
    table = arrange(delimited.rows_of(lines, remarks, separator), request, wanted, decisions)
    table.findings.extend(damage.cut_off(table.rows, last))
    return table


def _long_table(file: BinaryIO, request: Request, wanted: Collection[str]) -> ColumnTable | None:
    """The table with its plain rows in arrays; None if its first rows are not plain."""
    count = sum(piece.count(b"\n") for piece in fast_numeric.pieces(file)) + 1
    file.seek(0)
    head = b"".join(islice(file, _HEAD))
    if count < 2 * _HEAD or head.count(b"\r") != head.count(b"\r\n"):
        return None
    if (body := _body_like(head, count, request, wanted)) is None:
        return None
    first, last = request.first_row or 0, min(request.last_row or count, count)
    kept, numbers, row = [head], list(range(1, _HEAD + 1)), _HEAD + 1
    for piece in fast_numeric.pieces(file):
        if row > last:
            break
        lines = piece.count(b"\n")
        is_at_edge = row - _TAIL <= first <= row + lines or row + lines > last - _TAIL
        if is_at_edge or not body.take(piece, row, lines):
            if piece.count(b"\r") != piece.count(b"\r\n"):
                return None
            kept.append(piece)
            numbers += range(row, row + lines)
            _refuse_size(len(numbers), len(numbers) * (body.width - 1))
        row += lines
    text, encoding = decode(b"".join(kept), request.encoding, wanted)
    table = _table(dict(zip([*numbers, row], text.split("\n"), strict=True)), count, request, wanted, encoding)
    if table.across or len(table.header) < body.width:
        return None
    for values in body.values.values():
        values[: table.rows[0].number] = float("nan")
    return replace(table, body=body)


def _body_like(head: bytes, count: int, request: Request, wanted: Collection[str]) -> fast_numeric.Body | None:
    """Empty arrays for rows that are like the last ones of the head."""
    whole = structs.replace(request, first_row=None, last_row=None)
    try:
        text, encoding = decode(head, request.encoding, wanted)
        table = _table(dict(enumerate(text.split("\n"), 1)), 0, whole, wanted, encoding)
        rows = table.rows[-50:]
        width = len(rows[-1].cells)
        numbers = [i for i in range(width) if all(is_number(row.cell(i)) for row in rows)]
        marked = [i for i in numbers if any("." in row.shown(i) or "," in row.shown(i) for row in table.rows)]
        marks = {i: request.decimal or table.numbers(i).mark for i in (numbers if request.decimal else marked)}
    except InputError:
        return None
    separator = delimited.SEPARATORS.get(table.decisions["separator"], table.decisions["separator"])
    clocks = [i for i in table.clock_columns() if i < width]
    words = {i: {row.shown(i).encode() for row in rows} for i in range(width) if i not in numbers + clocks}
    if len(set(marks.values())) > 1 or separator in marks.values() or not numbers or not _are_adjacent(rows):
        return None
    if any(is_number(word.decode()) for column in words.values() for word in column):
        return None
    body = fast_numeric.Body(separator, width, marks, words)
    body.allocate(count, numbers, clocks)
    return body


def _are_adjacent(rows: Sequence[CellRow]) -> bool:
    return len(rows) > 10 and sum(below.number - above.number > 1 for above, below in pairwise(rows)) < 5
