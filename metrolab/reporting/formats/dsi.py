"""Units in the notation of the Digital SI (D-SI)."""

import math
from typing import NamedTuple

from metrolab.quantities.definitions import Definition
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import Unit, si_counterpart

FOREIGN_UNIT_MARK = "|"  # It begins the name of a unit that the D-SI does not define.

_MAY_HAVE_A_PREFIX = (
    "gram", "second", "ampere", "kelvin", "mole", "candela", "radian", "steradian", "hertz", "newton", "pascal",
    "joule", "watt", "coulomb", "volt", "farad", "ohm", "siemens", "weber", "tesla", "henry", "lumen", "lux",
    "becquerel", "gray", "sievert", "katal", "meter", "liter",
)  # fmt: skip
_MAY_HAVE_NO_PREFIX = (
    "minute", "hour", "day", "degree", "arcminute", "arcsecond", "percent", "ppm", "degree_Celsius",
    "delta_degree_Celsius", "decibel",
)  # fmt: skip
_SPELLINGS = {"meter": "metre", "liter": "litre", "degree_Celsius": "degreecelsius", "delta_degree_Celsius": "kelvin"}


class DsiConversion(NamedTuple):
    """The name of a D-SI unit, and the factor and the offset that convert a value to it."""

    name: str
    factor: float = 1.0
    offset: float = 0.0


def expressed(unit: Unit) -> DsiConversion:
    """Return how a value in this unit is written in the D-SI.

    A unit that the D-SI can spell is kept. Any other is converted to SI, with a turn counted as one. A unit that cannot
    be converted, such as dBm or NTU, is kept and marked as foreign.
    """
    name = _spelled(unit)
    if name:
        return DsiConversion(name)
    if not unit.level:
        si_name = _spelled(si_counterpart(unit))
        if si_name:
            return DsiConversion(si_name, factor=unit.scale / math.tau**unit.turns, offset=unit.offset)
    return DsiConversion(FOREIGN_UNIT_MARK + label(unit.text))


def _spelled(unit: Unit) -> str | None:
    """Return the D-SI name of a unit, or None if the D-SI lacks one of its factors."""
    if unit.dimension and not unit.factors:
        return None
    name = ""
    for definition, power in unit.factors:
        factor_name = _factor_name(definition)
        if factor_name is None:
            return None
        name += factor_name
        if power != 1:
            name += f"\\tothe{{{power:g}}}"
    return name or "\\one"


def _factor_name(definition: Definition) -> str | None:
    prefix, name = definition.prefix, definition.name
    if name.startswith("percent_by_"):
        return "\\percent"
    if (prefix, name) == ("kilo", "gram"):
        return "\\kilogram"
    spelling = _SPELLINGS.get(name, name)
    if not prefix and name in _MAY_HAVE_A_PREFIX + _MAY_HAVE_NO_PREFIX:
        return f"\\{spelling}"
    is_binary_prefix = prefix.endswith("bi")
    if name in _MAY_HAVE_A_PREFIX and not is_binary_prefix:
        return f"\\{prefix}\\{spelling}"
    return None
