"""All that the rows of a header say about each column."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from metrolab.adapters.tables.cells import CellRow, MergedCell, is_number
from metrolab.adapters.tables.header_text import (
    NO_UNIT,
    bracketed_text,
    fold_name,
    is_familiar_unit,
    split_heading,
    unit_in,
)
from metrolab.adapters.tables.structure.layout import Layout, is_unit_row, names_column


@dataclass
class ColumnHeading:
    text: str = ""  # its cell in the row of names
    group: str = ""  # a heading above, which it shares with its neighbours
    labels: list[str] = field(default_factory=list)  # every text above the column, from the top down
    units: dict[str, int] = field(default_factory=dict)  # each unit that is given for it, with its row
    units_above: dict[str, int] = field(default_factory=dict)  # units further up, which may be a title's or a setting's
    unknown_unit: str | None = None  # a word that stands where a unit would

    @property
    def title(self) -> str:
        return f"{self.group} {self.text}".strip()

    @property
    def name(self) -> str:
        return " ".join(filter(None, (split_heading(self.group)[0], split_heading(self.text)[0])))

    def closeness(self, wanted: str) -> int:
        """How well a name fits: 0 for not at all."""
        if wanted in (self.text, self.title, self.name, split_heading(self.text)[0]):
            return 3
        if names_column(self.text, wanted) or fold_name(wanted) in (fold_name(self.title), fold_name(self.name)):
            return 2
        return int(any(names_column(label, wanted) for label in self.labels))


def headings(layout: Layout, width: int) -> list[ColumnHeading]:
    columns = [ColumnHeading() for _ in range(width)]
    if layout.names is None:
        return columns
    for row in layout.header:
        below = [other for other in layout.header if other.number > row.number]
        is_above = row.number < layout.names.number
        is_units = is_unit_row(row) and (row is not layout.names or _is_only_units(row))
        for index, heading in enumerate(columns):
            inherited = "" if is_units else _spilt(row, index, below)
            if text := row.shown(index) or inherited:
                merges = _is_merged(row, index)
                _add(heading, text, row, is_units, is_firm=not inherited and (merges or not is_above))
                if row is layout.names:
                    heading.text = text
                elif is_above and not is_units and (merges or inherited or _spilt(row, index + 1, below)):
                    heading.group = text
                elif not is_above and not is_units and _is_shared(layout.names, index, layout.header):
                    heading.group, heading.text = heading.group or heading.text, text
    for heading in columns:
        if heading.text in ("", heading.group):
            heading.text, heading.group = heading.group or next(iter(heading.labels), ""), ""
    return columns


def _is_only_units(row: CellRow) -> bool:
    """As an oscilloscope's `Second,Volt`. A lone letter there is a name."""
    units = [unit_in(row.shown(i)) for i, cell in enumerate(row.cells) if cell != ""]
    if any(split_heading(row.shown(i))[1] for i in range(len(row.cells))):  # as in t / s
        return False
    return all(units) and any(is_familiar_unit(unit) or len(unit) > 3 for unit in filter(None, units))


def _is_merged(row: CellRow, index: int) -> bool:
    return any(isinstance(cell, MergedCell) and not cell.from_above for cell in row.cells[index : index + 2])


def _is_shared(row: CellRow, index: int, header: Sequence[CellRow]) -> bool:
    below = [other for other in header if other.number > row.number]
    return _is_merged(row, index) or bool(_spilt(row, index, below) or _spilt(row, index + 1, below))


def _spilt(row: CellRow, index: int, below: Sequence[CellRow]) -> str:
    """The heading to the left of a blank one: merged cells come out so in a text file."""
    if row.is_comment or row.shown(index) or not any(other.shown(index) for other in below):
        return ""
    return next((text for i in reversed(range(index)) if (text := row.shown(i))), "")


def _add(heading: ColumnHeading, text: str, row: CellRow, is_units: bool, is_firm: bool) -> None:
    heading.labels.append(text)
    unit = (unit_in(text) if is_units else None) or split_heading(text)[1]
    if unit:
        (heading.units if is_firm else heading.units_above).setdefault(unit, row.number)
    elif is_firm and is_units and not NO_UNIT.fullmatch(text) and not is_number(text):
        heading.unknown_unit = text
    elif is_firm:
        heading.unknown_unit = bracketed_text(text) or heading.unknown_unit
