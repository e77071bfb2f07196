"""Whether the text that a record seals follows from that record, whichever release worded it.

Throughout, `sealed` are the lines that were issued, and `rebuilt` those that this release makes of the same record.
"""

from collections.abc import Iterator
from decimal import Decimal

from msgspec.structs import asdict

from metrolab.records.record import Record
from metrolab.reporting import sealing
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import proofreading, traced_lines
from metrolab.verification.pages.printed_numbers import (
    is_subsequence,
    numbers,
    words,
)
from metrolab.verification.pages.proofreading import squashed
from metrolab.verification.releases.v0_2 import printed_roles

_KEYS_NOT_PRINTED_AS_TYPED = ("kind", "country", "logo", "cmc")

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
        elif lines != rebuilt_editions[edition]:
            differences += unfounded(where, lines, rebuilt_editions[edition], record)
    outcome.differences += differences

    is_reworded = not same_build and rebuilt_editions != record.printed
    if is_reworded and not differences:
        outcome.checked.append(
            "This release words the certificate otherwise. The figures, units, limits, decisions and warnings of the "
            "sealed text were traced to the record; its other words could not be checked."
        )


def unfounded(where: str, sealed: list[sealing.Line], rebuilt: list[sealing.Line], record: Record) -> list[str]:
    """Return a message for all that the sealed lines have without ground in the record, or lack though it has it."""
    sealed_texts = [text for _, text in sealed]
    rebuilt_texts = [text for _, text in rebuilt]
    missing = [
        *_missing_particulars(sealed_texts, rebuilt_texts, record),
        *_missing_sentences(sealed_texts, rebuilt_texts, record),
    ]
    faults = [f"it does not show “{text[:300]}”" for text in missing]
    faults += traced_lines.faults(sealed, rebuilt, record)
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
