"""The distributions of JCGM 101, 6.4, each as a deviation from the estimate in units of u.

Drawing takes most of the time of a Monte Carlo run. The common distributions are therefore not drawn by NumPy's own
samplers, but made from raw 32-bit integers by vectorised transforms in single precision. The deviates are widened to
double precision before they are added to an estimate.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from metrolab.models.graph import Array


def _integers(size: int, rng: np.random.Generator) -> Any:
    """Draw signed 32-bit integers, two from each raw 64-bit word."""
    words = rng.bit_generator.random_raw((size + 1) // 2)
    return words.view(np.int32)[:size]


def _angles(size: int, rng: np.random.Generator) -> Any:
    """Draw angles uniformly from -π to π."""
    angles = _integers(size, rng).astype(np.float32)
    angles *= np.float32(math.pi / 2**31)
    return angles


def _log_uniform(size: int, rng: np.random.Generator) -> Any:
    """Draw ln U, with U uniform from 0 to 1. Small integers convert exactly, so the tail is resolved down to 2⁻³²."""
    uniform = np.abs(_integers(size, rng).astype(np.float32))
    uniform += np.float32(0.5)
    uniform *= np.float32(2.0**-31)
    return np.log(uniform, out=uniform)


def _widened(deviates: Any, factor: float) -> Array:
    """Convert deviates to double precision, and multiply them by a factor."""
    wide: Array = deviates.astype(np.float64)
    wide *= factor
    return wide


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """The shape of a component's distribution, centred on 0 and scaled to u = 1.

    A bounded distribution also has a `half_width`, in units of u.
    """

    name: ClassVar[str]

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Return a new array of random deviations with the standard uncertainty `u`."""
        return u * self.quantile(rng.random(size))

    def quantile(self, p: Array) -> Array:
        """Return the deviations, in units of u, below which these parts of the distribution lie."""
        raise NotImplementedError

    @property
    def moments(self) -> float:
        """The order below which the distribution has moments."""
        return math.inf


@dataclass(frozen=True, kw_only=True)
class Normal(Distribution):
    """The normal distribution (JCGM 101, 6.4.7)."""

    name = "normal"

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Draw deviations in pairs, by the transform of Box and Muller (1958)."""
        pairs = (size + 1) // 2
        radii = _log_uniform(pairs, rng)
        np.negative(radii, out=radii)
        np.sqrt(radii, out=radii)
        angles = _angles(pairs, rng)
        deviates = np.empty((2, pairs), np.float32)
        np.cos(angles, out=deviates[0])
        np.sin(angles, out=deviates[1])
        deviates *= radii
        return _widened(deviates.reshape(-1)[:size], u * math.sqrt(2))

    def quantile(self, p: Array) -> Array:
        """Return the quantiles of the standard normal distribution."""
        from scipy.special import ndtri

        return np.asarray(ndtri(p))


@dataclass(frozen=True, kw_only=True)
class StudentT(Distribution):
    """Student's t. Its scale, and not its standard deviation, is u times `scale` (JCGM 101, 6.4.9)."""

    name = "t"
    dof: float
    scale: float = 1.0

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Draw deviations by the polar method of Bailey (1994)."""
        radii = _log_uniform(size, rng)
        radii *= np.float32(-2 / self.dof)
        np.expm1(radii, out=radii)
        np.sqrt(radii, out=radii)
        radii *= np.cos(_angles(size, rng))
        return _widened(radii, u * self.scale * math.sqrt(self.dof))

    def quantile(self, p: Array) -> Array:
        """Return the quantiles of t, times the scale."""
        from scipy.special import stdtrit

        return np.asarray(self.scale * stdtrit(self.dof, p))

    @property
    def moments(self) -> float:
        """The order below which t has moments, which is its degrees of freedom."""
        return self.dof


@dataclass(frozen=True, kw_only=True)
class Rectangular(Distribution):
    """The rectangular distribution (JCGM 101, 6.4.2)."""

    name = "rectangular"
    half_width = math.sqrt(3)

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Draw deviations from odd integers, which lie symmetrically about zero."""
        odd_integers = _integers(size, rng) | 1
        return _widened(odd_integers, u * self.half_width / 2**31)

    def quantile(self, p: Array) -> Array:
        """Return the quantiles, which rise in a straight line from one limit to the other."""
        return self.half_width * (2 * p - 1)


