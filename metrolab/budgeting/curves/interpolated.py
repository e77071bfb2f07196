"""A curve that is a table of points, between which it is interpolated linearly."""

import numpy as np

from metrolab.budgeting.curves import sections
from metrolab.budgeting.curves.calibration import Calibration
from metrolab.budgeting.curves.point_data import CurveData
from metrolab.budgeting.error_paths import error_about
from metrolab.budgeting.report_parts import ReportParts
from metrolab.quantities.units import parse_unit
from metrolab.uncertainty.fitting.curve import Curve
from metrolab.uncertainty.fitting.interpolation import Interpolation
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.wording import finding, phrase


def calibrate(data: CurveData, report: ReportParts) -> Calibration:
    """Return the calibration of a table. Each point that has an uncertainty is a parameter, as is each shared error."""
    points = data.points
    source = data.table.source
    x, order, counts = np.unique(points.x, return_index=True, return_counts=True)
    if len(x) < 2:
        raise error_about("x", "there is nothing to interpolate between. Give at least two points with different x.")
    if counts.max() > 1:
        raise error_about("x", f"x = {x[counts.argmax()]:.10g} is there twice. Give one y for each x, or fit a curve.")
    slope = Interpolation(x, points.y[order], np.zeros_like(x)).slope(points.x)
    u = np.zeros_like(x)
    if points.u_y is not None:
        u = np.abs(points.u_y)
    if points.u_x is not None:
        u = np.hypot(u, slope * points.u_x)
    common_errors = data.common_errors_in_y(slope)
    table = Interpolation(x, points.y[order], u[order], tuple(errors[order] for errors in common_errors.values()))

    parameters = {}
    for row in order[table.u > 0].tolist():
        label = phrase("curve-point", x=sections.x_text(points.x[row], data.axes))
        component = Component(label, float(u[row]), source=source)
        parameters[f"{data.name}_{row + 1}"] = Input(float(points.y[row]), data.axes.y, (component,))
    for axis in common_errors:
        component = Component(phrase("curve-common", axis=axis), 1.0, source=source)
        multiple_of_u = Input(0.0, parse_unit(""), (component,), description=phrase("curve-in-u"))
        parameters[f"{data.name}_common_{axis}"] = multiple_of_u
    if not parameters:
        report.findings.append(finding("table-exact", data.name))

    curve = Curve(table, np.zeros(len(parameters)), x)
    calibration = Calibration(name=data.name, keys=data.keys, curve=curve, axes=data.axes, parameters=parameters)
    report.sections.append(sections.of_table(calibration, data.table, table))
    return calibration
