"""What a number in SI no longer says, followed through the graph.

That is whether it is a temperature or a difference, an angle or a count of turns, a level in dB, and by which bare
numbers it has been multiplied. The graph is the same for equations and for traced Python models, and so is this.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from metrolab.errors import InputError
from metrolab.models.graph import Node, Operation, in_order
from metrolab.models.semantics import temperature
from metrolab.models.semantics.angles import ROUNDED, is_angle, power_of_pi
from metrolab.quantities.units import Unit, parse_unit
from metrolab.wording import Finding, finding

_SUMS = {"add": 1, "subtract": -1}
_PRODUCTS = {"multiply": 1, "divide": -1}
_POWERS = {"square": 2, "sqrt": 1 / 2, "cbrt": 1 / 3}
_CHOICES = ("absolute", "minimum", "maximum", "hypot", "unchanged")
_INVERSE_TRIGONOMETRIC = ("arcsin", "arccos", "arctan", "arctan2")
_LOGARITHMS = ("log", "log2", "log10", "log1p")
_COUNTED = ("", "m^3", "kg", "mol", "kg/m^3")  # what goes by the turn, and never by the radian
_UNCHANGED = Operation("unchanged", lambda x: x + 0.0, (lambda x: 1.0,))


@dataclass(frozen=True)
class Scaling:
    """Of a product. Each is a power, or the logarithm of a factor, so that they add when quantities multiply."""

    radians: float = 0.0
    turns: float = 0.0
    hertz: float = 0.0
    decibels: float = 0.0
    pi: float = 0.0  # among its bare numbers
    bare: float = 0.0  # its bare numbers; NaN for a sum whose terms differ
    units: float = 0.0  # the sizes of its inputs' units; NaN likewise
    ratios: float = 0.0  # the same for those units that have no dimension, such as % and degree

    def times(self, other: "Scaling", power: float = 1) -> "Scaling":
        return Scaling(*(a + power * b for a, b in zip(vars(self).values(), vars(other).values(), strict=True)))

    @property
    def angle(self) -> float:
        return self.radians + self.turns

    def converts(self, log_size: float) -> bool:
        """Whether its bare numbers come to this factor, and that is one between units: 60 or more, either way."""
        return abs(log_size) > 4 and abs(self.bare - log_size) < ROUNDED


@dataclass(frozen=True)
class Meaning:
    scaling: Scaling = Scaling()
    number: float | None = None  # the value of a constant without a unit
    unit: Unit | None = None  # that of its inputs, while it is no more than a sum of them
    temperatures: temperature.Sum | None = None
    references: Mapping[str, float] = field(default_factory=dict)  # the levels such as dBm that it adds up
    period: float | None = None  # of an angle that wraps
    # What has gone into it:
    # "unit", "logarithm", "torque"; "lever", a quantity that may go by the radian; "mixed", turns added to no angle
    history: frozenset[str] = frozenset()
    doubts: tuple[Finding, ...] = ()

    def doubting(self, doubts: Iterable[Finding]) -> "Meaning":
        return replace(self, doubts=_distinct((*self.doubts, *doubts)))


def _distinct(doubts: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple({doubt.text: doubt for doubt in doubts}.values())


def given(name: str, unit: Unit, si_value: float, is_input: bool = True) -> Meaning:
    """Of a quantity that was given in a unit."""
    ratio = math.prod(float(word.scale) ** power for word, power in unit.factors if not word.dimension)
    hertz = sum(power for word, power in unit.factors if word.name == "hertz")
    ratio = ratio if unit.dimension else unit.scale
    scaling = Scaling(unit.radians, unit.turns, hertz, bool(unit.level), 0, 0, math.log(unit.scale), math.log(ratio))
    is_torque = unit.dimension == parse_unit("J").dimension and len(unit.factors) > 1
    history = {"unit": bool(unit.factors), "torque": is_torque, "lever": not goes_by_the_turn(unit)}
    return Meaning(
        scaling,
        number=None if is_input or unit.factors else si_value,
        unit=unit,
        temperatures=temperature.given(name, unit, si_value, is_input),
        references={unit.level: 1.0} if unit.level not in ("", "dB") else {},
        history=frozenset(key for key, holds in history.items() if holds),
    )


def goes_by_the_turn(unit: Unit) -> bool:
    timeless = {base: power for base, power in unit.dimension.items() if base != "[time]"}
    is_stiffness = timeless == {"[mass]": 1} and unit.dimension.get("[time]", 0) < -1
    return not is_stiffness and any(timeless == dict(parse_unit(text).dimension) for text in _COUNTED)


def marked(node: Node, meaning: Meaning) -> Node:
    """The same value with this meaning, whatever it was calculated from."""
    return replace(node, meaning=meaning) if node.name is None else Node(_UNCHANGED, (node,), meaning=meaning)


class Meanings(dict[Node, Meaning]):
    """The meaning of any node. It refuses one that can have none, with the reason."""

    def __contains__(self, node: object) -> bool:
        return getattr(node, "meaning", None) is not None or super().__contains__(node)

    def __missing__(self, result: Node) -> Meaning:
        if isinstance(result.meaning, Meaning):
            return result.meaning
        for node in in_order([result], done=self):
            self[node] = _derived(node, [self[argument] for argument in node.arguments])
        return self[result]


def _derived(node: Node, parts: list[Meaning]) -> Meaning:
    if node.operation is None:
        if node.constant is None:
            return Meaning()
        return Meaning(Scaling(pi=power_of_pi(node.constant), bare=math.log(abs(node.constant) or 1)), node.constant)
    name, first, last = node.operation.name, parts[0], parts[-1]
    if not node.operation.partials:
        meaning = Meaning()
    elif name in _SUMS:
        meaning = _sum(first, last, _SUMS[name])
        if name == "subtract" and not meaning.temperatures and all(term.name for term in node.arguments):
            meaning = replace(meaning, temperatures=temperature.Sum())
    elif name in _PRODUCTS:
        meaning = _product(first, last, _PRODUCTS[name])
    elif name == "negative":
        meaning = _scaled(first, -1, first.scaling)
    elif name in _CHOICES:
        meaning = _choice(first, last)
    elif (power := last.number if name == "power" else _POWERS.get(name)) is not None:
        meaning = Meaning(Scaling().times(first.scaling, power), doubts=tuple(_as_kelvins(first)))
    else:
        meaning = _function(name, parts)
    return replace(
        meaning,
        history=meaning.history.union(*(part.history for part in parts)),
        doubts=_distinct((*(doubt for part in parts for doubt in part.doubts), *meaning.doubts)),
    )


def _scaled(meaning: Meaning, factor: float, scaling: Scaling) -> Meaning:
    return Meaning(
        scaling,
        number=None if meaning.number is None else meaning.number * factor,
        unit=meaning.unit,
        temperatures=meaning.temperatures and meaning.temperatures.times(factor),
        references={level: weight * factor for level, weight in meaning.references.items()},
        period=meaning.period and meaning.period * abs(factor),
    )


def _product(first: Meaning, last: Meaning, power: int) -> Meaning:
    scaling = first.scaling.times(last.scaling, power)
    if last.number:
        return _scaled(first, last.number if power == 1 else 1 / last.number, scaling)
    if first.number and power == 1:
        return _scaled(last, first.number, scaling)
    sums = [part.temperatures for part in (first, last) if part.temperatures]
    is_difference = len(sums) == 1 and sums[0].count == 0
    doubts = tuple(doubt for each in sums for doubt in each.in_product())
    return Meaning(scaling, temperatures=temperature.Sum() if is_difference else None, doubts=doubts)


def _sum(first: Meaning, last: Meaning, sign: int) -> Meaning:
    last = _scaled(last, sign, last.scaling)
    if first.number is not None and last.number is not None:
        return Meaning(number=first.number + last.number)
    for quantity, constant in ((first, last), (last, first)):
        if constant.number is not None:
            return _plus_number(quantity, constant.number)
    for level, other in ((first, last), (last, first)):
        if level.scaling.decibels == 1 and other.scaling.ratios and not other.scaling.decibels + other.scaling.bare:
            raise InputError("it adds a ratio to a level in dB. Convert the ratio, as in 10*log10(1 + x).")
    sums = [part.temperatures or temperature.Sum() for part in (first, last)]
    levels = (*first.references, *last.references)
    return replace(
        _choice(first, last),
        temperatures=sums[0].plus(sums[1]) if first.temperatures or last.temperatures else None,
        references={level: first.references.get(level, 0) + last.references.get(level, 0) for level in levels},
        period=_common_period(first.period, last.period),
    )


def _plus_number(quantity: Meaning, number: float) -> Meaning:
    doubts = list(by_hand(quantity.scaling))
    if (unit := quantity.unit) and not unit.dimension and abs(quantity.scaling.bare) < ROUNDED and number:
        if is_angle(unit):
            mistaken = not power_of_pi(number) and (unit.scale != 1 or abs(number) > math.tau)
        else:
            mistaken = unit.scale < 1 and abs(number) > 4
        if mistaken:
            doubts.append(finding("bare-number-added", number=abs(number), unit=unit.text))
    sums = quantity.temperatures or (temperature.Sum() if abs(number) >= temperature.COLDEST_READING else None)
    scaling = quantity.scaling if is_angle(unit or parse_unit("")) else replace(quantity.scaling, units=0, ratios=0)
    return replace(quantity, scaling=scaling, temperatures=sums and sums.plus_number(number), doubts=tuple(doubts))


def _common_period(first: float | None, last: float | None) -> float | None:
    if not first or not last:
        return first or last
    shorter, longer = sorted((first, last))
    return shorter if math.isclose(longer / shorter, round(longer / shorter)) else None


def _choice(first: Meaning, last: Meaning) -> Meaning:
    """What two like quantities have in common."""
    if first.number is not None or last.number is not None:
        return replace(last if last.number is None else first, number=None, period=None)
    a, b = first.scaling, last.scaling
    scaling = max(a, b, key=lambda each: (abs(each.turns), abs(each.radians), abs(each.decibels)))
    doubts = () if abs(a.bare - b.bare) < ROUNDED else (*by_hand(a), *by_hand(b))
    for key in ("bare", "units", "ratios"):
        if not abs(getattr(a, key) - getattr(b, key)) < ROUNDED:
            scaling = replace(scaling, **{key: math.nan})
    mixed = a.turns != b.turns and a.angle != b.angle and a.angle + a.pi != b.angle + b.pi
    counts = {part.temperatures and part.temperatures.count for part in (first, last)}
    return Meaning(
        scaling,
        unit=first.unit if first.unit and last.unit and (first.unit.scale != 1 or last.unit.scale == 1) else None,
        temperatures=first.temperatures if len(counts) == 1 else None,
        references=first.references,
        history=frozenset(["mixed"] if mixed else []),
        doubts=doubts,
    )


def _function(name: str, parts: list[Meaning]) -> Meaning:
    doubts = [doubt for part in parts for doubt in (*_as_kelvins(part), *by_hand(part.scaling))]
    if name in ("sin", "cos", "tan") and parts[0].scaling.turns * parts[0].scaling.pi > 0:
        doubts.append(finding("turns-twice"))
    return Meaning(
        Scaling(radians=name in _INVERSE_TRIGONOMETRIC),
        unit=parse_unit("rad") if name in _INVERSE_TRIGONOMETRIC else None,
        period=math.tau if name == "arctan2" else None,
        history=frozenset(["logarithm"] if name in _LOGARITHMS else []),
        doubts=tuple(doubts),
    )


def _as_kelvins(meaning: Meaning) -> list[Finding]:
    return meaning.temperatures.as_kelvins() if meaning.temperatures else []


def by_hand(scaling: Scaling, *log_sizes: float) -> list[Finding]:
    """A doubt if its bare numbers do again what its units have done: x/100 of an x in %."""
    for size in (scaling.ratios, *log_sizes):
        if scaling.converts(size):
            if scaling.pi and not scaling.turns:
                return [finding("angle-twice")]
            return [finding("converted-twice", factor=math.exp(abs(size)))]
    return []
