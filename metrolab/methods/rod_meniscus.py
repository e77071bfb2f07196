"""Surface tension from the meniscus on a vertical rod (Kisil and Barna 2014).

The fit finds the capillary length a in pixels, and σ = Δρga². `rod_surrogate` carries the uncertainties through it.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from msgspec.structs import replace

from metrolab.adapters.readings import Readings, Request
from metrolab.capillarity import contours, rod
from metrolab.capillarity.contours import Lens
from metrolab.capillarity.rod import contour_fit
from metrolab.capillarity.rod.contour_fit import MeniscusFit
from metrolab.capillarity.rod.scene import TILT, WALL
from metrolab.errors import InputError, at, at_key
from metrolab.methods import camera, plausibility
from metrolab.methods.method import Context, Method, Setup, require_lighter_gas
from metrolab.methods.rod_surrogate import LN_A, FitErrors, Parabola, RodSurrogate
from metrolab.models.graph import Array
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import parse_unit
from metrolab.report_items import Section
from metrolab.uncertainty.inputs.components import Input
from metrolab.wording import Finding, finding, phrase

INPUTS = {"r": "m", "pixel_size": "m", "rho_liquid": "kg/m^3", "rho_gas": "kg/m^3", "g": "m/s^2"}
_FIT_INPUTS = {"edge_offset": "px", "tilt": "rad", "fit_a": "", "fit_theta": "", "integration": ""}
_CAMERA_INPUTS = {"response": "px", "distortion": ""}  # a model has those that apply to its photograph
_MOST_LEFT_OUT = 0.07  # as a share of the contour
_NEGLIGIBLE_VESSEL_EFFECT = 2e-4  # relative


class Options(camera.Options, frozen=True):
    """The camera's options, or a table of the contour in place of the photograph."""

    profile: str | Request | None = None
    vessel_radius: str | None = None
    fit_distortion: bool = True


@dataclass(frozen=True)
class _Distortion:
    """The lens's distortion, as the budget gives it or as it was fitted."""

    lens: Lens
    value: float
    u: float | None  # None if the budget does not give it and the fit cannot tell it


def files(options: Options) -> dict[str, Request]:
    """Return the request for the photograph, or for the table of the contour."""
    if (options.image is None) == (options.profile is None):
        raise InputError('give either image = "photo.png" or profile = "contour.csv".')
    if options.image is not None:
        return {"image": camera.image_request(options, "rod-image")}
    if options.crop:
        raise InputError("crop applies to an image, not to a profile. Remove it.")
    if isinstance(options.profile, Request):
        return {"profile": replace(options.profile, adapter="rod-profile")}
    return {"profile": Request(file=options.profile or "", adapter="rod-profile")}


def set_up(context: Context) -> Setup:
    """Fit the meniscus to the contour, and return the model with the uncertainties of the fit and the camera."""
    x = context.x
    require_lighter_gas(x)
    (contour,) = context.files.values()
    radius = x["r"] / x["pixel_size"]
    u_radius = radius * math.hypot(context.u["r"] / x["r"], context.u["pixel_size"] / x["pixel_size"])
    radius_step = min(u_radius, radius / 4)  # the radius must stay positive three steps out
    inputs = camera.edge_inputs(context, contour)
    u_edge = camera.u_edge(context, inputs)

    fit, distortion = _fit(context, contour, radius)
    covariance, dof = fit.covariance()
    parabolas = {
        "radius": Parabola.in_pixels(fit, "radius", u=u_radius, step=radius_step),
        "offset": Parabola.in_pixels(fit, "offset", u=u_edge, step=u_edge),
    }
    fitted_distortion = 0.0
    if distortion:
        if "distortion" not in x:
            inputs["distortion"] = _distortion_input(distortion, dof)
            fitted_distortion = distortion.value
        u_distortion = distortion.u
        if u_distortion is None:
            u_distortion = inputs["distortion"].u
        parabolas["distortion"] = Parabola.in_distortion(fit, distortion.value, u_distortion)
    surrogate = RodSurrogate(fit, parabolas, FitErrors.from_covariance(covariance))
    surrogate_error = surrogate.largest_error(radius_step)

    sigma = (x["rho_liquid"] - x["rho_gas"]) * x["g"] * (fit.a * x["pixel_size"]) ** 2
    findings = [
        *_check_misfit(fit, contour, fitted_distortion),
        *_check_wall(fit, u_half_width=math.hypot(u_radius, u_edge)),
        *_check_vessel(context, fit),
        *plausibility.findings(sigma, x["rho_liquid"], x["rho_gas"], suspects="pixel_size, r and the densities"),
        *_check_surrogate(surrogate, surrogate_error),
    ]
    camera_units = {name: unit for name, unit in _CAMERA_INPUTS.items() if name in inputs or name in x}
    return Setup(
        model=surrogate.model(INPUTS | _FIT_INPUTS | camera_units),
        equations=_equations(camera_units),
        inputs=inputs | _fit_inputs(fit, surrogate.errors, dof),
        surrogate="parabolas through refits of the contour, with each input moved by its u",
        sections=[_fit_section(fit, contour, surrogate_error, distortion)],
        findings=findings,
    )


