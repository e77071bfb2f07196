"""LabVIEW measurement files, recast as an ordinary table with a row of names and a row of units."""

from dataclasses import dataclass, field
from datetime import datetime

from msgspec.structs import replace

from metrolab import numerals
from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.cells import Cell, CellRow, is_number, is_timestamp, number_ranges
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.header_text import heading_unit, unit_in
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.errors import InputError, at
from metrolab.wording import phrase

_END_OF_HEADER = "***End_of_Header***"
_FIRST_TAGS = ("Channels", "Notes", "Test_Name")  # A segment's header starts with one of these.
_FILE_HEADER_LINES = 12
_UNITS = {"volts": "V", "newtons": "N", "amps": "A", "pascals": "Pa", "ohms": "ohm", "deg c": "degC"}


@dataclass
class _Segment:
    """A run of samples under one header. It inherits the tags of the file and of the segments before it."""

    tags: dict[Cell, CellRow]
    names: CellRow | None = None
    rows: list[CellRow] = field(default_factory=list)

    def tag(self, name: str) -> str:
        """Return the first value of a tag, or "" if the segment lacks it."""
        if name in self.tags:
            return self.tags[name].shown(1)
        return ""


def is_lvm(start: bytes) -> bool:
    """Return whether a file that starts with these bytes is LabVIEW's."""
    return start.removeprefix(b"\xef\xbb\xbf").startswith(b"LabVIEW Measurement")


def load(lines: list[str], request: Request, decisions: dict[str, str]) -> ColumnTable:
    """Return the samples of all the segments from the request's `first_row` on, as one table."""
    all_rows = _split(lines)
    special_rows = _special_rows(all_rows)
    all_segments = _segments([row for row in all_rows if row.filled and row.number not in special_rows])

    first_row = request.first_row or 0
    segments = [segment for segment in all_segments if segment.rows[-1].number >= first_row]
    if not segments or segments[0].names is None:
        raise InputError("it has no readings under an X_Value line. Save it again from LabVIEW with its headers.")
    names = segments[0].names
    units = CellRow(names.number + 1, _units(segments[0], names))
    for segment in segments[1:]:
        _refuse_other_channels(segment, names, units)

    rows = []
    for segment in segments:
        rows += [row for row in _rows_with_x(segment, all_segments[0]) if row.number >= first_row]

    decisions = decisions | {"format": "LabVIEW", "segments": str(len(segments))}
    mark = segments[0].tag("Decimal_Separator")
    if mark in (".", ","):
        decisions["decimal mark"] = mark
    left_out = []
    if special_rows:
        left_out.append(phrase("special-rows", rows=number_ranges(sorted(special_rows))))
    return ColumnTable(
        layout=Layout(start=0, names=names, header=[names, units]),
        rows=rows,
        request=replace(request, summaries="read"),
        decisions=decisions,
        left_out=left_out,
    )


def _split(lines: list[str]) -> list[CellRow]:
    separator = "\t"
    if any(line.startswith("Separator,") for line in lines[:_FILE_HEADER_LINES]):
        separator = ","
    rows = []
    for number, line in enumerate(lines, 1):
        rows.append(CellRow(number, [cell.strip() for cell in line.split(separator)]))
    return rows


def _special_rows(rows: list[CellRow]) -> set[int]:
    """Return the numbers of the rows in special blocks, which hold an application's own data."""
    numbers: set[int] = set()
    start = None
    for row in rows:
        if row.cell(0) == "***Start_Special***":
            start = row.number
        elif start is not None and row.cell(0) == "***End_Special***":
            numbers.update(range(start, row.number + 1))
            start = None
    if start is not None:
        raise InputError(f"row {start} starts a special block that has no end. Remove it, or set last_row.")
    return numbers


def _segments(rows: list[CellRow]) -> list[_Segment]:
    """Divide the rows into segments, and return those that have samples."""
    segment = _Segment(tags={})
    segments = [segment]
    in_header = True
    for row in rows:
        tag = row.cell(0)
        if tag == "X_Value":
            if segment.rows:
                segment = _Segment(tags=segment.tags)
                segments.append(segment)
            segment.names = row
            in_header = False
            continue

        if not in_header and _starts_header(tag, segment):
            segment = _Segment(tags=dict(segment.tags), names=segment.names)
            segments.append(segment)
            in_header = True
        if in_header:
            segment.tags[tag] = row
            in_header = tag != _END_OF_HEADER
        else:
            segment.rows.append(row)
    return [segment for segment in segments if segment.rows]


def _starts_header(cell: Cell, segment: _Segment) -> bool:
    if cell in _FIRST_TAGS or cell in segment.tags:
        return True
    return segment.names is None and cell != ""


def _refuse_other_channels(segment: _Segment, names: CellRow, units: CellRow) -> None:
    if segment.names is None:
        return
    if segment.names.cells != names.cells or _units(segment, names) != units.cells:
        start = segment.names.number
        raise Doubt(
            f"row {start} starts a segment with other channels or units. Set first_row or last_row.",
            [choice("the segments before it", last_row=start - 1), choice("from there on", first_row=start)],
        )


def _rows_with_x(segment: _Segment, first_segment: _Segment) -> list[CellRow]:
    """Return a segment's rows. If the file has no X columns, sample i is given the X value X0 + i·Delta_X."""
    if segment.tag("X_Columns") != "No" or not segment.tag("Delta_X"):
        return segment.rows
    mark = segment.tag("Decimal_Separator") or None
    steps_row = segment.tags["Delta_X"]
    with at(f"row {steps_row.number}"):
        steps = {numerals.parse(str(cell), mark) for cell in steps_row.filled[1:] if is_number(cell)}
        start = numerals.parse(segment.tag("X0") or "0", mark)
        step = numerals.parse(segment.tag("Delta_X"), mark)
    if len(steps) > 1:  # The channels have no times in common.
        return segment.rows
    if segment.tag("Time_Pref") == "Absolute":  # X0 then counts from the segment's own date and time.
        start += _seconds_between(first_segment, segment)
    return [CellRow(row.number, [start + i * step, *row.cells[1:]]) for i, row in enumerate(segment.rows)]


def _seconds_between(earlier: _Segment, later: _Segment) -> float:
    """Return the time from the start of one segment to that of another, or 0 if either has no valid date."""
    begin = _start_time(earlier)
    end = _start_time(later)
    if begin is None or end is None:
        return 0.0
    return (end - begin).total_seconds()


def _start_time(segment: _Segment) -> datetime | None:
    stamp = f"{segment.tag('Date').replace('/', '-')} {segment.tag('Time')}"
    if not is_timestamp(stamp):
        return None
    try:
        return datetime.fromisoformat(stamp)
    except ValueError:
        return None


def _units(segment: _Segment, names: CellRow) -> list[str]:
    """Return the cells of a row of units. Even with an X column for each channel, the labels stand above the Ys."""
    labels = segment.tags.get("Y_Unit_Label", CellRow(0, []))
    cells = []
    for index, name in enumerate(names.cells):
        unit = _unit_of_channel(segment, str(name), labels.shown(index))
        if unit:
            cells.append(f"[{unit}]")
        else:
            cells.append("")
    return cells


def _unit_of_channel(segment: _Segment, name: str, label: str) -> str:
    if name == "X_Value":
        unit = segment.tag("X_Unit_Label")
        if not unit and segment.tag("X_Dimension") in ("", "Time"):
            return "s"
        return unit
    if label == "g" or heading_unit(name):  # Here g is an acceleration as often as a gram.
        return ""
    return _UNITS.get(label.lower()) or unit_in(label) or label
