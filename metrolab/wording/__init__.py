"""All that an evaluation has to say, worded in one place: the TOML files of this folder.

Each file has up to three tables of templates, by code. A `[warning]` means that the result or the decision may be
wrong, and goes on page one. A `[note]` goes into an annex. A `[phrase]` is any other text of a report.
A code is stable; its words may change in any release.
"""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any, Literal

from msgspec.structs import replace

from metrolab.report_items import Data

Level = Literal["warning", "note"]


class Finding(Data, frozen=True, kw_only=True):
    """A warning or a note. `about` names an input, an output or a file, and `figures` are those in the text."""

    code: str
    level: Level
    about: str = ""
    text: str
    figures: dict[str, int | float | str] = {}


@cache
def catalogue() -> dict[str, tuple[str, str]]:
    """The table and the template of each code."""
    templates: dict[str, tuple[str, str]] = {}
    for path in sorted(files(__name__).iterdir(), key=lambda path: path.name):
        if path.name.endswith(".toml"):
            for table, entries in tomllib.loads(path.read_text(encoding="utf-8")).items():
                templates |= {code: (table, " ".join(text.split())) for code, text in entries.items()}
    return templates


def phrase(code: str, /, **figures: Any) -> str:
    return catalogue()[code][1].format(**figures)


def finding(code: str, about: str = "", /, **figures: Any) -> Finding:
    plain = {name: figure.item() if hasattr(figure, "item") else figure for name, figure in figures.items()}
    level: Level = "warning" if catalogue()[code][0] == "warning" else "note"
    return concerning(about, Finding(code=code, level=level, text=phrase(code, **plain), figures=plain))


def concerning(about: str, finding: Finding) -> Finding:
    """The finding, placed under a name: that of its file, or of its point in a series."""
    if not about:
        return finding
    return replace(finding, about=", ".join(filter(None, (about, finding.about))), text=f"{about}: {finding.text}")


def warnings(findings: list[Finding]) -> list[str]:
    return [finding.text for finding in findings if finding.level == "warning"]


def as_note(finding: Finding, harmless: Any = True) -> Finding:
    """A warning becomes a note where its figures show that it cannot matter."""
    return replace(finding, level="note") if harmless else finding
