"""When to stop drawing: the adaptive procedure of JCGM 101, 7.9."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metrolab.models.graph import Array, Node
from metrolab.uncertainty.monte_carlo.sample import Interval, TrialValues
from metrolab.uncertainty.rounding import tolerance

_ENOUGH_FOR_A_VERDICT = 1_000_000  # a verdict still in doubt by then is marginal whichever way it falls
_FEWEST_BATCHES = 10  # with the two that 7.9.4 allows, chance agreement ends too many runs early


@dataclass(frozen=True)
class Target:
    """A result to simulate, with what the GUM says of it. All in SI."""

    node: Node
    value: float
    u: float
    U: float
    coverage: float
    scale: float  # of the unit in which its digits are counted
    shortest: bool = False  # whether that is the interval to be stated


def numerical_tolerance(u: float, interval: Interval, digits: int) -> float:
    """δ of JCGM 101, 7.9.2. Where first order gives u = 0, a quarter of the interval stands in."""
    return tolerance(u or (interval[1] - interval[0]) / 4, digits)


class Stability:
    """The adaptive procedure (JCGM 101, 7.9.4).

    It goes on toward the δ/5 that 8.2 asks of a validation only while the verdict on the GUM result is in doubt.
    """

    def __init__(
        self, targets: Sequence[Target], moments: Sequence[float], chunk: int, net: int | None, digits: int
    ) -> None:
        self.targets, self.moments, self.digits, self.stable = targets, moments, digits, False
        needed = max(100 / (1 - target.coverage) for target in targets)
        # The points of one net are not independent, so a batch is made of whole nets.
        self.size = net * math.ceil(needed / net) if net else math.ceil(max(needed, 10_000, chunk / 5))
        self.judged = 0
        self.batches: list[list[list[float]]] = [[] for _ in targets]

    def reached(self, values: Array) -> bool:
        """`values` has a row of all trials so far for each target."""
        if values.shape[1] < self.judged + self.size:
            return False
        while self.judged + self.size <= values.shape[1]:
            for row, target, batches in zip(values[:, self.judged :], self.targets, self.batches, strict=True):
                batch = row[: self.size] - target.value
                batch = batch[~np.isnan(batch)] if np.isnan(batch.sum()) else batch
                if len(batch) > 1:
                    sample = TrialValues(batch, len(batch), target.coverage)
                    stated = sample.shortest if target.shortest else sample.symmetric
                    batches.append([*sample.symmetric, batch.mean(), batch.std(), *stated])
            self.judged += self.size
        if len(self.batches[0]) < _FEWEST_BATCHES:
            return False
        verdicts = [self._judge(*watched) for watched in zip(self.targets, self.moments, self.batches, strict=True)]
        self.stable = all(stable for stable, _ in verdicts)
        return self.stable and (all(decided for _, decided in verdicts) or values.shape[1] >= _ENOUGH_FOR_A_VERDICT)

    def _judge(self, target: Target, moments: float, batches: list[list[float]]) -> tuple[bool, bool]:
        figures = np.array(batches) / target.scale
        means, errors = figures.mean(axis=0), figures.std(axis=0, ddof=1) / math.sqrt(len(batches))
        errors[2:4] *= [moments > 1, moments > 2]
        if target.shortest:  # where it lies settles with the cube root of the trials (Kim and Pollard 1990)
            errors[4:] *= len(batches) ** (1 / 2 - 1 / 3)
        ends = float(means[0]), float(means[1])
        spread = float(means[3]) if moments > 2 else 0.0
        rounding = 1e-14 * abs(target.value) / target.scale
        stable = (2 * errors <= numerical_tolerance(spread, ends, self.digits) + rounding).all()
        delta = numerical_tolerance(target.u / target.scale, ends, self.digits) + rounding
        gaps = np.abs(means[:2] - np.array([-target.U, target.U]) / target.scale)
        clear = (gaps - 4 * errors[:2] > delta).any() or (gaps + 4 * errors[:2] <= delta).all()
        return bool(stable), bool(clear or (2 * errors[:2] <= delta / 5).all())
