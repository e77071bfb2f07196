"""A batch: one budget, evaluated for each sample of a table.

Samples are evaluated together, as arrays, wherever that gives what evaluating each alone would give. The rest are
evaluated alone, and so are all samples when each is to have a certificate.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from metrolab.adapters import files
from metrolab.adapters.readings import ColumnRole, Readings, Request
from metrolab.batches import arrays, outcomes, samples, workers
from metrolab.batches.array_inputs import Cells, Positions
from metrolab.batches.outcomes import SampleOutcome
from metrolab.batches.sample_budgets import SampleBudgets, series_error
from metrolab.batches.samples import Sample, Samples
from metrolab.budgeting.budget import Budget, Progress
from metrolab.budgeting.inputs import own_unit
from metrolab.budgeting.series import points, single_readings
from metrolab.budgeting.sources import Source
from metrolab.errors import InputError
from metrolab.evaluation import analysis
from metrolab.models.python.model import Model
from metrolab.quantities import own_units
from metrolab.quantities.units import parse_unit
from metrolab.records.record import Record
from metrolab.records.schema import BudgetFile, as_table
from metrolab.wording import phrase

Files = dict[str, bytes]
Issue = Callable[[Record, str], Files]  # makes the files of a record and a sample's id, perhaps in another process

_BLOCK_SIZE = 8_000  # samples that are evaluated at once
_BLOCK_SIZE_WITH_TRIALS = 500  # fewer, so that progress shows
_MOST_REFUSED = 10  # samples of a group whose budget may serve no other, before the rest are evaluated alone
_MOST_LISTED_SAMPLES = 10


def read_table(
    spec: BudgetFile,
    table: Any,
    request: Request,
    columns: Mapping[str, str | ColumnRole],
    ignored: Sequence[str],
    against: str | None = None,
) -> tuple[Samples, Readings]:
    """Return the samples of a path or a DataFrame, and what their records are to say of where they came from.

    `samples.read` describes the other arguments.
    """
    with own_units.declared(spec.units):
        sample_table = samples.read(table, request, spec, columns, ignored, against)
    file = "DataFrame"
    sha256 = ""
    if isinstance(table, Path):
        file = table.name
        sha256 = files.digest(table)
    origin = Readings(
        values=[],
        file=file,
        sha256=sha256,
        sheet=sample_table.groups.sheet,
        adapter="batch",
        findings=sample_table.findings_for_records,
    )
    return sample_table, origin


def _evaluate_alone(budgets: SampleBudgets, issue: Issue | None, sample: Sample) -> tuple[SampleOutcome, Files]:
    """Return the outcome of one sample, and its files if they are to be issued."""
    try:
        record = analysis.evaluate(budgets.of_sample(sample))
    except InputError as error:
        return SampleOutcome(fault=str(error)), {}
    outcome = outcomes.of_record(record)
    if issue is None:
        return outcome, {}
    return outcome, issue(record, sample.id)


class Batch:
    """A budget file and a table of samples, ready to be run. `read_table` gives `table` and `origin`."""

    def __init__(
        self, spec: BudgetFile, source: Source, table: Samples, origin: Readings, model: Model | None = None
    ) -> None:
        if spec.series:
            raise series_error()
        self.spec = spec
        self.table = table
        self._varied_inputs = [name for name in table.columns if name in spec.inputs]
        repeated = frozenset(name for name in self._varied_inputs if self._has_repeats(name))
        self._budgets = SampleBudgets(
            spec=spec, source=source, units=table.units, origin=origin, model=model, repeated=repeated
        )

    def _has_repeats(self, name: str) -> bool:
        return single_readings.is_observed(as_table(self.spec.inputs[name])) or bool(self._values_vary(name).any())

    @property
    def ids(self) -> list[str]:
        """The id of each sample, in the order of the table."""
        return self.table.ids

    def notes(self) -> list[str]:
        """Return the warnings on the table itself, such as that on blank repeats."""
        notes = list(self.table.warnings)
        for name in self._varied_inputs:
            counts = self._value_counts(name)
            has_blank_repeats = (counts > 1) & (counts < self.table.groups.row_counts)
            listed = np.flatnonzero(has_blank_repeats)[:_MOST_LISTED_SAMPLES]
            if len(listed):
                ids = ", ".join(self.ids[position] for position in listed)
                notes.append(f"{name}: {phrase('blank-repeats', samples=ids)}")
        return sorted(notes)

    def run(
        self,
        issue: Issue | None = None,
        write: Callable[[Files], object] = lambda files: None,
        *,
        executor: Executor | None = None,
        processes: bool = False,
        progress: Progress = lambda count, total: None,
    ) -> list[SampleOutcome]:
        """Evaluate every sample, and return the outcomes in the order of `ids`.

        `issue` makes each sample's files, and `write` stores them. `progress` may raise an exception, to cancel the
        run. Samples that are evaluated alone go to the `executor`, or with `processes` to this machine's cores.
        """
        total = len(self.ids)
        by_position = {position: SampleOutcome(fault=fault) for position, fault in self.table.faults.items()}
        if issue is None:
            with own_units.declared(self.spec.units):
                for block_outcomes in self._evaluate_together():
                    by_position.update(block_outcomes)
                    progress(len(by_position), total)

        waiting = [position for position in range(total) if position not in by_position]
        waiting_samples = [self.table.sample(position) for position in waiting]
        evaluate = partial(_evaluate_alone, self._budgets, issue)
        results = workers.map_in_order(evaluate, waiting_samples, executor, processes)
        for position, (outcome, sample_files) in zip(waiting, results, strict=True):
            # A sample that fails just as the budget does without it is not to blame.
            if outcome.fault and self._budget_error and outcome.fault == str(self._budget_error):
                raise self._budget_error
            by_position[position] = outcome
            if sample_files:
                write(sample_files)
            progress(len(by_position), total)
        return [by_position[position] for position in range(total)]

    @cached_property
    def _budget_error(self) -> InputError | None:
        """The error that the budget gives with its own values, if it gives one."""
        try:
            analysis.check(self._budgets.as_written())
        except InputError as error:
            return error
        return None

    def _evaluate_together(self) -> Iterator[dict[int, SampleOutcome]]:
        """Yield, block by block, the outcomes of the samples that can be evaluated as arrays, by position."""
        if not self._varied_inputs or any(self._converts_by_value(name) for name in self._varied_inputs):
            return
        for positions, value_counts in self._groups():
            yield from self._evaluate_group(positions, value_counts)

    def _converts_by_value(self, name: str) -> bool:
        unit = own_unit.of_input(self.spec, name)
        if unit is None:
            return False
        return own_unit.goes_by_value(self.table.columns[name].values, parse_unit(self.table.units[name]), unit)

    def _groups(self) -> Iterator[tuple[Positions, dict[str, int]]]:
        """Yield the positions of the samples that have equally many values of each input, and those counts."""
        readable = np.setdiff1d(np.arange(len(self.ids)), list(self.table.faults))
        if len(readable) == 0:
            return
        counts = [self._value_counts(name)[readable] for name in self._varied_inputs]
        # A single reading draws a warning that equal repeats do not, though either gives one value.
        are_single = [self.table.columns[name].counts[readable] == 1 for name in sorted(self._budgets.repeated)]
        distinct_counts, group_of_sample = np.unique(np.array(counts + are_single), axis=1, return_inverse=True)
        for group, group_counts in enumerate(distinct_counts.T.tolist()):
            positions = readable[group_of_sample.ravel() == group]
            yield positions, dict(zip(self._varied_inputs, group_counts[: len(counts)], strict=True))

    def _values_vary(self, name: str) -> Any:
        """Return a mask of the samples whose values of an input are not all equal."""
        column = self.table.columns[name]
        sample_count = len(self.ids)
        sample_of_value = np.repeat(np.arange(sample_count), column.counts)
        first_values = column.values[column.starts[sample_of_value]]
        values_vary = np.zeros(sample_count, bool)
        values_vary[sample_of_value[column.values != first_values]] = True
        return values_vary

    def _value_counts(self, name: str) -> Any:
        """Return how many values of an input count for each sample: all if they are observations, or else one."""
        are_observations = points.are_observations(as_table(self.spec.inputs[name]), self._values_vary(name))
        return np.where(are_observations, self.table.columns[name].counts, 1)

    def _evaluate_group(self, waiting: Positions, value_counts: dict[str, int]) -> Iterator[dict[int, SampleOutcome]]:
        """Evaluate a group of samples with the budget of its first, and repeat that for those that need another."""
        block_size = _BLOCK_SIZE_WITH_TRIALS
        if self.spec.evaluation.trials == 0:
            block_size = _BLOCK_SIZE

        refused = 0
        while len(waiting) > 1 and refused < _MOST_REFUSED:
            first = int(waiting[0])
            try:
                budget = self._budgets.of_sample(self.table.sample(first))
                analysis.check(budget)
            except InputError:
                waiting = waiting[1:]
                refused += 1
                continue
            if not arrays.is_possible(budget, self._varied_inputs):
                return
            if not arrays.is_typical(budget, self._varied_inputs):
                waiting = waiting[1:]
                refused += 1
                continue

            still_waiting = []
            for block in np.array_split(waiting, math.ceil(len(waiting) / block_size)):
                block_outcomes, needs_other_budget = arrays.evaluate(budget, self._cells(budget, block, value_counts))
                still_waiting.append(block[needs_other_budget & (block != first)])
                positions = block.tolist()
                yield {positions[index]: outcome for index, outcome in block_outcomes.items()}
            remaining = np.concatenate(still_waiting)
            if len(remaining) == len(waiting) - 1:  # Each further round would again go through all that wait.
                refused += 1
            waiting = remaining

    def _cells(self, budget: Budget, positions: Positions, value_counts: dict[str, int]) -> Cells:
        """Return the values of these samples, converted from the units of the table to those of the inputs."""
        cells = {}
        for name, count in value_counts.items():
            column = self.table.columns[name]
            rows = column.values[column.starts[positions, None] + np.arange(count)]
            # The sample's budget has the input's unit, but its kind is fixed by the budget file, not by that sample.
            unit = budget.quantities.inputs[name].unit
            unit_in_file = own_unit.of_input(self.spec, name)
            if unit_in_file is not None and unit_in_file.text == unit.text:
                unit = unit_in_file
            cells[name] = parse_unit(self.table.units[name]).convert(rows, unit)
        return cells
