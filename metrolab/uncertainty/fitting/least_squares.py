"""Least squares for any curve, with uncertainties in y or in both x and y (ISO/TS 28037, 6 and 7)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array

_LEAST_SINGULAR_VALUE = 1e-6  # of the scaled Jacobian. Below it, u is lost to rounding in the correlations
_MOST_PROJECTIONS = 100
_MOST_POLISHING_STEPS = 50


class Tangent(NamedTuple):
    """A curve at some x: its value, and its derivatives with respect to x and to each parameter."""

    y: Any
    slope: Any
    sensitivities: list[Any]


Shape = Callable[[Any, Array], Tangent]  # a function of x and the parameters


@dataclass(frozen=True)
class Points:
    """The points to fit. Without `u_y` they count equally, and their scatter gives their uncertainty."""

    x: Array
    y: Array
    u_y: Array | None = None
    u_x: Array | None = None

    def require(self, parameters: int) -> None:
        """Raise an InputError unless the points can be fitted with so many parameters."""
        if len(self.x) <= parameters:
            raise InputError(f"{len(self.x)} points leave no degrees of freedom. Give at least {parameters + 1}.")
        if self.u_y is None:
            return
        any_u = self.u_y
        if self.u_x is not None:
            any_u = any_u + self.u_x
        if not (any_u > 0).all():
            raise InputError("u_y must be above zero. Give each point its standard uncertainty.")

    def u_y_or_ones(self) -> Array:
        """Return `u_y`, or 1 for each point if they count equally."""
        if self.u_y is None:
            return np.ones_like(self.y)
        return self.u_y


@dataclass(frozen=True)
class Fit:
    """A curve with estimates of its parameters, and how the points lie about it."""

    shape: Shape
    estimates: Array
    residuals: Array  # in y
    u: Array  # of each residual, with the uncertainty of x included; 1 if the points have none
    on_curve: Array  # for each point, the x of the nearest point of the curve

    @property
    def dof(self) -> int:
        """The degrees of freedom of the residuals."""
        return len(self.residuals) - len(self.estimates)

    @property
    def chi_squared(self) -> float:
        """The weighted sum of the squared residuals."""
        return float(self.u**-2.0 @ self.residuals**2)

    @property
    def scatter(self) -> float:
        """The residual standard deviation, in units of `u`."""
        return math.sqrt(self.chi_squared / self.dof)

    @cached_property
    def jacobian(self) -> Array:
        """The derivatives with respect to the parameters, with a row for each point in units of its `u`."""
        tangent = self.shape(self.on_curve, self.estimates)
        return np.array([column / self.u for column in tangent.sensitivities]).T

    @cached_property
    def _pseudoinverse(self) -> Array:
        """The pseudoinverse of the Jacobian. The columns are scaled first, so that their units do not matter."""
        lengths = np.linalg.norm(self.jacobian, axis=0)
        if np.isfinite(lengths).all() and (lengths > 0).all():
            left, singular_values, right = np.linalg.svd(self.jacobian / lengths, full_matrices=False)
            if singular_values[-1] > _LEAST_SINGULAR_VALUE:
                return np.asarray((right.T / singular_values) @ left.T / lengths[:, None])
        raise InputError(
            "the points do not determine every parameter. Give better start values or points over a wider range, count "
            "x from an x0 among the points, or take a curve with fewer parameters."
        )

    @property
    def covariance(self) -> Array:
        """The covariance of the estimates. If `u` is right only in proportion, multiply it by `scatter` squared."""
        return self._pseudoinverse @ self._pseudoinverse.T

    def shift(self, errors: Array) -> Array:
        """Return how far these errors in the points' y move the estimates."""
        return self._pseudoinverse @ (errors / self.u)


def minimise(shape: Shape, points: Points, start: Array) -> Fit:
    """Fit a curve to the points, from start values of its parameters."""
    from scipy.optimize import least_squares

    points.require(len(start))

    def residuals(estimates: Array) -> Array:
        fit = _fit_at(shape, points, estimates)
        return -fit.residuals / fit.u

    def jacobian(estimates: Array) -> Array:
        return np.nan_to_num(_fit_at(shape, points, estimates).jacobian)

    with np.errstate(all="ignore"):
        _check_start(_fit_at(shape, points, start), points)
        solution = least_squares(
            residuals, start, jacobian, x_scale="jac", ftol=1e-14, xtol=1e-14, gtol=None, max_nfev=2000
        )
        return _polished(_fit_at(shape, points, solution.x), points)


def _check_start(fit: Fit, points: Points) -> None:
    undefined = ~np.isfinite(fit.residuals / fit.u + fit.jacobian.sum(axis=1))
    if undefined.any():
        raise InputError(
            f"at the start values the curve has no finite value or slope for x = {points.x[undefined][0]:g}. "
            "Correct the start values or that point."
        )


def _fit_at(shape: Shape, points: Points, estimates: Array) -> Fit:
    """Return each point's distance from the curve, in the direction that its two uncertainties make shortest."""
    u_y = points.u_y_or_ones()
    if points.u_x is None:
        residuals = points.y - shape(points.x, estimates).y
        return Fit(shape, estimates, residuals=residuals, u=u_y, on_curve=points.x)

    nearest = points.x
    for _ in range(_MOST_PROJECTIONS):
        tangent = shape(nearest, estimates)
        slope = np.where(points.u_x > 0, tangent.slope, 0.0)
        residuals = points.y - tangent.y - slope * (points.x - nearest)
        u = np.hypot(u_y, slope * points.u_x)
        previous = nearest
        nearest = points.x + slope * residuals * (points.u_x / u) ** 2
        still_moving = np.abs(nearest - previous) > 1e-12 * points.u_x + 1e-15 * np.abs(previous)
        if not still_moving.any():
            break
    return Fit(shape, estimates, residuals=residuals, u=u, on_curve=nearest)


def _polished(fit: Fit, points: Points) -> Fit:
    """Take Gauss-Newton steps for as long as they shrink.

    The sum of squares is flat at its minimum, so a solver that watches it stops at half the digits.
    """
    rounding = 1e-13 * float(np.linalg.norm(points.y / fit.u))
    if not _length_of_next_step(fit) <= 1e-3 * fit.scatter + rounding:
        raise InputError("the fit does not converge. Give start values nearer to the answer, or another model.")
    for _ in range(_MOST_POLISHING_STEPS):
        candidate = _fit_at(fit.shape, points, fit.estimates + fit.shift(fit.residuals))
        if not _length_of_next_step(candidate) < _length_of_next_step(fit):
            break
        fit = candidate
    return fit


def _length_of_next_step(fit: Fit) -> float:
    """Return how far a Gauss-Newton step would move the curve at the points, in units of their u."""
    return float(np.linalg.norm(fit.jacobian @ fit.shift(fit.residuals)))
