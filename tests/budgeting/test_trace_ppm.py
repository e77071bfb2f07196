"""A chemist's ppm on a concentration."""

import pytest

import metrolab
from tests.conftest import codes


def warnings_of(u="1 %", unit="mg/L", **tables):
    budget = metrolab.build(inputs={"c": {"value": f"54 {unit}", "u": u}}, outputs={"c": unit}, **tables)
    return codes(metrolab.evaluate(budget, trials=0))


@pytest.mark.parametrize(
    "keys",
    [
        {"u": "2 ppm"},
        {"u": "1 % + 2 ppb", "unit": "ug/L"},
        {"specification": {"upper": "60 mg/L", "rule": "guard-band", "guard_band": "8 ppm"}},
        {"specification": {"nominal": "50 mg/L", "tolerance": "±5 ppm", "rule": "simple"}},
        {"certificate": {"cmc": "8 ppm"}},
        {"reference": {"value": "54 mg/L", "expanded": "2 ppm"}},
    ],
)
def test_a_bare_ppm_on_a_concentration_is_warned_of(keys):
    assert warnings_of(**keys) == ["ppm-of-concentration"]


@pytest.mark.parametrize("keys", [{"u": "2 ppm relative"}, {"u": "2 mg/L"}, {"u": "2 ppm", "unit": "kg/m^3"}])
def test_the_remedies_and_a_density_draw_no_warning(keys):
    assert warnings_of(**keys) == []
