"""Angles: observations on both sides of the end of the circle, and constants that contain π."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from metrolab.models.graph import Array
from metrolab.quantities.units import Unit

# The relative error of a constant that was typed with few digits. It lets 3.14 pass for π.
TYPED_ROUNDING = 6e-4

# The multiples of π that people type as rounded numbers, such as 6.28 or 0.01745.
_USUAL_MULTIPLES = (1, 2, 4, 1 / 2, 1 / 4, 1 / 30, 1 / 60, 1 / 180)
_LARGEST_DENOMINATOR = 10_800  # the minutes of arc in π
_FLOAT_ROUNDING = 2e-15
_LARGEST_CONSTANT = 1e12
_SMALLEST_CONSTANT = 1e-12

LARGEST_DIRECTION = math.tau * (1 + 1e-9)  # A larger angle counts whole turns, and is a rotation.

# Rounded observations may lie a little more than a turn apart, by this part of a turn.
_TURN_ROUNDING = 1e-3


def is_angle(unit: Unit) -> bool:
    """Return whether a unit is that of a plane angle, such as rad or degree."""
    return not unit.dimension and unit.radians == 1


def turns_between(direction: Any, other: Any, unit: Unit) -> Any:
    """Return what must be added to `other` to bring it within half a turn of `direction`, in their unit.

    It is zero unless both are angles within one turn of zero.
    """
    if not is_angle(unit):
        return 0.0
    turn = math.tau / unit.scale
    are_directions = np.maximum(np.abs(direction), np.abs(other)) * unit.scale <= LARGEST_DIRECTION
    return np.where(are_directions, turn * np.round((direction - other) / turn), 0.0)


def unwrapped(observations: Any, unit: Unit) -> Array:
    """Make neighbours of angles on both sides of the end of the circle: 359.8° and 0.1° become 359.8° and 360.1°.

    The observations lie along the last axis, where NaN is a gap. They are moved only if that brings them all within a
    quarter of a turn, and so that their mean stays on the scale that they were read on. Observations that are not
    angles are returned unchanged.
    """
    values = np.asarray(observations, float)
    if not is_angle(unit) or values.size == 0:
        return values
    turn = float(f"{math.tau / unit.scale:.15g}")  # Rounding makes it exactly 360 in degrees.
    low, high = _extremes(values)
    in_lower_half = values < (low + high) / 2
    raised = np.where(in_lower_half, values + turn, values)
    lowered = np.where(in_lower_half, values, values - turn)

    raised_low, raised_high = _extremes(raised)
    become_neighbours = raised_high - raised_low < turn / 4
    within_one_turn = high - low <= turn * (1 + _TURN_ROUNDING)

    # A scale with negative readings ends at half a turn.
    end_of_scale = np.where(low < 0, turn / 2, turn)
    moved = np.where(_mean(raised) >= end_of_scale, lowered, raised)
    return np.where(become_neighbours & within_one_turn, moved, values)


def _extremes(values: Array) -> tuple[Array, Array]:
    """Return the smallest and the largest value along the last axis, ignoring gaps."""
    low = np.fmin.reduce(values, axis=-1, keepdims=True)
    high = np.fmax.reduce(values, axis=-1, keepdims=True)
    return low, high


def _mean(values: Array) -> Any:
    """Return the mean along the last axis, ignoring gaps. Unlike np.nanmean, it does not warn of an empty row."""
    count = np.isfinite(values).sum(axis=-1, keepdims=True)
    return np.nansum(values, axis=-1, keepdims=True) / np.maximum(count, 1)


@lru_cache(maxsize=1024)
def power_of_pi(number: float) -> int:
    """Return the power of π in a constant: 1 for 2π, 0.37π or 6.28, −1 for 180/π, and 0 if it contains no π."""
    size = abs(number)
    if not _SMALLEST_CONSTANT < size < _LARGEST_CONSTANT:
        return 0
    for power in (1, -1, 2, -2):
        cofactor = size / math.pi**power
        if abs(power) == 1 and _is_usual_multiple(cofactor**power):
            return power
        if _is_simple_fraction(cofactor):
            return power
    return 0


def _is_usual_multiple(multiple: float) -> bool:
    return any(math.isclose(multiple, usual, rel_tol=TYPED_ROUNDING) for usual in _USUAL_MULTIPLES)


def _is_simple_fraction(number: float) -> bool:
    """Return whether a number is a power of ten times a fraction with a small denominator."""
    mantissa = number / 10 ** math.floor(math.log10(number))
    nearest = Fraction(mantissa).limit_denominator(_LARGEST_DENOMINATOR)
    return math.isclose(nearest, mantissa, rel_tol=_FLOAT_ROUNDING)
