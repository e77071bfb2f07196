"""Find the relative error δ of a bubble-pressure formula, and the ranges of q in which it meets a tolerance.

A formula in r/a has two errors. "As tabulated", it is given the exact r/a. "As used", r/a follows from the formula's
own σ, as it does in a laboratory.
"""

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
_SEARCH_POINTS = 2001
_CURVE_POINTS = 201


class Errors(Data, frozen=True, kw_only=True):
    """A summary of δ over a range of q. `max_abs_error` is null if the formula has no solution somewhere in it."""

    max_abs_error: float | None
    largest_error: float | None  # with its sign, where there is a solution
    at_q: float | None
    solution_ends_at_q: float | None
    ranges: list[Range]  # of q, in which |δ| meets the tolerance
    beta_ranges: list[Range]
    r_over_a_ranges: list[Range]


class ErrorCurve(Data, frozen=True, kw_only=True):
    """δ against q. It is null where the formula has no solution."""

    q: list[float]
    as_tabulated: list[float | None]
    as_used: list[float | None]


class Assessment(Data, frozen=True, kw_only=True):
    """A formula, with its errors as it is tabulated and as it is used."""

    citation: str
    expression: str
    argument: str
    claimed_range: str | None
    as_tabulated: Errors
    as_used: Errors
    delta: ErrorCurve


def check(tolerance: float, q: Range) -> None:
    """Raise an InputError unless the tolerance and the range of q can be assessed."""
    if not 1e-12 <= tolerance <= 1:
        raise InputError(f"the tolerance is {tolerance:g}. Give a relative error from 1e-12 to 1, such as 1e-3.")
    if not 0 <= q[0] <= q[1] <= bubble.Q_MAX:
        raise InputError(
            f"q from {q[0]:g} to {q[1]:g} is not a range within 0 to {bubble.Q_MAX}. Give the lower end first."
        )


def errors(formula: Formula, tolerance: float, q: Range = PUBLISHED, sense: str = "as_used") -> Errors:
    """Return the formula's largest error over q, and where it holds. `sense` is "as_used" or "as_tabulated"."""

    def delta(points: Array) -> Array:
        return np.asarray(formula.error(points, sense))

    def has_solution(points: Array) -> Any:
        return np.isfinite(delta(points))

    def size_of_delta(points: Array) -> Array:
        sizes = np.abs(delta(points))
        return np.where(np.isfinite(sizes), sizes, np.nan)

    def holds(points: Array) -> Any:
        return np.abs(delta(points)) <= tolerance

    grid = np.linspace(*q, _SEARCH_POINTS)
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
    last_solved = np.flatnonzero(solved[:-1] & ~solved[1:])
    solution_ends = [boundary(has_solution, grid[i], grid[i + 1]) for i in last_solved]

    # Around a zero of δ, a range can be narrower than the grid's step.
    changes_sign = values[:-1] * values[1:] < 0
    fails_on_both_sides = np.minimum(np.abs(values[:-1]), np.abs(values[1:])) > tolerance
    zeros = [_zero(delta, grid[i], grid[i + 1]) for i in np.flatnonzero(changes_sign & fails_on_both_sides)]

    grid = np.union1d(grid, solution_ends + zeros)
    worst_q = peak(size_of_delta, grid)
    largest_error = float(delta(np.array([worst_q]))[0])
    ranges = _ranges(holds, np.union1d(grid, worst_q))

    max_abs_error = None
    solution_ends_at_q = None
    if solved.all():
        max_abs_error = abs(largest_error)
    elif solved[0]:
        solution_ends_at_q = solution_ends[0]
    else:
        solution_ends_at_q = q[0]
    return Errors(
        max_abs_error=max_abs_error,
        largest_error=largest_error,
        at_q=worst_q,
        solution_ends_at_q=solution_ends_at_q,
        ranges=ranges,
        beta_ranges=[(float(bubble.beta(low)), float(bubble.beta(high))) for low, high in ranges],
        r_over_a_ranges=[(float(bubble.r_over_a(low)), float(bubble.r_over_a(high))) for low, high in ranges],
    )


def assess(formula: Formula, tolerance: float, q: Range = PUBLISHED) -> Assessment:
    """Return the formula's errors in both senses, with a curve of each."""
    check(tolerance, q)
    as_used = errors(formula, tolerance, q)
    if formula.argument == "q":
        as_tabulated = as_used
    else:
        as_tabulated = errors(formula, tolerance, q, "as_tabulated")
    grid = np.linspace(*q, _CURVE_POINTS)
    curve = ErrorCurve(
        q=grid.tolist(),
        as_tabulated=_with_nulls(formula.error(grid, "as_tabulated")),
        as_used=_with_nulls(formula.error(grid, "as_used")),
    )
    return Assessment(
        citation=formula.citation,
        expression=formula.expression,
        argument=formula.argument,
        claimed_range=str(formula.claim) if formula.claim else None,
        as_tabulated=as_tabulated,
        as_used=as_used,
        delta=curve,
    )


def _with_nulls(values: Array) -> list[float | None]:
    return [float(value) if np.isfinite(value) else None for value in values]


def _zero(delta: Callable[[Array], Array], start: float, end: float) -> float:
    """Return the q between `start` and `end` at which δ changes its sign."""
    sign = np.sign(delta(np.array([start])))
    return boundary(lambda q: sign * delta(q) > 0, start, end)


def _ranges(holds: Callable[[Array], Any], grid: Array) -> list[Range]:
    """Return the ranges in which the condition holds, with their ends refined between the points of the grid."""
    held = holds(grid)
    ends = []
    if held[0]:
        ends.append(float(grid[0]))
    for i in np.flatnonzero(held[1:] != held[:-1]):
        if held[i]:
            ends.append(boundary(holds, grid[i], grid[i + 1]))
        else:
            ends.append(boundary(holds, grid[i + 1], grid[i]))
    if held[-1]:
        ends.append(float(grid[-1]))
    return list(zip(ends[::2], ends[1::2], strict=True))
