"""The decision on one result as its record holds it, with the probability of conformity and the risks of a process."""

import math
from typing import Literal

from metrolab.budgeting.requirements.specifications import Limits
from metrolab.errors import InputError, at_key
from metrolab.evaluation import t_draws
from metrolab.evaluation.conformity import decisions
from metrolab.evaluation.conformity.decisions import Interval
from metrolab.evaluation.propagation import Propagation
from metrolab.records.record import Comparison, Conformity, GlobalRisk, MonteCarlo, finite_or_none
from metrolab.uncertainty import risk
from metrolab.uncertainty.conformity import VERDICTS


def conformity(name: str, propagation: Propagation, interval: Interval, trials: MonteCarlo | None) -> Conformity | None:
    """Judge an output against its specification, with `interval` as its uncertainty. Return None if it has none."""
    limits = propagation.budget.requirements[name].limits
    if not limits:
        return None
    if limits.rests_on_uncertainty and _is_unchecked_and_nonlinear(name, propagation, trials):
        raise InputError(
            f"the model of {name} is too nonlinear for first order, so the decision cannot rest on its U. Run "
            "Monte Carlo, by removing trials = 0; or give guard_band."
        ).at_key("specification")
    lower, upper = _tolerance_limits(name, propagation, limits)

    u = _u_of_measuring_items(name, propagation, trials)
    dof = propagation.expanded[name].dof.item()
    process = None
    acceptance_for_risk = None
    with at_key("specification"):
        if limits.process:
            process = risk.Process.from_input(limits.process, propagation.budget.outputs[name].unit)
        if process and limits.consumer_risk:
            acceptance_for_risk = risk.acceptance_limits(process, u, dof, (lower, upper), limits.consumer_risk)

    decision = decisions.decide(name, propagation, limits, interval, acceptance_for_risk)
    lower_band, upper_band = (band.item() for band in decision.guard_bands)
    accepted_from = lower + lower_band
    accepted_to = upper - upper_band
    acceptance = (finite_or_none(accepted_from), finite_or_none(accepted_to))

    global_risk = None
    if process:
        risks = risk.global_risks(process, u, dof, (lower, upper), (accepted_from, accepted_to))
        global_risk = GlobalRisk(
            consumer=risks.consumer, producer=risks.producer, acceptance=acceptance, nonconforming=risks.nonconforming
        )

    probability, probability_from = _probability(name, propagation, decision, trials)
    return Conformity(
        name=limits.name,
        rule=limits.rule,
        lower=finite_or_none(lower),
        upper=finite_or_none(upper),
        guard_band=(lower_band, upper_band),
        guard_band_from=_source_of_guard_band(propagation, limits, trials),
        acceptance=acceptance,
        verdict=VERDICTS[decision.verdict.item()],
        probability=probability,
        probability_from=probability_from,
        global_risk=global_risk,
    )


def comparison(name: str, propagation: Propagation, interval: Interval) -> Comparison | None:
    """Compare an output with its reference value by E_n. Return None if it has none."""
    reference = propagation.budget.requirements[name].reference
    if not reference:
        return None
    E_n = decisions.normalised_error(name, propagation, reference, interval).item()
    if not math.isfinite(E_n):
        error = InputError("it is zero, and so is U, so there is no E_n. Give its uncertainty.")
        raise error.at_key("reference", "expanded")
    reference_value, U_reference = reference
    return Comparison(reference=reference_value, U_reference=U_reference, E_n=E_n, satisfactory=abs(E_n) <= 1)


def _is_unchecked_and_nonlinear(name: str, propagation: Propagation, trials: MonteCarlo | None) -> bool:
    """Say whether first order misleads for this output, with no trials to take its place."""
    return trials is None and bool(propagation.second[name].misleads.item())


def _tolerance_limits(name: str, propagation: Propagation, limits: Limits) -> tuple[float, float]:
    lower, upper = (limit.item() for limit in decisions.tolerance_limits(name, propagation, limits))
    if not lower < upper:
        error = InputError(f"the lower limit of {name} is not below the upper one. Correct the limits.")
        raise error.at_key("specification")
    return lower, upper


def _probability(
    name: str, propagation: Propagation, decision: decisions.Decision, trials: MonteCarlo | None
) -> tuple[float | None, Literal["gum", "monte-carlo"]]:
    """Return the probability of conformity, and the method that gave it.

    The trials give it where they do not validate the GUM's figures, unless that comes only from drawing t. But they
    know nothing of a bias or a CMC, so where one of those widens U, they give it only if they reject the GUM's figures.
    """
    if _is_unchecked_and_nonlinear(name, propagation, trials):
        return None, "gum"
    if trials and trials.within_limits is not None and not trials.validates_gum:
        result = propagation.expanded[name]
        is_widened = (result.k * result.u < result.U).item()
        gum_stands = is_widened or t_draws.explain_difference(name, propagation, trials)
        if trials.rejects_gum or not gum_stands:
            return trials.within_limits, "monte-carlo"
    return decisions.probability(name, propagation, decision.limits).item(), "gum"


def _source_of_guard_band(
    propagation: Propagation, limits: Limits, trials: MonteCarlo | None
) -> Literal["gum", "monte-carlo", "given", "risk"]:
    if limits.consumer_risk is not None:
        return "risk"
    if limits.guard_band or limits.rule == "simple":
        return "given"
    if trials is None:
        return "gum"
    if trials.rejects_gum or propagation.budget.spec.evaluation.interval != "gum":
        return "monte-carlo"
    return "gum"


def _u_of_measuring_items(name: str, propagation: Propagation, trials: MonteCarlo | None) -> float:
    """Return the standard uncertainty with which the items of a process are measured.

    Where the trials reject the GUM's interval, it is the longer side of their own interval over k.
    """
    result = propagation.expanded[name]
    k = result.k.item()
    u = result.u.item()
    if trials and trials.rejects_gum:
        longer_side = max(abs(end - result.value.item()) for end in trials.symmetric)
        u = longer_side / k
    return float(max(u, result.cmc.item() / k))
