"""Many samples in one pass of the engine, where the budget of one of them holds for all.

A sample that is out of the ordinary is left to be evaluated alone, which gives it its own error or warning.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metrolab.batches import outcomes, screening
from metrolab.batches.outcomes import SampleOutcome
from metrolab.batches.screening import Screened
from metrolab.budgeting.budget import Budget
from metrolab.evaluation import simulation
from metrolab.evaluation.conformity import decisions
from metrolab.evaluation.findings import gum_findings, monte_carlo_findings
from metrolab.evaluation.findings.gum_findings import IndexedFinding
from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Array, Program
from metrolab.models.semantics import angles
from metrolab.records.schema import as_table
from metrolab.uncertainty.conformity import VERDICTS
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.inputs import correlation, type_a
from metrolab.uncertainty.inputs.components import Correlation
from metrolab.uncertainty.inputs.distributions import CurvilinearTrapezoid, Gamma, Lognormal
from metrolab.uncertainty.inputs.measurements import Measurements
from metrolab.wording import finding

Mask = NDArray[np.bool_]
Cells = Mapping[str, Array]  # by input, in its unit: a row for each sample, with its value or its observations

_SHAPED_BY_THE_ESTIMATE = (Gamma, Lognormal, CurvilinearTrapezoid)


def is_possible(budget: Budget, changed: Iterable[str]) -> bool:
    chosen, names = budget.spec.evaluation, set(changed)
    shaped = any(
        isinstance(component.distribution, _SHAPED_BY_THE_ESTIMATE)
        for name, given in budget.quantities.inputs.items()
        for component in given.components
        if name in names or component.relative_to in names
    )
    by_risk = any(needs.limits and needs.limits.process for needs in budget.requirements.values())
    ordinary = not (
        shaped or by_risk or budget.derived or any(as_table(budget.spec.inputs[n]).differences for n in names)
    )
    has_cases = budget.chosen is None or budget.chosen.method.case is not None
    analytic = chosen.sensitivity == "analytic" and _program(budget).differentiable
    return ordinary and has_cases and analytic and chosen.interval == "gum"


def _program(budget: Budget) -> Program:
    nodes = [output.node for output in budget.outputs.values()]
    return Program([*nodes, *(term.node for term in budget.intermediates.values())])


def evaluate(budget: Budget, cells: Cells) -> tuple[list[SampleOutcome | None], Mask]:
    """The outcome of each sample that the budget holds for, and which of the rest may be like one another."""
    inputs = budget.quantities.inputs
    observed = {
        name: angles.unwrapped(rows, inputs[name].unit)[:, len(inputs[name].left_out) :]
        for name, rows in cells.items()
        if inputs[name].observations
    }
    with np.errstate(all="ignore"):
        measurements, sound = _measurements(budget, cells, observed)
        alike, other_case = _alike(budget, measurements)
        positions = np.flatnonzero(sound & alike)
        done: list[SampleOutcome | None] = [None] * len(measurements)
        if len(positions):
            propagation = Propagation(budget, measurements.select(positions))
            chosen = {name: rows[positions] for name, rows in observed.items()}
            for position, outcome in zip(positions.tolist(), _outcomes(propagation, chosen), strict=True):
                done[position] = outcome
    return done, other_case


def _measurements(budget: Budget, cells: Cells, observed: Cells) -> tuple[Measurements, Mask]:
    quantities, single = budget.quantities, Measurements.single(budget.quantities)
    count, inputs = len(next(iter(cells.values()))), quantities.inputs
    statistics = {name: type_a.mean_and_sd(observed.get(name, rows[:, :1])) for name, rows in cells.items()}
    u, sound = np.repeat(single.u, count, axis=1), np.ones(count, bool)
    for row, (name, _), component in zip(u, quantities.keys, quantities.components, strict=True):
        if component.follows == "scatter" and name in cells:
            row[:] = statistics[name][1] / math.sqrt(observed[name].shape[1]) * inputs[name].unit.scale
        elif component.relative and (reading := component.relative_to or name) in cells:
            estimates, scale = statistics[reading][0], inputs[reading].unit.scale
            floor = row[0] - component.relative * abs(inputs[reading].value) * scale
            row[:] = (floor if floor > 1e-12 * row[0] else 0.0) + component.relative * np.abs(estimates) * scale
            sound &= estimates != 0
    x = {**single.x, **{name: inputs[name].unit.to_si(mean) for name, (mean, _) in statistics.items()}}
    matrices = tuple(_matrix(budget, group, observed, u) for group in quantities.correlations)
    for matrix in matrices:
        sound &= np.isfinite(matrix).all(axis=(0, 1))
    return Measurements(quantities, x, u, matrices), sound


def _matrix(budget: Budget, group: Correlation, observed: Cells, u: Array) -> Array:
    quantities, rows = budget.quantities, u[budget.quantities.positions(group.members)]
    if group.observed and any(name in observed for name, _ in group.members):
        sets = [observed.get(name, np.array([quantities.inputs[name].observations])) for name, _ in group.members]
        return correlation.of_observations(np.array(np.broadcast_arrays(*sets)))
    if group.between_inputs is not None and (rows != quantities.u[quantities.positions(group.members), None]).any():
        return correlation.of_components(group.between_inputs, group.members, rows)
    return group.matrix[..., None]


def _alike(budget: Budget, measurements: Measurements) -> tuple[Mask, Mask]:
    """For which samples the budget would have been built the same; and for which otherwise, but not refused."""
    x, sound = measurements.x, np.ones(len(measurements), bool)
    for value in _program(budget).every_value(x):
        sound &= np.isfinite(value)
    same, guards = sound.copy(), [guard for guard in budget.guards if not guard.outside]
    for guard, value in zip(guards, Program([guard.node for guard in guards])(x), strict=True):
        same &= (guard.low <= value) & (value <= guard.high)
    if budget.chosen and (case_of := budget.chosen.method.case):
        program = Program(list(budget.arguments.values()))
        theirs, own = (dict(zip(budget.arguments, program(at), strict=True)) for at in (x, budget.quantities.estimates))
        for name in budget.chosen.method.positive:
            sound &= theirs[name] > 0 if name in theirs else True
        theirs |= _type_b_of_arguments(budget, measurements)
        own |= _type_b_of_arguments(budget, Measurements.single(budget.quantities))
        cases = case_of(theirs, budget.chosen.options)
        sound &= cases >= 0
        same &= cases == case_of(own, budget.chosen.options)
    return sound & same, sound & ~same


def _type_b_of_arguments(budget: Budget, measurements: Measurements) -> dict[str, Array]:
    is_type_b = np.array([component.type == "B" for component in budget.quantities.components], bool)
    first, _ = first_order.propagate_many(
        budget.arguments, replace(measurements, u=measurements.u * is_type_b[:, None])
    )
    return {f"u_type_b({name})": result.u for name, result in first.items()}


def _outcomes(propagation: Propagation, observed: Cells) -> list[SampleOutcome | None]:
    budget, count = propagation.budget, len(propagation)
    sound = np.all(
        [first.is_finite() & np.isfinite(first.sensitivities).all(0) for first in propagation.first.values()], 0
    )
    sound &= propagation.measurements.u.any(axis=0) == bool(budget.quantities.uncertain)
    simulated = budget.spec.evaluation.trials != 0 and simulation.is_possible(budget)
    screened = screening.screen(propagation, sound) if simulated else None
    placed = [*gum_findings.of_observations(propagation, observed), *gum_findings.of_ranges(propagation)]
    verdicts, unsatisfactory = [], np.zeros(count, int)
    for name, required in budget.requirements.items():
        placed += gum_findings.of_nonlinearity(name, propagation, simulated)
        if screened:
            sound &= screened[name].decided
            placed += screening.warnings(name, propagation, screened[name])
        if required.limits:
            verdict, settled, unlikely = _judged(name, propagation, screened[name] if screened else None)
            verdicts.append(verdict)
            sound &= settled
            placed += unlikely
        if required.reference:
            E_n = decisions.normalised_error(
                name, propagation, required.reference, decisions.gum_interval(name, propagation)
            )
            unsatisfactory += np.abs(E_n) > 1
            sound &= np.isfinite(E_n) & ~(screened[name].rejects if screened else np.False_)
    done = _tabulated(propagation, verdicts, unsatisfactory)
    for position, noted in placed:
        if noted.level == "warning":
            done[position].warnings += (noted,)
    return [outcome if is_sound else None for outcome, is_sound in zip(done, sound.tolist(), strict=True)]


def _judged(name: str, propagation: Propagation, screened: Screened | None) -> tuple[Any, Mask, list[IndexedFinding]]:
    """The verdicts, and which of them no Monte Carlo run of the sample's own could change."""
    limits, gum = propagation.budget.requirements[name].limits, decisions.gum_interval(name, propagation)
    assert limits
    decision, misleads = decisions.decide(name, propagation, limits, gum), propagation.second[name].misleads
    (lower, upper), result = decision.limits, propagation.expanded[name]
    distance = np.minimum(np.abs(gum.value - lower), np.abs(gum.value - upper))
    settled = lower < upper
    if screened:
        settled &= distance > np.where(
            screened.rejects, 1.2 * (screened.reach + result.U), 0.5 * result.u + abs(result.bias)
        )
    elif limits.rests_on_uncertainty:
        settled &= ~misleads
    near = (decision.verdict == 0) & (distance < 3 * result.U) & (screened is not None or ~misleads)
    probability = np.ones(len(propagation))
    probability[near] = decisions.probability(name, propagation, decision.limits, near)
    return decision.verdict, settled, list(gum_findings.of_decision(name, near, probability))


def _tabulated(propagation: Propagation, verdicts: list[Any], unsatisfactory: Any) -> list[SampleOutcome]:
    budget, count = propagation.budget, len(propagation)
    departures = [finding("departure", text=text) for text in (budget.setup.departures if budget.setup else ())]
    common = (*budget.findings, *monte_carlo_findings.of_inputs(budget.quantities), *departures)
    warnings = tuple(noted for noted in common if noted.level == "warning")
    figures = []
    for name, result in propagation.expanded.items():
        columns = (column.tolist() for column in (result.value, result.u, result.k, result.U))
        figures.append(zip([name] * count, *columns, [budget.outputs[name].unit.text] * count, strict=True))
    codes = list(zip(unsatisfactory.tolist(), *(verdict.tolist() for verdict in verdicts), strict=True))
    texts = {code: outcomes.verdict([VERDICTS[i] for i in code[1:]], code[0]) for code in set(codes)}
    return [
        SampleOutcome(row, "", warnings, texts[code])
        for row, code in zip(zip(*figures, strict=True), codes, strict=True)
    ]
