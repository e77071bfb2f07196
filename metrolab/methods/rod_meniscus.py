"""Surface tension from the meniscus on a vertical rod (Kisil and Barna 2014).

The fit finds the capillary length a in pixels. It depends on the inputs only through the rod's radius in pixels and the
offset of the edge, so those two are moved by their u and the contour is fitted again (their eq. 19). The parabolas
through these refits then stand in for the fit, in the budget and in Monte Carlo.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace

from metrolab.adapters.readings import Readings, Request
from metrolab.capillarity import contours, rod
from metrolab.capillarity.contours import Lens
from metrolab.capillarity.rod import contour_fit
from metrolab.capillarity.rod.contour_fit import Fit
from metrolab.capillarity.rod.scene import TILT, WALL
from metrolab.errors import InputError, at
from metrolab.methods import camera, plausibility
from metrolab.methods.method import Context, Method, Setup, require_lighter_gas
from metrolab.models.graph import Array, Number
from metrolab.models.python.model import BuiltInModel, Model
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import parse_unit
from metrolab.report_items import Section
from metrolab.uncertainty.inputs.components import Input
from metrolab.wording import Finding, finding, phrase

INPUTS = {"r": "m", "pixel_size": "m", "rho_liquid": "kg/m^3", "rho_gas": "kg/m^3", "g": "m/s^2"}
_OWN = {"edge_offset": "px", "tilt": "rad", "fit_a": "", "fit_theta": "", "integration": ""}
_CAMERA = {"response": "px", "distortion": ""}


class Options(camera.Options, frozen=True):
    profile: str | Request | None = None
    vessel_radius: str | None = None
    fit_distortion: bool = True


@dataclass(frozen=True)
class _Parabola:
    """How ln a and cos θ answer to one thing being moved: the parabola through three fits."""

    centre: float
    slope: Array
    bend: Array

    @classmethod
    def through(cls, fit: Fit, centre: float, step: float, moved: Callable[[float], Fit]) -> "_Parabola":
        above, below = (moved(sign * step).shape() - fit.shape() for sign in (1, -1))
        return cls(centre, (above - below) / (2 * step), (above + below) / (2 * step**2))

    @classmethod
    def in_pixels(cls, fit: Fit, name: str, u: float) -> "_Parabola":
        centre = getattr(fit.scene, name)
        return cls.through(fit, centre, max(u, 0.02), lambda by: fit.again(**{name: centre + by}))

    def __call__(self, x: Number, which: int) -> Number:
        return (x - self.centre) * (float(self.slope[which]) + float(self.bend[which]) * (x - self.centre))


@dataclass(frozen=True)
class _Distortion:
    lens: Lens
    k: float
    u: float | None  # None if it is neither stated nor found


def _model(fit: Fit, by: dict[str, _Parabola], errors: Array, theta_slope: float, lines: list[str]) -> Model:
    a_fitted, tilt_fitted, theta_fitted = fit.a, float(fit.p[TILT]), _angle(fit.shape()[1])
    a_by_tilt, theta_by_tilt = (errors[1:, 0] / errors[0, 0]).tolist()
    theta_by_a = float(errors[2, 1] / errors[1, 1])

    def rod_meniscus(
        r: Number, pixel_size: Number, rho_liquid: Number, rho_gas: Number, g: Number,
        edge_offset: Number, tilt: Number, fit_a: Number, fit_theta: Number, integration: Number,
        response: Number = 0.0, distortion: Number = 0.0,
    ) -> Any:  # fmt: skip
        """σ = Δρga², with a from the fit."""
        moved = {"radius": r / pixel_size, "offset": edge_offset + response, "distortion": distortion}
        ln_a, cosine = (sum(parabola(moved[name], which) for name, parabola in by.items()) for which in (0, 1))
        ln_a = ln_a + a_by_tilt * (tilt - tilt_fitted) + fit_a + integration
        cosine = cosine + theta_by_tilt * (tilt - tilt_fitted) + theta_by_a * fit_a + fit_theta
        a = a_fitted * np.exp(ln_a) * pixel_size
        return (rho_liquid - rho_gas) * g * a**2, theta_fitted + theta_slope * cosine, a

    inputs = INPUTS | _OWN | {name: _CAMERA[name] for name in lines}
    return BuiltInModel(rod_meniscus, inputs, {"sigma": "mN/m", "theta": "degree", "a": "mm"})


def files(options: Options) -> dict[str, Request]:
    if (options.image is None) == (options.profile is None):
        raise InputError('give either image = "photo.png" or profile = "contour.csv".')
    if options.image is not None:
        return {"image": camera.request(options, "rod-image")}
    if options.crop:
        raise InputError("crop applies to an image, not to a profile. Remove it.")
    request = options.profile if isinstance(options.profile, Request) else Request(file=options.profile or "")
    return {"profile": replace(request, adapter="rod-profile")}


def set_up(context: Context) -> Setup:
    x, u = context.x, context.u
    require_lighter_gas(x)
    (contour,) = context.files.values()
    radius = x["r"] / x["pixel_size"]
    u_radius = radius * math.hypot(u["r"] / x["r"], u["pixel_size"] / x["pixel_size"])
    inputs = camera.edge_inputs(context, contour)
    u_edge, radius_step = camera.u_edge(context, inputs), min(u_radius, radius / 4)
    fit, distortion = _fit(context, contour, radius)
    by = {
        "radius": _Parabola.in_pixels(fit, "radius", radius_step),
        "offset": _Parabola.in_pixels(fit, "offset", u_edge),
    }
    u_moved = {"radius": u_radius, "offset": u_edge}
    covariance, dof = fit.covariance()
    if distortion:
        if distortion.u is None:
            inputs["distortion"] = camera.unknown_distortion(contour_fit.USUAL_DISTORTION)
        elif "distortion" not in x:
            percent = 100 * distortion.k, 100 * distortion.u
            inputs["distortion"] = camera.fitted("lens distortion, fitted", *percent, dof, "%")
        u_moved["distortion"] = distortion.u if distortion.u is not None else inputs["distortion"].u
        by["distortion"] = _Parabola.through(fit, distortion.k, max(u_moved["distortion"], 1e-3), fit.distorted)
    # Tilt first, then what is left for a, then for θ: three independent errors.
    errors = np.linalg.cholesky(covariance[np.ix_((2, 0, 1), (2, 0, 1))] + 1e-20 * np.eye(3)).astype(np.float64)
    u_cosine = math.hypot(*errors[2], *(by[name].slope[1] * u_moved[name] for name in by))
    theta_slope, near_zero = _angle_slope(fit.shape()[1], u_cosine)
    gap = _surrogate_gap(fit, by["radius"], radius_step, by["offset"], u_edge)
    sigma = (x["rho_liquid"] - x["rho_gas"]) * x["g"] * (fit.a * x["pixel_size"]) ** 2
    findings = [
        *_misfit(fit, contour, distortion.k if distortion and "distortion" not in x else 0.0),
        *_findings(context, fit, math.hypot(u_radius, u_edge)),
        *plausibility.findings(sigma, x["rho_liquid"], x["rho_gas"], "pixel_size, r and the densities"),
    ]
    if near_zero:
        findings.append(finding("rod-complete-wetting"))
    u_ln_a = math.hypot(*errors[1], *(by[name].slope[0] * u_moved[name] for name in by))
    if gap > u_ln_a / 2:  # 3u out in two inputs, it is nine times the term that the surrogate lacks
        findings.append(finding("rod-surrogate"))
    lines = [name for name in _CAMERA if name in inputs or name in x]
    moved = "r/pixel_size, edge_offset" + " + response" * ("response" in lines) + ", distortion" * bool(distortion)
    return Setup(
        _model(fit, by, errors, theta_slope, lines),
        [
            f"a = pixel_size*a_fitted({moved}, tilt)*exp(fit_a + integration)",
            "sigma = (rho_liquid - rho_gas)*g*a**2",
            f"theta = theta_fitted({moved}, tilt, fit_a, fit_theta)",
        ],
        inputs=inputs | _fit_inputs(fit, errors, dof),
        surrogate="parabolas through refits of the contour, with each input moved by its u",
        sections=[_section(fit, contour, gap, distortion)],
        findings=findings,
    )


def _fit(context: Context, contour: Readings, radius: float) -> tuple[Fit, _Distortion | None]:
    x, blur, lens = context.x, camera.of_picture(contour, "blur"), camera.lens(context, contour)
    k, u = x.get("distortion", 0.0), context.u.get("distortion")
    with at(contour.file):
        points = _in_pixels(contour, x["pixel_size"])
        if lens and "distortion" in x:
            fit = contour_fit.fit(*lens.corrected(*points, k), radius, blur).through(lens)
        elif lens and context.options.fit_distortion:
            fit, k, u = contour_fit.fit_with_distortion(*points, radius, blur, lens)
        else:
            fit, lens = contour_fit.fit(*points, radius, blur), None
    fit = fit.fitting_distortion(False)  # the distortion has a line of its own
    fit = fit.again(offset=x["edge_offset"]) if x.get("edge_offset") else fit
    return fit, _Distortion(lens, k, u) if lens else None


def _in_pixels(contour: Readings, pixel_size: float) -> tuple[Array, Array]:
    unit = parse_unit(contour.unit or "px")
    if unit.dimension:
        unit.require(parse_unit("m").dimension)
    scale = unit.scale / pixel_size if unit.dimension else 1.0
    return np.array(contour.columns["x"], float) * scale, np.array(contour.values) * scale


def _angle(cosine: float) -> float:
    return math.acos(min(1.0, max(-1.0, cosine)))


def _angle_slope(cosine: float, u: float) -> tuple[float, bool]:
    """dθ/d cos θ as the steeper chord over ± 2u, as the tangent is vertical at θ = 0; and whether 0 is in reach."""
    cosine = min(1.0, max(-1.0, cosine))
    chords = (abs(_angle(cosine + sign * 2 * u) - _angle(cosine)) / (2 * u) for sign in (1, -1))
    return -max(chords), abs(cosine) + 2 * u >= 1


def _surrogate_gap(fit: Fit, by_radius: _Parabola, u_radius: float, by_edge: _Parabola, u_edge: float) -> float:
    """The largest error in ln a at two corners 3u out, against true refits."""
    corners = [(by_radius.centre + sign * 3 * u_radius, by_edge.centre + 3 * u_edge) for sign in (1, -1)]
    refits = [fit.again(radius=radius, offset=edge).shape()[0] - fit.shape()[0] for radius, edge in corners]
    return float(max(abs(true - by_radius(r, 0) - by_edge(e, 0)) for true, (r, e) in zip(refits, corners, strict=True)))


def _fit_inputs(fit: Fit, errors: Array, dof: float) -> dict[str, Input]:
    tilt, u_tilt = math.degrees(fit.p[TILT]), math.degrees(errors[0, 0])
    return {
        "tilt": camera.fitted("camera tilt, fitted", tilt, u_tilt, dof, "degree"),
        "fit_a": camera.fitted("fit of the capillary length", 0.0, errors[1, 1], dof),
        "fit_theta": camera.fitted("fit of the contact angle", 0.0, errors[2, 2], dof),
        "integration": camera.integration(fit.again(steps=2 * rod.STEPS).shape()[0] - fit.shape()[0]),  # their eq. 13
    }


def _misfit(fit: Fit, contour: Readings, fitted_distortion: float) -> list[Finding]:
    """Reflections and a wrong aim change the contour by a fraction of a pixel, and σ by per cents."""
    if not fit.scene.blur:
        return []
    left_out, length = fit.left_out / (fit.left_out + len(fit.residuals)), contours.correlation_length(fit.residuals)
    waves = contours.systematic(fit.residuals)
    if left_out > 0.07:
        symptom = phrase("misfit-left-out", percent=100 * left_out)
    elif (length > 30 and waves > 0.02) or (length > 10 and waves > 0.08):
        symptom = phrase("misfit-waves", pixels=waves, points=length)
    elif abs(fitted_distortion) > 1.5 * contour_fit.USUAL_DISTORTION:
        symptom = phrase("misfit-distortion", percent=100 * fitted_distortion)
    else:
        return []
    return [finding("rod-misfit", contour.file, symptom=symptom)]


def _findings(context: Context, fit: Fit, u_width: float) -> list[Finding]:
    findings = []
    excess = fit.p[WALL] - fit.scene.radius
    if WALL in fit.scene.free and abs(excess) > 3 * u_width + 0.05:
        findings.append(finding("rod-width", excess=excess))
    if not fit.has_wall:
        findings.append(finding("rod-no-wall"))
    if context.options.vessel_radius:
        with at("options.vessel_radius"):
            effect = fit.vessel_effect(
                in_unit(context.options.vessel_radius, parse_unit("m")) / context.x["pixel_size"]
            )
            if math.isinf(effect):
                raise InputError("the contour reaches beyond the vessel's wall. Check the radius and its unit.")
        if abs(effect) > 2e-4:
            findings.append(finding("rod-vessel", percent=100 * effect))
    return findings


def _section(fit: Fit, contour: Readings, gap: float, distortion: _Distortion | None) -> Section:
    scene, residuals = fit.scene, fit.residuals
    width = f"{2 * fit.p[WALL]:.2f} pixels" if WALL in scene.free else "not checked, as only one side is in view"
    fields = camera.residual_fields(residuals, fit.left_out, contours.correlation_length(residuals)) | {
        "Rod's width in the image": f"{width}; r and pixel_size give {2 * scene.radius:.2f}",
        "Surrogate against true refits at 3u": f"within {max(2e6 * gap, 1):.0f} ppm of σ",
    }
    lines = [(scene.x, scene.y), *(scene.outline(fit.p, side) for side in np.unique(scene.side))]
    points, *outlines = (distortion.lens.distorted(*line, distortion.k) if distortion else line for line in lines)
    figures = camera.figures(contour, points, outlines, residuals, "from each wall outward")
    text = (
        "The contour was fitted again with the radius and the edge each moved by its u. Parabolas through those refits "
        "are the surrogate that the budget and Monte Carlo use; the densities and g do not enter the fit."
    )
    return Section(title="The fit", text=text, fields=fields, figures=figures)


METHOD = Method(
    title="Surface tension from the meniscus on a rod",
    reference="Kisil and Barna (2014)",
    inputs=INPUTS,
    optional=camera.OPTIONAL,
    outputs={"sigma": "mN/m", "theta": "degree"},
    intermediates=("a",),
    positive=("r", "pixel_size", "rho_liquid", "g"),
    options=Options,
    files=files,
    set_up=set_up,
    precision=1e-4,
    example="rod-water.toml",
)
