"""A record as a workbook in which the contributions, u, the degrees of freedom and U are live formulas."""

import datetime
import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import xlsxwriter
from xlsxwriter.utility import quote_sheetname

from metrolab.quantities.unit_format import label
from metrolab.records.record import Record, Result, Row
from metrolab.reporting import contents
from metrolab.wording import phrase

_HEADINGS = (
    "Quantity", "Component", "Estimate", "Unit", "u", "Type", "Distribution", "dof", "Sensitivity", "Contribution",
    "Variance", "Share", "Variance²/dof",
)  # fmt: skip
_SUMMARY = "Results"


@dataclass(frozen=True)
class _Formula:
    """`value` is the record's figure, for programs that show a workbook without calculating it."""

    text: str
    value: float | str
    style: str = "plain"


class _Sheet:
    """Rows are added from the top. A string is always text, whatever it begins with."""

    def __init__(self, book: Any, name: str, widths: Sequence[float]) -> None:
        self.sheet, self.row = book.add_worksheet(name), 1
        self.styles = {
            "plain": None,
            "share": book.add_format({"num_format": "0.0%"}),
            "title": book.add_format({"bold": True}),
            "heading": book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF2F6"}),
        }
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)

    def add(self, *cells: _Formula | str | float | None, style: str = "plain") -> int:
        """Gives the number of the row."""
        for column, cell in enumerate(cells):
            place = self.row - 1, column
            if isinstance(cell, _Formula):
                self.sheet.write_formula(*place, f"={cell.text}", self.styles[cell.style], cell.value)
            elif isinstance(cell, str) and cell:
                self.sheet.write_string(*place, cell, self.styles[style])
            elif isinstance(cell, int | float):
                self.sheet.write_number(*place, cell)
        self.row += 1
        return self.row - 1


def render(record: Record) -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        issued = record.budget.certificate.issued or datetime.date(2000, 1, 1)  # the same record gives the same bytes
        book.set_properties({"title": record.title, "created": datetime.datetime.combine(issued, datetime.time())})
        summary = _Sheet(book, _SUMMARY, (16, 22, 14, 10, 14, 10, 10, 14, 18, 70))
        _particulars(summary, record)
        summary.add("Output", "Point", "Value", "Unit", "u", "dof", "k", "U", "Decision", "As stated", style="heading")
        for name, title in zip(record.results, _titles(record), strict=True):
            sheet = _Sheet(book, title, (30, 28, 14, 10, 12, 6, 13, 8, 13, 13, 13, 8, 14))
            for place, result in _points(record, name):
                sheet.add(f"Budget of {name}" + f" at {place}" * bool(place), style="title")
                cells = _budget(sheet, record, result)
                linked = [_Formula(f"{quote_sheetname(title)}!C{row}", value) for row, value in cells]
                verdict = result.conformity.verdict.upper() if result.conformity else ""
                summary.add(name, place, linked[0], label(result.unit), *linked[1:], verdict, result.statement)
        summary.add()
        for warning in record.warnings:
            summary.add("Warning", warning)
    return stream.getvalue()


def _particulars(sheet: _Sheet, record: Record) -> None:
    sheet.add(record.title or "Uncertainty budget", style="title")
    sheet.add(phrase("workbook"))
    sheet.add("Certificate", "DRAFT" if record.missing else record.budget.certificate.number)
    sheet.add("Record", record.digest)
    for equation in record.model.equations:
        sheet.add("Model", equation)
    sheet.add()


def _titles(record: Record) -> list[str]:
    """A sheet's name has at most 31 characters, and its case does not tell it from another."""
    titles: list[str] = []
    for number, name in enumerate(record.results, 1):
        title = re.sub(r"\W", "_", name)[:26]
        taken = {other.casefold() for other in (*titles, _SUMMARY, "History")}
        titles.append(f"{title} {number}" if title.casefold() in taken else title)
    return titles


def _points(record: Record, name: str) -> list[tuple[str, Result]]:
    unit = label(record.series.at_unit) if record.series else ""
    return [
        (f"{point.at:.10g} {unit}".strip() + f" ({point.group})" * bool(point.group), point.results[name])
        for point in contents.points(record)
    ] or [("", record.results[name])]


