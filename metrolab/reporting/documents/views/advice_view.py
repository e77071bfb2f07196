"""Advice as blocks of text."""

from metrolab.reporting.document import Block, Paragraph, table
from metrolab.reporting.documents.views.validation_view import formula_name, limit, ranges
from metrolab.validation.advice import Advice, Tips


def formulas(advice: Advice) -> list[Block]:
    where = "somewhere"
    if advice.q_range:
        low, high = advice.q_range
        where = f"at q = {low:.5g}" if low == high else f"for q from {low:.5g} to {high:.5g}"
    sized = any(each.radii is not None for each in advice.formulas)
    rows = [
        [
            formula_name(each.id),
            "holds" if each.holds else "FAILS",
            "no solution" if each.max_abs_error is None else f"{each.max_abs_error:.2e}",
            ranges(each.ranges),
            ranges(each.radii or [], 1e3) if sized else ranges(each.r_over_a_ranges),
            limit(1e3 * each.largest_radius) if each.largest_radius else "",
        ]
        for each in advice.formulas
    ]
    columns = [
        "Formula",
        "Verdict",
        "Largest |δ|",
        "Holds for q",
        "Holds for r / mm" if sized else "Holds for r/a",
        "Largest r / mm",
    ]
    shown = [i for i in range(6) if (i != 2 or advice.q_range) and (i != 5 or sized)]
    holding = sum(each.holds for each in advice.formulas)
    return [
        Paragraph(
            f"{holding} of {len(rows)} formulas hold to {advice.tolerance:g} {where}, as a lab uses them. The "
            "exact meniscus always does."
        ),
        table([columns[i] for i in shown], [[row[i] for i in shown] for row in rows]),
    ]


def tips(found: Tips) -> list[Block]:
    blocks: list[Block] = [
        table(
            ["Range (ISO 9101 §6.5)", "Outer radius / mm"],
            [(grade, ranges([ends], 1e3)) for grade, ends in found.radii.items()],
        )
    ]
    if found.range:
        blocks.append(Paragraph(f"This tip: {found.range}" + (f", with r/V^⅓ = {found.x:.3f}." if found.x else ".")))
    if found.x and found.range == "outside the tables":
        blocks.append(Paragraph("The radii are therefore rough. Confirm them with another trial drop."))
    return blocks
