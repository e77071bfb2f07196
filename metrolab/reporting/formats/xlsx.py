"""A record as a workbook: a sheet of results, and a sheet for each output with its budgets as live formulas."""

import datetime
import io
import re

import xlsxwriter
from xlsxwriter.utility import quote_sheetname

from metrolab.quantities.unit_format import label
from metrolab.records.record import Record, Result, SeriesPoint
from metrolab.reporting import contents
from metrolab.reporting.documents.certificate import meanings
from metrolab.reporting.documents.notation import Notation
from metrolab.reporting.formats.workbook import budget_sheet
from metrolab.reporting.formats.workbook.sheet import CellFormula, SheetWriter
from metrolab.wording import phrase

_SUMMARY = "Results"
_SUMMARY_COLUMNS = {  # the heading and the width of each
    "Output": 16,
    "Point": 22,
    "Value": 14,
    "Unit": 10,
    "u": 14,
    "dof": 10,
    "k": 10,
    "U": 14,
    "Decision": 18,
    "As stated": 70,
}
_RESERVED_BY_EXCEL = "History"
_LONGEST_SHEET_NAME = 26  # Excel allows 31 characters, and a number may be added.
_DATE_OF_A_DRAFT = datetime.date(2000, 1, 1)  # Today's date would give the same record other bytes tomorrow.


def render(record: Record) -> bytes:
    """Write the workbook of a record. The same record always gives the same bytes."""
    issued = record.budget.certificate.issued or _DATE_OF_A_DRAFT
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": record.title, "created": datetime.datetime.combine(issued, datetime.time())})
        summary = SheetWriter(workbook, _SUMMARY, list(_SUMMARY_COLUMNS.values()))
        _write_particulars(summary, record)
        summary.add(*_SUMMARY_COLUMNS, style="heading")
        for output, sheet_name in zip(record.results, _sheet_names(record), strict=True):
            sheet = SheetWriter(workbook, sheet_name, list(budget_sheet.COLUMNS.values()))
            _write_output(sheet, summary, record, output)
        _write_figures(summary, record)
        summary.add()
        _write_meanings(summary, record)
        for warning in record.warnings:
            summary.add("Warning", warning)
    return stream.getvalue()


def _write_particulars(summary: SheetWriter, record: Record) -> None:
    summary.add(record.title or "Uncertainty budget", style="title")
    summary.add(phrase("workbook"))
    summary.add("Certificate", "DRAFT" if record.missing else record.budget.certificate.number)
    summary.add("Record", record.digest)
    for equation in record.model.equations:
        summary.add("Model", equation)
    summary.add()


def _write_output(sheet: SheetWriter, summary: SheetWriter, record: Record, output: str) -> None:
    """Write each budget of an output on its sheet, and a line on the summary that links to the budget's totals."""

    def link(cell: CellFormula) -> CellFormula:
        return CellFormula(f"{quote_sheetname(sheet.name)}!{cell.text}", cell.value)

    for place, result in _results_by_place(record, output):
        title = f"Budget of {output}"
        if place:
            title += f" at {place}"
        sheet.add(title, style="title")
        value, u, dof, k, U = map(link, budget_sheet.write(sheet, record, result))
        verdict = result.conformity.verdict.upper() if result.conformity else ""
        summary.add(output, place, value, label(result.unit), u, dof, k, U, verdict, result.statement)


def _write_figures(summary: SheetWriter, record: Record) -> None:
    """Write a line on the summary for each figure, with the columns of the uncertainty left blank."""
    figures = [(name, "", figure) for name, figure in contents.common_figures(record).items()]
    for name in contents.figures_by_point(record):
        for point in contents.points(record):
            if name in point.figures:
                figures.append((name, _place(record, point), point.figures[name]))
    for name, place, figure in figures:
        summary.add(name, place, figure.value, label(figure.unit), "", "", "", "", "", figure.description)


def _write_meanings(summary: SheetWriter, record: Record) -> None:
    """Write what page one says of the errors, the corrections and the percentages."""
    notation = Notation(record, typeset=False)
    for output in record.results:
        if contents.comparing_role(record, output):
            summary.add("Role", meanings.introduction(notation, output))
    for sentence in meanings.percentage_sentences(notation):
        summary.add("Percentages", sentence)


def _sheet_names(record: Record) -> list[str]:
    """Return a sheet's name for each output. Excel ignores case, so outputs such as y and Y need a number to differ."""
    names: list[str] = []
    for number, output in enumerate(record.results, start=1):
        name = re.sub(r"\W", "_", output)[:_LONGEST_SHEET_NAME]
        taken = {other.casefold() for other in (*names, _SUMMARY, _RESERVED_BY_EXCEL)}
        if name.casefold() in taken:
            name = f"{name} {number}"
        names.append(name)
    return names


def _results_by_place(record: Record, output: str) -> list[tuple[str, Result]]:
    """Return the output's result at each point, after the point's place. A single measurement has no place."""
    points = contents.points(record)
    if not points:
        return [("", record.results[output])]
    return [(_place(record, point), point.results[output]) for point in points]


def _place(record: Record, point: SeriesPoint) -> str:
    assert record.series
    place = f"{point.at:.10g} {label(record.series.at_unit)}".strip()
    if point.group:
        place += f" ({point.group})"
    return place
