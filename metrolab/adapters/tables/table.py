"""The table adapter: CSV, TSV, text columns, workbooks and LabVIEW files."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from metrolab import limits
from metrolab.adapters import files
from metrolab.adapters.readings import TOO_MANY, Readings, Request
from metrolab.adapters.tables.arrangement import arrange
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.formats import fast_numeric, text, workbooks
from metrolab.errors import InputError


def load(path: Path, request: Request, names: Collection[str] = ()) -> ColumnTable:
    """`names` are columns that the header may have. With them every cell stays as written, however long the table."""
    wanted = names or ([request.column] if isinstance(request.column, str) else [])
    with files.opened(path) as file:
        if not workbooks.is_workbook(file.peek(4)):
            return text.load(file, request, wanted, keep_text=bool(names))
        sheet = workbooks.read(file.read(), request.sheet)
    table = arrange(sheet.rows, request, wanted, {"format": sheet.format, "sheet": sheet.name})
    return table if table.across else replace(table, hidden_columns=sheet.hidden_columns)


def read(path: Path, request: Request) -> Readings:
    _refuse_too_many(path, request)
    table = load(path, request)
    index = table.find(request.column)
    column = table.readings(index, request)
    if len(column.values) > limits.OBSERVATIONS:
        raise InputError(TOO_MANY)
    return Readings(
        values=column.values.tolist(),
        unit=column.unit,
        rows=column.rows.tolist(),
        sheet=table.sheet,
        column=table.title(index),
        findings=column.findings,
    )


def _refuse_too_many(path: Path, request: Request) -> None:
    """Before anything is parsed. A blank line may follow each row, hence twice the limit."""
    with files.opened(path) as file:
        if path.stat().st_size < 4 * limits.OBSERVATIONS or workbooks.is_workbook(file.peek(4)):
            return
        lines = sum(piece.count(b"\n") for piece in fast_numeric.pieces(file))
    if min(lines, request.last_row or lines) - (request.first_row or 0) > 2 * limits.OBSERVATIONS + 1000:
        raise InputError(TOO_MANY)
