"""The errors of the formulas, the audit of the publications, and the advice."""

import csv
import io

import numpy as np
import pytest

import metrolab
from metrolab import shipped
from metrolab.capillarity import bubble
from metrolab.capillarity.bubble import formulas

# The largest δ for β ≤ 10, computed apart from this code: as tabulated, and as used.
LARGEST = {
    "laplace": (0.8887, 0.8887),
    "sphere": (-0.3183, -0.3183),
    "cantor": (-0.6873, -0.6873),
    "feustel": (-0.1731, -0.1731),
    "schroedinger": (-0.04451, -0.04451),
    "dugne-1": (-0.08536, -0.2759),
    "dugne-2": (-0.08078, -0.2479),
    "dugne-3": (0.00562, 0.00847),
    "bendure": (-0.00330, -0.00556),
    "bendure-as-printed": (-3.11, None),
    "fainerman-as-evaluated": (-0.2636, None),
}
POLYNOMIALS = {
    2010: (3.3e-3, 2.8e-3, 8.6e-4, 5.6e-4, 2.5e-4, 1.0e-4, 7.4e-5),
    2014: (3.3e-3, 2.9e-3, 8.6e-4, 5.5e-4, 2.5e-4),
}
WATER = ("--sigma", "72 mN/m", "--delta-rho", "997 kg/m^3")


@pytest.fixture(scope="module")
def validation():
    return metrolab.validate()


def test_the_catalogue_is_assessed_whole(validation):
    assert len(validation["formulas"]) == 24
    assert "regenerated" in validation["formulas"]["sugden"]["citation"]


@pytest.mark.parametrize("formula_id", LARGEST)
def test_largest_errors(validation, formula_id):
    tabulated, used = LARGEST[formula_id]
    assessment = validation["formulas"][formula_id]
    assert assessment["as_tabulated"]["largest_error"] == pytest.approx(tabulated, rel=2e-3)
    if used is None:
        assert assessment["as_used"]["max_abs_error"] is None
    else:
        assert assessment["as_used"]["max_abs_error"] == pytest.approx(abs(used), rel=2e-3)


@pytest.mark.parametrize("year", POLYNOMIALS)
def test_largest_errors_of_the_polynomials(validation, year):
    for degree, expected in enumerate(POLYNOMIALS[year], 3):
        error = validation["formulas"][f"kisil-{year}-{degree}"]["as_used"]["max_abs_error"]
        assert float(f"{error:.2g}") == expected


def test_the_end_of_a_formulas_solution_is_found(validation):
    as_used = validation["formulas"]["bendure-as-printed"]["as_used"]
    assert as_used["solution_ends_at_q"] == pytest.approx(0.23, abs=0.01)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-6])
def test_ranges_are_whole_and_end_at_the_tolerance(tolerance):
    q = np.linspace(0, 0.63906, 20_011)
    for formula_id, formula in formulas.catalogue().items():
        if formula_id == "sugden" and tolerance < 1e-5:  # finer than the digits of its table
            continue
        ranges = metrolab.validate(formula_id, tolerance)["formulas"][formula_id]["as_used"]["ranges"]
        is_inside = np.zeros(len(q), bool)
        for low, high in ranges:
            is_inside |= (q >= low) & (q <= high)
        assert np.array_equal(is_inside, np.abs(formula.error(q)) <= tolerance), formula_id
        ends = np.ravel(ranges)
        inner_ends = ends[(ends > q[0]) & (ends < q[-1])]
        assert np.abs(formula.error(inner_ends)) == pytest.approx(tolerance, rel=1e-6), formula_id


def test_the_cubic_does_not_hold_near_zero(validation):
    ranges = validation["formulas"]["kisil-2010-3"]["as_used"]["ranges"]
    assert ranges[0][0] > 0
    assert len(ranges) > 1


def test_the_audit_finds_the_errata_by_itself(validation):
    failed = {
        (figure["source"], figure["row"].split(" = ")[-1], figure["column"]): figure
        for figure in validation["audit"]
        if not figure["confirmed"]
    }
    iso = {(f"ISO 9101 Table {row['table']}", row["row"], row["column"]) for row in shipped.table("iso_9101_errata")}
    assert {key for key in failed if key[0].startswith("ISO 9101 Table")} == iso
    assert {(row["table"], row["row"], row["column"]) for row in shipped.table("kisil_errata")} <= set(failed)
    table_1 = [figure for figure in validation["audit"] if figure["source"] == "2010 Table 1"]
    worst = {
        figure["column"]: abs(figure["difference"])
        for figure in sorted(table_1, key=lambda figure: abs(figure["difference"]))
    }
    expected = {
        "F": 6.6e-6,
        "q": 1.4e-5,
        "r_over_a": 2.3e-5,
        "R0_over_r": 2.9e-5,
        "z0_over_r": 1.3e-3,
        "phi_deg": 0.082,
    }
    assert len(table_1) == 93 * 6
    assert worst == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize(
    ("definition", "formula_id"),
    [
        ("(1 - 2*q/3 - q**2/6)/2", "schroedinger"),
        (lambda q: (1 - q) / 2, "sphere"),
        ("1/(2 + 0.66573*(r/a)**2 + 0.08973*(r/a)**4)", "dugne-1"),
        (lambda r_over_a: 1 / (2 + 0.6679 * r_over_a**2 + 0.0853 * r_over_a**4), "dugne-2"),
        (formulas.find("bendure").expression, "bendure"),
    ],
)
def test_a_labs_own_formula(validation, definition, formula_id):
    errors = metrolab.validate(definition)["formulas"]["own"]["as_used"]
    known = validation["formulas"][formula_id]["as_used"]
    assert errors["max_abs_error"] == pytest.approx(known["max_abs_error"])
    assert np.array(errors["ranges"]) == pytest.approx(np.array(known["ranges"]))


