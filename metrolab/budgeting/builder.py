"""One measurement of a budget, complete: every file read, every unit checked, and the model ready to evaluate."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from types import MappingProxyType
from typing import Any

import msgspec

from metrolab import limits, methods
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting import outputs
from metrolab.budgeting.curves import Curves
from metrolab.budgeting.deviation import standard_deviation
from metrolab.budgeting.inputs import correlations as relations
from metrolab.budgeting.inputs import prior_results
from metrolab.budgeting.inputs.input_tables import History, ReportItems, request_of, statements, to_input
from metrolab.budgeting.outputs import Output
from metrolab.budgeting.requirements import specifications as requirements
from metrolab.budgeting.requirements.specifications import Requirements
from metrolab.budgeting.sources import Library
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.budgeting.wiring import Chosen, Wiring, require_name, sources_of
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.methods.method import Method, Setup
from metrolab.models.equations import SpecialFunction, names_in
from metrolab.models.graph import Node, inputs_of
from metrolab.models.python.model import Model
from metrolab.models.terms import Term
from metrolab.quantities.quantity_text import quantity
from metrolab.quantities.units import parse_unit
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile, OutputTable, Point, as_table, output_tables
from metrolab.report_items import Section
from metrolab.uncertainty.inputs.components import Correlation, Input, InputQuantities
from metrolab.wording import Finding, finding, phrase


@dataclass(frozen=True)
class Budget:
    """Made by `metrolab.load` or `metrolab.build`, and given to `metrolab.evaluate`."""

    spec: BudgetFile = field(repr=False)
    quantities: InputQuantities = field(repr=False)
    outputs: Mapping[str, Output] = field(repr=False)
    intermediates: Mapping[str, Term] = field(repr=False)
    chosen: Chosen | None = field(repr=False)
    setup: Setup | None = field(repr=False)
    arguments: Mapping[str, Node] = field(repr=False)
    python_model: Model | None = field(repr=False)
    readings: Mapping[str, Readings] = field(repr=False)
    sections: tuple[Section, ...] = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    requirements: Mapping[str, Requirements] = field(repr=False)
    descriptions: Mapping[str, str] = field(repr=False)
    guards: tuple[ValidRange, ...] = field(repr=False)
    regions: tuple[tuple[str, str], ...] = field(repr=False)  # pairs of outputs
    derived: frozenset[str] = field(repr=False)  # inputs that are worked out from the observations of others
    series: tuple[Point, ...] = field(default=(), repr=False)
    series_findings: tuple[Finding, ...] = field(default=(), repr=False)  # of the file that holds the points
    points: tuple["Budget", ...] = field(default=(), repr=False)  # of a series; the budget itself is the last
    file: str = ""
    sha256: str = field(default="", repr=False)
    encoding: str = field(default="utf-8", repr=False)


def method_of(spec: BudgetFile) -> tuple[Method, Any, Mapping[str, Request]]:
    """The method, its options, and the files that they name."""
    with at("method"):
        method = methods.find(spec.method or "")
    options = checked(spec.options, method.options, "options")
    with at("options"):
        return method, options, method.files(options)


def _as_method(model: Model) -> Method:
    inputs, results = ({name: unit.text for name, unit in units.items()} for units in (model.inputs, model.outputs))
    return Method(title="", reference="", inputs=inputs, outputs=results, set_up=lambda context: Setup(model))


def _regions(spec: BudgetFile, wanted: Mapping[str, str], results: Mapping[str, Output]) -> tuple[tuple[str, str], ...]:
    """The two parts of each complex output, and the pairs that the budget asks for."""
    pairs = [(f"{name}_re", f"{name}_im") for name in wanted if name not in results]
    with at("evaluation.regions"):
        for names in spec.evaluation.regions:
            if len(set(names)) != 2 or len(names) != 2:
                raise InputError('a region is one of two outputs. Write it as in regions = [["R", "X"]].')
            for name in set(names) - results.keys():
                raise InputError(f"{quoted(name)} is not an output. {suggest(name, results)}")
            pairs.append((names[0], names[1]))
    return tuple(dict.fromkeys(pairs))


def _intermediates(wiring: Wiring, results: Mapping[str, Output]) -> dict[str, Term]:
    parts = {part: real for name, term in wiring.terms.items() for part, real in term.real_parts(name).items()}
    return {name: term for name, term in parts.items() if name not in wiring.inputs and name not in results}


def _descriptions(tables: Mapping[str, OutputTable], results: Mapping[str, Output]) -> dict[str, str]:
    descriptions = {name: table.description for name, table in tables.items()}
    for name, table in tables.items():
        if name not in results and table.description:
            descriptions |= {f"{name}_{part}": phrase(f"{part}-part", of=table.description) for part in ("re", "im")}
    return descriptions


class Builder:
    def __init__(
        self,
        spec: BudgetFile,
        library: Library,
        python_model: Model | None,
        point: Point | None = None,
        number: int = 0,
    ) -> None:
        """`number` is the place of the point in its series."""
        self.spec, self.library, self.python_model, self.point, self.number = spec, library, python_model, point, number
        self.tables = {name: as_table(given) for name, given in spec.inputs.items()}
        self.report = ReportItems()
        self.curves = Curves(spec, self._read, self.report)

    def budget(self) -> Budget:
        spec, chosen, report = self.spec, self._method(), self.report
        inputs, correlations = self._inputs()
        wiring = Wiring(inputs, correlations, spec.equations, chosen, self._forms)
        tables = output_tables(spec)
        wanted = {**(chosen.method.outputs if chosen else {}), **{name: table.unit for name, table in tables.items()}}
        results = outputs.resolve(wanted, wiring, report)
        with at("at"):
            position = quantity(self.point.at) if self.point else None
        required = requirements.resolve(spec, results, wiring, position, report)
        used = inputs_of(*(output.node for output in results.values()), *wiring.arguments.values(), *report.used)
        used |= self.curves.review(used)
        used |= {component.relative_to or "" for given in inputs.values() for component in given.components}
        used |= {name for text in spec.equations.values() if wiring.derived for name in names_in(text)}
        report.findings += [finding("unused-input", name) for name in inputs if name not in used and self._counts(name)]
        if spec.certificate.logo:
            self._read("certificate.logo", Request(file=spec.certificate.logo, adapter="logo"))
        setup = wiring.setup
        return Budget(
            spec=spec,
            quantities=InputQuantities(MappingProxyType(wiring.inputs), wiring.correlations),
            outputs=MappingProxyType(results),
            intermediates=_intermediates(wiring, results),
            chosen=chosen,
            setup=setup,
            arguments=wiring.arguments,
            python_model=self.python_model,
            readings=MappingProxyType(self.library.readings),
            sections=(*(setup.sections if setup else ()), *report.sections),
            findings=(
                *(setup.findings if setup else ()),
                *(finding("method-warning", text=text) for text in (setup.warnings if setup else ())),
                *report.findings,
            ),
            requirements=required,
            descriptions=_descriptions(tables, results),
            guards=tuple(report.guards),
            regions=_regions(spec, wanted, results),
            derived=frozenset(wiring.derived),
        )

    def _counts(self, name: str) -> bool:
        """An exact value that merely names a point, such as its nominal value, need not enter a result."""
        return (
            not (self.point and name in self.point.inputs)
            or bool(statements(self.tables[name]))
            or (self.tables[name].value is None)
        )

    def _forms(self, wiring: Wiring) -> Mapping[str, SpecialFunction]:
        units = []
        for name, table in output_tables(self.spec).items():
            with at(f"outputs.{name}"):
                units.append(parse_unit(table.unit))
        return {"sd": standard_deviation(wiring, units), **self.curves.forms(wiring)}

    def _read(self, place: str, request: Request) -> Readings:
        kind, _, name = place.partition(".")
        own = self.point is not None and name in {"inputs": self.point.inputs, "options": self.point.options}.get(
            kind, ()
        )
        key = f"series[{self.number}].{place}" if own or self.library.has_another(place, request) else place
        readings = self.library.read(place, request, key)
        if readings.points:
            raise InputError(f"{place}: {readings.file} holds a series of its own. Use it in a budget without one.")
        self.report.findings += self.library.findings(key)
        return readings

    def _method(self) -> Chosen | None:
        if self.spec.method is None and self.spec.options:
            raise InputError("options: they belong to a method, and the budget has none. Add `method`, or remove them.")
        if self.python_model:
            if self.spec.method:
                raise InputError("method: the budget has a Python model too. Remove one of the two.")
            return Chosen(_as_method(self.python_model), None, {}, None)
        if self.spec.method is None:
            return None
        method, options, requests = method_of(self.spec)
        read = {key: self._read(f"options.{key}", request) for key, request in requests.items()}
        return Chosen(
            method, options, read, self._repeated(method, *method.repeats(options)) if method.repeats else None
        )

    def _repeated(self, method: Method, name: str, discard_first: bool) -> str | None:
        """The observed input behind `name`, and behind none of the method's other inputs."""
        others = [
            sources_of(other, self.spec.equations) for other in (*method.inputs, *method.optional) if other != name
        ]
        own = sources_of(name, self.spec.equations).difference(*others)
        observed = [
            key
            for key, table in self.tables.items()
            if key in own and (table.observations is not None or table.readings)
        ]
        observed = [key for key in observed if self.tables[key].discard_first] or observed
        if len(observed) > 1:
            raise InputError(
                f"equations.{name}: both {observed[0]} and {observed[1]} have observations. Mark the one that was "
                "observed for each repeat with discard_first = true."
            )
        if observed and discard_first:
            self.tables[observed[0]] = msgspec.structs.replace(self.tables[observed[0]], discard_first=True)
        return observed[0] if observed else None

    def _inputs(self) -> tuple[dict[str, Input], tuple[Correlation, ...]]:
        read = {}
        for name, table in self.tables.items():
            if table.result:
                request = Request(file=table.result.file, adapter="record", column=table.result.output)
                read[name] = self._read(f"inputs.{name}", request)
            elif readings := request_of(table):
                read[name] = self._read(f"inputs.{name}", readings)
        inputs = self._declared(read)
        results = {name: readings for name, readings in read.items() if self.tables[name].result}
        pairs, inherited, findings = prior_results.relate(results, inputs, self.spec.correlations)
        self.report.findings += findings
        inherited += self.curves.add_parameters(inputs, pairs)
        return inputs, (*inherited, *relations.correlations(self.spec.correlations, pairs, inputs, read))

    def _history(self, name: str) -> History | None:
        table = self.tables[name]
        if table.validation:
            from metrolab.budgeting.inputs.validation_data import components

            return partial(components, name, table.validation, self._read, self.report)
        with at(f"inputs.{name}.scatter"):
            return None if table.scatter is None else self.curves.scatter(table.scatter)

    def _declared(self, read: Mapping[str, Readings]) -> dict[str, Input]:
        """Those whose uncertainty is a part of another input come after the rest."""
        inputs: dict[str, Input] = {}
        dependent = {name for name, table in self.tables.items() if any(stated.of for _, stated in statements(table))}
        for name in sorted(self.tables, key=dependent.__contains__):
            history = self._history(name)
            with at(f"inputs.{name}"):
                require_name(name)
                inputs[name] = given = to_input(name, self.tables[name], read.get(name), self.report, inputs, history)
            of_itself = any(component.relative and not component.relative_to for component in given.components)
            if (
                of_itself
                and given.value == 0
                and not given.observations
                and not (self.point and name in self.point.inputs)
            ):
                self.report.findings.append(finding("part-of-zero", name))
        if sum(len(given.components) for given in inputs.values()) > limits.COMPONENTS:
            raise InputError(f"inputs: they have more than {limits.COMPONENTS} components. Combine some.")
        return {name: inputs[name] for name in self.tables}
