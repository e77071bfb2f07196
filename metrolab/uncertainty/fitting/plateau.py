"""Where a series of results has levelled off, for any method and any abscissa."""

import math
from dataclasses import dataclass

import numpy as np

from metrolab.models.graph import Array
from metrolab.uncertainty.fitting import polynomial
from metrolab.uncertainty.fitting.least_squares import Points

FEWEST_POINTS = 3


@dataclass(frozen=True)
class LevelRun:
    """The last points of a series that are level: the position of the first, and their mean with its uncertainty."""

    start: int
    value: float
    u: float
    dof: float


def find(x: Array, y: Array, u: Array, independent_u: Array, dof: Array) -> LevelRun | None:
    """Return the longest run of last points that is level, or None if there is no such run.

    `independent_u` is the part of each point's u that it does not share with the others.
    """
    first = None
    for start in reversed(range(len(x) - FEWEST_POINTS + 1)):
        if not _is_level(x[start:], y[start:], u[start:], independent_u[start:]):
            break
        first = start
    if first is None:
        return None

    u_of_mean, dof_of_scatter = _uncertainty_of_mean(y[first:], u[first:], independent_u[first:])
    fewest_dof = min(float(dof[first:].min()), dof_of_scatter)
    return LevelRun(start=first, value=float(y[first:].mean()), u=u_of_mean, dof=fewest_dof)


def _is_level(x: Array, y: Array, u: Array, independent_u: Array) -> bool:
    """Say whether each point lies within 2u of the mean, and the points have no trend.

    A change along the run is a trend if it exceeds both twice its uncertainty and a third of u. Shared errors cancel
    in a trend, so they cannot hide one.
    """
    if (np.abs(y - y.mean()) > 2 * u).any():
        return False
    positive_u = np.maximum(independent_u, 1e-6 * u + 1e-100)
    line = polynomial.fit(Points(x, y, positive_u))
    change = np.ptp(x) * abs(line.estimates[1])
    u_change = np.ptp(x) * math.sqrt(line.covariance[1, 1])
    has_trend = change > max(2 * u_change, u.mean() / 3)
    return not has_trend


def _uncertainty_of_mean(y: Array, u: Array, independent_u: Array) -> tuple[float, float]:
    """Return the u of the points' mean, and the degrees of freedom that their scatter leaves it."""
    n = len(y)
    shared_variance = float(np.mean(np.maximum(u**2 - independent_u**2, 0)))
    independent_variance = max(float(np.mean(independent_u**2)), float(np.var(y, ddof=1))) / n
    variance = shared_variance + independent_variance
    if independent_variance == 0:
        return math.sqrt(variance), math.inf
    return math.sqrt(variance), (n - 1) * (variance / independent_variance) ** 2
