"""A result that rests on `sd(x)`: its coverage and its conformity, by the χ² distribution of s.

The standard deviation σ that lies behind s is far from symmetric about it, so that s ± k·u covers less than the
coverage factor suggests. The result is still stated as y ± U, but with the probability that this really covers.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from msgspec.structs import replace

from metrolab.evaluation import results
from metrolab.evaluation.conformity import judgement
from metrolab.evaluation.conformity.decisions import Interval
from metrolab.evaluation.propagation import Propagation
from metrolab.evaluation.statement import statement
from metrolab.models.graph import Array, Program
from metrolab.quantities.unit_format import unit_suffix
from metrolab.records.record import Conformity, MonteCarlo, Result
from metrolab.uncertainty import rounding
from metrolab.uncertainty.gum import first_order
from metrolab.uncertainty.inputs.distributions import InverseChi
from metrolab.wording import Finding, finding

_NOTICEABLE_SHARE = 0.05  # of the variance; below it, the ordinary check by Monte Carlo is enough
_NEGLIGIBLE_SHARE = 1e-4
_NODES = 2**14  # of the quadrature, over all standard deviations together
# These findings say that the trials differ from y ± U as t would have it, which a result here does not claim.
_FINDINGS_ON_T = ("covers-too-little", "not-validated", "coverage-from-trials", "no-variance")


@dataclass(frozen=True)
class _Figures:
    """What the distribution of an output says of it, in its unit."""

    source: Literal["chi-squared", "monte-carlo"]
    covered: float  # the probability within y ± k·u
    interval: tuple[float, float]  # the probabilistically symmetric one, of the coverage that the budget asks for


class _Quadrature:
    """The distribution of an output, from equally likely values of each σ and a normal one for all the rest."""

    def __init__(self, name: str, propagation: Propagation) -> None:
        quantities = propagation.budget.quantities
        output = propagation.budget.outputs[name]
        positions = _sd_positions(name, propagation)
        count = max(round(_NODES ** (1 / len(positions))), 2)
        axes = np.meshgrid(*[(np.arange(count) + 0.5) / count] * len(positions))

        x: dict[str, Any] = dict(propagation.x)
        for position, probabilities in zip(positions, axes, strict=True):
            input_name, _ = quantities.keys[position]
            deviations = quantities.components[position].distribution.quantile(probabilities.ravel())
            x[input_name] = x[input_name] + quantities.u[position] * deviations
        (values,) = Program([output.node])(x)
        self.values: Array = output.unit.from_si(values[np.isfinite(values)])

        other_terms = propagation.single[name].terms.copy()
        other_terms[positions] = 0.0
        self.other_u = float(first_order.combine(other_terms, quantities)[0]) / output.unit.scale

    def below(self, limit: float) -> float:
        """Return the probability that the output lies below a limit."""
        from scipy.special import ndtr

        if self.other_u == 0:
            return float(np.mean(self.values <= limit))
        return float(np.mean(ndtr((limit - self.values) / self.other_u)))

    def quantile(self, probability: float) -> float:
        """Return the value below which the output lies with this probability."""
        from scipy.optimize import brentq

        if self.other_u == 0:
            return float(np.quantile(self.values, probability, method="hazen"))
        low = self.values.min() - 10 * self.other_u
        high = self.values.max() + 10 * self.other_u
        return float(brentq(lambda y: self.below(y) - probability, low, high, xtol=1e-12 * self.other_u))


def _sd_positions(name: str, propagation: Propagation) -> list[int]:
    """Return the positions of the components of those standard deviations that contribute to an output."""
    terms = propagation.single[name].terms
    components = propagation.budget.quantities.components
    is_sd = [isinstance(component.distribution, InverseChi) for component in components]
    return [position for position, term in enumerate(terms) if is_sd[position] and term != 0]


def _share_of_sd(name: str, propagation: Propagation) -> float:
    first = propagation.single[name]
    terms = first.terms[_sd_positions(name, propagation)]
    return results.share_of_variance(float(terms @ terms), first.u)


def applies(name: str, propagation: Propagation) -> bool:
    """Say whether a noticeable part of an output's variance comes from standard deviations."""
    return bool(propagation.budget.derived) and _share_of_sd(name, propagation) > _NOTICEABLE_SHARE


def result(name: str, propagation: Propagation, trials: MonteCarlo | None) -> Result:
    """Return the result for an output that rests on a standard deviation."""
    if trials and propagation.budget.spec.evaluation.interval != "gum":
        # The estimate stays that of s. The mean of σ's distribution lies well above it, and nobody has observed it.
        by_trials = results.result(name, propagation, replace(trials, mean=None))
        assert by_trials.monte_carlo
        return replace(by_trials, monte_carlo=replace(by_trials.monte_carlo, mean=trials.mean))

    by_gum = results.result(name, propagation, trials)
    assert by_gum.stated
    figures = _figures(name, propagation, trials)
    coverage = round(figures.covered, 3)
    sentence = statement(
        name, propagation.budget, by_gum.stated, coverage=coverage, interval=by_gum.interval, cmc=by_gum.cmc or 0.0
    )
    interval = _interval_for_decisions(by_gum, figures)
    conformity = judgement.conformity(name, propagation, interval, by_gum.monte_carlo)
    if conformity:
        conformity = _with_probability(name, propagation, conformity, by_gum, figures)
        if _is_in_proportion(name, propagation, conformity, by_gum):
            conformity = _with_proportional_band(conformity, interval)
    comparison = judgement.comparison(name, propagation, interval)
    return replace(by_gum, coverage=coverage, statement=sentence, conformity=conformity, comparison=comparison)


