"""Which rows are the preamble, which the header and which the readings."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from metrolab.adapters.tables.cells import (
    CellRow,
    MergedCell,
    as_text,
    is_failed_reading,
    is_number,
    is_reading,
    is_text,
    is_timestamp,
)
from metrolab.adapters.tables.header_text import (
    NO_UNIT,
    fold_name,
    is_familiar_unit,
    narrow_characters,
    split_heading,
    split_unit_suffix,
    unit_in,
)
from metrolab.errors import InputError

SEARCHED = 250  # rows
_UNIT_LETTERS = "shmgLlVAKNWJCFΩ%°‰гсмлВАКН"  # other letters are more often the symbols of quantities


@dataclass(frozen=True)
class Layout:
    start: int  # the position of the first row of readings
    names: CellRow | None = None
    header: list[CellRow] = field(default_factory=list)  # with `names`
    preamble: list[CellRow] = field(default_factory=list)  # every other row above the readings


def names_column(heading: str, wanted: str) -> bool:
    before_bracket = re.sub(r"[(\[].*", "", narrow_characters(heading))
    return fold_name(wanted) in map(fold_name, (heading, before_bracket)) or (
        fold_name(heading).startswith(fold_name(wanted)) and fold_name(wanted) in map(fold_name, _bare_names(heading))
    )


def _bare_names(heading: str) -> list[str]:
    name, suffix = split_unit_suffix(heading)
    return [split_heading(heading)[0], name if suffix and is_familiar_unit(suffix) else heading]


def matches(row: CellRow, wanted: Collection[str]) -> int:
    """How many of the row's cells name a wanted column."""
    return sum(any(names_column(as_text(cell), name) for name in wanted) for cell in row.filled)


def is_unit_row(row: CellRow) -> bool:
    """Half of its words are units, so that one unknown word does not discard the rest."""
    words = [as_text(cell) for cell in row.filled if not is_number(cell)]
    given = [word for word in words if not NO_UNIT.fullmatch(word)]
    if not given:
        return len(words) > 1
    units = [unit for word in given if (unit := unit_in(word)) and (len(word) > 1 or word in _UNIT_LETTERS)]
    if any(map(is_familiar_unit, units)) or all(word[0] + word[-1] in ("()", "[]") for word in given):
        return True
    has_symbols = any(len(word) == 1 and word not in _UNIT_LETTERS for word in given)
    return 2 * len(units) >= len(given) and not has_symbols


def find(rows: Sequence[CellRow], wanted: Collection[str], header_row: int | None) -> Layout:
    """`rows` are not blank. `wanted` are columns that the header may have; `header_row` 0 means that there is none."""
    if header_row == 0:
        start = next((i for i, row in enumerate(rows) if not row.is_comment), len(rows))
        return Layout(start, preamble=list(rows[:start]))
    if header_row is None:
        head = rows[:SEARCHED]
        named = _named_row(head, wanted)
    else:
        named = next((i for i, row in enumerate(rows) if row.number == header_row), None)
        if named is None:
            raise InputError(f"header_row is {header_row}, but that row is blank. Count rows as an editor does.")
        head = rows[: named + SEARCHED]
    start = _start(head, named, is_certain=header_row is not None)
    body = [row for row in head[start : start + 20] if not row.is_comment]
    header = _header_rows(head, start, body, named)
    if header_row is None and (named is None or not _heads(head[named], header, wanted)):
        names = _names_row(header, body, wanted)
    else:
        names = head[named or 0]
        while head[start - 1].number > names.number and _is_failed_row(head[start - 1], body):
            start -= 1
    header = [row for row in header if start == len(head) or row.number < head[start].number]
    return Layout(start, names, header, [row for row in head[:start] if row not in header])


def from_row(rows: Sequence[CellRow], top: Layout, first_row: int, wanted: Collection[str]) -> Layout:
    """The layout of the rows from `first_row` on. A header or a unit among the rows that it skips still counts."""
    start = next((i for i, row in enumerate(rows) if row.number >= first_row), len(rows))
    if start <= top.start:
        is_below_names = top.names is not None and first_row > top.names.number
        if start == top.start or not is_below_names or not _holds_readings(rows, start):
            return top
        header, preamble = ([row for row in part if row.number < first_row] for part in (top.header, top.preamble))
        return Layout(start, top.names, header, preamble)
    while start + 1 < len(rows) and all(map(is_text, rows[start].filled)) and _is_header_again(rows[start], top):
        start += 1
    texts = [i for i in range(top.start, start) if not _holds_readings(rows, i)]
    block = [i for i in texts if texts[-1] - i == len(texts) - 1 - texts.index(i)][-20:] if len(texts) < 2000 else []
    if block:
        later = find(rows[block[0] :], wanted, None)
        if later.names and _is_header_again(later.names, top) and (not wanted or matches(later.names, wanted)):
            preamble = [*top.preamble, *top.header, *later.preamble]
            return replace(later, start=max(start, block[0] + later.start), preamble=preamble)
    units = [rows[i] for i in texts if is_unit_row(rows[i])]
    return Layout(start, top.names, top.header + units, top.preamble + [rows[i] for i in texts if rows[i] not in units])


