"""The classification of a row, by its own cells and those of its neighbours.

The rules of the layout ask a `ClassifiedRow` what it is, and do not test its cells again. A row is classified when it
is first asked about, so the many rows below the head of a long table cost nothing.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from enum import Enum
from functools import cached_property

from metrolab.adapters.tables.cells import (
    Cell,
    CellRow,
    MergedCell,
    as_text,
    is_failed_reading,
    is_number,
    is_reading,
    is_text,
    is_timestamp,
)
from metrolab.adapters.tables.header_text import NO_UNIT, heading_unit, is_familiar_unit, names_column, unit_in
from metrolab.adapters.tables.marks import is_marked_bare_number, is_marked_number
from metrolab.adapters.tables.rules import Rule, first_outcome

_UNIT_LETTERS = "shmgLlVAKNWJCFΩ%°‰гсмлВАКН"  # Other letters are more often the symbols of quantities.
_SMALL_INTEGER = re.compile(r"\d\d?")
_ROWS_COMPARED = 3  # the rows below a numbered header that must be unlike it


class RowKind(Enum):
    """What a row holds."""

    COMMENT = "comment"
    WORDS = "words"
    READINGS = "readings"


class ClassifiedRows:
    """A run of rows that are not blank, each of which is classified at most once."""

    def __init__(self, rows: Sequence[CellRow]) -> None:
        self._rows = rows
        self._classified: dict[int, ClassifiedRow] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, position: int) -> "ClassifiedRow":
        if position not in self._classified:
            self._classified[position] = ClassifiedRow(self._rows[position], position, self)
        return self._classified[position]

    def __iter__(self) -> Iterator["ClassifiedRow"]:
        return self.between(0, len(self))

    def between(self, start: int, stop: int) -> Iterator["ClassifiedRow"]:
        """Yield the rows from position `start` to just before `stop`, as far as there are any."""
        for position in range(start, min(stop, len(self))):
            yield self[position]

    def without_readings(self, start: int, stop: int) -> Iterator["ClassifiedRow"]:
        """Yield the rows from position `start` to just before `stop` that hold no readings."""
        for position in range(start, stop):
            row = self._rows[position]
            # The rule "numbers" would decide such a row. Passing over it saves classifying a long table.
            if not row.is_comment and any(is_number(cell) and not is_timestamp(cell) for cell in row.cells):
                continue
            if not self[position].holds_readings:
                yield self[position]


class ClassifiedRow:
    """A row of cells, `source`, with all that the rules need to know about it."""

    def __init__(self, source: CellRow, position: int, rows: ClassifiedRows) -> None:
        self.source = source
        self.position = position
        self.filled = source.filled
        self._rows = rows

    @property
    def above(self) -> "ClassifiedRow | None":
        """The row before this one, or None for the first."""
        if self.position == 0:
            return None
        return self._rows[self.position - 1]

    @property
    def below(self) -> "ClassifiedRow | None":
        """The row after this one, or None for the last."""
        return next(self.rows_below(), None)

    def rows_above(self) -> Iterator["ClassifiedRow"]:
        """Yield the rows before this one, from the top down."""
        return self._rows.between(0, self.position)

    def rows_below(self, count: int | None = None) -> Iterator["ClassifiedRow"]:
        """Yield the next `count` rows, or all that follow."""
        if count is None:
            count = len(self._rows)
        return self._rows.between(self.position + 1, self.position + 1 + count)

    @cached_property
    def kind(self) -> RowKind:
        """What the first of the `KIND_RULES` that applies says. A row to which none applies holds words."""
        return first_outcome(KIND_RULES, self, RowKind.WORDS)

    @property
    def holds_readings(self) -> bool:
        """Whether the row looks like readings. It may still prove to be a numbered header or a setting."""
        return self.kind is RowKind.READINGS

    @cached_property
    def is_numbered_header(self) -> bool:
        """Whether one of the `NUMBERED_HEADER_RULES` says that the row's numbers are headings."""
        if not self.number_columns or self.below is None:
            return False
        return any(rule.apply(self) for rule in NUMBERED_HEADER_RULES)

    @property
    def is_data(self) -> bool:
        """Whether the row holds readings, and is no numbered header."""
        return self.holds_readings and not self.is_numbered_header

    @cached_property
    def number_columns(self) -> set[int]:
        """The columns that hold a bare number."""
        return self.source.number_columns()

    @cached_property
    def reading_columns(self) -> set[int]:
        """The columns that hold a number, with or without a unit."""
        return {index for index, cell in enumerate(self.source.cells) if is_reading(cell)}

    @cached_property
    def is_all_times(self) -> bool:
        """Whether every filled cell is a date or a time."""
        return all(is_timestamp(cell) for cell in self.filled)

    @cached_property
    def starts_with_time(self) -> bool:
        """Whether the first filled cell is a date or a time."""
        return is_timestamp(self.filled[0])

    @cached_property
    def is_labelled(self) -> bool:
        """Whether the first filled cell is a word, such as the name of a sample or of a setting."""
        return is_text(self.filled[0]) and not is_failed_reading(self.filled[0])

    @cached_property
    def has_failed_reading(self) -> bool:
        """Whether a cell is a text such as `n/a`, which stands where a number should."""
        return any(is_failed_reading(cell) for cell in self.filled)

    @cached_property
    def has_heading_with_unit(self) -> bool:
        """Whether a cell has the form of a name with a unit, such as `P (Pa)`."""
        return any(heading_unit(as_text(cell)) for cell in self.filled)

    @cached_property
    def is_unit_row(self) -> bool:
        """Whether the row gives the units of the columns."""
        return is_unit_row(self.source)

    def covers(self, other: "ClassifiedRow") -> bool:
        """Return whether this row has a text above most of the other row's readings."""
        covered = [index for index in other.reading_columns if self.source.shown(index)]
        return 2 * len(covered) > len(other.reading_columns)


