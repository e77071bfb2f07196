"""All that is concluded of one measurement: a whole budget, one point of a series, or one sample of a batch."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from metrolab.budgeting.budget import Budget
from metrolab.evaluation import results
from metrolab.evaluation.findings import gum_findings as findings
from metrolab.evaluation.findings import monte_carlo_findings
from metrolab.evaluation.propagation import Propagation
from metrolab.evaluation.simulation import Simulated
from metrolab.quantities.units import si_unit
from metrolab.records.record import ComponentRecord, InputRecord, Intermediate, Result, Simulation, finite
from metrolab.records.schema import as_table
from metrolab.uncertainty import conformity
from metrolab.uncertainty.inputs.components import Input
from metrolab.uncertainty.inputs.measurements import Measurements
from metrolab.wording import Finding


@dataclass(frozen=True)
class Evaluated:
    propagation: Propagation
    results: dict[str, Result]
    findings: list[Finding]  # besides those of its budget

    @property
    def decision(self) -> conformity.Verdict | None:
        return conformity.worst(result.conformity.verdict for result in self.results.values() if result.conformity)

    @property
    def inputs(self) -> dict[str, InputRecord]:
        budget = self.propagation.budget
        return {name: _input(budget, name, given) for name, given in budget.quantities.inputs.items()}

    @property
    def intermediates(self) -> dict[str, Intermediate]:
        first = self.propagation.single
        return {
            name: Intermediate(unit=si_unit(term.dimension).text, value=first[name].value, u=first[name].u)
            for name, term in self.propagation.budget.intermediates.items()
        }

    @property
    def missing(self) -> list[str]:
        """The keys without which a result would be issued with an uncertainty of zero."""
        inputs, keys = self.propagation.budget.quantities.inputs, []
        exact = [result for result in self.results.values() if result.interval[0] == result.interval[1]]
        for result in exact:
            used = [row.input for row in result.budget if row.input in inputs]
            keys += [f"inputs.{name}.resolution" for name in used if inputs[name].observations and not inputs[name].u]
            keys += ["evaluation.interval"] if result.monte_carlo and result.monte_carlo.rejects_gum else []
        if len(exact) == len(self.results) and not keys:
            keys = [f"inputs.{name}.u" for name, given in inputs.items() if not given.u][:1]
        return keys


def propagated(budget: Budget) -> Propagation:
    propagation = Propagation(budget, Measurements.single(budget.quantities))
    propagation.single  # noqa: B018 (it refuses a result that has no finite u)
    return propagation


def evaluated(propagation: Propagation, simulated: Simulated | None, run: Simulation | None) -> Evaluated:
    by_name = {
        name: results.result(name, propagation, simulated.results.get(name) if simulated else None)
        for name in propagation.budget.outputs
    }
    return Evaluated(propagation, by_name, list(_findings(propagation, run, by_name)))


def _findings(propagation: Propagation, run: Simulation | None, by_name: Mapping[str, Result]) -> Iterator[Finding]:
    quantities = propagation.budget.quantities
    observed = {name: np.array([given.observations]) for name, given in quantities.inputs.items() if given.observations}
    placed = [*findings.of_observations(propagation, observed), *findings.of_ranges(propagation)]
    for name, result in by_name.items():
        placed += findings.of_nonlinearity(name, propagation, simulated=result.monte_carlo is not None)
        placed += findings.of_bias(name, propagation)
        if result.conformity and result.conformity.probability is not None:
            placed += findings.of_decision(name, result.conformity.verdict == "pass", result.conformity.probability)
    yield from (finding for _, finding in placed)
    yield from monte_carlo_findings.of_inputs(quantities)
    yield from monte_carlo_findings.of_run(propagation, run, by_name)
    for name, result in by_name.items():
        yield from monte_carlo_findings.of_trials(name, propagation, result)


def _input(budget: Budget, name: str, given: Input) -> InputRecord:
    components = [
        ComponentRecord(
            name=component.name,
            type=component.type,
            distribution=component.distribution.name,
            u=component.u,
            dof=finite(component.dof),
            source=component.source,
        )
        for component in given.components
    ]
    return InputRecord(
        unit=given.unit.text,
        value=given.value,
        u=given.u,
        description=given.description,
        source=as_table(budget.spec.inputs.get(name, 0.0)).source or "",
        components=components,
        observations=list(given.observations),
        left_out=list(given.left_out),
    )
