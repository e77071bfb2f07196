"""The functions that any budget's equations may call. docs/functions.md gives each formula's own uncertainty."""

import math
from collections.abc import Callable

import numpy as np

from metrolab.capillarity import bubble, drop, fluids
from metrolab.errors import InputError, quoted, suggest
from metrolab.models.equations import Functions
from metrolab.models.graph import Number, Operation
from metrolab.models.operations import within
from metrolab.models.python.model import BuiltInModel


def _q_slope(w: Number) -> Number:
    """Return dq/dw, where w = Δρgσ/P² = q·F(q)."""
    q = bubble.q_at_known_tension(w)
    return 1 / (bubble.F(q) + q * bubble.dF_dq(q))


def _x_slope(V0: Number) -> Number:
    """Return dx/dV₀, where x = r/V^⅓ and V₀ is the reduced volume of ISO 9101 Table 4."""
    x = drop.x_from_reduced_volume(V0)
    f = drop.curve(4)
    return 1 / (1.5 * V0 * (1 / x + f.slope(x) / f(x)))


_Q_AT_KNOWN_TENSION = Operation(
    "bubble_radius",
    bubble.q_at_known_tension,
    (_q_slope,),
    lambda w: f"no capillary in the solved range gives this pressure (Δρgσ/P² = {w:.4g}). Check p_max and its unit.",
)
_X_AT_REDUCED_VOLUME = Operation(
    "tip_radius",
    drop.x_from_reduced_volume,
    (_x_slope,),
    lambda V0: (
        f"V₀ = {V0:.4g} is outside the exact rows of ISO 9101 Table 4, 1.6 to 10.9. Check the volume's unit, "
        "or choose another reference liquid."
    ),
)


def water_surface_tension(T: Number) -> Number:
    """Return the surface tension of pure water in N/m, at T in °C."""
    T = within(T, 0, 373.9, "the temperature for water_surface_tension", "°C")
    return fluids.water_surface_tension(T)


def water_density(T: Number) -> Number:
    """Return the density of pure water in kg/m³, at T in °C."""
    T = within(T, 0, 100, "the temperature for water_density", "°C")
    return fluids.water_density(T)


def air_density(T: Number, p: Number, h: Number) -> Number:
    """Return the density of moist air in kg/m³, at T in °C, p in Pa and a relative humidity h in %."""
    T = within(T, 15, 27, "the temperature for air_density", "°C")
    p = within(p, 60_000, 110_000, "the pressure for air_density", "Pa")
    h = within(h, 0, 100, "the relative humidity", "%")
    return fluids.air_density(T, p, h / 100)


def local_gravity(latitude: Number, height: Number) -> Number:
    """Return g in m/s², at a latitude in degrees and a height above sea level in m."""
    latitude = within(latitude, -90, 90, "the latitude", "degrees")
    height = within(height, -500, 9000, "the height", "m")
    return fluids.local_gravity(latitude * (math.pi / 180), height)


def bubble_radius(
    p_max: Number, depth: Number, rho_liquid: Number, rho_gas: Number, g: Number, sigma: Number
) -> Number:
    """Return the radius of a capillary from its maximum pressure in a liquid of known σ, by the exact meniscus."""
    weight = within(rho_liquid - rho_gas, 1e-3, 25_000, "the density difference in bubble_radius", "kg/m³") * g
    P = within(p_max - weight * depth, 1e-3, 1e8, "P = p_max − Δρ·g·depth in bubble_radius", "Pa")
    return _Q_AT_KNOWN_TENSION(weight * sigma / P**2) * P / weight


def tip_radius(volume: Number, rho_drop: Number, rho_bulk: Number, g: Number, sigma: Number) -> Number:
    """Return the outer radius of a tip from its drops between liquids of known tension (ISO 9101, annex)."""
    K = abs(rho_drop - rho_bulk) * g / sigma
    return _X_AT_REDUCED_VOLUME(volume * K**1.5) * np.cbrt(volume)


def weighed_volume(m: Number, rho_drop: Number, rho_air: Number) -> Number:
    """Return the volume of a weighed drop, for a balance adjusted with weights of 8000 kg/m³ (OIML D 28)."""
    rho_air = within(rho_air, 0, 2, "the density of air in weighed_volume", "kg/m³")
    return m * (1 - rho_air / 8000) / (rho_drop - rho_air)


def _reference_liquid(liquid: str) -> dict[str, str]:
    """Return the liquid's row in ISO 9101 Table 3."""
    liquids = drop.reference_liquids()
    if liquid not in liquids:
        raise InputError(f"ISO 9101 Table 3 has no liquid {quoted(liquid)}. {suggest(liquid, liquids)}")
    return liquids[liquid]


def reference_tension(liquid: str) -> str:
    """Return the interfacial tension between a liquid of ISO 9101 Table 3 and water, as the text of a quantity."""
    row = _reference_liquid(liquid)
    return f"{row['tension_mN_per_m']} mN/m"


def reference_density(liquid: str) -> str:
    """Return the density of water or of a liquid of ISO 9101 Table 3, as the text of a quantity."""
    if liquid == "water":
        return f"{drop.WATER_DENSITY} g/cm^3"
    row = _reference_liquid(liquid)
    return f"{row['density_g_per_cm3']} g/cm^3"


def _with_units(function: Callable[..., Number], returns: str, **input_units: str) -> BuiltInModel:
    """Declare a function of bare numbers in these units as a model."""
    return BuiltInModel(function, input_units, {function.__name__: returns}, plain=True)


_DENSITY = "kg/m^3"
_GRAVITY = "m/s^2"
FUNCTIONS: Functions = {
    "water_surface_tension": _with_units(water_surface_tension, returns="N/m", T="degC"),
    "water_density": _with_units(water_density, returns=_DENSITY, T="degC"),
    "air_density": _with_units(air_density, returns=_DENSITY, T="degC", p="Pa", h="%"),
    "local_gravity": _with_units(local_gravity, returns=_GRAVITY, latitude="degree", height="m"),
    "bubble_radius": _with_units(
        bubble_radius,
        returns="m",
        p_max="Pa",
        depth="m",
        rho_liquid=_DENSITY,
        rho_gas=_DENSITY,
        g=_GRAVITY,
        sigma="N/m",
    ),
    "tip_radius": _with_units(
        tip_radius, returns="m", volume="m^3", rho_drop=_DENSITY, rho_bulk=_DENSITY, g=_GRAVITY, sigma="N/m"
    ),
    "weighed_volume": _with_units(weighed_volume, returns="m^3", m="kg", rho_drop=_DENSITY, rho_air=_DENSITY),
    "reference_tension": reference_tension,
    "reference_density": reference_density,
}
