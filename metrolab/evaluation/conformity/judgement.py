"""The decision on one result as its record holds it: with the probability of conformity, and a process's risks."""

import math
from typing import Literal

from metrolab.budgeting.requirements.specifications import Limits
from metrolab.errors import InputError, at
from metrolab.evaluation.conformity import decisions
from metrolab.evaluation.conformity.decisions import Interval
from metrolab.evaluation.propagation import Propagation
from metrolab.records.record import Comparison, Conformity, GlobalRisk, MonteCarlo, finite
from metrolab.uncertainty import risk
from metrolab.uncertainty.conformity import VERDICTS


def conformity(name: str, propagation: Propagation, interval: Interval, trials: MonteCarlo | None) -> Conformity | None:
    if not (limits := propagation.budget.requirements[name].limits):
        return None
    unchecked = trials is None and bool(propagation.second[name].misleads.item())
    if unchecked and limits.rests_on_uncertainty:
        raise _needs_monte_carlo(name, "specification")
    lower, upper = (limit.item() for limit in decisions.tolerance_limits(name, propagation, limits))
    if not lower < upper:
        raise InputError(f"specification: the lower limit of {name} is not below the upper one. Correct the limits.")
    (u, dof), unit = _measurement(name, propagation, trials), propagation.budget.outputs[name].unit
    with at("specification"):
        process = risk.Process.from_input(limits.process, unit) if limits.process else None
        acceptance = None
        if process and limits.consumer_risk:
            acceptance = risk.acceptance_limits(process, u, dof, (lower, upper), limits.consumer_risk)
    decision = decisions.decide(name, propagation, limits, interval, acceptance)
    bands = decision.bands[0].item(), decision.bands[1].item()
    accepted = lower + bands[0], upper - bands[1]
    by_trials = _probability_by_trials(name, propagation, trials)
    by_gum = None if unchecked else decisions.probability(name, propagation, decision.limits).item()
    acceptance_limits, global_risk = (finite(accepted[0]), finite(accepted[1])), None
    if process:
        risks = risk.global_risks(process, u, dof, (lower, upper), accepted)
        global_risk = GlobalRisk(
            consumer=risks.consumer,
            producer=risks.producer,
            acceptance=acceptance_limits,
            nonconforming=risks.nonconforming,
        )
    return Conformity(
        name=limits.name,
        rule=limits.rule,
        lower=finite(lower),
        upper=finite(upper),
        guard_band=bands,
        guard_band_from=_source_of_band(propagation, limits, trials),
        acceptance=acceptance_limits,
        verdict=VERDICTS[decision.verdict.item()],
        probability=by_gum if by_trials is None else by_trials,
        probability_from="gum" if by_trials is None else "monte-carlo",
        global_risk=global_risk,
    )


def comparison(name: str, propagation: Propagation, interval: Interval) -> Comparison | None:
    if not (reference := propagation.budget.requirements[name].reference):
        return None
    E_n = decisions.normalised_error(name, propagation, reference, interval).item()
    if not math.isfinite(E_n):
        raise InputError("reference.expanded: it is zero, and so is U, so there is no E_n. Give its uncertainty.")
    return Comparison(reference=reference[0], U_reference=reference[1], E_n=E_n, satisfactory=abs(E_n) <= 1)


def _needs_monte_carlo(name: str, place: str) -> InputError:
    return InputError(
        f"{place}: the model of {name} is too nonlinear for first order, so the decision cannot rest on its U. Run "
        "Monte Carlo, by removing trials = 0; or give guard_band."
    )


def _probability_by_trials(name: str, propagation: Propagation, trials: MonteCarlo | None) -> float | None:
    """The trials know nothing of a bias or a CMC. Those give way only where the GUM's figures are rejected."""
    result = propagation.expanded[name]
    if trials is None or trials.validates_gum:
        return None
    return trials.within_limits if trials.rejects_gum or (result.k * result.u >= result.U).item() else None


def _source_of_band(
    propagation: Propagation, limits: Limits, trials: MonteCarlo | None
) -> Literal["gum", "monte-carlo", "given", "risk"]:
    if limits.consumer_risk is not None:
        return "risk"
    if limits.guard_band or limits.rule == "simple":
        return "given"
    by_trials = trials and (trials.rejects_gum or propagation.budget.spec.evaluation.interval != "gum")
    return "monte-carlo" if by_trials else "gum"


def _measurement(name: str, propagation: Propagation, trials: MonteCarlo | None) -> tuple[float, float]:
    """The standard uncertainty and the degrees of freedom with which the items of a process are measured."""
    result = propagation.expanded[name]
    u, dof = result.u.item(), result.dof.item()
    if trials and trials.rejects_gum:
        u = max(abs(end - result.value.item()) for end in trials.symmetric) / result.k.item()
    return max(u, (result.cmc / result.k).item()), dof
