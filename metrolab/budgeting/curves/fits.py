"""From the table of a curve or a line to its calibration."""

import math
from dataclasses import dataclass, replace

import numpy as np

from metrolab.budgeting.columns import Columns, Read, standard_from_expanded
from metrolab.budgeting.curves import sections
from metrolab.budgeting.curves.calibration import Axes, Calibration, Scatter
from metrolab.budgeting.curves.model import OwnModel
from metrolab.budgeting.inputs.input_tables import ReportItems
from metrolab.errors import InputError, at
from metrolab.models.graph import Array
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.curves import CurveTable, LineTable
from metrolab.records.schema import BudgetFile
from metrolab.uncertainty.fitting import adequacy, least_squares, polynomial
from metrolab.uncertainty.fitting.curve import Curve
from metrolab.uncertainty.fitting.interpolation import Interpolation
from metrolab.uncertainty.fitting.least_squares import Fit, Points
from metrolab.uncertainty.inputs import type_a
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.widths import Width, width
from metrolab.wording import finding, phrase

HIGHEST_DEGREE = 10
_TERMS = ("level", "slope", "curvature", *(f"term{power}" for power in range(3, HIGHEST_DEGREE + 1)))
_KEYS_OF_A_KIND = {
    "through_origin": ("degree",),
    "coefficients": ("degree",),
    "start": ("model",),
    "x0": ("degree", "model"),
    "scale_by_scatter": ("degree", "model"),
}


def calibrations(spec: BudgetFile, read: Read, report: ReportItems) -> dict[str, Calibration]:
    made = {}
    for name, line in spec.lines.items():
        made[name] = _line(name, line, read, report)
    for name, table in spec.curves.items():
        with at(f"curves.{name}"):
            if name in made:
                raise InputError("a line has this name too. Choose another one.")
            _check_keys(table)
        data = _read(name, f"curves.{name}", table, read)
        with at(data.place):
            made[name] = (_table if table.interpolate else _model if table.model is not None else _polynomial)(
                data, report
            )
    return made


def _check_keys(table: CurveTable) -> None:
    given = {"degree": table.degree is not None, "model": table.model is not None, "interpolate": table.interpolate}
    kind, *others = [key for key, is_given in given.items() if is_given] or ["degree"]
    if others:
        raise InputError(f"it has {kind} and {others[0]}. Give one of degree, model and interpolate.")
    for key, kinds in _KEYS_OF_A_KIND.items():
        if getattr(table, key) and kind not in kinds:
            raise InputError(f"{key} goes with {' or '.join(kinds)}. Remove it.")
    if table.u_y is None and table.expanded_y is None and not table.interpolate:
        if table.u_x is not None:
            raise InputError("u_x needs u_y, which is 0 if y is exact. For an error that all x share, give u_x_common.")
        if table.scale_by_scatter:
            raise InputError('scale_by_scatter needs u_y to scale. Give it, as in u_y = "1 %", or remove this key.')
    standard_from_expanded("u_y", table.u_y, "expanded_y", table.expanded_y, table.k)


@dataclass(frozen=True)
class Data:
    name: str
    place: str
    table: CurveTable
    axes: Axes
    points: Points
    common: dict[str, Array]  # by axis, how far one standard uncertainty of the shared error moves each point

    def require_origin(self) -> None:
        if self.axes.x.offset and self.table.x0 is None:
            raise InputError(
                f'x is in {self.axes.x.text}, whose zero is arbitrary. Add x0, such as "20 degC": the coefficients '
                "then go with x - x0."
            )

    def shared_errors(self, slope: Array) -> dict[str, Array]:
        """As errors in y."""
        return {
            axis: errors if axis == "y" else -errors * np.where(errors, slope, 0)
            for axis, errors in self.common.items()
        }


def _read(name: str, place: str, table: CurveTable, read: Read) -> Data:
    columns = Columns(place, read)
    x, x_unit = columns.values("x", table.x, table.x_unit, "x_unit")
    y, y_unit = columns.values("y", table.y, table.y_unit, "y_unit")
    with at(f"{place}.x0"):
        x0 = 0.0 if table.x0 is None else in_unit(table.x0, x_unit, x_unit.text)

    def widths(key: str, values: Array, unit: Unit) -> Array | None:
        given = getattr(table, key)
        return None if given is None else columns.widths(key, given, values, unit, signed=key.endswith("common"))

    u_x, u_y = widths("u_x", x, x_unit), widths("u_y" if table.k is None else "expanded_y", y, y_unit)
    points = Points(x - x0, y, None if u_y is None else u_y / (table.k or 1), u_x if np.any(u_x) else None)
    shared = {"x": widths("u_x_common", x, x_unit), "y": widths("u_y_common", y, y_unit)}
    common = {axis: errors for axis, errors in shared.items() if errors is not None and errors.any()}
    return Data(name, place, table, Axes(x_unit, y_unit, x0), points, common)


