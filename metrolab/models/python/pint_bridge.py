"""Calling a Python function with numbers in SI units, by converting to its declared units and back."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from metrolab.errors import InputError
from metrolab.quantities.dimensions import Dimension
from metrolab.quantities.registry import registry
from metrolab.quantities.units import Unit, base_unit, describe
from metrolab.quantities.vocabulary import LEVELS


def with_numbers(
    function: Callable[..., Any], inputs: Mapping[str, Unit], outputs: Mapping[str, Unit]
) -> Callable[..., list[Any]]:
    """Wrap a function of bare numbers in the declared units, so that it takes and returns numbers in SI units."""

    def call(*numbers: Any) -> list[Any]:
        arguments = {name: unit.from_si(number) for (name, unit), number in zip(inputs.items(), numbers, strict=True)}
        results = ordered_results(function(**arguments), outputs)
        return [unit.to_si(result) for unit, result in zip(outputs.values(), results, strict=True)]

    return call


def with_quantities(
    function: Callable[..., Any], inputs: Mapping[str, Unit], outputs: Mapping[str, Unit]
) -> Callable[..., list[Any]]:
    """Wrap a function of pint quantities, so that it takes and returns numbers in SI units."""
    import pint

    units = _registry_used_by(function)
    converters = {name: _converter(units, unit) for name, unit in inputs.items()}

    def call_with(arguments: Mapping[str, Any]) -> list[Any]:
        results = ordered_results(function(**arguments), outputs)
        return [_to_si(name, unit, result) for (name, unit), result in zip(outputs.items(), results, strict=True)]

    def call_in_suitable_units(numbers: Mapping[str, Any]) -> list[Any]:
        """Call the function in the declared units, and again in others if pint cannot calculate in those."""
        arguments = {name: convert(numbers[name]) for name, convert in converters.items()}
        try:
            return call_with(arguments)
        except pint.OffsetUnitCalculusError:  # Inside a product, °C stands for the absolute temperature.
            kelvins = {name: _in_kelvins(units, numbers[name]) for name, unit in inputs.items() if unit.offset}
            return call_with(arguments | kelvins)
        except pint.DimensionalityError as error:
            if not _differ_by_rounding(error.dim1, error.dim2):
                raise
            coherent = {name: units.Quantity(numbers[name], si_text(unit.dimension)) for name, unit in inputs.items()}
            return call_with(coherent)

    def call(*numbers: Any) -> list[Any]:
        try:
            return call_in_suitable_units(dict(zip(inputs, numbers, strict=True)))
        except pint.OffsetUnitCalculusError:
            raise InputError("a constant in °C or °F is multiplied. Write it as units.Quantity(20, 'degC').") from None
        except pint.DimensionalityError as error:
            all_arrays = all(getattr(number, "ndim", 0) > 0 for number in numbers)
            if all_arrays and "dimensionless" in str(error):
                # pint refuses some powers of arrays that it allows of numbers, so the caller is to try single numbers.
                raise TypeError(str(error)) from None
            raise InputError(
                f"the dimensions do not agree ({error}). Correct the formula or the declared units; if the function "
                "wants numbers without units, declare it with plain=True."
            ) from None

    return call


def _differ_by_rounding(first: Any, second: Any) -> bool:
    """Return whether two of pint's dimensions are equal but for rounding, as they may be after (mV/V)**2.0001."""
    if not isinstance(first, Mapping) or not isinstance(second, Mapping):
        return False
    return Dimension(first) == Dimension(second)


def ordered_results(returned: Any, outputs: Mapping[str, Unit]) -> tuple[Any, ...]:
    """Return what a function returned as a tuple in the order of `outputs`. It may be one value, a tuple or a dict."""
    if isinstance(returned, Mapping):
        if set(returned) == set(outputs):
            return tuple(returned[name] for name in outputs)
    elif isinstance(returned, tuple):
        if len(returned) == len(outputs):
            return returned
    elif returned is not None and len(outputs) == 1:
        return (returned,)
    raise InputError(f"it must return {', '.join(outputs)}. Return them as a tuple or a dict.")


