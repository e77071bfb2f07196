"""Each printed figure and claim of the two bubble-pressure papers, recomputed from the exact meniscus."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from metrolab import shipped
from metrolab.capillarity import bubble
from metrolab.capillarity.bubble import formulas
from metrolab.validation.accuracy import PUBLISHED, errors
from metrolab.validation.comparisons import PublishedFigure, compare, rounding_of

_CLAIMED = 1e-5  # the accuracy that both papers claim for the meniscus
_IN_DELTA = 2 * _CLAIMED / 0.26  # what an error of that size in both F and q can do to a δ
_TABULATED = "as_tabulated"


def findings() -> list[PublishedFigure]:
    return [*_meniscus_2010(), *_polynomials(), *_recommendations_2010(), *_errors_2014(), *_claims()]


def _meniscus_2010() -> Iterator[PublishedFigure]:
    rows = shipped.table("kisil_2010_table_1")
    exact = bubble.meniscus(bubble.q_at_beta(np.array([float(row["beta"]) for row in rows])))
    for i, row in enumerate(rows):
        for column, printed in list(row.items())[1:]:
            allowed = (math.degrees(_CLAIMED) if column == "phi_deg" else _CLAIMED) + rounding_of(printed)
            yield compare("2010 Table 1", f"β = {row['beta']}", column, printed, exact[column][i], allowed)


def _largest(id: str, q: tuple[float, float] = PUBLISHED) -> tuple[float, float]:
    found = errors(formulas.find(id), 1.0, q, _TABULATED)
    return abs(found.largest_error or 0.0), found.at_q or 0.0


def _polynomials() -> Iterator[PublishedFigure]:
    """The coefficients are held against a new least-squares fit to the exact meniscus at the papers' 93 points."""
    q = bubble.q_at_beta(np.array([float(row["beta"]) for row in shipped.table("kisil_2010_table_1")]))
    for year, number in ((2010, 2), (2014, 1)):
        source = f"{year} Table {number}"
        for row in shipped.table(f"kisil_{year}_table_{number}"):
            id = f"kisil-{year}-{row['degree']}"
            refit = Polynomial.fit(q, bubble.F(q), int(row["degree"]))
            gap = np.abs(formulas.find(id).function(q) - refit(q)).max()
            yield compare(source, id, "coefficients: largest gap in F to a new fit", "0", gap, 2 * _CLAIMED)
            if "max_error" in row:
                yield compare(source, id, "max_error", row["max_error"], _largest(id)[0], _IN_DELTA)


def _recommendations_2010() -> Iterator[PublishedFigure]:
    source = "2010 Table 3"
    for row in shipped.table("kisil_2010_table_3"):
        id = row["formula"]
        largest, where = _largest(id)
        yield compare(source, id, "max_error", row["max_error"], largest, _IN_DELTA + rounding_of(row["max_error"]))
        # The paper looks at its table's rows only, which lie up to 0.1 apart, and 0.2 from β = 5 on.
        yield compare(source, id, "at_beta", row["at_beta"], bubble.beta(where), 0.1)
        for end in ("at", "up_to"):
            exact = bubble.meniscus(bubble.q_at_beta(float(row[f"{end}_beta"])))
            for column in ("q", "r_over_a"):
                printed = row[f"{end}_{column}"]  # three figures of one point: a slip shows in the fourth decimal
                yield compare(source, id, f"{end}_{column}", printed, exact[column], 5e-4)
        within = _largest(id, (0.0, float(bubble.q_at_beta(float(row["up_to_beta"])))))[0]
        yield compare(source, id, f"|δ| for β up to {row['up_to_beta']}", "≤0.001", within, _CLAIMED)


def _errors_2014() -> Iterator[PublishedFigure]:
    """Its F is coarser than it claims, and its δ inherit that. So they are allowed the largest error of its F."""
    rows = shipped.table("kisil_2014_table_2")
    exact = bubble.meniscus(bubble.q_at_beta(np.array([float(row["beta"]) for row in rows])))
    coarseness = np.abs([float(row["F"]) for row in rows] / exact["F"] - 1).max()
    for column in list(rows[0])[1:]:
        values = exact[column] if column in exact else formulas.find(column).error(exact["q"], _TABULATED)
        for row, value in zip(rows, values, strict=True):
            allowed = (_CLAIMED if column in exact else coarseness) + min(rounding_of(row[column]), 5e-5)
            yield compare("2014 Table 2", f"β = {row['beta']}", column, row[column], value, allowed)


def _claims() -> Iterator[PublishedFigure]:
    source, end = "Claims in the text", np.array([bubble.Q_PUBLISHED])
    for degree in (5, 6, 7):
        id = f"kisil-2014-{degree}"
        yield compare(source, id, "2014, conclusions: |δ| over the whole range", "≤0.001", _largest(id)[0], 0.0)
    for id in ("bendure", "bendure-as-printed"):
        yield compare(source, id, "2014: largest |δ| of Bendure's formula", "0.2636", _largest(id)[0], _IN_DELTA + 5e-5)
    exact = bubble.F(end)
    for id in ("schroedinger", "dugne-1"):
        formula = formulas.find(id)
        F, delta = formula.as_used(end), formula.error(end, _TABULATED)
        for what, corrected in (("2010, eq. 24: σ − δPr", F - delta), ("2014, eq. 24: σ/(1 + δ)", F / (1 + delta))):
            left = (corrected / exact - 1)[0]
            yield compare(source, id, f"{what} with the tabulated δ, error left at β = 10", "0", left, _IN_DELTA)
