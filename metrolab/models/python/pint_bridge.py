"""Calling a Python function with numbers in SI: the way into its declared units, and back."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from metrolab.errors import InputError
from metrolab.quantities.definitions import BASES, LEVELS
from metrolab.quantities.registry import registry
from metrolab.quantities.units import Dimension, Unit, describe


def with_numbers(function: Callable[..., Any], inputs: Mapping[str, Unit], outputs: Mapping[str, Unit]) -> Any:
    def call(*numbers: Any) -> list[Any]:
        returned = function(**{name: unit.from_si(x) for (name, unit), x in zip(inputs.items(), numbers, strict=True)})
        return [unit.to_si(y) for unit, y in zip(outputs.values(), in_order(returned, outputs), strict=True)]

    return call


def with_quantities(function: Callable[..., Any], inputs: Mapping[str, Unit], outputs: Mapping[str, Unit]) -> Any:
    import pint

    units = _registry_of(function)
    makers = {name: _maker(units, unit) for name, unit in inputs.items()}

    def results(**arguments: Any) -> list[Any]:
        returned = in_order(function(**arguments), outputs)
        return [_in_si(*output, y) for output, y in zip(outputs.items(), returned, strict=True)]

    def call(*numbers: Any) -> list[Any]:
        si = dict(zip(inputs, numbers, strict=True))
        arguments = {name: make(si[name]) for name, make in makers.items()}
        try:
            try:
                return results(**arguments)
            except pint.OffsetUnitCalculusError:  # °C inside a product stands for the absolute temperature
                return results(**arguments | {n: _kelvins(units, si[n]) for n in inputs if inputs[n].offset})
            except pint.DimensionalityError as error:
                if not _differ_by_rounding(error.dim1, error.dim2):
                    raise
                return results(**{n: units.Quantity(si[n], _si_text(inputs[n].dimension)) for n in inputs})
        except pint.OffsetUnitCalculusError:
            raise InputError("a constant in °C or °F is multiplied. Write it as units.Quantity(20, 'degC').") from None
        except pint.DimensionalityError as error:
            if "dimensionless" in str(error) and not any(map(_is_single, numbers)):
                raise TypeError(str(error)) from None  # pint refuses some powers of arrays that it allows of numbers
            raise InputError(
                f"the dimensions do not agree ({error}). Correct the formula or the declared units; if the function "
                "wants numbers without units, declare it with plain=True."
            ) from None

    return call


def _differ_by_rounding(first: Any, second: Any) -> bool:
    """In (mV/V)**2.0001 pint's exponents fail to cancel, which they do in coherent units."""
    return isinstance(first, Mapping) and isinstance(second, Mapping) and Dimension(first) == Dimension(second)


def _is_single(number: Any) -> bool:
    return not getattr(number, "ndim", 0)


def in_order(returned: Any, outputs: Mapping[str, Unit]) -> tuple[Any, ...]:
    if isinstance(returned, Mapping) and set(returned) == set(outputs):
        returned = tuple(returned[name] for name in outputs)
    results = returned if isinstance(returned, tuple) else (returned,)
    if len(results) != len(outputs) or isinstance(returned, Mapping | None):
        raise InputError(f"it must return {', '.join(outputs)}. Return them as a tuple or a dict.")
    return results


def _maker(units: Any, unit: Unit) -> Callable[[Any], Any]:
    """From a number in SI to a quantity. A level is a pure number, since pint would make a ratio of it."""
    words = {word.prefix + word.name: power for word, power in unit.factors if word.symbol not in LEVELS}
    if not all(word in units for word in words):  # a lab's own registry may lack it
        return partial(units.Quantity, units=_si_text(unit.dimension))
    parsed = units.parse_units(_product(words))
    return lambda x: units.Quantity(unit.from_si(x), parsed)


def _product(powers: Mapping[str, float]) -> str:
    return "*".join(f"{word}**{power:.17g}".removesuffix("**1") for word, power in powers.items())


def _si_text(dimension: Dimension) -> str:
    symbols = {base: symbol for symbol, base in BASES.items()}
    return _product({symbols.get(base, base.strip("[]")): power for base, power in dimension.items()})


def _kelvins(units: Any, number: Any) -> Any:
    kelvins = units.Quantity(number, "K")
    kelvins.compare = partial(_compare_temperature, kelvins)
    return kelvins


def _compare_temperature(kelvins: Any, other: Any, op: Any) -> Any:
    if not hasattr(other, "units"):
        raise InputError("a temperature is compared with a bare number. Write that as units.Quantity(0, 'degC').")
    return type(kelvins).compare(kelvins, other, op)


def _in_si(name: str, declared: Unit, result: Any) -> Any:
    dimension = Dimension(dict(getattr(result, "dimensionality", {})))
    if dimension != declared.dimension:
        raise InputError(
            f"{name} comes out in {describe(dimension)}, but is declared in {declared.text or 'no unit'}. "
            "Correct the formula or the declared unit."
        )
    if not hasattr(result, "magnitude"):
        return result
    if declared.level and any(word.startswith("decibel") for word, _ in result.unit_items()):
        return result.m_as(declared.level)
    return result.m_as(_si_text(dimension))  # a registry's base units need not be SI


def _registry_of(function: Callable[..., Any]) -> Any:
    """The lab's own registry if the function uses one, since pint cannot mix two."""
    import pint

    for value in _named_by(function, set()):
        if isinstance(value, pint.UnitRegistry) or value is pint.application_registry:
            return value
        if isinstance(value, pint.Quantity | pint.Unit) or (
            isinstance(value, type) and issubclass(value, pint.Quantity)
        ):
            return getattr(value, "_REGISTRY", pint.application_registry)  # pint has no public way to ask
    return registry()


def _named_by(function: Any, seen: set[Any]) -> Iterator[Any]:
    """What a function refers to, and then what the functions of its own module among those do."""
    if not inspect.isfunction(function) or function in seen:
        return
    seen.add(function)
    names = inspect.getclosurevars(function)
    values = [*names.nonlocals.values(), *names.globals.values(), *(function.__defaults__ or ())]
    yield from values
    for value in values:
        if inspect.isfunction(value) and value.__module__ == function.__module__:
            yield from _named_by(value, seen)
