import json

from metrolab import shipped
from metrolab.capillarity import fluids
from metrolab.verification import selftest


def unconfirmed_rows(figures):
    return [figure.row for figure in figures if not figure.confirmed]


def test_published_examples_and_reference_tables():
    assert unconfirmed_rows(selftest.run().findings) == []


def test_the_selftest_can_fail(monkeypatch):
    monkeypatch.setattr(fluids, "water_density", lambda t: 998.0)
    assert unconfirmed_rows(selftest._fluids()) == ["water_density"]


def test_every_shared_worked_example_is_shipped(shared):
    cases = json.loads((shared / "cases/worked-examples.json").read_text(encoding="utf-8"))
    ids = {case["id"] for case in cases}
    assert len(ids) == 16
    assert ids <= {row["budget"] for row in shipped.table("worked_examples")}
