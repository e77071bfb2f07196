"""The list of all corrections.

To add one, put a `Correction` into the `CORRECTIONS` of the module for its subject, in the folder of the last release
that has the fault, such as `releases/v0_2/`. Every module in that folder is read, so none can be forgotten.
"""

import importlib
import pkgutil
from types import ModuleType

from metrolab.errors import InputError
from metrolab.records.record import Record
from metrolab.verification import releases
from metrolab.verification.corrections.correction import Correction
from metrolab.verification.releases import v0_2 as release_0_2
from metrolab.verification.releases.v0_1 import corrections as release_0_1


def _corrections_in(package: ModuleType) -> list[Correction]:
    corrections: list[Correction] = []
    for module in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        corrections += getattr(importlib.import_module(module.name), "CORRECTIONS", [])
    return corrections


CORRECTIONS: list[Correction] = [
    *release_0_1.CORRECTIONS,
    *_corrections_in(release_0_2),
]


def of_release(record: Record) -> list[Correction]:
    """Return the corrections of the release that made the record."""
    release = releases.number(releases.of_record(record))
    return [correction for correction in CORRECTIONS if release in map(releases.number, correction.releases)]


def touching(recorded: Record, recomputed: Record) -> list[Correction]:
    """Return the corrections of the record's release that can have touched it."""
    try:
        return [correction for correction in of_release(recorded) if correction.touches(recorded, recomputed)]
    except InputError:  # the record has a unit that its budget cannot have given, so nothing is excused
        return []


def misprints(record: Record) -> list[str]:
    """Return a regular expression for each kind of line that the record's release misprinted on its certificate."""
    patterns: list[str] = []
    for correction in of_release(record):
        if correction.misprints and correction.touches(record, record):
            patterns += correction.misprints
    return patterns
