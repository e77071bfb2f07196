"""The correlations that inputs inherit when they are earlier results with a record or a source in common."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from metrolab.adapters.readings import Readings
from metrolab.budgeting.inputs.correlations import Coefficients
from metrolab.budgeting.prior_results import lineage, shared_parts
from metrolab.budgeting.prior_results.shared_parts import Part, figure
from metrolab.models.graph import Array
from metrolab.records.schema import CorrelationTable
from metrolab.uncertainty.inputs.components import Correlation, Input
from metrolab.wording import Finding, finding

_NOTICEABLE_R = 0.05  # which changes the u of a sum or a difference by 2.5 % at most


def inherit(
    results: Mapping[str, Readings], inputs: dict[str, Input], tables: Sequence[CorrelationTable]
) -> tuple[Coefficients, list[Correlation]]:
    """Return the correlations between earlier results: coefficients of whole inputs, and correlations of components.

    Results that share components of finite degrees of freedom are split into those components, and are replaced in
    `inputs`. That is not done where the budget's own `tables` correlate one of them. A table also takes the place of
    the correlation that follows from the sources of two records.
    """
    coefficients: Coefficients = {}
    correlations = []
    names_in_tables = {name for table in tables for name in table.inputs}
    uncertain = {name: readings for name, readings in results.items() if inputs[name].u}
    for names in _families(uncertain):
        r, parts = _structure([results[name] for name in names])
        if parts and names_in_tables.isdisjoint(names):
            correlations += shared_parts.split(names, parts, r, inputs)
            continue
        for (i, a), (j, b) in combinations(enumerate(names), 2):
            is_overruled = not _are_of_one_measurement(results[a], results[b]) and _is_declared(a, b, tables)
            if r[i, j] and not is_overruled:
                # It holds between the earlier results, and not for the components that this budget adds to them.
                dilution = _inherited_share(inputs[a]) * _inherited_share(inputs[b])
                coefficients[frozenset((a, b))] = float(r[i, j]) * dilution
    return coefficients, correlations


def shared_ancestors(results: Mapping[str, Readings], tables: Sequence[CorrelationTable]) -> list[Finding]:
    """Return the findings on each two results of different measurements: what they share, and what they may share."""
    findings = []
    for (a, first), (b, second) in combinations(results.items(), 2):
        if _are_of_one_measurement(first, second) or _is_declared(a, b, tables):
            continue
        if _have_unknown_correlation(first, second):
            findings.append(finding("earlier-one-certificate", a=a, b=b))
            continue
        common_records = {first.sha256, *first.ancestors} & {second.sha256, *second.ancestors}
        shared = _shared_sources(first, second)
        alike = _alike_sources(first, second)
        if _are_of_one_certificate(first, second):
            common_records = set()
        if common_records and not (_is_traced(first) and _is_traced(second)):
            findings.append(finding("earlier-related", a=a, b=b))
        elif alike:
            findings.append(finding("earlier-alike", a=a, b=b, sources=", ".join(alike)))
        if shared:
            r, _ = _structure([first, second])
            findings.append(finding("earlier-shared", a=a, b=b, sources=", ".join(shared), r=r[0, 1]))
    return findings


def _are_of_one_certificate(first: Readings, second: Readings) -> bool:
    if first.provenance and second.provenance:
        return first.provenance.key == second.provenance.key
    return first.sha256 == second.sha256


def _are_of_one_measurement(first: Readings, second: Readings) -> bool:
    """Tell whether two results are a record's own, so that it holds their correlation coefficient."""
    for provenance in (first.provenance, second.provenance):
        if provenance and (provenance.point or provenance.is_foreign):
            return False
    return _are_of_one_certificate(first, second)


