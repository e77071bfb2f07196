"""The meniscus outside a vertical rod in an unbounded bath. Lengths are in units of a = √(σ/Δρg).

With ψ the slope and s the arc toward the rod, dψ/ds = z + sin ψ/x. Far away z = C·K₀(x), and integrating inward from
there is stable. The variable is t = ln tan(ψ/4), in which a flat wall's meniscus advances evenly.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import k0e, k1e

from metrolab.capillarity.roots import Array

STEPS = 120
_FAR_SLOPE = 1e-4  # where the integration starts; the far-field solution is out by the square of this
_VERTICAL = math.pi / 2

_Stage = tuple[float, float, float]  # sin ψ, and the changes of x and z over one step if the curvature is 1


@dataclass(frozen=True)
class Profile:
    """Points of one meniscus, from the far field inward."""

    x: Array
    z: Array
    slope: Array

    @property
    def curvature(self) -> Array:
        """The curvature dψ/ds at each point."""
        return np.asarray(self.z + np.sin(self.slope) / self.x)


def _stages(end: float, steps: int) -> tuple[Array, list[_Stage]]:
    """Return ψ at each step up to the slope `end`, and the stage at each step and half step."""
    first_t = math.log(math.tan(_FAR_SLOPE / 4))
    last_t = math.log(math.tan(end / 4))
    t, half_step = np.linspace(first_t, last_t, 2 * steps + 1, retstep=True)
    slope = 4 * np.arctan(np.exp(t))
    turn = 4 * np.sin(slope / 2) * half_step  # the change of ψ over a whole step
    dx = -np.cos(slope) * turn
    dz = np.sin(slope) * turn
    return slope[::2], list(zip(np.sin(slope).tolist(), dx.tolist(), dz.tolist(), strict=True))


@cache
def _stages_to_vertical(steps: int) -> tuple[Array, list[_Stage]]:
    """Return the stages of a whole profile, which a fit needs again and again."""
    return _stages(_VERTICAL, steps)


def profile(far: float, end: float = _VERTICAL, steps: int = STEPS) -> Profile:
    """Integrate the meniscus that is all but flat at x = `far`, inward as far as the slope `end`.

    The classical Runge-Kutta steps are written out on floats, since a fit takes thousands of them.
    """
    if end == _VERTICAL:
        slope, stages = _stages_to_vertical(steps)
    else:
        slope, stages = _stages(end, steps)
    x = far
    z = math.tan(_FAR_SLOPE) * float(k0e(far) / k1e(far))
    xs = [x]
    zs = [z]
    for start, middle, finish in zip(stages[:-1:2], stages[1::2], stages[2::2], strict=True):
        sin0, dx0, dz0 = start
        sin1, dx1, dz1 = middle
        sin2, dx2, dz2 = finish
        # The four estimates of the radius of curvature.
        r1 = 1 / (z + sin0 / x)
        r2 = 1 / (z + dz0 * r1 / 2 + sin1 / (x + dx0 * r1 / 2))
        r3 = 1 / (z + dz1 * r2 / 2 + sin1 / (x + dx1 * r2 / 2))
        r4 = 1 / (z + dz1 * r3 + sin2 / (x + dx1 * r3))
        x += (dx0 * r1 + 2 * dx1 * (r2 + r3) + dx2 * r4) / 6
        z += (dz0 * r1 + 2 * dz1 * (r2 + r3) + dz2 * r4) / 6
        xs.append(x)
        zs.append(z)
    return Profile(np.array(xs), np.array(zs), slope)


def with_far_field(near: Profile) -> Profile:
    """Return the profile with points added out to where it is flat to within rounding."""
    beyond = np.linspace(30, 0.25, 120)
    x = near.x[0] + beyond
    decay = np.exp(-beyond) * near.z[0] / k0e(near.x[0])
    return Profile(
        x=np.append(x, near.x),
        z=np.append(decay * k0e(x), near.z),
        slope=np.append(decay * k1e(x), near.slope),
    )


def far_end(radius: float, slope: float, steps: int = STEPS) -> float:
    """Return the `far` of the profile that meets a rod of this radius at this slope."""

    def gap_to_rod(far: float) -> float:
        return float(profile(far, slope, steps).x[-1] - radius)

    return float(brentq(gap_to_rod, radius, radius + 12, xtol=1e-12))


def height(radius: float, contact_angle: float, steps: int = 8 * STEPS) -> float:
    """Return the height of the contact line above the bath. It is negative for a contact angle above 90°."""
    slope = _VERTICAL - contact_angle
    if abs(slope) <= 2 * _FAR_SLOPE:
        return slope * float(k0e(radius) / k1e(radius))
    far = far_end(radius, abs(slope), steps)
    return math.copysign(profile(far, abs(slope), steps).z[-1], slope)
