"""The curves that are fitted to the top of a bubble, and the choice of the best one.

A curve is a polynomial, or two polynomials that meet in a corner. It is fitted to a window of samples on x from -1 to
1. All windows of one length share their least-squares matrices, so thousands of bubbles are fitted at once.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from metrolab.models.graph import Array

# The indices of the terms. Those from 0 to 4 are the powers of x.
_LINE_BEYOND_CORNER = 5
_SQUARE_BEYOND_CORNER = 6
_ALL_TERMS = 7
_MOST_TERMS = 5  # in one curve

_CORNER_PLACES = 48  # that are tried in a window
_NO_CORNER = 9.0  # a place far beyond the window
# What a term and a corner must gain in χ² to be kept.
_PENALTY_PER_TERM = 2.5
_PENALTY_PER_CORNER = 7.0


@dataclass(frozen=True)
class TopCurves:
    """The curve that was fitted to each window."""

    coefficients: Array  # by window and term
    corner: Array  # the x of each curve's corner
    grid: Array  # the values of x at which to seek the maximum

    def height(self, x: Array) -> Array:
        """Return the height of the curves at x, with a row for each curve."""
        terms = _terms(x, self.corner[:, None])
        products = (coefficient[:, None] * term for coefficient, term in zip(self.coefficients.T, terms, strict=True))
        return np.asarray(sum(products))

    def parameter_counts(self) -> Array:
        """Return the number of fitted parameters of each curve. The place of a corner is one of them."""
        term_counts: Array = np.count_nonzero(self.coefficients, axis=1)
        return np.where(self.corner < 1, term_counts + 1, term_counts)


@dataclass(frozen=True)
class _Candidates:
    """The curves that are tried on windows of one length. Those without a corner come first."""

    corner: Array
    penalty: Array
    bases: Array  # orthonormal, by term, curve and sample
    solvers: Array  # the matrix of each curve that turns samples into coefficients
    grid: Array


def fit_curves(y: Array, variance: float) -> TopCurves:
    """Return the curve with the least penalised χ² for each row of `y`, whose values have this variance."""
    candidates = _candidates(y.shape[1])
    explained = sum((y @ basis.T) ** 2 for basis in candidates.bases)
    merit = explained - variance * candidates.penalty
    best = merit.argmax(axis=1)

    # No top bends upward. A corner that does is noise in the last samples, so a smooth curve takes its place.
    linear, square = np.einsum("bts,bs->tb", candidates.solvers[best, _LINE_BEYOND_CORNER:], y)
    bends_up = linear + square * (1 - candidates.corner[best]) > 0
    best_smooth = merit[:, candidates.corner == _NO_CORNER].argmax(axis=1)
    best = np.where(bends_up, best_smooth, best)

    coefficients = np.einsum("bts,bs->bt", candidates.solvers[best], y)
    return TopCurves(coefficients=coefficients, corner=candidates.corner[best], grid=candidates.grid)


def _terms(x: Array, corner: Array) -> list[Array]:
    beyond = np.maximum(x - corner, 0)
    return [np.ones_like(x), x, x * x, x * x * x, (x * x) ** 2, beyond, beyond * beyond]


def _families(x: Array, corners: Array) -> list[tuple[list[int], Array]]:
    """Return each set of terms that the window has enough samples for, with the places to try for its corner."""
    families = []
    for degree in (1, 2, 3, 4):
        if len(x) > 2 * degree + 1:
            families.append((list(range(degree + 1)), np.array([_NO_CORNER])))
    families.append(([0, 1, _LINE_BEYOND_CORNER], corners))
    families.append(([0, 1, 2, _LINE_BEYOND_CORNER], corners))
    if len(x) >= 10:
        families.append(([0, 1, 2, _LINE_BEYOND_CORNER, _SQUARE_BEYOND_CORNER], corners[corners < x[-4]]))
    return families


@cache
def _candidates(length: int) -> _Candidates:
    x = np.linspace(-1, 1, length)
    corners = np.linspace(x[max(3, length // 4)], x[-2], _CORNER_PLACES)
    all_places = []
    penalties = []
    bases = []
    solvers = []
    for terms, places in _families(x, corners):
        columns = np.broadcast_arrays(*_terms(x, places[:, None]))
        design = np.stack(columns, axis=-1)[..., terms]
        q, r = np.linalg.qr(design)
        solver = np.zeros((len(places), _ALL_TERMS, length))
        solver[:, terms] = np.linalg.solve(r, q.mT)
        penalty = _PENALTY_PER_TERM * len(terms)
        if _LINE_BEYOND_CORNER in terms:
            penalty += _PENALTY_PER_CORNER
        all_places.append(places)
        penalties.append(np.full(len(places), penalty))
        bases.append(np.pad(q, ((0, 0), (0, 0), (0, _MOST_TERMS - len(terms)))))
        solvers.append(solver)

    before_corners = np.linspace(-1, corners[0], 8, endpoint=False)
    after_corners = np.linspace(x[-2], 1, 4)[1:]
    bases_by_term = np.concatenate(bases).transpose(2, 0, 1)
    return _Candidates(
        corner=np.concatenate(all_places),
        penalty=np.concatenate(penalties),
        bases=bases_by_term[2:].copy(),  # all curves share the straight line, so it does not affect the choice
        solvers=np.concatenate(solvers),
        grid=np.concatenate([before_corners, corners, after_corners]),
    )
