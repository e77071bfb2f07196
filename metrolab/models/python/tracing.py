"""Tracing: calling a Python function with stand-ins for numbers, which record what it does with them as a graph."""

import cmath
import numbers
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from metrolab.errors import InputError
from metrolab.models.complex_numbers import Complex, Value, operate
from metrolab.models.graph import Node, Operation, apply
from metrolab.models.operations import OPERATIONS


@dataclass
class Recording:
    """What the tracers of one call share. It notes a request for a value even if the function catches the error."""

    needed_a_value: bool = False


def trace(function: Callable[..., Any], arguments: Sequence[Value]) -> list[Value] | None:
    """Return the results of a function as nodes of the graph, or None if it is a black box."""
    recording = Recording()
    tracers = [Tracer(argument, recording) for argument in arguments]
    try:
        results = [_value_of(result) for result in function(*tracers)]
    except InputError:
        if recording.needed_a_value:
            return None
        raise
    except Exception:  # The function branches on a value, or calls foreign code.
        return None
    if recording.needed_a_value:
        return None
    return results


def _value_of(number: Any) -> Value:
    """Return the nodes that a tracer stands for, or constant nodes for a number."""
    if isinstance(number, Tracer):
        return number.value
    is_complex = isinstance(number, numbers.Complex) and not isinstance(number, numbers.Real)
    if is_complex and cmath.isfinite(number):
        return Complex(Node(constant=float(number.real)), Node(constant=float(number.imag)))
    if np.iscomplexobj(number) or np.ndim(number) > 0:
        raise TypeError("only single numbers are traced")
    return Node(constant=float(number))


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    """Return a method that records an elementary operation. A reflected one, such as __rsub__, swaps its operands."""

    def method(*operands: Any) -> Any:
        if any(hasattr(operand, "dimensionality") for operand in operands):
            return NotImplemented  # pint handles the units, and then calls this again with the magnitude.
        if reflected:
            operands = operands[::-1]
        tracer = next(operand for operand in operands if isinstance(operand, Tracer))
        try:
            values = [_value_of(operand) for operand in operands]
            return Tracer(operate(name, *values), tracer.recording)
        except TypeError:
            tracer.needs_a_value()

    return method


class Tracer:
    """A stand-in for a number. Arithmetic on it builds nodes, and anything that needs its value raises a TypeError."""

    def __init__(self, value: Value, recording: Recording) -> None:
        self.value = value
        self.recording = recording

    def traced(self, operation: Operation, arguments: Sequence[Any]) -> "Tracer":
        """Record one of metrolab's own operations, whose arguments must be real."""
        nodes = []
        for argument in arguments:
            value = _value_of(argument)
            if isinstance(value, Complex):
                self.needs_a_value()
            nodes.append(value)
        return Tracer(apply(operation, *nodes), self.recording)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        name = ufunc.__name__
        is_elementary = name in OPERATIONS or name == "conjugate"
        is_simple_call = method == "__call__" and not options
        if not (is_elementary and is_simple_call):
            self.needs_a_value()
        return _operator(name)(*operands)

    def needs_a_value(self, *_: object) -> NoReturn:
        """Note that the function cannot be traced, and raise a TypeError."""
        self.recording.needed_a_value = True
        raise TypeError("the function looks at the value of its argument, so it is a black box")

    def __pos__(self) -> "Tracer":
        return self

    __bool__ = __float__ = __complex__ = needs_a_value
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = needs_a_value

    __add__ = _operator("add")
    __radd__ = _operator("add", reflected=True)
    __sub__ = _operator("subtract")
    __rsub__ = _operator("subtract", reflected=True)
    __mul__ = _operator("multiply")
    __rmul__ = _operator("multiply", reflected=True)
    __truediv__ = _operator("divide")
    __rtruediv__ = _operator("divide", reflected=True)
    __pow__ = _operator("power")
    __rpow__ = _operator("power", reflected=True)
    __neg__ = _operator("negative")
    __abs__ = _operator("absolute")
    conjugate = _operator("conjugate")
    real = property(_operator("real"))
    imag = property(_operator("imag"))
