"""A table whose columns are named for inputs, with its rows in groups: a batch's samples, or the points of a series."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from metrolab.adapters.readings import Request
from metrolab.adapters.tables import chosen_rows
from metrolab.adapters.tables.cells import as_text, row_ranges
from metrolab.adapters.tables.columns import signs
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.formats import frames
from metrolab.adapters.tables.groups import blank_groups, column_groups, column_matching, labels
from metrolab.adapters.tables.groups.input_columns import InputColumns, InputReader
from metrolab.adapters.tables.groups.observations import NumberedRepeats, Observations
from metrolab.adapters.tables.selection import without_dittos
from metrolab.adapters.tables.table import load
from metrolab.errors import InputError, quoted
from metrolab.models.graph import Array
from metrolab.wording import Finding, finding

_NO_GROUP = -1


@dataclass(frozen=True, kw_only=True)
class RowGroups:
    """The groups of a table's rows, which are numbered from 0 in the order of their first appearance."""

    keys: dict[str, list[str]]  # each group's text in each key column
    column_groups: list[str]  # the group of the columns from which each was read, or ""
    columns: dict[str, Observations]
    headings: dict[str, str]  # what the file calls the first column of each input
    numbered: list[NumberedRepeats]
    faults: dict[int, str]  # the first of each group that has any
    row_numbers: Any  # group after group
    row_counts: Any
    sheet: str | None
    findings: list[Finding]

    def __len__(self) -> int:
        return len(self.row_counts)

    @cached_property
    def _ends(self) -> Any:
        return np.cumsum(self.row_counts)

    def rows(self, group: int) -> list[int]:
        """Return the numbers that a group's rows have in the file."""
        end = self._ends[group]
        return list(self.row_numbers[end - self.row_counts[group] : end].tolist())

    def unpaired(self, correlated: Collection[Sequence[str]]) -> dict[int, str]:
        """Return a fault for each group where blanks would pair readings that were not taken together.

        `correlated` holds the sets of inputs whose correlation is estimated from their simultaneous readings.
        """
        group_of_row = np.repeat(np.arange(len(self)), self.row_counts)
        faults: dict[int, str] = {}
        for names in correlated:
            for first, second in combinations([name for name in names if name in self.columns], 2):
                one, other = self.columns[first], self.columns[second]
                if one.is_read.shape != other.is_read.shape:
                    continue
                would_pair = (one.counts == other.counts) & (one.counts > 1)
                is_unpaired = (one.is_read != other.is_read).any(axis=1) & would_pair[group_of_row]
                for row in np.flatnonzero(is_unpaired).tolist():
                    fault = f"row {self.row_numbers[row]} has only one of the paired readings {first} and {second}."
                    faults.setdefault(int(group_of_row[row]), f"{fault} Complete or remove it.")
        return faults


def read(
    source: Any,
    request: Request,
    names: Collection[str],
    keys: Sequence[str] = ("id",),
    ignored: Sequence[str] = (),
    units: Mapping[str, str | None] | None = None,
) -> RowGroups:
    """Read a file or a DataFrame, and put its rows into groups.

    `names` are the inputs that may have a column, and `units` are the budget's units for them. Rows that agree in the
    columns `keys` are one group; without such columns, each row is one. The request's `columns` give headings their
    names, and the `ignored` headings are passed over.
    """
    units = units or {}
    if isinstance(source, str | PathLike):
        table = load(Path(source), request, [*names, *keys, *request.columns])
    else:
        table = chosen_rows.choose(frames.load(source, request))

    assignment = column_matching.assign(table, names, keys, request.columns, ignored)
    reader = InputReader(table, assignment)
    inputs = {name: reader.read(name, units.get(name)) for name in assignment.columns}
    positions = np.delete(np.arange(len(table.rows)), list(reader.summaries))
    _settle_surplus(reader, names, inputs, positions.tolist())
    findings = reader.findings
    if reader.summaries:
        summary_rows = [table.rows[position] for position in sorted(reader.summaries)]
        findings.append(finding("summaries-left-out", rows=row_ranges(summary_rows)))

    key_texts = {key: _key_texts(reader, key) for key in assignment.keys}
    if len(key_texts) > 1:
        findings += _resolve_blank_groups(reader, key_texts, inputs, positions.tolist())
    group_of_row = np.full(len(table.rows), _NO_GROUP)
    group_of_row[positions] = _number_groups(reader, key_texts, inputs, positions.tolist())
    used = [index for columns in assignment.columns.values() for index in columns]
    for index in assignment.texts:
        if signs.are_signs_of(table, used, index):
            continue
        texts = _texts(table, index)
        texts = [texts[position] for position in positions.tolist()]
        if table.name(index) and not labels.is_incidental(table.title(index), texts):
            findings.append(finding("text-column", column=quoted(table.name(index))))
        findings += labels.mixed(table.title(index), texts, group_of_row[positions].tolist())
    return _collect(reader, inputs, key_texts, group_of_row, budget_inputs=units or names)


