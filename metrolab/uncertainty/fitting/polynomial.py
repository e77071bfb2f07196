"""Polynomials by least squares, in terms that are orthogonal over the points (Forsythe 1957).

Their coefficients are uncorrelated, so neither the fit nor its uncertainty loses digits, wherever zero lies.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.uncertainty.fitting.least_squares import Fit, Points, Tangent, minimise


@dataclass(frozen=True)
class Polynomial:
    """The shape Σ c_k p_k(x), where p_{k+1} = (x − α_k) p_k − β_k p_{k−1}.

    The first term is 1, or x if the polynomial goes through the origin.
    """

    through_origin: bool
    recurrence: tuple[tuple[float, float], ...] = ()  # each α_k and β_k

    def terms(self, x: Any) -> tuple[list[Any], list[Any]]:
        """Return the value and the slope of each p_k at x."""
        if self.through_origin:
            values = [0.0, x]
            slopes = [0.0, 1.0]
        else:
            values = [0.0, 0 * x + 1]  # ones of the same kind as x
            slopes = [0.0, 0.0]
        for alpha, beta in self.recurrence:
            slopes.append(values[-1] + (x - alpha) * slopes[-1] - beta * slopes[-2])
            values.append((x - alpha) * values[-1] - beta * values[-2])
        return values[1:], slopes[1:]

    def __call__(self, x: Any, coefficients: Array) -> Tangent:
        values, slopes = self.terms(x)
        y = sum(c * value for c, value in zip(coefficients, values, strict=True))
        slope = sum(c * slope for c, slope in zip(coefficients, slopes, strict=True))
        return Tangent(y, slope, values)

    def to_powers(self) -> Array:
        """Return the matrix that turns the coefficients into those of the powers of x, lowest first."""
        terms, _ = self.terms(np.polynomial.Polynomial([0, 1]))
        lowest_power = 1 if self.through_origin else 0
        size = lowest_power + len(terms)
        columns = [np.pad(term.coef, (0, size - len(term.coef))) for term in terms]
        return np.array(columns).T[lowest_power:]


def fit(points: Points, degree: int = 1, through_origin: bool = False) -> Fit:
    """Fit a polynomial to the points."""
    count = degree if through_origin else degree + 1
    points.require(count)
    _require_distinct_x(points.x, degree, count, through_origin)

    u = points.u_y_or_ones()
    if points.u_x is not None:
        rough_slope = np.ptp(points.y) / (np.ptp(points.x) or 1)
        u = np.hypot(u, points.u_x * (rough_slope or 1))
    with np.errstate(all="ignore"):
        projected = _project(points, u, count, through_origin)
    if not np.isfinite(projected.residuals).all():
        raise InputError("the powers of x are too large or too small to calculate with. Give x in another unit.")
    if points.u_x is None:
        return projected
    return minimise(projected.shape, points, projected.estimates)


def _require_distinct_x(x: Array, degree: int, count: int, through_origin: bool) -> None:
    """Raise an InputError unless the points have a different x for each of the `count` coefficients."""
    distinct = set(x.tolist())
    useful = set(distinct)
    if through_origin:
        useful.discard(0.0)
    if len(useful) >= count:
        return
    cause = f"only {len(useful)} of the x differ"
    if len(distinct) == 1:
        cause = "all x are the same"
    raise InputError(f"{cause}, which is too few for degree {degree}. Give points at {count} or more different x.")


def _project(points: Points, u: Array, count: int, through_origin: bool) -> Fit:
    """Build the orthogonal terms one by one, and take each one's part out of the residuals."""
    weights = u**-2.0
    residuals = points.y
    polynomial = Polynomial(through_origin)
    coefficients: list[float] = []
    previous_norm = np.inf
    for k in range(count):
        values, _ = polynomial.terms(points.x)
        term = values[-1]
        norm = weights @ term**2
        if k == 0 and not through_origin:
            coefficient = np.average(residuals, weights=weights)
        else:
            coefficient = weights @ (term * residuals) / norm
        coefficients.append(coefficient)
        residuals = residuals - coefficient * term

        if k + 1 < count:
            shares = weights * term**2
            alpha = float((points.x * shares).sum() / shares.sum())
            beta = float(norm / previous_norm)
            polynomial = Polynomial(through_origin, (*polynomial.recurrence, (alpha, beta)))
        previous_norm = norm
    return Fit(polynomial, np.array(coefficients), residuals=residuals, u=u, on_curve=points.x)
