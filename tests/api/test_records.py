import json

import pytest
from msgspec.structs import replace

import metrolab
from tests.conftest import ROOT, record

FIXTURES = ROOT / "tests/fixtures"


@pytest.mark.parametrize("stem", ["format-1/cases/comma-6e34f4d728", "format-2/thermometer-e9b850a4f2"])
@pytest.mark.parametrize("suffix", [".json", ".html", ".pdf", ".xml"])
def test_any_stored_certificate_opens_as_its_record(stem, suffix):
    loaded = metrolab.load_record(FIXTURES / f"{stem}{suffix}")
    stored = json.loads((FIXTURES / f"{stem}.json").read_text())
    assert json.loads(loaded.to_json()) == stored
    assert metrolab.verify(loaded).differences == []
    assert "Decision" in repr(loaded)


def test_a_record_that_was_changed_in_memory_does_not_verify():
    loaded = metrolab.load_record(FIXTURES / "format-2/thermometer-e9b850a4f2.json")
    assert not metrolab.verify(replace(loaded, decision="pass"))
    loaded.results["E"] = replace(loaded.results["E"], U=0.001)
    assert not metrolab.verify(loaded)


def test_a_record_that_was_changed_in_its_file_is_refused(here):
    text = (FIXTURES / "format-2/thermometer-e9b850a4f2.json").read_text()
    (here / "edited.json").write_text(text.replace('"fail"', '"pass"'))
    with pytest.raises(metrolab.InputError, match=r"edited\.json: the record was changed"):
        metrolab.load_record("edited.json")


def test_only_the_issuing_build_saves_a_record_again(here):
    first = record("x", x="1.0(1)").save("first")
    second = metrolab.load_record(first[1]).save("second")
    assert [path.read_bytes() for path in second] == [path.read_bytes() for path in first]
    with pytest.raises(metrolab.InputError, match="another build"):
        metrolab.load_record(FIXTURES / "format-2/thermometer-e9b850a4f2.json").save("third")


def test_objects_display_themselves_briefly_and_as_text():
    budget = metrolab.build(title="<b>Gauge</b>", outputs={"x": "mm"}, inputs={"x": "1.00(5) mm"})
    evaluated = metrolab.evaluate(budget, trials=0)
    for thing, words in (
        (budget, "<b>Gauge</b>"),
        (evaluated.results["x"], "x = (1.00 ± 0.10) mm"),
        (metrolab.verify(evaluated), "VERIFIED"),
    ):
        assert words in repr(thing)
        assert len(repr(thing).splitlines()) <= 8
        assert words.replace("<", "&lt;").replace(">", "&gt;") in thing._repr_html_()