def _fit(context: Context, contour: Readings, radius: float) -> tuple[MeniscusFit, _Distortion | None]:
    """Return the fit for a rod of this radius in pixels, and the distortion if it is given or fitted."""
    x = context.x
    blur = camera.image_property(contour, "blur")
    lens = camera.lens_of(context, contour)
    with at(contour.file):
        points = _in_pixels(contour, x["pixel_size"])
        if lens and "distortion" in x:
            corrected = lens.corrected(*points, x["distortion"])
            fit = contour_fit.fit(*corrected, radius, blur).through(lens)
            distortion = _Distortion(lens, x["distortion"], context.u["distortion"])
        elif lens and context.options.fit_distortion:
            fit, value, u = contour_fit.fit_with_distortion(*points, radius, blur, lens)
            distortion = _Distortion(lens, value, u)
        else:
            fit = contour_fit.fit(*points, radius, blur)
            distortion = None
    fit = fit.fitting_distortion(False)  # the distortion has its own line in the budget
    if x.get("edge_offset"):
        fit = fit.again(offset=x["edge_offset"])
    return fit, distortion


def _in_pixels(contour: Readings, pixel_size: float) -> tuple[Array, Array]:
    unit = parse_unit(contour.unit or "px")
    scale = 1.0
    if unit.dimension:
        unit.require(parse_unit("m").dimension)
        scale = unit.scale / pixel_size
    return np.array(contour.columns["x"], float) * scale, np.array(contour.values) * scale


def _equations(camera_inputs: Collection[str]) -> list[str]:
    arguments = "r/pixel_size, edge_offset"
    if "response" in camera_inputs:
        arguments += " + response"
    if "distortion" in camera_inputs:
        arguments += ", distortion"
    return [
        f"a = pixel_size*a_fitted({arguments}, tilt)*exp(fit_a + integration)",
        "sigma = (rho_liquid - rho_gas)*g*a**2",
        f"theta = theta_fitted({arguments}, tilt, fit_a, fit_theta)",
    ]


def _distortion_input(distortion: _Distortion, dof: float) -> Input:
    if distortion.u is None:
        return camera.unknown_distortion(contour_fit.USUAL_DISTORTION)
    return camera.fitted_input("lens distortion, fitted", 100 * distortion.value, 100 * distortion.u, dof, "%")


def _fit_inputs(fit: MeniscusFit, errors: FitErrors, dof: float) -> dict[str, Input]:
    tilt = math.degrees(fit.p[TILT])
    finer_fit = fit.again(steps=2 * rod.STEPS)  # Kisil and Barna (2014), eq. 13
    return {
        "tilt": camera.fitted_input("camera tilt, fitted", tilt, math.degrees(errors.u_tilt), dof, "degree"),
        "fit_a": camera.fitted_input("fit of the capillary length", 0.0, errors.u_a, dof),
        "fit_theta": camera.fitted_input("fit of the contact angle", 0.0, errors.u_cosine, dof),
        "integration": camera.integration_input(finer_fit.shape()[LN_A] - fit.shape()[LN_A]),
    }


