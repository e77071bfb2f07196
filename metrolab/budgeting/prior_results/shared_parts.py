"""Splitting related earlier results into parts, each of which rests on one standard deviation.

A part that cancels between two results then takes its degrees of freedom with it, and parts that rest on the same
standard deviation enter the Welch-Satterthwaite formula as one.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metrolab.adapters.lineage import Origin
from metrolab.adapters.readings import Readings
from metrolab.models.graph import Array
from metrolab.uncertainty.inputs.components import Component, ComponentKey, Correlation, Input
from metrolab.uncertainty.inputs.distributions import Normal, StudentT
from metrolab.wording import phrase

_NEGLIGIBLE_VARIANCE = 1e-12  # as a fraction of a result's u²
_NEGLIGIBLE_INVERSE_DOF = 1e-9
_LEAST_EIGENVALUE = -1e-9


@dataclass(frozen=True)
class Part:
    """What rests on one standard deviation in each of several results.

    `covariance` is between the results, in units of their u. `members` are the positions of the results that have it.
    """

    name: str
    dof: float
    covariance: Array
    members: list[int]

    def share(self, member: int) -> float:
        """Return its size in one result, as a fraction of that result's u."""
        return math.sqrt(max(self.covariance[member, member], 0.0))


def of_sources(sources: Sequence[Origin], shares: Array, matrix: Array) -> list[Part]:
    """Return a part for each sample. `shares` are the contributions of the sources, in units of each result's u."""
    parts = []
    for positions in _samples(sources, matrix):
        first = sources[positions[0]]
        covariance = shares[:, positions] @ matrix[np.ix_(positions, positions)] @ shares[:, positions].T
        members = np.flatnonzero(np.diag(covariance) > _NEGLIGIBLE_VARIANCE).tolist()
        if members and first.dof:
            parts.append(Part(first.name, first.dof, covariance, members))
    return parts


def of_columns(siblings: Sequence[Readings]) -> list[Part]:
    """Return the parts of results that were read before release 0.3.0, which kept them as `u:PART` and `dof:PART`."""
    dofs = {}
    for readings in siblings:
        for column in readings.columns:
            if column.startswith("dof:"):
                dofs[column.removeprefix("dof:")] = figure(readings, column)
    parts = []
    for name, dof in dofs.items():
        shares = [figure(readings, f"u:{name}") / (figure(readings, "u") or 1) for readings in siblings]
        parts.append(Part(name, dof, np.outer(shares, shares), list(range(len(siblings)))))
    return parts


def figure(readings: Readings, column: str) -> float:
    """Return a figure that was kept with an earlier result, or zero if it has none of that name."""
    (number,) = readings.columns.get(column, [None])
    return number or 0.0


def fit_within(parts: Sequence[Part], r: Array) -> bool:
    """Tell whether what the parts leave of the results' correlation matrix is a valid covariance."""
    return bool(np.linalg.eigvalsh(_remainder(parts, r))[0] > _LEAST_EIGENVALUE)


def split(names: Sequence[str], parts: Sequence[Part], r: Array, inputs: dict[str, Input]) -> list[Correlation]:
    """Replace each result in `inputs` by a remainder and its parts, and return the correlations of all these."""
    remainder = _remainder(parts, r)
    variances = np.diag(remainder)
    sizes = np.sqrt(np.where(variances > _NEGLIGIBLE_VARIANCE, variances, 0))
    keys: dict[tuple[int, int], ComponentKey] = {}  # by the number of the part and of the result
    for member, name in enumerate(names):
        numbers = [number for number, part in enumerate(parts) if member in part.members]
        inputs[name] = _in_parts(inputs[name], float(sizes[member]), [parts[number] for number in numbers], member)
        for position, number in enumerate(numbers, 1):
            keys[number, member] = (name, position)

    divisors = np.where(sizes, sizes, np.inf)
    remainder_r = np.clip(remainder / np.outer(divisors, divisors), -1, 1)
    np.fill_diagonal(remainder_r, 1)
    correlations = [Correlation(tuple((name, 0) for name in names), remainder_r)]
    for number, part in enumerate(parts):
        if len(part.members) > 1:
            correlations.append(_correlation(part, [keys[number, member] for member in part.members], inputs))
    return correlations


def _samples(sources: Sequence[Origin], matrix: Array) -> list[list[int]]:
    """Group the sources of finite degrees of freedom. Correlated ones with the same number are of one sample."""
    samples: list[list[int]] = []
    for position, source in enumerate(sources):
        if source.dof is None:
            continue
        joined = [position]
        for sample in list(samples):
            is_named = bool(source.sample) and any(sources[other].sample == source.sample for other in sample)
            if sources[sample[0]].dof == source.dof and (is_named or matrix[position, sample].any()):
                samples.remove(sample)
                joined += sample
        samples.append(sorted(joined))
    return sorted(samples)


def _remainder(parts: Sequence[Part], r: Array) -> Array:
    return np.asarray(r - sum(part.covariance for part in parts))


def _correlation(part: Part, members: Sequence[ComponentKey], inputs: Mapping[str, Input]) -> Correlation:
    sizes = np.array([part.share(member) for member in part.members])
    if sizes.all():
        matrix = np.clip(part.covariance[np.ix_(part.members, part.members)] / np.outer(sizes, sizes), -1, 1)
    else:  # a part that was kept in columns is one source, which some of the results lack
        signs = np.where(part.covariance[sizes.argmax()] < 0, -1.0, 1.0)
        matrix = np.outer(signs, signs)
    if any(isinstance(inputs[name].components[position].distribution, StudentT) for name, position in members):
        return Correlation(tuple(members), matrix, part.dof)
    return Correlation(tuple(members), matrix)


def _in_parts(input_quantity: Input, remainder: float, parts: Sequence[Part], member: int) -> Input:
    """Return the input with its inherited component replaced by the remainder and then the parts."""
    whole, *added = input_quantity.components
    # The remainder has the degrees of freedom that the Welch-Satterthwaite formula leaves for it.
    unexplained = 1 / whole.dof - sum(part.share(member) ** 4 / part.dof for part in parts)
    remainder_dof = math.inf
    if unexplained > _NEGLIGIBLE_INVERSE_DOF * remainder:
        remainder_dof = remainder**4 / unexplained
    components = [_component(whole, whole.name, remainder, remainder_dof)]
    for part in parts:
        components.append(_component(whole, phrase("earlier-part", part=part.name), part.share(member), part.dof))
    return replace(input_quantity, components=(*components, *added))


def _component(whole: Component, name: str, share: float, dof: float) -> Component:
    if not share:
        dof = math.inf
    dof = max(dof, 1.0)
    distribution: Normal | StudentT = Normal()
    if isinstance(whole.distribution, StudentT) and math.isfinite(dof):
        distribution = StudentT(dof=dof)
    return replace(whole, name=name, u=whole.u * share, dof=dof, distribution=distribution)
