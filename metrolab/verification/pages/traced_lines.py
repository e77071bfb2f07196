"""Tracing the figures, units, limits and decisions of lines that another build has worded.

A line is reduced to all that is not plain prose: its numbers, symbols, units, signs and verdicts, in their order. Each
line with a figure, a unit or a verdict must then have its own counterpart among the lines that this release prints.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches

from metrolab.quantities.unit_format import label
from metrolab.records.record import Record
from metrolab.reporting import contents
from metrolab.reporting.sealing import EQUATION, RUNNING, Line
from metrolab.verification.pages.printed_numbers import is_subsequence, last_place, numbers, skeleton
from metrolab.verification.releases.v0_2 import printed_roles

_NOT_FIGURES = re.compile(
    r"""
    (?:§§?|\b(?:JCGM|ISO|IEC|ILAC|EA|SHA|clause)) [-/\ ,§]* [A-Z]? [\d.,:/]* \d    # a citation
    | (?i:\bannex(?:es)?\ [a-z]\b) | ⟦digest:\d+⟧
    | (?:^|(?<=\.\ )) A (?=\ [a-z])                                               # the article, not the ampere
    """,
    re.VERBOSE,
)
# Release 0.2.0 stated the sign of fewer results than this release does for the same record.
_SIGN_CONVENTION = re.compile(
    r"(?:^|, )(?!\d)\w+, positive where (?:the \w+ )?(?!\d)\w+ exceeds (?:the \w+ )?(?!\d)\w+:$"
)
_TOKEN = re.compile(r"[^\s,.;:()\[\]]+")
_LONG_WORD = re.compile(r"[A-Za-z][a-z]{3,}(?:['’-][a-z]+)*")
_SHORT_WORD = re.compile(r"[a-z]{2,3}")
_COMMON_WORD = re.compile(r"a|[Aa]nd?|[Aa]re|[Aa][st]|[Bb][ey]|[Ff]or|[Hh]as|[Ii][nst]|its|[Oo][fn]|[Tt]he|[Tt]o")
_VERDICT = re.compile(r"(?i:pass|fail|(?:un)?satisfactory)|DRAFT")
_WORD_OF_A_LIMIT = re.compile(r"(?i)not?|yes|conditional|most|least|above|below|upper|lower|within|outside|more|less")
_DIGITS_OF_A_CLOSE_ROUNDING = 5
_MOST_FAULTS = 50


@dataclass(frozen=True)
class _Reading:
    """A line as it is traced. `marks` are its tokens other than prose, with a # for each number."""

    text: str
    marks: tuple[str, ...]
    figures: tuple[Decimal, ...]
    prose: tuple[str, ...]
    states_something: bool  # It has a figure, a unit or a verdict.


class _Reader:
    """Reads lines by the units and the names of one record."""

    def __init__(self, record: Record) -> None:
        self._decimal_comma = record.budget.certificate.decimal_comma
        self._units = set(_TOKEN.findall(" ".join(map(label, units_of(record)))))
        self._symbols = {*record.results, *record.inputs, *record.intermediates, *record.figures}
        names = [*self._symbols, *(point.group for point in contents.points(record))]
        names += [component.name for quantity in record.inputs.values() for component in quantity.components]
        self._names = set(_TOKEN.findall(" ".join(names).casefold()))

    def read(self, text: str) -> _Reading:
        traced = _NOT_FIGURES.sub("", _SIGN_CONVENTION.sub("", text))
        tokens = _TOKEN.findall(skeleton(traced, self._decimal_comma))
        marks = []
        prose = []
        for previous, token in zip(["", *tokens], tokens, strict=False):
            if self._is_prose(token, previous):
                prose.append(token.casefold())
            else:
                marks.append(token)
        has_unit = any(mark == "/" or (mark in self._units and mark not in self._symbols) for mark in marks)
        has_verdict = any(_VERDICT.fullmatch(mark) for mark in marks)
        has_digit = any(character.isdigit() for mark in marks if mark not in self._symbols for character in mark)
        figures = tuple(numbers(traced, self._decimal_comma))
        return _Reading(
            text, tuple(marks), figures, tuple(prose), bool(figures) or has_digit or has_unit or has_verdict
        )

    def _is_prose(self, token: str, previous: str) -> bool:
        if _COMMON_WORD.fullmatch(token):
            return not (token in self._units and previous in ("#", "/"))
        if token in self._units or _VERDICT.fullmatch(token) or _WORD_OF_A_LIMIT.fullmatch(token):
            return False
        if _SHORT_WORD.fullmatch(token):  # It may be a unit that the record lacks.
            return token not in self._symbols and previous not in ("#", "/")
        return _LONG_WORD.fullmatch(token) is not None

    def have_same_subject(self, old: _Reading, new: _Reading) -> bool:
        """Another release may name more of the record's quantities, groups and components, or fewer, but no others."""
        old_names = [word for word in old.prose if word in self._names]
        new_names = [word for word in new.prose if word in self._names]
        return is_subsequence(old_names, new_names) or is_subsequence(new_names, old_names)


