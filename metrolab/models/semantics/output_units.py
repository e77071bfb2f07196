"""Expressing a node in a unit, as a result or as a model's argument.

Depending on its meaning, the node is taken as it is, converted, warned of or refused.
"""

import math
from dataclasses import dataclass

from metrolab.errors import InputError
from metrolab.models.graph import Estimates, Node
from metrolab.models.operations import elementary
from metrolab.models.semantics import temperature
from metrolab.models.semantics.history import History, goes_by_the_turn
from metrolab.models.semantics.meaning import Meaning, Meanings, marked
from metrolab.models.semantics.scaling import Scaling, conversion_findings
from metrolab.quantities.units import Unit
from metrolab.wording import Finding, finding


@dataclass(frozen=True)
class Expressed:
    """A result, ready to be shown in its unit."""

    node: Node
    unit: Unit  # It carries the result's kind, and is Δ°C where °C was asked for and the result is a difference.
    period: float | None  # of an angle that wraps around
    findings: tuple[Finding, ...]


def as_result(node: Node, unit: Unit, meanings: Meanings, estimate: Estimates, is_deviation: bool = False) -> Expressed:
    """Express a node as a result in this unit, or raise an InputError if its meaning does not allow that.

    `is_deviation` says that the budget declares the result as an error or a correction, which makes it a difference.
    """
    meaning = meanings[node]
    repeated_conversions = conversion_findings(meaning.scaling, *_log_conversions(meaning.scaling, unit))
    node, turn_findings = _convert_turns(node, meaning, unit)
    if is_deviation and temperature.has_temperature_dimension(unit):
        temperature_findings = _deviation_findings(meaning, estimate(node))
        unit = unit.difference
    else:
        unit, temperature_findings = _temperature_unit(node, meaning, unit, estimate)
    if unit.is_like_kelvin and not unit.is_difference:
        unit = _with_kelvin_kind(unit, meaning, estimate(node))
    _check_level(meaning, unit)

    # A conversion by hand also explains whatever is doubtful about the turns.
    findings = (*meaning.doubts, *(repeated_conversions or turn_findings), *temperature_findings)
    period = meaning.period
    if meaning.scaling.turns and not unit.turns:
        period = None
    return Expressed(node=node, unit=unit, period=period, findings=findings)


def as_argument(node: Node, unit: Unit, meanings: Meanings) -> Node:
    """Return the node to pass to a function that declares this unit. It carries any warnings in its meaning."""
    meaning = meanings[node]
    converted, findings = _convert_turns(node, meaning, unit)
    findings += conversion_findings(meaning.scaling)
    _check_level(meaning, unit)
    if meaning.temperatures:
        findings += meaning.temperatures.findings_in_kelvins(is_result=True)
        if unit.is_difference and meaning.temperatures.is_scale_reading:
            raise InputError("it is a difference, but is given as a temperature. Give it in K.")
    if not findings:
        return converted
    return marked(converted, meanings[converted].doubting(findings))


def _log_conversions(scaling: Scaling, unit: Unit) -> list[float]:
    """Return the logarithms of the factors with which someone might convert a result to this unit by hand."""
    log_size = math.log(unit.scale)
    from_input_units = scaling.log_units - log_size
    with_a_turn_as_one = from_input_units - math.log(math.tau) * (scaling.turns - unit.turns)
    conversions = [from_input_units, with_a_turn_as_one]
    has_ratio = not unit.dimension or any(not word.dimension for word, _ in unit.factors)
    if has_ratio:
        conversions.append(-log_size)  # as in a factor of 100 for a result in %
    return conversions


def _convert_turns(node: Node, meaning: Meaning, unit: Unit) -> tuple[Node, list[Finding]]:
    """Return the node with each turn counted as one where that is evidently meant, and the findings about turns.

    In SI units a turn is 2π. That suits a torque or a radius, but a volume or a time goes by the turn.
    """
    scaling = meaning.scaling
    has_lever = History.LEVER in meaning.history
    unit_is_counted = goes_by_the_turn(unit) and any(base != "[time]" for base in unit.dimension)
    by_the_turn = unit_is_counted or not has_lever
    if by_the_turn and History.MIXED_TURNS in meaning.history:
        raise InputError(
            "it adds turns, such as rpm, to a quantity without an angle, such as 1/min. Give both in rpm, or both in "
            "1/min."
        )

    excess_angle = scaling.angle - unit.radians - unit.turns
    if not scaling.turns and not unit.turns:
        if excess_angle and not has_lever and _confuses_radians_and_hertz(scaling, unit):
            return node, [finding("radians-as-hertz")]
        return node, []
    if excess_angle == 0:
        if scaling.pi and scaling.turns and not has_lever:
            return node, [finding("turns-twice")]
        return node, []
    if scaling.pi == -excess_angle:  # The equation itself converts the turns.
        return node, []
    if by_the_turn and excess_angle == scaling.turns - unit.turns:
        turn = Node(constant=math.tau**excess_angle, meaning=Meaning(Scaling(turns=excess_angle)))
        return elementary("divide", node, turn), [finding("turns-counted")]
    if scaling.counts_turns_twice:
        return node, [finding("turns-twice")]
    if History.TORQUE in meaning.history:
        return node, []
    return node, [finding("turns-or-radians")]


