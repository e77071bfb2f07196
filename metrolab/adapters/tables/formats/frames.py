"""A pandas DataFrame as a table, so that it is read by the rules of a file."""

from numbers import Real
from typing import Any

from metrolab.adapters.readings import Request
from metrolab.adapters.tables.cells import Cell, CellRow
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.errors import InputError


def table(frame: Any, request: Request) -> ColumnTable:
    """Rows count from 1. A named index is a column; a second level of the headings may hold the units."""
    if not hasattr(frame, "iloc") or not hasattr(frame, "columns"):
        raise InputError(f"a table cannot be a {type(frame).__name__}. Give a pandas DataFrame, or the path of a file.")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = [frame.iloc[:, index] for index in range(frame.shape[1])]
    levels = [[str(label).strip() for label in frame.columns.get_level_values(i)] for i in range(frame.columns.nlevels)]
    levels = [["" if label == "No Unit" else label for label in level] for level in levels]  # pint-pandas' word for it
    units = [getattr(column.dtype, "units", None) for column in columns]
    if any(unit is not None for unit in units):
        levels.append(["" if unit is None else f"[{unit:D}]" for unit in units])
    header = [CellRow(number - len(levels), level) for number, level in enumerate(levels, 1)]
    cells = [
        _cells(column if unit is None else column.pint.magnitude) for column, unit in zip(columns, units, strict=True)
    ]
    data = [row for number, values in enumerate(zip(*cells, strict=True), 1) if (row := CellRow(number, values)).filled]
    if not data:
        raise InputError("it has no rows of readings. Give it a row for each sample.")
    return ColumnTable(Layout(0, header[0], header), data, request, {"format": "DataFrame"})


def _cells(column: Any) -> list[Cell]:
    values = column.tolist()
    return [
        "" if is_missing else _cell(value) for value, is_missing in zip(values, column.isna().tolist(), strict=True)
    ]


def _cell(value: Any) -> Cell:
    if isinstance(value, float) or (isinstance(value, Real) and not isinstance(value, int)):
        return float(value)
    if hasattr(value, "magnitude"):
        return f"{float(value.magnitude)!r} {value.units:~D}".strip()
    return str(value).strip()  # a whole number too, as a long id would lose its last digits