def _figures(name: str, propagation: Propagation, trials: MonteCarlo | None) -> _Figures:
    """Take the figures from the quadrature where it is exact or there are no trials, and otherwise from the trials."""
    has_one_sd = len(_sd_positions(name, propagation)) == 1
    is_exact = has_one_sd and _share_of_sd(name, propagation) > 1 - _NEGLIGIBLE_SHARE
    if trials and trials.covered is not None and not is_exact:
        return _Figures(source="monte-carlo", covered=trials.covered, interval=trials.symmetric)

    distribution = _Quadrature(name, propagation)
    expanded = propagation.expanded[name]
    value = expanded.value.item()
    half_width = expanded.k.item() * expanded.u.item()
    tail = (1 - propagation.claimed_coverage(name)) / 2
    return _Figures(
        source="chi-squared",
        covered=distribution.below(value + half_width) - distribution.below(value - half_width),
        interval=(distribution.quantile(tail), distribution.quantile(1 - tail)),
    )


def _interval_for_decisions(by_gum: Result, figures: _Figures) -> Interval:
    """Return the interval of the requested coverage, widened by an uncorrected bias and up to the CMC, as U is."""
    low, high = figures.interval
    bias = abs(by_gum.bias or 0.0)
    cmc = by_gum.cmc or 0.0
    return Interval(by_gum.value, min(low - bias, by_gum.value - cmc), max(high + bias, by_gum.value + cmc))


def _with_probability(
    name: str, propagation: Propagation, conformity: Conformity, by_gum: Result, figures: _Figures
) -> Conformity:
    """Give a decision the probability of conformity, and name the source of that and of its guard band."""
    if conformity.guard_band_from in ("gum", "monte-carlo"):
        conformity = replace(conformity, guard_band_from=figures.source)
    if conformity.probability is None:  # the model is too nonlinear to be judged without trials
        return conformity
    if figures.source == "monte-carlo":
        assert by_gum.monte_carlo
        return replace(conformity, probability=by_gum.monte_carlo.within_limits, probability_from=figures.source)

    distribution = _Quadrature(name, propagation)
    bias = by_gum.bias or 0.0
    probability = 1.0
    if conformity.upper is not None:
        probability = distribution.below(conformity.upper + bias)
    if conformity.lower is not None:
        probability -= distribution.below(conformity.lower + bias)
    return replace(conformity, probability=probability, probability_from=figures.source)


def _is_in_proportion(name: str, propagation: Propagation, conformity: Conformity, by_gum: Result) -> bool:
    """Say whether a guard band comes from an interval that shrinks to nothing with s, as that of s or a CV does."""
    if conformity.rule != "guard-band" or conformity.guard_band_from in ("given", "risk"):
        return False
    limits = [limit for limit in (conformity.lower, conformity.upper) if limit is not None]
    if by_gum.cmc or by_gum.bias or min(by_gum.value, *limits) < 0:
        return False
    x = dict(propagation.x)
    for position in _sd_positions(name, propagation):
        input_name, _ = propagation.budget.quantities.keys[position]
        x[input_name] = np.zeros(1)
    with np.errstate(all="ignore"):
        (without_scatter,) = Program([propagation.budget.outputs[name].node])(x)
    return bool(np.all(without_scatter == 0))


def _with_proportional_band(conformity: Conformity, interval: Interval) -> Conformity:
    """Put each acceptance limit at the value whose own interval would just reach the tolerance limit.

    The verdict is the same. But a band as wide as the interval of a large s would put the limit below zero.
    """
    if interval.low <= 0 or conformity.global_risk:
        return conformity
    lower_band, upper_band = conformity.guard_band
    accepted_from, accepted_to = conformity.acceptance
    if conformity.lower is not None:
        accepted_from = conformity.lower * interval.value / interval.low
        lower_band = accepted_from - conformity.lower
    if conformity.upper is not None:
        accepted_to = conformity.upper * interval.value / interval.high
        upper_band = conformity.upper - accepted_to
    return replace(conformity, guard_band=(lower_band, upper_band), acceptance=(accepted_from, accepted_to))


def findings(name: str, propagation: Propagation, result: Result, of_trials: Iterable[Finding]) -> Iterator[Finding]:
    """Yield the findings on the trials that hold for such a result, and a note with the interval that was asked for."""
    for candidate in of_trials:
        if candidate.code not in _FINDINGS_ON_T:
            yield candidate
    if propagation.budget.spec.evaluation.interval != "gum":
        return
    low, high = _figures(name, propagation, result.monte_carlo).interval
    yield finding(
        "coverage-of-sd",
        name,
        covered=100 * result.coverage,
        requested=100 * propagation.claimed_coverage(name),
        low=rounding.beside(low, result.U, 2),
        high=rounding.beside(high, result.U, 2),
        unit=unit_suffix(result.unit),
    )
