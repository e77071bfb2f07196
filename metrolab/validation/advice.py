"""Which formula, which capillary and which tip suit a measurement. Lengths are in metres."""

import math

from metrolab.capillarity import bubble, drop
from metrolab.capillarity.bubble import formulas
from metrolab.capillarity.bubble.formulas import Formula
from metrolab.errors import InputError
from metrolab.report_items import Data
from metrolab.validation.accuracy import Range, check, errors


class Ranked(Data, frozen=True, kw_only=True):
    """A formula as it is used. `ranges` and `radii` are all of those in which it meets the tolerance."""

    id: str
    holds: bool
    max_abs_error: float | None
    ranges: list[Range]
    r_over_a_ranges: list[Range]
    radii: list[Range] | None
    largest_radius: float | None


class Advice(Data, frozen=True, kw_only=True):
    tolerance: float
    q_range: Range | None
    formulas: list[Ranked]


class Tips(Data, frozen=True, kw_only=True):
    """Outer radii for each range of ISO 9101, §6.5; and where a given tip falls."""

    radii: dict[str, Range]
    x: float | None
    range: str | None


def q_for(radius: float, a: float) -> float:
    q = float(bubble.q_at_r_over_a(radius / a))
    if math.isnan(q):
        raise InputError(
            f"r/a = {radius / a:.3g} is beyond the solved range, r/a ≤ {bubble.r_over_a(bubble.Q_MAX):.3g}. Check the "
            "units, and that the radius is not the diameter."
        )
    return q


def rank(q: Range | None, tolerance: float, a: float | None = None, only: Formula | None = None) -> Advice:
    """Best first: by the error over `q`, or else by the widest capillary allowed. `a` is the capillary length."""
    check(tolerance, q or (0.0, 0.0))
    ranked = []
    for formula in [only] if only else formulas.catalogue().values():
        everywhere = errors(formula, tolerance, (0.0, bubble.Q_MAX))
        largest = q and errors(formula, 1.0, q).max_abs_error
        radii = [(low * a, high * a) for low, high in everywhere.r_over_a_ranges] if a else None
        # Beyond a gap, δ may pass through zero again by chance; that is no range to choose a capillary from.
        mine = [i for i, (low, high) in enumerate(everywhere.ranges) if q and low <= q[0] and q[1] <= high]
        widest = max(
            range(len(everywhere.ranges)), key=lambda i: everywhere.ranges[i][1] - everywhere.ranges[i][0], default=0
        )
        ranked.append(
            Ranked(
                id=formula.id,
                holds=largest is not None and largest <= tolerance if q else bool(everywhere.ranges),
                max_abs_error=largest,
                ranges=everywhere.ranges,
                r_over_a_ranges=everywhere.r_over_a_ranges,
                radii=radii,
                largest_radius=radii[mine[0] if mine else widest][1] if radii else None,
            )
        )
    ranked.sort(
        key=lambda each: (math.inf if each.max_abs_error is None else each.max_abs_error, -(each.largest_radius or 0))
    )
    return Advice(tolerance=tolerance, q_range=q, formulas=ranked)


def tips(K: float, radius: float | None = None, volume: float | None = None) -> Tips:
    """For liquids with K = Δρg/γ."""
    radii = {grade: (drop.tip_for(low, K), drop.tip_for(high, K)) for grade, (low, high) in drop.RANGES.items()}
    grade = radius and next(
        (name for name, (low, high) in radii.items() if low <= radius <= high), "outside the tables"
    )
    return Tips(radii=radii, x=radius / volume ** (1 / 3) if radius and volume else None, range=grade or None)
