"""Recompute each printed figure and claim of the two bubble-pressure papers from the exact meniscus.

The papers are Kisil, Kuchirka and Kisil (2010), and Kisil and Kuchirka (2014).
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from metrolab import shipped
from metrolab.capillarity import bubble
from metrolab.capillarity.bubble import formulas
from metrolab.capillarity.roots import Array
from metrolab.validation.accuracy import PUBLISHED, Range, errors
from metrolab.validation.comparisons import PublishedFigure, compare, rounding_of

_CLAIMED_ACCURACY = 1e-5  # of the meniscus, in both papers
_SMALLEST_F = 0.26  # in the published range
_ALLOWED_IN_DELTA = 2 * _CLAIMED_ACCURACY / _SMALLEST_F  # what an error of that size in both F and q can do to a δ
_FOURTH_DECIMAL = 5e-5  # the rounding of a figure with four decimals
_TABULATED = "as_tabulated"
_CLAIMS = "Claims in the text"


def audit() -> list[PublishedFigure]:
    """Return each figure of the two papers beside its recomputed value."""
    return [
        *_meniscus_2010(),
        *_polynomials(),
        *_recommendations_2010(),
        *_errors_2014(),
        *_claimed_errors(),
        *_claimed_corrections(),
    ]


def _q_of(rows: list[dict[str, str]]) -> Array:
    """Return the exact q at the β of each row of a printed table."""
    betas = np.array([float(row["beta"]) for row in rows])
    return np.asarray(bubble.q_at_beta(betas))


def _largest_error(formula_id: str, q: Range = PUBLISHED) -> tuple[float, float]:
    """Return the formula's largest |δ| as tabulated, and the q at which it occurs."""
    summary = errors(formulas.find(formula_id), 1.0, q, _TABULATED)
    return abs(summary.largest_error or 0.0), summary.at_q or 0.0


def _meniscus_2010() -> Iterator[PublishedFigure]:
    rows = shipped.table("kisil_2010_table_1")
    exact = bubble.meniscus(_q_of(rows))
    for i, row in enumerate(rows):
        for column, printed in row.items():
            if column == "beta":
                continue
            accuracy = _CLAIMED_ACCURACY
            if column == "phi_deg":
                accuracy = math.degrees(accuracy)
            allowed = accuracy + rounding_of(printed)
            yield compare("2010 Table 1", f"β = {row['beta']}", column, printed, exact[column][i], allowed)


def _polynomials() -> Iterator[PublishedFigure]:
    """Compare each printed polynomial with a new least-squares fit to the exact meniscus at the papers' 93 points."""
    q = _q_of(shipped.table("kisil_2010_table_1"))
    for year, number in ((2010, 2), (2014, 1)):
        source = f"{year} Table {number}"
        for row in shipped.table(f"kisil_{year}_table_{number}"):
            formula_id = f"kisil-{year}-{row['degree']}"
            refit = Polynomial.fit(q, bubble.F(q), int(row["degree"]))
            gap = np.abs(formulas.find(formula_id).function(q) - refit(q)).max()
            column = "coefficients: largest gap in F to a new fit"
            yield compare(source, formula_id, column, "0", gap, allowed=2 * _CLAIMED_ACCURACY)
            if "max_error" in row:
                largest, _ = _largest_error(formula_id)
                yield compare(source, formula_id, "max_error", row["max_error"], largest, _ALLOWED_IN_DELTA)


def _recommendations_2010() -> Iterator[PublishedFigure]:
    source = "2010 Table 3"
    for row in shipped.table("kisil_2010_table_3"):
        formula_id = row["formula"]
        largest, worst_q = _largest_error(formula_id)
        allowed = _ALLOWED_IN_DELTA + rounding_of(row["max_error"])
        yield compare(source, formula_id, "max_error", row["max_error"], largest, allowed)
        # The paper looks at its table's rows only, which lie up to 0.1 apart, and 0.2 from β = 5 on.
        yield compare(source, formula_id, "at_beta", row["at_beta"], bubble.beta(worst_q), allowed=0.1)

        # Each point is printed as β, q and r/a. A slip in one of them shows in the fourth decimal.
        for point in ("at", "up_to"):
            exact = bubble.meniscus(bubble.q_at_beta(float(row[f"{point}_beta"])))
            for quantity in ("q", "r_over_a"):
                column = f"{point}_{quantity}"
                yield compare(source, formula_id, column, row[column], exact[quantity], allowed=5e-4)

        recommended = (0.0, float(bubble.q_at_beta(float(row["up_to_beta"]))))
        largest, _ = _largest_error(formula_id, recommended)
        yield compare(source, formula_id, f"|δ| for β up to {row['up_to_beta']}", "≤0.001", largest, _CLAIMED_ACCURACY)


def _errors_2014() -> Iterator[PublishedFigure]:
    """Recompute Table 2. Its F is coarser than it claims, so its δ are allowed the largest error of its F."""
    rows = shipped.table("kisil_2014_table_2")
    exact = bubble.meniscus(_q_of(rows))
    printed_F = np.array([float(row["F"]) for row in rows])
    error_of_F = np.abs(printed_F / exact["F"] - 1).max()
    for column in rows[0]:
        if column == "beta":
            continue
        if column in exact:
            values = exact[column]
            accuracy = _CLAIMED_ACCURACY
        else:  # the column is the δ of a formula
            values = formulas.find(column).error(exact["q"], _TABULATED)
            accuracy = error_of_F
        for row, value in zip(rows, values, strict=True):
            allowed = accuracy + min(rounding_of(row[column]), _FOURTH_DECIMAL)
            yield compare("2014 Table 2", f"β = {row['beta']}", column, row[column], value, allowed)


def _claimed_errors() -> Iterator[PublishedFigure]:
    for formula_id in ("kisil-2014-5", "kisil-2014-6", "kisil-2014-7"):
        largest, _ = _largest_error(formula_id)
        claim = "2014, conclusions: |δ| over the whole range"
        yield compare(_CLAIMS, formula_id, claim, "≤0.001", largest, allowed=0.0)
    for formula_id in ("bendure", "bendure-as-printed"):
        largest, _ = _largest_error(formula_id)
        claim = "2014: largest |δ| of Bendure's formula"
        yield compare(_CLAIMS, formula_id, claim, "0.2636", largest, allowed=_ALLOWED_IN_DELTA + _FOURTH_DECIMAL)


def _claimed_corrections() -> Iterator[PublishedFigure]:
    """Check whether each paper's correction removes a formula's error, at the end of the published range."""
    q = np.array([bubble.Q_PUBLISHED])
    exact = bubble.F(q)
    for formula_id in ("schroedinger", "dugne-1"):
        formula = formulas.find(formula_id)
        F = formula.as_used(q)
        delta = formula.error(q, _TABULATED)
        corrections = {"2010, eq. 24: σ − δPr": F - delta, "2014, eq. 24: σ/(1 + δ)": F / (1 + delta)}
        for correction, corrected in corrections.items():
            remaining_error = (corrected / exact - 1)[0]
            claim = f"{correction} with the tabulated δ, error left at β = 10"
            yield compare(_CLAIMS, formula_id, claim, "0", remaining_error, _ALLOWED_IN_DELTA)
