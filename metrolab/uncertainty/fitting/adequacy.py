"""Whether a curve fits its points, by the one test that the points allow best."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from metrolab.uncertainty.fitting.least_squares import Fit, Points
from metrolab.uncertainty.student import coverage_probability

_FEWEST_PURE_DOF = 3  # one or two repeated points tell too little of the pure error


@dataclass(frozen=True)
class Adequacy:
    """The outcome of a test for lack of fit."""

    test: Literal["chi-squared", "replicates", "further-term"]
    statistic: float
    p: float  # the probability of so large a statistic, if the curve is right


def is_exact(fit: Fit, points: Points) -> bool:
    """Say whether the residuals are no more than the rounding errors of binary arithmetic."""
    return bool(np.abs(fit.residuals).max() <= 1e-12 * np.abs(points.y).max())


def against_stated_u(fit: Fit) -> Adequacy:
    """Test the residuals against the points' uncertainties, by χ² (ISO/TS 28037, 6.3)."""
    from scipy.special import chdtrc

    return Adequacy("chi-squared", fit.chi_squared, float(chdtrc(fit.dof, fit.chi_squared)))


def against_scatter(fit: Fit, points: Points) -> Adequacy | None:
    """Test the residuals against the points' scatter. Return None if the points allow no test."""
    if is_exact(fit, points):
        return None
    return _against_replicates(fit, points) or _against_further_term(fit, points)


def _against_replicates(fit: Fit, points: Points) -> Adequacy | None:
    """Make the F test of lack of fit against pure error, if enough points share their x."""
    levels, level_of_point = np.unique(points.x, return_inverse=True)
    weights = fit.u**-2.0
    means = np.bincount(level_of_point, weights * fit.residuals) / np.bincount(level_of_point, weights)
    pure_error = float(weights @ (fit.residuals - means[level_of_point]) ** 2)
    pure_dof = len(points.x) - len(levels)
    if not _FEWEST_PURE_DOF <= pure_dof < fit.dof:
        return None
    if pure_error <= 1e-12 * fit.chi_squared:
        return None

    from scipy.special import fdtrc

    lack_of_fit = max(fit.chi_squared - pure_error, 0.0)
    lack_dof = fit.dof - pure_dof
    f = lack_of_fit / lack_dof / (pure_error / pure_dof)
    return Adequacy("replicates", f, float(fdtrc(lack_dof, pure_dof, f)))


def _against_further_term(fit: Fit, points: Points) -> Adequacy | None:
    """Make the F test of the lowest power of x that the curve lacks. For a straight line this is Mandel's test."""
    if fit.dof < 2:
        return None
    basis, _ = np.linalg.qr(fit.jacobian)
    x = (points.x - points.x.mean()) / (np.ptp(points.x) or 1)
    for power in range(len(fit.estimates) + 1):
        term = x**power / fit.u
        new_part = term - basis @ (basis.T @ term)
        if np.linalg.norm(new_part) > 1e-8 * np.linalg.norm(term):
            explained = float((new_part @ (fit.residuals / fit.u)) ** 2 / (new_part @ new_part))
            unexplained = max(fit.chi_squared - explained, 1e-12 * fit.chi_squared)
            f = explained * (fit.dof - 1) / unexplained
            p = 1 - coverage_probability(math.sqrt(f), fit.dof - 1)  # F with one degree of freedom is t²
            return Adequacy("further-term", f, max(0.0, p))
    return None
