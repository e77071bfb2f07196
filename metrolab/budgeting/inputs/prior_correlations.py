"""The correlations that inputs inherit when they are results of the same earlier record."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from metrolab.adapters.readings import Readings
from metrolab.budgeting.inputs.correlations import Coefficients
from metrolab.models.graph import Array
from metrolab.records.schema import CorrelationTable
from metrolab.uncertainty.inputs.components import Component, Correlation, Input
from metrolab.uncertainty.inputs.distributions import Normal, StudentT
from metrolab.wording import Finding, finding, phrase

_NEGLIGIBLE_VARIANCE = 1e-12  # as a fraction of a result's u²
_NEGLIGIBLE_INVERSE_DOF = 1e-9


def inherit(
    results: Mapping[str, Readings], inputs: dict[str, Input], tables: Sequence[CorrelationTable]
) -> tuple[Coefficients, list[Correlation]]:
    """Return the correlations between earlier results: coefficients of whole inputs, and correlations of components.

    Results that share components of finite degrees of freedom are split into those components, and are replaced in
    `inputs`. That is not done where the budget's own `tables` correlate one of them.
    """
    coefficients: Coefficients = {}
    correlations = []
    names_in_tables = {name for table in tables for name in table.inputs}
    for siblings in _by_record(results, inputs):
        part_dofs = _dofs_of_parts(siblings)
        if len(siblings) > 1 and part_dofs and names_in_tables.isdisjoint(siblings):
            correlations += _split(siblings, part_dofs, inputs)
            continue
        for a, b in combinations(siblings, 2):
            r = _r(siblings[a], siblings[b])
            if r:  # it holds between the earlier results, and not for the components that this budget adds to them
                coefficients[frozenset((a, b))] = r * (_inherited_share(inputs[a]) * _inherited_share(inputs[b]))
    return coefficients, correlations


def shared_ancestors(results: Mapping[str, Readings], tables: Sequence[CorrelationTable]) -> list[Finding]:
    """Return a finding for each two results of different records that rest on a common one, and are not correlated."""
    findings = []
    for (a, first), (b, second) in combinations(results.items(), 2):
        common_records = {first.sha256, *first.ancestors} & {second.sha256, *second.ancestors}
        is_declared = any({a, b} <= set(table.inputs) for table in tables)
        if first.sha256 != second.sha256 and common_records and not is_declared:
            findings.append(finding("earlier-related", a=a, b=b))
    return findings


def _by_record(results: Mapping[str, Readings], inputs: Mapping[str, Input]) -> list[dict[str, Readings]]:
    """Group the results that have an uncertainty by the record that they come from."""
    groups: dict[str, dict[str, Readings]] = {readings.sha256: {} for readings in results.values()}
    for name, readings in results.items():
        if inputs[name].u:
            groups[readings.sha256][name] = readings
    return list(groups.values())


def _inherited_share(input_quantity: Input) -> float:
    return input_quantity.components[0].u / input_quantity.u


def _figure(readings: Readings, column: str) -> float:
    """Return a figure that was kept with an earlier result, or zero if it has none of that name."""
    (figure,) = readings.columns.get(column, [None])
    return figure or 0.0


def _r(first: Readings, second: Readings) -> float:
    return _figure(first, f"r({second.column})")


def _dofs_of_parts(siblings: Mapping[str, Readings]) -> dict[str, float]:
    dofs = {}
    for readings in siblings.values():
        for column in readings.columns:
            if column.startswith("dof:"):
                dofs[column.removeprefix("dof:")] = _figure(readings, column)
    return dofs


def _split(
    siblings: Mapping[str, Readings], part_dofs: Mapping[str, float], inputs: dict[str, Input]
) -> list[Correlation]:
    """Split each result into its parts and a remainder, so that a part that cancels takes its dof with it."""
    share_rows = []
    r_rows = []
    for readings in siblings.values():
        u = _figure(readings, "u") or 1
        share_rows.append([_figure(readings, f"u:{part}") / u for part in part_dofs])
        r_rows.append([_r(readings, other) for other in siblings.values()])
    shares = np.array(share_rows)  # for each result and part, the signed contribution as a fraction of the result's u
    remainder_covariance = np.array(r_rows) - shares @ shares.T
    variances = np.diag(remainder_covariance)
    remainders = np.sqrt(np.where(variances > _NEGLIGIBLE_VARIANCE, variances, 0))
    for name, row, remainder in zip(siblings, shares, remainders.tolist(), strict=True):
        inputs[name] = _in_parts(inputs[name], remainder, row, part_dofs)

    divisors = np.where(remainders, remainders, np.inf)
    remainder_r = np.clip(remainder_covariance / np.outer(divisors, divisors), -1, 1)
    np.fill_diagonal(remainder_r, 1)
    correlations = [Correlation(tuple((name, 0) for name in siblings), remainder_r)]
    for position, (column, dof) in enumerate(zip(shares.T, part_dofs.values(), strict=True), 1):
        members = tuple((name, position) for name in siblings)
        signs = np.where(column < 0, -1.0, 1.0)
        if any(isinstance(inputs[name].components[position].distribution, StudentT) for name in siblings):
            correlations.append(Correlation(members, np.outer(signs, signs), dof))
        else:
            correlations.append(Correlation(members, np.outer(signs, signs)))
    return correlations


def _in_parts(input_quantity: Input, remainder: float, shares: Array, part_dofs: Mapping[str, float]) -> Input:
    """Return the input with its inherited component replaced by the remainder and then the parts."""
    whole, *added = input_quantity.components
    # The remainder has the degrees of freedom that the Welch-Satterthwaite formula leaves for it.
    dofs = np.array(list(part_dofs.values()))
    unexplained = 1 / whole.dof - float((shares**4 / dofs).sum())
    remainder_dof = math.inf
    if unexplained > _NEGLIGIBLE_INVERSE_DOF * remainder:
        remainder_dof = remainder**4 / unexplained
    components = [_part(whole, whole.name, remainder, remainder_dof)]
    for (part, dof), share in zip(part_dofs.items(), shares.tolist(), strict=True):
        components.append(_part(whole, phrase("earlier-part", part=part), abs(share), dof))
    return replace(input_quantity, components=(*components, *added))


def _part(whole: Component, name: str, share: float, dof: float) -> Component:
    if not share:
        dof = math.inf
    dof = max(dof, 1.0)
    distribution: Normal | StudentT = Normal()
    if isinstance(whole.distribution, StudentT) and math.isfinite(dof):
        distribution = StudentT(dof=dof)
    return replace(whole, name=name, u=whole.u * share, dof=dof, distribution=distribution)
