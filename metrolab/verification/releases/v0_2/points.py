"""The faults of releases 0.1.0 and 0.2.0 in laying the points of a series over their budget."""

import math
import re
from collections.abc import Iterator

from msgspec import to_builtins
from msgspec.structs import replace

from metrolab.budgeting.inputs import own_unit
from metrolab.quantities import own_units
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.record import InputRecord, Record, Result
from metrolab.records.schema import as_table
from metrolab.verification import record_values
from metrolab.verification.corrections.correction import ALL_FIGURES, FINDINGS, Correction

_POINT = r"(series\.points\[\d+\]\.)?"
_FIGURES_IN_AN_INPUTS_UNIT = (
    rf"{_POINT}inputs\.[^.]+\.(unit|value|u|observations|left_out|components\[\d+\]\.u)(\[\d+\])?$",
    rf"{_POINT}results\.[^.]+\.budget\[\d+\]\.(unit|estimate|u|sensitivity)$",
    r"series\.points\[\d+\]\.observations\[",
    "sections",
    *FINDINGS,
)
_PRECISION = 1e-7
_RATIO = re.compile("%|‰|pp[mb]|percent|permille")
_SMALLEST_OFFSET = 200  # K, which is less than that of °C or °F


def _overlays_components(recorded: Record, recomputed: Record) -> bool:
    """Tell whether a listed point has components of an input, and now has others than it had."""
    spec = recorded.budget
    if not isinstance(spec.series, list):
        return False
    names = set()
    for point in spec.series:
        for name, entry in point.inputs.items():
            change = as_table(entry)
            if name in spec.inputs and (change.components or change.sizes()):
                names.add(name)
    for name, old, new in _input_pairs(recorded, recomputed):
        if name in names and len(old.components) != len(new.components):
            return True
    return False


def _input_pairs(recorded: Record, recomputed: Record) -> Iterator[tuple[str, InputRecord, InputRecord]]:
    """Yield each input of a series as it was recorded and as it is now, at the last point and at every other."""
    if not (recorded.series and recomputed.series):
        return
    tables = [(recorded.inputs, recomputed.inputs)]
    for old, new in zip(recorded.series.points, recomputed.series.points, strict=False):
        tables.append((old.inputs, new.inputs))
    for old_inputs, new_inputs in tables:
        for name in old_inputs:
            if name in new_inputs:
                yield name, old_inputs[name], new_inputs[name]


def _read_other_keys_in_a_points_unit(recorded: Record, recomputed: Record) -> bool:
    """Tell whether a point had another unit than its input, which has a key whose meaning goes by the unit."""
    spec = recorded.budget
    with own_units.declared(spec.units):
        for name, old, _ in _input_pairs(recorded, recomputed):
            own = own_unit.of_input(spec, name)
            written = parse_unit(old.unit)
            if own is None or written.text == own.text:
                continue
            table = as_table(spec.inputs[name])
            is_mere_multiple = bool(own.dimension) and own.offset == written.offset
            has_ratio = any(
                _RATIO.search(text) for text in record_values.texts(to_builtins(replace(table, value=None)))
            )
            if table.validation or table.unit is not None or (has_ratio and not is_mere_multiple):
                return True
    return _took_a_difference_for_a_temperature(recorded, recomputed)


def _took_a_difference_for_a_temperature(recorded: Record, recomputed: Record) -> bool:
    with own_units.declared(recorded.budget.units):
        for name, old, new in _input_pairs(recorded, recomputed):
            own = own_unit.of_input(recorded.budget, name)
            if own is not None and own.kelvin_kind and abs(old.value - new.value) > _SMALLEST_OFFSET:
                return True
    return False


def _changed_a_meaning(recorded: Record, recomputed: Record) -> bool:
    return _read_other_keys_in_a_points_unit(recorded, recomputed) and not _differs_only_in_units(recorded, recomputed)


