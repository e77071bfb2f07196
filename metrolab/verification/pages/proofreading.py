"""Striking the lines that a page must hold off its text, so that what is missing and what was added both show."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches

from metrolab.verification.outcome import Verification

_PAGE_NUMBERS = re.compile(r"(?:[^\W\d]{0,8}\d{1,4}(?:[^\W\d]{1,4}|/)\d{1,4})+")


@dataclass(frozen=True)
class Required:
    """A line that the page must hold. `pattern` is for one that may be spelt in more than one way."""

    heading: str
    text: str
    pattern: str | None = None

    def span(self, page: str) -> tuple[int, int] | None:
        if self.pattern is not None:
            match = re.search(self.pattern, page)
            return match.span() if match else None
        start = page.find(text := squashed(self.text))
        return (start, start + len(text)) if start >= 0 else None


@dataclass(frozen=True)
class Proof:
    positions: list[int | None]  # of each line on the page
    missed: list[Required]
    left: list[str]  # the pieces of the page that no line accounts for


def squashed(text: str) -> str:
    """Without what line breaking and fonts can change."""
    bare = re.sub(r"[\s\0\u200b\u2060\xad\ufe00-\ufe0f]+", "", unicodedata.normalize("NFKC", text))
    return bare.replace("\u2212", "-")


def strike(lines: Sequence[Required], running: Iterable[Required], text: str, margins: str = "") -> Proof:
    """Each of `lines` is struck once, the longest first. Those of `running` may stand any number of times."""
    page, margins = squashed(text), squashed(margins)
    positions: list[int | None] = [None] * len(lines)
    for i in sorted(range(len(lines)), key=lambda i: -len(squashed(lines[i].text))):
        if span := lines[i].span(page):
            positions[i], page = span[0], page[: span[0]] + "\0" * (span[1] - span[0]) + page[span[1] :]
    for line in sorted((line for line in running if squashed(line.text)), key=lambda line: -len(line.text)):
        page, margins = (re.sub(line.pattern or re.escape(squashed(line.text)), "\0", part) for part in (page, margins))
    left = re.findall("[^\0]+", page) + re.findall("[^\0]+", _PAGE_NUMBERS.sub("\0", margins))
    return Proof(positions, [line for line, at in zip(lines, positions, strict=True) if at is None], left)


def signs(text: str) -> list[str]:
    """The letters, digits and signs of typeset equations."""
    return re.findall(r"[^\W_]|[-+=·]", squashed(text))


def report(
    proof: Proof, equations: str, own_templates: bool, outcome: Verification, where: str = "printed page"
) -> None:
    """What is left of the page must be the equations, whose order a PDF does not keep, and no more."""
    outcome.differences += [_missed(where, line, proof.left) for line in proof.missed]
    typeset = Counter(signs(equations))
    strays = [piece for piece in proof.left if not signs(piece) and (not typeset or re.search(r"[^\s()|√∛]", piece))]
    if proof.missed or (Counter(signs("".join(proof.left))) == typeset and not strays):
        return
    extra = " | ".join(piece[:100] for piece in proof.left if Counter(signs(piece)) != typeset)[:500]
    if own_templates:
        outcome.checked.append(
            f"The lab's own templates were used. The record does not vouch for the equations, or for: {extra}"
        )
    else:
        outcome.differences.append(f"{where}: {'an equation was changed, or ' * bool(typeset)}text was added: {extra}")


def _missed(where: str, line: Required, left: list[str]) -> str:
    shown = get_close_matches(squashed(line.text)[:300], [piece[:300] for piece in left], n=1, cutoff=0.4)
    instead = f" In its place, without spaces: “{shown[0]}”." if shown else ""
    return f"{where}, under “{line.heading}”: it does not show “{line.text[:300]}”.{instead}"


def changes(where: str, expected: list[str], shown: list[str]) -> list[str]:
    if expected == shown:
        return []
    return [
        f"{where}: it has “{' '.join(shown[c:d])[:400]}” where the record gives “{' '.join(expected[a:b])[:400]}”."
        for kind, a, b, c, d in SequenceMatcher(None, expected, shown, autojunk=len(shown) > 2000).get_opcodes()
        if kind != "equal"
    ]
