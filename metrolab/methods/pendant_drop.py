"""Surface or interfacial tension from the shape of a pendant drop or a rising bubble (Berry et al. 2015).

The fit finds the Bond number Bo and the radius R at the apex, in pixels. The only inputs that enter it are the offset
of the edge and the lens's distortion. Its linear response to those stands in for it, in the budget and in Monte Carlo.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from metrolab.adapters.readings import Readings, Request
from metrolab.capillarity import contours
from metrolab.capillarity.contours import Lens
from metrolab.capillarity.pendant import contour_fit, scene
from metrolab.capillarity.pendant.contour_fit import DropFit
from metrolab.capillarity.pendant.influences import WIDTH, Influences
from metrolab.capillarity.pendant.scene import BOND, RADIUS, TILT, DropScene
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
SCALES = {"pixel_size": "m", "needle_diameter": "m"}  # a budget gives one or both
_RESULTS = {"sigma": "N/m", "volume": "m^3", "area": "m^2", "bond": "", "worthington": "", "apex_radius": "m"}
_UNKNOWN_DISTORTION = 0.005  # at the corners, for an ordinary macro lens
_U_NEEDLE_END = 1.0  # pixels
# Below either number a drop is so nearly round that its shape tells little of σ.
_ROUND_BOND = 0.09
_ROUND_WORTHINGTON = 0.15
_LARGEST_LEAN = math.radians(5)  # of the needle against the drop's axis
_MOST_LEFT_OUT = 0.15  # as a share of the contour
_DIRECTIONS = ("hangs", "points left", "rises", "points right")  # by quarter turns of the tilt


def _model(measures: Array, influences: Mapping[str, tuple[float, Array]], scale: str, is_heavier: bool) -> Model:
    """Return the model for the fitted `measures`, which are Bo, R, the volume V, the area A and the needle's width D.

    `influences` has the estimate of each input that moves the fit, and the slope of each measure against it. `scale`
    names the input that gives the size of a pixel.
    """

    def measure(index: int, errors: Mapping[str, Number]) -> Number:
        value: Number = float(measures[index])
        for name, (_, slopes) in influences.items():
            if slopes[index]:
                value = value + float(slopes[index]) * errors[name]
        return value

    def pendant_drop(rho_drop: Number, rho_bulk: Number, g: Number, **x: Number) -> Any:
        """σ = ΔρgR²/Bo, and the Worthington number ΔρgV/(πσD), in SI."""
        errors = {name: x[name] - estimate for name, (estimate, _) in influences.items()}
        Bo, R, V, A, D = (measure(index, errors) for index in range(len(measures)))
        pixel = x["pixel_size"] if scale == "pixel_size" else x["needle_diameter"] / D
        delta_rho = rho_drop - rho_bulk if is_heavier else rho_bulk - rho_drop
        sigma = delta_rho * g * (R * pixel) ** 2 / Bo
        volume = V * pixel**3
        area = A * pixel**2
        worthington = Bo * V / (math.pi * R**2 * D)
        return sigma, volume, area, Bo, worthington, R * pixel

    input_units = INPUTS | {scale: "m"} | dict.fromkeys(influences, "")
    return BuiltInModel(pendant_drop, input_units, _RESULTS, plain=True)


def files(options: camera.Options) -> dict[str, Request]:
    """Return the request for the photograph."""
    if options.image is None:
        raise InputError('give image = "photo.png", or a folder of frames.')
    return {"image": camera.image_request(options, "pendant-image")}


def set_up(context: Context) -> Setup:
    """Fit the profile to the contour, and return the model with the uncertainties of the fit and the camera."""
    x = context.x
    contour = context.files["image"]
    _check(x)
    lens = camera.lens_of(context, contour) or Lens(1, 1)
    fit = _fit(x, contour, lens)
    influences = Influences(fit)

    edge_inputs = camera.edge_inputs(context, contour)
    inputs = dict(edge_inputs)
    if "distortion" not in x:
        inputs["distortion"] = camera.unknown_distortion(_UNKNOWN_DISTORTION)
    slopes = {}
    for name, (input_quantity, input_slopes) in _fit_inputs(influences).items():
        inputs[name] = input_quantity
        slopes[name] = input_slopes
    slopes |= dict.fromkeys(["edge_offset", *edge_inputs], influences.edge_offset())
    slopes["distortion"] = influences.distortion(lens)

    estimates = dict(x) | {name: input_quantity.si_value for name, input_quantity in inputs.items()}
    scale = "pixel_size" if "pixel_size" in x else "needle_diameter"
    model = _model(
        influences.measures,
        {name: (estimates[name], slopes[name]) for name in slopes},
        scale,
        is_heavier=x["rho_drop"] > x["rho_bulk"],
    )
    values = model(**{name: estimates[name] for name in model.inputs})
    results = dict(zip(_RESULTS, values, strict=True))

    suspects = f"{scale} and the densities"
    findings = plausibility.findings(results["sigma"], x["rho_drop"], x["rho_bulk"], suspects)
    findings += _compare_scales(context, fit, camera.u_edge(context, edge_inputs))
    findings += _check_picture(fit, contour, results["worthington"], x)
    return Setup(
        model=model,
        equations=_equations(scale, slopes),
        inputs=inputs,
        surrogate="the fit's linear answer to each input that moves it",
        sections=[_drop_section(results), _fit_section(fit, contour, lens, x)],
        findings=findings,
    )


def _check(x: Mapping[str, float]) -> None:
    if "pixel_size" not in x and "needle_diameter" not in x:
        raise InputError(
            "the picture has no scale. Add [inputs.needle_diameter], the outer one, or [inputs.pixel_size], or both."
        ).at_key("inputs")
    if min(x["rho_drop"], x["rho_bulk"]) < 0 or x["rho_drop"] == x["rho_bulk"]:
        raise InputError("rho_drop and rho_bulk must differ, and neither be below 0. Check both, and their units.")


def _fit(x: Mapping[str, float], contour: Readings, lens: Lens) -> DropFit:
    across = np.array(contour.columns["x"], float)
    down = np.array(contour.values)
    points = lens.corrected(across, down, x.get("distortion", 0.0))
    blur = camera.image_property(contour, "blur")
    with at(contour.file):
        fit = contour_fit.fit(DropScene(*points, blur, x.get("edge_offset", 0.0)))
        if fit.needle is None and "pixel_size" not in x:
            raise InputError(
                "no straight stretch of the needle is in view, so needle_diameter gives no scale. Show half a "
                "diameter of its length or more, or give pixel_size."
            )
    return fit


def _equations(scale: str, slopes: Mapping[str, Array]) -> list[str]:
    moving_inputs = [name for name, slope in slopes.items() if slope[BOND] or slope[RADIUS]]
    equations = [
        f"bond = bond_fitted({', '.join(moving_inputs)})",
        "apex_radius = pixel_size*R",
        "sigma = abs(rho_drop - rho_bulk)*g*apex_radius**2/bond",
        "volume = pixel_size**3*V",
        "area = pixel_size**2*A",
        "worthington = bond*V/(pi*R**2*D)",
    ]
    if scale == "needle_diameter":
        equations.insert(0, "pixel_size = needle_diameter/D")
    return equations


def _fit_inputs(influences: Influences) -> dict[str, tuple[Input, Array]]:
    """Return each input that the fit adds to the budget, with the slopes of the measures against it."""
    fit = influences.fit
    _, dof = fit.covariance
    (u_tilt, u_bond, u_radius), (by_tilt, by_bond, by_radius) = influences.fit_errors()
    ellipse, by_ellipse = influences.astigmatism
    only = np.eye(len(influences.measures))  # row i moves measure i alone

    astigmatism = Component("astigmatism, left uncorrected", ellipse / math.sqrt(3), source="the residuals")
    needle_end = Component("end of the needle", _U_NEEDLE_END, source=camera.DEFAULT_SOURCE)
    tilt = camera.fitted_input("camera tilt, fitted", _tilt_in_degrees(fit), math.degrees(u_tilt), dof, "degree")
    inputs = {
        "astigmatism": (Input(0.0, parse_unit("px"), (astigmatism,)), by_ellipse),
        "tilt": (tilt, by_tilt),
        "fit_bond": (camera.fitted_input("fit of the Bond number", 0, u_bond, dof), by_bond),
        "fit_radius": (camera.fitted_input("fit of the radius", 0, u_radius, dof, "px"), by_radius),
        "integration": (camera.integration_input(influences.integration()), only[BOND]),
        "needle_end": (Input(0.0, parse_unit("px"), (needle_end,)), influences.needle_end()),
    }
    if fit.needle:
        width = camera.fitted_input("fit of the needle's width", 0, fit.needle.u_width, fit.needle.dof, "px")
        inputs["fit_needle"] = (width, only[WIDTH])
    return inputs


def _tilt_in_degrees(fit: DropFit) -> float:
    """Return the tilt of the drop's axis against the nearest side of the picture."""
    return math.degrees(math.remainder(fit.p[TILT], math.pi / 2))


