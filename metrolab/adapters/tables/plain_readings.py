"""The readings of one quantity in a table: from one column or several, as repeats or in groups."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from msgspec.structs import replace

from metrolab import limits
from metrolab.adapters.readings import TOO_MANY, ColumnRole, Readings, Request
from metrolab.adapters.tables.chosen_rows import column_of, row_labels
from metrolab.adapters.tables.columns import flags, times
from metrolab.adapters.tables.columns.column_table import Column, ColumnTable
from metrolab.adapters.tables.groups import labels
from metrolab.adapters.tables.selection import fold_label
from metrolab.errors import InputError, quoted
from metrolab.quantities import dates
from metrolab.wording import Finding, finding

_MOST_LISTED = 6
_UNIT_HEADINGS = ("unit", "units", "einheit")


def of(table: ColumnTable, request: Request) -> Readings:
    """Return the readings that the request chooses, row by row."""
    groups_of_columns = _chosen_columns(table, request)
    first_index, *other_indices = groups_of_columns
    if request.may_be_dates and not other_indices and first_index in table.clock_columns():
        return _dates(table, first_index)
    columns = _read_columns(table, request, list(groups_of_columns))
    row_numbers = np.concatenate([column.rows for column in columns])
    if len(row_numbers) > limits.OBSERVATIONS:
        raise InputError(TOO_MANY)
    order = np.argsort(row_numbers, kind="stable")
    values = np.concatenate([column.values for column in columns])[order]
    rows = row_numbers[order].tolist()
    findings = list(columns[0].findings)
    for column in columns[1:]:
        findings += [found for found in column.findings if found not in findings]

    groups: list[str] = []
    if request.group is not None or any(groups_of_columns.values()):
        counts = [len(column.rows) for column in columns]
        groups = np.repeat(list(groups_of_columns.values()), counts)[order].tolist()
    if request.group is not None:
        groups_of_rows = _groups(table, request, rows)
        groups = [f"{label} {group}".strip() for label, group in zip(groups_of_rows, groups, strict=True)]
    if request.as_repeats and (request.group is not None or not groups):
        group_of_row = dict.fromkeys(rows, "")
        if request.group is not None:
            group_of_row = dict(zip(rows, groups_of_rows, strict=True))
        findings += _labels_that_differ(table, request, group_of_row)
    return Readings(
        values=values.tolist(),
        unit=columns[0].unit,
        rows=rows,
        groups=groups,
        sheet=table.sheet,
        column=", ".join(table.title(index) for index in groups_of_columns),
        findings=findings,
    )


def _read_columns(table: ColumnTable, request: Request, indices: Sequence[int]) -> list[Column]:
    """Return the readings of these columns, all in the unit of the first."""
    first = table.readings(indices[0], request)
    columns = [first]
    for index in indices[1:]:
        column = table.readings(index, replace(request, unit=first.unit))
        if first.unit is None and column.unit is not None:
            raise InputError(f"only some of `columns` have a unit, such as {quoted(table.title(index))}. Set `unit`.")
        columns.append(column)
    return columns


def _dates(table: ColumnTable, index: int) -> Readings:
    with table.at(index):
        days, rows = times.calendar_days(table, index)
    return Readings(
        values=days.tolist(),
        unit=dates.UNIT,
        are_dates=True,
        rows=rows.tolist(),
        sheet=table.sheet,
        column=table.title(index),
        findings=table.findings,
    )


def _chosen_columns(table: ColumnTable, request: Request) -> dict[int, str]:
    """Return the indices of the columns to read, each with its group, which is blank if it has none."""
    if not request.columns:
        beside = None
        if request.group is not None:
            beside = table.find(request.group, "group")
        elif len(request.where) == 1 and request.column is None:
            beside = column_of(table, *request.where)
        return {table.find(request.column, beside=beside): ""}
    if request.column is not None:
        raise InputError("it has both `column` and `columns`. Give one of them.")
    groups = {}
    first_spellings: dict[str, str] = {}
    for heading, role in request.columns.items():
        index = table.find(heading, "the heading in columns")
        if index in groups:
            raise InputError(f"`columns` names the column {quoted(table.title(index))} twice. Remove one.")
        group = role.group if isinstance(role, ColumnRole) else ""
        groups[index] = first_spellings.setdefault(fold_label(group), group)
    if any(groups.values()) and not all(groups.values()):
        raise InputError("only some of `columns` have a group. Give one to each, or to none.")
    return dict(sorted(groups.items()))


def _groups(table: ColumnTable, request: Request, rows: Sequence[int]) -> list[str]:
    """Return the label that the column `group` gives each of these rows."""
    if table.across:
        raise InputError("`group` needs readings in a column. If rows are groups, name them in `columns`.")
    texts = row_labels(table, table.find(request.group, "group"))
    first_spellings: dict[str, str] = {}
    label_of_row = {
        row.number: first_spellings.setdefault(fold_label(text), text)
        for row, text in zip(table.rows, texts, strict=True)
    }
    for row in rows:
        if not label_of_row[row]:
            raise InputError(f"row {row} has a reading, but no group in {quoted(request.group or '')}. Fill it in.")
    return [label_of_row[row] for row in rows]


def _labels_that_differ(table: ColumnTable, request: Request, group_of_row: Mapping[int, str]) -> Iterator[Finding]:
    """Yield a warning for each column of words that tells apart the rows which were read as one group."""
    if table.across:
        return
    passed_over = {table.find(heading, "the heading in ignore") for heading in request.ignore}
    passed_over.update(table.numeric_columns())
    read_rows = [row for row in table.rows if row.number in group_of_row]
    numbers: dict[str, int] = {}
    groups = [numbers.setdefault(group_of_row[row.number], len(numbers)) for row in read_rows]
    if request.group is not None:
        passed_over.add(table.find(request.group, "group"))
    for index in range(len(table.header)):
        if index in passed_over or not table.headings[index] or fold_label(table.name(index)) in _UNIT_HEADINGS:
            continue
        heading = table.title(index)
        first_spellings: dict[str, str] = {}
        written = [row.shown(index) for row in read_rows]
        spellings = {text: first_spellings.setdefault(fold_label(text), text) for text in dict.fromkeys(written)}
        texts = [spellings[text] for text in written]
        words = [text for text in dict.fromkeys(texts) if any(map(str.isalpha, text))]
        if not words or any(flags.meaning(table, index, word) for word in words):
            continue
        if not labels.is_incidental(heading, texts) and any(labels.mixed(heading, texts, groups)):
            listed = ", ".join(map(quoted, words[:_MOST_LISTED]))
            yield finding("readings-differ", column=heading, texts=listed, first=words[0])
