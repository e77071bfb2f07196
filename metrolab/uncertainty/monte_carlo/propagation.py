"""Propagation of distributions (JCGM 101 and 102)."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from metrolab import limits
from metrolab.cores import in_turn
from metrolab.errors import InputError
from metrolab.models.graph import Array, Node, inputs_of
from metrolab.uncertainty.inputs.components import InputQuantities
from metrolab.uncertainty.monte_carlo import sobol
from metrolab.uncertainty.monte_carlo.adaptive import Stability, Target
from metrolab.uncertainty.monte_carlo.sample import TrialValues
from metrolab.uncertainty.monte_carlo.trials import Sampling, Trials

Progress = Callable[[int, int], None]  # trials done, and the most that there will be

_CAP, _SLOW_CAP = 10_000_000, 200_000
_ADAPTIVE_VALUES = 60_000_000  # trials times outputs, so that many outputs do not fill the memory unasked
_ADAPTIVE_NET = 2**12
_SMALL_PRODUCT = 8  # outputs, up to which a loop is as quick as a matrix product


@dataclass(frozen=True)
class TrialRun:
    trials: int
    stable: bool | None  # whether the adaptive procedure ended before its cap
    samples: dict[str, TrialValues]
    correlations: Array
    shortfall: float  # how far from a stated r the correlated draws were


def simulate(
    targets: Mapping[str, Target],
    quantities: InputQuantities,
    *,
    trials: int | Literal["adaptive"],
    seed: int,
    sampling: Sampling = "random",
    digits: int = 2,
    cap: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> TrialRun:
    draw = Trials(
        [target.node for target in targets.values()], quantities, seed, _net(trials) if sampling == "quasi" else None
    )
    moments = [_moments(target.node, quantities) for target in targets.values()]
    room = limits.TRIAL_VALUES // len(targets)
    most = (
        (cap or min(_SLOW_CAP if draw.program.slow else _CAP, _ADAPTIVE_VALUES // len(targets)))
        if trials == "adaptive"
        else trials
    )
    if most > room:
        raise InputError(
            f"evaluation: with {len(targets)} outputs the limit is {room} trials. Ask for fewer of either."
        )
    values = np.empty((len(targets), most))  # untouched pages take no memory
    judge = Stability(list(targets.values()), moments, draw.chunk, draw.net, digits) if trials == "adaptive" else None
    done, totals = 0, _Totals(len(targets))
    work = partial(_chunk, draw, [target.value for target in targets.values()])
    tasks = [(index, min(draw.chunk, most - start)) for index, start in enumerate(range(0, most, draw.chunk))]
    # A black box may not be safe on threads.
    with closing(in_turn(work, tasks, executor, threads=draw.program.differentiable)) as chunks:
        for results, sums in chunks:
            for row, result in zip(values, results, strict=True):
                row[done : done + len(result)] = result
            done += len(results[0])
            totals.add(sums)
            if progress:
                progress(done, most)
            if judge and judge.reached(values[:, :done]):
                break
    if totals.count < min(done, 100):
        raise InputError(
            f"only {totals.count} of {done} Monte Carlo trials lie in the model's domain. Check the uncertainties of "
            "the inputs, or set trials = 0."
        )
    means, covariance = totals.moments()
    u = np.sqrt(np.maximum(np.diag(covariance), 0))
    samples = {
        name: TrialValues(
            values[i, :done],
            totals.count,
            target.coverage,
            target.value + float(means[i]) if moments[i] > 1 else None,
            float(u[i]) if moments[i] > 2 else None,
        )
        for i, (name, target) in enumerate(targets.items())
    }
    with np.errstate(all="ignore"):
        correlations = np.clip(covariance / np.outer(u, u), -1, 1)
    shortfall = max((copula.shortfall for copula in draw.copulas), default=0.0)
    return TrialRun(done, judge.stable if judge else None, samples, correlations, shortfall)


def _net(trials: int | Literal["adaptive"]) -> int:
    """The larger a net, the more even its points; but the adaptive procedure needs several to see their scatter."""
    return _ADAPTIVE_NET if trials == "adaptive" else int(2 ** min((trials - 1).bit_length(), sobol.BITS))


def _moments(result: Node, quantities: InputQuantities) -> float:
    """The order below which every distribution that feeds the result has moments."""
    joint = {key: group.joint_dof for group in quantities.correlations for key in group.members}
    used, pairs = inputs_of(result), zip(quantities.keys, quantities.components, strict=True)
    return min(
        (joint.get(key) or c.distribution.moments for key, c in pairs if key[0] in used and c.u), default=math.inf
    )


Sums = tuple[int, Array, Array]  # of the valid trials: their count, deviations from the estimates, and products


def _chunk(draw: Trials, estimates: Sequence[float], index: int, size: int) -> tuple[list[Array], Sums]:
    results = draw(index, size)
    with np.errstate(all="ignore"):
        deviations = [result - estimate for result, estimate in zip(results, estimates, strict=True)]
        sums = np.array([deviation.sum() for deviation in deviations])
        if not (np.abs(sums) < 1e150).all():
            valid = (np.abs(deviations) < 1e150).all(axis=0)
            results = [np.where(valid, result, np.nan) for result in results]
            deviations = [deviation[valid] for deviation in deviations]
            sums = np.array([deviation.sum() for deviation in deviations])
        return results, (len(deviations[0]), sums, _products(deviations))


def _products(deviations: list[Array]) -> Array:
    """The last digits of a matrix product depend on the threads of BLAS, so no variance comes from one."""
    if len(deviations) <= _SMALL_PRODUCT:
        return np.array([[np.einsum("i,i", a, b) for a in deviations] for b in deviations])
    stacked = np.array(deviations)
    products: Array = stacked @ stacked.T
    np.fill_diagonal(products, np.einsum("ij,ij->i", stacked, stacked))
    return products


class _Totals:
    def __init__(self, results: int) -> None:
        self.count, self.sums, self.products = 0, np.zeros(results), np.zeros((results, results))

    def add(self, sums: Sums) -> None:
        self.count, self.sums, self.products = self.count + sums[0], self.sums + sums[1], self.products + sums[2]

    def moments(self) -> tuple[Array, Array]:
        means = self.sums / self.count
        return means, (self.products - np.outer(means, self.sums)) / (self.count - 1)
