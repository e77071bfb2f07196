"""Reference formulas for water, air and gravity. Temperatures are in °C on ITS-90; all else is SI."""

from typing import Any

import numpy as np

_ICE_POINT = 273.15  # K
_CRITICAL_POINT_OF_WATER = 647.096  # K
_END_OF_TANAKA = 40.0  # °C

# The values of CIPM-2007.
_MOLAR_MASS_OF_DRY_AIR = 28.96546e-3
_MOLAR_MASS_OF_WATER = 18.01528e-3
_GAS_CONSTANT = 8.314472


def water_surface_tension(t: Any) -> Any:
    """Return the surface tension of water against its vapour, by IAPWS R1-76 (2014)."""
    tau = 1 - (t + _ICE_POINT) / _CRITICAL_POINT_OF_WATER
    return 235.8e-3 * tau**1.256 * (1 - 0.625 * tau)


def water_density(t: Any) -> Any:
    """Return the density of air-free water at 101 325 Pa.

    It follows Tanaka et al. (2001) up to 40 °C, and is continued without a step by Kell (1975).
    """
    change_beyond = _kell(np.maximum(t, _END_OF_TANAKA)) - _kell(_END_OF_TANAKA)
    return _tanaka(np.minimum(t, _END_OF_TANAKA)) + change_beyond


def _tanaka(t: Any) -> Any:
    return 999.974950 * (1 - (t - 3.983035) ** 2 * (t + 301.797) / (522528.9 * (t + 69.34881)))


def _kell(t: Any) -> Any:
    t68 = t * 1.00024  # Kell's scale is IPTS-68
    series = 16.945176 + t68 * (-7.9870401e-3 + t68 * (-46.170461e-6 + t68 * (105.56302e-9 - t68 * 280.54253e-12)))
    return (999.83952 + t68 * series) / (1 + 16.879850e-3 * t68)


def air_density(t: Any, p: Any, h: Any) -> Any:
    """Return the density of moist air by CIPM-2007 (Picard et al. 2008).

    `p` is the pressure and `h` the relative humidity, from 0 to 1. The air holds 400 µmol/mol of carbon dioxide.
    """
    T = t + _ICE_POINT
    saturation_pressure = np.exp(1.2378847e-5 * T**2 - 1.9121316e-2 * T + 33.93711047 - 6.3431645e3 / T)
    enhancement = 1.00062 + 3.14e-8 * p + 5.6e-7 * t**2
    x_v = h * enhancement * saturation_pressure / p  # the mole fraction of water vapour

    virial = 1.58123e-6 - 2.9331e-8 * t + 1.1043e-10 * t**2
    virial = virial + (5.707e-6 - 2.051e-8 * t) * x_v + (1.9898e-4 - 2.376e-6 * t) * x_v**2
    compressibility = 1 - p / T * virial + (p / T) ** 2 * (1.83e-11 - 0.765e-8 * x_v**2)

    density_if_dry = p * _MOLAR_MASS_OF_DRY_AIR / (compressibility * _GAS_CONSTANT * T)
    return density_if_dry * (1 - x_v * (1 - _MOLAR_MASS_OF_WATER / _MOLAR_MASS_OF_DRY_AIR))


def local_gravity(latitude: Any, height: Any) -> Any:
    """Return g at a latitude in radians and a height above sea level, by the formula of WELMEC Guide 2."""
    at_sea_level = 9.780318 * (1 + 0.0053024 * np.sin(latitude) ** 2 - 0.0000058 * np.sin(2 * latitude) ** 2)
    return at_sea_level - 3.085e-6 * height
