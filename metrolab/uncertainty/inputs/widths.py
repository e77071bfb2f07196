"""A width as a data sheet gives it: a sum of a floor, a part of the reading, and parts of other quantities."""

import re
from collections.abc import Mapping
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
_IN_BRACKETS = re.compile(r" *\((.*)\) *")
_PLUS_MINUS = re.compile(r"^ *(?:±|\+/-) *")
_BEFORE_A_BASE = r"(?: +|(?<=%))(?:of +)?(?:the +)?"
_OF_READING = re.compile(_BEFORE_A_BASE + r"(?:reading|rdg\.?|(?:measured )?value)$", re.IGNORECASE)
_OF_A_RANGE = re.compile(_BEFORE_A_BASE + r"(range|rng|span|f\.?s\.?|full[- ]scale)$", re.IGNORECASE)
_OF_A_NAME = re.compile(r"(?: +|(?<=%))of +(?:the +)?([^\W\d]\w*)$")
_IN_DIGITS = re.compile(r"\b(?:digits?|dgts?|counts|lsd)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Width:
    """The sum of a constant `floor`, a `relative` part of the reading, and parts of named quantities."""

    floor: float
    relative: float = 0.0
    named: tuple[tuple[float, str], ...] = ()  # each part, with the name of the input or equation that it is of
    of_reading: float = 0.0  # how much of `relative` says in words that it is of the reading

    def at(self, reading: Any) -> Any:
        """Return the width at a reading, or at each of an array of readings. It must have no named parts."""
        assert not self.named
        return self.floor + self.relative * abs(reading)

    def with_bases(self, bases: Mapping[str, float]) -> "Width":
        """Return the width with its named parts added to the floor, given the value of each name."""
        return Width(self.floor + sum(part * abs(bases[name]) for part, name in self.named), self.relative)


def bare(written: str) -> str:
    """Return a width without the ± and the brackets in which a data sheet puts it."""
    written = _PLUS_MINUS.sub("", written).strip()
    bracketed = _IN_BRACKETS.fullmatch(written)
    if bracketed:
        return bracketed[1].strip()
    return written


def names_its_base(term: str) -> bool:
    """Tell whether a term says that it is a part of something, as "2 % of reading" and "2 % relative" do."""
    return term.endswith(" relative") or any(pattern.search(term) for pattern in (_OF_READING, _OF_A_RANGE, _OF_A_NAME))


def terms_of(written: Written) -> list[Written]:
    """Split a sum such as "0.1 % + 2 mV" into its terms."""
    if isinstance(written, str):
        return list(_PLUS.split(written.strip()))
    return [written]


def data_sheet_width(written: Written, into: Unit, default_unit: str = "") -> Width:
    """Read a width such as "±(0.0035 % of reading + 0.0005 % of range)", with its floor in the unit `into`.

    `default_unit` is the unit of a bare number. The terms add linearly: together they are one limit, not several
    components.
    """
    if isinstance(written, str):
        written = bare(written)
    terms = terms_of(written)
    widths = [_width_of_term(term, into, default_unit, in_a_sum=len(terms) > 1) for term in terms]
    return Width(
        floor=sum(term.floor for term in widths),
        relative=sum(term.relative for term in widths),
        named=tuple(part for term in widths for part in term.named),
        of_reading=sum(term.of_reading for term in widths),
    )


def width(written: Written, into: Unit, default_unit: str = "") -> Width:
    """Read a width in a place where it can be a part of the reading, but of no other quantity."""
    parsed = data_sheet_width(written, into, default_unit)
    if parsed.named:
        _, name = parsed.named[0]
        raise InputError(
            f"{quoted(written)} depends on {name}, which cannot be named here. Work that part out, and give it in "
            f"{into.text or 'the same unit'}."
        )
    return parsed


def _width_of_term(written: Written, into: Unit, default_unit: str, in_a_sum: bool) -> Width:
    if isinstance(written, str):
        if _IN_DIGITS.search(written) and (in_a_sum or "%" in written):
            raise InputError(
                f"{quoted(written)} depends on the instrument's range. Work it out, and give it in "
                f"{into.text or 'the same unit'}."
            )
        of_reading = _OF_READING.search(written)
        if of_reading:
            fraction = _fraction(written, of_reading.start())
            return Width(floor=0.0, relative=fraction, of_reading=fraction)
        of_another = _OF_A_NAME.search(written) or _OF_A_RANGE.search(written)
        if of_another:
            name = re.sub("[- ]", "_", of_another[1].replace(".", ""))
            return Width(floor=0.0, named=((_fraction(written, of_another.start()), name),))
        may_be_a_ratio = "/" in written and not written.endswith("absolute")  # such as µV/V
        if may_be_a_ratio and into.dimension:
            ratio = quantity(written.removesuffix(" relative"))
            if not ratio.unit.dimension and ratio.value >= 0:
                return Width(floor=0.0, relative=ratio.value * ratio.unit.scale)
    size, is_relative = spread(written, 1.0, into, default_unit)
    if is_relative:
        return Width(floor=0.0, relative=size)
    return Width(floor=size)


def _fraction(term: str, end: int) -> float:
    """Return the fraction with which a term such as "5 ppm of range" begins. Its text stops at `end`."""
    ratio = quantity(term[:end])
    unit = ratio.unit
    if not unit.text or unit.dimension or unit.level or unit.radians:
        raise InputError(f'{quoted(term)} does not begin with a part. Write it as in "0.5 %{term[end:]}", or in ppm.')
    if ratio.value < 0:
        raise InputError(f"{quoted(term)} is negative. Give its size, without a sign.")
    return ratio.value * unit.scale


def size_at(
    written: Written, reading: float, into: Unit, default_unit: str = "", bases: Mapping[str, float] | None = None
) -> tuple[float, float]:
    """Read a width, and return its size at a reading and how much it grows with the reading.

    `bases` holds the value of each quantity that the width names, in the unit `into`.
    """
    if bases is None:
        parsed = width(written, into, default_unit)
    else:
        parsed = data_sheet_width(written, into, default_unit).with_bases(bases)
    size = parsed.at(reading)
    if parsed.relative and size == 0:
        raise InputError(
            f"{quoted(written)} is relative to an estimate of zero. Give it in the quantity's own unit, or name the "
            'input that it is a part of, as in of = "V".'
        )
    return size, parsed.relative
