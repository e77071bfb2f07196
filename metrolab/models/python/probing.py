"""Trying a Python model around its estimates, to learn what its trace cannot show."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from metrolab.models.complex_numbers import Complex, Value, all_parts
from metrolab.models.graph import Array, Estimates, Node, Operation, Program, apply, substitute
from metrolab.models.python.calls import Calls, agree
from metrolab.models.semantics.meaning import marked

# Practically all trials lie within this many standard uncertainties of the estimates.
_REACH_OF_ALL_TRIALS = 5.0

# A batch uses one trace for all its samples, so the trace is also tried at these multiples of the estimates.
_OTHER_SAMPLES = (-1, 0.1, 0.5, 2, 10)


def trace_is_faithful(
    function: Callable[..., list[Any]], arguments: Sequence[Value], traced: Sequence[Value], estimate: Estimates
) -> bool:
    """Return whether a trace gives what real calls give. A function may treat a tracer otherwise than a number."""
    nodes = all_parts(arguments)
    near = estimate.around(nodes, _REACH_OF_ALL_TRIALS)
    far = _other_samples(estimates=near[:, :1])
    calls = Calls(
        function,
        complex_arguments=[isinstance(argument, Complex) for argument in arguments],
        complex_results=[isinstance(result, Complex) for result in traced],
    )
    try:
        called_near = calls.one_by_one(near)
        called_far = calls.one_by_one(far)
    except Exception:  # If the estimates cause it, the black box raises it again with a remedy.
        return False

    if not agree(_evaluate_trace(traced, nodes, near), called_near):
        return False
    # Far from the estimates the function may refuse values that the trace accepts, which does no harm.
    traced_far = _evaluate_trace(traced, nodes, far)
    in_domain = np.isfinite(traced_far + called_far).all(axis=0)
    return agree(traced_far[:, in_domain], called_far[:, in_domain])


def _other_samples(estimates: Array) -> Array:
    """Return points far from a column of estimates: with a different multiple of each, and with the same of all."""
    rotated = [np.roll(_OTHER_SAMPLES, shift) for shift in range(len(estimates))]
    different = np.reshape(rotated, (-1, len(_OTHER_SAMPLES)))
    return np.hstack([estimates * different, estimates * np.array(_OTHER_SAMPLES)])


def _evaluate_trace(traced: Sequence[Value], arguments: Sequence[Node], points: Array) -> Array:
    """Return the values of the traced results when the arguments take the values in the rows of `points`."""
    as_inputs = {node: Node(name=str(row)) for row, node in enumerate(arguments)}
    program = Program([substitute(result, as_inputs) for result in all_parts(traced)])
    results = program({str(row): values for row, values in enumerate(points)})
    return np.array([np.broadcast_to(result, points.shape[1]) for result in results])


def with_period(angle: Node, estimate: Estimates, is_black_box: bool) -> Node:
    """Mark an angle as one that wraps around, if it jumps by a turn near the estimates.

    The result of a black box is also unwrapped, since finite differences across the jump would be meaningless.
    """
    (nearby,) = estimate.around([angle], _REACH_OF_ALL_TRIALS)
    centre = nearby[0]
    if not np.isfinite(centre):
        return angle
    nearby = nearby[np.isfinite(nearby)]

    def unwrap(value: Any) -> Any:
        return value - math.tau * np.round((value - centre) / math.tau)

    spans_most_of_a_turn = np.ptp(nearby) >= 1.5 * math.pi
    is_narrow_when_unwrapped = np.ptp(unwrap(nearby)) <= math.pi
    if not (spans_most_of_a_turn and is_narrow_when_unwrapped):
        return angle
    periodic = replace(angle.meaning, period=math.tau)
    if is_black_box:
        angle = apply(Operation("unwrap", unwrap), angle)
    return marked(angle, periodic)
