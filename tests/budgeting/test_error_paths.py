"""`InputError.path` leads to the key of the budget that is at fault."""

from pathlib import Path

import pytest

import metrolab
from metrolab import InputError

SOUND = {"inputs": {"x": {"value": "1 V", "u": "1 mV"}}, "equations": {"y": "2*x"}, "outputs": {"y": "V"}}
LIMITS = {"rule": "simple", "upper": "3 V"}
POINTS = {"x": [1, 2, 3, 4], "y": [1.1, 1.9, 3.2, 3.9]}
TWO_INPUTS = {"x": "1.00(1) V", "z": "2.00(1) V"}
FILES = {
    "bare.csv": "x\n1.0\n1.1\n",
    "points.csv": "at (s),x (V)\n1,1.0\n2,1.1\n",
    "amperes.csv": "at (s),x (A)\n1,1.0\n2,1.1\n",
}


def in_input(*keys, **table):
    return {"inputs": {"x": table}}, ("inputs", "x", *keys)


def in_validation(*keys, **table):
    return in_input("validation", *keys, value="1 V", validation={"relative": False} | table)


def in_curve(*keys, **table):
    return {"curves": {"cal": POINTS | table}}, ("curves", "cal", *keys)


def in_specification(*keys, **table):
    return {"specification": LIMITS | table}, ("specification", *keys)


def in_second_point(*keys, **table):
    return {"series": [{"at": 1}, {"at": 2} | table], "specification": LIMITS}, ("series", 1, *keys)


def in_a_series(tables, path):
    """The fault lies outside the points, which give only an estimate."""
    return tables | {"series": [{"at": 1, "inputs": {"x": "1.5 V"}}]}, path


