"""An input whose file has several columns of readings, or readings in groups."""

from msgspec.structs import replace

from metrolab.adapters.readings import ColumnRole, Readings, Request
from metrolab.budgeting.columns import converted, in_groups
from metrolab.errors import InputError, quoted
from metrolab.records.schema import InputTable


def require_own_columns(name: str, request: Request) -> None:
    """Raise an InputError if `columns` gives a column to another input than the one whose readings these are."""
    for heading, role in request.columns.items():
        input_name = role.input if isinstance(role, ColumnRole) else role
        if input_name != name:
            raise InputError(
                f"`columns` gives {quoted(heading)} to {quoted(input_name)}, but these are the readings of {name}. "
                f'Write "{name}" there, or remove the column.'
            )


def as_typed(table: InputTable, readings: Readings, is_difference: bool) -> InputTable:
    """Return the table as it would be if the groups of its file were typed into it."""
    unit_text = readings.unit if table.unit is None else table.unit
    if unit_text is None:
        raise InputError(f'{readings.file} does not give the unit of its readings. Set `unit`, to "" for pure numbers.')
    values, _ = converted(readings, table.unit, is_difference)
    groups = [group.tolist() for group in in_groups(values, readings)]
    return replace(table, readings=None, groups=groups, unit=unit_text)
