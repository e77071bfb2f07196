import metrolab
from metrolab import shipped
from metrolab.verification import selftest
from metrolab.verification.second_calculation import CALCULATIONS
from tests.conftest import BUDGETS

PUBLISHERS = ("ea402", "eurachem", "iso28037", "jcgm100", "jcgm101", "jcgm102", "jcgm106", "nist", "nordtest")


def test_each_published_budget_has_a_second_calculation():
    published = {path.stem for folder in PUBLISHERS for path in (BUDGETS / folder).glob("*.toml")}
    assert published <= CALCULATIONS.keys()


def test_a_wrong_input_fails_the_second_calculation(edited, monkeypatch):
    name = "eurachem-a1-cadmium"
    monkeypatch.setattr(selftest, "CALCULATIONS", {name: CALCULATIONS[name]})

    def failed(path):
        record = metrolab.evaluate(metrolab.load(path), trials=0)
        return [figure.column for figure in selftest._second_calculations({name: record}) if not figure.confirmed]

    assert failed(shipped.budget(name)) == []
    assert failed(edited(name, ('"rectangular"', '"triangular"'))) == ["c_Cd.u"]
