"""The markup of an HTML page of release 0.1.0. It has no seal, so only what that release writes is allowed."""

import re
from collections.abc import Iterator
from typing import Any

from metrolab.records.opening import OpenedFile
from metrolab.records.record import Record
from metrolab.verification.pages import html_markup
from metrolab.verification.pages.proofreading import signs, squashed
from metrolab.verification.releases.v0_1.equations import terms_of_mathml


def running_heads(root: Any) -> str:
    """Return the page's title, and the text that its style sheet prints in the margins."""
    title: str = root.findtext("head/title") or ""
    return title + "".join(html_markup.running_heads(root))


def differences(opened: OpenedFile, record: Record, equations: str) -> Iterator[str]:
    """Yield what the markup has that the release did not write. `equations` are the terms that it must typeset."""
    yield from html_markup.faults(opened.data, opened.root, record)
    for figure in opened.root.iter("figure"):
        if squashed("".join(figure.xpath("img/@alt"))) != squashed(figure.text_content()):
            yield "printed page: the description of a plot is not its caption."
    yield from _reordered_equations(opened.root, equations)


def _reordered_equations(root: Any, equations: str) -> Iterator[str]:
    """Proofreading has counted the signs of the equations. Only the MathML shows their order."""
    shown = _without_brackets("".join(map(terms_of_mathml, root.iter("math"))))
    recorded = _without_brackets(equations)
    has_same_signs = sorted(signs(shown)) == sorted(signs(recorded))
    reads_the_same = shown.replace(",", ".") == recorded.replace(",", ".")
    if has_same_signs and not reads_the_same:
        yield f"printed page: an equation was changed: it reads “{shown[:300]}”, and the record's “{recorded[:300]}”."


def _without_brackets(terms: str) -> str:
    return re.sub(r"[()_]", "", squashed(terms))
