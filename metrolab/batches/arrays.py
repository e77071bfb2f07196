"""Many samples in one pass of the engine, where the budget of one of them holds for all.

A sample that is out of the ordinary gets no outcome here. It is left to be evaluated alone, which gives it its own
error or warning.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from metrolab.batches import array_inputs, outcomes, screening
from metrolab.batches.array_inputs import Cells, Mask
from metrolab.batches.outcomes import SampleOutcome
from metrolab.batches.screening import Screening
from metrolab.budgeting.budget import Budget
from metrolab.evaluation import measurement, simulation
from metrolab.evaluation.conformity import decisions
from metrolab.evaluation.findings import guard_band_findings, gum_findings, monte_carlo_findings, percentage_findings
from metrolab.evaluation.findings.gum_findings import IndexedFinding
from metrolab.evaluation.propagation import Propagation
from metrolab.records.schema import as_table
from metrolab.uncertainty.conformity import VERDICTS
from metrolab.uncertainty.inputs.distributions import CurvilinearTrapezoid, Gamma, Lognormal

_SHAPED_BY_THE_ESTIMATE = (Gamma, Lognormal, CurvilinearTrapezoid)

# A sample's own trials cannot change its verdict if it lies further than this from each limit.
_MARGIN_IN_U = 0.5  # standard uncertainties, where the trials accept the GUM's interval
_MARGIN_IF_REJECTED = 1.2  # times the sum of U and the longer side of the trials' interval, where they reject it
_SURELY_CONFORMS = 3  # times U inside the limits, from where the probability of conformity need not be computed


@dataclass(frozen=True)
class _Verdicts:
    """The verdicts on one output of many samples.

    Attributes:
        codes: The position of each sample's verdict in VERDICTS.
        is_settled: The samples whose verdict a Monte Carlo run of their own could not change.
        findings: The findings on passes that are unlikely to be right.
    """

    codes: Any
    is_settled: Mask
    findings: list[IndexedFinding]


def is_possible(budget: Budget, varied_inputs: Iterable[str]) -> bool:
    """Say whether samples that differ from this budget only in these inputs can be evaluated as arrays."""
    names = set(varied_inputs)
    evaluation = budget.spec.evaluation
    if evaluation.interval != "gum" or evaluation.sensitivity != "analytic":
        return False
    if budget.derived or _changes_a_distribution(budget, names):
        return False
    if any(as_table(budget.spec.inputs[name]).differences for name in names):
        return False
    if any(required.limits and required.limits.process for required in budget.requirements.values()):
        return False
    if budget.method_choice is not None and budget.method_choice.method.case is None:
        return False
    return array_inputs.model_program(budget).differentiable


def is_typical(budget: Budget, varied_inputs: Iterable[str]) -> bool:
    """Say whether one sample's budget can stand for others. It cannot if it takes a percentage of a cell of zero."""
    names = set(varied_inputs)
    inputs = budget.quantities.inputs
    for name, input_quantity in inputs.items():
        for component in input_quantity.components:
            reading = component.relative_to or name
            if component.relative and reading in names and inputs[reading].value == 0:
                return False
    return True


def _changes_a_distribution(budget: Budget, varied_inputs: set[str]) -> bool:
    """Say whether the shape of some component's distribution depends on the estimate of one of these inputs."""
    for name, input_quantity in budget.quantities.inputs.items():
        for component in input_quantity.components:
            varies = name in varied_inputs or component.relative_to in varied_inputs
            if varies and isinstance(component.distribution, _SHAPED_BY_THE_ESTIMATE):
                return True
    return False


def evaluate(budget: Budget, cells: Cells) -> tuple[dict[int, SampleOutcome], Mask]:
    """Evaluate the samples for which this budget holds.

    Return their outcomes by their rows in `cells`, and a mask of the valid samples that need another budget.
    """
    observed = array_inputs.observations(budget, cells)
    with np.errstate(all="ignore"):
        measurements, is_ordinary = array_inputs.measurements(budget, cells, observed)
        shares_budget, needs_other_budget = array_inputs.share_budget(budget, measurements)
        rows = np.flatnonzero(is_ordinary & shares_budget)
        if len(rows) == 0:
            return {}, needs_other_budget
        propagation = Propagation(budget, measurements.select(rows))
        selected = {name: observations[rows] for name, observations in observed.items()}
        sample_outcomes, is_final = _conclude(propagation, selected)

    by_row = dict(zip(rows.tolist(), sample_outcomes, strict=True))
    for row in rows[~is_final].tolist():
        del by_row[row]
    return by_row, needs_other_budget


