"""The account of a table's cells: each is read, is known to be harmless, or is reported."""

from collections import Counter
from collections.abc import Collection
from enum import Enum

import numpy as np

from metrolab.adapters.tables import marks
from metrolab.adapters.tables.columns import flags, signs
from metrolab.adapters.tables.columns.column_table import ColumnTable
from metrolab.errors import InputError


class Fate(Enum):
    """What becomes of a cell."""

    READ = "read"
    HARMLESS = "passed over"
    REPORTED = "reported"


Account = dict[Fate, Counter[str]]


def account(table: ColumnTable, used: Collection[int]) -> Account:
    """Count the filled cells by their fate and the reason for it, when the columns `used` are read.

    Rows that a key of the request leaves out are no part of the table, and are not counted.
    """
    counts: Account = {fate: Counter() for fate in Fate}
    counts[Fate.READ]["header"] = sum(len(row.filled) for row in table.layout.header)
    counts[Fate.HARMLESS]["titles, comments and settings"] = sum(len(row.filled) for row in table.layout.preamble)
    with_values = {*table.columns_with_readings, *table.clock_columns()}
    for index in range(len(table.header)):
        if index in used:
            _count_readings(table, index, counts)
        elif index in with_values:
            counts[Fate.HARMLESS]["other columns"] += _filled(table, index)
        else:
            _count_texts(table, index, used, counts)
    return {fate: +reasons for fate, reasons in counts.items()}  # The plus drops the counts of zero.


def _filled(table: ColumnTable, index: int) -> int:
    count = sum(cell != "" for cell in table.cells(index))
    return count + _in_body(table, index)


def _in_body(table: ColumnTable, index: int) -> int:
    """Return how many cells of a column of numbers or times a long table holds in arrays alone."""
    if table.body is None or index not in table.body.values:
        return 0
    is_stored = ~np.isnan(table.body.values[index])
    is_stored[[row.number for row in table.rows]] = False
    return int(is_stored.sum())


def _count_readings(table: ColumnTable, index: int, counts: Account) -> None:
    filled = _filled(table, index)
    try:
        read = len(table.column(index).values)
    except InputError:
        counts[Fate.REPORTED]["columns that cannot be read"] += filled
        return
    counts[Fate.READ]["readings"] += read
    counts[Fate.REPORTED]["readings left out"] += filled - read


def _count_texts(table: ColumnTable, index: int, used: Collection[int], counts: Account) -> None:
    owners = [column for column in used if index in signs.mark_columns(table, column)]
    try:
        holds_signs = signs.are_signs_of(table, used, index)
    except InputError:
        counts[Fate.REPORTED]["possible signs"] += _filled(table, index)
        return

    for text, count in Counter(table.texts(index)).items():
        meaning = flags.meaning(table, index, text)
        if not text:
            continue
        if holds_signs and (text in marks.SIGNS or signs.is_minus(text)):
            counts[Fate.READ]["signs"] += count
        elif owners and marks.is_bound(text):
            counts[Fate.REPORTED]["limits"] += count
        elif meaning:
            counts[Fate.REPORTED][f"{meaning}s"] += count
        else:
            counts[Fate.HARMLESS]["labels and units"] += count
