import pytest

from metrolab import adapters
from metrolab.adapters.dcc import certified_value
from metrolab.adapters.dcc.coverage import require_certified_k
from metrolab.adapters.doubts import Doubt
from metrolab.adapters.readings import Request
from metrolab.adapters.tables.preview import preview
from metrolab.errors import InputError
from tests.adapters.dcc.simulated import certificate, quantity, table, thermometer, xml_list

OWN_BUDGET = """
format = 1
series = { file = "points.csv", at = "nominal" }
equations = { E = "t_x - t_ref" }
outputs = { E = "K" }
inputs = { t_x = { unit = "degC", u = "0.03 K" }, t_ref = { unit = "degC", u = "0.04 K" } }
"""


@pytest.fixture
def read(tmp_path):
    def read_column(data, column, **keys):
        (tmp_path / "SIM.XML").write_bytes(data)
        return adapters.read(Request(file="SIM.XML", column=column, **keys), tmp_path)

    return read_column


def test_each_result_has_its_uncertainties_beside_it(read):
    data = certificate(thermometer())
    assert read(data, "k").values == [2, 2, 3]
    assert read(data, "u(Messabweichung)").values == pytest.approx([0.01, 0.02, 0.03])
    assert "not checked" in read(data, "Referenz").findings[0].text


def test_expanded_uncertainties_with_several_k_are_warned_of(read):
    data = certificate(thermometer())
    assert read(data, "U").findings[-1].code == "dcc-several-k"
    assert read(data, "U", last_row=2).findings[-1].code == "dcc-coverage-factor"


@pytest.mark.parametrize(("unit", "first"), [(None, 0.1), ("degC", 0.1), ("mK", 100), ("degF", 0.18)])
def test_an_error_stays_a_difference_in_any_unit(read, unit, first):
    assert read(certificate(thermometer()), "Messabweichung", unit=unit).values[0] == pytest.approx(first)


def test_a_unit_for_each_point_is_converted(read):
    data = certificate(table(quantity("V", xml_list("100 1", r"\milli\volt \volt", "0.1 0.002"))))
    assert read(data, "V").values == [100, 1000]
    assert read(data, "U").values == [0.1, 2]


def test_a_missing_number_is_not_skipped(read):
    with pytest.raises(InputError, match="point 2: it has no value"):
        read(certificate(thermometer(errors="0.1 NaN 0.3")), "Messabweichung")


def test_two_states_are_offered_as_sheets(read):
    data = certificate(thermometer("as found"), thermometer("as left", "0 0 0.01"))
    with pytest.raises(Doubt) as caught:
        read(data, "Messabweichung")
    assert [read(data, "Messabweichung", **choice.keys).values[2] for choice in caught.value.choices] == [0.4, 0.01]
    assert read(data, "Messabweichung", sheet="as left").values[2] == 0.01


def test_every_ptb_example_is_shown_without_a_warning(shared):
    paths = list((shared / "cases/dcc").glob("*.xml"))
    assert paths
    for path in paths:
        shown = preview(path, Request(file=path.name))
        assert shown.stop is None
        assert not any(column.stop for column in shown.columns)
        assert {finding.level for column in shown.columns for finding in column.findings} == {"note"}


def test_where_chooses_points(read):
    assert read(certificate(thermometer()), "U", where={"Referenz": 50}).values == [0.04]


def test_a_dcc_of_our_own_is_read_in_the_same_way(here, cli):
    (here / "points.csv").write_text("nominal [degC],t_x [degC],t_ref [degC]\n0,0.1,0\n50,50.3,50\n", encoding="utf-8")
    (here / "own.toml").write_text(OWN_BUDGET, encoding="utf-8")
    assert cli("run", "own.toml", "--out", "out", "--format", "dcc").status == 0
    (path,) = (here / "out").glob("*.xml")
    assert adapters.read(Request(file=str(path), column="E"), here).values == pytest.approx([0.1, 0.3])
    assert certified_value(path.read_bytes(), "E", "50 degC").u == pytest.approx(0.05)


def test_expanded_uncertainties_are_taken_only_with_their_own_k(read):
    data = certificate(thermometer())
    require_certified_k(read(data, "U", last_row=2), 2)
    require_certified_k(read(data, "u"), None)
    for last_row, k in [(2, 3), (2, None), (3, 2)]:
        with pytest.raises(InputError, match=r'"u\(Messabweichung\)"'):
            require_certified_k(read(data, "U", last_row=last_row), k)


def test_standard_uncertainties_are_not_divided_by_k_again(read):
    with pytest.raises(InputError, match="holds standard uncertainties"):
        require_certified_k(read(certificate(thermometer()), "u"), 2)
