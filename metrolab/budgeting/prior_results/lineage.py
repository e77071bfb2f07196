"""Tracing the uncertainty of an earlier result back to its sources, through any number of records."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, product

import numpy as np
from msgspec.structs import replace

from metrolab.adapters.lineage import Lineage, Origin
from metrolab.adapters.readings import Readings
from metrolab.budgeting.prior_results import identities
from metrolab.budgeting.prior_results.identities import key_of
from metrolab.models.graph import Array
from metrolab.records.record import Record, Result
from metrolab.wording import phrase

_PRECISION = 1e-6  # to which the sources must add up to u², as a part of the sum of their squares
_NOTICEABLE_SHARE = 0.01  # of u²


def of_result(record: Record, name: str, u: float, by_trials: bool) -> Lineage:
    """Return the sources of a result that is passed on with this `u`.

    What `u` has beyond first order, as from a CMC, is a source of its own. A result that is taken from the trials, or
    whose sources do not add up, is one source as a whole.
    """
    result = record.results[name]
    first_order = _first_order(record, result)
    own_key = key_of(record.digest, name, *identities.point_number(record))
    if by_trials or not _adds_up(first_order, result.u):
        noticeable = [origin for origin in first_order.origins if origin.u**2 >= _NOTICEABLE_SHARE * result.u**2]
        resembles = sorted({mark for origin in noticeable for mark in marks(origin)})
        return Lineage(origins=[Origin(key=own_key, name=name, u=u, resembles=resembles)], is_traced=False)
    if u > result.u:
        excess = Origin(key=own_key, name=name, u=math.sqrt(u**2 - result.u**2))
        return replace(first_order, origins=[*first_order.origins, excess])
    return first_order


def description(readings: Readings) -> str:
    """Return the name of an earlier result, with its point and its certificate as far as it has them."""
    text = readings.column or ""
    provenance = readings.provenance
    if provenance is None:
        return text
    if provenance.point:
        text = phrase("earlier-at-point", result=text, point=provenance.point)
    if provenance.number:
        text = phrase("earlier-in-certificate", result=text, number=provenance.number)
    if provenance.issuer:
        text = phrase("earlier-by-issuer", result=text, issuer=provenance.issuer)
    return text


def source_of(readings: Readings) -> str:
    """Return the `source` of the components that an earlier result brings."""
    return f"{readings.file}, {description(readings)}"


def marks(origin: Origin) -> set[str]:
    """Return the marks of a source. Two sources that have one in common are probably the same."""
    return {origin.key, *origin.resembles}


def contributions(lineages: Sequence[Lineage]) -> tuple[list[Origin], Array, Array]:
    """Return the sources of several results, what each adds to each result, and their correlation matrix.

    The contributions have a row for each result and a column for each source.
    """
    sources: dict[str, Origin] = {}
    for lineage in lineages:
        for origin in lineage.origins:
            sources.setdefault(origin.key, origin)
    column = {key: position for position, key in enumerate(sources)}

    terms = np.zeros((len(lineages), len(sources)))
    matrix = np.eye(len(sources))
    for row, lineage in enumerate(lineages):
        for origin in lineage.origins:
            terms[row, column[origin.key]] += origin.u
        for first, second, r in lineage.correlations:
            if first in column and second in column and first != second:
                matrix[column[first], column[second]] = matrix[column[second], column[first]] = r
    return list(sources.values()), terms, matrix


def _adds_up(lineage: Lineage, u: float) -> bool:
    _, (terms,), matrix = contributions([lineage])
    return bool(abs(terms @ matrix @ terms - u**2) <= _PRECISION * max(terms @ terms, u**2))


def _first_order(record: Record, result: Result) -> Lineage:
    sensitivities = {row.input: row.sensitivity for row in result.budget if row.sensitivity}
    origins = []
    correlations = _correlations(record)
    is_traced = True
    for name, sensitivity in sensitivities.items():
        parent = _parent(record, name)
        first_own = 0
        if parent:
            first_own = _count_of_inherited(record, name, parent)
            inherited_u = math.hypot(*(component.u for component in record.inputs[name].components[:first_own]))
            inherited = _inherited(parent, sensitivity * inherited_u)
            origins += inherited.origins
            correlations += inherited.correlations
            is_traced = is_traced and inherited.is_traced
        for position, component in list(enumerate(record.inputs[name].components))[first_own:]:
            identity = identities.of_component(record, name, position)
            origin = Origin(
                key=identity.key,
                name=identity.name,
                u=sensitivity * component.u,
                dof=component.dof,
                sample=identity.sample,
                resembles=identity.resembles,
            )
            origins.append(origin)
    return Lineage(origins=_merged(origins), correlations=list(dict.fromkeys(correlations)), is_traced=is_traced)


def _parent(record: Record, name: str) -> Readings | None:
    """Return the earlier result from which the record took an input, if it did."""
    place = identities.readings_place(record, f"inputs.{name}")
    if place and record.readings[place].adapter == "record":
        return record.readings[place]
    return None


def _count_of_inherited(record: Record, name: str, parent: Readings) -> int:
    """Return how many of an input's components come from its earlier result. They stand first."""
    source = source_of(parent)
    return sum(component.source == source for component in record.inputs[name].components)


