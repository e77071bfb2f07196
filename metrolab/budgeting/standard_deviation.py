"""`sd(x)` in an equation: the standard deviation of the observations, as a result that can be stated and judged."""

import ast
import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError
from metrolab.models.equations import SpecialFunction
from metrolab.models.graph import Program, inputs_of
from metrolab.models.terms import Term
from metrolab.quantities.units import Unit, si_unit
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.distributions import Gamma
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
    """Return the standard deviation of a quantity over its observations, with its own uncertainty (GUM E.4.3)."""
    si_values: dict[str, Any] = {}
    counts = {}
    for name in sorted(inputs_of(argument.node)):
        input_quantity = wiring.inputs[name]
        if len(input_quantity.observations) > 1:
            counts[name] = len(input_quantity.observations)
            si_values[name] = input_quantity.unit.to_si(np.array(input_quantity.observations))
        else:
            si_values[name] = input_quantity.si_value
    _require_sets_of_observations(counts, wiring)
    (values,) = Program([argument.node])(si_values)
    _, si_sd = type_a.mean_and_sd(values)
    sd = float(si_sd) / unit.scale
    if not math.isfinite(sd):
        raise InputError("sd: an observation lies outside the model's domain. Check the observations.")
    n = max(counts.values())
    twice_dof = 2 * (n - 1)
    component = Component(phrase("uncertainty-of-sd"), sd / math.sqrt(twice_dof), Gamma(shape=twice_dof), type="A")
    return Input(sd, unit.difference, (component,), description=phrase("standard-deviation", n=n))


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
