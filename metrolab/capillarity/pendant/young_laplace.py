"""The profile of a pendant drop or a rising bubble. Lengths are in units of R, the radius of curvature at the apex.

With s the arc from the apex, φ the slope and z the height toward the needle, dφ/ds = 2 - Bo·z - sin φ/x, where the
Bond number is Bo = ΔρgR²/σ (Berry et al. 2015).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from math import cos, sin

import numpy as np

from metrolab.capillarity.roots import Array

STEP = 0.04
_LONGEST_ARC = 6.0  # a drop falls before its arc is so long
_THINNEST_NECK = 0.06


@dataclass(frozen=True)
class Profile:
    """Points of one drop from its apex on, with an arc of `step` between them."""

    x: Array
    z: Array
    slope: Array
    curvature: Array
    step: float

    def volume_and_area(self, height: float) -> tuple[float, float]:
        """Return the volume and the area from the apex up to a height, by the trapezoidal rule with end correction."""
        sine, cosine = np.sin(self.slope), np.cos(self.slope)
        integrands = np.pi * np.array([self.x**2 * sine, 2 * self.x])
        derivatives = np.pi * np.array([2 * self.x * cosine * sine + self.x**2 * cosine * self.curvature, 2 * cosine])
        trapezoids = self.step * (integrands.cumsum(axis=1) - integrands / 2)
        integrals = trapezoids - self.step**2 / 12 * (derivatives - derivatives[:, :1])

        node = int(np.argmin(np.abs(self.z - height)))
        arc = 0.0  # from that node to the height
        for _ in range(3):
            mean_slope = self.slope[node] + self.curvature[node] * arc / 2
            arc = (height - self.z[node]) / max(sin(mean_slope), 0.05)
        volume, area = integrals[:, node] + integrands[:, node] * arc + derivatives[:, node] * arc**2 / 2
        return float(volume), float(area)


@lru_cache(maxsize=8)
def profile(bond: float, step: float = STEP) -> Profile:
    """Integrate the profile of a drop with this Bond number, until its neck closes or it turns over."""
    # The equation is singular at the apex, so the first step is taken by its series.
    phi = step - bond * step**3 / 8 + bond * (1 + bond / 2) * step**5 / 96
    x = step - step**3 / 6 + (1 + 3 * bond) * step**5 / 120
    z = step**2 / 2 - (4 + 3 * bond) * step**4 / 96
    points = [(0.0, 0.0, 0.0), (x, z, phi)]
    while len(points) * step < _LONGEST_ARC and 0 < phi < math.pi:
        neck_has_closed = x <= _THINNEST_NECK and z >= 1
        if neck_has_closed:
            break
        x, z, phi = _runge_kutta_step(x, z, phi, bond, step)
        points.append((x, z, phi))

    xs, zs, slopes = np.array(points).T
    curvatures = np.append(1.0, 2 - bond * zs[1:] - np.sin(slopes[1:]) / xs[1:])
    return Profile(x=xs, z=zs, slope=slopes, curvature=curvatures, step=step)


def _runge_kutta_step(x: float, z: float, phi: float, bond: float, step: float) -> tuple[float, float, float]:
    """Advance by one classical Runge-Kutta step. It is written out on floats, since a fit takes thousands of them."""
    half = step / 2
    cos1, sin1 = cos(phi), sin(phi)
    k1 = 2 - bond * z - sin1 / x
    cos2, sin2 = cos(phi + half * k1), sin(phi + half * k1)
    k2 = 2 - bond * (z + half * sin1) - sin2 / (x + half * cos1)
    cos3, sin3 = cos(phi + half * k2), sin(phi + half * k2)
    k3 = 2 - bond * (z + half * sin2) - sin3 / (x + half * cos2)
    cos4, sin4 = cos(phi + step * k3), sin(phi + step * k3)
    k4 = 2 - bond * (z + step * sin3) - sin4 / (x + step * cos3)
    x += step * (cos1 + 2 * (cos2 + cos3) + cos4) / 6
    z += step * (sin1 + 2 * (sin2 + sin3) + sin4) / 6
    phi += step * (k1 + 2 * (k2 + k3) + k4) / 6
    return x, z, phi
