"""A Monte Carlo run: its chunks of trials, and the figures that they add up to (JCGM 101 and 102)."""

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
from metrolab.uncertainty.gum.first_order import LARGEST_VALUE
from metrolab.uncertainty.inputs.components import InputQuantities
from metrolab.uncertainty.monte_carlo import sobol
from metrolab.uncertainty.monte_carlo.adaptive import Stability, Target
from metrolab.uncertainty.monte_carlo.sample import TrialValues
from metrolab.uncertainty.monte_carlo.trials import Sampling, Trials

Progress = Callable[[int, int], None]  # is told the trials so far, and the most that there will be
TrialCount = int | Literal["adaptive"]

_ADAPTIVE_CAP = 10_000_000
_ADAPTIVE_CAP_IF_SLOW = 200_000
_ADAPTIVE_VALUES = 60_000_000  # trials times outputs, so that many outputs do not fill the memory unasked
_ADAPTIVE_NET = 2**12
_FEWEST_VALID_TRIALS = 100
_SMALL_PRODUCT = 8  # outputs, up to which a loop is as quick as a matrix product


@dataclass(frozen=True)
class TrialRun:
    """The outcome of a Monte Carlo run."""

    trials: int
    stable: bool | None  # whether the adaptive procedure ended before its cap; None for a fixed number of trials
    samples: dict[str, TrialValues]
    correlations: Array  # between the results
    shortfall: float  # the most by which the draws missed a correlation coefficient of the inputs


@dataclass(frozen=True)
class _Sums:
    """The sums over valid trials that give the results' means and covariance. They are taken about the estimates."""

    count: int
    deviations: Array
    products: Array

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(self.count + other.count, self.deviations + other.deviations, self.products + other.products)

    def mean_deviations(self) -> Array:
        """Return how far the mean of each result lies from its estimate."""
        return self.deviations / self.count

    def covariance(self) -> Array:
        """Return the covariance matrix of the results."""
        return (self.products - np.outer(self.mean_deviations(), self.deviations)) / (self.count - 1)