def _confuses_radians_and_hertz(scaling: Scaling, unit: Unit) -> bool:
    """Return whether rad/s is shown as Hz, or Hz as rad/s, without a factor of π."""
    if scaling.pi:
        return False
    if scaling.radians:
        return any(word.name == "hertz" for word, _ in unit.factors)
    return scaling.hertz == 1 and unit.radians == 1


def _temperature_unit(node: Node, meaning: Meaning, unit: Unit, estimate: Estimates) -> tuple[Unit, list[Finding]]:
    """Return the unit to show a result in, which is Δ°C for a difference in °C, and the findings about temperatures."""
    temperatures = meaning.temperatures
    if temperatures is None:
        if unit.offset:
            return unit, [_taken_as_temperature(estimate(node), unit)]
        return unit, []

    if unit.is_difference and temperatures.is_scale_reading:
        raise InputError("it is a temperature, not a difference of two. Give its unit as degC or K.")
    if not unit.offset:
        findings = temperatures.findings_in_kelvins(is_result=temperature.has_temperature_dimension(unit))
        return unit, findings + temperatures.findings_near_ice_point()
    if temperatures.count == 0:
        return unit.difference, []
    if temperatures.count != 1 and len(temperatures.terms) > 1:
        raise temperatures.refusal()
    return unit, temperatures.findings_near_ice_point()


def _deviation_findings(meaning: Meaning, kelvins: float) -> list[Finding]:
    """Return the findings for an error or a correction of temperature. One that is a temperature is refused."""
    temperatures = meaning.temperatures
    if temperatures is None:
        return []
    if temperatures.is_scale_reading and abs(kelvins) >= temperature.COLDEST_READING:
        raise InputError(
            f"its role makes it a difference, but its equation gives the temperature {kelvins:.6g} K. Give the "
            'inputs that are differences in K or delta_degC, or set role = "value".'
        )
    return temperatures.findings_in_kelvins(is_result=True)


def _with_kelvin_kind(unit: Unit, meaning: Meaning, kelvins: float) -> Unit:
    """Return a unit such as K with the kind of the result, by which a limit in °C is converted to it."""
    temperatures = meaning.temperatures
    if temperatures is not None and temperatures.terms and temperatures.count == 0:
        return unit.difference
    if kelvins < temperature.COLDEST_READING:
        return unit.presumed_difference
    return unit


def _taken_as_temperature(kelvins: float, unit: Unit) -> Finding:
    """Return the warning for a result in °C or °F that may be a difference. A small one is refused."""
    if kelvins < temperature.COLDEST_READING:
        raise InputError(
            f"it is {kelvins:.6g} K, which may be a temperature or a difference. Give its unit as K, or as "
            f"{unit.difference.text}; or add '0 {unit.spelling}' in its equation if it counts from there."
        )
    return finding("taken-as-temperature", difference=unit.difference.text)


def _check_level(meaning: Meaning, unit: Unit) -> None:
    """Raise an InputError if a level is to be shown as a ratio, a ratio as a level, or a level as another."""
    scaling = meaning.scaling
    if not unit.level:
        is_unconverted_level = scaling.decibels == 1 and scaling.log_numbers == 0
        if is_unconverted_level and unit.factors and not unit.dimension:
            raise InputError(f"it is a level, not a ratio in {unit.text}. Convert it, as in 10**(L/10), or show dB.")
        return
    is_ratio = History.UNIT in meaning.history and History.LOGARITHM not in meaning.history
    if is_ratio and not scaling.decibels:
        raise InputError(f"it is a ratio, not a level in {unit.text}. Convert it, as in 10*log10(P/P0).")
    if meaning.references:
        _check_references(meaning, unit)


def _check_references(meaning: Meaning, unit: Unit) -> None:
    """Raise an InputError unless the levels add up to one level in this unit, or cancel for a result in dB."""
    counts = {level: round(coefficient, 9) for level, coefficient in meaning.references.items()}
    remaining = {level: count for level, count in counts.items() if count != 0}
    expected = {} if unit.level == "dB" else {unit.level: 1}
    if remaining == expected:
        return
    if remaining:
        cause = "its levels add up to " + " and ".join(f"{count:g} in {level}" for level, count in remaining.items())
    else:
        cause = "it is a difference of levels"
    raise InputError(
        f"{cause}, which is not one level in {unit.text}. Give gains, corrections and differences in dB; to add "
        "powers, convert each with 10**(L/10)."
    )
