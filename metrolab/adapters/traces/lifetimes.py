"""Group bubbles by their lifetime, for a trace whose rate changes in steps or in a sweep."""

import numpy as np

from metrolab.adapters.traces.bubbles import Positions
from metrolab.models.graph import Array

_WIDEST_RATIO = 1.5  # lifetimes within this ratio are one group, unless they fall into two clear steps
_WIDEST_RATIO_OF_FEW = 2.0
_FEW_BUBBLES = 6
_FEWEST_IN_A_STEP = 3


def groups(lifetimes: Array) -> list[Positions]:
    """Return the indices of the bubbles in each group, from the shortest lifetime to the longest."""
    order = np.argsort(lifetimes, kind="stable")
    cuts = _cuts(np.log(lifetimes[order]))
    return [np.sort(group) for group in np.split(order, cuts)]


def change_of_pressure(lifetimes: Array, pressures: Array) -> tuple[float, float]:
    """Return the change of pressure from the shortest lifetime to the longest, and its standard uncertainty.

    It is taken from a straight line that is fitted against the logarithm of the lifetime.
    """
    logarithms = np.log(lifetimes)
    x = (logarithms - logarithms.mean()) / np.ptp(logarithms)  # its range is 1, so the slope is the whole change
    change = float(x @ pressures / (x @ x))
    residuals = pressures - pressures.mean() - change * x
    variance = residuals @ residuals / max(len(x) - 2, 1)
    return change, float(np.sqrt(variance / (x @ x)))


def _cuts(logarithms: Array) -> list[int]:
    """Return where to cut the sorted logarithms: where the two sides differ most (Otsu 1979), and each side again."""
    count = len(logarithms)
    if count < 2:
        return []
    left_counts = np.arange(1, count)
    left_sums = np.cumsum(logarithms - logarithms.mean())[:-1]
    variance_between = left_sums**2 / (left_counts * (count - left_counts))
    cut = int(np.argmax(variance_between)) + 1
    left = logarithms[:cut]
    right = logarithms[cut:]
    if not (_is_too_wide(logarithms) or _are_two_steps(left, right)):
        return []
    right_cuts = [cut + position for position in _cuts(right)]
    return [*_cuts(left), cut, *right_cuts]


def _is_too_wide(logarithms: Array) -> bool:
    ratio = _WIDEST_RATIO
    if len(logarithms) < _FEW_BUBBLES:
        ratio = _WIDEST_RATIO_OF_FEW
    return bool(logarithms[-1] - logarithms[0] > np.log(ratio))


def _are_two_steps(left: Array, right: Array) -> bool:
    """Return whether the gap between the sides exceeds 10 %, and is large beside the scatter within each."""
    if min(len(left), len(right)) < _FEWEST_IN_A_STEP:
        return False
    gap = right[0] - left[-1]
    return bool(gap > max(0.1, 4 * left.std(), 4 * right.std()))
