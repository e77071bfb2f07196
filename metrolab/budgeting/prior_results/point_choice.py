"""Choosing one point of a record's series, and seeing that point as a record of its own."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from msgspec import convert
from msgspec.structs import replace

from metrolab.budgeting.error_paths import error_about
from metrolab.errors import InputError, quoted
from metrolab.quantities.quantity_text import Written, in_unit
from metrolab.quantities.unit_format import unit_suffix
from metrolab.quantities.units import parse_unit
from metrolab.records.record import InputRecord, Record, Result, SeriesPoint
from metrolab.records.schema import Point, point_label
from metrolab.wording import Finding, phrase

_PRECISION = 1e-12  # of a value that names a point; it allows only for the rounding of a conversion
_MOST_LISTED = 30
_STUDENT_MARGIN = 1.025  # k = 2 for 95 % is 2 % above the normal quantile, and says nothing of degrees of freedom


@dataclass(frozen=True)
class _Position:
    """A value by which a point can be named."""

    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value:.14g}{unit_suffix(self.unit)}"

    def is_named_by(self, entry: Written) -> bool:
        unit = parse_unit(self.unit)
        try:
            wanted = in_unit(entry, unit, self.unit)
        except InputError:  # it is a word, or a quantity of another kind
            return False
        return math.isclose(wanted, self.value, rel_tol=_PRECISION, abs_tol=_PRECISION * abs(unit.offset / unit.scale))


@dataclass(frozen=True)
class _Candidate:
    """A point, with everything that can name it."""

    index: int
    at: _Position
    group: str
    reference: _Position | None

    @property
    def ordinal(self) -> str:
        return ordinal(self.index)

    def is_named_by(self, entry: Written) -> bool:
        if isinstance(entry, str) and _folded(entry) in (_folded(self.group), self.ordinal):
            return True
        if self.at.is_named_by(entry):
            return True
        return self.reference is not None and self.reference.is_named_by(entry)


def choose(record: Record, name: str, at: Written | Sequence[Written]) -> tuple[int, str]:
    """Return the index of the one point that `at` names, and the words for that point.

    Each entry of `at` must be the point's `at`, the value of the output's reference there, or its group.
    """
    if record.series is None:
        raise error_about("at", "it holds one measurement, and no points to choose from. Leave out `at`.")
    entries = [at] if isinstance(at, str | float | int) else list(at)
    candidates = []
    for index, point in enumerate(record.series.points):
        position = _Position(point.at, record.series.at_unit)
        candidates.append(_Candidate(index, position, point.group, _reference(record, name, point)))
    matches = [candidate for candidate in candidates if all(map(candidate.is_named_by, entries))]
    if len(matches) == 1:
        (match,) = matches
        first, *others = _names(match, candidates)
        if others:
            return match.index, f"{first} ({', '.join(others)})"
        return match.index, first

    asked = ", ".join(quoted(entry if isinstance(entry, str) else f"{entry:.14g}") for entry in entries) or "nothing"
    if matches:
        cause = f"{len(matches)} of its points fit {asked}"
    else:
        cause = f"it has no point at {asked}, and none is interpolated"
    raise error_about("at", f"{cause}. Set `at` to one of: {_listing(matches or candidates, candidates)}.")


def ordinal(index: int) -> str:
    """Return an `at` that names the point with this index, whatever its values are."""
    return f"point {index + 1}"


def _folded(text: str) -> str:
    return " ".join(text.split()).casefold()


def _reference(record: Record, name: str, point: SeriesPoint) -> _Position | None:
    """Return the value of the output's declared reference at a point."""
    role = record.results[name].role
    if role is None or role.reference is None:
        return None
    for quantities in (point.results, point.inputs, point.intermediates, record.inputs):
        if role.reference in quantities:
            return _Position(quantities[role.reference].value, quantities[role.reference].unit)
    return None


def _names(candidate: _Candidate, candidates: Sequence[_Candidate]) -> list[str]:
    """Return entries for `at` that name this point and no other."""
    names = [str(candidate.at)]
    if candidate.group:
        names.append(candidate.group)
    if any(all(map(other.is_named_by, names)) for other in candidates if other is not candidate):
        names.append(candidate.ordinal)
    return names


