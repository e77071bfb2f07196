"""What `metrolab read` prints: the layout of a table, and a list of readings."""

from collections import defaultdict
from collections.abc import Sequence

from msgspec import to_builtins

from metrolab.adapters.readings import Readings
from metrolab.adapters.tables.preview import ColumnPreview, Preview
from metrolab.reporting import document
from metrolab.reporting.document import Block, Fields, Notice
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.wording import Finding, concerning

_MOST_LISTED_READINGS = 200


def layout(table: Preview) -> list[Block]:
    """Return what the reader decided about a table, and a line for each of its columns."""
    fields = list(table.decisions.items())
    decimal_marks = sorted({column.decimal for column in table.columns if column.decimal})
    if decimal_marks and "decimal mark" not in table.decisions:
        fields.append(("decimal mark", " and ".join(decimal_marks)))
    for rows in table.left_out:
        fields.append(("left out", rows))
    headings = ["Column", "Name", "Unit", "Readings", "Rows", "Values"]
    return [Fields(fields), document.table(headings, [_column_line(column) for column in table.columns])]


def _column_line(column: ColumnPreview) -> list[str]:
    number = str(column.number)
    if column.stop:
        return [number, column.heading, "", "", "", "cannot be read"]
    if not column.count:
        return [number, column.heading, "", "", "", "no numbers"]

    values = [f"{value:.12g}" for value in column.first_values]
    not_shown = column.count - len(values)
    if not_shown > 1:
        values.append("...")
    if not_shown > 0:
        values.append(f"{column.last_value:.12g}")
    unit = ""
    if column.unit:
        unit = f"{column.unit}, by {column.unit_source}"
    rows = f"{column.first_row} to {column.last_row}"
    return [number, column.heading, unit, str(column.count), rows, "; ".join(values)]


def column_notices(table: Preview) -> list[Block]:
    """Return the warnings and notes on a table's columns. Each stands once, with the columns that it concerns."""
    by_text = {}
    column_numbers = defaultdict(list)
    for column in table.columns:
        for finding in column.findings:
            by_text[finding.text] = finding
            column_numbers[finding.text].append(str(column.number))
    findings = []
    for text, finding in by_text.items():
        findings.append(concerning(f"column {', '.join(column_numbers[text])}", finding))
    return _notices(findings)


def listing(readings: Readings) -> list[Block]:
    """Return a summary of the readings, a table of the first of them, and their warnings and notes."""
    count = len(readings.values)
    count_text = str(count)
    if count > _MOST_LISTED_READINGS:
        count_text += f", of which the first {_MOST_LISTED_READINGS} follow"
    fields = [("adapter", readings.adapter), ("readings", count_text)]
    if readings.points:
        fields.append(("points", str(len(readings.points))))
    for note in readings.notes:
        fields.append(("note", note))
    for component in readings.components:
        fields.append(("uncertainty", _component_text(component)))
    return [Fields(fields), _readings_table(readings), *_notices(readings.findings, readings.warnings)]


def _readings_table(readings: Readings) -> Block:
    """Return a table of the values, with their rows and any further column that has an entry for each."""
    candidates: dict[str, Sequence[float | None]] = {"Row": readings.rows, **readings.columns}
    candidates[f"Value ({readings.unit or 'no unit'})"] = readings.values
    columns = {}
    for heading, values in candidates.items():
        if len(values) == len(readings.values):
            columns[heading] = [_cell(value) for value in values[:_MOST_LISTED_READINGS]]
    return document.table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def _cell(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.10g}"


def _component_text(component: StatedComponent) -> str:
    parts = []
    for key, value in to_builtins(component).items():
        if key == "name":
            parts.append(value)
        else:
            parts.append(f"{key.replace('_', ' ')} {value}")
    return ", ".join(parts)


def _notices(findings: Sequence[Finding], other_warnings: Sequence[str] = ()) -> list[Block]:
    warnings = [*other_warnings, *(finding.text for finding in findings if finding.level == "warning")]
    notes = [finding.text for finding in findings if finding.level == "note"]
    blocks: list[Block] = []
    if warnings:
        blocks.append(Notice("Warnings", list(dict.fromkeys(warnings))))
    if notes:
        blocks.append(Notice("Notes", notes))
    return blocks
