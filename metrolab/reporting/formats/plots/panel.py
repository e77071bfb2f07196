"""One figure, laid out: the grid, the axes, the labels and the legend around its layers.

Lengths are in points. Positions are measured from the top left corner, so `y.start`, the bottom, exceeds `y.end`.
"""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from metrolab.report_items import Figure
from metrolab.reporting import typesetting
from metrolab.reporting.formats.plots import layers, scales
from metrolab.reporting.formats.plots.scales import FONT_SIZE, Scale, Tick, text_width

_AXIS_COLOUR = "#5a6570"
_GRID_COLOUR = "#dde2e6"

_LINE_HEIGHT = 1.3 * FONT_SIZE
_HALF_DIGIT_HEIGHT = 0.32 * FONT_SIZE  # A label is centred on a level when its baseline is so far below it.
_TICK_LENGTH = 3.0
_KEY_WIDTH = 14.0  # the sample of a layer in the legend
_TOP_MARGIN = 4
_RIGHT_MARGIN = 8
_Y_TICK_SPACING = 15  # the least distance between two ticks
_WIDEST_X_NAME = 70
_WIDEST_BAR_NAME = 0.48  # as a part of the panel's width
_LONGEST_LABEL = 200  # characters; more than this fit on no page


class _LegendEntry(NamedTuple):
    """A layer's label in the legend, and the width that it takes together with its key."""

    layer_index: int
    label: str
    width: float


