"""Percentages and limits that release 0.2.0 took of the wrong quantity."""

import re
from collections.abc import Iterator

from metrolab.quantities import own_units
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.record import Record, Result
from metrolab.records.schema import specifications
from metrolab.reporting import contents
from metrolab.verification.corrections.correction import DECISIONS, Correction, budget_contains

_RELATIVE_U = (r".*\.stated\.U_relative$", r".*\.statement$")
_BARE_RATIO = re.compile(r"(%|percent|‰|permille|ppm|ppb)\)? *$")


def _results(record: Record) -> Iterator[tuple[Result, Unit]]:
    """Yield each result of the record and of its points, with its unit."""
    results = list(record.results.values())
    for point in contents.points(record):
        results += point.results.values()
    with own_units.declared(record.budget.units):
        units = [parse_unit(result.unit) for result in results]
    yield from zip(results, units, strict=True)


def _limit_texts(record: Record) -> list[str]:
    """Return the limits and tolerances that the budget and its points give as text."""
    tables = specifications(record.budget)
    limits = [getattr(table, key) for table in tables for key in ("lower", "upper", "tolerance")]
    if isinstance(record.budget.series, list):
        limits += [getattr(point, key) for point in record.budget.series for key in ("lower", "upper", "tolerance")]
    return [limit for limit in limits if isinstance(limit, str)]


def _took_percentage_as_amount(recorded: Record, recomputed: Record) -> bool:
    is_now_relative = any(
        "limits" in result.percentages and not unit.dimension for result, unit in _results(recomputed)
    )
    limits_are_in_a_file = not isinstance(recorded.budget.series, list)
    return is_now_relative and (limits_are_in_a_file or any(map(_BARE_RATIO.search, _limit_texts(recorded))))


def _took_percentage_of_zero(recorded: Record, recomputed: Record) -> bool:
    has_nominal = any(table.nominal is not None for table in specifications(recorded.budget))
    bases = [base for result, _ in _results(recomputed) for base in result.percentages.get("limits", [])]
    names_its_base = any(table.of for table in specifications(recorded.budget))
    return has_nominal and not names_its_base and any(base.base != "nominal" for base in bases)


def _named_a_celsius_quantity(recorded: Record, recomputed: Record) -> bool:
    names = [text.strip(" +-−±()") for text in _limit_texts(recorded)]
    names += [table.of for table in specifications(recorded.budget) if table.of]
    with own_units.declared(recorded.budget.units):
        on_a_scale = {name for name, quantity in recorded.inputs.items() if parse_unit(quantity.unit).offset}
    in_kelvin = {name for name, intermediate in recorded.intermediates.items() if intermediate.unit == "K"}
    has_scale = bool(on_a_scale) or budget_contains("deg ?[CF]|°[CF]")(recorded, recomputed)
    return has_scale and any(name in on_a_scale | in_kelvin for name in names)


def _has_relative_U_of_a_level(recorded: Record, recomputed: Record) -> bool:
    has_level = any(unit.level for _, unit in _results(recorded))
    return recorded.budget.certificate.relative_uncertainty and has_level


def _took_percentage_of_the_point(recorded: Record, recomputed: Record) -> bool:
    if recorded.series is None:
        return False
    with own_units.declared(recorded.budget.units):
        dimension = parse_unit(recorded.series.at_unit).dimension
    return any(
        result.role and result.percentages and unit.dimension == dimension for result, unit in _results(recomputed)
    )


CORRECTIONS = [
    Correction(
        fault="took a percentage of a method's result of the point of the series",
        releases=("0.2.0",),
        touches=_took_percentage_of_the_point,
        alters=(*_RELATIVE_U, *DECISIONS, r".*\.(U|cmc|E_n)$", r".*\.interval\b"),
    ),
    Correction(
        fault="took a tolerance in per cent on a ratio or an angle as an amount, and not as a part of the reading",
        releases=("0.2.0",),
        touches=_took_percentage_as_amount,
        alters=DECISIONS,
    ),
    Correction(
        fault="took the percentage in a tolerance of a nominal value of zero, and not of the reading",
        releases=("0.2.0",),
        touches=_took_percentage_of_zero,
        alters=DECISIONS,
    ),
    Correction(
        fault="counted a quantity in °C that a specification names from absolute zero",
        releases=("0.2.0",),
        touches=_named_a_celsius_quantity,
        alters=DECISIONS,
    ),
    Correction(
        fault="stated U as a part of a level in decibels, whose zero is arbitrary",
        releases=("0.2.0",),
        touches=_has_relative_U_of_a_level,
        alters=_RELATIVE_U,
    ),
]
