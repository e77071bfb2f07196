"""Every format states the roles, the percentages and the figures that the record holds, and no others."""

import io
import re
import tomllib

import openpyxl
import pytest
from lxml import etree
from msgspec.structs import replace

import metrolab
from metrolab.records import storage
from metrolab.records.record import StatedFigure
from metrolab.reporting import sealing
from metrolab.reporting.documents.certificate import assembly
from metrolab.reporting.formats import dcc, terminal, xlsx
from tests.conftest import BUDGETS, ROOT

CASES = ROOT / "tests/cases/budgets"
LIMIT = StatedFigure(value=0.012345, unit="mg/L", description="Limit of detection")


def evaluated(case, **changes):
    tables = tomllib.loads(next(CASES.glob(f"{case}-*.toml")).read_text("utf-8"))
    del tables["format"]
    return metrolab.evaluate(metrolab.build(**tables | changes), trials=0)


def declared(role, indication, reference, **changes):
    output = {"unit": "mV", "role": role, "indication": indication, "reference": reference}
    return evaluated(23, outputs={"C": output}, **changes)


def page(record):
    return " ".join(text for _, text in sealing.printed(record)[sealing.FULL])


def screen(record):
    return " ".join(terminal.render(assembly.summary(record)).split())


def xml(record):
    return etree.fromstring(dcc.render(record, assembly.certificate(record), storage.encode(record)))


def xml_text(record):
    return " ".join(xml(record).xpath("//*[local-name()='content']/text()"))


def summary_rows(record):
    return list(openpyxl.load_workbook(io.BytesIO(xlsx.render(record)))["Results"].values)


def workbook_text(record):
    return " ".join(str(cell) for row in summary_rows(record) for cell in row)


def ref_types(record):
    quantities = xml(record).xpath("//*[local-name()='list']/*[local-name()='quantity']")
    return {quantity.findtext("{*}name/{*}content"): quantity.get("refType") for quantity in quantities}


def require_valid(root, shared):
    etree.XMLSchema(etree.parse(shared / "dcc/dcc/v3.3.0.xsd")).assertValid(root)


FORMATS = pytest.mark.parametrize("text_of", [page, screen, xml_text, workbook_text])


@FORMATS
@pytest.mark.parametrize("word", ["indication", "reference", "error", "correction"])
def test_an_undeclared_role_is_not_stated(text_of, word):
    assert not re.search(rf"\b{word}\b", text_of(evaluated(23)), re.IGNORECASE)


def test_an_undeclared_series_shows_its_inputs_under_their_own_names():
    record = evaluated(23)
    assert "V_x / V V_ref / V C / mV" in screen(record)
    assert ref_types(record) == {"at": "basic_nominalValue", "C": None, "V_x": None, "V_ref": None}


def test_a_correction_is_never_tagged_as_an_error(shared):
    record = declared("correction", "V_x", "V_ref")
    assert "Indication\nV_x / V Reference\nV_ref / V" in page(record)
    expected = {"at": "basic_nominalValue", "C": None, "V_x": "basic_measuredValue", "V_ref": "basic_referenceValue"}
    assert ref_types(record) == expected
    require_valid(xml(record), shared)


@FORMATS
def test_the_sign_of_a_correction_is_said_in_words(text_of):
    words = "Correction, C, positive where the reference V_ref exceeds the indication V_x"
    assert words in text_of(declared("correction", "V_x", "V_ref"))


@FORMATS
def test_the_base_of_a_percentage_is_said_in_words(text_of):
    record = declared("correction", "V_x", "V_ref", specification={"tolerance": "0.1 %", "rule": "simple"})
    assert "In the limits, a percentage or other relative amount is of the indication V_x." in text_of(record)


def test_limits_without_a_percentage_draw_no_sentence():
    assert "percentage" not in page(evaluated(29))


def test_each_point_keeps_its_own_limits_in_the_dcc(shared):
    root = xml(evaluated(29))
    limits = []
    for points in root.iter("{*}list"):
        by_type = {each.get("refType"): each.findtext(".//{*}valueXMLList") for each in points.iter("{*}quantity")}
        limits.append(
            [by_type.get(f"basic_{key}") for key in ("nominalValue", "toleranceLimitLower", "toleranceLimitUpper")]
        )
    assert limits == [["1.0", None, "2.0"], ["2.0", "1.0", "3.0"]]
    require_valid(root, shared)


def test_the_symbol_that_names_the_points_keeps_its_case(here):
    (here / "points.csv").write_text("p / bar,x / V\n1,1.1\n2,2.1\n")
    (here / "gauge.toml").write_text(
        'format = 1\nseries = { file = "points.csv", at = "p" }\noutputs.x = "V"\n'
        'inputs.x = { unit = "V", u = "0.1 V" }\n'
    )
    text = page(metrolab.evaluate(metrolab.load(here / "gauge.toml"), trials=0))
    assert "p / bar" in text
    assert "P / bar" not in text


def with_figures(record, *at_points):
    points = [replace(point, figures=figures) for point, figures in zip(record.series.points, at_points, strict=True)]
    return replace(record, figures=at_points[-1], series=replace(record.series, points=points))


def test_a_figure_is_stated_once_in_every_format(shared):
    record = with_figures(evaluated(29), {"cal_detection": LIMIT}, {"cal_detection": LIMIT})
    assert page(record).count("cal_detection 0.0123 mg/L") == 1
    assert "cal_detection 0.0123 mg/L Limit of detection" in screen(record)
    assert [row[2:4] for row in summary_rows(record) if row[0] == "cal_detection"] == [(0.012345, "mg/L")]
    root = xml(record)
    assert root.findall(".//{*}result")[-1].findtext(".//{*}value") == "0.012345"
    require_valid(root, shared)


def test_figures_that_differ_are_stated_at_their_points(shared):
    record = with_figures(evaluated(29), {"cal_detection": LIMIT}, {"cal_detection": replace(LIMIT, value=0.5)})
    assert "1 0.0123 2 0.500" in screen(record)
    assert [row[1:3] for row in summary_rows(record) if row[0] == "cal_detection"] == [("1 V", 0.012345), ("2 V", 0.5)]
    root = xml(record)
    values = [each.text for each in root.findall(".//{*}result")[-1].iter("{*}valueXMLList")]
    assert values == ["1.0 2.0", "0.012345 0.5"]
    require_valid(root, shared)


@pytest.mark.parametrize("path", sorted(BUDGETS.rglob("*.toml")), ids=lambda path: path.stem)
def test_every_shipped_budget_declares_its_roles(path):
    outputs = tomllib.loads(path.read_text("utf-8")).get("outputs", {})
    assert [name for name, table in outputs.items() if not isinstance(table, dict) or "role" not in table] == []


def test_outputs_that_differ_in_coverage_each_state_their_own():
    record = metrolab.evaluate(metrolab.load(BUDGETS / "calibration/pipette.toml"), trials=0)
    assert "95.45 % for e_s and 90.1 % for s_r" in screen(record)
