"""The SVG writer."""

import math
import re

import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from metrolab.report_items import Figure, Layer
from metrolab.reporting.formats import figures
from metrolab.reporting.formats.plots import scales

KINDS = ("line", "points", "bars", "marks", "area", "band", "region", "limit", "guide")


def drawn(*layers, comma=False, **fields):
    figure = Figure(**{"caption": "", "x_label": "x", "y_label": "y", "layers": list(layers)} | fields)
    return etree.fromstring(figures.svg(figure, comma))


def texts(svg):
    return ["".join(text.itertext()) for text in svg.iter("{*}text")]


def data_paths(svg):
    return [path.get("d") for path in svg.find(".//{*}svg").iter("{*}path")]


@given(st.floats(-1e100, 1e100), st.floats(0, 1e100), st.integers(2, 9))
def test_each_tick_says_its_whole_value(low, span, most):
    scale = scales.linear([low, low + span])
    ticks = scales.ticks(scale, most)
    assert len({label for _, label in ticks}) == len(ticks) >= 2
    for value, label in ticks:
        assert float(label) == value
        assert scale.first <= value <= scale.last


def test_a_narrow_range_has_no_offset_and_a_small_one_is_typeset():
    svg = drawn(Layer(kind="points", x=[10000.0010, 10000.0016], y=[-4e-7, 4.1e-7]), comma=True)
    assert {"10000,0010", "10000,0016", "−4 × 10⁻⁷", "0", "2 × 10⁻⁷"} <= set(texts(svg))


def test_a_point_stands_at_its_ticks():
    svg = drawn(Layer(kind="points", x=[0, 30, 100], y=[-1, 0.5, 1]))
    labels = {"".join(text.itertext()): text for text in svg.iter("{*}text")}
    x, y = map(float, re.findall(r"M([\d.]+) ([\d.]+)", data_paths(svg)[0])[1])
    assert x == pytest.approx((float(labels["20"].get("x")) + float(labels["40"].get("x"))) / 2, abs=0.02)
    assert y == pytest.approx(float(labels["0.5"].get("y")) - 0.32 * scales.FONT_SIZE, abs=0.02)


def test_a_circle_stays_one_with_equal_scales():
    angles = [i * math.pi / 2 for i in range(4)]
    circle = Layer(kind="region", x=[5 + 1e-3 * math.cos(a) for a in angles], y=[1e-3 * math.sin(a) for a in angles])
    corners = re.findall(r"([\d.]+) ([\d.]+)", data_paths(drawn(circle, equal_scales=True))[0])
    x, y = ([float(corner[axis]) for corner in corners] for axis in (0, 1))
    assert max(x) - min(x) == pytest.approx(max(y) - min(y), rel=1e-3)


@pytest.mark.parametrize("y_downward", [False, True])
def test_y_grows_downward_only_on_request(y_downward):
    svg = drawn(Layer(kind="line", x=[0, 1], y=[0, 1]), y_downward=y_downward)
    start, end = re.findall(r"[\d.]+ ([\d.]+)", data_paths(svg)[0])
    assert (float(end) > float(start)) == y_downward  # in SVG, y itself grows downward


def test_a_figure_stores_no_field_that_has_its_default():
    assert msgspec.to_builtins(Figure(caption="c", x_label="x")) == {"caption": "c", "x_label": "x"}


@given(
    st.sampled_from(KINDS),
    st.lists(st.tuples(st.floats(-1e100, 1e100), st.none() | st.floats(-1e100, 1e100)), max_size=4),
    st.booleans(),
)
def test_any_layer_is_drawn_without_styles_and_with_its_text_as_text(kind, pairs, log_y):
    markup = '<a href="x">&'
    x, y = [x for x, _ in pairs], [y for _, y in pairs]
    svg = drawn(Layer(kind=kind, x=x, y=y, names=[markup] * len(x), label=markup), log_y=log_y, x_label=markup)
    assert markup in texts(svg)
    assert not re.search(rb"nan|inf|<style|<script| style=", etree.tostring(svg))


def test_the_label_of_an_axis_does_not_change_the_scales():
    line = Layer(kind="line", x=[0, 100], y=[0, 1])
    assert data_paths(drawn(line, y_label="y / pixel")) == data_paths(drawn(line, y_label="y / mm"))
