"""The labels beside a column of readings, and the rows whose label breaks the pattern of the others."""

import re
from collections import Counter
from collections.abc import Sequence

from metrolab.adapters.tables.cells import Cell, CellRow, as_text, is_number, is_timestamp
from metrolab.adapters.tables.header_text import unit_in

SUMMARY_WORD = re.compile(
    r"(?i)(mean|average|avg|median|sum|total|std\.? ?dev|stdev|std|s\.?d\.?|standard deviation|min(imum)?|max(imum)?|"
    r"mittel(wert)?|summe|moyenne|media|promedio|средн\w+|середн\w+|сумма|сума|итого|ско|平均値?|合[計计])[.:]?"
)
TAIL_ROWS = 10  # the rows at the end of a table where summaries are expected

_NUMBER_SHAPE = "0"
_TIME_SHAPE = "0:0"
_LONGEST_LABEL = 12  # To the right of the readings, a longer text is a remark.


def _shape(cell: Cell) -> str:
    """Return a label without its particular digits, so that S1 and S12 are alike."""
    if is_number(cell):
        return _NUMBER_SHAPE
    if is_timestamp(cell):
        return _TIME_SHAPE
    return re.sub(r"\d+", "0", as_text(cell))


def _usual_shape(rows: Sequence[CellRow], positions: Sequence[int], column: int) -> str | None:
    """Return the commonest shape in a column, if it recurs and at least a third of the rows have it."""
    shapes = Counter(_shape(rows[position].shown(column)) for position in positions)
    if not shapes:
        return None
    shape, count = shapes.most_common(1)[0]
    if count > 1 and 3 * count >= len(positions):
        return shape
    return None


def are_numbered(rows: Sequence[CellRow], positions: Sequence[int]) -> bool:
    """Return whether the rows start with a number or a time: the first two of them alike, or most of them."""
    shapes = [_shape(rows[position].cell(0)) for position in positions]
    count = shapes.count(_NUMBER_SHAPE) + shapes.count(_TIME_SHAPE)
    if count < 2:
        return False
    starts_numbered = shapes[0] == shapes[1] and shapes[0] in (_NUMBER_SHAPE, _TIME_SHAPE)
    return starts_numbered or 2 * count > len(shapes)


def have_pattern(rows: Sequence[CellRow], positions: Sequence[int], index: int) -> bool:
    """Return whether the labels in the first column other than `index` have a usual shape."""
    label_column = 0
    if index == 0:
        label_column = 1
    return _usual_shape(rows, positions, label_column) is not None


def unusual_labels(rows: Sequence[CellRow], positions: Sequence[int], index: int) -> dict[int, str]:
    """Return, by position, each label of column `index` that is unlike the others, missing, or a word such as "mean".

    The labels are the cells of the first column and of the two neighbouring ones.
    """
    if not positions:
        return {}
    labels: dict[int, str] = {}
    label_columns = {0, max(index - 1, 0), index + 1} - {index}
    for column in sorted(label_columns):
        for position in _unusual_positions(rows, positions, column, may_hold_remarks=column > index):
            labels[position] = labels.get(position) or rows[position].shown(column)

    # A name that recurs in the next row is that of a group of repeats.
    return {
        position: label
        for position, label in labels.items()
        if not label or label not in (labels.get(position - 1), labels.get(position + 1))
    }


def _unusual_positions(
    rows: Sequence[CellRow], positions: Sequence[int], column: int, may_hold_remarks: bool
) -> list[int]:
    usual_shape = _usual_shape(rows, positions, column)
    ordinary_shapes = {usual_shape, _NUMBER_SHAPE}
    if usual_shape != _NUMBER_SHAPE:
        ordinary_shapes.add(_shape(rows[positions[0]].shown(column)))

    unusual = []
    for position in positions:
        text = rows[position].shown(column)
        if SUMMARY_WORD.fullmatch(text):
            unusual.append(position)
        elif usual_shape is None or _shape(text) in ordinary_shapes:
            continue
        elif not (may_hold_remarks and _is_remark(rows, position, positions[-1], column, usual_shape)):
            unusual.append(position)
    return unusual


def _is_remark(rows: Sequence[CellRow], position: int, last: int, column: int, usual_shape: str) -> bool:
    """Return whether an unusual cell to the right of the readings is only a remark, or the end of a short column."""
    text = rows[position].shown(column)
    if len(text) > _LONGEST_LABEL or position < last - TAIL_ROWS:
        return True
    # A neighbouring column may be shorter, but seldom by the last row alone, and not if it holds the units.
    lacks_only_last = position == last and rows[position - 1].shown(column) != ""
    return not text and not lacks_only_last and not unit_in(usual_shape)
