"""Striking the lines that a page must hold off its text, so that what is missing and what was added both show."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches

from metrolab.verification.outcome import Verification

_STRUCK = "\0"  # stands in the text for a character that a line accounts for
_INVISIBLE = re.compile(r"[\s\0\u200b\u2060\xad\ufe00-\ufe0f]+")
_PAGE_NUMBERS = re.compile(r"(?:[^\W\d]{0,8}\d{1,4}(?:[^\W\d]{1,4}|/)\d{1,4})+")  # as in "Page1of3" or "1/3"
_NOT_A_FENCE = re.compile(r"[^\s()|√∛]")


@dataclass(frozen=True)
class RequiredLine:
    """A line that the page must hold. It has a `pattern` if it may be spelt in more than one way."""

    heading: str
    text: str
    pattern: str | None = None

    def span(self, page: str) -> tuple[int, int] | None:
        """Return where the line first starts and ends on a squashed page, or None if it is not there."""
        if self.pattern is not None:
            match = re.search(self.pattern, page)
            if match is None:
                return None
            return match.span()
        text = squashed(self.text)
        start = page.find(text)
        if start < 0:
            return None
        return start, start + len(text)


@dataclass(frozen=True)
class Proof:
    """What striking the required lines off a page has shown."""

    positions: list[int | None]  # of each line on the page
    missed: list[RequiredLine]
    leftovers: list[str]  # the pieces of the page that no line accounts for


def squashed(text: str) -> str:
    """Return the text without what line breaking and fonts can change: spaces, ligatures and the kind of minus sign."""
    normalised = unicodedata.normalize("NFKC", text)
    return _INVISIBLE.sub("", normalised).replace("\u2212", "-")


def signs(text: str) -> list[str]:
    """Return the letters, digits and operators of typeset equations."""
    return re.findall(r"[^\W_]|[-+=·]", squashed(text))


def strike(lines: Sequence[RequiredLine], running: Iterable[RequiredLine], text: str, margins: str = "") -> Proof:
    """Strike each of `lines` off the text once, and the `running` lines off the text and the margins wherever they are.

    The longest lines go first, so that a short one cannot take a part of another.
    """
    page = squashed(text)
    positions: list[int | None] = [None] * len(lines)
    longest_first = sorted(enumerate(lines), key=lambda item: len(squashed(item[1].text)), reverse=True)
    for index, line in longest_first:
        span = line.span(page)
        if span is not None:
            start, end = span
            positions[index] = start
            page = page[:start] + _STRUCK * (end - start) + page[end:]

    margins = squashed(margins)
    for line in sorted(running, key=lambda line: len(line.text), reverse=True):
        if squashed(line.text):
            pattern = line.pattern or re.escape(squashed(line.text))
            page = re.sub(pattern, _STRUCK, page)
            margins = re.sub(pattern, _STRUCK, margins)
    margins = _PAGE_NUMBERS.sub(_STRUCK, margins)

    missed = [line for line, position in zip(lines, positions, strict=True) if position is None]
    pieces = page.split(_STRUCK) + margins.split(_STRUCK)
    return Proof(positions=positions, missed=missed, leftovers=[piece for piece in pieces if piece])


def report(
    proof: Proof,
    outcome: Verification,
    *,
    equations: str = "",
    has_lab_templates: bool = False,
    where: str = "printed page",
) -> None:
    """Add the missed lines to `outcome`, or else the text that is left over beside the page's `equations`."""
    if proof.missed:
        outcome.differences += [_missed_line(where, line, proof.leftovers) for line in proof.missed]
        return
    signs_of_equations = Counter(signs(equations))
    if _are_only_equations(proof.leftovers, signs_of_equations):
        return

    pieces = [piece[:100] for piece in proof.leftovers if Counter(signs(piece)) != signs_of_equations]
    added = " | ".join(pieces)[:500]
    if has_lab_templates:
        outcome.checked.append(
            f"The lab's own templates were used. The record does not vouch for the equations, or for: {added}"
        )
    elif signs_of_equations:
        outcome.differences.append(f"{where}: an equation was changed, or text was added: {added}")
    else:
        outcome.differences.append(f"{where}: text was added: {added}")


def _are_only_equations(leftovers: list[str], signs_of_equations: Counter[str]) -> bool:
    """The signs are only counted, since a PDF does not keep their order."""
    if Counter(signs("".join(leftovers))) != signs_of_equations:
        return False
    punctuation = "".join(piece for piece in leftovers if not signs(piece))
    if signs_of_equations:
        return _NOT_A_FENCE.search(punctuation) is None
    return not punctuation


def _missed_line(where: str, line: RequiredLine, leftovers: list[str]) -> str:
    message = f"{where}, under “{line.heading}”: it does not show “{line.text[:300]}”."
    candidates = [piece[:300] for piece in leftovers]
    nearest = get_close_matches(squashed(line.text)[:300], candidates, n=1, cutoff=0.4)
    if nearest:
        message += f" In its place, without spaces: “{nearest[0]}”."
    return message


def changes(where: str, expected: list[str], shown: list[str]) -> list[str]:
    """Return a message for each run of lines in which `shown` differs from `expected`."""
    if expected == shown:
        return []
    matcher = SequenceMatcher(None, expected, shown, autojunk=len(shown) > 2000)
    messages = []
    for kind, expected_start, expected_end, shown_start, shown_end in matcher.get_opcodes():
        if kind != "equal":
            in_file = " ".join(shown[shown_start:shown_end])
            in_record = " ".join(expected[expected_start:expected_end])
            messages.append(f"{where}: it has “{in_file[:400]}” where the record gives “{in_record[:400]}”.")
    return messages
