"""What `@model` accepts, and what it keeps of the function."""

import inspect
import pickle
import pydoc

import pint
import pytest

import metrolab
from metrolab import InputError
from metrolab.models.python.model import Model

LAB_UNITS = pint.UnitRegistry(system="cgs", on_redefinition="ignore")
LAB_UNITS.formatter.default_format = "~P"
LAB_UNITS.define("smoot = 1.7018 m")
LAB_UNITS.define("ppb = 1e-12")


def tension(force, length: float = 1.0):
    """Return the force on a unit of length."""
    return force / length


@pytest.mark.parametrize("units", [metrolab.units, LAB_UNITS], ids=["ours", "the lab's"])
def test_units_may_be_objects_of_any_registry(units):
    declare = metrolab.model(inputs={"force": units.mN, "length": "mm"}, outputs={"sigma": units.mN / units.m})
    budget = metrolab.build(declare(tension), inputs={"force": "2.90(1) mN", "length": "4 cm"})
    sigma = metrolab.evaluate(budget, trials=0).results["sigma"]
    assert (sigma.value, sigma.u) == pytest.approx((72.5, 0.25))
    assert "mN/m" in sigma.statement


@pytest.mark.parametrize(
    "text",
    [
        "degC",
        "degF",
        "delta_degC",
        "degree",
        "rpm",
        "percent",
        "",
        "dB",
        "dBm",
        "J/(kg*K)",
        "V/Hz**0.5",
        "ft",
        "kg/m**3",
        "1/s**2",
        "mV/degC",
    ],
)
def test_a_unit_object_means_what_its_text_means(text):
    model = Model(lambda x: x, {"x": LAB_UNITS.Unit(text)}, {"y": text})
    from_object = model.inputs["x"]
    from_text = model.outputs["y"]
    for name in ("scale", "offset", "dimension", "level", "turns", "radians", "is_difference"):
        assert getattr(from_object, name) == getattr(from_text, name)


@pytest.mark.parametrize("name", ["smoot", "ppb"])
def test_a_unit_that_only_the_labs_registry_defines_so_is_refused(name):
    with pytest.raises(InputError, match=f"inputs.x: '{name}' is not a unit that metrolab defines as"):
        metrolab.model(inputs={"x": LAB_UNITS.Unit(name)}, outputs={"y": "m"})(lambda x: x)


def test_a_model_keeps_the_functions_name_docstring_and_signature():
    declared = metrolab.model(inputs={"force": "mN", "length": "mm"}, outputs={"sigma": "mN/m"})(tension)
    for model in (declared, pickle.loads(pickle.dumps(declared))):
        assert model.__name__ == "tension"
        assert inspect.signature(model) == inspect.signature(tension)
        page = pydoc.plain(pydoc.render_doc(model))
        assert "tension(force, length: float = 1.0)" in page
        assert "Return the force on a unit of length." in page


@pytest.mark.parametrize(
    ("inputs", "function", "remedy"),
    [
        (["x"], abs, "Pass a dict of names and units"),
        ({0: "m"}, abs, "Pass names as text"),
        ({"x": None}, abs, "inputs.x: .* Pass text such as"),
        ({"x": 1}, abs, '"" for a pure number'),
        ({"x": 2 * LAB_UNITS.m}, abs, "of type Quantity"),
        ({"x": "m"}, "2*x", "must be a function"),
    ],
)
def test_a_wrong_type_is_told_what_to_pass(inputs, function, remedy):
    with pytest.raises(InputError, match=remedy):
        metrolab.model(inputs=inputs, outputs={"y": "m"})(function)


def test_a_model_is_not_trusted_for_the_name_of_its_module():
    def wrong(x):
        return x * x

    wrong.__module__ = "metrolab.methods.wrong"
    with pytest.raises(InputError, match="comes out in"):
        metrolab.model(inputs={"x": "m"}, outputs={"y": "m"})(wrong)