@pytest.mark.parametrize(("tolerance", "q"), [(1e-3, (0, 0.63906)), (1e-6, (0.1, 0.3))])
def test_the_fitted_polynomial_holds_and_no_lower_degree_can(tolerance, q):
    from scipy.optimize import linprog

    text = metrolab.fit_polynomial(tolerance, q)
    x = np.linspace(*q, 700)
    assert np.abs(eval(text, {"q": x}) / bubble.F(x) - 1).max() <= tolerance
    powers = np.polynomial.chebyshev.chebvander(np.linspace(-1, 1, 700), text.count("q") - 1) / bubble.F(x)[:, None]
    ones = np.ones((700, 1))
    best = linprog(
        [0] * powers.shape[1] + [1],
        np.block([[powers, -ones], [-powers, -ones]]),
        np.append(ones, -ones),
        bounds=(None, None),
    )
    assert best.fun > tolerance


def test_advice_ranks_and_gates(cli):
    ranked = cli("advise", "--q", 0.01, 0.2, "--json").json()["formulas"]
    errors = [formula["max_abs_error"] for formula in ranked]
    assert errors == sorted(errors)
    assert [formula["holds"] for formula in ranked] == [error <= 1e-3 for error in errors]
    largest = cli("advise", *WATER, "--formula", "schroedinger", "--json").json()["formulas"][0]["largest_radius"]
    gate = ("advise", *WATER, "--formula", "schroedinger", "--radius")
    assert [cli(*gate, f"{largest * factor} m").status for factor in (0.999, 1.001)] == [0, 1]
    assert cli("advise", "--q", 0.1, 0.3, "--formula", "bendure-as-printed").status == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("advise",), "--q"),
        (("advise", "--q", 0.3, 0.1), "lower end first"),
        (("advise", "--q", 2), "not a range within"),
        (("advise", "--sigma", "72"), "--sigma: "),
        (("advise", *WATER, "--radius", "1 m"), "beyond the solved range"),
        (("validate", "--tolerance", 0), "the tolerance is 0"),
        (("validate", "--tolerance", "nan"), "the tolerance is nan"),
        (("validate", "--formula", "1 - q"), "Divide it by 2"),
        (("validate", "--formula", "cantr"), "Did you mean 'cantor'?"),
        (("validate", "--formula", "q*r/a"), "both q and r/a"),
        (("table",), "--beta or --q"),
        (("table", "--beta", 101), "outside the solved range"),
        (("table", "--q", "0:1:0"), "not a grid"),
    ],
)
def test_a_bad_question_is_refused_for_its_cause(cli, arguments, cause):
    run = cli(*arguments)
    assert run.status == 2
    assert cause in run.err


def test_printed_limits_hold_and_the_verdict_is_stated(cli):
    for formula_id in ("schroedinger", "cantor", "dugne-2", "bendure"):
        shown = cli("validate", "--formula", formula_id).out
        end = shown.split(" 0 to ")[-1].split(";")[0].strip()
        assert "may NOT be used" in shown
        assert cli("advise", "--formula", formula_id, "--q", 0, end).status == 0


def test_table(cli):
    known = shipped.table("bubble_check")
    for row, expected in zip(
        csv.DictReader(io.StringIO(cli("table", "--beta", *(r["beta"] for r in known)).out)), known, strict=True
    ):
        assert {k: float(v) for k, v in row.items()} == pytest.approx(
            {k: float(v) for k, v in expected.items()}, rel=1e-10
        )
    assert len(cli("table", "--q", "0:0.6:0.05").out.splitlines()) == 14


def test_the_report(cli, here):
    assert cli("validate", "--out", "qa", "--format", "html,pdf").status == 0
    assert sorted(path.suffix for path in (here / "qa").iterdir()) == [".csv"] * 4 + [".html", ".pdf"]
    page = next((here / "qa").glob("*.html")).read_text(encoding="utf-8")
    for formula_id in formulas.catalogue():
        assert formula_id in page
    assert "not confirmed" in page
