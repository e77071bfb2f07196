"""Type A evaluation (GUM 4.2, H.5), and the checks that tell whether s/√n can be trusted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from metrolab.errors import InputError
from metrolab.models.graph import Array
from metrolab.uncertainty.inputs.components import BorrowedScatter, Component
from metrolab.uncertainty.inputs.distributions import Normal, StudentT
from metrolab.uncertainty.student import coverage_probabilities

SIGNIFICANCE = 0.01  # of each check, so that sound readings seldom raise a warning
_FEWEST_TO_CHECK = 4
_FEWEST_FOR_AUTOCORRELATION = 10


def mean_and_sd(observations: Array) -> tuple[Array, Array]:
    """Return the mean and the experimental standard deviation along the last axis. One observation has s = 0."""
    deviations = observations - observations[..., :1]  # equal readings then give exactly s = 0
    mean = observations[..., 0] + deviations.mean(axis=-1)
    if observations.shape[-1] > 1:
        return mean, deviations.std(axis=-1, ddof=1)
    return mean, deviations[..., 0]


def component(name: str, u: float, dof: float) -> Component:
    """Return a type A component. It has a t distribution, unless its degrees of freedom are infinite."""
    distribution = StudentT(dof=dof) if math.isfinite(dof) else Normal()
    return Component(name, u, distribution, dof=dof, type="A")


def as_borrowed(scatter: Component, n: int) -> Component:
    """Mark a component as the scatter of a mean of n readings that was taken from other data."""
    return replace(scatter, borrowed=BorrowedScatter(sd_over_u=math.sqrt(n), dof=scatter.dof))


def chance_of_scatter(sd: Array, n: int, expected_sd: Array, expected_dof: Array, resolution: Array) -> Array:
    """Return the probability that n readings scatter by `sd` or more, if `expected_sd` holds for them.

    It is a one-sided F test, or a χ² test where the expected standard deviation has infinite degrees of freedom.
    The most that rounding to the `resolution` can have added is first taken off `sd`.
    """
    from scipy.special import chdtrc, fdtrc

    dof = n - 1
    from_rounding = resolution / 2 * math.sqrt(n / dof)
    least_sd = np.maximum(sd - from_rounding, 0.0)
    with np.errstate(all="ignore"):
        f = np.where(least_sd > 0, (least_sd / expected_sd) ** 2, 0.0)
        by_f = fdtrc(dof, expected_dof, f)
    by_chi_squared = chdtrc(dof, dof * f)
    return np.asarray(np.where(np.isfinite(expected_dof), by_f, by_chi_squared), float)


def repeatability(observations: Sequence[float], name: str = "repeatability") -> Component:
    """Return the experimental standard deviation of the mean as a component (GUM 4.2.3)."""
    n = len(observations)
    if n < 2:
        subject = "one observation" if n == 1 else "an empty list"
        raise InputError(
            f"{subject} gives no standard deviation. Give at least two, or add pooled_sd, or give a value with its u."
        )
    _, sd = mean_and_sd(np.array(observations))
    return Component(name, float(sd) / math.sqrt(n), StudentT(dof=n - 1), dof=n - 1, type="A", follows="scatter")


@dataclass(frozen=True)
class Groups:
    """The mean, standard deviation and size of each group of readings, such as those of one day (GUM H.5)."""

    means: Array
    sds: Array
    sizes: Array

    def sums_of_squares(self) -> tuple[float, float]:
        """Return the sums of squares between and within the groups."""
        grand_mean = np.average(self.means, weights=self.sizes)
        between = float(self.sizes @ (self.means - grand_mean) ** 2)
        within = float((self.sizes - 1) @ self.sds**2)
        return between, within

    def f_test(self) -> tuple[float, float]:
        """Return F, and the probability of so large an F if there is no effect between groups (GUM H.5.2.4)."""
        from scipy.special import fdtrc

        between, within = self.sums_of_squares()
        dof_between = len(self.means) - 1
        dof_within = self.sizes.sum() - len(self.means)
        f = math.inf
        if within:
            f = between / dof_between / (within / dof_within)
        return float(f), float(fdtrc(dof_between, dof_within, f))

    def pooled(self) -> Component:
        """Return the repeatability of all readings as one sample, with no effect between groups (GUM H.5.2.5)."""
        n = float(self.sizes.sum())
        variance = sum(self.sums_of_squares()) / (n - 1)
        return component("repeatability, groups pooled", math.sqrt(variance / n), n - 1)


@dataclass(frozen=True)
class ObservationChecks:
    """Signs that observations are not independent draws of one quantity, with an entry for each measurement."""

    drift: Array  # the change from the first observation to the last, or NaN
    autocorrelation: Array  # between neighbours, or NaN
    outlier: Any  # its position by Grubbs's test, or -1


def chance(explained: Array, dof: int) -> Array:
    """Return the probability that chance alone explains this part of the variance, by a two-sided t test."""
    t = np.sqrt(dof * explained / np.maximum(1 - explained, 1e-12))
    return 1 - coverage_probabilities(t, dof)


def check_observations(observations: Array) -> ObservationChecks:
    """Test each row of observations for a drift, for autocorrelation and for an outlier. Nothing is ever removed."""
    rows, n = observations.shape
    if n < _FEWEST_TO_CHECK:
        return ObservationChecks(
            drift=np.full(rows, np.nan), autocorrelation=np.full(rows, np.nan), outlier=np.full(rows, -1)
        )

    means, _ = mean_and_sd(observations)
    deviations = observations - means[:, None]
    total_squares = (deviations**2).sum(axis=1)
    order = np.arange(n) - (n - 1) / 2
    slope = (deviations * order).sum(axis=1) / (order @ order)
    residuals = deviations - slope[:, None] * order
    with np.errstate(all="ignore"):
        explained_by_drift = np.maximum(0.0, 1 - (residuals**2).sum(axis=1) / total_squares)
        has_drift = chance(explained_by_drift, n - 2) < SIGNIFICANCE
        explained_by_farthest = (deviations**2).max(axis=1) * n / (n - 1) / total_squares
        has_outlier = n * chance(explained_by_farthest, n - 2) < SIGNIFICANCE
        autocorrelation = _significant_autocorrelation(residuals, total_squares)
    return ObservationChecks(
        drift=np.where(has_drift, slope * (n - 1), np.nan),
        autocorrelation=autocorrelation,
        outlier=np.where(has_outlier, np.abs(deviations).argmax(axis=1), -1),
    )


def _significant_autocorrelation(residuals: Array, total_squares: Array) -> Array:
    """Return the correlation between neighbouring residuals of a line, or NaN where it is not significant."""
    from scipy.special import ndtri

    rows, n = residuals.shape
    if n < _FEWEST_FOR_AUTOCORRELATION:
        return np.full(rows, np.nan)
    squares = (residuals**2).sum(axis=1)
    lag_one = (residuals[:, 1:] * residuals[:, :-1]).sum(axis=1) / squares
    above_rounding = squares > 1e-20 * total_squares
    bias = -2 / n  # from fitting the line
    critical_score = round(ndtri(1 - SIGNIFICANCE), 2)  # the warnings of stored records rest on two decimals
    is_significant = lag_one - bias > critical_score / math.sqrt(n)
    return np.where(above_rounding & is_significant, lag_one, np.nan)
