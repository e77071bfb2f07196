"""The sentences of a record from another release, checked by their figures and their codes, not by their words."""

import re
from collections.abc import Iterator
from decimal import Decimal

from metrolab import wording
from metrolab.quantities.unit_format import label
from metrolab.records.record import Record, Result
from metrolab.symbols import symbol
from metrolab.uncertainty import rounding
from metrolab.verification import releases
from metrolab.verification.pages import printed_numbers
from metrolab.verification.pages.printed_numbers import is_subsequence, numbers, skeleton
from metrolab.verification.pages.proofreading import squashed
from metrolab.verification.releases.v0_1.vocabulary import Vocabulary
from metrolab.verification.replay.comparison import Difference


def differences(then: Record, now: Record) -> Iterator[Difference]:
    yield from _statements(then, now)
    yield from _warnings(then, now)
    yield from _same_words_other_figures(then, now)
    drafts = [[key for key in record.missing if key.startswith("certificate.")] for record in (then, now)]
    if drafts[1] and not then.missing:
        yield Difference("missing", *drafts)
    own = len(then.budget.equations)
    if own and then.model.equations[-own:] != now.model.equations[-own:]:
        yield Difference("model.equations", then.model.equations, now.model.equations)


def new_warnings(then: Record, now: Record) -> list[str]:
    """What this release warns of, and the record does not."""
    return [
        finding.text
        for finding in now.findings
        if finding.level == "warning" and not _is_among(finding, then) and finding.text not in then.warnings
    ]


def _is_among(finding: wording.Finding, record: Record) -> bool:
    if record.format > 1:
        return any((other.code, other.about) == (finding.code, finding.about) for other in record.findings)
    words = releases.facts(releases.FIRST)["warnings"].get(finding.code) or finding.figures.get("text")
    name = finding.about.rpartition(", ")[2]
    return bool(words) and any(str(words) in text and name in text for text in record.warnings)


def _warnings(then: Record, now: Record) -> Iterator[Difference]:
    if then.format > 1 and set(then.warnings) != set(wording.warnings(then.findings)):
        yield Difference("warnings", then.warnings, wording.warnings(then.findings))
    always_given = releases.facts(releases.of_record(then))["warnings"]
    for finding in now.findings:
        if finding.code not in always_given:
            continue
        if then.format > 1:
            same = [other for other in then.findings if other.code == finding.code and other.level == "warning"]
            lacking = finding.level == "warning" and not (same and _has_input(finding, same))
        else:  # only the last point of a series had all its warnings
            lacking = not (then.series and finding.about.startswith("at ")) and not _is_among(finding, then)
        if lacking:
            yield Difference("warnings", "no such warning", finding.text)
    for place, readings in then.readings.items():
        for text in readings.warnings:
            if not any(text in warning for warning in (*then.warnings, *(noted.text for noted in then.findings))):
                yield Difference(f"warnings of readings.{place}", "no such warning", text)


def _has_input(finding: wording.Finding, others: list[wording.Finding]) -> bool:
    """Before the input's name may stand a point of a series, in words."""
    return any(other.about.rpartition(", ")[2] == finding.about.rpartition(", ")[2] for other in others)


def _statements(then: Record, now: Record) -> Iterator[Difference]:
    pairs = [("results", then.results, now.results)]
    if then.series and now.series:
        points = enumerate(zip(then.series.points, now.series.points, strict=False), 1)
        pairs += [(f"series.points[{i}].results", old.results, new.results) for i, (old, new) in points]
        old_level, new_level = then.series.plateau, now.series.plateau
        unit = now.results[now.series.output].unit
        if old_level and new_level and not _states(old_level.statement, new_level.statement, now.series.output, unit):
            yield Difference("series.plateau.statement", old_level.statement, new_level.statement)
    for place, old_results, new_results in pairs:
        for name in old_results.keys() & new_results.keys():
            old, new = old_results[name], new_results[name]
            if not _states(old.statement, new.statement, name, new.unit, _by_trials(new)):
                yield Difference(f"{place}.{name}.statement", old.statement, new.statement)


def _by_trials(result: Result) -> list[Decimal]:
    """The figures of a Monte Carlo statement that has no U: the estimate, the coverage, and the interval's ends."""
    low, high = result.interval
    trials = result.monte_carlo
    if not trials or (low, high) == (result.value - result.U, result.value + result.U):
        return []
    estimate = result.value if trials.mean is None else trials.mean
    place = rounding.last_place((high - low) / 2)
    return [rounding.rounded(estimate, place) if high > low else Decimal(f"{estimate:.15g}")]


def _states(old: str, new: str, name: str, unit: str, estimate: list[Decimal] | None = None) -> bool:
    """The same quantity, unit and figures. This release may state more of them: U and k beside an interval."""
    shown, expected = numbers(old.partition("=")[2]), numbers(new.partition("=")[2])
    if "±" not in old and estimate:
        expected[:1] = estimate
    same_figures = shown == expected or ("±" not in old and len(shown) > 3 and is_subsequence(shown, expected))
    spellings = [re.escape(squashed(label(unit))), Vocabulary(releases.facts(releases.FIRST), False).unit(unit)[1]]
    start = (
        rf"({re.escape(squashed(symbol(name)))}|{re.escape(squashed(name))})=[-\d.e±()×+]+({'|'.join(spellings)})[,;]"
    )
    return old == new or (same_figures and shown[:1] == expected[:1] and bool(re.match(start, squashed(old))))


def _same_words_other_figures(then: Record, now: Record) -> Iterator[Difference]:
    twins: dict[str, list[str]] = {}
    for _, text in _sentences(now):
        twins.setdefault(skeleton(text), []).append(text)
    for place, text in _sentences(then):
        others = twins.get(skeleton(text), [])
        merged = bool(then.series) and place != "sections"  # the same finding at several points is now given once
        if others and not merged and not any(printed_numbers.alike(text, other) for other in others):
            yield Difference(place, text, others[0])


def _sentences(record: Record) -> Iterator[tuple[str, str]]:
    yield from (("warnings", text) for text in record.warnings)
    yield from (("findings", finding.text) for finding in record.findings if finding.level == "note")
    yield from (("departures", text) for text in record.departures)
    for section in record.sections:
        rows = [f"{key}: {text}" for key, text in section.fields.items()]
        if section.grid:
            rows += [f"{' | '.join(section.grid.columns)}: {' | '.join(row)}" for row in section.grid.rows]
        yield from (("sections", f"{section.title}, {text}") for text in (section.text, *rows))
