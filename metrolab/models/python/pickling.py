"""Sending a function that uses pint to another process.

Left to itself, pint cannot pickle a registry, and it revives each quantity in a registry that is not its own.
"""

import io
import sys
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import cloudpickle
import pint

from metrolab.models.python.pint_bridge import registry_of
from metrolab.quantities.registry import registry


def dumps(value: Any, by_state: type) -> bytes:
    """Pickle a value with its functions, registries and quantities.

    Objects of the class `by_state` are pickled by their attributes, since their `__reduce__` calls this function.
    """
    stream = io.BytesIO()
    _Pickler(stream, by_state).dump(value)
    return stream.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A pickler that keeps each of pint's objects with its own registry."""

    def __init__(self, stream: io.BytesIO, by_state: type) -> None:
        super().__init__(stream)
        self.by_state = by_state

    def reducer_override(self, value: Any) -> Any:
        """Return the function and the arguments that will revive a value."""
        if type(value) is self.by_state:
            return object.__new__, (self.by_state,), value.__getstate__()
        if value is pint.application_registry:
            return pint.get_application_registry, ()
        if isinstance(value, pint.UnitRegistry):
            if value is registry():
                return registry, ()
            return _revive_registry, (_describe_registry(value),)
        if isinstance(value, pint.Quantity):
            return _revive_quantity, (registry_of(value), value.to_tuple())
        if isinstance(value, pint.Unit):
            return getattr, (registry_of(value).Quantity(1, value), "units")
        if isinstance(value, type) and "_REGISTRY" in vars(value):  # Each registry has classes of its own.
            if issubclass(value, pint.Quantity):
                return getattr, (registry_of(value), "Quantity")
            if issubclass(value, pint.Unit):
                return getattr, (registry_of(value), "Unit")
        return super().reducer_override(value)


def _revive_quantity(units: Any, magnitude_and_units: Any) -> Any:
    return units.Quantity.from_tuple(magnitude_and_units)


@dataclass(frozen=True)
class _RegistryDescription:
    """Where another process can import a laboratory's registry, and how it can build an equal one otherwise."""

    identity: int  # This keeps two equal registries apart.
    location: tuple[str, str] | None  # the module and the variable
    definitions: tuple[str, ...]  # of the units that were added to pint's
    system: str
    autoconvert_offsets: bool


def _describe_registry(units: Any) -> _RegistryDescription:
    standard = _standard_registry()
    added = [name for name in units if not standard.parse_unit_name(name) and units.parse_unit_name(name)]
    return _RegistryDescription(
        identity=id(units),
        location=_location(units),
        definitions=tuple(_definition(units, name) for name in added),
        system=units.default_system,
        autoconvert_offsets=units.autoconvert_offset_to_baseunit,
    )


def _location(units: Any) -> tuple[str, str] | None:
    """Return a module and a variable in it that holds the registry. The main script cannot be imported."""
    for module_name, module in sys.modules.copy().items():
        if module_name.endswith("main__"):
            continue
        for variable, value in getattr(module, "__dict__", {}).items():
            if value is units:
                return module_name, variable
    return None


@cache
def _standard_registry() -> Any:
    return pint.UnitRegistry()


def _definition(units: Any, name: str) -> str:
    """Return the line that defines a unit, in pint's notation."""
    factor, root = units.get_root_units(name)
    is_base_unit = f"{root:D}" == name
    if is_base_unit:
        dimension = next(iter(root.dimensionality), "[]")
        return f"{name} = {dimension}"
    return f"{name} = {factor!r} * {root:D}".removesuffix(" * dimensionless")


@cache
def _revive_registry(description: _RegistryDescription) -> Any:
    if description.location:
        module_name, variable = description.location
        try:
            return getattr(import_module(module_name), variable)
        except (ImportError, AttributeError):  # This process does not have the module.
            pass
    units: Any = pint.UnitRegistry(
        system=description.system, autoconvert_offset_to_baseunit=description.autoconvert_offsets
    )
    for definition in description.definitions:
        units.define(definition)
    return units
