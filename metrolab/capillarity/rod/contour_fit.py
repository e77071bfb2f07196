"""From a bare contour to a fitted meniscus: outliers, grounds for refusal, and its covariance."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import i0e

from metrolab.capillarity import contours
from metrolab.capillarity.contours import Lens
from metrolab.capillarity.rod.scene import AXIS, DISTORTION, LEVEL, LN_A, PARAMETERS, REACH, TILT, RodScene
from metrolab.capillarity.rod.start_values import LOWEST_MENISCUS, NO_MENISCUS, start_values
from metrolab.capillarity.roots import Array
from metrolab.errors import InputError

USUAL_DISTORTION = 0.01  # the most that an ordinary lens has
_LEAST_SURFACE = 2.0  # capillary lengths from the wall
_FEWEST_POINTS = 20
_POINTS_FOR_A_ROUGH_FIT = 500
_PARAMETER_STEP = 1e-6
_EDGE_WAVES = 0.0015  # pixels rms: an edge's place depends a little on its direction, and averaging keeps that
_WALL_AMPLITUDE = 1.66  # 4 tan(π/8): far from a wetted flat wall, its meniscus is this times a·exp(-distance/a)
_NO_FIT = (
    "the shape does not fit a meniscus on a rod ({}). Check that the rod is clean and the liquid still, or set `crop`."
)


@dataclass(frozen=True)
class MeniscusFit:
    """The meniscus on a rod, fitted to a contour."""

    scene: RodScene  # the points that were used
    p: Array  # the parameters, in the order that `scene` gives them
    left_out: int  # the number of outliers
    has_wall: bool  # whether the contour shows the rod's wall above the meniscus

    @property
    def a(self) -> float:
        """The capillary length in pixels."""
        return math.exp(self.p[LN_A])

    def shape(self) -> Array:
        """Return ln a and cos θ."""
        return np.array([self.p[LN_A], self._cos_theta(self.p)])

    def _cos_theta(self, p: Array) -> float:
        _, cos_theta = self.scene.contact(p)
        return cos_theta

    def _moved(self, parameter: int, change: float) -> Array:
        """Return the parameters with one of them changed."""
        p = self.p.copy()
        p[parameter] += change
        return p

    def again(self, **changes: Any) -> "MeniscusFit":
        """Fit the same points with fields of the scene changed, such as `radius`, `offset` or `steps`."""
        scene = replace(self.scene, **changes)
        return replace(self, scene=scene, p=scene.refit(self.p, self._solver))

    @cached_property
    def _solver(self) -> Array:
        return self.scene.solver(self.p)

    @cached_property
    def residuals(self) -> Array:
        """Each point's distance from the wall or the meniscus in pixels, positive toward the air."""
        return self.scene.residuals(self.p)

    def _covariance_of_free_parameters(self) -> tuple[Array, float]:
        covariance, dof = contours.covariance(self._solver, self.residuals)
        knows_lens = np.ndim(self.scene.pattern) > 0
        if knows_lens:  # the waves of the edge can be mistaken for distortion
            covariance = covariance + _EDGE_WAVES**2 * len(self.residuals) * self._solver @ self._solver.T
        return covariance, dof

    def covariance(self) -> tuple[Array, float]:
        """Return the covariance of ln a, cos θ and the tilt, and its degrees of freedom."""
        of_parameters, dof = self._covariance_of_free_parameters()
        jacobian = np.zeros((3, PARAMETERS))
        jacobian[0, LN_A] = 1
        for parameter in (LN_A, REACH):
            change = self._cos_theta(self._moved(parameter, _PARAMETER_STEP)) - self._cos_theta(self.p)
            jacobian[1, parameter] = change / _PARAMETER_STEP
        jacobian[2, TILT] = 1
        jacobian = jacobian[:, self.scene.free]
        return jacobian @ of_parameters @ jacobian.T, dof

    def through(self, lens: Lens) -> "MeniscusFit":
        """Return the same fit, with a scene that knows how the lens's distortion would move its points."""
        jacobian = self.scene.jacobian(self.p)
        dx, dy = lens.per_distortion(self.scene.x, self.scene.y)
        pattern = -jacobian[:, AXIS] * dx - jacobian[:, LEVEL] * dy
        return replace(self, scene=replace(self.scene, pattern=pattern))

    def fitting_distortion(self, fits: bool) -> "MeniscusFit":
        """Return the fit with the distortion as a free parameter, or with it held where it is."""
        scene = replace(self.scene, fits_distortion=fits)
        if fits:
            return replace(self, scene=scene, p=scene.refit(self.p))
        return replace(self, scene=scene)

    def distorted(self, more: float) -> "MeniscusFit":
        """Fit the same points with the distortion held at this much more."""
        return replace(self, p=self.scene.refit(self._moved(DISTORTION, more), self._solver))

    def u_distortion(self) -> float:
        """Return the standard uncertainty of the distortion, which must be a free parameter."""
        covariance, _ = self._covariance_of_free_parameters()
        return math.sqrt(covariance[-1, -1])

    def vessel_effect(self, vessel_radius: float) -> float:
        """Return the relative change of σ that the meniscus on the wetted wall of the vessel would cause."""
        out, _ = self.scene.upright(self.p)
        distance = (out + self.scene.radius) / self.a
        wall = vessel_radius / self.a
        if distance.max() >= wall:
            return math.inf
        lift = _WALL_AMPLITUDE * self.a * i0e(distance) / i0e(wall) * np.exp(distance - wall)
        change_of_residuals = lift * self.scene.jacobian(self.p)[:, LEVEL]
        return float(2 * self._solver[LN_A] @ change_of_residuals)


