"""The model that stands in for the fit of a rod's meniscus, in the budget and in Monte Carlo.

The fit depends on the inputs only through the rod's radius in pixels, the offset of the edge and the lens's distortion.
Each of these is moved by its u, and the contour is fitted again (Kisil and Barna 2014, eq. 19). The surrogate is made
of the parabolas through these refits.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from metrolab.capillarity.rod.contour_fit import MeniscusFit
from metrolab.capillarity.rod.scene import TILT
from metrolab.models.graph import Array, Number
from metrolab.models.python.model import BuiltInModel, Model

# The entries of `Fit.shape()`: the logarithm of the capillary length, and the cosine of the contact angle.
LN_A = 0
COSINE = 1

_OUTPUTS = {"sigma": "mN/m", "theta": "degree", "a": "mm"}
_SMALLEST_STEP = 0.02  # pixels
_SMALLEST_DISTORTION_STEP = 1e-3


@dataclass(frozen=True)
class Parabola:
    """How ln a and cos θ change when one quantity is moved: the parabola through three fits."""

    centre: float  # the quantity's estimate
    u: float  # its standard uncertainty
    slope: Array  # for ln a and for cos θ
    bend: Array

    @classmethod
    def in_pixels(cls, fit: MeniscusFit, name: str, u: float, step: float) -> Self:
        """Return the parabola for the scene's `radius` or `offset`, through refits `step` pixels to either side."""
        centre = getattr(fit.scene, name)

        def refit(change: float) -> MeniscusFit:
            return fit.again(**{name: centre + change})

        return cls._through(fit, refit, centre=centre, u=u, step=max(step, _SMALLEST_STEP))

    @classmethod
    def in_distortion(cls, fit: MeniscusFit, distortion: float, u: float) -> Self:
        """Return the parabola for the lens's distortion."""
        return cls._through(fit, fit.distorted, centre=distortion, u=u, step=max(u, _SMALLEST_DISTORTION_STEP))

    @classmethod
    def _through(
        cls, fit: MeniscusFit, refit: Callable[[float], MeniscusFit], *, centre: float, u: float, step: float
    ) -> Self:
        above = refit(step).shape() - fit.shape()
        below = refit(-step).shape() - fit.shape()
        return cls(centre=centre, u=u, slope=(above - below) / (2 * step), bend=(above + below) / (2 * step**2))

    def change(self, entry: int, x: Number) -> Number:
        """Return the change of LN_A or of COSINE when the quantity is moved to x."""
        return (x - self.centre) * (float(self.slope[entry]) + float(self.bend[entry]) * (x - self.centre))


@dataclass(frozen=True)
class FitErrors:
    """The fit's covariance as three independent errors: of the tilt, of what is left for ln a, and then for cos θ.

    `a_from_tilt` is the change of ln a that goes with an error of one u in the tilt, and likewise for the others.
    """

    u_tilt: float
    a_from_tilt: float
    u_a: float
    cosine_from_tilt: float
    cosine_from_a: float
    u_cosine: float

    @classmethod
    def from_covariance(cls, covariance: Array) -> Self:
        """Decompose the covariance of ln a, cos θ and the tilt, which are in that order."""
        tilt_first = (2, LN_A, COSINE)
        reordered = covariance[np.ix_(tilt_first, tilt_first)]
        factor = np.linalg.cholesky(reordered + 1e-20 * np.eye(3))  # an exact contour has no variance
        return cls(
            u_tilt=float(factor[0, 0]),
            a_from_tilt=float(factor[1, 0]),
            u_a=float(factor[1, 1]),
            cosine_from_tilt=float(factor[2, 0]),
            cosine_from_a=float(factor[2, 1]),
            u_cosine=float(factor[2, 2]),
        )


