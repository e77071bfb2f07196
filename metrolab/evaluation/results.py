"""One result of a record: its uncertainty budget, the figures that are stated, and the verdicts on it."""

import math

import numpy as np
from msgspec.structs import replace

from metrolab.errors import InputError
from metrolab.evaluation import settings, t_draws
from metrolab.evaluation.conformity import judgement
from metrolab.evaluation.conformity.decisions import Interval
from metrolab.evaluation.propagation import ExpandedResult, Propagation
from metrolab.evaluation.statement import statement
from metrolab.models.graph import inputs_of
from metrolab.records.record import MonteCarlo, Result, Row, StatedResult, finite_or_none
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.monte_carlo import validation
from metrolab.uncertainty.monte_carlo.adaptive import numerical_tolerance

# An interval is stated without a U if its middle is further from the estimate than this part of its half-width.
_LOPSIDED = 0.1
# A difference below this part of the value is a floating-point error.
_FLOATING_POINT_ERROR = 1e-14


def result(name: str, propagation: Propagation, trials: MonteCarlo | None) -> Result:
    """Return the result for one output of a single measurement. `trials` are its Monte Carlo figures, if it has any."""
    budget = propagation.budget
    evaluation = budget.spec.evaluation
    unit = budget.outputs[name].unit
    expanded = propagation.expanded[name]
    value = expanded.value.item()
    u = expanded.u.item()
    k = expanded.k.item()
    U = expanded.U.item()
    cmc = expanded.cmc.item()
    coverage = settings.coverage(evaluation, expanded.dof).item()
    lost_by_t = 0.0
    if trials:
        lost_by_t = t_draws.lost_coverage(name, propagation).item()
        trials = _with_validation(trials, expanded, coverage, evaluation.digits, lost_by_t)

    figures = StatedResult(by="gum", value=value, u=u, U=U, k=k)
    if evaluation.interval == "gum":
        interval = Interval(value, value - U, value + U)
        decision_interval = _interval_for_decisions(interval, trials, expanded)
        if trials and evaluation.k is not None:
            coverage = _coverage_of_fixed_k(coverage, trials, lost_by_t)
    elif trials:
        figures, interval = _stated_by_trials(replace(figures, by=evaluation.interval), trials, expanded)
        decision_interval = interval
    else:
        error = InputError("it needs Monte Carlo, which is not run. Remove it, or set trials.")
        raise error.at_key("evaluation", "interval")

    figures = replace(figures, U_relative=relative_uncertainty(name, propagation, figures.U))
    required = budget.requirements[name]
    percentages = required.percentages(propagation.x)
    if figures.U_relative and required.reading:
        percentages["relative_U"] = [required.reading.as_percentage(propagation.x)]
    ends = (interval.low, interval.high)
    return Result(
        description=budget.descriptions.get(name, ""),
        unit=unit.text,
        is_difference=unit.is_difference,
        value=value,
        u=u,
        dof=finite_or_none(expanded.dof.item()),
        k=k,
        U=U,
        coverage=coverage,
        stated=figures,
        role=required.role,
        percentages=percentages,
        statement=statement(name, budget, figures, coverage=coverage, interval=ends, cmc=cmc),
        interval=ends,
        u_second_order=finite_or_none(propagation.second[name].u.item() / unit.scale),
        bias=expanded.bias.item() or None,
        cmc=cmc or None,
        budget=_component_rows(name, propagation) + _correlation_rows(name, propagation),
        monte_carlo=trials,
        conformity=judgement.conformity(name, propagation, decision_interval, trials),
        comparison=judgement.comparison(name, propagation, decision_interval),
    )


def relative_uncertainty(name: str, propagation: Propagation, U: float | None) -> float | None:
    """Return U as a part of its base, if the certificate states a relative U and that base is not zero."""
    reading = propagation.budget.requirements[name].reading
    if not U or reading is None:
        return None
    base = reading.as_percentage(propagation.x).value
    if not base:
        return None
    return U / base


def _with_validation(
    trials: MonteCarlo, expanded: ExpandedResult, coverage: float, digits: int, lost_by_t: float
) -> MonteCarlo:
    """Add two verdicts on the GUM's interval to the Monte Carlo figures.

    `validates_gum` is the test of JCGM 101, 8.2. `rejects_gum` is a coarser one, which says that the interval must not
    be relied on. It disregards the coverage that is lost only by drawing t.
    """
    value = expanded.value.item()
    u = expanded.u.item()
    half_width = expanded.k.item() * u
    low, high = trials.symmetric
    negligible = _FLOATING_POINT_ERROR * abs(value)

    gaps = (abs(value - half_width - low), abs(value + half_width - high))
    tolerance = numerical_tolerance(u, trials.symmetric, digits)
    ends_agree = max(gaps) <= tolerance + negligible
    stays_in_domain = not validation.leaves_the_domain(trials.outside_domain, coverage, trials.trials)

    rejects = False
    if trials.covered is not None:
        too_narrow = validation.covers_too_little(coverage, trials.covered + lost_by_t, trials.trials)
        too_wide = u > negligible and validation.excess_width(u, coverage, trials.symmetric) > validation.TOO_WIDE
        rejects = bool(too_narrow or too_wide)
    validates = ends_agree and stays_in_domain
    return replace(trials, gaps=gaps, tolerance=tolerance, validates_gum=validates, rejects_gum=rejects)


