"""The exact bubble at maximum pressure, as functions of q = Δρgr/P. They are NaN outside 0 ≤ q ≤ Q_MAX.

They read the table of Chebyshev series that `solver` writes.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from metrolab import shipped
from metrolab.capillarity.roots import Array, invert

Q_MAX = 1.20014  # β = 100
Q_PUBLISHED = 0.63906  # β = 10, as far as the publications go

_SHORT_PIECES = 512
_SHORT_DEGREE = 5


@cache
def _series() -> dict[str, Array]:
    """Return an array for each quantity, with a column for each piece: its two ends in q, then its coefficients."""
    pieces: dict[str, list[list[float]]] = {}
    for row in shipped.table("bubble_exact"):
        name, *numbers = row.values()
        pieces.setdefault(name, []).append([float(number) for number in numbers])
    return {name: np.array(rows).T for name, rows in pieces.items()}


def _tabulated(name: str, q: Any) -> Any:
    pieces = _series()[name]
    inner_edges = pieces[0, 1:]
    piece = pieces[:, np.searchsorted(inner_edges, q)]
    low, high = piece[:2]
    return chebyshev.chebval((2 * q - low - high) / (high - low), piece[2:], tensor=False)


def _in_range(q: Any) -> Any:
    return np.where((q >= 0) & (q <= Q_MAX), q, np.nan)


@cache
def _short_pieces() -> Array:
    """Return F as polynomials of low degree on an even grid, highest power first. These are five times as fast."""
    nodes = (chebyshev.chebpts1(_SHORT_DEGREE + 1) + 1) / 2
    q = (np.arange(_SHORT_PIECES + 1) + nodes[:, None]) * (Q_MAX / _SHORT_PIECES)
    return np.asarray(np.linalg.solve(np.vander(nodes), _tabulated("F", q)))


def F(q: Any) -> Any:
    """Return σ/(Pr), which is 1/2 for a bubble without gravity."""
    position = np.array(q, float, ndmin=1) * (_SHORT_PIECES / Q_MAX)  # counted in pieces
    first = position.min(initial=np.inf)
    last = position.max(initial=-np.inf)
    all_in_range = 0 <= first <= last <= _SHORT_PIECES

    if all_in_range and int(first) == int(last):  # one piece serves, as in most Monte Carlo runs
        position -= int(first)
        values = _horner(_short_pieces()[:, int(first)], position)
    else:
        if not all_in_range:
            position = _in_range(np.array(q, float, ndmin=1)) * (_SHORT_PIECES / Q_MAX)
        piece = np.fmax(position, 0).astype(np.intp)
        position -= piece
        values = _horner([row.take(piece) for row in _short_pieces()], position)
    return values.reshape(np.shape(q))[()]


def _horner(coefficients: Iterable[Any], x: Array) -> Array:
    """Evaluate a polynomial, highest power first, without the temporary arrays of `np.polyval`."""
    highest, *middle, constant = coefficients
    total: Array = highest * x
    for coefficient in middle:
        total += coefficient
        total *= x
    total += constant
    return total


def dF_dq(q: Any) -> Any:
    """Return the derivative of F."""
    return _tabulated("dF_dq", _in_range(q))


def r_over_a(q: Any) -> Any:
    """Return the capillary's radius over the capillary length a = √(σ/Δρg)."""
    return np.sqrt(_in_range(q) / F(q))


def beta(q: Any) -> Any:
    """Return the shape factor β = R₀²/a², where R₀ is the radius of curvature at the apex."""
    return (r_over_a(q) * _tabulated("R0_over_r", _in_range(q))) ** 2


def meniscus(q: Any) -> dict[str, Any]:
    """Return the columns of Table 1 in Kisil, Kuchirka and Kisil (2010)."""
    return {
        "beta": beta(q),
        "R0_over_r": _tabulated("R0_over_r", _in_range(q)),
        "r_over_a": r_over_a(q),
        "phi_deg": _tabulated("phi_deg", _in_range(q)),
        "z0_over_r": _tabulated("z0_over_r", _in_range(q)),
        "q": q,
        "F": F(q),
    }


def _q_where(function: Callable[[Any], Any], value: Any) -> Any:
    """Return the q at which a rising function of q has this value."""
    grid = np.linspace(0, Q_MAX, 257)
    return invert(function, value, grid, function(grid))


def q_at_beta(value: Any) -> Any:
    """Return the q of the bubble that has this β."""
    return _q_where(beta, value)


def q_at_r_over_a(value: Any) -> Any:
    """Return the q of the bubble that has this r/a."""
    return _q_where(lambda q: q / F(q), np.square(value))


def q_at_known_tension(value: Any) -> Any:
    """Return the q of the bubble that has this qF = Δρgσ/P², for which the radius need not be known."""
    return _q_where(lambda q: q * F(q), value)