def _coefficient_unit(axes: Axes, power: int) -> Unit:
    if not power or not axes.x.text:
        return axes.y.difference if power else axes.y
    x = axes.x.text if axes.x.text.isidentifier() else f"({axes.x.text})"
    below = x if power == 1 else f"{x}^{power}" if power < 10 else f"{x}^{power - 1}/{x}"
    return parse_unit(f"{axes.y.text or '1'}/{below}")


def _fit_polynomial(data: Data) -> tuple[Fit, range, Array]:
    """The fit, its powers, and the matrix that gives their coefficients."""
    table = data.table
    degree = 1 if table.degree is None else table.degree
    if not 1 <= degree <= HIGHEST_DEGREE:
        raise InputError(f"degree is {degree}. Give 1 to {HIGHEST_DEGREE}.")
    if table.through_origin or table.coefficients:
        data.require_origin()
    if table.through_origin and data.axes.y.offset:
        raise InputError(f"a curve through the origin has no meaning in {data.axes.y.text}. Use K or delta_degC.")
    powers = range(table.through_origin, degree + 1)
    if table.coefficients and len(table.coefficients) != len(powers):
        raise InputError(f"the curve has {len(powers)} coefficients. Name each, from the lowest power up.")
    fit = polynomial.fit(data.points, degree, table.through_origin)
    assert isinstance(fit.shape, polynomial.Polynomial)
    return fit, powers, fit.shape.to_powers()


def _polynomial(data: Data, report: ReportItems) -> Calibration:
    fit, powers, to_powers = _fit_polynomial(data)
    units = [_coefficient_unit(data.axes, power) for power in powers]
    terms = {f"{data.name}_{_TERMS[power]}": unit for power, unit in zip(powers, units, strict=True)}
    names = data.table.coefficients or [f"a{power}" for power in powers]
    calibration = _calibration(data, fit, terms, np.eye(len(powers)), phrase("curve-fit", curve=data.name))
    stated = _calibration(data, fit, dict(zip(names, units, strict=True)), to_powers, "")
    _report(data, fit, stated, sections.polynomial(names, powers, data.axes), report)
    named = zip(data.table.coefficients, zip(units, to_powers, strict=True), strict=False)
    described = {
        name: replace(given, description=phrase("curve-term", power=power, curve=data.name))
        for power, (name, given) in zip(powers, calibration.parameters.items(), strict=True)
    }
    return replace(calibration, parameters=described, coefficients=dict(named))


def _line(name: str, line: LineTable, read: Read, report: ReportItems) -> Calibration:
    names = [*([line.intercept] if line.intercept is not None else []), line.slope]
    shared = {key: getattr(line, key) for key in LineTable.__struct_fields__ if key not in ("intercept", "slope")}
    data = _read(name, f"lines.{name}", CurveTable(**shared, coefficients=names), read)
    with at(data.place):
        if line.through_origin == (line.intercept is not None) or line.intercept == line.slope:
            raise InputError('give either a name for the intercept, as in intercept = "a", or through_origin = true.')
        fit, powers, to_powers = _fit_polynomial(data)
        units = {key: _coefficient_unit(data.axes, power) for key, power in zip(names, powers, strict=True)}
        calibration = _calibration(data, fit, units, to_powers, f"least-squares line {name}")
        _report(data, fit, calibration, sections.polynomial(names, powers, data.axes), report)
    return calibration


def _model(data: Data, report: ReportItems) -> Calibration:
    model = OwnModel(data.table.model or "", data.table.start, data.axes, float(np.median(data.points.x)))
    if model.has_units:
        data.require_origin()
    fit = least_squares.minimise(model, data.points, model.start)
    calibration = _calibration(data, fit, model.units, np.eye(len(model.units)), phrase("curve-fit", curve=data.name))
    _report(data, fit, calibration, sections.model(data.table.model or "", model.has_units, data.axes), report)
    return calibration


def _is_scaled(data: Data) -> bool:
    return data.points.u_y is None or data.table.scale_by_scatter


