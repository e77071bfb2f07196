"""The places outside its heading where a file may give a column's unit: a column of units, or a setting."""

import re
from collections.abc import Iterator

from metrolab.adapters.tables.cells import CellRow, as_text, is_reading
from metrolab.adapters.tables.columns.cell_table import CellTable
from metrolab.adapters.tables.header_text import is_familiar_unit, mentioned_units, possible_units, unit_in
from metrolab.errors import InputError

_WORD_FOR_UNIT = re.compile(
    r"(?i)(?:.*[\W_])?[vy]?(?:units?|uom|einheit(?:en)?|unités?|unidad|[ео]д\w*\.?|単位|单位)\W*"
)
_UNIT_IN_SENTENCE = re.compile(r"(?i)\bunits?\b")
_SETTING_WITH_UNIT = re.compile(r"[)\]] *[:=] *[+-]?\d")  # as in "Range (kPa): 10"
_ROWS_WITH_SETTINGS = 30
_DISTINCT_UNITS_LIMIT = 10  # A column with this many different texts holds no units.


def unit_from_column(table: CellTable, index: int) -> dict[str, str]:
    """Return the unit that another column gives for column `index`, keyed by its place, or an empty dict."""
    for other in _possible_unit_columns(table, index):
        unit = _unit_in_column(table, other, readings_index=index)
        if unit:
            return {f"column {other + 1}": unit}
    return {}


def _possible_unit_columns(table: CellTable, index: int) -> list[int]:
    """Return the column of text to the right, and the table's only column named "Unit" if it serves these readings."""
    numeric = table.numeric_columns()
    columns = []
    if index + 1 < len(table.header) and index + 1 not in numeric:
        columns.append(index + 1)

    named = [other for other, heading in enumerate(table.header) if _WORD_FOR_UNIT.fullmatch(heading.text)]
    lacking_unit = [other for other in numeric if not table.is_running_number(other) and not table.header[other].units]
    if len(named) != 1 or index not in lacking_unit:
        return columns
    unit_column = named[0]
    serves_other_readings = unit_column - 1 in lacking_unit and unit_column - 1 != index
    is_adjacent = abs(unit_column - index) == 1
    if not serves_other_readings and (is_adjacent or len(lacking_unit) == 1):
        columns.append(unit_column)
    return columns


def _unit_in_column(table: CellTable, index: int, readings_index: int) -> str | None:
    """Return the unit that column `index` has beside each reading, or None if it is no column of units."""
    texts = {row.shown(index) for row in table.rows if row.cell(readings_index) != ""} - {""}
    if len(texts) >= _DISTINCT_UNITS_LIMIT:
        return None
    units = {unit_in(text) for text in texts}
    known_units = [unit for unit in units if unit]
    if not known_units:
        return None

    heading = table.header[index].text
    if not _WORD_FOR_UNIT.fullmatch(heading):
        if index != readings_index + 1 or None in units:
            return None
        if heading and not any(is_familiar_unit(unit) for unit in known_units):
            return None
    if len(units) > 1:
        raise InputError(f"column {index + 1} gives several units. Convert the readings to one, or set last_row.")
    return known_units[0]


def units_in_surroundings(table: CellTable) -> Iterator[tuple[str, str]]:
    """Yield each unit that the preamble mentions, or a setting beside the first readings does, with its place."""
    for row in [*table.layout.preamble, *_settings_beside_readings(table)]:
        for unit in _units_in_row(row):
            yield unit, f"row {row.number}"


def _settings_beside_readings(table: CellTable) -> Iterator[CellRow]:
    """Yield each pair of cells such as "Vertical Units, V", which an oscilloscope writes beside its first samples."""
    for row in table.rows[:_ROWS_WITH_SETTINGS]:
        for index, cell in enumerate(row.cells):
            if isinstance(cell, str) and _WORD_FOR_UNIT.fullmatch(cell):
                yield CellRow(row.number, row.cells[index : index + 2])


def _units_in_row(row: CellRow) -> Iterator[str]:
    """Yield the units that a row mentions. One that goes with a number, as in "Range (kPa); 10", does not count."""
    texts = [as_text(cell) for cell in row.filled]
    is_about_units = any(_WORD_FOR_UNIT.fullmatch(text) for text in texts) or _UNIT_IN_SENTENCE.search(texts[0])
    if is_about_units:
        for word in re.findall(r"[^\s:=]+", " ".join(texts)):
            yield from possible_units(word)
    elif any(is_reading(cell) for cell in row.filled):
        return
    for text in texts:
        if not _SETTING_WITH_UNIT.search(text):
            yield from mentioned_units(text)
