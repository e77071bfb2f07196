"""The distribution of a sum of t variables and a normal one, which is what trials give for a linear model.

The GUM takes that sum for a single t with the effective degrees of freedom (G.4), whose interval is narrower. The sum
is found here without trials, by inverting the product of the characteristic functions.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from metrolab.models.graph import Array

_NODES = 160  # of the quadrature
_HIGHEST_FREQUENCY = 12.0  # in units of 1/u; the characteristic function is negligible beyond it
_WIDEST = 25.0  # in units of u; the quadrature does not resolve a wider interval
_TABULATED_AT = np.linspace(0, 40, 4001)
_NEARLY_NORMAL = 100  # degrees of freedom, beyond which the Bessel function overflows


@dataclass(frozen=True)
class TTerm:
    """One t variable of a sum. `scale` is in units of the sum's u, and has an entry for each measurement."""

    dof: float
    scale: Array


def coverage(half_width: Any, terms: Sequence[TTerm], normal_variance: Array) -> Array:
    """Return the probability that the sum lies within ± `half_width`, for each measurement.

    The half-width is in units of u, and the variance of the normal variable is a part of u².
    """
    frequencies, weights = _quadrature()
    characteristic = np.exp(-np.outer(normal_variance, frequencies**2) / 2)
    for term in terms:
        characteristic *= _characteristic_of_t(term.dof, np.outer(term.scale, frequencies))
    kernel = np.sin(np.outer(np.minimum(half_width, _WIDEST), frequencies)) / frequencies
    return np.asarray(2 / math.pi * (kernel * characteristic * weights).sum(axis=1))


def least_coverage(half_width: Any, terms: Sequence[TTerm], normal_variance: Array) -> Array:
    """Return `coverage`, or a lower bound of it for an interval that is too wide for the quadrature.

    There the tails are taken to fall as slowly as those of t with one degree of freedom.
    """
    tails = 1 - coverage(half_width, terms, normal_variance)
    return np.asarray(1 - tails * _WIDEST / np.maximum(half_width, _WIDEST))


def half_width(probability: float, terms: Sequence[TTerm], normal_variance: Array) -> float:
    """Return the half-width, in units of u, that covers the sum of one measurement with this probability."""
    candidates = np.geomspace(0.1, _WIDEST, 600)
    covered = np.maximum.accumulate(coverage(candidates, terms, normal_variance))
    return float(np.interp(probability, covered, candidates))


@cache
def _quadrature() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    return (nodes + 1) * _HIGHEST_FREQUENCY / 2, weights * _HIGHEST_FREQUENCY / 2


def _characteristic_of_t(dof: float, frequencies: Array) -> Array:
    if dof > _NEARLY_NORMAL:
        return np.exp(-(frequencies**2) / 2 * dof / (dof - 2))
    return np.asarray(np.interp(frequencies, _TABULATED_AT, _table_of_t(dof)))


@lru_cache(maxsize=64)
def _table_of_t(dof: float) -> Array:
    from scipy.special import kv

    order = dof / 2
    z = math.sqrt(dof) * _TABULATED_AT[1:]
    values = z**order * kv(order, z) / (math.gamma(order) * 2 ** (order - 1))
    return np.concatenate([[1.0], values])
