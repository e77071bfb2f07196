"""The column that holds a trace's time."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables import clock
from metrolab.adapters.tables.cells import as_text
from metrolab.adapters.tables.header_text import split_unit_suffix
from metrolab.adapters.tables.structure.headings import ColumnHeading
from metrolab.errors import InputError, quoted
from metrolab.models.graph import Array
from metrolab.quantities.units import parse_unit

if TYPE_CHECKING:
    from metrolab.adapters.tables.columns.column_table import ColumnTable

IN_CAPITALS = {"S": "s", "MS": "ms"}  # in a column of times, these are no siemens
_TIME = re.compile(r"t(?![^\W\d_])|(?i:.*(?:time|zeit|temps\b|tiempo|elapsed|czas|čas|врем|час|時[間刻]|时间))")


def find(table: "ColumnTable") -> int:
    """By a unit of time, by its clock times, by its name, or else the first that is not a running number."""
    numeric = table.numeric_columns()
    timed = [i for i in numeric if _has_unit_of_time(table.header[i])]
    clocks = sorted(table.clock_columns(), key=lambda i: not _has_time_of_day(table, i))
    unitless = [i for i in numeric if not table.header[i].units]
    named = [i for i in unitless if _TIME.match(table.name(i))]
    others = [i for i in unitless[:2] if i < numeric[-1] and not (table.is_running_number(i) and table.headings[i])]
    others.sort(key=table.is_running_number)
    if candidates := timed + clocks + named + others:
        return candidates[0]
    raise Doubt(
        "a trace needs a column of times beside its readings, and a running number is none. Set `time_column`.",
        [choice(table.title(i), time_column=i + 1) for i in numeric[:20]],
    )


def _has_unit_of_time(heading: ColumnHeading) -> bool:
    units = [*heading.units, *heading.units_above]
    name, suffix = split_unit_suffix(heading.text)
    if suffix and _TIME.match(name):
        units.append(suffix)
    if _TIME.match(name):
        units = [IN_CAPITALS.get(unit, unit) for unit in units]
    return any(parse_unit(unit).dimension == parse_unit("s").dimension for unit in units)


def _has_time_of_day(table: "ColumnTable", index: int) -> bool:
    return any(":" in row.shown(index) and not row.shown(index).endswith(" 00:00:00") for row in table.rows[:20])


def since_first(table: "ColumnTable", index: int) -> tuple[Array, Any]:
    """A column of clock times as seconds, and their rows. Their dates may stand in a column of their own."""
    dates, seconds, rows = _fields(table, index)
    beside = [i for i in table.clock_columns() if abs(i - index) == 1 and not _has_time_of_day(table, i)]
    if beside and not dates.any():
        days, _, dated_rows = _fields(table, beside[0])
        dates = days if np.array_equal(dated_rows, rows) else dates
    return clock.elapsed(dates, seconds, table.request.day_first), rows


def _fields(table: "ColumnTable", index: int) -> tuple[Any, Array, Any]:
    texts = [as_text(cell) for cell in table.cells(index)]
    filled = [position for position, text in enumerate(texts) if text]
    dates, seconds = np.zeros(len(texts), np.int32), np.full(len(texts), np.nan)
    stamps = [texts[position].encode("ascii", "replace") for position in filled]
    dates[filled], seconds[filled] = clock.dates_and_times(stamps)
    for position in np.array(filled)[np.isnan(seconds[filled])]:
        raise InputError(
            f"{table.place(position)}: {quoted(texts[position])} is not a time. Correct the cell, or choose the rows "
            "with first_row and last_row."
        )
    seconds, rows = table.joined(index, seconds)
    if table.body and index in table.body.dates:
        table.body.dates[index][[row.number for row in table.rows]] = dates
        return table.body.dates[index][rows], seconds, rows
    return dates[filled], seconds, rows
