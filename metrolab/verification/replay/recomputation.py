"""Replaying a record from what it holds."""

import dataclasses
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
from metrolab.records.schema import BudgetFile
from metrolab.records.storage import StoredRecord
from metrolab.reporting import contents
from metrolab.verification import record_values, releases
from metrolab.verification.corrections import attribution
from metrolab.verification.corrections.consistency import is_consistent
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import sealed_text
from metrolab.verification.replay import monte_carlo, raw_files, sentences
from metrolab.verification.replay.comparison import Difference, RecordComparer

_NOT_REPLAYED = ("format", "digest", "software", "sources", "budget_file", "templates", "readings", "budget", "printed")
# Another build may word these otherwise, so `sentences` checks them by their figures.
_KEYS_OF_SENTENCES = ("findings", "warnings", "departures", "missing", "sections")
_PLACES_OF_EQUATIONS = ("model.equations", "model.source")
_PRECISION_OF_ANALYTIC_DERIVATIVES = 1e-9
_PRECISION_OF_NUMERICAL_DERIVATIVES = 1e-6


def is_same_build(record: Record) -> bool:
    """Return whether the record was made by the very source code that is running."""
    return record.format > 1 and record.software.get("build") == analysis.software()["build"]


def replay(stored: StoredRecord, model: Model | None = None, raw: Path | None = None) -> Verification:
    """Evaluate a stored record's budget again from its recorded readings, and return what differs.

    `model` is the Python model, if the record was made with one. `raw` is a folder with the source files.
    """
    record = stored.record
    outcome = Verification()
    if stored.is_intact:
        outcome.checked.append(f"The digest matches: {record.digest}.")
    else:
        outcome.differences.append("digest: it does not match, so the record was changed after it was written.")

    python = record.model.python
    if python is None:
        model = None
    elif model is None or model.source_hash() != python.sha256:
        cause = "was not given" if model is None else "has other source code than the one that was used"
        outcome.differences.append(
            f"model: nothing was recomputed, as the Python model {python.name} {cause}. Name its file with --model."
        )
        return outcome

    for place, readings in record.readings.items():
        if record.sources.get(readings.file, "") != readings.sha256:
            outcome.differences.append(f"sources.{readings.file}: it is not the SHA-256 that readings.{place} has.")
    recomputation = _Recomputation(stored, model, outcome)
    recomputation.run()
    same_build = is_same_build(record)
    if raw is not None:
        raw_files.check(record, recomputation.requests, raw, model=model, same_build=same_build, outcome=outcome)
    if record.format > 1 and outcome.is_intact:
        sealed_text.check(record, same_build, outcome)
    return outcome


