"""The budget of one sample: the batch's budget file, with that sample's values in place of its own."""

import dataclasses
from dataclasses import dataclass, field

import msgspec

from metrolab.adapters.readings import Readings, Request
from metrolab.batches.samples import Sample
from metrolab.budgeting.budget import Budget, build
from metrolab.budgeting.series import points
from metrolab.budgeting.sources import Source
from metrolab.errors import InputError
from metrolab.models.python.model import Model
from metrolab.quantities import own_units
from metrolab.records.schema import BudgetFile, as_table


def series_error() -> InputError:
    """Return the error for a budget that has a series, which a batch cannot evaluate."""
    error = InputError("a batch evaluates one measurement for each sample. Remove the series, and use --against.")
    return error.at_key("series")


@dataclass
class SampleBudgets:
    """Builds the budget of any sample. It holds all that another process needs to do so.

    Attributes:
        spec: The budget file of the batch.
        source: Reads the files that the budget names. Each is read only once.
        units: The unit of each column of the table.
        origin: The table's file and digest, and the findings on it, for the samples' records.
        model: The budget's Python model, if it has one.
        repeated: The inputs of which the budget or the table has repeats, so that a single reading lacks something.
    """

    spec: BudgetFile
    source: Source
    units: dict[str, str]
    origin: Readings
    model: Model | None = None
    repeated: frozenset[str] = frozenset()
    _readings: dict[str, Readings] = field(default_factory=dict)

    def of_sample(self, sample: Sample) -> Budget:
        """Return the budget with the sample's values as its inputs, and the sample's id on its certificate."""
        estimates = {}
        for name, values in sample.values.items():
            if name in self.spec.inputs:
                estimates[name] = points.estimate_from(as_table(self.spec.inputs[name]), values, self.units[name])
        single = [name for name in estimates if name in self.repeated and len(sample.values[name]) == 1]
        with own_units.declared(self.spec.units):
            spec, findings = points.with_inputs(self.spec, estimates, single)
        findings += self.origin.findings

        number = spec.certificate.number
        if number:
            number = f"{number}/{sample.id}"
        certificate = msgspec.structs.replace(spec.certificate, item_id=sample.id, number=number)
        spec = msgspec.structs.replace(spec, certificate=certificate)

        budget = build(spec, self._read_once, self.model)
        if budget.points:
            raise series_error()
        # The names of its columns tell a later budget which inputs are this sample's own.
        columns: dict[str, list[float | None]] = {name: [] for name in estimates}
        origin = msgspec.structs.replace(self.origin, rows=sample.rows, columns=columns, findings=findings)
        readings = {**budget.readings, "batch": origin}
        return dataclasses.replace(budget, readings=readings, findings=(*budget.findings, *findings))

    def as_written(self) -> Budget:
        """Return the budget with the values that its own file gives."""
        return build(self.spec, self._read_once, self.model)

    def _read_once(self, place: str, request: Request) -> Readings:
        if place not in self._readings:
            self._readings[place] = self.source(place, request)
        return self._readings[place]
