"""The steps from a budget to its record: propagate, simulate, conclude, and assemble."""

import dataclasses
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from itertools import combinations
from typing import Any

import numpy as np

from metrolab import cores, wording
from metrolab.budgeting import certificate
from metrolab.budgeting.budget import Budget
from metrolab.errors import InputError, at, at_key, dotted
from metrolab.evaluation import measurement, regions, series, settings, simulation
from metrolab.evaluation.measurement import EvaluatedMeasurement
from metrolab.evaluation.propagation import Propagation, propagate
from metrolab.evaluation.simulation import SimulationSummary
from metrolab.evaluation.software import software
from metrolab.quantities import own_units
from metrolab.records import storage
from metrolab.records.record import ModelRecord, OutputCorrelation, PythonModel, Record, Region, Simulation
from metrolab.uncertainty import conformity
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.monte_carlo.propagation import Progress

__all__ = ["check", "conclude", "evaluate", "software", "with_settings"]


def with_settings(budget: Budget, **changes: Any) -> Budget:
    """Return the budget with some keys of `[evaluation]` replaced, at every point of a series too."""
    points = tuple(with_settings(point, **changes) for point in budget.points)
    spec = settings.spec_with_settings(budget.spec, **changes)
    return dataclasses.replace(budget, spec=spec, points=points)


def evaluate(budget: Budget, executor: Executor | None = None, progress: Progress | None = None) -> Record:
    """Evaluate a budget by the GUM and by Monte Carlo, and return its record.

    `executor` runs the trials, if there is one. `progress` is told the count of trials, or of points in a series.
    """
    with at(budget.file), own_units.declared(budget.spec.units):
        propagations = _propagate_points(budget)
        if budget.points:
            simulations = _simulate_points(budget, propagations, executor, progress)
        else:
            simulations = [simulation.simulate(propagations[0], executor, progress)]
        return _record(budget, propagations, simulations)


def conclude(budget: Budget, earlier: Record) -> Record:
    """Return the record that follows from the budget and from the Monte Carlo figures of an earlier record.

    No trials are drawn.
    """
    propagations = _propagate_points(budget)
    simulations = simulation.from_record(earlier)

    # The points are matched from the last one backwards, since a record's own results are those of its last point.
    count = len(propagations)
    while len(simulations) < count:
        simulations.insert(0, None)
    with own_units.declared(budget.spec.units):
        return _record(budget, propagations, simulations[-count:])


def check(budget: Budget) -> None:
    """Raise an InputError if the budget has no first-order result."""
    _propagate_points(budget)


@contextmanager
def _at_point(budget: Budget, index: int) -> Iterator[None]:
    """Name the point of a series in any InputError that is raised inside."""
    try:
        yield
    except InputError as error:
        if not budget.points:
            raise
        # A point that comes from a file has no key, and a key such as `specification` does not lie inside the point.
        is_listed = isinstance(budget.spec.series, list) and index < len(budget.spec.series)
        if is_listed and not error.path:
            error.at_key("series", index)
        else:
            error.at(dotted(("series", index)))
        raise


def _propagate_points(budget: Budget) -> list[Propagation]:
    """Propagate each point of a series. A budget without a series counts as one point."""
    with at_key("evaluation"):
        settings.check(budget.spec.evaluation)
    points = budget.points or (budget,)
    propagations = []
    for index, point in enumerate(points):
        with _at_point(budget, index):
            propagations.append(propagate(point))
    return propagations


def _simulate_points(
    budget: Budget, propagations: list[Propagation], executor: Executor | None, progress: Progress | None
) -> list[SimulationSummary | None]:
    def simulate_point(index: int) -> SimulationSummary | None:
        with _at_point(budget, index):
            return simulation.simulate(propagations[index], executor)

    # A black box may not be safe on threads.
    use_threads = executor is None and propagations[0].differentiation == "analytic"
    tasks = [(index,) for index in range(len(propagations))]
    simulations = []
    for summary in cores.in_turn(simulate_point, tasks, threads=use_threads):
        simulations.append(summary)
        if progress:
            progress(len(simulations), len(propagations))
    return simulations


def _least_reliable(runs: list[Simulation]) -> Simulation | None:
    """Return the run that speaks for a whole series.

    An unstable run comes first, and then the run that fell furthest short of a correlation.
    """
    unstable = [run for run in runs if run.stable is False]
    candidates = unstable or runs
    return max(candidates, key=lambda run: run.shortfall, default=None)


