"""The points of a series: as the budget lists them, from its table, or from a file of readings that holds several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from msgspec.structs import replace

from metrolab import limits
from metrolab.adapters.readings import Readings
from metrolab.budgeting.inputs.input_tables import unit_of, with_estimate
from metrolab.budgeting.series.point_tables import LIMIT_COLUMNS
from metrolab.errors import InputError, at, quoted
from metrolab.quantities.units import parse_unit
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile, InputTable, Point, as_table, specifications
from metrolab.uncertainty.inputs.type_b import StatedComponent


@dataclass(frozen=True)
class Expanded:
    point: Point
    added: Mapping[str, Sequence[StatedComponent]] = field(default_factory=dict)  # by the way of reading, to each input


def require_room(count: int) -> None:
    if count > limits.SERIES_POINTS:
        raise InputError(f"series: {count} are more than the limit of {limits.SERIES_POINTS}. Split the budget.")


def with_inputs(spec: BudgetFile, changes: Mapping[str, InputTable]) -> BudgetFile:
    inputs = dict(spec.inputs)
    for name, change in changes.items():
        with at(f"inputs.{name}"):
            inputs[name] = with_estimate(as_table(inputs.get(name, InputTable())), change)
    return replace(spec, inputs=inputs)


def at_point(spec: BudgetFile, expanded: Expanded) -> BudgetFile:
    """The budget of one point. Its own limits replace those of the first specification."""
    point = expanded.point
    spec = with_inputs(spec, {name: as_table(given) for name, given in point.inputs.items()})
    for name, added in expanded.added.items():
        table = as_table(spec.inputs[name])
        spec = replace(spec, inputs=spec.inputs | {name: replace(table, components=[*table.components, *added])})
    if own := {key: getattr(point, key) for key in LIMIT_COLUMNS if getattr(point, key) is not None}:
        if not (tables := specifications(spec)):
            raise InputError(
                'it has limits, but the budget has no decision rule. Add [specification] with rule = "simple".'
            )
        replaced = ("lower", "upper") if "tolerance" in own else ("tolerance", "nominal")
        spec = replace(spec, specification=[replace(tables[0], **dict.fromkeys(replaced) | own), *tables[1:]])
    return replace(spec, options=spec.options | point.options, series=[])


def are_observations(table: InputTable, vary: Any) -> Any:
    """Of several cells. A value that merely stands in each row, such as a temperature, is one estimate."""
    return vary | (table.value is None)


def estimate_from(table: InputTable, values: Sequence[float], unit: str) -> InputTable:
    """The cells of one sample or point, as a change to its input."""
    written: list[str | float] = [f"{value!r} {unit}".strip() for value in values]
    if len(values) > 1 and are_observations(table, len(set(values)) > 1):
        return InputTable(observations=written)
    return InputTable(value=written[0])


def from_table(spec: BudgetFile, table: Readings) -> list[Expanded]:
    points: list[Expanded] = []
    for entry in table.points:
        point = checked(entry, Point)
        changes: dict[str, Any] = {}
        for name, cells in point.inputs.items():
            assert isinstance(cells, InputTable)
            given, values = as_table(spec.inputs[name]), [float(x) for x in cells.observations or ()]
            with at(f"{table.file}: column {quoted(name)}"):
                require_unit(name, cells.unit, given)
            changes[name] = estimate_from(given, values, cells.unit or "")
        if changes.keys() != (points[0].point.inputs if points else changes).keys():
            odd = min(changes.keys() ^ points[0].point.inputs.keys())
            raise InputError(
                f"{table.file}: {odd} is given at only one of {points[0].point.at} and {point.at}. Fill it in."
            )
        points.append(Expanded(replace(point, inputs=changes)))
    return points


def require_unit(name: str, stated: str | None, given: InputTable) -> None:
    """Of a column that replaces the estimate of an input."""
    expected = unit_of(given)
    if stated is None and (expected or (expected is None and given.readings)):
        raise InputError(f"it has no unit. Put it in the header, as in {name} ({expected or 'Pa'}).")
    if expected is not None:
        parse_unit(stated or "").require(parse_unit(expected).dimension)


def from_readings(readings: Readings, input_name: str = "") -> list[Expanded]:
    """An adapter does not know its input's name, and gives that input under an empty one."""
    points = []
    for entry in readings.points:
        point = checked(entry, Point)
        inputs, added = {}, {}
        for name, given in point.inputs.items():
            table = as_table(given)
            unit = table.unit or readings.unit or ""
            written = table.observations and [x if isinstance(x, str) else f"{x!r} {unit}" for x in table.observations]
            inputs[name or input_name] = replace(table, observations=written, unit=None, components=[])
            added[name or input_name] = [*table.components, *(() if name else readings.components)]
        points.append(Expanded(replace(point, inputs=dict(inputs)), added))
    return points
