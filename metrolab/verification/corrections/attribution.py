"""Telling the differences that a correction explains from those that no release can have written."""

from metrolab.records.record import Record
from metrolab.verification import releases
from metrolab.verification.corrections import catalogue
from metrolab.verification.corrections.consistency import is_consistent
from metrolab.verification.corrections.correction import Correction
from metrolab.verification.corrections.restatement import restatements
from metrolab.verification.outcome import Verification
from metrolab.verification.replay.comparison import Difference

_MOST_PLACES_LISTED = 12


def report(differences: list[Difference], recorded: Record, recomputed: Record, outcome: Verification) -> None:
    """Add the differences of a replay to `outcome`, either as known corrections or as unexplained.

    They count as corrections only if every one of them is explained, and the record is consistent in itself.
    """
    corrections = catalogue.touching(recorded, recomputed)
    causes = {}
    for difference in differences:
        causes[str(difference)] = [correction for correction in corrections if correction.explains(difference.place)]

    all_explained = bool(corrections) and all(causes.values())
    if not all_explained or (differences and not is_consistent(recorded)):
        outcome.differences += causes.keys()
        return

    reason = _reason(recorded, corrections, differences)
    to_recall = list(restatements(recorded, recomputed))
    for correction in corrections:
        if correction.restates:
            to_recall += correction.restates(recorded, recomputed)
    if not to_recall:
        to_recall = [text for text, cause in causes.items() if not any(correction.certain for correction in cause)]
    if to_recall:
        to_recall[-1] += f" {reason}"
    for text in to_recall:
        outcome.add_correction(text)
    if differences and not to_recall:
        outcome.checked.append(
            f"{reason} The stated results and decisions hold all the same, but these could not be checked: "
            f"{_listed_places(differences)}."
        )


def _reason(recorded: Record, corrections: list[Correction], differences: list[Difference]) -> str:
    """Return a sentence that names the faults of the record's release that bear on this record."""
    relevant = []
    for correction in corrections:
        explains_some = any(correction.explains(difference.place) for difference in differences)
        if explains_some or correction.restates or not correction.alters:
            relevant.append(correction)
    faults = "; it ".join(correction.fault for correction in relevant or corrections)
    return f"Release {releases.of_record(recorded)} {faults}."


def _listed_places(differences: list[Difference]) -> str:
    places = [difference.place for difference in differences[:_MOST_PLACES_LISTED]]
    if len(differences) > _MOST_PLACES_LISTED:
        places.append("…")
    return ", ".join(places)
