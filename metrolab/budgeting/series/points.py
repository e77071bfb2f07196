"""The points of a series, and how each one changes the budget."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from metrolab.adapters.readings import Readings
from metrolab.budgeting.inputs import own_unit
from metrolab.budgeting.inputs.component_merge import name_of
from metrolab.budgeting.inputs.input_tables import unit_of
from metrolab.budgeting.inputs.overlay import overlaid
from metrolab.budgeting.series import single_readings
from metrolab.budgeting.series.point_tables import LIMIT_COLUMNS, without_unit
from metrolab.errors import InputError, at, at_key, quoted
from metrolab.quantities.quantity_text import Written
from metrolab.quantities.units import parse_unit
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile, InputTable, Point, as_table, specifications
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.wording import Finding, finding


@dataclass(frozen=True)
class PlannedPoint:
    """A point that is yet to be built.

    Attributes:
        point: What differs from the rest of the budget.
        added_components: The components that the reader of its file adds to each input.
        single: The inputs of which it has one reading, though the budget or another point has repeats of them.
    """

    point: Point
    added_components: Mapping[str, Sequence[StatedComponent]] = field(default_factory=dict)
    single: Sequence[str] = ()


def with_inputs(
    spec: BudgetFile, changes: Mapping[str, InputTable], single: Sequence[str] = ()
) -> tuple[BudgetFile, list[Finding]]:
    """Return the budget with each of these tables laid over the input of its name, and the findings on that.

    `single` names the inputs that have one reading here, though they have repeats elsewhere.
    """
    inputs = dict(spec.inputs)
    findings = []
    for name, change in changes.items():
        base = as_table(inputs.get(name, InputTable()))
        unit = own_unit.of_input(spec, name)
        with at_key("inputs", name):
            overlay = overlaid(base, change, unit)
        inputs[name] = overlay.table
        if overlay.doubtful:
            kept = ", ".join(quoted(name_of(component)) for component in overlay.doubtful)
            findings.append(finding("components-unnamed", name, kept=kept))
        if name in single:
            findings.extend(single_readings.findings(name, base, change))
    return replace(spec, inputs=inputs), findings


def at_point(spec: BudgetFile, planned: PlannedPoint) -> tuple[BudgetFile, list[Finding]]:
    """Return the budget of one point, with the point's own inputs, limits and options, and the findings on that."""
    point = planned.point
    changes = {name: as_table(entry) for name, entry in point.inputs.items()}
    spec, findings = with_inputs(spec, changes, planned.single)
    inputs = dict(spec.inputs)
    for name, components in planned.added_components.items():
        table = as_table(inputs[name])
        inputs[name] = replace(table, components=[*table.components, *components])
    findings += _of_dropped_limit(spec, limits_of(point))
    spec = _with_limits(spec, limits_of(point))
    return replace(spec, inputs=inputs, options=spec.options | point.options, series=[]), findings


def limits_of(point: Point) -> dict[str, Written]:
    """Return the limits that a point gives for itself, by their keys."""
    return {key: getattr(point, key) for key in LIMIT_COLUMNS if getattr(point, key) is not None}


def _of_dropped_limit(spec: BudgetFile, point_limits: Mapping[str, Written]) -> list[Finding]:
    """Return a warning if a point replaces a tolerance by a single limit, which leaves its other side unjudged."""
    tables = specifications(spec)
    missing = [side for side in ("lower", "upper") if side not in point_limits]
    if not tables or tables[0].tolerance is None or len(missing) != 1:
        return []
    return [finding("point-drops-limit", tables[0].output or "specification", side=missing[0])]


def _with_limits(spec: BudgetFile, point_limits: dict[str, Written]) -> BudgetFile:
    """Return the budget with a point's limits in place of those of its first specification."""
    if not point_limits:
        return spec
    tables = specifications(spec)
    if not tables:
        raise InputError(
            'it has limits, but the budget has no decision rule. Add [specification] with rule = "simple".'
        )
    if "tolerance" in point_limits:
        first = replace(tables[0], lower=None, upper=None)
    else:
        first = replace(tables[0], tolerance=None, nominal=None)
    first = replace(first, **point_limits)
    if isinstance(spec.specification, list):
        return replace(spec, specification=[first, *tables[1:]])
    return replace(spec, specification=first)