def fit(x: Array, y: Array, radius: float, blur: float = 0.0) -> MeniscusFit:
    """Fit the meniscus to a contour of one side of the rod or both.

    All lengths are in pixels. A contour from an image has a `blur`, and one from a table has none.
    """
    if len(x) < _FEWEST_POINTS:
        raise InputError(f"{len(x)} points are too few for a contour. Give at least {_FEWEST_POINTS}.")
    try:
        with np.errstate(all="ignore"):
            fitted, with_outliers = _best_fit(x, y, radius, blur)
            _refuse_if_unsound(fitted, with_outliers)
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        raise InputError(_NO_FIT.format("the fit does not converge")) from None
    return fitted


def fit_with_distortion(
    x: Array, y: Array, radius: float, blur: float, lens: Lens
) -> tuple[MeniscusFit, float, float | None]:
    """Return the fitted meniscus, the distortion that it is corrected for, and the u of that distortion.

    The u is None if the contour cannot tell the distortion. A distortion that cannot be told from none is left at 0,
    since its estimate would only add noise.
    """
    uncorrected = fit(x, y, radius, blur).through(lens)
    corrected = uncorrected.fitting_distortion(True)
    distortion = float(corrected.p[DISTORTION])
    u = corrected.u_distortion()
    is_determined = u < USUAL_DISTORTION / 2 and abs(distortion) < 10 * USUAL_DISTORTION
    if not is_determined:
        return uncorrected, 0.0, None
    if abs(distortion) < 2 * u:
        return uncorrected, 0.0, u
    if abs(distortion) < max(4 * u, 0.001):
        return corrected, distortion, u

    # The outliers were chosen against a profile that did not fit, so the corrected points are fitted afresh.
    x, y = lens.corrected(x, y, distortion)
    corrected = fit(x, y, radius, blur).through(lens).fitting_distortion(True)
    return corrected, distortion + float(corrected.p[DISTORTION]), corrected.u_distortion()


def _best_fit(x: Array, y: Array, radius: float, blur: float) -> tuple[MeniscusFit, RodScene]:
    """Return the fit with or without a wall, whichever suits the contour, and its scene with the outliers."""
    fitted, with_outliers = _robust_fit(x, y, radius, blur, look_for_wall=True)
    is_from_image = blur != 0
    if is_from_image and not fitted.has_wall:  # the innermost point may then be the frame's, not the rod's
        raise InputError("too little of the rod is in view above the meniscus. Aim higher.")
    if is_from_image or not fitted.has_wall:
        return fitted, with_outliers

    length_of_wall = np.ptp(np.append(with_outliers.y[with_outliers.on_wall], with_outliers.y[0]))
    if length_of_wall < fitted.a / 4:  # so short a wall may be only the steep top of the meniscus
        other_fit, other_scene = _robust_fit(x, y, radius, blur, look_for_wall=False)
        if other_scene.residuals(other_fit.p).std() < with_outliers.residuals(fitted.p).std():
            return other_fit, other_scene
    return fitted, with_outliers


