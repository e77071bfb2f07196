"""The input quantities of many samples as arrays, and the test of whether one budget holds for them all."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from metrolab.budgeting.budget import Budget
from metrolab.models.graph import Array, Program
from metrolab.models.semantics import angles
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.inputs import correlation, type_a
from metrolab.uncertainty.inputs.components import Correlation
from metrolab.uncertainty.inputs.measurements import Measurements

Mask = NDArray[np.bool_]
Positions = NDArray[np.intp]
Cells = Mapping[str, Array]  # by input, in its unit: a row for each sample, with its value or its observations

_FLOATING_POINT_ERROR = 1e-12  # as a part of a component's u


def model_program(budget: Budget) -> Program:
    """Return the program that computes a budget's outputs and intermediate results."""
    nodes = [output.node for output in budget.outputs.values()]
    nodes.extend(term.node for term in budget.intermediates.values())
    return Program(nodes)


def observations(budget: Budget, cells: Cells) -> Cells:
    """Return the cells of the observed inputs, with angles unwrapped and without the observations that are left out."""
    observed = {}
    for name, rows in cells.items():
        input_quantity = budget.quantities.inputs[name]
        if input_quantity.observations:
            first_kept = len(input_quantity.left_out)
            observed[name] = angles.unwrapped(rows, input_quantity.unit)[:, first_kept:]
    return observed


def measurements(budget: Budget, cells: Cells, observed: Cells) -> tuple[Measurements, Mask]:
    """Return the estimates, uncertainties and correlations of the samples, and a mask of those that are ordinary.

    A sample is not ordinary if it takes a percentage of zero, or if a correlation is undefined for it.
    """
    quantities = budget.quantities
    template = Measurements.single(quantities)
    sample_count = len(next(iter(cells.values())))

    x = dict(template.x)
    means = {}
    sds = {}
    for name, rows in cells.items():
        means[name], sds[name] = type_a.mean_and_sd(observed.get(name, rows[:, :1]))
        x[name] = quantities.inputs[name].unit.to_si(means[name])

    u = np.repeat(template.u, sample_count, axis=1)
    is_ordinary = np.ones(sample_count, bool)
    for position, (name, _) in enumerate(quantities.keys):
        component = quantities.components[position]
        reading = component.relative_to or name
        if component.follows == "scatter" and name in cells:
            n = observed[name].shape[1]
            u[position] = sds[name] / math.sqrt(n) * quantities.inputs[name].unit.scale
        elif component.u_at and name in cells:
            u[position] = component.u_at(means[name]) * quantities.inputs[name].unit.scale
            is_ordinary &= np.isfinite(u[position])
        elif component.relative and reading in cells:
            u[position] = _u_at_readings(budget, position, reading, means[reading])
            is_ordinary &= means[reading] != 0

    matrices = tuple(_correlation_matrix(budget, group, observed, u) for group in quantities.correlations)
    for matrix in matrices:
        is_ordinary &= np.isfinite(matrix).all(axis=(0, 1))
    return Measurements(quantities=quantities, x=x, u=u, matrices=matrices), is_ordinary


def _u_at_readings(budget: Budget, position: int, reading: str, estimates: Array) -> Array:
    """Return, in SI, the u of a component that is a part of a reading plus a floor, for each sample's reading."""
    quantities = budget.quantities
    relative = quantities.components[position].relative
    scale = quantities.inputs[reading].unit.scale
    u = quantities.u[position]
    floor = u - relative * abs(quantities.inputs[reading].value) * scale
    if floor <= _FLOATING_POINT_ERROR * u:
        floor = 0.0
    return np.asarray(floor + relative * np.abs(estimates) * scale)


def _correlation_matrix(budget: Budget, group: Correlation, observed: Cells, u: Array) -> Array:
    """Return a group's correlation matrix. Its last axis runs over the samples, or has length 1 if they share it."""
    quantities = budget.quantities
    names = [name for name, _ in group.members]
    if group.observed and any(name in observed for name in names):
        sets = [observed.get(name, np.array([quantities.inputs[name].observations])) for name in names]
        return correlation.of_observations(np.array(np.broadcast_arrays(*sets)))

    positions = quantities.positions(group.members)
    sizes_vary = (u[positions] != quantities.u[positions, None]).any()
    if group.between_inputs is not None and sizes_vary:
        return correlation.of_components(group.between_inputs, group.members, u[positions])
    return group.matrix[..., None]


def share_budget(budget: Budget, samples: Measurements) -> tuple[Mask, Mask]:
    """Return two masks: the samples that can reuse this budget, and the valid ones that need another."""
    is_valid = np.ones(len(samples), bool)
    for value in model_program(budget).every_value(samples.x):
        is_valid &= np.isfinite(value)

    # A budget is built for the ranges that its estimates lie in. Ranges that merely warn are no part of that.
    builds_alike = np.ones(len(samples), bool)
    valid_ranges = [valid_range for valid_range in budget.valid_ranges if not valid_range.outside]
    values = Program([valid_range.node for valid_range in valid_ranges])(samples.x)
    for valid_range, value in zip(valid_ranges, values, strict=True):
        builds_alike &= (valid_range.low <= value) & (value <= valid_range.high)

    # A method numbers the cases that it sets up differently, and gives a negative number where it would refuse.
    if budget.method_choice and budget.method_choice.method.case:
        method = budget.method_choice.method
        case_of = budget.method_choice.method.case
        arguments = _arguments(budget, samples, samples.x)
        for name in method.positive:
            if name in arguments:
                is_valid &= arguments[name] > 0
        cases = case_of(arguments, budget.method_choice.options)
        is_valid &= cases >= 0

        template = _arguments(budget, Measurements.single(budget.quantities), budget.quantities.estimates)
        builds_alike &= cases == case_of(template, budget.method_choice.options)
    return is_valid & builds_alike, is_valid & ~builds_alike


def _arguments(budget: Budget, samples: Measurements, estimates: Mapping[str, Array | float]) -> dict[str, Array]:
    """Return what decides a method's case: the value of each of its arguments, and the type B part of its u."""
    values = Program(list(budget.arguments.values()))(estimates)
    arguments = dict(zip(budget.arguments, values, strict=True))

    is_type_b = np.array([component.type == "B" for component in budget.quantities.components], bool)
    only_type_b = replace(samples, u=np.where(is_type_b[:, None], samples.u, 0.0))
    propagated, _ = first_order.propagate_many(budget.arguments, only_type_b)
    for name, result in propagated.items():
        arguments[f"u_type_b({name})"] = result.u
    return arguments
