"""Start values for the fit of a meniscus on a rod, read off its contour."""

import math
from typing import NamedTuple

import numpy as np

from metrolab.capillarity import contours
from metrolab.capillarity.rod import young_laplace
from metrolab.capillarity.rod.scene import AXIS, LEVEL, LN_A, PARAMETERS, REACH, TILT, WALL, RodScene
from metrolab.capillarity.roots import Array
from metrolab.errors import InputError

LOWEST_MENISCUS = 8.0  # pixels
NO_MENISCUS = (
    "there is no meniscus: the surface meets the rod almost flat. Use a rod that the liquid wets, or magnify more."
)
_NARROWEST_SURFACE = 15  # pixels
_FEWEST_POINTS_ON_A_SIDE = 10
_FEWEST_POINTS_ON_A_WALL = 8
_ROUGH_STEPS = 24


class _Wall(NamedTuple):
    """One side of the rod: its tilt, and a point in its middle."""

    tilt: float
    x: float
    y: float


def start_values(x: Array, y: Array, radius: float, look_for_wall: bool) -> tuple[RodScene, Array, bool]:
    """Return the points as a scene, rough parameters for them, and whether they show the rod's wall.

    The scene's points are ordered from the top of each wall outward.
    """
    side = _sides(x, y)
    signs = np.unique(side)
    if _is_upside_down(x, y, side):
        y = -y
    candidates = [_wall_of(x[side == sign], y[side == sign]) for sign in signs]
    walls = [wall for wall in candidates if wall is not None]
    has_wall = look_for_wall and len(walls) == len(signs)

    tilt = 0.0
    if has_wall:
        tilt = float(np.mean([wall.tilt for wall in walls]))
    cos, sin = math.cos(tilt), math.sin(tilt)
    across = x * cos + y * sin
    down = y * cos - x * sin

    if has_wall:
        faces = [wall.x * cos + wall.y * sin for wall in walls]
    else:  # the innermost point of each side is taken to touch the rod
        faces = [sign * (sign * across[side == sign]).min() for sign in signs]
    axis, half_width = _axis_and_half_width(faces, side[0], radius)
    out = side * (across - axis) - half_width
    level = float(np.median(down[out > 0.85 * out.max()]))
    a, reach, rises = _rough_shape(out, level - down, radius)

    if has_wall:
        progress = out + down
        on_wall = out < max(1.5, 0.003 * a)
    else:
        progress = out + down * rises
        on_wall = out < 1e-9
    scene = RodScene(x, y, side=side, on_wall=on_wall, radius=radius, rises=rises).only(np.lexsort((progress, side)))

    p = np.zeros(PARAMETERS)
    p[LN_A] = math.log(a)
    p[REACH] = reach
    p[AXIS] = axis * cos - level * sin
    p[LEVEL] = axis * sin + level * cos
    p[TILT] = tilt
    p[WALL] = half_width
    return scene, p, has_wall


def _sides(x: Array, y: Array) -> Array:
    """Return -1 for each point that lies left of the rod, and +1 for each that lies right of it."""
    sorted_x = np.sort(x)
    widest_gap = sorted_x[np.argmax(np.diff(sorted_x))]
    right = x > widest_gap
    left = ~right
    if min(np.count_nonzero(left), np.count_nonzero(right)) >= _FEWEST_POINTS_ON_A_SIDE:
        face_each_other = _side_of(x[left], y[left]) < 0 < _side_of(x[right], y[right])
        heights = np.ptp(y[left]), np.ptp(y[right])
        if face_each_other and min(heights) > max(heights) / 4:
            return np.where(right, 1.0, -1.0)
    return np.full(len(x), _side_of(x, y))


def _side_of(x: Array, y: Array) -> float:
    """Return the side of the rod on which one meniscus lies. The rod is at the end where y changes most."""
    quarter = np.ptp(x) / 4
    change_at_left = np.ptp(y[x <= x.min() + quarter])
    change_at_right = np.ptp(y[x >= x.max() - quarter])
    if change_at_left > change_at_right:
        return 1.0
    return -1.0