def _conclude(propagation: Propagation, observed: Cells) -> tuple[list[SampleOutcome], Mask]:
    """Return the outcome of each sample, and a mask of those that evaluating the sample alone could not change."""
    budget = propagation.budget
    is_final = _has_ordinary_result(propagation)
    is_simulated = simulation.will_run(budget)
    screenings = {}
    if is_simulated:
        screenings = screening.screen(propagation, is_final)

    findings = [*gum_findings.of_observations(propagation, observed), *gum_findings.of_ranges(propagation)]
    verdict_codes = []
    unsatisfactory = np.zeros(len(propagation), int)
    for name, required in budget.requirements.items():
        screened = screenings.get(name)
        findings.extend(gum_findings.of_nonlinearity(name, propagation, is_simulated))
        findings.extend(percentage_findings.of_percentages(name, propagation))
        findings.extend(guard_band_findings.of_few_readings(name, propagation))
        if screened:
            is_final &= screened.is_decided
            findings.extend(screening.warnings(name, propagation, screened))
        if required.limits:
            verdicts = _judge(name, propagation, screened)
            verdict_codes.append(verdicts.codes)
            is_final &= verdicts.is_settled
            findings.extend(verdicts.findings)
        if required.reference:
            interval = decisions.gum_interval(name, propagation)
            E_n = decisions.normalised_error(name, propagation, required.reference, interval)
            unsatisfactory[np.abs(E_n) > 1] += 1
            is_final &= np.isfinite(E_n)
            if screened:
                is_final &= ~screened.rejects_gum

    sample_outcomes = _outcomes(propagation, _verdict_texts(verdict_codes, unsatisfactory))
    for index, finding in findings:
        if finding.level == "warning":
            sample_outcomes[index].warnings += (finding,)
    return sample_outcomes, is_final


def _has_ordinary_result(propagation: Propagation) -> Mask:
    """Return a mask of the samples whose figures are finite, and that have an uncertainty just if the budget has."""
    has_uncertainty = propagation.measurements.u.any(axis=0)
    is_ordinary: Mask = has_uncertainty == bool(propagation.budget.quantities.uncertain)
    for first in propagation.first.values():
        is_ordinary &= first.is_finite()
        is_ordinary &= np.isfinite(first.sensitivities).all(axis=0)
    return is_ordinary


def _judge(name: str, propagation: Propagation, screened: Screening | None) -> _Verdicts:
    """Judge one output of each sample by its GUM interval. `screened` is None where Monte Carlo is not run."""
    limits = propagation.budget.requirements[name].limits
    assert limits
    result = propagation.expanded[name]
    first_order_holds = ~propagation.second[name].misleads
    decision = decisions.decide(name, propagation, limits, decisions.gum_interval(name, propagation))
    lower, upper = decision.limits
    distance = np.minimum(np.abs(result.value - lower), np.abs(result.value - upper))

    is_settled = lower < upper
    if screened:
        margin_if_rejected = _MARGIN_IF_REJECTED * (screened.longer_side + result.U)
        margin_if_accepted = _MARGIN_IN_U * result.u + abs(result.bias)
        is_settled &= distance > np.where(screened.rejects_gum, margin_if_rejected, margin_if_accepted)
        if limits.rests_on_uncertainty:  # the guard bands of the sample's own trials might overlap
            is_settled &= ~screened.rejects_gum | (upper - lower > 2 * margin_if_rejected)
    elif limits.rests_on_uncertainty:
        is_settled &= first_order_holds

    passes = decision.verdict == VERDICTS.index("pass")
    passes_narrowly = passes & (distance < _SURELY_CONFORMS * result.U)
    if screened is None:
        passes_narrowly &= first_order_holds  # or the sample has no probability of conformity
    probability = np.ones(len(propagation))
    probability[passes_narrowly] = decisions.probability(name, propagation, decision.limits, passes_narrowly)
    findings = list(gum_findings.of_decision(name, passes_narrowly, probability))
    findings.extend(guard_band_findings.of_overlap(name, propagation, decision.limits, decision.guard_bands))
    return _Verdicts(codes=decision.verdict, is_settled=is_settled, findings=findings)


def _verdict_texts(verdict_codes: list[Any], unsatisfactory: Any) -> list[str]:
    """Return the verdict of each sample in words. Few are distinct, so each of those is worded only once."""
    columns = [codes.tolist() for codes in verdict_codes]
    combinations = list(zip(unsatisfactory.tolist(), *columns, strict=True))
    texts = {}
    for combination in set(combinations):
        unsatisfactory_count, *codes = combination
        texts[combination] = outcomes.verdict([VERDICTS[code] for code in codes], unsatisfactory_count)
    return [texts[combination] for combination in combinations]


def _outcomes(propagation: Propagation, verdicts: list[str]) -> list[SampleOutcome]:
    """Return each sample's figures and verdict, with the warnings that all samples share."""
    budget = propagation.budget
    findings = [*budget.findings, *monte_carlo_findings.of_inputs(budget.quantities)]
    warnings = outcomes.sample_warnings(findings, measurement.departures(budget))

    figures_by_output = []
    for name, result in propagation.expanded.items():
        unit = budget.outputs[name].unit.text
        columns = [column.tolist() for column in (result.value, result.u, result.k, result.U)]
        figures_by_output.append(zip(repeat(name), *columns, repeat(unit), strict=False))
    figures_by_sample = zip(*figures_by_output, strict=True)
    return [
        SampleOutcome(figures=figures, warnings=warnings, verdict=verdict)
        for figures, verdict in zip(figures_by_sample, verdicts, strict=True)
    ]
