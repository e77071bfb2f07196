"""Divide a trace into bubbles: find where each one starts, is highest, and ends.

Throughout this package `p` is the pressure at each sample, and `median` is its running median.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from metrolab.adapters.traces.noise import BLOCK
from metrolab.models.graph import Array

Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]

_FEW_REVERSALS = 64  # so few that thinning them further saves no time
_TIMED_BUBBLES = 500  # enough to tell the usual shape of a bubble


@dataclass(frozen=True)
class Bubbles:
    """The positions in the trace at which each bubble starts, is highest, and ends."""

    start: Positions
    top: Positions
    end: Positions

    def __len__(self) -> int:
        return len(self.top)

    def __getitem__(self, selection: Positions | Mask | slice) -> Self:
        return type(self)(start=self.start[selection], top=self.top[selection], end=self.end[selection])


def crossing(p: Array, above: Positions, below: Positions, level: Array) -> Positions:
    """Return the first sample at or under each level on the way from `above` to `below`, found by bisection."""
    while (np.abs(above - below) > 1).any():
        middle = (above + below) // 2
        # A pair that is already adjacent has one of its ends as its middle, and must stay as it is.
        is_above = (p[middle] > level) & (middle != below)
        is_above |= middle == above
        above = np.where(is_above, middle, above)
        below = np.where(is_above, below, middle)
    return below


def turning_points(p: Array, swing: float) -> Positions:
    """Return the alternating lowest and highest points that differ by at least `swing`. The first is a lowest one."""
    size = 8 * BLOCK
    blocks = [start + _without_ripples(p[start : start + size], swing) for start in range(0, len(p), size)]
    candidates = np.concatenate(blocks)

    turns = [0]
    extreme = float(p[0])
    direction = -1  # falling
    for position, value in zip(candidates.tolist(), p[candidates].tolist(), strict=True):
        if direction * (value - extreme) >= 0:
            turns[-1] = position
            extreme = value
        elif direction * (extreme - value) >= swing:
            turns.append(position)
            extreme = value
            direction = -direction
    return np.array(turns)


def bubbles_between(turns: Positions) -> Bubbles:
    """Return a bubble for each highest turning point that has a lowest one on both sides."""
    count = (len(turns) - 1) // 2
    return Bubbles(start=turns[::2][:count], top=turns[1::2][:count], end=turns[2::2][:count])


def rise_over_fall(median: Array, bubbles: Bubbles) -> float:
    """Return the usual ratio of a bubble's rise time to its fall time, each between 10 % and 90 % of its swing."""
    timed = bubbles[:: 1 + len(bubbles) // _TIMED_BUBBLES]
    rise_time = _transition_time(median, timed.top, timed.start)
    fall_time = _transition_time(median, timed.top, timed.end)
    return float(np.median(rise_time / fall_time))


def find_births(p: Array, median: Array, bubbles: Bubbles, noise_sd: float) -> Positions:
    """Return the sample at which the fall before each bubble ends, and so its surface is new.

    This may be well before the bubble's start, since the pressure may lie low for a while.
    """
    swing = median[bubbles.top] - median[bubbles.start]
    floor = median[bubbles.start] + np.maximum(3 * noise_sd, 0.01 * swing)
    previous_top = np.concatenate([[0], bubbles.top[:-1]])
    on_floor = crossing(median, np.minimum(previous_top, bubbles.start), bubbles.start, floor)
    # The median blurs the foot of the fall, so take the lowest raw sample nearby.
    nearby = p.take(on_floor[:, None] + np.arange(4), mode="clip")
    return np.asarray(on_floor + nearby.argmin(axis=1))


def _transition_time(median: Array, top: Positions, foot: Positions) -> Positions:
    """Return the number of samples between 10 % and 90 % of the way from each foot to its top."""
    swing = median[top] - median[foot]
    low = crossing(median, top, foot, median[foot] + 0.1 * swing)
    high = crossing(median, top, foot, median[foot] + 0.9 * swing)
    return np.asarray(np.abs(high - low) + 1)


def _reversals(p: Array) -> Positions:
    """Return both ends of the trace, and every sample at which it changes direction."""
    rises = p[1:] > p[:-1]
    return np.concatenate([[0], np.flatnonzero(rises[1:] != rises[:-1]) + 1, [len(p) - 1]])


def _without_ripples(p: Array, swing: float) -> Positions:
    """Return the reversals, with most ripples removed by rainflow counting.

    A ripple is a pair of reversals that differ by less than `swing` and lie within the range of their neighbours.
    Removing them on whole arrays leaves little to do for the loop in `turning_points`.
    """
    turns = _reversals(p)
    while len(turns) > _FEW_REVERSALS:
        count_before = len(turns)
        for first in (1, 2):  # every other pair, so that no two of them share a reversal
            ranges = np.abs(np.diff(p[turns]))
            inner = ranges[first:-1:2]
            before = ranges[first - 1 : -2 : 2]
            after = ranges[first + 1 :: 2]
            keep_pair = (inner >= swing) | (inner > before) | (inner > after)
            keep = np.ones(len(turns), bool)
            keep[first:-2:2] = keep_pair
            keep[first + 1 : -1 : 2] = keep_pair
            turns = turns[keep]
        if len(turns) > 0.8 * count_before:
            break
    return turns
