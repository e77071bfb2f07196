"""A method sees the readings behind a quantity, however the budget spells it."""

import tomllib

import pytest

import metrolab
from tests.conftest import ROOT

CASE = tomllib.loads((ROOT / "tests/cases/budgets/28-drop-temperature.toml").read_text("utf-8"))
CELSIUS = CASE["inputs"]["t"]["observations"]
DROP = {name: table for name, table in CASE["inputs"].items() if name not in ("t", "d")}


def evaluated(inputs, equations):
    tables = {"method": "drop-volume", "options": CASE["options"], "inputs": inputs, "equations": equations}
    return metrolab.evaluate(metrolab.build(**tables), trials=0)


def observed(readings, unit="degC"):
    return {"observations": readings, "unit": unit}


@pytest.mark.parametrize(
    ("inputs", "equations"),
    [
        ({"T": observed(CELSIUS)}, {}),
        ({"T": {"groups": [[19.1, 20.9], [19.2, 20.8]], "unit": "degC"}}, {}),
        ({"t": observed(CELSIUS), "d": CASE["inputs"]["d"]}, CASE["equations"]),
        ({"t": observed(CELSIUS)}, {"T": "bath", "bath": "t"}),
        ({"a": observed(CELSIUS), "b": observed(CELSIUS)}, {"T": "(a + b) / 2"}),
        ({"R": observed([10 * (t + 273.15) for t in CELSIUS], "ohm")}, {"T": "R * '0.1 K/ohm'"}),
    ],
)
def test_a_temperature_that_swings_departs_from_the_standard(inputs, equations):
    (departure,) = evaluated(DROP | inputs, equations).departures
    assert "held to ±0.9" in departure


def test_a_steady_temperature_does_not():
    inputs = {"t": observed([19.9, 20.1, 20.0]), "d": "0.01(1) K"}
    assert evaluated(DROP | inputs, {"T": "t + d"}).departures == []


def test_each_drop_has_the_volume_that_its_equation_gives():
    volumes = DROP["volume"]["observations"]
    inputs = {name: table for name, table in DROP.items() if name != "volume"}
    inputs["gross"] = observed([volume + 1 for volume in volumes], "cm^3")
    record = evaluated(inputs, {"volume": "gross - '1 cm^3'"})
    (grid,) = [section.grid for section in record.sections if section.title == "The single drops"]
    assert [float(row[2]) for row in grid.rows] == pytest.approx(volumes)