def are_observations(table: InputTable, cells_vary: Any) -> Any:
    """Tell whether several cells of an input are repeated observations. `cells_vary` may be an array, for a batch.

    If the budget gives the input a value and the cells are all equal, they are one estimate that is written in each
    row, as the temperature of the room may be.
    """
    return cells_vary | (table.value is None)


def estimate_from(table: InputTable, values: Sequence[float], unit: str) -> InputTable:
    """Return the cells of one sample or point as a table to lay over their input."""
    written: list[Written] = [f"{value!r} {unit}".strip() for value in values]
    cells_vary = len(set(values)) > 1
    if len(values) > 1 and are_observations(table, cells_vary):
        return InputTable(observations=written)
    return InputTable(value=written[0])


def from_table(spec: BudgetFile, table: Readings) -> list[PlannedPoint]:
    """Return the points of a table of points, which must all give the same inputs."""
    as_read = [checked(entry, Point) for entry in table.points]
    points: list[Point] = []
    for cells in as_read:
        point = _with_estimates(cells, spec, table.file)
        if points:
            _require_same_inputs(points[0], point, table.file)
        points.append(point)
    singles = single_readings.of_points(spec, as_read)
    return [PlannedPoint(point, single=single) for point, single in zip(points, singles, strict=True)]


def from_list(spec: BudgetFile, points: Sequence[Point]) -> list[PlannedPoint]:
    """Return the points that the budget lists itself."""
    singles = single_readings.of_points(spec, points)
    return [PlannedPoint(point, single=single) for point, single in zip(points, singles, strict=True)]


def _with_estimates(point: Point, spec: BudgetFile, file: str) -> Point:
    """Return the point with the cells of each input turned into a value or into observations."""
    estimates: dict[str, Written | InputTable] = {}
    for name, entry in point.inputs.items():
        cells = as_table(entry)
        base = as_table(spec.inputs[name])
        with at(f"{file}: column {quoted(name)}"):
            require_unit(name, cells.unit, base)
        values = [float(cell) for cell in cells.observations or ()]
        estimates[name] = estimate_from(base, values, cells.unit or "")
    return replace(point, inputs=estimates)


def _require_same_inputs(first: Point, other: Point, file: str) -> None:
    unmatched = first.inputs.keys() ^ other.inputs.keys()
    if unmatched:
        raise InputError(f"{file}: {min(unmatched)} is given at only one of {first.at} and {other.at}. Fill it in.")


def require_unit(name: str, column_unit: str | None, table: InputTable) -> None:
    """Raise an InputError unless a column that replaces the estimate of an input has a unit that suits the input."""
    input_unit = unit_of(table)
    unit_comes_from_file = input_unit is None and table.readings is not None
    if column_unit is None and (input_unit or unit_comes_from_file):
        raise InputError(without_unit(name, name, input_unit or "Pa"))
    if input_unit is None:
        return
    unit = parse_unit(column_unit or "")
    try:
        unit.require(parse_unit(input_unit).dimension)
    except InputError as error:
        remedy = f'If the header is misread, map the column to "{name} ({input_unit or 1})" in `columns` (--column).'
        raise InputError(f"{error} {remedy}") from error


def from_readings(readings: Readings, input_name: str) -> list[PlannedPoint]:
    """Return the points of a file of readings that holds a series, and that the input of this name asked for."""
    return [_planned_from_readings(checked(entry, Point), readings, input_name) for entry in readings.points]


def _planned_from_readings(point: Point, readings: Readings, input_name: str) -> PlannedPoint:
    inputs: dict[str, Written | InputTable] = {}
    added_components = {}
    for name, entry in point.inputs.items():
        table = as_table(entry)
        components = list(table.components)
        if not name:  # an adapter does not know the name of its input, and leaves it empty
            name = input_name
            components += readings.components
        observations = table.observations
        if observations:
            unit = table.unit or readings.unit or ""
            observations = [_with_unit(observation, unit) for observation in observations]
        inputs[name] = replace(table, observations=observations, unit=None, components=[])
        added_components[name] = components
    return PlannedPoint(replace(point, inputs=inputs), added_components)


def _with_unit(observation: Written, unit: str) -> str:
    if isinstance(observation, str):
        return observation
    return f"{observation!r} {unit}"
