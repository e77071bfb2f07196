"""The published formulas for F = σ/(Pr), each declared once.

They are taken from Kisil, Kuchirka and Kisil (2010) and Kisil and Kuchirka (2014), not from the papers that those cite.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any, Literal

import numpy as np
from numpy.polynomial.polynomial import polyval

from metrolab import shipped
from metrolab.capillarity import bubble
from metrolab.capillarity.roots import Array, invert, peak
from metrolab.errors import InputError, quoted, suggest

_KISIL_2010 = "Kisil, Kuchirka and Kisil (2010)"
_KISIL_2014 = "Kisil and Kuchirka (2014)"
_SUGDEN_GRID = np.arange(151) / 100  # r/a_c, where a_c = a√2


@dataclass(frozen=True)
class Claim:
    """Where a formula is said to hold, and who says so."""

    quantity: Literal["q", "r/a", "r in mm"]
    low: float
    high: float
    source: str

    def __str__(self) -> str:
        return f"{self.low:g} ≤ {self.quantity} ≤ {self.high:g} ({self.source})"

    def covers(self, q: Any, r: Any) -> Any:
        """Say whether a bubble with this q, on a capillary of radius r, lies in the claimed range."""
        values = {"q": q, "r/a": bubble.r_over_a(q), "r in mm": r * 1e3}
        value = values[self.quantity]
        return (value >= self.low) & (value <= self.high * (1 + 1e-12))


@dataclass(frozen=True)
class Formula:
    """An approximation of F, as a function of q or of r/a."""

    id: str
    citation: str
    expression: str  # in terms of `argument`, for display
    function: Callable[[Any], Any] = field(repr=False)
    argument: Literal["q", "r_over_a"] = "q"
    claim: Claim | None = None
    step: float = 1e-4  # the relative change of q over which the slope is taken
    caveat: str = ""  # words that always go with the formula's name

    def as_tabulated(self, q: Any) -> Any:
        """Return F from the true r/a, as the papers evaluate it."""
        if self.argument == "q":
            return self.function(q)
        return self.function(bubble.r_over_a(q))

    def as_used(self, q: Any) -> Any:
        """Return F from q alone, which is all that a laboratory knows. It is NaN where the formula has no solution."""
        if self.argument == "q":
            return self.function(q)
        root_of_q = np.sqrt(np.where(q >= 0, q + 1e-20, np.nan))
        grid, values = self._physical_branch
        return self.function(invert(self._root_of_q, root_of_q, grid, values))

    def slope(self, q: Any) -> Any:
        """Return dF/dq of the formula as it is used."""
        above = self.as_used(q * (1 + self.step))
        below = self.as_used(q * (1 - self.step))
        return (above - below) / (2 * self.step * q)

    def error(self, q: Any, sense: str = "as_used") -> Any:
        """Return δ, the relative error of σ. `sense` is "as_used" or "as_tabulated"."""
        approximation = {"as_used": self.as_used, "as_tabulated": self.as_tabulated}[sense]
        with np.errstate(all="ignore"):
            return approximation(q) / bubble.F(q) - 1

    def _root_of_q(self, r_over_a: Any) -> Any:
        with np.errstate(all="ignore"):
            return r_over_a * np.sqrt(self.function(r_over_a))

    @cached_property
    def _physical_branch(self) -> tuple[Array, Array]:
        """A grid of r/a and √q on it, where q = (r/a)² F(r/a). It runs from r/a = 0 for as long as q rises."""
        grid = np.linspace(0, 6, 3001)
        grid[0] = 1e-12
        values = self._root_of_q(grid)
        rising = np.diff(values) > 0
        if not rising[0]:
            raise InputError("it has no solution for small capillaries. Give σ/(Pr), which tends to 1/2 there.")
        if not rising.all():
            top = int(np.argmin(rising))
            last = top + 1 if np.isfinite(values[top + 1]) else top
            grid = np.append(grid[:top], peak(self._root_of_q, grid[top - 1 : last + 1]))
        return grid, self._root_of_q(grid)


class _Sugden(Formula):
    """Sugden's table, which comes with its own way to solve for F."""

    def as_used(self, q: Any) -> Any:
        """Return F by successive approximations: a_c² = rh at first, then a_c² = Xh (2014, eq. 5 and 6)."""
        F = np.full(np.shape(q), 0.5)
        for _ in range(200):
            previous = F
            with np.errstate(invalid="ignore"):
                F = self.function(np.sqrt(q / previous))
            if not (np.abs(F - previous) > 1e-15).any():
                break
        return F


