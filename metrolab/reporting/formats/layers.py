"""The layers of a plot as SVG paths, and their keys in its legend."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from metrolab.report_items import Figure, Layer
from metrolab.reporting.formats.scales import Scale

_COLOURS = ("#1d4e79", "#c2571a", "#2e7d5b", "#8a4f9e", "#a08a00", "#1fa3c4", "#b0305c", "#5a6570")
_ON_A_PICTURE = ("#ff7a1a",)
_OWN_COLOURS = {"limit": "#a23b0a", "guide": "#5a6570"}
_DASHES = {"marks": ("4 2", "1.2 1.6"), "limit": ("5 2",), "guide": ("1.2 1.8",)}
# Groups differ in shape too, for a certificate that is printed in black.
_MARKERS = (
    "m-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0z",
    "m-1.8-1.8h3.6v3.6h-3.6z",
    "m0-2.5l2.4 4.2h-4.8z",
    "m0-2.6l2.4 2.6l-2.4 2.6l-2.4-2.6z",
)
_DOT = "m-.6-.6h1.2v1.2h-1.2z"
_CROWD = 100  # points


@dataclass(frozen=True)
class Pen:
    colour: str
    turn: int = 0  # how many layers of this kind came before
    shift: float = 0.0  # sideways, so that error bars at the same x do not hide each other


def pens(figure: Figure) -> list[Pen]:
    palette = _ON_A_PICTURE if figure.picture else _COLOURS
    barred = [layer for layer in figure.layers if layer.kind == "points" and layer.error]
    overlap = len({x for layer in barred for x in layer.x}) < sum(len(set(layer.x)) for layer in barred)
    chosen, coloured = [], 0
    for i, layer in enumerate(figure.layers):
        turn = sum(earlier.kind == layer.kind for earlier in figure.layers[:i])
        shift = 5 * (turn - (len(barred) - 1) / 2) if overlap and layer in barred else 0.0
        chosen.append(Pen(_OWN_COLOURS.get(layer.kind) or palette[coloured % len(palette)], turn, shift))
        coloured += layer.kind not in _OWN_COLOURS
    return chosen


def _finite(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None and math.isfinite(value)]


def _error_bars(layer: Layer) -> list[tuple[float, float, float]]:
    ends = zip(layer.x, layer.y, layer.error, layer.error_above or layer.error, strict=False)
    return [(x, y - below, y + above) for x, y, below, above in ends if y is not None]


def reach(layer: Layer) -> tuple[list[float], list[float]]:
    """The values that the two axes must take in."""
    if layer.kind == "bars":
        return _finite([*layer.x, *layer.y]), []
    ends = [end for _, *both in _error_bars(layer) for end in both]
    return _finite(layer.x), _finite([*layer.y, *ends, *[0.0] * (layer.kind == "area")])


def _stroke(path: str, colour: str, width: float, dashes: str = "") -> str:
    dashed = f' stroke-dasharray="{dashes}"' if dashes else ' stroke-linejoin="round"'
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{dashed}/>' if path else ""


def _fill(path: str, colour: str, opacity: float = 1.0) -> str:
    return f'<path d="{path}" fill="{colour}" fill-opacity="{opacity}"/>' if path else ""


def _through(xs: Iterable[float], ys: Iterable[float | None], x: Scale, y: Scale) -> str:
    steps, command = [], "M"
    for a, b in zip(xs, ys, strict=False):
        if b is None or not math.isfinite(a + b):
            command = "M"
        else:
            steps.append(f"{command}{x(a):.2f} {y(b):.2f}")
            command = "L"
    return "".join(steps)


def _box(left: float, right: float, top: float, bottom: float) -> str:
    return f"M{left:.2f} {top:.2f}H{right:.2f}V{bottom:.2f}H{left:.2f}z"


def _points(layer: Layer, pen: Pen, x: Scale, y: Scale) -> str:
    crowded = len(layer.x) >= _CROWD
    marker, caps = (_DOT, "") if crowded else (_MARKERS[pen.turn % len(_MARKERS)], "m-2 0h4m-2 0")
    bars = (f"M{x(at) + pen.shift:.2f} {y(low):.2f}{caps}V{y(high):.2f}{caps}" for at, low, high in _error_bars(layer))
    places = [(a, b) for a, b in zip(layer.x, layer.y, strict=False) if b is not None and math.isfinite(a + b)]
    markers = (f"M{x(a) + pen.shift:.2f} {y(b):.2f}{marker}" for a, b in places)
    return _stroke("".join(bars), pen.colour, 0.4 if crowded else 0.8) + _fill("".join(markers), pen.colour)


def _bars(layer: Layer, pen: Pen, x: Scale, y: Scale, rows: Sequence[str]) -> str:
    bars = [(start, end, rows.index(name)) for start, end, name in zip(layer.x, layer.y, layer.names, strict=False)]
    path = "".join(_box(x(start), x(end), y(row - 0.28), y(row + 0.28)) for start, end, row in bars if end is not None)
    return _fill(path, pen.colour) + _stroke(path, pen.colour, 0.5)


def draw(layer: Layer, pen: Pen, x: Scale, y: Scale, rows: Sequence[str]) -> str:
    """`rows` are the names of the bars, from the top."""
    patterns = _DASHES.get(layer.kind, ("",))
    dashes = patterns[pen.turn % len(patterns)]
    match layer.kind:
        case "points":
            return _points(layer, pen, x, y)
        case "bars":
            return _bars(layer, pen, x, y, rows)
        case "marks":
            return _stroke("".join(f"M{x(at):.2f} {y.start:.2f}V{y.end:.2f}" for at in layer.x), pen.colour, 1, dashes)
        case "band":
            return _fill(_box(x(layer.x[0]), x(layer.x[-1]), y.start, y.end), pen.colour, 0.13)
        case "area":
            heights = [0.0, *(height for height in layer.y for _ in range(2)), 0.0]
            edges = [layer.x[0], *(edge for both in pairwise(layer.x) for edge in both), layer.x[-1]]
            return _fill(_through(edges, heights, x, y), pen.colour, 0.4)
        case "region":
            outline = (path := _through(layer.x, layer.y, x, y)) and path + "z"
            return _fill(outline, pen.colour, 0.13) + _stroke(outline, pen.colour, 0.8)
    return _stroke(_through(layer.x, layer.y, x, y), pen.colour, 0.8 if layer.kind == "guide" else 1, dashes)


def key(layer: Layer, pen: Pen, left: float, middle: float, width: float) -> str:
    """A sample of the layer, drawn as the layer itself is."""
    x, y = Scale(0, 1, left, left + width), Scale(0, 1, middle + 3, middle - 3)
    samples = {
        "points": Layer(kind="points", x=[0.5], y=[0.5]),
        "marks": Layer(kind="marks", x=[0.5]),
        "bars": Layer(kind="bars", x=[0], y=[1], names=[""]),
        "area": Layer(kind="area", x=[0, 1], y=[1]),
        "region": Layer(kind="region", x=[0, 1, 1, 0], y=[0, 0, 1, 1]),
    }
    sample = samples.get(layer.kind) or Layer(kind=layer.kind, x=[0, 1], y=[0.5, 0.5])
    if layer.kind in ("bars", "marks"):
        y = Scale(-0.5, 0.5, middle + 5, middle - 5)
    return draw(sample, Pen(pen.colour, pen.turn), x, y, [""])
