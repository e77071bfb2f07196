"""The formulas of a workbook that sum up a column, as recognised by the cells that they refer to."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from metrolab.adapters.tables.cells import Area, CellRow, is_number

_ROWS_SAMPLED = 3  # of an area: enough to show two rows besides the formula's own


def summary_formulas(rows: Sequence[CellRow], index: int) -> list[int]:
    """Return the positions of the column's formulas that gather several of the table's rows, or build on such."""
    if not any(row.references for row in rows):
        return []
    row_numbers = [row.number for row in rows]
    formulas = {}
    for position, row in enumerate(rows):
        for column, areas in row.references.items():
            formulas[position, column] = areas

    gathering = [
        (position, column)
        for (position, column), areas in formulas.items()
        if _gathers(row_numbers, position, areas, column=None)
    ]
    # A column made wholly of such formulas, as of the means of triples, is a column of readings.
    gathering_columns = {column for _, column in gathering}
    typed_columns = {column for column in gathering_columns if _has_typed_numbers(rows, column)}
    summaries = set()
    for position, column in gathering:
        if column in typed_columns or _gathers(row_numbers, position, formulas[position, column], column):
            summaries.add((position, column))
    if not summaries:
        return []

    for place, areas in formulas.items():
        sources = _first_cells(row_numbers, areas)
        if sources and sources <= summaries:
            summaries.add(place)
    return sorted(position for position, column in summaries if column == index)


def _positions(row_numbers: Sequence[int], area: Area) -> range:
    """Return the positions of the table's rows that lie within an area."""
    return range(bisect_left(row_numbers, area.top), bisect_right(row_numbers, area.bottom))


def _gathers(row_numbers: Sequence[int], position: int, areas: Sequence[Area], column: int | None) -> bool:
    """Return whether a formula refers to several other rows, of `column` if that is set, and not to its own row."""
    other_rows: set[int] = set()
    for area in areas:
        positions = _positions(row_numbers, area)
        if positions == range(position, position + 1):
            return False
        if column is None or area.left <= column <= area.right:
            other_rows.update(positions[:_ROWS_SAMPLED])
    other_rows.discard(position)
    return len(other_rows) > 1


def _has_typed_numbers(rows: Sequence[CellRow], column: int) -> bool:
    return any(is_number(row.cell(column)) and column not in row.references for row in rows)


def _first_cells(row_numbers: Sequence[int], areas: Sequence[Area]) -> set[tuple[int, int]]:
    """Return the position and the column of the first few cells of each area."""
    cells = set()
    for area in areas:
        for position in _positions(row_numbers, area)[:_ROWS_SAMPLED]:
            cells.add((position, area.left))
    return cells
