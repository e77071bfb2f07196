"""The next terms of the Taylor series (GUM 5.1.2, note), and whether first order misleads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.models.graph import Array, Node, Program, inputs_of
from metrolab.uncertainty.gum.first_order import FirstOrder
from metrolab.uncertainty.gum.sensitivity import Gradient, analytic, values_at
from metrolab.uncertainty.inputs.measurements import Measurements

NOTICEABLE = 0.05  # a change of u by this part of it shows in the second digit
_NOTICEABLE_BEND = 0.3  # of the result's u
_ANALYTIC_STEP = 0.005  # of an input's u
_BLACK_BOX_STEP = 0.1  # differences of differences need more room above rounding


@dataclass(frozen=True)
class SecondOrder:
    """One result's u to second order, and whether first order misleads. Both have an entry for each measurement."""

    u: Array  # NaN where the GUM's formula does not apply: correlated inputs, or a model with a kink
    misleads: Any


def assess(
    results: Mapping[str, Node], first: Mapping[str, FirstOrder], measurements: Measurements
) -> dict[str, SecondOrder]:
    """Return each result's u to second order, and whether it or a bend of the model discredits the `first` order."""
    program = Program(list(results.values()))
    step = _ANALYTIC_STEP if program.differentiable else _BLACK_BOX_STEP
    assessed = {}
    with np.errstate(all="ignore"):
        fine = _added_variances(program, measurements, step)
        coarse = _added_variances(program, measurements, 2 * step)
        bends = _bends(program, measurements)
        for name, added, added_coarsely, bend in zip(results, fine, coarse, bends, strict=True):
            u = first[name].u
            rounding = 1e-13 * _size_of_operands(first[name], measurements)
            uncorrelated_u = np.linalg.norm(first[name].terms, axis=0)
            slack = 1e-4 * uncorrelated_u
            if not program.differentiable:
                slack = slack + rounding / step**2

            # At a kink the higher derivatives depend on the step.
            is_smooth = np.abs(added - added_coarsely) <= 0.05 * np.abs(added) + 1e-3 * u**2 + slack**2
            second_u = np.where(is_smooth, np.sqrt(u**2 + added), np.nan)
            changes_u = np.abs(second_u - u) > NOTICEABLE * u + slack
            is_bent = bend > _NOTICEABLE_BEND * u + rounding + 1e-9 * uncorrelated_u
            if measurements.matrices:
                second_u = np.full_like(second_u, np.nan)
            assessed[name] = SecondOrder(u=second_u, misleads=changes_u | is_bent)
    return assessed


def _size_of_operands(first: FirstOrder, measurements: Measurements) -> Array:
    """Return the size of the numbers that a result is made from, which sets its rounding error."""
    rows = zip(first.sensitivities, measurements.quantities.keys, strict=True)
    of_inputs = sum(np.abs(sensitivity * measurements.x[name]) for sensitivity, (name, _) in rows)
    return np.asarray(np.abs(first.value) + of_inputs)


def _added_variances(program: Program, measurements: Measurements, step: float) -> list[Array]:
    """Return Σ Σ (½ f_ij² + f_i f_ijj) u_i² u_j² for each result.

    The higher derivatives are differences of the gradient, taken `step` times u to either side of the estimates.
    """
    u = measurements.uncertain
    count = len(u)
    position = {name: i for i, name in enumerate(u)}
    points = _points_about_estimates(measurements, step)
    if program.differentiable:
        result_gradients = analytic(program, points, u)
    else:
        result_gradients = _central_differences(program, points, u, step)

    added = []
    for gradient in result_gradients:
        names = list(gradient)
        terms = np.zeros((len(names), 2 * count + 1, len(measurements)))
        for row, name in enumerate(names):
            terms[row] = gradient[name] * u[name]
        positions = np.array([position[name] for name in names], int)
        centre = terms[:, :1]
        above = terms[:, 1 + positions]
        below = terms[:, 1 + count + positions]

        second = (above - below) / (2 * step)
        third = (above - 2 * centre + below) / step**2
        if measurements.matrices and names:
            second = np.einsum("ijs,jks->iks", second, _correlation_of_inputs(names, measurements))
        added.append(0.5 * np.einsum("ijs,jis->s", second, second) + (centre * third).sum(axis=(0, 1)))
    return added


def _points_about_estimates(measurements: Measurements, step: float) -> dict[str, Array]:
    """Return rows of values: the estimates, then each uncertain input moved up in turn, then each moved down."""
    count = len(measurements.uncertain)
    moves = np.hstack([np.zeros((count, 1)), np.eye(count), -np.eye(count)]) * step
    points = dict(measurements.x)
    for (name, u), move in zip(measurements.uncertain.items(), moves, strict=True):
        points[name] = measurements.x[name] + move[:, None] * u
    return points


def _central_differences(
    program: Program, points: Mapping[str, Any], u: Mapping[str, Array], step: float
) -> list[Gradient]:
    """Return the gradient of each result at the points, for a model that has no analytic derivatives."""
    slopes = {}
    for name, input_u in u.items():
        above = values_at(program, points, name, points[name] + step * input_u)
        below = values_at(program, points, name, points[name] - step * input_u)
        slopes[name] = (above - below) / (2 * step * input_u)

    result_gradients = []
    for row, result in enumerate(program.results):
        used_inputs = inputs_of(program.nodes[result])
        result_gradients.append({name: slopes[name][row] for name in slopes if name in used_inputs})
    return result_gradients


def _correlation_of_inputs(names: Sequence[str], measurements: Measurements) -> Array:
    """Return the correlation matrix of whole inputs, from that of their components."""
    owners = np.array([owner for owner, _ in measurements.quantities.keys])
    shares = []
    for name in names:
        component_u = np.where((owners == name)[:, None], measurements.u, 0.0)
        shares.append(np.nan_to_num(component_u / measurements.uncertain[name]))
    correlated_shares = [measurements.correlated(share) for share in shares]
    return np.asarray(np.einsum("ics,jcs->ijs", shares, correlated_shares))


def _bends(program: Program, measurements: Measurements) -> Array:
    """Return how far each result departs from a straight line over ± u of any input. This sees kinks and cubes too."""
    largest = np.zeros((len(program.results), len(measurements)))
    for name, u in measurements.uncertain.items():
        points = measurements.x[name] + np.multiply.outer([-1, -0.5, 0, 0.5, 1], u)
        values = values_at(program, measurements.x, name, points)
        far_below, below, centre, above, far_above = np.moveaxis(values, 1, 0)
        even_part = (far_below + far_above) / 2 - centre
        odd_part = (far_above - far_below) / 2 - (above - below)
        bend = np.fmax(np.abs(even_part), np.abs(odd_part))
        is_resolved = u > 1e3 * np.spacing(np.abs(measurements.x[name]))
        largest = np.fmax(largest, np.where(is_resolved, bend, 0.0))
    return largest
