"""How the equations use the curves: `cal(x)` and `inverse(cal, y)`, and what there is to say of each use."""

import ast
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from metrolab.budgeting.curves import detection_limits, nodes
from metrolab.budgeting.curves.calibration import Calibration
from metrolab.budgeting.curves.checks import blanks, direct_uses, reading_check, term_names, variance_check
from metrolab.budgeting.curves.sections import with_unit, x_text
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.budgeting.wiring import Wiring, require_name
from metrolab.errors import InputError, at, at_key, quoted, suggest
from metrolab.methods.functions import FUNCTIONS
from metrolab.models import equations
from metrolab.models.equations import SpecialFunction
from metrolab.models.graph import Array, Node, Operation
from metrolab.models.semantics import meaning
from metrolab.models.semantics.meaning import Meanings, marked
from metrolab.models.semantics.output_units import as_argument
from metrolab.models.terms import Term
from metrolab.quantities.units import Unit
from metrolab.records.schema import BudgetFile
from metrolab.uncertainty.fitting.interpolation import Interpolation
from metrolab.wording import Finding, as_note, finding

Translate = Callable[[ast.expr], Term]

_SLACK = 0.01  # of the outermost interval, so that a reading on the last point does not count as beyond it
_ROUNDING_NOISE = 1e-12  # a relative size below this is taken as zero


