"""The DCC, against PTB's schema and rules."""

import csv

import pytest
from dcclib.validation import SchematronValidator
from dsi_unit import DsiUnit
from lxml import etree

import metrolab
from metrolab import shipped
from tests.conftest import BUDGETS

CALIBRATIONS = ["thermometer", "balance", "multimeter", "pipette"]
DRAFTS = [
    "rod-water",
    "gum-h3-thermometer",
    "new-custom",
    "gum-h2-impedance",
    "jcgm101-9.4-loss-x0.000-r0",
    "drop-ageing",
    "pendant-water",
]


def dcc(budget, folder):
    return metrolab.evaluate(budget, trials=5000).save(folder, ["dcc"])[1]


def by_role(root, role, tag="valueXMLList"):
    return [
        float(number)
        for quantity in root.xpath(f"//*[@refType='basic_{role}']")
        for number in quantity.findtext(f".//{{*}}{tag}").split()
    ]


def broken_rules(path):
    outcome = SchematronValidator.for_dcc().validate_file(str(path))
    return [
        report.text for report in (*outcome.failed_assertions, *outcome.successful_reports) if report.role == "error"
    ]


@pytest.mark.parametrize("name", [*CALIBRATIONS, *DRAFTS, "water-bubble-pressure"])
def test_it_meets_the_schema(shared, here, name):
    tree = etree.parse(dcc(metrolab.load(shipped.budget(name)), here))
    etree.XMLSchema(etree.parse(shared / "dcc/dcc/v3.3.0.xsd")).assertValid(tree)
    units = {element.text for element in tree.iter("{*}unit", "{*}unitXMLList")}
    assert units
    assert [unit for unit in units if not DsiUnit(unit).valid] == []


@pytest.mark.parametrize("name", [*CALIBRATIONS, "water-bubble-pressure"])
def test_it_passes_the_schematron_rules_and_verifies(here, name):
    path = dcc(metrolab.load(shipped.budget(name)), here)
    assert broken_rules(path) == []
    assert metrolab.verify(path).differences == []
    path.write_bytes(path.read_bytes().replace(b">DE<", b">UK<"))
    assert broken_rules(path)
    assert not metrolab.verify(path)


def test_a_unit_outside_the_si_is_declared_and_points_may_state_monte_carlo(shared, here):
    budget = metrolab.build(
        inputs={"P": "1.0(1) dBm"},
        outputs={"P": "dBm"},
        series=[{"at": f"{f} MHz", "inputs": {"P": {"value": f"{f} dBm"}}} for f in (1, 2)],
        evaluation={"interval": "symmetric"},
        certificate={"country": "DE"},
    )
    path = dcc(budget, here)
    etree.XMLSchema(etree.parse(shared / "dcc/dcc/v3.3.0.xsd")).assertValid(etree.parse(path))
    assert broken_rules(path) == []


def test_it_holds_every_point_under_its_role(here):
    root = etree.parse(dcc(metrolab.load(BUDGETS / "calibration/thermometer.toml"), here))
    with (BUDGETS / "calibration/thermometer.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.reader(file) if not row[0].startswith("#")][1:]
    nominal, reference, indication, error = (
        by_role(root, role) for role in ("nominalValue", "referenceValue", "measuredValue", "measurementError")
    )
    assert nominal == list(dict.fromkeys(float(row[0]) for row in rows))
    assert error == pytest.approx([x - y for x, y in zip(indication, reference, strict=True)], abs=1e-9)
    assert by_role(root, "measurementError", "valueExpandedMUXMLList") == [0.05] * 5
    assert by_role(root, "toleranceLimitUpper") == [0.1] * 5
    assert by_role(root, "acceptanceLimitLower") == pytest.approx([-0.05] * 5)
    assert root.findtext(".//{*}conformityXMLList").split() == ["fail" if abs(e) > 0.05 else "pass" for e in error]


def test_a_country_that_the_rules_reject_is_named(here):
    with pytest.raises(metrolab.InputError, match='"GB"') as refusal:
        dcc(metrolab.build(inputs={"x": "1.0(1)"}, outputs={"x": ""}, certificate={"country": "UK"}), here)
    assert refusal.value.path == ("certificate", "country")
