"""Whether the text that a record seals follows from that record, whichever release worded it.

Throughout, `sealed` are the lines that were issued, and `rebuilt` those that this release makes of the same record.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from difflib import SequenceMatcher

from msgspec.structs import asdict

from metrolab.records import storage
from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.verification import record_values
from metrolab.verification.corrections import catalogue
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import proofreading
from metrolab.verification.pages.printed_numbers import (
    is_rounding,
    is_subsequence,
    last_place,
    numbers,
    skeleton,
    words,
)
from metrolab.verification.pages.proofreading import squashed
from metrolab.verification.releases.v0_2 import printed_roles

_VERDICT = re.compile(r"\b(?:CONDITIONAL )?(?:PASS|FAIL)\b|\b(?:NOT |un)?satisfactory\b|\bDRAFT\b")
_CITATION = re.compile(r"(?:§§?|\b(?:JCGM|ISO|IEC|ILAC|GUM|EA|SHA|clause))[-/ ,§]*[A-Z]?[\d.,:/]*\d")
_KEYS_NOT_PRINTED_AS_TYPED = ("kind", "country", "logo", "cmc")
_LARGEST_ORDINAL = 12  # whole numbers up to this one are part of the wording, as in "Annex 2"

_WordsAndNumbers = tuple[list[str], list[Decimal]]


def check(record: Record, same_build: bool, outcome: Verification) -> None:
    """Compare the record's sealed text with what this release prints for it, and add what differs to `outcome`."""
    rebuilt_editions = sealing.printed(printed_roles.as_printed(record))
    if rebuilt_editions.keys() != record.printed.keys():
        outcome.differences.append(
            f"printed: it seals the editions {list(record.printed)}, and should seal {list(rebuilt_editions)}."
        )
        return

    differences = []
    for edition, lines in record.printed.items():
        where = f"printed.{edition}"
        sealed = [text for _, text in lines]
        rebuilt = [text for _, text in rebuilt_editions[edition]]
        if same_build:
            differences += proofreading.changes(where, rebuilt, sealed)
        elif sealed != rebuilt:
            differences += unfounded(where, sealed, rebuilt, record)
    outcome.differences += differences

    is_reworded = not same_build and rebuilt_editions != record.printed
    if is_reworded and not differences:
        outcome.checked.append(
            "This release words the certificate otherwise. The figures, decisions, particulars and warnings of the "
            "sealed text were traced to the record; its other words could not be checked."
        )


def unfounded(where: str, sealed: list[str], rebuilt: list[str], record: Record, in_full: bool = False) -> list[str]:
    """Return a message for all that the sealed lines have without ground in the record, or lack though it has it.

    `in_full` is for lines whose figures are unrounded, and need not be those of the statement.
    """
    decimal_comma = record.budget.certificate.decimal_comma
    missing = [*_missing_particulars(sealed, rebuilt, record), *_missing_sentences(sealed, rebuilt, record)]
    faults = [f"it does not show “{text[:300]}”" for text in missing]
    faults += _unfounded_verdicts(sealed, rebuilt, decimal_comma)
    misprints = catalogue.misprints(record)
    traceable = [text for text in sealed if not any(re.search(pattern, text) for pattern in misprints)]
    faults += _unfounded_figures(traceable, rebuilt, record, in_full)
    return [f"{where}: {fault}." for fault in dict.fromkeys(faults)]


def _missing_particulars(sealed: list[str], rebuilt: list[str], record: Record) -> Iterator[str]:
    """Yield each text of the laboratory's that this release prints as it was typed, and the sealed lines lack."""
    sealed_page = squashed("\n".join(sealed))
    rebuilt_page = squashed("\n".join(rebuilt))
    for text in _particulars(record):
        if squashed(text) in rebuilt_page and squashed(text) not in sealed_page:
            yield text


def _particulars(record: Record) -> Iterator[str]:
    yield record.title
    for key, value in asdict(record.budget.certificate).items():
        if key in _KEYS_NOT_PRINTED_AS_TYPED or isinstance(value, int):
            continue
        if isinstance(value, list):
            yield from map(str, value)
        elif value:
            yield str(value)


def _missing_sentences(sealed: list[str], rebuilt: list[str], record: Record) -> Iterator[str]:
    """Yield each warning, departure and statement of the record that this release prints, and the sealed lines lack."""
    sentences = [*record.warnings, *record.departures]
    sentences += [result.statement for result in record.results.values()]
    if record.series and record.series.plateau:
        sentences.append(record.series.plateau.statement)

    def words_and_numbers(text: str) -> _WordsAndNumbers:
        return words(text), numbers(text, record.budget.certificate.decimal_comma)

    sealed_lines = [words_and_numbers(text) for text in sealed]
    rebuilt_lines = [words_and_numbers(text) for text in rebuilt]
    for sentence in sentences:
        wanted = words_and_numbers(sentence)
        if _is_in_a_line(wanted, rebuilt_lines) and not _is_in_a_line(wanted, sealed_lines):
            yield sentence


