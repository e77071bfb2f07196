"""A record keeps the text of each warning about a file with the readings of that file."""

import json

import pytest

import metrolab
from metrolab.records.opening import open_certificate

BUDGET = """format = 1
[equations]
y = "x"
[outputs]
y = "g"
[inputs.x]
readings = { file = "masses.csv", column = "mass" }
unit = "g"
"""


def evaluated(here, third_cell):
    cells = ["1.01", "1.03", third_cell, "1.02", "1.04", "1.00", "1.02"]
    rows = [f"{number},{cell}" for number, cell in enumerate(cells, 1)]
    (here / "masses.csv").write_text("\n".join(["run,mass", *rows]), "utf-8")
    (here / "mass.toml").write_text(BUDGET, "utf-8")
    return metrolab.evaluate(metrolab.load(here / "mass.toml"), trials=0)


def test_the_warning_of_a_blank_cell_is_with_the_readings_and_once_on_the_page(here):
    record = evaluated(here, "")
    (warning,) = record.readings["inputs.x"].warnings
    assert record.warnings.count(f"masses.csv: {warning}") == 1
    stored, page = record.save(here / "out", ["html"])
    assert json.loads(stored.read_bytes())["readings"]["inputs.x"]["warnings"] == [warning]
    assert open_certificate(page.read_bytes()).text.count(warning) == 1


@pytest.mark.parametrize("same_build", [True, False])
def test_such_a_record_verifies_with_its_raw_file(here, monkeypatch, same_build):
    paths = evaluated(here, "").save(here / "out", ["html"])
    monkeypatch.setattr("metrolab.verification.replay.recomputation.is_same_build", lambda _: same_build)
    assert [metrolab.verify(path, raw=here).differences for path in paths] == [[], []]


def test_a_sound_file_has_no_warnings(here):
    assert evaluated(here, "1.02").readings["inputs.x"].warnings == []
