"""The findings on guard bands, for one measurement or for a whole batch of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from metrolab.evaluation import simulation, t_draws
from metrolab.evaluation.conformity import decisions
from metrolab.evaluation.findings.gum_findings import IndexedFinding
from metrolab.evaluation.propagation import Propagation
from metrolab.uncertainty.conformity import VERDICTS
from metrolab.wording import finding

_ROUNDING = 1e-9  # of the span of the limits, by which guard bands that just meet may seem to overlap


def of_few_readings(name: str, propagation: Propagation) -> Iterator[IndexedFinding]:
    """Yield a warning where `trials = 0`, and the guard band that the t draws would give changes the verdict."""
    budget = propagation.budget
    limits = budget.requirements[name].limits
    if budget.spec.evaluation.trials != 0 or not simulation.is_possible(budget):
        return
    if not limits or not limits.rests_on_uncertainty or limits.consumer_risk is not None:
        return
    result = propagation.expanded[name]
    decision = decisions.decide(name, propagation, limits, decisions.gum_interval(name, propagation))

    # A wider band changes only a verdict that needs the band to stay clear of the nearer limit.
    is_clear = decision.verdict == VERDICTS.index("pass")
    if limits.rule == "non-binary":
        is_clear |= decision.verdict == VERDICTS.index("fail")
    candidates = np.flatnonzero(is_clear & (result.u > 0))
    lower, upper = decision.limits
    distance = np.minimum(np.abs(result.value - lower), np.abs(result.value - upper)) - np.abs(result.bias)
    changes = t_draws.would_widen_beyond(name, propagation, distance[candidates], candidates)
    for index in candidates[changes].tolist():
        yield index, finding("few-readings-unchecked", name)


def of_overlap(
    name: str, propagation: Propagation, ends: tuple[Any, Any], guard_bands: tuple[Any, Any]
) -> Iterator[IndexedFinding]:
    """Yield a warning where the guard bands inside the tolerance limits `ends` overlap, so that nothing can pass."""
    limits = propagation.budget.requirements[name].limits
    assert limits
    if limits.guard_band:
        code = "guard-bands-overlap"
    elif limits.rule == "guard-band":
        code = "uncertainty-fills-tolerance"
    else:  # The conditional verdicts of the non-binary rule already say that U is too large to decide.
        return
    lower, upper = ends
    lower_band, upper_band = guard_bands
    for index in np.flatnonzero(lower_band + upper_band > (upper - lower) * (1 + _ROUNDING)).tolist():
        yield index, finding(code, name)