def count_wanted(cells: Sequence[Cell], wanted: Collection[str]) -> int:
    """Return how many of the cells name a wanted column."""
    count = 0
    for cell in cells:
        if any(names_column(as_text(cell), name) for name in wanted):
            count += 1
    return count


def is_unit_row(row: CellRow) -> bool:
    """Return whether a row gives units. Half of its words suffice, so that one unknown word does not hide the rest."""
    texts = [as_text(cell) for cell in row.filled if not is_number(cell)]
    words = [text for text in texts if not NO_UNIT.fullmatch(text)]
    numbers_columns = len(words) > 1 and words == [f"({count})" for count in range(1, len(words) + 1)]
    if not numbers_columns and any(is_marked_bare_number(word) for word in words):
        return False
    if not words:
        return len(texts) > 1

    symbols = [word for word in words if len(word) == 1 and word not in _UNIT_LETTERS]
    units = []
    for word in words:
        unit = unit_in(word)
        if unit and word not in symbols:
            units.append(unit)
    if any(is_familiar_unit(unit) for unit in units):
        return True
    if all(word[0] + word[-1] in ("()", "[]") for word in words):
        return True
    return 2 * len(units) >= len(words) and not symbols


def _comment(row: ClassifiedRow) -> RowKind | None:
    if row.source.is_comment:
        return RowKind.COMMENT
    return None


def _times_alone(row: ClassifiedRow) -> RowKind | None:
    if not row.is_all_times:
        return None
    following = next((other for other in row.rows_below() if not other.is_all_times), row)
    columns = following.number_columns
    if columns and all(row.source.cell(index) != "" for index in columns):
        return RowKind.READINGS
    return RowKind.WORDS


def _numbers(row: ClassifiedRow) -> RowKind | None:
    if row.number_columns:
        return RowKind.READINGS
    return None


def _failed_readings(row: ClassifiedRow) -> RowKind | None:
    if all(is_failed_reading(cell) for cell in row.filled) and not row.is_unit_row:
        return RowKind.READINGS
    return None


def _time_and_words(row: ClassifiedRow) -> RowKind | None:
    if not row.starts_with_time:
        return None
    if row.has_failed_reading:
        return RowKind.READINGS
    return RowKind.WORDS