def _direction(fit: DropFit) -> str:
    quarter_turns = round(fit.p[TILT] / (math.pi / 2))
    return _DIRECTIONS[quarter_turns % 4]


def _has_both_scales(x: Mapping[str, float]) -> bool:
    return all(name in x for name in SCALES)


def _compare_scales(context: Context, fit: DropFit, u_edge: float) -> list[Finding]:
    """Warn if the needle's width in the image is not the one that the two scales give. Refuse a gross difference."""
    x = context.x
    if not fit.needle or not _has_both_scales(x):
        return []
    seen = fit.needle.width - 2 * fit.scene.offset
    expected = x["needle_diameter"] / x["pixel_size"]
    if not 0.75 < seen / expected < 1 / 0.75:
        raise InputError(
            f"the needle is {seen:.1f} pixels wide, but needle_diameter and pixel_size make it {expected:.1f}. Check "
            "both, and that needle_diameter is the outer diameter, not the bore or the radius."
        )
    relative_uncertainties = [context.u[name] / x[name] for name in SCALES]
    u_expected = expected * math.hypot(*relative_uncertainties)
    u_difference = math.hypot(u_expected, 2 * u_edge, fit.needle.u_width)
    if abs(seen - expected) <= 3 * u_difference:
        return []
    return [finding("drop-scales-differ", seen=seen, expected=expected, percent=100 * ((expected / seen) ** 2 - 1))]


