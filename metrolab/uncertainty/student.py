"""Coverage factors and coverage probabilities from Student's t, at whole degrees of freedom (GUM G.4.1).

They come from `scipy.special`, which takes a third of the time of `scipy.stats` to import.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from metrolab.models.graph import Array

MOST_DOF = 1e15  # with more degrees of freedom, t is the normal distribution to the last digit


def truncated(dof: Any) -> Any:
    """Round degrees of freedom down to a whole number, but not below 1. 3.9999999999 is a rounding error of 4."""
    return np.maximum(1, np.floor(dof * (1 + 1e-12) + 1e-9))


def cumulative_probabilities(t: Any, dof: Any) -> Array:
    """Return the probability of a value below `t`. Both arguments may be arrays, and `dof` may be infinite."""
    from scipy.special import stdtr

    return np.asarray(stdtr(np.minimum(truncated(dof), MOST_DOF), t))


def coverage_probabilities(k: Any, dof: Any) -> Array:
    """Return the probability that the interval ± k·u covers. Both arguments may be arrays."""
    return np.asarray(1 - 2 * cumulative_probabilities(np.negative(k), dof))


def coverage_probability(k: float, dof: float) -> float:
    """Return the probability that the interval ± k·u covers, for one k."""
    return float(coverage_probabilities(k, dof))


def coverage_factors(probability: float, dof: Array) -> Array:
    """Return the k for which ± k·u has this coverage probability, for each of an array of degrees of freedom."""
    from scipy.special import ndtri

    distinct_dofs, positions = np.unique(truncated(dof), return_inverse=True)
    of_t = np.sqrt(hotelling_quantile(probability, 1, np.minimum(distinct_dofs, MOST_DOF)))
    of_normal = -ndtri((1 - probability) / 2)
    factors = np.where(distinct_dofs > MOST_DOF, of_normal, of_t)
    return np.reshape(factors[positions], np.shape(dof))


@lru_cache(maxsize=1024)
def coverage_factor(probability: float, dof: float) -> float:
    """Return the k for which ± k·u has this coverage probability. For 0.95 and 9 degrees of freedom it is 2.262."""
    return float(coverage_factors(probability, np.array([dof]))[0])


def hotelling_quantile(probability: float, dimensions: int, dof: Any) -> Any:
    """Return the quantile of Hotelling's T² for finite degrees of freedom. In one dimension, T² is t².

    T²/(T² + dof) has a beta distribution. SciPy inverts that to the last digits, whereas `stdtrit` loses five or more
    of them in SciPy 1.13.
    """
    from scipy.special import betainccinv, betaincinv

    a = dimensions / 2
    b = (dof - dimensions + 1) / 2
    fraction = betaincinv(a, b, probability)
    complement = betainccinv(b, a, probability)  # 1 - fraction, without the cancellation
    return dof * fraction / complement
