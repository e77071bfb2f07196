"""The Monte Carlo part of a record: what the trials gave, before anything is concluded from them."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import combinations

from metrolab.budgeting.budget import Budget
from metrolab.evaluation import regions, settings
from metrolab.evaluation.conformity import decisions
from metrolab.evaluation.propagation import Propagation, unwrapped
from metrolab.evaluation.regions import OutputPair
from metrolab.models.graph import Node
from metrolab.records.record import Histogram, MonteCarlo, Record, RegionTrials, Simulation
from metrolab.uncertainty.monte_carlo import propagation as monte_carlo
from metrolab.uncertainty.monte_carlo.adaptive import Target
from metrolab.uncertainty.monte_carlo.propagation import Progress
from metrolab.uncertainty.monte_carlo.sample import TrialValues

# The draws are in single precision. Where correlated terms cancel, the trials still differ by this part of the terms.
PRECISION_OF_DRAWS = 1e-6

_HISTOGRAM_BINS = 60


@dataclass(frozen=True)
class SimulationSummary:
    """The figures of one Monte Carlo run, for each output and for each pair of outputs."""

    run: Simulation
    results: Mapping[str, MonteCarlo]
    correlations: Mapping[OutputPair, float | None]
    regions: Mapping[OutputPair, RegionTrials | None]


def is_possible(budget: Budget) -> bool:
    """Say whether the inputs can be drawn. A multivariate t needs more sets of observations than inputs.

    See JCGM 102, 5.3.2.
    """
    return all(group.joint_dof is None or group.joint_dof > 0 for group in budget.quantities.correlations)


def will_run(budget: Budget) -> bool:
    """Say whether the budget asks for Monte Carlo, and its inputs can be drawn."""
    return budget.spec.evaluation.trials != 0 and is_possible(budget)


def simulate(
    propagation: Propagation, executor: Executor | None = None, progress: Progress | None = None
) -> SimulationSummary | None:
    """Run the trials of one measurement and summarise them. Return None if Monte Carlo is not to be run."""
    budget = propagation.budget
    if not will_run(budget):
        return None
    evaluation = budget.spec.evaluation
    names = list(budget.outputs)
    targets = {name: _target(name, propagation) for name in names}
    run = monte_carlo.simulate(
        targets,
        budget.quantities,
        trials=evaluation.trials,
        seed=evaluation.seed,
        sampling=evaluation.sampling,
        digits=evaluation.digits,
        cap=evaluation.max_trials,
        executor=executor,
        progress=progress,
    )
    results = {name: _summarise(name, propagation, targets[name], run.samples[name]) for name in names}

    correlations: dict[OutputPair, float | None] = {}
    for (i, first), (j, second) in combinations(enumerate(names), 2):
        correlations[first, second] = None
        if results[first].u and results[second].u:
            correlations[first, second] = float(run.correlations[i, j])

    return SimulationSummary(
        run=Simulation(seed=evaluation.seed, stable=run.stable, shortfall=run.shortfall),
        results=results,
        correlations=correlations,
        regions={pair: regions.of_trials(pair, propagation, run.samples) for pair in budget.regions},
    )


def from_record(record: Record) -> list[SimulationSummary | None]:
    """Return the Monte Carlo figures that a record holds for each of its points, and None where it has none."""
    correlations = {pair.outputs: pair.monte_carlo for pair in record.correlations}
    region_trials = {region.outputs: region.monte_carlo for region in record.regions}
    results_of_points = []
    if record.series:
        results_of_points = [point.results for point in record.series.points[:-1]]
    results_of_points.append(record.results)

    summaries = []
    for results in results_of_points:
        trials = {name: result.monte_carlo for name, result in results.items() if result.monte_carlo}
        summary = None
        if record.simulation and trials:
            summary = SimulationSummary(
                run=record.simulation, results=trials, correlations=correlations, regions=region_trials
            )
        summaries.append(summary)
    return summaries


def _target(name: str, propagation: Propagation) -> Target:
    """Return what the trials need to know of an output: its graph, and the GUM figures that they are to check."""
    output = propagation.budget.outputs[name]
    evaluation = propagation.budget.spec.evaluation
    first = propagation.single[name]
    expanded = propagation.expanded[name]
    return Target(
        node=unwrapped(output.node, output.period, Node(constant=first.value)),
        value=first.value,
        u=first.u,
        U=expanded.k.item() * first.u,
        coverage=settings.coverage(evaluation, expanded.dof).item(),
        scale=output.unit.scale,
        shortest=evaluation.interval == "shortest",
    )


def _summarise(name: str, propagation: Propagation, target: Target, sample: TrialValues) -> MonteCarlo:
    """Summarise the trials of one output, in its unit."""
    unit = propagation.budget.outputs[name].unit
    rounding_error = propagation.rounding_error(name).item() * unit.scale

    mean = None
    if sample.mean is not None:
        mean = unit.from_si(sample.mean)
    u = None
    if sample.u is not None:
        u = sample.u / unit.scale

    symmetric_low, symmetric_high = sample.symmetric
    shortest_low, shortest_high = sample.shortest
    left, right, parts = sample.histogram(_HISTOGRAM_BINS)

    within_limits = None
    limits = propagation.budget.requirements[name].limits
    if limits:
        lower, upper = decisions.tolerance_limits(name, propagation, limits)
        lowest = unit.to_si(lower.item()) - rounding_error
        highest = unit.to_si(upper.item()) + rounding_error
        within_limits = sample.within(lowest, highest)

    sum_of_terms = float(abs(propagation.single[name].terms).sum())
    half_width = target.U + rounding_error + PRECISION_OF_DRAWS * sum_of_terms
    return MonteCarlo(
        trials=len(sample.values),
        outside_domain=len(sample.values) - sample.valid,
        mean=mean,
        u=u,
        symmetric=(unit.from_si(symmetric_low), unit.from_si(symmetric_high)),
        shortest=(unit.from_si(shortest_low), unit.from_si(shortest_high)),
        within_limits=within_limits,
        covered=sample.within(target.value - half_width, target.value + half_width),
        histogram=Histogram(low=unit.from_si(left), high=unit.from_si(right), parts=parts.round(6).tolist()),
        # `results.py` concludes these three, so that a replay can conclude them anew from stored trials.
        validates_gum=False,
        tolerance=0.0,
        gaps=(0.0, 0.0),
    )
