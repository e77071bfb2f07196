"""`sd(x)` in an equation: the standard deviation of the observations, as a result that can be stated and judged."""

import ast
import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from metrolab import limits
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError
from metrolab.models.equations import SpecialFunction
from metrolab.models.graph import Array, Program, inputs_of
from metrolab.models.terms import Term
from metrolab.quantities.units import Unit, si_unit
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.distributions import InverseChi
from metrolab.uncertainty.precision import Precision
from metrolab.wording import phrase


def sd_function(wiring: Wiring, output_units: Sequence[Unit]) -> SpecialFunction:
    """Return the function `sd`. For each quantity that it is applied to, it adds an input to the wiring."""

    def build(call: ast.Call, translate: Callable[[ast.expr], Term]) -> Term:
        if len(call.args) != 1 or not isinstance(call.args[0], ast.Name):
            raise InputError("sd takes the name of one input or equation. Write it as in sd(V).")
        argument = translate(call.args[0])
        name = f"sd_{call.args[0].id}"
        if name not in wiring.derived:
            while name in wiring.inputs or name in wiring.equations:
                name += "_"
            wiring.add_input(name, _as_input(argument, _unit_for(argument, output_units), wiring))
            wiring.derived.add(name)
        return wiring.terms[name]

    return SpecialFunction(build)


def _unit_for(argument: Term, output_units: Sequence[Unit]) -> Unit:
    """Return the argument's unit if it has one, or else that of an output of its dimension, or else the SI unit."""
    for unit in (argument.unit, *output_units):
        if unit and unit.dimension == argument.dimension:
            return unit
    return si_unit(argument.dimension)


def _as_input(argument: Term, unit: Unit, wiring: Wiring) -> Input:
    """Return the standard deviation of a quantity over all its readings, with its own uncertainty (GUM E.4.3)."""
    si_values: dict[str, Any] = {}
    sizes_by_input = {}
    for name in sorted(inputs_of(argument.node)):
        input_quantity = wiring.inputs[name]
        if len(input_quantity.observations) > 1:
            groups = _groups_of_readings(input_quantity)
            sizes_by_input[name] = tuple(len(group) for group in groups)
            si_values[name] = input_quantity.unit.to_si(np.concatenate(groups))
        else:
            si_values[name] = input_quantity.si_value
    _require_sets_of_observations(sizes_by_input, wiring)
    if len(set(sizes_by_input.values())) > 1:
        raise InputError(
            f"sd needs the readings of {' and '.join(sizes_by_input)} in groups of the same sizes. Group them alike, "
            "or give all but one as a value."
        )
    (values,) = Program([argument.node])(si_values)
    _, si_sd = type_a.mean_and_sd(values)
    sd = float(si_sd) / unit.scale
    if not math.isfinite(sd):
        raise InputError("sd: an observation lies outside the model's domain. Check the observations.")
    dof = _degrees_of_freedom(values, next(iter(sizes_by_input.values())))
    component = Component(phrase("uncertainty-of-sd"), sd / math.sqrt(2 * dof), InverseChi(dof=dof), type="A")
    return Input(sd, unit.difference, (component,), description=phrase("standard-deviation", n=len(values)))


def _groups_of_readings(input_quantity: Input) -> list[Array]:
    """Return all single readings of an input, by group. Observations that are not grouped are one group.

    For a group of which only the mean and the standard deviation are known, evenly spaced values with those stand in.
    They give the same standard deviation over all groups as the true readings.
    """
    if input_quantity.groups:
        return [np.array(group) for group in input_quantity.groups]
    if not input_quantity.group_sds:
        return [np.array(input_quantity.observations)]
    if input_quantity.group_size * len(input_quantity.group_sds) > limits.OBSERVATIONS:
        raise InputError(f"sd takes at most {limits.OBSERVATIONS} readings. Check group_size, or give s as an input.")
    steps = np.arange(input_quantity.group_size)
    scores = (steps - steps.mean()) / steps.std(ddof=1)
    return [mean + sd * scores for mean, sd in zip(input_quantity.observations, input_quantity.group_sds, strict=True)]


def _degrees_of_freedom(values: Array, sizes: Sequence[int]) -> float:
    """Return the degrees of freedom of the standard deviation of values that come in groups of these sizes.

    They are n − 1, unless the groups differ by more than their own scatter explains. Satterthwaite's formula then gives
    fewer, since the values of one group are not independent.
    """
    if len(sizes) == 1:
        return len(values) - 1
    precision = Precision.from_groups(np.split(values, np.cumsum(sizes)[:-1]))
    if precision.between <= precision.within:
        return len(values) - 1
    squares = np.array(precision.groups.sums_of_squares())
    shares = squares / squares.sum()
    return float(1 / (shares**2 / precision.dofs).sum())


def _require_sets_of_observations(observed_names: Collection[str], wiring: Wiring) -> None:
    """Raise an InputError unless one input was observed, or several were observed simultaneously."""
    if not observed_names:
        raise InputError("sd needs a quantity that comes from two or more observations. Give them for its input.")
    if len(observed_names) == 1:
        return
    for correlation in wiring.correlations:
        members = {name for name, _ in correlation.members}
        if correlation.observed and members.issuperset(observed_names):
            return
    raise InputError(
        f"sd needs to know whether the observations of {' and '.join(observed_names)} go in sets. If so, list them in "
        '[[correlations]] with r = "observed"; if not, give all but one as a value.'
    )
