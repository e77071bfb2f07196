"""Joining inputs, equations and a method into one graph, in whatever order they depend on one another."""

import keyword
from collections.abc import Callable, Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np

from metrolab.budgeting.error_paths import EstimateError, Keys
from metrolab.budgeting.method_choice import MethodChoice
from metrolab.errors import InputError, at, at_key, nearest, quoted
from metrolab.methods.functions import FUNCTIONS
from metrolab.methods.method import Context, Method, Setup
from metrolab.models.equations import SpecialFunction, Translator, names_in
from metrolab.models.graph import Estimates, Node
from metrolab.models.terms import Term, input_term
from metrolab.quantities.units import describe, parse_unit
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.inputs.components import Correlation, Input, InputQuantities

_METHOD_STEP = "the method"  # stands for the method in the order of evaluation; no quantity can have this name


def require_name(name: str) -> None:
    """Raise an InputError unless the name can stand for a quantity in an equation."""
    if not name.isidentifier() or keyword.iskeyword(name) or name == "pi":
        raise InputError(
            f"{quoted(name)} cannot stand in an equation. Use letters, digits and _, and not a reserved word."
        )


class Wiring:
    """The measurement model as a graph: a term for every input, equation and result of the method.

    `special_functions` returns the functions that the budget adds to its equations. It is called once the inputs have
    their terms, and its functions may add further inputs.
    """

    def __init__(
        self,
        inputs: Mapping[str, Input],
        correlations: tuple[Correlation, ...],
        equations: Mapping[str, str],
        choice: MethodChoice | None,
        special_functions: Callable[["Wiring"], Mapping[str, SpecialFunction]],
    ) -> None:
        self.correlations = correlations
        self.equations = equations
        self.inputs: dict[str, Input] = {}
        self.terms: dict[str, Term] = {}
        self.estimate = Estimates()
        self.setup: Setup | None = None
        self.arguments: dict[str, Node] = {}  # of the method
        self.corrections: dict[Node, Node] = {}  # for each uncorrected result, the same without its bias
        self.derived: set[str] = set()  # the inputs that are calculated from the observations of others
        for name, input_quantity in inputs.items():
            self.add_input(name, input_quantity)
        translate = Translator(self.terms, {**FUNCTIONS, **special_functions(self)}, self.estimate)
        for step in self._order_of_evaluation(choice):
            if step in equations:
                with at_key("equations", step):
                    self.terms[step] = translate(equations[step])
                    self.estimate(self.terms[step].node)  # refuses an estimate outside the equation's domain
            elif step == _METHOD_STEP and choice:
                self._apply_method(choice)

    def add_input(self, name: str, input_quantity: Input) -> None:
        """Add an input quantity, with a term by which equations can use it."""
        self.inputs[name] = input_quantity
        self.terms[name] = input_term(self.estimate, name, input_quantity.unit, input_quantity.value, input_quantity.u)

    def _keys_of(self, name: str) -> Keys:
        if name in self.equations:
            return ("equations", name)
        return ("inputs", name)

    def _is_taken(self, name: str) -> bool:
        return name in self.terms or name in self.equations

    def _order_of_evaluation(self, choice: MethodChoice | None) -> list[str]:
        """Return the names of the quantities, and the method's step, so that each comes after all that it needs."""
        needs = {}
        for name, text in self.equations.items():
            with at_key("equations", name):
                require_name(name)
                if name in self.inputs:
                    raise InputError(f"{name} is an input too. Remove one of the two.")
                needs[name] = names_in(text)
        if choice:
            needs |= self._needs_of_method(choice.method)
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as cycle:
            circle = " needs ".join(reversed(cycle.args[1]))
            message = f"they go round in a circle: {circle}. Give one of these as an input."
            raise InputError(message).at_key("equations") from None

    def _needs_of_method(self, method: Method) -> dict[str, list[str]]:
        """Return what the method's step needs, and which quantities need that step."""
        defined = [*self.inputs, *self.equations]
        for name in method.inputs:
            if name not in defined:
                raise _missing_input(name, method, defined)
        for name in method.outputs:
            if name in defined:
                raise InputError(f"{name} is the method's result. Choose another name.").at_key(*self._keys_of(name))
        needs = {_METHOD_STEP: [name for name in (*method.inputs, *method.optional) if name in defined]}
        for name in (*method.outputs, *method.intermediates):
            if name not in defined:
                needs[name] = [_METHOD_STEP]
        return needs

    def _apply_method(self, choice: MethodChoice) -> None:
        """Set the method up at the estimates, and add its inputs and its results to the graph."""
        method = choice.method
        for name, unit_text in {**method.inputs, **method.optional}.items():
            if name in self.terms:
                with at_key(*self._keys_of(name)):
                    self._check_argument(name, unit_text, method)
                self.arguments[name] = self.terms[name].node
        setup = method.set_up(self._context(choice))
        self.setup = setup
        for name, input_quantity in setup.inputs.items():
            if self._is_taken(name):
                message = "the method adds an input of this name. Choose another name."
                raise InputError(message).at_key(*self._keys_of(name))
            self.add_input(name, input_quantity)
        arguments = [self.terms[name] for name in setup.model.inputs]
        results = setup.model.apply(arguments, self.estimate)
        if setup.unbiased:
            unbiased = setup.unbiased.apply(arguments, self.estimate)
            self.corrections = {results[name].node: unbiased[name].node for name in method.outputs}
        for name, term in results.items():
            if not self._is_taken(name):
                with at(f"{name} by {setup.model.name}"):
                    self.estimate(term.node)  # refuses an estimate outside the model's domain
                self.terms[name] = term

    def _check_argument(self, name: str, unit_text: str, method: Method) -> None:
        term = self.terms[name]
        if term.dimension != parse_unit(unit_text).dimension:
            raise EstimateError(
                f"it has the dimension of {describe(term.dimension)}, but the method needs that of "
                f"{unit_text or 'a pure number'}. Correct its unit."
            )
        if name in method.positive and self.estimate(term.node) <= 0:
            raise EstimateError("it must be above zero. Check its value and sign.")

    def _context(self, choice: MethodChoice) -> Context:
        """Return what a method is told when it is set up: the estimates of its arguments and their uncertainties."""
        quantities = InputQuantities(dict(self.inputs), self.correlations)
        results, _ = first_order.propagate(self.arguments, quantities)
        is_type_b = np.array([component.type == "B" for component in quantities.components])
        u_type_b = {}
        for name, result in results.items():
            u = first_order.combine(result.terms * is_type_b, quantities)[0]
            u_type_b[name] = float(u)
        return Context(
            x={name: result.value for name, result in results.items()},
            u={name: result.u for name, result in results.items()},
            u_type_b=u_type_b,
            options=choice.options,
            files=choice.files,
            inputs=quantities.inputs,
            repeated=choice.repeated,
            arguments=dict(self.arguments),
        )


def _missing_input(name: str, method: Method, defined: list[str]) -> InputError:
    """Return the error for an input that the method needs, with any spare name that may be a misspelling of it."""
    message = "this input is missing."
    misspelling = nearest(name, [other for other in defined if other not in method.inputs])
    if misspelling:
        message += f" Is '{misspelling}' a misspelling of it?"
    message += f" Add [inputs.{name}] in a unit such as {method.inputs[name] or 'none'}, or an equation for it."
    return InputError(message).at_key("inputs", name)
