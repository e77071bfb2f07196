"""Which sources of uncertainty are the same in different records.

An input is the same in two records if they come from one budget file or one batch, and it has the same table and
readings in both. A curve is the same if its data and its fit are. Everything is worked out from what records of any
release hold.
"""

import hashlib
import json
import re
from dataclasses import dataclass, field
from typing import Any

from msgspec import to_builtins

from metrolab.adapters.readings import Request
from metrolab.budgeting.inputs.component_merge import name_of
from metrolab.budgeting.prior_results import point_choice
from metrolab.errors import dotted
from metrolab.quantities import quantity_text
from metrolab.records.record import ComponentRecord, InputRecord, Record
from metrolab.records.schema import InputTable, as_table
from metrolab.wording import phrase

_KEY_LENGTH = 16  # hexadecimal digits
_FEWEST_TELLING_READINGS = 3  # fewer may well be equal by chance
_COMPONENTS_OF_BIAS = [f"validation-{part}" for part in ("rms-bias", "assigned", "bias", "mean", "certified")]
_AS_A_BATCH_WRITES = re.compile(r"-?\d+(\.\d+|(\.\d+)?e[-+]\d+)( .*)?")  # the value that a row gives to an input


@dataclass(frozen=True)
class Identity:
    """The identity of one component of an input. The fields mean what those of an `Origin` do."""

    key: str
    name: str
    sample: str = ""
    resembles: list[str] = field(default_factory=list)


def key_of(*facts: Any) -> str:
    """Return a short digest of some plain data."""
    text = json.dumps(to_builtins(facts), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:_KEY_LENGTH]


def of_component(record: Record, name: str, position: int) -> Identity:
    """Return the identity of a component of one of the record's inputs, which may be a parameter of a curve."""
    curve = _curve_of_parameter(record, name)
    if curve:
        fit = _key_of_fit(record, curve)
        number = _parameters(record, curve).index(name)
        return Identity(key_of(fit, number, position), curve, fit, [key_of(_curve_data(record, curve))])

    quantity = record.inputs[name]
    component = quantity.components[position]
    table = as_table(record.budget.inputs.get(name, InputTable()))
    readings = readings_place(record, f"inputs.{name}")
    file_hash = record.readings[readings].sha256 if readings else ""
    facts = (name, position, table, quantity.value, quantity.observations, file_hash)

    if table.validation and component.name in map(phrase, _COMPONENTS_OF_BIAS):  # it is the same for every sample
        key = key_of(_budget(record), name, component.name, table.validation)
        resembles = [key_of(component.name, table.validation)]
    elif _is_error_of_one_reading(quantity, table, component) or _arises_at_point(record, name, table, component):
        key = key_of(_measurement(record), facts, *point_number(record))
        resembles = []
    elif _varies_in_series(record, name):  # the budget states this component once, for all points
        key = key_of(_measurement(record), name, component.name, _count_of_namesakes(quantity, position))
        resembles = _resemblances(record, name, table, position)
    elif _is_named_by_batch(record, name):
        key = key_of(_measurement(record), facts)
        resembles = []
    elif _may_come_from_row(record, table):
        key = key_of(_measurement(record), facts)
        resembles = _resemblances(record, name, table, position)
    else:
        key = key_of(_budget(record), facts)
        resembles = _resemblances(record, name, table, position)

    if table.scatter and component.type == "A":
        return Identity(key, table.scatter, _key_of_fit(record, table.scatter), resembles)
    return Identity(key, name, "", resembles)


def readings_place(record: Record, place: str) -> str | None:
    """Return where the record keeps these readings for its own result, which in a series is the last point's."""
    places = [place]
    if record.series:
        places.insert(0, f"{dotted(('series', len(record.series.points) - 1))}.{place}")
    return next((candidate for candidate in places if candidate in record.readings), None)


def point_number(record: Record) -> list[int]:
    """Return the number of the point whose results are the record's own, as a list that is empty without a series."""
    if record.series is None:
        return []
    return [len(record.series.points)]


def _varies_in_series(record: Record, name: str) -> bool:
    if record.series is None:
        return False
    return name in record.series.points[-1].inputs or _is_given_by_point(record, name)


def _is_given_by_point(record: Record, name: str) -> bool:
    """Tell whether the point gives an input anew, or gives options from which a method reads it."""
    if record.series is None:
        return False
    point = point_choice.table_of_last_point(record)
    if point is None:
        return name in record.series.points[-1].inputs
    return name in point.inputs or (bool(point.options) and name not in record.budget.inputs)


