"""The inputs and equations that a budget names as an indication, a reference, or the base of a percentage."""

from collections.abc import Mapping
from typing import Any

from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError, nearest, quoted
from metrolab.models.graph import Node, Program, in_order, inputs_of, substitute
from metrolab.models.operations import elementary
from metrolab.models.semantics.meaning import Meaning, Meanings
from metrolab.models.terms import Term
from metrolab.quantities.units import Unit, describe
from metrolab.uncertainty.gum.sensitivity import analytic

_SHIFT = "shift of the term"  # no quantity can have this name


def like_term(name: str, unit: Unit, wiring: Wiring) -> Term:
    """Return the term of this name, once it is known to be a real quantity with the dimension of `unit`."""
    if name not in wiring.terms:
        remedy = f'Add it, as in inputs.{name} = "{f"10 {unit.text}".strip()}".'
        if not name.isidentifier():
            remedy = "Give the name of one."
        misspelt = nearest(name, wiring.terms)
        if misspelt:
            remedy = f"Did you mean '{misspelt}'?"
        raise InputError(f"{quoted(name)} is neither an input nor an equation. {remedy}")
    term = wiring.terms[name]
    if term.imaginary is not None:
        raise InputError(f"{name} is complex. Add an equation for abs({name}) or for one of its parts, and name that.")
    if term.dimension != unit.dimension:
        raise InputError(
            f"{name} has the dimension of {describe(term.dimension)}, which does not convert to "
            f"{unit.text or 'a pure number'}. Name a quantity of the same kind."
        )
    return term


def slope(result: Node, term: Node, si_values: Mapping[str, Any]) -> Any:
    """Return the derivative of a differentiable result by one of its terms, at estimates that may be arrays."""
    shifted = substitute(result, {term: elementary("add", term, Node(name=_SHIFT))})
    (gradient,) = analytic(Program([shifted]), {**si_values, _SHIFT: 0.0}, [_SHIFT])
    return gradient.get(_SHIFT, 0.0)


def zero_of(term: Term, wiring: Wiring) -> float:
    """Return, in SI, the zero from which a quantity is read.

    That is 0 °C for an input in °C, and for an equation that corrects or averages such inputs, or that counts from a
    constant or a curve in °C.
    """
    if term.unit:
        return term.unit.offset
    temperatures = Meanings()[term.node].temperatures
    if temperatures is not None and temperatures.count == 0:
        return 0.0
    zero = _zero_of_inputs(term, wiring)
    if zero or temperatures is None:
        return zero
    count_on_a_scale = sum(factor for part, factor in temperatures.terms.items() if part.on_a_scale)
    if temperatures.count != 1 or round(count_on_a_scale) != 1:
        return 0.0
    units = [node.meaning.unit for node in in_order([term.node]) if isinstance(node.meaning, Meaning)]
    return next((unit.offset for unit in units if unit and unit.offset), 0.0)


def _zero_of_inputs(term: Term, wiring: Wiring) -> float:
    """Return the zero of the inputs in °C or °F that an equation follows, or 0 if it follows none."""
    units = {name: wiring.inputs[name].unit for name in sorted(inputs_of(term.node))}
    offsets = {name: unit.offset for name, unit in units.items() if unit.offset and unit.dimension == term.dimension}
    program = Program([term.node])
    if not offsets or not program.differentiable:
        return 0.0
    estimates = {name: wiring.inputs[name].si_value for name in units}
    (gradient,) = analytic(program, estimates, offsets)
    is_difference = abs(sum(gradient.values())) < 0.5
    if is_difference:
        return 0.0
    return next(iter(offsets.values()))
