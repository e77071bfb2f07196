"""The units that a Python model declares, as text or as pint's unit objects."""

import math
from collections.abc import Mapping
from typing import Any

from metrolab.errors import InputError, at, quoted
from metrolab.models.python.pint_bridge import registry_of, si_text
from metrolab.quantities.dimensions import Dimension
from metrolab.quantities.units import Unit, describe, is_unit, parse_unit
from metrolab.quantities.vocabulary import LEVELS

# A model's declaration maps each name to text, such as "mN/m", or to a unit of any pint registry.
DeclaredUnits = Mapping[str, Any]

_RELATIVE_ROUNDING = 1e-12


def read_units(keyword: str, declared: DeclaredUnits) -> dict[str, Unit]:
    """Return the unit for each name. `keyword` is "inputs" or "outputs", for the messages."""
    example = f'{keyword}={{"x": "mm"}}'
    if not isinstance(declared, Mapping):
        raise InputError(f"`{keyword}` is {_shown(declared)}. Pass a dict of names and units, such as {example}.")
    units = {}
    for name, unit in declared.items():
        if not isinstance(name, str):
            raise InputError(f"a name in `{keyword}` is {_shown(name)}. Pass names as text, such as {example}.")
        if isinstance(unit, str):
            units[name] = parse_unit(unit)
        else:
            with at(f"{keyword}.{name}"):
                units[name] = _from_pint(unit)
    return units


def _shown(value: object) -> str:
    return f"{quoted(value)}, of type {type(value).__name__}"


def _from_pint(pint_unit: Any) -> Unit:
    import pint

    if not isinstance(pint_unit, pint.Unit):
        raise InputError(
            f'the unit is {_shown(pint_unit)}. Pass text such as "mm", "" for a pure number, or a pint unit such as '
            "metrolab.units.mm."
        )
    one = registry_of(pint_unit).Quantity(1, pint_unit)
    if not one.unit_items():
        return parse_unit("")
    symbol = f"{pint_unit:~D}"
    if symbol in LEVELS:
        return parse_unit(symbol)

    # Names are used and not symbols, since some symbols have two readings.
    text = _in_words(pint_unit)
    if is_unit(text) and _means_the_same(parse_unit(text), pint_unit):
        return parse_unit(text)
    coherent = describe(Dimension(dict(one.dimensionality)))
    raise InputError(
        f"{quoted(text)} is not a unit that metrolab defines as your registry does, so a record could not name it. "
        f"Declare a standard unit, such as {coherent}, and convert inside the function."
    )


def text_of(pint_unit: Any) -> str:
    """Return a pint unit as a budget would spell it: in symbols, unless these would be read as another unit."""
    symbols = f"{pint_unit:~C}"
    if symbols in LEVELS or not is_unit(symbols) or _means_the_same(parse_unit(symbols), pint_unit):
        return symbols
    return _in_words(pint_unit)  # pint abbreviates the milliinch to "min", for example.


def _in_words(pint_unit: Any) -> str:
    return f"{pint_unit:D}".replace(" ** ", "^")


def _means_the_same(unit: Unit, pint_unit: Any) -> bool:
    """Return whether a unit has the dimension, the size and the zero that another registry gives it."""
    if Dimension(dict(pint_unit.dimensionality)) != unit.dimension:
        return False
    units = registry_of(pint_unit)
    if unit.offset == 0:
        # In a product or a power, °C is the size of a degree, and pint converts it only as such.
        pint_unit = units.parse_units(f"{pint_unit:D}", as_delta=True)
    for value in (0, 1):
        try:
            in_si = units.Quantity(value, pint_unit).m_as(si_text(unit.dimension))
        except TypeError:  # pint's errors of dimension and of offset units are TypeErrors.
            return False
        if not math.isclose(in_si, unit.to_si(value), rel_tol=_RELATIVE_ROUNDING):
            return False
    return True
