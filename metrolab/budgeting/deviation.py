"""`sd(x)` in an equation: the standard deviation of the observations, as a result that can be stated and judged."""

import ast
import math
from collections.abc import Callable, Sequence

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


def standard_deviation(wiring: Wiring, units: Sequence[Unit]) -> SpecialFunction:
    """Each use adds an input, in the first of `units` that fits."""

    def build(call: ast.Call, translate: Callable[[ast.expr], Term]) -> Term:
        if len(call.args) != 1 or not isinstance(call.args[0], ast.Name):
            raise InputError("sd takes the name of one input or equation. Write it as in sd(V).")
        name, term = f"sd_{call.args[0].id}", translate(call.args[0])
        if name not in wiring.derived:
            while name in wiring.inputs or name in wiring.equations:
                name += "_"
            unit = next((unit for unit in (term.unit, *units) if unit and unit.dimension == term.dimension), None)
            wiring.add_input(name, _as_input(term, unit or si_unit(term.dimension), wiring))
            wiring.derived.add(name)
        return wiring.terms[name]

    return SpecialFunction(build)


def _as_input(term: Term, unit: Unit, wiring: Wiring) -> Input:
    used = {name: wiring.inputs[name] for name in sorted(inputs_of(term.node))}
    counts = {name: len(given.observations) for name, given in used.items() if len(given.observations) > 1}
    together = any(group.observed and counts.keys() <= dict(group.members).keys() for group in wiring.correlations)
    if not counts:
        raise InputError("sd needs a quantity that comes from two or more observations. Give them for its input.")
    if len(counts) > 1 and not together:
        raise InputError(
            f"sd needs to know whether the observations of {' and '.join(counts)} go in sets. If so, list them in "
            '[[correlations]] with r = "observed"; if not, give all but one as a value.'
        )
    x = {
        name: given.unit.to_si(np.array(given.observations)) if name in counts else given.si_value
        for name, given in used.items()
    }
    s, n = float(type_a.mean_and_sd(Program([term.node])(x)[0])[1]) / unit.scale, max(counts.values())
    if not math.isfinite(s):
        raise InputError("sd: an observation lies outside the model's domain. Check the observations.")
    spread = Component(phrase("uncertainty-of-sd"), s / math.sqrt(2 * (n - 1)), Gamma(shape=2 * (n - 1)), type="A")
    return Input(s, unit.difference, (spread,), description=phrase("standard-deviation", n=n))
