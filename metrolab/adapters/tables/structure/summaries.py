"""Rows that sum up a column: by what a formula refers to, or by being the mean, sum or s of the rows above."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metrolab.adapters.tables.cells import (
    Area,
    Cell,
    CellRow,
    as_text,
    is_number,
    is_text,
    is_timestamp,
    split_quantity,
)
from metrolab.adapters.tables.header_text import unit_in
from metrolab.models.graph import Array

# A word decides nothing alone. It marks a row as unlike the others where every row has a name of its own.
_WORD = re.compile(
    r"(?i)(mean|average|avg|median|sum|total|std\.? ?dev|stdev|std|s\.?d\.?|standard deviation|min(imum)?|max(imum)?|"
    r"mittel(wert)?|summe|moyenne|media|promedio|средн\w+|середн\w+|сумма|сума|итого|ско|平均値?|合[計计])[.:]?"
)
_TAIL = 10  # rows at the end that may be summaries without standing apart
_SEARCHED = 2000  # in a longer table only the tail is looked at


@dataclass(frozen=True)
class Summary:
    position: int
    reason: str  # completes "row 7 ..."


def by_formula(rows: Sequence[CellRow], index: int) -> list[int]:
    """The positions of the column's formulas that gather several of the table's rows, or build on one that does."""
    if not any(row.references for row in rows):
        return []
    numbers = [row.number for row in rows]
    formulas = {(i, column): areas for i, row in enumerate(rows) for column, areas in row.references.items()}

    def reach(area: Area) -> range:
        return range(bisect_left(numbers, area.top), bisect_right(numbers, area.bottom))

    def gathers(position: int, areas: Sequence[Area], column: int | None) -> bool:
        over = [area for area in areas if column is None or area.left <= column <= area.right]
        others = {i for area in over for i in reach(area)[:3]} - {position}
        uses_own_row = any(reach(area) == range(position, position + 1) for area in areas)
        return len(others) > 1 and not uses_own_row

    gathering = {cell for cell, areas in formulas.items() if gathers(cell[0], areas, None)}
    # A column made wholly of such formulas, as of the means of triples, is one of readings.
    has_readings = {
        column
        for column in {column for _, column in gathering}
        if any(is_number(row.cell(column)) and column not in row.references for row in rows)
    }
    summaries = {
        (position, column)
        for position, column in gathering
        if column in has_readings or gathers(position, formulas[position, column], column)
    }
    for (position, column), areas in formulas.items() if summaries else ():
        used = {(i, area.left) for area in areas for i in reach(area)[:3]}
        if used and used <= summaries:
            summaries.add((position, column))
    return sorted(position for position, column in summaries if column == index)


def by_value(rows: Sequence[CellRow], index: int, values: Array, has_ids: bool) -> list[Summary]:
    """Typed summaries. A reading may equal the mean by chance, so the row must also be unlike the others."""
    filled = np.flatnonzero(~np.isnan(values)).tolist()
    examined = filled if len(filled) <= _SEARCHED else filled[:20] + filled[-_TAIL:]
    labels = _unusual_labels(rows, examined, index)
    summaries: dict[int, str] = {}
    for run in _runs_apart(rows, filled, labels):
        above = [position for position in filled[: bisect_left(filled, run[0])] if position not in summaries]
        group = [position for position in above if position > max(summaries, default=-1)]
        for block in (above, group):
            kinds = {
                position: _statistic(rows[position].cell(index), values[position], values[block]) for position in run
            }
            if any(kind in _TELLING or (kind and _WORD.fullmatch(labels.get(i, ""))) for i, kind in kinds.items()):
                summaries |= {i: _reason(kind, labels.get(i)) for i, kind in kinds.items() if kind}
    if not summaries:
        summaries = _at_the_end(rows, index, values, filled)
    for position, label in labels.items():
        is_word = bool(_WORD.fullmatch(label)) and _has_pattern(rows, examined, index)
        under_numbers = not has_ids and index > 0 and is_text(rows[position].cell(0)) and _is_numbered(rows, examined)
        if position not in summaries and (is_word or under_numbers):
            summaries[position] = f"({label!r}) looks like a summary, not a reading"
    return [Summary(position, reason) for position, reason in sorted(summaries.items())]


def _reason(kind: str, label: str | None) -> str:
    return f"{f'({label!r}) ' if label else ''}looks like a summary: it equals the {kind} of the rows above"


def _shape(cell: Cell) -> str:
    if is_number(cell):
        return "0"
    return "0:0" if is_timestamp(cell) else re.sub(r"\d+", "0", as_text(cell))


def _is_numbered(rows: Sequence[CellRow], positions: Sequence[int]) -> bool:
    shapes = [_shape(rows[position].cell(0)) for position in positions]
    count = sum(shape in ("0", "0:0") for shape in shapes)
    return count > 1 and (shapes[0] == shapes[1] in ("0", "0:0") or 2 * count > len(shapes))


def _label_columns(rows: Sequence[CellRow], index: int) -> list[int]:
    return sorted({0, max(index - 1, 0), index + 1} - {index})


def _usual_shape(rows: Sequence[CellRow], positions: Sequence[int], column: int) -> str | None:
    shapes = Counter(_shape(rows[position].shown(column)) for position in positions)
    shape, count = shapes.most_common(1)[0] if shapes else ("", 0)
    return shape if count > 1 and 3 * count >= len(positions) else None


def _has_pattern(rows: Sequence[CellRow], positions: Sequence[int], index: int) -> bool:
    return _usual_shape(rows, positions, int(index == 0)) is not None


def _unusual_labels(rows: Sequence[CellRow], positions: Sequence[int], index: int) -> dict[int, str]:
    """The rows whose label breaks the pattern of the others', or is missing."""
    labels: dict[int, str] = {}
    for column in _label_columns(rows, index):
        usual = _usual_shape(rows, positions, column)
        first = _shape(rows[positions[0]].shown(column)) if positions and usual != "0" else usual
        for position in positions:
            text = rows[position].shown(column)
            # A neighbouring column may be shorter, but seldom by the last row alone.
            alone = position == positions[-1] and rows[position - 1].shown(column) != ""
            may_be_blank = not text and not alone and not unit_in(usual or "")
            is_remark = column > index and (len(text) > 12 or may_be_blank or position < positions[-1] - _TAIL)
            breaks = usual is not None and _shape(text) not in (usual, first, "0") and not is_remark
            if breaks or _WORD.fullmatch(text):
                labels[position] = labels.get(position) or text
    # A name that recurs in the next row heads a group of repeats.
    return {
        position: label
        for position, label in labels.items()
        if not label or label not in (labels.get(position - 1), labels.get(position + 1))
    }


