"""The part of a difference between Monte Carlo and the GUM that comes only from drawing t.

JCGM 101 draws a mean of few readings from t, and the GUM allows for them by the Welch-Satterthwaite formula. The two
intervals then differ even for a linear model, although the GUM's covers what it claims in repeated measurements. So
that part of the difference is not held against it, unless three readings or fewer dominate.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from metrolab.evaluation import settings
from metrolab.evaluation.propagation import Propagation
from metrolab.models.graph import Array
from metrolab.records.record import MonteCarlo
from metrolab.uncertainty.inputs.components import InputQuantities
from metrolab.uncertainty.inputs.distributions import StudentT
from metrolab.uncertainty.monte_carlo import t_sums, validation
from metrolab.uncertainty.monte_carlo.t_sums import TTerm

_ENOUGH_DOF = 3  # those of four readings
_DOMINANT_SHARE = 0.6  # of the variance; there the interval covers over a percentage point too little
_ALL_MEASUREMENTS = slice(None)
_TYPICAL_TRIALS = 10**6  # of the run whose verdict is foreseen


@dataclass(frozen=True)
class _Draw:
    """Components that the trials draw from one t distribution, and the degrees of freedom that the GUM gives them."""

    positions: list[int]
    distribution: StudentT
    dof: float


@dataclass(frozen=True)
class _LinearTrials:
    """An output as its trials would be if the model were linear, and everything but the t draws were normal."""

    terms: list[TTerm]
    normal_variance: Array
    is_excused: Any  # for each measurement, whether the effect of the t draws is left out of the verdicts


def lost_coverage(name: str, propagation: Propagation, selection: Any = _ALL_MEASUREMENTS) -> Array:
    """Return the coverage that y ± k·u loses among the trials only because they draw t.

    It is added to the part of the trials that the interval covers, before that is judged. There is an entry for each
    measurement that `selection` indexes, and it is zero where the loss counts.
    """
    result = propagation.expanded[name]
    k = result.k[selection]
    linear = _linear_trials(name, propagation, selection)
    if linear is None or not linear.is_excused.any():
        return np.zeros(len(k))
    claimed = settings.coverage(propagation.budget.spec.evaluation, result.dof[selection])
    lost = claimed - t_sums.coverage(k, linear.terms, linear.normal_variance)
    return np.where(linear.is_excused, np.maximum(lost, 0.0), 0.0)


def explain_difference(name: str, propagation: Propagation, trials: MonteCarlo) -> bool:
    """Say whether drawing t is why the trials of the only measurement do not validate the GUM's interval.

    That is so if the t draws alone move the ends of the interval further than everything else does.
    """
    if trials.validates_gum or trials.rejects_gum:
        return False
    linear = _linear_trials(name, propagation, _ALL_MEASUREMENTS)
    if linear is None or not linear.is_excused.item():
        return False
    result = propagation.expanded[name]
    value = result.value.item()
    u = result.u.item()
    claimed = settings.coverage(propagation.budget.spec.evaluation, result.dof).item()
    half_width = u * t_sums.half_width(claimed, linear.terms, linear.normal_variance)

    low, high = trials.symmetric
    moved_by_t = half_width - result.k.item() * u
    moved_otherwise = max(abs(value - half_width - low), abs(value + half_width - high))
    return bool(moved_otherwise <= max(moved_by_t, trials.tolerance))


def would_widen_beyond(name: str, propagation: Propagation, distance: Array, selection: Any) -> Any:
    """Say, without trials, whether drawing t would reject the GUM's interval and give one that exceeds `distance`.

    `distance` is measured from the estimate. It and the answer have an entry for each measurement in `selection`.
    """
    linear = _linear_trials(name, propagation, selection)
    if linear is None:
        return np.zeros(len(distance), bool)
    result = propagation.expanded[name]
    claimed = settings.coverage(propagation.budget.spec.evaluation, result.dof[selection])
    covered = t_sums.least_coverage(result.k[selection], linear.terms, linear.normal_variance)
    is_rejected = ~linear.is_excused & validation.covers_too_little(claimed, covered, _TYPICAL_TRIALS)
    covered_within = t_sums.least_coverage(distance / result.u[selection], linear.terms, linear.normal_variance)
    return is_rejected & (covered_within < claimed)


def _linear_trials(name: str, propagation: Propagation, selection: Any) -> _LinearTrials | None:
    """Return None if no t is drawn."""
    draws = _draws(propagation.budget.quantities)
    if not draws:
        return None
    shares = _shares(name, propagation, selection)
    terms = []
    share_of_t = np.zeros(shares.shape[1])
    share_of_few_readings = np.zeros(shares.shape[1])
    for draw in draws:
        share = np.maximum(shares[draw.positions].sum(axis=0), 0.0)
        terms.append(TTerm(draw.distribution.dof, draw.distribution.scale * np.sqrt(share)))
        share_of_t += share
        if draw.dof < _ENOUGH_DOF:
            share_of_few_readings += share

    few_readings_dominate = share_of_few_readings > _DOMINANT_SHARE
    is_nonlinear = propagation.second[name].misleads[selection]
    is_excused = (share_of_t > 0) & ~few_readings_dominate & ~is_nonlinear
    if propagation.budget.spec.evaluation.t_difference == "counts":
        is_excused = np.zeros_like(is_excused)
    return _LinearTrials(terms=terms, normal_variance=np.maximum(1 - share_of_t, 0.0), is_excused=is_excused)


def _shares(name: str, propagation: Propagation, selection: Any) -> Array:
    """Return each component's part of u², with its half of each covariance term."""
    first = propagation.first[name]
    terms = first.terms[:, selection]
    contributions = terms * propagation.measurements.select(selection).correlated(terms)
    with np.errstate(all="ignore"):
        shares = contributions / first.u[selection] ** 2
    return np.asarray(np.nan_to_num(shares, posinf=0.0, neginf=0.0))


def _draws(quantities: InputQuantities) -> list[_Draw]:
    """Return the t draws whose degrees of freedom the GUM knows of. A multivariate t is one draw."""
    draws = []
    drawn_jointly = set()
    for correlation in quantities.correlations:
        if not correlation.joint_dof:
            continue
        positions = quantities.positions(correlation.members)
        drawn_jointly.update(positions)
        distribution = StudentT(dof=correlation.joint_dof, scale=correlation.joint_scale)
        dof = min(quantities.components[position].dof for position in positions)
        draws.append(_Draw(positions, distribution, dof))
    for position, component in enumerate(quantities.components):
        if position not in drawn_jointly and isinstance(component.distribution, StudentT):
            draws.append(_Draw([position], component.distribution, component.dof))
    return [draw for draw in draws if np.isfinite(draw.dof)]