@cache
def sugden_table() -> Array:
    """Return X/r = 2F to four decimals, regenerated on Sugden's grid. No copy of his own table was found."""
    q = bubble.q_at_r_over_a(_SUGDEN_GRID * np.sqrt(2))
    return np.asarray(np.round(2 * bubble.F(q), 4))


def _interpolate_sugden(r_over_a: Any) -> Any:
    return np.interp(r_over_a / np.sqrt(2), _SUGDEN_GRID, sugden_table(), right=np.nan) / 2


def power_series(coefficients: Sequence[float], x: str) -> str:
    """Write a polynomial in the variable `x` as an expression. The coefficients begin with the constant."""
    terms = []
    for power, coefficient in enumerate(coefficients):
        if coefficient == 0:
            continue
        if power == 0:
            terms.append(f"{coefficient!r}")
        elif power == 1:
            terms.append(f"{coefficient!r}*{x}")
        else:
            terms.append(f"{coefficient!r}*{x}**{power}")
    return " + ".join(terms).replace("+ -", "- ")


def _polynomial_in_q(
    id: str, citation: str, coefficients: Sequence[float], claim: Claim, expression: str = ""
) -> Formula:
    return Formula(
        id=id,
        citation=citation,
        expression=expression or power_series(coefficients, "q"),
        function=partial(polyval, c=tuple(coefficients)),
        claim=claim,
    )


def _recommended_range(id: str) -> Claim:
    """Return the range of q that the paper of 2010 recommends for a formula."""
    limits = {row["formula"]: float(row["up_to_q"]) for row in shipped.table("kisil_2010_table_3")}
    return Claim("q", 0, limits[id], f"{_KISIL_2010}, Table 3")


def _spherical() -> list[Formula]:
    """Return the two formulas that take the bubble for a hemisphere."""
    narrow = Claim("r in mm", 0, 0.1, _KISIL_2010)
    return [
        _polynomial_in_q("laplace", "Laplace's law for a hemisphere without gravity", [1 / 2], narrow, "1/2"),
        _polynomial_in_q("sphere", f"{_KISIL_2014}, eq. 22", [1 / 2, -1 / 2], narrow, "(1 - q)/2"),
    ]


def _classical(id: str, citation: str, divisor: int) -> Formula:
    """Return one of the formulas of second order, which differ only in the divisor of q²."""
    last_term = "q**2" if divisor == 1 else f"q**2/{divisor}"
    coefficients = [1 / 2, -1 / 3, -1 / (2 * divisor)]
    return _polynomial_in_q(id, citation, coefficients, _recommended_range(id), f"(1 - 2*q/3 - {last_term})/2")


def _dugne(id: str, coefficients: Sequence[float], up_to_r_over_a: float) -> Formula:
    """Return one of Dugne's formulas. He gives P/(Δρga) as a series in r/a; times r/a, that is 1/F."""
    citation = "Dugne (1971)"
    return Formula(
        id=id,
        citation=citation,
        expression=f"1/({power_series(coefficients, 'r_over_a')})",
        function=lambda r_over_a: 1 / polyval(r_over_a, coefficients),
        argument="r_over_a",
        claim=Claim("r/a", 0, up_to_r_over_a, citation),
    )


