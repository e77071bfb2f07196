"""Weights such as 1/x², by which the scatter of a curve's points, and of a sample, grows with their level."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.budgeting.curves.calibration import Axes
from metrolab.budgeting.error_paths import error_about
from metrolab.models.graph import Array
from metrolab.uncertainty.fitting.curve import Curve
from metrolab.uncertainty.fitting.least_squares import Points


@dataclass(frozen=True)
class Weighting:
    """A standard deviation that is proportional to a `power` of the size of x or of y."""

    axis: str
    power: float

    def levels(self, points: Points, axes: Axes) -> Array:
        """Return the x or the y of each point, counted from its true zero."""
        if self.axis == "x":
            return points.x + axes.x0
        return points.y

    def has_true_zero(self, axes: Axes) -> bool:
        """Tell whether the unit of the axis counts from a true zero, as °C does not."""
        return not getattr(axes, self.axis).offset

    def is_defined(self, points: Points, axes: Axes) -> bool:
        """Tell whether all points lie on one side of zero, so that each has a weight."""
        levels = self.levels(points, axes)
        return bool((levels > 0).all() or (levels < 0).all())


WEIGHTINGS = {
    "1/x": Weighting("x", 0.5),
    "1/x^2": Weighting("x", 1.0),
    "1/y": Weighting("y", 0.5),
    "1/y^2": Weighting("y", 1.0),
}


def relative_sd(weights: str, points: Points, axes: Axes) -> Array:
    """Return the standard deviation of each point under these weights, up to a common factor."""
    weighting = WEIGHTINGS[weights]
    axis = weighting.axis
    if not weighting.has_true_zero(axes):
        unit = getattr(axes, axis).text
        message = f"{axis} is in {unit}, whose zero is arbitrary, so {weights} has no meaning. Give u_y instead."
        raise error_about("weights", message)
    levels = weighting.levels(points, axes)
    if not weighting.is_defined(points, axes):
        row = int(np.argmax(levels <= 0))
        raise error_about(
            "weights",
            f"point {row + 1} has {axis} = {levels[row]:.6g}, for which {weights} gives no weight. Leave out the "
            f"blanks and any point whose {axis} is not above zero, or give u_y for each point in place of weights.",
        )
    return np.asarray(np.abs(levels) ** weighting.power)


@dataclass(frozen=True)
class WeightedScatter:
    """The standard deviation of one reading, which follows the weights of its curve.

    Below the lowest point it stays at that point's, since weights would have a blank scatter by nothing at all.
    """

    weighting: Weighting
    factor: float
    lowest: float  # the level of the point that is nearest to zero
    curve: Curve
    x0: float

    def at(self, reading: Any) -> Any:
        """Return the standard deviation at a y, or at each of an array. It is NaN where the curve gives no level."""
        level = reading
        if self.weighting.axis == "x":
            with np.errstate(all="ignore"):
                level = self.curve.inverse(reading) + self.x0
        size = np.maximum(np.sign(self.lowest) * level, abs(self.lowest))
        return self.factor * size**self.weighting.power


def scatter(weights: str, factor: float, points: Points, axes: Axes, curve: Curve) -> WeightedScatter | None:
    """Return the scatter of a reading, or None if it follows x and a reading does not tell its x."""
    weighting = WEIGHTINGS[weights]
    if weighting.axis == "x" and curve.turning_point() is not None:
        return None
    levels = weighting.levels(points, axes)
    lowest = float(levels[np.abs(levels).argmin()])
    return WeightedScatter(weighting, factor, lowest, curve, axes.x0)
