"""Logs of a balance."""

from pathlib import Path

import pytest

from metrolab import InputError, adapters
from metrolab.adapters.readings import Request


def read(log, **keys):
    Path("balance.log").write_bytes(log.encode())
    return adapters.read(Request(file="balance.log", **keys), Path())


def read_steps(*masses):
    return read("".join(f"S S {mass:10.4f} g\n" for mass in masses), adapter="mt-sics", steps=True)


def test_a_balance_that_had_not_settled_is_named(here):
    masses = []
    for drops in range(1, 6):
        masses += [0.05 * drops - 0.001, 0.05 * drops, 0.05 * drops]
    (warning,) = read_steps(*masses).findings
    assert warning.level == "warning"
    assert "not settled" in warning.text


@pytest.mark.parametrize(
    ("adapter", "log"),
    [
        (
            "mt-sics",
            "S D      99.87 g\r\nS S     100.00 g\r\nS I\r\nS +\r\nT S 5.0 g\r\n10:15:02 S S    -1500.0 mg\r\n",
        ),
        (
            "sartorius-sbi",
            "+    99.87    \r\n+   100.00 g  \r\nStat       High     \r\n"
            "T1    +     5.00 g  \r\nN     -    1.5[0]g  \r\n",
        ),
        (
            "a-and-d",
            "US,+00099.87  g\r\nST,+00100.00  g\r\nOL,+9999999E+19\r\nQT,+00012345 PC\r\nST,NT,-0001.500  g\r\n",
        ),
    ],
)
def test_only_stable_weights_are_used(here, adapter, log):
    readings = read(log, adapter=adapter)
    assert readings.values == pytest.approx([100, -1.5])
    assert readings.unit == "g"
    assert readings.rows[0] == 2
    assert "left out" in readings.notes[0]
    with pytest.raises(InputError, match=r"row 2.*not in the"):
        read(log.replace("100.00", "1?0.00"), adapter=adapter)


def test_steps_are_drops(here):
    assert read_steps(1, 1.0001, 1.0501, 1.05, 1.0499, 1.1009, 1.1508).values == [0.05, 0.051, 0.0499]


def test_a_balance_that_loses_mass_gives_drops_too(here):
    assert read_steps(1, 0.95, 0.9).values == [0.05, 0.05]


@pytest.mark.parametrize("masses", [(1, 1.05, 1.15, 1.2, 1.25), (1, 1.05, 1.1, 0, 0.05)], ids=["two drops", "tare"])
def test_a_step_that_is_not_one_drop_is_refused(here, masses):
    with pytest.raises(InputError, match="times a usual drop"):
        read_steps(*masses)
