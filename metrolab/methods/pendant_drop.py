"""Surface or interfacial tension from the shape of a pendant drop or a rising bubble (Berry et al. 2015).

The fit finds the Bond number Bo and the radius R at the apex, in pixels. No input enters it but the offset of the edge
and the lens's distortion, and the fit's linear answer to those stands in for it, in the budget and in Monte Carlo.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from metrolab.adapters.readings import Readings, Request
from metrolab.capillarity import contours
from metrolab.capillarity.contours import Lens
from metrolab.capillarity.pendant import contour_fit, scene
from metrolab.capillarity.pendant.contour_fit import Fit
from metrolab.capillarity.pendant.influences import WIDTH, Influences
from metrolab.capillarity.pendant.scene import BOND, RADIUS, TILT, Scene
from metrolab.errors import InputError, at
from metrolab.methods import camera, plausibility
from metrolab.methods.method import Context, Method, Setup
from metrolab.models.graph import Array, Number
from metrolab.models.python.model import BuiltInModel, Model
from metrolab.quantities.units import parse_unit
from metrolab.report_items import Section
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.wording import Finding, finding, phrase

INPUTS = {"rho_drop": "kg/m^3", "rho_bulk": "kg/m^3", "g": "m/s^2"}
SCALES = {"pixel_size": "m", "needle_diameter": "m"}
_RESULTS = {"sigma": "N/m", "volume": "m^3", "area": "m^2", "bond": "", "worthington": "", "apex_radius": "m"}
_UNKNOWN_DISTORTION = 0.005  # at the corners: an ordinary macro lens
_NEEDLE_END_U = 1.0  # pixels
_ROUND_BOND, _ROUND_WORTHINGTON = 0.09, 0.15
_ASKEW = math.radians(5)


def _model(measures: Array, influences: Mapping[str, tuple[float, Array]], scale: str, heavier: bool) -> Model:
    """`influences` has the estimate of each input that moves the fit, and how `measures` change with it."""

    def pendant_drop(rho_drop: Number, rho_bulk: Number, g: Number, **x: Number) -> Any:
        """σ = ΔρgR²/Bo, and the Worthington number ΔρgV/(πσD), in SI."""
        errors = [(x[name] - estimate, slopes.tolist()) for name, (estimate, slopes) in influences.items()]
        Bo, R, V, A, D = (
            sum((slopes[i] * error for error, slopes in errors if slopes[i]), measure)
            for i, measure in enumerate(measures.tolist())
        )
        pixel = x["pixel_size"] if scale == "pixel_size" else x["needle_diameter"] / D
        delta_rho = rho_drop - rho_bulk if heavier else rho_bulk - rho_drop
        sigma = delta_rho * g * (R * pixel) ** 2 / Bo
        return sigma, V * pixel**3, A * pixel**2, Bo, Bo * V / (math.pi * R**2 * D), R * pixel

    return BuiltInModel(pendant_drop, INPUTS | {scale: "m"} | dict.fromkeys(influences, ""), _RESULTS, plain=True)


def files(options: camera.Options) -> dict[str, Request]:
    if options.image is None:
        raise InputError('give image = "photo.png", or a folder of frames.')
    return {"image": camera.request(options, "pendant-image")}


def set_up(context: Context) -> Setup:
    x, contour = context.x, context.files["image"]
    _require_inputs(x)
    lens, distortion = camera.lens(context, contour) or Lens(1, 1), x.get("distortion", 0.0)
    points = lens.corrected(np.array(contour.columns["x"], float), np.array(contour.values), distortion)
    with at(contour.file):
        fit = contour_fit.fit(Scene(*points, camera.of_picture(contour, "blur"), x.get("edge_offset", 0.0)))
        if fit.needle is None and "pixel_size" not in x:
            raise InputError(
                "no straight stretch of the needle is in view, so needle_diameter gives no scale. Show half a "
                "diameter of its length or more, or give pixel_size."
            )
    answers, edge = Influences(fit), camera.edge_inputs(context, contour)
    inputs, slopes = _own_inputs(answers, "distortion" in x)
    inputs = edge | inputs
    slopes |= dict.fromkeys(("edge_offset", *edge), answers.edge_offset()) | {"distortion": answers.distortion(lens)}
    estimates = {**x, **{name: given.si_value for name, given in inputs.items()}}
    scale = next(name for name in SCALES if name in x)
    influences = {name: (estimates[name], slope) for name, slope in slopes.items()}
    model = _model(answers.measures, influences, scale, x["rho_drop"] > x["rho_bulk"])
    results = dict(zip(_RESULTS, model(**{name: estimates[name] for name in model.inputs}), strict=True))
    moved_by = ", ".join(name for name, slope in slopes.items() if slope[BOND] or slope[RADIUS])
    return Setup(
        model,
        [
            *([] if scale == "pixel_size" else ["pixel_size = needle_diameter/D"]),
            f"bond = bond_fitted({moved_by})",
            "apex_radius = pixel_size*R",
            "sigma = abs(rho_drop - rho_bulk)*g*apex_radius**2/bond",
            "volume = pixel_size**3*V",
            "area = pixel_size**2*A",
            "worthington = bond*V/(pi*R**2*D)",
        ],
        inputs=inputs,
        surrogate="the fit's linear answer to each input that moves it",
        sections=[_shape(results), _section(fit, contour, lens, distortion, x)],
        findings=[
            *plausibility.findings(results["sigma"], x["rho_drop"], x["rho_bulk"], f"{scale} and the densities"),
            *_check_of_scales(context, fit, camera.u_edge(context, edge)),
            *_findings(fit, contour, results["worthington"], x),
        ],
    )


def _require_inputs(x: Mapping[str, float]) -> None:
    if not SCALES.keys() & x.keys():
        raise InputError(
            "inputs: the picture has no scale. Add [inputs.needle_diameter], the outer one, or [inputs.pixel_size], "
            "or both."
        )
    if min(x["rho_drop"], x["rho_bulk"]) < 0 or x["rho_drop"] == x["rho_bulk"]:
        raise InputError("rho_drop and rho_bulk must differ, and neither be below 0. Check both, and their units.")


def _own_inputs(answers: Influences, distortion_given: bool) -> tuple[dict[str, Input], dict[str, Array]]:
    """The lines that the method adds, and the influence of each."""
    fit, unit = answers.fit, np.eye(5)
    dof, (u_fit, by_fit), (ellipse, by_ellipse) = fit.covariance[1], answers.fit_errors(), answers.astigmatism
    astigmatism = Component("astigmatism, left uncorrected", ellipse / math.sqrt(3), source="the residuals")
    needle_end = Component("end of the needle", _NEEDLE_END_U, source=camera.DEFAULT)
    tilt = camera.fitted("camera tilt, fitted", math.degrees(_tilt(fit)), math.degrees(u_fit[0]), dof, "degree")
    lines = {
        "astigmatism": (Input(0.0, parse_unit("px"), (astigmatism,)), by_ellipse),
        "tilt": (tilt, by_fit[0]),
        "fit_bond": (camera.fitted("fit of the Bond number", 0, u_fit[1], dof), by_fit[1]),
        "fit_radius": (camera.fitted("fit of the radius", 0, u_fit[2], dof, "px"), by_fit[2]),
        "integration": (camera.integration(answers.integration()), unit[BOND]),
        "needle_end": (Input(0.0, parse_unit("px"), (needle_end,)), answers.needle_end()),
    }
    if needle := fit.needle:
        lines["fit_needle"] = (
            camera.fitted("fit of the needle's width", 0, needle.u_width, needle.dof, "px"),
            unit[WIDTH],
        )
    inputs = {name: given for name, (given, _) in lines.items()}
    if not distortion_given:
        inputs = {"distortion": camera.unknown_distortion(_UNKNOWN_DISTORTION)} | inputs
    return inputs, {name: slopes for name, (_, slopes) in lines.items()}


def _tilt(fit: Fit) -> float:
    """From the nearest side of the picture."""
    return math.remainder(fit.p[TILT], math.pi / 2)


def _check_of_scales(context: Context, fit: Fit, u_edge: float) -> list[Finding]:
    x, u = context.x, context.u
    if not (fit.needle and SCALES.keys() <= x.keys()):
        return []
    seen, expected = fit.needle.width - 2 * fit.scene.offset, x["needle_diameter"] / x["pixel_size"]
    if not 0.75 < seen / expected < 1 / 0.75:
        raise InputError(
            f"the needle is {seen:.1f} pixels wide, but needle_diameter and pixel_size make it {expected:.1f}. Check "
            "both, and that needle_diameter is the outer diameter, not the bore or the radius."
        )
    u_expected = expected * math.hypot(*(u[name] / x[name] for name in SCALES))
    if abs(seen - expected) <= 3 * math.hypot(u_expected, 2 * u_edge, fit.needle.u_width):
        return []
    return [finding("drop-scales-differ", seen=seen, expected=expected, percent=100 * ((expected / seen) ** 2 - 1))]


def _findings(fit: Fit, contour: Readings, worthington: float, x: Mapping[str, float]) -> list[Finding]:
    findings, bond, radius = [], fit.p[BOND], fit.p[RADIUS]
    nearly_round = bond < _ROUND_BOND or (fit.needle is not None and worthington < _ROUND_WORTHINGTON)
    if nearly_round:
        findings.append(finding("drop-nearly-round", bond=bond, worthington=worthington))
    left_out, waves = fit.left_out / (fit.left_out + len(fit.residuals)), contours.systematic(fit.residuals)
    if left_out > 0.15:
        findings.append(finding("drop-misfit", contour.file, symptom=phrase("misfit-left-out", percent=100 * left_out)))
    elif waves > max(0.25, 0.002 * radius):
        symptom = phrase("misfit-waves", pixels=waves, points=contours.correlation_length(fit.residuals))
        findings.append(finding("drop-misfit", contour.file, symptom=symptom))
    if fit.needle is None:
        findings.append(finding("drop-no-needle"))
    elif (lean := abs(math.atan(fit.needle.lean))) > _ASKEW and not nearly_round:
        findings.append(finding("drop-askew", degrees=math.degrees(lean)))
    if (saturated := camera.of_picture(contour, "saturated")) > camera.SATURATED:
        code = "saturated-own-offset" if "edge_offset" in x else "background-saturated"
        findings.append(finding(code, contour.file, percent=100 * saturated))
    if _direction(fit) == ("rises" if x["rho_drop"] > x["rho_bulk"] else "hangs"):
        findings.append(finding("drop-against-gravity", seen=_direction(fit)))
    return findings


def _direction(fit: Fit) -> str:
    return ("hangs", "points left", "rises", "points right")[round(fit.p[TILT] / (math.pi / 2)) % 4]


def _shape(results: Mapping[str, float]) -> Section:
    fields = {"Bond number": f"{results['bond']:.3f}", "Worthington number": f"{results['worthington']:.2f}"}
    return Section(title="The drop", fields=fields, front=True)


def _section(fit: Fit, contour: Readings, lens: Lens, distortion: float, x: Mapping[str, float]) -> Section:
    fields = camera.residual_fields(fit.residuals, fit.left_out, contours.correlation_length(fit.residuals))
    fields["Direction and size"] = (
        f"{_direction(fit)}, tilted by {math.degrees(_tilt(fit)):.2f}°; R = {fit.p[RADIUS]:.2f} pixels"
    )
    outlines = [scene.outline(fit.p, fit.height)]
    if fit.needle:
        outlines += [scene.in_image(fit.p, *side) for side in fit.needle.sides()]
        width = f"D = {fit.needle.width - 2 * fit.scene.offset:.2f} pixels"
        if SCALES.keys() <= x.keys():
            width += f"; needle_diameter and pixel_size give {x['needle_diameter'] / x['pixel_size']:.2f}"
        fields["Needle's width in the image"] = width
    points, *seen = (lens.distorted(*line, distortion) for line in ((fit.scene.x, fit.scene.y), *outlines))
    text = (
        "The Young-Laplace profile was fitted to the contour by orthogonal distances. It gives the Bond number and, in "
        "pixels, the radius R at the apex, and the volume V and the area A up to the needle, whose width is D."
    )
    figures = camera.figures(contour, points, seen, fit.residuals, "from one side of the needle round to the other")
    return Section(title="The fit", text=text, fields=fields, figures=figures)


METHOD = Method(
    title="Surface or interfacial tension from a pendant drop",
    reference="Berry et al. (2015)",
    inputs=INPUTS,
    optional=SCALES | camera.OPTIONAL,
    outputs={"sigma": "mN/m", "volume": "mm^3", "area": "mm^2"},
    intermediates=("bond", "worthington", "apex_radius"),
    positive=("g", *SCALES),
    options=camera.Options,
    files=files,
    set_up=set_up,
    precision=1e-4,
    example="pendant-water.toml",
)