@dataclass(frozen=True)
class RodSurrogate:
    """A fit, with its response to each quantity that moves it."""

    fit: MeniscusFit
    parabolas: Mapping[str, Parabola]  # for "radius", "offset" and perhaps "distortion"
    errors: FitErrors

    @property
    def u_ln_a(self) -> float:
        """The relative standard uncertainty of the capillary length in pixels."""
        return math.hypot(self.errors.a_from_tilt, self.errors.u_a, *self._contributions(LN_A))

    @property
    def u_cosine(self) -> float:
        """The standard uncertainty of cos θ."""
        errors = self.errors
        return math.hypot(errors.cosine_from_tilt, errors.cosine_from_a, errors.u_cosine, *self._contributions(COSINE))

    @property
    def may_wet_completely(self) -> bool:
        """Whether a contact angle of 0 or 180° lies within 2u."""
        return abs(self._cosine) + 2 * self.u_cosine >= 1

    def largest_error(self, radius_step: float) -> float:
        """Return the surrogate's largest error in ln a against true refits, three steps out in radius and offset."""
        by_radius = self.parabolas["radius"]
        by_offset = self.parabolas["offset"]
        offset = by_offset.centre + 3 * by_offset.u
        errors = []
        for radius in (by_radius.centre + 3 * radius_step, by_radius.centre - 3 * radius_step):
            true_change = self.fit.again(radius=radius, offset=offset).shape()[LN_A] - self.fit.shape()[LN_A]
            errors.append(abs(true_change - by_radius.change(LN_A, radius) - by_offset.change(LN_A, offset)))
        return float(max(errors))

    def model(self, input_units: Mapping[str, str]) -> Model:
        """Return the measurement model. `input_units` may leave out `response` and `distortion`."""
        parabolas = self.parabolas
        a_fitted = self.fit.a
        tilt_fitted = float(self.fit.p[TILT])
        theta_fitted = _angle(self._cosine)
        theta_per_cosine = self._theta_per_cosine()
        a_per_tilt = self.errors.a_from_tilt / self.errors.u_tilt
        cosine_per_tilt = self.errors.cosine_from_tilt / self.errors.u_tilt
        cosine_per_a = self.errors.cosine_from_a / self.errors.u_a

        def rod_meniscus(
            r: Number,
            pixel_size: Number,
            rho_liquid: Number,
            rho_gas: Number,
            g: Number,
            edge_offset: Number,
            tilt: Number,
            fit_a: Number,
            fit_theta: Number,
            integration: Number,
            response: Number = 0.0,
            distortion: Number = 0.0,
        ) -> Any:
            """σ = Δρga², with a from the fit."""
            moved = {"radius": r / pixel_size, "offset": edge_offset + response, "distortion": distortion}
            d_ln_a = sum(parabola.change(LN_A, moved[name]) for name, parabola in parabolas.items())
            d_cosine = sum(parabola.change(COSINE, moved[name]) for name, parabola in parabolas.items())
            d_ln_a = d_ln_a + a_per_tilt * (tilt - tilt_fitted) + fit_a + integration
            d_cosine = d_cosine + cosine_per_tilt * (tilt - tilt_fitted) + cosine_per_a * fit_a + fit_theta
            a = a_fitted * np.exp(d_ln_a) * pixel_size
            sigma = (rho_liquid - rho_gas) * g * a**2
            theta = theta_fitted + theta_per_cosine * d_cosine
            return sigma, theta, a

        return BuiltInModel(rod_meniscus, input_units, _OUTPUTS)

    @property
    def _cosine(self) -> float:
        return _clipped(self.fit.shape()[COSINE])

    def _contributions(self, entry: int) -> list[float]:
        return [parabola.slope[entry] * parabola.u for parabola in self.parabolas.values()]

    def _theta_per_cosine(self) -> float:
        """Return dθ/d cos θ as the steeper of the chords over ± 2u, since the tangent is vertical at θ = 0."""
        reach = 2 * self.u_cosine
        theta = _angle(self._cosine)
        change_above = abs(_angle(self._cosine + reach) - theta)
        change_below = abs(_angle(self._cosine - reach) - theta)
        return -max(change_above, change_below) / reach


def _clipped(cosine: float) -> float:
    return min(1.0, max(-1.0, cosine))


def _angle(cosine: float) -> float:
    return math.acos(_clipped(cosine))