def _have_unknown_correlation(first: Readings, second: Readings) -> bool:
    """Tell whether two different results of one certificate come without the sources that they may share."""
    if not _are_of_one_certificate(first, second) or first.lineage == second.lineage:
        return False
    if not figure(first, "u") or not figure(second, "u"):
        return False
    is_foreign = first.provenance is not None and first.provenance.is_foreign
    return is_foreign or not (_is_traced(first) and _is_traced(second))


def _is_declared(a: str, b: str, tables: Sequence[CorrelationTable]) -> bool:
    return any({a, b} <= set(table.inputs) for table in tables)


def _is_traced(readings: Readings) -> bool:
    return readings.lineage is not None and readings.lineage.is_traced


def _shared_sources(first: Readings, second: Readings) -> list[str]:
    """Return the names of the sources of one result that the other has too, or is correlated with."""
    if first.lineage is None or second.lineage is None:
        return []
    sources, terms, matrix = lineage.contributions([first.lineage, second.lineage])
    is_linked = (terms[0] != 0) & (np.abs(matrix) @ np.abs(terms[1]) > 0)
    samples = {origin.sample for origin in second.lineage.origins if origin.sample}
    names = [source.name for source, linked in zip(sources, is_linked, strict=True) if linked]
    names += [origin.name for origin in first.lineage.origins if origin.sample in samples]
    return list(dict.fromkeys(names))


def _alike_sources(first: Readings, second: Readings) -> list[str]:
    """Return the names of sources that are probably the same in two results, if their being so would matter."""
    if first.lineage is None or second.lineage is None:
        return []
    common_keys = {origin.key for origin in first.lineage.origins} & {origin.key for origin in second.lineage.origins}
    names = []
    covariance = 0.0
    for origin in first.lineage.origins:
        for other in second.lineage.origins:
            are_of_one_fit = bool(origin.sample) and origin.sample == other.sample
            is_settled = are_of_one_fit or {origin.key, other.key} <= common_keys
            if not is_settled and lineage.marks(origin) & lineage.marks(other):
                names.append(origin.name)
                covariance += abs(origin.u * other.u)
    if covariance <= _NOTICEABLE_R * figure(first, "u") * figure(second, "u"):
        return []
    return list(dict.fromkeys(names))


def _families(results: Mapping[str, Readings]) -> list[list[str]]:
    """Group the results that are related, directly or through others. One without relatives is left out."""
    families = {name: {name} for name in results}
    for (a, first), (b, second) in combinations(results.items(), 2):
        if b not in families[a] and (_are_of_one_measurement(first, second) or _shared_sources(first, second)):
            family = families[a] | families[b]
            families.update(dict.fromkeys(family, family))
    ordered = dict.fromkeys(tuple(name for name in results if name in family) for family in families.values())
    return [list(names) for names in ordered if len(names) > 1]


def _structure(relatives: Sequence[Readings]) -> tuple[Array, list[Part]]:
    """Return the correlation matrix of related results, and their parts of finite degrees of freedom."""
    lineages = [readings.lineage for readings in relatives if readings.lineage is not None]
    if len(lineages) < len(relatives):  # they are of one record, and were read before release 0.3.0
        r = np.array([[_recorded_r(first, second) for second in relatives] for first in relatives])
        return r, shared_parts.of_columns(relatives)

    sources, terms, matrix = lineage.contributions(lineages)
    shares = terms / np.array([[figure(readings, "u") or 1] for readings in relatives])
    r = np.clip(shares @ matrix @ shares.T, -1, 1)
    for (i, first), (j, second) in combinations(enumerate(relatives), 2):
        if _are_of_one_measurement(first, second):
            r[i, j] = r[j, i] = _recorded_r(first, second)
    np.fill_diagonal(r, 1)
    parts = shared_parts.of_sources(sources, shares, matrix)
    if not shared_parts.fit_within(parts, r):
        return r, []
    return r, parts


def _recorded_r(first: Readings, second: Readings) -> float:
    return figure(first, f"r({second.column})")


def _inherited_share(input_quantity: Input) -> float:
    return input_quantity.components[0].u / input_quantity.u
