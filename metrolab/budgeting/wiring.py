"""Joining inputs, equations and a method into one graph, in whatever order they depend on one another."""

import keyword
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from metrolab.adapters.readings import Readings
from metrolab.errors import InputError, at, nearest, quoted
from metrolab.methods.functions import FUNCTIONS
from metrolab.methods.method import Context, Method, Setup
from metrolab.models import equations as expressions
from metrolab.models.equations import SpecialFunction
from metrolab.models.graph import Estimates, Node
from metrolab.models.terms import Term, input_term
from metrolab.quantities.units import describe, parse_unit
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.inputs.components import Correlation, Input, InputQuantities

_METHOD = "the method"  # its place in the order of evaluation; no name can clash with it


@dataclass(frozen=True)
class Chosen:
    """A budget's method, with what the budget says of it."""

    method: Method
    options: Any
    files: Mapping[str, Readings]
    repeated: str | None


def require_name(name: str) -> None:
    if not name.isidentifier() or keyword.iskeyword(name) or name == "pi":
        raise InputError(
            f"{quoted(name)} cannot stand in an equation. Use letters, digits and _, and not a reserved word."
        )


def sources_of(name: str, equations: Mapping[str, str]) -> set[str]:
    """The names that a quantity comes from through the equations, itself included."""
    found, pending = set(), [name]
    while pending:
        if (each := pending.pop()) not in found:
            found.add(each)
            with at(f"equations.{each}"):
                pending += expressions.names_in(equations[each]) if each in equations else []
    return found


class Wiring:
    def __init__(
        self,
        inputs: Mapping[str, Input],
        correlations: tuple[Correlation, ...],
        equations: Mapping[str, str],
        chosen: Chosen | None,
        forms: Callable[["Wiring"], Mapping[str, SpecialFunction]] = lambda wiring: {},
    ) -> None:
        """`forms` gives the budget's own functions, which may use the wiring's terms and add inputs to it."""
        self.inputs, self.correlations, self.equations = dict(inputs), correlations, equations
        self.estimate, self.terms = Estimates(), dict[str, Term]()
        self.setup: Setup | None = None
        self.arguments: dict[str, Node] = {}  # of the method
        self.corrections: dict[Node, Node] = {}  # an uncorrected result, and the same without its bias
        self.derived: set[str] = set()  # inputs that are worked out from the observations of others
        for name, given in inputs.items():
            self.add_input(name, given)
        translate = expressions.Translator(self.terms, {**FUNCTIONS, **forms(self)}, self.estimate)
        for name in self._order(chosen.method if chosen else None):
            if name in equations:
                with at(f"equations.{name}"):
                    self.terms[name] = translate(equations[name])
                    self.estimate(self.terms[name].node)
            elif name == _METHOD and chosen:
                self._apply(chosen)

    def add_input(self, name: str, given: Input) -> None:
        self.inputs[name] = given
        self.terms[name] = input_term(self.estimate, name, given.unit, given.value, given.u)

    def _place(self, name: str) -> str:
        return f"equations.{name}" if name in self.equations else f"inputs.{name}"

    def _order(self, method: Method | None) -> list[str]:
        needs = {}
        for name, text in self.equations.items():
            with at(f"equations.{name}"):
                require_name(name)
                if name in self.inputs:
                    raise InputError(f"{name} is an input too. Remove one of the two.")
                needs[name] = expressions.names_in(text)
        if method:
            given = [*self.inputs, *self.equations]
            self._require_inputs(method, given)
            needs[_METHOD] = [name for name in (*method.inputs, *method.optional) if name in given]
            needs |= {name: [_METHOD] for name in (*method.outputs, *method.intermediates) if name not in given}
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = " needs ".join(reversed(error.args[1]))
            raise InputError(
                f"equations: they go round in a circle: {circle}. Give one of these as an input."
            ) from None

    def _require_inputs(self, method: Method, given: list[str]) -> None:
        for name, text in method.inputs.items():
            if name not in given:
                spare = [other for other in given if other not in method.inputs]
                near = nearest(name, spare)
                hint = f" Is '{near}' a misspelling of it?" if near else ""
                raise InputError(
                    f"inputs.{name}: this input is missing.{hint} Add [inputs.{name}] in a unit such as "
                    f"{text or 'none'}, or an equation for it."
                )
        for name in method.outputs:
            if name in given:
                raise InputError(f"{self._place(name)}: {name} is the method's result. Choose another name.")

    def _apply(self, chosen: Chosen) -> None:
        method = chosen.method
        units = {name: text for name, text in {**method.inputs, **method.optional}.items() if name in self.terms}
        for name, text in units.items():
            term = self.terms[name]
            if term.dimension != parse_unit(text).dimension:
                raise InputError(
                    f"{self._place(name)}: it has the dimension of {describe(term.dimension)}, but the method needs "
                    f"that of {text or 'a pure number'}. Correct its unit."
                )
            if name in method.positive and self.estimate(term.node) <= 0:
                raise InputError(f"{self._place(name)}: it must be above zero. Check its value and sign.")
        self.arguments = {name: self.terms[name].node for name in units}
        self.setup = setup = method.set_up(self._context(chosen))
        for name, given in setup.inputs.items():
            if name in self.terms or name in self.equations:
                raise InputError(f"{self._place(name)}: the method adds an input of this name. Choose another name.")
            self.add_input(name, given)
        arguments = [self.terms[name] for name in setup.model.inputs]
        results = setup.model.apply(arguments, self.estimate)
        if setup.unbiased:
            unbiased = setup.unbiased.apply(arguments, self.estimate)
            self.corrections = {results[name].node: unbiased[name].node for name in method.outputs}
        for name, term in results.items():
            if name not in self.terms and name not in self.equations:
                with at(f"{name} by {setup.model.name}"):
                    self.estimate(term.node)
                self.terms[name] = term

    def _context(self, chosen: Chosen) -> Context:
        quantities = InputQuantities(dict(self.inputs), self.correlations)
        first, _ = first_order.propagate(self.arguments, quantities)
        type_b = np.array([component.type == "B" for component in quantities.components])
        return Context(
            x={name: result.value for name, result in first.items()},
            u={name: result.u for name, result in first.items()},
            u_type_b={
                name: float(first_order.combine(result.terms * type_b, quantities)[0]) for name, result in first.items()
            },
            options=chosen.options,
            files=chosen.files,
            inputs=quantities.inputs,
            repeated=chosen.repeated,
        )
