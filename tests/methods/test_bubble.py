"""The maximum bubble pressure method, and the functions that its budgets use."""

import csv
import io

import numpy as np
import pytest
from scipy.optimize import brentq

import metrolab
from metrolab import InputError, shipped
from metrolab.capillarity import bubble
from metrolab.capillarity.bubble import formulas, solver
from tests.conftest import BUDGETS, result, warned


def test_the_solver_gives_the_independent_table():
    for row in shipped.table("bubble_check"):
        solved = solver.solve(float(row["beta"]))
        assert {key: solved[key] for key in row} == pytest.approx({k: float(v) for k, v in row.items()}, rel=1e-10)


def test_the_shipped_table_is_the_generated_one():
    fresh = list(csv.reader(io.StringIO(solver.table())))[2:]
    stored = [list(row.values()) for row in shipped.table("bubble_exact")]
    assert [row[0] for row in fresh] == [row[0] for row in stored]
    for new, old in zip(fresh, stored, strict=True):
        assert np.array(new[1:], float) == pytest.approx(np.array(old[1:], float), abs=5e-13 * abs(float(old[3])))


def test_the_fast_f_and_its_derivative():
    solved = [solver.solve(beta) for beta in (1e-12, 1e-6, 100, *10 ** np.random.default_rng(1).uniform(-2, 2, 25))]
    q = np.array([point["q"] for point in solved])
    assert bubble.F(q) == pytest.approx([point["F"] for point in solved], rel=1e-12, abs=0)
    assert bubble.dF_dq(q) == pytest.approx([point["dF_dq"] for point in solved], rel=1e-12, abs=0)
    assert bubble.dF_dq(0.4) == pytest.approx((bubble.F(0.40001) - bubble.F(0.39999)) / 2e-5, rel=1e-8)
    assert [bubble.F(point) for point in q] == bubble.F(q).tolist()
    assert bubble.F(1e-5) == pytest.approx((1 - 2e-5 / 3 - 1e-10 / 6) / 2, rel=1e-12)  # Schrödinger's series
    assert np.isnan(bubble.F(np.array([-1e-9, 1.21, np.nan, np.inf]))).all()


def test_the_teaching_lab_readings(cli):
    record = cli("run", BUDGETS / "water-teaching-lab.toml", "--json").json()
    sigma = record["results"]["sigma"]
    assert (sigma["value"], sigma["u"]) == pytest.approx((66.7330, 3.4670), abs=5e-5)
    assert [row["contribution"] for row in sigma["budget"]] == pytest.approx([0.0921, 2.8541, 1.9662], abs=5e-5)
    assert record["intermediates"]["q"]["value"] == pytest.approx(0.023813, abs=5e-7)


def measured(q, r=1e-3, **options):
    inputs = {
        "p_max": {"value": f"{1e4 * r / q} Pa", "u": "0.1 %"},
        "r": f"{r} m",
        "depth": "0 m",
        "rho_liquid": "1000 kg/m^3",
    }
    budget = metrolab.build(
        method="bubble-pressure", options=options, inputs=inputs | {"rho_gas": "0 kg/m^3", "g": "10 m/s^2"}
    )
    return metrolab.evaluate(budget, trials=20_000)


@pytest.mark.parametrize("formula_id", formulas.catalogue())
def test_a_prescribed_formula(formula_id):
    exact = measured(0.2).results["sigma"]
    corrected = measured(0.2, formula=formula_id).results["sigma"]
    uncorrected = measured(0.2, formula=formula_id, correct=False).results["sigma"]
    assert (corrected.value, corrected.U) == (exact.value, exact.U)
    assert uncorrected.bias == pytest.approx(uncorrected.value - exact.value)
    assert pytest.approx(uncorrected.k * uncorrected.u + abs(uncorrected.bias)) == uncorrected.U
    assert uncorrected.monte_carlo.u == pytest.approx(uncorrected.u, rel=0.03)


def test_a_formula_by_hand_and_outside_its_range():
    record = measured(0.3, formula="cantor", correct=False)
    assert record.results["sigma"].value == pytest.approx(10 / 0.3 * (1 - 0.2 - 0.09) / 2)
    assert warned(record, "outside its claimed range")
    assert not warned(measured(0.01, formula="cantor"), "claimed")
    with pytest.raises(InputError, match="no physical solution"):
        measured(0.3, formula="bendure-as-printed")


