"""Finding where the equations read a curve by its coefficients, as in (A − a)/b, however they spell that.

A quantity that depends on the coefficients only through the curve's value at some x has derivatives by them that are
proportional to the curve's own at that x. So the derivatives tell the x, and no pattern of operations is looked for.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from metrolab.budgeting.curves import nodes
from metrolab.budgeting.curves.calibration import Calibration
from metrolab.budgeting.wiring import Wiring
from metrolab.models.graph import Node, Operation, Program, in_order, inputs_of, substitute
from metrolab.quantities.units import Unit
from metrolab.uncertainty.fitting.polynomial import Polynomial
from metrolab.uncertainty.gum.sensitivity import analytic

_STEP = 1e-4  # the part of its size by which a quantity is moved, to see what depends on it
_UNMOVED = 1e-10  # a change below this part of the curve's range is rounding

Values = Mapping[str, Any]  # in SI, by the name of an input or a coefficient


@dataclass(frozen=True)
class DirectUse:
    """One reading of a curve. `x` is the number x − x0, and `y` is the reading in SI if the curve is used backward."""

    x: Node
    y: Node | None = None


def find(calibration: Calibration, wiring: Wiring) -> list[DirectUse]:
    """Return each place at which the equations read a curve by the names of its coefficients or parameters."""
    units = named_coefficients(calibration)
    coefficients = {name: wiring.terms[name].node for name in units}
    roots = [term.node for term in wiring.terms.values()]
    if len(coefficients) == 1:
        return list(_of_slope_alone(calibration, wiring, *coefficients.values()))

    uses = []
    depends_on = {node: {node} for node in coefficients.values()}
    explained: set[Node] = set()  # the uses, and all that is calculated from them
    for node in in_order(roots, known=set(depends_on)):
        depends_on[node] = set().union(*(depends_on[argument] for argument in node.arguments))
        if nodes.is_call(node) or explained.intersection(node.arguments):
            explained.add(node)
        elif coefficients and len(depends_on[node]) == len(coefficients):
            use = _Quantity(node, calibration, units, wiring).as_use()
            if use:
                uses.append(use)
                explained.add(node)
    return uses


def named_coefficients(calibration: Calibration) -> dict[str, Unit]:
    """Return the unit of each coefficient or parameter that the budget itself has named, in the order of the fit."""
    if calibration.coefficients:
        return {name: unit for name, (unit, _) in calibration.coefficients.items()}
    if calibration.has_orthogonal_terms and len(calibration.parameters) > 1:
        return {}
    if not calibration.matrices:  # an interpolated table
        return {}
    return {name: parameter.unit for name, parameter in calibration.parameters.items()}


class _Quantity:
    """A node that depends on all the coefficients of a curve, as a function of them and of the other inputs."""

    def __init__(self, node: Node, calibration: Calibration, units: Mapping[str, Unit], wiring: Wiring) -> None:
        self.node = node
        self.calibration = calibration
        self.units = units
        self.wiring = wiring
        free_node = substitute(node, {wiring.terms[name].node: Node(name=name) for name in units})
        self.program = Program([free_node])
        self.inputs = sorted(inputs_of(free_node) - units.keys())
        self.estimates = {name: wiring.estimate(wiring.terms[name].node) for name in (*units, *self.inputs)}

    def as_use(self) -> DirectUse | None:
        """Return the reading of the curve that this quantity is, or None if it is something else, such as a/b."""
        if not self.program.differentiable:
            return None
        with np.errstate(all="ignore"):
            if isinstance(self.calibration.curve.shape, Polynomial):
                return self._use_of_polynomial()
            return self._use_of_model()

    def _use_of_polynomial(self) -> DirectUse | None:
        x_range = np.ptp(self.calibration.curve.outline[0])
        y_range = np.ptp(self.calibration.curve.outline[1]) * self.calibration.axes.y.scale
        at_x = self._x(self.estimates)
        gradient = np.array(self._gradient(self.estimates), float)
        powers = at_x ** np.arange(len(gradient))
        if not np.isfinite(at_x) or not np.allclose(gradient / gradient[0], powers, rtol=1e-6, atol=0):
            return None
        x = self._node_of(self._x, self.inputs)
        if not self._moving(self._x, self.units, x_range):
            return DirectUse(x)
        if self._moving(self._y, self.units, y_range):
            return None
        readings = self._moving(self._y, self.inputs, y_range)
        is_axis_crossing = abs(self._y(self.estimates) - self.calibration.axes.y.to_si(0.0)) <= _UNMOVED * y_range
        if is_axis_crossing and not readings:  # as in a standard addition, which is meant to lie beyond the points
            return None
        return DirectUse(x, self._node_of(self._y, readings))

    def _use_of_model(self) -> DirectUse | None:
        """Look for the x among the nodes that the quantity is made of, since a model's derivatives do not state it."""
        axes = self.calibration.axes
        curve = self.calibration.curve
        gradient = np.array(self._gradient(self.estimates), float)
        parameters = [self.wiring.terms[name].node for name in self.units]
        for part in reversed(in_order([self.node], known=parameters)):
            for scale in dict.fromkeys((axes.x.scale, 1.0)):  # a model without units takes and gives bare numbers
                x = nodes.to_number(part, scale, 0.0)
                at_x = self.wiring.estimate(part) / scale
                sensitivities = np.array(curve.tangent(at_x).sensitivities, float)
                if _are_proportional(gradient, sensitivities):
                    return DirectUse(x, self._reading_behind(part, at_x, parameters))
        return None

    def _reading_behind(self, x: Node, at_x: float, parameters: list[Node]) -> Node | None:
        """Return the node of the y from which an x is calculated, or None if the curve is used forward."""
        if self.units.keys().isdisjoint(inputs_of(x)):
            return None
        y = self.calibration.axes.y.to_si(float(self.calibration.curve(at_x)))
        for part in in_order([x], known=parameters):
            if np.isclose(self.wiring.estimate(part), y, rtol=1e-9, atol=0):
                return part
        return None

    def _gradient(self, values: Values) -> list[Any]:
        """Return the derivative by each coefficient, as a number in its unit."""
        (gradient,) = analytic(self.program, values, self.units)
        return [gradient[name] * unit.scale for name, unit in self.units.items()]

    def _x(self, values: Values) -> Any:
        lowest_power, next_power, *_ = self._gradient(values)
        return np.divide(next_power, lowest_power)

    def _y(self, values: Values) -> Any:
        shape = self.calibration.curve.shape
        assert isinstance(shape, Polynomial)
        x = self._x(values)
        y = 0.0
        for power, (name, unit) in enumerate(self.units.items(), start=int(shape.through_origin)):
            y = y + unit.from_si(values[name]) * x**power
        return self.calibration.axes.y.to_si(y)

    def _step(self, name: str) -> float:
        u = 0.0
        if name in self.wiring.inputs:
            u = self.wiring.inputs[name].u * self.wiring.inputs[name].unit.scale
        return _STEP * (max(abs(self.estimates[name]), u) or 1.0)

    def _moving(self, function: Callable[[Values], Any], names: Collection[str], size: float) -> list[str]:
        """Return those of the names on which a function depends. `size` is that of its values."""
        at_estimates = function(self.estimates)
        moving = []
        for name in names:
            moved = function({**self.estimates, name: self.estimates[name] + self._step(name)})
            if not abs(moved - at_estimates) <= _UNMOVED * (size + abs(at_estimates)):
                moving.append(name)
        return moving

    def _node_of(self, function: Callable[[Values], Any], names: list[str]) -> Node:
        """Return a function as a node of these inputs, with everything else at its estimate."""

        def value(*arguments: Any) -> Any:
            return function({**self.estimates, **dict(zip(names, arguments, strict=True))})

        def slope(position: int, *arguments: Any) -> Any:
            step = self._step(names[position])
            moved = list(arguments)
            moved[position] = moved[position] + step
            return (value(*moved) - value(*arguments)) / step

        partials = tuple(partial(slope, position) for position in range(len(names)))
        arguments = tuple(self.wiring.terms[name].node for name in names)
        return Node(Operation("place on a curve", value, partials), arguments)


