"""What a batch says of each sample: its figures, its verdict, and its warnings or its error."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from metrolab.batches.samples import TABLE_OF_SAMPLES
from metrolab.records.record import Record
from metrolab.wording import Finding, finding

# The output's name, its value, u, k, U and its unit. A plain tuple, since a batch makes many thousands a second.
Figures = tuple[str, float, float, float, float, str]
COLUMNS = ("id", "output", "value", "u", "k", "U", "unit", "status")

_MOST_WARNINGS_IN_FULL = 20


@dataclass(slots=True)
class SampleOutcome:
    """The outcome of one sample.

    Attributes:
        figures: The figures of each output. There are none if the sample has a fault.
        fault: The message of the error that refused the sample, if one did.
        warnings: The warnings on the sample, with its departures from the method.
        verdict: How it fails its specifications or its reference value. It is empty if it passes them all.
    """

    figures: Sequence[Figures] = ()
    fault: str = ""
    warnings: tuple[Finding, ...] = ()
    verdict: str = ""


def verdict(decisions: Sequence[str], unsatisfactory: int) -> str:
    """Return the text for a sample's decisions other than a pass, and for each of its unsatisfactory E_n."""
    parts = [f"decision: {decision}" for decision in decisions if decision != "pass"]
    parts.extend(["E_n above 1"] * unsatisfactory)
    return "; ".join(parts)


def sample_warnings(findings: Iterable[Finding], departures: Iterable[str]) -> tuple[Finding, ...]:
    """Return the warnings among these findings, followed by one for each departure from the method."""
    warnings = [candidate for candidate in findings if candidate.level == "warning"]
    warnings = [warning for warning in warnings if warning.about != TABLE_OF_SAMPLES]  # A batch reports those once.
    warnings.extend(finding("departure", text=text) for text in departures)
    return tuple(warnings)


def of_record(record: Record) -> SampleOutcome:
    """Return the outcome of a sample that was evaluated alone."""
    figures = []
    decisions = []
    unsatisfactory = 0
    for name, result in record.results.items():
        figures.append((name, result.value, result.u, result.k, result.U, result.unit))
        if result.conformity:
            decisions.append(result.conformity.verdict)
        if result.comparison and not result.comparison.satisfactory:
            unsatisfactory += 1
    return SampleOutcome(
        figures=figures,
        warnings=sample_warnings(record.findings, record.departures),
        verdict=verdict(decisions, unsatisfactory),
    )


def rows(ids: Sequence[str], outcomes: Sequence[SampleOutcome], blank: str | None = "") -> Iterator[Sequence[object]]:
    """Yield the rows under COLUMNS: one for each output of a sample, or one with `blank` figures for its error."""
    no_figures = [blank] * len(COLUMNS[1:-1])
    for sample_id, outcome in zip(ids, outcomes, strict=True):
        if outcome.fault:
            yield sample_id, *no_figures, f"error: {outcome.fault}"
        status = "ok"
        if outcome.verdict:
            status = f"ok; {outcome.verdict}"
        for figures in outcome.figures:
            yield sample_id, *figures, status


def warnings(ids: Sequence[str], outcomes: Sequence[SampleOutcome]) -> list[str]:
    """Return the lines that report the samples' warnings, kind by kind.

    A warning that every sample has is given once. Of any other kind, the first few are given in full, and the rest
    only by the ids of their samples.
    """
    by_kind = defaultdict(list)
    for sample_id, outcome in zip(ids, outcomes, strict=True):
        for warning in outcome.warnings:
            by_kind[_kind(warning)].append((sample_id, warning))
    evaluated_count = len([outcome for outcome in outcomes if not outcome.fault])

    lines: list[str] = []
    for occurrences in by_kind.values():
        first_id, first_warning = occurrences[0]
        in_every_sample = len(occurrences) > 1 and len(occurrences) == evaluated_count
        if in_every_sample and all(warning == first_warning for _, warning in occurrences):
            lines.append(f"{first_id} (and all {len(occurrences) - 1} others): {first_warning.text}")
            continue
        in_full = max(_MOST_WARNINGS_IN_FULL - len(lines), 1)
        for sample_id, warning in occurrences[:in_full]:
            lines.append(f"{sample_id}: {warning.text}")
        other_ids = [sample_id for sample_id, _ in occurrences[in_full:]]
        if other_ids:
            lines.append(f"likewise, each with figures of its own, {len(other_ids)} more: {', '.join(other_ids)}")
    return lines


def _kind(warning: Finding) -> tuple[str, str, str]:
    """Return what warnings of one kind have in common. Those that carry free text must agree in that too."""
    if "text" in warning.figures:
        return warning.code, warning.about, warning.text
    return warning.code, warning.about, ""