def units_of(record: Record) -> set[str]:
    """Return the units of the record's quantities, figures and points."""
    quantities: list[contents.Estimate] = [*record.results.values(), *record.inputs.values()]
    quantities += record.intermediates.values()
    units = {quantity.unit for quantity in quantities} | {figure.unit for figure in record.figures.values()}
    if record.series:
        units.add(record.series.at_unit)
    return units


def faults(sealed: Sequence[Line], rebuilt: Sequence[Line], record: Record) -> Iterator[str]:
    """Yield what the sealed lines state otherwise than the rebuilt ones, or beyond them, or fail to state.

    A rebuilt line under the heading `RUNNING` may stand anywhere, or be left out.
    """
    reader = _Reader(record)
    sealed_texts = Counter(text for _, text in sealed)
    rebuilt_texts = Counter(text for _, text in rebuilt)
    only_sealed = [reader.read(text) for text in (sealed_texts - rebuilt_texts).elements()]
    only_rebuilt = [reader.read(text) for text in (rebuilt_texts - sealed_texts).elements()]

    unfounded: list[_Reading] = []
    for line in only_sealed:
        counterpart = _counterpart(line, only_rebuilt, reader)
        if counterpart:
            only_rebuilt.remove(counterpart)
        else:
            unfounded.append(line)
        if sum(line.states_something for line in unfounded) == _MOST_FAULTS:
            break

    placed = {text for heading, text in rebuilt if heading != RUNNING and not _SIGN_CONVENTION.search(text)}
    lacking = [line.text for line in only_rebuilt if line.states_something and line.text in placed]
    for line in unfounded:
        nearest = get_close_matches(line.text, lacking[:_MOST_FAULTS], n=1)
        if nearest:
            lacking.remove(nearest[0])
            yield f"it has “{line.text[:300]}” where the record gives “{nearest[0][:300]}”"
        elif line.states_something:
            yield f"“{line.text[:300]}” has a figure, a unit or a decision that the record does not give there"

    # A later release may say more in its annexes.
    required = {text for heading, text in rebuilt if heading != RUNNING and "annex" not in heading.casefold()}
    yield from (f"it does not show “{text[:300]}”" for text in lacking[:_MOST_FAULTS] if text in required)
    yield from _excused(sealed, rebuilt)
    yield from _misplaced(sealed, rebuilt, reader, has_same_layout=printed_roles.is_of_release(record))


def _excused(sealed: Sequence[Line], rebuilt: Sequence[Line]) -> Iterator[str]:
    """Yield each line that is sealed as a running head or an equation, which the pages then need not show as it is."""
    loose = (RUNNING, EQUATION)
    sealed_loose = {text for heading, text in sealed if heading in loose}
    rebuilt_loose = {text for heading, text in rebuilt if heading in loose}
    for text in sorted((sealed_loose - rebuilt_loose) & {text for _, text in rebuilt}):
        yield f"“{text[:300]}” is out of its place"


def _counterpart(line: _Reading, candidates: list[_Reading], reader: _Reader) -> _Reading | None:
    """Return the line that states the same. If some have the very same words, it must be one of those."""
    same_words = [other for other in candidates if other.prose == line.prose]
    for other in same_words or candidates:
        if other.marks == line.marks and _are_same_figures(line, other) and reader.have_same_subject(line, other):
            return other
    return None


def _are_same_figures(old: _Reading, new: _Reading) -> bool:
    return len(old.figures) == len(new.figures) and all(map(_is_same_figure, old.figures, new.figures))


def _is_same_figure(old: Decimal, new: Decimal) -> bool:
    """Another release may print a long number with more digits, or fewer. A short one would be another limit."""
    if old == new:
        return True
    digits = min(len(old.as_tuple().digits), len(new.as_tuple().digits))
    if last_place(old) == last_place(new) or digits < _DIGITS_OF_A_CLOSE_ROUNDING:
        return False
    return float(abs(old - new)) <= 0.55 * max(last_place(old), last_place(new))


def _misplaced(
    sealed: Sequence[Line], rebuilt: Sequence[Line], reader: _Reader, has_same_layout: bool
) -> Iterator[str]:
    """Yield the first line that has changed places with one of its kind, or with any if the layout is known."""

    def by_kind(lines: Sequence[Line]) -> dict[object, list[_Reading]]:
        kinds: dict[object, list[_Reading]] = defaultdict(list)
        for heading, text in lines:
            line = reader.read(text)
            if line.states_something and heading != RUNNING:
                kind = (line.prose, tuple(_VERDICT.sub("#", mark) for mark in line.marks))
                kinds[None if has_same_layout else kind].append(line)
        return dict(kinds)

    rebuilt_kinds = by_kind(rebuilt)
    for kind, old_lines in by_kind(sealed).items():
        new_lines = rebuilt_kinds.get(kind, [])
        common = {_content(line) for line in old_lines} & {_content(line) for line in new_lines}
        remaining = iter(_content(line) for line in new_lines)
        for line in old_lines:
            if _content(line) in common and _content(line) not in remaining:
                yield f"“{line.text[:300]}” is out of its place"
                return


def _content(line: _Reading) -> object:
    return line.marks, line.figures
