"""The columns of a table's inputs as numbers, row by row, before the rows are put into groups."""

from dataclasses import dataclass

import numpy as np

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables.cells import MergedCell
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.adapters.tables.columns.column_units import are_equal
from metrolab.adapters.tables.columns.numeric import ColumnNumbers
from metrolab.adapters.tables.columns.unit_sources import unit_from_column
from metrolab.adapters.tables.groups.column_matching import Assignment
from metrolab.adapters.tables.structure.summaries import typed_summaries
from metrolab.errors import InputError, quoted
from metrolab.models.graph import Array
from metrolab.quantities.units import parse_unit
from metrolab.wording import finding


@dataclass(frozen=True)
class InputColumns:
    """The values of one input, with a row for each of the table's and a column for each repeat."""

    values: Array
    unit: str | None
    copies: list[list[int]]  # for each column, the positions that show the value of a merged cell above


class InputReader:
    """A reader of a table's inputs. A fault in a cell stops only that row's group, so it is collected, not raised."""

    def __init__(self, table: ColumnTable, assignment: Assignment) -> None:
        self.table = table
        self.assignment = assignment
        self.findings = table.findings + assignment.findings
        self.faults: dict[int, str] = {}  # the first of each row, by position
        self.summaries: set[int] = set()  # the positions of the rows that are left out

    def read(self, name: str, expected: str | None) -> InputColumns:
        """Return the columns of one input in the unit of the first. `expected` is the budget's unit for it."""
        columns = []
        units = []
        copies = []
        for index in self.assignment.columns[name]:
            with self.table.at(index):
                self._refuse_hidden(index)
                numbers = self.table.numbers(index)
                unit = self._unit(index, numbers, expected)
                units.append(unit)
                if (unit is None) != (units[0] is None):
                    raise InputError(f"only some of the columns of {name} have a unit. Give each its unit.")
                self._collect_faults(name, numbers)
                if name not in self.assignment.keys:
                    self._collect_typed_summaries(index, numbers.values)
                copies.append(self._fill_merged_cells(index, numbers.values))
                columns.append(parse_unit(unit or "").convert(numbers.values, parse_unit(units[0] or "")))
        return InputColumns(values=np.column_stack(columns), unit=units[0], copies=copies)

    def _refuse_hidden(self, index: int) -> None:
        if index in self.table.hidden_columns and self.table.request.hidden_rows != "read":
            raise Doubt(
                'it is hidden. Show it or remove it, or set hidden_rows = "read".',
                [choice("read it", hidden_rows="read")],
            )

    def _unit(self, index: int, numbers: ColumnNumbers, expected: str | None) -> str | None:
        if index in self.assignment.units:
            self._compare_with_file(index, numbers, self.assignment.units[index])
            return self.assignment.units[index]
        unit = self.table.unit_of(index, numbers, expected)
        self.findings += unit.findings
        return unit.text

    def _compare_with_file(self, index: int, numbers: ColumnNumbers, mapped_unit: str) -> None:
        """Warn if the mapping overrules a unit that the file gives for the same kind of quantity."""
        if self.table.request.ignore_header_unit:
            return
        unit = parse_unit(mapped_unit)
        beside = unit_from_column(self.table, index)
        for stated in dict.fromkeys([*self.table.header[index].units, *numbers.units.values(), *beside.values()]):
            try:
                is_same_kind = parse_unit(stated).dimension == unit.dimension
            except InputError:
                continue  # The mapping is how a user explains a unit that is not understood.
            if is_same_kind and not are_equal(stated, mapped_unit):
                column = quoted(self.table.title(index))
                self.findings.append(finding("mapped-unit-differs", column=column, unit=mapped_unit, stated=stated))

    def _collect_faults(self, name: str, numbers: ColumnNumbers) -> None:
        for position, fault in numbers.faults.items():
            self.faults.setdefault(position, f"{self.table.place(position)}, {name}: {fault}")
        self.findings += [finding for finding in numbers.findings if finding.level == "warning"]
        self.summaries.update(numbers.summaries)

    def _collect_typed_summaries(self, index: int, values: Array) -> None:
        setting = self.table.request.summaries
        if setting == "read":
            return
        remedy = 'If it is a reading, set `summaries` (--summaries) to "read". If not, set it to "skip".'
        for summary in typed_summaries(self.table.rows, index, values, has_ids=True):
            if setting == "skip":
                self.summaries.add(summary.position)
            else:
                place = self.table.place(summary.position)
                self.faults.setdefault(summary.position, f"{place} {summary.reason}. {remedy}")

    def _fill_merged_cells(self, index: int, values: Array) -> list[int]:
        """Give each cell that is merged with the one above that cell's value, and return their positions."""
        if not self.table.sheet:
            return []
        positions = []
        for position in np.flatnonzero(np.isnan(values)).tolist():
            cell = self.table.rows[position].cell(index)
            if position > 0 and isinstance(cell, MergedCell) and cell.from_above:
                values[position] = values[position - 1]
                positions.append(position)
        return positions
