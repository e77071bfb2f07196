"""The meaning of each node of the graph, which its number in SI units no longer shows.

The meaning says whether a value is a temperature or a difference, an angle or a count of turns, or a level in dB, and
by which bare numbers it has been multiplied. It is derived alike for equations and for traced Python models.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from metrolab.errors import InputError
from metrolab.models.graph import Node, Operation, in_order
from metrolab.models.semantics import temperature
from metrolab.models.semantics.angles import is_angle, power_of_pi
from metrolab.models.semantics.history import History, history_of_unit
from metrolab.models.semantics.scaling import Scaling, conversion_findings, same_factor
from metrolab.models.semantics.temperature import TemperatureSum
from metrolab.quantities.units import Unit, parse_unit
from metrolab.wording import Finding, finding

_FIXED_POWERS = {"square": 2, "sqrt": 1 / 2, "cbrt": 1 / 3}
_KEEPING_THE_KIND = ("absolute", "minimum", "maximum", "hypot", "unchanged")
_TRIGONOMETRIC = ("sin", "cos", "tan")
_INVERSE_TRIGONOMETRIC = ("arcsin", "arccos", "arctan", "arctan2")
_LOGARITHMS = ("log", "log2", "log10", "log1p")
_UNCHANGED = Operation("unchanged", lambda x: x + 0.0, partials=(lambda x: 1.0,))

# A larger number that is added to a ratio, as in 100 - w, was probably meant in the ratio's unit.
_LARGEST_ADDED_TO_A_RATIO = 4


@dataclass(frozen=True)
class Meaning:
    """What is known of a node besides its value and its dimension."""

    scaling: Scaling = field(default_factory=Scaling)
    number: float | None = None  # the value of a constant without a unit
    unit: Unit | None = None  # the unit of the inputs, as long as the node is only a sum of them
    temperatures: TemperatureSum | None = None
    references: Mapping[str, float] = field(default_factory=dict)  # the coefficient of each level, such as dBm
    period: float | None = None  # of an angle that wraps around
    history: History = History.EMPTY
    doubts: tuple[Finding, ...] = ()  # the warnings for any result that depends on the node

    def doubting(self, doubts: Iterable[Finding]) -> "Meaning":
        """Return this meaning with further warnings."""
        return replace(self, doubts=_distinct([*self.doubts, *doubts]))


def _distinct(doubts: Iterable[Finding]) -> tuple[Finding, ...]:
    by_text = {doubt.text: doubt for doubt in doubts}
    return tuple(by_text.values())


def of_quantity(name: str, unit: Unit, si_value: float, is_input: bool = True) -> Meaning:
    """Return the meaning of a quantity that is declared in a unit, as an input or as a constant in an equation."""
    number = None
    if not is_input and not unit.factors:
        number = si_value
    references = {}
    if unit.level and unit.level != "dB":
        references[unit.level] = 1.0
    return Meaning(
        Scaling.of_unit(unit),
        number=number,
        unit=unit,
        temperatures=temperature.of_quantity(name, unit, si_value, is_input),
        references=references,
        history=history_of_unit(unit),
    )


def marked(node: Node, meaning: Meaning) -> Node:
    """Return a node with the same value and this meaning, whatever the value was calculated from."""
    if node.name is None:
        return replace(node, meaning=meaning)
    # An input must stay one node, so it is wrapped and not copied.
    return Node(_UNCHANGED, (node,), meaning=meaning)


class Meanings(dict[Node, Meaning]):
    """The meanings of nodes, which are derived when they are looked up.

    Looking up a node that can have no meaning, such as a ratio added to a level, raises an InputError.
    """

    def __contains__(self, node: object) -> bool:
        return getattr(node, "meaning", None) is not None or super().__contains__(node)

    def __missing__(self, result: Node) -> Meaning:
        if isinstance(result.meaning, Meaning):
            return result.meaning
        for node in in_order([result], known=self):
            self[node] = _of_node(node, [self[argument] for argument in node.arguments])
        return self[result]


def _of_node(node: Node, arguments: list[Meaning]) -> Meaning:
    if node.constant is not None:
        return _of_bare_number(node.constant)
    if node.operation is None:
        return Meaning()

    meaning = _of_operation(node.operation, arguments)
    subtracts_inputs = node.operation.name == "subtract" and all(argument.name for argument in node.arguments)
    if subtracts_inputs and meaning.temperatures is None:
        meaning = replace(meaning, temperatures=TemperatureSum())  # If the inputs are in K, this is a difference.

    history = meaning.history
    doubts: list[Finding] = []
    for argument in arguments:
        history |= argument.history
        doubts.extend(argument.doubts)
    doubts.extend(meaning.doubts)
    return replace(meaning, history=history, doubts=_distinct(doubts))


def _of_bare_number(number: float) -> Meaning:
    if number == 0:
        return Meaning(number=number)
    return Meaning(Scaling(pi=power_of_pi(number), log_numbers=math.log(abs(number))), number=number)


def _of_operation(operation: Operation, arguments: list[Meaning]) -> Meaning:
    if not operation.partials:
        return Meaning()  # Nothing is known of the inside of a black box.
    first = arguments[0]
    last = arguments[-1]
    match operation.name:
        case "add":
            return _of_sum(first, last, sign=1)
        case "subtract":
            return _of_sum(first, last, sign=-1)
        case "multiply":
            return _of_product(first, last, power=1)
        case "divide":
            return _of_product(first, last, power=-1)
        case "negative":
            return _times_number(first, -1, first.scaling)
        case "power" if last.number is not None:
            return _of_power(first, last.number)
        case name if name in _FIXED_POWERS:
            return _of_power(first, _FIXED_POWERS[name])
        case name if name in _KEEPING_THE_KIND:
            return _in_common(first, last)
    return _of_function(operation.name, arguments)


def _times_number(meaning: Meaning, factor: float, scaling: Scaling) -> Meaning:
    """Return the meaning of a quantity times a bare number. `scaling` is that of the product."""
    references = {level: coefficient * factor for level, coefficient in meaning.references.items()}
    product = Meaning(scaling, unit=meaning.unit, references=references)
    if meaning.number is not None:
        product = replace(product, number=meaning.number * factor)
    if meaning.temperatures is not None:
        product = replace(product, temperatures=meaning.temperatures.times(factor))
    if meaning.period is not None:
        product = replace(product, period=meaning.period * abs(factor))
    return product


def _of_product(first: Meaning, second: Meaning, power: int) -> Meaning:
    """Return the meaning of a product if `power` is 1, and of a quotient if it is −1."""
    scaling = first.scaling.times(second.scaling, power)
    if second.number and power == 1:
        return _times_number(first, second.number, scaling)
    if second.number:
        return _times_number(first, 1 / second.number, scaling)
    if first.number and power == 1:
        return _times_number(second, first.number, scaling)

    sums = [factor.temperatures for factor in (first, second) if factor.temperatures]
    doubts: list[Finding] = []
    for temperatures in sums:
        doubts.extend(temperatures.findings_in_product())
    is_scaled_difference = len(sums) == 1 and sums[0].count == 0
    if is_scaled_difference:
        return Meaning(scaling, temperatures=TemperatureSum(), doubts=tuple(doubts))
    return Meaning(scaling, doubts=tuple(doubts))


def _of_power(base: Meaning, exponent: float) -> Meaning:
    return Meaning(Scaling().times(base.scaling, exponent), doubts=tuple(_temperature_findings(base)))


def _of_sum(first: Meaning, second: Meaning, sign: int) -> Meaning:
    """Return the meaning of a sum if `sign` is 1, and of a difference if it is −1."""
    second = _times_number(second, sign, second.scaling)
    if first.number is not None and second.number is not None:
        return Meaning(number=first.number + second.number)
    if second.number is not None:
        return _plus_number(first, second.number)
    if first.number is not None:
        return _plus_number(second, first.number)

    _refuse_ratio_added_to_level(first.scaling, second.scaling)
    _refuse_ratio_added_to_level(second.scaling, first.scaling)
    references = dict(first.references)
    for level, coefficient in second.references.items():
        references[level] = references.get(level, 0) + coefficient
    return replace(
        _in_common(first, second),
        temperatures=_added_temperatures(first.temperatures, second.temperatures),
        references=references,
        period=_common_period(first.period, second.period),
    )


def _refuse_ratio_added_to_level(level: Scaling, other: Scaling) -> None:
    is_unconverted_ratio = other.log_ratios != 0 and other.decibels + other.log_numbers == 0
    if level.decibels == 1 and is_unconverted_ratio:
        raise InputError("it adds a ratio to a level in dB. Convert the ratio, as in 10*log10(1 + x).")


def _added_temperatures(first: TemperatureSum | None, second: TemperatureSum | None) -> TemperatureSum | None:
    if first is None and second is None:
        return None
    return (first or TemperatureSum()).plus(second or TemperatureSum())


def _plus_number(quantity: Meaning, number: float) -> Meaning:
    """Return the meaning of a quantity plus a bare number."""
    unit = quantity.unit
    doubts = conversion_findings(quantity.scaling)
    is_unscaled = same_factor(quantity.scaling.log_numbers, 0)
    if unit and is_unscaled and _is_meant_in_unit(number, unit):
        doubts.append(finding("bare-number-added", number=abs(number), unit=unit.text))

    temperatures = quantity.temperatures
    if temperatures is None and abs(number) >= temperature.COLDEST_READING:
        temperatures = TemperatureSum()
    if temperatures is not None:
        temperatures = temperatures.plus_number(number)

    scaling = quantity.scaling
    if unit is None or not is_angle(unit):
        scaling = replace(scaling, log_units=0, log_ratios=0)  # 1 − w is a pure number, whatever the unit of w.
    return replace(quantity, scaling=scaling, temperatures=temperatures, doubts=tuple(doubts))


def _is_meant_in_unit(number: float, unit: Unit) -> bool:
    """Return whether a bare number that is added to a quantity looks as if it were in that quantity's unit."""
    if unit.dimension or number == 0:
        return False
    if not is_angle(unit):
        return unit.scale < 1 and abs(number) > _LARGEST_ADDED_TO_A_RATIO
    if power_of_pi(number) != 0:
        return False
    return unit.scale != 1 or abs(number) > math.tau


