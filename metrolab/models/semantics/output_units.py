"""A node expressed in a unit, as a result or as a model's argument: converted, doubted or refused by its meaning."""

import math
from dataclasses import dataclass

from metrolab.errors import InputError
from metrolab.models.graph import Estimates, Node
from metrolab.models.operations import elementary
from metrolab.models.semantics import temperature
from metrolab.models.semantics.meaning import Meaning, Meanings, Scaling, by_hand, goes_by_the_turn, marked
from metrolab.quantities.units import Unit, parse_unit
from metrolab.wording import Finding, finding


@dataclass(frozen=True)
class Expressed:
    node: Node
    unit: Unit  # Δ°C where °C was asked for and the node is a difference
    period: float | None
    findings: tuple[Finding, ...]


def as_result(node: Node, unit: Unit, meanings: Meanings, estimate: Estimates) -> Expressed:
    meaning = meanings[node]
    scaling, size = meaning.scaling, math.log(unit.scale)
    is_ratio = not unit.dimension or any(not word.dimension for word, _ in unit.factors)
    as_typed = scaling.units - size
    counting_turns = as_typed - math.log(math.tau) * (scaling.turns - unit.turns)
    twice = by_hand(scaling, as_typed, counting_turns, *([-size] if is_ratio else []))
    node, turning = _in_turns(node, meaning, unit)
    unit, scale = _on_its_scale(node, meaning, unit, estimate)
    findings = (*meaning.doubts, *(twice or turning), *scale, *_as_level(meaning, unit))
    return Expressed(node, unit, meaning.period if not scaling.turns - unit.turns or unit.turns else None, findings)


def as_argument(node: Node, unit: Unit, meanings: Meanings) -> Node:
    meaning = meanings[node]
    converted, doubts = _in_turns(node, meaning, unit)
    doubts += by_hand(meaning.scaling) + _as_level(meaning, unit)
    if sums := meaning.temperatures:
        doubts += sums.as_kelvins(is_result=True)
        if unit.is_difference and sums.count == 1 and sums.names:
            raise InputError("it is a difference, but is given as a temperature. Give it in K.")
    return marked(converted, meanings[converted].doubting(doubts)) if doubts else converted


def _in_turns(node: Node, meaning: Meaning, unit: Unit) -> tuple[Node, list[Finding]]:
    """SI counts a turn as 2π. That suits a torque or a radius, but a volume or a time goes by the turn."""
    scaling, history = meaning.scaling, meaning.history
    excess = scaling.angle - unit.radians - unit.turns
    by_the_turn = "lever" not in history or (goes_by_the_turn(unit) and set(unit.dimension) - {"[time]"})
    if "mixed" in history and by_the_turn:
        raise InputError(
            "it adds turns, such as rpm, to a quantity without an angle, such as 1/min. Give both in rpm, or both in "
            "1/min."
        )
    if not scaling.turns and not unit.turns:
        in_hertz = any(word.name == "hertz" for word, _ in unit.factors)
        crosses = excess and not scaling.pi and (in_hertz if scaling.radians else scaling.hertz == 1 == unit.radians)
        return node, [finding("radians-as-hertz")] if crosses and "lever" not in history else []
    if not excess:
        return node, [finding("turns-twice")] if scaling.pi and scaling.turns and "lever" not in history else []
    if scaling.pi == -excess:  # the equation has seen to it
        return node, []
    if by_the_turn and excess == scaling.turns - unit.turns:
        turns = Node(constant=math.tau**excess, meaning=Meaning(Scaling(turns=excess)))
        return elementary("divide", node, turns), [finding("turns-counted")]
    if scaling.pi * scaling.turns > 0:
        return node, [finding("turns-twice")]
    return node, [] if "torque" in history else [finding("turns-or-radians")]


def _on_its_scale(node: Node, meaning: Meaning, unit: Unit, estimate: Estimates) -> tuple[Unit, list[Finding]]:
    sums = meaning.temperatures
    if sums and unit.is_difference and sums.count == 1 and sums.names:
        raise InputError("it is a temperature, not a difference of two. Give its unit as degC or K.")
    if not unit.offset:
        return unit, sums.as_kelvins(is_result=unit.dimension == parse_unit("K").dimension) if sums else []
    if sums is None:
        if (kelvins := estimate(node)) < temperature.COLDEST_READING:
            raise InputError(
                f"it is {kelvins:.6g} K, which may be a temperature or a difference. Give its unit as K, or as "
                f"{unit.difference.text}; or add '0 {unit.spelling}' in its equation if it counts from there."
            )
        return unit, [finding("taken-as-temperature", difference=unit.difference.text)]
    if sums.count not in (0, 1) and len(sums.terms) > 1:
        raise sums.refusal()
    return unit.difference if sums.count == 0 else unit, []


def _as_level(meaning: Meaning, unit: Unit) -> list[Finding]:
    decibels, references = meaning.scaling.decibels, {key: round(n, 9) for key, n in meaning.references.items()}
    if not unit.level:
        unconverted = decibels == 1 and not meaning.scaling.bare and unit.factors and not unit.dimension
        if unconverted:
            raise InputError(f"it is a level, not a ratio in {unit.text}. Convert it, as in 10**(L/10), or show dB.")
        return []
    if not decibels and meaning.history & {"unit", "logarithm"} == {"unit"}:
        raise InputError(f"it is a ratio, not a level in {unit.text}. Convert it, as in 10*log10(P/P0).")
    left = {key: count for key, count in references.items() if count}
    if references and left != ({} if unit.level == "dB" else {unit.level: 1}):
        sum_of = " and ".join(f"{count:g} in {key}" for key, count in left.items())
        cause = f"its levels add up to {sum_of}" if left else "it is a difference of levels"
        raise InputError(
            f"{cause}, which is not one level in {unit.text}. Give gains, corrections and differences in dB; to add "
            "powers, convert each with 10**(L/10)."
        )
    return []
