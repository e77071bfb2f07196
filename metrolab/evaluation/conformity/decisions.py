"""Results against their limits and their reference values, for one measurement or for a whole batch of them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.budgeting.requirements.specifications import Limits
from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Array
from metrolab.uncertainty import conformity


@dataclass(frozen=True)
class Interval:
    """The estimate and the coverage interval on which a decision rests."""

    value: Any
    low: Any
    high: Any


@dataclass(frozen=True)
class Decision:
    limits: tuple[Array, Array]
    bands: tuple[Array, Array]  # how far inside the lower and the upper limit acceptance begins
    verdict: Any  # positions in conformity.VERDICTS


def gum_interval(name: str, propagation: Propagation) -> Interval:
    result = propagation.expanded[name]
    return Interval(result.value, result.value - result.U, result.value + result.U)


def tolerance_limits(name: str, propagation: Propagation, limits: Limits) -> tuple[Array, Array]:
    none = np.zeros(len(propagation))
    lower, upper = none + limits.lower.at(propagation.x), none + limits.upper.at(propagation.x)
    if not np.isfinite([lower, upper]).all():
        return lower, upper
    turns = _whole_turns(name, propagation, (lower + upper) / 2)
    return lower + turns, upper + turns


def _whole_turns(name: str, propagation: Propagation, target: Any) -> Any:
    """What brings a target angle to within half a turn of the result."""
    output = propagation.budget.outputs[name]
    if not output.period:
        return 0.0
    period = output.period / output.unit.scale
    return period * np.round((propagation.expanded[name].value - target) / period)


def decide(
    name: str, propagation: Propagation, limits: Limits, interval: Interval, acceptance: tuple[Any, Any] | None = None
) -> Decision:
    """`acceptance` has the limits that meet a stated risk, if that sets them."""
    lower, upper = tolerance_limits(name, propagation, limits)
    none = np.zeros(len(propagation))
    if acceptance:
        with np.errstate(invalid="ignore"):
            bands = np.nan_to_num(acceptance[0] - lower), np.nan_to_num(upper - acceptance[1])
    elif limits.rule == "simple":
        bands = none, none
    elif limits.guard_band:
        bands = (none + limits.guard_band.at(propagation.x),) * 2
    else:
        bands = none + interval.value - interval.low, none + interval.high - interval.value
    verdict = conformity.decide(interval.value, (lower, upper), limits.rule, bands, propagation.rounding_error(name))
    return Decision((lower, upper), bands, verdict)


def probability(name: str, propagation: Propagation, limits: tuple[Array, Array], which: Any = slice(None)) -> Any:
    """By the GUM. A bias is known, so the measurand lies about the corrected value; and a CMC widens u as it does U."""
    result = propagation.expanded[name]
    u, rounding = np.maximum(result.u, result.cmc / result.k), propagation.rounding_error(name) + 0 * result.u
    ends = limits[0][which], limits[1][which]
    return conformity.probability(
        (result.value - result.bias)[which], u[which], result.dof[which], ends, rounding[which]
    )


def normalised_error(name: str, propagation: Propagation, reference: tuple[float, float], interval: Interval) -> Any:
    """E_n, with the side of the interval that faces the reference."""
    known = reference[0] + _whole_turns(name, propagation, reference[0])
    U = np.where(known > interval.value, interval.high - interval.value, interval.value - interval.low)
    return conformity.normalised_error(interval.value, np.abs(U), known, reference[1])
