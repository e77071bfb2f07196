"""Coverage regions of two outputs, against JCGM 102 and against GTC."""

import GTC
import numpy as np
import pytest
from scipy import stats

import metrolab
from tests.conftest import codes


def region_of(equations, trials, **inputs):
    outputs = dict.fromkeys(equations, "")
    settings = {"regions": [list(equations)], "coverage": 0.95, "trials": trials}
    return metrolab.evaluate(metrolab.build(inputs=inputs, equations=equations, outputs=outputs, evaluation=settings))


def test_the_additive_example_of_jcgm_102():
    """9.2.2: both methods give r = 0.5 and k = 2.45."""
    record = region_of({"y1": "a + c", "y2": "b + c"}, 200_000, **{name: {"value": 0, "u": 1} for name in "abc"})
    (region,) = record.regions
    assert (region.gum.r, region.gum.k) == pytest.approx((0.5, np.sqrt(stats.chi2.ppf(0.95, 2))))
    assert (region.monte_carlo.ellipse.r, region.monte_carlo.ellipse.k) == pytest.approx((0.5, 2.45), abs=0.01)
    assert region.monte_carlo.covered == pytest.approx(0.95, abs=0.002)
    assert record.warnings == []
    assert [layer.kind for layer in record.sections[-1].figures[0].layers] == ["points", "line", "line"]


def test_finite_degrees_of_freedom_agree_with_gtc():
    ureals = {"a": (1, 0.1, 6), "b": (2, 0.2, 9), "c": (3, 0.15, 30)}
    inputs = {name: {"value": x, "u": u, "dof": dof} for name, (x, u, dof) in ureals.items()}
    (region,) = region_of({"y1": "a*c", "y2": "b - c"}, 0, **inputs).regions
    a, b, c = (GTC.ureal(*figures) for figures in ureals.values())
    dof = (a * c + 1j * (b - c)).df
    assert (region.dof, region.gum.k**2) == pytest.approx((dof, GTC.reporting.k2_factor_sq(dof)))


def test_a_bent_region_is_warned_of_and_a_line_is_said_to_be_one():
    inputs = {"r": {"value": 1, "u": 0.01}, "p": {"value": 0.8, "u": 0.2}}
    assert "region-covers-too-little" in codes(region_of({"x": "r*cos(p)", "y": "r*sin(p)"}, 50_000, **inputs))
    line = region_of({"x": "r + p", "y": "2*(r + p)"}, 1000, **inputs)
    assert line.regions[0].gum is None
    assert "region-is-a-line" in codes(line, "note")
