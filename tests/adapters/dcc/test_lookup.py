import itertools
import re

import pytest

from metrolab.adapters.dcc import certified_value, is_dcc
from metrolab.adapters.dcc.dsi_units import read_unit
from metrolab.errors import InputError
from tests.adapters.dcc.simulated import certificate, expanded, quantity, real, si, table, thermometer, xml_list


def warnings(value):
    return [finding.code for finding in value.findings if finding.level == "warning"]


def offered(data, *arguments):
    with pytest.raises(InputError, match="to one of") as caught:
        certified_value(data, *arguments)
    return re.findall(r'(?:: |; )"([^"]+)"', str(caught.value))


@pytest.mark.parametrize(
    ("file", "output", "at", "expected"),
    [
        ("dcc_gp_temperature_typical_v12.xml", None, "175.103 degC", (0.107, "K", 0.061, 2)),
        ("dcc_gp_temperature_typical_v12.xml", "Messabweichung", "593.154 K", (-0.084, "K", 0.061, 2)),
        ("dcc_gp_temperature_typical_v12.xml", "basic_measurementError", "91.5764 degF", (0.072, "K", 0.061, 2)),
        ("siliziumkugel_2_4_0.xml", "Masse", None, (1.00007841, "kg", 5e-8, 2)),
        ("dcc-vacuumlab-CDG.xml", "correction factor", "0.2665 mbar", (0.9907, "", 0.0059, 2)),
    ],
)
def test_ptb_examples(shared, file, output, at, expected):
    found = certified_value((shared / "cases/dcc" / file).read_bytes(), output, at)
    assert (found.value, found.unit, found.U, found.k) == expected
    assert warnings(found) == []
    assert "not checked" in found.findings[0].text


@pytest.mark.parametrize(
    ("written", "symbols", "is_doubtful"),
    [
        (r"\kilogram\metre\tothe{2}\ampere\tothe{-2}\second\tothe{-3}", "Ω", False),
        (r"\kilogram\per\metre\per\second\tothe{2}", "Pa", False),
        (r"\milli\kelvin", "mK", False),
        (r"\centi\metre\tothe{3}", "cm^3", False),
        (r"\degreeCelsius", "°C", False),
        (r"\one", "", False),
        ("|dBm", "dBm", False),
        ("/kilogram", "kg", True),
        ("mg", "mg", True),
        (r"\joule\per\kilogram\kelvin", "J/(kg·K)", True),
    ],
)
def test_units(written, symbols, is_doubtful):
    assert read_unit(written) == (symbols, is_doubtful)


def test_a_misspelt_unit_is_warned_of_and_an_unknown_one_stops_only_its_own_quantity():
    data = certificate(
        quantity("m", real(1, "/kilogram", expanded(0.1))), quantity("x", real(1, r"\kilogrm", expanded(0.1)))
    )
    assert warnings(certified_value(data, "m")) == ["dcc-unit-misspelt"]
    with pytest.raises(InputError, match="kilogrm"):
        certified_value(data, "x")


INTERVAL = {"intervalMin": 9.5, "intervalMax": 10.3, "coverageProbability": 0.95}
NEWER = "measurementUncertaintyUnivariate"
RELATIVE = (
    "<dcc:relativeUncertainty><dcc:relativeUncertaintySingle><si:value>4</si:value><si:unit>\\percent</si:unit>{}"
)
RELATIVE += "</dcc:relativeUncertaintySingle></dcc:relativeUncertainty>"


@pytest.mark.parametrize(
    ("element", "k"),
    [
        (real(10, r"\volt", expanded(0.4)), 2),
        (real(10, r"\volt", si(NEWER, si("expandedMU", valueExpandedMU=0.8, coverageFactor=4))), 4),
        (real(10, r"\volt", si(NEWER, si("standardMU", valueStandardMU=0.2))), None),
        (real(10, r"\volt", si(NEWER, si("coverageIntervalMU", valueStandardMU=0.2, **INTERVAL))), None),
        (real(10, r"\volt", si("coverageInterval", standardUnc=0.2, **INTERVAL)), None),
        (si("constant", value=10, unit=r"\volt", uncertainty=0.2), None),
        (si("hybrid", real(1e4, r"\milli\volt"), real(10, r"\volt", expanded(0.4))), 2),
        (real(10, r"\volt") + RELATIVE.format(expanded(4)), 2),
        (real(10, r"\volt", expanded(0.4)) + RELATIVE.format(""), 2),
    ],
)
def test_forms_of_uncertainty(element, k):
    found = certified_value(certificate(quantity("V", element)))
    assert (found.value, found.unit, found.k) == (10, "V", k)
    assert found.u == pytest.approx(0.2)
    assert (found.number, found.issuer) == ("SIM-1", "Simulated laboratory")


