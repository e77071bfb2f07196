"""Replaying a record from what it holds."""

import re
from pathlib import Path

from msgspec import to_builtins

from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting import budget as budgets
from metrolab.budgeting import sources
from metrolab.budgeting.budget import Budget
from metrolab.errors import InputError
from metrolab.evaluation import analysis
from metrolab.models.python.model import Model
from metrolab.records import migrations, storage
from metrolab.records.record import Record
from metrolab.records.storage import Stored
from metrolab.verification import releases
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import sealed_text
from metrolab.verification.replay import corrections, raw_files, scatter, sentences
from metrolab.verification.replay.comparison import Difference, RecordComparer

_NOT_REPLAYED = ("format", "digest", "software", "sources", "budget_file", "templates", "readings", "budget", "printed")
_SENTENCES = ("findings", "warnings", "departures", "missing", "sections")


def is_same_build(record: Record) -> bool:
    return record.format > 1 and record.software.get("build") == analysis.software()["build"]


def replay(stored: Stored, model: Model | None = None, raw: Path | None = None) -> Verification:
    record, outcome = stored.record, Verification()
    if stored.is_intact:
        outcome.checked.append(f"The digest matches: {record.digest}.")
    else:
        outcome.differences.append("digest: it does not match, so the record was changed after it was written.")
    python = record.model.python
    if python and (model is None or model.source_hash() != python.sha256):
        cause = "was not given" if model is None else "has other source code than the one that was used"
        outcome.differences.append(
            f"model: nothing was recomputed, as the Python model {python.name} {cause}. Name its file with --model."
        )
        return outcome
    for place, readings in record.readings.items():
        if record.sources.get(readings.file, "") != readings.sha256:
            outcome.differences.append(f"sources.{readings.file}: it is not the SHA-256 that readings.{place} has.")
    work = _Replay(stored, model if python else None, outcome)
    try:
        work.recompute()
    except (InputError, LookupError) as error:
        work.refused(error)
    if raw is not None:
        raw_files.check(record, work.requests, raw, work.model, is_same_build(record), outcome)
    if record.format > 1 and not outcome.differences:
        sealed_text.check(record, is_same_build(record), outcome)
    return outcome


class _Replay:
    def __init__(self, stored: Stored, model: Model | None, outcome: Verification) -> None:
        self.stored, self.record, self.model, self.outcome = stored, stored.record, model, outcome
        self.requests: dict[str, Request] = {}
        self.release, self.lacks_readings = releases.of_record(self.record), False
        now = analysis.software()
        self.changed = {name: then for name, then in self.record.software.items() if now.get(name) != then}
        if listed := [f"{name} {then} (now {now.get(name, 'not used')})" for name, then in self.changed.items()]:
            outcome.checked.append(f"The record was made with {', '.join(listed)}.")

    def _readings(self, place: str, request: Request) -> Readings:
        self.requests[place] = request
        self.lacks_readings |= place not in self.record.readings
        return sources.from_record(self.record.readings)(place, request)

    def refused(self, error: Exception) -> None:
        plausible = isinstance(error, InputError) and not self.lacks_readings and corrections.is_consistent(self.record)
        if not (plausible and releases.is_earlier(self.record) and self.stored.is_intact):
            self.outcome.differences.append(f"budget: it no longer evaluates: {error}")
            return
        stated = "; ".join(result.statement for result in self.record.results.values())
        self.outcome.add_correction(
            f"It states {stated}. Release {self.release} accepted a budget that can give a wrong result, and this one "
            f"refuses it, so no figure was recomputed: {error}"
        )

    def recompute(self) -> None:
        record = self.record
        budget = budgets.build(migrations.as_evaluated(record), self._readings, self.model)
        fresh = analysis.evaluate(budget)
        precision = _precision(budget, fresh)
        same_software = is_same_build(record) and not self.changed
        differences = scatter.judge(record, fresh, budget, same_software, precision, self.outcome)
        concluded = analysis.conclude(budget, record) if record.simulation and fresh.simulation else fresh
        differences += self._compare(concluded, precision)
        self.outcome.checked.append(
            f"Every figure was recomputed, allowing {precision:g} of its scale for floating-point differences."
        )
        if (spec := migrations.with_its_options(record)) != budget.spec:
            fresh = analysis.evaluate(budgets.build(spec, self._readings, self.model))
        self._attribute(differences, fresh)
        if not is_same_build(record):
            self.outcome.checked.append(
                "Its statements, warnings and notes were checked by their figures; their words could not be."
            )
            added = sentences.new_warnings(record, fresh)
            self.outcome.checked += [f"This release warns: {text}" for text in added]

    def _compare(self, now: Record, precision: float) -> list[Difference]:
        record, same_build = self.record, is_same_build(self.record)
        earlier = releases.is_earlier(record) and not same_build
        old, new = self.stored.plain if earlier else storage.as_plain(record), storage.as_plain(now)
        typed = (
            None
            if same_build
            else {leaf for leaf in sealed_text.leaves(to_builtins(record.budget)) if isinstance(leaf, str)}
        )
        comparison = RecordComparer(precision, bool(self.changed), earlier, typed)
        keys = [key for key in old if key not in _NOT_REPLAYED and (same_build or key not in _SENTENCES)]
        differences = [difference for key in keys for difference in comparison.between(old[key], new[key], key)]
        if same_build:
            return differences
        worded = ("model.equations", "model.source")  # a method's own; the user's are among the sentences
        return [
            *(each for each in differences if not each.place.startswith(worded)),
            *sentences.differences(record, now),
        ]

    def _attribute(self, differences: list[Difference], today: Record) -> None:
        """Parts what a later release has corrected from what no release can have written."""
        outcome, record = self.outcome, self.record
        touching = corrections.touching(record, today)
        causes = {
            str(difference): [correction for correction in touching if re.match(correction.alters, difference.place)]
            for difference in differences
        }
        if not (touching and all(causes.values()) and (not causes or corrections.is_consistent(record))):
            outcome.differences += causes
            return
        altering = [correction for correction in touching if any(correction in listed for listed in causes.values())]
        altering += [correction for correction in touching if correction.alters == corrections.NOTHING]
        faults = "; it ".join(correction.fault for correction in altering or touching)
        reason = f"Release {self.release} {faults}."
        restated = list(corrections.restated(record, today))
        uncertain = [text for text, listed in causes.items() if not any(correction.certain for correction in listed)]
        for text in restated or uncertain:
            outcome.add_correction(f"{text} {reason}")
        if causes and not (restated or uncertain):
            outcome.checked.append(
                f"{reason} The stated results and decisions hold all the same, but these could not be checked: "
                f"{', '.join(difference.place for difference in differences[:12])}{', …' * (len(differences) > 12)}."
            )


def _precision(budget: Budget, record: Record) -> float:
    of_method = budget.chosen.method.precision if budget.chosen else 0
    return max(of_method, 1e-9 if record.model.differentiation == "analytic" else 1e-6)
