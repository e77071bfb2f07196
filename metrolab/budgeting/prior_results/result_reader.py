"""Reading a result of an earlier record or certificate, to use it as an input.

Besides the value, the readings keep these figures in their `columns`, each as a list of one number:

- `u` and `dof`, the result's standard uncertainty as it was certified, and its degrees of freedom;
- `r(NAME)`, its correlation coefficient with each result of that record.

Their `lineage` holds the sources of its uncertainty.
"""

import math
from typing import NamedTuple

from msgspec.structs import replace

from metrolab.adapters import dcc
from metrolab.adapters.lineage import Provenance
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting.prior_results import foreign_certificates, lineage, point_choice
from metrolab.errors import InputError, quoted, suggest
from metrolab.quantities.quantity_text import Written
from metrolab.quantities.unit_format import unit_suffix
from metrolab.quantities.units import parse_unit
from metrolab.records import migrations, opening, storage
from metrolab.records.record import MonteCarlo, Record, Result
from metrolab.records.schema import EarlierResult
from metrolab.uncertainty.gum.second_order import NOTICEABLE
from metrolab.uncertainty.inputs.components import Component
from metrolab.uncertainty.inputs.distributions import Normal, StudentT
from metrolab.wording import Finding, finding, phrase

_Figures = dict[str, list[float | None]]

_NONLINEAR_CODES = ("bends", "bends-unchecked", "second-order", "second-order-unchecked")
_REJECTED_CODES = ("covers-too-little", "far-too-wide")
_NOTICEABLE_SHARE = 0.01  # of u²
_DOF_AS_NORMAL = 1e6  # with more degrees of freedom than this, a t distribution is drawn as a normal one


class _PassedOn(NamedTuple):
    """The figures with which a result enters another budget. `evaluated_u` is its u before a CMC has raised it."""

    value: float
    u: float
    dof: float | None
    evaluated_u: float
    by_trials: bool

    @property
    def evaluated_share(self) -> float:
        """The fraction of `u` that the budget accounts for."""
        if not self.u:
            return 1.0
        return self.evaluated_u / self.u


class ResultRequest(Request, frozen=True, kw_only=True):
    """The request for an earlier result. Its `column` is the output, and `at` picks a point."""

    at: Written | list[Written] | None = None


def request_of(result: EarlierResult) -> Request:
    """Return the request that an input's `result` table stands for."""
    return ResultRequest(file=result.file, adapter="record", column=result.output, at=result.at)


def read(data: bytes, request: Request, sha256: str) -> Readings:
    """Return the result that the request names, from the bytes of a record, of its certificate or of anyone's DCC."""
    at = request.at if isinstance(request, ResultRequest) else None
    output = str(request.column or "")
    stored = _record_in(data)
    if stored is None:
        readings = foreign_certificates.read(data, output or None, at, sha256)
    elif stored.is_intact:
        readings = _from_record(stored.record, output, at)
        name = readings.column or ""
        if "is_difference" not in stored.plain["results"][name]:
            readings = replace(readings, is_difference=_was_difference(stored.record, name))
    else:
        raise InputError("the record was changed after it was written. Use the original, or run its budget again.")
    findings = list(readings.findings)
    if readings.provenance and (readings.provenance.point or readings.provenance.number or readings.provenance.issuer):
        findings.insert(0, finding("earlier-taken", text=lineage.description(readings)))
    return replace(readings, findings=findings, file=request.file, sha256=sha256, adapter=request.adapter)


def _record_in(data: bytes) -> storage.StoredRecord | None:
    """Return the record that a file is or holds, or None for a DCC without one."""
    if dcc.is_dcc(data):
        try:
            attached = opening.open_certificate(data).record
        except InputError:  # if it is damaged, the reader of DCCs says how
            return None
        if b'"digest"' not in attached or not attached.lstrip().startswith(b"{"):  # others attach a PDF
            return None
        return storage.decode(attached)
    try:
        return storage.decode(opening.open_certificate(data).record)
    except storage.NoRecord:
        raise InputError(
            "it is not a metrolab record, nor a certificate that holds one, nor a DCC. Name one of these, or type the "
            "certified value with its `expanded` and `k`."
        ) from None


def _from_record(record: Record, output: str, at: Written | list[Written] | None) -> Readings:
    name = _output_name(record, output)
    point = ""
    if at is not None:
        index, point = point_choice.choose(record, name, at)
        record = point_choice.as_record(record, index)
        if name not in record.results:
            raise InputError(f"the record keeps {name} for its last point only. Run its budget again.")
    result = record.results[name]
    if result.bias:
        raise InputError(f"{name} has an uncorrected bias, which u does not carry. Run its budget with correct = true.")
    passed_on = _passed_on(record, name)
    figures: _Figures = {"u": [passed_on.u], "dof": [passed_on.dof]}
    findings = _findings(record, name, passed_on)
    if record.series and at is None:
        findings.append(finding("earlier-series"))
    certificate = record.budget.certificate
    return Readings(
        ancestors=_ancestors(record),
        lineage=lineage.of_result(record, name, passed_on.u, passed_on.by_trials),
        provenance=Provenance(key=record.digest, number=certificate.number, issuer=certificate.laboratory, point=point),
        values=[passed_on.value],
        unit=result.unit,
        is_difference=result.is_difference,
        columns=figures | _correlation_figures(record, name, passed_on),
        column=name,
        findings=findings,
    )


