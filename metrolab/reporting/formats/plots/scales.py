"""The scale of a plot's axis, and its ticks. Each tick is labelled with its whole value: there is never an offset."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from metrolab.reporting.typesetting import numbers, power_of_ten

FONT_SIZE = 8.5  # in points, as is every length in a plot

Tick = tuple[float, str]  # a value and its label

_MARGIN = 0.05  # on each side of the values, as a part of their range
_LOG_MARGIN = 1.4  # the same, as a factor
_LEAST_RELATIVE_RANGE = 1e-14  # Values that are closer together than this are drawn as equal.
_LEAST_SIZE = 1e-290  # Smaller values are drawn as zero, since their ticks would underflow.
_LEAST_POSITIVE = 1e-300  # A logarithmic scale takes this in place of zero or less.
_FARTHEST = 50.0  # A position is never more than so many lengths of the axis away from its start.
_X_TICK_SPACING = 45  # the usual distance between two ticks
_GAP_BETWEEN_LABELS = 8

_NARROW_CHARACTERS = set(" .,:;'|!()[]/fijlrtI⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_WIDE_CHARACTERS = set("mwMW%Ω…")
_FIRST_EAST_ASIAN_CHARACTER = "\u2e80"


def text_width(text: str) -> float:
    """Estimate the width of a text in any serif font. The estimate errs on the wide side."""
    return FONT_SIZE * sum(map(_width_in_ems, text))


def _width_in_ems(character: str) -> float:
    if character in _NARROW_CHARACTERS:
        return 0.33
    if character in _WIDE_CHARACTERS or character >= _FIRST_EAST_ASIAN_CHARACTER:
        return 0.9
    if character.isupper():
        return 0.7
    return 0.52


@dataclass(frozen=True)
class Scale:
    """A function that maps the values from `first` to `last` to the positions from `start` to `end`."""

    first: float
    last: float
    start: float = 0.0
    end: float = 1.0
    log: bool = False

    def __call__(self, value: float) -> float:
        first, last = self.first, self.last
        if self.log:
            first, last, value = _logarithm(first), _logarithm(last), _logarithm(value)
        fraction = (value - first) / (last - first)
        return self.start + min(max(fraction, -_FARTHEST), _FARTHEST) * (self.end - self.start)

    @property
    def span(self) -> float:
        """The size of the range of values."""
        return abs(self.last - self.first)

    def placed(self, start: float, end: float) -> "Scale":
        """Return the scale with the same values at other positions."""
        return replace(self, start=start, end=end)

    def widened(self, span: float) -> "Scale":
        """Return the scale with another span about the same middle, and in the same direction."""
        middle = (self.first + self.last) / 2
        half_span = math.copysign(span / 2, self.last - self.first)
        return replace(self, first=middle - half_span, last=middle + half_span)


def _logarithm(value: float) -> float:
    return math.log10(max(value, _LEAST_POSITIVE))


def linear(values: Sequence[float], from_zero: bool = False) -> Scale:
    """Return a scale that covers the values with a margin. With `from_zero`, it has none below a lowest value of 0."""
    low = min(values, default=0.0)
    high = max(values, default=1.0)
    size = max(abs(low), abs(high))
    if size <= _LEAST_SIZE:
        margin = _MARGIN
    elif high - low <= _LEAST_RELATIVE_RANGE * size:
        margin = _MARGIN * size
    else:
        margin = _MARGIN * (high - low)
    if from_zero and low == 0:
        return Scale(0.0, high + margin)
    return Scale(low - margin, high + margin)


def logarithmic(values: Sequence[float], floor: bool = True) -> Scale:
    """Return a logarithmic scale that covers the positive values with a margin.

    The size of an error dips without limit where the error changes its sign. With `floor`, the scale cuts those dips
    off at 10⁻⁷, or at 10⁻¹⁴ if all values are small, but never less than two decades below its top.
    """
    positive = [value for value in values if value > 0] or [1.0]
    low = min(positive) / _LOG_MARGIN
    high = _LOG_MARGIN * max(positive)
    if floor:
        cut_off = 1e-7 if high > 1e-5 else 1e-14
        low = max(low, min(cut_off, high / 100))
    return Scale(low, high, log=True)


def ticks(scale: Scale, most: int) -> list[Tick]:
    """Return ticks at round values: no more than `most`, unless that would leave fewer than two."""
    low, high = sorted((scale.first, scale.last))
    if scale.log:
        logarithmic_ticks = _logarithmic_ticks(low, high, most)
        if len(logarithmic_ticks) > 1:
            return logarithmic_ticks
    values: list[Decimal] = []
    for step in _round_steps(high - low):
        multiples = range(math.ceil(Decimal(low) / step), math.floor(Decimal(high) / step) + 1)
        if len(multiples) > most and len(values) > 1:
            break
        values = [multiple * step for multiple in multiples]
    return list(zip(map(float, values), _labels(values), strict=True))


def _round_steps(span: float) -> Iterator[Decimal]:
    """Yield the steps of 5, 2 and 1 times a power of ten that may divide a span, from the coarsest to the finest."""
    highest_power = math.floor(math.log10(span))
    for power in range(highest_power, highest_power - 3, -1):
        for digit in (5, 2, 1):
            yield Decimal(digit).scaleb(power)


def _logarithmic_ticks(low: float, high: float, most: int) -> list[Tick]:
    """Return ticks at 1, 2 and 5 in each decade if there is room for them, and otherwise at powers of ten."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    round_values = [Decimal(digit).scaleb(power) for power in powers for digit in (1, 2, 5)]
    round_values = [value for value in round_values if low <= value <= high]
    are_short_in_full = powers[0] >= -4 and powers[-1] <= 6
    if len(round_values) <= most and are_short_in_full:
        return [(float(value), f"{value:f}") for value in round_values]
    powers_in_range = [power for power in powers if low <= 10.0**power]
    stride = len(powers_in_range) // max(most + 1, 3) + 1
    return [(10.0**power, power_of_ten(power)) for power in powers_in_range[::stride]]


def horizontal_ticks(scale: Scale, length: float) -> list[Tick]:
    """Return as many ticks as have room for their labels, side by side, on an axis of this length."""
    first_try = min(max(int(length / _X_TICK_SPACING), 4), 9)
    for most in range(first_try, 1, -1):
        candidates = ticks(scale, most)
        widest_label = max(text_width(numbers(label)) for _, label in candidates)
        (first_value, _), (second_value, _) = candidates[:2]
        spacing = length * abs(scale(second_value) - scale(first_value)) / abs(scale.end - scale.start)
        if widest_label + _GAP_BETWEEN_LABELS < spacing:
            break
    return candidates


def _labels(values: Sequence[Decimal]) -> list[str]:
    """Write the values in full, or all with the same exponent where that saves a long row of zeros."""
    exponent = max(value.adjusted() for value in values if value)
    last_place = int(values[0].as_tuple().exponent)
    has_leading_zeros = exponent < -4
    has_trailing_zeros = exponent > 6 and last_place > 2
    if has_leading_zeros or has_trailing_zeros:
        return [_with_exponent(value, exponent) for value in values]
    return [f"{value:f}" for value in values]


def _with_exponent(value: Decimal, exponent: int) -> str:
    if not value:
        return "0"
    return f"{value.scaleb(-exponent):f}e{exponent}"
