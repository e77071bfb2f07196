"""Precision and bias from validation data, against closed forms."""

import numpy as np
import pytest

import metrolab
from tests.conftest import codes


def validated(value="10 mg", **validation):
    budget = metrolab.build(inputs={"x": {"value": value, "validation": validation}}, outputs={"x": "mg"})
    return metrolab.evaluate(budget, trials=0)


def test_precision_from_unequal_groups_by_iso_5725():
    groups = [[10.1, 10.3], [9.6, 9.8, 9.7], [10.0, 10.2, 10.4, 10.1]]
    sizes, means = np.array([2, 3, 4]), np.array([np.mean(group) for group in groups])
    within = sum((len(group) - 1) * np.var(group, ddof=1) for group in groups) / 6
    between = sizes @ (means - sizes @ means / 9) ** 2 / 2
    s_L2 = (between - within) / ((9 - 29 / 9) / 2)
    assert validated(relative=False, groups=groups).results["x"].u == pytest.approx(np.sqrt(s_L2 + within))
    assert validated(relative=False, groups=groups, repeatability_only=True).results["x"].u == pytest.approx(
        within**0.5
    )


def test_bias_from_a_reference_material_by_nordtest(here):
    results = [11.9, 11.6, 12.1, 11.8, 12.0, 11.7]
    material = {"results": results, "certified": 11.5, "expanded": 0.5, "k": 2}
    record = validated(relative=True, control_limit="5 %", reference_material=material)
    parts = [0.025, np.mean(results) / 11.5 - 1, np.std(results, ddof=1) / 6**0.5 / 11.5, 0.25 / 11.5]
    assert record.results["x"].u == pytest.approx(10 * np.linalg.norm(parts))
    assert not record.warnings
    assert all(map(metrolab.verify, record.save(here, ["html", "pdf"])))
    assert codes(validated("1 mg", relative=True, reference_material=material)) == ["validation-other-level"]


@pytest.mark.parametrize("limit", ["0.5 %", "5000 ppm", "5000 ppm relative"])
def test_a_relative_control_limit_may_be_in_ppm(limit):
    c = {"value": "100 mg/L", "validation": {"relative": True, "control_limit": limit}}
    budget = metrolab.build(inputs={"c": c}, outputs={"c": "mg/L"})
    assert metrolab.evaluate(budget, trials=0).results["c"].u == pytest.approx(0.25)
