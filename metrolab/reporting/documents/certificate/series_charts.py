"""The plot of a series: each result with its coverage interval, against the limits if it has any."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from metrolab.records.record import Record, SeriesPoint
from metrolab.report_items import Figure, Layer
from metrolab.reporting import contents
from metrolab.reporting.documents.certificate.point_columns import series_of
from metrolab.reporting.documents.notation import axis_label
from metrolab.reporting.typesetting import numbers, printed

_CROWDED_GAP = 0.015  # Points that are closer than this part of their range may be spread out evenly.
_LOGARITHMIC_SPAN = 30  # A series whose times span more than this factor gets a logarithmic axis.
_UNLIKE_SIZES = 8  # Beside a tolerance or a gap that is so many times wider, a narrow one cannot be read.

Vertex = tuple[float, float | None]  # of a line; a y of None ends the line


@dataclass(frozen=True)
class _PlottedPoint:
    """A point of the series in the coordinates of the plot."""

    x: float
    group: str
    value: float
    interval: tuple[float, float]
    lower_limit: float | None = None
    upper_limit: float | None = None

    @property
    def tolerance(self) -> float | None:
        """Half the distance between the limits, if there are two."""
        if self.lower_limit is None or self.upper_limit is None:
            return None
        return (self.upper_limit - self.lower_limit) / 2

    @property
    def has_limits_about_zero(self) -> bool:
        """Whether the limits are symmetric about zero, as those of an error usually are."""
        return math.isclose(-(self.lower_limit or 0), self.upper_limit or 0)

    def in_per_cent_of_tolerance(self) -> "_PlottedPoint":
        """Return the point on a scale on which its limits are at ±100."""
        assert self.tolerance
        assert self.lower_limit is not None
        middle = self.lower_limit + self.tolerance
        factor = 100 / self.tolerance
        value, low, high = (factor * (y - middle) for y in (self.value, *self.interval))
        return replace(self, value=value, interval=(low, high), lower_limit=-100.0, upper_limit=100.0)


def series_figure(record: Record, name: str, x_label: str) -> Figure:
    """Return the plot of one output at every point, with a layer for each group."""
    series = series_of(record)
    points = [_plotted_point(record, name, point) for point in series.points]
    places = sorted({point.x for point in points})

    y_label = axis_label(name, record.results[name].unit)
    if _tolerances_are_unlike(points):
        quantity = printed(name) if all(point.has_limits_about_zero for point in points) else "deviation"
        y_label = f"{quantity} / % of tolerance"
        points = [point.in_per_cent_of_tolerance() for point in points]

    x_names = []
    if _are_crowded(places) and not series.against_time and not series.plateau:
        x_names = [numbers(f"{place:.10g}", record.budget.certificate.decimal_comma) for place in places]
        points = [replace(point, x=places.index(point.x)) for point in points]

    groups: dict[str, list[_PlottedPoint]] = {}
    for point in points:
        groups.setdefault(point.group, []).append(point)
    if len(groups) == 1:
        layers = [_points_layer(points, label="")]
    else:
        layers = [_points_layer(members, label=group) for group, members in groups.items()]
    if series.plateau and name == series.output:
        plateau = series.plateau
        layers.append(Layer(kind="line", x=[plateau.start, places[-1]], y=[plateau.value] * 2, label="static value"))

    caption = f"{printed(name)} with its coverage interval at each point"
    vertices = _limit_vertices(points, list(groups.values()), evenly_spread=bool(x_names))
    if vertices:
        layers.append(Layer(kind="limit", x=[x for x, _ in vertices], y=[y for _, y in vertices], label="limits"))
        caption += ", and the limits"

    spans_decades = places[0] > 0 and places[-1] > _LOGARITHMIC_SPAN * places[0]
    return Figure(
        caption=caption,
        x_label=x_label,
        y_label=y_label,
        layers=layers,
        height=46,
        x_names=x_names,
        log_x=series.against_time and spans_decades,
    )


def _plotted_point(record: Record, name: str, point: SeriesPoint) -> _PlottedPoint:
    result = point.results.get(name)
    if result is None:  # A point of format 1 has only its value and U.
        interval = (point.value - point.U, point.value + point.U)
        return _PlottedPoint(x=point.at, group=point.group, value=point.value, interval=interval)
    value = contents.stated_result(record, result).value
    plotted = _PlottedPoint(x=point.at, group=point.group, value=value, interval=result.interval)
    if result.conformity:
        return replace(plotted, lower_limit=result.conformity.lower, upper_limit=result.conformity.upper)
    return plotted


def _tolerances_are_unlike(points: list[_PlottedPoint]) -> bool:
    tolerances = [point.tolerance for point in points if point.tolerance]
    return len(tolerances) == len(points) and max(tolerances) > _UNLIKE_SIZES * min(tolerances)


def _are_crowded(places: list[float]) -> bool:
    """Return whether some places would merge on a linear axis while others are far apart."""
    gaps = [right - left for left, right in pairwise(places)]
    if not gaps:
        return False
    return min(gaps) < _CROWDED_GAP * sum(gaps) and max(gaps) > _UNLIKE_SIZES * min(gaps)


def _points_layer(points: list[_PlottedPoint], label: str) -> Layer:
    return Layer(
        kind="points",
        x=[point.x for point in points],
        y=[point.value for point in points],
        error=[point.value - point.interval[0] for point in points],
        error_above=[point.interval[1] - point.value for point in points],
        label=label,
    )


def _limit_vertices(
    points: list[_PlottedPoint], groups: list[list[_PlottedPoint]], evenly_spread: bool
) -> list[Vertex]:
    """Return one pair of lines for the limits, or a pair for each group if their limits differ at the same place."""
    distinct_limits = {(point.x, point.lower_limit, point.upper_limit) for point in points}
    distinct_places = {point.x for point in points}
    if len(distinct_limits) == len(distinct_places):
        groups = [points]
    vertices = []
    for members in groups:
        lower = {(point.x, point.lower_limit) for point in members if point.lower_limit is not None}
        upper = {(point.x, point.upper_limit) for point in members if point.upper_limit is not None}
        vertices += _limit_line(sorted(lower), evenly_spread)
        vertices += _limit_line(sorted(upper), evenly_spread)
    return vertices


def _limit_line(limits: list[tuple[float, float]], evenly_spread: bool) -> list[Vertex]:
    """Join the (x, limit) pairs: by a slope if the limit changes at every point, and otherwise in steps."""
    if not limits:
        return []
    places = [x for x, _ in limits]
    levels = [level for _, level in limits]
    changes_everywhere = len(limits) > 1 and all(left != right for left, right in pairwise(levels))
    if changes_everywhere and not evenly_spread:
        return [*limits, (places[-1], None)]

    # Each step reaches halfway to the next place, and the outer ones a little beyond their places.
    overhang = 0.02 * (places[-1] - places[0])
    if evenly_spread or len(limits) == 1:
        overhang = 0.4
    midpoints = [(left + right) / 2 for left, right in pairwise(places)]
    edges = [places[0] - overhang, *midpoints, places[-1] + overhang]
    vertices: list[Vertex] = []
    for (left, right), level in zip(pairwise(edges), levels, strict=True):
        vertices += [(left, level), (right, level)]
    vertices.append((edges[-1], None))
    return vertices
