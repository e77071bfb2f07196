"""A width as a data sheet gives it: a floor, a part of the reading, or their sum."""

import re
from dataclasses import dataclass
from typing import Any

from metrolab.errors import InputError, quoted
from metrolab.quantities.quantity_text import Written, quantity, spread
from metrolab.quantities.units import Unit

_PLUS = re.compile(
    r"""
    (?<=\S)             # a plus between two terms follows something,
    (?<![0-9.][eE])     # is not the sign in 1e+3
    (?<![(^*])          # or in m^+2,
    [ ]*\+(?!/-)[ ]*    # and does not begin +/-
    """,
    re.VERBOSE,
)
_OF_READING = re.compile(r" (?:of )?(?:the )?(?:reading|rdg\.?|value)$", re.IGNORECASE)
_NEEDS_THE_RANGE = re.compile(r"\b(?:range|rng|span|f\.?s|full[- ]scale|digits?|dgts?|counts|lsd)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Width:
    """A width that is the sum of a constant `floor` and a `relative` part of the reading."""

    floor: float
    relative: float = 0.0

    def at(self, reading: Any) -> Any:
        """Return the width at a reading, or at each of an array of readings."""
        return self.floor + self.relative * abs(reading)


def terms_of(written: Written) -> list[Written]:
    """Split a sum such as "0.1 % + 2 mV" into its terms."""
    if isinstance(written, str):
        return list(_PLUS.split(written.strip()))
    return [written]


def width(written: Written, into: Unit, default_unit: str = "") -> Width:
    """Read a width, with its floor in the unit `into`. `default_unit` is the unit of a bare number.

    The terms add linearly: together they are one limit, not several components.
    """
    terms = terms_of(written)
    widths = [_width_of_term(term, into, default_unit, in_a_sum=len(terms) > 1) for term in terms]
    return Width(floor=sum(term.floor for term in widths), relative=sum(term.relative for term in widths))


def _width_of_term(written: Written, into: Unit, default_unit: str, in_a_sum: bool) -> Width:
    if isinstance(written, str):
        if _NEEDS_THE_RANGE.search(written) and (in_a_sum or "%" in written):
            raise InputError(
                f"{quoted(written)} depends on the instrument's range. Work it out, and give it in "
                f"{into.text or 'the same unit'}."
            )
        written = _OF_READING.sub(" relative", written)
        may_be_a_ratio = "/" in written and not written.endswith("absolute")  # such as µV/V
        if may_be_a_ratio and into.dimension:
            ratio = quantity(written.removesuffix(" relative"))
            if not ratio.unit.dimension and ratio.value >= 0:
                return Width(floor=0.0, relative=ratio.value * ratio.unit.scale)
    size, is_relative = spread(written, 1.0, into, default_unit)
    if is_relative:
        return Width(floor=0.0, relative=size)
    return Width(floor=size)


def size_at(written: Written, reading: float, into: Unit, default_unit: str = "") -> tuple[float, float]:
    """Read a width, and return its size at a reading and how much it grows with the reading."""
    parsed = width(written, into, default_unit)
    size = parsed.at(reading)
    if parsed.relative and size == 0:
        raise InputError(
            f"{quoted(written)} is relative to an estimate of zero. Give it in the quantity's own unit, or name the "
            'input that it is a part of, as in of = "V".'
        )
    return size, parsed.relative