def _check_misfit(fit: MeniscusFit, contour: Readings, fitted_distortion: float) -> list[Finding]:
    """Warn of signs of reflections or a wrong aim, which move the contour by under a pixel but σ by per cents."""
    is_from_photograph = fit.scene.blur > 0
    if not is_from_photograph:
        return []
    left_out = fit.left_out / (fit.left_out + len(fit.residuals))
    wave_length = contours.correlation_length(fit.residuals)  # in points
    wave_height = contours.systematic(fit.residuals)  # in pixels
    has_long_waves = wave_length > 30 and wave_height > 0.02
    has_high_waves = wave_length > 10 and wave_height > 0.08
    if left_out > _MOST_LEFT_OUT:
        symptom = phrase("misfit-left-out", percent=100 * left_out)
    elif has_long_waves or has_high_waves:
        symptom = phrase("misfit-waves", pixels=wave_height, points=wave_length)
    elif abs(fitted_distortion) > 1.5 * contour_fit.USUAL_DISTORTION:
        symptom = phrase("misfit-distortion", percent=100 * fitted_distortion)
    else:
        return []
    return [finding("rod-misfit", contour.file, symptom=symptom)]


def _check_wall(fit: MeniscusFit, u_half_width: float) -> list[Finding]:
    """Report a rod that is not as wide in the image as r and pixel_size make it, or whose wall is not in view."""
    findings = []
    excess = fit.p[WALL] - fit.scene.radius
    if WALL in fit.scene.free and abs(excess) > 3 * u_half_width + 0.05:
        findings.append(finding("rod-width", excess=excess))
    if not fit.has_wall:
        findings.append(finding("rod-no-wall"))
    return findings


def _check_vessel(context: Context, fit: MeniscusFit) -> list[Finding]:
    """Warn if the meniscus at the vessel's wall reaches the rod's."""
    if not context.options.vessel_radius:
        return []
    with at_key("options", "vessel_radius"):
        vessel_radius = in_unit(context.options.vessel_radius, parse_unit("m"))
        effect = fit.vessel_effect(vessel_radius / context.x["pixel_size"])
        if math.isinf(effect):
            raise InputError("the contour reaches beyond the vessel's wall. Check the radius and its unit.")
    if abs(effect) > _NEGLIGIBLE_VESSEL_EFFECT:
        return [finding("rod-vessel", percent=100 * effect)]
    return []


def _check_surrogate(surrogate: RodSurrogate, surrogate_error: float) -> list[Finding]:
    findings = []
    if surrogate.may_wet_completely:
        findings.append(finding("rod-complete-wetting"))
    # The error is measured 3u out in two inputs, so it is nine times the term that the surrogate lacks.
    if surrogate_error > surrogate.u_ln_a / 2:
        findings.append(finding("rod-surrogate"))
    return findings


def _fit_section(
    fit: MeniscusFit, contour: Readings, surrogate_error: float, distortion: _Distortion | None
) -> Section:
    scene = fit.scene
    width = "not checked, as only one side is in view"
    if WALL in scene.free:
        width = f"{2 * fit.p[WALL]:.2f} pixels"
    fields = camera.residual_fields(fit.residuals, fit.left_out, contours.correlation_length(fit.residuals))
    fields["Rod's width in the image"] = f"{width}; r and pixel_size give {2 * scene.radius:.2f}"
    fields["Surrogate against true refits at 3u"] = f"within {max(2e6 * surrogate_error, 1):.0f} ppm of σ"  # σ ∝ a²

    points = (scene.x, scene.y)
    outlines = [scene.outline(fit.p, side) for side in np.unique(scene.side)]
    if distortion:  # the fit is free of it, but is drawn on the photograph
        points = distortion.lens.distorted(*points, distortion.value)
        outlines = [distortion.lens.distorted(*outline, distortion.value) for outline in outlines]
    figures = camera.fit_figures(contour, points, outlines, fit.residuals, order="from each wall outward")
    text = (
        "The contour was fitted again with the radius and the edge each moved by its u. Parabolas through those refits "
        "are the surrogate that the budget and Monte Carlo use; the densities and g do not enter the fit."
    )
    return Section(title="The fit", text=text, fields=fields, figures=figures)


METHOD = Method(
    title="Surface tension from the meniscus on a rod",
    reference="Kisil and Barna (2014)",
    inputs=INPUTS,
    optional=camera.OPTIONAL_INPUTS,
    outputs={"sigma": "mN/m", "theta": "degree"},
    intermediates=("a",),
    positive=("r", "pixel_size", "rho_liquid", "g"),
    options=Options,
    files=files,
    set_up=set_up,
    precision=1e-4,
    example="rod-water.toml",
)