def _inherited(parent: Readings, contribution: float) -> Lineage:
    """Return the sources of an earlier result, scaled so that it contributes so much as a whole."""
    (u,) = parent.columns["u"]
    if parent.lineage is None or not u:
        (dof,) = parent.columns["dof"]
        whole = Origin(key=key_of(parent.sha256, parent.column), name=parent.column or "", u=contribution, dof=dof)
        return Lineage(origins=[whole], is_traced=not u)
    origins = [replace(origin, u=origin.u * contribution / u) for origin in parent.lineage.origins]
    return replace(parent.lineage, origins=origins)


def _merged(origins: Iterable[Origin]) -> list[Origin]:
    """Add up what each source contributes by different ways, and leave out those that contribute nothing."""
    merged: dict[str, Origin] = {}
    for origin in origins:
        if origin.key in merged:
            origin = replace(origin, u=origin.u + merged[origin.key].u)
        merged[origin.key] = origin
    return [origin for origin in merged.values() if origin.u]


def _correlations(record: Record) -> list[tuple[str, str, float]]:
    """Return the correlations between the components of the record's own inputs."""
    observed = {name for table in record.budget.correlations if table.r == "observed" for name in table.inputs}
    correlations = []
    for (first, second), covariance in _covariances(record).items():
        if first == second or _parent(record, first) or _parent(record, second):
            continue
        count = 1 if first in observed else None  # simultaneous observations join only the repeatabilities
        first_shares = _shares(record, first, count)
        second_shares = _shares(record, second, count)
        for (first_key, first_share), (second_key, second_share) in product(first_shares, second_shares):
            correlations.append((first_key, second_key, covariance * first_share * second_share))
    return correlations


def _shares(record: Record, name: str, count: int | None) -> list[tuple[str, float]]:
    """Return the key of each of an input's first components, with its u over the variance of them all."""
    components = record.inputs[name].components[:count]
    variance = sum(component.u**2 for component in components)
    return [
        (identities.of_component(record, name, position).key, component.u / variance)
        for position, component in enumerate(components)
        if component.u
    ]


def _covariances(record: Record) -> Mapping[tuple[str, str], float]:
    """Return the covariances of inputs, in their units, as far as the budget states them or a result shows them."""
    covariances: dict[tuple[str, str], float] = {}
    for table in record.budget.correlations:
        if table.r == "observed":
            continue
        for first, second in combinations(sorted(table.inputs), 2):
            covariances[first, second] = table.r * record.inputs[first].u * record.inputs[second].u
    for result in record.results.values():
        sensitivities = {row.input: row.sensitivity for row in result.budget if row.sensitivity}
        for row in result.budget:
            if row.type is not None or not row.contribution:
                continue
            first, second = sorted(row.input.split(", "))
            term = row.contribution * abs(row.contribution)
            covariances[first, second] = term / (2 * sensitivities[first] * sensitivities[second])
    return covariances
