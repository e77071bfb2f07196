"""The needle in a contour: the first stretch beyond the drop at which both sides are straight and parallel."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from metrolab.capillarity import contours
from metrolab.capillarity.roots import Array

_SHORTEST = 10  # pixels
_NARROWEST = 4  # pixels
_FEWEST_POINTS_ON_A_SIDE = 4


@dataclass(frozen=True)
class Needle:
    """A needle in pixels and in the drop's own axes. Its middle lies at across = axis + lean·up."""

    width: float  # as seen, between its two edges
    u_width: float
    dof: float
    axis: float
    lean: float
    start: float  # the heights between which it was measured
    end: float

    def off(self, across: Array, up: Array) -> Array:
        """Return how far points lie outside the needle."""
        from_middle = np.abs(across - self.axis - self.lean * up) / math.hypot(1, self.lean)
        return from_middle - self.width / 2

    def sides(self) -> list[tuple[Array, Array]]:
        """Return `across` and `up` of the two ends of the left side, and then of the right side."""
        up = np.array([self.start, self.end])
        middle = self.axis + self.lean * up
        half_width = self.width / 2 * math.hypot(1, self.lean)
        return [(middle - half_width, up), (middle + half_width, up)]


def find_needle(across: Array, up: Array, side: Array) -> Needle | None:
    """Return the needle among the points beyond the drop, or None. `side` is -1 on its left and +1 on its right."""
    stretch = _even_stretch(across, up, side)
    if stretch is None:
        return None
    start, end = stretch
    middle = (start + end) / 2
    in_stretch = (up >= start) & (up <= end)
    across, up, side = across[in_stretch], up[in_stretch], side[in_stretch]

    # The last column is a taper. A needle has none, so what the fit finds of it counts as uncertainty.
    design = np.array([side / 2, np.ones_like(up), up - middle, side / 2 * (up - middle)]).T
    is_sound = np.ones(len(up), bool)
    for _ in range(3):
        used = is_sound
        on_left = np.count_nonzero(used & (side < 0))
        on_right = np.count_nonzero(used & (side > 0))
        if min(on_left, on_right) < _FEWEST_POINTS_ON_A_SIDE:
            return None
        solver = contours.solver(design[used])
        coefficients = solver @ across[used]
        residuals = across - design @ coefficients
        is_sound = ~contours.strays(residuals, blur=1)

    width, axis_at_middle, lean, taper = coefficients
    covariance, dof = contours.covariance(solver, residuals[used])
    return Needle(
        width=width / math.hypot(1, lean),
        u_width=math.sqrt(covariance[0, 0] + (taper * (end - start)) ** 2 / 12),
        dof=dof,
        axis=axis_at_middle - lean * middle,
        lean=lean,
        start=start,
        end=end,
    )


def _even_stretch(across: Array, up: Array, side: Array) -> tuple[float, float] | None:
    """Return the heights between which the width is first constant, or None. A holder or a bend may follow."""
    left = side == -1
    right = side == 1
    if min(np.count_nonzero(left), np.count_nonzero(right)) <= _FEWEST_POINTS_ON_A_SIDE:
        return None
    heights = np.arange(max(up[left].min(), up[right].min()), min(up[left].max(), up[right].max()))
    if len(heights) < _SHORTEST:
        return None
    widths = _edge_at(heights, across[right], up[right]) - _edge_at(heights, across[left], up[left])
    widths = ndimage.median_filter(widths, 9, mode="nearest")

    # Find the first window in which the width hardly varies.
    usual_width = float(np.median(widths))
    tolerance = max(0.6, 0.004 * usual_width)
    window = min(len(heights), max(_SHORTEST, int(0.2 * usual_width)))
    variation = ndimage.maximum_filter1d(widths, window) - ndimage.minimum_filter1d(widths, window)
    in_whole_windows = variation[window // 2 : len(heights) - (window - 1) // 2]
    even_windows = np.flatnonzero(in_whole_windows < tolerance)
    if len(even_windows) == 0:
        return None
    start = even_windows[0]

    # Extend it for as long as most heights have the same width.
    width = np.median(widths[start : start + 2 * window])
    has_that_width = np.abs(widths[start:] - width) < tolerance
    first = start + int(np.argmax(has_that_width))
    last = start + int(np.argmax(np.cumsum(np.where(has_that_width, 1, -1))))
    if width > _NARROWEST and last - first >= _SHORTEST - 1:
        return float(heights[first]), float(heights[last])
    return None


def _edge_at(heights: Array, across: Array, up: Array) -> Array:
    """Interpolate the points of one side at these heights."""
    upward = np.argsort(up)
    return np.asarray(np.interp(heights, up[upward], across[upward]))
