"""Validation data that were typed in another unit than the input's."""

import pytest

import metrolab
from tests.conftest import codes

MATERIAL = {"results": [11.9, 11.6, 11.8, 11.5, 11.7], "certified": "11.5 mg/L", "u": "0.15 mg/L"}
ROUNDS = {"results": [10, 11, 12, 13, 14, 15], "assigned": [1e4, 11e3, 12e3, 13e3, 14e3, 15e3], "u_assigned": "1 %"}


def warnings_with(**validation):
    c = {"value": "12400 ug/L", "validation": {"relative": True, **validation}}
    return codes(metrolab.evaluate(metrolab.build(inputs={"c": c}, outputs={"c": "mg/L"}), trials=0))


@pytest.mark.parametrize("data", [{"reference_material": MATERIAL}, {"proficiency_tests": ROUNDS}])
def test_results_a_thousand_times_too_small_are_warned_of(data):
    assert warnings_with(**data) == ["validation-bias-implausible"]


def test_the_unit_of_the_table_mends_it():
    assert warnings_with(reference_material=MATERIAL, unit="mg/L") == []
