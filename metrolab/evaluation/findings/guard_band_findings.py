"""The findings on guard bands, for one measurement or for a whole batch of them."""

from collections.abc import Iterator

import numpy as np

from metrolab.evaluation import simulation, t_draws
from metrolab.evaluation.conformity import decisions
from metrolab.evaluation.findings.gum_findings import IndexedFinding
from metrolab.evaluation.propagation import Propagation
from metrolab.uncertainty.conformity import VERDICTS
from metrolab.wording import finding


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
