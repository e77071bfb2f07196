"""One certified value from a DCC, chosen by `output` and `at`. Where several fit, they are listed and none is taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from metrolab.adapters.dcc import points
from metrolab.adapters.dcc.certificate import HAND_REMEDY, Certificate, CertifiedQuantity, ResultTable, is_among
from metrolab.adapters.dcc.parsing import read_certificate
from metrolab.errors import InputError, quoted
from metrolab.quantities.quantity_text import Written
from metrolab.wording import Finding, finding

_SEPARATOR = " / "  # between a table's name and a quantity's
_RESULTS_LISTED = 30


@dataclass(frozen=True, kw_only=True)
class CertifiedValue:
    """A value as a certificate states it. `u` is U/k, or the certified standard uncertainty if there is no U."""

    name: str
    value: float
    unit: str
    is_difference: bool  # It is known to be a temperature difference. Its unit is then never °C.
    u: float
    U: float | None
    k: float | None
    probability: float | None
    distribution: str | None
    interval: tuple[float, float] | None
    point: str
    number: str
    issuer: str
    findings: tuple[Finding, ...]


class _Column(NamedTuple):
    table: ResultTable
    position: int

    @property
    def quantity(self) -> CertifiedQuantity:
        return self.table.quantities[self.position]

    def is_called(self, name: str) -> bool:
        return is_among(name, [*self.quantity.names, *self.quantity.ref_types, f"column {self.position + 1}"])


def certified_value(
    data: bytes, output: str | None = None, at: Written | Sequence[Written] | None = None
) -> CertifiedValue:
    """Return one result of the DCC in `data`.

    `output` is a name in any of its languages, or a refType, and may be None if only one quantity has an uncertainty.
    `at` is the reference value of a point, or a list of values where several columns index it.
    The list may also hold the name of a table, such as "as left".
    """
    certificate = read_certificate(data)
    if at is None:
        at = []
    elif isinstance(at, str | int | float):
        at = [at]
    tables = [word for word in at if isinstance(word, str) and _names_a_table(certificate, word)]
    at = [written for written in at if written not in tables]
    column = _one_column(certificate, output, at, tables)
    quantity = column.quantity
    if quantity.fault:
        raise InputError(f"{quoted(quantity.name)}: {quantity.fault}. {HAND_REMEDY}")
    row = _one_row(column, at)
    entry = quantity.entries[row]
    point = points.point_text(column.table, row) if at or column.table.count > 1 else ""
    if entry.fault or entry.u is None:
        place = f"{quoted(quantity.name)} at {point}".removesuffix(" at ")
        raise InputError(f"{place}: {entry.fault or 'it has no uncertainty'}. {HAND_REMEDY}")

    findings = [certificate.signature_note(), *quantity.all_findings()]
    if column.table.status.startswith("before") and not _asks_for_status(output, tables, column.table):
        findings.append(finding("dcc-earlier-state", name=quantity.name, status=column.table.status))
    if entry.u == 0:
        findings.append(finding("dcc-zero-uncertainty", name=quantity.name))
    return CertifiedValue(
        name=_SEPARATOR.join(filter(None, [column.table.status, quantity.name])),
        value=entry.value,
        unit=entry.unit,
        is_difference=quantity.is_difference,
        u=entry.u,
        U=entry.U,
        k=entry.k,
        probability=entry.probability,
        distribution=entry.distribution,
        interval=entry.interval,
        point=point,
        number=certificate.number,
        issuer=certificate.issuer,
        findings=tuple(findings),
    )


def _names_a_table(certificate: Certificate, word: str) -> bool:
    """Return whether a word in `at` names a table, as "as left" may, and not a point."""
    is_name = any(table.is_called(word) for table in certificate.tables)
    return is_name and not any(points.matching_rows(table, [word]) for table in certificate.tables)


def _asks_for_status(output: str | None, tables: list[str], table: ResultTable) -> bool:
    return is_among(table.status, [*(output or "").split(_SEPARATOR), *tables])


def _one_column(certificate: Certificate, output: str | None, at: Sequence[Written], tables: list[str]) -> _Column:
    columns = [_Column(table, position) for table in certificate.tables for position in range(len(table.quantities))]
    results = [column for column in columns if column.quantity.has_uncertainty and not column.quantity.texts]
    if not results:
        raise InputError("none of its results has an uncertainty. Type the value and an uncertainty into the budget.")

    fitting = results if output is None else _called(results, output)
    if not fitting:
        cause = f"it has no result {quoted(output)}"
        if _called(columns, output or ""):
            cause = f"{quoted(output)} has no uncertainty in it"
        raise InputError(f"{cause}. Set `output` to one of: {_listed(results, results)}.").at_key("output")
    in_tables = [column for column in fitting if all(map(column.table.is_called, tables))]
    if not in_tables:
        cause = f"the result is not under {' and '.join(map(quoted, tables))}"
        raise InputError(f"{cause}. Remove that, and set `output` to one of: {_listed(results, results)}.").at_key("at")
    fitting = in_tables
    if len(fitting) == 1:
        return fitting[0]

    # One quantity may be certified in several tables, each for a range of its own.
    if at and len({column.quantity.name for column in fitting}) == 1:
        with_point = [column for column in fitting if points.matching_rows(column.table, at)]
        if len(with_point) == 1:
            (found,) = with_point
            others = [column for column in fitting if column is not found]
            if all(points.cover_other_ranges(found.table, other.table) for other in others):
                return found
    cause = "it has several results" if output is None else f"several of its results fit {quoted(output)}"
    raise InputError(f"{cause}. Set `output` to one of: {_listed(fitting, results)}.").at_key("output")


def _called(columns: list[_Column], output: str) -> list[_Column]:
    """Return the columns that have this name, or else those that lie under headings with the names in it."""
    named = [column for column in columns if column.is_called(output)]
    with_the_same_capitals = [column for column in named if output in column.quantity.names]
    if named:
        # E and e are two symbols, but Error and error are one word.
        return with_the_same_capitals if with_the_same_capitals and len(output) < 4 else named
    parts = output.split(_SEPARATOR)
    for split in range(1, len(parts)):
        under = [column for column in columns if column.table.is_called(_SEPARATOR.join(parts[:split]))]
        if under and (found := _called(under, _SEPARATOR.join(parts[split:]))):
            return found
    return [column for column in columns if column.table.is_called(output)]


def _listed(columns: list[_Column], results: list[_Column]) -> str:
    names = [f'"{_unique_name(column, results)}"' for column in columns[:_RESULTS_LISTED]]
    if len(columns) > _RESULTS_LISTED:
        names.append(f"and {len(columns) - _RESULTS_LISTED} more, which `metrolab read` shows")
    return "; ".join(names)


def _unique_name(column: _Column, results: list[_Column]) -> str:
    """Return the plainest `output` that chooses this column and no other."""
    name = column.quantity.name
    table = column.table
    by_number = f"table {table.number}"
    names = [name, *(f"{title}{_SEPARATOR}{name}" for title in table.titles), *table.titles]
    names.append(_SEPARATOR.join([*table.titles, name]))
    names.append(_SEPARATOR.join([by_number, *table.titles, name]))
    for candidate in names:
        found = _called(results, candidate)
        if len(found) == 1 and found[0] is column:
            return candidate
    return f"{by_number}{_SEPARATOR}column {column.position + 1}"


def _one_row(column: _Column, at: Sequence[Written]) -> int:
    table = column.table
    rows = points.matching_rows(table, at)
    if len(rows) == 1:
        return rows[0]
    name = quoted(column.quantity.name)
    wanted = ", ".join(map(quoted, at))
    if not at:
        cause = f"{name} has {table.count} points"
    elif rows:
        cause = f"{name} has {len(rows)} points at {wanted}"
    elif table.count == 1 and not points.index_columns(table):
        raise InputError(f"{name} is a single value, at no stated point. Remove `at`.").at_key("at")
    elif points.lacks_unit(table, at):
        cause = f"the points of {name} are stated in several units, so a number needs its unit"
    else:
        cause = f"{name} has no point at {wanted}, and a value between points needs a curve"
    choices = points.listed_points(table, rows or range(table.count))
    raise InputError(f"{cause}. Set `at` to one of: {choices}.").at_key("at")
