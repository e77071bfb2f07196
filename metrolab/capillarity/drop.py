"""The drop-volume correction factor f(x) of ISO 9101, where x = r/V^⅓, as smooth curves through the printed tables."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial

from metrolab import shipped
from metrolab.capillarity.roots import Array, invert

RANGES = {"best": (0.65, 0.95), "acceptable": (0.3, 1.2), "less exact": (0.3, 1.6)}  # §6.5, in order of preference
WATER_DENSITY = 0.99823  # g/cm³, from the notes to Table 3
_TABLES = {"best": 1, "acceptable": 2, "less exact": 4}
_OVERHANG = 0.1  # a table chosen at the estimate is held for trials this far beyond it


@dataclass(frozen=True)
class CorrectionCurve:
    table: int
    function: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    low: float
    high: float

    def __call__(self, x: Any) -> Any:
        return self.function(np.where((x >= self.low - _OVERHANG) & (x <= self.high + _OVERHANG), x, np.nan))[()]


def printed(table: int) -> tuple[Array, Array]:
    """x and f of every cell that has a sure position."""
    rows = shipped.table(f"iso_9101_table_{table}")
    if table == 4:
        cells = [(float(row["x"]), float(row["f"])) for row in rows[1:]]
    else:
        cells = [(float(row["x"]) + int(i) / 1000, float(f)) for row in rows for i, f in row.items() if i.isdigit()]
    x, f = np.array(cells).T
    return x.round(3), f


def sound(table: int) -> tuple[Array, Array]:
    """The printed cells less the errata. Table 4's one wrong f is recovered from its own r₀."""
    x, f = printed(table)
    errata = [float(row["row"]) for row in shipped.table("iso_9101_errata") if row["table"] == str(table)]
    wrong = np.isin(x, errata)
    if table != 4:
        return x[~wrong], f[~wrong]
    r0 = np.array([float(row["r0"]) for row in shipped.table("iso_9101_table_4")[1:]])
    return x, np.where(wrong, r0**2 / (2 * np.pi * x**3), f)


def smooth(table: int, x: Array, f: Array) -> CorrectionCurve:
    """Tables 1 and 2 are cubics in 1/(2πf), to their rounding. Table 4 holds measured values: a spline joins them."""
    low, high = next(RANGES[grade] for grade, number in _TABLES.items() if number == table)
    if table == 4:
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(x, f, bc_type="natural")
        return CorrectionCurve(table, spline, spline.derivative(), low, high)
    cubic = Polynomial.fit(x, 1 / (2 * np.pi * f), 3, w=f**2)  # the weights make it least squares in f
    slope = cubic.deriv()
    return CorrectionCurve(
        table, lambda x: 1 / (2 * np.pi * cubic(x)), lambda x: -slope(x) / (2 * np.pi * cubic(x) ** 2), low, high
    )


@cache
def curve(table: int) -> CorrectionCurve:
    """The stray cells of Table 2 move its cubic by under 2e-5, so only the spline has to avoid its erratum."""
    return smooth(table, *(sound if table == 4 else printed)(table))


def table_for(x: Any) -> Any:
    """The table that the standard prefers at x, or 0 outside all of them."""
    return np.select([(x >= low) & (x <= high) for low, high in RANGES.values()], list(_TABLES.values()), 0)[()]


def grade(table: int) -> str:
    return next(name for name, number in _TABLES.items() if number == table)


def disagreement(table: int, other: int) -> float:
    """The largest gap between one table's curve and the sound cells of another."""
    x, f = sound(other)
    shared = (x >= curve(table).low) & (x <= curve(table).high)
    return float(np.abs(curve(table)(x[shared]) - f[shared]).max())


def limit_of_error(table: int) -> float:
    """The half-width for f: the gap to the next table in order of preference, doubled where there is no other."""
    return disagreement(1, 2) if table == 1 else disagreement(2, 4) * (1 if table == 2 else 2)


def reduced_volume(x: Any) -> Any:
    """V₀ = V K^(3/2) of the annex, where K = Δρg/γ."""
    return (2 * np.pi * x * curve(4)(x)) ** 1.5


def x_from_reduced_volume(V0: Any) -> Any:
    """By Table 4, without the bracketed rows: there V₀ hardly depends on x."""
    grid = np.linspace(*RANGES["acceptable"], 91)
    return invert(reduced_volume, V0, grid, reduced_volume(grid))


def tip_for(x: float, K: float) -> float:
    """The outer radius that gives this x, for liquids with K = Δρg/γ."""
    return math.sqrt(2 * math.pi * float(curve(int(table_for(x)))(x)) * x**3 / K)


def capillary_constant(volume: float, r: float) -> float:
    """K = Δρg/γ from a trial drop. Outside the tables it is rough, and serves only to choose a tip."""
    x = r / volume ** (1 / 3)
    nearest = min(max(x, 0.3), 1.6)
    f = float(curve(int(table_for(nearest)))(nearest))
    if x < nearest:  # Table 4 starts from f = 1 at x = 0
        f = 1 - (1 - f) * x / nearest
    return 2 * math.pi * r * f / volume


def reference_liquids() -> dict[str, dict[str, str]]:
    return {row["liquid"]: row for row in shipped.table("iso_9101_table_3")}
