"""Balance logs and pressure traces are recognised by their contents. All logs and traces here are simulated."""

import json
from pathlib import Path

import numpy as np
import pytest

import metrolab
from metrolab import adapters
from metrolab.adapters.readings import Request
from metrolab.adapters.traces.shape import shape_of
from metrolab.cli import main
from metrolab.errors import InputError
from tests.adapters.tables.reading import read, warnings

CASES = Path(__file__).parents[1] / "cases" / "readings"
LOGS = {
    "mt-sics": ["S S      -0.0006 g", "S D       9.9871 g", "S S       0.0004 g"],
    "sartorius-sbi": ["-   0.0006 g  ", "+   9.9871    ", "+   0.0004 g  "],
    "a-and-d": ["ST,-000.0006  g", "US,+009.9871  g", "ST,+000.0004  g"],
}
STAMPED = [
    "{}",
    "2026-03-04 17:30:00.123 {}",
    "2026-03-04T17:30:00+01:00\t{}",
    "[17:30:00] {}",
    "3/4/2026 5:30:00 PM,{}",
    "04.03.2026;17:30;{}",
    "{} 17:30:00",
]


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_trace(pressures, unit="Pa"):
    lines = [f"{index / 100},{pressure:.3f}\n" for index, pressure in enumerate(pressures)]
    Path("r.csv").write_text(f"time (s),p ({unit})\n" + "".join(lines))


def bubbles(count=8):
    return 160 + 140 * (np.arange(100 * count + 30) % 100) / 99.5


def read_maxima(**keys):
    return adapters.read(Request(file="r.csv", **keys), Path(), maxima_wanted=True)


@pytest.mark.parametrize(("file", "mean"), [("01-sign.log", -0.00022), ("04-unstable.log", 50.0002)])
def test_a_log_needs_no_adapter(file, mean):
    assert np.mean(adapters.read(Request(file=file), CASES).values) == pytest.approx(mean, abs=1e-12)


@pytest.mark.parametrize("stamped", STAMPED)
@pytest.mark.parametrize("adapter", LOGS)
@pytest.mark.parametrize("title", ["", "# Balance 3\n", "Weighing of 4 March\n"])
def test_each_format_is_recognised(adapter, stamped, title):
    readings = read(title + "\r\n".join(stamped.format(line) for line in LOGS[adapter]))
    assert readings.adapter == adapter
    assert readings.values == [-0.0006, 0.0004]
    assert warnings(readings) == []


@pytest.mark.parametrize("text", ["5.1 g\n5.2 g\n", "+5.1\n+5.2\n", "axis m\nN 5.1\nS 5.2\n", "+5.1 mm\n+5.2 mm\n"])
def test_a_plain_table_is_no_log(text):
    readings = read(text)
    assert readings.adapter == "table"
    assert readings.values == [5.1, 5.2]


def test_a_table_that_looks_like_a_log_can_be_named_a_table():
    text = "S S 5.1 N\nS S 5.2 N\n"
    with pytest.raises(InputError, match='adapter = "table"'):
        read(text)
    assert read(text, adapter="table").values == [5.1, 5.2]


@pytest.mark.parametrize("first", ["002 g", "0.0002 g"])
def test_half_a_first_line_is_no_weight(first):
    text = first + "\n" + "N     +  50.0002 g\n" * 3
    with pytest.raises(InputError, match=r"row 1.*first_row"):
        read(text)
    assert read(text, first_row=2).values == [50.0002] * 3


@pytest.mark.parametrize("column", [None, "p", 2])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_trace_gives_its_maxima_where_they_are_wanted(column, sign):
    write_trace(sign * bubbles())
    readings = read_maxima(column=column)
    assert readings.adapter == "bubble-peaks"
    assert np.mean(readings.values) == pytest.approx(300, abs=0.7)  # half the rise from sample to sample


def test_elsewhere_a_trace_is_a_stop_or_a_warning_whose_remedies_work():
    write_trace(bubbles())
    with pytest.raises(InputError, match='adapter = "bubble-peaks"'):
        read(None)
    assert 'adapter = "bubble-peaks"' in warnings(read(None, column="p"))[0]
    assert len(read(None, adapter="bubble-peaks").values) == 8
    assert warnings(read(None, adapter="table", column="p")) == []
    assert len(read_maxima(adapter="table", column="p").values) == 830


def test_a_single_bubble_is_not_averaged_in_silence():
    write_trace(bubbles(count=1))
    assert 'adapter = "bubble-peaks"' in warnings(read_maxima(column="p"))[0]


def test_a_sawtooth_of_another_quantity_is_a_table():
    write_trace(bubbles(), unit="K")
    assert warnings(read(None, column="p")) == []


@pytest.mark.parametrize("count", [20, 100, 3000])
def test_steady_and_drifting_logs_are_no_traces(count):
    rng = np.random.default_rng(count)
    for _ in range(50):
        noise = rng.normal(0, 0.05, count)
        phase = np.linspace(0, rng.uniform(1, 60), count)
        for log in (noise, noise.cumsum(), noise + phase / 10, np.round(noise.cumsum())):
            assert shape_of(300 + log) == "readings"
        assert shape_of(300 + noise + np.sin(phase)) in ("readings", "swing")


@pytest.mark.parametrize("pressures", [bubbles(40)[::20], 101_325 + 70 * np.sin(np.arange(900) / 15)])
def test_a_coarse_or_shallow_trace_is_not_averaged_in_silence(pressures):
    write_trace(pressures)
    assert 'adapter = "bubble-peaks"' in warnings(read_maxima(column="p"))[0]


@pytest.mark.parametrize("line", ["7 S {} 50.0002 g", "S {} 50.0002 g pan"])
def test_unstable_weights_among_other_fields_are_a_stop(line):
    with pytest.raises(InputError, match="row 1"):
        read("\n".join(line.format(status) for status in "SDS"), column=4)


def test_p_max_takes_the_maxima_of_a_trace_and_its_record_verifies(capsys):
    write_trace(bubbles() + np.random.default_rng(1).normal(0, 0.2, 830))
    Path("b.toml").write_text('format = 1\noutputs.p_max = "Pa"\ninputs.p_max.readings.file = "r.csv"')
    assert main(["run", "b.toml", "--trials", "0", "--json"]) == 0
    Path("b.json").write_text(capsys.readouterr().out, "utf-8")
    record = json.loads(Path("b.json").read_text("utf-8"))
    assert record["results"]["p_max"]["value"] == pytest.approx(300, abs=0.7)
    assert record["readings"]["inputs.p_max"]["adapter"] == "bubble-peaks"
    assert metrolab.verify("b.json", raw=".").differences == []
    assert main(["read", "r.csv"]) == 0
    assert "bubble-peaks" in capsys.readouterr().out
