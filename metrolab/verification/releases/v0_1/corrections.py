"""The wrong results that only release 0.1.0 gave, and how to recognise the records that they touch."""

import math
import re
from collections.abc import Sequence

from metrolab.quantities.unit_format import label
from metrolab.quantities.units import parse_unit
from metrolab.records import migrations
from metrolab.records.record import Conformity, Record, Result
from metrolab.verification.corrections.correction import (
    ALL_FIGURES,
    DERIVED_FIGURES,
    Correction,
    budget_contains,
)

# Patterns in the texts of a budget.
UNIT_OF_TURNS = r"\b(rpm|rps|revolutions?(_per_\w+)?|turns?|cycles?|circles?)\b"
_MISREAD_UNIT = r"\b(degrees? [CF]|amps)\b"
_BRACKETS_AFTER_THOUSANDS = r"\d[,.'’ \u2009\u202f]\d{3}[.,]?\d*\(\d"
_VALUE_WITH_UNCERTAINTY = r"\d\(|±|\+/?-"
_TEMPERATURE_SCALE = r"deg ?[CF]|°[CF]"
_UNIT_OF_ANGLE = r"°|[mµu]?rad(ians?)?|deg(rees?)?|gon"


def _judges_a_series(recorded: Record, recomputed: Record) -> bool:
    return bool(recorded.series and recorded.budget.specification)


def _has_static_value_without_time(recorded: Record, recomputed: Record) -> bool:
    if recorded.series is None or recomputed.series is None:
        return False
    return recorded.series.plateau is not None and not recomputed.series.against_time


def _monte_carlo_rejects_U(recorded: Record, recomputed: Record) -> bool:
    return any(result.monte_carlo and result.monte_carlo.rejects_gum for result in recomputed.results.values())


def _lies_on_a_limit(recorded: Record, recomputed: Record) -> bool:
    for result in recorded.results.values():
        if result.conformity is None:
            continue
        terms = [abs((row.estimate or 0) * (row.sensitivity or 0)) for row in result.budget]
        largest_term = max([abs(result.value), *terms])
        rounding_error = 1e-12 * largest_term + 1e-9 * result.u
        if any(abs(result.value - limit) <= rounding_error for limit in _decision_limits(result.conformity)):
            return True
    return False


def _decision_limits(conformity: Conformity) -> list[float]:
    """Return each value at which the verdict can change."""
    limits: list[float] = []
    for limit, guard_band in zip((conformity.lower, conformity.upper), conformity.guard_band, strict=True):
        if limit is not None:
            limits += [limit - guard_band, limit, limit + guard_band]
    return limits


def _drew_normal_for_t(recorded: Record, recomputed: Record) -> bool:
    return migrations.as_evaluated(recorded) != migrations.with_its_options(recorded)


def _has_angles_that_wrap(recorded: Record, recomputed: Record) -> bool:
    uses_atan2 = "atan2" in " ".join(recorded.model.equations)
    for result in recorded.results.values():
        if not _is_angle(result.unit):
            continue
        if _spans_half_a_turn(_compared_angles(result), result.unit):
            return True
        half_turn = math.pi / parse_unit(result.unit).scale
        if uses_atan2 and abs(result.value) + 3 * result.U > half_turn:
            return True
    for input_quantity in recorded.inputs.values():
        if _is_angle(input_quantity.unit) and _spans_half_a_turn(input_quantity.observations, input_quantity.unit):
            return True
    return False


def _is_angle(unit: str) -> bool:
    return re.fullmatch(_UNIT_OF_ANGLE, label(unit)) is not None


def _compared_angles(result: Result) -> list[float]:
    """Return the result's value, with the ends of its Monte Carlo interval, its limits and its reference value."""
    angles = [result.value]
    if result.monte_carlo:
        angles += result.monte_carlo.symmetric
    if result.conformity:
        angles += [limit for limit in (result.conformity.lower, result.conformity.upper) if limit is not None]
    if result.comparison:
        angles.append(result.comparison.reference)
    return angles


