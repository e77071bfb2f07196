"""What there is to say of the observations and of the GUM figures, for one measurement or for a whole batch of them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Array, Program
from metrolab.quantities.unit_format import unit_suffix
from metrolab.uncertainty.inputs import type_a
from metrolab.wording import Finding, as_note, finding

Placed = tuple[int, Finding]  # with the position of its measurement


def _where(mask: Any) -> list[int]:
    return [int(position) for position in np.flatnonzero(mask)]


def of_observations(propagation: Propagation, observations: Mapping[str, Array]) -> Iterator[Placed]:
    """`observations` has, by input, a row for each measurement, or one for all, in the input's unit."""
    for name, rows in observations.items():
        unit, n = propagation.budget.quantities.inputs[name].unit, rows.shape[1]
        rows = np.broadcast_to(rows, (len(propagation), n)) if len(rows) == 1 else rows
        mean, sd = type_a.mean_and_sd(rows)
        if n > 1:
            equal = (sd == 0) & (propagation.measurements.uncertain.get(name, 0.0) == 0)
            yield from ((i, finding("observations-equal", name)) for i in _where(equal))
        doubts, harmless = type_a.doubts(rows), _harmless(name, propagation)
        for i in _where(np.isfinite(doubts.drift)):
            drift = finding("observations-drift", name, change=doubts.drift[i], unit=unit_suffix(unit.text))
            yield i, as_note(drift, abs(doubts.drift[i]) / 2 <= harmless[i])
        for i in _where(np.isfinite(doubts.autocorrelation)):
            r = doubts.autocorrelation[i]
            yield i, as_note(finding("observations-autocorrelated", name, r=r), sd[i] <= harmless[i])
        for i in _where(doubts.outlier >= 0):
            value = rows[i, doubts.outlier[i]]
            outlier = finding("observation-outlier", name, number=doubts.outlier[i] + 1, value=value)
            yield i, as_note(outlier, abs(value - mean[i]) / (n - 1) <= harmless[i])


def _harmless(name: str, propagation: Propagation) -> Array:
    """An error in the input's mean, in its unit, that moves no result by more than the rest of that result's u."""
    quantities = propagation.budget.quantities
    if not quantities.inputs[name].components:
        return np.zeros(len(propagation))
    (row,) = quantities.positions([(name, 0)])
    smallest = np.full(len(propagation), np.inf)
    for output in propagation.budget.outputs:
        first = propagation.first[output]
        with np.errstate(all="ignore"):
            rest = np.sqrt(np.maximum(first.u**2 - first.terms[row] ** 2, 0))
            smallest = np.fmin(smallest, rest / np.abs(first.sensitivities[row]))
    return np.asarray(smallest / quantities.inputs[name].unit.scale)


def of_ranges(propagation: Propagation) -> Iterator[Placed]:
    """Such as a curve that is used beyond its points."""
    guards = [guard for guard in propagation.budget.guards if guard.outside]
    for guard, values in zip(guards, Program([guard.node for guard in guards])(propagation.x), strict=True):
        values = np.broadcast_to(values, len(propagation))
        beyond = (values < guard.low) | (values > guard.high)
        yield from ((i, guard.outside(float(values[i]))) for i in _where(beyond) if guard.outside)


def of_nonlinearity(name: str, propagation: Propagation, simulated: bool) -> Iterator[Placed]:
    """Monte Carlo, where it is run, has the last word."""
    result, second, unit = propagation.expanded[name], propagation.second[name], propagation.budget.outputs[name].unit
    for i in _where(second.misleads):
        code, figures = "bends", {"u": result.u[i], "unit": unit_suffix(unit.text)}
        if second.u[i] > 0:
            code, figures["second"] = "second-order", second.u[i] / unit.scale
        yield i, finding(code if simulated else f"{code}-unchecked", name, **figures)


def of_bias(name: str, propagation: Propagation) -> Iterator[Placed]:
    bias, unit = propagation.expanded[name].bias, unit_suffix(propagation.budget.outputs[name].unit.text)
    yield from ((i, finding("uncorrected-bias", name, bias=bias[i], unit=unit)) for i in _where(bias))


def of_decision(name: str, passes: Any, probability: Any) -> Iterator[Placed]:
    yield from ((i, finding("unlikely-pass", name)) for i in _where(passes & (probability < 0.499)))
