"""Straight lines between the points of a table, such as the corrections on a certificate."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from metrolab.models.graph import Array
from metrolab.uncertainty.fitting.least_squares import Tangent


@dataclass(frozen=True)
class Interpolation:
    """The shape of a curve that joins its points by straight lines.

    Its parameters are the errors of the points that have a u, and then one for each pattern in `common`.

    A certificate does not say how its points are correlated, so lying between two earns no smaller uncertainty: their
    weights are raised until u is interpolated as y is. Points that are far apart stay independent.
    """

    x: Array  # rising
    y: Array
    u: Array
    common: tuple[Array, ...] = ()  # for each error that the points share, its size at each point

    def _interval(self, x: Any, side: Literal["left", "right"] = "right") -> Any:
        """Return the position of the point at which the interval about x starts. On a point, `side` chooses it."""
        return np.clip(np.searchsorted(self.x, x, side) - 1, 0, len(self.x) - 2)

    def _weights(self, x: Any) -> tuple[Any, Any, Any]:
        """Return the interval about x, and the weights of its left and right points."""
        i = self._interval(x)
        right = (x - self.x[i]) / (self.x[i + 1] - self.x[i])
        return i, 1 - right, right

    def slope(self, x: Any) -> Any:
        """Return the slope at x. On a point it is the mean of the slopes to either side."""
        slopes = np.diff(self.y) / np.diff(self.x)
        return (slopes[self._interval(x, "left")] + slopes[self._interval(x, "right")]) / 2

    def uncertainty(self, x: Any) -> Any:
        """Return the standard uncertainty at x, interpolated between those of the points."""
        i, left, right = self._weights(x)
        return np.abs(left) * self.u[i] + np.abs(right) * self.u[i + 1]

    def __call__(self, x: Any, errors: Array) -> Tangent:
        """Return the tangent at x. The estimates of the errors are all zero, so `errors` is not used."""
        i, left, right = self._weights(x)
        independent_u = np.hypot(left * self.u[i], right * self.u[i + 1])
        gain = self.uncertainty(x) / np.where(independent_u > 0, independent_u, 1)

        sensitivities = []
        for point in np.flatnonzero(self.u):
            weight = np.where(i == point, left, 0.0) + np.where(i + 1 == point, right, 0.0)
            sensitivities.append(gain * weight)
        for pattern in self.common:
            sensitivities.append(left * pattern[i] + right * pattern[i + 1])
        y = left * self.y[i] + right * self.y[i + 1]
        return Tangent(y, self.slope(x), sensitivities)

    def sag(self, x: Any) -> Any:
        """Return how far a smooth curve would lie from the chord. A bend counts only if both its ends show it."""
        if len(self.x) < 3:
            return 0 * x
        slopes = np.diff(self.y) / np.diff(self.x)
        at_inner_points = np.diff(slopes) / (self.x[2:] - self.x[:-2])
        at_points = np.pad(at_inner_points, 1, "edge")
        at_start = at_points[:-1]
        at_end = at_points[1:]
        bends = np.where(at_start * at_end > 0, np.minimum(np.abs(at_start), np.abs(at_end)), 0.0)
        i = self._interval(x)
        return bends[i] * np.maximum((x - self.x[i]) * (self.x[i + 1] - x), 0)
