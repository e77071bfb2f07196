"""Figures as SVG: the frame, the labels and the legend around their layers. It has no styles and no scripts."""

from collections.abc import Iterator, Sequence
from html import escape

from metrolab.report_items import Figure
from metrolab.reporting import typesetting
from metrolab.reporting.documents import stored_figures
from metrolab.reporting.formats import layers, scales
from metrolab.reporting.formats.scales import FONT_SIZE, Scale, Tick, text_width

WIDTH = 174.0  # mm, that of the text on a page

_POINTS = 72 / 25.4  # in a millimetre
_FONTS = "Libertinus Serif, Times New Roman, Liberation Serif, serif"
_INK, _FRAME, _GRID = "#1a1f24", "#5a6570", "#dde2e6"
_LINE, _TICK, _KEY, _GUTTER = 1.3 * FONT_SIZE, 3.0, 14.0, 16.0


def svg(
    figure: Figure | Sequence[Figure],
    decimal_comma: bool = False,
    width: float = WIDTH,
    symbols: typesetting.Symbols | None = None,
) -> str:
    """Several figures stand side by side. `width` is in mm."""
    figures = [figure] if isinstance(figure, Figure) else figure
    # Remove the next line once methods/camera.py sets both `equal_scales` and `y_downward`.
    figures = [stored_figures.with_scales_from_label(figure) for figure in figures]
    whole, height = width * _POINTS, max(figure.height for figure in figures) * _POINTS
    pitch = (whole + _GUTTER) / len(figures)
    panels = [_Panel(figure, pitch - _GUTTER, height, decimal_comma, symbols or {}) for figure in figures]
    drawn = "".join(f'<g transform="translate({i * pitch:.2f})">{panel.svg()}</g>' for i, panel in enumerate(panels))
    height = max(panel.height for panel in panels)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{whole:.0f}pt" height="{height:.0f}pt" '
        f'viewBox="0 0 {whole:.0f} {height:.0f}" font-family="{_FONTS}" font-size="{FONT_SIZE}" fill="{_INK}">'
        f"{drawn}</svg>"
    )


def _shortened(text: str, room: float) -> str:
    if text_width(text) <= room:
        return text
    text = text[:200]
    while text and text_width(text + "…") > room:
        text = text[:-1]
    return text.rstrip() + "…"


