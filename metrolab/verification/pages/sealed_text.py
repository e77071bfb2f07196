"""Whether the text that a record seals follows from that record, whichever release worded it."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from typing import Any

from msgspec.structs import asdict

from metrolab.records import storage
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import printed_numbers, proofreading
from metrolab.verification.pages.printed_numbers import is_rounding, is_subsequence, numbers, skeleton, words
from metrolab.verification.pages.proofreading import squashed

_VERDICT = re.compile(r"\b(?:CONDITIONAL )?(?:PASS|FAIL)\b|\b(?:NOT |un)?satisfactory\b|\bDRAFT\b")
_CITATION = re.compile(r"(?:§§?|\b(?:JCGM|ISO|IEC|ILAC|GUM|EA|SHA|clause))[-/ ,§]*[A-Z]?[\d.,:/]*\d")
_UNPRINTED = ("printed", "histogram", "figure", "figures", "digest")
_NOT_TEXT = ("kind", "country", "logo", "cmc")
_COUNTING = 12  # whole numbers up to this one are part of the wording, as in "Annex 2"


def check(record: Record, same_build: bool, outcome: Verification) -> None:
    today, before = sealing.printed(record), len(outcome.differences)
    if today.keys() != record.printed.keys():
        outcome.differences.append(f"printed: it seals the editions {[*record.printed]}, and should seal {[*today]}.")
        return
    for edition, lines in record.printed.items():
        where, sealed, rebuilt = f"printed.{edition}", _texts(lines), _texts(today[edition])
        if same_build:
            outcome.differences += proofreading.changes(where, rebuilt, sealed)
        elif sealed != rebuilt:
            outcome.differences += unfounded(where, sealed, rebuilt, record)
    if not same_build and today != record.printed and len(outcome.differences) == before:
        outcome.checked.append(
            "This release words the certificate otherwise. The figures, decisions, particulars and warnings of the "
            "sealed text were traced to the record; its other words could not be checked."
        )


def _texts(lines: Sequence[sealing.Line]) -> list[str]:
    return [text for _, text in lines]


def unfounded(where: str, texts: list[str], today: list[str], record: Record, in_full: bool = False) -> list[str]:
    """What the texts have that the record does not give, or lack that it does. `today` is how this release puts it.

    `in_full` is for texts whose figures are unrounded, and need not be those of the statement.
    """
    comma = record.budget.certificate.decimal_comma
    lacking = [*_particulars(texts, today, record), *_sentences(texts, today, record)]
    problems = [f"it does not show “{text[:300]}”" for text in lacking]
    problems += _decisions(texts, today, comma)
    problems += _figures(texts, today, record, in_full)
    return [f"{where}: {problem}." for problem in dict.fromkeys(problems)]


def _particulars(texts: list[str], today: list[str], record: Record) -> Iterator[str]:
    """The lab's own text stands as it was typed, and where this release has it under a name, so has that line."""
    fields = asdict(record.budget.certificate)
    values = [value for key, value in fields.items() if key not in _NOT_TEXT and not isinstance(value, int)]
    page, today_page = (squashed("\n".join(lines)) for lines in (texts, today))
    for value in (record.title, *values):
        for text in map(str, value if isinstance(value, list) else [value or ""]):
            if squashed(text) not in page and squashed(text) in today_page:
                yield text


def _sentences(texts: list[str], today: list[str], record: Record) -> Iterator[str]:
    """The record's own warnings, departures and statements, by their words and numbers."""
    comma = record.budget.certificate.decimal_comma
    statements = [result.statement for result in record.results.values()]
    statements += [record.series.plateau.statement] if record.series and record.series.plateau else []
    sealed, rebuilt = ([(words(text), numbers(text, comma)) for text in lines] for lines in (texts, today))
    for sentence in (*record.warnings, *record.departures, *statements):
        wanted = words(sentence), numbers(sentence, comma)
        in_sealed, in_rebuilt = (
            any(is_subsequence(wanted[0], line[0]) and is_subsequence(wanted[1], line[1]) for line in lines)
            for lines in (sealed, rebuilt)
        )
        if in_rebuilt and not in_sealed:
            yield sentence


def _decisions(texts: list[str], today: list[str], comma: bool) -> Iterator[str]:
    """Each verdict is one of the record's, and stands beside the same figures."""
    sealed, rebuilt = (
        [(verdict, numbers(text, comma)) for text in lines for verdict in _VERDICT.findall(text)]
        for lines in (texts, today)
    )
    shown, recorded = (Counter(verdict for verdict, _ in pairs) for pairs in (sealed, rebuilt))
    if shown.keys() != recorded.keys() or (shown.total() == recorded.total() and shown != recorded):
        yield f"its verdicts are {_listed(shown)}, and those of the record {_listed(recorded)}"
    for verdict, figures in sealed:
        beside = {other for other, others in rebuilt if figures and figures == others}
        if beside and verdict not in beside:
            yield f"it has {verdict} beside {figures[0]}, where the record gives {min(beside)}"


def _listed(verdicts: Counter[str]) -> str:
    return ", ".join(f"{count} × {verdict}" for verdict, count in verdicts.items()) or "none"


def _figures(texts: list[str], today: list[str], record: Record, in_full: bool) -> Iterator[str]:
    """A line that this release has too must have its figures. In any other, each is a rounding of one in the record."""
    comma = record.budget.certificate.decimal_comma
    only_sealed, only_today = list(Counter(texts) - Counter(today)), list(Counter(today) - Counter(texts))
    stated = {number for text in today for number in numbers(text, comma)}
    figures: list[float] = []
    for leaf in leaves(storage.as_plain(record)):
        if isinstance(leaf, str):
            stated.update(numbers(leaf))
        else:
            figures += (leaf, 100 * leaf, -leaf)
    figures.sort()
    by_words: dict[str, list[list[Decimal]]] = {}
    for text in only_today:
        by_words.setdefault(skeleton(text, comma), []).append(numbers(text, comma))
    for text in only_sealed:
        shown = numbers(_CITATION.sub("", text), comma)
        twins = [] if in_full and not words(text) else by_words.get(skeleton(text, comma), [])
        if twins and not any(_same_figures(numbers(text, comma), twin) for twin in twins):
            nearest = max(only_today, key=lambda other: SequenceMatcher(None, text[:300], other[:300]).ratio())
            yield f"it has “{text[:300]}” where the record gives “{nearest[:300]}”"
            continue
        for number in shown:
            counts = printed_numbers.last_place(number) == 1 and 0 <= number <= _COUNTING
            if not (counts or number in stated or is_rounding(number, figures)):
                yield f"{number} in “{text[:300]}” is no figure of the record"


def _same_figures(old: Sequence[Decimal], new: Sequence[Decimal]) -> bool:
    """Another release may print more digits, or fewer."""
    return all(
        float(abs(a - b)) <= 0.55 * max(places)
        if len(places := {*map(printed_numbers.last_place, (a, b))}) > 1
        else a == b
        for a, b in zip(old, new, strict=False)
    )


def leaves(node: Any) -> Iterator[Any]:
    if isinstance(node, dict):
        for key, child in node.items():
            if key not in _UNPRINTED:
                yield from (key, *leaves(child))
    elif isinstance(node, list | tuple):
        yield len(node)
        for child in node:
            yield from leaves(child)
    elif node is not None:
        yield node