@pytest.mark.parametrize(
    ("element", "cause"),
    [
        (real(10, r"\volt") + RELATIVE.format(""), "without a coverage factor"),
        (real("1,5", r"\volt", expanded(1)), "not a usable number"),
        (real("NaN", r"\volt", expanded(1)), "no value"),
        (real(1, r"\volt", expanded(-1)), "negative"),
        (real(1, r"\volt", expanded(1, k=0)), "coverage factor"),
        (xml_list("1 2 3", r"\volt", "1 2"), "3 values, but 2"),
    ],
)
def test_unusable_quantities_stop(element, cause):
    with pytest.raises(InputError, match=cause):
        certified_value(certificate(quantity("V", element)))


def test_members_of_a_list_share_its_unit_and_uncertainty_unless_they_have_their_own():
    members = [si("real", value=1), si("real", si(NEWER, si("standardMU", valueStandardMU=0.3)), value=2)]
    values = si("list", si("realList", si("listUnivariateUnc", expanded(0.2)), *members, listUnit=r"\gram"))
    data = certificate(quantity("m", values))
    assert [certified_value(data, at=point).u for point in offered(data)] == [0.1, 0.3]


def test_an_error_in_celsius_is_a_difference():
    found = certified_value(certificate(thermometer()), at="373.15 K")
    assert (found.value, found.unit, found.U, found.k, found.is_difference) == (0.4, "K", 0.09, 3, True)


def test_an_error_in_any_language_is_known_by_its_columns():
    celsius = r"\degreecelsius"
    columns = [quantity("a", xml_list("20 80", celsius)), quantity("b", xml_list("20.1 80.3", celsius))]
    error = quantity("偏差", xml_list("0.1 0.3", celsius, "0.1"))
    assert certified_value(certificate(table(*columns, error)), at="80 degC").unit == "K"
    assert warnings(certified_value(certificate(table(columns[0], error)), at="80 degC")) == ["dcc-may-be-difference"]


def test_three_columns_index_hundreds_of_points():
    grid = list(itertools.product([1, 10, 100], [1, 2, 5, 10, 100], range(10, 310, 10)))
    ranges, levels, frequencies = (" ".join(map(str, column)) for column in zip(*grid, strict=True))
    numbers = " ".join(str(row + 1) for row in range(len(grid)))
    data = certificate(
        table(
            quantity("Faixa", xml_list(ranges, r"\volt")),
            quantity("Tensão", xml_list(levels, r"\volt")),
            quantity("Frequência", xml_list(frequencies, r"\kilo\hertz")),
            quantity("Diferença", xml_list(numbers, r"\micro\volt\volt\tothe{-1}", numbers, numbers)),
        )
    )
    assert certified_value(data, at=["10 V", "1000 mV", "0.2 MHz"]).k == grid.index((10, 1, 200)) + 1
    assert certified_value(data, at=["200 kHz", "1 V", "10 V"]).k == grid.index((1, 10, 200)) + 1
    with pytest.raises(InputError, match="has 15 points at"):
        certified_value(data, at="200 kHz")


def test_a_list_for_each_point_is_one_table():
    rows = [
        table(quantity("nominal", real(mass, r"\gram")), quantity("m", real(mass + 0.5, r"\gram", expanded(1))))
        for mass in (10, 20)
    ]
    assert certified_value(certificate(*rows), at="0.02 kg").value == 20.5


def test_two_states_are_listed_even_if_only_one_has_the_point():
    data = certificate(thermometer("as found"), thermometer("as left", "0 0 0.01", "0 50.01 100"))
    assert [certified_value(data, output, "100 degC").value for output in offered(data, None, "50 degC")] == [0.4, 0.01]