class _Panel:
    """One figure, laid out."""

    def __init__(self, figure: Figure, width: float, height: float, comma: bool, symbols: typesetting.Symbols) -> None:
        self.figure, self.width, self.comma, self.symbols = figure, width, comma, symbols
        self.pens = layers.pens(figure)
        self.rows = list(dict.fromkeys(name for layer in figure.layers if layer.kind == "bars" for name in layer.names))
        self.legend = self._legend_rows()
        self.height = height + _LINE * len(self.legend[1:])
        x, y = self._scales()
        top, bottom = 4 + _LINE * len(self.legend), self.height - _LINE * (1 + bool(figure.x_label)) - _TICK - 1
        left, right = self._room_on_the_left(y.placed(bottom, top)), width - 8
        if figure.picture:
            left, right, bottom = self._fitted_to_the_picture(x.span / y.span, left, right, top, bottom)
        elif figure.equal_scales:
            per_point = max(x.span / (right - left), y.span / (bottom - top))
            x, y = x.widened(per_point * (right - left)), y.widened(per_point * (bottom - top))
            left = max(left, self._room_on_the_left(y.placed(bottom, top)))
            x = x.widened(per_point * (right - left))
        self.x, self.y = x.placed(left, right), y.placed(bottom, top)

    def _scales(self) -> tuple[Scale, Scale]:
        figure = self.figure
        if figure.picture:
            return Scale(figure.extent[0], figure.extent[1]), Scale(figure.extent[2], figure.extent[3])
        reaches = [layers.reach(layer) for layer in figure.layers]
        xs, ys = ([value for reach in reaches for value in reach[axis]] for axis in (0, 1))
        x = Scale(-0.5, len(figure.x_names) - 0.5) if figure.x_names else scales.linear(xs, from_zero=bool(self.rows))
        if figure.log_x:
            x = scales.logarithmic(xs, floor=False)
        if self.rows:
            return x, Scale(len(self.rows) - 0.4, -0.6)
        if figure.log_y:
            return x, scales.logarithmic(ys)
        y = scales.linear(ys, from_zero=any(layer.kind == "area" for layer in figure.layers))
        if figure.y_downward:
            return x, Scale(y.last, y.first)
        return x, y

    def _fitted_to_the_picture(
        self, aspect: float, left: float, right: float, top: float, bottom: float
    ) -> tuple[float, float, float]:
        width = min(right - left, aspect * (bottom - top))
        self.height -= bottom - top - width / aspect
        return (left + right - width) / 2, (left + right + width) / 2, top + width / aspect

    def _typeset(self, ticks: list[Tick]) -> list[Tick]:
        return [(value, typesetting.numbers(label, self.comma)) for value, label in ticks]

    def _y_ticks(self, y: Scale) -> list[Tick]:
        if self.rows:
            return [(row, _shortened(name.rstrip(), 0.48 * self.width)) for row, name in enumerate(self.rows)]
        return self._typeset(scales.ticks(y, min(max(int((y.start - y.end) / 15), 3), 8)))

    def _x_ticks(self) -> list[Tick]:
        length = self.x.end - self.x.start
        if names := self.figure.x_names:
            names = [_shortened(name, 70) for name in names]
            stride = int(len(names) * (max(map(text_width, names)) + 4) / length) + 1
            return [(place, names[place]) for place in range(0, len(names), stride)]
        return self._typeset(scales.side_by_side(self.x, length))

    def _room_on_the_left(self, y: Scale) -> float:
        widest = max(text_width(label) for _, label in self._y_ticks(y))
        return widest + _TICK + 3 + (_LINE + 2) * bool(self.figure.y_label)

    def _legend_rows(self) -> list[list[tuple[int, str, float]]]:
        """Each entry is a layer's position, its label, and the width that it takes."""
        rows: list[list[tuple[int, str, float]]] = []
        for i, layer in enumerate(self.figure.layers):
            if layer.label:
                label = _shortened(layer.label, self.width - 2 * _KEY)
                width = _KEY + text_width(label) + 10
                if not rows or width + sum(entry[2] for entry in rows[-1]) > self.width:
                    rows.append([])
                rows[-1].append((i, label, width))
        return rows

    def _text(self, text: str, x: float, y: float, anchor: str = "middle", upright: bool = True) -> str:
        spans = ""
        for plain, letter, index, _ in typesetting.runs(text, self.symbols, leading=True):
            spans += escape(plain)
            spans += f'<tspan font-style="italic">{escape(letter)}</tspan>' if len(letter) == 1 else escape(letter)
            spans += f'<tspan baseline-shift="-1.6" font-size="6.3">{escape(index)}</tspan>' if index else ""
        place = f'x="{x:.2f}" y="{y:.2f}"' if upright else f'transform="translate({x:.2f} {y:.2f})rotate(-90)"'
        return f'<text {place} text-anchor="{anchor}">{spans}</text>' if text else ""

    def svg(self) -> str:
        x_ticks, y_ticks = self._x_ticks(), self._y_ticks(self.y)
        parts = self._grid(x_ticks, y_ticks), self._data(), *self._axes(x_ticks, y_ticks), *self._legend()
        return "".join(parts)

    def _grid(self, x_ticks: list[Tick], y_ticks: list[Tick]) -> str:
        x, y, path = self.x, self.y, ""
        if len(self.rows) > 1 or self.figure.log_y:
            path += "".join(f"M{x(value):.2f} {y.start:.2f}V{y.end:.2f}" for value, _ in x_ticks)
        if not (self.rows or self.figure.picture):
            path += "".join(f"M{x.start:.2f} {y(value):.2f}H{x.end:.2f}" for value, _ in y_ticks)
        return f'<path d="{path}" stroke="{_GRID}" stroke-width="0.4"/>' if path else ""

    def _data(self) -> str:
        """In a viewport of its own, which cuts off what lies beyond the axes."""
        box = self.x.start, self.y.end, self.x.end - self.x.start, self.y.start - self.y.end
        place = 'x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}"'.format(*box)
        source = f"data:image/jpeg;base64,{escape(self.figure.picture)}"
        picture = f'<image {place} preserveAspectRatio="none" href="{source}"/>' if self.figure.picture else ""
        pairs = sorted(zip(self.figure.layers, self.pens, strict=True), key=lambda pair: pair[0].kind != "band")
        drawn = "".join(layers.draw(layer, pen, self.x, self.y, self.rows) for layer, pen in pairs if layer.x)
        return f'{picture}<svg {place} viewBox="{" ".join(f"{length:.2f}" for length in box)}">{drawn}</svg>'

    def _axes(self, x_ticks: list[Tick], y_ticks: list[Tick]) -> Iterator[str]:
        x, y, figure = self.x, self.y, self.figure
        path = f"M{x.start:.2f} {y.end:.2f}V{y.start:.2f}H{x.end:.2f}"
        path += "".join(f"M{x(value):.2f} {y.start:.2f}v{_TICK}" for value, _ in x_ticks)
        path += "".join(f"M{x.start:.2f} {y(value):.2f}h-{_TICK}" for value, _ in y_ticks if not self.rows)
        yield f'<path d="{path}" fill="none" stroke="{_FRAME}" stroke-width="0.6"/>'
        for value, label in x_ticks:
            half = text_width(label) / 2
            yield self._text(label, min(max(x(value), half), self.width - half), y.start + _TICK + FONT_SIZE)
        for value, label in y_ticks:
            yield self._text(label, x.start - _TICK - 2, y(value) + 0.32 * FONT_SIZE, "end")
        below = y.start + _TICK + FONT_SIZE + _LINE
        yield self._text(_shortened(figure.x_label, x.end - x.start), (x.start + x.end) / 2, below)
        beside = x.start - self._room_on_the_left(y) + FONT_SIZE
        yield self._text(_shortened(figure.y_label, y.start + y.end), beside, (y.start + y.end) / 2, upright=False)

    def _legend(self) -> Iterator[str]:
        for line, row in enumerate(self.legend):
            left, middle = self.width - sum(width for *_, width in row), (line + 0.5) * _LINE
            for i, label, width in row:
                yield layers.key(self.figure.layers[i], self.pens[i], left, middle, _KEY)
                yield self._text(label, left + _KEY + 3, middle + 0.32 * FONT_SIZE, "start")
                left += width
