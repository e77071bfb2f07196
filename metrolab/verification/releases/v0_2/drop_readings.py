"""What the drop method got wrong where an equation or groups stood between it and the readings."""

import re
from collections.abc import Iterator

from metrolab.records.record import Record
from metrolab.records.schema import as_table
from metrolab.verification.corrections.correction import Correction

_TEMPERATURE_LIMIT = re.compile(r"± ?([\d.e+]+) °C")
_ALLOWED_LIMIT = 0.5  # in K (ISO 9101, 6.1.2)


def _temperature_limit(record: Record) -> float:
    """Return the widest limit of the temperature that a record lists as a departure, or else that of the standard."""
    matches = [_TEMPERATURE_LIMIT.search(text) for text in record.departures]
    return max((float(match[1]) for match in matches if match), default=_ALLOWED_LIMIT)


def _hides_temperatures(recorded: Record, recomputed: Record) -> bool:
    budget = recorded.budget
    is_grouped = "T" in budget.inputs and bool(as_table(budget.inputs["T"]).groups)
    is_indirect = budget.method == "drop-volume" and ("T" in budget.equations or is_grouped)
    return is_indirect and _temperature_limit(recomputed) > _temperature_limit(recorded)


def _missed_departure(recorded: Record, recomputed: Record) -> Iterator[str]:
    yield (
        f"It has the temperature held to ±{_temperature_limit(recorded):g} °C. "
        f"It was held to ±{_temperature_limit(recomputed):g} °C, which departs from ISO 9101."
    )


def _has_volume_by_equation(recorded: Record, recomputed: Record) -> bool:
    return recorded.budget.method == "drop-volume" and "volume" in recorded.budget.equations


def _single_drops(record: Record) -> list[list[str]]:
    grids = [section.grid for section in record.sections if section.grid and section.grid.columns[0] == "Drop"]
    return [row for grid in grids for row in grid.rows]


def _misstates_drops(recorded: Record, recomputed: Record) -> bool:
    return _has_volume_by_equation(recorded, recomputed) and _single_drops(recorded) != _single_drops(recomputed)


CORRECTIONS = [
    Correction(
        fault="did not hold the readings behind an equation or in groups to the drop method's limits of temperature",
        releases=("0.1.0", "0.2.0"),
        touches=_hides_temperatures,
        alters=("departures",),
        restates=_missed_departure,
    ),
    Correction(
        fault="listed the volumes of single drops in proportion to their readings, whatever the equation",
        releases=("0.1.0", "0.2.0"),
        touches=_misstates_drops,
        alters=("sections",),
    ),
]
