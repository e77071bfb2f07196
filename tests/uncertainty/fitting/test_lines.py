import math

import GTC
import pytest

import metrolab

X = [1, 2, 3, 5, 8]
Y = [2.1, 3.9, 6.2, 9.7, 16.4]
U_Y = [0.1, 0.2, 0.1, 0.3, 0.2]


def result_from_line(equation, **table):
    budget = metrolab.build(equations={"y": equation}, outputs={"y": ""}, lines={"c": {"slope": "b", **table}})
    return metrolab.evaluate(budget, trials=0).results["y"]


def test_line_through_the_origin():
    slope = result_from_line("b", x=[1, 2, 3], y=[2, 4, 6.3], through_origin=True)
    assert (slope.value, slope.dof) == pytest.approx((2.0642857, 2))


@pytest.mark.parametrize(
    ("peer_fit", "keys"),
    [(GTC.type_a.line_fit(X, Y), {}), (GTC.type_a.line_fit_wls(X, Y, U_Y), {"u_y": U_Y})],
    ids=["ordinary", "weighted"],
)
def test_lines_agree_with_gtc(peer_fit, keys):
    a, b = peer_fit.a_b
    peer = (7 - a) / b
    y = result_from_line("(7 - a)/b", x=X, y=Y, intercept="a", **keys)
    assert (y.value, y.u, y.dof or math.inf) == pytest.approx((peer.x, peer.u, peer.df))
