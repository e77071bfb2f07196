"""Check whether any liquid has such a tension. A wrong unit gives a result that is in order in every other respect.

The limits lie well outside what is known: about 2500 mN/m for molten tungsten, 400 for lithium, the highest among light
melts, 100 for strong lyes, 5 for neon, and 71 kg/m³ for hydrogen, the lightest liquid. All values here are SI.
"""

from typing import Any

import numpy as np

from metrolab.wording import Finding, finding

_LOWEST_DENSITY = 25
_LOWEST_AGAINST_GAS = 2e-3
_LOWEST_INTERFACIAL = 1e-5
_HIGHEST_ORDINARY = 0.12  # only melts are above it
_HIGHEST_OF_LIGHT_MELT = 0.5
_HIGHEST_OF_HEAVY_MELT = 3.0


def is_plausible(sigma: Any, rho_1: Any, rho_2: Any) -> Any:
    """Return, for numbers or arrays, whether `findings` would give no warning."""
    low, high = _limits(rho_1, rho_2)
    is_too_light = np.maximum(rho_1, rho_2) < _LOWEST_DENSITY
    return ~(is_too_light | (sigma > high) | (sigma < low))


def findings(sigma: float, rho_1: float, rho_2: float, suspects: str) -> list[Finding]:
    """Return a warning if no liquid has this tension or density, or a note if only a melt has.

    The densities are those of the two phases, in any order. `suspects` names the inputs to check.
    """
    low, high = _limits(rho_1, rho_2)
    density = float(max(rho_1, rho_2))
    if is_plausible(sigma, rho_1, rho_2):
        if not sigma > _HIGHEST_ORDINARY:
            return []
        code = "tension-of-a-melt"
    elif density < _LOWEST_DENSITY:
        code = "density-of-no-liquid"
    elif sigma > high:
        code = "tension-too-high"
    else:
        code = "tension-too-low"
    figures = {"tension": 1e3 * float(sigma), "density": density, "low": 1e3 * float(low), "high": 1e3 * float(high)}
    return [finding(code, "sigma", suspects=suspects, **figures)]


def _limits(rho_1: Any, rho_2: Any) -> tuple[Any, Any]:
    """Return the lowest and the highest tension that is plausible between phases of these densities."""
    denser = np.maximum(rho_1, rho_2)
    lighter = np.minimum(rho_1, rho_2)
    is_against_gas = (denser > 300) & (lighter < 0.02 * denser)  # not helium or hydrogen, nor near a critical point
    is_aqueous = (denser > 950) & (denser < 1300)  # between molten sodium and calcium
    is_light = denser < 1500
    low = np.where(is_against_gas, _LOWEST_AGAINST_GAS, _LOWEST_INTERFACIAL)
    high = np.select([is_aqueous, is_light], [_HIGHEST_ORDINARY, _HIGHEST_OF_LIGHT_MELT], _HIGHEST_OF_HEAVY_MELT)
    return low, high
