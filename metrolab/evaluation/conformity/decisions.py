"""Results against their limits and their reference values, for one measurement or for a whole batch of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.budgeting.requirements.specifications import Limits
from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Array
from metrolab.models.semantics import angles
from metrolab.uncertainty import conformity

_ALL_MEASUREMENTS = slice(None)


@dataclass(frozen=True)
class Interval:
    """An estimate and its coverage interval. Each field is a number, or an array with an entry for each measurement."""

    value: Any
    low: Any
    high: Any


@dataclass(frozen=True)
class Decision:
    """The decision on one output, with an entry for each measurement.

    Attributes:
        limits: The lower and the upper tolerance limit.
        guard_bands: How far inside each of those limits acceptance begins.
        verdict: The position of the verdict in `conformity.VERDICTS`.
    """

    limits: tuple[Array, Array]
    guard_bands: tuple[Array, Array]
    verdict: Any


def gum_interval(name: str, propagation: Propagation) -> Interval:
    """Return the interval y ± U of an output."""
    result = propagation.expanded[name]
    return Interval(result.value, result.value - result.U, result.value + result.U)


def tolerance_limits(name: str, propagation: Propagation, limits: Limits) -> tuple[Array, Array]:
    """Return the lower and the upper limit of an output, in its unit.

    The two limits of an angle are moved by whole turns, so that they lie about the result.
    """
    lower = propagation.for_each_measurement(limits.lower.at(propagation.x))
    upper = propagation.for_each_measurement(limits.upper.at(propagation.x))
    if not np.isfinite([lower, upper]).all():
        return lower, upper
    turns = _whole_turns(name, propagation, (lower + upper) / 2)
    return lower + turns, upper + turns


def _whole_turns(name: str, propagation: Propagation, angle: Any) -> Any:
    """Return what must be added to an angle to bring it within half a turn of the result, or 0 if it is no angle."""
    output = propagation.budget.outputs[name]
    if not output.period:
        return 0.0
    period = output.period / output.unit.scale
    return period * np.round((propagation.expanded[name].value - angle) / period)


def decide(
    name: str, propagation: Propagation, limits: Limits, interval: Interval, acceptance: tuple[Any, Any] | None = None
) -> Decision:
    """Judge an output by its decision rule.

    The guard bands are the two sides of `interval`, unless the specification sets them. `acceptance` holds the
    acceptance limits that meet a consumer's risk, if the specification asks for one.
    """
    lower, upper = tolerance_limits(name, propagation, limits)
    if acceptance:
        # Where there is no limit, this takes infinity from infinity, and the guard band is zero.
        with np.errstate(invalid="ignore"):
            lower_band = np.nan_to_num(acceptance[0] - lower)
            upper_band = np.nan_to_num(upper - acceptance[1])
    elif limits.rule == "simple":
        lower_band = upper_band = np.zeros(len(propagation))
    elif limits.guard_band:
        lower_band = upper_band = propagation.for_each_measurement(limits.guard_band.at(propagation.x))
    else:
        lower_band = propagation.for_each_measurement(interval.value - interval.low)
        upper_band = propagation.for_each_measurement(interval.high - interval.value)
    guard_bands = (lower_band, upper_band)
    rounding_error = propagation.rounding_error(name)
    verdict = conformity.decide(interval.value, (lower, upper), limits.rule, guard_bands, rounding_error)
    return Decision(limits=(lower, upper), guard_bands=guard_bands, verdict=verdict)


def probability(
    name: str, propagation: Propagation, limits: tuple[Array, Array], selection: Any = _ALL_MEASUREMENTS
) -> Any:
    """Return the probability of conformity by the GUM, for the measurements that `selection` indexes.

    An uncorrected bias is known, so the measurand lies about the corrected value. A CMC widens u as it widens U.
    """
    result = propagation.expanded[name]
    corrected = result.value - result.bias
    u = np.maximum(result.u, result.cmc / result.k)
    rounding_error = propagation.for_each_measurement(propagation.rounding_error(name))
    lower, upper = limits
    return conformity.probability(
        corrected[selection],
        u[selection],
        result.dof[selection],
        (lower[selection], upper[selection]),
        rounding_error[selection],
    )


def normalised_error(name: str, propagation: Propagation, reference: tuple[float, float], interval: Interval) -> Any:
    """Return E_n against a reference value and its U. The result's U is the side of `interval` that faces the value."""
    reference_value, U_reference = reference
    output = propagation.budget.outputs[name]
    if output.period:
        turns = _whole_turns(name, propagation, reference_value)
    else:
        turns = angles.turns_between(interval.value, reference_value, output.unit)
    nearest_reference = reference_value + turns
    upper_side = interval.high - interval.value
    lower_side = interval.value - interval.low
    U = np.where(nearest_reference > interval.value, upper_side, lower_side)
    return conformity.normalised_error(interval.value, np.abs(U), nearest_reference, U_reference)
