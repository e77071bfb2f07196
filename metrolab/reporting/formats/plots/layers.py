"""The layers of a plot as SVG paths, and their keys in its legend."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise

from metrolab.report_items import Figure, Layer
from metrolab.reporting.formats.plots.scales import Scale

_DATA_COLOURS = ("#1d4e79", "#c2571a", "#2e7d5b", "#8a4f9e", "#a08a00", "#1fa3c4", "#b0305c", "#5a6570")
_COLOURS_ON_A_PICTURE = ("#ff7a1a",)
_FIXED_COLOURS = {"limit": "#a23b0a", "guide": "#5a6570"}
_DASHES = {"marks": ("4 2", "1.2 1.6"), "limit": ("5 2",), "guide": ("1.2 1.8",)}

# Groups of points differ in shape as well as colour, since a certificate may be printed in black.
_MARKERS = (
    "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0z",  # circle
    "m-1.8-1.8h3.6v3.6h-3.6z",  # square
    "m0-2.5l2.4 4.2h-4.8z",  # triangle
    "m0-2.6l2.4 2.6l-2.4 2.6l-2.4-2.6z",  # diamond
)
_DOT = "m-.6-.6h1.2v1.2h-1.2z"
_ERROR_BAR_CAP = "m-2 0h4m-2 0"
_CROWDED = 100  # So many points are drawn as dots, with thin error bars that have no caps.
_ERROR_BAR_SPACING = 5  # points between the error bars of two layers at the same x
_HALF_BAR_HEIGHT = 0.28  # as a part of the distance between two bars
_SHADING_OPACITY = 0.13


@dataclass(frozen=True)
class Pen:
    """How one layer is told apart from the others of its figure."""

    colour: str
    variant: int = 0  # The number of earlier layers of the same kind, which chooses the marker or the dashes.
    shift: float = 0.0  # A sideways offset, so that error bars at the same x do not hide each other.


def pens(figure: Figure) -> list[Pen]:
    """Return a pen for each layer of the figure."""
    colours = cycle(_COLOURS_ON_A_PICTURE if figure.picture else _DATA_COLOURS)
    with_error_bars = [layer for layer in figure.layers if layer.kind == "points" and layer.error]
    bars_overlap = _share_an_x(with_error_bars)
    earlier_layers: Counter[str] = Counter()
    layer_pens = []
    for layer in figure.layers:
        variant = earlier_layers[layer.kind]
        earlier_layers[layer.kind] += 1
        shift = 0.0
        if bars_overlap and layer in with_error_bars:
            shift = _ERROR_BAR_SPACING * (variant - (len(with_error_bars) - 1) / 2)
        colour = _FIXED_COLOURS.get(layer.kind) or next(colours)
        layer_pens.append(Pen(colour, variant, shift))
    return layer_pens


def _share_an_x(layers: Sequence[Layer]) -> bool:
    distinct_overall = len({x for layer in layers for x in layer.x})
    return distinct_overall < sum(len(set(layer.x)) for layer in layers)


def bar_names(figure: Figure) -> list[str]:
    """Return the names of the rows of horizontal bars, from the top. Bars of the same name share a row."""
    names = []
    for layer in figure.layers:
        if layer.kind == "bars":
            names += layer.names
    return list(dict.fromkeys(names))


def x_values(layer: Layer) -> list[float]:
    """Return the values that the x axis must cover to show the layer."""
    if layer.kind == "bars":
        return _finite([*layer.x, *layer.y])
    return _finite(layer.x)


def y_values(layer: Layer) -> list[float]:
    """Return the values that the y axis must cover to show the layer."""
    if layer.kind == "bars":
        return []
    values = list(layer.y)
    for _, low, high in _error_bars(layer):
        values += [low, high]
    if layer.kind == "area":
        values.append(0.0)
    return _finite(values)


def _finite(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None and math.isfinite(value)]


def _error_bars(layer: Layer) -> list[tuple[float, float, float]]:
    """Return the x, the lower end and the upper end of each error bar."""
    points = zip(layer.x, layer.y, layer.error, layer.error_above or layer.error, strict=False)
    return [(x, y - below, y + above) for x, y, below, above in points if y is not None]


def draw(layer: Layer, pen: Pen, x: Scale, y: Scale, rows: Sequence[str]) -> str:
    """Return the SVG paths of a layer on these scales. `rows` are the figure's `bar_names`."""
    patterns = _DASHES.get(layer.kind, ("",))
    dashes = patterns[pen.variant % len(patterns)]
    match layer.kind:
        case "points":
            return _points(layer, pen, x, y)
        case "bars":
            return _bars(layer, pen, x, y, rows)
        case "marks":
            path = "".join(f"M{x(value):.2f} {y.start:.2f}V{y.end:.2f}" for value in layer.x)
            return _stroke(path, pen.colour, width=1, dashes=dashes)
        case "band":
            return _fill(_rectangle(x(layer.x[0]), x(layer.x[-1]), y.start, y.end), pen.colour, _SHADING_OPACITY)
        case "area":
            return _histogram(layer, pen, x, y)
        case "region":
            return _region(layer, pen, x, y)
        case "guide":
            return _stroke(_polyline(layer.x, layer.y, x, y), pen.colour, width=0.8, dashes=dashes)
    return _stroke(_polyline(layer.x, layer.y, x, y), pen.colour, width=1, dashes=dashes)


