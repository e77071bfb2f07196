"""The column that holds a trace's time, and its clock times as seconds."""

import re
from typing import Any

import numpy as np

from metrolab.adapters.doubts import Doubt
from metrolab.adapters.tables import clock
from metrolab.adapters.tables.cells import as_text
from metrolab.adapters.tables.columns.cell_table import SAMPLE_ROWS, CellTable
from metrolab.adapters.tables.header_text import split_unit_suffix
from metrolab.adapters.tables.rules import Rule, first_outcome
from metrolab.adapters.tables.structure.headings import ColumnHeading
from metrolab.errors import InputError, quoted
from metrolab.models.graph import Array
from metrolab.quantities.dates import FIRST_DAY
from metrolab.quantities.units import parse_unit

UNITS_IN_CAPITALS = {"S": "s", "MS": "ms"}  # In a column of times, these are not siemens.
_NAME_OF_TIME = re.compile(r"t(?![^\W\d_])|(?i:.*(?:time|zeit|temps\b|tiempo|elapsed|czas|čas|врем|час|時[間刻]|时间))")


def find_time_column(table: CellTable) -> int:
    """Return the index of the column of times, by the first of the `TIME_RULES` that finds one."""
    index = first_outcome(TIME_RULES, table, None)
    if index is None:
        raise Doubt(
            "a trace needs a column of times beside its readings, and a running number is none. Set `time_column`.",
            table.choices("time_column", table.numeric_columns()),
        )
    return index


def _by_unit(table: CellTable) -> int | None:
    return next((index for index in table.numeric_columns() if _has_unit_of_time(table.header[index])), None)


def _by_clock(table: CellTable) -> int | None:
    columns = table.clock_columns()
    with_time_of_day = [index for index in columns if _has_time_of_day(table, index)]
    return min(with_time_of_day or columns, default=None)


def _by_name(table: CellTable) -> int | None:
    return next((index for index in _columns_without_unit(table) if _NAME_OF_TIME.match(table.name(index))), None)


def _by_place(table: CellTable) -> int | None:
    numeric = table.numeric_columns()
    columns = [index for index in _columns_without_unit(table)[:2] if index < numeric[-1]]
    not_counting = [index for index in columns if not table.is_running_number(index)]
    unnamed = [index for index in columns if not table.headings[index]]
    return min(not_counting or unnamed, default=None)


TIME_RULES: tuple[Rule[CellTable, int | None], ...] = (
    Rule("unit-of-time", "The times are in the first column that has a unit of time.", _by_unit),
    Rule("clock-times", "Otherwise they are in the first column of clock times, or else of dates.", _by_clock),
    Rule("name-of-time", "Otherwise they are in a column without a unit whose name means time.", _by_name),
    Rule(
        "leading-column",
        "Otherwise they are in one of the first two columns without a unit, unless it is a named running number.",
        _by_place,
    ),
)


def _columns_without_unit(table: CellTable) -> list[int]:
    return [index for index in table.numeric_columns() if not table.header[index].units]


def _has_unit_of_time(heading: ColumnHeading) -> bool:
    units = [*heading.units, *heading.units_above]
    name, suffix = split_unit_suffix(heading.text)
    if _NAME_OF_TIME.match(name):
        if suffix:
            units.append(suffix)
        units = [UNITS_IN_CAPITALS.get(unit, unit) for unit in units]
    return any(parse_unit(unit).dimension == parse_unit("s").dimension for unit in units)


def _has_time_of_day(table: CellTable, index: int) -> bool:
    """Return whether a column holds more than dates. A workbook stores a bare date with the time 00:00:00."""
    texts = [row.shown(index) for row in table.rows[:SAMPLE_ROWS]]
    return any(":" in text and not text.endswith(" 00:00:00") for text in texts)


def elapsed_seconds(table: CellTable, index: int) -> tuple[Array, Any]:
    """Return a column of clock times as seconds since the first, and their row numbers.

    Their dates may stand in a neighbouring column.
    """
    dates, seconds, row_numbers = _read_stamps(table, index)
    neighbours = [other for other in table.clock_columns() if abs(other - index) == 1]
    date_columns = [other for other in neighbours if not _has_time_of_day(table, other)]
    if date_columns and not dates.any():
        dates_beside, _, dated_rows = _read_stamps(table, date_columns[0])
        if np.array_equal(dated_rows, row_numbers):
            dates = dates_beside
    return clock.elapsed(dates, seconds, table.request.day_first), row_numbers


def calendar_days(table: CellTable, index: int) -> tuple[Array, Any]:
    """Return a column of dates as days since 1970-01-01, and their row numbers."""
    dates, seconds, row_numbers = _read_stamps(table, index)
    return clock.days_since(FIRST_DAY, dates, seconds, table.request.day_first), row_numbers


def _read_stamps(table: CellTable, index: int) -> tuple[Any, Array, Any]:
    """Return the dates, the times of day and the row numbers of a column's filled cells."""
    texts = [as_text(cell) for cell in table.cells(index)]
    filled = [position for position, text in enumerate(texts) if text]
    stamps = [texts[position].encode("ascii", "replace") for position in filled]
    dates = np.zeros(len(texts), np.int32)
    seconds = np.full(len(texts), np.nan)
    dates[filled], seconds[filled] = clock.dates_and_times(stamps)

    is_unread = np.isnan(seconds[filled])
    if is_unread.any():
        position = filled[is_unread.argmax()]
        raise InputError(
            f"{table.place(position)}: {quoted(texts[position])} is not a time. Correct the cell, or choose the rows "
            "with first_row and last_row."
        )

    seconds, row_numbers = table.with_body(index, seconds)
    if table.body is not None and index in table.body.dates:
        all_dates = table.body.dates[index]
        all_dates[[row.number for row in table.rows]] = dates
        return all_dates[row_numbers], seconds, row_numbers
    return dates[filled], seconds, row_numbers
