"""Every word of a used column's header is read, is harmless, or is reported."""

import random
import re
from pathlib import Path

import pytest

import metrolab
from metrolab.adapters.doubts import Doubt
from metrolab.adapters.tables.columns.header_words import account
from tests.adapters.tables.reading import read, warnings

CASES = Path(__file__).parents[2] / "cases" / "readings"
NAMES = [
    "Reading 1", "Mass of residue", "Temp", "Value", "Sample A", "p_max", "Net weight", "Mg", "Cu/Zn",
    "Mass at 105 °C", "Pressure drop", "Channel B", "m2", "No. of drops", "Set point", "Std. dev.", "Blank-corrected",
    "Gas flow", "Second run", "pH", "Result", "A260", "Total count", "Mean value", "DryMass",
    "Mass M1", "Mass (run 2)", "Value (as found)", "Temp (sample)",
]  # fmt: skip
# Each is a spelling in a header, the budget's unit, and the size of the first in the second (None if it has none).
SPELLINGS = [
    ("GHZ", "MHz", 1000), ("khz", "Hz", 1000), ("Nm", "N*cm", 100), ("Ncm", "N*m", 0.01),
    ("mPa.s", "Pa*s", 0.001), ("mPas", "Pa*s", 0.001), ("sccm", "slm", 0.001), ("sccm", "mL/min", None),
    ("wt%", "mg/kg", 1e4), ("g", "kg", 0.001), ("% w/w", "g/kg", 10), ("% v/v", "g/kg", None),
    ("% w/v", "g/L", 10), ("MG/L", "ug/L", 1000), ("gpm", "L/min", None), ("UG/L", "mg/L", 0.001),
    ("mg/100 g", "mg/kg", 10), ("ft-lb", "N*m", 1.3558179), ("ftlb", "N*m", None), ("kPa", "mm", None),
    ("ppmv", "%", None), ("mL/min", "L/min", 0.001), ("kilopascal", "Pa", 1000), ("mcg", "mg", None),
    ("m/s", "mm/s", 1000), ("CFU/100 mL", "CFU/mL", 0.01), ("mg/Nm3", "g/L", None), ("KG", "g", 1000),
    ("%", "mg/L", None), ("N m", "N*cm", 100), ("mg L-1", "g/L", 0.001), ("Nl/min", "mL/min", None),
    ("mls", "L", 0.001),
]  # fmt: skip
FORMS = [
    "{} {}",
    "{}_{}",
    "{} ({})",
    "{} [{}]",
    "{} / {}",
    "{} in {}",
    "{}.{}",
    "{}, {}",
    "{}\n{}",
    "{}\n[{}]",
    "{}-{}",
]


def table(header):
    first, *others = header.split("\n")
    return "\n".join([f"n\t{first}", *(f"\t{other}" for other in others), "1\t2.5", "2\t2.75", "3\t2.25", ""])


def test_a_unit_in_a_header_is_never_passed_over_in_silence(here):
    rng = random.Random(25)
    converted = 0
    silent = []
    for _ in range(600):
        spelling, unit, size = rng.choice(SPELLINGS)
        content = table(rng.choice(FORMS).format(rng.choice(["Value", "FREQ", "Net flow", "visc"]), spelling))
        try:
            readings = read(content, column=2, unit=unit)
        except Doubt as doubt:
            message = str(doubt)
        else:
            if size and readings.values[0] == pytest.approx(2.5 * size):
                converted += 1
                continue
            assert readings.values[0] == 2.5, content
            message = " ".join(warnings(readings))
        if "ignore_header_unit" not in message:
            silent.append((content[:30], unit))
        settled = read(content, column=2, unit=unit, ignore_header_unit=True)
        assert (settled.values[0], warnings(settled)) == (2.5, []), content
    assert silent == []
    assert converted > 300


