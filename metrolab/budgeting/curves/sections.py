"""What a certificate shows of a curve: its formula, its parameters, its points and their residuals."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from metrolab.budgeting.curves.calibration import Axes, Calibration
from metrolab.models.graph import Array
from metrolab.quantities.spellings import TO_SUPERSCRIPTS
from metrolab.quantities.unit_format import label, per
from metrolab.quantities.units import Unit
from metrolab.records.curves import CurveTable
from metrolab.report_items import Figure, Grid, Layer, Section
from metrolab.uncertainty.fitting.adequacy import Adequacy
from metrolab.uncertainty.fitting.interpolation import Interpolation
from metrolab.uncertainty.fitting.least_squares import Fit, Points
from metrolab.wording import phrase

_LISTED, _DRAWN = 200, 2_000  # points


@dataclass(frozen=True)
class Formula:
    text: str
    remark: str = ""


def shown(value: float, unit: Unit, digits: int = 10) -> str:
    return f"{value + 0.0:.{digits}g} {label(unit.text)}".strip()


def polynomial(names: Sequence[str], powers: range, axes: Axes) -> Formula:
    x = "(x − x0)" if axes.x0 or axes.x.offset else "x"
    factors = ["", f" {x}", *(f" {x}{str(power).translate(TO_SUPERSCRIPTS)}" for power in range(2, powers.stop))]
    return Formula(" + ".join(name + factors[power] for name, power in zip(names, powers, strict=True)))


def model(text: str, has_units: bool, axes: Axes) -> Formula:
    in_numbers = not has_units and bool(axes.x.text or axes.y.text)
    remarks = [phrase("curve-in-numbers")] * in_numbers + [phrase("curve-from-x0")] * bool(axes.x0)
    return Formula(text, " ".join(remarks))


def _given(table: CurveTable) -> dict[str, str]:
    texts = {phrase("curve-description"): table.description, phrase("curve-source"): table.source}
    for axis, written in (("x", table.u_x_common), ("y", table.u_y_common)):
        if written is not None:
            texts[phrase("curve-u-common", axis=axis)] = (
                str(written) if isinstance(written, str | float) else phrase("curve-for-each")
            )
    return {key: text for key, text in texts.items() if text}


def _grid(columns: Sequence[tuple[str, Unit, Array | None, int]]) -> Grid | None:
    """Each column has its symbol, its unit, its values and their digits."""
    headings = [per(symbol, unit.text) for symbol, unit, values, _ in columns if values is not None]
    present = [(values, digits) for _, _, values, digits in columns if values is not None]
    if len(present[0][0]) > _LISTED:
        return None
    cells = [[f"{value + 0.0:.{digits}g}" for value in values] for values, digits in present]
    return Grid(columns=headings, rows=[list(row) for row in zip(*cells, strict=True)])


def _points(x: Array, y: Array, u: Array | None) -> Layer:
    drawn = slice(None, None, 1 + (len(x) - 1) // _DRAWN)
    return Layer(kind="points", x=x[drawn].tolist(), y=y[drawn].tolist(), error=[] if u is None else u[drawn].tolist())


def _figure(caption: str, axes: Axes, y_label: str, layers: list[Layer], height: float = 55.0) -> Figure:
    bars = phrase("curve-bars") if layers[-1].error else ""
    caption = f"{phrase(caption)} {bars}".strip()
    return Figure(caption=caption, x_label=per("x", axes.x.text), y_label=y_label, layers=layers, height=height)


def _parameters(stated: Calibration) -> dict[str, str]:
    fields = {
        name: f"{shown(given.value, given.unit)}, u = {shown(given.u, given.unit.difference, 3)}"
        for name, given in stated.parameters.items()
    }
    parts = np.array([[part.u for part in given.components] for given in stated.parameters.values()]).T
    covariance = np.einsum("ci,cij,cj->ij", parts, stated.matrices, parts)
    uncertain = [(i, name, given.u) for i, (name, given) in enumerate(stated.parameters.items()) if given.u]
    for (i, a, u_a), (j, b, u_b) in combinations(uncertain, 2) if len(uncertain) <= 4 else ():
        fields[f"r({a}, {b})"] = f"{covariance[i, j] / (u_a * u_b) + 0.0:.6f}"
    return fields


def of_fit(
    stated: Calibration, table: CurveTable, points: Points, fit: Fit, formula: Formula, test: Adequacy | None
) -> Section:
    axes, weighted = stated.axes, points.u_y is not None
    fields = {"x0": shown(axes.x0, axes.x)} if axes.x0 or axes.x.offset else {}
    fields |= _parameters(stated)
    scatter = phrase("curve-times-u", times=fit.scatter) if weighted else shown(fit.scatter, axes.y.difference, 3)
    fields[phrase("curve-residual-sd")] = phrase("curve-with-dof", sd=scatter, dof=fit.dof)
    if test:
        fields[phrase("curve-test")] = phrase(f"curve-test-{test.test}", statistic=test.statistic, p=test.p)
    method = "both" if points.u_x is not None else "weighted" if weighted else "ordinary"
    sentences = [phrase(f"curve-{method}"), *[phrase("curve-scaled")] * table.scale_by_scatter, formula.remark]
    x, (along, height) = points.x + axes.x0, stated.curve.outline
    residuals = np.where(np.abs(fit.residuals) > 1e-13 * np.abs(points.y).max(), fit.residuals, 0.0)
    u = fit.u * (fit.scatter if table.scale_by_scatter else 1) if weighted else None
    line = Layer(kind="line", x=(along + axes.x0).tolist(), y=[y if np.isfinite(y) else None for y in height.tolist()])
    zero = Layer(kind="line", x=[float(x.min()), float(x.max())], y=[0.0, 0.0])
    residual, in_unit = phrase("curve-residual"), axes.y.difference
    return Section(
        title=phrase("curve-title", curve=stated.name),
        text=" ".join(sentences).strip(),
        given={**_given(table), phrase("curve-formula"): f"y = {formula.text}"},
        fields=fields,
        grid=_grid(
            [
                ("x", axes.x, x, 10),
                ("u(x)", axes.x.difference, points.u_x, 3),
                ("y", axes.y, points.y, 10),
                ("u(y)", axes.y.difference, points.u_y, 3),
                (residual, in_unit, residuals, 3),
            ]
        ),
        figures=[
            _figure("curve-figure", axes, per("y", axes.y.text), [line, _points(x, points.y, u)]),
            _figure("curve-residuals", axes, per(residual, in_unit.text), [zero, _points(x, residuals, u)], 38.0),
        ],
    )


def of_table(calibration: Calibration, table: CurveTable, points: Interpolation) -> Section:
    axes, u = calibration.axes, points.u if points.u.any() else None
    drawn = _points(points.x, points.y, u)
    return Section(
        title=phrase("table-title", curve=calibration.name),
        text=phrase("table-method"),
        given=_given(table),
        grid=_grid([("x", axes.x, points.x, 10), ("y", axes.y, points.y, 10), ("u(y)", axes.y.difference, u, 3)]),
        figures=[
            _figure("table-figure", axes, per("y", axes.y.text), [Layer(kind="line", x=drawn.x, y=drawn.y), drawn])
        ],
    )
