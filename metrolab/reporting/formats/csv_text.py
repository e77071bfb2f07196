"""CSV that a spreadsheet can open safely."""

import csv
import io
from collections.abc import Iterable, Sequence

_STARTS_OF_A_FORMULA = ("=", "+", "-", "@")


def as_csv(rows: Iterable[Sequence[object]]) -> str:
    """Write rows as CSV. Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerows(map(_without_formulas, rows))
    return stream.getvalue()


def _without_formulas(row: Sequence[object]) -> list[object]:
    # The test stands in the comprehension, since a call for each cell would slow a batch of many samples.
    return [
        "'" + cell if type(cell) is str and cell.lstrip().startswith(_STARTS_OF_A_FORMULA) else cell for cell in row
    ]
