"""A method's argument at the single readings behind it, whether the budget gives it as an input or by an equation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from metrolab.methods.method import Context
from metrolab.models.graph import Array, Program, inputs_of


def at_readings(context: Context, argument: str, input_name: str, readings: Sequence[float]) -> Array:
    """Return an argument, in SI, at each of these readings of one input. The other inputs stay at their estimates."""
    values: dict[str, Any] = {name: input_quantity.si_value for name, input_quantity in context.inputs.items()}
    values[input_name] = context.inputs[input_name].unit.to_si(np.array(readings))
    (result,) = Program([context.arguments[argument]])(values)
    return np.broadcast_to(result, len(readings))


def extremes(context: Context, argument: str) -> tuple[float, float]:
    """Return the lowest and the highest value, in SI, that the readings behind an argument give it.

    Where several inputs were observed, their extremes are taken to coincide.
    """
    estimate = context.x[argument]
    lowest = highest = estimate
    for name in sorted(inputs_of(context.arguments[argument])):
        readings = context.inputs[name].single_readings
        if readings:
            deviations = at_readings(context, argument, name, readings) - estimate
            lowest += float(np.nanmin(deviations))
            highest += float(np.nanmax(deviations))
    return lowest, highest
