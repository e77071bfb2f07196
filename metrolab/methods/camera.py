"""What the two image methods share: their options, the camera's lines in the budget, and the figures of a fit."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from msgspec.structs import replace

from metrolab.adapters.readings import Readings, Request
from metrolab.capillarity.contours import Lens
from metrolab.errors import InputError
from metrolab.methods.method import Context
from metrolab.models.graph import Array
from metrolab.quantities.units import parse_unit
from metrolab.report_items import Data, Figure, Layer
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.distributions import Rectangular

OPTIONAL = {"edge_offset": "px", "distortion": ""}
DEFAULT = "the method's default"
SATURATED = 0.05  # the share of the edge from which it matters
_EDGE_U = 0.1  # pixels, for a sharp image
_LARGEST_DISTORTION = 0.1
_PLOTTED = 1200


class Options(Data, frozen=True):
    image: str | None = None
    crop: list[int] | None = None
    response: str | float | None = None
    frame: int | None = None
    frame_interval: str | None = None


def request(options: Options, adapter: str) -> Request:
    given = {key: getattr(options, key) for key in ("response", "frame", "frame_interval")}
    stated = {key: value for key, value in given.items() if value is not None}
    return Request(file=options.image or "", adapter=adapter, crop=options.crop, options=stated)


def of_picture(contour: Readings, name: str) -> float:
    """A figure that describes the picture as a whole; 0 for a contour that comes without it."""
    return contour.columns.get(name, [0])[0] or 0.0


def lens(context: Context, contour: Readings) -> Lens | None:
    size = contour.columns.get("size")
    if "distortion" in context.x and not size:
        raise InputError("inputs.distortion: it applies to an image. Remove it, and correct the profile beforehand.")
    if abs(context.x.get("distortion", 0)) > _LARGEST_DISTORTION:
        raise InputError('inputs.distortion: it is beyond 10 %. Give it with its unit, as in "0.5 %".')
    return Lens(size[0] or 0, size[1] or 0) if size else None


def edge_inputs(context: Context, contour: Readings) -> dict[str, Input]:
    """How far the edge seen may lie outside the true one. A budget's own `edge_offset` replaces the default."""
    blur, saturated = of_picture(contour, "blur"), of_picture(contour, "saturated")
    sizes = {
        "contour, biased as a whole": max(_EDGE_U, blur**2 / 25),  # a blur shifts a curved edge as its square
        "asymmetry of the edge": of_picture(contour, "u_asymmetry"),
        # Twice the light that saturates moves an edge by 1.3 times the blur that is left of it.
        "saturated background": 1.3 * max(blur, 0.5) * math.sqrt(saturated) * (saturated > SATURATED),
    }
    inputs = {}
    if "edge_offset" not in context.x:
        components = tuple(Component(name, u, source=DEFAULT) for name, u in sizes.items() if u)
        inputs["edge_offset"] = Input(0.0, parse_unit("px"), components)
    if u_response := of_picture(contour, "u_response"):
        unknown = Component("camera's response, not stated", u_response, source="the profile across the edge")
        inputs["response"] = Input(0.0, parse_unit("px"), (unknown,))
    return inputs


def u_edge(context: Context, inputs: dict[str, Input]) -> float:
    """Of the edge's place, from the budget's own `edge_offset` and from `edge_inputs`."""
    return math.hypot(context.u.get("edge_offset", 0), *(given.u for given in inputs.values()))


def fitted(name: str, value: float, u: float, dof: float, unit: str = "") -> Input:
    return Input(float(value), parse_unit(unit), (type_a.component(name, float(u), math.floor(dof)),))


def unknown_distortion(limit: float) -> Input:
    unknown = Component(
        "lens distortion, not stated", 100 * limit / Rectangular.half_width, Rectangular(), source=DEFAULT
    )
    return Input(0.0, parse_unit("%"), (unknown,))


def integration(change: float) -> Input:
    """Halving the step leaves a sixteenth of the error, so the change that it makes is about the error itself."""
    half_width = max(abs(float(change)), 1e-7)
    numerical = Component("numerical integration", half_width / Rectangular.half_width, Rectangular())
    return Input(0.0, parse_unit(""), (numerical,))


def residual_fields(residuals: Array, left_out: int, correlation_length: float) -> dict[str, str]:
    return {
        "Contour points used, and left out": f"{len(residuals)}, and {left_out}",
        "Residuals": f"{residuals.std():.3f} pixels rms, correlated over {correlation_length:.1f} points",
    }


def figures(
    contour: Readings, points: Sequence[Array], outlines: Iterable[Sequence[Array]], residuals: Array, order: str
) -> list[Figure]:
    """The fit on the photograph, or on the points if there is none; and the residuals."""
    lines = [Layer(kind="line", x=x.round(3).tolist(), y=y.round(3).tolist()) for x, y in outlines]
    shown = slice(None, None, -(-len(residuals) // _PLOTTED))
    picture = contour.figure
    if picture is None:
        dots = Layer(kind="points", x=points[0][shown].round(3).tolist(), y=points[1][shown].round(3).tolist())
        picture = Figure(caption="The contour", x_label="x / pixel", y_label="y / pixel", layers=[dots])
    along = Layer(kind="points", x=np.arange(float(len(residuals)))[shown].tolist(), y=residuals[shown].tolist())
    return [
        replace(picture, caption=f"{picture.caption} with the fitted profile", layers=picture.layers + lines),
        Figure(caption=f"Residuals, {order}", x_label="point", y_label="residual / pixel", layers=[along], height=42),
    ]
