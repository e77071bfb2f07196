"""The data of one `validation` table, and the section of the report that shows them."""

import math

import numpy as np

from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting.columns import Columns, Read
from metrolab.budgeting.error_paths import Keys, error_about
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.errors import at_key
from metrolab.models.graph import Array, Node
from metrolab.models.operations import elementary
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import Unit
from metrolab.records.curves import Column, ValidationTable
from metrolab.report_items import Figure, Grid, Layer, Section
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component
from metrolab.wording import Finding, finding, phrase

_REACH = 3.0  # how many times above or below the validated levels a result may lie
_MOST_RESULTS_DRAWN = 2_000


class Study:
    """Reads the columns of a validation table, and collects what the report shows of them.

    Every size in a study is a fraction of the result if the table is relative, and is otherwise in the input's unit.
    """

    def __init__(self, name: str, table: ValidationTable, read: Read, report: ReportParts, unit: Unit) -> None:
        self.name = name
        self.table = table
        self.read = read
        self.report = report
        self.unit = unit
        self.fields: dict[str, str] = {}
        self.figures: list[Figure] = []
        self.grid: Grid | None = None
        self.levels: dict[str, list[float]] = {}  # at which each piece of data was taken, by key, in the input's unit

    def columns(self, *keys: str) -> Columns:
        """Return a reader for columns of equal length in the validation table, or in its subtable at these keys."""

        def read(column_keys: Keys, request: Request) -> Readings:
            return self.read(("inputs", self.name, *column_keys), request)

        return Columns(("validation", *keys), read)

    def values(self, columns: Columns, keys: Keys, column: Column, into: Unit | None = None) -> tuple[Array, Unit]:
        """Return the values of a column with their unit. Bare numbers are in the table's unit, or else the input's."""
        values, column_unit = columns.values(keys, column, self.table.unit, "unit")
        if not column_unit.text and self.table.unit is None:
            column_unit = self.unit
        if into is not None:
            unit = into
        elif self.table.relative:
            unit = column_unit
        else:
            unit = self.unit
        with at_key(*columns.table_keys, *keys):
            return column_unit.convert(values, unit), unit

    def divisors(self, key: str, levels: Array, unit: Unit) -> Array:
        """Note the levels of the data under this key, and return what a size at each of them is to be divided by."""
        is_like_input = unit.dimension == self.unit.dimension and bool(unit.text) == bool(self.unit.text)
        if is_like_input:
            self.levels[key] = np.abs(unit.convert(levels, self.unit)).tolist()
        if not self.table.relative:
            return np.ones_like(levels)
        if unit.offset or not levels.all():
            message = "errors cannot be relative to zero, or to °C. Set relative = false."
            raise error_about("relative", message).at_key("validation")
        return np.abs(levels)

    def format_size(self, size: float) -> str:
        """Return a size as the report shows it."""
        if self.table.relative:
            return f"{100 * size:.3g} %"
        return f"{size:.3g} {label(self.unit.difference.text)}".strip()

    def component(self, code: str, u: float, dof: float = math.inf) -> Component:
        """Return a component that is named by the phrase of this code, and list it in the report."""
        name = phrase(code)
        self.fields[phrase("validation-u", part=name)] = self.format_size(u)
        if math.isfinite(dof):
            return type_a.component(name, float(u), dof)
        return Component(name, float(u))

    def plot(self, kind: str, positions: Array, results: Array, unit: Unit) -> None:
        """Add a figure of the latest results about the mean of all. `kind` is "group" or "control"."""
        x = positions[-_MOST_RESULTS_DRAWN:].astype(float)
        mean = float(results.mean())
        figure = Figure(
            caption=phrase(f"validation-{kind}-figure"),
            x_label=phrase(f"validation-{kind}-axis"),
            y_label=f"{phrase('validation-result')} / {label(unit.text)}".removesuffix(" / "),
            layers=[
                Layer(kind="points", x=x.tolist(), y=results[-_MOST_RESULTS_DRAWN:].tolist()),
                Layer(kind="guide", x=[float(x.min()), float(x.max())], y=[mean, mean]),
            ],
            height=42.0,
        )
        self.figures.append(figure)

    def add_valid_range(self) -> None:
        """Have a result warned of if it lies far from the levels of any one piece of the validation data.

        A relative error is too small far below the levels at which it was found, and an absolute one far above them.
        """
        unit = self.unit
        is_ratio_scale = bool(unit.text) and not unit.offset and not unit.level
        nearest = min if self.table.relative else max
        levels = {key: nearest(values) for key, values in self.levels.items() if any(values)}
        if not is_ratio_scale or not levels:
            return
        has_zero_level = any(0 in values for values in self.levels.values())

        def range_of(level: float) -> tuple[float, float]:
            if self.table.relative:
                return level / _REACH * unit.scale, math.inf
            return 0.0, level * _REACH * unit.scale

        ranges = {key: range_of(level) for key, level in levels.items()}

        def outside(si_value: float) -> Finding:
            figures = {"value": si_value / unit.scale, "unit": label(unit.text)}
            far_keys = [key for key, (low, high) in ranges.items() if not low <= si_value <= high]
            if len(far_keys) == len(levels) and not has_zero_level:
                return finding("validation-other-level", self.name, level=nearest(levels.values()), **figures)
            parts = " and ".join(f"{key} ({levels[key]:.4g} {label(unit.text)})" for key in far_keys)
            return finding("validation-part-other-level", self.name, parts=parts, **figures)

        lows, highs = zip(*ranges.values(), strict=True)
        magnitude = elementary("absolute", Node(name=self.name))
        self.report.valid_ranges.append(ValidRange(magnitude, max(lows), min(highs), outside))

    def section(self) -> Section:
        """Return the section of the report on these data."""
        table = self.table
        standards = []
        if table.groups or table.group:
            standards.append("ISO 5725")
        if not standards or table.proficiency_tests or table.reference_material:
            standards.append("Nordtest TR 537")
        user_texts = {}
        if table.source:
            user_texts[phrase("curve-source")] = table.source
        return Section(
            title=phrase("validation-title", name=self.name, standards=", ".join(standards)),
            given=user_texts,
            fields=self.fields,
            grid=self.grid,
            figures=self.figures,
        )
