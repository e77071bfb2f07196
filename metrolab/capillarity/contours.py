"""What fitting any Young-Laplace profile to a contour needs: distances, the lens, and the statistics of residuals."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.special import ndtri

from metrolab.capillarity.roots import Array

_SD_PER_MEDIAN_DEVIATION = round(float(1 / ndtri(0.75)), 4)  # the fits of stored records rest on four decimals
_LEAST_OUTLIER = 0.15  # pixels
_OUTLIER_IN_SDS = 4.5
_SMOOTHED_POINTS = 25
_FEWEST_DOF = 3.0


@dataclass(frozen=True)
class Lens:
    """Radial distortion about the centre of a picture of this size in pixels.

    What belongs at the radius ρ is seen at ρ(1 + kρ²), where ρ is 1 at a corner.
    """

    width: float
    height: float

    def corrected(self, x: Array, y: Array, k: float) -> tuple[Array, Array]:
        """Return where points that are seen at x and y belong."""
        dx, dy = self.per_distortion(x, y)
        seen_rho_squared = self._rho_squared(x, y)
        ratio = np.ones_like(seen_rho_squared)  # of the true ρ to the one that is seen
        if k != 0:
            for _ in range(4):
                ratio = 1 / (1 + k * seen_rho_squared * ratio**2)
        return x - k * ratio**3 * dx, y - k * ratio**3 * dy

    def distorted(self, x: Array, y: Array, k: float) -> tuple[Array, Array]:
        """Return where points that belong at x and y are seen."""
        dx, dy = self.per_distortion(x, y)
        return x + k * dx, y + k * dy

    def per_distortion(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Return how far the lens moves each point in x and in y, for k = 1."""
        rho_squared = self._rho_squared(x, y)
        dx = (x - (self.width - 1) / 2) * rho_squared
        dy = (y - (self.height - 1) / 2) * rho_squared
        return dx, dy

    def _rho_squared(self, x: Array, y: Array) -> Array:
        return ((2 * x + 1 - self.width) ** 2 + (2 * y + 1 - self.height) ** 2) / (self.width**2 + self.height**2)


def from_circle(across: Array, ahead: Array, curvature: Array) -> tuple[Array, Array, Array]:
    """Return the distance of points from the circles that osculate a curve at their nearest nodes, and the normal.

    A point lies `across` and `ahead` of its node, along the normal and the tangent. The circle's centre is at
    across = 1/curvature. The normal is returned as its parts along the node's normal and against its tangent.
    """
    inward = 1 - curvature * across
    turn = curvature * ahead
    length = np.sqrt(inward**2 + turn**2)
    distance = (2 * across - curvature * (across**2 + ahead**2)) / (1 + length)
    return distance, inward / length, turn / length


def spread(residuals: Array) -> float:
    """Return a standard deviation that outliers do not move, from the median size of the residuals."""
    return _SD_PER_MEDIAN_DEVIATION * float(np.median(np.abs(residuals)))


def strays(residuals: Array, blur: float) -> NDArray[np.bool_]:
    """Return the mask of outliers. Points within the `blur` of an outlier count too, as the flanks of a speck."""
    is_outlier = np.abs(residuals) > max(_LEAST_OUTLIER, _OUTLIER_IN_SDS * spread(residuals))
    return np.asarray(maximum_filter1d(is_outlier, 1 + 2 * math.ceil(blur)))


def noise(residuals: Array) -> float:
    """Return the standard deviation of the scatter from one point to the next."""
    return spread(np.diff(residuals)) / math.sqrt(2)


def systematic(residuals: Array) -> float:
    """Return the rms of what is left of the residuals when their noise is averaged away."""
    smoothed = uniform_filter1d(residuals, _SMOOTHED_POINTS)
    explained_by_noise = 2 * noise(residuals) ** 2 / _SMOOTHED_POINTS
    return math.sqrt(max(float(np.mean(smoothed**2)) - explained_by_noise, 0))


def correlation_length(residuals: Array) -> float:
    """Return how many neighbouring points count as one: the sum of the autocorrelation up to its first zero."""
    n = len(residuals)
    padded_length = 2 ** (2 * n).bit_length()
    power_spectrum = np.abs(np.fft.rfft(residuals, padded_length)) ** 2
    autocovariance = np.fft.irfft(power_spectrum)[: n // 4]
    variance = autocovariance[0]
    if variance == 0:
        return 1.0
    at_lags = autocovariance[1:]
    first_zero = int(np.argmin(np.append(at_lags > 0, False)))
    return float(1 + 2 * at_lags[:first_zero].sum() / variance)


def solver(jacobian: Array) -> Array:
    """Return the matrix that turns residuals into changes of the parameters."""
    return np.asarray(np.linalg.inv(jacobian.T @ jacobian) @ jacobian.T)


def covariance(solver: Array, residuals: Array) -> tuple[Array, float]:
    """Return the covariance of the parameters, widened for correlated residuals, and its degrees of freedom."""
    independent_points = len(residuals) / correlation_length(residuals)
    dof = max(independent_points - len(solver), _FEWEST_DOF)
    return solver @ solver.T * (residuals @ residuals) / dof, dof
