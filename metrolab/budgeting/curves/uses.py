"""How the equations use the curves: `cal(x)` and `inverse(cal, y)`, and what there is to say of each use."""

import ast
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from metrolab.budgeting.curves import nodes
from metrolab.budgeting.curves.calibration import Calibration
from metrolab.budgeting.curves.sections import shown
from metrolab.budgeting.inputs.input_tables import ReportItems
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.budgeting.wiring import Wiring, require_name
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.methods.functions import FUNCTIONS
from metrolab.models import equations
from metrolab.models.equations import SpecialFunction
from metrolab.models.graph import Array, Node, Operation, in_order, inputs_of
from metrolab.models.operations import elementary
from metrolab.models.semantics import meaning
from metrolab.models.semantics.meaning import Meanings, marked
from metrolab.models.semantics.output_units import as_argument
from metrolab.models.terms import Term
from metrolab.quantities.units import Unit
from metrolab.records.schema import BudgetFile, as_table
from metrolab.uncertainty.fitting.interpolation import Interpolation
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.inputs.components import InputQuantities
from metrolab.wording import Finding, as_note, finding

Translate = Callable[[ast.expr], Term]

_SLACK = 0.01  # of the outermost interval: a reading on the last point is not beyond it
_TOO_SMALL = 0.7  # a reading's u, as a part of what the curve's scatter gives


