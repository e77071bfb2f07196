"""Correlations between inputs, from coefficients or from observations, as correlations between their components."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.uncertainty.inputs.components import ComponentKey, Correlation, Input
from metrolab.uncertainty.inputs.distributions import StudentT
from metrolab.uncertainty.inputs.type_a import mean_and_sd

Coefficients = Mapping[frozenset[str], float]  # r, by the names of a pair of inputs

_LEAST_EIGENVALUE = -1e-10  # rounding takes that of a valid matrix a little below zero


def from_observations(names: Sequence[str], inputs: Mapping[str, Input]) -> Correlation:
    """Return the correlation of inputs that were observed together (GUM 5.2.3). It joins only their repeatabilities."""
    for name in names:
        components = inputs[name].components
        if not components or components[0].follows != "scatter":
            raise InputError(f"{name} has no repeatability from its own observations. Give them, or state r.")
    counts = {name: len(inputs[name].observations) for name in names}
    if len(set(counts.values())) > 1:
        listing = ", ".join(f"{name} has {count}" for name, count in counts.items())
        raise InputError(f"inputs observed together need equally many observations, but {listing}. Complete the sets.")

    n = counts[names[0]]
    dof = n - len(names)  # JCGM 102, 5.3.2
    return Correlation(
        members=tuple((name, 0) for name in names),
        matrix=of_observations(np.array([inputs[name].observations for name in names])),
        joint_dof=dof,
        joint_scale=math.sqrt((n - 1) / max(dof, 1)),
        observed=True,
    )


def of_observations(observations: Array) -> Array:
    """Return the correlation matrix of simultaneous observations.

    Inputs run along the first axis and their observations along the last. An axis between them holds measurements.
    """
    means, _ = mean_and_sd(observations)
    deviations = observations - means[..., None]
    lengths = np.linalg.norm(deviations, axis=-1, keepdims=True)
    directions = deviations / np.where(lengths > 0, lengths, 1)
    matrix = np.clip(np.einsum("i...n,j...n->ij...", directions, directions), -1, 1)
    matrix[np.diag_indices(len(matrix))] = 1
    return np.asarray(matrix)


def of_components(r: Array, members: Sequence[ComponentKey], u: Array) -> Array:
    """Return the correlation matrix of components, from the matrix `r` of their whole inputs.

    Each component takes its share of r, and the components of one input stay independent. `u` has a row for each
    member, and a column for each measurement.
    """
    names = list(dict.fromkeys(name for name, _ in members))
    owners = np.array([names.index(name) for name, _ in members])
    input_u = np.sqrt([(u[owners == owner] ** 2).sum(axis=0) for owner in owners])
    shares = u / input_u
    between_owners = (r - np.eye(len(names)))[np.ix_(owners, owners)]
    off_diagonal = between_owners[..., None] * shares[:, None] * shares[None, :]
    return np.asarray(off_diagonal + np.eye(len(members))[..., None])


def from_coefficients(pairs: Coefficients, inputs: Mapping[str, Input]) -> list[Correlation]:
    """Return one Correlation for each set of inputs that the correlation coefficients link."""
    correlations = []
    for group in _linked_groups(pairs):
        names = [name for name in inputs if name in group]
        correlations.append(_of_group(names, pairs, inputs))
    return correlations


def _linked_groups(pairs: Coefficients) -> list[set[str]]:
    """Return the sets of inputs that are correlated directly or through others."""
    groups: list[set[str]] = []
    for pair, r in pairs.items():
        if r == 0:
            continue
        touching = [group for group in groups if group & pair]
        groups = [group for group in groups if group not in touching]
        groups.append(set(pair).union(*touching))
    return groups


def _of_group(names: list[str], pairs: Coefficients, inputs: Mapping[str, Input]) -> Correlation:
    r = np.eye(len(names))
    for i, j in combinations(range(len(names)), 2):
        r[i, j] = r[j, i] = pairs.get(frozenset((names[i], names[j])), 0.0)
    if np.linalg.eigvalsh(r)[0] < _LEAST_EIGENVALUE:
        raise InputError(
            f"the correlations between {', '.join(names)} contradict one another (their matrix is not positive "
            "semi-definite). Check their signs, and that every correlated pair is listed."
        )

    members: list[ComponentKey] = []
    for name in names:
        members.extend((name, position) for position in range(len(inputs[name].components)))
    components = [inputs[name].components[position] for name, position in members]
    u = np.array([[component.u] for component in components])
    matrix = of_components(r, members, u)[..., 0]

    distribution = components[0].distribution
    one_component_each = len(members) == len(names)
    all_alike = all(component.distribution == distribution for component in components)
    if isinstance(distribution, StudentT) and one_component_each and all_alike:
        return Correlation(
            tuple(members), matrix, joint_dof=distribution.dof, joint_scale=distribution.scale, between_inputs=r
        )
    return Correlation(tuple(members), matrix, between_inputs=r)
