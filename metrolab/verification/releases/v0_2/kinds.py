"""The results that release 0.2.0 got wrong because it lost the kind of a quantity, or mistook a unit."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from msgspec import structs, to_builtins

from metrolab.budgeting.inputs.estimates import with_unwrapped_groups
from metrolab.quantities.definitions import CGS_UNITS
from metrolab.quantities.spellings import tidied
from metrolab.quantities.units import Unit, is_unit, parse_unit
from metrolab.records.record import InputRecord, Record
from metrolab.records.schema import as_table
from metrolab.verification import record_values
from metrolab.verification.corrections.correction import ALL_FIGURES, DECISIONS, DERIVED_FIGURES, Correction

_RELEASES = ("0.1.0", "0.2.0")


def _units(quantities: Mapping[str, Any]) -> list[Unit]:
    """Return the units of a record's inputs or results, except those that the budget itself declares."""
    return [parse_unit(quantity.unit) for quantity in quantities.values() if is_unit(quantity.unit)]


def _has_degrees(table: Any) -> bool:
    texts = [tidied(text) for text in record_values.texts(to_builtins(table))]
    return any("degC" in text or "degF" in text for text in texts)


def _compares_kelvins_with_degrees(recorded: Record, recomputed: Record) -> bool:
    """Return whether a result in K has a specification or a reference value in °C or °F."""
    has_kelvins = any(unit.is_like_kelvin for unit in _units(recorded.results))
    return has_kelvins and _has_degrees([recorded.budget.specification, recorded.budget.reference])


def _has_process_in_degrees(recorded: Record, recomputed: Record) -> bool:
    specifications = recorded.budget.specification
    if not isinstance(specifications, list):
        specifications = [specifications] if specifications else []
    has_difference = any(unit.is_difference for unit in _units(recorded.results))
    return has_difference and _has_degrees([table.process for table in specifications])


def _inputs(record: Record) -> Iterator[tuple[tuple[int, str], InputRecord]]:
    """Yield each input of the record and of its points, with the number of its point and its name."""
    tables = [record.inputs]
    if record.series:
        tables += [point.inputs for point in record.series.points]
    for index, inputs in enumerate(tables):
        for name, input_record in inputs.items():
            yield (index, name), input_record


def _input_moves_by_a_zero(recorded: Record, recomputed: Record) -> bool:
    """Return whether an input of temperature has moved by just the zero of the Celsius or the Fahrenheit scale."""
    zeros = [parse_unit(scale).offset for scale in ("degC", "degF")]
    new_inputs = dict(_inputs(recomputed))
    for place, old in _inputs(recorded):
        if place not in new_inputs or not is_unit(old.unit):
            continue
        unit = parse_unit(old.unit)
        shift = abs(old.value - new_inputs[place].value) * unit.scale
        if unit.dimension == parse_unit("K").dimension and any(math.isclose(shift, zero) for zero in zeros):
            return True
    return False


def _wraps_an_angle(recorded: Record, recomputed: Record) -> bool:
    return any(finding.code == "angle-wrapped" for finding in recomputed.findings)


def _has_groups_across_the_wrap(recorded: Record, recomputed: Record) -> bool:
    entries = list(recorded.budget.inputs.values())
    if isinstance(recorded.budget.series, list):
        for point in recorded.budget.series:
            for name, entry in point.inputs.items():
                table = as_table(entry)
                unit = table.unit or as_table(recorded.budget.inputs.get(name, entry)).unit
                entries.append(structs.replace(table, unit=unit))
    tables = [as_table(entry) for entry in entries]
    return any(with_unwrapped_groups(table) != table for table in tables if table.unit and is_unit(table.unit))


def _cgs_units(quantities: Mapping[str, Any]) -> set[str]:
    return {word.name for unit in _units(quantities) for word, _ in unit.factors if word.name in CGS_UNITS}


def _has_cgs_units(recorded: Record, recomputed: Record) -> bool:
    return bool(_cgs_units(recorded.inputs) | _cgs_units(recorded.results))


def _has_result_in_cgs_units(recorded: Record, recomputed: Record) -> bool:
    return bool(_cgs_units(recorded.results))


def gaussian_misprints(record: Record) -> Iterator[str]:
    """Yield a sentence for each result that a DCC of release 0.2.0 states in the base units of the Gaussian system."""
    for name, result in record.results.items():
        if _cgs_units({name: result}):
            yield (
                f"It states {name} in base units that are not those of the SI for {result.unit}, and so with other "
                f"figures. The result is {result.statement}."
            )


CORRECTIONS = [
    Correction(
        fault="took a limit or a reference value in °C or °F for a temperature, though the result is a difference in K",
        releases=_RELEASES,
        touches=_compares_kelvins_with_degrees,
        alters=(*DECISIONS, r".*\.comparison\b"),
        certain=False,
    ),
    Correction(
        fault="took the mean of a process in °C or °F for a temperature, though the result is a difference",
        releases=_RELEASES,
        touches=_has_process_in_degrees,
        alters=DECISIONS,
    ),
    Correction(
        fault="took a temperature difference for a temperature when it converted it to the unit of its input",
        releases=_RELEASES,
        touches=_input_moves_by_a_zero,
        alters=ALL_FIGURES,
    ),
    Correction(
        fault="did not take the difference of two directions on the circle",
        releases=_RELEASES,
        touches=_wraps_an_angle,
        alters=DERIVED_FIGURES,
    ),
    Correction(
        fault="averaged grouped angles across the end of the circle",
        releases=_RELEASES,
        touches=_has_groups_across_the_wrap,
        alters=ALL_FIGURES,
    ),
    Correction(
        fault="gave units such as the gauss the dimensions of the Gaussian system",
        releases=_RELEASES,
        touches=_has_cgs_units,
        alters=(r"(series\.points\[\d+\]\.)?intermediates",),
    ),
    Correction(
        fault="stated a result such as one in gauss in the base units of the Gaussian system in a DCC",
        releases=_RELEASES,
        touches=_has_result_in_cgs_units,
        alters=(r"(series\.points\[\d+\]\.)?intermediates",),
        # These are the DCC's unrounded figures and their unit, which `misprints.py` recalls.
        misprints=(r"^[-+.e 0-9]*[0-9]{10}[-+.e 0-9]*$", r"^\\\S*\\tothe\{-?[0-9]\.5\}\S*$"),
    ),
]
