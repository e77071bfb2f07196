"""Scrambled Sobol nets: draws that fill the space more evenly than random ones, and are still unbiased.

The points come from `scipy.stats.qmc`. Each net is scrambled from its own seed (Matoušek 1998), so nets are independent
of one another, and any worker can compute any stretch of one.
"""

import threading
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from metrolab.models.graph import Array
from metrolab.uncertainty.inputs.distributions import Distribution

BITS = 16  # a net has up to 2**BITS points, and each coordinate falls into one of as many strata
MOST_DIMENSIONS = 128  # further components are drawn at random
_STRATA = 2**BITS
_OUTER_STRATA = 16  # so many at each end are too wide for their middle to stand for them
_BLOCK = 2**12  # points are fetched in blocks that stay in the processor's cache

# SciPy loads its direction numbers on first use, and may show them to a second thread before they are complete.
_ENGINE_LOCK = threading.Lock()


def net_strata(scramble: np.random.Generator, dimensions: int, start: int, size: int) -> NDArray[np.uint16]:
    """Return the strata of `size` points of a scrambled net, from point `start` on, with a row for each dimension."""
    with _ENGINE_LOCK:
        from scipy.stats import qmc

        engine = qmc.Sobol(dimensions, bits=BITS, seed=scramble)
    if start > 0:
        engine.fast_forward(start)

    # SciPy warns unless it is asked for a power of two.
    padded_size = 2 ** (size - 1).bit_length()
    block = min(_BLOCK, padded_size)
    strata = np.empty((dimensions, padded_size), np.uint16)
    for first in range(0, size, block):
        points = engine.random(block)
        points *= _STRATA
        strata[:, first : first + block] = points.T
    return strata[:, :size]


@lru_cache(maxsize=64)
def _middles(distribution: Distribution) -> Array:
    """Return the deviation at the middle of each stratum, and NaN for the outer ones."""
    middles = np.array(distribution.quantile((np.arange(_STRATA) + 0.5) / _STRATA))
    middles[:_OUTER_STRATA] = np.nan
    middles[-_OUTER_STRATA:] = np.nan
    return middles


class Net:
    """Draws from the `strata` of a net. Each call takes the next dimension, and maps it to a distribution.

    `rng` places the points inside the outer strata, and draws at random once the dimensions are used up.
    """

    def __init__(self, strata: NDArray[np.uint16], rng: np.random.Generator) -> None:
        self._dimensions = iter(strata)
        self._size = strata.shape[1]
        self._rng = rng

    def __call__(self, distribution: Distribution, u: float = 1.0) -> Array:
        strata = next(self._dimensions, None)
        if strata is None:
            return distribution.sample(self._size, self._rng, u)
        deviations: Array = _middles(distribution).take(strata)
        outer = np.flatnonzero(np.isnan(deviations))
        within_stratum = self._rng.uniform(1e-9, 1 - 1e-9, len(outer))
        deviations[outer] = distribution.quantile((strata[outer] + within_stratum) / _STRATA)
        deviations *= u
        return deviations