def _are_proportional(first: Any, second: Any) -> bool:
    ratios = first / second
    return bool(np.isfinite(ratios).all() and ratios[0] != 0 and np.allclose(ratios, ratios[0], rtol=1e-7, atol=0))


def _of_slope_alone(calibration: Calibration, wiring: Wiring, slope: Node) -> Iterator[DirectUse]:
    """Yield the uses of a line through the origin, whose one derivative cannot tell a reading from a factor.

    A reading is a named quantity with the dimension of its axis that is multiplied or divided by the slope. Where there
    is none, as in A·V/b, it is the one input that takes the curve's scatter.
    """
    if not isinstance(calibration.curve.shape, Polynomial):
        return
    axes = calibration.axes
    terms = wiring.terms.values()
    like_x = {term.node for term in terms if term.dimension == axes.x.dimension} - {slope}
    like_y = {term.node for term in terms if term.dimension == axes.y.dimension}
    readings = []
    is_divisor = False
    for node in in_order(term.node for term in terms):
        name = node.operation and node.operation.name
        if name == "multiply" and slope in node.arguments:
            for factor in like_x.intersection(node.arguments):
                yield DirectUse(nodes.to_number(factor, axes.x.scale, 0.0))
        if name == "divide" and slope in in_order(node.arguments[1:]):
            is_divisor = True
            if node.arguments[1] is slope and node.arguments[0] in like_y:
                readings.append(node.arguments[0])
    sharers = [name for name, quantity in wiring.inputs.items() if calibration.gives_scatter_to(quantity)]
    if is_divisor and not readings and len(sharers) == 1:
        readings.append(wiring.terms[sharers[0]].node)
    for y in dict.fromkeys(readings):
        x = nodes.to_number(y, wiring.estimate(slope) * axes.x.scale, 0.0)
        yield DirectUse(x, y)
