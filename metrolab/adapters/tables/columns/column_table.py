"""Columns of numbers from any kind of table. Nothing that is not a number is skipped without a word."""

import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.cells import Cell, CellRow, MergedCell, as_text, is_reading, is_timestamp, number_ranges
from metrolab.adapters.tables.columns import column_units, numeric, times
from metrolab.adapters.tables.columns.column_units import UNIT_KEY, ColumnUnit
from metrolab.adapters.tables.columns.numeric import ColumnNumbers
from metrolab.adapters.tables.formats.fast_numeric import Body
from metrolab.adapters.tables.structure import damage, summaries
from metrolab.adapters.tables.structure.formulas import summary_formulas
from metrolab.adapters.tables.structure.headings import ColumnHeading, read_headings
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.models.graph import Array
from metrolab.quantities.units import parse_unit
from metrolab.wording import Finding, finding

_HEAD = 300  # rows that show what a column holds


@dataclass(frozen=True)
class Column:
    values: Array
    rows: Any  # an array of row numbers
    unit: str | None
    findings: list[Finding]
    unit_source: str = ""
    mark: str = "."


@dataclass(frozen=True)
class ColumnTable:
    layout: Layout
    rows: Sequence[CellRow]
    request: Request
    decisions: dict[str, str]  # how the file was understood
    findings: list[Finding] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # rows, as a matter of course
    hidden_columns: frozenset[int] = frozenset()
    across: Sequence[int] = ()  # where the readings run along rows, the row that each column came from
    body: Body | None = None  # further rows, if they are many and plain

    @property
    def sheet(self) -> str | None:
        return self.decisions.get("sheet")

    @cached_property
    def header(self) -> list[ColumnHeading]:
        rows = [*self.rows, *filter(None, [self.layout.names])]
        return read_headings(self.layout, max([len(row.cells) for row in rows], default=0))

    @cached_property
    def headings(self) -> list[str]:
        return [heading.title for heading in self.header]

    def name(self, index: int) -> str:
        return self.header[index].name

    def title(self, index: int) -> str:
        return self.headings[index] or str(index + 1)

    def place(self, position: int) -> str:
        return f"{'cell' if self.across else 'row'} {self.rows[position].number}"

    def at(self, index: int) -> AbstractContextManager[None]:
        return at(f"column {quoted(self.headings[index]) if self.headings[index] else index + 1}")

    def cells(self, index: int) -> list[Cell]:
        return [row.cells[index] if index < len(row.cells) else "" for row in self.rows]

    def numeric_columns(self) -> list[int]:
        return [i for i in range(len(self.header)) if any(is_reading(row.cell(i)) for row in self.rows[:_HEAD])]

    def clock_columns(self) -> list[int]:
        filled = {i: [cell for row in self.rows[:20] if (cell := row.cell(i)) != ""] for i in range(len(self.header))}
        return [i for i, cells in filled.items() if 2 * sum(map(is_timestamp, cells)) > len(cells)]

    def is_running_number(self, index: int) -> bool:
        """Whether the column is a running number."""
        texts = [as_text(row.cell(index)) for row in self.rows[:20] if is_reading(row.cell(index))]
        if len(texts) < 2 or not re.fullmatch(r"[0-9]{1,15}", texts[0]) or self.header[index].units:
            return False
        return texts == [str(int(texts[0]) + i) for i in range(len(texts))]

    def find(self, wanted: str | int | None, key: str = "column", beside: int | None = None) -> int:
        """The position of a column given by name or by number, or of the only one with readings."""
        if wanted is None:
            return self._only_column(key, beside)
        if isinstance(wanted, int):
            if not 1 <= wanted <= len(self.header):
                raise InputError(f"there is no column {wanted}. Set `{key}` from 1 to {len(self.header)}.")
            return wanted - 1
        closeness = [heading.closeness(wanted) for heading in self.header]
        named = [i for i, fit in enumerate(closeness) if fit == max(closeness) > 0]
        if len(named) > 1:
            numbers = " and ".join(str(i + 1) for i in named)
            message = f"columns {numbers} are both named {quoted(wanted)}. Set `{key}` to the number of one."
            raise Doubt(message, self._choices(key, named))
        if not named:
            has_names = any(self.headings)
            remedy = (
                suggest(wanted, filter(None, self.headings))
                if has_names
                else f"It has no header: set `{key}` to a number."
            )
            raise Doubt(f"there is no column {quoted(wanted)}. {remedy}", self._choices(key, self.numeric_columns()))
        return named[0]

    def _only_column(self, key: str, beside: int | None) -> int:
        candidates = [i for i in self.numeric_columns() if i != beside and i not in self.hidden_columns]
        if len(candidates) > 1 and self.is_running_number(candidates[0]):
            del candidates[0]
        if len(candidates) != 1:
            names = ", ".join(self.title(i) for i in candidates[:20]) or "none"
            message = f"it does not have just one column of numbers ({names}). Set `{key}` to a name or number."
            raise Doubt(message, self._choices(key, candidates))
        return candidates[0]

    def _choices(self, key: str, columns: Sequence[int]) -> list[Any]:
        return [choice(self.title(i), **{key: i + 1}) for i in columns[:20]] if key.isidentifier() else []

    def numbers(self, index: int) -> ColumnNumbers:
        """A value for each row of `data`, in the unit of the first cell that has its own."""

        def neighbours() -> Iterator[Cell]:
            return (cell for row in self.rows[:_HEAD] for i, cell in enumerate(row.cells) if i != index)

        of_body = self.body.marks.get(index) if self.body else None
        mark = self.request.decimal or self.decisions.get("decimal mark") or of_body
        numbers = numeric.read(self.cells(index), mark, self.decisions.get("separator", ""), neighbours)
        if self.request.summaries != "read" and (formulas := summary_formulas(self.rows, index)):
            numbers.values[formulas] = np.nan
            for position in formulas:
                numbers.faults.pop(position, None)
                numbers.units.pop(position, None)
            numbers.summaries = formulas
            numbers.findings.append(
                finding("formulas-left-out", rows=number_ranges([self.rows[i].number for i in formulas]))
            )
        return numbers

    def unit_of(self, index: int, numbers: ColumnNumbers, expected: str | None) -> ColumnUnit:
        """The column's unit. Cells that have other units of their own are converted to it, within `numbers`."""
        if self.request.ignore_header_unit and len(set(numbers.units.values())) < 2:
            return ColumnUnit()
        heading = replace(self.header[index], unknown_unit=numbers.unknown_unit or self.header[index].unknown_unit)
        beside = self._unit_columns(index)
        own = list(dict.fromkeys(numbers.units.values()))
        if own:
            stated = [unit for unit in own for other in heading.units if column_units.are_equal(unit, other)]
            beside["its cells"] = (stated or own)[0]
        unit = column_units.settle(heading, beside, self._surroundings, expected)
        if own and unit.text:
            self._convert_cells(numbers, unit.text, is_stated=bool(heading.units), expected=expected)
        return unit

    def _convert_cells(self, numbers: ColumnNumbers, unit: str, is_stated: bool, expected: str | None) -> None:
        bare = [i for i in np.flatnonzero(~np.isnan(numbers.values)).tolist() if i not in numbers.units]
        units = set(numbers.units.values())
        if bare and not is_stated and not (len(units) == 1 and expected and column_units.are_equal(unit, expected)):
            raise InputError(f"{self.place(bare[0])} has no unit, though other cells do. Give the unit in the header.")
        for own in units - {unit} if len(units) > 1 else ():
            positions = [position for position, text in numbers.units.items() if text == own]
            with at(self.place(positions[0])):
                numbers.values[positions] = parse_unit(own).convert(numbers.values[positions], parse_unit(unit))

    def _unit_columns(self, index: int) -> dict[str, str]:
        """The column to its right, or else the table's only column of units if no other readings stand before that."""
        named = [i for i, heading in enumerate(self.header) if UNIT_KEY.fullmatch(heading.text)]
        numeric = self.numeric_columns()
        measured = [i for i in numeric if not self.is_running_number(i) and not self.header[i].units]
        columns = [index + 1] if index + 1 < len(self.header) and index + 1 not in numeric else []
        if len(named) == 1 and index in measured and (named[0] - 1 not in measured or named[0] - 1 == index):
            columns += named if abs(named[0] - index) == 1 or len(measured) == 1 else []
        for column in columns:
            cells = [row.shown(column) for row in self.rows if row.cell(index) != ""]
            if unit := column_units.in_unit_column(cells, self.header[column], column + 1, column == index + 1):
                return {f"column {column + 1}": unit}
        return {}

    @cached_property
    def _surroundings(self) -> list[CellRow]:
        """The preamble, and settings that stand beside the first readings, as in an oscilloscope's file."""
        beside = [
            CellRow(row.number, row.cells[i : i + 2])
            for row in self.rows[:30]
            for i, cell in enumerate(row.cells)
            if isinstance(cell, str) and UNIT_KEY.fullmatch(cell)
        ]
        return self.layout.preamble + beside

    def column(self, index: int, expected: str | None = None) -> Column:
        """The readings of a column in its own unit. `expected` is the unit that the budget has for them."""
        with self.at(index):
            numbers = self.numbers(index)
            self._settle_summaries(index, numbers)
            for position, fault in numbers.faults.items():
                raise InputError(f"{self.place(position)}: {fault}")
            if np.isnan(numbers.values).all():
                raise InputError("it has no numbers. Choose another column.")
            unit = self.unit_of(index, numbers, expected)
            damage.refuse_second_block(self.rows, index, numbers.values)
        values, rows = self.joined(index, numbers.values)
        findings = self.findings + numbers.findings + unit.findings + self._gaps(index, int(rows[-1]))
        rows = np.full(len(rows), self.across[index]) if self.across else rows
        return Column(values, rows, unit.text, findings, unit.source, numbers.mark)

    def joined(self, index: int, values: Array) -> tuple[Array, Any]:
        """The values of `data` that are not NaN, with those of the plain body, and their row numbers."""
        rows = np.array([row.number for row in self.rows])
        if self.body and index in self.body.values:
            return self.body.joined(index, rows, values)
        return values[~np.isnan(values)], rows[~np.isnan(values)]

    def _settle_summaries(self, index: int, numbers: ColumnNumbers) -> None:
        if self.request.summaries == "read" or not (
            typed := summaries.typed_summaries(self.rows, index, numbers.values, False)
        ):
            return
        positions = [summary.position for summary in typed]
        if self.request.summaries == "skip":
            numbers.values[positions] = np.nan
            numbers.findings.append(
                finding("summaries-left-out", rows=number_ranges([self.rows[i].number for i in positions]))
            )
            return
        above = [row.number for row in self.rows[: positions[0]] if row.cell(index) != ""]
        by_row = f"last_row = {above[-1]}, or " if above and not self.across else ""
        raise Doubt(
            f'{self.place(positions[0])} {typed[0].reason}. Set {by_row}summaries = "skip"; or summaries = "read" '
            "if it is a reading.",
            [choice("leave such rows out", summaries="skip"), choice("they are readings", summaries="read")],
        )

    def _gaps(self, index: int, last: int) -> list[Finding]:
        blank = (row for row in self.rows if row.number < last and row.cell(index) == "")
        gaps = [row.number for row in blank if not isinstance(row.cell(index), MergedCell)]
        return (
            [finding("blank-cells", rows=f"{'cell' if self.across else 'row'} {number_ranges(gaps)}")] if gaps else []
        )

    def readings(self, index: int, request: Request) -> Column:
        """The readings of a column in the request's `unit`, or in their own if it has none."""
        column = self.column(index, request.input_unit if request.unit is None else request.unit)
        if request.unit is None:
            return column
        if column.unit is None or column_units.are_equal(column.unit, request.unit):
            return replace(column, unit=request.unit)
        stated, wanted = parse_unit(column.unit), parse_unit(request.unit)
        if stated.dimension != wanted.dimension:
            raise Doubt(
                f"the header gives the unit {column.unit}, but `unit` is {request.unit}, of another dimension. Correct "
                "`unit` or `column`, or set ignore_header_unit = true.",
                [choice(f"in {column.unit}", unit=column.unit), choice(f"in {request.unit}", ignore_header_unit=True)],
            )
        converted = finding("unit-converted", stated=column.unit, unit=request.unit or "pure numbers")
        values = stated.convert(column.values, wanted)
        return replace(column, values=values, unit=request.unit, findings=[*column.findings, converted])

    def time_column(self, wanted: str | int | None) -> int:
        return times.find(self) if wanted is None else self.find(wanted, "time_column")

    def seconds(self, index: int) -> Column:
        """A column of times in seconds. Clock times and dates count from the first."""
        if index in self.clock_columns():
            with self.at(index):
                return Column(*times.since_first(self, index), "s", [], "its clock times")
        column = self.column(index, "s")
        if column.unit is None:
            return replace(column, unit="s", findings=[finding("time-without-unit")])
        with self.at(index):
            unit = parse_unit(times.IN_CAPITALS.get(column.unit, column.unit))
            values = unit.convert(column.values, parse_unit("s"))
        return replace(column, values=values, unit="s", findings=[])
