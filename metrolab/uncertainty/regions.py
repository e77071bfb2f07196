"""Elliptical coverage regions of two quantities (JCGM 102, 6.5.3 and 7.7.2)."""

import math
from dataclasses import dataclass

import numpy as np

from metrolab.models.graph import Array
from metrolab.uncertainty.gum.first_order import FirstOrder
from metrolab.uncertainty.inputs.components import InputQuantities
from metrolab.uncertainty.inputs.measurements import Measurements


@dataclass(frozen=True)
class CovarianceEllipse:
    """The points that are no more than `k` from the centre, measured by the covariance."""

    centre: tuple[float, float]
    u: tuple[float, float]
    r: float
    k: float

    def distances(self, first: Array, second: Array) -> Array:
        a, b = (first - self.centre[0]) / self.u[0], (second - self.centre[1]) / self.u[1]
        return np.asarray(np.sqrt(a**2 + (b - self.r * a) ** 2 / (1 - self.r**2)))

    def outline(self, points: int = 97) -> tuple[Array, Array]:
        angle = np.linspace(0, 2 * math.pi, points)
        first, second = np.cos(angle), np.cos(angle - math.acos(self.r))
        return self.centre[0] + self.k * self.u[0] * first, self.centre[1] + self.k * self.u[1] * second


def effective_dof(first: FirstOrder, second: FirstOrder, quantities: InputQuantities) -> float:
    """Of the pair (Willink and Hall 2002). It depends on their relative scale, so they should share a unit."""
    terms = np.column_stack([first.terms, second.terms])
    correlated = Measurements.single(quantities).correlated(terms)

    def size(rows: list[int] | slice) -> float:
        (a, b), (_, c) = (terms[rows].T @ correlated[rows]).tolist()
        return float(2 * a * a + a * c + b * b + 2 * c * c)

    inverse = sum(size(rows) / dof for (_, dof), rows in quantities.samples.items()) / size(slice(None))
    return 1 / inverse if inverse > 1e-15 else math.inf


def coverage_factor(probability: float, dof: float) -> float:
    """From χ², or for finite degrees of freedom from Hotelling's T². Both are closed forms in two dimensions."""
    logarithm = -2 * math.log1p(-probability)
    return math.sqrt(logarithm if math.isinf(dof) else dof * math.expm1(logarithm / (dof - 1)))


def of_trials(first: Array, second: Array, probability: float) -> CovarianceEllipse:
    r = float(np.corrcoef(first, second)[0, 1])
    shape = (float(first.mean()), float(second.mean())), (float(first.std(ddof=1)), float(second.std(ddof=1))), r
    return CovarianceEllipse(
        *shape, float(np.quantile(CovarianceEllipse(*shape, 1.0).distances(first, second), probability))
    )