def _marked_reading(row: ClassifiedRow) -> RowKind | None:
    readings = next((below for below in row.rows_below(_ROWS_COMPARED) if below.reading_columns), None)
    if readings is None:
        return None
    cells = [as_text(row.source.cell(index)) for index in readings.reading_columns]
    with_units = readings.reading_columns - readings.number_columns
    if any(is_marked_number(as_text(row.source.cell(index))) for index in with_units):
        return RowKind.READINGS
    if row.is_unit_row or not all(is_failed_reading(cell) for cell in cells):
        return None
    is_below_words = row.above is not None and row.above.covers(readings)
    if is_below_words and not all(is_reading(cell) for cell in cells):
        return RowKind.READINGS
    if any(is_marked_bare_number(cell) for cell in cells):
        return RowKind.READINGS
    return None


def _numbers_with_units(row: ClassifiedRow) -> RowKind | None:
    below = row.below or row
    with_units_below = below.reading_columns - below.number_columns
    if row.reading_columns & with_units_below:
        return RowKind.READINGS
    return None


KIND_RULES: tuple[Rule[ClassifiedRow, RowKind | None], ...] = (
    Rule("comment", "A line that starts with a comment mark holds no readings.", _comment),
    Rule(
        "times-alone",
        "A row of dates holds readings only if numbers stand below them, since a spreadsheet turns 12.5 into a date.",
        _times_alone,
    ),
    Rule("numbers", "A row with a number holds readings.", _numbers),
    Rule("failed-readings", "A row made of texts such as n/a holds readings that failed.", _failed_readings),
    Rule(
        "time-and-words",
        "A row that starts with a time and has no number holds readings only if it has a text such as n/a.",
        _time_and_words,
    ),
    Rule(
        "marked-reading",
        "A row holds readings if it has a text such as (0.5), < 0.5 or OL over each reading of the rows below.",
        _marked_reading,
    ),
    Rule(
        "numbers-with-units",
        "A cell such as 632.4 Pa is a reading if the cell below it has a unit too.",
        _numbers_with_units,
    ),
)


def _has_settings_beside_units(row: ClassifiedRow) -> bool:
    if row.below is None or not row.below.number_columns:
        return False
    return row.number_columns.isdisjoint(row.below.number_columns) and row.is_unit_row


def _is_under_shared_heading(row: ClassifiedRow) -> bool:
    """Return whether the row above has no numbers, and a gap over one of this row's numbers."""
    above = row.above
    if above is None or above.number_columns:
        return False
    return any(above.source.cell(index) == "" for index in row.number_columns)


def _is_merged_with_header(row: ClassifiedRow) -> bool:
    if not _is_under_shared_heading(row):
        return False
    return any(isinstance(cell, MergedCell) and cell.from_above for cell in row.source.cells)


def _lacks_first_cell(row: ClassifiedRow) -> bool:
    if row.above is None or row.source.cell(0) != "" or not _is_under_shared_heading(row):
        return False
    neighbours = [row.above, *row.rows_below(_ROWS_COMPARED)]
    return all(neighbour.source.cell(0) != "" for neighbour in neighbours)


def _counts_repeats(row: ClassifiedRow) -> bool:
    if row.above is not None and not _is_under_shared_heading(row):
        return False
    columns = sorted(row.number_columns)
    numbers = [as_text(row.source.cell(index)) for index in columns]
    from_zero = [str(number) for number in range(len(numbers))]
    from_one = [str(number + 1) for number in range(len(numbers))]
    if numbers not in (from_zero, from_one):
        return False
    for below in row.rows_below(_ROWS_COMPARED):
        if any(_SMALL_INTEGER.fullmatch(as_text(below.source.cell(index))) for index in columns):
            return False
    if row.is_labelled:
        return len(numbers) > 1
    return len(numbers) > 2


NUMBERED_HEADER_RULES: tuple[Rule[ClassifiedRow, bool], ...] = (
    Rule(
        "settings-beside-units",
        "A row of units is a header if no number stands below its own, as in an oscilloscope's Volt,Volt,-1e-3,2e-5.",
        _has_settings_beside_units,
    ),
    Rule(
        "merged-with-header",
        "Numbers under a shared heading are a header if a cell of their row is merged with the one above.",
        _is_merged_with_header,
    ),
    Rule(
        "first-cell-missing",
        "Numbers under a shared heading are a header if their row alone has no first cell.",
        _lacks_first_cell,
    ),
    Rule(
        "counted-repeats",
        "Numbers that count 1, 2, 3 along a row are a header, unless small whole numbers stand below them.",
        _counts_repeats,
    ),
)