def _is_header_again(row: CellRow, top: Layout) -> bool:
    if top.names is None:
        return not any(map(is_failed_reading, row.filled))
    if len(top.names.filled) > 1:
        return len(row.filled) >= len(top.names.filled)
    return row.cells == top.names.cells or split_heading(as_text(row.filled[0]))[1] is not None


def _named_row(rows: Sequence[CellRow], wanted: Collection[str]) -> int | None:
    counts = {i: count for i, row in enumerate(rows) if wanted and (count := matches(row, wanted))}
    words = [i for i in counts if not rows[i].number_columns()]
    uncommented = [i for i in words if not rows[i].is_comment]
    return max(uncommented or words or counts, key=lambda i: counts[i], default=None)


def _heads(row: CellRow, header: Sequence[CellRow], wanted: Collection[str]) -> bool:
    """Whether the row that names a wanted column is the header's, and not a title or a setting of that name."""
    return row in header and not any(other.number > row.number and matches(other, wanted) for other in header)


def _holds_readings(rows: Sequence[CellRow], position: int) -> bool:
    row = rows[position]
    if row.is_comment:
        return False
    if all(map(is_timestamp, row.filled)):  # where a number should be, it is one that a spreadsheet took for a date
        following = next((other for other in rows[position:] if not all(map(is_timestamp, other.filled))), row)
        return bool(following.number_columns()) and all(row.cell(i) != "" for i in following.number_columns())
    if row.number_columns() or (all(map(is_failed_reading, row.filled)) and not is_unit_row(row)):
        return True
    below = rows[position + 1] if position + 1 < len(rows) else row
    if is_timestamp(row.filled[0]):
        return any(map(is_failed_reading, row.filled))
    return any(
        is_reading(cell) and is_reading(below.cell(i)) and i not in below.number_columns()
        for i, cell in enumerate(row.cells)
    )


def _is_labelled(row: CellRow) -> bool:
    return is_text(row.filled[0]) and not is_failed_reading(row.filled[0])


def _covers(header: CellRow, row: CellRow) -> bool:
    """Whether a row of words has one above most of another row's readings."""
    columns = [i for i, cell in enumerate(row.cells) if is_reading(cell)]
    return 2 * sum(header.shown(i) != "" for i in columns) > len(columns)


def _start(rows: Sequence[CellRow], named: int | None, is_certain: bool) -> int:
    first = position = 0 if named is None else named + 1
    while position < len(rows):
        if not _holds_readings(rows, position) or _is_header_with_numbers(rows, position):
            position += 1
        elif not is_certain and (end := _end_of_settings(rows, position, named)):
            position = end
        else:
            return position
    return min(max(first, 1), len(rows))  # no numbers: the first row is the header


def _is_header_with_numbers(rows: Sequence[CellRow], position: int) -> bool:
    """Such as an oscilloscope's `Volt,Volt,-1e-3,2e-5`, or the numbers of repeats under one heading."""
    row, below = rows[position], rows[position + 1 : position + 4]
    if not below or not (numbers := row.number_columns()):
        return False
    if not numbers & below[0].number_columns() and below[0].number_columns() and is_unit_row(row):
        return True
    above = rows[position - 1] if position else None
    spans = above is not None and any(above.cell(i) == "" for i in numbers) and not above.number_columns()
    if spans and any(isinstance(cell, MergedCell) and cell.from_above for cell in row.cells):
        return True
    if spans and row.cell(0) == "" and rows[position - 1].cell(0) != "" and all(other.cell(0) != "" for other in below):
        return True
    counted = [as_text(row.cell(i)) for i in sorted(numbers)]
    counts = counted in ([str(n + first) for n in range(len(counted))] for first in (0, 1))
    unlike = all(not re.fullmatch(r"\d\d?", as_text(other.cell(i))) for other in below for i in numbers)
    return counts and unlike and (above is None or spans) and len(counted) > (1 if _is_labelled(row) else 2)