class _Recomputation:
    """One evaluation of a record's budget, in which the record stands in for the files."""

    def __init__(self, stored: StoredRecord, model: Model | None, outcome: Verification) -> None:
        self.stored = stored
        self.record = stored.record
        self.model = model
        self.outcome = outcome
        self.same_build = is_same_build(self.record)
        self.changed_software = _changed_software(self.record)
        self.requests: dict[str, Request] = {}  # what the budget has asked of its files, by place

    def run(self) -> None:
        """Recompute the record, and add to the outcome what was checked and what differs."""
        if self.changed_software:
            self.outcome.checked.append(f"The record was made with {', '.join(self.changed_software)}.")
        try:
            self._recompute()
        except (InputError, LookupError) as error:
            self._report_refusal(error)

    def _recorded_readings(self, place: str, request: Request) -> Readings:
        self.requests[place] = request
        read = sources.from_record(self.record.readings)
        return read(place, request)

    def _build(self, spec: BudgetFile) -> Budget:
        """Build the budget from the recorded readings. That of a sample also has the findings on its rows."""
        budget = budgets.build(spec, self._recorded_readings, self.model)
        if "batch" not in self.record.readings:
            return budget
        return dataclasses.replace(budget, findings=(*budget.findings, *self.record.readings["batch"].findings))

    def _recompute(self) -> None:
        record = self.record
        budget = self._build(migrations.as_evaluated(record))
        recomputed = analysis.evaluate(budget)
        differences = self._differences(budget, recomputed)

        # The replay used the defaults of the record's release. The corrected result is the one with today's.
        corrected_spec = migrations.with_its_options(record)
        if corrected_spec != budget.spec:
            recomputed = analysis.evaluate(self._build(corrected_spec))
        attribution.report(differences, record, recomputed, self.outcome)

        if not self.same_build:
            self.outcome.checked.append(
                "Its statements, warnings and notes were checked by their figures; their words could not be."
            )
            for text in sentences.new_warnings(record, recomputed):
                self.outcome.checked.append(f"This release warns: {text}")
            for text in sentences.withdrawn_warnings(record, recomputed):
                self.outcome.checked.append(f"This release no longer warns: {text}")

    def _differences(self, budget: Budget, recomputed: Record) -> list[Difference]:
        precision = _precision(budget, recomputed)
        same_software = self.same_build and not self.changed_software
        differences = monte_carlo.differences(
            self.record, recomputed, budget, same_software=same_software, precision=precision, outcome=self.outcome
        )
        has_same_points = len(contents.points(self.record)) in (0, len(budget.points))
        if self.record.simulation and recomputed.simulation and has_same_points:
            # The recorded trials have been judged. What follows from them must follow exactly.
            recomputed = analysis.conclude(budget, self.record)
        if self.same_build:
            differences += self._compare_with_same_build(recomputed, precision)
        else:
            differences += self._compare_with_other_build(recomputed, precision)
        self.outcome.checked.append(
            f"Every figure was recomputed, allowing {precision:g} of its scale for floating-point differences."
        )
        return differences

    def _compare_with_same_build(self, recomputed: Record, precision: float) -> list[Difference]:
        comparer = RecordComparer(precision=precision, other_machine=bool(self.changed_software))
        old = storage.as_builtins(self.record)
        new = storage.as_builtins(recomputed)
        differences: list[Difference] = []
        for key in old:
            if key not in _NOT_REPLAYED:
                differences += comparer.between(old[key], new[key], key)
        return differences

    def _compare_with_other_build(self, recomputed: Record, precision: float) -> list[Difference]:
        is_earlier_release = releases.is_earlier(self.record)
        comparer = RecordComparer(
            precision=precision,
            other_machine=bool(self.changed_software),
            earlier_release=is_earlier_release,
            user_texts=set(record_values.texts(to_builtins(self.record.budget))),
        )
        # An earlier record is compared as it was stored, without the defaults of the keys that were added since.
        old = self.stored.plain if is_earlier_release else storage.as_builtins(self.record)
        new = storage.as_builtins(recomputed)
        differences: list[Difference] = []
        for key in old:
            if key not in _NOT_REPLAYED and key not in _KEYS_OF_SENTENCES:
                differences += comparer.between(old[key], new[key], key)
        differences = [
            difference for difference in differences if not difference.place.startswith(_PLACES_OF_EQUATIONS)
        ]
        differences += sentences.differences(self.record, recomputed)
        return differences

    def _report_refusal(self, error: Exception) -> None:
        if not (isinstance(error, InputError) and self._was_accepted_by_earlier_release()):
            self.outcome.differences.append(f"budget: it no longer evaluates: {error}")
            return
        statements = "; ".join(result.statement for result in self.record.results.values())
        self.outcome.add_correction(
            f"It states {statements}. Release {releases.of_record(self.record)} accepted a budget that can give a "
            f"wrong result, and this one refuses it, so no figure was recomputed: {error}"
        )

    def _was_accepted_by_earlier_release(self) -> bool:
        """Return whether a record whose budget is refused shows no sign of an edit, and is of an earlier release."""
        holds_its_readings = all(place in self.record.readings for place in self.requests)
        is_unedited = holds_its_readings and is_consistent(self.record) and self.stored.is_intact
        return is_unedited and releases.is_earlier(self.record)


def _changed_software(record: Record) -> list[str]:
    """Describe each program that has another version today than when the record was made."""
    installed = analysis.software()
    changes = []
    for name, version in record.software.items():
        if installed.get(name) != version:
            changes.append(f"{name} {version} (now {installed.get(name, 'not used')})")
    return changes


def _precision(budget: Budget, record: Record) -> float:
    """Return the part of its scale to which a figure of this budget repeats on another machine."""
    if record.model.differentiation == "analytic":
        precision = _PRECISION_OF_ANALYTIC_DERIVATIVES
    else:
        precision = _PRECISION_OF_NUMERICAL_DERIVATIVES
    if budget.method_choice:
        return max(budget.method_choice.method.precision, precision)
    return precision