def _budget(sheet: _Sheet, record: Record, result: Result) -> list[tuple[int, float | str]]:
    """Gives the row and the figure of the value, u, the degrees of freedom, k and U."""
    sheet.add(*_HEADINGS, style="heading")
    rows = dict(enumerate(result.budget, sheet.row))
    first, last = sheet.row, sheet.row + len(rows)  # a blank row follows
    unit, u_cell, samples = label(result.unit), f"C{last + 2}", _samples(rows)
    for number, row in rows.items():
        share = _Formula(f"IF({u_cell}>0,K{number}/{u_cell}^2,0)", row.share, "share")
        if row.sensitivity is None or row.u is None:
            sheet.add(row.input, "correlation coefficient", *_correlation(number, rows), share)
            continue
        dof, members = "∞" if row.dof is None else row.dof, samples.get(number, [])
        total, squared = (
            "+".join(f"K{member}" for member in members),
            sum(contents.variance(rows[m]) for m in members) ** 2,
        )
        term = _Formula(f"IF(ISNUMBER(H{number}),({total})^2/H{number},0)", squared / (row.dof or math.inf))
        sheet.add(
            row.input, row.component, row.estimate, label(row.unit), row.u, row.type, row.distribution, dof,
            row.sensitivity,
            _Formula(f"ABS(E{number}*I{number})", row.contribution),
            _Formula(f"J{number}^2", contents.variance(row)),
            share,
            term if members else None,
        )  # fmt: skip
    sheet.add()
    value = sheet.add("Value", None, result.value, unit)
    u = sheet.add("Standard uncertainty u", None, _Formula(f"SQRT(MAX(SUM(K{first}:K{last}),0))", result.u), unit)
    effective: float | str = "∞" if result.dof is None else result.dof
    terms = f"SUM(M{first}:M{last})"
    if _gives(result, rows, samples):
        formula = _Formula(f'IF({terms}>1E-15*C{u}^4,C{u}^4/{terms},"∞")', effective)
        dof_row = sheet.add("Effective degrees of freedom", None, formula)
    else:
        dof_row = sheet.add("Effective degrees of freedom", phrase("workbook-dof"), effective)
    k, U = _expanded(sheet, record, result, u, dof_row)
    sheet.add("The certificate states", result.statement)
    sheet.add()
    return [(value, result.value), (u, result.u), (dof_row, effective), (k, result.k), (U, result.U)]


def _expanded(sheet: _Sheet, record: Record, result: Result, u: int, dof: int) -> tuple[int, int]:
    unit, p = label(result.unit), sheet.add("Coverage probability", None, result.coverage)
    student, normal = f"TINV(1-C{p},MIN(MAX(INT(C{dof}+1E-9),1),1E9))", f"NORMSINV((1+C{p})/2)"
    from_p = _Formula(f"IF(ISNUMBER(C{dof}),{student},{normal})", result.k)
    k = sheet.add("Coverage factor k", None, record.budget.evaluation.k or from_p)
    formula = f"C{k}*C{u}"
    if result.bias:
        formula += f"+ABS(C{sheet.add('Uncorrected bias', None, result.bias, unit)})"
    if result.cmc:
        formula = f"MAX({formula},C{sheet.add('Least U, by the CMC', None, result.cmc, unit)})"
    return k, sheet.add("Expanded uncertainty U", None, _Formula(formula, result.U), unit)


def _correlation(number: int, rows: dict[int, Row]) -> list[_Formula | float | None]:
    """The cells from the estimate, which holds r, to the variance, 2·r·c₁u₁·c₂u₂."""
    factors, product = [], 2.0
    for name in rows[number].input.split(", "):
        own = [n for n, row in rows.items() if row.input == name]
        factors.append(f"SIGN(I{own[0]})*SQRT(SUM(K{own[0]}:K{own[-1]}))")
        product *= math.copysign(math.hypot(*(rows[n].contribution for n in own)), rows[own[0]].sensitivity or 0)
    variance = contents.variance(rows[number])
    r = variance / product if product else 0.0
    return [r, *[None] * 7, _Formula(f"2*C{number}*{'*'.join(factors)}", variance)]


def _samples(rows: dict[int, Row]) -> dict[int, list[int]]:
    """The rows that enter Welch-Satterthwaite as one, under the first of them: correlated, with equal dof."""
    samples = {number: [number] for number, row in rows.items() if row.sensitivity is not None}
    for number, row in rows.items():
        if row.sensitivity is not None:
            continue
        one, other = ([n for n in rows if rows[n].input == name and rows[n].dof] for name in row.input.split(", "))
        if pair := next(({a, b} for a in one for b in other if rows[a].dof == rows[b].dof), None):
            heads = [head for head, members in samples.items() if pair.intersection(members)]
            samples[min(heads)] = [*(member for head in heads for member in samples.pop(head)), number]
    return samples


def _gives(result: Result, rows: dict[int, Row], samples: dict[int, list[int]]) -> bool:
    """Whether the sheet's formula gives the record's degrees of freedom. A record has no r between components."""
    parts = [
        sum(rows[n].share for n in members) ** 2 / (rows[head].dof or math.inf) for head, members in samples.items()
    ]
    return math.isclose(sum(parts), 1 / (result.dof or math.inf), rel_tol=1e-9, abs_tol=1e-15)
