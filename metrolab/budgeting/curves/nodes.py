"""A calibration as operations of the graph, forward and inverse."""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from metrolab.budgeting.curves.calibration import Calibration
from metrolab.budgeting.curves.sections import with_unit
from metrolab.models.graph import Node, Operation, apply


def to_number(node: Node, scale: float, origin: float) -> Node:
    """Return the node for an SI value as a number in a unit, counted from `origin`.

    It is a single operation, so that the checks on equations do not take it for a conversion written by hand.
    """
    return apply(Operation("in its unit", lambda x: (x - origin) / scale, (lambda x: 1 / scale,)), node)


def to_si(node: Node, scale: float, origin: float) -> Node:
    """Return the node for a number in a unit as an SI value. It is the inverse of `to_number`."""
    return apply(Operation("in SI", lambda x: x * scale + origin, (lambda x: scale,)), node)


def _partials(gradient: Callable[..., Sequence[Any]], count: int) -> tuple[Callable[..., Any], ...]:
    """Split a gradient into a function for each partial derivative.

    The graph calls them in turn with the same arrays, so the latest gradient is kept and is calculated only once.
    """
    latest: tuple[tuple[Any, ...], Sequence[Any]] = ((), ())

    def derivative(position: int, *arguments: Any) -> Any:
        nonlocal latest
        latest_arguments, slopes = latest
        if len(latest_arguments) != count or not all(map(operator.is_, arguments, latest_arguments)):
            slopes = gradient(*arguments)
            latest = (arguments, slopes)
        return slopes[position]

    return tuple(partial(derivative, position) for position in range(count))


def _deviations(calibration: Calibration, parameters: Sequence[Node]) -> list[Node]:
    """Return the nodes for how far each parameter lies from its estimate, as a number in its unit."""
    pairs = zip(parameters, calibration.parameters.values(), strict=True)
    return [to_number(node, parameter.unit.scale, parameter.si_value) for node, parameter in pairs]


def forward(calibration: Calibration, x: Node, parameters: Sequence[Node]) -> Node:
    """Return the node for the number y that the curve gives at the number x − x0."""
    curve = calibration.curve
    axes = calibration.axes

    def gradient(x: Any, *deviations: Any) -> list[Any]:
        tangent = curve.tangent(x, deviations)
        return [tangent.slope, *tangent.sensitivities]

    def explain(x: float, *deviations: float) -> str:
        return f"{calibration.name} has no value at x = {with_unit(x + axes.x0, axes.x, 6)}. Check it and its unit."

    partials = _partials(gradient, 1 + len(parameters))
    operation = Operation("curve", lambda x, *deviations: curve(x, deviations), partials, explain)
    return apply(operation, x, *_deviations(calibration, parameters))


def inverse(calibration: Calibration, y: Node, parameters: Sequence[Node]) -> Node:
    """Return the node for the number x − x0 at which the curve reaches the number y."""
    curve = calibration.curve
    unit = calibration.axes.y

    def gradient(y: Any, *deviations: Any) -> list[Any]:
        tangent = curve.tangent(curve.inverse(y, deviations), deviations)
        by_parameters = [-np.divide(sensitivity, tangent.slope) for sensitivity in tangent.sensitivities]
        return [np.divide(1, tangent.slope), *by_parameters]

    def explain(y: float, *deviations: float) -> str:
        _, heights = curve.outline
        first = with_unit(heights[0], unit, 6)
        last = with_unit(heights[-1], unit, 6)
        return (
            f"{calibration.name} never reaches {with_unit(y, unit, 6)}; over its points it runs from {first} to "
            f"{last}. Check the reading and its unit, or calibrate over a wider range."
        )

    partials = _partials(gradient, 1 + len(parameters))
    operation = Operation("inverse curve", lambda y, *deviations: curve.inverse(y, deviations), partials, explain)
    return apply(operation, y, *_deviations(calibration, parameters))


def is_call(node: Node) -> bool:
    """Tell whether a node is one that `forward` or `inverse` has made."""
    return node.operation is not None and node.operation.name in ("curve", "inverse curve")


def weighted_sum(calibration: Calibration, weights: Any, parameters: Sequence[Node]) -> Node:
    """Return the node for a weighted sum of the parameters, each taken as a number in its unit."""
    value = float(weights @ [parameter.value for parameter in calibration.parameters.values()])

    def total(*deviations: Any) -> Any:
        return value + sum(weight * deviation for weight, deviation in zip(weights, deviations, strict=True))

    partials = _partials(lambda *deviations: weights.tolist(), len(parameters))
    return apply(Operation("coefficient", total, partials), *_deviations(calibration, parameters))