class Uses:
    def __init__(
        self, spec: BudgetFile, calibrations: Mapping[str, Calibration], wiring: Wiring, report: ReportItems
    ) -> None:
        self.spec, self.calibrations, self.wiring, self.report = spec, calibrations, wiring, report
        self.called, self.meanings = set[str](), Meanings()
        self.readings: list[tuple[Calibration, Node]] = []  # each y from which an x is found, in SI

    def forms(self) -> dict[str, SpecialFunction]:
        forms = {"inverse": SpecialFunction(self._inverse)}
        for name in self.spec.curves:
            calibration = self.calibrations[name]
            with at(calibration.place):
                require_name(name)
                if name in (*forms, "sd", *FUNCTIONS, *equations.ELEMENTARY):
                    raise InputError(f"{name} is a function already. Choose another name.")
            forms[name] = SpecialFunction(partial(self._forward, calibration))
            for coefficient, (unit, weights) in calibration.coefficients.items():
                number = nodes.weighted_sum(calibration, weights, self._parameters(calibration))
                self.wiring.terms[coefficient] = self._term(coefficient, number, unit)
        return forms

    def _term(self, name: str, number: Node, unit: Unit, origin: float = 0.0) -> Term:
        node = nodes.to_si(number, unit.scale, unit.to_si(origin))
        declared = meaning.given(name, unit, self.wiring.estimate(node)).doubting(self.meanings[node].doubts)
        return Term(marked(node, declared), unit.dimension, unit)

    def _argument(self, term: Term, unit: Unit, what: str) -> Node:
        if term.dimension != unit.dimension:
            kind = f"in {unit.text}" if unit.text else "a pure number"
            raise InputError(
                f"{what} is {kind}, and its argument is not. Correct the argument, or the curve's x_unit and y_unit."
            )
        with at(what):
            return as_argument(term.node, unit, self.meanings)

    def _parameters(self, calibration: Calibration) -> list[Node]:
        return [self.wiring.terms[name].node for name in calibration.parameters]

    def _forward(self, calibration: Calibration, call: ast.Call, translate: Translate) -> Term:
        axes = calibration.axes
        if len(call.args) != 1:
            raise InputError(f"a curve takes one argument. Write {calibration.name}(x); the decimal mark is a point.")
        argument = self._argument(translate(call.args[0]), axes.x, f"the x of {calibration.name}")
        x = nodes.to_number(argument, axes.x.scale, axes.x.to_si(axes.x0))
        self._guard(calibration, x)
        y = nodes.forward(calibration, x, self._parameters(calibration))
        return self._term(ast.unparse(call), y, axes.y)

    def _inverse(self, call: ast.Call, translate: Translate) -> Term:
        if len(call.args) != 2 or not isinstance(call.args[0], ast.Name):
            raise InputError("inverse takes the name of a curve and a y. Write it as in inverse(cal, A).")
        if (name := call.args[0].id) not in self.spec.curves:
            raise InputError(f"{quoted(name)} is not under [curves]. {suggest(name, self.spec.curves)}")
        calibration = self.calibrations[name]
        axes = calibration.axes
        if (turn := calibration.curve.turning_point()) is not None:
            raise InputError(
                f"{name} is level or turns back near x = {shown(turn + axes.x0, axes.x, 4)}, so a y does not tell its "
                "x. Leave out the points beyond that, or choose another curve."
            )
        reading = self._argument(translate(call.args[1]), axes.y, f"the y of {name}")
        x = nodes.inverse(
            calibration, nodes.to_number(reading, axes.y.scale, axes.y.offset), self._parameters(calibration)
        )
        self._guard(calibration, x)
        self.readings.append((calibration, reading))
        return self._term(ast.unparse(call), x, axes.x, axes.x0)

    def _guard(self, calibration: Calibration, x: Node) -> None:
        """`x` is the number x − x0."""
        points, axes, name = calibration.curve.x, calibration.axes, calibration.name
        self.called.add(name)
        if len(points) == 1:  # one standard and the origin
            points = np.sort([0.0, points[0]])
        low, high = (shown(end + axes.x0, axes.x, 6) for end in points[[0, -1]])

        def beyond(value: float) -> Finding:
            return finding("curve-beyond-points", name, x=shown(value + axes.x0, axes.x, 6), low=low, high=high)

        slack = _SLACK * np.diff(points)
        self.report.guards.append(ValidRange(x, points[0] - slack[0], points[-1] + slack[-1], beyond))
        if isinstance(calibration.curve.shape, Interpolation):
            self._guard_chord(calibration, calibration.curve.shape, x)

    def _guard_chord(self, calibration: Calibration, table: Interpolation, x: Node) -> None:
        def uncovered(x: Array) -> Array:
            sag = table.sag(x)
            return np.where(sag > table.uncertainty(x) + 1e-12 * np.abs(table.y).max(), sag, 0.0)

        def bends(sag: float) -> Finding:
            noted = finding("table-bends", calibration.name, sag=shown(sag, calibration.axes.y.difference, 2))
            return as_note(noted, not table.u.any())

        self.report.guards.append(ValidRange(Node(Operation("sag", uncovered), (x,)), 0.0, 0.0, bends))

    def review(self, used: set[str]) -> set[str]:
        for name in self.spec.lines:
            self._find_uses_of_line(self.calibrations[name])
        self.report.findings += {noted.text: noted for noted in self._scatter_left_out()}.values()
        for name, calibration in self.calibrations.items():
            if used.isdisjoint(calibration.parameters) and (calibration.parameters or name not in self.called):
                self.report.findings.append(finding("curve-unused", name))
        return {name for calibration in self.calibrations.values() for name in calibration.parameters}

    def _find_uses_of_line(self, line: Calibration) -> None:
        """Equations spell a line out, as a + b·x or as (y − a)/b, so those are looked for in the graph."""
        *intercept, slope = self._parameters(line)
        axes, terms = line.axes, self.wiring.terms.values()
        graph = in_order(term.node for term in terms)
        sums, differences, products, quotients = (
            [node.arguments for node in graph if node.operation and node.operation.name == name]
            for name in ("add", "subtract", "multiply", "divide")
        )
        divides = any(slope in in_order([divisor]) for _, divisor in quotients)
        if intercept:
            readings = [y for y, subtracted in differences if subtracted is intercept[0] and divides]
            addends = [a if b is intercept[0] else b for a, b in sums if intercept[0] in (a, b)]
            factors = [
                a if b is slope else b
                for a, b in products
                if slope in (a, b) and any(n.arguments == (a, b) for n in addends)
            ]
        else:
            like_x, like_y = (
                {term.node for term in terms if term.dimension == unit.dimension} for unit in (axes.x, axes.y)
            )
            readings = [y for y, divisor in quotients if divisor is slope and y in like_y]
            factors = [x for pair in products if slope in pair for x in pair if x is not slope and x in like_x]
        for y in dict.fromkeys(readings):
            self.readings.append((line, y))
            factors.append(elementary("divide", elementary("subtract", y, intercept[0]) if intercept else y, slope))
        for x in dict.fromkeys(factors):
            self._guard(line, nodes.to_number(x, axes.x.scale, 0.0))

    def _scatter_left_out(self) -> Iterator[Finding]:
        """A reading is no more repeatable than the points were, unless the budget says how it knows better."""
        tables = {name: as_table(given) for name, given in self.spec.inputs.items()}
        validated = any(table.validation and table.validation.has_precision for table in tables.values())
        inputs = self.wiring.inputs
        for calibration, reading in self.readings:
            names = [name for name in tables if name in inputs_of(reading)]
            has_history = any(tables[name].has_pooled_scatter for name in names)
            if not names or has_history or not calibration.scatter or math.isinf(calibration.dof):
                continue
            first = first_order.propagate({"y": reading}, InputQuantities(inputs, self.wiring.correlations))[0]["y"]
            unit, n = calibration.axes.y, max(len(inputs[name].observations) or 1 for name in names)
            u, expected = first.u / unit.scale, calibration.scatter.sd.at(unit.from_si(first.value)) / math.sqrt(n)
            if u < _TOO_SMALL * expected and expected > 1e-12 * abs(unit.from_si(first.value)):
                sizes = {key: shown(size, unit.difference, 2) for key, size in (("u", u), ("expected", expected))}
                about = next((name for name in names if inputs[name].unit.dimension == unit.dimension), names[0])
                yield as_note(finding("curve-scatter-left-out", about, curve=calibration.name, **sizes), validated)
