"""Results of earlier records as inputs, with the correlations and the degrees of freedom that they had there."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError, quoted, suggest
from metrolab.records import storage
from metrolab.records.record import Record, Result
from metrolab.records.schema import CorrelationTable
from metrolab.uncertainty.gum.second_order import NOTICEABLE
from metrolab.uncertainty.inputs.components import Component, Correlation, Input
from metrolab.uncertainty.inputs.distributions import Normal, StudentT
from metrolab.wording import Finding, finding, phrase

Pairs = dict[frozenset[str], float]
Columns = dict[str, list[float | None]]

_NONLINEAR = ("bends", "bends-unchecked", "second-order", "second-order-unchecked")
_REJECTED = ("covers-too-little", "far-too-wide")


def read(data: bytes, request: Request, sha256: str) -> Readings:
    stored = storage.decode(data)
    record = stored.record
    if not stored.is_intact:
        raise InputError("the record was changed after it was written. Use the original, or run its budget again.")
    name = str(request.column or "")
    if not name and len(record.results) == 1:
        (name,) = record.results
    if name not in record.results:
        raise InputError(f"the record has no result {quoted(name)}; set `output`. {suggest(name, record.results)}")
    if record.results[name].bias:
        raise InputError(f"{name} has an uncorrected bias, which u does not carry. Run its budget with correct = true.")
    by_trials = _first_order_failed(record, name)
    value, columns = _from_trials(record.results[name]) if by_trials else _from_first_order(record.results[name])
    columns[f"r({name})"] = [1.0]
    for pair in record.correlations:
        if name in pair.outputs:
            other = pair.outputs[pair.outputs[0] == name]
            columns[f"r({other})"] = [pair.monte_carlo if by_trials or _is_nonlinear(record, other) else pair.r]
    earlier = [readings for readings in record.readings.values() if readings.adapter == "record"]
    return Readings(
        ancestors=sorted({sha for readings in earlier for sha in (readings.sha256, *readings.ancestors)}),
        values=[value],
        unit=record.results[name].unit,
        columns=columns,
        column=name,
        findings=_findings(record, by_trials),
        file=request.file,
        sha256=sha256,
        adapter=request.adapter,
    )


def _is_nonlinear(record: Record, name: str) -> bool:
    result = record.results[name]
    if result.u_second_order is not None and abs(result.u_second_order - result.u) > NOTICEABLE * result.u:
        return True
    return any(noted.code in _NONLINEAR and noted.about == name for noted in record.findings)


def _first_order_failed(record: Record, name: str) -> bool:
    result, nonlinear = record.results[name], _is_nonlinear(record, name)
    if not result.monte_carlo:
        if nonlinear:
            raise InputError(
                f"the model of {name} is too nonlinear for the first-order u in that record. Run its budget again with "
                "Monte Carlo."
            )
        return False
    # Where t distributions were drawn, the trials scatter more than u, which its degrees of freedom say as well.
    drew_t = any(row.distribution == "t" and row.share > 0.01 for row in result.budget)
    return not result.monte_carlo.validates_gum and (nonlinear or (result.monte_carlo.rejects_gum and not drew_t))


def _from_trials(result: Result) -> tuple[float, Columns]:
    trials = result.monte_carlo
    assert trials
    low, high = trials.symmetric
    if trials.mean is None or trials.u is None:
        return (low + high) / 2, {"u": [(high - low) / 2 / result.k], "dof": [result.dof]}
    return trials.mean, {"u": [trials.u], "dof": [None]}


def _from_first_order(result: Result) -> tuple[float, Columns]:
    """With the signed part of u that comes from each independent sample of finite degrees of freedom."""
    columns: Columns = {"u": [result.u], "dof": [result.dof]}
    correlated = {name for row in result.budget if row.type is None for name in row.input.split(", ")}
    rows = [row for row in result.budget if row.type and row.input not in correlated]
    for position, row in enumerate(rows):
        if row.dof and row.sensitivity and row.u:
            number = sum(other.input == row.input for other in rows[:position])
            part = row.input + (f" ({number + 1})" if number else "")
            columns |= {f"u:{part}": [row.sensitivity * row.u], f"dof:{part}": [row.dof]}
    return result.value, columns


def _findings(record: Record, by_trials: bool) -> list[Finding]:
    settled = [noted.text for noted in record.findings if by_trials and noted.code in _REJECTED]
    findings = [finding("earlier-warning", text=text) for text in record.warnings if text not in settled]
    return findings + [finding("earlier-by-trials")] * by_trials + [finding("earlier-series")] * bool(record.series)


def component(readings: Readings, scale: float, normal: bool) -> Component:
    """`scale` converts the record's unit to the input's."""
    (u,), (dof,) = readings.columns["u"], readings.columns["dof"]
    shape = Normal() if normal or not dof or dof > 1e6 else StudentT(dof=dof)
    source = f"{readings.file}, {readings.column}"
    return Component(phrase("earlier-result"), (u or 0.0) * scale, shape, dof or math.inf, source=source)


def relate(
    files: Mapping[str, Readings], inputs: dict[str, Input], stated: Sequence[CorrelationTable]
) -> tuple[Pairs, list[Correlation], list[Finding]]:
    """Results of one record keep their correlation. Those of its inputs are replaced that are split into parts."""
    pairs, correlations = Pairs(), list[Correlation]()
    restated = {name for table in stated for name in table.inputs}
    for sha256 in dict.fromkeys(readings.sha256 for readings in files.values()):
        group = {name: readings for name, readings in files.items() if readings.sha256 == sha256 and inputs[name].u}
        if len(group) > 1 and restated.isdisjoint(group) and (parts := _parts(group)):
            correlations += _split(group, parts, inputs)
            continue
        for a, b in combinations(group, 2):
            if r := _r(group[a], group[b]):  # it holds between the earlier results, not what the budget adds to them
                pairs[frozenset((a, b))] = r * math.prod(inputs[n].components[0].u / inputs[n].u for n in (a, b))
    findings = [
        finding("earlier-related", a=a, b=b)
        for (a, first), (b, second) in combinations(files.items(), 2)
        if first.sha256 != second.sha256
        and {first.sha256, *first.ancestors} & {second.sha256, *second.ancestors}
        and not any({a, b} <= set(table.inputs) for table in stated)
    ]
    return pairs, correlations, findings


def _figure(readings: Readings, column: str) -> float:
    return readings.columns.get(column, [None])[0] or 0.0


def _r(first: Readings, second: Readings) -> float:
    return _figure(first, f"r({second.column})")


def _parts(group: Mapping[str, Readings]) -> dict[str, float]:
    """The degrees of freedom of each part."""
    columns = [(key, _figure(readings, key)) for readings in group.values() for key in readings.columns]
    return {key.removeprefix("dof:"): dof for key, dof in columns if key.startswith("dof:")}


def _split(group: Mapping[str, Readings], parts: Mapping[str, float], inputs: dict[str, Input]) -> list[Correlation]:
    """Each result becomes its parts and a remainder, so that what cancels takes its degrees of freedom with it."""
    files, dofs = list(group.values()), np.array(list(parts.values()))
    shares = np.array([[_figure(file, f"u:{part}") / (_figure(file, "u") or 1) for part in parts] for file in files])
    rest = np.array([[_r(a, b) for b in files] for a in files]) - shares @ shares.T
    sizes = np.sqrt(np.where(np.diag(rest) > 1e-12, np.diag(rest), 0))
    for name, row, size in zip(group, shares, sizes.tolist(), strict=True):
        whole, *added = inputs[name].components
        unexplained = 1 / whole.dof - float((row**4 / dofs).sum())
        components = [_part(whole, whole.name, size, size**4 / unexplained if unexplained > 1e-9 * size else math.inf)]
        for part, share in zip(parts, row.tolist(), strict=True):
            components.append(_part(whole, phrase("earlier-part", part=part), abs(share), parts[part]))
        inputs[name] = replace(inputs[name], components=(*components, *added))
    matrix = np.clip(rest / np.outer(*[np.where(sizes, sizes, np.inf)] * 2), -1, 1)
    np.fill_diagonal(matrix, 1)
    correlations = [Correlation(tuple((name, 0) for name in group), matrix)]
    for number, (column, dof) in enumerate(zip(shares.T, dofs.tolist(), strict=True), 1):
        signs, members = np.where(column < 0, -1.0, 1.0), tuple((name, number) for name in group)
        drawn_as_t = any(isinstance(inputs[name].components[number].distribution, StudentT) for name in group)
        correlations.append(Correlation(members, np.outer(signs, signs), dof if drawn_as_t else None))
    return correlations


def _part(whole: Component, name: str, share: float, dof: float) -> Component:
    dof = max(dof, 1.0) if share else math.inf
    drawn_as_t = isinstance(whole.distribution, StudentT) and math.isfinite(dof)
    return replace(
        whole, name=name, u=whole.u * share, dof=dof, distribution=StudentT(dof=dof) if drawn_as_t else Normal()
    )
