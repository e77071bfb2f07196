"""A table whose columns are named for inputs, with its rows in groups: a batch's samples, or the points of a series."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.readings import Request
from metrolab.adapters.tables import table
from metrolab.adapters.tables.cells import MergedCell, as_text, number_ranges
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.formats import frames
from metrolab.adapters.tables.groups import column_matching, repeats
from metrolab.adapters.tables.groups.column_matching import Assignment
from metrolab.adapters.tables.structure import summaries
from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.quantities.units import parse_unit
from metrolab.wording import Finding, finding


@dataclass(frozen=True)
class Observations:
    """The values of one name, group after group, and how many each group has."""

    values: Array
    counts: Any
    unit: str | None

    @cached_property
    def starts(self) -> Any:
        return np.cumsum(self.counts) - self.counts

    def of(self, group: int) -> list[float]:
        return list(self.values[self.starts[group] : self.starts[group] + self.counts[group]].tolist())


@dataclass(frozen=True)
class RowGroups:
    keys: dict[str, list[str]]
    columns: dict[str, Observations]
    faults: dict[int, str]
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
        end = self._ends[group]
        return list(self.row_numbers[end - self.row_counts[group] : end].tolist())


@dataclass
class _Cells:
    """What has been read so far, by the position of the row."""

    source: ColumnTable
    findings: list[Finding]
    faults: dict[int, str] = field(default_factory=dict)
    summaries: set[int] = field(default_factory=set)
    copies: dict[int, list[int]] = field(default_factory=dict)  # by column: rows that show a merged cell's value


def read(
    source: Any,
    request: Request,
    names: Collection[str],
    keys: Sequence[str] = ("id",),
    renamed: Mapping[str, str] | None = None,
    ignored: Sequence[str] = (),
    units: Mapping[str, str | None] | None = None,
) -> RowGroups:
    """`source` is a path or a DataFrame. `names` are the columns of numbers, and `units` what the budget has for them.

    Rows that agree in the `keys` columns are one group; without such columns each row is.
    """
    renamed = renamed or {}
    is_path = isinstance(source, str | PathLike)
    loaded = table.load(Path(source), request, [*names, *keys, *renamed]) if is_path else frames.load(source, request)
    assignment = column_matching.assign(loaded, names, keys, renamed, ignored)
    cells = _Cells(loaded, loaded.findings + assignment.findings)
    read_columns = {
        name: _side_by_side(cells, name, assignment, (units or {}).get(name)) for name in assignment.columns
    }
    for index in assignment.surplus:
        with loaded.at(index):
            column_matching.require_statistic(loaded, index, names, [values for values, _ in read_columns.values()])
        cells.findings.append(finding("statistic-column", column=loaded.title(index)))
    kept = np.ones(len(loaded.rows), bool)
    kept[list(cells.summaries)] = False
    if cells.summaries:
        numbers = number_ranges([loaded.rows[position].number for position in sorted(cells.summaries)])
        cells.findings.append(finding("summaries-left-out", rows=numbers))
    positions = np.flatnonzero(kept)
    texts = {key: _key_texts(cells, index) for key, index in assignment.keys.items()}
    identities = [_identities(texts[key], read_columns[key][0] if key in read_columns else None) for key in texts]
    group = np.full(len(kept), -1)
    group[positions] = _numbered(identities, positions, cells.faults if texts else None, loaded, texts)
    for index in assignment.texts:
        cells.findings += repeats.mixed(loaded.title(index), _key_texts(cells, index), group.tolist())
    order = positions[np.argsort(group[positions], kind="stable")]
    row_counts = np.bincount(group[positions])
    firsts = order[np.cumsum(row_counts) - row_counts].tolist()
    faults = {
        int(group[position]): fault for position, fault in sorted(cells.faults.items(), reverse=True) if kept[position]
    }
    columns = {
        name: _observations(values, unit, [cells.copies.get(i, []) for i in assignment.columns[name]], group, order)
        for name, (values, unit) in read_columns.items()
    }
    return RowGroups(
        {key: [column[position] for position in firsts] for key, column in texts.items()},
        columns,
        dict(sorted(faults.items())),
        np.array([row.number for row in loaded.rows])[order],
        row_counts,
        loaded.sheet,
        list({item.text: item for item in cells.findings}.values()),
    )


def _side_by_side(cells: _Cells, name: str, assignment: Assignment, expected: str | None) -> tuple[Array, str | None]:
    """A row of values for each row of the table, one from each of the name's columns, and their unit."""
    source = cells.source
    columns, units = [], list[str | None]()
    for index in assignment.columns[name]:
        with source.at(index):
            _refuse_hidden(source, index)
            numbers = source.numbers(index)
            if index in assignment.units:
                units.append(assignment.units[index])
            else:
                unit = source.unit_of(index, numbers, expected)
                units.append(unit.text)
                cells.findings += unit.findings
            if (units[-1] is None) != (units[0] is None):
                raise InputError(f"only some of the columns of {name} have a unit. Give each its unit.")
            for position, fault in numbers.faults.items():
                cells.faults.setdefault(position, f"{source.place(position)}, {name}: {fault}")
            cells.findings += [item for item in numbers.findings if item.level == "warning"]
            cells.summaries.update(numbers.summaries)
            if name not in assignment.keys:
                _note_summaries(cells, index, numbers.values)
            _fill_merged(cells, index, numbers.values)
            columns.append(parse_unit(units[-1] or "").convert(numbers.values, parse_unit(units[0] or "")))
    return np.column_stack(columns), units[0]