def simulate(
    targets: Mapping[str, Target],
    quantities: InputQuantities,
    *,
    trials: TrialCount,
    seed: int,
    sampling: Sampling = "random",
    digits: int = 2,
    cap: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> TrialRun:
    """Propagate the distributions of the input quantities to the targets.

    An adaptive run goes on until `digits` significant digits of each u are stable, or until `cap` trials. The digits
    of the outcome depend on the seed, but not on the `executor` that computes the chunks.
    """
    target_list = list(targets.values())
    net = _net_size(trials) if sampling == "quasi" else None
    source = Trials([target.node for target in target_list], quantities, seed, net)
    moments = [_order_of_moments(target.node, quantities) for target in target_list]
    most = _most_trials(trials, cap, len(targets), source.program.slow)
    stability = None
    if trials == "adaptive":
        stability = Stability(target_list, moments, source.chunk, net, digits)

    values, sums = _run_chunks(source, target_list, most, stability, executor, progress)
    count = values.shape[1]
    if sums.count < min(count, _FEWEST_VALID_TRIALS):
        raise InputError(
            f"only {sums.count} of {count} Monte Carlo trials lie in the model's domain. Check the uncertainties of "
            "the inputs, or set trials = 0."
        )

    mean_deviations = sums.mean_deviations()
    covariance = sums.covariance()
    u = np.sqrt(np.maximum(np.diag(covariance), 0))
    samples = {}
    for row, (name, target) in enumerate(targets.items()):
        mean = sd = None
        if moments[row] > 1:
            mean = target.value + float(mean_deviations[row])
        if moments[row] > 2:
            sd = float(u[row])
        samples[name] = TrialValues(values[row], valid=sums.count, coverage=target.coverage, mean=mean, u=sd)
    with np.errstate(all="ignore"):
        correlations = np.clip(covariance / np.outer(u, u), -1, 1)
    return TrialRun(
        trials=count,
        stable=stability.stable if stability else None,
        samples=samples,
        correlations=correlations,
        shortfall=max((copula.shortfall for copula in source.copulas), default=0.0),
    )


def _net_size(trials: TrialCount) -> int:
    """Return the points of a Sobol net. A larger net is more even, but the adaptive procedure needs several."""
    if trials == "adaptive":
        return _ADAPTIVE_NET
    enough_bits = (trials - 1).bit_length()
    return int(2 ** min(enough_bits, sobol.BITS))


def _most_trials(trials: TrialCount, cap: int | None, outputs: int, is_slow: bool) -> int:
    """Return the most trials that the run may take, or raise an InputError if they would not fit in memory."""
    if trials != "adaptive":
        most = trials
    elif cap:
        most = cap
    elif is_slow:
        most = min(_ADAPTIVE_CAP_IF_SLOW, _ADAPTIVE_VALUES // outputs)
    else:
        most = min(_ADAPTIVE_CAP, _ADAPTIVE_VALUES // outputs)
    room = limits.TRIAL_VALUES // outputs
    if most > room:
        error = InputError(f"with {outputs} outputs the limit is {room} trials. Ask for fewer of either.")
        raise error.at_key("evaluation")
    return most


def _order_of_moments(result: Node, quantities: InputQuantities) -> float:
    """Return the order below which every distribution that feeds the result has moments."""
    joint_dofs = {}
    for correlation in quantities.correlations:
        for member in correlation.members:
            joint_dofs[member] = correlation.joint_dof

    used_inputs = inputs_of(result)
    order = math.inf
    for key, component in zip(quantities.keys, quantities.components, strict=True):
        input_name, _ = key
        if input_name in used_inputs and component.u:
            order = min(order, joint_dofs.get(key) or component.distribution.moments)
    return order


def _run_chunks(
    source: Trials,
    targets: Sequence[Target],
    most: int,
    stability: Stability | None,
    executor: Executor | None,
    progress: Progress | None,
) -> tuple[Array, _Sums]:
    """Compute chunks until there are enough trials. Return a row of values for each target, and their sums."""
    values = np.empty((len(targets), most))  # untouched pages take no memory
    sums = _Sums(0, np.zeros(len(targets)), np.zeros((len(targets), len(targets))))
    count = 0

    compute = partial(_compute_chunk, source, [target.value for target in targets])
    starts = range(0, most, source.chunk)
    tasks = [(index, min(source.chunk, most - start)) for index, start in enumerate(starts)]
    is_thread_safe = source.program.differentiable  # a black box may not be
    with closing(in_turn(compute, tasks, executor, threads=is_thread_safe)) as chunks:
        for results, chunk_sums in chunks:
            start = count
            count += len(results[0])
            for row, result in enumerate(results):
                values[row, start:count] = result
            sums += chunk_sums
            if progress:
                progress(count, most)
            if stability and stability.reached(values[:, :count]):
                break
    return values[:, :count], sums


def _compute_chunk(source: Trials, estimates: Sequence[float], index: int, size: int) -> tuple[list[Array], _Sums]:
    """Return the results of one chunk and their sums. A trial that is invalid for one result is NaN for all."""
    results = source(index, size)
    with np.errstate(all="ignore"):
        deviations = [result - estimate for result, estimate in zip(results, estimates, strict=True)]
        totals = np.array([deviation.sum() for deviation in deviations])
        if not (np.abs(totals) < LARGEST_VALUE).all():
            is_valid = (np.abs(deviations) < LARGEST_VALUE).all(axis=0)
            results = [np.where(is_valid, result, np.nan) for result in results]
            deviations = [deviation[is_valid] for deviation in deviations]
            totals = np.array([deviation.sum() for deviation in deviations])
        return results, _Sums(len(deviations[0]), totals, _sums_of_products(deviations))


def _sums_of_products(deviations: list[Array]) -> Array:
    """Return the sum of the products of each pair of rows.

    The last digits of a matrix product depend on the threads of BLAS, so no variance comes from one.
    """
    if len(deviations) <= _SMALL_PRODUCT:
        products = np.empty((len(deviations), len(deviations)))
        for i, j in np.ndindex(products.shape):
            products[i, j] = np.einsum("i,i", deviations[j], deviations[i])
        return products
    stacked = np.array(deviations)
    products = stacked @ stacked.T
    np.fill_diagonal(products, np.einsum("ij,ij->i", stacked, stacked))
    return products
