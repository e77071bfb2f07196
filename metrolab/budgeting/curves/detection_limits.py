"""A curve's limits of detection and quantification, as figures of the budget and as warnings of results below them."""

import math

import numpy as np

from metrolab.budgeting.curves.calibration import Calibration
from metrolab.budgeting.curves.point_data import CurveData
from metrolab.budgeting.curves.sections import with_unit
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.errors import InputError
from metrolab.models.graph import Array, Node
from metrolab.records.curves import DetectionTable
from metrolab.records.record import StatedFigure
from metrolab.uncertainty.fitting import adequacy, detection
from metrolab.uncertainty.fitting.detection import Limits
from metrolab.uncertainty.fitting.least_squares import Fit
from metrolab.wording import Finding, finding, phrase

_LEAST_RISK = 1e-6
_DIGITS = 3


def calculate(table: DetectionTable, data: CurveData, fit: Fit, calibration: Calibration) -> Limits:
    """Return the limits of a straight line, for one reading of the sample."""
    beta = _beta(table)
    _check_table(table, beta)
    _check_line(data, fit)
    scatter = calibration.reading_scatter
    if scatter is None:
        raise InputError('the limits need the scatter of one reading. Give one u_y for all points, or weights = "1/y".')
    curve = calibration.curve
    slope = abs(float(curve.tangent(0.0).slope))
    covariance = fit.covariance
    if data.is_scaled_by_scatter:
        covariance = covariance * fit.scatter**2

    def u_of_reading(x: Array) -> Array:
        return np.asarray(scatter.at(curve(x)) / slope)

    def u_of_line(x: Array) -> Array:
        sensitivities = np.array(curve.tangent(x).sensitivities)
        return np.asarray(np.sqrt(np.einsum("ix,ij,jx->x", sensitivities, covariance, sensitivities)) / slope)

    if not u_of_reading(np.zeros(1))[0] > 0:
        raise InputError('u_y gives a blank no scatter. Add its part, as in u_y = "1 % + 0.002".')
    return detection.limits(u_of_reading, u_of_line, calibration.dof, table.alpha, beta, table.k)


def _beta(table: DetectionTable) -> float:
    if table.beta is None:
        return table.alpha
    return table.beta


def _check_table(table: DetectionTable, beta: float) -> None:
    if not _LEAST_RISK <= table.alpha < 0.5:
        message = f"it is {table.alpha:g}. Give the probability of a false detection, below 0.5, such as 0.01 for 1 %."
        raise InputError(message).at_key("alpha")
    if not _LEAST_RISK <= beta <= 0.5:
        message = f"it is {beta:g}. Give the probability of a missed detection, up to 0.5, such as 0.01 for 1 %."
        raise InputError(message).at_key("beta")
    if not 1 <= table.k < math.inf:
        message = f"it is {table.k:g}. Give 1 or more, such as 3 for a relative uncertainty of one third."
        raise InputError(message).at_key("k")


def _check_line(data: CurveData, fit: Fit) -> None:
    if data.table.degree not in (None, 1):
        raise InputError("DIN 32645 is for a straight line. Give degree = 1, with standards near the limits.")
    if data.axes.x0 or data.axes.x.offset or data.points.x.min() < 0:
        raise InputError("the limits are contents above a blank at x = 0. Give x as a content, without x0.")
    if data.is_scaled_by_scatter and adequacy.is_exact(fit, data.points):
        raise InputError("the points lie exactly on the line, so its limits would be zero. Give u_y.")
    if not fit.estimates[-1]:
        raise InputError("the line is level, so it detects nothing. Check its points.")


def figures(calibration: Calibration, table: DetectionTable) -> dict[str, StatedFigure]:
    """Return the limits that the curve has, under the names NAME_critical, NAME_detection and NAME_quantification."""
    assert calibration.limits
    stated = {}
    for kind, value in vars(calibration.limits).items():
        if value is None:
            continue
        description = phrase(f"curve-{kind}", curve=calibration.name, alpha=table.alpha, beta=_beta(table), k=table.k)
        figure = StatedFigure(value=value, unit=calibration.axes.x.text, description=description)
        stated[f"{calibration.name}_{kind}"] = figure
    return stated


def valid_range(calibration: Calibration, limits: Limits, x: Node, is_net: bool = False) -> ValidRange:
    """Return the range above all the limits, so that a result below one of them is warned of."""

    def as_text(value: float | None) -> str:
        if value is None:
            return phrase("curve-no-limit")
        return with_unit(value, calibration.axes.x, _DIGITS)

    def below(value: float) -> Finding:
        if value < limits.critical:
            code = "curve-not-detected"
        elif limits.detection is None or value < limits.detection:
            code = "curve-below-detection"
        else:
            code = "curve-below-quantification"
        texts = {kind: as_text(limit) for kind, limit in vars(limits).items()}
        content = as_text(value)
        if is_net:
            content = phrase("curve-net-content", x=content)
        return finding(code, calibration.name, x=content, **texts)

    lowest = max(limits.detection or math.inf, limits.quantification or math.inf)
    return ValidRange(x, low=lowest, high=math.inf, outside=below)
