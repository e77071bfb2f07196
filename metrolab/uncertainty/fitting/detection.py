"""The limits of detection and quantification of a straight calibration line, by DIN 32645.

The standard is known second-hand, through the R package chemCal. It takes the scatter to be the same at every x. Where
it is not, each limit here takes the scatter at its own level, which gives the standard's figures for equal scatter.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metrolab.models.graph import Array
from metrolab.uncertainty.student import coverage_factor

_SEARCH = np.geomspace(1e-3, 1e6, 2000)  # as multiples of the critical value
_BISECTIONS = 60


@dataclass(frozen=True)
class Limits:
    """The three limits, as values of x. A limit that no x reaches is None."""

    critical: float  # a result above it differs from the blank
    detection: float | None  # a sample with so much gives a result above the critical value
    quantification: float | None


def limits(
    u_of_reading: Callable[[Array], Array],
    u_of_line: Callable[[Array], Array],
    dof: float,
    alpha: float,
    beta: float,
    k: float,
) -> Limits:
    """Return the limits for one reading of the sample.

    The two functions give the standard uncertainty, in x, that a reading and the line bring to a result at x.
    """
    blank = np.zeros(1)
    t_alpha = _one_sided_t(alpha, dof)
    t_beta = _one_sided_t(beta, dof)
    t_interval = _one_sided_t(alpha / 2, dof)
    critical = t_alpha * float(np.hypot(u_of_reading(blank), u_of_line(blank))[0])

    def needed_to_detect(x: Array) -> Array:
        return critical + t_beta * np.hypot(u_of_reading(x), u_of_line(blank))

    def needed_to_quantify(x: Array) -> Array:
        return k * t_interval * np.hypot(u_of_reading(x), u_of_line(x))

    candidates = critical * _SEARCH
    return Limits(critical, _least_x(needed_to_detect, candidates), _least_x(needed_to_quantify, candidates))


def _one_sided_t(risk: float, dof: float) -> float:
    if risk == 0.5:
        return 0.0
    return coverage_factor(1 - 2 * risk, dof)


def _least_x(needed: Callable[[Array], Array], candidates: Array) -> float | None:
    """Return the least x that is as large as what is `needed` at that x, or None if no candidate is."""
    enough = candidates[candidates >= needed(candidates)]
    if len(enough) == 0:
        return None
    low = 0.0
    high = float(enough[0])
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if middle >= needed(np.array([middle]))[0]:
            high = middle
        else:
            low = middle
    return high