def _is_upside_down(x: Array, y: Array, side: Array) -> bool:
    """Say whether y runs upward, as heights do, and not downward as the rows of an image do."""
    one_side = side == side[0]
    x, y = x[one_side], y[one_side]
    outward = side[0] * x
    surface = np.median(y[outward > outward.max() - np.ptp(x) / 4])
    reaches_further_down = surface - y.min() < y.max() - surface
    return bool(reaches_further_down) and _wall_of(x, -y) is not None


def _wall_of(x: Array, y: Array) -> _Wall | None:
    """Return the straight, steep stretch at the top of one side, or None if there is none."""
    span = np.ptp(y)
    for fraction in (0.4, 0.2, 0.1, 0.05):
        at_top = y < y.min() + fraction * span
        if np.count_nonzero(at_top) < _FEWEST_POINTS_ON_A_WALL or np.ptp(y[at_top]) == 0:
            return None
        downward = np.argsort(y[at_top])
        xs = x[at_top][downward]
        ys = y[at_top][downward]

        # A line that outliers do not move: each point of the upper half is paired with one of the lower half.
        half = len(xs) // 2
        slopes = (xs[half : 2 * half] - xs[:half]) / np.maximum(ys[half : 2 * half] - ys[:half], 1e-9)
        slope = float(np.median(slopes))
        intercept = np.median(xs - slope * ys)
        residuals = xs - slope * ys - intercept

        in_middle = residuals[half // 2 : -half // 2]
        at_ends = np.append(residuals[: half // 2], residuals[-half // 2 :])
        bow = abs(np.median(in_middle) - np.median(at_ends))
        noise = contours.spread(np.diff(residuals))
        is_straight = bow <= 0.002 * fraction * span + 0.1 + 2 * noise / math.sqrt(half)
        if is_straight and abs(slope) < 0.3:
            return _Wall(tilt=-math.atan(slope), x=float(intercept + slope * ys[half]), y=float(ys[half]))
    return None


def _axis_and_half_width(faces: list[float], side: float, radius: float) -> tuple[float, float]:
    """Return the place of the rod's axis and its half-width, from both its faces or from the one on this `side`."""
    if len(faces) == 1:
        return faces[0] - side * radius, radius
    left, right = faces
    half_width = (right - left) / 2
    if abs(half_width - radius) > 0.05 * radius + 1:
        raise InputError(
            f"the rod is {2 * half_width:.1f} pixels wide, but r and pixel_size make it {2 * radius:.1f}. Check both, "
            "and that r is not the diameter."
        )
    return (left + right) / 2, half_width


def _rough_shape(out: Array, up: Array, radius: float) -> tuple[float, float, int]:
    """Return a, the reach and the sign of the meniscus, from how its height falls off with the distance `out`."""
    if out.max() < _NARROWEST_SURFACE:
        raise InputError("too little of the flat surface is in view. Widen the view beside the rod.")
    margin = max(3.0, 0.004 * out.max())  # the height is read this far from the wall
    at_margin = np.argsort(np.abs(out - margin))[:5]
    signed_height = float(np.median(up[at_margin]))
    height = abs(signed_height)
    if height < LOWEST_MENISCUS / 2:
        raise InputError(NO_MENISCUS)
    rises = int(np.sign(signed_height))

    stride = 1 + len(out) // 500
    beyond = np.flatnonzero(out > margin)[::stride]
    x = out[beyond] + radius
    z = rises * up[beyond]
    best = (math.inf, 0.0, 0.0)  # the misfit, a and the reach
    for a in np.geomspace(height / 1.5, max(4 * out.max(), height), 12):
        slope = height / a * (1 + a / (2 * radius + 2 * margin)) ** 0.7  # roughly the one that gives this height
        slope = max(min(1.5, slope), 1e-3)
        far = young_laplace.far_end((radius + margin) / a, slope, _ROUGH_STEPS)
        profile = young_laplace.profile(far, slope, _ROUGH_STEPS)
        residuals = z - a * np.interp(x / a, profile.x[::-1], profile.z[::-1])
        misfit = float(np.mean(np.abs(residuals - np.median(residuals))))
        best = min(best, (misfit, float(a), far - radius / a))
    _, best_a, best_reach = best
    return best_a, best_reach, rises
