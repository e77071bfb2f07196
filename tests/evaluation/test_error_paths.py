"""An error of the evaluation carries the keys of the budget that are at fault."""

import pytest

import metrolab
from metrolab import InputError

EXACT = {"inputs": {"x": "1 m"}, "outputs": {"x": "m"}}
EXACT_REFERENCE = {"value": "2 m", "expanded": "0 m"}
NONLINEAR_DECISION = {
    "inputs": {"a": {"value": 0, "u": 1}},
    "equations": {"x": "a**2"},
    "outputs": {"x": ""},
    "specification": {"upper": 9, "rule": "guard-band"},
}


@pytest.mark.parametrize(
    ("tables", "path", "message"),
    [
        ({"evaluation": {"k": 2, "coverage": 0.95}}, ("evaluation",), "evaluation: it has both"),
        ({"evaluation": {"coverage": 400}}, ("evaluation", "coverage"), "evaluation: coverage: "),
        ({"evaluation": {"interval": "shortest"}}, ("evaluation", "interval"), "evaluation.interval: it needs"),
        (NONLINEAR_DECISION, ("specification",), "specification: the model of x"),
        ({"reference": EXACT_REFERENCE}, ("reference", "expanded"), "reference.expanded: "),
        ({"series": [{"at": "2 s"}, {"at": "1 s"}]}, ("series",), "series: `at` does not rise"),
        (
            {"series": [{"at": "1 s"}, {"at": "2 s"}], "reference": EXACT_REFERENCE},
            ("reference", "expanded"),
            "series[1]: reference.expanded: ",
        ),
    ],
)
def test_the_path_indexes_the_budget(tables, path, message):
    budget = metrolab.build(**(EXACT | tables))
    with pytest.raises(InputError) as caught:
        metrolab.evaluate(budget, trials=0)
    assert caught.value.path == path
    assert str(caught.value).startswith(message)


def test_a_listed_point_without_a_finite_u_is_the_key_at_fault():
    budget = metrolab.build(
        inputs={"x": {"value": 1, "u": 0.1}},
        equations={"y": "sqrt(x)"},
        outputs={"y": ""},
        series=[{"at": 1, "inputs": {"x": 1}}, {"at": 2, "inputs": {"x": 0}}],
    )
    with pytest.raises(InputError, match=r"^series\[2\]: ") as caught:
        metrolab.evaluate(budget, trials=0)
    assert caught.value.path == ("series", 1)
