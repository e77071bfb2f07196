"""Functions for the equations of any budget. docs/functions.md gives each formula's own uncertainty."""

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
    q = bubble.q_at_known_tension(w)
    return 1 / (bubble.F(q) + q * bubble.dF_dq(q))


def _x_slope(V0: Number) -> Number:
    x, f = drop.x_from_reduced_volume(V0), drop.curve(4)
    return 1 / (1.5 * V0 * (1 / x + f.slope(x) / f(x)))


_Q_AT = Operation(
    "bubble_radius",
    bubble.q_at_known_tension,
    (_q_slope,),
    lambda w: f"no capillary in the solved range gives this pressure (Δρgσ/P² = {w:.4g}). Check p_max and its unit.",
)
_X_AT = Operation(
    "tip_radius",
    drop.x_from_reduced_volume,
    (_x_slope,),
    lambda V0: (
        f"V₀ = {V0:.4g} is outside the exact rows of ISO 9101 Table 4, 1.6 to 10.9. Check the volume's unit, "
        "or choose another reference liquid."
    ),
)


def water_surface_tension(T: Number) -> Number:
    return fluids.water_surface_tension(within(T, 0, 373.9, "the temperature for water_surface_tension", "°C"))


def water_density(T: Number) -> Number:
    return fluids.water_density(within(T, 0, 100, "the temperature for water_density", "°C"))


def air_density(T: Number, p: Number, h: Number) -> Number:
    T = within(T, 15, 27, "the temperature for air_density", "°C")
    p = within(p, 60_000, 110_000, "the pressure for air_density", "Pa")
    return fluids.air_density(T, p, within(h, 0, 100, "the relative humidity", "%") / 100)


def local_gravity(latitude: Number, height: Number) -> Number:
    latitude = within(latitude, -90, 90, "the latitude", "degrees")
    return fluids.local_gravity(latitude * (math.pi / 180), within(height, -500, 9000, "the height", "m"))


def bubble_radius(
    p_max: Number, depth: Number, rho_liquid: Number, rho_gas: Number, g: Number, sigma: Number
) -> Number:
    """The radius of a capillary from its maximum pressure in a liquid of known σ, by the exact meniscus."""
    weight = within(rho_liquid - rho_gas, 1e-3, 25_000, "the density difference in bubble_radius", "kg/m³") * g
    P = within(p_max - weight * depth, 1e-3, 1e8, "P = p_max − Δρ·g·depth in bubble_radius", "Pa")
    return _Q_AT(weight * sigma / P**2) * P / weight


def tip_radius(volume: Number, rho_drop: Number, rho_bulk: Number, g: Number, sigma: Number) -> Number:
    """The outer radius of a tip from its drops between liquids of known tension (ISO 9101, annex)."""
    K = abs(rho_drop - rho_bulk) * g / sigma
    return _X_AT(volume * K**1.5) * np.cbrt(volume)


def weighed_volume(m: Number, rho_drop: Number, rho_air: Number) -> Number:
    """The volume behind a balance reading, for a balance adjusted with weights of 8000 kg/m³ (OIML D 28)."""
    rho_air = within(rho_air, 0, 2, "the density of air in weighed_volume", "kg/m³")
    return m * (1 - rho_air / 8000) / (rho_drop - rho_air)


def _table_3(liquid: str) -> dict[str, str]:
    liquids = drop.reference_liquids()
    if liquid not in liquids:
        raise InputError(f"ISO 9101 Table 3 has no liquid {quoted(liquid)}. {suggest(liquid, liquids)}")
    return liquids[liquid]


def reference_tension(liquid: str) -> str:
    return _table_3(liquid)["tension_mN_per_m"] + " mN/m"


def reference_density(liquid: str) -> str:
    return (str(drop.WATER_DENSITY) if liquid == "water" else _table_3(liquid)["density_g_per_cm3"]) + " g/cm^3"


_DENSITY, _G = "kg/m^3", "m/s^2"
_UNITS: dict[Callable[..., Number], tuple[dict[str, str], str]] = {
    water_surface_tension: ({"T": "degC"}, "N/m"),
    water_density: ({"T": "degC"}, _DENSITY),
    air_density: ({"T": "degC", "p": "Pa", "h": "%"}, _DENSITY),
    local_gravity: ({"latitude": "degree", "height": "m"}, _G),
    bubble_radius: (
        {"p_max": "Pa", "depth": "m", "rho_liquid": _DENSITY, "rho_gas": _DENSITY, "g": _G, "sigma": "N/m"},
        "m",
    ),
    tip_radius: ({"volume": "m^3", "rho_drop": _DENSITY, "rho_bulk": _DENSITY, "g": _G, "sigma": "N/m"}, "m"),
    weighed_volume: ({"m": "kg", "rho_drop": _DENSITY, "rho_air": _DENSITY}, "m^3"),
}
FUNCTIONS: Functions = {
    **{f.__name__: BuiltInModel(f, inputs, {f.__name__: output}, plain=True) for f, (inputs, output) in _UNITS.items()},
    "reference_tension": reference_tension,
    "reference_density": reference_density,
}
