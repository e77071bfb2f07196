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
_GRADE_OF_TABLE = {1: "best", 2: "acceptable", 4: "less exact"}
_OVERHANG = 0.1  # a table that is chosen at the estimate is held for trials this far beyond its range


@dataclass(frozen=True)
class CorrectionCurve:
    """f(x) from one table, which covers x from `low` to `high`. A call gives NaN well outside that range."""

    table: int
    function: Callable[[Any], Any]
    slope: Callable[[Any], Any]
    low: float
    high: float

    def __call__(self, x: Any) -> Any:
        in_reach = (x >= self.low - _OVERHANG) & (x <= self.high + _OVERHANG)
        return self.function(np.where(in_reach, x, np.nan))[()]


def _rows_of_table_4() -> list[dict[str, str]]:
    """Return the rows of Table 4 without its first, which is the limit at x = 0."""
    return list(shipped.table("iso_9101_table_4")[1:])


def printed(table: int) -> tuple[Array, Array]:
    """Return x and f of every printed cell that has a sure position."""
    if table == 4:
        cells = [(float(row["x"]), float(row["f"])) for row in _rows_of_table_4()]
    else:
        cells = []
        for row in shipped.table(f"iso_9101_table_{table}"):
            for heading, cell in row.items():
                if heading.isdigit():  # the third decimal of x
                    cells.append((float(row["x"]) + int(heading) / 1000, float(cell)))
    x, f = np.array(cells).T
    return x.round(3), f


def sound(table: int) -> tuple[Array, Array]:
    """Return x and f of the printed cells without the errata. Table 4's one wrong f is recovered from its own r₀."""
    x, f = printed(table)
    errata = [float(row["row"]) for row in shipped.table("iso_9101_errata") if row["table"] == str(table)]
    is_wrong = np.isin(x, errata)
    if table != 4:
        return x[~is_wrong], f[~is_wrong]
    r0 = np.array([float(row["r0"]) for row in _rows_of_table_4()])
    return x, np.where(is_wrong, r0**2 / (2 * np.pi * x**3), f)


def smooth(table: int, x: Array, f: Array) -> CorrectionCurve:
    """Return a smooth curve through cells of a table.

    Tables 1 and 2 are cubics in 1/(2πf), to their rounding. Table 4 holds measured values, which a spline joins.
    """
    low, high = RANGES[grade(table)]
    if table == 4:
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(x, f, bc_type="natural")
        return CorrectionCurve(table, function=spline, slope=spline.derivative(), low=low, high=high)

    cubic = Polynomial.fit(x, 1 / (2 * np.pi * f), 3, w=f**2)  # the weights make it least squares in f
    cubic_slope = cubic.deriv()
    return CorrectionCurve(
        table,
        function=lambda x: 1 / (2 * np.pi * cubic(x)),
        slope=lambda x: -cubic_slope(x) / (2 * np.pi * cubic(x) ** 2),
        low=low,
        high=high,
    )


@cache
def curve(table: int) -> CorrectionCurve:
    """Return the curve that stands for a table."""
    # The stray cells of Table 2 move its cubic by under 2e-5, so only the spline has to avoid its erratum.
    if table == 4:
        return smooth(table, *sound(table))
    return smooth(table, *printed(table))


def table_for(x: Any) -> Any:
    """Return the number of the table that the standard prefers at x, or 0 outside all of them."""
    in_range = [(x >= low) & (x <= high) for low, high in RANGES.values()]
    return np.select(in_range, list(_GRADE_OF_TABLE), 0)[()]


def grade(table: int) -> str:
    """Return the key of `RANGES` that belongs to a table."""
    return _GRADE_OF_TABLE[table]


def disagreement(table: int, other: int) -> float:
    """Return the largest gap between one table's curve and the sound cells of another."""
    correction = curve(table)
    x, f = sound(other)
    shared = (x >= correction.low) & (x <= correction.high)
    return float(np.abs(correction(x[shared]) - f[shared]).max())


def limit_of_error(table: int) -> float:
    """Return the half-width for f: the gap to the next table in order of preference, doubled for the last table."""
    if table == 1:
        return disagreement(1, 2)
    if table == 2:
        return disagreement(2, 4)
    return 2 * disagreement(2, 4)


def reduced_volume(x: Any) -> Any:
    """Return V₀ = V K^(3/2) of the standard's annex, where K = Δρg/γ."""
    f = curve(4)(x)
    return (2 * np.pi * x * f) ** 1.5


def x_from_reduced_volume(V0: Any) -> Any:
    """Return the x that has this V₀ by Table 4, without its bracketed rows, in which V₀ hardly depends on x."""
    grid = np.linspace(*RANGES["acceptable"], 91)
    return invert(reduced_volume, V0, grid, reduced_volume(grid))


def _preferred_factor(x: float) -> float:
    """Return f from the table that the standard prefers at x."""
    correction = curve(int(table_for(x)))
    return float(correction(x))


def tip_for(x: float, K: float) -> float:
    """Return the outer radius of the tip that gives this x, for liquids with K = Δρg/γ."""
    return math.sqrt(2 * math.pi * _preferred_factor(x) * x**3 / K)


def capillary_constant(volume: float, r: float) -> float:
    """Return K = Δρg/γ from a trial drop. Outside the tables it is rough, and serves only to choose a tip."""
    x = r / volume ** (1 / 3)
    low, high = RANGES["less exact"]
    f = _preferred_factor(min(max(x, low), high))
    if x < low:  # Table 4 starts from f = 1 at x = 0
        f = 1 - (1 - f) * x / low
    return 2 * math.pi * r * f / volume


def reference_liquids() -> dict[str, dict[str, str]]:
    """Return the rows of Table 3, by the name of the liquid."""
    return {row["liquid"]: row for row in shipped.table("iso_9101_table_3")}
