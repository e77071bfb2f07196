import inspect
import tomllib

import pytest

import metrolab
from metrolab.records.schema import BudgetFile
from tests.conftest import ROOT


def test_the_public_interface():
    def parameters(function):
        return " ".join(inspect.signature(function).parameters)

    assert {
        name: parameters(getattr(metrolab, name)) for name in metrolab.__all__ if name.islower() and name != "units"
    } == {
        "batch": "budget table trials seed columns ignore out formats final executor progress where",
        "build": (
            "model title method options units equations outputs inputs lines curves correlations series evaluation "
            "specification reference certificate tables"
        ),
        "evaluate": "budget trials seed executor progress",
        "fit_polynomial": "tolerance q",
        "improve": "budget target output",
        "load": "path",
        "load_record": "path",
        "model": "inputs outputs plain",
        "validate": "formula tolerance q",
        "verify": "path raw model trust",
    }
    assert [name for name in metrolab.__all__ if name.istitle() or name == "InputError"] == [
        "Budget", "Context", "Figure", "Finding", "Grid", "InputError", "Layer", "Method", "Model", "Options",
        "Readings", "Record", "Request", "Result", "Section", "Setup", "Verification",
    ]  # fmt: skip
    assert parameters(metrolab.Record.save) == "self folder formats final templates"


def test_build_has_a_keyword_for_each_key_of_a_budget():
    assert set(BudgetFile.__struct_fields__) - {"format"} <= set(inspect.signature(metrolab.build).parameters)


def test_a_labs_method_and_adapter_by_entry_point(here, cli, monkeypatch):
    """The example of docs/architecture.md, installed as a package would be."""
    from tests.test_docs import fenced

    blocks = fenced("architecture.md")
    (here / "mylab.py").write_text(blocks["mylab.py"], encoding="utf-8")
    (here / "plate.toml").write_text(blocks["plate.toml"], encoding="utf-8")
    (here / "force.json").write_text(blocks["force.json"], encoding="utf-8")
    (info := here / "mylab-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mylab\nVersion: 1\n")
    points = blocks["pyproject.toml"].replace("project.entry-points.", "").replace('"', "")
    (info / "entry_points.txt").write_text(points)
    monkeypatch.syspath_prepend(here)
    done = cli("run", "plate.toml", "--json", "--out", "out", "--format", "html,pdf,dcc")
    assert done.json()["results"]["sigma"]["value"] == pytest.approx(2.91 / 0.04)
    assert [cli("verify", path).status for path in (here / "out").iterdir()] == [0] * 4


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
    present = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "metrolab").rglob("__init__.py")}
    assert set(listed) == present | {"metrolab.budgets", "metrolab.reference_tables", "metrolab.reports"}
