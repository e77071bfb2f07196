"""Typed rows that sum up a column, such as its mean, sum or standard deviation.

A reading may equal the mean by chance, and a sample may be named "Max". So neither a value nor a word decides alone:
the row must also be unlike the others.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from metrolab.adapters.tables.cells import Cell, CellRow, as_text, is_text, split_quantity
from metrolab.adapters.tables.rules import Rule
from metrolab.adapters.tables.structure import row_labels
from metrolab.adapters.tables.structure.row_labels import SUMMARY_WORD, TAIL_ROWS
from metrolab.models.graph import Array

# A reading seldom equals one of these by chance, whereas every column holds its own maximum.
_TELLING_STATISTICS = ("mean", "sum", "standard deviation", "standard error", "variance")
_ROWS_SEARCHED = 2000  # In a longer table, only the labels of the first and last rows are examined.
_HEAD_ROWS = 20
_FEWEST_READINGS = 3  # above a summary that has no label
_READINGS_FOR_RESOLUTION = 200
_FAR = 5  # A value this many ranges from the mean of the readings is not one of them.
_LAST_DIGITS = re.compile(r"(?:[.,](?P<decimals>\d*))?(?:[eE](?P<exponent>[+-]?\d+))?$")


@dataclass(frozen=True)
class Summary:
    """A row that looks like a summary. `reason` completes a sentence that begins with the row, as in "row 7 ..."."""

    position: int
    reason: str


@dataclass(frozen=True)
class _Search:
    """The column that is searched, and the reason for each summary that the rules have found so far."""

    rows: Sequence[CellRow]
    index: int
    values: Array
    has_ids: bool
    filled: list[int]  # the positions that have a value
    examined: list[int]  # those of them whose labels are compared
    labels: dict[int, str]  # the unusual ones, by position
    reasons: dict[int, str] = field(default_factory=dict)

    def statistics(self, positions: Sequence[int], readings: Array) -> dict[int, str]:
        """Return the name of the statistic of the readings that each value equals, for the positions that have one."""
        names = {}
        for position in positions:
            name = _matching_statistic(self.rows[position].cell(self.index), self.values[position], readings)
            if name:
                names[position] = name
        return names

    def resolution(self, position: int) -> float:
        """Return the place value of the last digit of the cell at a position."""
        return _last_digit(self.rows[position].cell(self.index))


def typed_summaries(rows: Sequence[CellRow], index: int, values: Array, has_ids: bool) -> list[Summary]:
    """Return the rows of column `index` that the `SUMMARY_RULES` take for summaries.

    `values` are the column's numbers, with NaN for each row that has none. `has_ids` says that the first column names
    samples, so that a word there is nothing unusual.
    """
    filled = np.flatnonzero(~np.isnan(values)).tolist()
    examined = filled
    if len(filled) > _ROWS_SEARCHED:
        examined = filled[:_HEAD_ROWS] + filled[-TAIL_ROWS:]
    labels = row_labels.unusual_labels(rows, examined, index)
    search = _Search(
        rows=rows, index=index, values=values, has_ids=has_ids, filled=filled, examined=examined, labels=labels
    )
    for rule in SUMMARY_RULES:
        rule.apply(search)
    return [Summary(position, reason) for position, reason in sorted(search.reasons.items())]


def _statistic_set_apart(search: _Search) -> None:
    for run in _runs_set_apart(search):
        if all(_is_numbered_reading(search, position) for position in run):
            continue
        earlier = search.filled[: bisect_left(search.filled, run[0])]
        all_readings = [position for position in earlier if position not in search.reasons]
        last_summary = max(search.reasons, default=-1)
        last_group = [position for position in all_readings if position > last_summary]
        for readings in (all_readings, last_group):
            statistics = search.statistics(run, search.values[readings])
            if _are_telling(statistics, search.labels):
                for position, statistic in statistics.items():
                    search.reasons[position] = _reason(statistic, search.labels.get(position))


def _is_numbered_reading(search: _Search, position: int) -> bool:
    """Return whether a row with a remark has its place in the count of the first column, which goes on below it."""
    if search.index == 0 or not 0 < position < search.filled[-1]:
        return False
    if SUMMARY_WORD.fullmatch(search.labels.get(position, "")):
        return False
    counts = [as_text(row.cell(0)) for row in search.rows[position - 1 : position + 2]]
    if not all(count.isdecimal() for count in counts):
        return False
    above, own, below = (int(count) for count in counts)
    return own - above == below - own == 1


def _are_telling(statistics: Mapping[int, str], labels: Mapping[int, str]) -> bool:
    for position, statistic in statistics.items():
        if statistic in _TELLING_STATISTICS or SUMMARY_WORD.fullmatch(labels.get(position, "")):
            return True
    return False


def _runs_set_apart(search: _Search) -> Iterator[list[int]]:
    """Yield each run of rows with unusual labels, and then the last rows if a blank row sets them off."""
    run: list[int] = []
    for position in sorted(search.labels):
        if run and position != run[-1] + 1:
            yield run
            run = []
        run.append(position)
    if run and (search.labels[run[0]] or len(run) == len(search.labels)):
        yield run

    filled = search.filled
    for start in _possible_tails(filled):
        second_above, above, row = (search.rows[position].number for position in filled[start - 2 : start + 1])
        if row - above > 1 and above - second_above == 1:
            yield filled[start:]
            return


def _possible_tails(filled: Sequence[int]) -> range:
    """Return the indices into `filled` at which the closing summaries of a table may begin."""
    return range(max(_FEWEST_READINGS, len(filled) - TAIL_ROWS), len(filled))


def _statistic_at_end(search: _Search) -> None:
    if search.reasons:
        return
    for start in _possible_tails(search.filled):
        above = search.filled[:start]
        tail = search.filled[start:]
        readings = search.values[above]
        statistics = search.statistics(tail, readings)
        if tail[0] not in statistics or 2 * len(statistics) < len(tail):
            continue

        finest = min(search.resolution(position) for position in above[-_READINGS_FOR_RESOLUTION:])
        are_all_statistics = len(statistics) == len(tail)
        spread = np.ptp(readings)
        for position, statistic in statistics.items():
            value = search.values[position]
            is_finer = search.resolution(position) < finest and value not in readings
            is_far = spread > 0 and abs(value - readings.mean()) > _FAR * spread
            if statistic in _TELLING_STATISTICS and (is_far or (is_finer and are_all_statistics)):
                search.reasons.update({row: _reason(name, label=None) for row, name in statistics.items()})
                return


def _summary_word(search: _Search) -> None:
    positions = [position for position, label in search.labels.items() if SUMMARY_WORD.fullmatch(label)]
    if positions and row_labels.have_pattern(search.rows, search.examined, search.index):
        _report_labels(search, positions)


def _word_among_numbers(search: _Search) -> None:
    if search.has_ids or search.index == 0:
        return
    positions = [position for position in search.labels if is_text(search.rows[position].cell(0))]
    if positions and row_labels.are_numbered(search.rows, search.examined):
        _report_labels(search, positions)


def _report_labels(search: _Search, positions: Sequence[int]) -> None:
    for position in positions:
        search.reasons.setdefault(position, f"({search.labels[position]!r}) looks like a summary, not a reading")


SUMMARY_RULES: tuple[Rule[_Search, None], ...] = (
    Rule(
        "statistic-set-apart",
        "A row is a summary if it equals a statistic of the rows above, and an unusual label or a gap sets it apart.",
        _statistic_set_apart,
    ),
    Rule(
        "statistic-at-end",
        "Failing that, a closing statistic is a summary if it has more digits than the readings or lies far from them.",
        _statistic_at_end,
    ),
    Rule(
        "summary-word",
        "A row is a summary if its label is a word such as Mean, and the other labels follow a pattern.",
        _summary_word,
    ),
    Rule(
        "word-among-numbers",
        "A row is a summary if it starts with a word where the others start with a number or a time.",
        _word_among_numbers,
    ),
)


def _reason(statistic: str, label: str | None) -> str:
    reason = f"looks like a summary: it equals the {statistic} of the rows above"
    if label:
        return f"({label!r}) {reason}"
    return reason


def _matching_statistic(cell: Cell, value: float, readings: Array) -> str | None:
    """Return the name of the statistic of the readings that the value equals, to the digits that its cell has."""
    if len(readings) < 2:
        return None
    s = float(readings.std(ddof=1))
    float_error = 1e-12 * abs(value)
    rounding = 0.51 * _last_digit(cell) + float_error
    for name, statistic in _statistics(readings, s):
        # A whole number that has lost its zeros would match anything near it, so the rounding is not the only bound.
        tolerance = min(rounding, 0.3 * s + float_error)
        if statistic != 0:
            tolerance = min(tolerance, 0.25 * abs(statistic))
        if abs(value - statistic) <= tolerance:
            return name
    return None


def _statistics(readings: Array, s: float) -> Iterator[tuple[str, float]]:
    """Yield the name and the value of each statistic that people write under their readings."""
    count = len(readings)
    mean = float(readings.mean())
    if s != 0:
        yield "mean", mean
    yield "sum", mean * count
    yield "standard deviation", s
    yield "standard deviation", float(readings.std())
    yield "standard error", s / count**0.5
    yield "variance", s * s
    if mean != 0:
        yield "relative standard deviation", 100 * s / mean
    yield "common value", mean
    yield "median", float(np.median(readings))
    yield "minimum", readings.min()
    yield "maximum", readings.max()
    yield "range", np.ptp(readings)
    yield "count", count


def _last_digit(cell: Cell) -> float:
    """Return the place value of a cell's last digit, such as 0.01 for `6.32 hPa`."""
    number, _ = split_quantity(cell)
    match = _LAST_DIGITS.search(as_text(number))
    if not match:
        return 1.0
    power = int(match["exponent"] or 0) - len(match["decimals"] or "")
    return 10.0 ** min(power, 100)  # A larger power could overflow.