def _calibration(data: Data, fit: Fit, units: dict[str, Unit], transform: Array, label: str) -> Calibration:
    """The parameters are `transform` times those of the fit."""
    scale, dof = (fit.scatter, float(fit.dof)) if _is_scaled(data) else (1.0, math.inf)
    covariance = transform @ fit.covariance @ transform.T
    u = np.sqrt(np.diag(covariance))
    r = np.clip(covariance / np.outer(u, u), -1, 1)
    matrices = [np.where(np.eye(len(u)), 1.0, np.where(np.abs(r) < 1e-12, 0.0, r))]
    source = data.table.source
    components = [[replace(type_a.component(label, size, dof), source=source)] for size in (scale * u).tolist()]
    with np.errstate(all="ignore"):
        shared = data.shared_errors(fit.shape(fit.on_curve, fit.estimates).slope)
    for axis, errors in shared.items():
        shift = transform @ fit.shift(errors)
        shift = np.where(np.abs(shift) > 1e-12 * u * np.linalg.norm(errors / fit.u), shift, 0.0)
        matrices.append(np.outer(*[np.where(shift < 0, -1.0, 1.0)] * 2))
        for parts, size in zip(components, np.abs(shift).tolist(), strict=True):
            parts.append(Component(phrase("curve-common", axis=axis), size, source=source))
    rows = zip(units.items(), (transform @ fit.estimates).tolist(), components, strict=True)
    parameters = {name: Input(value, unit, tuple(parts)) for (name, unit), value, parts in rows}
    curve = Curve(fit.shape, fit.estimates, np.unique(data.points.x))
    return Calibration(data.name, data.place, curve, data.axes, parameters, tuple(matrices), dof, _scatter(data, fit))


def _scatter(data: Data, fit: Fit) -> Scatter | None:
    table = data.table
    if data.points.u_x is not None:
        return None
    if isinstance(u_y := table.expanded_y if table.u_y is None else table.u_y, str | float):
        sd, factor = width(u_y, data.axes.y, data.axes.y.text), fit.scatter / (table.k or 1)
        return Scatter(Width(factor * sd.floor, factor * sd.relative), fit.dof)
    return None if np.ptp(fit.u) else Scatter(Width(fit.scatter * float(fit.u[0])), fit.dof)


def _report(data: Data, fit: Fit, stated: Calibration, formula: sections.Formula, report: ReportItems) -> None:
    scaled = _is_scaled(data)
    test = adequacy.against_scatter(fit, data.points) if scaled else adequacy.against_stated_u(fit)
    if test and test.p < type_a.SIGNIFICANCE:
        code = "curve-lacks-fit" if scaled else "curve-scatters-more"
        report.findings.append(finding(code, data.name, p=test.p, times=fit.scatter))
    if scaled and adequacy.is_exact(fit, data.points):
        report.findings.append(finding("curve-exact", data.name))
    report.sections.append(sections.of_fit(stated, data.table, data.points, fit, formula, test))


def _table(data: Data, report: ReportItems) -> Calibration:
    points, name, source = data.points, data.name, data.table.source
    x, order, counts = np.unique(points.x, return_index=True, return_counts=True)
    if len(x) < 2:
        raise InputError("there is nothing to interpolate between. Give at least two points with different x.")
    if counts.max() > 1:
        raise InputError(f"x = {x[counts.argmax()]:.10g} is there twice. Give one y for each x, or fit a curve.")
    slope = Interpolation(x, points.y[order], 0 * x).slope(points.x)
    u = np.hypot(0 * x if points.u_y is None else points.u_y, 0 if points.u_x is None else slope * points.u_x)
    shared = data.shared_errors(slope)
    table = Interpolation(x, points.y[order], u[order], tuple(errors[order] for errors in shared.values()))
    parameters = {
        f"{name}_{row + 1}": Input(
            float(points.y[row]),
            data.axes.y,
            (
                Component(
                    phrase("curve-point", x=sections.shown(points.x[row], data.axes.x)), float(u[row]), source=source
                ),
            ),
        )
        for row in order[table.u > 0].tolist()
    }
    for axis in shared:
        common = Component(phrase("curve-common", axis=axis), 1.0, source=source)
        parameters[f"{name}_common_{axis}"] = Input(0.0, parse_unit(""), (common,), description=phrase("curve-in-u"))
    if not parameters:
        report.findings.append(finding("table-exact", name))
    calibration = Calibration(name, data.place, Curve(table, np.zeros(len(parameters)), x), data.axes, parameters)
    report.sections.append(sections.of_table(calibration, data.table, table))
    return calibration
