"""What the rows of a header say about each column: its name, its group and its unit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from metrolab.adapters.tables.cells import CellRow, MergedCell, is_number
from metrolab.adapters.tables.header_text import (
    NO_UNIT,
    bracketed_text,
    fold_name,
    heading_name,
    heading_unit,
    is_unmistakable_unit,
    names_column,
    unit_in,
)
from metrolab.adapters.tables.structure.layout import Layout
from metrolab.adapters.tables.structure.row_kinds import is_unit_row


class Closeness(IntEnum):
    """How well a name fits a column."""

    UNRELATED = 0
    OTHER_HEADER_ROW = 1
    OTHER_SPELLING = 2
    EXACT = 3


@dataclass
class ColumnHeading:
    """All that stands above one column. Each unit is kept with the number of the row that gives it."""

    text: str = ""  # its cell in the row of names
    group: str = ""  # a heading above, which it shares with its neighbours
    labels: list[str] = field(default_factory=list)  # every text above the column, from the top down
    units: dict[str, int] = field(default_factory=dict)  # those that are certainly the column's
    units_above: dict[str, int] = field(default_factory=dict)  # those that may be a title's or a setting's
    unknown_unit: str | None = None  # a word that stands where a unit would

    @property
    def title(self) -> str:
        """The group and the heading, as the file has them."""
        return f"{self.group} {self.text}".strip()

    @property
    def name(self) -> str:
        """The group and the heading, without their units."""
        parts = [heading_name(self.group), heading_name(self.text)]
        return " ".join(part for part in parts if part)

    def closeness(self, wanted: str) -> Closeness:
        """Return how well the wanted name fits this column."""
        if wanted in (self.text, self.title, self.name, heading_name(self.text)):
            return Closeness.EXACT
        if names_column(self.text, wanted) or fold_name(wanted) in (fold_name(self.title), fold_name(self.name)):
            return Closeness.OTHER_SPELLING
        if any(names_column(label, wanted) for label in self.labels):
            return Closeness.OTHER_HEADER_ROW
        return Closeness.UNRELATED


def read_headings(layout: Layout, width: int) -> list[ColumnHeading]:
    """Return the heading of each of a table's `width` columns."""
    headings = [ColumnHeading() for _ in range(width)]
    if layout.names is None:
        return headings
    for row in layout.header:
        _add_row(headings, row, layout.names, layout.header)
    for heading in headings:
        if heading.text in ("", heading.group):
            heading.text = heading.group or next(iter(heading.labels), "")
            heading.group = ""
    return headings


def _add_row(headings: Sequence[ColumnHeading], row: CellRow, names: CellRow, header: Sequence[CellRow]) -> None:
    """Add what one row of the header says to the heading of each column."""
    is_above_names = row.number < names.number
    holds_units = is_unit_row(row)
    if row is names:
        holds_units = holds_units and _is_only_units(row)

    for index, heading in enumerate(headings):
        inherited = ""
        if not holds_units:
            inherited = _inherited_text(row, index, header)
        text = row.shown(index) or inherited
        if not text:
            continue

        heading.labels.append(text)
        is_certain = not inherited and (_is_merged_sideways(row, index) or not is_above_names)
        _add_unit(heading, text, row.number, in_unit_row=holds_units, is_certain=is_certain)

        if row is names:
            heading.text = text
        elif holds_units:
            continue
        elif is_above_names and _is_shared(row, index, header):
            heading.group = text
        elif not is_above_names and _is_shared(names, index, header):
            heading.group = heading.group or heading.text
            heading.text = text


def _is_only_units(row: CellRow) -> bool:
    """Return whether the names are all units, as in an oscilloscope's `Second,Volt`. A lone letter is a name."""
    if any(heading_unit(row.shown(index)) for index in range(len(row.cells))):
        return False  # "t / s" is a name with a unit, and not tonnes per second.
    units = [unit_in(row.shown(index)) for index in row.filled_columns()]
    return all(units) and any(is_unmistakable_unit(unit) for unit in units if unit)


def _is_merged_sideways(row: CellRow, index: int) -> bool:
    return any(isinstance(cell, MergedCell) and not cell.from_above for cell in row.cells[index : index + 2])


def _is_shared(row: CellRow, index: int, header: Sequence[CellRow]) -> bool:
    """Return whether the row's heading over this column spans a neighbouring column too."""
    if _is_merged_sideways(row, index):
        return True
    return bool(_inherited_text(row, index, header) or _inherited_text(row, index + 1, header))


def _inherited_text(row: CellRow, index: int, header: Sequence[CellRow]) -> str:
    """Return the heading to the left of a blank one, since that is how a text file shows merged cells."""
    if row.is_comment or row.shown(index):
        return ""
    if not any(other.shown(index) for other in header if other.number > row.number):
        return ""
    for left in reversed(range(index)):
        if row.shown(left):
            return row.shown(left)
    return ""


def _add_unit(heading: ColumnHeading, text: str, row_number: int, in_unit_row: bool, is_certain: bool) -> None:
    """Note the unit that a text gives. `is_certain` says that the text is this column's, and no title."""
    unit = heading_unit(text)
    if in_unit_row:
        unit = unit_in(text) or unit

    if not is_certain:
        if unit:
            heading.units_above.setdefault(unit, row_number)
    elif unit:
        heading.units.setdefault(unit, row_number)
    elif in_unit_row and not NO_UNIT.fullmatch(text) and not is_number(text):
        heading.unknown_unit = text
    else:
        heading.unknown_unit = bracketed_text(text) or heading.unknown_unit
