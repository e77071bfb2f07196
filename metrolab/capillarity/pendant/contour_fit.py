"""From a bare contour to a fitted drop: where the needle begins, outliers, grounds for refusal, and the covariance."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metrolab.capillarity import contours
from metrolab.capillarity.pendant import young_laplace
from metrolab.capillarity.pendant.needle import Needle, find_needle
from metrolab.capillarity.pendant.scene import BOND, PARAMETERS, RADIUS, TILT, DropScene, X, Y
from metrolab.capillarity.roots import Array
from metrolab.errors import InputError

_SMALLEST_RADIUS = 15.0  # pixels
_POINTS_FOR_A_ROUGH_FIT = 400
_TYPICAL_BOND = 0.2
_NO_FIT = (
    "the shape is not that of a pendant drop ({}). Check that the drop is still, that nothing touches or hides it, and "
    "that the needle is upright, or set `crop`."
)


@dataclass(frozen=True)
class DropFit:
    """A drop's profile, fitted to a contour."""

    scene: DropScene  # the points that were used
    p: Array  # the parameters, in the order that `scene` gives them
    left_out: int  # the number of outliers
    height: float  # from the apex to the needle, or to the picture's border, in pixels
    needle: Needle | None

    @cached_property
    def _linearised(self) -> tuple[Array, Array]:
        return self.scene.linearised(self.p)

    @property
    def residuals(self) -> Array:
        """Each point's distance from the profile in pixels, positive outside the drop."""
        residuals, _ = self._linearised
        return residuals

    @property
    def jacobian(self) -> Array:
        """The derivatives of the residuals, with a column for each parameter."""
        _, jacobian = self._linearised
        return jacobian

    @property
    def normals(self) -> Array:
        """The outward normal at each point, as a row of x and a row of y."""
        return -self.jacobian[:, [X, Y]].T

    @cached_property
    def solver(self) -> Array:
        """The matrix that turns residuals into changes of the parameters."""
        return contours.solver(self.jacobian)

    @cached_property
    def covariance(self) -> tuple[Array, float]:
        """The covariance of the parameters, and its degrees of freedom."""
        return contours.covariance(self.solver, self.residuals)


def fit(scene: DropScene) -> DropFit:
    """Fit a drop to a contour that runs anticlockwise from one side of the needle to the other."""
    try:
        with np.errstate(all="ignore"):
            fitted = _robust_fit(scene)
            _refuse_if_unsound(fitted)
    except InputError:
        raise
    except (ArithmeticError, ValueError, IndexError):
        raise InputError(_NO_FIT.format("the fit does not converge")) from None
    return fitted


def _start_values(scene: DropScene) -> Array:
    """Return rough parameters, from a circle through the end of the contour that is farthest from the needle."""
    points = np.column_stack([scene.x, scene.y])
    root = (points[0] + points[-1]) / 2
    centre = points[np.argmax(np.hypot(*(points - root).T))]
    for _ in range(2):  # the second round has a better axis
        upward = (root - centre) / np.hypot(*(root - centre))
        across = points @ [-upward[1], upward[0]]
        up = points @ upward
        up -= np.quantile(up, 0.01)
        half_width = np.ptp(across[up < up.max() * 0.75]) / 2
        cap = points[up < half_width]
        design = np.column_stack([2 * cap, np.ones(len(cap))])
        circle, *_ = np.linalg.lstsq(design, (cap**2).sum(axis=1))
        centre = circle[:2]
    radius = math.sqrt(circle[2] + centre @ centre)

    # The apex of a typical drop is 4 % more curved than the circle through its cap.
    p = np.zeros(PARAMETERS)
    p[BOND] = _TYPICAL_BOND
    p[RADIUS] = 0.96 * radius
    p[TILT] = math.atan2(upward[0], -upward[1])
    p[[X, Y]] = centre - 0.04 * radius * upward
    return p


