"""The results as page one states them, with their explanation, the decision and the warnings."""

from collections.abc import Iterator, Sequence

from metrolab.records.record import Record, Result
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields, Heading, Notice, Paragraph, Statement
from metrolab.reporting.documents.certificate import (
    decisions,
    meanings,
    point_columns,
    point_decisions,
    points,
    stated_figures,
)
from metrolab.reporting.documents.notation import Notation
from metrolab.uncertainty.rounding import coverage_in_per_cent


def results_section(notation: Notation, explain_in_full: bool = True) -> Iterator[Block]:
    """Yield everything from the heading "Results" to the warnings.

    Without `explain_in_full`, the standard sentences on the meaning of U and on the report's scope are left out.
    """
    record = notation.record
    # A series of format 1 has full results for its last point only, and states those as a single measurement does.
    has_results_at_points = bool(contents.points(record))

    if len(record.results) > 1 or record.series:
        yield Heading("Results")
    else:
        yield Heading("Result")
    if record.series:
        yield from points.tables(notation)
    if not has_results_at_points:
        yield from _statements(notation)
    explanation = " ".join(_explanations(notation, explain_in_full))
    if explanation:
        yield Paragraph(explanation)
    for finding in record.findings:
        if finding.code == "numbered-repeats":  # It is only a note, but the reader must see it beside the results.
            yield Paragraph(finding.text)
    yield from stated_figures.blocks(notation)
    if record.series:
        yield from points.plots(notation)
        yield from points.static_value(notation)
    if has_results_at_points:
        yield from point_decisions.conformity_section(notation)
    else:
        yield from decisions.conformity_section(notation)
        yield from _comparisons(notation)
    if record.warnings:
        yield Notice("Warnings", [notation.numbers(warning) for warning in record.warnings])


def _statements(notation: Notation) -> Iterator[Block]:
    record = notation.record
    if record.series:
        yield Paragraph(f"At the last point of the series, {point_columns.last_place(notation)}:")
    for name, result in record.results.items():
        introduction = meanings.introduction(notation, name)
        if introduction:
            yield Paragraph(f"{introduction}:")
        yield Statement(notation.statement(name, result.statement))


def _every_result(record: Record) -> list[tuple[str, Result]]:
    """Return the name and the result of each output at each point, or of the single measurement."""
    at_points = [named_result for point in contents.points(record) for named_result in point.results.items()]
    return at_points or list(record.results.items())


def _explanations(notation: Notation, in_full: bool) -> Iterator[str]:
    """Yield the sentences that say what the stated uncertainties mean."""
    record = notation.record
    results = _every_result(record)
    is_table = bool(contents.points(record))

    def listed(names: Sequence[str]) -> str:
        return ", ".join(dict.fromkeys(map(notation.name, names)))

    if is_table:
        yield notation.phrase("U-of-points", coverage=_coverage_of_points(notation))
    if in_full and record.budget.evaluation.interval != "gum":
        yield notation.phrase("interval-by-monte-carlo")
    elif in_full and not is_table:
        yield notation.phrase("U-after-the-sign")

    raised_to_cmc = [name for name, result in results if points.is_raised_to_cmc(result)]
    if raised_to_cmc and is_table:
        yield notation.phrase("U-marked-is-the-CMC", names=listed(raised_to_cmc))
    elif raised_to_cmc:
        yield notation.phrase("U-is-the-CMC", names=listed(raised_to_cmc))
    biased = [name for name, result in results if result.bias]
    if biased:
        yield notation.phrase("U-holds-a-bias", names=listed(biased))
    yield from meanings.percentage_sentences(notation)

    if in_full:
        yield notation.phrase(f"scope-of-{record.budget.certificate.kind}")


def _coverage_of_points(notation: Notation) -> str:
    """Write the coverage probability of a series, for each output apart if they differ in it."""
    series_points = contents.points(notation.record)
    ranges = {}
    for name in notation.record.results:
        ranges[name] = _coverage_range([point.results[name].coverage for point in series_points])
    distinct = set(ranges.values())
    if len(distinct) == 1:
        return distinct.pop()
    return " and ".join(f"{coverage} for {notation.name(name)}" for name, coverage in ranges.items())


def _coverage_range(coverages: Sequence[float]) -> str:
    """Write the range of the coverage probabilities, or one figure if its ends print alike."""
    lowest = coverage_in_per_cent(min(coverages))
    highest = coverage_in_per_cent(max(coverages))
    if lowest == highest:
        return lowest
    return f"{lowest} to {highest}"


def _comparisons(notation: Notation) -> Iterator[Block]:
    """Yield the reference value and the Eₙ number of each result that is compared with one."""
    reference = notation.record.budget.reference
    if not reference:
        return
    for name, result in notation.record.results.items():
        comparison = result.comparison
        if not comparison:
            continue
        value = notation.with_unit(notation.numbers(f"{comparison.reference:.12g}"), result.unit)
        U = notation.with_unit(notation.numbers(f"{comparison.U_reference:.3g}"), result.unit)
        verdict = "satisfactory" if comparison.satisfactory else "NOT satisfactory"
        rows = [
            (f"Reference for {notation.name(name)}", f"{value}, U = {U} {reference.name}".strip()),
            ("Eₙ number", notation.numbers(f"{comparison.E_n:.2f}, {verdict}")),
        ]
        yield Heading("Check against a reference")
        yield Fields(rows)
