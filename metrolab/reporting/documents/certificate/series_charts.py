"""The plot of a series: each result with its interval, against the limits if it has any."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from metrolab.records.record import Record, SeriesPoint
from metrolab.report_items import Figure, Layer
from metrolab.reporting import contents
from metrolab.reporting.documents.notation import axis
from metrolab.reporting.typesetting import numbers, printed

_UNEVEN = 0.015  # points closer together than this part of their range are spread out evenly
_DECADES = 30  # a series against time that spans more than this factor gets a logarithmic axis
_UNLIKE = 8  # where tolerances differ by more than this factor, the narrow ones would vanish


@dataclass(frozen=True)
class _Mark:
    x: float
    group: str
    value: float
    interval: tuple[float, ...]
    limits: tuple[float | None, ...] = (None, None)

    @property
    def tolerance(self) -> float | None:
        lower, upper = self.limits
        return None if lower is None or upper is None else (upper - lower) / 2

    def in_per_cent_of_tolerance(self) -> "_Mark":
        assert self.tolerance and self.limits[0] is not None
        middle, factor = self.limits[0] + self.tolerance, 100 / self.tolerance
        value, *interval = (factor * (y - middle) for y in (self.value, *self.interval))
        return replace(self, value=value, interval=tuple(interval), limits=(-100.0, 100.0))


def _mark(record: Record, name: str, point: SeriesPoint) -> _Mark:
    if not (result := point.results.get(name)):
        return _Mark(point.at, point.group, point.value, (point.value - point.U, point.value + point.U))
    limits = (result.conformity.lower, result.conformity.upper) if result.conformity else (None, None)
    return _Mark(point.at, point.group, contents.stated_result(record, result).value, result.interval, limits)


def results(record: Record, name: str, x_label: str) -> Figure:
    assert record.series
    series, marks = record.series, [_mark(record, name, point) for point in record.series.points]
    y_label, x_names = axis(name, record.results[name].unit), []
    tolerances = [mark.tolerance for mark in marks if mark.tolerance]
    if len(tolerances) == len(marks) and max(tolerances) > _UNLIKE * min(tolerances):
        off_centre = any(not math.isclose(-(mark.limits[0] or 0), mark.limits[1] or 0) for mark in marks)
        y_label = f"{'deviation' if off_centre else printed(name)} / % of tolerance"
        marks = [mark.in_per_cent_of_tolerance() for mark in marks]
    places = sorted({mark.x for mark in marks})
    gaps = [b - a for a, b in pairwise(places)]
    over_decades = series.against_time and 0 < _DECADES * places[0] < places[-1]
    crowded = bool(gaps) and min(gaps) < _UNEVEN * sum(gaps) and max(gaps) > _UNLIKE * min(gaps)
    if crowded and not (series.against_time or series.plateau):
        x_names = [numbers(f"{x:.10g}", record.budget.certificate.decimal_comma) for x in places]
        marks = [replace(mark, x=places.index(mark.x)) for mark in marks]
    groups = {mark.group: [other for other in marks if other.group == mark.group] for mark in marks}
    layers = [_points(members, group if len(groups) > 1 else "") for group, members in groups.items()]
    if series.plateau and name == series.output:
        level = series.plateau
        layers.append(Layer(kind="line", x=[level.start, places[-1]], y=[level.value] * 2, label="static value"))
    limits = _limits(marks, list(groups.values()), stepped=bool(x_names))
    caption = f"{printed(name)} with its coverage interval at each point" + (", and the limits" if limits else "")
    return Figure(
        caption=caption,
        x_label=x_label,
        y_label=y_label,
        layers=layers + limits,
        height=46,
        x_names=x_names,
        log_x=over_decades,
    )


def _points(marks: list[_Mark], label: str) -> Layer:
    return Layer(
        kind="points",
        x=[mark.x for mark in marks],
        y=[mark.value for mark in marks],
        error=[mark.value - mark.interval[0] for mark in marks],
        error_above=[mark.interval[1] - mark.value for mark in marks],
        label=label,
    )


def _limits(marks: list[_Mark], groups: list[list[_Mark]], stepped: bool) -> list[Layer]:
    """One pair of lines, unless the groups have different limits at the same point."""
    shared = len({(mark.x, mark.limits) for mark in marks}) == len({mark.x for mark in marks})
    x, y = list[float](), list[float | None]()
    for members in [marks] if shared else groups:
        for side in (0, 1):
            line = sorted({(mark.x, limit) for mark in members if (limit := mark.limits[side]) is not None})
            for at, limit in _outline(line, stepped):
                x.append(at)
                y.append(limit)
    return [Layer(kind="limit", x=x, y=y, label="limits")] if x else []


def _outline(line: list[tuple[float, float]], stepped: bool) -> list[tuple[float, float | None]]:
    """A limit that changes by classes is drawn in steps, and one that grows with the reading as a slope."""
    if not line:
        return []
    levels = [limit for _, limit in line]
    if len(line) > 1 and not stepped and all(a != b for a, b in pairwise(levels)):
        return [*line, (line[-1][0], None)]
    beyond = 0.4 if stepped or len(line) == 1 else 0.02 * (line[-1][0] - line[0][0])
    edges = [line[0][0] - beyond, *((a + b) / 2 for (a, _), (b, _) in pairwise(line)), line[-1][0] + beyond]
    return [
        *((edge, level) for both, level in zip(pairwise(edges), levels, strict=True) for edge in both),
        (edges[-1], None),
    ]
