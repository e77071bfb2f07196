"""Units in the notation of the Digital SI (D-SI)."""

import math

from metrolab.quantities.definitions import Definition
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import Unit, si_unit

_PREFIXED = (
    "gram second ampere kelvin mole candela radian steradian hertz newton pascal joule watt coulomb volt farad ohm "
    "siemens weber tesla henry lumen lux becquerel gray sievert katal meter liter"
)
_UNPREFIXED = "minute hour day degree arcminute arcsecond percent ppm degree_Celsius delta_degree_Celsius decibel"
_SPELLINGS = {"meter": "metre", "liter": "litre", "degree_Celsius": "degreecelsius", "delta_degree_Celsius": "kelvin"}


def expressed(unit: Unit) -> tuple[str, float, float]:
    """The D-SI unit for a value in this one, and the factor and offset that take it there.

    A turn counts as one. What converts to nothing in SI, such as dBm or NTU, has the mark of a foreign unit.
    """
    if name := _spelled(unit):
        return name, 1.0, 0.0
    if not unit.level and (name := _spelled(si_unit(unit.dimension))):
        return name, unit.scale / math.tau**unit.turns, unit.offset
    return "|" + label(unit.text), 1.0, 0.0


def _spelled(unit: Unit) -> str | None:
    words = [(_word(word), power) for word, power in unit.factors]
    if (unit.dimension and not words) or not all(word for word, _ in words):
        return None
    return "".join(word + ("" if power == 1 else f"\\tothe{{{power:g}}}") for word, power in words) or "\\one"


def _word(word: Definition) -> str:
    if (word.prefix, word.name) == ("kilo", "gram"):
        return "\\kilogram"
    known = word.name in _PREFIXED.split() or (word.name in _UNPREFIXED.split() and not word.prefix)
    if not known or word.prefix.endswith("bi"):
        return ""
    return "".join(f"\\{part}" for part in (word.prefix, _SPELLINGS.get(word.name, word.name)) if part)