def _points(layer: Layer, pen: Pen, x: Scale, y: Scale) -> str:
    if len(layer.x) >= _CROWDED:
        marker = _DOT
        cap = ""
        bar_width = 0.4
    else:
        marker = _MARKERS[pen.variant % len(_MARKERS)]
        cap = _ERROR_BAR_CAP
        bar_width = 0.8
    bars = [
        f"M{x(x_value) + pen.shift:.2f} {y(low):.2f}{cap}V{y(high):.2f}{cap}"
        for x_value, low, high in _error_bars(layer)
    ]
    markers = []
    for x_value, y_value in zip(layer.x, layer.y, strict=False):
        if y_value is not None and math.isfinite(x_value + y_value):
            markers.append(f"M{x(x_value) + pen.shift:.2f} {y(y_value):.2f}{marker}")
    return _stroke("".join(bars), pen.colour, bar_width) + _fill("".join(markers), pen.colour)


def _bars(layer: Layer, pen: Pen, x: Scale, y: Scale, rows: Sequence[str]) -> str:
    path = ""
    for start, end, name in zip(layer.x, layer.y, layer.names, strict=False):
        if end is not None:
            row = rows.index(name)
            path += _rectangle(x(start), x(end), y(row - _HALF_BAR_HEIGHT), y(row + _HALF_BAR_HEIGHT))
    # The outline keeps a bar of no length visible.
    return _fill(path, pen.colour) + _stroke(path, pen.colour, width=0.5)


def _histogram(layer: Layer, pen: Pen, x: Scale, y: Scale) -> str:
    """Fill the outline that rises from zero at the first edge, runs along the top of each bin, and falls to zero."""
    edges = [layer.x[0]]
    for left, right in pairwise(layer.x):
        edges += [left, right]
    edges.append(layer.x[-1])
    heights: list[float | None] = [0.0]
    for height in layer.y:
        heights += [height, height]
    heights.append(0.0)
    return _fill(_polyline(edges, heights, x, y), pen.colour, opacity=0.4)


def _region(layer: Layer, pen: Pen, x: Scale, y: Scale) -> str:
    path = _polyline(layer.x, layer.y, x, y)
    if not path:
        return ""
    closed = path + "z"
    return _fill(closed, pen.colour, _SHADING_OPACITY) + _stroke(closed, pen.colour, width=0.8)


def _polyline(abscissae: Iterable[float], ordinates: Iterable[float | None], x: Scale, y: Scale) -> str:
    """Return the path through the points. It is broken at each point that is missing or not finite."""
    steps = []
    command = "M"
    for x_value, y_value in zip(abscissae, ordinates, strict=False):
        if y_value is None or not math.isfinite(x_value + y_value):
            command = "M"
        else:
            steps.append(f"{command}{x(x_value):.2f} {y(y_value):.2f}")
            command = "L"
    return "".join(steps)


def _rectangle(left: float, right: float, top: float, bottom: float) -> str:
    return f"M{left:.2f} {top:.2f}H{right:.2f}V{bottom:.2f}H{left:.2f}z"


def _stroke(path: str, colour: str, width: float, dashes: str = "") -> str:
    if not path:
        return ""
    style = f'stroke-dasharray="{dashes}"' if dashes else 'stroke-linejoin="round"'
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" {style}/>'


def _fill(path: str, colour: str, opacity: float = 1.0) -> str:
    if not path:
        return ""
    return f'<path d="{path}" fill="{colour}" fill-opacity="{opacity}"/>'


def legend_key(layer: Layer, pen: Pen, left: float, middle: float, width: float) -> str:
    """Draw a small sample of the layer for the legend, from `left` and centred on the level `middle`."""
    samples = {
        "points": Layer(kind="points", x=[0.5], y=[0.5]),
        "marks": Layer(kind="marks", x=[0.5]),
        "bars": Layer(kind="bars", x=[0], y=[1], names=[""]),
        "area": Layer(kind="area", x=[0, 1], y=[1]),
        "region": Layer(kind="region", x=[0, 1, 1, 0], y=[0, 0, 1, 1]),
    }
    level_line = Layer(kind=layer.kind, x=[0, 1], y=[0.5, 0.5])
    x = Scale(0, 1).placed(left, left + width)
    if layer.kind in ("bars", "marks"):
        y = Scale(-0.5, 0.5).placed(middle + 5, middle - 5)
    else:
        y = Scale(0, 1).placed(middle + 3, middle - 3)
    return draw(samples.get(layer.kind, level_line), Pen(pen.colour, pen.variant), x, y, rows=[""])
