"""The global consumer's and producer's risks of inspecting the items of a process (JCGM 106, 9.5)."""

import math
from dataclasses import dataclass

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.quantities.units import Unit
from metrolab.uncertainty.inputs.components import Input
from metrolab.uncertainty.inputs.distributions import Distribution, Normal
from metrolab.uncertainty.student import cumulative_probabilities

Interval = tuple[float, float]  # an open side is infinite

LEAST_RISK = 1e-12
_LARGEST_SCORE = 8.0  # 6e-16 of the items lie beyond this normal score, on either side
_BISECTIONS = 52  # one for each bit of a float
_EVEN_PANELS = 256
_NODES_IN_A_PANEL = 8
# Further panels end at these distances from an acceptance limit, in units of u.
_DOUBLINGS = 2.0 ** np.arange(-1, 24)
_PANEL_ENDS = np.concatenate([[0.0], -_DOUBLINGS, _DOUBLINGS])


@dataclass(frozen=True)
class Process:
    """How the true values of the items are distributed, before they are measured."""

    mean: float
    sd: float
    distribution: Distribution

    @classmethod
    def from_input(cls, quantity: Input, unit: Unit) -> "Process":
        """Return the process that an input quantity describes, in `unit`.

        Observations stand for a sample of the items, so their standard deviation counts, and not that of their mean.
        """
        sds = []
        distributions: list[Distribution] = []
        for component in quantity.components:
            if component.u == 0:
                continue
            if component.follows == "scatter":
                sds.append(component.u * math.sqrt(len(quantity.observations)))
                distributions.append(Normal())
            else:
                sds.append(component.u)
                distributions.append(component.distribution)
        if not sds:
            raise InputError("the process has no spread. Give the standard deviation of its items as u.")
        if len(sds) > 1 and set(distributions) != {Normal()}:
            raise InputError("the process has several components that are not all normal. Give it one distribution.")
        return cls(
            mean=quantity.unit.convert(quantity.value, unit),
            sd=math.hypot(*sds) * quantity.unit.size_in(unit),
            distribution=distributions[0],
        )

    def deviations(self, scores: Array) -> Array:
        """Return the deviations from the mean of the items that have the same ranks as these normal scores."""
        from scipy.special import ndtr

        return self.sd * self.distribution.quantile(ndtr(scores))

    def scores(self, deviations: Array) -> Array:
        """Return the normal scores of items with these deviations from the mean, by bisection."""
        low = np.full(deviations.shape, -_LARGEST_SCORE)
        high = np.full(deviations.shape, _LARGEST_SCORE)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            too_low = self.deviations(middle) < deviations
            low = np.where(too_low, middle, low)
            high = np.where(too_low, high, middle)
        return np.asarray((low + high) / 2)


@dataclass(frozen=True)
class Risks:
    """The outcomes of an inspection, each as a part of all the items that are inspected."""

    consumer: float  # nonconforming, and accepted
    producer: float  # conforming, and rejected
    nonconforming: float


def global_risks(process: Process, u: float, dof: float, tolerance: Interval, acceptance: Interval) -> Risks:
    """Return the risks of accepting the items whose measured values lie in the `acceptance` interval.

    The errors of measurement follow the same t distribution as the coverage factor. All values are in one unit.
    """
    lower, upper = np.array(tolerance) - process.mean
    low, high = np.array(acceptance) - process.mean
    breaks = np.concatenate([[lower, upper], low + u * _PANEL_ENDS, high + u * _PANEL_ENDS])
    items, weights = _quadrature(process, breaks)
    accepted = _probability_of_acceptance(items, u, dof, low, high)
    conforms = (lower <= items) & (items <= upper)
    return Risks(
        consumer=float(weights @ np.where(conforms, 0.0, accepted)),
        producer=float(weights @ np.where(conforms, 1 - accepted, 0.0)),
        nonconforming=float(weights @ np.where(conforms, 0.0, 1.0)),
    )


def acceptance_limits(process: Process, u: float, dof: float, tolerance: Interval, consumer_risk: float) -> Interval:
    """Return the widest acceptance limits that keep to the consumer's risk.

    Both sides get the same guard band, and the limits never lie outside the tolerance.
    """
    from scipy.optimize import brentq

    if not LEAST_RISK <= consumer_risk < 1:
        raise InputError(f"the risk is {consumer_risk:g}. Give a probability from {LEAST_RISK:g} to 1, such as 0.001.")

    def guarded(band: float) -> Interval:
        return tolerance[0] + band, tolerance[1] - band

    def excess_risk(band: float) -> float:
        return global_risks(process, u, dof, tolerance, guarded(band)).consumer / consumer_risk - 1

    if u == 0 or excess_risk(0.0) <= 0:
        return tolerance
    wide_enough = u
    while excess_risk(wide_enough) > 0:
        wide_enough *= 2
    return guarded(brentq(excess_risk, 0.0, wide_enough, xtol=1e-12 * u))


def _probability_of_acceptance(items: Array, u: float, dof: float, low: float, high: float) -> Array:
    """Return, for each true value, the probability that it is measured between `low` and `high`."""
    if not low < high:
        return np.zeros_like(items)
    if u == 0:
        return np.where((low <= items) & (items <= high), 1.0, 0.0)
    side = np.where(items < low, -1, 1)  # the difference of two small tails keeps its digits
    to_high = cumulative_probabilities(side * (high - items) / u, dof)
    to_low = cumulative_probabilities(side * (low - items) / u, dof)
    return np.asarray(np.abs(to_high - to_low))


def _quadrature(process: Process, breaks: Array) -> tuple[Array, Array]:
    """Return items, as deviations from the mean, and the part of the process that each stands for.

    This is Gauss's rule on panels that end at the breaks, so that a small u or a far tail cannot fall between items.
    """
    even_ends = np.linspace(-_LARGEST_SCORE, _LARGEST_SCORE, _EVEN_PANELS + 1)
    ends = np.union1d(even_ends, process.scores(breaks[np.isfinite(breaks)]))
    nodes, node_weights = np.polynomial.legendre.leggauss(_NODES_IN_A_PANEL)
    half_widths = np.diff(ends)[:, None] / 2
    scores = (ends[:-1, None] + half_widths * (1 + nodes)).ravel()
    weights = (half_widths * node_weights).ravel() * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
    return process.deviations(scores), weights
