"""A batch table: its rows, grouped into samples by `id`."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.adapters.readings import Request
from metrolab.adapters.tables.groups import column_matching, grouped_rows, repeats
from metrolab.adapters.tables.groups.grouped_rows import Observations, RowGroups
from metrolab.budgeting.inputs.input_tables import unit_of
from metrolab.budgeting.series.points import require_unit
from metrolab.errors import InputError, at, quoted
from metrolab.records.schema import BudgetFile, as_table


@dataclass(slots=True)
class Sample:
    id: str
    rows: list[int]
    values: dict[str, list[float]]  # by input, in the unit of its column


@dataclass(frozen=True)
class Samples:
    """The table in columns."""

    ids: list[str]
    faults: dict[int, str]
    against: str | None
    groups: RowGroups

    @property
    def columns(self) -> dict[str, Observations]:
        return self.groups.columns

    @property
    def units(self) -> dict[str, str]:
        return {name: column.unit or "" for name, column in self.columns.items()}

    @property
    def warnings(self) -> list[str]:
        """A batch has no annex, so its notes are shown too."""
        return [finding.text for finding in self.groups.findings]

    @property
    def digest(self) -> str:
        arrays = [array.tobytes() for column in self.columns.values() for array in (column.values, column.counts)]
        return hashlib.sha256(repr((self.ids, self.units, self.against)).encode() + b"".join(arrays)).hexdigest()

    def sample(self, position: int) -> Sample:
        values = {name: column.of(position) for name, column in self.columns.items()}
        return Sample(self.ids[position], self.groups.rows(position), values)


def read(
    source: Any,
    request: Request,
    spec: BudgetFile,
    renamed: Mapping[str, str],
    ignored: Sequence[str],
    against: str | None,
) -> Samples:
    """`source` is a path or a pandas DataFrame."""
    inputs = {name: as_table(given) for name, given in spec.inputs.items()}
    units = {name: unit_of(given) for name, given in inputs.items()}
    abscissa = None if against is None else column_matching.spelt_as_in(renamed.get(against, against), inputs)
    names = list(dict.fromkeys([*inputs, *filter(None, [abscissa])]))
    groups = grouped_rows.read(source, request, names, ("id",), renamed, ignored, units)
    if abscissa is not None and abscissa not in groups.columns:
        raise InputError(
            f"there is no column {quoted(abscissa)}. Set --against to one of: {', '.join(groups.columns)}."
        )
    if not groups.columns.keys() & inputs.keys():
        raise InputError(f"no column is named for an input. Name them from: {', '.join(inputs)}.")
    faults = dict(groups.faults)
    for name, column in groups.columns.items():
        if name in inputs:
            with at(f"column {quoted(name)}"):
                require_unit(name, column.unit, inputs[name])
        for sample in np.flatnonzero(column.counts == 0).tolist():
            faults.setdefault(sample, f"row {groups.rows(sample)[0]}, {name}: the cell is blank. Fill it in.")
    groups.findings.extend(repeats.correlated(groups.columns, [listed.inputs for listed in spec.correlations]))
    ids = groups.keys["id"] if groups.keys else [f"row {number}" for number in groups.row_numbers.tolist()]
    return Samples(ids, faults, abscissa, groups)
