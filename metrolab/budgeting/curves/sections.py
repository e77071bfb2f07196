"""What a certificate shows of a curve: its formula, its parameters, its points and their residuals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from msgspec import structs

from metrolab.budgeting.curves.calibration import Axes, Calibration
from metrolab.models.graph import Array
from metrolab.quantities.spellings import TO_SUPERSCRIPTS
from metrolab.quantities.unit_format import label, per
from metrolab.quantities.units import Unit
from metrolab.records.curves import CurveTable
from metrolab.records.record import finite_or_none
from metrolab.report_items import Figure, Grid, Layer, Section
from metrolab.uncertainty.fitting.adequacy import Adequacy
from metrolab.uncertainty.fitting.interpolation import Interpolation
from metrolab.uncertainty.fitting.least_squares import Fit, Points
from metrolab.wording import phrase

_MOST_POINTS_LISTED = 200
_MOST_POINTS_DRAWN = 2_000
_MOST_PARAMETERS_CORRELATED = 4  # with more, the list of their correlation coefficients is too long to read
_ROUNDING_NOISE = 1e-13  # a residual below this fraction of the largest y is shown as zero
_VALUE_DIGITS = 10
_U_DIGITS = 3


@dataclass(frozen=True)
class Formula:
    """The right-hand side of a curve's equation, and any remark on how to read it."""

    text: str
    remark: str = ""


@dataclass(frozen=True)
class _GridColumn:
    """A column of the table of points. It is left out if it has no values."""

    symbol: str
    unit: Unit
    values: Array | None
    digits: int


def with_unit(value: float, unit: Unit, digits: int = _VALUE_DIGITS) -> str:
    """Return a value to so many significant digits, followed by the symbol of its unit."""
    return f"{_number(value, digits)} {label(unit.text)}".strip()


def x_text(x: float, axes: Axes, digits: int = _VALUE_DIGITS) -> str:
    """Return a value of x with its unit, or as a date."""
    if axes.has_dates:
        return axes.as_date(x)
    return with_unit(x, axes.x, digits)


def _number(value: float, digits: int) -> str:
    return f"{value + 0.0:.{digits}g}"  # adding zero turns -0 into 0


def polynomial(names: Sequence[str], powers: range, axes: Axes) -> Formula:
    """Return the formula of a polynomial whose coefficients of these powers have these names."""
    x = "x"
    if _has_origin(axes):
        x = "(x − x0)"
    terms = []
    for name, power in zip(names, powers, strict=True):
        if power == 0:
            terms.append(name)
        elif power == 1:
            terms.append(f"{name} {x}")
        else:
            terms.append(f"{name} {x}{str(power).translate(TO_SUPERSCRIPTS)}")
    return Formula(" + ".join(terms))


def model(text: str, has_units: bool, axes: Axes) -> Formula:
    """Return the formula of a model that the budget gives, with a remark on what its x and y stand for."""
    remarks = []
    if not has_units and (axes.x.text or axes.y.text):
        remarks.append(phrase("curve-in-numbers"))
    if axes.x0:
        remarks.append(phrase("curve-from-x0"))
    return Formula(text, " ".join(remarks))


def of_fit(
    calibration: Calibration, table: CurveTable, points: Points, fit: Fit, formula: Formula, test: Adequacy | None
) -> Section:
    """Return the section on a fitted curve."""
    axes = calibration.axes
    x = points.x + axes.x0
    noise = _ROUNDING_NOISE * np.abs(points.y).max()
    residuals = np.where(np.abs(fit.residuals) > noise, fit.residuals, 0.0)
    residual_unit = axes.y.difference
    bars = _error_bars(table, points, fit)
    u_y = points.u_y
    if table.weights:
        u_y = bars
    columns = [
        _GridColumn("x", axes.x, x, _VALUE_DIGITS),
        _GridColumn("u(x)", axes.x.difference, points.u_x, _U_DIGITS),
        _GridColumn("y", axes.y, points.y, _VALUE_DIGITS),
        _GridColumn("u(y)", axes.y.difference, u_y, _U_DIGITS),
        _GridColumn(phrase("curve-residual"), residual_unit, residuals, _U_DIGITS),
    ]
    zero_line = Layer(kind="line", x=[float(x.min()), float(x.max())], y=[0.0, 0.0])
    y_label = per("y", axes.y.text)
    residual_label = per(phrase("curve-residual"), residual_unit.text)
    return Section(
        title=phrase("curve-title", curve=calibration.name),
        text=_method_text(table, points, formula),
        given={**_user_texts(table), phrase("curve-formula"): f"y = {formula.text}"},
        fields=_fit_fields(calibration, table, points, fit, test),
        grid=_grid(columns, x, axes),
        figures=[
            _figure("curve-figure", axes, y_label, _outline(calibration), _points(x, points.y, bars)),
            _figure("curve-residuals", axes, residual_label, zero_line, _points(x, residuals, bars), height=38.0),
        ],
    )


def of_table(calibration: Calibration, table: CurveTable, points: Interpolation) -> Section:
    """Return the section on a table that is interpolated."""
    axes = calibration.axes
    u = None
    if points.u.any():
        u = points.u
    columns = [
        _GridColumn("x", axes.x, points.x, _VALUE_DIGITS),
        _GridColumn("y", axes.y, points.y, _VALUE_DIGITS),
        _GridColumn("u(y)", axes.y.difference, u, _U_DIGITS),
    ]
    markers = _points(points.x, points.y, u)
    chords = Layer(kind="line", x=markers.x, y=markers.y)
    return Section(
        title=phrase("table-title", curve=calibration.name),
        text=phrase("table-method"),
        given=_user_texts(table),
        grid=_grid(columns, points.x, axes),
        figures=[_figure("table-figure", axes, per("y", axes.y.text), chords, markers)],
    )


