"""A width as a data sheet gives it: a floor, a part of the reading, or their sum."""

import re
from dataclasses import dataclass
from typing import Any

from metrolab.errors import InputError, quoted
from metrolab.quantities.quantity_text import Written, quantity, spread
from metrolab.quantities.units import Unit

_PLUS = re.compile(r"(?<=\S)(?<![0-9.][eE])(?<![(^*]) *\+(?!/-) *")
_OF_READING = re.compile(r" (?:of )?(?:the )?(?:reading|rdg\.?|value)$", re.IGNORECASE)
_NEEDS_THE_RANGE = re.compile(r"\b(?:range|rng|span|f\.?s|full[- ]scale|digits?|dgts?|counts|lsd)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Width:
    floor: float
    relative: float = 0.0

    def at(self, reading: Any) -> Any:
        return self.floor + self.relative * abs(reading)


def terms_of(written: Written) -> list[Written]:
    return list(_PLUS.split(written.strip())) if isinstance(written, str) else [written]


def width(written: Written, into: Unit, default_unit: str = "") -> Width:
    """The terms add linearly: together they are one limit, not several components."""
    terms = terms_of(written)
    parts = [_term(term, into, default_unit, len(terms) > 1) for term in terms]
    return Width(sum(part.floor for part in parts), sum(part.relative for part in parts))


def _term(written: Written, into: Unit, default_unit: str, in_a_sum: bool) -> Width:
    if isinstance(written, str):
        if _NEEDS_THE_RANGE.search(written) and (in_a_sum or "%" in written):
            raise InputError(
                f"{quoted(written)} depends on the instrument's range. Work it out, and give it in "
                f"{into.text or 'the same unit'}."
            )
        written = _OF_READING.sub(" relative", written)
        if "/" in written and into.dimension and not written.endswith("absolute"):
            ratio = quantity(written.removesuffix(" relative"))  # such as µV/V
            if not ratio.unit.dimension and ratio.value >= 0:
                return Width(0.0, ratio.value * ratio.unit.scale)
    size, is_relative = spread(written, 1.0, into, default_unit)
    return Width(0.0, size) if is_relative else Width(size)


def size_at(written: Written, reading: float, into: Unit, default_unit: str = "") -> tuple[float, float]:
    """The width at a reading, and how much it grows with the reading."""
    given = width(written, into, default_unit)
    if given.relative and not given.at(reading):
        raise InputError(
            f"{quoted(written)} is relative to an estimate of zero. Give it in the quantity's own unit, or name the "
            'input that it is a part of, as in of = "V".'
        )
    return given.at(reading), given.relative
