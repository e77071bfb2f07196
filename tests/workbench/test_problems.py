"""An error of the budget is shown at the field that it is about."""

from pathlib import Path

import pytest

from metrolab.errors import InputError
from metrolab.workbench import problems
from metrolab.workbench.editing import toml_text
from metrolab.workbench.evaluations import Evaluations
from metrolab.workbench.folder import Folder

BUDGET = 'format = 1\noutputs.x = "m"\n'


def problem_of(evaluations):
    evaluated = evaluations.at_once("b.toml")
    data = toml_text.parse(evaluated.snapshot.text)
    return problems.located(evaluated.error, evaluations.folder.path("b.toml"), data)


@pytest.mark.parametrize(
    ("entry", "keys"),
    [
        ('{ value = "1 m", u = "1 zork" }', ("inputs", "x", "u")),
        ('{ value = "1 m", components = [{ u = "1 mm" }, { u = "1 zork" }] }', ("inputs", "x", "components", 1, "u")),
    ],
)
def test_an_error_stands_at_its_key_and_does_not_name_it_again(tmp_path, entry, keys):
    (tmp_path / "b.toml").write_text(f"{BUDGET}inputs.x = {entry}\n")
    problem = problem_of(Evaluations(Folder(tmp_path)))
    assert problem.keys == keys
    assert problem.message.startswith("inputs.x")
    assert "zork" in problem.remedy
    assert "inputs.x" not in problem.remedy


def test_a_message_that_only_reads_like_a_key_is_not_taken_for_one():
    error = InputError("it is empty.").at("unit").at_key("inputs", "x")  # a file that is named "unit"
    problem = problems.located(error, Path("b.toml"), {"inputs": {"x": {}}})
    assert problem.keys == ("inputs", "x")
    assert problem.remedy == "unit: it is empty."


def test_a_key_without_a_field_is_named_at_its_table():
    error = InputError("it is unknown.").at_key("inputs", "x", "vaule")
    problem = problems.located(error, Path("b.toml"), {"inputs": {"x": {"vaule": 1}}})
    assert problem.keys == ("inputs", "x")
    assert problem.remedy == "inputs.x.vaule: it is unknown."


def test_the_remembered_refusal_of_a_file_is_the_same_each_time(tmp_path):
    (tmp_path / "x.csv").write_text("a (m),b (m)\n1.0,2.0\n1.1,2.1\n")
    (tmp_path / "b.toml").write_text(f'{BUDGET}inputs.x.readings.file = "x.csv"\n')
    evaluations = Evaluations(Folder(tmp_path))
    first = problem_of(evaluations)
    assert first.table == ("inputs", "x", "readings")
    assert first.choices
    assert problem_of(evaluations) == first