BAD_BUDGETS = [
    # The schema
    ({"titel": "a"}, ("titel",)),
    ({"title": "a\x00"}, ("title",)),
    ({"equations": {"y": 2}}, ("equations", "y")),
    ({"inputs": {"a.b": {"valu": 1}}}, ("inputs", "a.b", "valu")),
    ({"specification": {"upper": 1}}, ("specification", "rule")),
    ({"specification": [LIMITS, {"rule": "simpel"}]}, ("specification", 1, "rule")),
    ({"certificate": {"issued": "soon"}}, ("certificate", "issued")),
    in_input("observations", 1, observations=[1, True]),
    in_input("components", 1, "uu", value=1, components=[{"u": 1}, {"uu": 1}]),
    in_input("u", value=1, u=float("nan")),
    # Inputs
    ({"inputs": {"x": "1 florp"}}, ("inputs", "x")),
    in_input(u=1),
    in_input("value", value="1 florp"),
    in_input("unit", value=1, unit="florp"),
    in_input("u", value="1 V", u="1 kg"),
    in_input("components", 1, "u", value="1 V", components=[{"u": "1 mV"}, {"u": "1 kg"}]),
    in_input("components", 0, "of", value="1 V", components=[{"u": "1 %", "of": "q"}]),
    in_input("observations", 2, observations=["1 V", "2 V", "3 kg"]),
    in_input("observations", observations=["1 V"]),
    in_input("groups", groups=[[1, 2]], unit="V"),
    in_input("groups", groups=[[1, 2], [3]], unit="V"),
    in_input("group_sds", 1, observations=[1, 2], unit="V", group_size=3, group_sds=["1 V", "1 kg"]),
    in_input("pooled_sd", value="1 V", pooled_sd="1 kg", n=2),
    in_input("pooled_dof", value="1 V", pooled_dof=3),
    in_input("readings", readings={"file": "absent.csv"}),
    in_input("readings", readings={"file": "bare.csv"}),
    in_input("result", result={"file": "absent.json"}),
    in_input("scatter", value="1 V", scatter="cal"),
    # Validation data
    in_validation(),
    in_validation("runs", control=[1, 2], runs=3),
    in_validation("control", control=[1]),
    in_validation("control", control={"file": "absent.csv"}),
    in_validation("control_limit", control_limit="5 %"),
    in_validation("groups", 1, 0, groups=[["1 V", "2 V"], ["1 florp", "2 V"]]),
    in_validation("duplicates", 1, duplicates=[[1, 2], [1]]),
    in_validation("proficiency_tests", "results", proficiency_tests={"assigned": [1, 2], "results": [1]}),
    in_validation(
        "reference_material", "certified", reference_material={"results": [1, 2], "certified": "1 kg", "u": 1}
    ),
    # The model
    ({"equations": {"y": "2*q"}}, ("equations", "y")),
    ({"equations": {"y": "z", "z": "y"}}, ("equations",)),
    ({"outputs": {"y": "kg"}}, ("outputs", "y")),
    ({"outputs": {}}, ("outputs",)),
    ({"method": "guesswork"}, ("method",)),
    ({"options": {"a": 1}}, ("options",)),
    ({"method": "bubble-pressure", "options": {"formla": "exact"}}, ("options", "formla")),
    ({"evaluation": {"regions": [["y", "q"]]}}, ("evaluation", "regions", 0)),
    # Correlations
    ({"inputs": TWO_INPUTS, "correlations": [{"inputs": ["x", "z"], "r": 2}]}, ("correlations", 0, "r")),
    ({"correlations": [{"inputs": ["x", "q"], "r": 0.5}]}, ("correlations", 0, "inputs", 1)),
    ({"inputs": TWO_INPUTS, "correlations": [{"inputs": ["x", "z"], "r": 0.5}] * 2}, ("correlations", 1)),
    # Curves
    in_curve("y", y=[1, 2]),
    in_curve("x", 1, x=["1 V", "2 kg", "3 V", "4 V"]),
    in_curve("x", x={"file": "absent.csv"}),
    in_curve("x_unit", x_unit="florp"),
    in_curve("x0", x0="1 kg"),
    in_curve("u_y", u_y="1 kg"),
    in_curve("degree", degree=11),
    in_curve("model", model="a*x + b", start={"a": 1}),
    in_curve("start", "a", model="a*x", start={"a": "1 florp"}),
    ({"lines": {"cal": POINTS | {"slope": "b"}}}, ("lines", "cal")),
    # Requirements
    in_specification("upper", upper="3 kg"),
    in_specification("output", output="q"),
    in_specification("of", of="q"),
    in_specification("guard_band", guard_band="1 mV"),
    in_specification("process", "value", process={"value": "1 florp"}),
    in_specification(lower="4 V"),
    ({"specification": [LIMITS | {"upper": "3 kg"}]}, ("specification", 0, "upper")),
    ({"specification": [LIMITS, LIMITS]}, ("specification", 1)),
    ({"certificate": {"cmc": "1 kg"}}, ("certificate", "cmc")),
    ({"certificate": {"cmc": {"y": "1 kg"}}}, ("certificate", "cmc", "y")),
    ({"certificate": {"country": "Germany"}}, ("certificate", "country")),
    ({"certificate": {"logo": "absent.png"}}, ("certificate", "logo")),
    ({"reference": {"value": "2 V", "expanded": "1 kg"}}, ("reference", "expanded")),
    # A point of a series
    in_second_point("at", at="2 florp"),
    in_second_point("inputs", "x", inputs={"x": "1 florp"}),
    in_second_point("inputs", "x", "value", inputs={"x": {"value": "1 florp"}}),
    in_second_point("inputs", "x", "u", inputs={"x": {"u": "1 kg"}}),
    in_second_point("inputs", "x", "components", 0, "u", inputs={"x": {"components": [{"u": "1 kg"}]}}),
    in_second_point("inputs", "x", "readings", inputs={"x": {"readings": {"file": "absent.csv"}}}),
    in_second_point("tolerance", tolerance="1 kg"),
    in_second_point(lower="4 V"),
    ({"series": [{"at": 1, "upper": "1 V"}]}, ("series", 0)),
    # The rest of a budget that has a series
    in_a_series({"equations": {"y": "2*q"}}, ("equations", "y")),
    in_a_series(*in_input("u", value="1 V", u="1 kg")),
    in_a_series(*in_input("components", 0, "u", value="1 V", components=[{"u": "1 kg"}])),
    in_a_series(*in_input(value="1 V", u="1 mV", half_width="1 mV")),
    in_a_series(*in_specification("upper", upper="3 kg")),
    ({"series": [{"at": 1, "upper": "3 V"}], "specification": LIMITS | {"of": "q"}}, ("specification", "of")),
    # A table of points
    ({"series": {"file": "absent.csv", "at": "at"}}, ("series",)),
    ({"series": {"file": "amperes.csv", "at": "at"}}, ("series",)),
    ({"series": {"file": "points.csv", "at": "at", "group": "run"}}, ("series", "group")),
    ({"series": {"file": "points.csv", "at": "at"}, "outputs": {"y": "kg"}}, ("outputs", "y")),
]


@pytest.fixture
def files(here):
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")


@pytest.mark.parametrize(("tables", "path"), BAD_BUDGETS, ids=[".".join(map(str, path)) for _, path in BAD_BUDGETS])
def test_the_path_leads_to_the_key_at_fault(files, tables, path):
    with pytest.raises(InputError) as raised:
        metrolab.build(**SOUND | tables)
    assert raised.value.path == path


def test_the_budget_that_the_cases_spoil_is_sound(files):
    budget = metrolab.build(**SOUND, specification=LIMITS, series={"file": "points.csv", "at": "at"})
    assert len(budget.points) == 2


def test_the_name_of_the_budget_file_is_in_the_message_but_not_in_the_path(here):
    Path("b.toml").write_text('format = 1\ninputs.x = { value = "1 florp" }\n', encoding="utf-8")
    with pytest.raises(InputError, match=r"^b\.toml: inputs\.x: value: ") as raised:
        metrolab.load("b.toml")
    assert raised.value.path == ("inputs", "x", "value")


def test_the_message_names_the_point_though_the_path_leads_past_it():
    tables, _ = in_a_series({"equations": {"y": "2*q"}}, ())
    with pytest.raises(InputError, match=r"^series\[1\]: equations\.y: "):
        metrolab.build(**SOUND | tables)
