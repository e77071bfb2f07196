"""The error of a direction is taken on the circle, and a rotation is not."""

import math

import pytest

import metrolab
from tests.budgeting.test_kinds import case, codes, evaluated

ERROR = 'role = "error", indication = "x", reference = "ref"'


def budget(x, ref, role=ERROR, unit="degree", equation="x - ref"):
    return f"""format = 1
    equations.E = "{equation}"
    outputs.E = {{ {role + "," if role else ""} unit = "{unit}" }}
    inputs.x = {{ value = "{x} {unit}", u = "3 degree" }}
    inputs.ref = {{ value = "{ref} {unit}", u = "4 degree" }}"""


def test_an_error_at_north():
    record = metrolab.evaluate(metrolab.load(case("22")), trials=0)
    assert [point.results["E"].value for point in record.series.points] == pytest.approx([-0.5, 0.3])
    assert record.decision == "pass"


@pytest.mark.parametrize(
    ("x", "ref", "error"),
    [(359.5, 0, -0.5), (0.2, 360, 0.2), (-179.9, 180, 0.1), (720.3, 360, 360.3), (359, 720, -361)],
)
@pytest.mark.parametrize(("unit", "size"), [("degree", 1), ("rad", math.pi / 180)])
def test_directions_wrap_and_rotations_do_not(tmp_path, x, ref, error, unit, size):
    record = evaluated(tmp_path, budget(x * size, ref * size, unit=unit))
    assert record.results["E"].value == pytest.approx(error * size)


def test_no_trial_jumps_by_a_turn(tmp_path):
    (tmp_path / "budget.toml").write_text(budget(359.5, 0))
    trials = metrolab.evaluate(metrolab.load(tmp_path / "budget.toml"), trials=20_000).results["E"].monte_carlo
    assert trials.mean == pytest.approx(-0.5, abs=0.2)
    assert trials.u == pytest.approx(5, rel=0.03)


@pytest.mark.parametrize(("role", "warnings"), [("", ["angle-may-wrap"]), ('role = "value"', [])])
def test_a_swept_angle_keeps_its_figure(tmp_path, role, warnings):
    record = evaluated(tmp_path, budget(350, 10, role))
    assert record.results["E"].value == pytest.approx(340)
    assert codes(record) == warnings


def test_grouped_directions_are_averaged_on_the_circle():
    inputs = {"a": {"groups": [[359.9, 0.3], [359.9, 0.5], [0.7, 359.9]], "unit": "degree"}}
    record = metrolab.evaluate(metrolab.build(outputs={"a": "degree"}, inputs=inputs), trials=0)
    assert record.results["a"].value == pytest.approx(0.2)
