"""The Monte Carlo part of a record: what the trials gave, before anything is concluded from it."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from itertools import combinations

from metrolab.budgeting.budget import Budget
from metrolab.evaluation import regions, settings
from metrolab.evaluation.conformity import decisions
from metrolab.evaluation.propagation import Propagation, unwrapped
from metrolab.models.graph import Node
from metrolab.records.record import Histogram, MonteCarlo, RegionTrials, Simulation
from metrolab.uncertainty.monte_carlo import propagation as monte_carlo
from metrolab.uncertainty.monte_carlo.adaptive import Target
from metrolab.uncertainty.monte_carlo.propagation import Progress
from metrolab.uncertainty.monte_carlo.sample import TrialValues

_BINS = 60


@dataclass(frozen=True)
class Simulated:
    run: Simulation
    results: Mapping[str, MonteCarlo]
    correlations: Mapping[tuple[str, str], float | None]
    regions: Mapping[tuple[str, str], RegionTrials | None] = field(default_factory=dict)


def is_possible(budget: Budget) -> bool:
    """A multivariate t needs more sets of observations than inputs (JCGM 102, 5.3.2)."""
    return all(group.joint_dof is None or group.joint_dof > 0 for group in budget.quantities.correlations)


def simulate(
    propagation: Propagation, executor: Executor | None = None, progress: Progress | None = None
) -> Simulated | None:
    budget, chosen = propagation.budget, propagation.budget.spec.evaluation
    if chosen.trials == 0 or not is_possible(budget):
        return None
    targets = {name: _target(name, propagation) for name in budget.outputs}
    run = monte_carlo.simulate(
        targets,
        budget.quantities,
        trials=chosen.trials,
        seed=chosen.seed,
        sampling=chosen.sampling,
        digits=chosen.digits,
        cap=chosen.max_trials,
        executor=executor,
        progress=progress,
    )
    results = {name: _summary(name, propagation, targets[name], run.samples[name]) for name in targets}
    correlations = {
        (a, b): float(run.correlations[i, j]) if results[a].u and results[b].u else None
        for (i, a), (j, b) in combinations(enumerate(targets), 2)
    }
    ellipses = {pair: regions.of_trials(pair, propagation, run.samples) for pair in budget.regions}
    whole = Simulation(seed=chosen.seed, stable=run.stable, shortfall=run.shortfall)
    return Simulated(whole, results, correlations, ellipses)


def _target(name: str, propagation: Propagation) -> Target:
    output, chosen = propagation.budget.outputs[name], propagation.budget.spec.evaluation
    first, result = propagation.single[name], propagation.expanded[name]
    return Target(
        node=unwrapped(output.node, output.period, Node(constant=first.value)),
        value=first.value,
        u=first.u,
        U=result.k.item() * first.u,
        coverage=settings.coverage(chosen, result.dof).item(),
        scale=output.unit.scale,
        shortest=chosen.interval == "shortest",
    )


def _summary(name: str, propagation: Propagation, target: Target, sample: TrialValues) -> MonteCarlo:
    unit, limits = propagation.budget.outputs[name].unit, propagation.budget.requirements[name].limits
    (low, high), (start, end), (left, right, parts) = sample.symmetric, sample.shortest, sample.histogram(_BINS)
    rounding = propagation.rounding_error(name).item() * unit.scale
    within_limits = None
    if limits:
        lower, upper = (unit.to_si(limit.item()) for limit in decisions.tolerance_limits(name, propagation, limits))
        within_limits = sample.within(lower - rounding, upper + rounding)
    # Where correlated terms cancel, the trials still differ by the single precision of their draws.
    reach = target.U + rounding + 1e-6 * float(abs(propagation.single[name].terms).sum())
    return MonteCarlo(
        trials=len(sample.values),
        outside_domain=len(sample.values) - sample.valid,
        mean=None if sample.mean is None else unit.from_si(sample.mean),
        u=None if sample.u is None else sample.u / unit.scale,
        symmetric=(unit.from_si(low), unit.from_si(high)),
        shortest=(unit.from_si(start), unit.from_si(end)),
        within_limits=within_limits,
        covered=sample.within(target.value - reach, target.value + reach),
        histogram=Histogram(low=unit.from_si(left), high=unit.from_si(right), parts=parts.round(6).tolist()),
        validates_gum=False,  # these three are concluded in `results`
        tolerance=0.0,
        gaps=(0.0, 0.0),
    )
