"""The fault of release 0.2.0 in telling groups apart by the spaces and the letter case of their labels."""

from collections import defaultdict
from collections.abc import Iterator

from metrolab.adapters.tables.selection import fold_label
from metrolab.records.record import Record, SeriesPoint
from metrolab.records.schema import SeriesTable
from metrolab.verification.corrections.correction import Correction


def _split_points(record: Record) -> list[list[SeriesPoint]]:
    """Return each set of points from a table whose rows are in fact the repeats of one point."""
    if record.series is None or not isinstance(record.budget.series, SeriesTable):
        return []
    parts = defaultdict(list)
    for point in record.series.points:
        parts[point.at, fold_label(point.group)].append(point)
    return [points for points in parts.values() if len({point.group for point in points}) > 1]


def _split_a_point(recorded: Record, recomputed: Record) -> bool:
    return bool(_split_points(recorded))


def _parts_of_points(recorded: Record, recomputed: Record) -> Iterator[str]:
    for points in _split_points(recorded):
        values = ", ".join(f"{point.value:.6g}" for point in points)
        yield (
            f"Its {len(points)} points of the group {points[0].group!r} at {points[0].at:g}, with the values {values}, "
            "are one point. Verify it with --raw for the corrected one."
        )


CORRECTIONS = [
    Correction(
        fault="took labels that differ only in spaces or letter case for different groups",
        releases=("0.2.0",),
        touches=_split_a_point,
        restates=_parts_of_points,
    ),
]