def _refuse_hidden(source: ColumnTable, index: int) -> None:
    if index in source.hidden_columns and source.request.hidden_rows != "read":
        raise Doubt(
            'it is hidden. Show it or remove it, or set hidden_rows = "read".', [choice("read it", hidden_rows="read")]
        )


def _note_summaries(cells: _Cells, index: int, values: Array) -> None:
    source = cells.source
    for summary in (
        summaries.typed_summaries(source.rows, index, values, True) if source.request.summaries != "read" else ()
    ):
        if source.request.summaries == "skip":
            cells.summaries.add(summary.position)
        else:
            remedy = 'Remove it, or set `summaries` (--summaries) to "skip" or "read".'
            cells.faults.setdefault(summary.position, f"{source.place(summary.position)} {summary.reason}. {remedy}")


def _fill_merged(cells: _Cells, index: int, values: Array) -> None:
    for position in np.flatnonzero(np.isnan(values)).tolist() if cells.source.sheet else ():
        cell = cells.source.rows[position].cell(index)
        if isinstance(cell, MergedCell) and cell.from_above and position:
            values[position] = values[position - 1]
            cells.copies.setdefault(index, []).append(position)


def _key_texts(cells: _Cells, index: int) -> list[str]:
    if cells.source.sheet:
        return [row.shown(index) for row in cells.source.rows]
    return list(map(as_text, cells.source.cells(index)))


def _identities(texts: list[str], values: Array | None) -> Sequence[object]:
    """A key that is a number goes by its value, so that 10 and 10.0 are one point."""
    if values is None:
        return texts
    return [text if value != value else value for text, value in zip(texts, values[:, 0].tolist(), strict=True)]


def _numbered(
    identities: list[Sequence[object]],
    positions: Any,
    faults: dict[int, str] | None,
    source: ColumnTable,
    texts: dict[str, list[str]],
) -> Any:
    """The group of each row, counted in the order of first appearance. A row without its first key stands alone."""
    if faults is None:
        return np.arange(len(positions))
    rows: list[object] = list(identities[0] if len(identities) == 1 else zip(*identities, strict=True))
    key, column = next(iter(texts.items()))
    for position in [position for position in positions.tolist() if not column[position]]:
        rows[position] = (None, position)
        faults[position] = f"{source.place(position)} has no {key}. Give it one."
        if source.sheet and position and column[position - 1]:  # its readings may belong to the row above
            faults.setdefault(position - 1, f"{source.place(position)} below it has no {key}. Give each row its {key}.")
    numbers: dict[object, int] = {}
    return [numbers.setdefault(rows[position], len(numbers)) for position in positions.tolist()]


def _observations(values: Array, unit: str | None, copies: list[list[int]], group: Any, order: Any) -> Observations:
    for column, positions in enumerate(copies):  # within one group, a merged cell is one reading
        values[[position for position in positions if group[position] == group[position - 1]], column] = np.nan
    values = values[order]
    is_read = ~np.isnan(values)
    counts = np.bincount(group[order], is_read.sum(axis=1)).astype(int)
    return Observations(values[is_read], counts, unit)