def _end_of_settings(rows: Sequence[CellRow], position: int, named: int | None) -> int | None:
    """Where the table begins, if the row at `position` is only a setting above it, such as "Temperature; 20"."""
    row = rows[position]
    headers = [i for i in range(position) if not _holds_readings(rows, i) and _covers(rows[i], row)]
    has_header = bool(headers) and headers[-1] >= position - 2
    has_units = any(split_heading(as_text(cell))[1] for i in headers[-2:] for cell in rows[i].filled)
    if has_header and (named in headers or has_units):
        return None
    if not _is_labelled(row):  # a count of points or a serial number, in a line of its own
        is_alone = not has_header and position + 2 < len(rows) and not _holds_readings(rows, position + 1)
        is_wider = is_alone and len(rows[position + 1].filled) > len(row.filled)
        return position + 1 if is_wider and _covers(rows[position + 1], rows[position + 2]) else None
    for i in range(position + 1, len(rows)):
        if _holds_readings(rows, i):
            if not _is_labelled(rows[i]):
                return None if has_header or rows[i].number_columns() <= row.number_columns() else i
        elif _opens_table(rows, i, [rows[j] for j in headers]):
            return i
    return None


def _opens_table(rows: Sequence[CellRow], position: int, earlier: Sequence[CellRow]) -> bool:
    row = rows[position]
    first = next((rows[i] for i in range(position + 1, len(rows)) if _holds_readings(rows, i)), None)
    if first is None or not _covers(row, first) or any(row.cells == other.cells for other in earlier):
        return False
    if is_unit_row(row) and not _is_labelled(first):
        return True
    if any(map(is_failed_reading, row.filled)) or is_timestamp(row.filled[0]):
        return False
    is_wider = all(len(row.filled) > len(other.filled) for other in earlier)
    has_unit = any(split_heading(as_text(cell))[1] for cell in row.filled)
    return is_wider or has_unit or row.number > rows[position - 1].number + 1 or not _is_labelled(first)


def _header_rows(rows: Sequence[CellRow], start: int, body: Sequence[CellRow], named: int | None) -> list[CellRow]:
    """The rows above the readings whose cells stand over their columns, as a title's or a setting's do not."""
    columns = {i for row in body for i, cell in enumerate(row.cells) if cell != ""}
    header: list[CellRow] = []
    for position in reversed(range(start)):
        row = rows[position]
        own = [i for i, cell in enumerate(row.cells) if cell != ""]
        is_title = len(own) == 1 and len(columns) > 1 and own[0] <= min(columns)
        has_numbers = _holds_readings(rows, position) and not _is_header_with_numbers(rows, position)
        if position == named or (not has_numbers and not is_title and not all(map(is_timestamp, row.filled))):
            header.insert(0, row)
        elif is_title and header and header[0].number_columns() and not is_unit_row(header[0]):
            header.insert(0, row)  # one heading over numbered repeats
        elif has_numbers and len(header) == 1 and is_unit_row(header[0]) and len(own) == len(columns):
            header.insert(0, row)  # channels that are named by their numbers
        elif has_numbers and (named is None or position < named):
            break
    return header


def _names_row(header: Sequence[CellRow], body: Sequence[CellRow], wanted: Collection[str]) -> CellRow | None:
    """Of the rows that are as wide as the table, the lowest that is not a row of units."""
    width = max((len(row.filled) for row in body), default=0)

    def merit(row: CellRow) -> tuple[bool, bool, bool, int, int, int]:
        shown = sum(row.shown(i) != "" for i in range(len(row.cells)))
        units = sum(split_heading(as_text(cell))[1] is not None for cell in row.filled)
        is_units = is_unit_row(row) and not units
        misfit = width - shown if shown <= width else 2 * (shown - width - 1)
        return matches(row, wanted) > 0, not is_units, not row.is_comment, -misfit, min(units, 1), row.number

    best = max(header, key=merit, default=None)
    # Under the names there may be rows of units and then of other words, such as Avg and Smp.
    units = next((row for row in header[1:] if is_unit_row(row)), None)
    if best and units and best.number > units.number and not matches(best, wanted):
        above = max(header[: header.index(units)], key=merit)
        return above if merit(above)[:5] >= merit(best)[:5] else best
    return best


def _is_failed_row(row: CellRow, body: Sequence[CellRow]) -> bool:
    """Whether a row of words below the names is a reading that failed, and no further row of the header."""
    if row.is_comment or is_unit_row(row) or row.number_columns() or all(map(is_timestamp, row.filled)):
        return False
    has_ids = bool(body) and is_text(body[0].cell(0))
    is_alone = all(len(other.filled) == 1 for other in (row, *body))
    hints_at_unit = is_alone and bool(split_heading(as_text(row.filled[0]))[1])
    starts_alike = row.cell(0) != "" and (has_ids or is_timestamp(row.cell(0)))
    return starts_alike or (is_alone and not hints_at_unit) or any(map(is_failed_reading, row.filled))
