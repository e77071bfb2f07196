"""Formulas that are not in the catalogue: a lab's own, and newly fitted polynomials."""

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
from metrolab.models.graph import Estimates, Node, Program
from metrolab.models.terms import Term
from metrolab.quantities.units import parse_unit
from metrolab.validation.accuracy import PUBLISHED, Range, check, errors

_HIGHEST_DEGREE = 16  # beyond it, coefficients of powers of q lose more to rounding than the degree gains


def formula_from(given: str | Callable[[Any], Any]) -> Formula:
    """A catalogue id, or a lab's own σ/(Pr): an expression or a function, of `q` or of `r_over_a`."""
    if isinstance(given, str) and (given in formulas.catalogue() or _looks_like_an_id(given)):
        return formulas.find(given)
    with at("the formula"):
        formula = _from_text(given) if isinstance(given, str) else _from_function(given)
        if abs(formula.as_tabulated(np.array([1e-6]))[0] - 1) < 0.05:
            raise InputError("it tends to 1 for small capillaries, but σ/(Pr) tends to 1/2. Divide it by 2.")
    return formula


def _looks_like_an_id(text: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z]{3,}(-[A-Za-z0-9]+)*", text))


def _from_text(text: str) -> Formula:
    x, pure, length = Node(name="x"), parse_unit("").dimension, parse_unit("m").dimension
    names = set(equations.names_in(text)) - {"pi"}
    if "q" in names and names & {"r_over_a", "r", "a"}:
        raise InputError("it has both q and r/a. Write it in one of them.")
    terms = {"q": Term(x, pure), "r_over_a": Term(x, pure), "r": Term(x, length), "a": Term(Node(constant=1.0), length)}
    term = equations.Translator(terms, {}, Estimates())(text)
    if term.dimension:
        raise InputError("it is not a pure number. Give σ/(Pr), with r only in (r/a).")
    program = Program([term.node])
    argument: Literal["q", "r_over_a"] = "q" if names <= {"q"} else "r_over_a"
    return Formula("own", "The lab's own formula", text, lambda x: program({"x": x})[0] + 0 * x, argument)


def _from_function(function: Callable[[Any], Any]) -> Formula:
    def one(x: float) -> float:
        try:
            return float(function(x))
        except (ArithmeticError, ValueError, TypeError):  # outside its domain
            return np.nan

    name = getattr(function, "__name__", "function")
    match list(inspect.signature(function).parameters):
        case ["q" | "r_over_a" as argument]:
            return Formula("own", "The lab's own formula", f"{name}({argument})", np.vectorize(one, "d"), argument)
    raise InputError("it must take one argument, named q or r_over_a. Rename it.")


def fit_polynomial(tolerance: float, q: Range = PUBLISHED) -> Formula:
    """The polynomial in q of lowest degree that meets the tolerance, with its coefficients as they are printed."""
    check(tolerance, q)
    if q[1] - q[0] < 1e-6:
        raise InputError("a fit needs a range of q. Give two different ends.")
    points = q[0] + (q[1] - q[0]) * (chebyshev.chebpts2(400) + 1) / 2
    exact = bubble.F(points)
    for degree in range(_HIGHEST_DEGREE + 1):
        weights = np.ones_like(points)
        for _ in range(150):  # Lawson (1961): these weights lead least squares to the smallest largest error
            series = Chebyshev.fit(points, exact, degree, w=np.sqrt(weights) / exact)
            weights *= np.abs(series(points) / exact - 1) + 1e-18
            weights = weights / weights.sum() + 1e-14
        coefficients = tuple(float(f"{c:.15g}") for c in series.convert(kind=Polynomial).coef)
        text = formulas.power_series(coefficients, "q")
        fitted = Formula(f"fit-{degree}", f"Fitted polynomial of degree {degree}", text, Polynomial(coefficients))
        if errors(fitted, tolerance, q).ranges == [q]:
            return fitted
    raise InputError(
        f"no polynomial up to degree {_HIGHEST_DEGREE} reaches {tolerance:g} on this range. Narrow it, or use the "
        "exact F."
    )
