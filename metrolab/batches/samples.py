"""The table of a batch, with its rows grouped into samples by their `id`."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace

from metrolab.adapters.readings import ColumnRole, Request
from metrolab.adapters.tables.groups import column_groups, column_matching, grouped_rows, repeats
from metrolab.adapters.tables.groups.grouped_rows import RowGroups
from metrolab.adapters.tables.groups.observations import Observations
from metrolab.budgeting.inputs.input_tables import unit_of
from metrolab.budgeting.series.points import require_unit
from metrolab.errors import InputError, at, quoted
from metrolab.records.schema import BudgetFile, as_table
from metrolab.wording import Finding, concerning

TABLE_OF_SAMPLES = "table of samples"  # what a finding on the whole table is about, in a sample's record
_CODES_FOR_RECORDS = ("repeats-differ", "mapped-unit-differs", "where-left-out", "where-blank")


@dataclass(slots=True)
class Sample:
    """One sample: the numbers of its rows, and its values by column, each in the unit of that column."""

    id: str
    rows: list[int]
    values: dict[str, list[float]]


@dataclass(frozen=True)
class Samples:
    """All samples of a table, held column by column.

    Attributes:
        ids: The id of each sample, in the order of the table.
        faults: The error of each sample whose rows cannot be read, by its position.
        against: The column against which the results are to be plotted, if there is one.
        groups: The rows, as the table reader grouped them.
    """

    ids: list[str]
    faults: dict[int, str]
    against: str | None
    groups: RowGroups

    @property
    def columns(self) -> dict[str, Observations]:
        """The values of each column, by the name of its input."""
        return self.groups.columns

    @property
    def units(self) -> dict[str, str]:
        """The unit of each column, by the name of its input."""
        return {name: column.unit or "" for name, column in self.columns.items()}

    @property
    def warnings(self) -> list[str]:
        """The texts of the findings on the table. A batch has no annex, so they include the notes.

        That `where` left rows out is what the user asked for, and no warning.
        """
        return [finding.text for finding in self.groups.findings if finding.code != "where-left-out"]

    @property
    def findings_for_records(self) -> list[Finding]:
        """The findings on how rows and units were chosen, which the reader of a sample's certificate must see too."""
        findings = [finding for finding in self.groups.findings if finding.code in _CODES_FOR_RECORDS]
        return [concerning(TABLE_OF_SAMPLES, finding) for finding in findings]

    @property
    def digest(self) -> str:
        """A SHA-256 of the ids, units and values, which does not depend on the file's layout."""
        digest = hashlib.sha256(repr((self.ids, self.units, self.against)).encode())
        for column in self.columns.values():
            digest.update(column.values.tobytes())
            digest.update(column.counts.tobytes())
        return digest.hexdigest()

    def sample(self, position: int) -> Sample:
        """Return the sample at this position of `ids`."""
        values = {name: column.of(position) for name, column in self.columns.items()}
        return Sample(id=self.ids[position], rows=self.groups.rows(position), values=values)


def read(
    source: Any,
    request: Request,
    spec: BudgetFile,
    columns: Mapping[str, str | ColumnRole],
    ignored: Sequence[str],
    against: str | None,
) -> Samples:
    """Read the samples of a table whose columns are named for the inputs of a budget.

    `source` is a path or a pandas DataFrame, and `request` says how it is laid out. `columns` maps headings to
    inputs, and `ignored` lists those to leave out. The column `against` is read even if it is not an input.
    """
    inputs = {name: as_table(entry) for name, entry in spec.inputs.items()}
    units = {name: unit_of(table) for name, table in inputs.items()}
    names = list(inputs)
    if against is not None:
        against = column_matching.mapped_name(against, columns, inputs)
    if against and against not in names:
        names.append(against)

    groups = grouped_rows.read(source, replace(request, columns=dict(columns)), names, ("id",), ignored, units)
    if against is not None and against not in groups.columns:
        raise InputError(f"there is no column {quoted(against)}. Set --against to one of: {', '.join(groups.columns)}.")
    input_columns = [name for name in groups.columns if name in inputs]
    if not input_columns:
        raise InputError(f"no column is named for an input. Name them from: {', '.join(inputs)}.")
    for name in input_columns:
        with at(f"column {quoted(name)}"):
            require_unit(name, groups.columns[name].unit, inputs[name])

    correlated_inputs = [correlation.inputs for correlation in spec.correlations]
    groups.findings.extend(repeats.correlated(groups.columns, correlated_inputs))
    paired_inputs = [correlation.inputs for correlation in spec.correlations if correlation.r == "observed"]
    faults = groups.unpaired(paired_inputs) | _faults(groups)
    return Samples(ids=_ids(groups), faults=faults, against=against, groups=groups)


def _ids(groups: RowGroups) -> list[str]:
    """Return the ids of the samples. In a table without ids, each row is a sample, named by its number.

    Each group of columns gives a sample of its own, such as "A, rising".
    """
    if groups.keys:
        ids = groups.keys["id"]
    else:
        ids = [f"row {number}" for number in groups.row_numbers.tolist()]
    if any(groups.column_groups):
        return list(map(column_groups.joined, ids, groups.column_groups))
    return ids


def _faults(groups: RowGroups) -> dict[int, str]:
    """Return the first fault of each sample, which may be that it has no value at all in some column."""
    faults = dict(groups.faults)
    for name, column in groups.columns.items():
        for position in np.flatnonzero(column.counts == 0).tolist():
            first_row = groups.rows(position)[0]
            faults.setdefault(position, f"row {first_row}, {name}: the cell is blank. Fill it in.")
    return faults
