"""Tracing an error at a point of a series to the key that stands in the budget file.

A point is built from the budget with the point's keys laid over it. The key at fault may have come from either.
"""

from metrolab.budgeting.error_paths import EstimateError, Keys
from metrolab.budgeting.inputs.estimates import ESTIMATE_KEYS
from metrolab.budgeting.inputs.overlay import keys_set_in
from metrolab.budgeting.series.discovery import SeriesPlan
from metrolab.budgeting.series.points import limits_of
from metrolab.errors import InputError
from metrolab.records.schema import BudgetFile, InputTable, Point, as_table


def path_in_file(error: InputError, spec: BudgetFile, plan: SeriesPlan, index: int) -> Keys:
    """Return the path in the budget file for an error that arose in building the point at this index."""
    keys_in_point = _keys_in_point(error, spec, plan.points[index].point)
    if keys_in_point is None:
        return error.path
    if plan.is_listed:
        return (*plan.keys, index, *keys_in_point)
    return plan.keys


def _keys_in_point(error: InputError, spec: BudgetFile, point: Point) -> Keys | None:
    """Return the keys at fault within the point's table, or None if the fault lies in the rest of the budget."""
    match error.path:
        case () | ("at",):
            return error.path
        case ("options", name, *_) if name in point.options:
            return error.path
        case ("inputs", str(name), *_) if name in point.inputs:
            return _keys_in_input(error, spec, point, name)
        case ("specification", 0, *keys):
            return _keys_in_limits(tuple(keys), point)
        case ("specification", *keys) if not isinstance(spec.specification, list):
            return _keys_in_limits(tuple(keys), point)
    return None


def _keys_in_input(error: InputError, spec: BudgetFile, point: Point, name: str) -> Keys | None:
    entry = point.inputs[name]
    point_keys = keys_set_in(as_table(entry)).keys()
    input_path = error.path[:2]
    if len(error.path) > len(input_path):
        if error.path[2] not in point_keys:
            return None
        if isinstance(entry, InputTable):
            return error.path
        return input_path
    # The error names the input as a whole. A point that gives only an estimate answers only for that.
    gives_only_estimate = point_keys <= set(ESTIMATE_KEYS)
    if name in spec.inputs and gives_only_estimate and not isinstance(error, EstimateError):
        return None
    return input_path


def _keys_in_limits(keys_in_specification: Keys, point: Point) -> Keys | None:
    point_limits = limits_of(point)
    if not point_limits:
        return None
    if not keys_in_specification or keys_in_specification[0] in point_limits:
        return keys_in_specification
    return None
