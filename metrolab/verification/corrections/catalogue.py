"""The list of all corrections.

To add one, put a `Correction` into the `CORRECTIONS` of the module for its subject. A new subject gets a module in this
folder, and a line below. The faults that only release 0.1.0 had are in `releases/v0_1/corrections.py`.
"""

from metrolab.errors import InputError
from metrolab.records.record import Record
from metrolab.verification import releases
from metrolab.verification.corrections.correction import Correction
from metrolab.verification.releases.v0_1 import corrections as release_0_1

CORRECTIONS: list[Correction] = [
    *release_0_1.CORRECTIONS,
]


def touching(recorded: Record, recomputed: Record) -> list[Correction]:
    """Return the corrections of the record's release that can have touched it."""
    release = releases.number(releases.of_record(recorded))
    of_release = [correction for correction in CORRECTIONS if release in map(releases.number, correction.releases)]
    try:
        return [correction for correction in of_release if correction.touches(recorded, recomputed)]
    except InputError:  # the record has a unit that its budget cannot have given, so nothing is excused
        return []