def _runs_apart(rows: Sequence[CellRow], filled: Sequence[int], labels: dict[int, str]) -> Iterator[list[int]]:
    run: list[int] = []
    for position in sorted(labels):
        if run and position != run[-1] + 1:
            yield run
            run = []
        run.append(position)
    if run and (labels[run[0]] or len(labels) == len(run)):
        yield run
    for i in range(max(3, len(filled) - _TAIL), len(filled)):
        before, last, here = (rows[filled[j]].number for j in (i - 2, i - 1, i))
        if here - last > 1 and last - before == 1:
            yield list(filled[i:])
            return


def _at_the_end(rows: Sequence[CellRow], index: int, values: Array, filled: Sequence[int]) -> dict[int, str]:
    """With no label and no gap: a statistic that has more digits than any reading, or could not be one."""
    for first in range(max(3, len(filled) - _TAIL), len(filled)):
        above = values[filled[:first]]
        kinds = {i: _statistic(rows[i].cell(index), values[i], above) for i in filled[first:]}
        if not kinds[filled[first]] or 2 * sum(map(bool, kinds.values())) < len(kinds):
            continue
        finest = min(_last_digit(rows[i].cell(index)) for i in filled[:first][-200:])
        for position, kind in kinds.items():
            is_finer = _last_digit(rows[position].cell(index)) < finest and values[position] not in above
            is_far = abs(values[position] - above.mean()) > 5 * np.ptp(above) > 0
            if kind in _TELLING and (is_far or (is_finer and all(kinds.values()))):
                return {i: _reason(kind, None) for i, kind in kinds.items() if kind}
    return {}


_TELLING = ("mean", "sum", "standard deviation", "standard error", "variance")


def _statistic(cell: Cell, value: float, above: Array) -> str:
    """Which statistic of `above` the value is, to the digits that it has."""
    if len(above) < 2:
        return ""
    mean, s, n = float(above.mean()), float(above.std(ddof=1)), len(above)
    statistics = [
        ("mean", mean if s else np.nan),
        ("sum", mean * n),
        ("standard deviation", s),
        ("standard deviation", float(above.std())),
        ("standard error", s / n**0.5),
        ("variance", s * s),
        ("relative standard deviation", 100 * s / mean if mean else np.nan),
        ("common value", mean),
        ("median", np.median(above)),
        ("minimum", above.min()),
        ("maximum", above.max()),
        ("range", np.ptp(above)),
        ("count", n),
    ]
    rounding = 0.51 * _last_digit(cell) + 1e-12 * abs(value)
    for kind, statistic in statistics:
        # A whole number that has lost its zeros would otherwise match anything near it.
        if abs(value - statistic) <= min(rounding, 0.3 * s + 1e-12 * abs(value), 0.25 * abs(statistic) or rounding):
            return kind
    return ""


def _last_digit(cell: Cell) -> float:
    match = re.search(r"(?:[.,](\d*))?(?:[eE]([+-]?\d+))?$", as_text(split_quantity(cell)[0]))
    return 10.0 ** min(int(match[2] or 0) - len(match[1] or ""), 100) if match else 1.0
