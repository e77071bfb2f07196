"""The conclusions on one measurement, which is a whole budget, one point of a series, or one sample of a batch."""

from collections.abc import Mapping
from dataclasses import dataclass

from metrolab.budgeting.budget import Budget
from metrolab.evaluation import results, sd_results
from metrolab.evaluation.findings import guard_band_findings, gum_findings, monte_carlo_findings, percentage_findings
from metrolab.evaluation.propagation import Propagation
from metrolab.evaluation.simulation import SimulationSummary
from metrolab.quantities.units import si_unit
from metrolab.records.record import ComponentRecord, InputRecord, Intermediate, Result, Simulation, finite_or_none
from metrolab.records.schema import as_table
from metrolab.uncertainty import conformity
from metrolab.wording import Finding


@dataclass(frozen=True)
class EvaluatedMeasurement:
    """The results of one measurement. `findings` are those of the evaluation; the budget holds its own."""

    propagation: Propagation
    results: dict[str, Result]
    findings: list[Finding]

    @property
    def decision(self) -> conformity.Verdict | None:
        """The worst verdict on any result, or None if no result has a specification."""
        verdicts = [result.conformity.verdict for result in self.results.values() if result.conformity]
        return conformity.worst(verdicts)

    def input_records(self) -> dict[str, InputRecord]:
        """Return the inputs as a record holds them."""
        budget = self.propagation.budget
        return {name: _input_record(budget, name) for name in budget.quantities.inputs}

    def intermediates(self) -> dict[str, Intermediate]:
        """Return the intermediate results as a record holds them, in SI."""
        intermediates = {}
        for name, term in self.propagation.budget.intermediates.items():
            first = self.propagation.single[name]
            intermediates[name] = Intermediate(unit=si_unit(term.dimension).text, value=first.value, u=first.u)
        return intermediates

    def missing_keys(self) -> list[str]:
        """Return the keys without which a result would be issued with an uncertainty of zero."""
        inputs = self.propagation.budget.quantities.inputs
        exact_inputs = [name for name, input_quantity in inputs.items() if not input_quantity.u]
        exact_results = [result for result in self.results.values() if result.interval[0] == result.interval[1]]

        keys = []
        for result in exact_results:
            for row in result.budget:
                if row.input in exact_inputs and inputs[row.input].observations:
                    keys.append(f"inputs.{row.input}.resolution")
            if result.monte_carlo and result.monte_carlo.rejects_gum:
                keys.append("evaluation.interval")

        all_are_exact = len(exact_results) == len(self.results)
        if all_are_exact and exact_inputs and not keys:
            keys.append(f"inputs.{exact_inputs[0]}.u")
        return keys


def evaluate(
    propagation: Propagation, summary: SimulationSummary | None, run: Simulation | None, point_count: int = 1
) -> EvaluatedMeasurement:
    """Conclude the results and the findings of one measurement.

    `summary` is what this measurement's own trials gave. `run` is the run that the record reports, which in a series
    may be that of another point. `point_count` is the number of points in that series.
    """
    results_by_name = {}
    for name in propagation.budget.outputs:
        trials = None
        if summary:
            trials = summary.results.get(name)
        if sd_results.applies(name, propagation):
            results_by_name[name] = sd_results.result(name, propagation, trials)
        else:
            results_by_name[name] = results.result(name, propagation, trials)
    findings = _gum_findings(propagation, results_by_name, point_count)
    findings += _monte_carlo_findings(propagation, run, results_by_name)
    return EvaluatedMeasurement(propagation, results_by_name, findings)


def departures(budget: Budget) -> list[str]:
    """Return the ways in which a measurement departs from its method."""
    if not budget.setup:
        return []
    return list(budget.setup.departures)


def _gum_findings(propagation: Propagation, results_by_name: Mapping[str, Result], point_count: int) -> list[Finding]:
    indexed = [*gum_findings.of_observations(propagation, {}, point_count), *gum_findings.of_ranges(propagation)]
    for name, result in results_by_name.items():
        indexed.extend(gum_findings.of_nonlinearity(name, propagation, simulated=result.monte_carlo is not None))
        indexed.extend(gum_findings.of_bias(name, propagation))
        indexed.extend(percentage_findings.of_percentages(name, propagation))
        if not sd_results.applies(name, propagation):
            indexed.extend(guard_band_findings.of_few_readings(name, propagation))
        decision = result.conformity
        if decision and decision.lower is not None and decision.upper is not None:
            ends = (decision.lower, decision.upper)
            indexed.extend(guard_band_findings.of_overlap(name, propagation, ends, decision.guard_band))
        if decision and decision.probability is not None:
            indexed.extend(gum_findings.of_decision(name, decision.verdict == "pass", decision.probability))
    return [finding for _, finding in indexed]


def _monte_carlo_findings(
    propagation: Propagation, run: Simulation | None, results_by_name: Mapping[str, Result]
) -> list[Finding]:
    findings = list(monte_carlo_findings.of_inputs(propagation.budget.quantities))
    findings.extend(monte_carlo_findings.of_run(propagation, run, results_by_name))
    for name, result in results_by_name.items():
        of_trials = monte_carlo_findings.of_trials(name, propagation, result)
        if sd_results.applies(name, propagation):
            of_trials = sd_results.findings(name, propagation, result, of_trials)
        findings.extend(of_trials)
    return findings


def _input_record(budget: Budget, name: str) -> InputRecord:
    input_quantity = budget.quantities.inputs[name]
    source = ""
    if name in budget.spec.inputs:
        source = as_table(budget.spec.inputs[name]).source or ""
    components = [
        ComponentRecord(
            name=component.name,
            type=component.type,
            distribution=component.distribution.name,
            u=component.u,
            dof=finite_or_none(component.dof),
            source=component.source,
        )
        for component in input_quantity.components
    ]
    return InputRecord(
        unit=input_quantity.unit.text,
        value=input_quantity.value,
        u=input_quantity.u,
        description=input_quantity.description,
        source=source,
        components=components,
        observations=list(input_quantity.observations),
        left_out=list(input_quantity.left_out),
    )
