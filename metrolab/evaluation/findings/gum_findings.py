"""The findings on the observations and on the GUM figures, for one measurement or for a whole batch of them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from metrolab.evaluation.findings import borrowed_scatter
from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Array, Program
from metrolab.quantities.unit_format import unit_suffix
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.distributions import InverseChi
from metrolab.wording import Finding, as_note, finding

IndexedFinding = tuple[int, Finding]  # the index of a measurement, and a finding on it

_UNLIKELY = 0.499  # just below one half, which is the probability of a result that lies on its limit


def _indices(mask: Any) -> list[int]:
    return [int(index) for index in np.flatnonzero(mask)]


def of_observations(
    propagation: Propagation, per_measurement: Mapping[str, Array], point_count: int = 1
) -> Iterator[IndexedFinding]:
    """Yield the findings on observations that do not behave as the evaluation of their uncertainty assumes.

    `per_measurement` has the inputs whose observations differ between the measurements, each with a row for each
    measurement, in the input's unit. Every other input has the observations that the budget gives it.
    `point_count` is the number of points of the series that the measurement belongs to.
    """
    observed = {}
    for name, input_quantity in propagation.budget.quantities.inputs.items():
        if name in per_measurement:
            observed[name] = per_measurement[name]
        elif input_quantity.observations:
            shape = (len(propagation), len(input_quantity.observations))
            observed[name] = np.broadcast_to(input_quantity.observations, shape)
    for name, rows in observed.items():
        yield from _of_observed_input(name, propagation, rows)

    for name in sorted(propagation.budget.derived):
        standard_deviation = propagation.budget.quantities.inputs[name]
        is_sd = any(isinstance(component.distribution, InverseChi) for component in standard_deviation.components)
        if is_sd and standard_deviation.value == 0:
            yield from ((i, finding("sd-of-equal-readings", name)) for i in range(len(propagation)))

    borrowers = borrowed_scatter.testable_inputs(propagation, observed)
    test_count = len(borrowers) * point_count
    for name in borrowers:
        harmless_error = _largest_harmless_error(name, propagation)
        yield from borrowed_scatter.findings(name, propagation, observed[name], test_count, harmless_error)


def _of_observed_input(name: str, propagation: Propagation, rows: Array) -> Iterator[IndexedFinding]:
    """Yield the findings on one input. Each is only a note if its effect on the mean is harmless."""
    unit = propagation.budget.quantities.inputs[name].unit
    n = rows.shape[1]
    mean, sd = type_a.mean_and_sd(rows)
    if n > 1:
        has_no_uncertainty = propagation.measurements.uncertain.get(name, 0.0) == 0
        for i in _indices((sd == 0) & has_no_uncertainty):
            yield i, finding("observations-equal", name)

    doubts = type_a.check_observations(rows)
    harmless_error = _largest_harmless_error(name, propagation)
    for i in _indices(np.isfinite(doubts.drift)):
        drift = finding("observations-drift", name, change=doubts.drift[i], unit=unit_suffix(unit.text))
        yield i, as_note(drift, abs(doubts.drift[i]) / 2 <= harmless_error[i])
    for i in _indices(np.isfinite(doubts.autocorrelation)):
        autocorrelation = finding("observations-autocorrelated", name, r=doubts.autocorrelation[i])
        yield i, as_note(autocorrelation, sd[i] <= harmless_error[i])
    for i in _indices(doubts.outlier >= 0):
        value = rows[i, doubts.outlier[i]]
        outlier = finding("observation-outlier", name, number=doubts.outlier[i] + 1, value=value)
        shift_of_mean = abs(value - mean[i]) / (n - 1)
        yield i, as_note(outlier, shift_of_mean <= harmless_error[i])


def _largest_harmless_error(name: str, propagation: Propagation) -> Array:
    """Return the largest error of an input's mean, in its unit, that moves no result by more than the rest of its u.

    The rest of u is what remains without the scatter of this input.
    """
    quantities = propagation.budget.quantities
    if not quantities.inputs[name].components:
        return np.zeros(len(propagation))
    (scatter_row,) = quantities.positions([(name, 0)])
    harmless = np.full(len(propagation), np.inf)
    for output in propagation.budget.outputs:
        first = propagation.first[output]
        with np.errstate(all="ignore"):
            other_variance = np.maximum(first.u**2 - first.terms[scatter_row] ** 2, 0)
            harmless_here = np.sqrt(other_variance) / np.abs(first.sensitivities[scatter_row])
            harmless = np.fmin(harmless, harmless_here)
    return np.asarray(harmless / quantities.inputs[name].unit.scale)


def of_ranges(propagation: Propagation) -> Iterator[IndexedFinding]:
    """Yield a finding for each value outside its valid range, such as that of a curve used beyond its points."""
    valid_ranges = [valid_range for valid_range in propagation.budget.valid_ranges if valid_range.outside]
    program = Program([valid_range.node for valid_range in valid_ranges])
    for valid_range, computed in zip(valid_ranges, program(propagation.x), strict=True):
        assert valid_range.outside
        values = np.broadcast_to(computed, len(propagation))
        for i in _indices((values < valid_range.low) | (values > valid_range.high)):
            yield i, valid_range.outside(float(values[i]))


def of_nonlinearity(name: str, propagation: Propagation, simulated: bool) -> Iterator[IndexedFinding]:
    """Yield a finding where first order misleads for an output.

    If the measurement is `simulated`, the trials have the last word. Otherwise the finding says that nothing checked u.
    """
    u = propagation.expanded[name].u
    second = propagation.second[name]
    unit = propagation.budget.outputs[name].unit
    for i in _indices(second.misleads):
        figures = {"u": u[i], "unit": unit_suffix(unit.text)}
        if second.u[i] > 0:
            code = "second-order"
            figures["second"] = second.u[i] / unit.scale
        else:
            code = "bends"
        if not simulated:
            code += "-unchecked"
        yield i, finding(code, name, **figures)


def of_bias(name: str, propagation: Propagation) -> Iterator[IndexedFinding]:
    """Yield a finding where an output has an uncorrected bias."""
    bias = propagation.expanded[name].bias
    unit = unit_suffix(propagation.budget.outputs[name].unit.text)
    for i in _indices(bias != 0):
        yield i, finding("uncorrected-bias", name, bias=bias[i], unit=unit)


def of_decision(name: str, passes: Any, probability: Any) -> Iterator[IndexedFinding]:
    """Yield a finding where an output passes, though it is more likely not to conform than to conform."""
    for i in _indices(passes & (probability < _UNLIKELY)):
        yield i, finding("unlikely-pass", name)
