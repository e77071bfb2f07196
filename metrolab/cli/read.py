"""`metrolab read`: how a file is understood, and its readings."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from msgspec import to_builtins

from metrolab import adapters
from metrolab.adapters.readings import Readings, Request
from metrolab.adapters.tables.preview import ColumnPreview, Preview, preview
from metrolab.cli import console
from metrolab.errors import InputError
from metrolab.records.checking import checked
from metrolab.reporting import document
from metrolab.reporting.document import Block, Fields, Notice
from metrolab.reporting.formats import terminal
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.wording import Finding, concerning

_IMAGES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")
_LISTED = 200


def request_from(arguments: Namespace, path: Path, **more: object) -> Request:
    given = {key: value for key, value in vars(arguments).items() if key in Request.__struct_fields__} | more
    numbered = {
        key: int(value)
        for key, value in given.items()
        if isinstance(value, str) and value.isdecimal() and key != "unit"
    }
    return checked(given | numbered | {"file": str(path)}, Request)


def read(arguments: Namespace) -> int:
    adapter = arguments.adapter or ("rod-image" if arguments.file.suffix.lower() in _IMAGES else "table")
    request = request_from(arguments, arguments.file, adapter=adapter)
    if adapter not in ("table", "lvm"):
        console.show(terminal.render(_readings(adapters.read(request, Path()))))
        return 0
    understood = preview(arguments.file, request)
    if understood.stop:
        raise InputError(f"{request.file}: {understood.stop.message}")
    console.show(terminal.render(_decisions(understood, with_findings=request.column is None)))
    if request.column is not None:
        console.show(terminal.render(_readings(adapters.read(request, Path()))))
        return 0
    numeric = [column for column in understood.columns if column.kind == "numbers"]
    if not numeric:
        raise InputError(
            f"{request.file}: it has no column of numbers. Check the file, or name its format with --adapter or "
            "--separator."
        )
    if stop := next((column.stop for column in numeric if column.stop), None):
        raise InputError(f"{request.file}: {stop.message}")
    return 0


def _decisions(understood: Preview, with_findings: bool) -> list[Block]:
    fields = list(understood.decisions.items())
    if marks := sorted({column.decimal for column in understood.columns} - {""}):
        fields += [] if "decimal mark" in understood.decisions else [("decimal mark", " and ".join(marks))]
    fields += [("left out", rows) for rows in understood.left_out]
    columns = ["Column", "Name", "Unit", "Readings", "Rows", "Values"]
    blocks: list[Block] = [Fields(fields), document.table(columns, list(map(_line, understood.columns)))]
    places: dict[str, list[str]] = {}
    findings = {finding.text: finding for column in understood.columns for finding in column.findings}
    for column in understood.columns if with_findings else ():
        for finding in column.findings:
            places.setdefault(finding.text, []).append(str(column.number))
    return blocks + _notices([concerning(f"column {', '.join(places[text])}", findings[text]) for text in places])


def _line(column: ColumnPreview) -> list[str]:
    named = [str(column.number), column.heading]
    if column.stop or not column.count:
        return [*named, "", "", "", "cannot be read" if column.stop else "no numbers"]
    values = [f"{value:.12g}" for value in column.first_values]
    values += ["..."] * (column.count > 6) + [f"{column.last_value:.12g}"] * (column.count > 5)
    unit = f"{column.unit}, by {column.unit_source}" if column.unit else ""
    return [*named, unit, str(column.count), f"{column.first_row} to {column.last_row}", "; ".join(values)]


def _readings(readings: Readings) -> list[Block]:
    count = len(readings.values)
    columns: dict[str, Sequence[Any]] = {
        "Row": readings.rows,
        **readings.columns,
        f"Value ({readings.unit or 'no unit'})": readings.values,
    }
    columns = {name: values[:_LISTED] for name, values in columns.items() if len(values) == count}
    rows = [["" if value is None else f"{value:.10g}" for value in row] for row in zip(*columns.values(), strict=True)]
    fields = [("readings", f"{count}" + (f", of which the first {_LISTED} follow" if count > _LISTED else ""))]
    fields += [("points", str(len(readings.points)))] if readings.points else []
    fields += [("note", note) for note in readings.notes]
    fields += [("uncertainty", _component(component)) for component in readings.components]
    return [Fields(fields), document.table(list(columns), rows), *_notices(readings.findings, readings.warnings)]


def _component(component: StatedComponent) -> str:
    stated = to_builtins(component)
    return ", ".join(f"{key.replace('_', ' ')} {value}" if key != "name" else value for key, value in stated.items())


def _notices(findings: Sequence[Finding], warnings: Sequence[str] = ()) -> list[Block]:
    texts = {
        "Warnings": list(dict.fromkeys([*warnings, *(item.text for item in findings if item.level == "warning")])),
        "Notes": [item.text for item in findings if item.level == "note"],
    }
    return [Notice(title, lines) for title, lines in texts.items() if lines]
