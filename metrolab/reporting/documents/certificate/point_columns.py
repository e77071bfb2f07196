"""What all tables of points share: how a point's place is named, and which quantities get a column on page one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from metrolab.quantities.unit_format import per
from metrolab.records.record import Record, Series, SeriesPoint
from metrolab.reporting import contents
from metrolab.reporting.document import Table, table
from metrolab.reporting.documents.notation import Notation
from metrolab.reporting.typesetting import join_non_empty

_LONGEST_HEADING = 26  # A longer description does not fit over a column.


class TextColumn(NamedTuple):
    """A column of a table, with a cell for each point."""

    heading: str
    cells: list[str]


def as_table(columns: Sequence[TextColumn], alerts: Sequence[int] = ()) -> Table:
    """Put columns side by side. `alerts` are the indices of the rows to highlight."""
    headings = [column.heading for column in columns]
    rows = zip(*(column.cells for column in columns), strict=True)
    return table(headings, rows, alerts)


def series_of(record: Record) -> Series:
    """Return the series of a record that is known to have one."""
    assert record.series
    return record.series


def is_against_time(record: Record) -> bool:
    """Return whether the series follows one sample in time. In format 1, only the unit of its places says so."""
    series = series_of(record)
    if contents.points(record):
        return series.against_time
    return contents.unit(record, series.at_unit).dimension == contents.unit(record, "s").dimension


def place_name(record: Record) -> str:
    """Return the name of the quantity that says where each point is, as the budget spells it, or else a plain word."""
    name = series_of(record).at_name
    if name in record.inputs or name not in ("", "at", "nominal"):
        return name
    if is_against_time(record):
        return "Time"
    return "Nominal"


def last_place(notation: Notation) -> str:
    """Write the place of the last point of the series, with its group if it has one."""
    series = series_of(notation.record)
    point = series.points[-1]
    place = notation.with_unit(_place_number(notation, point), series.at_unit)
    if point.group:
        return f"{place} ({point.group})"
    return place


def at_last_point(notation: Notation) -> str:
    """Return words such as " at 20 °C" for the figures that a series has only for its last point, or else nothing."""
    if not notation.record.series:
        return ""
    return f" at {last_place(notation)}"


def _place_number(notation: Notation, point: SeriesPoint) -> str:
    return notation.numbers(f"{point.at:.10g}")


def place_columns(notation: Notation) -> list[TextColumn]:
    """Return the first columns of every table of points: the group, if there are groups, and the place."""
    record = notation.record
    series = series_of(record)
    columns = []
    groups = [point.group for point in series.points]
    if any(groups):
        columns.append(TextColumn("Group", groups))
    name = place_name(record)
    heading = per(name, series.at_unit)
    if name in record.inputs:
        heading = quantity_heading(notation, name, series.at_unit)
    columns.append(TextColumn(heading, [_place_number(notation, point) for point in series.points]))
    return columns


def quantity_heading(notation: Notation, name: str, unit: str, fallback: str = "") -> str:
    """Return a quantity's name and unit, under the first clause of its description or else under `fallback`."""
    words = contents.description(notation.record, name).partition(",")[0]
    if not words or len(words) > _LONGEST_HEADING:
        words = fallback
    return join_non_empty("\n", words, per(notation.name(name), unit))


def repeats_the_place(record: Record, name: str) -> bool:
    """Return whether a quantity equals the place of every point, so that its column would say nothing new."""
    place_unit = contents.unit(record, series_of(record).at_unit)
    for point in contents.points(record):
        estimate = contents.estimate(record, name, point)
        if estimate is None:
            return False
        unit = contents.unit(record, estimate.unit)
        if unit.dimension != place_unit.dimension:
            return False
        if not math.isclose(unit.to_si(estimate.value), place_unit.to_si(point.at), rel_tol=1e-13):
            return False
    return True