def _robust_fit(x: Array, y: Array, radius: float, blur: float, look_for_wall: bool) -> tuple[MeniscusFit, RodScene]:
    """Return the fit without the outliers, and the scene with them."""
    scene, p, has_wall = start_values(x, y, radius, look_for_wall)
    scene = replace(scene, blur=blur)
    thinned = scene
    if has_wall:
        stride = 1 + len(x) // _POINTS_FOR_A_ROUGH_FIT
        thinned = scene.only(slice(None, None, stride))
    p = thinned.fit(p, robust=max(2.0, 0.02 * math.exp(p[LN_A])))

    assigned = scene
    for _ in range(2):
        if has_wall:
            assigned = _assigned_to_wall_or_meniscus(scene, p)
        p = assigned.fit(p, robust=max(0.1, 3 * contours.spread(assigned.residuals(p))))
    used = assigned.only(~contours.strays(assigned.residuals(p), blur))
    return MeniscusFit(scene=used, p=used.fit(p), left_out=len(assigned.x) - len(used.x), has_wall=has_wall), assigned


def _assigned_to_wall_or_meniscus(scene: RodScene, p: Array) -> RodScene:
    """Assign each point to the wall or to the meniscus, and drop those in the corner, which the blur rounds off."""
    out, up = scene.upright(p)
    height, cos_theta = scene.contact(p)
    cos_theta = min(1.0, max(-1.0, cos_theta))
    above_bisector = (up - height) * (1 + cos_theta) > out * math.sqrt(1 - cos_theta**2)
    corner = 0.0
    if scene.blur:
        corner = 4 * scene.blur + 3
    return replace(scene, on_wall=above_bisector).only(np.hypot(out, up - height) > corner)


def _refuse_if_unsound(fitted: MeniscusFit, with_outliers: RodScene) -> None:
    """Raise an InputError unless the contour is that of a meniscus on a rod, and shows enough of it to tell σ."""
    height, cos_theta = fitted.scene.contact(fitted.p)
    if abs(height) < LOWEST_MENISCUS:
        raise InputError(NO_MENISCUS)
    systematic = contours.systematic(fitted.residuals)
    if systematic > max(0.25, 0.0012 * fitted.a):
        raise InputError(_NO_FIT.format(f"it departs by {systematic:.2g} pixels"))

    out, _ = with_outliers.upright(fitted.p)
    is_off = np.abs(with_outliers.residuals(fitted.p)) > max(1.0, 5 * contours.noise(fitted.residuals))
    is_steep = ~with_outliers.on_wall & (out < fitted.a)
    if is_off.mean() > 0.15 or not is_steep.any() or is_off[is_steep].mean() > 0.25:
        raise InputError(_NO_FIT.format("too many points lie off it"))
    if abs(cos_theta) > 1.03:
        raise InputError(_NO_FIT.format("it does not reach the rod"))
    if out.max() < _LEAST_SURFACE * fitted.a:
        raise InputError(
            f"too little of the flat surface is in view: {out.max() / fitted.a:.1f} capillary lengths beside the rod, "
            f"where {_LEAST_SURFACE:g} are needed. Widen the view, and keep 30 pixels of liquid below the surface "
            "in it."
        )

    r_over_a = fitted.scene.radius / fitted.a
    if not 0.01 <= r_over_a <= 100:
        raise InputError(f"r/a is {r_over_a:.3g}, outside 0.01 to 100. Check r and pixel_size.")
    covariance, _ = fitted.covariance()
    variance_of_ln_a = covariance[0, 0]
    if not variance_of_ln_a < 0.025**2:  # σ goes with a²
        raise InputError(_NO_FIT.format("it leaves σ uncertain by more than 5 %"))
