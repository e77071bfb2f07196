"""One uncertainty budget on a worksheet, with live formulas from the contributions to U."""

import math
from itertools import product
from typing import NamedTuple

from metrolab.quantities.unit_format import label
from metrolab.records.record import Record, Result, Row
from metrolab.reporting import contents
from metrolab.reporting.formats.workbook.sheet import CellContent, CellFormula, SheetWriter
from metrolab.wording import phrase

# The heading and the width of each column. The formulas refer to the columns by these letters.
COLUMNS = {
    "Quantity": 30,  # A
    "Component": 28,  # B
    "Estimate": 14,  # C, which also holds a correlation's r and the totals under the table
    "Unit": 10,  # D
    "u": 12,  # E
    "Type": 6,  # F
    "Distribution": 13,  # G
    "dof": 8,  # H
    "Sensitivity": 13,  # I
    "Contribution": 13,  # J
    "Variance": 13,  # K
    "Share": 8,  # L
    "Variance²/dof": 14,  # M
}

NumberedRows = dict[int, Row]  # the rows of a budget, by their numbers on the sheet
RowGroups = dict[int, list[int]]  # the numbers of the rows of each group, by that of its first row


class BudgetTotals(NamedTuple):
    """References to the cells under a budget's table, for use on the same sheet."""

    value: CellFormula
    u: CellFormula
    dof: CellFormula
    k: CellFormula
    U: CellFormula


def write(sheet: SheetWriter, record: Record, result: Result) -> BudgetTotals:
    """Write the table of a result's budget and the totals under it, and return where those totals are."""
    sheet.add(*COLUMNS, style="heading")
    rows = dict(enumerate(result.budget, start=sheet.next_row))
    groups = _welch_satterthwaite_groups(rows)
    first_row = sheet.next_row
    blank_row = first_row + len(rows)
    u_cell = f"C{blank_row + 2}"  # The value and then u follow the blank row.

    for number, row in rows.items():
        share = CellFormula(f"IF({u_cell}>0,K{number}/{u_cell}^2,0)", row.share, style="share")
        if row.sensitivity is None or row.u is None:
            sheet.add(*_correlation_cells(number, rows), share)
        else:
            sheet.add(*_component_cells(number, row), share, _welch_satterthwaite_term(number, rows, groups))
    sheet.add()

    unit = label(result.unit)
    value_row = sheet.add("Value", None, result.value, unit)
    u_formula = CellFormula(f"SQRT(MAX(SUM(K{first_row}:K{blank_row}),0))", result.u)
    sheet.add("Standard uncertainty u", None, u_formula, unit)
    dof = _dof_content(result.dof)
    if _formula_gives_the_dof(result, rows, groups):
        terms = f"SUM(M{first_row}:M{blank_row})"
        dof_formula = CellFormula(f'IF({terms}>1E-15*{u_cell}^4,{u_cell}^4/{terms},"∞")', dof)
        dof_row = sheet.add("Effective degrees of freedom", None, dof_formula)
    else:
        dof_row = sheet.add("Effective degrees of freedom", phrase("workbook-dof"), dof)
    k_row = _write_coverage_factor(sheet, record, result, dof_cell=f"C{dof_row}")
    U_row = _write_expanded_uncertainty(sheet, result, k_cell=f"C{k_row}", u_cell=u_cell)
    sheet.add("The certificate states", result.statement)
    sheet.add()
    return BudgetTotals(
        value=CellFormula(f"C{value_row}", result.value),
        u=CellFormula(u_cell, result.u),
        dof=CellFormula(f"C{dof_row}", dof),
        k=CellFormula(f"C{k_row}", result.k),
        U=CellFormula(f"C{U_row}", result.U),
    )


def _dof_content(dof: float | None) -> float | str:
    return "∞" if dof is None else dof


def _component_cells(number: int, row: Row) -> list[CellContent]:
    """Return the cells of a component's row, up to its variance."""
    return [
        row.input,
        row.component,
        row.estimate,
        label(row.unit),
        row.u,
        row.type,
        row.distribution,
        _dof_content(row.dof),
        row.sensitivity,
        CellFormula(f"ABS(E{number}*I{number})", row.contribution),
        CellFormula(f"J{number}^2", contents.variance(row)),
    ]


