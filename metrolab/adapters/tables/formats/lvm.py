"""LabVIEW measurement files, recast as a plain table with a header and a row of units."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from msgspec.structs import replace

from metrolab import numerals
from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.cells import Cell, CellRow, is_number, is_timestamp, number_ranges
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.header_text import split_heading, unit_in
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.errors import InputError, at
from metrolab.wording import phrase

_END = "***End_of_Header***"
_UNITS = {"volts": "V", "newtons": "N", "amps": "A", "pascals": "Pa", "ohms": "ohm", "deg c": "degC"}


@dataclass
class _Segment:
    tags: dict[Cell, CellRow]  # its own, over those of the file and of the segments before
    names: CellRow | None = None
    rows: list[CellRow] = field(default_factory=list)

    def tag(self, name: str) -> str:
        return self.tags[name].shown(1) if name in self.tags else ""


def is_lvm(start: bytes) -> bool:
    return start.removeprefix(b"\xef\xbb\xbf").startswith(b"LabVIEW Measurement")


def table(lines: list[str], request: Request, decisions: dict[str, str]) -> ColumnTable:
    separator = "," if any(line.startswith("Separator,") for line in lines[:12]) else "\t"
    rows = [CellRow(number, [cell.strip() for cell in line.split(separator)]) for number, line in enumerate(lines, 1)]
    special = list(_special_blocks(rows))
    outside = set(special)
    segments = [part for part in _segments([row for row in rows if row.number not in outside]) if part.rows]
    chosen = [segment for segment in segments if segment.rows[-1].number >= (request.first_row or 0)]
    if not chosen or (names := chosen[0].names) is None:
        raise InputError("it has no readings under an X_Value line. Save it again from LabVIEW with its headers.")
    units = CellRow(names.number + 1, _units(chosen[0], names))
    for segment in chosen[1:]:
        if segment.names and (segment.names.cells != names.cells or _units(segment, names) != units.cells):
            start = segment.names.number
            raise Doubt(
                f"row {start} starts a segment with other channels or units. Set first_row or last_row.",
                [choice("the segments before it", last_row=start - 1), choice("from there on", first_row=start)],
            )
    data = [
        row for segment in chosen for row in _with_x(segment, segments[0]) if row.number >= (request.first_row or 0)
    ]
    decisions |= {"format": "LabVIEW", "segments": str(len(chosen))}
    if (mark := chosen[0].tag("Decimal_Separator")) in (".", ","):
        decisions["decimal mark"] = mark
    left_out = [phrase("special-rows", rows=number_ranges(special))] if special else []
    return ColumnTable(
        Layout(0, names, [names, units]), data, replace(request, summaries="read"), decisions, left_out=left_out
    )


def _special_blocks(rows: list[CellRow]) -> Iterator[int]:
    start = None
    for row in rows:
        if row.cell(0) == "***Start_Special***":
            start = row.number
        elif start and row.cell(0) == "***End_Special***":
            yield from range(start, row.number + 1)
            start = None
    if start:
        raise InputError(f"row {start} starts a special block that has no end. Remove it, or set last_row.")


def _segments(rows: list[CellRow]) -> list[_Segment]:
    segments, in_header = [_Segment({})], True
    for row in rows:
        segment, tag = segments[-1], row.cell(0)
        if not row.filled:
            continue
        if not in_header and tag != "X_Value" and _is_tag(tag, segment):
            segment, in_header = _Segment(dict(segment.tags), segment.names), True
            segments.append(segment)
        if tag == "X_Value":
            if segment.rows:
                segments.append(segment := _Segment(segment.tags))
            segment.names, in_header = row, False
        elif in_header:
            segment.tags[tag], in_header = row, tag != _END
        else:
            segment.rows.append(row)
    return segments


def _is_tag(cell: Cell, segment: _Segment) -> bool:
    return cell in ("Channels", "Notes", "Test_Name") or cell in segment.tags or (segment.names is None and cell != "")


def _with_x(segment: _Segment, first: _Segment) -> list[CellRow]:
    """Without X columns, a sample lies at X0 + i·Delta_X of its segment."""
    if segment.tag("X_Columns") != "No" or not segment.tag("Delta_X"):
        return segment.rows
    mark = segment.tag("Decimal_Separator") or None
    with at(f"row {segment.tags['Delta_X'].number}"):
        steps = {numerals.parse(str(cell), mark) for cell in segment.tags["Delta_X"].filled[1:] if is_number(cell)}
        start, step = (numerals.parse(segment.tag(name) or "0", mark) for name in ("X0", "Delta_X"))
    if len(steps) > 1:  # the channels have no time in common
        return segment.rows
    if segment.tag("Time_Pref") == "Absolute":  # then X0 counts from the segment's own date and time
        start += _seconds_between(first, segment)
    return [CellRow(row.number, [start + i * step, *row.cells[1:]]) for i, row in enumerate(segment.rows)]


def _seconds_between(first: _Segment, later: _Segment) -> float:
    stamps = [f"{part.tag('Date').replace('/', '-')} {part.tag('Time')}" for part in (first, later)]
    try:
        begin, end = map(datetime.fromisoformat, filter(is_timestamp, stamps))
    except ValueError:
        return 0.0
    return (end - begin).total_seconds()


def _units(segment: _Segment, names: CellRow) -> list[str]:
    labels = segment.tags.get("Y_Unit_Label", CellRow(0, []))
    units = []
    for index, name in enumerate(names.cells):
        label = labels.shown(index)  # with an X column for each channel, the labels still stand above the Y columns
        if name == "X_Value":
            units.append(segment.tag("X_Unit_Label") or ("s" if segment.tag("X_Dimension") in ("", "Time") else ""))
        elif label == "g" or split_heading(str(name))[1]:  # g is an acceleration as often as a gram
            units.append("")
        else:
            units.append(_UNITS.get(label.lower()) or unit_in(label) or label)
    return [f"[{unit}]" if unit else "" for unit in units]
