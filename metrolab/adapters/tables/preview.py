"""Every decision that the reader takes on a table, as plain data: for `metrolab read` and the workbench."""

from pathlib import Path
from typing import Literal

from msgspec.structs import replace

from metrolab.adapters import files
from metrolab.adapters.doubts import Choice, Doubt
from metrolab.adapters.readings import Request
from metrolab.adapters.tables import table
from metrolab.adapters.tables.cells import number_ranges
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.formats import workbooks
from metrolab.errors import InputError
from metrolab.report_items import Data
from metrolab.wording import Finding


class Stop(Data, frozen=True):
    message: str
    choices: list[Choice]


class ColumnPreview(Data, frozen=True, kw_only=True):
    number: int
    name: str
    heading: str
    kind: Literal["numbers", "times", "text"]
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
    decisions: dict[str, str] = {}
    sheets: list[str] = []
    columns: list[ColumnPreview] = []
    left_out: list[str] = []
    stop: Stop | None = None


def preview(path: Path, request: Request) -> Preview:
    """What stops the file or one column is given as a `Stop`, and not raised."""
    sheets: list[str] = []
    try:
        with files.opened(path) as file:
            sheets = workbooks.sheet_names(file.read()) if workbooks.is_workbook(file.peek(4)) else []
        source = table.load(path, request)
    except InputError as error:
        return Preview(sheets=sheets, stop=_stop(error))
    kinds = dict.fromkeys(source.numeric_columns(), "numbers") | dict.fromkeys(source.clock_columns(), "times")
    columns = [_column(source, index, kinds.get(index), request) for index in range(len(source.header))]
    header = source.layout.header
    decisions = source.decisions | {
        "header": f"row {number_ranges([row.number for row in header])}" if header else "none"
    }
    if source.across and header:
        decisions["header"] = "the first cell of each row" if header[0].number in source.across else decisions["header"]
    if source.hidden_columns & kinds.keys():
        decisions["hidden columns"] = number_ranges(
            [index + 1 for index in sorted(source.hidden_columns & kinds.keys())]
        )
    shown = [column for column in columns if column.heading or any(source.cells(column.number - 1)) or column.count]
    return Preview(decisions=decisions, sheets=sheets, columns=shown, left_out=source.left_out)


def _stop(error: InputError) -> Stop:
    return Stop(str(error), error.choices if isinstance(error, Doubt) else [])


def _column(source: ColumnTable, index: int, kind: str | None, request: Request) -> ColumnPreview:
    named = ColumnPreview(number=index + 1, name=source.name(index), heading=source.headings[index], kind="text")
    if kind is None:
        return named
    named = replace(named, kind=kind)
    try:
        if kind == "times":
            column = source.seconds(index)
        else:
            expected = request.input_unit if request.unit is None else request.unit
            column = source.column(index, expected if _is_chosen(source, index, request) else None)
    except InputError as error:
        return replace(named, stop=_stop(error))
    return replace(
        named,
        unit=column.unit,
        unit_source=column.unit_source,
        decimal=column.mark if kind == "numbers" and source.sheet is None else "",
        count=len(column.values),
        first_row=int(column.rows[0]),
        last_row=int(column.rows[-1]),
        first_values=column.values[:5].tolist(),
        last_value=float(column.values[-1]),
        findings=column.findings,
    )


def _is_chosen(source: ColumnTable, index: int, request: Request) -> bool:
    try:
        return source.find(request.column) == index
    except InputError:
        return False