class CurveUses:
    """Translates the calls of curves in the equations, and reports on each use."""

    def __init__(
        self, spec: BudgetFile, calibrations: Mapping[str, Calibration], wiring: Wiring, report: ReportParts
    ) -> None:
        self.spec = spec
        self.calibrations = calibrations
        self.wiring = wiring
        self.report = report
        self.meanings = Meanings()
        self.called: set[str] = set()
        self.readings: list[tuple[Calibration, Node]] = []  # each y, in SI, from which a curve gives an x
        self.contents: dict[Node, Calibration] = {}  # each x that a curve gives

    def functions(self) -> dict[str, SpecialFunction]:
        """Return `inverse` and a function for each curve, and add the curves' named coefficients to the wiring."""
        functions = {"inverse": SpecialFunction(self._inverse)}
        for name in self.spec.curves:
            calibration = self.calibrations[name]
            with at_key(*calibration.keys):
                require_name(name)
                if name in (*functions, "sd", *FUNCTIONS, *equations.ELEMENTARY):
                    raise InputError(f"{name} is a function already. Choose another name.")
            functions[name] = SpecialFunction(partial(self._forward, calibration))
            for coefficient, (unit, weights) in calibration.coefficients.items():
                number = nodes.weighted_sum(calibration, weights, self._parameters(calibration))
                self.wiring.terms[coefficient] = self._term(coefficient, number, unit)
        return functions

    def review(self, used_inputs: set[str]) -> set[str]:
        """Report unused curves and readings with too small a u, and return the names of all the curves' parameters."""
        for calibration in self.calibrations.values():
            self._note_direct_uses(calibration)
            self._hold_against_limits(calibration)
            self.report.findings += term_names.taken_for_coefficients(calibration, self.spec.equations)
        findings_by_text = {}
        for calibration, reading in self.readings:
            warning = reading_check.too_small_u(self.spec, calibration, reading, self.wiring, self.report)
            if warning:
                findings_by_text[warning.text] = warning
        self.report.findings += findings_by_text.values()
        parameters: set[str] = set()
        for name, calibration in self.calibrations.items():
            parameters.update(calibration.parameters)
            if not self._is_used(calibration, used_inputs):
                self.report.findings.append(finding("curve-unused", name))
        return parameters

    def _is_used(self, calibration: Calibration, used_inputs: set[str]) -> bool:
        if not calibration.parameters:  # a table of exact points
            return calibration.name in self.called
        return not used_inputs.isdisjoint(calibration.parameters)

    def _term(self, name: str, number: Node, unit: Unit, origin: float = 0.0) -> Term:
        """Return the term for a number in this unit, which keeps the unit's meaning and any doubt about the number."""
        node = nodes.to_si(number, unit.scale, unit.to_si(origin))
        meaning_of_unit = meaning.of_quantity(name, unit, self.wiring.estimate(node))
        return Term(marked(node, meaning_of_unit.doubting(self.meanings[node].doubts)), unit.dimension, unit)

    def _argument(self, term: Term, unit: Unit, description: str) -> Node:
        """Return the node of an argument, once it is known to suit the unit of its axis."""
        if term.dimension != unit.dimension:
            kind = "a pure number"
            if unit.text:
                kind = f"in {unit.text}"
            raise InputError(
                f"{description} is {kind}, and its argument is not. Correct the argument, or the curve's x_unit and "
                "y_unit."
            )
        with at(description):
            return as_argument(term.node, unit, self.meanings)

    def _parameters(self, calibration: Calibration) -> list[Node]:
        return [self.wiring.terms[name].node for name in calibration.parameters]

    def _forward(self, calibration: Calibration, call: ast.Call, translate: Translate) -> Term:
        axes = calibration.axes
        if len(call.args) != 1:
            raise InputError(f"a curve takes one argument. Write {calibration.name}(x); the decimal mark is a point.")
        argument = self._argument(translate(call.args[0]), axes.x, f"the x of {calibration.name}")
        x = nodes.to_number(argument, axes.x.scale, axes.x.to_si(axes.x0))
        self._note_use_at(calibration, x)
        y = nodes.forward(calibration, x, self._parameters(calibration))
        return self._term(ast.unparse(call), y, axes.y)

    def _inverse(self, call: ast.Call, translate: Translate) -> Term:
        if len(call.args) != 2 or not isinstance(call.args[0], ast.Name):
            raise InputError("inverse takes the name of a curve and a y. Write it as in inverse(cal, A).")
        name = call.args[0].id
        if name not in self.spec.curves:
            raise InputError(f"{quoted(name)} is not under [curves]. {suggest(name, self.spec.curves)}")
        calibration = self.calibrations[name]
        axes = calibration.axes
        turning_point = calibration.curve.turning_point()
        if turning_point is not None:
            raise InputError(
                f"{name} is level or turns back near x = {with_unit(turning_point + axes.x0, axes.x, 4)}, so a y does "
                "not tell its x. Leave out the points beyond that, or choose another curve."
            )
        reading = self._argument(translate(call.args[1]), axes.y, f"the y of {name}")
        y = nodes.to_number(reading, axes.y.scale, axes.y.offset)
        x = nodes.inverse(calibration, y, self._parameters(calibration))
        self._note_use_at(calibration, x)
        self._note_reading(calibration, reading, x)
        return self._term(ast.unparse(call), x, axes.x, axes.x0)

    def _note_use_at(self, calibration: Calibration, x: Node) -> None:
        """Note a use at the number x − x0, and have it warned of if that lies beyond the calibration points."""
        self.called.add(calibration.name)
        axes = calibration.axes
        points = calibration.curve.x
        if len(points) == 1:  # one standard and the origin
            points = np.sort([0.0, points[0]])

        def as_text(number: float) -> str:
            return x_text(number + axes.x0, axes, 6)

        def outside(value: float) -> Finding:
            low, high = as_text(points[0]), as_text(points[-1])
            return finding("curve-beyond-points", calibration.name, x=as_text(value), low=low, high=high)

        slack = _SLACK * np.diff(points)
        self.report.valid_ranges.append(ValidRange(x, points[0] - slack[0], points[-1] + slack[-1], outside))
        if calibration.misfit:
            self.report.valid_ranges.append(variance_check.valid_range(calibration.misfit, x))
        if isinstance(calibration.curve.shape, Interpolation):
            self._check_interpolation_error(calibration, calibration.curve.shape, x)

    def _check_interpolation_error(self, calibration: Calibration, table: Interpolation, x: Node) -> None:
        """Have a use warned of where the table bends away from its chord by more than its uncertainty."""

        def uncovered_sag(x: Array) -> Array:
            sag = table.sag(x)
            covered = table.uncertainty(x) + _ROUNDING_NOISE * np.abs(table.y).max()
            return np.where(sag > covered, sag, 0.0)

        def bends(sag: float) -> Finding:
            warning = finding("table-bends", calibration.name, sag=with_unit(sag, calibration.axes.y.difference, 2))
            table_is_exact = not table.u.any()
            return as_note(warning, table_is_exact)

        sag_node = Node(Operation("sag", uncovered_sag), (x,))
        self.report.valid_ranges.append(ValidRange(sag_node, low=0.0, high=0.0, outside=bends))

    def _note_direct_uses(self, calibration: Calibration) -> None:
        for use in direct_uses.find(calibration, self.wiring):
            self._note_use_at(calibration, use.x)
            if use.y is not None:
                self._note_reading(calibration, use.y, use.x)

    def _note_reading(self, calibration: Calibration, y: Node, x: Node) -> None:
        """Note that the curve turns the reading y, in SI, into the number x − x0."""
        self.readings.append((calibration, y))
        self.contents[x] = calibration

    def _hold_against_limits(self, calibration: Calibration) -> None:
        """Have each content warned of below the curve's limits, and also what is left of it after a blank."""
        limits = calibration.limits
        if not limits:
            return
        results = [self.wiring.terms[name].node for name in self.spec.outputs if name in self.wiring.terms]
        contents = [x for x, source in self.contents.items() if source is calibration]
        subtractions = blanks.differences(results, contents)
        blank_contents = blanks.only_subtracted(results, subtractions)
        for x in contents:
            if x not in blank_contents:
                self.report.valid_ranges.append(detection_limits.valid_range(calibration, limits, x))
        net_contents = list(blanks.by_slope_alone(results, calibration, self.wiring))
        for difference, (sample, blank) in subtractions.items():
            if blank in blank_contents:
                net_contents.append(blanks.net_content(difference, sample, self.wiring))
        for x in net_contents:
            self.report.valid_ranges.append(detection_limits.valid_range(calibration, limits, x, is_net=True))
