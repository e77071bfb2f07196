"""The drop volume method."""

import math
import re

import pytest
from scipy.optimize import brentq

import metrolab
from metrolab import InputError
from metrolab.capillarity import drop
from tests.conftest import BUDGETS, result, warned


def measured(r="2 mm", volume="0.02 cm^3", rho_drop="998 kg/m^3", trials=0, options=None, equations=None, **more):
    inputs = {"r": r, "volume": volume, "rho_drop": rho_drop, "rho_bulk": "798 kg/m^3", "g": "9.81 m/s^2", **more}
    inputs = {name: table for name, table in inputs.items() if name not in (equations or {})}
    budget = metrolab.build(method="drop-volume", inputs=inputs, options=options or {}, equations=equations or {})
    return metrolab.evaluate(budget, trials=trials)


@pytest.mark.parametrize(
    ("x", "f", "grade"),
    [(0.35, 0.7030, "acceptable"), (0.5, 0.6495, "acceptable"), (0.7, 0.6092, "best"), (0.85, 0.5987, "best"),
     (1.1, 0.6264, "acceptable"), (1.4, 0.6033, "less exact")],
)  # fmt: skip
@pytest.mark.parametrize("rho_drop", ["998 kg/m^3", "598 kg/m^3"])
def test_hand_calculations_from_the_printed_tables(x, f, grade, rho_drop):
    record = measured(r=f"{x * 0.3} cm", volume="0.027 cm^3", rho_drop=rho_drop)
    assert record.results["sigma"].value == pytest.approx(0.027 * 0.2 * 981 / (2 * math.pi * x * 0.3 * f), rel=2e-4 / f)
    assert grade in record.sections[0].fields["r/V^⅓"]
    assert record.results["sigma"].budget[0].component == "correction factor f"


def test_the_slope_of_f_is_in_the_sensitivities():
    sigma = measured(r={"value": "1.2 mm", "u": "0.1 mm"}, volume="0.027 cm^3").results["sigma"]
    slope = (0.6788 - 0.6864) / 0.02  # Table 2 either side of x = 0.4
    assert sigma.budget[0].sensitivity == pytest.approx(-sigma.value / 1.2 * (1 + 0.4 * slope / 0.6826), rel=3e-3)


def test_the_table_is_held_through_trials():
    sigma = measured(r={"value": "1.9501 mm", "u": "0.002 mm"}, volume="0.027 cm^3", trials=400_000).results["sigma"]
    assert sigma.monte_carlo.mean == pytest.approx(sigma.value, abs=0.01 * sigma.u)
    assert sigma.monte_carlo.u == pytest.approx(sigma.u, rel=0.005)


def test_the_first_drop_is_left_out_and_four_more_are_needed():
    record = measured(volume={"observations": [0.01, 0.02, 0.021, 0.019, 0.02], "unit": "cm^3"})
    assert record.inputs["volume"].value == pytest.approx(0.02)
    assert "left out" in record.sections[1].grid.rows[0][-1]
    four = {"observations": [0.02, 0.021, 0.019, 0.02], "unit": "cm^3"}
    with pytest.raises(InputError, match="at least four") as refusal:
        measured(volume=four)
    assert refusal.value.path == ("inputs", "volume")
    assert measured(volume=four, options={"discard_first": False}).inputs["volume"].left_out == []


@pytest.mark.parametrize(("r", "volume"), [("0.5 mm", "0.027 cm^3"), ("5 mm", "0.027 cm^3")])
def test_outside_the_tables_a_tip_is_named(r, volume):
    with pytest.raises(InputError, match=r"outside the tables.*outer radius \d"):
        measured(r=r, volume=volume)


def volume_of(r, K):
    """The drop that the standard's preferred table predicts, in SI."""
    return brentq(lambda V: drop.capillary_constant(V, r) - K, (r / 1.5) ** 3, (r / 0.31) ** 3, xtol=1e-20)


