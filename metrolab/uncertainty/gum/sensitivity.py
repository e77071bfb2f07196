"""Sensitivity coefficients (GUM 5.1.3, 5.1.4), for whole arrays of estimates."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

import numpy as np

from metrolab.models.graph import Array, Program

Differentiation = Literal["analytic", "finite-difference", "step"]
Gradient = dict[str, Any]  # by input; one that the result does not depend on may be left out

_STEP_COUNT = 8  # of central differences; each step is a quarter of the one before


def gradients(
    program: Program, x: Mapping[str, Array], u: Mapping[str, Array], differentiation: Differentiation
) -> list[Gradient]:
    """Return the gradient of each result at the estimates `x`, with respect to each input in `u`."""
    if differentiation == "analytic":
        return analytic(program, x, u)
    differentiate = _forward_step if differentiation == "step" else _central_differences

    result_gradients: list[Gradient] = [{} for _ in program.results]
    with np.errstate(all="ignore"):
        for name, input_u in u.items():
            slopes = differentiate(program, x, name, input_u)
            for gradient, slope in zip(result_gradients, slopes, strict=True):
                gradient[name] = slope
    return result_gradients


def analytic(program: Program, x: Mapping[str, Any], names: Collection[str]) -> list[Gradient]:
    """Return the gradient of each result with respect to the named inputs, by the chain rule in forward mode."""
    values = program.every_value(x)
    node_gradients: list[Gradient] = []
    with np.errstate(all="ignore"):
        for node, arguments, expiring in zip(program.nodes, program.arguments, program.expiring, strict=True):
            gradient: Gradient = {}
            if node.name is not None and node.name in names:
                gradient[node.name] = 1.0
            if node.operation:
                operands = [values[argument] for argument in arguments]
                for argument, partial in zip(arguments, node.operation.partials or (), strict=True):
                    if node_gradients[argument]:
                        _add_scaled(gradient, partial(*operands), node_gradients[argument])
            node_gradients.append(gradient)
            for position in expiring:  # no later node needs these, so their memory is freed
                node_gradients[position] = {}
    return [node_gradients[position] for position in program.results]


def _add_scaled(total: Gradient, factor: Any, gradient: Gradient) -> None:
    """Add `factor` times a gradient to the total."""
    is_one = isinstance(factor, float) and factor == 1  # as in a sum, where no array needs copying
    for name, slope in gradient.items():
        term = slope if is_one else factor * slope
        if name in total:
            total[name] = total[name] + term
        else:
            total[name] = term


def rounding_errors(program: Program, x: Mapping[str, Array]) -> list[Array]:
    """Return how far binary arithmetic may have moved each result. This scales with the operands, not the result."""
    values = program.every_value(x)
    with np.errstate(all="ignore"):
        node_bounds = _running_error_bounds(program, values)
        bounds = [node_bounds[position] for position in program.results]
        if not program.differentiable:  # a black box shows the size of its operands only by its response
            for name in x:
                moved_results = program({**x, name: x[name] * (1 + 1e-6)})
                for row, position in enumerate(program.results):
                    response = 1e6 * np.abs(moved_results[row] - values[position])
                    bounds[row] = bounds[row] + np.nan_to_num(response)
    return [4 * np.finfo(float).eps * bound for bound in bounds]


def _running_error_bounds(program: Program, values: list[Any]) -> list[Any]:
    """Return the rounding error of each node in units of the machine epsilon, with what it inherits."""
    bounds: list[Any] = []
    for node, arguments, value in zip(program.nodes, program.arguments, values, strict=True):
        inherited: Any = 0
        if node.operation and node.operation.partials:
            operands = [values[argument] for argument in arguments]
            for argument, partial in zip(arguments, node.operation.partials, strict=True):
                of_argument = np.abs(partial(*operands)) * bounds[argument]
                inherited = inherited + np.nan_to_num(of_argument, posinf=0.0)
        bounds.append(np.abs(value) + inherited)
    return bounds


def values_at(program: Program, x: Mapping[str, Any], name: str, points: Array) -> Array:
    """Return the results, a row for each, with the named input moved to each of the points."""
    results = program({**x, name: points})
    return np.array([np.broadcast_to(result, points.shape) for result in results])


def _forward_step(program: Program, x: Mapping[str, Array], name: str, u: Array) -> Array:
    """Return the slope of each result when the input is moved by its u (GUM 5.1.4)."""
    step = np.maximum(u, 1e3 * np.spacing(np.abs(x[name])))
    points = x[name] + np.array([np.zeros_like(u), step])
    values = values_at(program, x, name, points)
    return np.asarray((values[:, 1] - values[:, 0]) / (points[1] - points[0]))


def _central_differences(program: Program, x: Mapping[str, Array], name: str, u: Array) -> Array:
    """Return the slope of each result from central differences, with steps from u downward (Ridders 1982)."""
    largest_step = np.maximum(u, 4.0**_STEP_COUNT * np.spacing(np.abs(x[name])))
    steps = largest_step / 4.0 ** np.arange(_STEP_COUNT)[:, None]
    above = x[name] + steps
    below = x[name] - steps
    slopes = (values_at(program, x, name, above) - values_at(program, x, name, below)) / (above - below)
    return np.apply_along_axis(_extrapolated, 1, slopes)


def _extrapolated(differences: Array) -> float:
    """Return the slope that differences with ever smaller steps settle on, before rounding spoils them."""
    differences = differences[np.isfinite(differences)]  # the largest steps may leave the model's domain
    if len(differences) < 3:
        return np.nan
    if (differences == 0).any():  # the model rounds its result, so only the largest step says anything
        return float(differences[0])
    slopes = differences[1:] + np.diff(differences) / 15  # Richardson's extrapolation, for a ratio of 4
    changes = np.abs(np.diff(slopes))
    for i, change in enumerate(changes):
        has_converged = change <= 1e-10 * abs(slopes[i])
        has_next = i + 1 < len(changes)
        stops_improving = has_next and change <= min(changes[i + 1], abs(slopes[i]) / 50)
        if has_converged or stops_improving:
            return float(slopes[i])
    return float(slopes[np.argmin(changes[:3])])
