"""Fitting the meniscus on a rod to a contour in pixels, by orthogonal distances. x runs right and y down."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from metrolab.capillarity import contours
from metrolab.capillarity.rod import young_laplace
from metrolab.capillarity.roots import Array

# The parameters `p`, by position.
PARAMETERS = 7
LN_A = 0  # the logarithm of the capillary length in pixels
# How far beyond the wall, in units of a, the surface is all but flat. It stands in for the contact angle, and unlike
# the angle it stays smooth at complete wetting.
REACH = 1
AXIS = 2  # x of the point at which the rod's axis meets the level of the bath
LEVEL = 3  # y of that point
TILT = 4
WALL = 5  # the rod's half-width in the image; its known radius enters through the curvature alone
DISTORTION = 6  # the little distortion that the points have not been corrected for

_BOUNDS = {LN_A: (0.0, 12.0), REACH: (0.05, 14.0), TILT: (-0.6, 0.6)}
_REACH_STEP = 1e-6  # for the profile's derivative
_MOST_STEPS = 30
_OUTLINE_POINTS = 80


@lru_cache(maxsize=4)
def _whole_profile(far: float, steps: int) -> young_laplace.Profile:
    return young_laplace.with_far_field(young_laplace.profile(far, steps=steps))


@dataclass(frozen=True)
class RodScene:
    """The points of the contour of a rod and its meniscus, and what is taken as known while fitting them."""

    x: Array
    y: Array
    side: Array  # -1 left of the rod, +1 right of it
    on_wall: Any  # the mask of the points that belong to the rod
    radius: float  # in pixels
    rises: int = 1  # -1 for a liquid that does not wet the rod
    offset: float = 0.0  # how far the edge that is seen lies outside the true one, in pixels
    blur: float = 0.0  # in pixels
    steps: int = young_laplace.STEPS
    pattern: Array | float = 0.0  # how far a unit of distortion moves each point toward the air; set after `only`
    fits_distortion: bool = False

    def only(self, selection: Any) -> "RodScene":
        """Return the scene with only the points that a mask, a slice or an index array selects."""
        return replace(
            self, x=self.x[selection], y=self.y[selection], side=self.side[selection], on_wall=self.on_wall[selection]
        )

    @property
    def free(self) -> list[int]:
        """The parameters that are fitted. With only one side in view, the width cannot be told from the axis."""
        free = [LN_A, REACH, AXIS, LEVEL, TILT]
        if np.ptp(self.side) > 0:
            free.append(WALL)
        if self.fits_distortion:
            free.append(DISTORTION)
        return free

    def upright(self, p: Array) -> tuple[Array, Array]:
        """Return each point's distance from the wall and its height above the bath, in pixels."""
        cos, sin = math.cos(p[TILT]), math.sin(p[TILT])
        dx = self.x - p[AXIS]
        dy = self.y - p[LEVEL]
        return self.side * (dx * cos + dy * sin) - p[WALL], dx * sin - dy * cos

    def meniscus(self, p: Array, extra_reach: float = 0.0) -> young_laplace.Profile:
        """Return the profile that the parameters describe, in units of a."""
        far = self.radius / math.exp(p[LN_A]) + p[REACH] + extra_reach
        return _whole_profile(far, self.steps)

    def contact(self, p: Array) -> tuple[float, float]:
        """Return the height of the contact line in pixels, and cos θ, which noise can carry a little beyond 1."""
        a = math.exp(p[LN_A])
        profile = self.meniscus(p)
        wall = self.radius / a
        if profile.x[-1] >= wall:  # the profile turns vertical before it reaches the rod
            z = profile.z[-1]
            cos_theta = 1 + (profile.x[-1] - wall) * profile.curvature[-1]
        else:
            inner = int(np.argmax(profile.x < wall))
            outer = inner - 1
            weight = (profile.x[outer] - wall) / (profile.x[outer] - profile.x[inner])
            sines = np.sin(profile.slope)
            z = float(profile.z[outer] + weight * (profile.z[inner] - profile.z[outer]))
            cos_theta = float(sines[outer] + weight * (sines[inner] - sines[outer]))
        return self.rises * a * z, self.rises * cos_theta

    def _from_meniscus(self, p: Array, extra_reach: float = 0.0) -> tuple[Array, Array, Array]:
        """Return each point's distance from the meniscus, and the outward and upward parts of the normal there.

        All three are for a meniscus that rises. One that falls is taken as its mirror image.
        """
        a = math.exp(p[LN_A])
        profile = self.meniscus(p, extra_reach)
        out, up = self.upright(p)
        x = (out + self.radius) / a
        z = self.rises * up / a

        progress = profile.z - profile.x  # it rises steadily from the far field to the neck
        node = np.searchsorted((progress[1:] + progress[:-1]) / 2, z - x)
        sin, cos = np.sin(profile.slope)[node], np.cos(profile.slope)[node]
        curvature = profile.curvature[node]
        dx = x - profile.x[node]
        dz = z - profile.z[node]
        distance, normal, turn = contours.from_circle(dx * sin + dz * cos, dz * sin - dx * cos, curvature)
        pull_of_blur = curvature / a * self.blur**2 / 2  # a blur draws a curved edge toward its centre
        return a * distance - pull_of_blur, sin * normal + cos * turn, cos * normal - sin * turn

    def residuals(self, p: Array) -> Array:
        """Return each point's distance from the wall or the meniscus in pixels, positive toward the air."""
        from_wall, _ = self.upright(p)
        from_meniscus, _, _ = self._from_meniscus(p)
        distances = np.where(self.on_wall, from_wall, self.rises * from_meniscus)
        return np.asarray(distances - self.offset - p[DISTORTION] * self.pattern)

    def jacobian(self, p: Array) -> Array:
        """Return the derivatives of the residuals, with a column for each free parameter."""
        out, up = self.upright(p)
        distance, normal_out, normal_up = self._from_meniscus(p)
        moved_distance, _, _ = self._from_meniscus(p, _REACH_STEP)
        by_reach = (moved_distance - distance) / _REACH_STEP
        by_scale = distance - (out + self.radius) * normal_out - self.rises * up * normal_up
        by_ln_a = by_scale - by_reach * self.radius / math.exp(p[LN_A])

        # The wall does not depend on the shape of the meniscus, and its normal is level.
        normal_out = np.where(self.on_wall, 1.0, self.rises * normal_out)
        normal_up = np.where(self.on_wall, 0.0, normal_up)
        normal_right = normal_out * self.side
        cos, sin = math.cos(p[TILT]), math.sin(p[TILT])

        jacobian = np.empty((len(out), PARAMETERS))
        jacobian[:, LN_A] = np.where(self.on_wall, 0.0, self.rises * by_ln_a)
        jacobian[:, REACH] = np.where(self.on_wall, 0.0, self.rises * by_reach)
        jacobian[:, AXIS] = -normal_right * cos - normal_up * sin
        jacobian[:, LEVEL] = normal_up * cos - normal_right * sin
        jacobian[:, TILT] = normal_up * self.side * (out + p[WALL]) - normal_right * up
        jacobian[:, WALL] = -normal_out
        jacobian[:, DISTORTION] = -self.pattern
        return jacobian[:, self.free]

    def fit(self, start: Array, robust: float | None = None) -> Array:
        """Return the parameters that fit best, by least squares from `start`.

        With `robust`, the fit is a rough one in which residuals beyond that many pixels count for little.
        """

        def all_parameters(free_values: Array) -> Array:
            p = start.copy()
            p[self.free] = free_values
            return p

        low = np.full(PARAMETERS, -np.inf)
        high = np.full(PARAMETERS, np.inf)
        for parameter, bounds in _BOUNDS.items():
            low[parameter], high[parameter] = bounds
        solution = least_squares(
            lambda free_values: self.residuals(all_parameters(free_values)),
            np.clip(start, low + 1e-6, high - 1e-6)[self.free],
            lambda free_values: self.jacobian(all_parameters(free_values)),
            bounds=(low[self.free], high[self.free]),
            x_scale="jac",
            loss="cauchy" if robust else "linear",
            f_scale=robust or 1.0,
            ftol=1e-3,
            max_nfev=40,
        )
        p = all_parameters(solution.x)
        if robust:
            return p
        return self.refit(p)

    def refit(self, start: Array, solver: Array | None = None) -> Array:
        """Take Gauss-Newton steps from a nearby solution, until it has converged far enough to take differences of.

        The `solver` of a scene that differs little serves for every step, and saves most of the time.
        """
        p = start.copy()
        for _ in range(_MOST_STEPS):
            step_solver = self.solver(p) if solver is None else solver
            step = step_solver @ self.residuals(p)
            overshoot = max(1.0, 10 * abs(step[LN_A]), abs(step[REACH]))
            p[self.free] -= step / overshoot
            if abs(step[LN_A]) < 1e-7:
                return p
        if solver is not None:  # the other scene differed too much
            return self.refit(start)
        return p

    def solver(self, p: Array) -> Array:
        """Return the matrix that turns residuals into changes of the free parameters."""
        return contours.solver(self.jacobian(p))

    def outline(self, p: Array, side: int) -> tuple[Array, Array]:
        """Return x and y in the image of the fitted wall and meniscus on one side."""
        a = math.exp(p[LN_A])
        profile = self.meniscus(p)
        out, up = self.upright(p)
        on_side = self.side == side
        distance = np.linspace(0, 1, _OUTLINE_POINTS) ** 2 * out[on_side].max()
        height = self.rises * a * np.interp((distance + self.radius) / a, profile.x[::-1], profile.z[::-1])

        # The outline begins at the top of the wall.
        across = side * (np.append(0, distance) + p[WALL])
        height = np.append(up[on_side].max(), height)
        cos, sin = math.cos(p[TILT]), math.sin(p[TILT])
        return p[AXIS] + across * cos + height * sin, p[LEVEL] + across * sin - height * cos
