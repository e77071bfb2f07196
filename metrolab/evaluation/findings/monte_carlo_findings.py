"""What there is to say of a Monte Carlo run, and why it departs from the GUM where it does."""

from collections.abc import Iterator, Mapping

import numpy as np

from metrolab.evaluation import settings, simulation
from metrolab.evaluation.propagation import Propagation
from metrolab.quantities.unit_format import unit_suffix
from metrolab.records.record import MonteCarlo, Result, Simulation
from metrolab.uncertainty import rounding
from metrolab.uncertainty.inputs.components import InputQuantities
from metrolab.uncertainty.monte_carlo import validation
from metrolab.wording import Finding, as_note, finding, phrase


def of_inputs(quantities: InputQuantities) -> Iterator[Finding]:
    for group in quantities.correlations:
        if len({quantities.components[i].dof for i in quantities.positions(group.members)}) > 1:
            yield finding("approximate-dof", ", ".join(dict.fromkeys(name for name, _ in group.members)))
    if not quantities.uncertain:
        yield finding("no-uncertainty")


def of_run(propagation: Propagation, run: Simulation | None, results: Mapping[str, Result]) -> Iterator[Finding]:
    chosen = propagation.budget.spec.evaluation
    if chosen.trials != 0 and not simulation.is_possible(propagation.budget):
        yield finding("monte-carlo-impossible")
    if run is None:
        return
    rejected = any(result.monte_carlo and result.monte_carlo.rejects_gum for result in results.values())
    only_a_check = chosen.interval == "gum" and not rejected
    if run.stable is False:
        yield as_note(finding("not-stable"), chosen.interval == "gum")
    if run.shortfall > validation.UNREACHED:
        yield finding("correlation-not-reached", shortfall=run.shortfall)
    if chosen.trials != "adaptive":
        claimed = max(settings.coverage(chosen, result.dof).item() for result in propagation.expanded.values())
        if chosen.trials < (needed := round(100 / (1 - claimed))):
            yield as_note(finding("too-few-trials", trials=chosen.trials, needed=needed), only_a_check)
    if chosen.sampling == "quasi":
        yield finding("quasi-random")


def of_trials(name: str, propagation: Propagation, result: Result) -> Iterator[Finding]:
    if not (trials := result.monte_carlo):
        return
    chosen = propagation.budget.spec.evaluation
    claimed = settings.coverage(chosen, propagation.expanded[name].dof).item()
    if trials.outside_domain:
        outside = finding("outside-domain", name, outside=trials.outside_domain, trials=trials.trials)
        yield as_note(outside, not validation.leaves_the_domain(trials.outside_domain, claimed, trials.trials))
    if trials.u is None:
        yield finding("no-variance", name)
    if chosen.interval != "gum":
        return
    half = (trials.symmetric[1] - trials.symmetric[0]) / 2
    low, high = (rounding.beside(end, half, 3) for end in trials.symmetric)
    figures = {"low": low, "high": high, "unit": unit_suffix(result.unit)}
    if trials.rejects_gum:
        yield _rejection(name, propagation, result, trials, claimed, figures)
    elif not trials.validates_gum:
        yield finding("not-validated", name, gap=max(trials.gaps), allowed=trials.tolerance, **figures)
    if result.coverage != claimed:
        yield finding("coverage-from-trials", name, k=result.k, claimed=100 * claimed)


def _rejection(
    name: str, propagation: Propagation, result: Result, trials: MonteCarlo, claimed: float, figures: Mapping[str, str]
) -> Finding:
    assert trials.covered is not None
    too_little = trials.covered < claimed
    why = cause(name, propagation, too_little)
    if too_little:
        return finding(
            "covers-too-little", name, covered=100 * trials.covered, claimed=100 * claimed, cause=why, **figures
        )
    times = min(result.k * result.u / ((trials.symmetric[1] - trials.symmetric[0]) / 2 or np.nan), 1e6)
    return finding("far-too-wide", name, times=np.nan_to_num(times, nan=1e6), cause=why, **figures)


def cause(name: str, propagation: Propagation, too_little: bool, position: int = 0) -> str:
    """Why the trials reject the GUM's interval for one of the measurements."""
    if propagation.second[name].misleads[position]:
        return phrase("cause-nonlinear")
    quantities, first = propagation.budget.quantities, propagation.first[name]
    shares = ((first.terms[:, position] / (first.u[position] or np.inf)) ** 2).tolist()
    rows = [
        (share, key[0], part) for share, key, part in zip(shares, quantities.keys, quantities.components, strict=True)
    ]
    few = [row for row in rows if row[2].distribution.moments < 20 and row[0] > 0.01]
    shaped = [row for row in rows if row[2].distribution.name not in ("t", "normal") and row[0] > 0.3]
    if few and too_little:
        _, owner, component = max(few, key=lambda row: row[0] / row[2].dof ** 2)
        return phrase("cause-few-observations", input=owner, dof=component.dof)
    if shaped:
        _, owner, component = max(shaped, key=lambda row: row[0])
        return phrase("cause-dominant", input=owner, distribution=component.distribution.name)
    return phrase("cause-nonlinear")
