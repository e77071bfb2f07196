"""One column of simulated pressures, written in many layouts, is always read as that column."""

import random
import re
import statistics

import pytest

from metrolab.adapters.doubts import Doubt
from tests.adapters.tables.reading import read

PASCALS_PER_UNIT = {"Pa": 1, "kPa": 1000, "hPa": 100, "mbar": 100, "kilopascal": 1000}
SEPARATORS_AND_MARKS = [(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("|", ".")]
HEADINGS = ["P ({})", "P [{}]", "P / {}", "P（{}）"]
HEADINGS_WITH_SUFFIX = ["P_{}", "P in {}"]


class RandomLayout:
    """A table of pressures whose unit stands somewhere above or beside them, among other columns."""

    def __init__(self, rng):
        self.rng = rng
        self.pascals = [round(rng.gauss(632, 1), 1) for _ in range(7)]
        self.unit = rng.choice(list(PASCALS_PER_UNIT))
        self.separator, self.mark = rng.choice(SEPARATORS_AND_MARKS)
        self.place_of_unit = rng.choice(["heading", "heading", "suffix", "row", "cells", "column"])
        if self.place_of_unit == "suffix" and self.unit == "kilopascal":
            self.unit = "kPa"  # The spelt-out suffix is among the known refusals below.

        self.pressures = self._pressure_column()
        self.columns = [self.pressures]
        count = len(self.pascals)
        if self.place_of_unit == "column":
            self.columns.append(self._column("Unit", "", [self.unit] * count))
        if rng.random() < 0.6 or self.place_of_unit == "suffix":  # A lone "P in Pa" is a known refusal too.
            pattern = rng.choice(["{}", "10:00:{:02}"])
            cells = [pattern.format(number + 1) for number in range(count)]
            self.columns.insert(0, self._column(rng.choice(["No", "#", "Time"]), "-", cells))
        if rng.random() < 0.5:
            self.columns.append(self._column("Battery", rng.choice(["Volts", "a.u.", "furlongs?"]), ["13"] * count))
        self.rows = [list(row) for row in zip(*self.columns, strict=True)]

    def _number(self, pascals):
        return f"{pascals / PASCALS_PER_UNIT[self.unit]:.10g}".replace(".", self.mark)

    def _column(self, heading, unit, cells):
        if self.place_of_unit == "row":
            return [heading, unit, *cells]
        return [heading, *cells]

    def _pressure_column(self):
        heading = "P"
        cells = [self._number(value) for value in self.pascals]
        if self.place_of_unit == "heading":
            heading = self.rng.choice(HEADINGS).format(self.unit)
        if self.place_of_unit == "suffix":
            heading = self.rng.choice(HEADINGS_WITH_SUFFIX).format(self.unit)
        if self.place_of_unit == "cells":
            cells = [f"{cell} {self.unit}" for cell in cells]
        return self._column(heading, self.unit, cells)

    def add_summary(self):
        """Add the mean or the sum, set apart by a blank row or by the blank cells beside it."""
        statistic = self.rng.choice([statistics.fmean, sum])
        row = [""] * len(self.columns)
        row[0] = self.rng.choice(["x̄", "Σ", "Result", ""])
        row[self.columns.index(self.pressures)] = self._number(statistic(self.pascals))
        if len(self.columns) == 1 or self.rng.random() < 0.5:
            self.rows.append([])
        self.rows.append(row)

    def content(self):
        """Return the bytes of the file, with a random preamble, line end and encoding."""
        preambles = [[], ["Run 7"], ["% Logger v2", "% Range 10 bar"], ["// note"], [f"Operator{self.separator}A", ""]]
        lines = [*self.rng.choice(preambles), *(self.separator.join(row) for row in self.rows), ""]
        text = self.rng.choice(["\n", "\r\n"]).join(lines)
        return text.encode(self.rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


def settling_keys(layout, content):
    """Return the keys that the layout needs. It may need `decimal`, but only if every mark could group thousands."""
    keys = {"column": "P", "unit": "Pa"}
    numbers = [cell.split()[0] for cell in layout.pressures[-len(layout.pascals) :]]
    if not all(re.fullmatch(r"[1-9][.,][0-9]{3}", number) for number in numbers):
        return keys
    try:
        read(content, summaries="skip", **keys)
    except Doubt as doubt:
        assert "may be a decimal mark or group thousands" in str(doubt), content
        keys["decimal"] = layout.mark
    return keys


def test_every_layout_is_read_without_a_needless_refusal_or_warning(here):
    rng = random.Random(0)
    for _ in range(400):
        layout = RandomLayout(rng)
        content = layout.content()
        readings = read(content, **settling_keys(layout, content))
        assert readings.values == pytest.approx(layout.pascals), content
        assert {finding.code for finding in readings.findings} <= {"unit-converted"}, content


def test_a_typed_summary_is_refused_as_one_and_can_be_skipped(here):
    rng = random.Random(1)
    for _ in range(200):
        layout = RandomLayout(rng)
        layout.add_summary()
        content = layout.content()
        keys = settling_keys(layout, content)
        with pytest.raises(Doubt, match="looks like a summary"):
            read(content, **keys)
        assert read(content, summaries="skip", **keys).values == pytest.approx(layout.pascals), content


@pytest.mark.parametrize("content", ["n,P_kilopascal\n1,0.5\n2,0.75\n", "P in kPa\n0.5\n0.75\n"])
def test_a_unit_in_words_or_after_in_is_read(here, content):
    assert read(content, column="P", unit="Pa").values == [500, 750]
