import pytest

from tests.conftest import record, warned

STANDARD = {"value": 0, "u": 1}


def test_a_square_at_zero():
    evaluated = record("x**2", trials=10**6, x={"value": 0, "u": 10})
    y = evaluated.results["y"]
    assert y.u == 0
    assert y.u_second_order == pytest.approx(100 * 2**0.5)
    assert warned(evaluated, "nonlinear")
    assert (y.monte_carlo.mean, y.monte_carlo.u) == pytest.approx((100, 141.4), rel=0.01)
    assert not y.monte_carlo.validates_gum


@pytest.mark.parametrize("equation", ["x**3", "abs(x)", "x*z", "max(x, 0)", "cos(x)"])
def test_first_order_never_misleads_in_silence(equation):
    assert warned(record(equation, x=STANDARD, z=STANDARD), "nonlinear")


def test_full_cancellation_is_not_called_nonlinear():
    table = {"value": 10.1, "u": 0.3}
    assert not record("a - b", correlations=[{"inputs": ["a", "b"], "r": 1}], a=table, b=table).warnings
