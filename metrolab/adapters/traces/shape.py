"""Tell from its values whether a column is a trace of bubbles, or repeated readings of one quantity."""

from typing import Literal

import numpy as np

from metrolab.adapters.traces.bubbles import Bubbles, Mask, bubbles_between, turning_points
from metrolab.adapters.traces.noise import estimate_noise, running_median
from metrolab.models.graph import Array

# A sawtooth is the mark of bubbles. Waves are wide and repeated, but of any shape. Swings may be bubbles, but are
# too few, too coarsely sampled or too shallow to be sure.
Shape = Literal["sawtooth", "waves", "swing", "readings"]

_FEWEST_BUBBLES = 3
_WIDE = 0.1  # of the largest pressure; repeated readings of a maximum differ by far less
_VERY_WIDE = 0.25
_SMOOTH = 0.3  # the correlation of neighbouring samples, which is near 0 in independent readings
_MOST = 0.8  # of the bubbles; the others may be cut off or disturbed
_QUICK = 1 / 3  # of a bubble's duration, within which it lets go
_DIRECT = 0.8  # of all the movement in a rise, the share that leads upward; in a random drift it is much less
_ALIKE = 0.3  # of the usual fall
_SWITCH = 0.7  # of a rise; if one step makes more, it is a switch between two levels
_STEPS_OF_RISE = 12


def shape_of(p: Array) -> Shape:
    """Return the shape of twenty or more values, in the order in which they were recorded."""
    if not np.ptp(p):
        return "readings"
    if np.median(p) < 0:  # Suction draws the bubbles.
        p = -p
    median = running_median(p)
    low, high = np.quantile(median, [0.05, 0.95])
    centred = p.clip(low, high) - p.clip(low, high).mean()
    if centred[1:] @ centred[:-1] <= _SMOOTH * (centred @ centred):
        return _shape_of_rough_values(p)

    swing = max(0.4 * (high - low), 8 * estimate_noise(p).sd)
    bubbles = bubbles_between(turning_points(median, swing))
    is_repeated = len(bubbles) >= _FEWEST_BUBBLES
    is_regular = is_repeated and _are_most(_are_regular(median, bubbles))
    if is_regular and _are_most(_are_regular(median, bubbles) & _fall_quickly(median, bubbles)):
        return "sawtooth"
    wide_swing = _WIDE * max(abs(low), abs(high))
    is_wide = high - low >= wide_swing
    if is_wide and is_repeated:
        return "waves"
    if is_regular or (is_wide and len(bubbles_between(turning_points(median, wide_swing)))):
        return "swing"
    return "readings"


def _shape_of_rough_values(p: Array) -> Shape:
    """Return the shape of values that jump from one to the next, as a trace with few samples a bubble does too."""
    low, high = np.quantile(p, [0.1, 0.9])
    if high - low > _VERY_WIDE * abs(high):
        return "swing"
    return "readings"


def _are_most(mask: Mask) -> bool:
    return int(mask.sum()) >= max(_FEWEST_BUBBLES, int(_MOST * len(mask)))


def _are_regular(median: Array, bubbles: Bubbles) -> Mask:
    """Return which bubbles rise steadily, and then fall by about as much as the others."""
    fall = median[bubbles.top] - median[bubbles.end]
    is_alike = np.abs(fall / np.median(fall) - 1) < _ALIKE
    positions = np.linspace(bubbles.start, bubbles.top, _STEPS_OF_RISE + 1).astype(np.intp)
    steps = np.diff(median[positions], axis=0)
    rise = steps.sum(axis=0)
    is_direct = rise > _DIRECT * np.abs(steps).sum(axis=0)
    is_gradual = steps.max(axis=0) < _SWITCH * rise
    return np.asarray(is_alike & is_direct & is_gradual)


def _fall_quickly(median: Array, bubbles: Bubbles) -> Mask:
    """Return which bubbles make nine tenths of their fall soon after their top."""
    fall = median[bubbles.top] - median[bubbles.end]
    soon_after = bubbles.top + np.ceil(_QUICK * (bubbles.end - bubbles.start)).astype(np.intp)
    fallen = median[bubbles.top] - median[np.minimum(soon_after, bubbles.end)]
    return np.asarray(fallen > 0.9 * fall)