@dataclass(frozen=True, kw_only=True)
class Trapezoidal(Distribution):
    """The symmetric trapezoidal distribution (JCGM 101, 6.4.4)."""

    name = "trapezoidal"
    beta: float  # the width of the top over that of the base, from 0 to 1

    @property
    def half_width(self) -> float:
        """Half the width of the base, in units of u."""
        return math.sqrt(6 / (1 + self.beta**2))

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Draw deviations as the sum of a wide and a narrow rectangular one."""
        mean_u = u * self.half_width / (2 * Rectangular.half_width)
        deviations = Rectangular().sample(size, rng, mean_u * (1 + self.beta))
        deviations += Rectangular().sample(size, rng, mean_u * (1 - self.beta))
        return deviations

    def quantile(self, p: Array) -> Array:
        """Return the quantiles, from the area under a flank or under the top."""
        tail = np.minimum(p, 1 - p)
        area_of_flank = (1 - self.beta) / (2 * (1 + self.beta))
        on_flank = 1 - np.sqrt(2 * tail * (1 - self.beta**2))
        on_top = (0.5 - tail) * (1 + self.beta)
        distance = np.where(tail < area_of_flank, on_flank, on_top)
        return np.asarray(np.sign(p - 0.5) * distance * self.half_width)


@dataclass(frozen=True, kw_only=True)
class Triangular(Trapezoidal):
    """The triangular distribution, which is a trapezoid without a top (JCGM 101, 6.4.5)."""

    name = "triangular"
    beta: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Arcsine(Distribution):
    """The U-shaped distribution of a quantity that cycles sinusoidally (JCGM 101, 6.4.6)."""

    name = "arcsine"
    half_width = math.sqrt(2)

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Draw deviations as the sines of random phases."""
        return _widened(np.sin(_angles(size, rng)), u * self.half_width)

    def quantile(self, p: Array) -> Array:
        """Return the quantiles, which follow half a cycle from one limit to the other."""
        return np.asarray(-self.half_width * np.cos(np.pi * p))


@dataclass(frozen=True, kw_only=True)
class CurvilinearTrapezoid(Distribution):
    """A rectangle whose half-width is itself known only to ± `inexactness` of it (JCGM 101, 6.4.3)."""

    name = "curvilinear-trapezoid"
    inexactness: float  # above 0, up to 1

    @property
    def half_width(self) -> float:
        """The nominal half-width, in units of u."""
        return 1 / math.sqrt(1 / 3 + self.inexactness**2 / 9)

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Draw a width for each trial, and then a rectangular deviation of that width."""
        deviations = Rectangular().sample(size, rng, self.inexactness / Rectangular.half_width)
        deviations += 1
        deviations *= Rectangular().sample(size, rng, u * self.half_width / Rectangular.half_width)
        return deviations

    def quantile(self, p: Array) -> Array:
        """Return the quantiles, from the flat top or from a curved flank."""
        from scipy.special import gammaincinv

        low = 1 - self.inexactness
        high = 1 + self.inexactness
        inside = np.abs(2 * p - 1)  # P(|X| ≤ distance)
        # On a flank, the probability beyond is proportional to the incomplete gamma function P(2, ln(high/distance)).
        distance = high * np.exp(-gammaincinv(2, (1 - inside) * (high - low) / high))
        if low > 0:
            on_top = inside * self.inexactness / math.atanh(self.inexactness)
            distance = np.where(on_top < low, on_top, distance)
        return np.asarray(np.sign(p - 0.5) * distance * self.half_width)


@dataclass(frozen=True, kw_only=True)
class Lognormal(Distribution):
    """The distribution of a positive quantity whose logarithm is normal."""

    name = "lognormal"
    relative_u: float  # u over the estimate, above 0

    def _from_normal(self, z: Array) -> Array:
        log_variance = math.log1p(self.relative_u**2)
        return np.asarray(np.expm1(z * math.sqrt(log_variance) - log_variance / 2) / self.relative_u)

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Draw deviations by transforming normal ones."""
        return u * self._from_normal(Normal().sample(size, rng))

    def quantile(self, p: Array) -> Array:
        """Return the quantiles, by transforming those of the normal distribution."""
        return self._from_normal(Normal().quantile(p))


@dataclass(frozen=True, kw_only=True)
class Gamma(Distribution):
    """The gamma distribution (JCGM 101, 6.4.11)."""

    name = "gamma"
    shape: float  # above 0

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Draw deviations from the mean with NumPy's sampler."""
        return (rng.standard_gamma(self.shape, size) - self.shape) * (u / math.sqrt(self.shape))

    def quantile(self, p: Array) -> Array:
        """Return the quantiles, counted from the mean."""
        from scipy.special import gammaincinv

        return np.asarray((gammaincinv(self.shape, p) - self.shape) / math.sqrt(self.shape))


@dataclass(frozen=True, kw_only=True)
class Exponential(Gamma):
    """The exponential distribution, which is a gamma distribution of shape 1 (JCGM 101, 6.4.10)."""

    name = "exponential"
    shape: float = 1.0


@dataclass(frozen=True, kw_only=True)
class InverseChi(Distribution):
    """The distribution of the σ behind an experimental standard deviation s, since dof·s²/σ² follows χ².

    Its deviations are counted from s, which is not its mean, and u is the usual s/√(2·dof) (GUM E.4.3).
    """

    name = "inverse-chi"
    dof: float

    def _from_chi_squared(self, chi_squared: Array) -> Array:
        sigma_over_s = np.sqrt(self.dof / chi_squared)
        return np.asarray((sigma_over_s - 1) * math.sqrt(2 * self.dof))

    def sample(self, size: int, rng: np.random.Generator, u: float = 1.0) -> Array:
        """Draw deviations by transforming NumPy's draws of χ²."""
        return u * self._from_chi_squared(rng.chisquare(self.dof, size))

    def quantile(self, p: Array) -> Array:
        """Return the quantiles, from the opposite tail of χ²."""
        from scipy.special import chdtri

        return self._from_chi_squared(chdtri(self.dof, p))

    @property
    def moments(self) -> float:
        """The order below which the distribution has moments, which is its degrees of freedom."""
        return self.dof
