"""The table of `series = { file = …, at = … }`, read as a list of points."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec.structs import asdict, replace

from metrolab.adapters.readings import Readings
from metrolab.budgeting.error_paths import error_about
from metrolab.budgeting.inputs.input_tables import unit_of
from metrolab.errors import InputError, at_key, quoted, suggest
from metrolab.quantities.units import parse_unit
from metrolab.records.schema import BudgetFile, SeriesTable, as_table, output_tables, specifications
from metrolab.wording import Finding, finding

if TYPE_CHECKING:
    from metrolab.adapters.tables.groups.grouped_rows import RowGroups

LIMIT_COLUMNS = ("lower", "upper", "tolerance")


class PointsRequest(SeriesTable, frozen=True, kw_only=True):
    """A request for a table of points, with what its reader needs to know of the budget."""

    units: dict[str, str | None]  # the unit of each input, as the budget gives it
    correlated: list[list[str]]  # the inputs of each of the budget's correlations
    paired: list[list[str]]  # those of the correlations that are estimated from the readings
    limit_unit: str | None = None  # the unit of the output that the limits apply to, unless that is a pure number


def request(spec: BudgetFile, table: SeriesTable) -> PointsRequest:
    """Return the request for the budget's table of points."""
    units = {}
    for name, entry in spec.inputs.items():
        with at_key("inputs", name):
            units[name] = unit_of(as_table(entry))
    correlated = [correlation.inputs for correlation in spec.correlations]
    paired = [correlation.inputs for correlation in spec.correlations if correlation.r == "observed"]
    points_request = PointsRequest(**asdict(table), units=units, correlated=correlated, paired=paired)
    return replace(points_request, adapter="points", limit_unit=_limit_unit(spec))


def _limit_unit(spec: BudgetFile) -> str | None:
    """Return the unit of the output that the first specification judges, if that is known and has a dimension."""
    tables = specifications(spec)
    outputs = output_tables(spec)
    if not tables:
        return None
    name = tables[0].output
    if name is None and len(outputs) == 1:
        (name,) = outputs
    if name is None or name not in outputs:
        return None
    with at_key("outputs", name):
        if parse_unit(outputs[name].unit).dimension == parse_unit("").dimension:
            return None
    return outputs[name].unit


def without_unit(heading: str, name: str, unit: str) -> str:
    """Return the words for a column that lacks its unit. `name` is the input or the limit that it gives."""
    return (
        f"it has no unit. Put it in the header, as in {heading} ({unit}), or map the column to "
        f'"{name} ({unit})" in `columns` (--column).'
    )


def _require_units(points: "RowGroups", table: PointsRequest) -> None:
    """Refuse a column of an input or of a limit that lacks its unit, by the heading that it has in the file."""
    for name, column in points.columns.items():
        unit = table.units.get(name)
        if name in LIMIT_COLUMNS and name not in table.units and column.values.any():
            unit = table.limit_unit
        if unit and column.unit is None and len(column.values) > 0:
            heading = points.headings[name]
            raise InputError(f"column {quoted(heading)}: {without_unit(heading, name, unit)}")


def read(path: Path, table: PointsRequest) -> Readings:
    """Read a table of points. Each point has its cells as observations with a unit, under the names of the inputs."""
    from metrolab.adapters.tables.groups import column_matching, grouped_rows, repeats

    at_column = column_matching.mapped_name(table.at, table.columns, table.units)
    group_column = table.group or "group"
    if table.group in table.columns:
        group_column = column_matching.mapped_name(group_column, table.columns, ())
    names = list(dict.fromkeys([*table.units, at_column, *LIMIT_COLUMNS]))
    _require_known_targets(table)
    points = grouped_rows.read(path, table, names, (at_column, group_column), ignored=table.ignore, units=table.units)
    for key, heading, name in (("at", table.at, at_column), ("group", table.group, group_column)):
        if heading and name not in points.keys:
            raise error_about(key, f"there is no column {quoted(heading)}. Set `{key}` to the name of one.")
    faults = points.faults or points.unpaired(table.paired)
    if faults:
        first_fault = next(iter(faults.values()))
        raise InputError(first_fault)
    _require_units(points, table)
    return Readings(
        values=[],
        points=[_point(points, index, table, at_column, group_column) for index in range(len(points))],
        at_name=at_column,
        rows=sorted(set(points.row_numbers.tolist())),
        sheet=points.sheet,
        findings=[*points.findings, *_of_numbered(points), *repeats.correlated(points.columns, table.correlated)],
    )


def _require_known_targets(table: PointsRequest) -> None:
    """Refuse a column that is mapped to a name which means nothing here."""
    from metrolab.adapters.tables.groups import column_matching

    known = [*table.units, *LIMIT_COLUMNS, table.group or "group", "group", column_matching.spelt_as_in(table.at, ())]
    for heading, entry in table.columns.items():
        name, _ = column_matching.name_and_unit(entry, known)
        if name not in known:
            raise error_about(
                "columns",
                f"`columns` maps {quoted(heading)} to {quoted(name)}, which is not an input of the budget. "
                f"{suggest(name, table.units)}",
            )


def _of_numbered(points: "RowGroups") -> Iterator[Finding]:
    """Yield a finding for each input whose columns were taken as repeats because they are numbered."""
    from metrolab.adapters.tables.groups import repeats

    for numbered in points.numbered:
        columns = ", ".join(numbered.headings)
        if repeats.columns_differ(numbered.values):
            yield finding("repeat-columns-differ", columns=columns, input=numbered.name, first=numbered.headings[0])
        else:
            yield finding("numbered-repeats", columns=columns, input=numbered.name)


def _point(points: "RowGroups", index: int, table: PointsRequest, at_column: str, group_column: str) -> dict[str, Any]:
    """Return one point with the keys that a `[[series]]` table would have."""
    from metrolab.adapters.tables.groups import column_groups

    row_label = ""
    if group_column in points.keys:
        row_label = points.keys[group_column][index]
    point: dict[str, Any] = {"group": column_groups.joined(row_label, points.column_groups[index]), "inputs": {}}
    for name, column in points.columns.items():
        cells = column.of(index)
        if not cells:
            continue
        is_input = name in table.units
        if is_input:
            point["inputs"][name] = {"observations": cells, "unit": column.unit}
        if is_input and name != at_column:
            continue
        # The position of a point and its limits have one value, however many repeats there are.
        if len(set(cells)) > 1:
            raise InputError(f"row {points.rows(index)[0]}: its repeats differ in {name}. Give a point one value.")
        written = f"{cells[0]:.15g} {column.unit or ''}".strip()
        if name == at_column:
            point["at"] = written
        else:
            point[name] = written
    return point