def _is_in_a_line(sentence: _WordsAndNumbers, lines: list[_WordsAndNumbers]) -> bool:
    wanted_words, wanted_numbers = sentence
    for words_of_line, numbers_of_line in lines:
        if is_subsequence(wanted_words, words_of_line) and is_subsequence(wanted_numbers, numbers_of_line):
            return True
    return False


def _unfounded_verdicts(sealed: list[str], rebuilt: list[str], decimal_comma: bool) -> Iterator[str]:
    """Each verdict must be one of the record's, and must stand beside the same figures."""
    sealed_verdicts = _verdicts_with_figures(sealed, decimal_comma)
    rebuilt_verdicts = _verdicts_with_figures(rebuilt, decimal_comma)
    shown = Counter(verdict for verdict, _ in sealed_verdicts)
    recorded = Counter(verdict for verdict, _ in rebuilt_verdicts)
    # Another release may print a verdict more often, so the counts are compared only if their totals agree.
    has_other_counts = shown.total() == recorded.total() and shown != recorded
    if shown.keys() != recorded.keys() or has_other_counts:
        yield f"its verdicts are {_listed(shown)}, and those of the record {_listed(recorded)}"

    for verdict, figures in sealed_verdicts:
        if not figures:
            continue
        expected = {other for other, other_figures in rebuilt_verdicts if other_figures == figures}
        if expected and verdict not in expected:
            yield f"it has {verdict} beside {figures[0]}, where the record gives {min(expected)}"


def _verdicts_with_figures(lines: list[str], decimal_comma: bool) -> list[tuple[str, list[Decimal]]]:
    verdicts = []
    for text in lines:
        for verdict in _VERDICT.findall(text):
            verdicts.append((verdict, numbers(text, decimal_comma)))
    return verdicts


def _listed(verdicts: Counter[str]) -> str:
    return ", ".join(f"{count} × {verdict}" for verdict, count in verdicts.items()) or "none"


def _unfounded_figures(sealed: list[str], rebuilt: list[str], record: Record, in_full: bool) -> Iterator[str]:
    """A line that this release has too must have its figures. In any other, each must be a figure of the record."""
    decimal_comma = record.budget.certificate.decimal_comma
    only_sealed = list(Counter(sealed) - Counter(rebuilt))
    only_rebuilt = list(Counter(rebuilt) - Counter(sealed))
    recorded_figures = _RecordedFigures(record, rebuilt)
    figures_by_words: dict[str, list[list[Decimal]]] = {}
    for text in only_rebuilt:
        figures_by_words.setdefault(skeleton(text, decimal_comma), []).append(numbers(text, decimal_comma))

    for text in only_sealed:
        counterparts = figures_by_words.get(skeleton(text, decimal_comma), [])
        if in_full and not words(text):  # bare numbers all look alike
            counterparts = []
        figures = numbers(text, decimal_comma)
        if counterparts and not any(_are_same_figures(figures, counterpart) for counterpart in counterparts):
            yield f"it has “{text[:300]}” where the record gives “{_most_similar(text, only_rebuilt)[:300]}”"
            continue
        for number in numbers(_CITATION.sub("", text), decimal_comma):
            if not _is_ordinal(number) and number not in recorded_figures:
                yield f"{number} in “{text[:300]}” is no figure of the record"


class _RecordedFigures:
    """The numbers that a certificate of a record can print."""

    def __init__(self, record: Record, rebuilt: list[str]) -> None:
        self._in_texts: set[Decimal] = set()
        self._unrounded: list[float] = []
        for text in rebuilt:
            self._in_texts.update(numbers(text, record.budget.certificate.decimal_comma))
        for leaf in record_values.leaves(storage.as_builtins(record)):
            if isinstance(leaf, str):
                self._in_texts.update(numbers(leaf))
            else:
                self._unrounded += [leaf, 100 * leaf, -leaf]  # as it is, in per cent, and as a correction
        self._unrounded.sort()

    def __contains__(self, number: Decimal) -> bool:
        return number in self._in_texts or is_rounding(number, self._unrounded)


def _is_ordinal(number: Decimal) -> bool:
    return last_place(number) == 1 and 0 <= number <= _LARGEST_ORDINAL


def _most_similar(text: str, lines: list[str]) -> str:
    return max(lines, key=lambda line: SequenceMatcher(None, text[:300], line[:300]).ratio())


def _are_same_figures(old: Sequence[Decimal], new: Sequence[Decimal]) -> bool:
    return all(_is_same_figure(old_number, new_number) for old_number, new_number in zip(old, new, strict=False))


def _is_same_figure(old: Decimal, new: Decimal) -> bool:
    """Another release may print more digits, or fewer."""
    if last_place(old) == last_place(new):
        return old == new
    return float(abs(old - new)) <= 0.55 * max(last_place(old), last_place(new))