def _spans_half_a_turn(angles: Sequence[float], unit: str) -> bool:
    if len(angles) < 2:
        return False
    return (max(angles) - min(angles)) * parse_unit(unit).scale > math.pi


def _point_replaces_an_uncertainty(recorded: Record, recomputed: Record) -> bool:
    """Return whether a point of the series restates an input that is written with its u, as in "2.00(5) m"."""
    if not isinstance(recorded.budget.series, list):
        return False
    for point in recorded.budget.series:
        for name in point.inputs:
            if re.search(_VALUE_WITH_UNCERTAINTY, str(recorded.budget.inputs.get(name, ""))):
                return True
    return False


def _combines_temperatures(recorded: Record, recomputed: Record) -> bool:
    """Return whether an equation has more than one term on the Celsius or the Fahrenheit scale."""
    temperatures = {name for name, input_quantity in recorded.inputs.items() if parse_unit(input_quantity.unit).offset}
    for equation in recorded.budget.equations.values():
        inputs = temperatures.intersection(re.findall(r"\w+", equation))
        constants = re.findall(_TEMPERATURE_SCALE, equation)
        if len(inputs) + len(constants) > 1:
            return True
    return False


def _has_python_model(recorded: Record, recomputed: Record) -> bool:
    return recorded.model.python is not None


CORRECTIONS = [
    Correction(
        fault="judged only the last point of a series",
        releases=("0.1.0",),
        touches=_judges_a_series,
    ),
    Correction(
        fault="gave a static value for a series that is not against time",
        releases=("0.1.0",),
        touches=_has_static_value_without_time,
        alters=(r"series\.plateau$",),
    ),
    Correction(
        fault="rested a decision on a U that Monte Carlo rejects",
        releases=("0.1.0",),
        touches=_monte_carlo_rejects_U,
    ),
    Correction(
        fault="let rounding error decide a result that lies on its limit",
        releases=("0.1.0",),
        touches=_lies_on_a_limit,
        alters=(r"results\..*\.conformity\.(verdict|probability)$", r"results\..*\.monte_carlo\.within_limits$"),
    ),
    Correction(
        fault="drew an input with few degrees of freedom from a normal distribution, not from t",
        releases=("0.1.0",),
        touches=_drew_normal_for_t,
    ),
    Correction(
        fault="averaged angles across the place where they wrap",
        releases=("0.1.0",),
        touches=_has_angles_that_wrap,
        alters=ALL_FIGURES,
    ),
    Correction(
        fault="added a point's uncertainty to the one that it replaces",
        releases=("0.1.0",),
        touches=_point_replaces_an_uncertainty,
        alters=ALL_FIGURES,
        certain=False,
    ),
    Correction(
        fault="misread the digits in brackets after a number with grouped thousands",
        releases=("0.1.0",),
        touches=budget_contains(_BRACKETS_AFTER_THOUSANDS),
        alters=ALL_FIGURES,
        certain=False,
    ),
    Correction(
        fault="counted a turn as 2π",
        releases=("0.1.0",),
        touches=budget_contains(UNIT_OF_TURNS),
        alters=DERIVED_FIGURES,
        certain=False,
    ),
    Correction(
        fault="misread the unit's name",
        releases=("0.1.0",),
        touches=budget_contains(_MISREAD_UNIT),
        alters=ALL_FIGURES,
        certain=False,
    ),
    Correction(
        fault="took a difference of temperatures for a temperature",
        releases=("0.1.0",),
        touches=_combines_temperatures,
        alters=DERIVED_FIGURES,
        certain=False,
    ),
    Correction(
        fault="could trace a Python model otherwise than it runs",
        releases=("0.1.0",),
        touches=_has_python_model,
        alters=(*DERIVED_FIGURES, r"model\.differentiation"),
        certain=False,
    ),
]
