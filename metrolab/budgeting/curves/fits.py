"""Fitting the table of a curve or a line by least squares, which gives its calibration."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metrolab.budgeting.columns import Read
from metrolab.budgeting.curves import detection_limits, interpolated, sections, weights, y_kind
from metrolab.budgeting.curves.calibration import Axes, Calibration, Misfit, Scatter, SizeAtReading, StatedU
from metrolab.budgeting.curves.checks import variance_check
from metrolab.budgeting.curves.point_data import CurveData, check_keys, read_points
from metrolab.budgeting.curves.user_model import UserModel
from metrolab.budgeting.error_paths import error_about
from metrolab.budgeting.report_parts import ReportParts
from metrolab.errors import InputError, at_key
from metrolab.models.graph import Array
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.curves import CurveTable, LineTable
from metrolab.records.schema import BudgetFile
from metrolab.uncertainty.fitting import adequacy, least_squares, polynomial
from metrolab.uncertainty.fitting.curve import Curve
from metrolab.uncertainty.fitting.least_squares import Fit
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.widths import Width, width
from metrolab.wording import finding, phrase

HIGHEST_DEGREE = 10
_TERM_NAMES = ("level", "slope", "curvature", *(f"term{power}" for power in range(3, HIGHEST_DEGREE + 1)))
_HIGHEST_UNIT_POWER = 9  # that a unit's text may have
_ROUNDING_NOISE = 1e-12  # a relative size below this is taken as zero


@dataclass(frozen=True)
class _PolynomialFit:
    """A fit in orthogonal terms, and the matrix that turns its parameters into the coefficients of the powers of x."""

    fit: Fit
    powers: range
    to_coefficients: Array
    units: list[Unit]  # of each coefficient

    def units_named(self, names: Sequence[str]) -> dict[str, Unit]:
        """Return the units of the coefficients under these names."""
        return dict(zip(names, self.units, strict=True))


def calibrations(spec: BudgetFile, read: Read, report: ReportParts) -> dict[str, Calibration]:
    """Return the calibration of each line and each curve of a budget, and add their sections to the report."""
    by_name = {name: _line(name, line, read, report) for name, line in spec.lines.items()}
    for name, table in spec.curves.items():
        with at_key("curves", name):
            if name in by_name:
                raise InputError("a line has this name too. Choose another one.")
            check_keys(table)
        y_is_difference = y_kind.is_difference(spec, name)
        data = read_points("curves", name, table, read, y_is_difference)
        if y_is_difference:
            y_kind.require_small(data)
        doubt = y_kind.doubt(data)
        if doubt:
            report.findings.append(doubt)
        with at_key("curves", name):
            if table.interpolate:
                by_name[name] = interpolated.calibrate(data, report)
            elif table.model is not None:
                by_name[name] = _user_model(data, table.model, report)
            else:
                by_name[name] = _polynomial(data, report)
    return by_name


def _line(name: str, line: LineTable, read: Read, report: ReportParts) -> Calibration:
    """Return the calibration of a line, whose parameters are its intercept and its slope themselves."""
    names = [line.slope]
    if line.intercept is not None:
        names = [line.intercept, line.slope]
    curve_keys = {key: getattr(line, key) for key in LineTable.__struct_fields__ if key not in ("intercept", "slope")}
    data = read_points("lines", name, CurveTable(**curve_keys, coefficients=names), read)
    with at_key("lines", name):
        has_intercept = line.intercept is not None
        if line.through_origin == has_intercept or line.intercept == line.slope:
            raise InputError('give either a name for the intercept, as in intercept = "a", or through_origin = true.')
        fitted = _fit_polynomial(data)
        label = f"least-squares line {name}"
        calibration = _calibration(data, fitted.fit, fitted.units_named(names), fitted.to_coefficients, label)
        misfit = _report(data, fitted.fit, calibration, sections.polynomial(names, fitted.powers, data.axes), report)
        return _with_limits(replace(calibration, misfit=misfit), data, fitted.fit, report)


def _polynomial(data: CurveData, report: ReportParts) -> Calibration:
    """Return the calibration of a polynomial. Its parameters are the fit's terms; the report shows its coefficients."""
    fitted = _fit_polynomial(data)
    powers = fitted.powers
    term_units = fitted.units_named([f"{data.name}_{_TERM_NAMES[power]}" for power in powers])
    in_terms = _calibration(data, fitted.fit, term_units, np.eye(len(powers)), phrase("curve-fit", curve=data.name))
    names = data.table.coefficients or [f"a{power}" for power in powers]
    in_coefficients = _calibration(data, fitted.fit, fitted.units_named(names), fitted.to_coefficients, "")
    misfit = _report(data, fitted.fit, in_coefficients, sections.polynomial(names, powers, data.axes), report)
    parameters = {}
    for power, (name, term) in zip(powers, in_terms.parameters.items(), strict=True):
        parameters[name] = replace(term, description=phrase("curve-term", power=power, curve=data.name))
    coefficients = {}
    for index, name in enumerate(data.table.coefficients):
        coefficients[name] = (fitted.units[index], fitted.to_coefficients[index])
    calibration = replace(
        in_terms, parameters=parameters, coefficients=coefficients, has_orthogonal_terms=True, misfit=misfit
    )
    return _with_limits(calibration, data, fitted.fit, report)


