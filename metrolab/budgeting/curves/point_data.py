"""The calibration points of a curve, read from its table."""

from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from metrolab.adapters.dcc.coverage import require_certified_k
from metrolab.adapters.readings import Request
from metrolab.budgeting.columns import Columns, Read, coverage_divisor
from metrolab.budgeting.curves import weights
from metrolab.budgeting.curves.calibration import Axes
from metrolab.budgeting.error_paths import Keys, error_about
from metrolab.errors import InputError, at_key
from metrolab.models.graph import Array
from metrolab.quantities import dates
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.curves import CurveTable
from metrolab.uncertainty.fitting.least_squares import Points

_KINDS_OF_CURVE_FOR_KEY = {
    "through_origin": ("degree",),
    "coefficients": ("degree",),
    "start": ("model",),
    "x0": ("degree", "model"),
    "scale_by_scatter": ("degree", "model"),
    "weights": ("degree", "model"),
    "detection": ("degree",),
}


@dataclass(frozen=True)
class CurveData:
    """The table of a curve or a line, with its points as numbers in the units of its axes."""

    name: str
    keys: Keys  # of its table in the budget
    table: CurveTable
    axes: Axes
    points: Points
    common_errors: dict[str, Array]  # by axis, how far one standard uncertainty of the shared error moves each point

    @property
    def is_scaled_by_scatter(self) -> bool:
        """Tell whether the uncertainty of the fit comes from its residuals, and not from the u of its points."""
        return self.points.u_y is None or self.table.scale_by_scatter or self.table.weights is not None

    def require_origin(self) -> None:
        """Raise an InputError if the zero of x is arbitrary, as that of °C is, and the table gives no x0."""
        if self.axes.x.offset and self.table.x0 is None:
            raise InputError(
                f'x is in {self.axes.x.text}, whose zero is arbitrary. Add x0, such as "20 degC": the coefficients '
                "then go with x - x0."
            )

    def common_errors_in_y(self, slope: Array) -> dict[str, Array]:
        """Return the shared errors of each axis as errors in y, given the curve's slope at each point."""
        errors = dict(self.common_errors)
        if "x" in errors:
            errors["x"] = -errors["x"] * np.where(errors["x"], slope, 0)  # a point that does not move may be vertical
        return errors


def check_keys(table: CurveTable) -> None:
    """Raise an InputError if the table of a curve has keys that do not go together."""
    kind = _kind_of_curve(table)
    for key, kinds in _KINDS_OF_CURVE_FOR_KEY.items():
        if getattr(table, key) and kind not in kinds:
            raise error_about(key, f"{key} goes with {' or '.join(kinds)}. Remove it.")
    if table.weights is None and table.u_y is None and table.expanded_y is None and not table.interpolate:
        if table.u_x is not None:
            message = "u_x needs u_y, which is 0 if y is exact. For an error that all x share, give u_x_common."
            raise error_about("u_x", message)
        if table.scale_by_scatter:
            message = 'scale_by_scatter needs u_y to scale. Give it, as in u_y = "1 %", or remove this key.'
            raise error_about("scale_by_scatter", message)
    coverage_divisor("u_y", table.u_y, "expanded_y", table.expanded_y, table.k)


def _require_no_other_weights(table: CurveTable) -> None:
    for key in ("u_y", "expanded_y", "u_x"):
        if getattr(table, key) is not None:
            raise error_about("weights", f"{key} weights the points too. Give either weights or {key}.")


def _kind_of_curve(table: CurveTable) -> str:
    kinds = []
    if table.degree is not None:
        kinds.append("degree")
    if table.model is not None:
        kinds.append("model")
    if table.interpolate:
        kinds.append("interpolate")
    if not kinds:
        return "degree"
    if len(kinds) > 1:
        raise InputError(f"it has {kinds[0]} and {kinds[1]}. Give one of degree, model and interpolate.")
    return kinds[0]


def _are_typed_dates(table: CurveTable) -> bool:
    if isinstance(table.x, Request):
        return False
    are_dates = [dates.is_date(entry) for entry in table.x]
    if any(are_dates) and not all(are_dates):
        raise error_about("x", "only some of its entries are dates. Write each as a date, such as 2026-03-31.")
    return any(are_dates)


def _check_origin_of_dates(table: CurveTable, has_dates: bool) -> None:
    """Raise an InputError if x0 is not of the kind of x, or if something counts from a date that nobody chose."""
    if table.x0 is not None and dates.is_date(table.x0) != has_dates:
        raise error_about("x0", "only one of x and x0 is given in dates. Give both as dates, or neither.")
    if has_dates and table.through_origin and table.x0 is None:
        raise error_about("through_origin", "dates have no zero. Add x0, the date at which y is 0.")
    if has_dates and table.weights in ("1/x", "1/x^2"):
        raise error_about("weights", "dates have no zero, so they cannot be weights. Give u_y, or remove this key.")


def read_points(section: str, name: str, table: CurveTable, read: Read, y_is_difference: bool = False) -> CurveData:
    """Read the points of a table that stands under `section`, which is "curves" or "lines"."""
    keys = (section, name)
    for key, unit_text in (("x_unit", table.x_unit), ("y_unit", table.y_unit)):
        with at_key(*keys, key):
            parse_unit(unit_text or "")
    columns = Columns(keys, read)
    x_column = table.x
    if isinstance(x_column, Request):
        x_column = structs.replace(x_column, may_be_dates=True)
    x, x_unit = columns.values(("x",), x_column, table.x_unit, "x_unit")
    has_dates = any(readings.are_dates for readings in columns.files)
    with at_key(*keys):
        has_dates = has_dates or _are_typed_dates(table)
        _check_origin_of_dates(table, has_dates)
    y, y_unit = columns.values(("y",), table.y, table.y_unit, "y_unit", y_is_difference)
    x0 = 0.0
    if has_dates and not table.interpolate:
        x0 = float(x.min())
    if table.x0 is not None:
        with at_key(*keys, "x0"):
            x0 = in_unit(table.x0, x_unit, x_unit.text)

    def widths(key: str, values: Array, unit: Unit, signed: bool = False) -> Array | None:
        sizes = getattr(table, key)
        if sizes is None:
            return None
        column = columns.widths(key, sizes, values, unit, signed)
        if isinstance(sizes, Request):
            with at_key(*keys, key):
                require_certified_k(columns.files[-1], table.k if key == "expanded_y" else None)
        return column

    u_x = widths("u_x", x, x_unit)
    if u_x is not None and not u_x.any():
        u_x = None
    u_y = widths("u_y", y, y_unit)
    expanded_y = widths("expanded_y", y, y_unit)
    if expanded_y is not None and table.k is not None:
        u_y = expanded_y / table.k
    common_errors = {}
    for axis, values, unit in (("x", x, x_unit), ("y", y, y_unit)):
        errors = widths(f"u_{axis}_common", values, unit, signed=True)
        if errors is not None and errors.any():
            common_errors[axis] = errors
    axes = Axes(x_unit, y_unit, x0, has_dates)
    points = Points(x=x - x0, y=y, u_y=u_y, u_x=u_x)
    if table.weights is not None:
        with at_key(*keys):
            _require_no_other_weights(table)
            points = replace(points, u_y=weights.relative_sd(table.weights, points, axes))
    return CurveData(
        name=name,
        keys=keys,
        table=table,
        axes=axes,
        points=points,
        common_errors=common_errors,
    )
