"""Tell from its values whether a column is a trace of bubbles, or repeated readings of one quantity."""

from typing import Literal

import numpy as np

from metrolab.adapters.traces.bubbles import Bubbles, bubbles_between, turning_points
from metrolab.adapters.traces.noise import estimate_noise, running_median
from metrolab.models.graph import Array

# A sawtooth is the mark of bubbles. Waves are wide and repeated, but of any shape. A swing is wide, but there are too
# few of them, or too few samples of each, to be sure.
Shape = Literal["sawtooth", "waves", "swing", "readings"]

_FEWEST_BUBBLES = 3
_WIDE = 0.1  # of the largest pressure; repeated readings of a maximum differ by far less
_SMOOTH = 0.3  # the correlation of neighbouring samples, which is near 0 in independent readings
_MOST = 0.8  # of the bubbles; the others may be cut off or disturbed
_QUICK = 1 / 3  # of a bubble's duration, within which it lets go
_DIRECT = 0.8  # of all the movement in a rise, the share that leads upward; in a random drift it is much less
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
        return "readings"

    swing = max(0.4 * (high - low), 8 * estimate_noise(p).sd)
    bubbles = bubbles_between(turning_points(median, swing))
    is_repeated = len(bubbles) >= _FEWEST_BUBBLES
    if is_repeated and _is_sawtooth(median, bubbles):
        return "sawtooth"
    wide_swing = _WIDE * max(abs(low), abs(high))
    if high - low < wide_swing:
        return "readings"
    if is_repeated:
        return "waves"
    if len(bubbles_between(turning_points(median, wide_swing))):
        return "swing"
    return "readings"


def _is_sawtooth(median: Array, bubbles: Bubbles) -> bool:
    """Return whether most bubbles rise steadily, and then fall quickly by about the same amount."""
    fall = median[bubbles.top] - median[bubbles.end]
    is_alike = np.abs(fall / np.median(fall) - 1) < 0.3

    soon_after = bubbles.top + np.ceil(_QUICK * (bubbles.end - bubbles.start)).astype(np.intp)
    fallen = median[bubbles.top] - median[np.minimum(soon_after, bubbles.end)]
    is_quick = fallen > 0.9 * fall

    positions = np.linspace(bubbles.start, bubbles.top, _STEPS_OF_RISE + 1).astype(np.intp)
    steps = np.diff(median[positions], axis=0)
    is_direct = steps.sum(axis=0) > _DIRECT * np.abs(steps).sum(axis=0)
    is_gradual = steps.max(axis=0) < 0.7 * steps.sum(axis=0)  # A switch between two levels is no bubble.
    count = int((is_alike & is_quick & is_direct & is_gradual).sum())
    return count >= max(_FEWEST_BUBBLES, int(_MOST * len(bubbles)))
