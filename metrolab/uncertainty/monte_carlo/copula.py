"""Correlated draws with any marginal distributions, which reach the correlation that the budget asks for.

Correlated normal deviates are mapped through each distribution's quantiles. That weakens a correlation, so the normal
one is first strengthened to make up for it (Cario and Nelson 1997), through the maps' series in Hermite polynomials.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from metrolab.models.graph import Array
from metrolab.uncertainty.inputs.components import Correlation
from metrolab.uncertainty.inputs.distributions import Distribution, Gamma, Normal, StudentT

Draw = Callable[[Distribution, float], Array]  # returns new deviations with this distribution and this u

_SCORES = np.linspace(-7, 7, 14_001)  # the normal scores at which each map is tabulated
_HERMITE_TERMS = 60


class Copula:
    """The joint distribution of the members of one correlation."""

    def __init__(self, correlation: Correlation, distributions: Sequence[Distribution]) -> None:
        self.correlation = correlation
        self.maps: list[Array | None] = []  # from normal scores to each member's deviations, where it needs one
        for distribution in distributions:
            if correlation.joint_dof is not None or isinstance(distribution, Normal):
                self.maps.append(None)
            else:
                self.maps.append(_map_from_normal(distribution))

        self.shortfall = 0.0  # the most by which the draws miss a correlation coefficient
        if all(table is None for table in self.maps):
            self.factor = square_root(correlation.matrix)
        else:
            self.factor = square_root(_strengthened(correlation.matrix, distributions))
            self.shortfall = _shortfall(self.factor @ self.factor.T, correlation.matrix, distributions)

    def sample(self, draw: Draw) -> list[Array]:
        """Return an array of deviations for each member, in units of its u."""
        independent = [draw(Normal(), 1.0) for _ in self.maps]
        scores = [_weighted_sum(weights, independent) for weights in self.factor]

        dof = self.correlation.joint_dof
        if dof:
            mean_square = np.maximum(1 + draw(Gamma(shape=dof / 2), math.sqrt(2 / dof)), 1e-16)  # χ²/dof
            common_scale = self.correlation.joint_scale / np.sqrt(mean_square)
            return [member_scores * common_scale for member_scores in scores]

        deviations = []
        for member_scores, table in zip(scores, self.maps, strict=True):
            if table is None:
                deviations.append(member_scores)
            else:
                deviations.append(np.interp(member_scores, _SCORES, table))
        return deviations


def square_root(matrix: Array) -> Array:
    """Return the symmetric square root of a correlation matrix, or of each in a stack.

    It is unique, and unlike Cholesky's factor it exists for r = 1.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(matrix)
    roots = np.sqrt(np.where(eigenvalues > 1e-13, eigenvalues, 0))
    root = eigenvectors * roots[..., None, :] @ np.swapaxes(eigenvectors, -1, -2)
    return np.asarray(root / np.linalg.norm(root, axis=-1, keepdims=True))


def _weighted_sum(weights: Array, arrays: Sequence[Array]) -> Array:
    # This is not a matrix product, whose last digits would depend on how many threads BLAS uses.
    return np.asarray(sum(weight * array for weight, array in zip(weights, arrays, strict=True)))


def _strengthened(wanted: Array, distributions: Sequence[Distribution]) -> Array:
    """Return the correlation matrix that normal scores need, so that their maps have the `wanted` one."""
    of_scores = wanted.copy()
    grid = np.linspace(-1, 1, 2001)
    for i, j in combinations(range(len(distributions)), 2):
        reached = _correlation_after_mapping(distributions[i], distributions[j], grid)
        of_scores[i, j] = of_scores[j, i] = np.interp(wanted[i, j], reached, grid)
    return of_scores


def _shortfall(of_scores: Array, wanted: Array, distributions: Sequence[Distribution]) -> float:
    """Return the most by which the maps of scores with this correlation matrix miss the `wanted` one."""
    misses = []
    for i, j in combinations(range(len(distributions)), 2):
        reached = _correlation_after_mapping(distributions[i], distributions[j], of_scores[i, j])
        misses.append(abs(float(reached - wanted[i, j])))
    return max(misses)


def _correlation_after_mapping(first: Distribution, second: Distribution, r_of_scores: Array) -> Array:
    """Return the correlation of two distributions that are mapped from normal scores with this correlation."""
    coefficients = _hermite_series(first) * _hermite_series(second)
    return np.asarray(np.polyval(coefficients[::-1], r_of_scores))


@lru_cache(maxsize=64)
def _map_from_normal(distribution: Distribution) -> Array:
    """Return the deviation that has the same rank as each of `_SCORES`."""
    from scipy.special import ndtr

    if isinstance(distribution, Normal):
        return _SCORES
    return distribution.quantile(ndtr(_SCORES))


@lru_cache(maxsize=64)
def _hermite_series(distribution: Distribution) -> Array:
    """Return the coefficients of a distribution's map in orthonormal Hermite polynomials, scaled to unit variance."""
    if isinstance(distribution, StudentT) and distribution.dof <= 2:
        distribution = Normal()  # without a variance there is no r, so that of the scores is kept
    weighted_map = _map_from_normal(distribution) * np.exp(-(_SCORES**2) / 2)
    previous = np.ones_like(_SCORES)
    current = _SCORES
    series = []
    for k in range(1, _HERMITE_TERMS):
        series.append(weighted_map @ current)
        following = (_SCORES * current - math.sqrt(k) * previous) / math.sqrt(k + 1)
        previous, current = current, following
    return np.asarray(np.array([0.0, *series]) / math.hypot(*series))
