"""The budget as one table: in each row, what the file states and what the record makes of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from metrolab.errors import Key
from metrolab.records.record import ComponentRecord, InputRecord, Record, Row
from metrolab.uncertainty.inputs import type_b
from metrolab.workbench.editing import budget_tables


@dataclass(kw_only=True)
class ComponentLine:
    """The line of one component. It has no `path` if it follows from the estimate, as a repeatability does."""

    path: list[Key] | None = None
    keys: list[Key] = field(default_factory=list)
    table: dict[str, Any] = field(default_factory=dict)
    component: ComponentRecord | None = None
    row: Row | None = None

    @property
    def size(self) -> str:
        """The key that gives its size."""
        return next((key for key in budget_tables.SIZES if key in self.table), "u")

    @property
    def default_name(self) -> str:
        """The name that the record gives it if the file gives none."""
        return type_b.SIZES[self.size]

    @property
    def is_stated(self) -> bool:
        """Whether the file has this component. If not, the line is a blank one to type into."""
        is_in_list_of_components = len(self.keys) > 2
        if is_in_list_of_components:
            return True
        return any(key in self.table for key in budget_tables.COMPONENT_KEYS if key != "name")


@dataclass(frozen=True, kw_only=True)
class SheetInput:
    """An input with the lines of its components. `evaluated` is None while the budget has no record."""

    name: str
    path: list[Key]
    table: dict[str, Any]
    evaluated: InputRecord | None
    lines: list[ComponentLine]

    @property
    def estimate(self) -> str:
        """The key that gives its estimate."""
        return next((key for key in (*budget_tables.ESTIMATES, "groups") if key in self.table), "value")


@dataclass(frozen=True)
class Sheet:
    """The file's inputs, and the `further` rows: those of correlations, and of what a method or a curve adds."""

    quantities: list[SheetInput]
    further: list[Row]


def sheet(data: dict[str, Any], record: Record | None, output: str | None) -> Sheet:
    """Return the sheet of a budget's data, with the contributions to one output if there is a record."""
    unplaced_rows: list[Row] = []
    evaluated_inputs: dict[str, InputRecord] = {}
    if record is not None:
        evaluated_inputs = record.inputs
        if output:
            unplaced_rows = list(record.results[output].budget)

    quantities = []
    for position, (name, entry) in enumerate(data.get("inputs", {}).items()):
        table = budget_tables.as_table(entry)
        evaluated = evaluated_inputs.get(name)
        lines = _lines_in_file(position, name, table)
        if evaluated is not None:
            lines = _with_components(lines, evaluated.components)
        for line in lines:
            if line.component is not None:
                line.row = _take_row(unplaced_rows, name, line.component)
        quantities.append(
            SheetInput(name=name, path=["inputs", position], table=table, evaluated=evaluated, lines=lines)
        )
    return Sheet(quantities, further=unplaced_rows)


def _lines_in_file(position: int, name: str, table: dict[str, Any]) -> list[ComponentLine]:
    components = table.get("components") or []
    lines = []
    line_of_input = ComponentLine(path=["inputs", position], keys=["inputs", name], table=table)
    is_bare_value = "value" in table and "(" not in str(table["value"]) and "pooled_sd" not in table
    is_exact = is_bare_value and not components
    if line_of_input.is_stated or is_exact:  # an exact value gets a blank line to type its u into
        lines.append(line_of_input)
    for index, component in enumerate(components):
        path: list[Key] = ["inputs", position, "components", index]
        lines.append(ComponentLine(path=path, keys=["inputs", name, "components", index], table=component))
    return lines


def _with_components(lines: list[ComponentLine], components: Sequence[ComponentRecord]) -> list[ComponentLine]:
    """Pair the file's lines with the record's components, and add a line for each component that is left.

    The record lists the file's components in one run, after those of the estimate and before those of an adapter.
    """
    stated_lines = [line for line in lines if line.is_stated]
    names = [line.table.get("name") or line.default_name for line in stated_lines]
    derived_lines = [ComponentLine(component=component) for component in components]
    for start in reversed(range(len(components) - len(names) + 1)):
        end = start + len(names)
        if [component.name for component in components[start:end]] == names:
            for line, component in zip(stated_lines, components[start:end], strict=True):
                line.component = component
            return derived_lines[:start] + lines + derived_lines[end:]
    return lines + derived_lines


def _take_row(rows: list[Row], name: str, component: ComponentRecord) -> Row | None:
    """Remove the row of an input's component from `rows`, and return it."""
    for index, row in enumerate(rows):
        if row.input == name and row.component == component.name:
            return rows.pop(index)
    return None