def _converter(units: Any, unit: Unit) -> Callable[[Any], Any]:
    """Return a function that turns a number in SI units into a quantity of the registry `units`.

    A level is passed as a pure number, since pint would turn it into a ratio.
    """
    powers = {word.prefix + word.name: power for word, power in unit.factors if word.symbol not in LEVELS}
    if not all(name in units for name in powers):  # A laboratory's own registry may lack a unit.
        return partial(units.Quantity, units=si_text(unit.dimension))
    pint_unit = units.parse_units(_product_text(powers))
    return lambda number: units.Quantity(unit.from_si(number), pint_unit)


def _product_text(powers: Mapping[str, float]) -> str:
    """Write a product of units in pint's notation, with every digit of each power."""
    return "*".join(f"{name}**{power:.17g}".removesuffix("**1") for name, power in powers.items())


def si_text(dimension: Dimension) -> str:
    """Write the coherent SI unit of a dimension in pint's notation."""
    return _product_text({base_unit(base): power for base, power in dimension.items()})


def _in_kelvins(units: Any, number: Any) -> Any:
    """Return a quantity in kelvins that stands in for an argument in °C or °F.

    It cannot be compared with a bare number: pint would take the 0 in `t < 0` as 0 K, where 0 °C was meant.
    """
    kelvins = units.Quantity(number, "K")
    kelvins.compare = partial(_compare_temperature, kelvins)
    return kelvins


def _compare_temperature(kelvins: Any, other: Any, op: Any) -> Any:
    if not hasattr(other, "units"):
        raise InputError("a temperature is compared with a bare number. Write that as units.Quantity(0, 'degC').")
    return type(kelvins).compare(kelvins, other, op)


def _to_si(name: str, declared: Unit, result: Any) -> Any:
    """Check the dimension of a result, and return its number in SI units."""
    dimension = Dimension(getattr(result, "dimensionality", {}))
    if dimension != declared.dimension:
        raise InputError(
            f"{name} comes out in {describe(dimension)}, but is declared in {declared.text or 'no unit'}. "
            "Correct the formula or the declared unit."
        )
    if not hasattr(result, "magnitude"):
        return result
    if declared.level and any(word.startswith("decibel") for word, _ in result.unit_items()):
        return result.m_as(declared.level)
    return result.m_as(si_text(dimension))  # A registry's base units need not be those of the SI.


def registry_of(value: Any) -> Any:
    """Return the registry that a pint quantity, a unit or a class of quantities belongs to."""
    import pint

    return getattr(value, "_REGISTRY", pint.application_registry)  # pint has no public way to ask.


def _registry_used_by(function: Callable[..., Any]) -> Any:
    """Return the laboratory's own registry if the function uses one, and else metrolab's. pint cannot mix two."""
    import pint

    for value in _referred_to(function, visited=set()):
        if isinstance(value, pint.UnitRegistry) or value is pint.application_registry:
            return value
        is_quantity_class = isinstance(value, type) and issubclass(value, pint.Quantity)
        if is_quantity_class or isinstance(value, pint.Quantity | pint.Unit):
            return registry_of(value)
    return registry()


def _referred_to(function: Any, visited: set[Any]) -> Iterator[Any]:
    """Yield the values that a function refers to, and then those of the functions that it calls in its own module."""
    if not inspect.isfunction(function) or function in visited:
        return
    visited.add(function)
    variables = inspect.getclosurevars(function)
    defaults = function.__defaults__ or ()
    values = [*variables.nonlocals.values(), *variables.globals.values(), *defaults]
    yield from values
    for value in values:
        if inspect.isfunction(value) and value.__module__ == function.__module__:
            yield from _referred_to(value, visited)