def _has_origin(axes: Axes) -> bool:
    return bool(axes.x0 or axes.x.offset)


def _user_texts(table: CurveTable) -> dict[str, str]:
    """Return what the section repeats from the budget in the user's own words."""
    texts = {phrase("curve-description"): table.description, phrase("curve-source"): table.source}
    for axis, written in (("x", table.u_x_common), ("y", table.u_y_common)):
        if isinstance(written, str | float):
            texts[phrase("curve-u-common", axis=axis)] = str(written)
        elif written is not None:
            texts[phrase("curve-u-common", axis=axis)] = phrase("curve-for-each")
    return {heading: text for heading, text in texts.items() if text}


def _method_text(table: CurveTable, points: Points, formula: Formula) -> str:
    if table.weights:
        sentences = [phrase("curve-by-weights", weights=table.weights.replace("^2", "²"))]
    elif points.u_x is not None:
        sentences = [phrase("curve-both")]
    elif points.u_y is not None:
        sentences = [phrase("curve-weighted")]
    else:
        sentences = [phrase("curve-ordinary")]
    if table.scale_by_scatter and not table.weights:
        sentences.append(phrase("curve-scaled"))
    if formula.remark:
        sentences.append(formula.remark)
    return " ".join(sentences)


def _fit_fields(
    calibration: Calibration, table: CurveTable, points: Points, fit: Fit, test: Adequacy | None
) -> dict[str, str]:
    axes = calibration.axes
    fields = {}
    if _has_origin(axes):
        fields["x0"] = x_text(axes.x0, axes)
    for name, parameter in calibration.parameters.items():
        u = with_unit(parameter.u, parameter.unit.difference, _U_DIGITS)
        fields[name] = f"{with_unit(parameter.value, parameter.unit)}, u = {u}"
    fields |= _correlation_fields(calibration)
    if points.u_y is None:
        scatter = with_unit(fit.scatter, axes.y.difference, _U_DIGITS)
    elif table.weights:
        least = with_unit(fit.scatter * fit.u.min(), axes.y.difference, _U_DIGITS)
        most = with_unit(fit.scatter * fit.u.max(), axes.y.difference, _U_DIGITS)
        scatter = phrase("curve-sd-range", least=least, most=most)
    else:
        scatter = phrase("curve-times-u", times=fit.scatter)
    fields[phrase("curve-residual-sd")] = phrase("curve-with-dof", sd=scatter, dof=fit.dof)
    if test:
        fields[phrase("curve-test")] = phrase(f"curve-test-{test.test}", statistic=test.statistic, p=test.p)
    return fields


def _correlation_fields(calibration: Calibration) -> dict[str, str]:
    """Return the correlation coefficient of each two parameters, with all their components combined."""
    positions = calibration.uncertain_positions()
    if len(positions) > _MOST_PARAMETERS_CORRELATED:
        return {}
    names = list(calibration.parameters)
    parameters = list(calibration.parameters.values())
    rows = []
    for parameter in parameters:
        rows.append([component.u for component in parameter.components])
    u_by_component = np.array(rows).T
    covariance = np.einsum("ci,cij,cj->ij", u_by_component, calibration.matrices, u_by_component)
    fields = {}
    for i, j in combinations(positions, 2):
        r = covariance[i, j] / (parameters[i].u * parameters[j].u)
        fields[f"r({names[i]}, {names[j]})"] = f"{r + 0.0:.6f}"
    return fields


def _grid(columns: Sequence[_GridColumn], x: Array, axes: Axes) -> Grid | None:
    """Return the table of points, or None if there are too many to list."""
    if len(x) > _MOST_POINTS_LISTED:
        return None
    headings = []
    cells = []
    for column in columns:
        if column.values is not None:
            headings.append(per(column.symbol, column.unit.text))
            cells.append([_number(value, column.digits) for value in column.values])
    if axes.has_dates:
        headings[0] = "x"
        cells[0] = [axes.as_date(value) for value in x.tolist()]
    return Grid(columns=headings, rows=[list(row) for row in zip(*cells, strict=True)])


def _error_bars(table: CurveTable, points: Points, fit: Fit) -> Array | None:
    if points.u_y is None:
        return None
    if table.scale_by_scatter or table.weights:
        return fit.u * fit.scatter
    return fit.u


def _outline(calibration: Calibration) -> Layer:
    x, y = calibration.curve.outline
    return Layer(kind="line", x=(x + calibration.axes.x0).tolist(), y=[finite_or_none(height) for height in y.tolist()])


def _points(x: Array, y: Array, u: Array | None) -> Layer:
    step = 1 + (len(x) - 1) // _MOST_POINTS_DRAWN
    bars = []
    if u is not None:
        bars = u[::step].tolist()
    return Layer(kind="points", x=x[::step].tolist(), y=y[::step].tolist(), error=bars)


def _figure(caption_code: str, axes: Axes, y_label: str, line: Layer, points: Layer, height: float = 55.0) -> Figure:
    caption = phrase(caption_code)
    if points.error:
        caption += f" {phrase('curve-bars')}"
    layers = [line, points]
    x_label = per("x", axes.x.text)
    if axes.has_dates:
        first = min(points.x)
        layers = [structs.replace(layer, x=[x - first for x in layer.x]) for layer in layers]
        x_label = per(f"(x − {axes.as_date(first)})", axes.x.text)
    return Figure(caption=caption, x_label=x_label, y_label=y_label, layers=layers, height=height)
