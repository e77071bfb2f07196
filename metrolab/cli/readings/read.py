"""`metrolab read` shows how a file of readings is understood."""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from metrolab.cli import console, exit_status
from metrolab.cli.flags import table_layout
from metrolab.errors import InputError, at

if TYPE_CHECKING:
    from metrolab.adapters.readings import Request

SUMMARY = "show how a readings file is understood"
EXAMPLES = ["readings.xlsx", "trace.csv --adapter bubble-peaks"]

_IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")
_TABLE_ADAPTERS = ("table", "lvm")


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a table, a balance log, a trace or an image")
    add("--column", help="list this column's readings; a name or a number")
    add("--unit", help="the unit of the readings")
    add("--adapter", help="table, bubble-peaks, mt-sics, sartorius-sbi, a-and-d, rod-image, rod-profile, or your own")
    add("--time-column", help="the column of times in a trace")
    add(
        "--suction", action=BooleanOptionalAction, help="whether a trace's bubbles are drawn, so that each is a minimum"
    )
    add("--dynamic", action="store_true", help="read a trace as a series against the bubbles' lifetime")
    add("--steps", action="store_true", help="take the steps in a balance's running mass")
    add("--day-first", action=BooleanOptionalAction, help="whether 03/04/2026 is in April")
    add("--weight", choices=["net", "gross"], help="which to take from a balance log that has both")
    add("--ignore-header-unit", action="store_true", help="what looks like a unit in the header is not one")
    table_layout.add_arguments(parser)


def execute(arguments: Namespace) -> int:
    """Show the layout of a table, and the readings of its chosen column or of any other kind of file."""
    from metrolab.adapters import recognition
    from metrolab.adapters.instruments import balance
    from metrolab.adapters.tables.formats.workbooks import workbook

    path = arguments.file
    adapter = arguments.adapter or _default_adapter(path)
    request = table_layout.request(arguments, path, adapter=adapter)
    with at(request.file):
        is_table = adapter in _TABLE_ADAPTERS
        if adapter == "auto":
            is_table = not recognition.asks_for_trace(request) and not balance.recognise(path, request)
        if is_table:
            workbook.refuse_too_many_readings(path, request)
    if not is_table:
        _show_readings(request)
        return exit_status.DONE

    units = _show_table(path, request)
    has_pressures = any(recognition.is_pressure(unit) for unit in [request.unit, *units])
    if adapter == "auto" and has_pressures and recognition.holds_trace(path, request):
        _show_readings(request, maxima_wanted=True)
    elif request.column is not None:
        _show_readings(request)
    return exit_status.DONE


def _default_adapter(path: Path) -> str:
    if path.suffix.lower() in _IMAGE_SUFFIXES:
        return "rod-image"
    return "auto"


def _show_table(path: Path, request: "Request") -> list[str | None]:
    """Show how a table was understood, and return the units of its columns.

    If no column is chosen, the table is refused unless all its numbers can be read.
    """
    from metrolab.adapters.tables.preview import preview
    from metrolab.cli.readings import readings_view
    from metrolab.reporting.formats import terminal

    table = preview(path, request)
    if table.stop:
        raise InputError(table.stop.message).at(request.file)
    units = [column.unit for column in table.columns]
    blocks = readings_view.layout(table)
    if request.column is not None:  # its findings follow with its readings
        console.show(terminal.render(blocks))
        return units
    console.show(terminal.render(blocks + readings_view.column_notices(table)))

    numeric_columns = [column for column in table.columns if column.kind == "numbers"]
    if not numeric_columns:
        raise InputError(
            "it has no column of numbers. Check the file, or name its format with --adapter or --separator."
        ).at(request.file)
    for column in numeric_columns:
        if column.stop:
            raise InputError(column.stop.message).at(request.file)
    return units


def _show_readings(request: "Request", maxima_wanted: bool = False) -> None:
    from metrolab import adapters
    from metrolab.cli.readings import readings_view
    from metrolab.reporting.formats import terminal

    readings = adapters.read(request, Path(), maxima_wanted=maxima_wanted)
    console.show(terminal.render(readings_view.listing(readings)))