def _record(budget: Budget, propagations: list[Propagation], simulations: list[SimulationSummary | None]) -> Record:
    """Assemble the record. The results, inputs and correlations of a series are those of its last point."""
    run = _least_reliable([summary.run for summary in simulations if summary])
    points = []
    for index, (propagation, summary) in enumerate(zip(propagations, simulations, strict=True)):
        with _at_point(budget, index):
            points.append(measurement.evaluate(propagation, summary, run, len(propagations)))
    last = points[-1]

    if budget.points:
        findings = series.findings(budget, points)
        departures = series.departures(budget)
    else:
        findings = [*budget.findings, *last.findings]
        departures = measurement.departures(budget)

    coverage_regions = _regions(budget, last.propagation, simulations[-1])
    sections = list(budget.sections)
    for region in coverage_regions:
        findings.extend(regions.findings(region))
        sections.extend(regions.sections(region, last.propagation))

    series_record = None
    if budget.points:
        series_record = series.summary(budget, points)

    record = Record(
        format=2,
        title=budget.spec.title,
        results=last.results,
        figures=dict(last.propagation.budget.figures),
        decision=conformity.worst(point.decision for point in points),
        findings=findings,
        warnings=wording.warnings(findings),
        departures=departures,
        missing=_missing_keys(budget, points),
        model=_model(budget, last.propagation),
        inputs=last.input_records(),
        intermediates=last.intermediates(),
        correlations=_correlations(last, simulations[-1]),
        simulation=run,
        series=series_record,
        regions=coverage_regions,
        sections=sections,
        budget=budget.spec,
        readings={place: readings.as_recorded() for place, readings in budget.readings.items()},
        sources=_source_digests(budget),
        budget_file=budget.file,
        templates=None,
        software=dict(software()),
        digest="",
    )
    return storage.with_digest(record)


def _regions(budget: Budget, propagation: Propagation, summary: SimulationSummary | None) -> list[Region]:
    coverage_regions = []
    for pair in budget.regions:
        trials = None
        if summary:
            trials = summary.regions.get(pair)
        coverage_regions.append(regions.region(pair, propagation, trials))
    return coverage_regions


def _missing_keys(budget: Budget, points: list[EvaluatedMeasurement]) -> list[str]:
    """Return the keys that the budget must gain before its certificate can be final."""
    keys = list(certificate.missing(budget.spec))
    if budget.setup:
        keys.extend(budget.setup.missing)
    keys_of_points = []
    for point in points:
        keys_of_points.extend(point.missing_keys())
    return [*keys, *dict.fromkeys(keys_of_points)]


def _source_digests(budget: Budget) -> dict[str, str]:
    """Return the SHA-256 of the budget file and of each file of readings, by name."""
    digests = {}
    if budget.file:
        digests[budget.file] = budget.sha256
    for readings in budget.readings.values():
        if readings.sha256:
            digests[readings.file] = readings.sha256
    return digests


def _correlations(point: EvaluatedMeasurement, summary: SimulationSummary | None) -> list[OutputCorrelation]:
    """Return the correlation coefficient of each pair of outputs, by the GUM and by Monte Carlo."""
    names = list(point.results)
    outputs = [point.propagation.single[name] for name in names]
    covariance = first_order.covariance(outputs, point.propagation.budget.quantities)
    correlations = []
    for i, j in combinations(range(len(names)), 2):
        pair = (names[i], names[j])
        by_gum = None
        if outputs[i].u and outputs[j].u:
            by_gum = float(np.clip(covariance[i, j] / outputs[i].u / outputs[j].u, -1, 1))
        by_trials = None
        if summary:
            by_trials = summary.correlations.get(pair)
        correlations.append(OutputCorrelation(outputs=pair, r=by_gum, monte_carlo=by_trials))
    return correlations


def _model(budget: Budget, propagation: Propagation) -> ModelRecord:
    """Describe the measurement model: the method's part of it, the budget's equations, and any Python function."""
    title = ""
    reference = ""
    if budget.method_choice:
        title = budget.method_choice.method.title
        reference = budget.method_choice.method.reference

    equations: list[str] = []
    source = None
    surrogate = None
    if budget.setup:
        equations.extend(budget.setup.equations)
        surrogate = budget.setup.surrogate
        if not budget.setup.equations:
            source = budget.setup.model.source()
    for name, text in budget.spec.equations.items():
        one_line = " ".join(text.split())
        equations.append(f"{name} = {one_line}")

    python_model = None
    if budget.python_model:
        python_model = PythonModel(name=budget.python_model.name, sha256=budget.python_model.source_hash())

    return ModelRecord(
        title=title,
        reference=reference,
        equations=equations,
        source=source,
        python=python_model,
        differentiation=propagation.differentiation,
        surrogate=surrogate,
    )
