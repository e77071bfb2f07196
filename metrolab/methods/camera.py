"""What the two image methods share: their options, the camera's lines in the budget, and the figures of a fit."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from msgspec.structs import replace

from metrolab.adapters.readings import Readings, Request
from metrolab.capillarity.contours import Lens
from metrolab.errors import InputError, at_key
from metrolab.methods.method import Context
from metrolab.models.graph import Array
from metrolab.quantities.units import parse_unit
from metrolab.report_items import Data, Figure, Layer
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.distributions import Rectangular

OPTIONAL_INPUTS = {"edge_offset": "px", "distortion": ""}
DEFAULT_SOURCE = "the method's default"
NEGLIGIBLE_SATURATION = 0.05  # as a share of the edge
_U_SHARP_EDGE = 0.1  # pixels
_LARGEST_DISTORTION = 0.1
_MOST_PLOTTED_POINTS = 1200


class Options(Data, frozen=True):
    """The photograph, and how to read it."""

    image: str | None = None
    crop: list[int] | None = None
    response: str | float | None = None
    frame: int | None = None
    frame_interval: str | None = None


def image_request(options: Options, adapter: str) -> Request:
    """Return the request by which this adapter reads the photograph."""
    adapter_options = {}
    for key in ("response", "frame", "frame_interval"):
        value = getattr(options, key)
        if value is not None:
            adapter_options[key] = value
    return Request(file=options.image or "", adapter=adapter, crop=options.crop, options=adapter_options)


def image_property(contour: Readings, name: str) -> float:
    """Return a number that describes the photograph as a whole, such as its blur. It is 0 if the contour lacks it."""
    if name not in contour.columns:
        return 0.0
    return contour.columns[name][0] or 0.0


def lens_of(context: Context, contour: Readings) -> Lens | None:
    """Check the input `distortion`, and return the lens. It is None if the contour is not from a photograph."""
    size = contour.columns.get("size")
    if "distortion" in context.x:
        table = "inputs" if "distortion" in context.inputs else "equations"
        with at_key(table, "distortion"):
            if not size:
                raise InputError("it applies to an image. Remove it, and correct the profile beforehand.")
            if abs(context.x["distortion"]) > _LARGEST_DISTORTION:
                raise InputError('it is beyond 10 %. Give it with its unit, as in "0.5 %".')
    if not size:
        return None
    return Lens(size[0] or 0, size[1] or 0)


def edge_inputs(context: Context, contour: Readings) -> dict[str, Input]:
    """Return the inputs for how far the edge that is seen may lie outside the true one.

    An `edge_offset` in the budget replaces the default one.
    """
    inputs = {}
    if "edge_offset" not in context.x:
        inputs["edge_offset"] = Input(0.0, parse_unit("px"), _edge_components(contour))
    u_response = image_property(contour, "u_response")
    if u_response:
        component = Component("camera's response, not stated", u_response, source="the profile across the edge")
        inputs["response"] = Input(0.0, parse_unit("px"), (component,))
    return inputs


def _edge_components(contour: Readings) -> tuple[Component, ...]:
    blur = image_property(contour, "blur")
    u_bias = max(_U_SHARP_EDGE, blur**2 / 25)  # a blur shifts a curved edge as its square
    components = [Component("contour, biased as a whole", u_bias, source=DEFAULT_SOURCE)]
    u_asymmetry = image_property(contour, "u_asymmetry")
    if u_asymmetry:
        components.append(Component("asymmetry of the edge", u_asymmetry, source=DEFAULT_SOURCE))
    saturated = image_property(contour, "saturated")
    if saturated > NEGLIGIBLE_SATURATION:
        # Twice the light that saturates moves an edge by 1.3 times the blur that is left of it.
        u_saturation = 1.3 * max(blur, 0.5) * math.sqrt(saturated)
        components.append(Component("saturated background", u_saturation, source=DEFAULT_SOURCE))
    return tuple(components)


def u_edge(context: Context, inputs: dict[str, Input]) -> float:
    """Return the standard uncertainty of the edge's place, from the budget's `edge_offset` and from `edge_inputs`."""
    added = [input_quantity.u for input_quantity in inputs.values()]
    return math.hypot(context.u.get("edge_offset", 0), *added)


def fitted_input(name: str, value: float, u: float, dof: float, unit: str = "") -> Input:
    """Return an input with one Type A component, for a parameter of the fit."""
    component = type_a.component(name, float(u), math.floor(dof))
    return Input(float(value), parse_unit(unit), (component,))


def unknown_distortion(limit: float) -> Input:
    """Return the input for a distortion of the lens that is only known to lie within ± `limit`."""
    u_percent = 100 * limit / Rectangular.half_width
    component = Component("lens distortion, not stated", u_percent, Rectangular(), source=DEFAULT_SOURCE)
    return Input(0.0, parse_unit("%"), (component,))


def integration_input(change: float) -> Input:
    """Return the input for the error of integrating the profile, from the change that halving the step makes.

    Halving the step leaves a sixteenth of the error, so the change is about the error itself.
    """
    half_width = max(abs(float(change)), 1e-7)
    component = Component("numerical integration", half_width / Rectangular.half_width, Rectangular())
    return Input(0.0, parse_unit(""), (component,))


def residual_fields(residuals: Array, left_out: int, correlation_length: float) -> dict[str, str]:
    """Return the lines of a report that say how well the profile fits."""
    return {
        "Contour points used, and left out": f"{len(residuals)}, and {left_out}",
        "Residuals": f"{residuals.std():.3f} pixels rms, correlated over {correlation_length:.1f} points",
    }


def fit_figures(
    contour: Readings, points: Sequence[Array], outlines: Iterable[Sequence[Array]], residuals: Array, order: str
) -> list[Figure]:
    """Return a figure of the fitted outlines on the photograph, or else on the points, and one of the residuals.

    `order` says in words how the residuals follow one another.
    """
    stride = math.ceil(len(residuals) / _MOST_PLOTTED_POINTS)
    background = contour.figure
    if background is None:
        x, y = points
        dots = Layer(kind="points", x=x[::stride].round(3).tolist(), y=y[::stride].round(3).tolist())
        background = Figure(caption="The contour", x_label="x / pixel", y_label="y / pixel", layers=[dots])
    lines = [Layer(kind="line", x=x.round(3).tolist(), y=y.round(3).tolist()) for x, y in outlines]
    fit_figure = replace(
        background,
        caption=f"{background.caption} with the fitted profile",
        layers=background.layers + lines,
        equal_scales=True,
        y_downward=True,
    )

    numbers = np.arange(len(residuals), dtype=float)
    residual_figure = Figure(
        caption=f"Residuals, {order}",
        x_label="point",
        y_label="residual / pixel",
        layers=[Layer(kind="points", x=numbers[::stride].tolist(), y=residuals[::stride].tolist())],
        height=42,
    )
    return [fit_figure, residual_figure]
