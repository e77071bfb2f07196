"""The law of propagation of uncertainty (GUM 5) and the effective degrees of freedom (GUM G.4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array, Node, Program
from metrolab.uncertainty.gum.sensitivity import Differentiation, gradients
from metrolab.uncertainty.inputs.components import InputQuantities
from metrolab.uncertainty.inputs.measurements import Measurements
from metrolab.uncertainty.student import MOST_DOF

LARGEST_VALUE = 1e150  # its square is still a float
_CANCELLED = 1e-15  # a variance below this part of the sum of its squared terms is a rounding error


@dataclass(frozen=True)
class FirstOrder:
    """One result to first order, in SI.

    `sensitivities` and `terms` have a row for each component. Measurements, if there are many, run along the last axis.
    """

    value: Any
    u: Any
    dof: Any
    sensitivities: Array
    terms: Array  # sensitivity times u, with its sign

    def single(self, name: str, quantities: InputQuantities) -> "FirstOrder":
        """Return the result of the only measurement in plain numbers, or raise an InputError if it is not finite."""
        for (input_name, _), sensitivity in zip(quantities.keys, self.sensitivities[:, 0], strict=True):
            if not math.isfinite(sensitivity):
                raise InputError(
                    f"{name} has no finite sensitivity to {input_name}: the estimate lies on a kink or at the edge of "
                    'the model\'s domain. Check the estimate, or set sensitivity = "step" and rely on Monte Carlo.'
                )
        if not self.is_finite()[0]:
            raise InputError(f"{name} is too large to calculate with. Check the estimates and their units.")
        return FirstOrder(
            value=float(self.value[0]),
            u=float(self.u[0]),
            dof=float(self.dof[0]),
            sensitivities=self.sensitivities[:, 0],
            terms=self.terms[:, 0],
        )

    def is_finite(self) -> Any:
        """Say for each measurement whether its value and its u can be calculated with."""
        return np.isfinite(self.u) & (np.abs(self.value) <= LARGEST_VALUE)


def propagate_many(
    results: Mapping[str, Node], measurements: Measurements, differentiation: Differentiation = "analytic"
) -> tuple[dict[str, FirstOrder], Differentiation]:
    """Return the results of many measurements to first order, and the differentiation that was used.

    A model that cannot be differentiated analytically falls back on finite differences.
    """
    program = Program(list(results.values()))
    if differentiation == "analytic" and not program.differentiable:
        differentiation = "finite-difference"
    result_gradients = gradients(program, measurements.x, measurements.uncertain, differentiation)

    propagated = {}
    for name, value, gradient in zip(results, program(measurements.x), result_gradients, strict=True):
        sensitivities = np.zeros(measurements.u.shape)
        for row, (input_name, _) in enumerate(measurements.quantities.keys):
            sensitivities[row] = gradient.get(input_name, 0.0)
        with np.errstate(all="ignore"):
            terms = sensitivities * measurements.u
        u, dof = combine_many(terms, measurements)
        values = np.broadcast_to(value, len(measurements))
        propagated[name] = FirstOrder(value=values, u=u, dof=dof, sensitivities=sensitivities, terms=terms)
    return propagated, differentiation


def propagate(
    results: Mapping[str, Node], quantities: InputQuantities, differentiation: Differentiation = "analytic"
) -> tuple[dict[str, FirstOrder], Differentiation]:
    """Return the results of one measurement to first order, in plain numbers, and the differentiation that was used."""
    propagated, differentiation = propagate_many(results, Measurements.single(quantities), differentiation)
    return {name: result.single(name, quantities) for name, result in propagated.items()}, differentiation


def combine_many(terms: Array, measurements: Measurements) -> tuple[Array, Array]:
    """Return the combined standard uncertainty and the effective degrees of freedom of each measurement.

    Correlated components with the same degrees of freedom are taken to come from one sample, and enter the
    Welch-Satterthwaite formula as one (Willink 2007).
    """
    with np.errstate(all="ignore"):
        contributions = terms * measurements.correlated(terms)
        variance = contributions.sum(axis=0)
        cancels_fully = variance < _CANCELLED * (terms**2).sum(axis=0)
        variance = np.where(cancels_fully, 0.0, variance)

        inverse_dof = np.zeros_like(variance)
        for (_, dof), positions in measurements.quantities.samples.items():
            share = contributions[positions].sum(axis=0) / variance
            inverse_dof += np.where(variance > 0, share**2 / dof, 0.0)
        return np.sqrt(variance), np.where(inverse_dof > 1 / MOST_DOF, 1 / inverse_dof, np.inf)


def combine(terms: Array, quantities: InputQuantities) -> tuple[Array, Array]:
    """Return u and the effective degrees of freedom, with the correlations of one measurement.

    `terms` has a row for each component, and the rows may have any shape.
    """
    shape = terms.shape[1:]
    flat_terms = terms.reshape(len(terms), math.prod(shape))
    u, dof = combine_many(flat_terms, Measurements.single(quantities))
    return u.reshape(shape), dof.reshape(shape)


def covariance_terms(result: FirstOrder, quantities: InputQuantities) -> dict[tuple[str, str], float]:
    """Return what each correlated pair of inputs adds to the variance (GUM 5.2.2)."""
    if not quantities.correlations:
        return {}
    added: dict[tuple[str, str], float] = {}
    for i, j in np.argwhere(np.triu(quantities.matrix, 1)):
        first_input, _ = quantities.keys[i]
        second_input, _ = quantities.keys[j]
        pair = (first_input, second_input)
        term = float(2 * quantities.matrix[i, j] * result.terms[i] * result.terms[j])
        added[pair] = added.get(pair, 0.0) + term
    return added


def covariance(results: Sequence[FirstOrder], quantities: InputQuantities) -> Array:
    """Return the covariance matrix of the results of one measurement (JCGM 102, 6.2)."""
    terms = np.array([result.terms for result in results]).T
    correlated_terms = Measurements.single(quantities).correlated(terms)
    return np.asarray(np.einsum("ci,cj->ij", terms, correlated_terms))
