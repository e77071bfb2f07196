"""Columns of raw data in a budget, each either typed as a list or read from a file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from msgspec.structs import replace

from metrolab import limits
from metrolab.adapters.readings import ColumnRole, Readings, Request
from metrolab.budgeting.error_paths import Keys, within
from metrolab.errors import InputError, at_key, dotted
from metrolab.models.graph import Array
from metrolab.models.semantics.temperature import has_temperature_dimension
from metrolab.quantities.quantity_text import Written, in_unit, quantity
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.curves import Column
from metrolab.uncertainty.inputs.widths import width

Read = Callable[[Keys, Request], Readings]  # returns the readings that the budget asks for at these keys

_SMALLEST_K = 0.1
_LARGEST_K = 1000


def require_paired(columns: Sequence[Readings]) -> None:
    """Raise an InputError if columns that belong together, and stand side by side in a file, do not share all rows."""
    for first, second in combinations(columns, 2):
        same_sheet = first.sha256 == second.sha256 and first.sheet == second.sheet
        shared_rows = set(first.rows) & set(second.rows)
        unpaired_rows = set(first.rows) ^ set(second.rows)
        if same_sheet and shared_rows and unpaired_rows:
            raise InputError(
                f"{first.file}: row {min(unpaired_rows)} has only one of {first.column} and {second.column}. "
                "Complete or remove it."
            )


def with_a_group_for_each_column(request: Request) -> Request:
    """Return a request for groups, in which a column that nothing else puts in a group is a group of its own."""
    if request.group is not None:
        return request
    columns: dict[str, str | ColumnRole] = {}
    for heading, role in request.columns.items():
        if isinstance(role, str):
            role = ColumnRole(input=role)
        columns[heading] = replace(role, group=role.group or heading)
    return replace(request, columns=columns)


def in_groups(values: Array, readings: Readings) -> list[Array]:
    """Divide the values of a file among its groups, in the order in which these first occur."""
    if not readings.groups:
        raise InputError(
            'it does not say what the groups are. Name their column, as in group = "Day", or a column for each in '
            "`columns`."
        )
    groups: dict[str, list[float]] = {}
    for label, value in zip(readings.groups, values.tolist(), strict=True):
        groups.setdefault(label, []).append(value)
    return [np.array(group) for group in groups.values()]


@dataclass
class Columns:
    """Reads the columns of one table of the budget, and checks that each has an entry for every row.

    `table_keys` lead to the table, and are put in front of any error, as are the keys of the column. `read` is given
    the same keys.
    """

    table_keys: Keys
    read: Read
    files: list[Readings] = field(default_factory=list)
    first_column: Keys = ()
    row_count: int = 0

    def values(
        self,
        keys: Keys,
        column: Column | list[float],
        unit_text: str | None,
        unit_key: str,
        is_difference: bool = False,
    ) -> tuple[Array, Unit]:
        """Return the values of a column with their unit, which is `unit_text` or else the unit that they come with.

        `unit_key` is the key by which the budget gives `unit_text`. An error names it if the unit is unknown.
        `is_difference` says that the values are corrections or errors, so that 0.1 °C among them is 0.1 K.
        """
        if isinstance(column, Request) and unit_text is not None:
            column = replace(column, input_unit=unit_text)  # The reader checks the header against it.
        with at_key(*self.table_keys, *keys):
            entries = self._entries(keys, column)
            if isinstance(entries, list):
                return _typed_values(entries, unit_text, is_difference)
            return _file_values(entries, unit_text, unit_key, is_difference)

    def widths(
        self, key: str, sizes: Written | Column | list[float], values: Array, unit: Unit, signed: bool = False
    ) -> Array:
        """Return the size of an uncertainty at each of the values, from one size for all rows or one for each.

        With `signed`, a percentage takes the sign of the value, as an error that all rows share does.
        """
        with at_key(*self.table_keys, key):
            parsed = [width(written, unit, unit.text) for written in self._written_sizes(key, sizes)]
        floor = np.array([size.floor for size in parsed])
        relative = np.array([size.relative for size in parsed])
        if not signed:
            values = np.abs(values)
        return np.asarray(floor + relative * values)

    def _written_sizes(self, key: str, sizes: Written | Column | list[float]) -> Sequence[Written]:
        if isinstance(sizes, str | float):
            return [sizes]
        entries = self._entries((key,), sizes)
        if isinstance(entries, list):
            return entries
        if entries.unit:
            return [f"{value!r} {entries.unit}" for value in entries.values]
        return list(entries.values)

    def _entries(self, keys: Keys, column: Column | list[float]) -> Readings | list[Written]:
        """Return a column as it is typed or as its file has it, once it is known to match the other columns."""
        if not isinstance(column, Request):
            _check_count(len(column))
            self._require_same_length(keys, len(column))
            return list(column)
        readings = self.read((*self.table_keys, *keys), column)
        if readings.groups and keys[-1] != "groups":
            raise InputError("this column cannot be in groups. Remove `group`, or give the results as `groups`.")
        _check_count(len(readings.values))
        self.files.append(readings)
        require_paired(self.files)
        self._require_same_length(keys, len(readings.values))
        return readings

    def _require_same_length(self, keys: Keys, count: int) -> None:
        if not self.first_column:
            self.first_column = keys
            self.row_count = count
        if count != self.row_count:
            raise InputError(
                f"it has {count} entries, but {dotted(self.first_column)} has {self.row_count}. Give one of each for "
                "every row, with a point as the decimal mark."
            )


def _check_count(count: int) -> None:
    if not 0 < count <= limits.OBSERVATIONS:
        raise InputError(f"it has {count} entries. Give 1 to {limits.OBSERVATIONS}.")


def _typed_values(entries: list[Written], unit_text: str | None, is_difference: bool) -> tuple[Array, Unit]:
    if unit_text is None:
        with within(0):
            unit = quantity(entries[0]).unit
    else:
        unit = parse_unit(unit_text)
    if is_difference and has_temperature_dimension(unit):
        unit = unit.difference
    values = []
    for index, entry in enumerate(entries):
        if unit_text is not None and isinstance(entry, float):
            values.append(entry)
        else:
            with within(index):
                values.append(in_unit(entry, unit, unit_text or ""))
    return np.array(values), unit


def _file_values(readings: Readings, unit_text: str | None, unit_key: str, is_difference: bool) -> tuple[Array, Unit]:
    if readings.unit is None and unit_text is None:
        raise InputError(
            f'{readings.file} does not give the unit of {readings.column}. Set {unit_key}, to "" for pure numbers.'
        )
    return converted(readings, unit_text, is_difference)


def converted(readings: Readings, unit_text: str | None, is_difference: bool = False) -> tuple[Array, Unit]:
    """Return readings in the unit that the budget gives, with that unit. Each unit stands in for the other."""
    file_unit_text = readings.unit
    if file_unit_text is None:
        file_unit_text = unit_text
    if unit_text is None:
        unit_text = file_unit_text
    file_unit = parse_unit(file_unit_text or "")
    unit = parse_unit(unit_text or "")
    holds_differences = is_difference or file_unit.is_difference or readings.is_difference
    if holds_differences and has_temperature_dimension(unit):
        unit = unit.difference
    return file_unit.convert(np.array(readings.values), unit), unit


def coverage_divisor(u_key: str, u: object, expanded_key: str, expanded: object, k: float | None) -> float:
    """Return k for an expanded uncertainty, or 1 for a standard one. The two keys are named in any error."""
    if u is not None and expanded is not None:
        raise InputError(f"it has {u_key} and {expanded_key}. Give one of them.")
    if expanded is None and k is None:
        return 1.0
    if expanded is None or k is None or not _SMALLEST_K <= k <= _LARGEST_K:
        raise InputError(f"{expanded_key} and k go together. Give both as the certificate does, usually with k = 2.")
    return k
