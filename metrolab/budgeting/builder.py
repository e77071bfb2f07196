"""Building one measurement of a budget: every file is read, every unit checked, and the model made ready."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType

from metrolab import displays
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting import method_choice, outputs
from metrolab.budgeting.curves.curve_set import CurveSet
from metrolab.budgeting.inputs import named_sizes
from metrolab.budgeting.inputs.input_set import InputSet
from metrolab.budgeting.kinds import angle_differences, temperature_limits, trace_ppm
from metrolab.budgeting.method_choice import MethodChoice
from metrolab.budgeting.outputs import Output
from metrolab.budgeting.requirements import specifications
from metrolab.budgeting.requirements.specifications import Requirements
from metrolab.budgeting.sources import PointReader
from metrolab.budgeting.standard_deviation import sd_function
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import at_key
from metrolab.methods.method import Setup
from metrolab.models.equations import SpecialFunction, names_in
from metrolab.models.graph import Node, inputs_of
from metrolab.models.python.model import Model
from metrolab.models.terms import Term
from metrolab.quantities.quantity_text import Quantity, quantity
from metrolab.quantities.unit_format import per
from metrolab.quantities.units import parse_unit
from metrolab.records.record import StatedFigure
from metrolab.records.schema import BudgetFile, Point, output_tables
from metrolab.report_items import Section
from metrolab.uncertainty.inputs.components import Input, InputQuantities
from metrolab.wording import Finding, finding


@dataclass(frozen=True, repr=False)
class Budget:
    """A measurement that is ready to be evaluated: its files are read and its units are checked.

    `metrolab.load` and `metrolab.build` make one, and `metrolab.evaluate` takes it. The budget of a series is that of
    its last point, with the budgets of all points in `points`.
    """

    spec: BudgetFile  # the tables of the budget file
    quantities: InputQuantities
    outputs: Mapping[str, Output]
    intermediates: Mapping[str, Term]
    method_choice: MethodChoice | None
    setup: Setup | None
    arguments: Mapping[str, Node]  # of the method
    python_model: Model | None
    readings: Mapping[str, Readings]
    sections: tuple[Section, ...]
    findings: tuple[Finding, ...]
    requirements: Mapping[str, Requirements]
    descriptions: Mapping[str, str]
    valid_ranges: tuple[ValidRange, ...]
    regions: tuple[tuple[str, str], ...]  # the pairs of outputs that get a coverage region
    derived: frozenset[str]  # the inputs that are calculated from the observations of others
    figures: Mapping[str, StatedFigure] = field(default_factory=dict)  # stated without an uncertainty
    series: tuple[Point, ...] = ()
    series_findings: tuple[Finding, ...] = ()  # about the file that holds the points
    points: tuple["Budget", ...] = ()
    file: str = ""
    sha256: str = ""
    encoding: str = "utf-8"

    def __repr__(self) -> str:
        return displays.as_text(self._heading(), self._displayed())

    def _repr_html_(self) -> str:
        return displays.as_html(self._heading(), self._displayed())

    def _heading(self) -> str:
        return f"Budget: {self.spec.title or self.file or 'untitled'}"

    def _displayed(self) -> displays.Fields:
        fields = []
        if self.spec.method:
            fields.append(("Method", self.spec.method))
        if self.python_model:
            fields.append(("Model", self.python_model.name))
        inputs = [per(name, quantity.unit.text) for name, quantity in self.quantities.inputs.items()]
        outputs = [per(name, output.unit.text) for name, output in self.outputs.items()]
        fields.append(("Inputs", ", ".join(inputs)))
        fields.append(("Outputs", ", ".join(outputs)))
        if self.points:
            fields.append(("Points", str(len(self.points))))
        return fields


class Builder:
    """Builds the Budget of one measurement. For a point of a series, `spec` has the point's keys laid over it."""

    def __init__(self, spec: BudgetFile, reader: PointReader, python_model: Model | None) -> None:
        self.spec = spec
        self.reader = reader
        self.python_model = python_model
        self.report = reader.report
        self.curves = CurveSet(spec, reader.read, self.report)

    def budget(self) -> Budget:
        """Read the inputs, join them to the model, and resolve the outputs and what is required of them."""
        spec = self.spec
        choice = method_choice.choose(spec, self.python_model, self.reader)
        input_set = InputSet(spec, choice, self.curves, self.reader)
        inputs, correlations = input_set.evaluate()
        if choice is None:
            self.curves.require_known_names(inputs)
        wiring = Wiring(inputs, correlations, spec.equations, choice, self._special_functions)
        output_units = outputs.units_wanted(spec, choice)
        results = outputs.resolve(spec, output_units, wiring, self.report)
        results = angle_differences.on_the_circle(spec, results, wiring, self.report)
        requirements = specifications.resolve(spec, results, wiring, self._position(), self.report)
        self.report.findings += named_sizes.findings_on_names(spec, inputs)
        self.report.findings += temperature_limits.findings(spec, results)
        self.report.findings += trace_ppm.findings(spec, inputs, results)
        used_names = self._used_inputs(inputs, results, wiring)
        for name in inputs:
            if name not in used_names and not input_set.only_labels_the_point(name):
                self.report.findings.append(finding("unused-input", name))
        if spec.certificate.logo:
            self.reader.read_at(("certificate", "logo"), Request(file=spec.certificate.logo, adapter="logo"))
        return Budget(
            spec=spec,
            quantities=InputQuantities(MappingProxyType(wiring.inputs), wiring.correlations),
            outputs=MappingProxyType(results),
            intermediates=outputs.intermediates(wiring, results),
            method_choice=choice,
            setup=wiring.setup,
            arguments=wiring.arguments,
            python_model=self.python_model,
            readings=MappingProxyType(self.reader.library.readings),
            sections=self._sections(wiring.setup),
            findings=self._findings(wiring.setup),
            requirements=requirements,
            descriptions=outputs.descriptions(spec, results),
            valid_ranges=tuple(self.report.valid_ranges),
            regions=outputs.regions(spec, output_units, results),
            derived=frozenset(wiring.derived),
            figures=MappingProxyType(self.curves.figures()),
        )

    def _special_functions(self, wiring: Wiring) -> Mapping[str, SpecialFunction]:
        """Return the functions that this budget adds to its equations: `sd`, and those of its curves."""
        output_units = []
        for name, table in output_tables(self.spec).items():
            with at_key("outputs", name):
                output_units.append(parse_unit(table.unit))
        return {"sd": sd_function(wiring, output_units), **self.curves.functions(wiring)}

    def _position(self) -> Quantity | None:
        """Return where in its series the measurement was made, or None if it is not part of one."""
        if self.reader.point is None:
            return None
        with at_key("at"):
            return quantity(self.reader.point.at)

    def _used_inputs(self, inputs: Mapping[str, Input], results: Mapping[str, Output], wiring: Wiring) -> set[str]:
        """Return the names of the inputs that serve a purpose, so that they draw no warning of being unused."""
        result_nodes = [output.node for output in results.values()]
        names = inputs_of(*result_nodes, *wiring.arguments.values(), *self.report.used_nodes)
        names |= self.curves.review(names)
        for input_quantity in inputs.values():
            names |= {component.relative_to for component in input_quantity.components if component.relative_to}
        if wiring.derived:  # the argument of sd() is used, though no result's graph leads to it
            for text in self.spec.equations.values():
                names.update(names_in(text))
        return names

    def _sections(self, setup: Setup | None) -> tuple[Section, ...]:
        if setup is None:
            return tuple(self.report.sections)
        return (*setup.sections, *self.report.sections)

    def _findings(self, setup: Setup | None) -> tuple[Finding, ...]:
        if setup is None:
            return tuple(self.report.findings)
        method_warnings = [finding("method-warning", text=text) for text in setup.warnings]
        return (*setup.findings, *method_warnings, *self.report.findings)
