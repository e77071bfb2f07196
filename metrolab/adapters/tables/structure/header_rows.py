"""Which of the rows above the readings form the header, and which of those holds the columns' names."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from metrolab.adapters.tables.cells import as_text, is_text, is_timestamp
from metrolab.adapters.tables.header_text import heading_unit, is_quotient_of_units
from metrolab.adapters.tables.rules import Rule
from metrolab.adapters.tables.structure.row_kinds import ClassifiedRow, count_wanted


@dataclass(frozen=True)
class _Candidate:
    """A row above the readings, which may belong to the header."""

    row: ClassifiedRow
    header_below: Sequence[ClassifiedRow]  # the header so far, which is collected from the bottom up
    table_columns: set[int]
    named_row: ClassifiedRow | None

    @property
    def is_title(self) -> bool:
        """Whether the row is a single cell at the left of a table that has several columns."""
        columns = self.row.source.filled_columns()
        return len(columns) == 1 and len(self.table_columns) > 1 and columns[0] <= min(self.table_columns)


def find_header(
    rows_above: Sequence[ClassifiedRow], first_readings: Sequence[ClassifiedRow], named_row: ClassifiedRow | None
) -> list[ClassifiedRow]:
    """Return the rows above the readings that one of the `HEADER_RULES` accepts. The search ends at a setting."""
    table_columns: set[int] = set()
    for row in first_readings:
        table_columns.update(row.source.filled_columns())

    header: list[ClassifiedRow] = []
    for row in reversed(rows_above):
        candidate = _Candidate(row=row, header_below=header, table_columns=table_columns, named_row=named_row)
        is_below_names = named_row is not None and row.position > named_row.position
        if any(rule.apply(candidate) for rule in HEADER_RULES):
            header.insert(0, row)
        elif row.is_data and not is_below_names:
            break
    return header


def _is_named_row(candidate: _Candidate) -> bool:
    return candidate.row is candidate.named_row


def _has_words_over_columns(candidate: _Candidate) -> bool:
    return not (candidate.row.is_data or candidate.is_title or candidate.row.is_all_times)


def _is_title_of_repeats(candidate: _Candidate) -> bool:
    if not candidate.is_title or not candidate.header_below:
        return False
    below = candidate.header_below[0]
    return bool(below.number_columns) and not below.is_unit_row


def _has_numbered_channels(candidate: _Candidate) -> bool:
    if not candidate.row.is_data or len(candidate.header_below) != 1:
        return False
    return candidate.header_below[0].is_unit_row and len(candidate.row.filled) == len(candidate.table_columns)


HEADER_RULES: tuple[Rule[_Candidate, bool], ...] = (
    Rule("named-row", "The row that names the wanted columns, or that header_row gives, is a header.", _is_named_row),
    Rule("words-over-columns", "A row of words is a header, unless it is a title or a date.", _has_words_over_columns),
    Rule("title-of-repeats", "A title is a header if the numbers of repeats stand below it.", _is_title_of_repeats),
    Rule(
        "numbered-channels",
        "A row of numbers names the channels if it fills every column and a row of units stands below it.",
        _has_numbered_channels,
    ),
)


class _Merit(NamedTuple):
    """How well a row would serve as the names. An earlier field outweighs all the later ones."""

    names_wanted_column: bool
    is_more_than_units: bool
    is_uncommented: bool
    fit_to_width: int  # 0 for a row as wide as the table, and negative otherwise
    has_heading_with_unit: bool


def _merit(row: ClassifiedRow, width: int, wanted: Collection[str]) -> _Merit:
    headings = [index for index in range(len(row.source.cells)) if row.source.shown(index)]
    misfit = width - len(headings)
    if misfit < 0:
        # One heading too many is usual, for a column of remarks. Each further one counts double.
        misfit = 2 * (len(headings) - width - 1)
    texts = [as_text(cell) for cell in row.filled]
    has_heading_with_unit = any(heading_unit(text) and not is_quotient_of_units(text) for text in texts)
    return _Merit(
        names_wanted_column=count_wanted(row.filled, wanted) > 0,
        is_more_than_units=has_heading_with_unit or not row.is_unit_row,
        is_uncommented=not row.source.is_comment,
        fit_to_width=-misfit,
        has_heading_with_unit=has_heading_with_unit,
    )


def find_names(
    header: Sequence[ClassifiedRow], first_readings: Sequence[ClassifiedRow], wanted: Collection[str]
) -> ClassifiedRow | None:
    """Return the row of the header that serves best as the columns' names. Of equally good rows it is the lowest."""
    if not header:
        return None
    width = max((len(row.filled) for row in first_readings), default=0)
    merits = {row: _merit(row, width, wanted) for row in header}

    def best_of(rows: Sequence[ClassifiedRow]) -> ClassifiedRow:
        return max(rows, key=lambda row: (merits[row], row.position))

    best = best_of(header)
    units = next((row for row in header[1:] if row.is_unit_row), None)
    if units is None or best.position <= units.position or merits[best].names_wanted_column:
        return best

    # A logger may write further words, such as Avg and Smp, under its names and units.
    above_units = best_of(header[: header.index(units)])
    if merits[above_units] >= merits[best]:
        return above_units
    return best


def is_failed_row(row: ClassifiedRow, first_readings: Sequence[ClassifiedRow]) -> bool:
    """Return whether a row of words below the names is a reading that failed, and not a further row of the header."""
    if row.source.is_comment or row.is_unit_row or row.number_columns or row.is_all_times:
        return False
    if row.has_failed_reading:
        return True

    first_cell = row.source.cell(0)
    readings_have_ids = bool(first_readings) and is_text(first_readings[0].source.cell(0))
    if first_cell != "" and (readings_have_ids or is_timestamp(first_cell)):
        return True
    is_single_column = all(len(other.filled) == 1 for other in (row, *first_readings))
    return is_single_column and not row.has_heading_with_unit
