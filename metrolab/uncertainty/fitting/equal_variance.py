"""Whether the points of a curve scatter as its weights say, or as other weights do.

The test compares the sums of squares that the two weightings leave. It is the most powerful invariant test of one
covariance against another (King 1980), and it is exact for normal errors, with replicates or without them.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from metrolab.models.graph import Array
from metrolab.uncertainty.fitting.least_squares import Fit

_MOST_POINTS = 200  # the work grows with the cube of their number, so a longer curve is thinned
_FEWEST_DOF = 2
_LEAST_GAIN = 1.0  # in the logarithm of the likelihood; weights that gain less are not worth a change
_TIE = 2.0  # likewise; the points cannot tell two weightings apart whose gains differ by less
_IMHOF_STEP = 0.02
_IMHOF_REACH = 40.0


def better_weights(fit: Fit, candidates: Mapping[str, Array], significance: float, bends: bool = False) -> str | None:
    """Return the name of the weights that suit the residuals best, or None if those of the fit are not rejected.

    Each candidate gives the standard deviation of each point, up to a common factor. Of those that suit about equally,
    the first is taken. `significance` holds for all of them together.

    If the points `bend` away from the curve, one more term keeps that from being taken for scatter.
    """
    kept = _thinned(fit.on_curve)
    design = fit.jacobian
    if bends:
        x = (fit.on_curve - fit.on_curve.mean()) / np.ptp(fit.on_curve)
        design = np.column_stack([design, x ** len(fit.estimates) / fit.u])
    basis, _ = np.linalg.qr(design[kept], mode="complete")
    contrasts = basis[:, design.shape[1] :]
    dof = contrasts.shape[1]
    residuals = contrasts.T @ (fit.residuals / fit.u)[kept]
    if dof < _FEWEST_DOF or not residuals.any():
        return None

    gains = {}
    is_rejected = False
    for name, sd in candidates.items():
        _, sds, directions = np.linalg.svd((sd / fit.u)[kept, None] * contrasts, full_matrices=False)
        sds = sds / np.exp(np.log(sds).mean())  # so that the determinants of the two covariances are equal
        ratio = float(np.sum((directions @ residuals / sds) ** 2) / np.sum(residuals**2))
        gains[name] = -dof / 2 * math.log(ratio)
        if gains[name] > _LEAST_GAIN and probability_below_zero(sds**-2.0 - ratio) < significance / len(candidates):
            is_rejected = True
    if not is_rejected:
        return None
    least_gain = max(max(gains.values()) - _TIE, _LEAST_GAIN)
    return next(name for name, gain in gains.items() if gain > least_gain)


def _thinned(x: Array) -> NDArray[np.intp]:
    """Return the positions of the points that are tested, which are spread evenly over the order of x."""
    order = np.argsort(x, kind="stable")
    step = math.ceil(len(x) / _MOST_POINTS)
    return np.asarray(order[::step])


def probability_below_zero(factors: Array) -> float:
    """Return the probability that Σ factor·z² is negative, for independent standard normal z (Imhof 1961)."""
    t = np.exp(np.arange(-_IMHOF_REACH, _IMHOF_REACH, _IMHOF_STEP)) / np.abs(factors).max()
    products = np.outer(t, factors)
    angle = np.arctan(products).sum(axis=1) / 2
    damping = np.exp(-np.log1p(products**2).sum(axis=1) / 4)
    return float(0.5 - _IMHOF_STEP * (np.sin(angle) @ damping) / math.pi)


def stands_out(fit: Fit, significance: float) -> float | None:
    """Return the x whose replicates scatter more than all the others do, or None if there is no such x.

    With equal numbers of replicates this is Cochran's test (ISO 5725-2, 7.3.3).
    """
    from scipy.special import fdtrc

    levels, level_of_point, counts = np.unique(fit.on_curve, return_inverse=True, return_counts=True)
    residuals = fit.residuals / fit.u
    means = np.bincount(level_of_point, residuals) / counts
    squares = np.bincount(level_of_point, (residuals - means[level_of_point]) ** 2)
    # Replicates that are equal show the rounding of the readings, and not that they have no scatter.
    scatters = squares > 1e-12 * fit.chi_squared
    if scatters.sum() < 2:
        return None
    squares = squares[scatters]
    dof = counts[scatters] - 1
    other_dof = dof.sum() - dof
    p = fdtrc(dof, other_dof, (squares / dof) / ((squares.sum() - squares) / other_dof))
    if p.min() * len(p) >= significance:
        return None
    return float(levels[scatters][p.argmin()])
