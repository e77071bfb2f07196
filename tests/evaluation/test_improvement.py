"""What would bring U down to a target."""

import math

import numpy as np
import pytest
from scipy import stats

import metrolab
from metrolab import shipped


def needs(budget, target):
    """Return the need of each input, all of which have one component."""
    return {need["input"]: need for need in metrolab.improve(budget, target)["components"]}


def test_each_component_alone_by_the_closed_form():
    inputs = {"a": {"value": "1 m", "u": "4 mm"}, "b": {"value": "20 cm", "u": "0.1 cm"}, "c": "1.0000(1) m"}
    budget = metrolab.build(inputs=inputs, equations={"y": "a + 3*b + c"}, outputs={"y": "mm"}, evaluation={"k": 2})
    by_input = needs(budget, "0.9 cm")
    assert by_input["a"]["u_needed"] == pytest.approx(1e-3 * math.sqrt(4.5**2 - 3**2 - 0.1**2))
    assert by_input["b"]["u_needed"] == pytest.approx(0.1 * math.sqrt(4.5**2 - 4**2 - 0.1**2) / 3)
    assert by_input["c"]["u_needed"] is None
    already_met = needs(budget, "1 %")
    assert [already_met[name]["u_needed"] for name in "abc"] == pytest.approx([0.004, 0.1, 0.0001])


def test_the_observations_that_it_takes():
    x = [10.1, 9.8, 10.3, 9.9]
    budget = metrolab.build(inputs={"x": {"observations": x}}, outputs={"x": ""}, evaluation={"coverage": 0.95})
    fewest = next(n for n in range(4, 999) if stats.t.ppf(0.975, n - 1) * np.std(x, ddof=1) / n**0.5 <= 0.1)
    assert needs(budget, 0.1)["x"]["observations_needed"] == fewest


def test_the_best_capillary_is_the_best_of_real_budgets():
    def budget(r, p_max):
        inputs = {"depth": "0 mm", "rho_liquid": "998 kg/m^3", "rho_gas": "1 kg/m^3", "g": "9.81 m/s^2"}
        inputs |= {"r": {"value": f"{r} m", "u": "1 um"}, "p_max": {"value": f"{p_max} Pa", "u": "0.1 % + 0.5 Pa"}}
        return metrolab.build(method="bubble-pressure", inputs=inputs)

    def result(r, p_max):
        return metrolab.evaluate(budget(r, p_max), trials=0).results["sigma"]

    def U(r):
        p_max = 2 * 0.0728 / r
        for _ in range(8):
            p_max *= sigma / result(r, p_max).value
        return result(r, p_max).U

    sigma = result(1e-4, 1456).value
    best = metrolab.improve(budget(1e-4, 1456), "0.1 mN/m")["apparatus"]
    assert U(best["best"]) == pytest.approx(best["U"], rel=1e-6)
    assert best["U"] < min(U(0.95 * best["best"]), U(1.05 * best["best"]))


def test_the_command(cli):
    run = cli("improve", shipped.budget("new-bubble-pressure"), "--target", "0.1")
    assert run.status == 0
    assert "u needed" in run.out
    assert "r = " in run.out
    points = cli("improve", shipped.budget("multimeter"), "--target", "5 ppm", "--json").json()
    assert points["at"] == "0.1 V"
    assert points["target"] == pytest.approx(5e-6 * 100.0012)  # of the indication, in mV
    refused = cli("improve", shipped.budget("multimeter"), "--target", "5 kg")
    assert refused.status == 2
    assert "target: " in refused.err
    assert "kg" in refused.err
