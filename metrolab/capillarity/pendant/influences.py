"""What a fitted drop measures, in pixels, and how each source of error changes that."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from metrolab.capillarity import contours
from metrolab.capillarity.contours import Lens
from metrolab.capillarity.pendant import young_laplace
from metrolab.capillarity.pendant.contour_fit import DropFit
from metrolab.capillarity.pendant.scene import BOND, PARAMETERS, RADIUS, TILT, DropScene, X, Y, in_image
from metrolab.capillarity.roots import Array

# The measures that follow BOND and RADIUS, by position. WIDTH is that of the needle. Without a needle, it is that of
# the drop where it leaves the picture.
VOLUME, AREA, WIDTH = range(2, 5)

_PARAMETER_STEP = 1e-6
_HEIGHT_STEP = 0.01  # pixels


class Influences:
    """The `measures` of a fitted drop, and their sensitivities to each source of error.

    An influence is the change of all measures for one unit of its cause. The causes are small, so it is linear.
    """

    def __init__(self, fit: DropFit) -> None:
        self.fit = fit
        end_x, end_y = in_image(fit.p, np.zeros(1), np.array([fit.height]))
        self._needle_end = DropScene(end_x, end_y)  # it stays where it is in the image when the parameters change
        self.measures = self._measures(fit.p)

    def _measures(self, p: Array, extra_height: float = 0.0) -> Array:
        bond = float(p[BOND])
        radius = float(p[RADIUS])
        profile = young_laplace.profile(bond, step=young_laplace.STEP)
        _, up = self._needle_end.upright(p)
        height = (float(up[0]) + extra_height) / radius
        volume, area = profile.volume_and_area(height)
        if self.fit.needle:
            width = self.fit.needle.width - 2 * self.fit.scene.offset
        else:
            width = 2 * radius * np.interp(height, profile.z, profile.x)
        return np.array([bond, radius, volume * radius**3, area * radius**2, width])

    @cached_property
    def _by_parameter(self) -> Array:
        """The derivatives of the measures, with a column for each parameter."""
        steps = _PARAMETER_STEP * np.eye(PARAMETERS)
        changes = [self._measures(self.fit.p + step) - self.measures for step in steps]
        return np.array(changes).T / _PARAMETER_STEP

    def _of_moved_points(self, outward: Array, needle_widening: float = 0.0) -> Array:
        """Return the change of the measures if the points lay this much farther out, and the needle were wider."""
        change = self._by_parameter @ (-self.fit.solver @ outward)
        if self.fit.needle:
            change[WIDTH] += needle_widening
        return np.asarray(change)

    def edge_offset(self) -> Array:
        """Return the influence of correcting for an edge that is seen one pixel outside the true one."""
        return self._of_moved_points(-np.ones(len(self.fit.residuals)), needle_widening=-2.0)

    def distortion(self, lens: Lens) -> Array:
        """Return the influence of correcting for a unit of the lens's radial distortion."""
        fit = self.fit
        widening = 0.0
        if fit.needle:
            left_side, right_side = fit.needle.sides()
            left_moves = lens.per_distortion(*in_image(fit.p, *left_side))
            right_moves = lens.per_distortion(*in_image(fit.p, *right_side))
            across_needle = [math.cos(fit.p[TILT]), math.sin(fit.p[TILT])]
            widening = np.subtract(right_moves, left_moves).mean(axis=1) @ across_needle
        outward = (fit.normals * lens.per_distortion(fit.scene.x, fit.scene.y)).sum(axis=0)
        return self._of_moved_points(-outward, needle_widening=-widening)

    @cached_property
    def astigmatism(self) -> tuple[float, Array]:
        """The amplitude of the ellipse that the optics seem to add to the outline, and the influence of a pixel of it.

        Astigmatism, a skew window and a camera that is not level all make a circle look like an ellipse. The fit takes
        up most of that as if it were the drop's own sag. What is left in the residuals is small, but it is enough to
        estimate the whole.
        """
        nx, ny = self.fit.normals
        ellipses = np.array([nx**2 - ny**2, 2 * nx * ny])  # one upright, and one at 45°
        solver = contours.solver(np.column_stack([self.fit.jacobian, *ellipses]))
        amplitudes = solver[PARAMETERS:] @ self.fit.residuals
        amplitude = max(math.hypot(*amplitudes), 1e-9)
        return amplitude, self._of_moved_points(-amplitudes @ ellipses / amplitude)

    def fit_errors(self) -> tuple[Array, Array]:
        """Return the u and the influence of three independent errors of the fit.

        They are the error of the tilt, what that leaves of the error of Bo, and what both leave of the error of R.
        """
        order = [TILT, BOND, RADIUS, X, Y]
        covariance, _ = self.fit.covariance
        positive_definite = covariance[np.ix_(order, order)] + 1e-24 * np.eye(PARAMETERS)
        factor = np.linalg.cholesky(positive_definite)[:, :3]
        u = factor.diagonal().astype(np.float64)
        return u, (self._by_parameter[:, order] @ factor / u).T

    def needle_end(self) -> Array:
        """Return the influence of the needle's end lying one pixel farther from the apex."""
        return (self._measures(self.fit.p, extra_height=_HEIGHT_STEP) - self.measures) / _HEIGHT_STEP

    def integration(self) -> float:
        """Return the change of Bo when the step of the integration is halved."""
        finer = replace(self.fit.scene, step=young_laplace.STEP / 2)
        return float(self.fit.solver[BOND] @ (self.fit.residuals - finer.residuals(self.fit.p)))