def _differs_only_in_units(recorded: Record, recomputed: Record) -> bool:
    """Tell whether some point's input is now in another unit, and each recorded figure converts to the new one."""
    pairs = [(old, new) for _, old, new in _input_pairs(recorded, recomputed)]
    if all(old.unit == new.unit for old, new in pairs):
        return False
    assert recorded.series and recomputed.series
    results = [(recorded.results, recomputed.results)]
    for old_point, new_point in zip(recorded.series.points, recomputed.series.points, strict=False):
        results.append((old_point.results, new_point.results))
        first_input = [quantity.observations for quantity in old_point.inputs.values()]
        if old_point.observations and first_input and old_point.observations not in first_input:
            return False
    with own_units.declared(recorded.budget.units):
        if not all(_is_same_input(old, new) for old, new in pairs):
            return False
        return all(_has_same_rows(old[name], new[name]) for old, new in results for name in old if name in new)


def _is_same_input(old: InputRecord, new: InputRecord) -> bool:
    old_unit, new_unit = parse_unit(old.unit), parse_unit(new.unit)
    old_values = [old.value, *old.observations, *old.left_out]
    new_values = [new.value, *new.observations, *new.left_out]
    size = old_unit.size_in(new_unit)
    old_sizes = [size * old.u, *(size * component.u for component in old.components)]
    new_sizes = [new.u, *(component.u for component in new.components)]
    if len(old_values) != len(new_values) or len(old_sizes) != len(new_sizes):
        return False
    if not all(_is_same_value(a, old_unit, b, new_unit, new.u) for a, b in zip(old_values, new_values, strict=True)):
        return False
    return all(abs(a - b) <= _PRECISION * new.u for a, b in zip(old_sizes, new_sizes, strict=True))


def _is_same_value(old: float, old_unit: Unit, new: float, new_unit: Unit, u: float) -> bool:
    return math.isclose(old_unit.convert(old, new_unit), new, rel_tol=1e-12, abs_tol=_PRECISION * u)


def _has_same_rows(old_result: Result, new_result: Result) -> bool:
    for old, new in zip(old_result.budget, new_result.budget, strict=False):
        if old.estimate is None or old.u is None or new.estimate is None or new.u is None:
            continue
        old_unit, new_unit = parse_unit(old.unit), parse_unit(new.unit)
        size = old_unit.size_in(new_unit)
        if not _is_same_value(old.estimate, old_unit, new.estimate, new_unit, new.u):
            return False
        if not math.isclose(old.u * size, new.u, rel_tol=_PRECISION):
            return False
        if abs((old.sensitivity or 0) / size - (new.sensitivity or 0)) * new.u > _PRECISION * new_result.u:
            return False
    return True


def _merged_blank_groups(recorded: Record, recomputed: Record) -> bool:
    """Tell whether a table had labels on single points only, and rows without one were averaged into other points."""
    for readings in recorded.readings.values():
        if readings.adapter != "points":
            continue
        labels = [point["group"] for point in readings.points if point.get("group")]
        blank = [point for point in readings.points if not point.get("group")]
        counts = [len(cells["observations"]) for point in blank for cells in point["inputs"].values()]
        heads_blocks = len(labels) > 1 and len(labels) == len(set(labels)) and bool(readings.points[0].get("group"))
        has_merged_rows = len(readings.rows) > len(readings.points) and max(counts, default=0) > 1
        if heads_blocks and has_merged_rows:
            return True
    return False


def _blank_group_points(recorded: Record, recomputed: Record) -> Iterator[str]:
    if recorded.series is None:
        return
    places = ", ".join(f"{point.at:g}" for point in recorded.series.points if not point.group)
    yield (
        f"Its points at {places} {recorded.series.at_unit} have no group, and are means over the rows of several "
        "groups. Verify it with --raw for the corrected points."
    )


CORRECTIONS = [
    Correction(
        fault="did not merge a point's components with those of its input by their names",
        releases=("0.1.0", "0.2.0"),
        touches=_overlays_components,
        alters=ALL_FIGURES,
    ),
    Correction(
        fault="let the unit of a point change the meaning of its input's other keys",
        releases=("0.1.0", "0.2.0"),
        touches=_changed_a_meaning,
        alters=ALL_FIGURES,
        certain=False,
    ),
    Correction(
        fault="kept a point's input in the unit of its cell, which changes no result",
        releases=("0.1.0", "0.2.0"),
        touches=_differs_only_in_units,
        alters=_FIGURES_IN_AN_INPUTS_UNIT,
    ),
    Correction(
        fault="averaged the rows below a group's label with those of other groups",
        releases=("0.2.0",),
        touches=_merged_blank_groups,
        restates=_blank_group_points,
    ),
]
