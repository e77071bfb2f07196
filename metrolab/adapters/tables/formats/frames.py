"""A pandas DataFrame as a table, so that it is read by the same rules as a file."""

from numbers import Real
from typing import Any

from metrolab.adapters.readings import Request
from metrolab.adapters.tables.cells import Cell, CellRow
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.errors import InputError

_NO_UNIT = "No Unit"  # pint-pandas writes this over a column that has none.


def load(frame: Any, request: Request) -> ColumnTable:
    """Return a DataFrame as a table whose rows count from 1.

    A named index becomes a column. The units may be a second level of the headings, or those of pint-pandas.
    """
    if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
        raise InputError(f"a table cannot be a {type(frame).__name__}. Give a pandas DataFrame, or the path of a file.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()

    columns = []
    units = []
    for index in range(frame.shape[1]):
        column = frame.iloc[:, index]
        unit = getattr(column.dtype, "units", None)
        if unit is None:
            columns.append(_cells(column))
            units.append("")
        else:
            columns.append(_cells(column.pint.magnitude))
            units.append(f"[{unit:D}]")

    levels = [_headings(frame, level) for level in range(frame.columns.nlevels)]
    if any(units):
        levels.append(units)
    header = [CellRow(number, level) for number, level in enumerate(levels, 1 - len(levels))]  # The last is row 0.

    rows = [CellRow(number, cells) for number, cells in enumerate(zip(*columns, strict=True), 1)]
    rows = [row for row in rows if row.filled]
    if not rows:
        raise InputError("it has no rows of readings. Give it a row for each sample.")
    layout = Layout(start=0, names=header[0], header=header)
    return ColumnTable(layout=layout, rows=rows, request=request, decisions={"format": "DataFrame"})


def _headings(frame: Any, level: int) -> list[str]:
    labels = [str(label).strip() for label in frame.columns.get_level_values(level)]
    return ["" if label == _NO_UNIT else label for label in labels]


def _cells(column: Any) -> list[Cell]:
    values = column.tolist()
    missing = column.isna().tolist()
    return [_cell(value, is_missing) for value, is_missing in zip(values, missing, strict=True)]


def _cell(value: Any, is_missing: bool) -> Cell:
    if is_missing:
        return ""
    if isinstance(value, float) or (isinstance(value, Real) and not isinstance(value, int)):
        return float(value)
    if hasattr(value, "magnitude"):
        return f"{float(value.magnitude)!r} {value.units:~D}".strip()
    return str(value).strip()  # An integer becomes text too, since as a float a long id would lose its last digits.
