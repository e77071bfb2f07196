"""The budget as one table: in each row, what the file states and what the record makes of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from metrolab.records.record import ComponentRecord, InputRecord, Record, Row
from metrolab.uncertainty.inputs import type_b
from metrolab.workbench.editing import edits
from metrolab.workbench.editing.toml_text import Key

STATEMENT = [key for key in type_b.StatedComponent.__struct_fields__ if key != "source"]


@dataclass
class Line:
    """A component. It has no `path` if it follows from the estimate, as a repeatability does."""

    path: list[Key] | None = None
    keys: list[Key] = field(default_factory=list)
    table: dict[str, Any] = field(default_factory=dict)
    component: ComponentRecord | None = None
    row: Row | None = None

    @property
    def size(self) -> str:
        return next((key for key in edits.SIZES if key in self.table), "u")

    @property
    def default_name(self) -> str:
        return type_b.SIZES[self.size]

    @property
    def is_stated(self) -> bool:
        return len(self.keys) > 2 or any(key in self.table for key in STATEMENT if key != "name")


@dataclass(frozen=True)
class Quantity:
    name: str
    path: list[Key]
    table: dict[str, Any]
    evaluated: InputRecord | None
    lines: list[Line]

    @property
    def estimate(self) -> str:
        return next((key for key in (*edits.ESTIMATES, "groups") if key in self.table), "value")


@dataclass(frozen=True)
class Sheet:
    quantities: list[Quantity]
    further: list[Row]  # of correlations, and of the inputs that a method or a curve adds


def sheet(data: dict[str, Any], record: Record | None, output: str | None) -> Sheet:
    rows = list(record.results[output].budget) if record and output else []
    quantities = []
    for position, (name, entry) in enumerate(data.get("inputs", {}).items()):
        table, evaluated = edits.as_table(entry), record.inputs.get(name) if record else None
        lines = _with_components(list(_stated(position, name, table)), evaluated.components if evaluated else ())
        for line in lines:
            line.row = _take_row(rows, name, line.component)
        quantities.append(Quantity(name, ["inputs", position], table, evaluated, lines))
    return Sheet(quantities, rows)


def _stated(position: int, name: str, table: dict[str, Any]) -> Iterator[Line]:
    own, listed = Line(["inputs", position], ["inputs", name], table), table.get("components")
    is_bare_value = "value" in table and "(" not in str(table["value"]) and "pooled_sd" not in table
    if own.is_stated or (is_bare_value and not listed):  # an exact value gets a blank line to type its u into
        yield own
    for index, component in enumerate(listed or ()):
        yield Line(["inputs", position, "components", index], ["inputs", name, "components", index], component)


def _with_components(lines: list[Line], components: Sequence[ComponentRecord]) -> list[Line]:
    """The record lists the stated components in a run, after those of the estimate and before those of a reader."""
    stated = [line for line in lines if line.is_stated]
    names = [line.table.get("name") or line.default_name for line in stated]
    derived = [Line(component=component) for component in components]
    for start in range(len(components) - len(stated), -1, -1):
        run = components[start : start + len(stated)]
        if [component.name for component in run] == names:
            for line, component in zip(stated, run, strict=True):
                line.component = component
            return [*derived[:start], *lines, *derived[start + len(stated) :]]
    return [*lines, *derived]


def _take_row(rows: list[Row], name: str, component: ComponentRecord | None) -> Row | None:
    for index, row in enumerate(rows if component else ()):
        if component and (row.input, row.component) == (name, component.name):
            return rows.pop(index)
    return None
