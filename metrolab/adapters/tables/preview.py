"""Every decision that the reader takes on a table, as data for `metrolab read` and the workbench."""

from pathlib import Path
from typing import Literal

from msgspec.structs import replace

from metrolab.adapters import files
from metrolab.adapters.doubts import Choice, Doubt
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.account import account
from metrolab.adapters.tables.cells import number_ranges, row_ranges
from metrolab.adapters.tables.columns.column_table import Column, ColumnTable, expected_unit
from metrolab.adapters.tables.formats.workbooks import workbook
from metrolab.adapters.tables.table import load
from metrolab.errors import InputError
from metrolab.report_items import Data
from metrolab.wording import Finding

_ColumnKind = Literal["numbers", "times", "text"]
_VALUES_SHOWN = 5


class Stop(Data, frozen=True):
    """The error that stops a file or a column from being read, with the choices that would settle it."""

    message: str
    choices: list[Choice]


class ColumnPreview(Data, frozen=True, kw_only=True):
    """How one column was understood. Its `number` counts from 1."""

    number: int
    name: str
    heading: str
    kind: _ColumnKind
    unit: str | None = None
    unit_source: str = ""
    decimal: str = ""
    count: int = 0
    first_row: int | None = None
    last_row: int | None = None
    first_values: list[float] = []
    last_value: float | None = None
    findings: list[Finding] = []
    stop: Stop | None = None


class Preview(Data, frozen=True, kw_only=True):
    """How a file was understood: the decisions about it, its columns, and the rows that were left out."""

    decisions: dict[str, str] = {}
    sheets: list[str] = []
    columns: list[ColumnPreview] = []
    left_out: list[str] = []
    stop: Stop | None = None


def preview(path: Path, request: Request) -> Preview:
    """Return how the file is understood. An error in the file or in one column is returned as a `Stop`, not raised."""
    sheets: list[str] = []
    try:
        with files.opened(path) as file:
            if workbook.is_workbook(file.peek(workbook.SIGNATURE_BYTES)):
                sheets = workbook.sheet_names(file.read())
        table = load(path, request)
    except InputError as error:
        return Preview(sheets=sheets, stop=_stop(error))

    kinds: dict[int, _ColumnKind] = {}
    for index in table.numeric_columns():
        kinds[index] = "numbers"
    for index in table.clock_columns():
        kinds[index] = "times"

    columns = []
    for index in range(len(table.header)):
        column = _preview_column(table, index, kinds.get(index, "text"), request)
        if column.heading or column.count or any(table.cells(index)):
            columns.append(column)

    decisions = table.decisions | {"header": _place_of_header(table)}
    hidden_columns = sorted(table.hidden_columns & kinds.keys())
    if hidden_columns:
        decisions["hidden columns"] = number_ranges([index + 1 for index in hidden_columns])
    decisions |= _account(table, request)
    return Preview(decisions=decisions, sheets=sheets, columns=columns, left_out=table.left_out)


def _account(table: ColumnTable, request: Request) -> dict[str, str]:
    """Return what became of the cells: if a column is chosen, when it is read, and otherwise when all are."""
    used = sorted(table.columns_with_readings)
    if request.column is not None:
        used = [index for index in range(len(table.header)) if _is_requested(table, index, request)]
    lines = {}
    for fate, reasons in account(table, used).items():
        if reasons:
            counts = "; ".join(f"{reason}: {count}" for reason, count in reasons.items())
            lines[f"cells {fate.value}"] = f"{reasons.total()} ({counts})"
    return lines


def _place_of_header(table: ColumnTable) -> str:
    header = table.layout.header
    if not header:
        return "none"
    if header[0].number in table.across:
        return "the first cell of each row"
    return f"row {row_ranges(header)}"


def _stop(error: InputError) -> Stop:
    if isinstance(error, Doubt):
        return Stop(str(error), error.choices)
    return Stop(str(error), [])


def _preview_column(table: ColumnTable, index: int, kind: _ColumnKind, request: Request) -> ColumnPreview:
    outline = ColumnPreview(number=index + 1, name=table.name(index), heading=table.headings[index], kind=kind)
    if kind == "text":
        return outline
    try:
        column = _read_column(table, index, kind, request)
    except InputError as error:
        return replace(outline, stop=_stop(error))

    decimal = ""
    if kind == "numbers" and table.sheet is None:
        decimal = column.mark
    return replace(
        outline,
        unit=column.unit,
        unit_source=column.unit_source,
        decimal=decimal,
        count=len(column.values),
        first_row=int(column.rows[0]),
        last_row=int(column.rows[-1]),
        first_values=column.values[:_VALUES_SHOWN].tolist(),
        last_value=float(column.values[-1]),
        findings=column.findings,
    )


def _read_column(table: ColumnTable, index: int, kind: _ColumnKind, request: Request) -> Column:
    if kind == "times":
        return table.seconds(index)
    if _is_requested(table, index, request):
        return table.column(index, expected_unit(request))
    return table.column(index)


def _is_requested(table: ColumnTable, index: int, request: Request) -> bool:
    try:
        return table.find(request.column) == index
    except InputError:
        return False
