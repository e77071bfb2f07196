import pytest

import metrolab


def test_a_heading_is_read_by_the_units_of_the_budget_at_hand(here):
    """The same heading is first met by a budget in which the word is no unit."""
    (here / "samples.csv").write_text("id,x (dollop)\nA,100\n")
    tables = {"outputs": {"x": "mL"}, "inputs": {"x": "1.00(1) mL"}}
    with pytest.raises(metrolab.InputError, match="dollop"):
        metrolab.batch(metrolab.build(**tables), "samples.csv", trials=0)
    results = metrolab.batch(metrolab.build(**tables, units={"dollop": "0.05 mL"}), "samples.csv", trials=0)
    assert results["value"].tolist() == pytest.approx([5.0])
