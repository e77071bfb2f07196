"""Roots, boundaries and maxima of functions that take whole arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_RELATIVE_TOLERANCE = 4e-16
_MOST_ITERATIONS = 60


def invert(function: Callable[[Array], Array], y: Any, grid: Array, values: Array) -> Any:
    """Return the x at which a rising function is y, given its `values` on a `grid`. It is NaN beyond the grid's ends.

    The method is false position, with the Illinois rule against an end of the bracket that stays put.
    """
    y = np.where((y >= values[0]) & (y <= values[-1]), y, np.nan)
    cell = np.clip(np.searchsorted(values, y), 1, len(grid) - 1)
    low = grid[cell - 1]
    high = grid[cell]
    miss_at_low = values[cell - 1] - y
    miss_at_high = values[cell] - y

    overshot_before = np.zeros(y.shape, bool)
    for iteration in range(_MOST_ITERATIONS):
        rise = np.where(miss_at_high > miss_at_low, miss_at_high - miss_at_low, 1)
        x = low - miss_at_low * (high - low) / rise
        miss = function(x) - y
        if not (np.abs(miss) > _RELATIVE_TOLERANCE * np.abs(y)).any():
            break
        overshoots = miss > 0
        is_stuck = (overshoots == overshot_before) & (iteration > 1)
        weight_of_kept_end = np.where(is_stuck, 0.5, 1.0)
        low = np.where(overshoots, low, x)
        high = np.where(overshoots, x, high)
        miss_at_low = np.where(overshoots, miss_at_low * weight_of_kept_end, miss)
        miss_at_high = np.where(overshoots, miss, miss_at_high * weight_of_kept_end)
        overshot_before = overshoots
        if not (high - low > _RELATIVE_TOLERANCE * np.abs(x)).any():
            break
    return x[()]


def boundary(holds: Callable[[Array], Any], inside: float, outside: float) -> float:
    """Return the last point, from `inside` toward `outside`, at which a condition holds."""
    for _ in range(7):  # each round narrows the bracket 64 times
        points = np.linspace(inside, outside, 65)
        is_inside = np.array(holds(points))
        is_inside[0] = True
        is_inside[-1] = False
        first_outside = int(np.argmin(is_inside))
        inside = points[first_outside - 1]
        outside = points[first_outside]
    return float(inside)


def peak(function: Callable[[Array], Array], grid: Array) -> float:
    """Return where a function is largest, by refining a grid about its best point. NaN values are ignored."""
    for _ in range(5):
        best = int(np.nanargmax(function(grid)))
        summit = grid[best]
        before = grid[max(best - 1, 0)]
        after = grid[min(best + 1, len(grid) - 1)]
        grid = np.union1d(np.linspace(before, after, 33), summit)
    return float(summit)
