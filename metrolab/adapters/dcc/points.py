"""Finding the point of a table that `at` names. Nothing is interpolated, and no near point is taken for it."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from metrolab.adapters.dcc.certificate import CertifiedQuantity, ResultTable, is_among
from metrolab.errors import InputError
from metrolab.quantities.quantity_text import Quantity, Written, quantity
from metrolab.quantities.units import parse_unit

_REFERENCE_TYPES = ("referencevalue", "nominalvalue", "calibrationvalue", "setpoint")
_RESULT_TYPES = ("measuredvalue", "measurementerror")
_ROW = re.compile(r"point ([0-9]{1,7})")
_BARE_NUMBER = re.compile(r"[0-9.]+|inf", re.IGNORECASE)
_SAME = 1e-12  # relative; it allows for the rounding in a conversion of units
_APART = 0.01  # relative; ranges that are closer than this may be two measurements of the same point
_POINTS_LISTED = 12


def index_columns(table: ResultTable) -> list[CertifiedQuantity]:
    """Return the quantities by which a point may be named."""
    has_reference = any(column.has_ref_type(*_REFERENCE_TYPES) for column in table.quantities)
    columns: list[CertifiedQuantity] = []
    follows_a_result = False
    for position, column in enumerate(table.quantities):
        follows_a_result = follows_a_result or column.has_uncertainty
        if columns and follows_a_result and _holds_degrees_of_freedom(column):
            continue
        if column.fault or column.is_difference or column.texts == ("",):
            continue
        is_result = column.has_uncertainty or (has_reference and column.has_ref_type(*_RESULT_TYPES))
        leads_the_table = position == 0 and not has_reference and len(table.quantities) > 1
        if column.has_ref_type(*_REFERENCE_TYPES) or leads_the_table or not is_result:
            columns.append(column)
    return columns


def _holds_degrees_of_freedom(column: CertifiedQuantity) -> bool:
    """Return whether a column has bare numbers as text, which is how Inmetro states degrees of freedom."""
    return bool(column.texts) and all(_BARE_NUMBER.fullmatch(text) for text in column.texts)


def matching_rows(table: ResultTable, at: Sequence[Written]) -> list[int]:
    """Return the rows that have all the values, each in its own column. Values of one kind go in the columns' order."""
    if len(at) == 1 and (numbered := _ROW.fullmatch(str(at[0]))):
        return [row for row in range(table.count) if row + 1 == int(numbered[1])]
    kinds: dict[object, list[Quantity | str]] = {}
    columns = index_columns(table)
    for written in at:
        wanted = _with_unit(_understood(written), columns)
        kind = "text" if isinstance(wanted, str) else tuple(sorted(wanted.unit.dimension.items()))
        kinds.setdefault(kind, []).append(wanted)
    return [row for row in range(table.count) if all(_has_in_order(columns, row, same) for same in kinds.values())]


@lru_cache(maxsize=1024)
def _understood(written: Written) -> Quantity | str:
    """Return a value of `at`, or a cell of text, as a quantity if it is one. An XML list has 22_mV for 22 mV."""
    if not isinstance(written, str):
        return quantity(written)
    with suppress(InputError):
        return quantity(re.sub(r"(?<=[0-9])_", " ", written))
    return written


def _units(columns: list[CertifiedQuantity]) -> set[str]:
    """Return every unit in which the columns state a number, with "" for a pure number."""
    units = {entry.unit for column in columns for form in column.forms for entry in form}
    for column in columns:
        stated = map(_understood, column.texts)
        units.update(cell.unit.text for cell in stated if isinstance(cell, Quantity))
    return units


def _with_unit(wanted: Quantity | str, columns: list[CertifiedQuantity]) -> Quantity | str:
    """Give a bare number the unit in which the points are stated, if they have just one."""
    if isinstance(wanted, str) or wanted.unit.text:
        return wanted
    units = _units(columns)
    if len(units) != 1:
        return wanted
    return Quantity(wanted.value, parse_unit(units.pop()))


def lacks_unit(table: ResultTable, at: Sequence[Written]) -> bool:
    """Return whether `at` has a bare number to which the table gives no one unit."""
    units = _units(index_columns(table))
    has_bare_number = any(isinstance(value, Quantity) and not value.unit.text for value in map(_understood, at))
    return has_bare_number and len(units) > 1 and "" not in units


def _has_in_order(columns: list[CertifiedQuantity], row: int, values: list[Quantity | str]) -> bool:
    remaining = iter(columns)
    return all(any(_has(column, row, value) for column in remaining) for value in values)


def _has(column: CertifiedQuantity, row: int, wanted: Quantity | str) -> bool:
    if isinstance(wanted, str):
        return is_among(wanted, [column.shown(row), *(form[row].label for form in column.forms)])
    if column.texts:
        stated = _understood(column.texts[row])
        return isinstance(stated, Quantity) and _is_same(wanted, stated)
    return any(_is_same(wanted, Quantity(form[row].value, parse_unit(form[row].unit))) for form in column.forms)


def _is_same(wanted: Quantity, stated: Quantity) -> bool:
    unit = stated.unit
    if unit.dimension != wanted.unit.dimension or bool(unit.text) != bool(wanted.unit.text):
        return False
    try:
        value = wanted.unit.convert(wanted.value, unit)
    except InputError:
        return False
    return math.isclose(value, stated.value, rel_tol=_SAME, abs_tol=_SAME * abs(unit.offset))


def cover_other_ranges(first: ResultTable, second: ResultTable) -> bool:
    """Return whether two tables are for different points, and so are not two statements about the same ones."""
    if first.status != second.status:
        return False
    for one, other in zip(index_columns(first), index_columns(second), strict=False):
        if not one.entries or not other.entries:
            continue
        lower, upper = sorted([_range_in_si(one), _range_in_si(other)])
        gap = upper[0] - lower[1]
        return gap > _APART * max(abs(upper[0]), abs(lower[1]))
    return False


def _range_in_si(column: CertifiedQuantity) -> tuple[float, float]:
    values = [parse_unit(entry.unit).to_si(entry.value) for entry in column.entries]
    return min(values), max(values)


def point_text(table: ResultTable, row: int) -> str:
    """Return a point in words, with the name of each quantity that indexes it."""
    return ", ".join(f"{column.name} = {column.shown(row)}" for column in index_columns(table))


def listed_points(table: ResultTable, rows: Sequence[int]) -> str:
    """Return some points for a message, each in the way that `at` can name it."""
    columns = index_columns(table)
    choices = []
    for row in rows[:_POINTS_LISTED]:
        values = [column.shown(row) for column in columns]
        written = ", ".join(f'"{value}"' for value in values)
        if not values or matching_rows(table, values) != [row]:
            choices.append(f'"point {row + 1}" ({written})'.removesuffix(" ()"))
        elif len(values) > 1:
            choices.append(f"[{written}]")
        else:
            choices.append(written)
    if len(rows) > _POINTS_LISTED:
        choices.append(f"and {len(rows) - _POINTS_LISTED} more, which `metrolab read` shows")
    text = "; ".join(choices)
    if columns:
        text += f" ({', '.join(column.name for column in columns)})"
    return text
