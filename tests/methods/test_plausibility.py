"""The warnings for a tension or a density that no liquid has."""

import json
from pathlib import Path

import pytest

import metrolab
from metrolab.methods import plausibility


def warnings(tension, *densities):
    return [
        finding.code for finding in plausibility.findings(tension / 1e3, *densities, "r") if finding.level == "warning"
    ]


LIQUIDS = {
    "water": (72.7, 998, 1.2),
    "perfluorohexane": (12, 1680, 1.2),
    "nitrogen": (8.9, 807, 4.6),
    "hydrogen": (1.9, 71, 1.3),
    "helium": (0.09, 125, 17),
    "mercury": (485, 13534, 1.2),
    "sodium": (200, 927, 1),
    "lithium": (400, 512, 1),
    "aluminium": (870, 2375, 0.5),
    "tungsten": (2500, 16200, 0),
    "oil in a surfactant solution": (0.05, 850, 1000),
}


@pytest.mark.parametrize("liquid", LIQUIDS)
def test_real_liquids_pass(liquid):
    assert not warnings(*LIQUIDS[liquid])


@pytest.mark.parametrize("factor", [1000, 100, 9.81, 2])
def test_water_with_too_high_a_tension(factor):
    assert warnings(72.7 * factor, 998, 1.2) == ["tension-too-high"]


@pytest.mark.parametrize("factor", [0.01, 0.001])
def test_water_with_too_low_a_tension(factor):
    assert warnings(72.7 * factor, 998, 1.2) == ["tension-too-low"]


def test_a_density_in_the_wrong_unit():
    assert warnings(73, 0.998, 0.0012) == ["density-of-no-liquid"]


BUBBLE = {"r": "0.5 mm", "depth": "0 mm", "rho_liquid": "998 kg/m^3", "rho_gas": "1.2 kg/m^3", "g": "9.81 m/s^2"}
DROP = {"r": "2.5 mm", "volume": {"value": "0.06 cm^3", "u": "1e-5 cm^3"}, "rho_bulk": "1.2 kg/m^3", "g": "9.81 m/s^2"}
METHODS = {
    "bubble-pressure": (BUBBLE, "p_max", "Pa", [294, 295, 294_000, 296, 29_400, 290]),
    "drop-volume": (DROP, "rho_drop", "kg/m^3", [998, 997, 998_000, 996, 2, 995]),
}


def written(method, inputs, options=None):
    tables = [f"{name} = {json.dumps(table).replace(':', ' =')}" for name, table in inputs.items()]
    Path("budget.toml").write_text(f'format = 1\nmethod = "{method}"\n{options or ""}\n[inputs]\n' + "\n".join(tables))
    return "budget.toml"


@pytest.mark.parametrize("method", METHODS)
def test_each_sample_of_a_batch_gets_its_own_warning(here, cli, method):
    fixed, name, unit, values = METHODS[method]
    inputs = [fixed | {name: {"value": f"{value} {unit}", "u": "0.1 %"}} for value in values]
    Path("samples.csv").write_text(f"id,{name} ({unit})\n" + "".join(f"s{i},{x}\n" for i, x in enumerate(values)))
    messages = cli("batch", written(method, inputs[0]), "samples.csv", "--trials", 0).err.splitlines()
    for i, warning_count in enumerate([0, 0, 1, 0, 1, 0]):
        alone = metrolab.evaluate(metrolab.build(method=method, inputs=inputs[i]), trials=0).warnings
        assert len(alone) == warning_count
        about_sample = "\n".join(line for line in messages if f"s{i}" in line)
        for text in alone:
            assert text in about_sample
    assert len([line for line in messages if "comes near" in line or "as light as" in line]) == 2


def test_a_sample_that_departs_from_the_test_temperature(here, cli):
    Path("samples.csv").write_text("id,T (degC)\ns1,20.1\ns2,20.0\ns3,23\ns4,19.9\n")
    inputs = DROP | {"rho_drop": "998 kg/m^3", "T": "20 degC"}
    batch = cli(
        "batch", written("drop-volume", inputs, 'options.temperature = "20 degC"'), "samples.csv", "--trials", 0
    )
    (line,) = [line for line in batch.err.splitlines() if "temperature is held" in line]
    assert "s3" in line
