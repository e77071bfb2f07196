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
    start: int
    value: float
    u: float
    dof: float


def find(x: Array, y: Array, u: Array, own_u: Array, dof: Array) -> LevelRun | None:
    """The longest run of last points that is level. `own_u` is the part of each u that the points do not share.

    A run is level if each point lies within 2u of its mean, and it has no trend: the change along it is either within
    twice its own uncertainty or below a third of u. Shared errors cancel in a trend, so they cannot hide one.
    """
    first = None
    for start in range(len(x) - FEWEST_POINTS, -1, -1):
        run = slice(start, None)
        if (np.abs(y[run] - y[run].mean()) > 2 * u[run]).any():
            break
        trend = polynomial.fit(Points(x[run], y[run], np.maximum(own_u[run], 1e-6 * u[run] + 1e-100)))
        change, u_change = np.ptp(x[run]) * np.array([abs(trend.estimates[1]), math.sqrt(trend.covariance[1, 1])])
        if change > max(2 * u_change, u[run].mean() / 3):
            break
        first = start
    if first is None:
        return None
    run, n = slice(first, None), len(x) - first
    shared = float(np.mean(np.maximum(u[run] ** 2 - own_u[run] ** 2, 0)))
    own = max(float(np.mean(own_u[run] ** 2)), float(np.var(y[run], ddof=1))) / n
    variance = shared + own
    # The fewest degrees of freedom of any point, unless the scatter between the points gives fewer still.
    from_scatter = (n - 1) * (variance / own) ** 2 if own else math.inf
    return LevelRun(first, float(y[run].mean()), math.sqrt(variance), min(float(dof[run].min()), from_scatter))
