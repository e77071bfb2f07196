"""Tables and figures as plain data, so that methods and adapters can add to a report without knowing its format."""

from typing import Literal

from msgspec import Struct


class Data(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Base of everything that a record stores."""


class Layer(Data, frozen=True, kw_only=True, omit_defaults=True):
    """One thing drawn in a figure. None in `y` breaks a line.

    `points` have bars of ± `error`, or from `error` below to `error_above`. `bars` are horizontal, from `x` to `y`, one
    per entry of `names`. `marks` are vertical lines at `x`. `area` is a histogram with edges `x`. `band` shades from
    x[0] to x[1]. `region` is a closed, shaded outline, such as a coverage ellipse. `limit` and `guide` are lines that
    take no colour from the data: a tolerance, and a lesser one such as an acceptance limit.
    """

    kind: Literal["line", "points", "bars", "marks", "area", "band", "region", "limit", "guide"]
    x: list[float]
    y: list[float | None] = []
    error: list[float] = []
    names: list[str] = []
    label: str = ""
    error_above: list[float] = []


class Figure(Data, frozen=True, kw_only=True, omit_defaults=True):
    caption: str
    x_label: str
    y_label: str = ""
    layers: list[Layer] = []
    log_y: bool = False
    height: float = 55.0  # mm on the page
    picture: str = ""  # a JPEG in base 64, drawn under the layers
    extent: list[float] = []  # of the picture: left, right, bottom, top
    log_x: bool = False
    equal_scales: bool = False  # a circle stays one
    x_names: list[str] = []  # stand at x = 0, 1, 2 and so on, in place of numbers
    y_downward: bool = False  # y grows from the top to the bottom, as the rows of an image do


class Grid(Data, frozen=True, kw_only=True):
    columns: list[str]
    rows: list[list[str]]


class Section(Data, frozen=True, kw_only=True, omit_defaults=True):
    """A part of a report. `given` is the user's own text; numbers in the rest follow the report's decimal mark."""

    title: str
    text: str = ""
    given: dict[str, str] = {}
    fields: dict[str, str] = {}
    grid: Grid | None = None
    figures: list[Figure] = []
    front: bool = False  # belongs on page one
