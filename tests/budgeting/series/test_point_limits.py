"""Limits that a point gives in place of a tolerance."""

import pytest

from tests.budgeting.requirements.test_roles import run
from tests.conftest import codes


@pytest.mark.parametrize(
    ("of_budget", "of_point", "warns"),
    [
        ({"tolerance": "10 mV"}, {"upper": "20 mV"}, True),
        ({"tolerance": "10 mV"}, {"lower": "-10 mV", "upper": "20 mV"}, False),
        ({}, {"upper": "20 mV"}, False),
    ],
)
def test_a_point_that_loses_one_side_of_a_tolerance_is_warned_of(of_budget, of_point, warns):
    record = run(
        outputs={"E": "mV"},
        inputs={"E": {"value": "-200 mV", "u": "1 mV"}},
        specification=of_budget | {"rule": "simple"},
        series=[{"at": "1 V"} | of_point],
    )
    assert ("point-drops-limit" in codes(record)) == warns
