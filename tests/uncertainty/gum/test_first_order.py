import GTC
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import metrolab
from tests.conftest import record, result

FORMS = [
    "({} + {})",
    "({} - {}/7)",
    "({} * {})",
    "({} / (2 + {}**2))",
    "sqrt(1 + ({} * {})**2)",
    "sin({}) * exp({}/50)",
    "log(2 + {}**2) * atan({})",
    "atan2({}, 3 + {}**2)",
    "(2 + tanh({}))**cos({})",
]


@pytest.mark.parametrize("equation", ["x + x", "2*x"])
def test_one_input_is_one_variable(equation):
    y = result(equation, x={"value": 1, "u": 1, "dof": 5})
    assert (y.u, y.dof) == pytest.approx((2, 5))


def test_shares_and_correlation_rows():
    inputs = {"a": {"value": 0, "u": 3}, "b": {"value": 0, "u": 4}}
    assert [row.share for row in result("a + b", **inputs).budget] == pytest.approx([0.36, 0.64])
    rows = result("a - b", correlations=[{"inputs": ["a", "b"], "r": 0.5}], **inputs).budget
    assert rows[2].component == "correlation"
    assert rows[2].share == pytest.approx(-12 / 13)
    assert sum(row.share for row in rows) == pytest.approx(1)


@pytest.mark.parametrize("sensitivity", ["analytic", "finite-difference", "step"])
def test_no_false_alarm_on_a_large_offset(sensitivity):
    inputs = {"a": {"value": 1e7, "u": 1e-4}, "b": {"value": 0, "u": 1e-4}}
    evaluated = record("a + b", evaluation={"sensitivity": sensitivity}, **inputs)
    assert evaluated.results["y"].u == pytest.approx(2**0.5 * 1e-4, rel=1e-4)
    assert not evaluated.warnings


def test_step_moves_each_input_by_its_u():
    assert result("x**2", evaluation={"sensitivity": "step"}, x={"value": 3, "u": 1}).u == pytest.approx(7)


def test_degrees_of_freedom_of_one_sample():
    table = {"value": 0, "u": 1, "dof": 4}
    correlations = [{"inputs": ["a", "b"], "r": 0.9}]
    y = result("a + b", evaluation={"coverage": 0.95}, correlations=correlations, a=table, b=table)
    assert (y.dof, y.U) == pytest.approx((4, 5.412), rel=1e-3)


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice(list("abcd"))
    return rng.choice(FORMS).format(random_expression(rng, depth - 1), random_expression(rng, depth - 1))


@pytest.mark.parametrize("seed", range(40))
def test_random_models_agree_with_gtc(seed):
    rng = np.random.default_rng(seed)
    expression = random_expression(rng, 3)
    r = rng.uniform(-0.9, 0.9)
    inputs = {}
    for name in "abcd":
        inputs[name] = {"value": rng.uniform(0.5, 2), "u": rng.uniform(1e-3, 1e-2), "dof": int(rng.integers(2, 30))}
    a, b, c, d = inputs.values()
    b["dof"] = a["dof"]

    peer_a, peer_b = GTC.multiple_ureal([a["value"], b["value"]], [a["u"], b["u"]], a["dof"])
    GTC.set_correlation(r, peer_a, peer_b)
    peer_inputs = {"a": peer_a, "b": peer_b, "c": GTC.ureal(*c.values()), "d": GTC.ureal(*d.values())}
    peer = eval(expression, vars(GTC) | peer_inputs)

    correlations = [{"inputs": ["a", "b"], "r": r}]
    for sensitivity in ("analytic", "finite-difference"):
        y = result(expression, evaluation={"sensitivity": sensitivity}, correlations=correlations, **inputs)
        assert (y.value, y.u, y.dof) == pytest.approx((peer.x, peer.u, peer.df), rel=1e-6)


def figures_with_inputs_in(length, time, temperature):
    Q = metrolab.units.Quantity
    difference = {"K": "K", "degC": "delta_degC", "degF": "delta_degF"}[temperature]
    y = result(
        "sqrt(x*x + '1 m^2') / t * exp(-'300 K'/T)",
        "km/hour",
        trials=1000,
        x={"value": Q(2.0, "m").to(length), "half_width": Q(0.1, "m").to(length), "distribution": "rectangular"},
        t={"observations": Q(np.array([1.0, 1.1, 1.05, 0.98]), "s").to(time)},
        T={"value": Q(310.0, "K").to(temperature), "u": Q(2.0, "K").to(difference)},
    )
    return y.value, y.U, *y.monte_carlo.symmetric


@given(
    st.sampled_from(["m", "mm", "inch", "km"]),
    st.sampled_from(["s", "ms", "hour"]),
    st.sampled_from(["K", "degC", "degF"]),
)
def test_a_change_of_units_changes_no_result(length, time, temperature):
    in_si = figures_with_inputs_in("m", "s", "K")
    assert figures_with_inputs_in(length, time, temperature) == pytest.approx(in_si, rel=1e-9)
