"""Columns of readings from any kind of table. A cell that is not a number is never skipped in silence."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.cells import Cell, MergedCell, row_ranges
from metrolab.adapters.tables.columns import missing_codes, signs, surroundings, times
from metrolab.adapters.tables.columns.cell_table import HEAD_ROWS, CellTable
from metrolab.adapters.tables.columns.column_units import ColumnUnit, are_equal, find_unit
from metrolab.adapters.tables.columns.numeric import ColumnNumbers, read_numbers
from metrolab.adapters.tables.columns.unit_sources import unit_from_column
from metrolab.adapters.tables.structure import damage
from metrolab.adapters.tables.structure.formulas import summary_formulas
from metrolab.adapters.tables.structure.summaries import typed_summaries
from metrolab.errors import InputError, at
from metrolab.models.graph import Array
from metrolab.quantities.units import parse_unit
from metrolab.wording import Finding, finding


@dataclass(frozen=True, kw_only=True)
class Column:
    """The readings of one column, with the number of the row that each came from."""

    values: Array
    rows: Any
    unit: str | None
    findings: list[Finding]
    unit_source: str = ""  # where the file gives the unit
    mark: str = "."  # the decimal mark


def expected_unit(request: Request) -> str | None:
    """Return the unit that the budget has for the readings: the request's `unit`, or else that of the input."""
    if request.unit is None:
        return request.input_unit
    return request.unit