@pytest.mark.parametrize("unit", ["g", "mA", "s", "mm", "Pa", "", "%", "mg/L", "N*m", "degC"])
def test_ordinary_headers_are_quiet(here, unit):
    for name in NAMES:
        readings = read(table(name), column=2, unit=unit)
        assert (readings.values[0], warnings(readings)) == (2.5, []), name


def test_the_account_leaves_no_word_out():
    rng = random.Random(5)
    for _ in range(200):
        label = rng.choice(FORMS).format(rng.choice(NAMES), rng.choice(SPELLINGS)[0])
        accounted = "".join(word.stem + word.text for word in account([label], "kat"))
        assert re.findall(r"[^\W_]", accounted) == re.findall(r"[^\W_]", label)


@pytest.mark.parametrize(
    ("case", "value"),
    [
        ("05-capitals", 2400.15), ("05-spelling", 1015), ("06-unit-row", 176.5), ("06-unit-row-slash", 0.5075),
        ("09-per-100", 120), ("09-per-100-as-advised", 120), ("10-absorbance", 0.2504667),
    ],
)  # fmt: skip
def test_the_cases(case, value):
    record = metrolab.evaluate(metrolab.load(CASES / f"{case}.toml"))
    assert record.results["x"].value == pytest.approx(value, rel=1e-6)


def test_a_unit_of_another_kind_stops_with_the_file_and_the_key(here):
    with pytest.raises(Doubt, match=r"r\.csv.*ignore_header_unit"):
        read(table("I [A]"), column=2, input_unit="")
    assert read(None, column=2, input_unit="", ignore_header_unit=True).values[0] == 2.5


@pytest.mark.parametrize(
    ("spelling", "unit"), [("Nm", "N*m"), ("GHZ", "GHz"), ("MG/L", "mg/L"), ("mg L-1", "mg/L"), ("wt%", "%")]
)  # fmt: skip
def test_the_budgets_own_unit_is_quiet_in_any_spelling(here, spelling, unit):
    for form in FORMS:
        readings = read(table(form.format("Value", spelling)), column=2, unit=unit)
        assert (readings.values[0], warnings(readings)) == (2.5, []), form


def test_a_batch_reads_contents_in_capitals_and_absorbance_and_reports_the_rest(here, cli):
    Path("b.toml").write_text(
        'format = 1\nequations.y = "c*f"\noutputs.y = "ug/L"\n'
        'inputs.c = { value = "1 ug/L", u = "1 %" }\ninputs.f = { value = 1, u = 0.01 }\n'
    )
    Path("b.csv").write_text("id,c (MG/L),Abs [A]\na,2,0.5\n")
    assert "a,y,1000.0" in str(cli("batch", "b.toml", "b.csv", "--trials", "0", "--column", "Abs=f"))
    Path("b.csv").write_text("id,c (UG/L),f ppmv\na,2,0.5\n")
    assert "may be a unit" in str(cli("batch", "b.toml", "b.csv", "--trials", "0", "--column", "f ppmv=f"))
    assert "may be a unit" not in str(cli("batch", "b.toml", "b.csv", "--trials", "0", "--column", "f ppmv=f (1)"))


def test_a_curve_converts_or_reports_the_units_of_its_columns(here):
    Path("c.csv").write_text("Torque_Nm,Flow gpm\n1,2.1\n2,3.9\n3,5.9\n4,8.1\n")
    Path("c.toml").write_text(
        'format = 1\nequations.s = "b"\noutputs.s = "L/min/(N*cm)"\n[curves.cal]\n'
        'degree = 1\ncoefficients = ["a", "b"]\n'
        'x = { file = "c.csv", column = 1 }\nx_unit = "N*cm"\ny = { file = "c.csv", column = 2 }\ny_unit = "L/min"\n'
    )
    record = metrolab.evaluate(metrolab.load("c.toml"))
    assert record.results["s"].value == pytest.approx(0.02)
    assert "unit-not-understood" in [finding.code for finding in record.findings]
