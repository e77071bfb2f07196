"""Angles: observations that straddle the end of the circle, and constants that hold π."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from metrolab.models.graph import Array
from metrolab.quantities.units import Unit

_USUAL_MULTIPLES = (1, 2, 4, 1 / 2, 1 / 4, 1 / 30, 1 / 60, 1 / 180)
ROUNDED = 6e-4  # as far as 3.14 is from π


def is_angle(unit: Unit) -> bool:
    return not unit.dimension and unit.radians == 1


def unwrapped(observations: Any, unit: Unit) -> Array:
    """Angles on both sides of the circle's end, such as 359.8° and 0.1°, as neighbours: 359.8° and 360.1°.

    The observations lie along the last axis, where NaN is a gap. They are moved only if that brings them all within a
    quarter of a turn, and so that their mean stays on the scale that they were read on. Other units pass unchanged.
    """
    values = np.asarray(observations, float)
    if not is_angle(unit) or not values.size:
        return values
    turn = float(f"{math.tau / unit.scale:.15g}")
    low, high = (extreme.reduce(values, axis=-1, keepdims=True) for extreme in (np.fmin, np.fmax))
    raised = np.where(values < (low + high) / 2, values + turn, values)
    span = np.fmax.reduce(raised, axis=-1, keepdims=True) - np.fmin.reduce(raised, axis=-1, keepdims=True)
    straddles = (span < turn / 4) & (high - low <= turn * (1 + 1e-3))
    mean = np.nansum(raised, axis=-1, keepdims=True) / np.maximum(np.isfinite(raised).sum(axis=-1, keepdims=True), 1)
    beyond = mean >= np.where(low < 0, turn / 2, turn)
    lowered = np.where(values < (low + high) / 2, values, values - turn)
    return np.where(straddles, np.where(beyond, lowered, raised), values)


@lru_cache(maxsize=1024)
def power_of_pi(number: float) -> int:
    """1 for 2π, 0.37π or 6.28; −1 for 180/π; 0 for a number that holds no π."""
    size = abs(number)
    if not 1e-12 < size < 1e12:
        return 0
    for power in (1, -1, 2, -2):
        rest = size / math.pi**power
        if abs(power) == 1 and any(math.isclose(rest**power, usual, rel_tol=ROUNDED) for usual in _USUAL_MULTIPLES):
            return power
        mantissa = rest / 10 ** math.floor(math.log10(rest))
        if math.isclose(Fraction(mantissa).limit_denominator(10_800), mantissa, rel_tol=2e-15):
            return power
    return 0