class Panel:
    """One figure, laid out in a given width. Its `height` grows with a long legend, and shrinks for a wide picture."""

    def __init__(
        self, figure: Figure, *, width: float, height: float, decimal_comma: bool, symbols: typesetting.Symbols
    ) -> None:
        self.figure = figure
        self.width = width
        self.decimal_comma = decimal_comma
        self.symbols = symbols
        self.pens = layers.pens(figure)
        self.bar_names = layers.bar_names(figure)
        self.legend = self._legend_rows()
        extra_legend_rows = max(len(self.legend) - 1, 0)
        self.height = height + _LINE_HEIGHT * extra_legend_rows
        self.x, self.y = self._placed(self._x_scale(), self._y_scale())

    def svg(self) -> str:
        """Return the SVG elements of the panel."""
        x_ticks = self._x_ticks()
        y_ticks = self._y_ticks(self.y)
        elements = [
            self._grid(x_ticks, y_ticks),
            self._data(),
            self._axes(x_ticks, y_ticks),
            *self._tick_labels(x_ticks, y_ticks),
            *self._axis_labels(),
            *self._legend(),
        ]
        return "".join(elements)

    def _legend_rows(self) -> list[list[_LegendEntry]]:
        """Arrange the labels of the layers in as many rows as they need."""
        rows: list[list[_LegendEntry]] = []
        for index, layer in enumerate(self.figure.layers):
            if not layer.label:
                continue
            label = _shortened(layer.label, self.width - 2 * _KEY_WIDTH)
            entry = _LegendEntry(index, label, width=_KEY_WIDTH + text_width(label) + 10)
            if not rows or entry.width + _row_width(rows[-1]) > self.width:
                rows.append([])
            rows[-1].append(entry)
        return rows

    def _x_scale(self) -> Scale:
        figure = self.figure
        if figure.picture:
            return Scale(figure.extent[0], figure.extent[1])
        values = [value for layer in figure.layers for value in layers.x_values(layer)]
        if figure.log_x:
            return scales.logarithmic(values, floor=False)
        if figure.x_names:
            return Scale(-0.5, len(figure.x_names) - 0.5)
        return scales.linear(values, from_zero=bool(self.bar_names))

    def _y_scale(self) -> Scale:
        figure = self.figure
        if figure.picture:
            return Scale(figure.extent[2], figure.extent[3])
        if self.bar_names:  # The bars stand at y = 0, 1, 2 and so on, from the top.
            return Scale(len(self.bar_names) - 0.4, -0.6)
        values = [value for layer in figure.layers for value in layers.y_values(layer)]
        if figure.log_y:
            return scales.logarithmic(values)
        has_histogram = any(layer.kind == "area" for layer in figure.layers)
        scale = scales.linear(values, from_zero=has_histogram)
        if figure.y_downward:
            return Scale(scale.last, scale.first)
        return scale

    def _placed(self, x: Scale, y: Scale) -> tuple[Scale, Scale]:
        """Place both scales in the room that the legend and the labels leave."""
        lines_below = 2 if self.figure.x_label else 1
        top = _TOP_MARGIN + _LINE_HEIGHT * len(self.legend)
        bottom = self.height - _LINE_HEIGHT * lines_below - _TICK_LENGTH - 1
        y = y.placed(bottom, top)
        x = x.placed(self._left_margin(y), self.width - _RIGHT_MARGIN)
        if self.figure.picture:
            return self._fitted_to_the_picture(x, y)
        if self.figure.equal_scales:
            return self._made_equal(x, y)
        return x, y

    def _fitted_to_the_picture(self, x: Scale, y: Scale) -> tuple[Scale, Scale]:
        """Shrink the axes to the shape of the picture, and take the height that this frees off the panel."""
        aspect = x.span / y.span
        left, right = x.start, x.end
        bottom, top = y.start, y.end
        width = min(right - left, aspect * (bottom - top))
        height = width / aspect
        self.height -= bottom - top - height
        return x.placed((left + right - width) / 2, (left + right + width) / 2), y.placed(top + height, top)

    def _made_equal(self, x: Scale, y: Scale) -> tuple[Scale, Scale]:
        """Widen the range of one axis until a unit is as long on both."""
        width = x.end - x.start
        height = y.start - y.end
        units_per_point = max(x.span / width, y.span / height)
        x = x.widened(units_per_point * width)
        y = y.widened(units_per_point * height)
        # The wider range of y may have longer labels, which take room from x.
        left = max(x.start, self._left_margin(y))
        return x.widened(units_per_point * (x.end - left)).placed(left, x.end), y

    def _left_margin(self, y: Scale) -> float:
        widest_label = max(text_width(label) for _, label in self._y_ticks(y))
        margin = widest_label + _TICK_LENGTH + 3
        if self.figure.y_label:
            margin += _LINE_HEIGHT + 2
        return margin

    def _x_ticks(self) -> list[Tick]:
        length = self.x.end - self.x.start
        if not self.figure.x_names:
            return self._typeset(scales.horizontal_ticks(self.x, length))
        names = [_shortened(name, _WIDEST_X_NAME) for name in self.figure.x_names]
        room_for_a_name = max(map(text_width, names)) + 4
        stride = int(len(names) * room_for_a_name / length) + 1
        return [(position, names[position]) for position in range(0, len(names), stride)]

    def _y_ticks(self, y: Scale) -> list[Tick]:
        if self.bar_names:
            room = _WIDEST_BAR_NAME * self.width
            return [(row, _shortened(name.rstrip(), room)) for row, name in enumerate(self.bar_names)]
        count_that_fits = int((y.start - y.end) / _Y_TICK_SPACING)
        return self._typeset(scales.ticks(y, most=min(max(count_that_fits, 3), 8)))

    def _typeset(self, ticks: list[Tick]) -> list[Tick]:
        return [(value, typesetting.numbers(label, self.decimal_comma)) for value, label in ticks]

    def _grid(self, x_ticks: list[Tick], y_ticks: list[Tick]) -> str:
        x, y = self.x, self.y
        lines = []
        if len(self.bar_names) > 1 or self.figure.log_y:
            lines += [f"M{x(value):.2f} {y.start:.2f}V{y.end:.2f}" for value, _ in x_ticks]
        if not self.bar_names and not self.figure.picture:
            lines += [f"M{x.start:.2f} {y(value):.2f}H{x.end:.2f}" for value, _ in y_ticks]
        if not lines:
            return ""
        return f'<path d="{"".join(lines)}" stroke="{_GRID_COLOUR}" stroke-width="0.4"/>'

    def _data(self) -> str:
        """Draw the picture, and the layers in a viewport that cuts off what lies beyond the axes."""
        left = self.x.start
        top = self.y.end
        width = self.x.end - left
        height = self.y.start - top
        place = f'x="{left:.2f}" y="{top:.2f}" width="{width:.2f}" height="{height:.2f}"'
        view_box = f"{left:.2f} {top:.2f} {width:.2f} {height:.2f}"

        picture = ""
        if self.figure.picture:
            source = f"data:image/jpeg;base64,{escape(self.figure.picture)}"
            picture = f'<image {place} preserveAspectRatio="none" href="{source}"/>'

        background = foreground = ""
        for layer, pen in zip(self.figure.layers, self.pens, strict=True):
            if not layer.x:
                continue
            paths = layers.draw(layer, pen, self.x, self.y, self.bar_names)
            if layer.kind == "band":
                background += paths
            else:
                foreground += paths
        return f'{picture}<svg {place} viewBox="{view_box}">{background}{foreground}</svg>'

    def _axes(self, x_ticks: list[Tick], y_ticks: list[Tick]) -> str:
        x, y = self.x, self.y
        lines = [f"M{x.start:.2f} {y.end:.2f}V{y.start:.2f}H{x.end:.2f}"]
        lines += [f"M{x(value):.2f} {y.start:.2f}v{_TICK_LENGTH}" for value, _ in x_ticks]
        if not self.bar_names:
            lines += [f"M{x.start:.2f} {y(value):.2f}h-{_TICK_LENGTH}" for value, _ in y_ticks]
        return f'<path d="{"".join(lines)}" fill="none" stroke="{_AXIS_COLOUR}" stroke-width="0.6"/>'

    def _tick_labels(self, x_ticks: list[Tick], y_ticks: list[Tick]) -> Iterator[str]:
        for value, label in x_ticks:
            half_width = text_width(label) / 2
            centre = min(max(self.x(value), half_width), self.width - half_width)  # The label stays in the panel.
            yield self._text(label, centre, self.y.start + _TICK_LENGTH + FONT_SIZE)
        for value, label in y_ticks:
            yield self._text(label, self.x.start - _TICK_LENGTH - 2, self.y(value) + _HALF_DIGIT_HEIGHT, anchor="end")

    def _axis_labels(self) -> Iterator[str]:
        x, y = self.x, self.y
        x_label = _shortened(self.figure.x_label, x.end - x.start)
        yield self._text(x_label, (x.start + x.end) / 2, y.start + _TICK_LENGTH + FONT_SIZE + _LINE_HEIGHT)
        y_middle = (y.start + y.end) / 2
        y_label = _shortened(self.figure.y_label, 2 * y_middle)  # It may reach the top of the panel.
        yield self._text(y_label, x.start - self._left_margin(y) + FONT_SIZE, y_middle, rotated=True)

    def _legend(self) -> Iterator[str]:
        for row_index, row in enumerate(self.legend):
            left = self.width - _row_width(row)
            middle = (row_index + 0.5) * _LINE_HEIGHT
            for entry in row:
                layer = self.figure.layers[entry.layer_index]
                yield layers.legend_key(layer, self.pens[entry.layer_index], left, middle, _KEY_WIDTH)
                yield self._text(entry.label, left + _KEY_WIDTH + 3, middle + _HALF_DIGIT_HEIGHT, anchor="start")
                left += entry.width

    def _text(self, text: str, x: float, y: float, anchor: str = "middle", rotated: bool = False) -> str:
        if not text:
            return ""
        place = f'x="{x:.2f}" y="{y:.2f}"'
        if rotated:
            place = f'transform="translate({x:.2f} {y:.2f})rotate(-90)"'
        spans = "".join(map(_spans, typesetting.runs(text, self.symbols, leading=True)))
        return f'<text {place} text-anchor="{anchor}">{spans}</text>'


def _spans(run: typesetting.TextRun) -> str:
    """Write a run of text, with a single letter in italics and its index as a subscript."""
    markup = escape(run.text)
    if len(run.letter) == 1:
        markup += f'<tspan font-style="italic">{escape(run.letter)}</tspan>'
    else:
        markup += escape(run.letter)
    if run.subscript:
        markup += f'<tspan baseline-shift="-1.6" font-size="6.3">{escape(run.subscript)}</tspan>'
    return markup


def _row_width(row: list[_LegendEntry]) -> float:
    return sum(entry.width for entry in row)


def _shortened(text: str, room: float) -> str:
    """Cut a text that is wider than `room`, and end it with an ellipsis."""
    if text_width(text) <= room:
        return text
    text = text[:_LONGEST_LABEL]
    while text and text_width(text + "…") > room:
        text = text[:-1]
    return text.rstrip() + "…"
