"""The description of one wrong result that a later release has corrected. `catalogue.py` lists them all."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from msgspec import to_builtins

from metrolab.records.record import Record
from metrolab.verification import record_values

# It is given the stored record, and the record that this release makes of the same budget and readings.
RecordTest = Callable[[Record, Record], bool]

# The usual values of `Correction.alters`.
FINDINGS = ("warnings", "findings")
DECISIONS = (r".*\.conformity\b", r".*\.monte_carlo\.within_limits$", r"(series\.points\[\d+\]\.)?decision$", *FINDINGS)
DERIVED_FIGURES = ("results", "intermediates", "correlations", "series", "regions", "decision", "sections", *FINDINGS)
ALL_FIGURES = (*DERIVED_FIGURES, "inputs", "departures", "simulation")


@dataclass(frozen=True, kw_only=True)
class Correction:
    """A fault of earlier releases that gave wrong results.

    Attributes:
        fault: The words that complete the sentence "Release 0.1.0 ...", such as "counted a turn as 2π".
        releases: Every release that has the fault.
        touches: Tells whether the fault can have touched a record of one of those releases.
        alters: Regular expressions that match the start of each place in the record whose figure no longer replays,
            such as `results.R.value`. It is empty if every figure replays, and only the conclusion differs.
        certain: True if `touches` finds the fault itself, and False if it finds merely a budget that might have it.
            Only a certain correction excuses a difference that leaves the stated results as they are.
        restates: Gives a sentence with the old and the right figure for what is wrong beyond the results, decisions,
            limits, guard bands, probabilities and relative U, which are compared anyway. Each sentence is a recall.
        misprints: Regular expressions that are found in the lines of the pages, or the texts of the DCC, that the fault
            got wrong though the record is right. They are not traced to the record, so `restates` must report them.
            For this, `touches` is given the stored record twice.
    """

    fault: str
    releases: tuple[str, ...]
    touches: RecordTest
    alters: tuple[str, ...] = ()
    certain: bool = True
    restates: Callable[[Record, Record], Iterable[str]] | None = None
    misprints: tuple[str, ...] = ()

    def explains(self, place: str) -> bool:
        """Return whether the correction can change the figure at this place of a record."""
        return any(re.match(pattern, place) for pattern in self.alters)


def budget_texts(record: Record) -> list[str]:
    """Return the texts of the record's budget that can bear on a figure, and the units of its inputs."""
    budget = to_builtins(record.budget) | {"title": "", "certificate": {}}
    units = [input_quantity.unit for input_quantity in record.inputs.values()]
    return record_values.texts(budget) + units


def budget_contains(pattern: str) -> RecordTest:
    """Return a test of whether a regular expression occurs in any of the stored record's `budget_texts`."""

    def touches(recorded: Record, recomputed: Record) -> bool:
        return any(re.search(pattern, text) for text in budget_texts(recorded))

    return touches