def _arises_at_point(record: Record, name: str, table: InputTable, component: ComponentRecord) -> bool:
    """Tell whether a component belongs to one point alone: its scatter, its rounding, or a size that it gives."""
    if not _is_given_by_point(record, name):
        return False
    if component.type == "A" or component.name in _resolutions(table):
        return True
    point = point_choice.table_of_last_point(record)
    if point is None or name not in point.inputs or name not in record.budget.inputs:
        return True
    own = as_table(point.inputs[name])
    if own.readings:  # an instrument's log brings components, such as its rounding
        return component.name not in _names_of_components(table)
    has_concise_u = isinstance(own.value, str) and quantity_text.quantity(own.value, own.unit or "").u is not None
    if not (own.sizes() or own.components or has_concise_u):
        return False
    kept = {name_of(listed) for listed in table.components} - {name_of(listed) for listed in own.components}
    return component.name not in kept


def _names_of_components(table: InputTable) -> set[str]:
    return {name_of(stated) for stated in (table, *table.components) if stated.sizes()}


def _resolutions(table: InputTable) -> list[str]:
    return [stated.name or "resolution" for stated in (table, *table.components) if stated.resolution]


def _count_of_namesakes(quantity: InputRecord, position: int) -> int:
    """Return how many earlier components have the same name. The position itself may differ from point to point."""
    return sum(other.name == quantity.components[position].name for other in quantity.components[:position])


def _model(record: Record) -> Any:
    return record.model.equations, record.model.python, record.budget.method


def _budget(record: Record) -> Any:
    """Return what the records of one budget file have in common, or else those of one batch."""
    if record.sources.get(record.budget_file):
        return record.sources[record.budget_file]
    if "batch" in record.readings:
        return record.readings["batch"].sha256, _model(record)
    return record.digest


def _measurement(record: Record) -> Any:
    """Return what is particular to the record's measurement, however often that was evaluated."""
    files = [(readings.sha256, readings.rows) for readings in record.readings.values()]
    return _budget(record), record.budget.inputs, files


def _is_named_by_batch(record: Record, name: str) -> bool:
    return "batch" in record.readings and name in record.readings["batch"].columns


def _may_come_from_row(record: Record, table: InputTable) -> bool:
    """Tell whether a sample's row can have given an input, where the record does not list those that it gave."""
    if "batch" not in record.readings or record.readings["batch"].columns:
        return False
    written: list[Any] = table.observations or []
    if not written:
        written = [table.value]
    return all(isinstance(entry, str) and _AS_A_BATCH_WRITES.fullmatch(entry) for entry in written)


def _is_error_of_one_reading(quantity: InputRecord, table: InputTable, component: ComponentRecord) -> bool:
    """Tell whether a component is the repeatability or the resolution of a term that is nominally 0 or 1.

    Such a term stands for an error that arises anew in each measurement.
    """
    if quantity.observations or quantity.value not in (0, 1):
        return False
    return component.type == "A" or component.name in _resolutions(table)


def _resemblances(record: Record, name: str, table: InputTable, position: int) -> list[str]:
    """Return the marks by which a component of another budget shows that it is probably the same."""
    quantity = record.inputs[name]
    component = quantity.components[position]
    figures = (quantity.value, quantity.observations, component.u)
    marks = []
    if len(record.inputs) > 1:
        marks.append(key_of(_model(record), name, position, figures))
    if quantity.source or component.source:
        marks.append(key_of(quantity.source, component.source, figures))
    if len(set(quantity.observations)) >= _FEWEST_TELLING_READINGS or table.readings:
        marks.append(key_of(figures))
    return marks


def _curve_of_parameter(record: Record, name: str) -> str | None:
    if name in record.budget.inputs:
        return None
    for line_name, line in record.budget.lines.items():
        if name in (line.slope, line.intercept):
            return line_name
    for curve_name, curve in record.budget.curves.items():
        if name in curve.start or name in curve.coefficients:
            return curve_name
    prefixes = [curve_name for curve_name in record.budget.curves if name.startswith(f"{curve_name}_")]
    return max(prefixes, key=len, default=None)


def _parameters(record: Record, curve: str) -> list[str]:
    return [name for name in record.inputs if _curve_of_parameter(record, name) == curve]


def _key_of_fit(record: Record, curve: str) -> str:
    parameters = [record.inputs[name] for name in _parameters(record, curve)]
    figures = [(f"{parameter.value:.6g}", f"{parameter.u:.6g}") for parameter in parameters]
    return key_of(_curve_data(record, curve), figures)


def _curve_data(record: Record, curve: str) -> list[list[Any]]:
    """Return the x and the y of a curve or a line, whether they were typed or read from a file."""
    section = "lines" if curve in record.budget.lines else "curves"
    table = getattr(record.budget, section)[curve]
    data = []
    for axis in ("x", "y"):
        column = getattr(table, axis)
        place = readings_place(record, f"{section}.{curve}.{axis}")
        if place:
            column = record.readings[place].values
        if isinstance(column, Request):
            column = [column, record.sources.get(column.file)]
        data.append([float(entry) if isinstance(entry, int) else entry for entry in column])
    return data
