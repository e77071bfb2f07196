"""Percentages whose base is easily mistaken."""

import pytest

from metrolab import InputError
from tests.budgeting.requirements.test_roles import ERROR, METER, limits, run
from tests.conftest import codes


@pytest.mark.parametrize(
    ("indication", "reference"),
    [
        ("(R / '100 ohm' - 1) / '3.85e-3 / K' + '0 degC'", "t_ref"),
        ("t_x - '0 degC'", "(t_ref - '0 degC')"),
    ],
)
def test_a_calculated_temperature_counts_from_the_zero_of_its_scale(indication, reference):
    record = run(
        equations={"t": indication, "E": f"t - {reference}"},
        outputs={"E": {"unit": "K", "role": "error", "indication": "t"}},
        inputs={"R": "138.5 ohm", "t_x": "100 degC", "t_ref": {"value": "99.5 degC", "u": "0.01 K"}},
        specification={"tolerance": "0.15 K + 0.2 %", "rule": "simple"},
    )
    assert limits(record.results["E"]) == pytest.approx((-0.35, 0.35))


def test_of_leaves_a_percentage_of_reading_with_the_indication():
    specification = {"tolerance": "0.25 % + 0.1 % of reading", "of": "range", "rule": "simple"}
    record = run(equations={"E": "V_x - V_ref"}, outputs={"E": ERROR}, inputs=METER, specification=specification)
    assert limits(record.results["E"]) == pytest.approx((-60.2, 60.2))


@pytest.mark.parametrize(
    ("nominal", "tolerance", "warns"),
    [("121 degC", "1 %", True), ("t_set", "1 %", True), ("394.15 K", "1 %", False), ("121 degC", "1.21 K", False)],
)
def test_a_percentage_of_a_celsius_nominal_in_kelvins_is_warned_of(nominal, tolerance, warns):
    record = run(
        outputs={"t": {"unit": "K", "role": "value"}},
        inputs={"t": {"value": "123 degC", "u": "0.1 K"}, "t_set": "121 degC"},
        specification={"nominal": nominal, "tolerance": tolerance, "rule": "simple"},
    )
    assert ("percentage-of-kelvins" in codes(record)) == warns


@pytest.mark.parametrize(
    ("angle", "nominal", "warns"), [(359.6, 0, True), (0.2, 360, True), (0.2, 0, False), (355, 0, False)]
)
def test_a_direction_a_turn_from_its_limits_is_warned_of(angle, nominal, warns):
    record = run(
        outputs={"a": {"unit": "degree", "role": "value"}},
        inputs={"a": {"value": f"{angle} degree", "u": "0.1 degree"}},
        specification={"nominal": f"{nominal} degree", "tolerance": "1 degree", "rule": "simple"},
    )
    assert ("limits-a-turn-away" in codes(record)) == warns


@pytest.mark.parametrize(
    ("equation", "output", "tolerance", "remedy"),
    [
        ("V_x - V_ref", ERROR, "1 %", "Add a fixed amount"),
        ("(V_x - V_ref) / V_ref", {"unit": "%", "role": "error"}, "1 % of reading", "% absolute"),
    ],
)
def test_a_percentage_without_a_base_gets_a_remedy_that_fits(equation, output, tolerance, remedy):
    with pytest.raises(InputError, match=remedy):
        run(
            equations={"E": equation},
            outputs={"E": output},
            inputs={"V_x": {"value": "0 V", "u": "1 uV"}, "V_ref": "1 mV"},
            specification={"tolerance": tolerance, "rule": "simple"},
        )
