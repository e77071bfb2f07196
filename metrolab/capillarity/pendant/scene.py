"""Fitting a drop's profile to a contour in pixels, by orthogonal distances. In the image, x runs right and y down."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from metrolab.capillarity import contours
from metrolab.capillarity.pendant import young_laplace
from metrolab.capillarity.roots import Array

# The parameters `p`, by position. X and Y are the apex's centre of curvature, about which a round drop can turn without
# moving. TILT is the direction of the needle, clockwise from straight up.
PARAMETERS = 5
BOND, RADIUS, X, Y, TILT = range(PARAMETERS)

_LEAST_BOND = -0.3
_GREATEST_BOND = 0.9
_BOND_STEP = 1e-6  # for the profile's derivative


class _Projection(NamedTuple):
    """Where each point of a contour lies relative to the profile."""

    residuals: Array
    normal_across: Array  # the parts of the outward normal
    normal_up: Array
    place: Array  # of the nearest point of the profile, counted in steps from the apex


@dataclass(frozen=True)
class DropScene:
    """The points of a drop's contour, and what is taken as known while fitting them."""

    x: Array
    y: Array
    blur: float = 0.0  # in pixels
    offset: float = 0.0  # how far the edge that is seen lies outside the true one, in pixels
    step: float = young_laplace.STEP

    def only(self, selection: Any) -> "DropScene":
        """Return the scene with only the points that a mask or a slice selects."""
        return replace(self, x=self.x[selection], y=self.y[selection])

    def upright(self, p: Array) -> tuple[Array, Array]:
        """Return each point's distance to the right of the axis and its height from the apex, in pixels."""
        cos, sin = math.cos(p[TILT]), math.sin(p[TILT])
        dx = self.x - p[X]
        dy = self.y - p[Y]
        return dx * cos + dy * sin, dx * sin - dy * cos + p[RADIUS]

    def residuals(self, p: Array) -> Array:
        """Return each point's distance from the profile in pixels, positive outside the drop."""
        return self._project(p).residuals

    def _project(self, p: Array) -> _Projection:
        across, up = self.upright(p)
        x = np.abs(across) / p[RADIUS]
        z = up / p[RADIUS]
        profile = young_laplace.profile(float(p[BOND]), step=self.step)
        sines, cosines = np.sin(profile.slope), np.cos(profile.slope)

        progress_of_nodes = np.maximum.accumulate(_progress(profile.x, profile.z))
        place = np.interp(_progress(x, z), progress_of_nodes, np.arange(len(profile.x)))
        for _ in range(2):  # slide along the tangent to the nearest node
            node = np.rint(place).astype(int).clip(0, len(profile.x) - 1)
            sin, cos = sines[node], cosines[node]
            dx = x - profile.x[node]
            dz = z - profile.z[node]
            ahead = dx * cos + dz * sin
            place = node + ahead / self.step

        curvature = profile.curvature[node]
        inside, normal, turn = contours.from_circle(dz * cos - dx * sin, ahead, curvature)
        pull_of_blur = curvature / p[RADIUS] * self.blur**2 / 2  # a blur draws a curved edge toward its centre
        return _Projection(
            residuals=pull_of_blur - p[RADIUS] * inside - self.offset,
            normal_across=np.sign(across) * (sin * normal + cos * turn),
            normal_up=sin * turn - cos * normal,
            place=place,
        )

    def linearised(self, p: Array) -> tuple[Array, Array]:
        """Return the residuals, and their derivatives with a column for each parameter."""
        residuals, normal_across, normal_up, place = self._project(p)
        across, up = self.upright(p)
        above_centre = up - p[RADIUS]
        cos, sin = math.cos(p[TILT]), math.sin(p[TILT])

        outward = self._outward_per_bond(float(p[BOND]))
        by_bond = -p[RADIUS] * np.interp(place, np.arange(len(outward)), outward)
        by_radius = (residuals - across * normal_across - above_centre * normal_up) / p[RADIUS]
        by_x = -normal_across * cos - normal_up * sin
        by_y = normal_up * cos - normal_across * sin
        by_tilt = normal_up * across - normal_across * above_centre
        return residuals, np.array([by_bond, by_radius, by_x, by_y, by_tilt]).T

    def _outward_per_bond(self, bond: float) -> Array:
        """Return how far each node of the profile moves outward for a unit of the Bond number."""
        profile = young_laplace.profile(bond, step=self.step)
        moved = young_laplace.profile(bond + _BOND_STEP, step=self.step)
        n = min(len(profile.x), len(moved.x))
        dx = moved.x[:n] - profile.x[:n]
        dz = moved.z[:n] - profile.z[:n]
        return np.asarray((dx * np.sin(profile.slope[:n]) - dz * np.cos(profile.slope[:n])) / _BOND_STEP)

    def fit(self, start: Array, robust: float | None = None) -> Array:
        """Return the parameters that fit best, by Gauss-Newton steps from `start`.

        With `robust`, the fit is a rough one in which residuals count for little if they exceed both that many pixels
        and the usual scatter.
        """
        if robust:
            most_steps = 12
            tilt_damping = 1.0
            tolerance = 0.1 * robust
        else:
            most_steps = 30
            tilt_damping = 1e-3
            tolerance = 2e-3

        p = start.copy()
        for _ in range(most_steps):
            residuals, jacobian = self.linearised(p)
            weighted = jacobian.T
            if robust:
                scale = max(robust, 2 * contours.spread(residuals))
                weighted = weighted / (1 + (residuals / scale) ** 2)
            normal_matrix = weighted @ jacobian
            normal_matrix[TILT, TILT] += len(residuals) * tilt_damping  # a round drop has no tilt to find
            step = np.linalg.solve(normal_matrix, weighted @ residuals)
            overshoot = max(1.0, abs(step[BOND]) / 0.1, abs(step[RADIUS]) / (0.2 * p[RADIUS]), abs(step[TILT]) / 0.1)
            p -= step / overshoot
            p[BOND] = min(max(p[BOND], _LEAST_BOND), _GREATEST_BOND)
            if np.abs(jacobian @ step).max() < tolerance:
                break
        return p


def outline(p: Array, height: float) -> tuple[Array, Array]:
    """Return x and y of the fitted profile in the image, up to a height in pixels."""
    profile = young_laplace.profile(float(p[BOND]))
    top = height / p[RADIUS]
    z = np.append(profile.z[profile.z < top], top)
    x = np.interp(z, profile.z, profile.x)
    across = np.append(-x[::-1], x) * p[RADIUS]
    up = np.append(z[::-1], z) * p[RADIUS]
    return in_image(p, across, up)


def in_image(p: Array, across: Array, up: Array) -> tuple[Array, Array]:
    """Return x and y in the image of points in the drop's own axes. This is the inverse of `Scene.upright`."""
    cos, sin = math.cos(p[TILT]), math.sin(p[TILT])
    above_centre = up - p[RADIUS]
    return p[X] + across * cos + above_centre * sin, p[Y] + across * sin - above_centre * cos


def _progress(x: Array, z: Array) -> Array:
    """Return a figure that rises along any profile: the angle from the apex up to z = 1, and then the height."""
    return np.asarray(np.arctan2(x, np.maximum(1 - z, 0)) + np.maximum(z - 1, 0))
