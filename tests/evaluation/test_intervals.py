"""The distributions that are drawn, and the coverage intervals that are stated."""

import numpy as np
import pytest
from scipy import stats

import metrolab
from metrolab import InputError
from tests.conftest import record, result


@pytest.mark.parametrize("size", [{"u": 1}, {"expanded": 2, "k": 2}, {"expanded": 3.182446, "confidence": 0.95}])
def test_degrees_of_freedom_are_drawn_as_t_unless_normal_is_stated(size):
    drawn = result("x", trials=400_000, x={"value": 0, "dof": 3, **size}).monte_carlo
    assert drawn.symmetric[1] == pytest.approx(stats.t.ppf(0.97725, 3), rel=0.02)
    normal = result("x", trials=400_000, x={"value": 0, "dof": 3, "distribution": "normal", **size}).monte_carlo
    assert normal.symmetric[1] == pytest.approx(2, rel=0.01)
    assert not normal.rejects_gum


def test_the_shortest_interval_is_the_one_that_is_watched():
    x = {"value": 1, "u": 0.3, "distribution": "lognormal"}
    settings = {"interval": "shortest", "coverage": 0.95}
    exact = stats.lognorm(np.sqrt(np.log(1.09)), scale=1.09**-0.5)
    tails = np.linspace(1e-4, 0.04, 4000)
    tail = tails[np.argmin(exact.ppf(tails + 0.95) - exact.ppf(tails))]
    exact_ends = exact.ppf([tail, tail + 0.95])
    missed_seeds = []
    for seed in range(12):
        run = record("x", trials="adaptive", evaluation=settings | {"seed": seed}, x=x)
        assert run.simulation.stable
        if run.results["y"].interval != pytest.approx(exact_ends, abs=0.005):
            missed_seeds.append(seed)
    assert len(missed_seeds) <= 1


RECTANGLES = {
    "x0": {"value": 0, "half_width": 0.25, "distribution": "rectangular"},
    "x1": {"value": 0, "half_width": 0.1, "distribution": "rectangular"},
}


def test_a_fixed_k_states_the_coverage_that_the_trials_find():
    y = result("x0 + x1", trials=400_000, evaluation={"k": 1.81}, **RECTANGLES)
    assert y.coverage == pytest.approx(1 - (0.35 - y.U) ** 2 / 0.1, abs=0.002)  # the trapezoid's own


def test_a_monte_carlo_statement_has_u_and_k_where_it_is_symmetric():
    y = result("x0 + x1", trials=400_000, evaluation={"interval": "symmetric", "coverage": 0.95}, **RECTANGLES)
    U = 0.35 - np.sqrt(0.05 * 0.1)
    assert pytest.approx((U, U / y.u), rel=0.005) == (y.stated.U, y.stated.k)
    assert "± 0.28" in y.statement
    assert "k = 1.80" in y.statement
    lopsided = result("x**2", trials=100_000, evaluation={"interval": "shortest"}, x={"value": 0, "u": 1})
    assert lopsided.stated.U is None
    assert "±" not in lopsided.statement


def test_many_outputs_and_equations_up_to_the_stated_limits():
    equations = {f"y{i}": f"x * {i + 1} + z" for i in range(1000)}
    inputs = {"x": {"value": 1, "u": 0.1}, "z": {"value": 1, "u": 0.1}}
    budget = metrolab.build(inputs=inputs, equations=equations, outputs=dict.fromkeys(list(equations)[:200], ""))
    last = metrolab.evaluate(budget, trials=10_000).results["y199"]
    assert last.u == pytest.approx(0.1 * np.hypot(200, 1))
    assert last.monte_carlo.u == pytest.approx(last.u, rel=0.03)
    with pytest.raises(InputError, match="limit of 200"):
        metrolab.build(inputs=inputs, equations=equations, outputs=dict.fromkeys(list(equations)[:201], ""))
