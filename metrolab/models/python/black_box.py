"""A Python function that cannot be traced, as one operation of the graph that really calls it."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from metrolab.errors import InputError
from metrolab.models.complex_numbers import Complex, Value, all_parts
from metrolab.models.graph import Array, Estimates, Node, Operation
from metrolab.models.python.calls import Calls, agree, as_float, join_parts

# Most trials lie within this many standard uncertainties of the estimates. Even a rectangular distribution reaches it.
_REACH_OF_MOST_TRIALS = 1.7

_REPEATED_POINTS = 8
_REPEATABILITY = 1e-3  # as a part of the range of the results
_RELATIVE_NUDGE = 1e-4


def black_box_results(
    name: str, function: Callable[..., list[Any]], arguments: Sequence[Value], estimate: Estimates
) -> list[Value]:
    """Return the nodes for the results of a function of numbers in SI units, after trying it near the estimates."""
    nodes = all_parts(arguments)
    complex_arguments = [isinstance(argument, Complex) for argument in arguments]
    estimates = join_parts([estimate(node) for node in nodes], complex_arguments)
    try:
        complex_results = [_is_complex_number(result) for result in function(*estimates)]
        calls = Calls(function, complex_arguments, complex_results)
        points = estimate.around(nodes, _REACH_OF_MOST_TRIALS)
        _require_repeatable(calls, points[:, -_REPEATED_POINTS:])
        takes_arrays = _takes_arrays(calls, _with_every_row_varied(points))
    except InputError:
        raise
    except Exception as error:
        if "different registries" in str(error):  # pint raises a mere ValueError for this.
            raise InputError("it mixes two pint registries. Take its constants from metrolab.units.") from None
        raise InputError(
            f"it fails at the estimates ({type(error).__name__}: {error}). Check them; if the function wants "
            "numbers without units, declare it with plain=True."
        ) from error
    return _result_nodes(name, calls, nodes, takes_arrays)


def _is_complex_number(result: Any) -> bool:
    """Return whether a result is complex, and raise if it is not one number."""
    if np.size(result) != 1:
        raise InputError("it returns an array. Return one number for each output, as a tuple or a dict.")
    as_float(np.real(result))  # This raises for what is no number.
    return bool(np.iscomplexobj(result))


def _require_repeatable(calls: Calls, points: Array) -> None:
    first = calls.one_by_one(points)
    second = calls.one_by_one(points)
    if not agree(first, second, of_range=_REPEATABILITY):
        raise InputError(
            "it gives different results for the same arguments, so it draws random numbers or keeps a state. "
            "Make what varies an input, with its distribution."
        )


def _with_every_row_varied(points: Array) -> Array:
    """Vary the arguments that have no uncertainty a little, since a batch may pass different values for them."""
    nudges = 1 + _RELATIVE_NUDGE * np.sin(np.arange(points.size)).reshape(points.shape)
    is_constant = np.ptp(points, axis=1, keepdims=True) == 0
    return np.where(is_constant, points * nudges, points)


def _takes_arrays(calls: Calls, points: Array) -> bool:
    results = calls.vectorised(points)
    return results is not None and agree(results, calls.one_by_one(points))


def _result_nodes(name: str, calls: Calls, arguments: Sequence[Node], takes_arrays: bool) -> list[Value]:
    """Return a value for each result. One node calls the function, and the others each pick a row of what it gives."""
    call_at = calls.checked if takes_arrays else calls.one_by_one

    def call(*numbers: Any) -> Array:
        arrays = np.broadcast_arrays(*numbers)
        points = np.array([array.ravel() for array in arrays], float)
        return call_at(points).reshape(calls.result_count, *arrays[0].shape)

    all_rows = Node(Operation(name, call, slow=not takes_arrays), tuple(arguments))
    rows = (Node(Operation(name, itemgetter(row)), (all_rows,)) for row in range(calls.result_count))
    results: list[Value] = []
    for is_complex in calls.complex_results:
        if is_complex:
            results.append(Complex(re=next(rows), im=next(rows)))
        else:
            results.append(next(rows))
    return results
