"""Replaying a record of release 0.1.0, which has no codes for its warnings and fewer Monte Carlo figures."""

from collections.abc import Iterator

from metrolab.records.record import Record
from metrolab.verification.releases.v0_1.facts import facts
from metrolab.wording import Finding


def has_warning(record: Record, finding: Finding) -> bool:
    """Return whether the record has, in the words of its release, the warning that this release gives as `finding`."""
    words = facts()["warnings"].get(finding.code) or finding.figures.get("text")
    if not words:
        return False
    quantity = finding.about.rpartition(", ")[2]
    return any(str(words) in text and quantity in text for text in record.warnings)


def missing_warnings(recorded: Record, recomputed: Record) -> Iterator[Finding]:
    """Yield the recomputed findings of which release 0.1.0 would have warned, and which the record lacks."""
    for finding in recomputed.findings:
        if finding.code not in facts()["warnings"]:
            continue
        if recorded.series and finding.about.startswith("at "):  # only the last point had all its warnings
            continue
        if not has_warning(recorded, finding):
            yield finding


def stores_monte_carlo_figure(place: str) -> bool:
    """Return whether the release stored this figure. It did not count the trials that the GUM's interval covers."""
    return not place.endswith("covered")