def _with_limits(calibration: Calibration, data: CurveData, fit: Fit, report: ReportParts) -> Calibration:
    """Return the calibration with its limits of detection and quantification, if its table asks for them."""
    if data.table.detection is None:
        return calibration
    with at_key("detection"):
        limits = detection_limits.calculate(data.table.detection, data, fit, calibration)
    if limits.quantification is None or limits.detection is None:
        report.findings.append(finding("curve-limit-unreached", data.name))
    return replace(calibration, limits=limits)


def _fit_polynomial(data: CurveData) -> _PolynomialFit:
    table = data.table
    degree = table.degree
    if degree is None:
        degree = 1
    if not 1 <= degree <= HIGHEST_DEGREE:
        raise error_about("degree", f"degree is {degree}. Give 1 to {HIGHEST_DEGREE}.")
    if table.through_origin or table.coefficients:
        data.require_origin()
    powers = range(degree + 1)
    if table.through_origin:
        if data.axes.y.offset:
            message = f"a curve through the origin has no meaning in {data.axes.y.text}. Use K or delta_degC."
            raise error_about("through_origin", message)
        powers = range(1, degree + 1)
    if table.coefficients and len(table.coefficients) != len(powers):
        message = f"the curve has {len(powers)} coefficients. Name each, from the lowest power up."
        raise error_about("coefficients", message)
    fit = polynomial.fit(data.points, degree, table.through_origin)
    assert isinstance(fit.shape, polynomial.Polynomial)
    units = [_coefficient_unit(data.axes, power) for power in powers]
    return _PolynomialFit(fit=fit, powers=powers, to_coefficients=fit.shape.to_powers(), units=units)


def _coefficient_unit(axes: Axes, power: int) -> Unit:
    """Return the unit of y divided by this power of the unit of x."""
    if power == 0:
        return axes.y
    x = axes.x.text
    if not x:
        return axes.y.difference
    if not x.isidentifier():
        x = f"({x})"
    if power == 1:
        divisor = x
    elif power <= _HIGHEST_UNIT_POWER:
        divisor = f"{x}^{power}"
    else:
        divisor = f"{x}^{power - 1}/{x}"
    return parse_unit(f"{axes.y.text or '1'}/{divisor}")


def _user_model(data: CurveData, text: str, report: ReportParts) -> Calibration:
    model = UserModel(text, data.table.start, data.axes, typical_x=float(np.median(data.points.x)))
    if model.has_units:
        data.require_origin()
    fit = least_squares.minimise(model, data.points, model.start)
    calibration = _calibration(data, fit, model.units, np.eye(len(model.units)), phrase("curve-fit", curve=data.name))
    misfit = _report(data, fit, calibration, sections.model(text, model.has_units, data.axes), report)
    return replace(calibration, misfit=misfit)