def test_an_implicit_formula_is_solved_as_a_lab_would():
    s = brentq(lambda s: 2 / s + 0.66573 * s + 0.08973 * s**3 - s / 0.5, 0.1, 2)  # P/(Δρga) = (r/a)/q
    assert formulas.find("dugne-1").as_used(0.5) == pytest.approx(0.5 / s**2, rel=1e-11)


def test_calibration_returns_the_radius_and_shares_its_inputs(edited):
    radius = result(
        "bubble_radius(p, '0 m', '1000 kg/m^3', '0 kg/m^3', '10 m/s^2', s)",
        "mm",
        p=f"{10 / 0.27544342945} Pa",
        s=f"{10 / 0.27544342945 * 0.39979642317} mN/m",
    )
    assert radius.value == pytest.approx(1, rel=1e-9)
    same = edited("water-calibrated-capillary", ("gain * p_sample", "gain * p_water"), ("1001.3", "998.2067"))
    sigma = metrolab.evaluate(metrolab.load(same), trials=0).results["sigma"]
    assert sigma.value == pytest.approx(72.736, abs=1e-3)
    assert max(row.contribution for row in sigma.budget if row.input in ("gain", "depth", "p_water")) < 1e-6


def test_water_density_to_100_degrees():
    iapws_95 = {0.01: 999.8438, 25: 997.0476, 40: 992.2164, 60: 983.1958, 80: 971.7904, 99: 959.0661}
    for t, density in iapws_95.items():
        assert result("water_density(T)", "kg/m^3", T=f"{t} degC").value == pytest.approx(density, abs=0.002)
    assert result("water_density(T)", "kg/m^3", T={"value": "40 degC", "u": "1 K"}).u == pytest.approx(0.3825, abs=1e-3)


@pytest.mark.parametrize(
    "call",
    [
        "water_density('101 degC')",
        "water_density('20 K')",
        "water_surface_tension('-5 degC')",
        "local_gravity('95 deg', '0 m')",
        "air_density('20 degC', '1013 Pa', 0.5)",
        "air_density('20 degC', '1013 hPa', 50)",
    ],
)
def test_functions_check_their_range(call):
    with pytest.raises(InputError, match="outside"):
        result(call)


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("[inputs.depth]", "[inputs.dept]", "inputs.depth: this input is missing. Is 'dept'"),
        ('"0.2500 mm"\nu = "0.0002 mm"', '"0.25 s"', "inputs.r: it has the dimension of s"),
        ('u = "0.0002 mm"', 'u = "-0.0002 mm"', "inputs.r: u: '-0.0002 mm' is negative"),
        ('u = "0.0002 mm"', "u = nan", "inputs.r.u: nan"),
        ("632.6, 632.2, 632.5, 632.3, 632.7, 632.4", "632.6", "inputs.p_max: observations: one observation"),
        ('"5.00 mm"', '"5.00 m"', "no capillary pressure"),
        ('"0.2500 mm"', '"0.25 m"', "not the diameter"),
        ('"0.2500 mm"', '"-0.25 mm"', "inputs.r: it must be above zero"),
        ('"1.2 kg/m^3"', '""', "inputs.rho_gas: value: '' is not a quantity"),
        ('"1.2 kg/m^3"', '"1.2 g/cm^3"', "rho_gas must be"),
        ('unit = "Pa"', "unit = Pa", "not valid TOML"),
        ('"water_density(T)"', '"a"\na = "rho_liquid"', "circle"),
        ('"water_density(T)"', '"water_density(Temp)"', "equations.rho_liquid: 'Temp' is neither"),
        ("half_width", "half_widht", "inputs.depth.half_widht: unknown key. Did you mean 'half_width'?"),
        ('"rectangular"', '"rectangle"', "Did you mean 'rectangular'?"),
        ("coverage = 0.95", "coverage = 95", "evaluation: coverage"),
        ("coverage = 0.95", "trials = 1e12", "limit"),
        ('"exact"', '"schrodinger"', "Did you mean 'schroedinger'?"),
        ('"bubble-pressure"', '"bubble"', "Did you mean 'bubble-pressure'?"),
        ("format = 1", "format = 2", "newer metrolab"),
        ("format = 1", "", "format: this key is missing"),
        ("k = 2, ", "", "components[1]: `expanded` needs either k or confidence"),
    ],
)
def test_bad_input_names_the_file_the_key_and_the_remedy(edited, cli, here, old, new, says):
    run = cli("run", edited("new-bubble-pressure", (old, new)), "--out", "out")
    assert (run.status, run.out) == (2, "")
    assert not (here / "out").exists()
    assert "budget.toml" in run.err
    assert says in run.err
