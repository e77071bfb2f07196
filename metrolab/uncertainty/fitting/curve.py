"""A calibration curve in use, forward and inverse, on whole arrays.

The curve is taken as linear in the errors of its parameters, as their covariance takes it. The parameters of a
nonlinear model lie along a bent ridge, and normal draws put into the model itself would leave it and overstate u.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from metrolab.models.graph import Array
from metrolab.uncertainty.fitting.least_squares import Shape, Tangent

_OUTLINE_POINTS = 120
_MOST_NEWTON_STEPS = 100
_LEAST_DAMPING = 1e-9


@dataclass(frozen=True)
class Curve:
    """A curve with the estimates of its parameters. Its methods take the `errors` of those, one for each parameter."""

    shape: Shape
    estimates: Array
    x: Array  # of its points: rising, and each once

    def __call__(self, x: Any, errors: Sequence[Any] = ()) -> Any:
        tangent = self.shape(x, self.estimates)
        return tangent.y + _effect_of(errors, tangent)

    def tangent(self, x: Any, errors: Sequence[Any] = ()) -> Tangent:
        """Return the curve's value and derivatives at x."""
        tangent = self.shape(x, self.estimates)
        if not any(np.any(error) for error in errors):
            return tangent
        step = 1e-7 * self._spacing(x)
        effect = _effect_of(errors, tangent)
        effect_ahead = _effect_of(errors, self.shape(x + step, self.estimates))
        tilt = (effect_ahead - effect) / step
        return Tangent(tangent.y + effect, tangent.slope + tilt, tangent.sensitivities)

    def _spacing(self, x: Any) -> Any:
        """Return the distance between the points about x. It is local, since points may be spaced by decades."""
        gaps = np.diff(self.x) if len(self.x) > 1 else np.abs(self.x)
        interval = np.clip(np.searchsorted(self.x, x) - 1, 0, len(gaps) - 1)
        return np.maximum(gaps[interval], 1e-6 * np.abs(x))

    @cached_property
    def outline(self) -> tuple[Array, Array]:
        """The x and y of enough of the curve, from its first point to its last, to draw it."""
        count = len(self.x)
        if count > 1:
            steps_in_an_interval = max(1, _OUTLINE_POINTS // count)
            places = np.linspace(0, count - 1, (count - 1) * steps_in_an_interval + 1)
            x = np.interp(places, np.arange(count), self.x)
        else:
            x = np.sort([0, self.x[0]])
        with np.errstate(all="ignore"):
            return x, self(x) + 0 * x  # a constant curve returns one number

    def turning_point(self) -> float | None:
        """Return the first x at which the curve is level or turns back, or None if it has an inverse throughout."""
        x, y = self.outline
        directions = np.sign(np.diff(y))
        turns = np.flatnonzero((directions != directions[0]) | (directions == 0))
        if len(turns) == 0:
            return None
        return float(x[turns[0]])

    def inverse(self, y: Any, errors: Sequence[Any] = ()) -> Any:
        """Return the x at which the curve is y, by damped Newton steps on the branch that holds the points.

        It is NaN where that branch never reaches y.
        """
        outline_x, outline_y = self.outline
        direction = np.sign(outline_y[-1] - outline_y[0])
        shape_of_errors = np.broadcast_shapes(*(np.shape(error) for error in errors))
        y = y + np.zeros(shape_of_errors)

        middles = (outline_x[1:] + outline_x[:-1]) / 2  # at an end the slope may be zero or infinite
        x = np.interp(direction * y, direction * self(middles), middles)
        tangent = self.tangent(x, errors)
        miss = y - tangent.y
        slope = tangent.slope
        damping = np.ones_like(y)
        for _ in range(_MOST_NEWTON_STEPS):
            step = miss / slope
            pending = np.abs(step) > self._negligible_step(x, y, slope)
            if not (pending & (damping > _LEAST_DAMPING)).any():
                break
            next_x = x + damping * step
            tangent = self.tangent(next_x, errors)
            next_miss = y - tangent.y
            on_branch = direction * tangent.slope > 0
            improves = pending & on_branch & (np.abs(next_miss) < np.abs(miss))
            x = np.where(improves, next_x, x)
            miss = np.where(improves, next_miss, miss)
            slope = np.where(improves, tangent.slope, slope)
            damping = np.where(improves, np.minimum(2 * damping, 1), damping / 4)
        is_solved = ~pending & (direction * slope > 0)
        return np.where(is_solved, x + miss / slope, np.nan)[()]

    def _negligible_step(self, x: Any, y: Any, slope: Any) -> Any:
        """Return the change of x at which Newton's method has converged as far as rounding lets it."""
        _, outline_y = self.outline
        size_of_y = np.abs(y) + np.abs(outline_y).max()
        rounding = 1e-15 * (np.abs(x) + size_of_y / np.abs(slope))
        spacing = self._spacing(x)
        return np.clip(4 * rounding, 1e-12 * spacing, 1e-6 * spacing)


def _effect_of(errors: Sequence[Any], tangent: Tangent) -> Any:
    """Return how far the errors of the parameters move the curve. No errors move it by 0."""
    return sum(sensitivity * error for sensitivity, error in zip(tangent.sensitivities, errors, strict=False))