def _listing(listed: Sequence[_Candidate], candidates: Sequence[_Candidate]) -> str:
    choices = []
    for candidate in listed[:_MOST_LISTED]:
        names = [f'"{name}"' for name in _names(candidate, candidates)]
        choice = names[0]
        if len(names) > 1:
            choice = f"[{', '.join(names)}]"
        if candidate.reference and not candidate.at.is_named_by(str(candidate.reference)):
            choice += f" (reference {candidate.reference})"
        choices.append(choice)
    if len(listed) > _MOST_LISTED:
        choices.append(f"and {len(listed) - _MOST_LISTED} more")
    return "; ".join(choices)


def as_record(record: Record, index: int) -> Record:
    """Return the record as it would be if its series ended at this point, whose results are then the record's own."""
    if record.series is None:
        return record
    point = record.series.points[index]
    is_last = index == len(record.series.points) - 1
    results = point.results
    if is_last:
        results = record.results
    elif not results:
        results = {record.series.output: _of_format_1(point, record.results[record.series.output])}

    warnings = record.warnings
    findings = _findings_at(record, index, len(record.series.points))
    if record.findings:
        warnings = [finding.text for finding in findings if finding.level == "warning"]
    return replace(
        record,
        results=results,
        inputs=_inputs_as_used(record, results) | point.inputs,
        correlations=record.correlations if is_last else [],
        series=replace(record.series, points=record.series.points[: index + 1]),
        findings=findings,
        warnings=warnings,
    )


def table_of_last_point(record: Record) -> Point | None:
    """Return what the budget, or its table of points, gives for the point whose results are the record's own."""
    if record.series is None:
        return None
    return _table_of_point(record, len(record.series.points) - 1)


def _table_of_point(record: Record, index: int) -> Point | None:
    if isinstance(record.budget.series, list) and index < len(record.budget.series):
        return record.budget.series[index]
    for readings in record.readings.values():
        if index < len(readings.points):
            return convert(readings.points[index], Point)
    return None


def dof_from_coverage(k: float, probability: float | None) -> float | None:
    """Return the degrees of freedom at which Student's t gives this k, or None for a normal or a conventional k."""
    from scipy import special

    if probability is None or not 0.5 < probability < 1 or float(k).is_integer():
        return None
    one_sided = (1 + probability) / 2
    if k <= _STUDENT_MARGIN * special.ndtri(one_sided):
        return None
    return max(float(special.stdtridf(one_sided, k)), 1.0)


def _of_format_1(point: SeriesPoint, last: Result) -> Result:
    """Return the result at a point of which the record keeps only the value, u and U."""
    k = last.k
    dof = last.dof
    if last.cmc is None and point.u and not math.isclose(point.U, k * point.u):
        k = point.U / point.u
        dof = dof_from_coverage(k, last.coverage)
    cmc = None if last.cmc is None else point.U
    figures = {"value": point.value, "u": point.u, "U": point.U, "k": k, "dof": dof, "cmc": cmc}
    return replace(last, **figures, budget=[], monte_carlo=None, stated=None, u_second_order=None)


def _inputs_as_used(record: Record, results: dict[str, Result]) -> dict[str, InputRecord]:
    """Return the inputs with the figures of these results' budgets, since a size may follow another input's value."""
    inputs = dict(record.inputs)
    for result in results.values():
        for name in {row.input for row in result.budget} & inputs.keys():
            rows = [row for row in result.budget if row.input == name]
            if len(rows) != len(inputs[name].components):
                continue
            pairs = zip(inputs[name].components, rows, strict=True)
            components = [replace(component, u=row.u or 0.0, dof=row.dof) for component, row in pairs]
            u = math.hypot(*(component.u for component in components))
            inputs[name] = replace(inputs[name], value=rows[0].estimate or 0.0, u=u, components=components)
    return inputs


def _findings_at(record: Record, index: int, point_count: int) -> list[Finding]:
    """Return the findings of a series, without those that name other points only.

    A finding of some points is headed by their labels. It is kept wherever that heading leaves a doubt.
    """
    tables = [_table_of_point(record, position) for position in range(point_count)]
    labels = [point_label(table) for table in tables if table is not None]
    if len(labels) < point_count or any(": " in label for label in labels):
        return record.findings
    headings = tuple(phrase("at-point", at=label) for label in labels)
    names_the_point = re.compile(rf"(?:at|,) {re.escape(labels[index])}(?:$|,|\)| \(and )")

    findings = []
    for finding in record.findings:
        heading, _, _ = finding.text.partition(": ")
        if not heading.startswith(headings):
            findings.append(finding)
        elif "…" in heading or names_the_point.search(heading):
            findings.append(replace(finding, about=finding.about.removeprefix(heading).removeprefix(", ")))
    return findings
