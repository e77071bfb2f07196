"""A scatter that an input takes from other data, held against the input's own observations.

It may be a pooled standard deviation, the scatter of a curve's points, or the precision from a validation.
"""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Array
from metrolab.quantities.unit_format import unit_suffix
from metrolab.uncertainty.inputs import type_a
from metrolab.wording import Finding, as_note, finding

# The level of one test is low, since a batch has many samples, and what is said of one may not depend on the others.
_LEVEL_OF_ONE_TEST = 0.001
_LEVEL_OF_ALL_TESTS = 0.01  # of one budget, with all its inputs and points
_NEGLIGIBLE = 1 / 3  # a component of this part of the rest would add 5 % to u


def testable_inputs(propagation: Propagation, observed: Mapping[str, Array]) -> list[str]:
    """Return the inputs that borrow their scatter, and have two or more observations of their own."""
    inputs = propagation.budget.quantities.inputs
    names = []
    for name, rows in observed.items():
        borrows = any(component.borrowed for component in inputs[name].components)
        if borrows and rows.shape[1] > 1:
            names.append(name)
    return names


def findings(
    name: str, propagation: Propagation, rows: Array, test_count: int, rest_of_u: Array
) -> Iterator[tuple[int, Finding]]:
    """Yield the index of each measurement whose observations scatter more than is borrowed, with the finding.

    `rows` holds the observations of each measurement, and `test_count` is the number of such tests in the budget.
    The finding is a note if the scatter of the mean is negligible beside `rest_of_u`, which is in the input's unit.
    """
    n = rows.shape[1]
    _, sd = type_a.mean_and_sd(rows)
    expected_sd, expected_dof = _expected_scatter(name, propagation)
    chance = type_a.chance_of_scatter(sd, n, expected_sd, expected_dof, _resolution(name, propagation))
    level = min(_LEVEL_OF_ONE_TEST, _LEVEL_OF_ALL_TESTS / test_count)

    input_quantity = propagation.budget.quantities.inputs[name]
    unit = unit_suffix(input_quantity.unit.difference.text)
    source = " and ".join(component.name for component in input_quantity.components if component.borrowed)
    for i in np.flatnonzero(chance < level).tolist():
        warning = finding(
            "scatter-exceeds-borrowed", name, n=n, sd=sd[i], expected=expected_sd[i], unit=unit, source=source
        )
        yield i, as_note(warning, sd[i] / math.sqrt(n) <= _NEGLIGIBLE * rest_of_u[i])


def _expected_scatter(name: str, propagation: Propagation) -> tuple[Array, Array]:
    """Return the standard deviation of one observation, in its unit, and its dof by Welch and Satterthwaite."""
    quantities = propagation.budget.quantities
    input_quantity = quantities.inputs[name]
    variance = np.zeros(len(propagation))
    squares_over_dof = np.zeros(len(propagation))
    for position, component in enumerate(input_quantity.components):
        if component.borrowed:
            (row,) = quantities.positions([(name, position)])
            u = propagation.measurements.u[row] / input_quantity.unit.scale
            part = (component.borrowed.sd_over_u * u) ** 2
            variance += part
            squares_over_dof += part**2 / component.borrowed.dof
    with np.errstate(all="ignore"):
        dof = np.where(squares_over_dof > 0, variance**2 / squares_over_dof, np.inf)
    return np.sqrt(variance), dof


def _resolution(name: str, propagation: Propagation) -> Array:
    """Return the resolution of an input's observations, in its unit.

    A budget states it on the input itself, or on a correction of zero that enters a result just as the input does.
    """
    quantities = propagation.budget.quantities
    input_quantity = quantities.inputs[name]
    if input_quantity.resolution:
        return propagation.for_each_measurement(input_quantity.resolution)

    resolution = np.zeros(len(propagation))
    for other_name, other in quantities.inputs.items():
        is_correction_of_zero = other.value == 0 and not other.observations
        if not (other.resolution and is_correction_of_zero and other.unit.dimension == input_quantity.unit.dimension):
            continue
        own_row, other_row = quantities.positions([(name, 0), (other_name, 0)])
        step = other.resolution * other.unit.scale / input_quantity.unit.scale
        for output in propagation.budget.outputs:
            sensitivities = np.abs(propagation.first[output].sensitivities)
            enters_alike = np.isclose(sensitivities[other_row], sensitivities[own_row], rtol=1e-3, atol=0)
            enters_alike &= sensitivities[own_row] > 0
            resolution = np.where(enters_alike, np.maximum(resolution, step), resolution)
    return resolution