def _robust_fit(scene: DropScene) -> DropFit:
    """Find where the drop ends and the needle begins, and fit the drop without its outliers."""
    p = _start_values(scene)
    if p[RADIUS] < _SMALLEST_RADIUS:
        raise InputError(f"the drop is only {2 * p[RADIUS]:.0f} pixels wide. Magnify it to fill half of the picture.")
    corner = 4 * scene.blur + 3  # the pixels over which the blur rounds off the corner at the needle
    p = _grown_from_apex(scene, p, corner)

    height = _height_of_departure(scene, p)
    across, up = scene.upright(p)
    beyond = up > height + corner
    is_before_apex = np.arange(len(up)) < np.argmin(up)
    side = np.where(is_before_apex, -1.0, 1.0)
    needle = find_needle(across[beyond], up[beyond], side[beyond])
    if needle:
        height = _height_of_needle_end(needle, scene, p, height)

    drop = scene.only(up < height - corner)
    for _ in range(2):  # the outliers are chosen again, against the better profile
        used = drop.only(~contours.strays(drop.residuals(p), scene.blur))
        p = used.fit(p)
    if needle:  # it is measured in the drop's axes, which have just moved
        across, up = scene.upright(p)
        needle = find_needle(across[beyond], up[beyond], side[beyond])
    return DropFit(scene=used, p=p, left_out=len(drop.x) - len(used.x), height=height, needle=needle)


def _grown_from_apex(scene: DropScene, p: Array, corner: float) -> Array:
    """Fit ever more of the contour, from the apex upward, for as long as it follows the profile."""
    stride = 1 + len(scene.x) // _POINTS_FOR_A_ROUGH_FIT
    thinned = scene.only(slice(None, None, stride))
    height = 1.3 * p[RADIUS]
    for _ in range(6):
        _, up = thinned.upright(p)
        p = thinned.only(up < height - corner).fit(p, robust=max(0.3, 0.002 * p[RADIUS]))
        previous_height = height
        height = _height_of_departure(thinned, p)
        if abs(height - previous_height) < 0.03 * p[RADIUS]:
            break
    return p


def _height_of_departure(scene: DropScene, p: Array) -> float:
    """Return the height that best separates the points on the profile from those off it."""
    _, up = scene.upright(p)
    residuals = scene.residuals(p)
    tolerance = max(1.0, 0.005 * p[RADIUS], 4 * contours.spread(residuals[up < p[RADIUS]]))
    upward = np.argsort(up)
    is_on_profile = np.abs(residuals[upward]) < tolerance
    votes = np.where(is_on_profile, 0.55, -0.45)
    return float(up[upward][np.argmax(np.cumsum(votes))])


def _height_of_needle_end(needle: Needle, scene: DropScene, p: Array, departure: float) -> float:
    """Return the height down to which the needle explains the contour better than the profile does.

    Where the drop meets the needle at a fine angle, the needle begins well before the contour leaves the profile.
    """
    across, up = scene.upright(p)
    candidates = np.flatnonzero((up <= departure) & (up > departure - 0.5 * p[RADIUS]))
    downward = candidates[np.argsort(-up[candidates])]
    off_profile = np.abs(scene.residuals(p) + scene.offset).clip(0, 3)
    off_needle = np.abs(needle.off(across, up)).clip(0, 3)
    gain = np.cumsum((off_profile - off_needle)[downward])
    return float(up[downward[np.argmax(gain)]])


def _refuse_if_unsound(fitted: DropFit) -> None:
    """Raise an InputError unless the contour is that of a hanging drop whose shape tells σ."""
    bond, radius = fitted.p[[BOND, RADIUS]]
    covariance, _ = fitted.covariance
    u_bond = math.sqrt(covariance[BOND, BOND])
    systematic = contours.systematic(fitted.residuals)
    if not systematic < max(0.5, 0.006 * radius):
        raise InputError(_NO_FIT.format(f"it departs by {systematic:.2g} pixels"))
    if fitted.left_out > len(fitted.residuals) / 2:
        raise InputError(_NO_FIT.format("too many points lie off it"))
    if bond < -max(0.01, 4 * u_bond):
        raise InputError(
            "the drop is flattened, not drawn out: it sits on its support. Let a heavy drop hang from the needle, "
            "and a light one rise from it."
        )
    if not bond > max(4 * u_bond, 0.002):
        raise InputError(
            "the drop is round to within the noise, so its shape tells nothing of σ. Grow it until it is about to "
            "fall, or use a wider needle."
        )
    greatest_height = radius * (young_laplace.profile(float(bond)).z[-1] + 0.1)
    if fitted.height < 0.8 * radius or fitted.height > greatest_height:
        raise InputError(_NO_FIT.format("only its tip follows the profile"))
