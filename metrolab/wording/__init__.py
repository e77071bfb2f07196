"""The words of all warnings, notes and phrases, which stand in the TOML files of this folder.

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
    """Return, for each code, the name of the table in which it stands and its template on one line."""
    templates = {}
    for path in sorted(files(__name__).iterdir(), key=lambda path: path.name):
        if not path.name.endswith(".toml"):
            continue
        tables = tomllib.loads(path.read_text(encoding="utf-8"))
        for table, entries in tables.items():
            for code, text in entries.items():
                templates[code] = (table, " ".join(text.split()))
    return templates


def phrase(code: str, /, **figures: Any) -> str:
    """Return the text of a code, with the figures filled in."""
    _, template = catalogue()[code]
    return template.format(**figures)


def finding(code: str, about: str = "", /, **figures: Any) -> Finding:
    """Return the warning or the note that has this code. `about` names what it concerns, and heads its text."""
    table, _ = catalogue()[code]
    level: Level = "warning" if table == "warning" else "note"
    figures = {name: _as_builtin(figure) for name, figure in figures.items()}
    return concerning(about, Finding(code=code, level=level, text=phrase(code, **figures), figures=figures))


def _as_builtin(figure: Any) -> Any:
    """Turn a NumPy scalar into a Python number, which a record can store."""
    if hasattr(figure, "item"):
        return figure.item()
    return figure


def concerning(about: str, finding: Finding) -> Finding:
    """Return the finding with a name in front of it, such as that of its file or of its point in a series."""
    if not about:
        return finding
    subjects = about
    if finding.about:
        subjects = f"{about}, {finding.about}"
    return replace(finding, about=subjects, text=f"{about}: {finding.text}")


def warnings(findings: list[Finding]) -> list[str]:
    """Return the texts of those findings that are warnings."""
    return [finding.text for finding in findings if finding.level == "warning"]


def as_note(finding: Finding, harmless: Any = True) -> Finding:
    """Return a warning as a note if it is `harmless`, that is, if its figures show that it cannot matter."""
    if harmless:
        return replace(finding, level="note")
    return finding