def _calibration(data: CurveData, fit: Fit, units: dict[str, Unit], transform: Array, label: str) -> Calibration:
    """Return a calibration whose parameters are `transform` times those of the fit, with these names and units.

    Each parameter has a component from the fit, named by `label`, and one for each error that the points share.
    """
    source = data.table.source
    scale = 1.0
    dof = math.inf
    if data.is_scaled_by_scatter:
        scale = fit.scatter
        dof = float(fit.dof)
    covariance = transform @ fit.covariance @ transform.T
    u = np.sqrt(np.diag(covariance))
    matrices = [_correlation_matrix(covariance, u)]
    components = [[replace(type_a.component(label, size, dof), source=source)] for size in (scale * u).tolist()]
    with np.errstate(all="ignore"):
        common_errors = data.common_errors_in_y(fit.shape(fit.on_curve, fit.estimates).slope)
    for axis, errors in common_errors.items():
        shifts = transform @ fit.shift(errors)
        noise = _ROUNDING_NOISE * u * np.linalg.norm(errors / fit.u)
        shifts = np.where(np.abs(shifts) > noise, shifts, 0.0)
        signs = np.where(shifts < 0, -1.0, 1.0)
        matrices.append(np.outer(signs, signs))
        for parameter_components, size in zip(components, np.abs(shifts).tolist(), strict=True):
            parameter_components.append(Component(phrase("curve-common", axis=axis), size, source=source))
    estimates = (transform @ fit.estimates).tolist()
    parameters = {}
    for (name, unit), estimate, parameter_components in zip(units.items(), estimates, components, strict=True):
        parameters[name] = Input(estimate, unit, tuple(parameter_components))
    curve = Curve(fit.shape, fit.estimates, np.unique(data.points.x))
    scatter = _scatter(data, fit, curve)
    return Calibration(
        name=data.name,
        keys=data.keys,
        curve=curve,
        axes=data.axes,
        parameters=parameters,
        matrices=tuple(matrices),
        dof=dof,
        scatter=scatter,
        stated_u=_stated_u(data, fit),
        reading_scatter=_reading_scatter(data, fit, scatter),
    )


def _correlation_matrix(covariance: Array, u: Array) -> Array:
    r: Array = np.clip(covariance / np.outer(u, u), -1, 1)
    r[np.abs(r) < _ROUNDING_NOISE] = 0.0
    np.fill_diagonal(r, 1.0)
    return r


def _scatter(data: CurveData, fit: Fit, curve: Curve) -> Scatter | None:
    """Return the scatter of one reading about the curve, or None if it is not known at every y."""
    table = data.table
    if data.points.u_x is not None:
        return None
    if table.weights is not None:
        sd = weights.scatter(table.weights, fit.scatter, data.points, data.axes, curve)
        if sd is None:
            return None
        return Scatter(sd, fit.dof)
    written = table.u_y
    if written is None:
        written = table.expanded_y
    if isinstance(written, str | float):
        size = width(written, data.axes.y, data.axes.y.text)
        factor = fit.scatter / (table.k or 1)
        return Scatter(Width(factor * size.floor, factor * size.relative), fit.dof)
    if np.ptp(fit.u):
        return None
    return Scatter(Width(fit.scatter * float(fit.u[0])), fit.dof)


def _reading_scatter(data: CurveData, fit: Fit, scatter: Scatter | None) -> SizeAtReading | None:
    """Return the standard deviation of one reading on which the fit's uncertainty rests, if there is such a one."""
    if scatter is None:
        return None
    if data.is_scaled_by_scatter:
        return scatter.sd
    table = data.table
    for written in (table.u_y, table.expanded_y):
        if isinstance(written, str | float):
            size = width(written, data.axes.y, data.axes.y.text)
            return Width(size.floor / (table.k or 1), size.relative / (table.k or 1))
    return Width(float(fit.u[0]))


def _stated_u(data: CurveData, fit: Fit) -> StatedU | None:
    """Return the u of a reading by the uncertainties that the points state, or None if they state none."""
    u_y = data.points.u_y
    if u_y is None or data.table.weights:
        return None
    seen = min(fit.scatter, 1.0)
    if data.is_scaled_by_scatter:
        u_y = u_y * fit.scatter
        seen = 1.0
    order = np.argsort(data.points.y)
    return StatedU(y=data.points.y[order], u=u_y[order], seen=seen)


def _report(
    data: CurveData, fit: Fit, calibration: Calibration, formula: sections.Formula, report: ReportParts
) -> Misfit | None:
    """Test whether the curve fits its points, and add any finding and the curve's section to the report.

    It returns any misfit of the weights that matters only at some x.
    """
    misfit = None
    if data.is_scaled_by_scatter:
        test = adequacy.against_scatter(fit, data.points)
        code = "curve-lacks-fit"
    else:
        test = adequacy.against_stated_u(fit)
        code = "curve-scatters-more"
    lacks_fit = test is not None and test.p < type_a.SIGNIFICANCE
    if test and lacks_fit:
        report.findings.append(finding(code, data.name, p=test.p, times=fit.scatter))
    if data.is_scaled_by_scatter and adequacy.is_exact(fit, data.points):
        report.findings.append(finding("curve-exact", data.name))
    elif data.is_scaled_by_scatter and data.points.u_x is None:
        misfit = variance_check.unequal_scatter(data, fit, lacks_fit, report)
    report.sections.append(sections.of_fit(calibration, data.table, data.points, fit, formula, test))
    return misfit