def _coverage_of_fixed_k(claimed: float, trials: MonteCarlo, lost_by_t: float) -> float:
    """Return the coverage probability to state with a fixed k: that of the trials, if it differs from the claim."""
    if trials.covered is not None and validation.differs(claimed, trials.covered + lost_by_t, trials.trials):
        return float(np.round(trials.covered, 3))  # as earlier releases rounded a tie
    return claimed


def _interval_for_decisions(gum_interval: Interval, trials: MonteCarlo | None, expanded: ExpandedResult) -> Interval:
    """Return the GUM's interval, or that of the trials if they reject it. No decision rests on a rejected interval."""
    if trials is None or not trials.rejects_gum:
        return gum_interval
    value = gum_interval.value
    low, high = _with_bias_and_cmc(trials.symmetric, expanded)
    return Interval(value, min(low, value), max(high, value))


def _with_bias_and_cmc(ends: tuple[float, float], expanded: ExpandedResult) -> tuple[float, float]:
    """Widen a Monte Carlo interval by an uncorrected bias and up to the CMC, as U is widened."""
    value = expanded.value.item()
    bias = abs(expanded.bias.item())
    cmc = expanded.cmc.item()
    low = ends[0] - bias
    high = ends[1] + bias
    if cmc:
        low = min(low, value - cmc)
        high = max(high, value + cmc)
    return low, high


def _stated_by_trials(
    figures: StatedResult, trials: MonteCarlo, expanded: ExpandedResult
) -> tuple[StatedResult, Interval]:
    """Replace the GUM's figures by those of the Monte Carlo interval that `figures.by` names.

    Return the figures and that interval. A lopsided interval has neither U nor k.
    """
    low, high = trials.symmetric
    if figures.by == "shortest":
        low, high = trials.shortest
    estimate = figures.value
    if trials.mean is not None:
        estimate = trials.mean
    interval = Interval(estimate, *_with_bias_and_cmc((low, high), expanded))

    u = trials.u or figures.u
    half_width = (high - low) / 2
    is_lopsided = abs((low + high) / 2 - estimate) > _LOPSIDED * half_width
    if not u or is_lopsided:
        return replace(figures, value=estimate, u=trials.u, U=None, k=None), interval
    U = max(half_width + abs(expanded.bias.item()), expanded.cmc.item())
    return replace(figures, value=estimate, u=u, U=U, k=half_width / u), interval


def share_of_variance(term: float, u: float) -> float:
    """Return the part of the variance u² that one of its terms makes up. It is 0 if there is no variance."""
    variance = u**2
    if variance == 0:
        return 0.0
    return _without_negative_zero(term / variance)


def _without_negative_zero(number: float) -> float:
    return number + 0.0


def _component_rows(name: str, propagation: Propagation) -> list[Row]:
    """Return a row of the uncertainty budget for each component of the inputs on which the output depends."""
    output = propagation.budget.outputs[name]
    quantities = propagation.budget.quantities
    first = propagation.single[name]
    used_inputs = inputs_of(output.node)
    sensitivities = first.sensitivities.tolist()
    terms = first.terms.tolist()

    rows = []
    for position, (input_name, _) in enumerate(quantities.keys):
        if input_name not in used_inputs:
            continue
        input_quantity = quantities.inputs[input_name]
        component = quantities.components[position]
        sensitivity = sensitivities[position] * input_quantity.unit.scale / output.unit.scale
        row = Row(
            input=input_name,
            component=component.name,
            type=component.type,
            distribution=component.distribution.name,
            estimate=input_quantity.value,
            unit=input_quantity.unit.text,
            u=component.u,
            dof=finite_or_none(component.dof),
            sensitivity=_without_negative_zero(sensitivity),
            contribution=abs(terms[position]) / output.unit.scale,
            share=share_of_variance(terms[position] ** 2, first.u),
        )
        rows.append(row)
    return rows


def _correlation_rows(name: str, propagation: Propagation) -> list[Row]:
    """Return a row for each pair of correlated inputs. Its contribution is the signed root of the covariance term."""
    output = propagation.budget.outputs[name]
    first = propagation.single[name]
    used_inputs = inputs_of(output.node)

    rows = []
    for pair, term in first_order.covariance_terms(first, propagation.budget.quantities).items():
        if not used_inputs.issuperset(pair):
            continue
        signed_root = math.copysign(math.sqrt(abs(term)), term)
        row = Row(
            input=", ".join(pair),
            component="correlation",
            type=None,
            distribution=None,
            estimate=None,
            unit="",
            u=None,
            dof=None,
            sensitivity=None,
            contribution=_without_negative_zero(signed_root / output.unit.scale),
            share=share_of_variance(term, first.u),
        )
        rows.append(row)
    return rows
