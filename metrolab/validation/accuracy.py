"""How wrong a bubble-pressure formula is, and where it holds."""

from collections.abc import Callable
from typing import Any

import numpy as np

from metrolab.capillarity import bubble
from metrolab.capillarity.bubble.formulas import Formula
from metrolab.capillarity.roots import Array, boundary, peak
from metrolab.errors import InputError
from metrolab.report_items import Data

Range = tuple[float, float]
PUBLISHED: Range = (0.0, bubble.Q_PUBLISHED)


class Errors(Data, frozen=True, kw_only=True):
    """δ over a range of q. `max_abs_error` is null if the formula has no solution somewhere in it."""

    max_abs_error: float | None
    largest_error: float | None  # with its sign, where there is a solution
    at_q: float | None
    solution_ends_at_q: float | None
    ranges: list[Range]
    beta_ranges: list[Range]
    r_over_a_ranges: list[Range]


class ErrorCurve(Data, frozen=True, kw_only=True):
    q: list[float]
    as_tabulated: list[float | None]
    as_used: list[float | None]


class Assessment(Data, frozen=True, kw_only=True):
    citation: str
    expression: str
    argument: str
    claimed_range: str | None
    as_tabulated: Errors
    as_used: Errors
    delta: ErrorCurve


def check(tolerance: float, q: Range) -> None:
    if not 1e-12 <= tolerance <= 1:
        raise InputError(f"the tolerance is {tolerance:g}. Give a relative error from 1e-12 to 1, such as 1e-3.")
    if not 0 <= q[0] <= q[1] <= bubble.Q_MAX:
        raise InputError(
            f"q from {q[0]:g} to {q[1]:g} is not a range within 0 to {bubble.Q_MAX}. Give the lower end first."
        )


def errors(formula: Formula, tolerance: float, q: Range = PUBLISHED, sense: str = "as_used") -> Errors:
    def delta(points: Array) -> Array:
        return np.asarray(formula.error(points, sense))

    def holds(points: Array) -> Any:
        return np.abs(delta(points)) <= tolerance

    grid = np.linspace(*q, 2001)
    values = delta(grid)
    solved = np.isfinite(values)
    if not solved.any():
        return Errors(
            max_abs_error=None,
            largest_error=None,
            at_q=None,
            solution_ends_at_q=q[0],
            ranges=[],
            beta_ranges=[],
            r_over_a_ranges=[],
        )
    ends = [
        boundary(lambda x: np.isfinite(delta(x)), grid[i], grid[i + 1])
        for i in np.flatnonzero(solved[:-1] & ~solved[1:])
    ]
    # Around a zero of δ a range can be narrower than the grid.
    steep = (values[:-1] * values[1:] < 0) & (np.minimum(np.abs(values[:-1]), np.abs(values[1:])) > tolerance)
    zeros = [_zero(delta, grid[i], grid[i + 1]) for i in np.flatnonzero(steep)]
    grid = np.union1d(grid, ends + zeros)
    worst = peak(lambda x: np.where(np.isfinite(found := np.abs(delta(x))), found, np.nan), grid)
    ranges = _ranges(holds, np.union1d(grid, worst))
    largest = float(delta(np.array([worst]))[0])
    return Errors(
        max_abs_error=abs(largest) if solved.all() else None,
        largest_error=largest,
        at_q=worst,
        solution_ends_at_q=None if solved.all() else ends[0] if solved[0] else q[0],
        ranges=ranges,
        beta_ranges=[(float(bubble.beta(low)), float(bubble.beta(high))) for low, high in ranges],
        r_over_a_ranges=[(float(bubble.r_over_a(low)), float(bubble.r_over_a(high))) for low, high in ranges],
    )


def _zero(delta: Callable[[Array], Array], start: float, end: float) -> float:
    sign = np.sign(delta(np.array([start])))
    return boundary(lambda q: sign * delta(q) > 0, start, end)


def _ranges(holds: Callable[[Array], Any], grid: Array) -> list[Range]:
    held = holds(grid)
    changes = np.flatnonzero(held[1:] != held[:-1])
    ends = [boundary(holds, grid[i + 1 - held[i]], grid[i + held[i]]) for i in changes]
    ends = [float(grid[0])] * int(held[0]) + ends + [float(grid[-1])] * int(held[-1])
    return list(zip(ends[::2], ends[1::2], strict=True))


def assess(formula: Formula, tolerance: float, q: Range = PUBLISHED) -> Assessment:
    check(tolerance, q)
    grid = np.linspace(*q, 201)
    curves = {
        s: [float(d) if np.isfinite(d) else None for d in formula.error(grid, s)] for s in ("as_tabulated", "as_used")
    }
    used = errors(formula, tolerance, q)
    return Assessment(
        citation=formula.citation,
        expression=formula.expression,
        argument=formula.argument,
        claimed_range=str(formula.claim) if formula.claim else None,
        as_tabulated=used if formula.argument == "q" else errors(formula, tolerance, q, "as_tabulated"),
        as_used=used,
        delta=ErrorCurve(q=grid.tolist(), **curves),
    )
