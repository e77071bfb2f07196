"""A Digital Calibration Certificate as a table. Each table of results is a sheet, and each point is a row."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from io import BufferedReader

import numpy as np
from msgspec import structs

from metrolab.adapters.dcc import untrusted_xml
from metrolab.adapters.dcc.certificate import HAND_REMEDY, ResultTable, is_among
from metrolab.adapters.dcc.columns import PlainColumn, plain_columns
from metrolab.adapters.dcc.parsing import read_certificate
from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.cells import CellRow
from metrolab.adapters.tables.columns.column_table import Column, ColumnTable
from metrolab.adapters.tables.structure.headings import Closeness, ColumnHeading
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.errors import InputError, quoted
from metrolab.quantities.units import parse_unit
from metrolab.wording import Finding, finding

_SHEETS_LISTED = 30
_HEADER_ROW = 0  # so that the number of a row is that of its point


@dataclass
class _Heading(ColumnHeading):
    """The heading of a column, which answers to its name in any language, and to its refTypes."""

    @property
    def name(self) -> str:
        return self.labels[0]

    def closeness(self, wanted: str) -> Closeness:
        if wanted in (self.text, *self.labels):
            return Closeness.EXACT
        if is_among(wanted, self.labels):
            return Closeness.OTHER_SPELLING
        return Closeness.UNRELATED


@dataclass(frozen=True)
class _CertifiedTable(ColumnTable):
    """A table whose names, units and numbers are stated, so that none of the rules for typed tables applies."""

    certified: Sequence[PlainColumn] = ()

    @cached_property
    def header(self) -> list[ColumnHeading]:
        return [_heading(column) for column in self.certified]

    def numeric_columns(self) -> list[int]:
        return [index for index, column in enumerate(self.certified) if column.unit is not None]

    def is_running_number(self, index: int) -> bool:
        return False

    def readings(self, index: int, request: Request) -> Column:
        is_difference = parse_unit(self.certified[index].unit or "").is_difference
        if is_difference and request.unit and parse_unit(request.unit).offset:
            request = structs.replace(request, unit=parse_unit(request.unit).difference.text)
        return super().readings(index, request)

    def column(self, index: int, expected: str | None = None) -> Column:
        certified = self.certified[index]
        if certified.unit is None:
            return super().column(index, expected)
        with self.at(index):
            for row in self.rows:
                fault = certified.faults[row.number - 1] if certified.faults else ""
                if fault or row.cell(index) == "":
                    raise InputError(f"point {row.number}: {fault or 'it has no number'}. {HAND_REMEDY}")
        return Column(
            values=np.array(self.cells(index), dtype=float),
            rows=np.array([row.number for row in self.rows]),
            unit=certified.unit,
            findings=[*self.findings, *certified.findings, *self._coverage_findings(certified)],
            unit_source="the certificate",
        )

    def _coverage_findings(self, certified: PlainColumn) -> list[Finding]:
        """Say which k a column of U or u has, since a curve that takes the column is told its k by the user."""
        if certified.is_standard_uncertainty and self.request.column is not None:
            return [finding("dcc-standard-uncertainty", name=certified.names[0])]
        if not certified.coverage_factors or self.request.column is None:
            return []
        factors = sorted({certified.coverage_factors[row.number - 1] or 0 for row in self.rows})
        name = certified.names[0]
        if len(factors) == 1:
            return [finding("dcc-coverage-factor", name=name, k=factors[0])]
        standard = "u" + name.removeprefix("U")
        return [finding("dcc-several-k", name=name, least=factors[0], most=factors[-1], standard=standard)]


def recognises(file: BufferedReader) -> bool:
    """Return whether an open file is a DCC, and leave it at its start."""
    head = file.read(untrusted_xml.HEAD_BYTES)
    file.seek(0)
    return untrusted_xml.is_dcc(head)


def load(data: bytes, request: Request, wanted: Collection[str]) -> ColumnTable:
    """Return the table of results that `sheet` chooses, or else the only one that has the wanted columns."""
    certificate = read_certificate(data)
    table = _chosen_table(certificate.tables, request, wanted)
    columns = plain_columns(table)
    decisions = {"format": "DCC", "certificate": certificate.number, "issuer": certificate.issuer}
    decisions["sheet"] = " / ".join([f"table {table.number}", *table.titles])
    findings = [certificate.signature_note()]
    if table.status.startswith("before") and request.sheet is None:
        findings.append(finding("dcc-earlier-sheet", status=table.status, sheet=table.number))
    others = [other for other in certificate.tables if other is not table]

    names = CellRow(_HEADER_ROW, [column.title for column in columns])
    cells_by_point = zip(*(column.cells for column in columns), strict=False)
    rows = [CellRow(number, cells) for number, cells in enumerate(cells_by_point, 1)]
    rows = [row for row in rows if (request.first_row or 1) <= row.number <= (request.last_row or row.number)]
    if not rows:
        raise InputError(f"the table has the points 1 to {table.count}. Correct `first_row` and `last_row`.")
    return _CertifiedTable(
        layout=Layout(start=0, names=names, header=[names]),
        rows=rows,
        request=structs.replace(request, summaries="read", decimal="."),
        decisions=decisions,
        findings=findings,
        left_out=[_described(other) for other in others[:_SHEETS_LISTED]],
        certified=columns,
    )


def _heading(column: PlainColumn) -> ColumnHeading:
    heading = _Heading(text=column.title, labels=list(column.names))
    if column.unit:
        return replace(heading, units={column.unit: _HEADER_ROW})
    return heading


def _chosen_table(tables: Sequence[ResultTable], request: Request, wanted: Collection[str]) -> ResultTable:
    sheet = request.sheet
    if sheet is not None:
        fitting = [table for table in tables if _is_sheet(table, sheet)]
        cause = f"it does not have just one table {quoted(sheet)}"
    else:
        fitting = list(tables)
        cause = "it has several tables"
        # A table that is only to be looked at needs no choice. Its U, k and u keep any column from being assumed.
        with_results = [table for table in tables if any(column.has_uncertainty for column in table.quantities)]
        if with_results and request.column is None and not wanted:
            return with_results[0]
    if len(fitting) > 1:
        fitting = [table for table in fitting if _has_any(table, wanted)] or fitting
    if len(fitting) == 1:
        return fitting[0]

    offered = (fitting or tables)[:_SHEETS_LISTED]
    choices = [choice(_described(table), sheet=table.number) for table in offered]
    raise Doubt(f"{cause}. Choose one of: {'; '.join(map(_described, offered))}.", choices)


def _is_sheet(table: ResultTable, sheet: str | int) -> bool:
    if isinstance(sheet, int) or sheet.isdecimal():
        return str(table.number) == str(sheet)
    return table.is_called(sheet) or all(map(table.is_called, sheet.split(" / ")))


def _has_any(table: ResultTable, wanted: Collection[str]) -> bool:
    headings = map(_heading, plain_columns(table))
    return any(heading.closeness(name) for heading in headings for name in wanted)


def _described(table: ResultTable) -> str:
    names = ", ".join(quantity.name for quantity in table.quantities)
    return f"sheet = {table.number} ({' / '.join([*table.titles, names])})"
