"""Rows above a table that look like readings but are settings, such as "Temperature; 20"."""

from collections.abc import Sequence
from typing import NamedTuple

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables.rules import Rule, first_outcome
from metrolab.adapters.tables.structure.row_kinds import ClassifiedRow

_HEADER_DISTANCE = 2  # A row of units may stand between a header and its readings.


class _Candidate(NamedTuple):
    """A row that is either the first row of readings or a setting."""

    row: ClassifiedRow
    headers: list[ClassifiedRow]  # the rows of words above it that cover its readings
    named_row: ClassifiedRow | None

    @property
    def has_header(self) -> bool:
        """Whether one of the headers stands close above the row."""
        return bool(self.headers) and self.row.position - self.headers[-1].position <= _HEADER_DISTANCE


def skip_settings(row: ClassifiedRow, named_row: ClassifiedRow | None) -> ClassifiedRow:
    """Return the first row after the settings that begin at `row`, or `row` itself if it is no setting.

    `named_row` is the row that names the wanted columns, if there is one.
    """
    headers = [above for above in row.rows_above() if not above.holds_readings and above.covers(row)]
    return first_outcome(SETTING_RULES, _Candidate(row, headers, named_row), row)


def is_setting_above(row: ClassifiedRow, header: ClassifiedRow) -> bool:
    """Return whether a row such as "Mode,ABS" is a setting, though it names a column as a wider header below it does.

    Raise a Doubt if it may as well be the header of a first table.
    """
    between = [other for other in row.rows_below(header.position - row.position - 1) if not other.source.is_comment]
    are_pairs = all(len(other.filled) <= 2 and other.is_labelled for other in (row, *between))
    if not are_pairs or len(header.filled) <= 2 or header.holds_readings:
        return False
    if not any(other.holds_readings for other in between):
        return True

    above = row.above
    follows_setting = above is not None and len(above.filled) == 2 and above.source.number == row.source.number - 1
    shares_key = row.filled[0] in header.filled
    if follows_setting and not shares_key and not row.has_heading_with_unit:
        return True
    first, second = row.source.number, header.source.number
    raise Doubt(
        f"rows {first} and {second} both name the column. Set header_row = {second} if row {first} is a setting, or "
        f"last_row = {second - 1} if it heads a table of its own.",
        [choice("the lower table", header_row=second), choice("the upper table", last_row=second - 1)],
    )


def _under_header(candidate: _Candidate) -> ClassifiedRow | None:
    if not candidate.has_header:
        return None
    has_units = any(header.has_heading_with_unit for header in candidate.headers[-_HEADER_DISTANCE:])
    if has_units or candidate.named_row in candidate.headers:
        return candidate.row
    return None


def _bare_number(candidate: _Candidate) -> ClassifiedRow | None:
    row = candidate.row
    if row.is_labelled:
        return None
    header = row.below
    if candidate.has_header or header is None or header.below is None or header.holds_readings:
        return row
    if len(header.filled) > len(row.filled) and header.covers(header.below):
        return header
    return row


def _label_and_number(candidate: _Candidate) -> ClassifiedRow | None:
    row = candidate.row
    for below in row.rows_below():
        if not below.holds_readings:
            if _opens_table(below, candidate.headers):
                return below
        elif not below.is_labelled:
            is_same_table = candidate.has_header or below.number_columns <= row.number_columns
            if is_same_table:
                return row
            return below
    return None


def _opens_table(row: ClassifiedRow, earlier_headers: Sequence[ClassifiedRow]) -> bool:
    """Return whether a row of words is the header of a new table."""
    readings = next((below for below in row.rows_below() if below.holds_readings), None)
    if readings is None or not row.covers(readings):
        return False
    if any(row.source.cells == header.source.cells for header in earlier_headers):
        return False
    if row.is_unit_row and not readings.is_labelled:
        return True
    if row.has_failed_reading or row.starts_with_time:
        return False
    is_wider = all(len(row.filled) > len(header.filled) for header in earlier_headers)
    follows_blank_row = row.above is not None and row.source.number > row.above.source.number + 1
    return is_wider or row.has_heading_with_unit or follows_blank_row or not readings.is_labelled


SETTING_RULES: tuple[Rule[_Candidate, ClassifiedRow | None], ...] = (
    Rule(
        "under-header",
        "A row is no setting if it stands under a header that has units or names the wanted column.",
        _under_header,
    ),
    Rule(
        "bare-number",
        "A number without a label, such as a count of points, is a setting only if a wider header follows it.",
        _bare_number,
    ),
    Rule(
        "label-and-number",
        "A number with a label is a setting if a new header follows, or unlabelled readings in other columns do.",
        _label_and_number,
    ),
)
