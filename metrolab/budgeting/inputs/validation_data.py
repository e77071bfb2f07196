"""The `validation` table of an input: its precision and its bias, from a method's validation and quality control."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting.columns import Columns, Read, standard_from_expanded
from metrolab.budgeting.inputs.input_tables import ReportItems
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.errors import InputError, at
from metrolab.models.graph import Array, Node
from metrolab.models.operations import elementary
from metrolab.quantities.quantity_text import in_unit, spread
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.curves import Column, ProficiencyTests, ReferenceMaterial, ValidationTable
from metrolab.report_items import Figure, Grid, Layer, Section
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component
from metrolab.uncertainty.precision import Precision
from metrolab.wording import Finding, finding, phrase

_FEWEST_ROUNDS, _FEWEST_RESULTS = 6, 5  # Nordtest TR 537
_ROBUST = 1.25  # ISO 13528
_REACH = 3.0  # how many times above or below the validated levels a result may lie
_DRAWN = 2_000  # results


def components(
    name: str, table: ValidationTable, read: Read, report: ReportItems, value: float, unit: Unit, n: int
) -> list[Component]:
    """Of a result that is the mean of n readings."""
    with at("validation"):
        _check(table, value, unit, n)
    data = _Data(name, table, read, report, unit)
    parts = [*data.precision(n), *data.bias()]
    if table.has_precision and not parts[0].u:
        report.findings.append(finding("observations-equal", name))
    data.guard_level()
    report.sections.append(data.section())
    if not table.relative:
        return [replace(part, source=table.source) for part in parts]
    return [replace(p, u=p.u * abs(value), relative=p.u, follows="estimate", source=table.source) for p in parts]


def _check(table: ValidationTable, value: float, unit: Unit, n: int) -> None:
    if not (table.has_precision or table.proficiency_tests or table.reference_material):
        raise InputError("it has no data. Give groups, control, proficiency_tests or reference_material.")
    if bool(table.groups) + (table.control is not None) + (table.control_limit is not None) > 1:
        raise InputError("give only one of groups, control and control_limit: each is the whole precision.")
    if table.proficiency_tests and table.reference_material:
        raise InputError("give only one of proficiency_tests and reference_material: each is the whole bias.")
    if table.group is not None and table.control is None:
        raise InputError("group numbers the results in `control`. Add those, or remove it.")
    if table.repeatability_only and not (table.groups or table.group):
        raise InputError("repeatability_only needs results in groups. Give groups, or remove it.")
    if len(table.duplicates) == 1:
        raise InputError("duplicates needs two lists: the first result of each sample, and the second.")
    if not 1 <= table.runs <= n:
        raise InputError(f"runs is {table.runs}, but the result has {n} reading(s). Give 1 to that number, or set n.")
    if table.relative and (unit.offset or not value):
        raise InputError(
            "an error cannot be relative to an estimate of zero, or to a temperature in °C. Put the table on the "
            "result itself, or on a factor of 1, or set relative = false."
        )


class _Data:
    """Each size is a part of the result if the table is relative, and otherwise in the input's unit."""

    def __init__(self, name: str, table: ValidationTable, read: Read, report: ReportItems, unit: Unit) -> None:
        self.name, self.table, self.read, self.report, self.unit = name, table, read, report, unit
        self.fields: dict[str, str] = {}
        self.figures: list[Figure] = []
        self.grid: Grid | None = None
        self.levels: list[float] = []  # in the input's unit

    def _columns(self, part: str = "") -> Columns:
        def read(place: str, request: Request) -> Readings:
            return self.read(f"inputs.{self.name}.{place}", request)

        return Columns(f"validation.{part}".rstrip("."), read)

    def _values(self, columns: Columns, key: str, column: Column, like: Unit | None = None) -> tuple[Array, Unit]:
        """Bare numbers are in the table's unit, or else in the input's."""
        values, own = columns.values(key, column, self.table.unit, "unit")
        own = own if own.text or self.table.unit is not None else self.unit
        unit = like or (own if self.table.relative else self.unit)
        with at(f"{columns.place}.{key}"):
            return own.convert(values, unit), unit

    def _level(self, values: Array, unit: Unit) -> Array:
        """What sizes at these values are divided by."""
        if unit.dimension == self.unit.dimension and bool(unit.text) == bool(self.unit.text):
            self.levels += np.abs(unit.convert(values, self.unit)).tolist()
        if not self.table.relative:
            return np.ones_like(values)
        if unit.offset or not values.all():
            raise InputError("validation: errors cannot be relative to zero, or to °C. Set relative = false.")
        return np.abs(values)

    def _shown(self, size: float) -> str:
        return (
            f"{100 * size:.3g} %" if self.table.relative else f"{size:.3g} {label(self.unit.difference.text)}".strip()
        )

    def _component(self, code: str, u: float, dof: float = math.inf) -> Component:
        self.fields[phrase("validation-u", part=phrase(code))] = self._shown(u)
        return (
            type_a.component(phrase(code), float(u), dof) if math.isfinite(dof) else Component(phrase(code), float(u))
        )

    def precision(self, n: int) -> Iterator[Component]:
        table, columns = self.table, self._columns()
        if table.groups:
            first, unit = self._values(columns, "groups[1]", table.groups[0])
            rest = (
                self._values(self._columns(), f"groups[{i}]", group, unit)[0]
                for i, group in enumerate(table.groups[1:], 2)
            )
            yield self._from_groups(dict(enumerate([first, *rest], 1)), unit, n)
        elif table.control is not None:
            results, unit = self._values(columns, "control", table.control)
            if table.group is None:
                yield self._from_control(results, unit)
            else:
                numbers, _ = columns.values("group", table.group, "", "")
                yield self._from_groups({number: results[numbers == number] for number in np.unique(numbers)}, unit, n)
        elif table.control_limit is not None:
            yield self._component("validation-within-laboratory", self._control_limit() / 2 / math.sqrt(table.runs))
        if table.duplicates:
            yield self._from_duplicates(n)

    def _control_limit(self) -> float:
        with at("validation.control_limit"):
            written = self.table.control_limit or 0.0
            if not self.table.relative:
                limit, is_part = spread(written, 1.0, self.unit, self.table.unit or self.unit.text)
                if not is_part:
                    return limit
            elif isinstance(written, str) and written.removesuffix(" relative").endswith("%"):
                return spread(written, 1.0, parse_unit(""))[0]
            raise InputError("give it in % if the table is relative, and in the input's unit if it is not.")

    def _from_groups(self, groups: dict[float, Array], unit: Unit, n: int) -> Component:
        with at("validation"):
            precision = Precision.from_groups(list(groups.values()))
        results = np.concatenate(list(groups.values()))
        (level,) = self._level(results.mean(keepdims=True), unit)
        f, p = precision.groups.f_test()
        self.fields |= {
            phrase("validation-counts"): phrase("validation-in-groups", results=len(results), groups=len(groups)),
            phrase("validation-s-r"): self._shown(precision.s_r / level),
            phrase("validation-s-L"): self._shown(precision.s_L / level),
            phrase("validation-s-I"): self._shown(precision.of_mean()[0] / level),
            phrase("validation-f"): f"{f:.3g} (p = {p:.2g})",
        }
        if (straggler := precision.straggling_group(type_a.SIGNIFICANCE)) is not None:
            self.report.findings.append(finding("validation-group-scatters", self.name, group=list(groups)[straggler]))
        self._plot("group", np.array([number for number, group in groups.items() for _ in group], float), results, unit)
        if self.table.repeatability_only:
            return self._component("validation-repeatability", precision.s_r / math.sqrt(n) / level, precision.dofs[1])
        sd, dof = precision.of_mean(n, self.table.runs)
        return self._component("validation-intermediate", sd / level, dof)

    def _from_control(self, results: Array, unit: Unit) -> Component:
        if len(results) < 2:
            raise InputError("validation.control: one result gives no standard deviation. Give them all.")
        (level,) = self._level(results.mean(keepdims=True), unit)
        self.fields[phrase("validation-counts")] = str(len(results))
        self._plot("control", np.arange(1, len(results) + 1, dtype=np.float64), results, unit)
        sd = float(type_a.mean_and_sd(results)[1]) / level
        return self._component("validation-within-laboratory", sd / math.sqrt(self.table.runs), len(results) - 1)

    def _from_duplicates(self, n: int) -> Component:
        columns = self._columns()
        first, unit = self._values(columns, "duplicates[1]", self.table.duplicates[0])
        rest = (
            self._values(columns, f"duplicates[{i}]", c, unit)[0] for i, c in enumerate(self.table.duplicates[1:], 2)
        )
        results = np.array([first, *rest]).T
        means, sds = type_a.mean_and_sd(results)
        sd = math.sqrt(np.mean((sds / self._level(means, unit)) ** 2))
        return self._component("validation-duplicates", sd / math.sqrt(n), results.size - len(results))

    def _plot(self, kind: str, x: Array, results: Array, unit: Unit) -> None:
        x, drawn = x[-_DRAWN:].astype(float), results[-_DRAWN:].tolist()
        mean = Layer(kind="guide", x=[float(x.min()), float(x.max())], y=[float(results.mean())] * 2)
        y_label = f"{phrase('validation-result')} / {label(unit.text)}".removesuffix(" / ")
        caption, x_label = phrase(f"validation-{kind}-figure"), phrase(f"validation-{kind}-axis")
        layers = [Layer(kind="points", x=x.tolist(), y=drawn), mean]
        self.figures.append(Figure(caption=caption, x_label=x_label, y_label=y_label, layers=layers, height=42.0))

    def bias(self) -> Iterator[Component]:
        if self.table.proficiency_tests:
            yield from self._from_rounds(self.table.proficiency_tests)
        if self.table.reference_material:
            yield from self._from_material(self.table.reference_material)

    def _from_rounds(self, rounds: ProficiencyTests) -> Iterator[Component]:
        columns = self._columns("proficiency_tests")
        assigned, unit = self._values(columns, "assigned", rounds.assigned)
        results, _ = self._values(columns, "results", rounds.results, unit)
        level = self._level(assigned, unit)
        biases, u = (results - assigned) / level, self._u_assigned(rounds, columns, assigned, unit) / level
        if len(biases) < _FEWEST_ROUNDS:
            self.report.findings.append(finding("validation-few-rounds", self.name, count=len(biases)))
        symbol = label(unit.text)
        self.grid = Grid(
            columns=phrase("validation-rounds").split(", "),
            rows=[
                [f"{a:.10g} {symbol}".strip(), f"{r:.10g} {symbol}".strip(), self._shown(bias), self._shown(size)]
                for a, r, bias, size in zip(assigned, results, biases, u, strict=True)
            ],
        )
        yield self._component("validation-rms-bias", math.sqrt(np.mean(biases**2)))
        yield self._component("validation-assigned", float(u.mean()))

    def _u_assigned(self, rounds: ProficiencyTests, columns: Columns, assigned: Array, unit: Unit) -> Array:
        if rounds.u_assigned is not None and rounds.s_R is None and rounds.laboratories is None and not rounds.robust:
            return columns.widths("u_assigned", rounds.u_assigned, assigned, unit)
        if rounds.u_assigned is not None or rounds.s_R is None or rounds.laboratories is None:
            raise InputError(f"{columns.place}: give either u_assigned alone, or s_R and laboratories.")
        counts, _ = columns.values("laboratories", rounds.laboratories, "", "")
        if (counts < 2).any() or (counts % 1).any():
            raise InputError(f"{columns.place}.laboratories: give the whole number that took part in each, 2 or more.")
        return columns.widths("s_R", rounds.s_R, assigned, unit) / np.sqrt(counts) * (_ROBUST if rounds.robust else 1)

    def _from_material(self, material: ReferenceMaterial) -> Iterator[Component]:
        columns = self._columns("reference_material")
        results, unit = self._values(columns, "results", material.results)
        default = self.table.unit or unit.text
        with at(columns.place):
            k = standard_from_expanded("u", material.u, "expanded", material.expanded, material.k)
            if (stated := material.expanded if material.u is None else material.u) is None:
                raise InputError("the certified value has no uncertainty. Give u, or expanded with k.")
            certified = in_unit(material.certified, unit, default)
            u, mean = spread(stated, certified, unit, default)[0] / k, type_a.repeatability(results.tolist())
        if len(results) < _FEWEST_RESULTS:
            self.report.findings.append(finding("validation-few-results", self.name, count=len(results)))
        (level,) = self._level(np.array([certified]), unit)
        self.fields[phrase("validation-material")] = (
            f"{results.mean():.6g}; {certified:.10g} {label(unit.text)}".strip()
        )
        yield self._component("validation-bias", abs(results.mean() - certified) / level)
        yield self._component("validation-mean", mean.u / level, mean.dof)
        yield self._component("validation-certified", u / level)

    def guard_level(self) -> None:
        """Relative errors are too small far below the levels at which they were found, and absolute ones far above."""
        unit, name = self.unit, self.name
        if not self.levels or not min(self.levels) or unit.offset or unit.level or not unit.text:
            return
        low, high = min(self.levels), max(self.levels)

        def beyond(value: float) -> Finding:
            level = low if self.table.relative else high
            return finding("validation-other-level", name, value=value / unit.scale, level=level, unit=label(unit.text))

        ends = (low / _REACH, math.inf) if self.table.relative else (0.0, high * _REACH)
        size = elementary("absolute", Node(name=name))
        self.report.guards.append(ValidRange(size, ends[0] * unit.scale, ends[1] * unit.scale, beyond))

    def section(self) -> Section:
        table = self.table
        standards = ["ISO 5725"] * bool(table.groups or table.group)
        standards += ["Nordtest TR 537"] * bool(not standards or table.proficiency_tests or table.reference_material)
        return Section(
            title=phrase("validation-title", name=self.name, standards=", ".join(standards)),
            given={phrase("curve-source"): table.source} if table.source else {},
            fields=self.fields,
            grid=self.grid,
            figures=self.figures,
        )
