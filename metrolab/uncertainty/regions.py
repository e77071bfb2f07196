"""Elliptical coverage regions of two quantities (JCGM 102, 6.5.3 and 7.7.2)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from metrolab.models.graph import Array
from metrolab.uncertainty.gum.first_order import FirstOrder
from metrolab.uncertainty.inputs.components import InputQuantities
from metrolab.uncertainty.inputs.measurements import Measurements
from metrolab.uncertainty.student import MOST_DOF, hotelling_quantile


@dataclass(frozen=True)
class CovarianceEllipse:
    """The points whose Mahalanobis distance from the centre is at most `k`."""

    centre: tuple[float, float]
    u: tuple[float, float]
    r: float  # the correlation coefficient
    k: float

    def distances(self, first: Array, second: Array) -> Array:
        """Return the Mahalanobis distance from the centre of each pair of values."""
        a = (first - self.centre[0]) / self.u[0]
        b = (second - self.centre[1]) / self.u[1]
        return np.asarray(np.sqrt(a**2 + (b - self.r * a) ** 2 / (1 - self.r**2)))

    def outline(self, points: int = 97) -> tuple[Array, Array]:
        """Return the two coordinates of points along the ellipse, for a plot."""
        angle = np.linspace(0, 2 * math.pi, points)
        first = self.centre[0] + self.k * self.u[0] * np.cos(angle)
        second = self.centre[1] + self.k * self.u[1] * np.cos(angle - math.acos(self.r))
        return first, second


def effective_dof(first: FirstOrder, second: FirstOrder, quantities: InputQuantities) -> float:
    """Return the effective degrees of freedom of a pair of results (Willink and Hall 2002).

    They depend on the relative scale of the two results, so these should share a unit.
    """
    terms = np.column_stack([first.terms, second.terms])
    correlated_terms = Measurements.single(quantities).correlated(terms)

    def total_variance(rows: list[int] | slice) -> float:
        (v11, v12), (_, v22) = (terms[rows].T @ correlated_terms[rows]).tolist()
        return float(2 * v11 * v11 + v11 * v22 + v12 * v12 + 2 * v22 * v22)

    of_samples = sum(total_variance(rows) / dof for (_, dof), rows in quantities.samples.items())
    inverse_dof = of_samples / total_variance(slice(None))
    if inverse_dof > 1 / MOST_DOF:
        return 1 / inverse_dof
    return math.inf


def coverage_factor(probability: float, dof: float) -> float:
    """Return the `k` of an ellipse: from χ², or for finite degrees of freedom from Hotelling's T²."""
    from scipy.special import chdtri

    if math.isinf(dof):
        return math.sqrt(chdtri(2, 1 - probability))
    return math.sqrt(hotelling_quantile(probability, 2, dof))


def of_trials(first: Array, second: Array, probability: float) -> CovarianceEllipse:
    """Return the ellipse that has the covariance of the trials and holds this part of them (JCGM 102, 7.7.2)."""
    unit_ellipse = CovarianceEllipse(
        centre=(float(first.mean()), float(second.mean())),
        u=(float(first.std(ddof=1)), float(second.std(ddof=1))),
        r=float(np.corrcoef(first, second)[0, 1]),
        k=1.0,
    )
    k = float(np.quantile(unit_ellipse.distances(first, second), probability))
    return replace(unit_ellipse, k=k)
