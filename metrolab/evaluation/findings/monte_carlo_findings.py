"""The findings on a Monte Carlo run, with the cause where it disagrees with the GUM."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from metrolab.evaluation import simulation, t_draws
from metrolab.evaluation.propagation import Propagation
from metrolab.quantities.unit_format import unit_suffix
from metrolab.records.record import MonteCarlo, Result, Simulation
from metrolab.uncertainty import rounding
from metrolab.uncertainty.inputs.components import Component, InputQuantities
from metrolab.uncertainty.monte_carlo import validation
from metrolab.wording import Finding, as_note, finding, phrase

_FEWEST_TRIALS_OUTSIDE = 100  # that should fall outside the coverage interval
_LARGEST_RATIO = 1e6  # of two widths, as a finding states it
_HEAVY_TAILS = 20  # a distribution with fewer finite moments has heavy tails
_NOTICEABLE_SHARE = 0.01  # of the variance
_DOMINANT_SHARE = 0.3


class _Contribution(NamedTuple):
    """One component of an input, with its share of an output's variance."""

    input_name: str
    component: Component
    share: float


def of_inputs(quantities: InputQuantities) -> Iterator[Finding]:
    """Yield a finding for correlated inputs of unequal degrees of freedom, and for a budget without uncertainty."""
    for group in quantities.correlations:
        dofs = {quantities.components[position].dof for position in quantities.positions(group.members)}
        if len(dofs) > 1:
            names = dict.fromkeys(name for name, _ in group.members)
            yield finding("approximate-dof", ", ".join(names))
    if not quantities.uncertain:
        yield finding("no-uncertainty")


def of_run(propagation: Propagation, run: Simulation | None, results: Mapping[str, Result]) -> Iterator[Finding]:
    """Yield the findings on the run as a whole. Some are only notes where the trials merely check the GUM."""
    evaluation = propagation.budget.spec.evaluation
    if evaluation.trials != 0 and not simulation.is_possible(propagation.budget):
        yield finding("monte-carlo-impossible")
    if run is None:
        return

    states_gum = evaluation.interval == "gum"
    if run.stable is False:
        yield as_note(finding("not-stable"), states_gum)
    if run.shortfall > validation.UNREACHED:
        yield finding("correlation-not-reached", shortfall=run.shortfall)
    if evaluation.trials != "adaptive":
        highest_coverage = max(propagation.claimed_coverage(name) for name in propagation.expanded)
        needed = round(_FEWEST_TRIALS_OUTSIDE / (1 - highest_coverage))
        if evaluation.trials < needed:
            gum_is_rejected = any(result.monte_carlo and result.monte_carlo.rejects_gum for result in results.values())
            too_few = finding("too-few-trials", trials=evaluation.trials, needed=needed)
            yield as_note(too_few, states_gum and not gum_is_rejected)
    if evaluation.sampling == "quasi":
        yield finding("quasi-random")


def of_trials(name: str, propagation: Propagation, result: Result) -> Iterator[Finding]:
    """Yield the findings on the trials of one output, and on how they compare with the GUM's interval."""
    trials = result.monte_carlo
    if not trials:
        return
    claimed = propagation.claimed_coverage(name)
    if trials.outside_domain:
        outside = finding("outside-domain", name, outside=trials.outside_domain, trials=trials.trials)
        matters = validation.leaves_the_domain(trials.outside_domain, claimed, trials.trials)
        yield as_note(outside, not matters)
    if trials.u is None:
        yield finding("no-variance", name)
    if propagation.budget.spec.evaluation.interval != "gum":
        return

    if trials.rejects_gum:
        yield _rejection(name, propagation, result, trials)
    elif t_draws.explain_difference(name, propagation, trials):
        yield finding("differs-by-t", name, **_interval_figures(result, trials))
    elif not trials.validates_gum:
        interval = _interval_figures(result, trials)
        yield finding("not-validated", name, gap=max(trials.gaps), allowed=trials.tolerance, **interval)
    if result.coverage != claimed:
        yield finding("coverage-from-trials", name, k=result.k, claimed=100 * claimed)


def _half_width(trials: MonteCarlo) -> float:
    low, high = trials.symmetric
    return (high - low) / 2


def _interval_figures(result: Result, trials: MonteCarlo) -> dict[str, str]:
    """Return the ends and the unit of the trials' interval, as a finding writes them."""
    low, high = trials.symmetric
    half_width = _half_width(trials)
    return {
        "low": rounding.beside(low, half_width, 3),
        "high": rounding.beside(high, half_width, 3),
        "unit": unit_suffix(result.unit),
    }


def _rejection(name: str, propagation: Propagation, result: Result, trials: MonteCarlo) -> Finding:
    """Return the warning that the GUM's interval covers too little, or is far too wide."""
    assert trials.covered is not None
    claimed = propagation.claimed_coverage(name)
    covers_too_little = trials.covered < claimed
    cause = cause_of_rejection(name, propagation, covers_too_little)
    interval = _interval_figures(result, trials)
    if covers_too_little:
        covered = 100 * trials.covered
        return finding("covers-too-little", name, covered=covered, claimed=100 * claimed, cause=cause, **interval)

    ratio = _LARGEST_RATIO
    if _half_width(trials) > 0:
        ratio = min(result.k * result.u / _half_width(trials), _LARGEST_RATIO)
    return finding("far-too-wide", name, times=ratio, cause=cause, **interval)


def cause_of_rejection(name: str, propagation: Propagation, covers_too_little: bool, index: int = 0) -> str:
    """Return the phrase that says why the trials reject the GUM's interval, for the measurement at `index`."""
    if propagation.second[name].misleads[index]:
        return phrase("cause-nonlinear")

    heavy_tailed = []
    dominant = []
    for contribution in _contributions(name, propagation, index):
        distribution = contribution.component.distribution
        if distribution.moments < _HEAVY_TAILS and contribution.share > _NOTICEABLE_SHARE:
            heavy_tailed.append(contribution)
        if distribution.name not in ("t", "normal") and contribution.share > _DOMINANT_SHARE:
            dominant.append(contribution)

    t_is_excused = t_draws.lost_coverage(name, propagation, [index]).item() > 0
    if heavy_tailed and covers_too_little and not t_is_excused:
        worst = max(heavy_tailed, key=lambda contribution: contribution.share / contribution.component.dof**2)
        return phrase("cause-few-observations", input=worst.input_name, dof=worst.component.dof)
    if dominant:
        largest = max(dominant, key=lambda contribution: contribution.share)
        return phrase("cause-dominant", input=largest.input_name, distribution=largest.component.distribution.name)
    return phrase("cause-nonlinear")


def _contributions(name: str, propagation: Propagation, index: int) -> list[_Contribution]:
    quantities = propagation.budget.quantities
    first = propagation.first[name]
    if first.u[index] == 0:
        return []
    shares = (first.terms[:, index] / first.u[index]) ** 2
    contributions = []
    for (input_name, _), component, share in zip(quantities.keys, quantities.components, shares.tolist(), strict=True):
        contributions.append(_Contribution(input_name, component, share))
    return contributions
