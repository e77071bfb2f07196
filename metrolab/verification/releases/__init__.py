"""What is known of each release, so that the files that it issued can be checked.

Each release from 0.2.0 on has a TOML file here. All that serves only release 0.1.0 is in `v0_1`.
"""

import re
import tomllib
from functools import cache
from importlib.resources import files

from metrolab.records.record import Record
from metrolab.version import VERSION

_MOST_DIGITS = 9  # of one part of a version, which may come from an edited record


def number(version: str) -> tuple[int, ...]:
    """Return a version in a form that can be compared: "0.2.0" becomes (0, 2, 0)."""
    parts = re.findall(r"[0-9]+", version)[:3]
    return tuple(int(part[:_MOST_DIGITS]) for part in parts)


def of_record(record: Record) -> str:
    """Return the version of the release that made the record."""
    return record.software.get("metrolab", "")


def is_earlier(record: Record) -> bool:
    """Return whether the record was made by a release before this one."""
    return number(of_record(record)) < number(VERSION)


@cache
def warning_codes(version: str) -> frozenset[str]:
    """Return the codes of the warnings that a release gives whenever their cause holds.

    A release without a file of its own gives those of the latest release before it.
    """
    paths = {number(path.name): path for path in files(__name__).iterdir() if path.name.endswith(".toml")}
    not_later = [release for release in paths if release <= number(version)]
    release = max(not_later, default=min(paths))
    facts = tomllib.loads(paths[release].read_text(encoding="utf-8"))
    return frozenset(facts["warnings"])
