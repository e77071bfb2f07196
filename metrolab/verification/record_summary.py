"""What a record itself states, so that a person can hold a page against it."""

from collections.abc import Iterator
from dataclasses import dataclass

from metrolab.quantities.unit_format import unit_suffix
from metrolab.records.record import Record, Result, Series
from metrolab.reporting import contents


@dataclass(frozen=True)
class RecordSummary:
    """The number, the item, the results and the decision of a record. A text is empty if the record has none."""

    digest: str
    number: str
    is_draft: bool
    item: str
    results: tuple[str, ...]
    decision: str

    def fields(self, most_results: int) -> list[tuple[str, str]]:
        """Return each part with its label. Results beyond `most_results` are only counted."""
        number = self.number or "none"
        if self.is_draft:
            number += " (a draft)"
        fields = [("Number", number), ("Item", self.item or "none")]
        fields += [("Result", text) for text in self.results[:most_results]]
        if len(self.results) > most_results:
            fields.append(("Result", f"and {len(self.results) - most_results} more"))
        return [*fields, ("Decision", self.decision or "none")]


def summarise(record: Record) -> RecordSummary:
    """Return what the record states, whether or not that is right."""
    certificate = record.budget.certificate
    if record.series:
        results = list(_results_of_series(record, record.series))
    else:
        results = [_with_verdicts(result) for result in record.results.values()]
    return RecordSummary(
        digest=record.digest,
        number=certificate.number,
        is_draft=bool(record.missing),
        item="; ".join(filter(None, (certificate.item or record.title, certificate.item_id))),
        results=tuple(results),
        decision=(contents.decision(record) or "").upper(),
    )


def _results_of_series(record: Record, series: Series) -> Iterator[str]:
    if series.plateau:
        yield f"plateau: {series.plateau.statement}"
    for point in series.points:
        place = f"{point.group} at {point.at:.12g}{unit_suffix(series.at_unit)}".lstrip()
        for result in point.results.values():
            yield f"{place}: {_with_verdicts(result)}"
        if not point.results:  # a point of format 1 has only a value and its U
            output = record.results.get(series.output)
            unit = unit_suffix(output.unit) if output else ""
            yield f"{place}: {series.output} = {point.value:.9g}{unit}, U = {point.U:.3g}{unit}"


def _with_verdicts(result: Result) -> str:
    parts = [result.statement]
    if result.conformity:
        parts.append(result.conformity.verdict.upper())
    if result.comparison:
        parts.append("satisfactory" if result.comparison.satisfactory else "NOT satisfactory")
    return "; ".join(parts)
