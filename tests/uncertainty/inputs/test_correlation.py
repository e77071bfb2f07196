import pytest

import metrolab
from metrolab import InputError, shipped
from tests.conftest import record, result

STANDARD = {"value": 0, "u": 1}
TWO_COMPONENTS = {"value": 0, "components": [{"u": 1}, {"u": 1}]}


def correlation(first, second, r):
    return {"inputs": [first, second], "r": r}


def test_components_stay_independent_beside_correlated_inputs():
    correlations = [correlation("a", "b", 0.9)]
    y = result("x", trials=200_000, correlations=correlations, x=TWO_COMPONENTS, a=STANDARD, b=STANDARD)
    assert y.u == pytest.approx(2**0.5)
    assert y.monte_carlo.u == pytest.approx(2**0.5, rel=0.01)


def test_components_of_a_correlated_input_stay_independent():
    y = result("x + a", trials=200_000, correlations=[correlation("x", "a", 0.9)], x=TWO_COMPONENTS, a=STANDARD)
    assert y.u**2 == pytest.approx(3 + 1.8 * 2**0.5)
    assert y.monte_carlo.u == pytest.approx(y.u, rel=0.01)


def test_impossible_correlations_are_refused():
    correlations = [correlation("a", "b", 0.9), correlation("a", "c", 0.9), correlation("b", "c", -0.9)]
    with pytest.raises(InputError, match="between a, b, c contradict"):
        result("a + b + c", correlations=correlations, a=STANDARD, b=STANDARD, c=STANDARD)


def test_a_full_correlation_cancels():
    y = result("a - b", trials=10_000, correlations=[correlation("a", "b", 1)], a=STANDARD, b=STANDARD)
    assert y.u == 0
    assert y.monte_carlo.u < 1e-12


def test_results_of_an_earlier_record_keep_their_correlation(here):
    earlier = metrolab.evaluate(metrolab.load(shipped.budget("gum-h2-impedance")), trials=0)
    (path,) = earlier.save(here, formats=())
    inputs = {name: {"result": {"file": path.name, "output": name}} for name in "RX"}
    y = result("hypot(R, X)", "ohm", **inputs)
    Z = earlier.results["Z"]
    assert (y.value, y.u, y.dof) == pytest.approx((Z.value, Z.u, 4))

    path.write_text(path.read_text().replace("127.73", "127.74"))
    with pytest.raises(InputError, match="changed after"):
        result("R", "ohm", **inputs)


def test_records_with_a_common_ancestor_share_its_uncertainty(here):
    def saved_sum(**inputs):
        (path,) = record("a + b", **inputs).save(here, formats=())
        return {"result": {"file": path.name}}

    ancestor = saved_sum(a=STANDARD, b=1)
    first = saved_sum(a=ancestor, b=STANDARD)
    second = saved_sum(a=ancestor, b=2)
    unrelated = saved_sum(a=STANDARD, b=3)
    # The ancestor's u of 1 enters twice, and the other standard's once.
    assert result("a + b", a=first, b=second).u == pytest.approx((2**2 + 1) ** 0.5)
    assert result("a + b", a=first, b=ancestor).u == pytest.approx((2**2 + 1) ** 0.5)
    assert result("a + b", a=first, b=unrelated).u == pytest.approx(3**0.5)
