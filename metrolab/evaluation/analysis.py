"""From a budget to its record."""

import dataclasses
from concurrent.futures import Executor
from itertools import combinations
from typing import Any

import numpy as np

from metrolab import cores, wording
from metrolab.budgeting import certificate
from metrolab.budgeting.budget import Budget
from metrolab.errors import at
from metrolab.evaluation import regions, series, settings, simulation
from metrolab.evaluation.measurement import Evaluated, evaluated, propagated
from metrolab.evaluation.propagation import Propagation
from metrolab.evaluation.simulation import Simulated
from metrolab.evaluation.software import software as software
from metrolab.quantities import own_units
from metrolab.records import record as schema
from metrolab.records import storage
from metrolab.records.record import Record
from metrolab.uncertainty import conformity
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.monte_carlo.propagation import Progress


def with_settings(budget: Budget, **changes: Any) -> Budget:
    points = tuple(with_settings(point, **changes) for point in budget.points)
    return dataclasses.replace(budget, spec=settings.spec_with_settings(budget.spec, **changes), points=points)


def evaluate(budget: Budget, executor: Executor | None = None, progress: Progress | None = None) -> Record:
    """`progress` counts the trials, or the points of a series."""
    with at(budget.file), own_units.declared(budget.spec.units):
        propagations = _propagations(budget)
        if budget.points:
            return _record(budget, propagations, _simulate_points(propagations, executor, progress))
        return _record(budget, propagations, [simulation.simulate(propagations[0], executor, progress)])


def conclude(budget: Budget, earlier: Record) -> Record:
    """The record that follows from the budget and from the Monte Carlo figures of an earlier one. Nothing is drawn."""
    correlations = {pair.outputs: pair.monte_carlo for pair in earlier.correlations}
    ellipses = {region.outputs: region.monte_carlo for region in earlier.regions}
    before = [point.results for point in earlier.series.points[:-1]] if earlier.series else []
    simulations: list[Simulated | None] = []
    for results in [*before, earlier.results]:
        trials = {name: result.monte_carlo for name, result in results.items() if result.monte_carlo}
        simulations.append(
            Simulated(earlier.simulation, trials, correlations, ellipses) if earlier.simulation and trials else None
        )
    propagations = _propagations(budget)
    missing = [None] * (len(propagations) - len(simulations))
    with own_units.declared(budget.spec.units):
        return _record(budget, propagations, [*missing, *simulations][-len(propagations) :])


def check(budget: Budget) -> None:
    """Refuse a budget that has no first-order result."""
    _propagations(budget)


def _propagations(budget: Budget) -> list[Propagation]:
    with at("evaluation"):
        settings.check(budget.spec.evaluation)
    propagations = []
    for place, point in _places(budget):
        with at(place):
            propagations.append(propagated(point))
    return propagations


def _places(budget: Budget) -> list[tuple[str, Budget]]:
    return [(f"series[{number}]", point) for number, point in enumerate(budget.points, 1)] or [("", budget)]


def _simulate_points(
    propagations: list[Propagation], executor: Executor | None, progress: Progress | None
) -> list[Simulated | None]:
    def simulate(number: int) -> Simulated | None:
        with at(f"series[{number + 1}]"):
            return simulation.simulate(propagations[number], executor)

    # A black box may not be safe on threads.
    threads = executor is None and propagations[0].differentiation == "analytic"
    simulations = []
    for simulated in cores.in_turn(simulate, [(number,) for number in range(len(propagations))], threads=threads):
        simulations.append(simulated)
        if progress:
            progress(len(simulations), len(propagations))
    return simulations


def _record(budget: Budget, propagations: list[Propagation], simulations: list[Simulated | None]) -> Record:
    runs = [simulated.run for simulated in simulations if simulated]
    run = min(runs, key=lambda run: (run.stable is not False, -run.shortfall), default=None)
    points = []
    for (place, _), propagation, simulated in zip(_places(budget), propagations, simulations, strict=True):
        with at(place):
            points.append(evaluated(propagation, simulated, run))
    last, setup = points[-1], budget.setup
    findings = [*budget.findings, *last.findings]
    departures = list(setup.departures if setup else ())
    if budget.points:
        findings, departures = series.findings(budget, points), series.departures(budget)
    ellipses = simulations[-1].regions if simulations[-1] else {}
    covering = [regions.region(pair, last.propagation, ellipses.get(pair)) for pair in budget.regions]
    findings += [finding for region in covering for finding in regions.findings(region)]
    files = {readings.file: readings.sha256 for readings in budget.readings.values() if readings.sha256}
    missing = [key for point in points for key in point.missing]
    record = Record(
        format=2,
        title=budget.spec.title,
        results=last.results,
        decision=conformity.worst(point.decision for point in points),
        findings=findings,
        warnings=wording.warnings(findings),
        departures=departures,
        missing=[*certificate.missing(budget.spec), *(setup.missing if setup else ()), *dict.fromkeys(missing)],
        model=_model(budget, last.propagation),
        inputs=last.inputs,
        intermediates=last.intermediates,
        correlations=_correlations(last, simulations[-1]),
        simulation=run,
        series=series.summary(budget, points) if budget.points else None,
        regions=covering,
        sections=[
            *budget.sections,
            *(part for region in covering for part in regions.sections(region, last.propagation)),
        ],
        budget=budget.spec,
        readings=dict(budget.readings),
        sources=({budget.file: budget.sha256} if budget.file else {}) | files,
        budget_file=budget.file,
        templates=None,
        software=dict(software()),
        digest="",
    )
    return storage.with_digest(record)


def _correlations(point: Evaluated, simulated: Simulated | None) -> list[schema.OutputCorrelation]:
    first = [point.propagation.single[name] for name in point.results]
    covariance = first_order.covariance(first, point.propagation.budget.quantities)
    return [
        schema.OutputCorrelation(
            outputs=(a, b),
            r=float(np.clip(covariance[i, j] / first[i].u / first[j].u, -1, 1)) if first[i].u and first[j].u else None,
            monte_carlo=simulated.correlations.get((a, b)) if simulated else None,
        )
        for (i, a), (j, b) in combinations(enumerate(point.results), 2)
    ]


def _model(budget: Budget, propagation: Propagation) -> schema.ModelRecord:
    setup, python = budget.setup, budget.python_model
    own = [f"{name} = {' '.join(text.split())}" for name, text in budget.spec.equations.items()]
    return schema.ModelRecord(
        title=budget.chosen.method.title if budget.chosen else "",
        reference=budget.chosen.method.reference if budget.chosen else "",
        equations=[*(setup.equations if setup else ()), *own],
        source=setup.model.source() if setup and not setup.equations else None,
        python=schema.PythonModel(name=python.name, sha256=python.source_hash()) if python else None,
        differentiation=propagation.differentiation,
        surrogate=setup.surrogate if setup else None,
    )