def _settle_surplus(
    reader: InputReader, names: Collection[str], inputs: Mapping[str, InputColumns], positions: list[int]
) -> None:
    """Refuse each column of numbers that is no input, unless it is a running number or sums up the repeats."""
    table = reader.table
    assignment = reader.assignment
    for index in assignment.surplus:
        texts = _texts(table, index)
        texts = [texts[position] for position in positions]
        is_running_number = labels.is_running_number(table.headings[index], texts, has_repeats=bool(assignment.keys))
        if is_running_number and index not in assignment.mapped:
            continue
        with table.at(index):
            values = [columns.values for columns in inputs.values()]
            column_matching.require_statistic(table, index, assignment, names, values)
        reader.findings.append(finding("statistic-column", column=table.title(index)))
    if not inputs:
        raise InputError(f"no column is named for an input. Name them from: {', '.join(names)}.")


def _key_texts(reader: InputReader, key: str) -> list[str]:
    """Return each row's text in a key column, with each label in one spelling."""
    index = reader.assignment.keys[key]
    written = _texts(reader.table, index)
    if key in reader.assignment.columns:  # It holds numbers, and the letter case of their units matters.
        return written
    written = without_dittos(written)
    texts = labels.unified(written)
    reader.findings += labels.of_unified(reader.table.title(index), written, texts)
    return texts


def _collect(
    reader: InputReader,
    inputs: Mapping[str, InputColumns],
    key_texts: Mapping[str, list[str]],
    group_of_row: Any,
    budget_inputs: Collection[str],
) -> RowGroups:
    """Collect the rows of each group. If columns have groups too, a row counts once for each of those."""
    table = reader.table
    row_count = len(table.rows)
    values = {name: _without_copies(columns, group_of_row) for name, columns in inputs.items()}
    numbered = _numbered_repeats(reader, values)
    faults = reader.faults
    side_by_side = [""]
    if reader.assignment.groups:
        stacked = column_groups.stack(values, reader.assignment, budget_inputs)
        values = stacked.values
        side_by_side = stacked.groups
        group_of_row = _stacked_groups(reader, stacked, group_of_row)
        faults = {
            start + row: fault for start in range(0, len(group_of_row), row_count) for row, fault in faults.items()
        }

    rows = np.flatnonzero(group_of_row != _NO_GROUP)
    order = rows[np.argsort(group_of_row[rows], kind="stable")]
    row_counts = np.bincount(group_of_row[rows])
    layers, first_positions = np.divmod(order[np.cumsum(row_counts) - row_counts], row_count)
    group_keys = {}
    for key, texts in key_texts.items():
        group_keys[key] = [texts[position] for position in first_positions.tolist()]
    findings_by_text = {entry.text: entry for entry in reader.findings}
    return RowGroups(
        keys=group_keys,
        column_groups=[side_by_side[layer] for layer in layers.tolist()],
        columns={name: _observations(values[name], inputs[name].unit, group_of_row, order) for name in inputs},
        headings={name: table.title(reader.assignment.columns[name][0]) for name in inputs},
        numbered=numbered,
        faults=_first_faults(faults, group_of_row),
        row_numbers=np.array([row.number for row in table.rows])[order % row_count],
        row_counts=row_counts,
        sheet=table.sheet,
        findings=list(findings_by_text.values()),
    )


def _numbered_repeats(reader: InputReader, values: Mapping[str, Array]) -> list[NumberedRepeats]:
    assignment = reader.assignment
    numbered = []
    for name, columns in assignment.columns.items():
        if len(columns) > 1 and set(columns).intersection(assignment.numbered):
            headings = [reader.table.name(index) for index in columns]
            numbered.append(NumberedRepeats(name=name, headings=headings, values=values[name]))
    return numbered


