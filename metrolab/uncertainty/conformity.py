"""Decisions against limits (ILAC G8:2019) and the probability of conformity (JCGM 106), for one value or many."""

from collections.abc import Iterable
from typing import Any, Literal, get_args

import numpy as np

from metrolab.uncertainty.student import coverage_probabilities

Rule = Literal["simple", "guard-band", "non-binary"]
Verdict = Literal["pass", "conditional pass", "conditional fail", "fail"]
VERDICTS: tuple[Verdict, ...] = get_args(Verdict)  # from the best to the worst
_PASS, _CONDITIONAL_PASS, _CONDITIONAL_FAIL, _FAIL = range(len(VERDICTS))

_RELATIVE_ROUNDING = 1e-13
_FARTHEST_LIMIT = 1e100  # in units of u; it stands in for an open side


def decide(value: Any, limits: tuple[Any, Any], rule: Rule, bands: tuple[Any, Any], rounding: Any) -> Any:
    """Return the verdict on each value, as its position in `VERDICTS`.

    `bands` is how far below and above the value the guard band reaches. A value on a limit is within it, and so is one
    that only the `rounding` of binary arithmetic has put beyond it.
    """
    slack = rounding + _RELATIVE_ROUNDING * np.abs(value)
    lower_limit = limits[0] - slack
    upper_limit = limits[1] + slack
    band_start = value - bands[0]
    band_end = value + bands[1]

    band_inside = (lower_limit <= band_start) & (band_end <= upper_limit)
    if rule != "non-binary":
        return np.where(band_inside, _PASS, _FAIL)
    band_outside = (band_end < lower_limit) | (band_start > upper_limit)
    value_inside = (lower_limit <= value) & (value <= upper_limit)
    return np.select([band_inside, band_outside, value_inside], [_PASS, _FAIL, _CONDITIONAL_PASS], _CONDITIONAL_FAIL)


def worst(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """Return the worst of the verdicts, or None if there is no verdict among them."""
    return max((verdict for verdict in verdicts if verdict), key=VERDICTS.index, default=None)


def probability(value: Any, u: Any, dof: Any, limits: tuple[Any, Any], rounding: Any = 0.0) -> Any:
    """Return the probability that the measurand lies within the limits (JCGM 106, 7.3).

    It comes from the same t distribution as the coverage factor. For a value without uncertainty it is 0 or 1.
    """

    def from_value_to(limit: Any) -> Any:
        distance = np.fmin(np.abs(limit - value) / u, _FARTHEST_LIMIT)
        return np.sign(limit - value) * coverage_probabilities(distance, dof) / 2

    lower_limit, upper_limit = limits
    with np.errstate(all="ignore"):
        value_inside = decide(value, limits, "simple", (0.0, 0.0), rounding) == _PASS
        return np.where(u > 0, from_value_to(upper_limit) - from_value_to(lower_limit), value_inside)


def normalised_error(value: Any, U: Any, reference: Any, U_reference: float) -> Any:
    """Return E_n (ISO 13528). A result is satisfactory if |E_n| is at most 1."""
    with np.errstate(all="ignore"):
        return (value - reference) / np.hypot(U, U_reference)
