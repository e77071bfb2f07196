"""Groups that stand side by side, as the columns Rising and Falling do, laid out one below the other."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.adapters.tables.groups.column_matching import Assignment
from metrolab.adapters.tables.groups.labels import GROUP_SEPARATOR
from metrolab.errors import InputError
from metrolab.models.graph import Array


@dataclass(frozen=True)
class StackedColumns:
    """A table with each of its rows once for each group of columns.

    Attributes:
        groups: The names of the groups, in the order in which they are stacked.
        values: The values of each input, with a row for each stacked row and a column for each repeat.
        is_measured: Whether a stacked row counts. It does not if only other groups have readings in that row.
    """

    groups: list[str]
    values: dict[str, Array]
    is_measured: Any


def stack(values: Mapping[str, Array], assignment: Assignment, inputs: Collection[str]) -> StackedColumns:
    """Stack the groups of columns. A column without a group, such as the reference's, serves every group.

    Only the budget's `inputs` are readings; a limit or a position does not make a row count.
    """
    groups = list(dict.fromkeys(assignment.groups.values()))
    row_count = len(next(iter(values.values())))
    has_reading = np.zeros((len(groups), row_count), dtype=bool)
    stacked = {}
    for name, table in values.items():
        column_groups = [assignment.groups.get(index) for index in assignment.columns[name]]
        if not any(column_groups):
            stacked[name] = np.tile(table, (len(groups), 1))
            continue
        if not all(column_groups):
            raise InputError(f"only some of the columns of {name} have a group. Give each its group in `columns`.")
        width = max(column_groups.count(group) for group in groups)
        layers = np.full((len(groups), row_count, width), np.nan)
        for layer, group in enumerate(groups):
            repeats = table[:, [column_group == group for column_group in column_groups]]
            layers[layer, :, : repeats.shape[1]] = repeats
        if name in inputs and name not in assignment.keys:
            has_reading |= ~np.isnan(layers).all(axis=2)
        stacked[name] = layers.reshape(-1, width)
    # A row without any reading stays, so that it is reported as incomplete.
    is_measured = has_reading | ~has_reading.any(axis=0)
    return StackedColumns(groups=groups, values=stacked, is_measured=is_measured.ravel())


def joined(row_label: str, column_group: str) -> str:
    """Return the label of the readings that a row has in one group of columns."""
    return GROUP_SEPARATOR.join(label for label in (row_label, column_group) if label)