def _bendure(id: str, citation: str, claim: Claim, *, B0: float, B4: float, over_root_two: bool) -> Formula:
    """Return a version of Bendure's polynomial. The sources differ in two coefficients, and in its variable."""
    coefficients = (B0, 0.01359, -0.69498, -0.11133, B4, -0.20156)
    if over_root_two:
        divisor = np.sqrt(2)
        variable = "(r_over_a/sqrt(2))"
    else:
        divisor = 1
        variable = "r_over_a"
    return Formula(
        id=id,
        citation=citation,
        expression=f"({power_series(coefficients, variable)})/2",
        function=lambda r_over_a: polyval(r_over_a / divisor, coefficients) / 2,
        argument="r_over_a",
        claim=claim,
    )


def _versions_of_bendure() -> list[Formula]:
    narrow = Claim("r in mm", 0, 0.1, _KISIL_2014)
    corrected = "Bendure (1971), with the sign of B₄ inferred"
    as_printed = f"Bendure (1971), as {_KISIL_2014} print it"
    return [
        _bendure("bendure", corrected, narrow, B0=0.99951, B4=0.56447, over_root_two=True),
        _bendure("bendure-as-printed", as_printed, narrow, B0=0.99951, B4=-0.56447, over_root_two=True),
        _bendure(
            "fainerman-as-evaluated",
            f"Fainerman and Miller (2004), as {_KISIL_2010} evaluate it",
            _recommended_range("fainerman-as-evaluated"),
            B0=0.99959,
            B4=0.56447,
            over_root_two=False,
        ),
    ]


def _kisil_polynomials() -> list[Formula]:
    """Return the polynomials that the two papers fit themselves."""
    formulas = []
    for row in shipped.table("kisil_2010_table_2"):
        id = f"kisil-2010-{row['degree']}"
        formulas.append(_polynomial_in_q(id, _KISIL_2010, _coefficients_in(row), _recommended_range(id)))
    claim = Claim("q", 0.0005, 0.639, _KISIL_2014)
    for row in shipped.table("kisil_2014_table_1"):
        formulas.append(_polynomial_in_q(f"kisil-2014-{row['degree']}", _KISIL_2014, _coefficients_in(row), claim))
    return formulas


def _coefficients_in(row: dict[str, str]) -> list[float]:
    return [float(cell) for heading, cell in row.items() if heading.startswith("A") and cell]


def _sugden() -> Formula:
    return _Sugden(
        id="sugden",
        citation="Sugden (1924), on a regenerated table with linear interpolation",
        expression="regenerated_table(r_over_a/sqrt(2))/2",
        function=_interpolate_sugden,
        argument="r_over_a",
        claim=Claim("r/a", 0, 2.12, "the extent of Sugden's table"),
        step=2e-2,  # the table has four decimals, so the slope of a single cell would be a staircase
        caveat="regenerated table",
    )


@cache
def catalogue() -> dict[str, Formula]:
    """Return all published formulas, by their id."""
    formulas = [
        *_spherical(),
        _classical("cantor", "Cantor (1892)", divisor=1),
        _classical("feustel", "Feustel (1905)", divisor=3),
        _classical("schroedinger", "Schrödinger (1915)", divisor=6),
        _dugne("dugne-1", [2, 0, 0.66573, 0, 0.08973], up_to_r_over_a=0.82),
        _dugne("dugne-2", [2, 0, 0.6679, 0, 0.0853], up_to_r_over_a=1.0),
        _dugne("dugne-3", [1.99942, 0.00979, 0.6327, 0, 0.159, 0, -0.05063], up_to_r_over_a=1.5),
        *_versions_of_bendure(),
        *_kisil_polynomials(),
        _sugden(),
    ]
    return {formula.id: formula for formula in formulas}


def find(id: str) -> Formula:
    """Return the formula with this id, or raise an InputError that suggests one."""
    if id not in catalogue():
        raise InputError(f"there is no formula {quoted(id)}. {suggest(id, catalogue())}")
    return catalogue()[id]
