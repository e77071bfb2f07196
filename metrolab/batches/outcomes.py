"""What a batch says of each sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from metrolab.records.record import Record
from metrolab.wording import Finding, finding

Figures = tuple[str, float, float, float, float, str]  # output, value, u, k, U, unit
COLUMNS = ("id", "output", "value", "u", "k", "U", "unit", "status")
_IN_FULL = 20  # samples whose warnings are spelt out


@dataclass(slots=True)
class SampleOutcome:
    figures: Sequence[Figures] = ()
    fault: str = ""
    warnings: tuple[Finding, ...] = ()
    verdict: str = ""  # against the specifications and the reference, unless all pass


def verdict(decisions: Sequence[str], unsatisfactory: int) -> str:
    return "; ".join([f"decision: {text}" for text in decisions if text != "pass"] + ["E_n above 1"] * unsatisfactory)


def of_record(record: Record) -> SampleOutcome:
    results = record.results.values()
    decisions = [result.conformity.verdict for result in results if result.conformity]
    unsatisfactory = sum(not result.comparison.satisfactory for result in results if result.comparison)
    warnings = [noted for noted in record.findings if noted.level == "warning"]
    return SampleOutcome(
        [(name, r.value, r.u, r.k, r.U, r.unit) for name, r in record.results.items()],
        warnings=(*warnings, *(finding("departure", text=text) for text in record.departures)),
        verdict=verdict(decisions, unsatisfactory),
    )


def rows(ids: Sequence[str], outcomes: Sequence[SampleOutcome], blank: str | None = "") -> Iterator[Sequence[object]]:
    """Under COLUMNS."""
    for sample, outcome in zip(ids, outcomes, strict=True):
        if outcome.fault:
            yield sample, *[blank] * 6, f"error: {outcome.fault}"
        for figures in outcome.figures:
            yield sample, *figures, f"ok; {outcome.verdict}" if outcome.verdict else "ok"


def warnings(ids: Sequence[str], outcomes: Sequence[SampleOutcome]) -> list[str]:
    """A warning of every sample is given once. Of any other, the first are spelt out and the rest are named."""
    by_kind: dict[tuple[str, str, str], list[tuple[str, Finding]]] = {}
    for sample, outcome in zip(ids, outcomes, strict=True):
        for noted in outcome.warnings:
            own_words = noted.text if "text" in noted.figures else ""
            by_kind.setdefault((noted.code, noted.about, own_words), []).append((sample, noted))
    lines, evaluated = list[str](), sum(not outcome.fault for outcome in outcomes)
    for (first, example), *others in by_kind.values():
        if others and len(others) + 1 == evaluated and all(noted == example for _, noted in others):
            lines.append(f"{first} (and all {len(others)} others): {example.text}")
            continue
        spelt = others[: max(_IN_FULL - len(lines) - 1, 0)]
        lines += [f"{sample}: {noted.text}" for sample, noted in [(first, example), *spelt]]
        if named := [sample for sample, _ in others[len(spelt) :]]:
            lines.append(f"likewise, each with figures of its own, {len(named)} more: {', '.join(named)}")
    return lines
