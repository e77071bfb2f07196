"""Sending a function that uses pint to another process.

Left to itself, pint cannot pickle a registry, and revives each quantity in a registry that is not its own.
"""

import io
import sys
from functools import cache
from importlib import import_module
from typing import Any

import cloudpickle
import pint

from metrolab.quantities.registry import registry


def packed(value: Any, holder: type) -> bytes:
    """Objects of the class `holder` are pickled by their attributes, since their own way leads here."""
    stream = io.BytesIO()
    _Pickler(stream, holder).dump(value)
    return stream.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO, holder: type) -> None:
        super().__init__(stream)
        self.holder = holder

    def reducer_override(self, value: Any) -> Any:
        if type(value) is self.holder:
            return object.__new__, (self.holder,), value.__getstate__()
        if value is pint.application_registry:
            return pint.get_application_registry, ()
        if isinstance(value, pint.UnitRegistry):
            return (registry, ()) if value is registry() else (_revived, _description(value))
        if isinstance(value, pint.Quantity):
            return _quantity, (value._REGISTRY, value.to_tuple())
        if isinstance(value, pint.Unit):
            return getattr, (1 * value if value.dimensionless else value._REGISTRY.Quantity(1, value), "units")
        if isinstance(value, type) and issubclass(value, pint.Quantity | pint.Unit) and "_REGISTRY" in vars(value):
            return getattr, (vars(value)["_REGISTRY"], "Quantity" if issubclass(value, pint.Quantity) else "Unit")
        return super().reducer_override(value)


def _quantity(units: Any, parts: Any) -> Any:
    return units.Quantity.from_tuple(parts)


def _description(units: Any) -> tuple[Any, ...]:
    """Where a module keeps the registry, and how to make it anew if none does."""
    modules = [(name, module) for name, module in sys.modules.copy().items() if not name.endswith("main__")]
    homes = [(name, key) for name, m in modules for key, value in getattr(m, "__dict__", {}).items() if value is units]
    standard = _standard()
    added = [name for name in units if not standard.parse_unit_name(name) and units.parse_unit_name(name)]
    definitions = tuple(_definition(units, name) for name in added)
    return id(units), tuple(homes[:1]), definitions, units.default_system, units.autoconvert_offset_to_baseunit


@cache
def _standard() -> Any:
    return pint.UnitRegistry()


def _definition(units: Any, name: str) -> str:
    factor, root = units.get_root_units(name)
    if f"{root:D}" == name:
        return f"{name} = {next(iter(root.dimensionality), '[]')}"
    return f"{name} = {factor!r} * {root:D}".removesuffix(" * dimensionless")


@cache
def _revived(identity: int, homes: Any, definitions: tuple[str, ...], system: str, autoconvert: bool) -> Any:
    for module, name in homes:
        try:
            return getattr(import_module(module), name)
        except (ImportError, AttributeError):  # this worker does not have the module
            pass
    units: Any = pint.UnitRegistry(system=system, autoconvert_offset_to_baseunit=autoconvert)
    for definition in definitions:
        units.define(definition)
    return units