def _check_picture(fit: DropFit, contour: Readings, worthington: float, x: Mapping[str, float]) -> list[Finding]:
    """Return the findings on the drop's shape, its needle, the exposure and the direction of gravity."""
    findings = []
    is_small_for_needle = fit.needle is not None and worthington < _ROUND_WORTHINGTON
    is_nearly_round = fit.p[BOND] < _ROUND_BOND or is_small_for_needle
    if is_nearly_round:
        findings.append(finding("drop-nearly-round", bond=fit.p[BOND], worthington=worthington))

    symptom = _misfit_symptom(fit)
    if symptom:
        findings.append(finding("drop-misfit", contour.file, symptom=symptom))

    if fit.needle is None:
        findings.append(finding("drop-no-needle"))
    elif not is_nearly_round:  # a round drop has no axis to speak of
        lean = abs(math.atan(fit.needle.lean))
        if lean > _LARGEST_LEAN:
            findings.append(finding("drop-askew", degrees=math.degrees(lean)))

    saturated = camera.image_property(contour, "saturated")
    if saturated > camera.NEGLIGIBLE_SATURATION:
        code = "saturated-own-offset" if "edge_offset" in x else "background-saturated"
        findings.append(finding(code, contour.file, percent=100 * saturated))

    direction = _direction(fit)
    is_heavier = x["rho_drop"] > x["rho_bulk"]
    heavy_drop_rises = is_heavier and direction == "rises"
    light_drop_hangs = not is_heavier and direction == "hangs"
    if heavy_drop_rises or light_drop_hangs:
        findings.append(finding("drop-against-gravity", seen=direction))
    return findings


def _misfit_symptom(fit: DropFit) -> str | None:
    """Return in words how the contour departs from the fitted profile, or None if it does not."""
    left_out = fit.left_out / (fit.left_out + len(fit.residuals))
    if left_out > _MOST_LEFT_OUT:
        return phrase("misfit-left-out", percent=100 * left_out)
    waves = contours.systematic(fit.residuals)
    if waves > max(0.25, 0.002 * fit.p[RADIUS]):
        return phrase("misfit-waves", pixels=waves, points=contours.correlation_length(fit.residuals))
    return None


def _drop_section(results: Mapping[str, float]) -> Section:
    fields = {"Bond number": f"{results['bond']:.3f}", "Worthington number": f"{results['worthington']:.2f}"}
    return Section(title="The drop", fields=fields, front=True)


def _fit_section(fit: DropFit, contour: Readings, lens: Lens, x: Mapping[str, float]) -> Section:
    fields = camera.residual_fields(fit.residuals, fit.left_out, contours.correlation_length(fit.residuals))
    fields["Direction and size"] = (
        f"{_direction(fit)}, tilted by {_tilt_in_degrees(fit):.2f}°; R = {fit.p[RADIUS]:.2f} pixels"
    )
    outlines = [scene.outline(fit.p, fit.height)]
    if fit.needle:
        outlines += [scene.in_image(fit.p, *side) for side in fit.needle.sides()]
        width = f"D = {fit.needle.width - 2 * fit.scene.offset:.2f} pixels"
        if _has_both_scales(x):
            width += f"; needle_diameter and pixel_size give {x['needle_diameter'] / x['pixel_size']:.2f}"
        fields["Needle's width in the image"] = width

    # The fit is free of distortion, but it is drawn on the photograph.
    distortion = x.get("distortion", 0.0)
    figures = camera.fit_figures(
        contour,
        points=lens.distorted(fit.scene.x, fit.scene.y, distortion),
        outlines=[lens.distorted(*outline, distortion) for outline in outlines],
        residuals=fit.residuals,
        order="from one side of the needle round to the other",
    )
    text = (
        "The Young-Laplace profile was fitted to the contour by orthogonal distances. It gives the Bond number and, in "
        "pixels, the radius R at the apex, and the volume V and the area A up to the needle, whose width is D."
    )
    return Section(title="The fit", text=text, fields=fields, figures=figures)


METHOD = Method(
    title="Surface or interfacial tension from a pendant drop",
    reference="Berry et al. (2015)",
    inputs=INPUTS,
    optional=SCALES | camera.OPTIONAL_INPUTS,
    outputs={"sigma": "mN/m", "volume": "mm^3", "area": "mm^2"},
    intermediates=("bond", "worthington", "apex_radius"),
    positive=("g", *SCALES),
    options=camera.Options,
    files=files,
    set_up=set_up,
    precision=1e-4,
    example="pendant-water.toml",
)
