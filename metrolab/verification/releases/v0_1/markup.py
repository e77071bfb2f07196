"""The markup of an HTML page of release 0.1.0. Edited markup can hide a line, or lay another over it."""

import hashlib
import re
import sys
from collections.abc import Iterator
from typing import Any

from metrolab.adapters.files import decode
from metrolab.records.opening import OpenedFile
from metrolab.records.record import Record
from metrolab.verification.pages.proofreading import signs, squashed
from metrolab.verification.releases.v0_1.equations import terms_of_mathml
from metrolab.verification.releases.v0_1.facts import facts

# The style sheet holds the running heads, with each character escaped as six hexadecimal digits.
_RUNNING_HEAD = r'content: "((?:\\[0-9a-f]{6})*)"'
_TITLE = r"<title>[^<]*</title>"


def running_heads(root: Any) -> str:
    """Return the page's title, and the text that its style sheet prints in the margins."""
    title: str = root.findtext("head/title") or ""
    escaped = "".join(re.findall(_RUNNING_HEAD, root.findtext("head/style") or ""))
    code_points = [int(digits, 16) for digits in re.findall(r"\w{6}", escaped)]
    return title + "".join(chr(min(code_point, sys.maxunicode)) for code_point in code_points)


def differences(opened: OpenedFile, record: Record, equations: str) -> Iterator[str]:
    """Yield what the markup has that the release did not write. `equations` are the terms that it must typeset."""
    page = decode(opened.data)[0]
    if _digest_of_head(page) != facts()["html_head"]:
        yield "printed page: its style sheet or its head was changed."
    added = _added_elements(opened.root)
    if added:
        yield f"printed page: markup was added: {', '.join(added)[:300]}."
    if opened.root.xpath("//img[@class]/@src") != _logos(record):
        yield "printed page: the logo is not that of the record."
    yield from _reordered_equations(opened.root, equations)


def _digest_of_head(page: str) -> str:
    """Return the SHA-256 of the part of the head that is the same in every certificate."""
    head = page.partition("<body")[0]
    head = re.sub(f"{_TITLE}|{_RUNNING_HEAD}", "", head)
    return hashlib.sha256(" ".join(head.split()).encode()).hexdigest()


def _added_elements(root: Any) -> list[str]:
    selectors = {_selector(element) for element in root.iter("*")}
    added = sorted(selectors - set(facts()["html_elements"].split()))
    if len(root.xpath("//script | //style")) != 2:  # the record, and the style sheet
        added.append("script or style")
    if len(root.xpath("//img[not(@class)]")) != len(root.xpath("//figure[figcaption]/img[1]")):
        added.append("img")
    return added


def _selector(element: Any) -> str:
    """Describe an element by its tag, its classes and the names of its other attributes, as in `img.logo[alt,src]`."""
    selector = ".".join([element.tag, *element.get("class", "").split()])
    attributes = ",".join(name for name in element.attrib if name != "class")
    if attributes:
        return f"{selector}[{attributes}]"
    return selector


def _logos(record: Record) -> list[str]:
    logo = record.readings.get("certificate.logo")
    if logo is None or logo.figure is None:
        return []
    return [f"data:image/jpeg;base64,{logo.figure.picture}"]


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
