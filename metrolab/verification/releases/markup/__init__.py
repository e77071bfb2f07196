"""The markup that each release writes. A release without a file here writes that of the latest release before it."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from metrolab.records.record import Record
from metrolab.verification import releases

_FIRST_OF_FORMAT_2 = (0, 2, 0)


def of_record(record: Record) -> dict[str, Any]:
    """Return the digest of the style sheet, and the rules for HTML, SVG and DCC, of the release that made a record."""
    facts = _facts_by_release()
    if record.format == 1:
        return facts[min(facts)]
    version = max(releases.number(releases.of_record(record)), _FIRST_OF_FORMAT_2)
    return facts[max(release for release in facts if release <= version)]


@cache
def _facts_by_release() -> dict[tuple[int, ...], dict[str, Any]]:
    paths = [path for path in files(__name__).iterdir() if path.name.endswith(".toml")]
    return {releases.number(path.name): tomllib.loads(path.read_text(encoding="utf-8")) for path in paths}