def _common_period(first: float | None, second: float | None) -> float | None:
    """Return the period of a sum of two angles, or None if it has none."""
    if not first or not second:
        return first or second
    shorter, longer = sorted((first, second))
    if math.isclose(longer / shorter, round(longer / shorter)):
        return shorter
    return None


def _in_common(first: Meaning, second: Meaning) -> Meaning:
    """Return what two quantities of one kind have in common, which holds for their sum or the larger of them."""
    if second.number is not None:
        return replace(first, number=None, period=None)
    if first.number is not None:
        return replace(second, number=None, period=None)

    doubts = []
    if not same_factor(first.scaling.log_numbers, second.scaling.log_numbers):
        doubts = conversion_findings(first.scaling) + conversion_findings(second.scaling)
    return Meaning(
        first.scaling.in_common_with(second.scaling),
        unit=_common_unit(first.unit, second.unit),
        temperatures=_common_temperatures(first.temperatures, second.temperatures),
        references=first.references,
        history=History.MIXED_TURNS if first.scaling.mixes_turns_with(second.scaling) else History.EMPTY,
        doubts=tuple(doubts),
    )


def _common_unit(first: Unit | None, second: Unit | None) -> Unit | None:
    if first is None or second is None:
        return None
    if first.scale == 1 and second.scale != 1:
        return None
    return first


def _common_temperatures(first: TemperatureSum | None, second: TemperatureSum | None) -> TemperatureSum | None:
    if first and second and first.count == second.count:
        return first
    return None


def _of_function(name: str, arguments: list[Meaning]) -> Meaning:
    """Return the meaning of a function of pure numbers, such as a sine or a logarithm."""
    doubts = []
    for argument in arguments:
        doubts += _temperature_findings(argument)
        doubts += conversion_findings(argument.scaling)
    if name in _TRIGONOMETRIC and arguments[0].scaling.counts_turns_twice:
        doubts.append(finding("turns-twice"))

    meaning = Meaning(doubts=tuple(doubts))
    if name in _INVERSE_TRIGONOMETRIC:
        meaning = replace(meaning, scaling=Scaling(radians=1), unit=parse_unit("rad"))
    if name == "arctan2":
        meaning = replace(meaning, period=math.tau)
    if name in _LOGARITHMS:
        meaning = replace(meaning, history=History.LOGARITHM)
    return meaning


def _temperature_findings(meaning: Meaning) -> list[Finding]:
    if meaning.temperatures is None:
        return []
    return meaning.temperatures.findings_in_kelvins()