def _stacked_groups(reader: InputReader, stacked: column_groups.StackedColumns, group_of_row: Any) -> Any:
    """Return the group of each stacked row, and note the rows in which a group of columns is blank."""
    table = reader.table
    is_measured = stacked.is_measured.reshape(len(stacked.groups), -1).copy()
    is_measured[:, list(reader.faults)] = True  # A cell that cannot be read is no blank.
    is_read = group_of_row != _NO_GROUP
    for group, measured in zip(stacked.groups, is_measured, strict=True):
        blank_rows = [table.rows[position] for position in np.flatnonzero(is_read & ~measured).tolist()]
        if blank_rows:
            reader.findings.append(finding("group-not-measured", group=quoted(group), rows=row_ranges(blank_rows)))

    offsets = len(group_of_row) * np.arange(len(stacked.groups))
    numbers_with_gaps = (offsets[:, np.newaxis] + group_of_row).ravel()
    counts = (is_measured & is_read).ravel()
    groups = np.full(len(counts), _NO_GROUP)
    _, groups[counts] = np.unique(numbers_with_gaps[counts], return_inverse=True)
    return groups


def _texts(table: ColumnTable, index: int) -> list[str]:
    """Return the text that each row shows in a column."""
    if table.sheet:
        return [row.shown(index) for row in table.rows]
    return list(map(as_text, table.cells(index)))  # This is quicker, and only a sheet has merged cells.


def _resolve_blank_groups(
    reader: InputReader, key_texts: Mapping[str, list[str]], inputs: Mapping[str, InputColumns], positions: list[int]
) -> list[Finding]:
    """Settle the blanks of the second key column, which holds the group, and return the findings on that."""
    (at_key, at_texts), (key, texts) = key_texts.items()
    places = _identities(at_texts, inputs.get(at_key))
    resolved = blank_groups.resolve(key, [texts[row] for row in positions], [places[row] for row in positions])
    for position, text in zip(positions, resolved.texts, strict=True):
        texts[position] = text
    if resolved.unclear is not None:
        position = positions[resolved.unclear]
        fault = f"{reader.table.place(position)} has no {key}, though other rows have. Give each row its {key}."
        reader.faults.setdefault(position, fault)
    return resolved.findings


def _number_groups(
    reader: InputReader, key_texts: Mapping[str, list[str]], inputs: Mapping[str, InputColumns], positions: list[int]
) -> Any:
    """Return the group of each row at these positions. A row without its first key stands alone, with a fault."""
    if not key_texts:
        return np.arange(len(positions))
    key_columns = [_identities(texts, inputs.get(key)) for key, texts in key_texts.items()]
    identities: list[object] = list(key_columns[0])
    if len(key_columns) > 1:  # For a single key, tuples would only slow a long batch down.
        identities = list(zip(*key_columns, strict=True))

    first_key, texts = next(iter(key_texts.items()))
    for position in positions:
        if not texts[position]:
            identities[position] = object()  # This equals no other row's.
            _report_missing_key(reader, first_key, texts, position)
    groups: dict[object, int] = {}
    return [groups.setdefault(identities[position], len(groups)) for position in positions]


def _identities(texts: list[str], columns: InputColumns | None) -> Sequence[object]:
    """Return what each row of a key column is compared by. A number goes by its value, so that 10 and 10.0 agree."""
    if columns is None:
        return texts
    values = columns.values[:, 0].tolist()
    return [text if math.isnan(value) else value for text, value in zip(texts, values, strict=True)]


def _report_missing_key(reader: InputReader, key: str, texts: list[str], position: int) -> None:
    place = reader.table.place(position)
    reader.faults[position] = f"{place} has no {key}. Give it one."
    if reader.table.sheet and position > 0 and texts[position - 1]:
        # In a sheet, its readings may belong to the row above, which would then be incomplete.
        reader.faults.setdefault(position - 1, f"{place} below it has no {key}. Give each row its {key}.")


def _first_faults(row_faults: Mapping[int, str], group_of_row: Any) -> dict[int, str]:
    """Return the first fault of each group, in the order of the groups."""
    faults: dict[int, str] = {}
    for position in sorted(row_faults):
        group = int(group_of_row[position])
        if group != _NO_GROUP:
            faults.setdefault(group, row_faults[position])
    return dict(sorted(faults.items()))


def _without_copies(columns: InputColumns, group_of_row: Any) -> Array:
    """Return an input's values. Within one group, a merged cell is one reading."""
    values = columns.values
    for column, positions in enumerate(columns.copies):
        in_same_group = [position for position in positions if group_of_row[position] == group_of_row[position - 1]]
        values[in_same_group, column] = np.nan
    return values


def _observations(values: Array, unit: str | None, group_of_row: Any, order: Any) -> Observations:
    """Return an input's values without the blanks, with the rows in the given order."""
    values = values[order]
    is_read = ~np.isnan(values)
    counts = np.bincount(group_of_row[order], is_read.sum(axis=1)).astype(int)
    return Observations(values=values[is_read], counts=counts, unit=unit, is_read=is_read)