def test_no_near_point_is_taken_and_each_point_that_is_offered_works():
    data = certificate(thermometer(references="0 50 0"))
    assert [certified_value(data, at=point).value for point in offered(data, None, "50.1 degC")] == [0.1, 0.2, 0.4]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (certificate(thermometer()).replace(b"<!-- simulated -->", b'<!DOCTYPE a [<!ENTITY b "c">]>'), "DOCTYPE"),
        (certificate("<dcc:list>" * 200 + "</dcc:list>" * 200), "deep"),
        (certificate(thermometer())[:-40], "not well-formed"),
        (certificate(quantity("&undefined;")), "not well-formed"),
        (b"<html/>", "not a Digital"),
    ],
    ids=range(5),
)
def test_unsafe_or_damaged_xml_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        certified_value(data)


def test_a_dcc_is_known_by_its_root_in_any_encoding():
    data = certificate(thermometer()).decode().replace("utf-8", "utf-16").encode("utf-16")
    assert is_dcc(data)
    assert certified_value(data, at="0 degC").value == 0.1
    assert not is_dcc(b"<html><digitalCalibrationCertificate>")


def test_a_word_in_at_names_the_table():
    data = certificate(thermometer("as found"), thermometer("as left", "0 0 0.01"))
    assert certified_value(data, "Messabweichung", ["100 degC", "as left"]).value == 0.01


def test_ranges_as_text_are_quantities_and_degrees_of_freedom_index_nothing():
    data = certificate(
        table(
            quantity("Faixa", "<dcc:charsXMLList>220_mV 2.2V 2.2V</dcc:charsXMLList>"),
            quantity("Tensão", xml_list("0.22 0.22 2.2", r"\volt")),
            quantity("Diferença", xml_list("1 2 3", r"\ppm", "5")),
            quantity("Graus de liberdade", "<dcc:charsXMLList>12.5 inf inf</dcc:charsXMLList>"),
        )
    )
    assert certified_value(data, at=["0.22 V", "0.22 V"]).value == 1
    assert certified_value(data, at=["2.2 V", "220 mV"]).point == "Faixa = 2.2V, Tensão = 0.22 V"


def test_results_before_an_adjustment_are_offered_beside_those_after_it(shared):
    data = (shared / "cases/dcc/dcc_gp_temperature_typical_adjustment_v12.xml").read_bytes()
    after, before = offered(data, "Measurement error", "33.098 degC")
    assert certified_value(data, after, "33.098 degC").value == 0.072
    assert before == "before adjustment / Measurement error"


@pytest.mark.parametrize(("title", "is_difference"), [("Correction", True), ("Corrected temperature", False)])
def test_a_correction_in_kelvins_is_a_difference(title, is_difference):
    found = certified_value(certificate(quantity(title, real(4.2, r"\kelvin", expanded(0.1)))))
    assert found.is_difference == is_difference
    assert warnings(found) == []


@pytest.mark.parametrize(("at", "error"), [(0, 0.1), (100.0, 0.4), ("50", 0.2), ([50], 0.2)])
def test_a_bare_number_is_in_the_unit_of_the_points(at, error):
    assert certified_value(certificate(thermometer()), at=at).value == error


def test_a_bare_number_is_refused_where_the_points_have_several_units():
    reference = quantity("Reference", si("hybrid", xml_list("1 1000", r"\gram"), xml_list("0.001 1", r"\kilogram")))
    data = certificate(table(reference, quantity("Error", xml_list("1 2", r"\milli\gram", "0.1"))))
    with pytest.raises(InputError, match="several units"):
        certified_value(data, at=1)
    assert certified_value(data, at="1 kg").value == 2


def test_points_that_differ_in_the_eleventh_digit_are_told_apart():
    frequencies = quantity("f", xml_list("10000000.001 10000000.002", r"\hertz"))
    data = certificate(table(frequencies, quantity("Level", xml_list("1 2", r"\volt", "0.1"))))
    assert certified_value(data, at="10.000000002 MHz").value == 2
    with pytest.raises(InputError, match="no point at"):
        certified_value(data, at="10000000.003 Hz")