def _was_difference(record: Record, name: str) -> bool:
    """Tell whether a result in K is a difference. Records before release 0.3.0 do not say, but their budgets do."""
    from metrolab.budgeting import budget, sources  # they import this module

    if not parse_unit(record.results[name].unit).is_like_kelvin:
        return False
    try:
        rebuilt = budget.build(migrations.as_evaluated(record), sources.from_record(record.readings))
    except InputError:  # its model is in Python, or this release refuses its budget
        return False
    return rebuilt.outputs[name].unit.is_difference


def component(readings: Readings, scale: float, normal: bool) -> Component:
    """Return the uncertainty of an earlier result as a component.

    `scale` converts the record's unit to the input's. With `normal`, the component is drawn from a normal distribution
    whatever its degrees of freedom.
    """
    (u,) = readings.columns["u"]
    (dof,) = readings.columns["dof"]
    distribution: Normal | StudentT = Normal()
    if dof and dof <= _DOF_AS_NORMAL and not normal:
        distribution = StudentT(dof=dof)
    return Component(
        name=phrase("earlier-result"),
        u=(u or 0.0) * scale,
        distribution=distribution,
        dof=dof or math.inf,
        source=lineage.source_of(readings),
    )


def _output_name(record: Record, name: str) -> str:
    if not name and len(record.results) == 1:
        (name,) = record.results
    if name not in record.results:
        raise InputError(f"the record has no result {quoted(name)}; set `output`. {suggest(name, record.results)}")
    return name


def _ancestors(record: Record) -> list[str]:
    """Return the SHA-256 of every record from which this one took a result, directly or not."""
    hashes = set()
    for readings in record.readings.values():
        if readings.adapter == "record":
            hashes.add(readings.sha256)
            hashes.update(readings.ancestors)
    return sorted(hashes)


def _is_nonlinear(record: Record, name: str) -> bool:
    result = record.results[name]
    if result.u_second_order is not None and abs(result.u_second_order - result.u) > NOTICEABLE * result.u:
        return True
    return any(earlier.code in _NONLINEAR_CODES and earlier.about == name for earlier in record.findings)


def _first_order_failed(record: Record, name: str) -> bool:
    """Tell whether a result must be taken from the Monte Carlo trials. Raise an InputError if there then are none."""
    result = record.results[name]
    is_nonlinear = _is_nonlinear(record, name)
    if not result.monte_carlo:
        if is_nonlinear:
            raise InputError(
                f"the model of {name} is too nonlinear for the first-order u in that record. Run its budget again with "
                "Monte Carlo."
            )
        return False
    if result.monte_carlo.validates_gum:
        return False
    if is_nonlinear:
        return True
    # Trials from t distributions scatter more than u. The degrees of freedom already say so, so first order stands.
    drew_t = any(row.distribution == "t" and row.share > _NOTICEABLE_SHARE for row in result.budget)
    return result.monte_carlo.rejects_gum and not drew_t


def _passed_on(record: Record, name: str) -> _PassedOn:
    """Return the figures of a result as it was certified, which may be with a larger U than k·u."""
    result = record.results[name]
    if _first_order_failed(record, name) and result.monte_carlo:
        evaluated = _from_trials(result, result.monte_carlo)
    else:
        evaluated = _PassedOn(result.value, result.u, result.dof, evaluated_u=result.u, by_trials=False)

    U = result.cmc or 0.0
    states_other_interval = result.monte_carlo is not None and not result.monte_carlo.validates_gum
    if result.stated and result.stated.by != "gum" and states_other_interval and not evaluated.by_trials:
        U = max(U, result.stated.U or 0.0)
    return evaluated._replace(u=max(evaluated.u, U / result.k))


def _from_trials(result: Result, trials: MonteCarlo) -> _PassedOn:
    """Return the mean of the trials and their u. If the distribution has none, its coverage interval gives both."""
    if trials.mean is not None and trials.u is not None:
        return _PassedOn(trials.mean, trials.u, None, evaluated_u=trials.u, by_trials=True)
    low, high = trials.symmetric
    u = (high - low) / 2 / result.k
    return _PassedOn((low + high) / 2, u, result.dof, evaluated_u=u, by_trials=True)


def _correlation_figures(record: Record, name: str, passed_on: _PassedOn) -> _Figures:
    """Return the result's r with each of the record's. What a CMC adds to one is independent of the others."""
    figures: _Figures = {f"r({name})": [1.0]}
    for correlation in record.correlations:
        first, second = correlation.outputs
        if name == first:
            other = second
        elif name == second:
            other = first
        else:
            continue
        r = correlation.r
        if passed_on.by_trials or _is_nonlinear(record, other):
            r = correlation.monte_carlo
        if r:
            r *= passed_on.evaluated_share * _passed_on(record, other).evaluated_share
        figures[f"r({other})"] = [r]
    return figures


def _findings(record: Record, name: str, passed_on: _PassedOn) -> list[Finding]:
    """Pass on the record's warnings, except those about a first-order result that is not the one taken."""
    settled = []
    if passed_on.by_trials:
        settled = [earlier.text for earlier in record.findings if earlier.code in _REJECTED_CODES]
    findings = [finding("earlier-warning", text=text) for text in record.warnings if text not in settled]
    if passed_on.by_trials:
        findings.append(finding("earlier-by-trials"))
    if passed_on.u > passed_on.evaluated_u:
        unit = unit_suffix(record.results[name].unit)
        raised = finding("earlier-as-certified", output=name, certified=passed_on.u, u=passed_on.evaluated_u, unit=unit)
        findings.append(raised)
    return findings
