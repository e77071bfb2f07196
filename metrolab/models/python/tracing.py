"""A stand-in for a number that records what a Python function does with it."""

import cmath
from collections.abc import Callable, Sequence
from numbers import Complex as ComplexNumber
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from metrolab.models.complex_numbers import Complex, Value, operate
from metrolab.models.graph import Node, Operation, apply
from metrolab.models.operations import OPERATIONS


def value_of(number: Any) -> Value:
    if isinstance(number, Tracer):
        return number.value
    if isinstance(number, ComplexNumber) and not isinstance(number, Real) and cmath.isfinite(number):
        return Complex(Node(constant=float(number.real)), Node(constant=float(number.imag)))
    if np.iscomplexobj(number) or np.ndim(number):
        raise TypeError("only single numbers are traced")
    return Node(constant=float(number))


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        if any(hasattr(operand, "dimensionality") for operand in operands):
            return NotImplemented  # pint goes first
        tracer = next(operand for operand in operands if isinstance(operand, Tracer))
        try:
            return Tracer(operate(name, *map(value_of, operands[::-1] if reflected else operands)), tracer.looks)
        except TypeError:
            tracer.needs_a_value()

    return method


class Tracer:
    """`looks` is shared by the tracers of one call. It tells of a look at a value, even if the function hides that."""

    def __init__(self, value: Value, looks: list[bool]) -> None:
        self.value, self.looks = value, looks

    def traced(self, operation: Operation, arguments: Sequence[Any]) -> "Tracer":
        nodes = [value for value in map(value_of, arguments) if isinstance(value, Node)]
        return Tracer(apply(operation, *nodes), self.looks) if len(nodes) == len(arguments) else self.needs_a_value()

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in (*OPERATIONS, "conjugate"):
            self.needs_a_value()
        return _operator(ufunc.__name__)(*operands)

    def needs_a_value(self, *_: object) -> NoReturn:
        self.looks.append(True)
        raise TypeError("the function looks at the value of its argument, so it is a black box")

    __bool__ = __float__ = __complex__ = __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = needs_a_value
    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", reflected=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", reflected=True)
    __pow__, __rpow__ = _operator("power"), _operator("power", reflected=True)
    __neg__, __abs__ = _operator("negative"), _operator("absolute")
    conjugate, real, imag = _operator("conjugate"), property(_operator("real")), property(_operator("imag"))

    def __pos__(self) -> "Tracer":
        return self
