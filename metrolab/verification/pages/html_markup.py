"""Checking that an HTML page has only the markup that its release writes, for a page that cannot be rendered again."""

import base64
import hashlib
import re
import sys
from collections.abc import Iterator
from typing import Any

from metrolab.records.record import Record
from metrolab.verification import releases
from metrolab.verification.pages import markup_rules, whole_files
from metrolab.verification.releases import markup
from metrolab.version import VERSION

WHERE = "printed page"

# The style sheet holds the running heads, with each character escaped as six hexadecimal digits.
_RUNNING_HEAD = re.compile(r'content: "((?:\\[0-9a-f]{6})*)"')


def faults(page: bytes, root: Any, record: Record) -> list[str]:
    """Return what the page has that the release did not write. `page` is without its seal, and `root` is its tree."""
    facts = markup.of_record(record)
    found = markup_rules.faults(markup_rules.from_html(whole_files.text_of(page)), facts["html"], WHERE)
    if not found:  # The other checks rely on the form of the page.
        found += _style_faults(root, facts["style_sheet"])
        found += _table_faults(root)
        found += _logo_faults(root, record)
        found += _plot_faults(root, facts["svg"])
    if found and releases.number(releases.of_record(record)) > releases.number(VERSION):
        found.append(f"{WHERE}: its record names a later release, whose markup is not known. Install a newer metrolab.")
    return found


def running_heads(root: Any) -> list[str]:
    """Return the texts that the style sheet prints in the margins."""
    heads = []
    for escaped in _RUNNING_HEAD.findall(root.findtext("head/style") or ""):
        code_points = [int(digits, 16) for digits in re.findall(r"\w{6}", escaped)]
        heads.append("".join(chr(min(code_point, sys.maxunicode)) for code_point in code_points))
    return heads


def _style_faults(root: Any, digest: str) -> Iterator[str]:
    sheet = _RUNNING_HEAD.sub('content: ""', root.findtext("head/style") or "")
    # Bytes are split at ASCII spaces alone. In CSS any other space voids its rule.
    if hashlib.sha256(b" ".join(sheet.encode().split())).hexdigest() != digest:
        yield f"{WHERE}: its style sheet is not that of its release."


def _table_faults(root: Any) -> Iterator[str]:
    """An empty cell adds no text, but it moves figures under other headings."""
    if any(len({len(row) for row in table.iter("tr")}) > 1 for table in root.iter("table")):
        yield f"{WHERE}: the rows of a table have different numbers of cells."


def _logo_faults(root: Any, record: Record) -> Iterator[str]:
    logo = record.readings.get("certificate.logo")
    recorded = []
    if logo is not None and logo.figure is not None:
        recorded.append(f"data:image/jpeg;base64,{logo.figure.picture}")
    if root.xpath("//header/img/@src") != recorded:
        yield f"{WHERE}: the logo is not that of the record."


def _plot_faults(root: Any, rules: markup_rules.Rules) -> Iterator[str]:
    for number, source in enumerate(root.xpath("//figure/img/@src"), start=1):
        where = f"{WHERE}, plot {number}"
        try:
            svg = base64.b64decode(source.partition(",")[2], validate=True)
        except ValueError:
            yield f"{where}: it is damaged."
            continue
        yield from markup_rules.faults(markup_rules.from_xml(svg), rules, where)
