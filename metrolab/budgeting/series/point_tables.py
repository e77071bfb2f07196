"""The table of `series = { file = …, at = … }`, read as a list of points."""

from pathlib import Path
from typing import Any

from msgspec.structs import asdict, replace

from metrolab.adapters.readings import Readings
from metrolab.budgeting.inputs.input_tables import unit_of
from metrolab.errors import InputError, at, quoted
from metrolab.records.schema import BudgetFile, SeriesTable, as_table

LIMIT_COLUMNS = ("lower", "upper", "tolerance")


class PointsRequest(SeriesTable, frozen=True, kw_only=True):
    units: dict[str, str | None]  # of each input, as the budget has it
    correlated: list[list[str]]


def request(spec: BudgetFile, table: SeriesTable) -> PointsRequest:
    units = {}
    for name, given in spec.inputs.items():
        with at(f"inputs.{name}"):
            units[name] = unit_of(as_table(given))
    correlated = [correlation.inputs for correlation in spec.correlations]
    return replace(PointsRequest(**asdict(table), units=units, correlated=correlated), adapter="points")


def read(path: Path, table: PointsRequest) -> Readings:
    """Each point has its cells as observations with their unit, under the names of the inputs."""
    from metrolab.adapters.tables.groups import column_matching, grouped_rows, repeats

    position = column_matching.spelt_as_in(table.at, table.units)
    group = table.group or "group"
    names = list(dict.fromkeys([*table.units, position, *LIMIT_COLUMNS]))
    points = grouped_rows.read(path, table, names, (position, group), ignored=table.ignore, units=table.units)
    for key, heading in (("at", position), ("group", table.group)):
        if heading and heading not in points.keys:
            raise InputError(f"there is no column {quoted(heading)}. Set `{key}` to the name of one.")
    for fault in points.faults.values():
        raise InputError(fault)
    entries = []
    for i in range(len(points)):
        entry: dict[str, Any] = {"group": points.keys[group][i] if group in points.keys else "", "inputs": {}}
        for name, column in points.columns.items():
            cells = column.of(i)
            if name in table.units and cells:
                entry["inputs"][name] = {"observations": cells, "unit": column.unit}
            if cells and (name == position or name not in table.units):
                if len(set(cells)) > 1:
                    raise InputError(f"row {points.rows(i)[0]}: its repeats differ in {name}. Give a point one value.")
                entry["at" if name == position else name] = f"{cells[0]:.15g} {column.unit or ''}".strip()
        entries.append(entry)
    rows = sorted(points.row_numbers.tolist())
    findings = [*points.findings, *repeats.correlated(points.columns, table.correlated)]
    return Readings(values=[], points=entries, at_name=position, rows=rows, sheet=points.sheet, findings=findings)
