"""The statement of conformity for a series: one decision on all its points, and what that rests on."""

from collections import Counter
from collections.abc import Iterator, Sequence

from metrolab.records.deciding_group import groups_named
from metrolab.records.record import Record, SeriesPoint
from metrolab.records.schema import SeriesTable
from metrolab.reporting import contents
from metrolab.reporting.document import Block, Fields, Heading, Statement
from metrolab.reporting.documents.certificate import decisions, point_columns
from metrolab.reporting.documents.notation import Notation
from metrolab.uncertainty.conformity import VERDICTS, worst


def conformity_section(notation: Notation) -> Iterator[Block]:
    """Yield the section on conformity, if the series has a specification."""
    record = notation.record
    if not record.decision:
        return
    points = contents.points(record)
    rows: list[tuple[str, str]] = []
    box = decisions.overall(record.decision, f" ({_tally(points)})")
    deciding = _deciding_points(record)
    if deciding:
        box = _decision_of_group(record, deciding)
        rows.append(("All points", f"{record.decision.upper()} ({_tally(points)})"))
    if record.decision != "pass":
        rows += _decisions_by_group(points)
    if point_columns.series_of(record).against_time:
        rows.append(("What is judged", notation.phrase("every-point-judged")))
    rows += _grounds_for_each_output(notation, points)
    yield Heading("Conformity")
    yield box
    yield Fields(rows)


def _decides(record: Record) -> str:
    """Return the name of the group whose verdict heads the section, or "" if the budget names none."""
    if isinstance(record.budget.series, SeriesTable):
        return record.budget.series.decides or ""
    return ""


def _deciding_points(record: Record) -> list[SeriesPoint]:
    """Return the judged points of the group that `decides` names."""
    if not _decides(record):
        return []
    points = contents.points(record)
    groups = groups_named(_decides(record), contents.by_group(points))
    return [point for point in points if point.group in groups and point.decision]


def _decision_of_group(record: Record, points: Sequence[SeriesPoint]) -> Statement:
    verdict = worst(point.decision for point in points)
    assert verdict is not None
    text = f"Decision for {_decides(record)}: {verdict.upper()} ({_tally(points)})"
    return Statement(text, alert=verdict != "pass", stress=verdict.upper())


def _tally(points: Sequence[SeriesPoint]) -> str:
    """Say how many points have each verdict, the worst first."""
    counts = Counter(point.decision for point in points)
    tallies = ", ".join(f"{counts[verdict]} {verdict}" for verdict in reversed(VERDICTS) if counts[verdict])
    all_pass = counts["pass"] == len(points)
    if len(points) == 1:
        return "the one point passes" if all_pass else f"of 1 point, {tallies}"
    if all_pass:
        return f"all {len(points)} points pass"
    return f"of {len(points)} points, {tallies}"


def _decisions_by_group(points: Sequence[SeriesPoint]) -> Iterator[tuple[str, str]]:
    groups = contents.by_group(points)
    if len(groups) < 2:
        return
    for group, members in groups.items():
        verdict = worst(point.decision for point in members) or ""
        yield group or "No group", f"{verdict.upper()} ({_tally(members)})"


def _grounds_for_each_output(notation: Notation, points: Sequence[SeriesPoint]) -> Iterator[tuple[str, str]]:
    """Yield the grounds of the decision on each output. If several are judged, each label names its output."""
    judged_outputs = {}
    for name in notation.record.results:
        judged = decisions.judgements(notation, [point.results[name] for point in points])
        if judged:
            judged_outputs[name] = judged
    for name, judged in judged_outputs.items():
        suffix = ""
        if len(judged_outputs) > 1:
            suffix = f" for {notation.name(name)}"
        for label, text in _grounds(notation, judged):
            yield label + suffix, text


def _grounds(notation: Notation, judged: Sequence[decisions.JudgedResult]) -> list[tuple[str, str]]:
    return [
        ("Specification", judged[0].conformity.name or notation.phrase("limits-in-the-table")),
        ("Decision rule", decisions.rule(notation, judged)),
        *decisions.false_accept(notation, judged),
        *decisions.global_risk(notation, judged),
    ]
