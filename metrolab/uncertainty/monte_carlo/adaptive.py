"""When to stop drawing: the adaptive procedure of JCGM 101, 7.9."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from metrolab.models.graph import Array, Node
from metrolab.uncertainty.monte_carlo.sample import Interval, TrialValues
from metrolab.uncertainty.rounding import tolerance

_ENOUGH_FOR_A_VERDICT = 1_000_000  # a verdict still in doubt by then is marginal whichever way it falls
_FEWEST_BATCHES = 10  # with the two that 7.9.4 allows, chance agreement ends too many runs early
_SMALLEST_BATCH = 10_000  # 7.9.4 b

# The figures of one batch, by position.
_SYMMETRIC_ENDS = slice(0, 2)
_MEAN = 2
_SD = 3
_REPORTED_ENDS = slice(4, 6)


@dataclass(frozen=True)
class Target:
    """A result to simulate, with what the GUM says of it. All figures are in SI."""

    node: Node
    value: float
    u: float
    U: float
    coverage: float
    scale: float  # of the unit in which its digits are counted
    shortest: bool = False  # whether the shortest interval is the one to report


class _Convergence(NamedTuple):
    """How far the trials of one result have come."""

    is_stable: bool  # its figures are known to the numerical tolerance
    is_decided: bool  # more trials would not change the verdict on the GUM's interval


def numerical_tolerance(u: float, interval: Interval, digits: int) -> float:
    """Return δ of JCGM 101, 7.9.2. Where first order gives u = 0, a quarter of the interval stands in for it."""
    if u == 0:
        low, high = interval
        u = (high - low) / 4
    return tolerance(u, digits)


class Stability:
    """The adaptive procedure (JCGM 101, 7.9.4), which watches the scatter between batches of trials.

    It goes on toward the δ/5 that 8.2 asks of a validation only while the verdict on the GUM result is in doubt.
    """

    def __init__(
        self, targets: Sequence[Target], moments: Sequence[float], chunk: int, net: int | None, digits: int
    ) -> None:
        self.targets = targets
        self.moments = moments
        self.digits = digits
        self.stable = False
        self._batches: list[list[list[float]]] = [[] for _ in targets]
        self._trials_in_batches = 0

        needed = max(100 / (1 - target.coverage) for target in targets)
        if net:  # the points of one net are not independent, so a batch is made of whole nets
            self._batch_size = net * math.ceil(needed / net)
        else:
            self._batch_size = math.ceil(max(needed, _SMALLEST_BATCH, chunk / 5))

    def reached(self, values: Array) -> bool:
        """Say whether the run may stop. `values` has a row of all trials so far for each target."""
        trials = values.shape[1]
        if trials < self._trials_in_batches + self._batch_size:
            return False
        while self._trials_in_batches + self._batch_size <= trials:
            self._add_batch(values)
        if len(self._batches[0]) < _FEWEST_BATCHES:
            return False

        states = [
            self._convergence(target, moments, batches)
            for target, moments, batches in zip(self.targets, self.moments, self._batches, strict=True)
        ]
        self.stable = all(state.is_stable for state in states)
        all_decided = all(state.is_decided for state in states)
        return self.stable and (all_decided or trials >= _ENOUGH_FOR_A_VERDICT)

    def _add_batch(self, values: Array) -> None:
        """Note the figures of the next batch of each target, as deviations from its estimate."""
        start = self._trials_in_batches
        self._trials_in_batches += self._batch_size
        for row, target, batches in zip(values, self.targets, self._batches, strict=True):
            deviations = row[start : self._trials_in_batches] - target.value
            if np.isnan(deviations.sum()):
                deviations = deviations[~np.isnan(deviations)]
            if len(deviations) > 1:
                batch = TrialValues(deviations, len(deviations), target.coverage)
                reported = batch.shortest if target.shortest else batch.symmetric
                batches.append([*batch.symmetric, deviations.mean(), deviations.std(), *reported])

    def _convergence(self, target: Target, moments: float, batches: list[list[float]]) -> _Convergence:
        figures = np.array(batches) / target.scale
        means = figures.mean(axis=0)
        errors = figures.std(axis=0, ddof=1) / math.sqrt(len(batches))
        sd = float(means[_SD])
        # A moment that does not exist never settles.
        if moments <= 1:
            errors[_MEAN] = 0.0
        if moments <= 2:
            errors[_SD] = 0.0
            sd = 0.0
        if target.shortest:  # where it lies settles with the cube root of the trials (Kim and Pollard 1990)
            errors[_REPORTED_ENDS] *= len(batches) ** (1 / 2 - 1 / 3)

        low, high = means[_SYMMETRIC_ENDS].tolist()
        rounding = 1e-14 * abs(target.value) / target.scale
        is_stable = (2 * errors <= numerical_tolerance(sd, (low, high), self.digits) + rounding).all()

        delta = numerical_tolerance(target.u / target.scale, (low, high), self.digits) + rounding
        gaps = np.abs(means[_SYMMETRIC_ENDS] - np.array([-target.U, target.U]) / target.scale)
        end_errors = errors[_SYMMETRIC_ENDS]
        clearly_fails = (gaps - 4 * end_errors > delta).any()
        clearly_passes = (gaps + 4 * end_errors <= delta).all()
        is_precise_enough = (2 * end_errors <= delta / 5).all()
        return _Convergence(bool(is_stable), bool(clearly_fails or clearly_passes or is_precise_enough))