@pytest.mark.parametrize("liquid", drop.reference_liquids())
def test_round_trip_of_each_reference_liquid(liquid):
    row = drop.reference_liquids()[liquid]
    tension = float(row["tension_mN_per_m"])
    difference = float(row["density_difference_g_per_cm3"])
    K = difference * 981 / tension  # per cm²; Table 4 prints r₀ = 1.2645 and V₀ = 4.7924 at x = 0.75
    densities = {"rho_drop": "reference_density('water')", "rho_bulk": f"reference_density('{liquid}')"}
    equations = densities | {"r": f"tip_radius(V, rho_drop, rho_bulk, g, reference_tension('{liquid}'))"}
    volume = f"{4.7924 / K**1.5} cm^3"
    record = measured(volume=volume, equations=equations, V={"value": volume, "u": "0.3 %"})
    assert record.intermediates["r"].value == pytest.approx(1.2645 / K**0.5 / 100, rel=1e-4)
    assert record.intermediates["r"].u > 0
    assert record.results["sigma"].value == pytest.approx(tension * 0.6032 / 0.6035, rel=2e-4)  # Table 4 over Table 1


def test_weighed_drops_and_micrometer_readings():
    assert result("weighed_volume('1 g', '998.2 kg/m^3', '1.2 kg/m^3')", "mL").value == pytest.approx(1.00286, abs=1e-5)
    weighed = metrolab.evaluate(metrolab.load(BUDGETS / "drop-weighed.toml"), trials=0).inputs["m"]
    assert (weighed.left_out, weighed.observations) == ([0.0461], [0.0483, 0.0485, 0.0482, 0.0484, 0.0486, 0.0483])
    rising = metrolab.evaluate(metrolab.load(BUDGETS / "drop-rising.toml"), trials=0)
    assert rising.intermediates["volume"].value == pytest.approx((22.435 - 3.655) / 5 * 0.02e-6)


def test_departures():
    drops = {"observations": [0.02, 0.0201, 0.02, 0.0199, 0.02], "unit": "cm^3"}
    limits = {"distribution": "rectangular"}
    sound = {"r": {"value": "2 mm", "half_width": "0.1 %", **limits}, "volume": drops | {"half_width": 1e-4, **limits}}
    assert measured(**sound, T={"value": "20 degC", "half_width": "0.5 K", **limits}).departures == []
    record = measured(
        r={"value": "2 mm", "u": "0.01 mm"},
        volume=drops | {"resolution": 1e-3},
        T="21 degC",
        options={"temperature": "20 °C"},
    )
    assert [re.search("radius|volume|temperature", text)[0] for text in record.departures] == [
        "radius",
        "volume",
        "temperature",
    ]
    assert warned(measured(r="4.2 mm", volume="0.027 cm^3"), "less exact")


def test_tip_advice_lands_in_the_best_range(cli):
    K = 200 * 9.80665 / 0.03
    by_tension = cli(
        "advise", "--method", "drop-volume", "--sigma", "30 mN/m", "--delta-rho", "0.2 g/cm^3", "--json"
    ).json()
    by_drop = cli("advise", "--volume", f"{volume_of(0.002, K)} m^3", "--radius", "2 mm", "--json").json()
    assert by_drop["radii"]["best"] == pytest.approx(by_tension["radii"]["best"])
    assert by_drop["range"] == "acceptable"
    assert by_tension["radii"]["best"] == pytest.approx([1.0319 / K**0.5, 1.8029 / K**0.5], rel=1e-3)  # r₀ of Table 4


def test_ageing(edited):
    record = metrolab.evaluate(metrolab.load(BUDGETS / "drop-ageing.toml"), trials=0)
    level = record.series.plateau
    last = record.series.points[-3:]
    assert (level.start, level.points) == (5, 3)
    assert level.value == pytest.approx(sum(p.value for p in last) / 3)
    assert last[0].u / 3**0.5 < level.u < last[0].u  # the shared errors do not average out
    falling = edited(
        "drop-ageing", ("0.0389, 0.0399, 0.0401, 0.0400, 0.0400", "0.0389, 0.0389, 0.0391, 0.0390, 0.0390")
    )
    record = metrolab.evaluate(metrolab.load(falling), trials=0)
    assert record.series.plateau is None
    assert "has not levelled off" in repr(record)


def test_a_shared_error_does_not_hide_a_trend():
    series = [{"at": f"{i} s", "inputs": {"x": {"value": 10 - 0.3 * i, "u": 0.01}}} for i in range(5)]
    inputs = {"x": {}, "b": {"value": 0, "u": 1}}
    budget = metrolab.build(equations={"y": "x + b"}, outputs={"y": ""}, inputs=inputs, series=series)
    assert metrolab.evaluate(budget, trials=0).series.plateau is None
