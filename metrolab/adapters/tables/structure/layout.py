"""The division of a table's rows into the preamble, the header and the readings."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from metrolab.adapters.tables.cells import CellRow, as_text, is_failed_reading, is_text
from metrolab.adapters.tables.header_text import heading_unit
from metrolab.adapters.tables.structure import header_rows
from metrolab.adapters.tables.structure.row_kinds import ClassifiedRow, ClassifiedRows, count_wanted
from metrolab.adapters.tables.structure.settings import is_setting_above, skip_settings
from metrolab.errors import InputError

_ROWS_SEARCHED = 250  # for the first row of readings
_ROWS_SAMPLED = 20  # of the readings, to show which columns the table has
_LONGEST_LATER_HEADER = 20  # rows
_SKIPPED_WORD_ROWS_LIMIT = 2000  # Among this many rows of words, no later header is looked for.


@dataclass(frozen=True)
class Layout:
    """Where the readings of a table start, and what stands above them."""

    start: int  # the position of the first row of readings
    names: CellRow | None = None
    header: list[CellRow] = field(default_factory=list)  # all its rows, `names` among them
    preamble: list[CellRow] = field(default_factory=list)  # every other row above the readings


def find_layout(rows: Sequence[CellRow], wanted: Collection[str], header_row: int | None) -> Layout:
    """Return the layout of rows that are not blank.

    `wanted` are the names of columns that the header may have. `header_row` is the number of the row of names if the
    user has set it, and 0 says that there is no header.
    """
    if header_row == 0:
        return _layout_without_header(rows)

    named_row: ClassifiedRow | None
    if header_row is None:
        head = ClassifiedRows(rows[:_ROWS_SEARCHED])
        named_row = _row_with_wanted_names(head, wanted)
    else:
        position = _position_of_header(rows, header_row)
        head = ClassifiedRows(rows[: position + _ROWS_SEARCHED])
        named_row = head[position]

    start = _start_of_readings(head, named_row, may_have_settings=header_row is None)
    first_readings = [row for row in head.between(start, start + _ROWS_SAMPLED) if not row.source.is_comment]
    header = header_rows.find_header(list(head.between(0, start)), first_readings, named_row)

    if named_row is not None and (header_row is not None or _heads_table(named_row, header, wanted)):
        while start - 1 > named_row.position and header_rows.is_failed_row(head[start - 1], first_readings):
            start -= 1
    else:
        named_row = header_rows.find_names(header, first_readings, wanted)

    names = None
    if named_row is not None:
        names = named_row.source
    return Layout(
        start=start,
        names=names,
        header=[row.source for row in header if row.position < start],
        preamble=[row.source for row in head.between(0, start) if row not in header],
    )


def _layout_without_header(rows: Sequence[CellRow]) -> Layout:
    start = next((position for position, row in enumerate(rows) if not row.is_comment), len(rows))
    return Layout(start, preamble=list(rows[:start]))


def _position_of_header(rows: Sequence[CellRow], header_row: int) -> int:
    for position, row in enumerate(rows):
        if row.number == header_row:
            return position
    raise InputError(f"header_row is {header_row}, but that row is blank. Count rows as an editor does.")


def _row_with_wanted_names(head: ClassifiedRows, wanted: Collection[str]) -> ClassifiedRow | None:
    """Return the row that names the most wanted columns. One without numbers or a comment mark is preferred."""
    if not wanted:
        return None
    counts = {row: count_wanted(row.filled, wanted) for row in head}
    naming = [row for row in head if counts[row] > 0]
    without_numbers = [row for row in naming if not row.number_columns]
    uncommented = [row for row in without_numbers if not row.source.is_comment]
    candidates = uncommented or without_numbers or naming
    most = max((counts[row] for row in candidates), default=0)
    best = [row for row in candidates if counts[row] == most]
    while len(best) > 1 and is_setting_above(best[0], best[1]):
        del best[0]
    return next(iter(best), None)


def _heads_table(named_row: ClassifiedRow, header: Sequence[ClassifiedRow], wanted: Collection[str]) -> bool:
    """Return whether the row that names a wanted column holds the names, and is not a title or a setting."""
    if named_row not in header:
        return False
    rows_below = [row for row in header if row.position > named_row.position]
    return not any(count_wanted(row.filled, wanted) for row in rows_below)


def _start_of_readings(head: ClassifiedRows, named_row: ClassifiedRow | None, may_have_settings: bool) -> int:
    """Return the position of the first row of readings that is no setting."""
    first = 0
    if named_row is not None:
        first = named_row.position + 1

    position = first
    while position < len(head):
        row = head[position]
        if not row.is_data:
            position += 1
            continue
        if not may_have_settings:
            return position
        after_settings = skip_settings(row, named_row)
        if after_settings is row:
            return position
        position = after_settings.position

    # In a table without numbers, the first row is the header.
    return min(max(first, 1), len(head))


def layout_from_row(rows: Sequence[CellRow], top: Layout, first_row: int, wanted: Collection[str]) -> Layout:
    """Return the layout of the rows from `first_row` on, where `top` is the layout of the whole file.

    A header or a row of units among the skipped rows still counts.
    """
    classified = ClassifiedRows(rows)
    start = next((position for position, row in enumerate(rows) if row.number >= first_row), len(rows))
    if start == top.start:
        return top
    if start < top.start:
        is_below_names = top.names is not None and first_row > top.names.number
        if is_below_names and classified[start].holds_readings:
            return _cut_before(top, start, first_row)
        return top

    while start + 1 < len(rows) and _is_all_words(rows[start]) and _is_header_again(rows[start], top):
        start += 1
    skipped_words = list(classified.without_readings(top.start, start))

    later = _later_layout(rows, skipped_words, top, wanted)
    if later is not None:
        return replace(later, start=max(start, later.start))
    units = [row.source for row in skipped_words if row.is_unit_row]
    remarks = [row.source for row in skipped_words if not row.is_unit_row]
    return Layout(start=start, names=top.names, header=top.header + units, preamble=top.preamble + remarks)


def _cut_before(top: Layout, start: int, first_row: int) -> Layout:
    header = [row for row in top.header if row.number < first_row]
    preamble = [row for row in top.preamble if row.number < first_row]
    return Layout(start=start, names=top.names, header=header, preamble=preamble)


def _later_layout(
    rows: Sequence[CellRow], skipped_words: Sequence[ClassifiedRow], top: Layout, wanted: Collection[str]
) -> Layout | None:
    """Return the layout of a second table, if the last run of the skipped rows of words is its header."""
    if not skipped_words or len(skipped_words) >= _SKIPPED_WORD_ROWS_LIMIT:
        return None
    positions = {row.position for row in skipped_words[-_LONGEST_LATER_HEADER:]}
    offset = skipped_words[-1].position
    while offset - 1 in positions:
        offset -= 1

    later = find_layout(rows[offset:], wanted, header_row=None)
    if later.names is None or not _is_header_again(later.names, top):
        return None
    if wanted and not count_wanted(later.names.filled, wanted):
        return None
    return replace(later, start=offset + later.start, preamble=[*top.preamble, *top.header, *later.preamble])


def _is_all_words(row: CellRow) -> bool:
    return all(is_text(cell) for cell in row.filled)


def _is_header_again(row: CellRow, top: Layout) -> bool:
    """Return whether a row further down resembles the names at the top enough to head a table of its own."""
    if top.names is None:
        return not any(is_failed_reading(cell) for cell in row.filled)
    if len(top.names.filled) > 1:
        return len(row.filled) >= len(top.names.filled)
    return row.cells == top.names.cells or heading_unit(as_text(row.filled[0])) is not None
