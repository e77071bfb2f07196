"""One budget for many samples."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from metrolab.adapters import files as raw_files
from metrolab.adapters.readings import Readings, Request
from metrolab.batches import arrays, outcomes, samples, workers
from metrolab.batches.outcomes import SampleOutcome as Outcome
from metrolab.batches.samples import Sample, Samples
from metrolab.budgeting import budget as budgets
from metrolab.budgeting.budget import Budget, Progress
from metrolab.budgeting.series import points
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
Issue = Callable[[Record, str], Files]  # a sample's record and id; other processes may call it

_BLOCK = 8_000  # samples that are evaluated at once
_LISTED = 10
_NO_SERIES = "series: a batch evaluates one measurement a sample. Remove the series, and use --against."


@dataclass
class Recipe:
    """Makes the budget of a sample. It is all that another process needs."""

    spec: BudgetFile
    source: Source
    units: dict[str, str]
    origin: Readings  # the table's file and hash
    model: Model | None = None
    read: dict[str, Readings] = field(default_factory=dict)

    def budget(self, sample: Sample) -> Budget:
        changes = {
            name: points.estimate_from(as_table(self.spec.inputs[name]), values, self.units[name])
            for name, values in sample.values.items()
            if name in self.spec.inputs
        }
        with own_units.declared(self.spec.units):
            spec = points.with_inputs(self.spec, changes)
        number = spec.certificate.number and f"{spec.certificate.number}/{sample.id}"
        fields = msgspec.structs.replace(spec.certificate, item_id=sample.id, number=number)
        budget = budgets.build(msgspec.structs.replace(spec, certificate=fields), self.cached, self.model)
        if budget.points:
            raise InputError(_NO_SERIES)
        origin = msgspec.structs.replace(self.origin, rows=sample.rows)
        return replace(budget, readings={**budget.readings, "batch": origin})

    def cached(self, place: str, request: Request) -> Readings:
        if place not in self.read:
            self.read[place] = self.source(place, request)
        return self.read[place]


def _alone(recipe: Recipe, issue: Issue | None, sample: Sample) -> tuple[Outcome, Files]:
    try:
        record = analysis.evaluate(recipe.budget(sample))
    except InputError as error:
        return Outcome(fault=str(error)), {}
    return outcomes.of_record(record), issue(record, sample.id) if issue else {}


def read_table(
    spec: BudgetFile,
    table: Any,
    request: Request,
    renamed: Mapping[str, str],
    ignored: Sequence[str],
    against: str | None = None,
) -> tuple[Samples, Readings]:
    """The samples of a path or a DataFrame, and what their records are to say of where they came from."""
    with own_units.declared(spec.units):
        read = samples.read(table, request, spec, renamed, ignored, against)
    file, sha256 = (table.name, raw_files.digest(table)) if isinstance(table, Path) else ("DataFrame", "")
    return read, Readings(values=[], file=file, sha256=sha256, sheet=read.groups.sheet, adapter="batch")


class Batch:
    def __init__(
        self, spec: BudgetFile, source: Source, table: Samples, origin: Readings, model: Model | None = None
    ) -> None:
        if spec.series:
            raise InputError(_NO_SERIES)
        self.spec, self.table, self.origin = spec, table, origin
        self.recipe = Recipe(spec, source, table.units, origin, model)
        self.names = [name for name in table.units if name in spec.inputs]

    @property
    def ids(self) -> list[str]:
        return self.table.ids

    def notes(self) -> list[str]:
        notes = list(self.table.warnings)
        for name in self.names:
            given, counts = as_table(self.spec.inputs[name]), self.table.columns[name].counts
            observed = (given.observations or given.readings or given.groups) and not given.has_pooled_scatter
            if observed and (counts == 1).any():
                notes.append(f"{name}: {phrase('single-reading')}")
            gappy = np.flatnonzero((counts > 1) & (counts < self.table.groups.row_counts))[:_LISTED]
            if len(gappy):
                notes.append(f"{name}: {phrase('blank-repeats', samples=', '.join(self.ids[i] for i in gappy))}")
        return sorted(notes)

    def run(
        self,
        issue: Issue | None = None,
        write: Callable[[Files], object] = lambda files: None,
        *,
        executor: Executor | None = None,
        processes: bool = False,
        progress: Progress = lambda done, total: None,
    ) -> list[Outcome]:
        """`issue` makes each sample's files, and `write` stores them. `progress` may raise, to cancel.

        With `processes`, samples that need a run of their own are spread over this machine's cores.
        """
        done: list[Outcome | None] = [None] * len(self.ids)
        for i, fault in self.table.faults.items():
            done[i] = Outcome(fault=fault)
        with own_units.declared(self.spec.units):
            for count in () if issue else self._together(done):
                progress(count, len(done))
        waiting = [i for i, outcome in enumerate(done) if outcome is None]
        work = partial(_alone, self.recipe, issue)
        results = workers.answers(work, [self.table.sample(i) for i in waiting], executor, processes)
        for count, (i, (outcome, files)) in enumerate(zip(waiting, results, strict=True), len(done) - len(waiting) + 1):
            if outcome.fault and outcome.fault == self._own_fault:
                raise InputError(outcome.fault)
            done[i] = outcome
            if files:
                write(files)
            progress(count, len(done))
        return [outcome for outcome in done if outcome]

    @cached_property
    def _own_fault(self) -> str | None:
        """What is wrong with the budget as it stands. A sample that fails in the same way is not to blame."""
        try:
            analysis.check(budgets.build(self.spec, self.recipe.cached, self.recipe.model))
        except InputError as error:
            return str(error)
        return None

    def _groups(self) -> Iterator[tuple[list[int], arrays.Cells]]:
        """Samples with equally many values of each input, and those values in the units of the table."""
        columns = [self.table.columns[name] for name in self.names]
        sound = np.setdiff1d(np.arange(len(self.ids)), list(self.table.faults))
        if not len(sound):
            return
        counts = np.array([self._repeats(name)[sound] for name in self.names])
        kinds, kind_of = np.unique(counts, axis=1, return_inverse=True)
        for kind, sizes in enumerate(kinds.T):
            members = sound[kind_of.ravel() == kind]
            blocks = (c.values[c.starts[members, None] + np.arange(n)] for c, n in zip(columns, sizes, strict=True))
            yield members.tolist(), dict(zip(self.names, blocks, strict=True))

    def _repeats(self, name: str) -> Any:
        """How many of each sample's values count."""
        column = self.table.columns[name]
        sample = np.repeat(np.arange(len(self.ids)), column.counts)
        vary = np.bincount(sample, column.values != column.values[column.starts[sample]], len(self.ids)) > 0
        return np.where(points.are_observations(as_table(self.spec.inputs[name]), vary), column.counts, 1)

    def _together(self, done: list[Outcome | None]) -> Iterator[int]:
        """Fill in the samples that can be evaluated as arrays, and count them."""
        count = 0
        for members, cells in self._groups() if self.names else ():
            waiting, refused = np.arange(len(members)), 0
            while len(waiting) > 1 and refused < _LISTED:
                try:
                    budget = self.recipe.budget(self.table.sample(members[waiting[0]]))
                    analysis.check(budget)
                except InputError:
                    waiting, refused = waiting[1:], refused + 1
                    continue
                if not arrays.is_possible(budget, self.names):
                    break
                others = []
                for block in np.array_split(waiting, -(-len(waiting) // self._block)):
                    evaluated, other_case = arrays.evaluate(budget, self._converted(budget, cells, block))
                    for position, outcome in zip(block.tolist(), evaluated, strict=True):
                        done[members[position]] = outcome
                    others.append(block[other_case & (block != waiting[0])])
                    yield (count := count + sum(outcome is not None for outcome in evaluated))
                waiting = np.concatenate(others)

    @property
    def _block(self) -> int:
        """Fewer with Monte Carlo, so that progress shows."""
        return _BLOCK if self.spec.evaluation.trials == 0 else _BLOCK // 16

    def _converted(self, budget: Budget, cells: arrays.Cells, block: Any) -> arrays.Cells:
        inputs = budget.quantities.inputs
        return {
            name: parse_unit(self.table.units[name]).convert(rows[block], inputs[name].unit)
            for name, rows in cells.items()
        }
