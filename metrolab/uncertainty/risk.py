"""The global consumer's and producer's risks of inspecting the items of a process (JCGM 106, 9.5)."""

import math
from dataclasses import dataclass

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.quantities.units import Unit
from metrolab.uncertainty.inputs.components import Input
from metrolab.uncertainty.inputs.distributions import Distribution, Normal
from metrolab.uncertainty.student import truncated

Interval = tuple[float, float]  # an open side is infinite

LEAST_RISK = 1e-12
_REACH = 8.0  # in normal scores; 6e-16 of the items lie beyond, on either side
_STEPS = np.array([0.0, *(sign * 2.0**power for sign in (-1, 1) for power in range(-1, 24))])  # from a limit, in u


@dataclass(frozen=True)
class Process:
    """How the true values of the items are distributed, before they are measured."""

    mean: float
    sd: float
    distribution: Distribution

    @classmethod
    def from_input(cls, given: Input, unit: Unit) -> "Process":
        """Observations stand for a sample of the items, so their s counts, and not that of their mean."""
        parts = [component for component in given.components if component.u]
        if not parts:
            raise InputError("the process has no spread. Give the standard deviation of its items as u.")
        sds = [part.u * (math.sqrt(len(given.observations)) if part.follows == "scatter" else 1) for part in parts]
        shapes = [Normal() if part.follows == "scatter" else part.distribution for part in parts]
        if len(parts) > 1 and set(shapes) != {Normal()}:
            raise InputError("the process has several components that are not all normal. Give it one distribution.")
        return cls(given.unit.convert(given.value, unit), math.hypot(*sds) * given.unit.scale / unit.scale, shapes[0])

    def deviations(self, scores: Array) -> Array:
        """From the mean, of the items that rank as these normal scores do."""
        from scipy.special import ndtr

        return self.sd * self.distribution.quantile(ndtr(scores))

    def scores(self, deviations: Array) -> Array:
        low, high = np.full(deviations.shape, -_REACH), np.full(deviations.shape, _REACH)
        for _ in range(52):
            middle = (low + high) / 2
            below = self.deviations(middle) < deviations
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return np.asarray((low + high) / 2)


@dataclass(frozen=True)
class Risks:
    """Each is a part of all the items that are inspected."""

    consumer: float  # nonconforming, and accepted
    producer: float  # conforming, and rejected
    nonconforming: float


def global_risks(process: Process, u: float, dof: float, tolerance: Interval, acceptance: Interval) -> Risks:
    """Errors of measurement follow the t distribution that also gives k. All values are in one unit."""
    from scipy.special import stdtr

    lower, upper = np.array(tolerance) - process.mean
    low, high = np.array(acceptance) - process.mean
    items, weights = _quadrature(process, np.array([lower, upper, *(low + u * _STEPS), *(high + u * _STEPS)]))
    if not low < high:
        accepted = np.zeros_like(items)
    elif u:
        whole = min(float(truncated(dof)), 1e15)
        side = np.where(items < low, -1, 1)  # the difference of two small tails keeps its digits
        accepted = np.abs(stdtr(whole, side * (high - items) / u) - stdtr(whole, side * (low - items) / u))
    else:
        accepted = 1.0 * ((low <= items) & (items <= high))
    conforms = (lower <= items) & (items <= upper)
    return Risks(
        consumer=float(weights @ (accepted * ~conforms)),
        producer=float(weights @ ((1 - accepted) * conforms)),
        nonconforming=float(weights @ ~conforms),
    )


def acceptance_limits(process: Process, u: float, dof: float, tolerance: Interval, consumer_risk: float) -> Interval:
    """The widest limits that keep to the risk, with one guard band for both sides. They never exceed the tolerance."""
    from scipy.optimize import brentq

    if not LEAST_RISK <= consumer_risk < 1:
        raise InputError(f"the risk is {consumer_risk:g}. Give a probability from {LEAST_RISK:g} to 1, such as 0.001.")

    def guarded(band: float) -> Interval:
        return tolerance[0] + band, tolerance[1] - band

    def excess(band: float) -> float:
        return global_risks(process, u, dof, tolerance, guarded(band)).consumer / consumer_risk - 1

    if not u or excess(0.0) <= 0:
        return tolerance
    band = u
    while excess(band) > 0:
        band *= 2
    return guarded(brentq(excess, 0.0, band, xtol=1e-12 * u))


def _quadrature(process: Process, breaks: Array) -> tuple[Array, Array]:
    """Items, as deviations from the mean, and the part of the process that each stands for.

    Gauss's rule on panels that end at the breaks, so that a small u or a far tail cannot fall between two items.
    """
    ends = np.unique([*np.linspace(-_REACH, _REACH, 257), *process.scores(breaks[np.isfinite(breaks)])])
    nodes, weights = np.polynomial.legendre.leggauss(8)
    half = np.diff(ends)[:, None] / 2
    scores = (ends[:-1, None] + half * (1 + nodes)).ravel()
    return process.deviations(scores), (half * weights).ravel() * np.exp(-(scores**2) / 2) / math.sqrt(2 * math.pi)
