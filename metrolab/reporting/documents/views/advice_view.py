"""The output of `metrolab advise`: which bubble-pressure formulas hold, and which drop-volume tips suit a liquid."""

from metrolab.reporting.document import Block, Paragraph, table, table_without
from metrolab.reporting.documents.views.validation_view import formula_name, limit, ranges, verdict_on_formula
from metrolab.validation.advice import Advice, Ranked, Tips

_MM_PER_M = 1e3


def formulas(advice: Advice) -> list[Block]:
    """Return how many formulas hold, and a table with the range of each."""
    has_radii = any(formula.radii is not None for formula in advice.formulas)
    size_heading = "Holds for r / mm" if has_radii else "Holds for r/a"
    headings = ["Formula", "Verdict", "Largest |δ|", "Holds for q", size_heading, "Largest r / mm"]
    omitted = []
    if not advice.q_range:
        omitted.append("Largest |δ|")
    if not has_radii:
        omitted.append("Largest r / mm")
    rows = [_cells(formula, has_radii) for formula in advice.formulas]
    holding = [formula for formula in advice.formulas if formula.holds]
    summary = (
        f"{len(holding)} of {len(rows)} formulas hold to {advice.tolerance:g} {_where(advice)}, as a lab uses them. "
        "The exact meniscus always does."
    )
    return [Paragraph(summary), table_without(omitted, headings, rows)]


def _where(advice: Advice) -> str:
    if not advice.q_range:
        return "somewhere"
    low, high = advice.q_range
    if low == high:
        return f"at q = {low:.5g}"
    return f"for q from {low:.5g} to {high:.5g}"


def _cells(formula: Ranked, has_radii: bool) -> list[str]:
    largest_error = "no solution"
    if formula.max_abs_error is not None:
        largest_error = f"{formula.max_abs_error:.2e}"
    sizes = ranges(formula.r_over_a_ranges)
    if has_radii:
        sizes = ranges(formula.radii or [], _MM_PER_M)
    largest_radius = ""
    if formula.largest_radius:
        largest_radius = limit(_MM_PER_M * formula.largest_radius)
    verdict = verdict_on_formula(formula.holds)
    return [formula_name(formula.id), verdict, largest_error, ranges(formula.ranges), sizes, largest_radius]


def tips(advice: Tips) -> list[Block]:
    """Return the tip radii for each range of ISO 9101, and the range of the tip that was tried."""
    rows = [(range_name, ranges([radii], _MM_PER_M)) for range_name, radii in advice.radii.items()]
    blocks: list[Block] = [table(["Range (ISO 9101 §6.5)", "Outer radius / mm"], rows)]
    if advice.range and advice.x:
        blocks.append(Paragraph(f"This tip: {advice.range}, with r/V^⅓ = {advice.x:.3f}."))
    elif advice.range:
        blocks.append(Paragraph(f"This tip: {advice.range}."))
    if advice.x and advice.range == "outside the tables":
        blocks.append(Paragraph("The radii are therefore rough. Confirm them with another trial drop."))
    return blocks