class ColumnTable(CellTable):
    """A table whose columns can be read as numbers with a unit, or as times."""

    def readings(self, index: int, request: Request) -> Column:
        """Return the readings of a column in the request's `unit`, or in the file's if the request has none."""
        column = self.column(index, expected_unit(request))
        if request.unit is None:
            return column
        if column.unit is None or are_equal(column.unit, request.unit):
            return replace(column, unit=request.unit)

        file_unit = parse_unit(column.unit)
        wanted_unit = parse_unit(request.unit)
        if file_unit.dimension != wanted_unit.dimension:
            raise Doubt(
                f"the header gives the unit {column.unit}, but `unit` is {request.unit}, of another dimension. Correct "
                "`unit` or `column`, or set ignore_header_unit = true.",
                [choice(f"in {column.unit}", unit=column.unit), choice(f"in {request.unit}", ignore_header_unit=True)],
            )
        values = file_unit.convert(column.values, wanted_unit)
        converted = finding("unit-converted", stated=column.unit, unit=request.unit or "pure numbers")
        return replace(column, values=values, unit=request.unit, findings=[*column.findings, converted])

    def column(self, index: int, expected: str | None = None) -> Column:
        """Return the readings of a column in the file's unit. `expected` is the unit that the budget has for them."""
        with self.at(index):
            numbers = self.numbers(index)
            self._settle_typed_summaries(index, numbers)
            if numbers.faults:
                position = min(numbers.faults)
                raise InputError(f"{self.place(position)}: {numbers.faults[position]}")
            if np.isnan(numbers.values).all():
                raise InputError("it has no numbers. Choose another column.")
            unit = self.unit_of(index, numbers, expected)
            damage.refuse_second_block(self.rows, index, numbers.values)

        values, row_numbers = self.with_body(index, numbers.values)
        gaps = self._gaps(index, last_row=int(row_numbers[-1]))
        if self.across:
            row_numbers = np.full(len(row_numbers), self.across[index])
        return Column(
            values=values,
            rows=row_numbers,
            unit=unit.text,
            findings=self.findings + numbers.findings + unit.findings + gaps,
            unit_source=unit.source,
            mark=numbers.mark,
        )

    def numbers(self, index: int) -> ColumnNumbers:
        """Return a column's value in each of the rows, as written. Formulas that sum it up are left out."""

        def neighbours() -> Iterator[Cell]:
            for row in self.rows[:HEAD_ROWS]:
                yield from row.cells[:index]
                yield from row.cells[index + 1 :]

        mark = self.request.decimal or self.decisions.get("decimal mark")
        if mark is None and self.body is not None:
            mark = self.body.marks.get(index)
        cells = signs.signed_cells(self, index)
        numbers = read_numbers(cells, mark, self.decisions.get("separator", ""), neighbours)
        if self.request.summaries != "read":
            self._leave_out_formulas(index, numbers)
        missing_codes.refuse_codes(self, index, numbers)
        surroundings.settle(self, index, numbers)
        return numbers

    def _leave_out_formulas(self, index: int, numbers: ColumnNumbers) -> None:
        positions = summary_formulas(self.rows, index)
        if not positions:
            return
        numbers.values[positions] = np.nan
        for position in positions:
            numbers.faults.pop(position, None)
            numbers.units.pop(position, None)
        numbers.summaries = positions
        rows = [self.rows[position] for position in positions]
        numbers.findings.append(finding("formulas-left-out", rows=row_ranges(rows)))

    def _settle_typed_summaries(self, index: int, numbers: ColumnNumbers) -> None:
        """Leave out the typed summaries if the request says so, and ask if it says nothing."""
        if self.request.summaries == "read":
            return
        summaries = typed_summaries(self.rows, index, numbers.values, has_ids=False)
        if not summaries:
            return
        if self.request.summaries == "skip":
            positions = [summary.position for summary in summaries]
            numbers.values[positions] = np.nan
            rows = [self.rows[position] for position in positions]
            numbers.findings.append(finding("summaries-left-out", rows=row_ranges(rows)))
            return

        first = summaries[0]
        remedy = 'summaries = "skip"'
        rows_above = [row for row in self.rows[: first.position] if row.cell(index) != ""]
        is_followed = np.count_nonzero(~np.isnan(numbers.values[first.position :])) > len(summaries)
        if rows_above and not self.across and not is_followed:
            remedy = f"{remedy} or last_row = {rows_above[-1].number}"
        raise Doubt(
            f'{self.place(first.position)} {first.reason}. If it is a reading, set summaries = "read". '
            f"If not, set {remedy}.",
            [choice("they are readings", summaries="read"), choice("leave such rows out", summaries="skip")],
        )

    def _gaps(self, index: int, last_row: int) -> list[Finding]:
        """Return a warning if the column has blank cells above its last reading."""
        blank = [row for row in self.rows if row.number < last_row and row.cell(index) == ""]
        gaps = [row for row in blank if not isinstance(row.cell(index), MergedCell)]
        if not gaps:
            return []
        return [finding("blank-cells", rows=f"{self.row_word} {row_ranges(gaps)}")]

    def unit_of(self, index: int, numbers: ColumnNumbers, expected: str | None) -> ColumnUnit:
        """Return the column's unit. Cells that have another unit written in them are converted, within `numbers`."""
        cell_units = list(dict.fromkeys(numbers.units.values()))
        if self.request.ignore_header_unit and len(cell_units) < 2:
            return ColumnUnit()

        heading = self.header[index]
        if numbers.unknown_unit:
            heading = replace(heading, unknown_unit=numbers.unknown_unit)
        beside = unit_from_column(self, index)
        if cell_units:
            agreeing = (unit for unit in cell_units if any(are_equal(unit, other) for other in heading.units))
            beside["its cells"] = next(agreeing, cell_units[0])

        unit = find_unit(self, heading, beside, expected)
        if cell_units and unit.text:
            is_as_expected = len(cell_units) == 1 and expected and are_equal(unit.text, expected)
            if not heading.units and not is_as_expected:
                self._refuse_cells_without_unit(numbers)
            if len(cell_units) > 1:
                self._convert_cells(numbers, cell_units, unit.text)
        return unit

    def _refuse_cells_without_unit(self, numbers: ColumnNumbers) -> None:
        for position in np.flatnonzero(~np.isnan(numbers.values)).tolist():
            if position not in numbers.units:
                place = self.place(position)
                raise InputError(f"{place} has no unit, though other cells do. Give the unit in the header.")

    def _convert_cells(self, numbers: ColumnNumbers, cell_units: list[str], column_unit: str) -> None:
        for cell_unit in cell_units:
            if cell_unit == column_unit:
                continue
            positions = [position for position, unit in numbers.units.items() if unit == cell_unit]
            with at(self.place(positions[0])):
                values = numbers.values[positions]
                numbers.values[positions] = parse_unit(cell_unit).convert(values, parse_unit(column_unit))

    def time_column(self, wanted: str | int | None) -> int:
        """Return the index of the column of times: the wanted one, or with None, the one that looks like it."""
        if wanted is None:
            return times.find_time_column(self)
        return self.find(wanted, "time_column")

    def seconds(self, index: int) -> Column:
        """Return a column of times in seconds. Clock times and dates count from the first."""
        if index in self.clock_columns():
            with self.at(index):
                values, row_numbers = times.elapsed_seconds(self, index)
            return Column(values=values, rows=row_numbers, unit="s", findings=[], unit_source="its clock times")

        column = self.column(index, "s")
        if column.unit is None:
            return replace(column, unit="s", findings=[finding("time-without-unit")])
        with self.at(index):
            unit = parse_unit(times.UNITS_IN_CAPITALS.get(column.unit, column.unit))
            values = unit.convert(column.values, parse_unit("s"))
        return replace(column, values=values, unit="s", findings=[])
