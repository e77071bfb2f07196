"""A curve whose formula the budget gives, such as an isotherm, in the form that least squares can fit."""

import ast
import copy
from collections.abc import Mapping
from typing import Any

import numpy as np

from metrolab.budgeting.curves.calibration import Axes
from metrolab.errors import InputError, at_key, quoted
from metrolab.models import equations
from metrolab.models.graph import Array, Estimates, Program
from metrolab.models.semantics.angles import is_angle
from metrolab.models.terms import Term
from metrolab.quantities.quantity_text import Written, in_unit, quantity
from metrolab.quantities.units import Unit, describe, parse_unit
from metrolab.uncertainty.fitting.least_squares import Tangent
from metrolab.uncertainty.gum.sensitivity import analytic

_OF_AN_ANGLE = ("sin", "cos", "tan")


class UserModel:
    """The formula of a curve as a function of x and its parameters.

    If neither its start values nor its constants have units, it relates the bare numbers x and y.
    """

    def __init__(self, text: str, start: Mapping[str, Written], axes: Axes, typical_x: float) -> None:
        with at_key("model"):
            _check_names(equations.names_in(text), start)
            syntax = equations.parse(text)
        self.units: dict[str, Unit] = {}
        values = []
        for name, written in start.items():
            with at_key("start", name):
                self.units[name] = quantity(written).unit
                values.append(in_unit(written, self.units[name]))
        self.start = np.array(values)
        self.has_units = _has_quoted_quantity(syntax) or any(unit.text for unit in self.units.values())
        if self.has_units:
            self.x = axes.x.difference
            self.y = axes.y
        else:
            self.x = self.y = parse_unit("")
            if is_angle(axes.x) and axes.x.scale != 1:
                text = _with_angles_in_radians(text, axes.x.scale)
        with at_key("model"):
            self.program = self._program(text, typical_x)

    def _program(self, text: str, typical_x: float) -> Program:
        estimate = Estimates()
        values = self._in_si(typical_x, self.start)
        units = {"x": self.x, **self.units}
        terms = {name: Term(estimate.input(name, values[name]), unit.dimension, unit) for name, unit in units.items()}
        result = equations.Translator(terms, {}, estimate)(text)
        if result.imaginary or result.dimension != self.y.dimension:
            raise InputError(
                f"it does not give a real number in {describe(self.y.dimension)}, as y is. Correct it, or the units of "
                "its start values."
            )
        return Program([result.node])

    def _in_si(self, x: Any, parameters: Array) -> dict[str, Any]:
        pairs = zip(self.units.items(), parameters, strict=True)
        return {"x": self.x.to_si(x), **{name: unit.to_si(value) for (name, unit), value in pairs}}

    def __call__(self, x: Any, parameters: Array) -> Tangent:
        """Return y at x, with its derivatives by x and by each parameter."""
        values = self._in_si(x, parameters)
        (y,) = self.program(values)
        (gradient,) = analytic(self.program, values, values)

        def derivative(name: str, unit: Unit) -> Any:
            return gradient.get(name, 0.0) * (unit.scale / self.y.scale)

        # Where x is 0, (x/c)**b is 0 whatever c is, but the chain rule multiplies an infinite slope by zero.
        is_at_origin = (np.asarray(x) == 0) & np.isfinite(y)
        sensitivities = []
        for name, unit in self.units.items():
            sensitivity = derivative(name, unit)
            sensitivities.append(np.where(is_at_origin & np.isnan(sensitivity), 0.0, sensitivity))
        return Tangent(self.y.from_si(y), derivative("x", self.x), sensitivities)


def _with_angles_in_radians(text: str, radians_in_unit: float) -> str:
    """Return a formula of bare numbers in which sin(x), cos(2*(x - p)) and the like take angles in the unit of x.

    An argument that scales x itself, as in sin(b*x) or sin(x*pi/180), is in radians already and is left as it is.
    """
    syntax = copy.deepcopy(equations.parse(text))
    for part in list(ast.walk(syntax)):
        if not isinstance(part, ast.Call) or ast.unparse(part.func) not in _OF_AN_ANGLE or len(part.args) != 1:
            continue
        multiple = _multiple_of_x(part.args[0])
        if multiple and (2 * multiple).is_integer():
            part.args = [ast.BinOp(part.args[0], ast.Mult(), ast.Constant(radians_in_unit))]
    return ast.unparse(syntax)


def _multiple_of_x(part: ast.expr) -> float | None:
    """Return m if an expression is m·x plus terms without x, where m is written in digits; or else None."""
    if not any(isinstance(name, ast.Name) and name.id == "x" for name in ast.walk(part)):
        return 0.0
    match part:
        case ast.Name():
            return 1.0
        case ast.UnaryOp(op=ast.USub(), operand=inner):
            factor = -1.0
        case ast.BinOp(ast.Constant(int() | float() as factor), ast.Mult(), inner):
            pass
        case ast.BinOp(inner, ast.Mult(), ast.Constant(int() | float() as factor)):
            pass
        case ast.BinOp(inner, ast.Div(), ast.Constant(int() | float() as divisor)) if divisor:
            factor = 1 / divisor
        case ast.BinOp(left, ast.Add() | ast.Sub(), right):
            multiples = (_multiple_of_x(left), _multiple_of_x(right))
            if 0.0 not in multiples or "pi" in equations.names_in(ast.unparse(part)):
                return None
            return multiples[0] or multiples[1]
        case _:
            return None
    multiple = _multiple_of_x(inner)
    if multiple is None:
        return None
    return factor * multiple


def _has_quoted_quantity(syntax: ast.AST) -> bool:
    return any(isinstance(node, ast.Constant) and isinstance(node.value, str) for node in ast.walk(syntax))


def _check_names(names: list[str], start: Mapping[str, Written]) -> None:
    if "x" not in names or "x" in start:
        raise InputError("it must be y as a function of x, and x is no parameter. Write it as in a * exp(-b * x).")
    for name in names:
        if name not in (*start, "x", "pi"):
            raise InputError(
                f"{quoted(name)} has no start value. Add it to `start`. A model cannot use the budget's inputs: write "
                "a fixed quantity as in '298.15 K'."
            )
    if not start:
        raise InputError("it has no parameter to fit. Name them in `start`, or write the formula as an equation.")
    for name in start:
        if name not in names:
            raise InputError(f"{quoted(name)} has a start value, but is not in the model. Remove it from `start`.")
