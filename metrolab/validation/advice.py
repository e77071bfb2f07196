"""Advise on the formula, the capillary and the tip that suit a measurement. Lengths are in metres."""

import math

from metrolab.capillarity import bubble, drop
from metrolab.capillarity.bubble import formulas
from metrolab.capillarity.bubble.formulas import Formula
from metrolab.errors import InputError
from metrolab.report_items import Data
from metrolab.validation.accuracy import Range, check, errors


class Ranked(Data, frozen=True, kw_only=True):
    """How well a formula serves, as a lab uses it. `ranges` and `radii` list wherever it meets the tolerance."""

    id: str
    holds: bool
    max_abs_error: float | None
    ranges: list[Range]
    r_over_a_ranges: list[Range]
    radii: list[Range] | None
    largest_radius: float | None


class Advice(Data, frozen=True, kw_only=True):
    """The formulas for a tolerance and a range of q, with the best first."""

    tolerance: float
    q_range: Range | None
    formulas: list[Ranked]


class Tips(Data, frozen=True, kw_only=True):
    """The outer radii for each range of ISO 9101, §6.5. For a particular tip, also its r/V^⅓ and its range."""

    radii: dict[str, Range]
    x: float | None
    range: str | None


def q_for(radius: float, a: float) -> float:
    """Return q for a capillary of this radius, in a liquid with the capillary length `a`."""
    q = float(bubble.q_at_r_over_a(radius / a))
    if math.isnan(q):
        raise InputError(
            f"r/a = {radius / a:.3g} is beyond the solved range, r/a ≤ {bubble.r_over_a(bubble.Q_MAX):.3g}. Check the "
            "units, and that the radius is not the diameter."
        )
    return q


def rank(q: Range | None, tolerance: float, a: float | None = None, only: Formula | None = None) -> Advice:
    """Rank the catalogue, or `only` one formula, by the error over `q` and then by the widest capillary allowed.

    Radii are worked out only if the capillary length `a` is known.
    """
    check(tolerance, q or (0.0, 0.0))
    candidates = list(formulas.catalogue().values())
    if only:
        candidates = [only]
    ranked = [_ranked(formula, q, tolerance, a) for formula in candidates]
    return Advice(tolerance=tolerance, q_range=q, formulas=sorted(ranked, key=_best_first))


def tips(K: float, radius: float | None = None, volume: float | None = None) -> Tips:
    """Return the tips for liquids with K = Δρg/γ, and how a tip of this radius with drops of this volume does."""
    radii = {}
    for grade, (low, high) in drop.RANGES.items():
        radii[grade] = (drop.tip_for(low, K), drop.tip_for(high, K))
    if not radius:
        return Tips(radii=radii, x=None, range=None)
    x = None
    if volume:
        x = radius / volume ** (1 / 3)
    return Tips(radii=radii, x=x, range=_grade_of(radius, radii))


def _ranked(formula: Formula, q: Range | None, tolerance: float, a: float | None) -> Ranked:
    everywhere = errors(formula, tolerance, (0.0, bubble.Q_MAX))
    if q:
        max_abs_error = errors(formula, 1.0, q).max_abs_error
        holds = max_abs_error is not None and max_abs_error <= tolerance
    else:
        max_abs_error = None
        holds = bool(everywhere.ranges)
    radii = None
    if a:
        radii = [(low * a, high * a) for low, high in everywhere.r_over_a_ranges]
    largest_radius = None
    if radii:
        _, largest_radius = radii[_working_range(everywhere.ranges, q)]
    return Ranked(
        id=formula.id,
        holds=holds,
        max_abs_error=max_abs_error,
        ranges=everywhere.ranges,
        r_over_a_ranges=everywhere.r_over_a_ranges,
        radii=radii,
        largest_radius=largest_radius,
    )


def _working_range(ranges: list[Range], q: Range | None) -> int:
    """Return the index of the range that contains `q`, or else of the widest.

    Beyond a gap, δ may pass through zero again by chance. That is no range to choose a capillary from.
    """
    if q:
        for index, (low, high) in enumerate(ranges):
            if low <= q[0] and q[1] <= high:
                return index
    widths = [high - low for low, high in ranges]
    return widths.index(max(widths))


def _best_first(ranked: Ranked) -> tuple[float, float]:
    error = ranked.max_abs_error
    if error is None:
        error = math.inf
    return error, -(ranked.largest_radius or 0)


def _grade_of(radius: float, radii: dict[str, Range]) -> str:
    for grade, (low, high) in radii.items():
        if low <= radius <= high:
            return grade
    return "outside the tables"
