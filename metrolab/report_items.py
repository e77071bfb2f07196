"""Tables and figures as plain data, so that methods and adapters can add to a report without knowing its format."""

from typing import Literal

from msgspec import Struct


class Data(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The base class of everything that a record stores."""


class Layer(Data, frozen=True, kw_only=True, omit_defaults=True):
    """One thing that is drawn in a figure. A layer that has a `label` is listed in the legend.

    Its `kind` says how the numbers are drawn:

    - `line` joins the points (x, y). None in `y` breaks the line.
    - `points` are markers. Their bars span ± `error`, or from `error` below to `error_above` above.
    - `bars` are horizontal and run from `x` to `y`, each in the row that `names` gives it.
    - `marks` are vertical lines at `x`.
    - `area` is a histogram with the edges `x` and the heights `y`.
    - `band` shades the plot from x[0] to x[1].
    - `region` is a closed, shaded outline, such as a coverage ellipse.
    - `limit` is a line for a tolerance, and `guide` one for a lesser limit, such as an acceptance limit. They have
      colours that the data never take.
    """

    kind: Literal["line", "points", "bars", "marks", "area", "band", "region", "limit", "guide"]
    x: list[float]
    y: list[float | None] = []
    error: list[float] = []
    names: list[str] = []
    label: str = ""
    error_above: list[float] = []


class Figure(Data, frozen=True, kw_only=True, omit_defaults=True):
    """A plot: its layers, its axes and its caption. A field that has its default is not stored."""

    caption: str
    x_label: str
    y_label: str = ""
    layers: list[Layer] = []
    log_y: bool = False
    height: float = 55.0  # in mm on the page
    picture: str = ""  # a JPEG in base 64, drawn under the layers
    extent: list[float] = []  # the coordinates of the picture's edges: left, right, bottom, top
    log_x: bool = False
    equal_scales: bool = False  # a unit is as long on both axes, so that a circle is drawn as a circle
    x_names: list[str] = []  # labels that stand at x = 0, 1, 2 and so on, in place of numbers
    y_downward: bool = False  # y grows from the top to the bottom, as the rows of an image do


class Grid(Data, frozen=True, kw_only=True):
    """A table of text, with a heading for each column."""

    columns: list[str]
    rows: list[list[str]]


class Section(Data, frozen=True, kw_only=True, omit_defaults=True):
    """A titled part of a report.

    `given` holds the user's text, which is printed as it is. The numbers in `text`, `fields` and `grid` follow the
    report's decimal mark.
    """

    title: str
    text: str = ""
    given: dict[str, str] = {}
    fields: dict[str, str] = {}
    grid: Grid | None = None
    figures: list[Figure] = []
    front: bool = False  # the section belongs on page one, not in an annex