def _correlation_cells(number: int, rows: NumberedRows) -> list[CellContent]:
    """Return the cells of a correlation's row, up to its variance 2·r·c₁u₁·c₂u₂. The record's variance gives r."""
    correlation = rows[number]
    factors = []
    variance_per_r = 2.0
    for name in correlation.input.split(", "):
        components = _rows_of_input(name, rows)
        first, last = components[0], components[-1]
        factors.append(f"SIGN(I{first})*SQRT(SUM(K{first}:K{last}))")
        contribution = math.hypot(*(rows[component].contribution for component in components))
        variance_per_r *= math.copysign(contribution, rows[first].sensitivity or 0)
    variance = contents.variance(correlation)
    r = variance / variance_per_r if variance_per_r else 0.0
    columns_d_to_j = [None] * 7
    variance_formula = CellFormula(f"2*C{number}*{'*'.join(factors)}", variance)
    return [correlation.input, "correlation coefficient", r, *columns_d_to_j, variance_formula]


def _rows_of_input(name: str, rows: NumberedRows) -> list[int]:
    return [number for number, row in rows.items() if row.input == name]


def _welch_satterthwaite_groups(rows: NumberedRows) -> RowGroups:
    """Group the rows that enter the Welch-Satterthwaite formula as one term.

    Each component begins as a group by itself. Two correlated components with equal degrees of freedom come from one
    sample, so their groups are joined, together with the row of their correlation.
    """
    groups = {number: [number] for number, row in rows.items() if row.sensitivity is not None}
    correlations = {number: row for number, row in rows.items() if row.sensitivity is None}
    for number, correlation in correlations.items():
        pair = _components_of_one_sample(correlation, rows)
        if not pair:
            continue
        first_rows = [first_row for first_row, members in groups.items() if pair.intersection(members)]
        joined = []
        for first_row in first_rows:
            joined += groups.pop(first_row)
        groups[min(first_rows)] = [*joined, number]
    return groups


def _components_of_one_sample(correlation: Row, rows: NumberedRows) -> set[int]:
    """Return a row of each of two correlated inputs with the same finite degrees of freedom, if there are such."""
    first_input, second_input = correlation.input.split(", ")
    for first, second in product(_rows_of_input(first_input, rows), _rows_of_input(second_input, rows)):
        if rows[first].dof and rows[first].dof == rows[second].dof:
            return {first, second}
    return set()


def _welch_satterthwaite_term(number: int, rows: NumberedRows, groups: RowGroups) -> CellFormula | None:
    """Return the formula for variance²/dof of the group that begins in this row, if one does."""
    if number not in groups:
        return None
    variance_cells = "+".join(f"K{member}" for member in groups[number])
    variance = sum(contents.variance(rows[member]) for member in groups[number])
    term = variance**2 / (rows[number].dof or math.inf)
    return CellFormula(f"IF(ISNUMBER(H{number}),({variance_cells})^2/H{number},0)", term)


def _formula_gives_the_dof(result: Result, rows: NumberedRows, groups: RowGroups) -> bool:
    """Return whether the sheet's formula would give the record's degrees of freedom.

    It may not, because a record holds the correlations between inputs, but not those between their components.
    """
    terms = []
    for first_row, members in groups.items():
        share = sum(rows[member].share for member in members)
        terms.append(share**2 / (rows[first_row].dof or math.inf))
    return math.isclose(sum(terms), 1 / (result.dof or math.inf), rel_tol=1e-9, abs_tol=1e-15)


def _write_coverage_factor(sheet: SheetWriter, record: Record, result: Result, dof_cell: str) -> int:
    """Write the coverage probability and k, which is a formula unless the budget fixes it. Return the row of k."""
    probability_row = sheet.add("Coverage probability", None, result.coverage)
    if any(row.distribution == "inverse-chi" for row in result.budget):
        # The coverage of a standard deviation follows from k by its χ² distribution, and not k from the coverage.
        return sheet.add("Coverage factor k", None, result.k)
    student = f"TINV(1-C{probability_row},MIN(MAX(INT({dof_cell}+1E-9),1),1E9))"
    normal = f"NORMSINV((1+C{probability_row})/2)"
    k_formula = CellFormula(f"IF(ISNUMBER({dof_cell}),{student},{normal})", result.k)
    return sheet.add("Coverage factor k", None, record.budget.evaluation.k or k_formula)


def _write_expanded_uncertainty(sheet: SheetWriter, result: Result, k_cell: str, u_cell: str) -> int:
    """Write U, after the bias and the CMC if they have a part in it. Return the row of U."""
    unit = label(result.unit)
    formula = f"{k_cell}*{u_cell}"
    if result.bias:
        bias_row = sheet.add("Uncorrected bias", None, result.bias, unit)
        formula += f"+ABS(C{bias_row})"
    if result.cmc:
        cmc_row = sheet.add("Least U, by the CMC", None, result.cmc, unit)
        formula = f"MAX({formula},C{cmc_row})"
    return sheet.add("Expanded uncertainty U", None, CellFormula(formula, result.U), unit)
