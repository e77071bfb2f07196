"""The elementary operations and their derivatives, under NumPy's names."""

from collections.abc import Callable
from typing import Any

import numpy as np

from metrolab.models.graph import Node, Number, Operation, apply


def _share_of_maximum(a: Any, b: Any) -> Any:
    """Return the derivative of max(a, b) by a. Where the two are equal, each has half."""
    return (1 + np.sign(a - b)) / 2


def _power_by_base(base: Any, exponent: Any) -> Any:
    """Return the derivative of a power by its base. That of x**0 is zero even at x = 0."""
    return np.where(exponent == 0, 0.0, exponent * np.power(base, exponent - 1))


def _power_by_exponent(base: Any, exponent: Any) -> Any:
    """Return the derivative of a power by its exponent. That of 0**x is zero for a positive x."""
    is_always_zero = (base == 0) & (exponent > 0)
    return np.where(is_always_zero, 0.0, np.power(base, exponent) * np.log(base))


# The partial derivatives of each operation, one for each of its arguments.
_PARTIALS: dict[str, tuple[Callable[..., Any], ...]] = {
    "add": (lambda a, b: 1.0, lambda a, b: 1.0),
    "subtract": (lambda a, b: 1.0, lambda a, b: -1.0),
    "multiply": (lambda a, b: b, lambda a, b: a),
    "divide": (lambda a, b: 1 / b, lambda a, b: -a / b / b),
    "power": (_power_by_base, _power_by_exponent),
    "negative": (lambda a: -1.0,),
    "absolute": (np.sign,),
    "square": (lambda a: 2 * a,),
    "sqrt": (lambda a: 0.5 / np.sqrt(a),),
    "cbrt": (lambda a: 1 / (3 * np.cbrt(a) ** 2),),
    "exp": (np.exp,),
    "expm1": (np.exp,),
    "log": (lambda a: 1 / a,),
    "log1p": (lambda a: 1 / (1 + a),),
    "log2": (lambda a: 1 / (a * np.log(2)),),
    "log10": (lambda a: 1 / (a * np.log(10)),),
    "sin": (np.cos,),
    "cos": (lambda a: -np.sin(a),),
    "tan": (lambda a: 1 / np.cos(a) ** 2,),
    "arcsin": (lambda a: 1 / np.sqrt(1 - a * a),),
    "arccos": (lambda a: -1 / np.sqrt(1 - a * a),),
    "arctan": (lambda a: 1 / (1 + a * a),),
    "sinh": (np.cosh,),
    "cosh": (np.sinh,),
    "tanh": (lambda a: 1 / np.cosh(a) ** 2,),
    "arcsinh": (lambda a: 1 / np.sqrt(a * a + 1),),
    "arccosh": (lambda a: 1 / np.sqrt(a * a - 1),),
    "arctanh": (lambda a: 1 / (1 - a * a),),
    "arctan2": (lambda a, b: b / (a * a + b * b), lambda a, b: -a / (a * a + b * b)),
    "hypot": (lambda a, b: a / np.hypot(a, b), lambda a, b: b / np.hypot(a, b)),
    "maximum": (_share_of_maximum, lambda a, b: _share_of_maximum(b, a)),
    "minimum": (lambda a, b: _share_of_maximum(b, a), _share_of_maximum),
}
OPERATIONS = {name: Operation(name, getattr(np, name), partials) for name, partials in _PARTIALS.items()}

# The second argument with which an operation returns its first.
_NEUTRAL_OPERANDS = {"add": 0.0, "subtract": 0.0, "multiply": 1.0, "divide": 1.0, "power": 1.0}

# A unit conversion may push a value at a limit just over it, by about this part of the range.
_LIMIT_ROUNDING = 1e-12


def elementary(name: str, *arguments: Node) -> Node:
    """Return the node for an elementary operation. One that changes nothing, such as x + 0, is left out."""
    if name in _NEUTRAL_OPERANDS:
        first, second = arguments
        if second.is_bare_number and second.constant == _NEUTRAL_OPERANDS[name]:
            return first
        if name == "power" and second.constant == 2:
            return apply(OPERATIONS["square"], first)
    return apply(OPERATIONS[name], *arguments)


def within(x: Number, low: float, high: float, what: str, unit: str = "") -> Number:
    """Return `x` where it lies between the limits of a formula, and NaN elsewhere.

    An estimate outside the limits raises an error that names `what` and `unit`. A Monte Carlo trial outside them is
    counted as outside the domain.
    """
    slack = _LIMIT_ROUNDING * (high - low)

    def explain(value: float) -> str:
        shown_value = f"{value:.6g} {unit}".rstrip()
        shown_range = f"{low:g} to {high:g} {unit}".rstrip()
        return f"{what} is {shown_value}, outside {shown_range}, where the formula holds. Check the value and its unit."

    def checked(value: Any) -> Any:
        is_inside = (value >= low - slack) & (value <= high + slack)
        return np.where(is_inside, value, np.nan)[()]

    operation = Operation("within", checked, partials=(lambda value: 1.0,), explain=explain)
    return operation(x)
