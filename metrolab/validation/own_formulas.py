"""Make formulas that are not in the catalogue: a lab's own, and newly fitted polynomials."""

import inspect
import re
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev

from metrolab.capillarity import bubble
from metrolab.capillarity.bubble import formulas
from metrolab.capillarity.bubble.formulas import Formula
from metrolab.errors import InputError, at
from metrolab.models import equations
from metrolab.models.graph import Array, Estimates, Node, Program
from metrolab.models.terms import Term
from metrolab.quantities.units import parse_unit
from metrolab.validation.accuracy import PUBLISHED, Range, check, errors

_HIGHEST_DEGREE = 16  # beyond it, coefficients of powers of q lose more to rounding than the degree gains
_FIT_POINTS = 400
_LAWSON_ITERATIONS = 150
_CITATION = "The lab's own formula"


def formula_from(definition: str | Callable[[Any], Any]) -> Formula:
    """Return the formula for a catalogue id, or for σ/(Pr) as an expression or a function of `q` or `r_over_a`."""
    if isinstance(definition, str) and _is_an_id(definition):
        return formulas.find(definition)
    with at("the formula"):
        formula = _from_text(definition) if isinstance(definition, str) else _from_function(definition)
        narrow_limit = formula.as_tabulated(np.array([1e-6]))[0]
        if abs(narrow_limit - 1) < 0.05:
            raise InputError("it tends to 1 for small capillaries, but σ/(Pr) tends to 1/2. Divide it by 2.")
    return formula


def _is_an_id(text: str) -> bool:
    """Return whether the text is an id of the catalogue, or has the form of one and so is a misspelt id."""
    return text in formulas.catalogue() or bool(re.fullmatch(r"[A-Za-z]{3,}(-[A-Za-z0-9]+)*", text))


def _from_text(text: str) -> Formula:
    names = set(equations.names_in(text)) - {"pi"}
    if "q" in names and names & {"r_over_a", "r", "a"}:
        raise InputError("it has both q and r/a. Write it in one of them.")
    argument: Literal["q", "r_over_a"] = "q"
    if names - {"q"}:
        argument = "r_over_a"

    # One variable stands for the argument. With a = 1, r is r/a too, and its dimension shows where a is missing.
    variable = Node(name="x")
    number = parse_unit("").dimension
    length = parse_unit("m").dimension
    terms = {
        "q": Term(variable, number),
        "r_over_a": Term(variable, number),
        "r": Term(variable, length),
        "a": Term(Node(constant=1.0), length),
    }
    translate = equations.Translator(terms, {}, Estimates())
    term = translate(text)
    if term.dimension:
        raise InputError("it is not a pure number. Give σ/(Pr), with r only in (r/a).")
    program = Program([term.node])

    def function(x: Any) -> Any:
        (value,) = program({"x": x})
        return value + 0 * x  # a constant formula must have the shape of x too

    return Formula(id="own", citation=_CITATION, expression=text, function=function, argument=argument)


def _from_function(function: Callable[[Any], Any]) -> Formula:
    def value_or_nan(x: float) -> float:
        try:
            return float(function(x))
        except (ArithmeticError, ValueError, TypeError):  # outside its domain
            return np.nan

    name = getattr(function, "__name__", "function")
    match list(inspect.signature(function).parameters):
        case ["q" | "r_over_a" as argument]:
            return Formula(
                id="own",
                citation=_CITATION,
                expression=f"{name}({argument})",
                function=np.vectorize(value_or_nan, otypes="d"),
                argument=argument,
            )
    raise InputError("it must take one argument, named q or r_over_a. Rename it.")


def fit_polynomial(tolerance: float, q: Range = PUBLISHED) -> Formula:
    """Return the polynomial in q of lowest degree that meets the tolerance, with its coefficients as printed."""
    check(tolerance, q)
    low, high = q
    if high - low < 1e-6:
        raise InputError("a fit needs a range of q. Give two different ends.")
    points = low + (high - low) * (chebyshev.chebpts2(_FIT_POINTS) + 1) / 2
    exact = bubble.F(points)
    for degree in range(_HIGHEST_DEGREE + 1):
        coefficients = _minimax_coefficients(points, exact, degree)
        fitted = Formula(
            id=f"fit-{degree}",
            citation=f"Fitted polynomial of degree {degree}",
            expression=formulas.power_series(coefficients, "q"),
            function=Polynomial(coefficients),
        )
        holds_throughout = errors(fitted, tolerance, q).ranges == [q]
        if holds_throughout:
            return fitted
    raise InputError(
        f"no polynomial up to degree {_HIGHEST_DEGREE} reaches {tolerance:g} on this range. Narrow it, or use the "
        "exact F."
    )


def _minimax_coefficients(points: Array, exact: Array, degree: int) -> tuple[float, ...]:
    """Return the coefficients, to 15 digits, of the polynomial whose largest relative error is least.

    This is Lawson's (1961) algorithm: least squares, with weights that grow where the error is large.
    """
    weights = np.ones_like(points)
    for _ in range(_LAWSON_ITERATIONS):
        series = Chebyshev.fit(points, exact, degree, w=np.sqrt(weights) / exact)
        weights *= np.abs(series(points) / exact - 1) + 1e-18
        weights = weights / weights.sum() + 1e-14  # a weight that reached 0 could never recover
    polynomial = series.convert(kind=Polynomial)
    return tuple(float(f"{coefficient:.15g}") for coefficient in polynomial.coef)
