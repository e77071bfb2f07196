"""The table adapter: CSV, TSV, columns of text, workbooks and LabVIEW files."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from metrolab import limits
from metrolab.adapters import files
from metrolab.adapters.readings import TOO_MANY, Readings, Request
from metrolab.adapters.tables import chosen_rows, plain_readings
from metrolab.adapters.tables.arrangement import arrange
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.formats import dcc, fast_numeric, text
from metrolab.adapters.tables.formats.workbooks import workbook
from metrolab.errors import InputError

# A file within the limit may have a blank line after each reading, and a long preamble.
_LINES_PER_READING = 2
_LINES_OF_PREAMBLE = 1000
_BYTES_PER_LINE = 2  # at the least: a digit and a line end


def load(path: Path, request: Request, names: Collection[str] = ()) -> ColumnTable:
    """Return the table in a file.

    `names` are columns that the header may have, in place of the request's `column`. With them, every cell is kept as
    it was written, however long the table is.
    """
    return chosen_rows.choose(_whole_table(path, request, names))


def _whole_table(path: Path, request: Request, names: Collection[str]) -> ColumnTable:
    wanted = names
    if not names and isinstance(request.column, str):
        wanted = [request.column]
    wanted = [*wanted, *request.columns, *request.where]
    with files.opened(path) as file:
        if dcc.recognises(file):
            return dcc.load(file.read(), request, wanted)
        if not workbook.is_workbook(file.peek(workbook.SIGNATURE_BYTES)):
            return text.load(file, request, wanted, keep_text=bool(names or request.where or request.group))
        sheet = workbook.read_sheet(file.read(), request.sheet)
    table = arrange(sheet.rows, request, wanted, {"format": sheet.format, "sheet": sheet.name})
    if table.across:
        return table
    return replace(table, hidden_columns=sheet.hidden_columns)


def read(path: Path, request: Request) -> Readings:
    """Return the readings in the column that the request chooses."""
    if not request.where:
        _refuse_too_many_lines(path, request)
    return plain_readings.of(load(path, request), request)


def _refuse_too_many_lines(path: Path, request: Request) -> None:
    """Refuse a text file that plainly has too many readings, before any time is spent on parsing it."""
    most_lines = _LINES_PER_READING * limits.OBSERVATIONS
    with files.opened(path) as file:
        is_small = path.stat().st_size < _BYTES_PER_LINE * most_lines
        if is_small or workbook.is_workbook(file.peek(workbook.SIGNATURE_BYTES)):
            return
        line_count = sum(piece.count(b"\n") for piece in fast_numeric.pieces(file))
    first_row = request.first_row or 0
    last_row = min(line_count, request.last_row or line_count)
    if last_row - first_row > most_lines + _LINES_OF_PREAMBLE:
        raise InputError(TOO_MANY)
