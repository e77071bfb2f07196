"""Complex quantities as pairs of real nodes (JCGM 102), so that the propagation meets only real quantities."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from metrolab.models.graph import Node
from metrolab.models.operations import elementary


class Complex(NamedTuple):
    """The real and the imaginary part of a complex quantity."""

    re: Node
    im: Node


Value = Node | Complex

_ZERO = Node(constant=0.0)
_HALF = Node(constant=0.5)
_ONE = Node(constant=1.0)

# Whole powers up to this one are multiplied out. Unlike the polar form, a product has a derivative at zero.
_LARGEST_MULTIPLIED_POWER = 16


def parts(value: Value) -> tuple[Node, ...]:
    """Return the one node of a real value, or the two nodes of a complex one."""
    if isinstance(value, Complex):
        return (value.re, value.im)
    return (value,)


def all_parts(values: Iterable[Value]) -> list[Node]:
    """Return the nodes of several values in one list."""
    nodes: list[Node] = []
    for value in values:
        nodes.extend(parts(value))
    return nodes


def operate(name: str, *values: Value) -> Value:
    """Apply an elementary operation to real or complex values.

    A TypeError is raised if a value is complex and the operation, such as `maximum`, is only for real numbers.
    """
    all_real = not any(isinstance(value, Complex) for value in values)
    if all_real and name not in PART_FUNCTIONS:
        return elementary(name, *all_parts(values))
    if name not in _RULES:
        raise TypeError(f"{name} takes no complex number")
    operands = [_as_complex(value) for value in values]
    return _RULES[name](*operands)


def polar(magnitude: Node, phase: Node) -> Complex:
    """Return the complex value with this magnitude and this phase in radians."""
    real = _times(magnitude, elementary("cos", phase))
    imaginary = _times(magnitude, elementary("sin", phase))
    return Complex(real, imaginary)


def _as_complex(value: Value) -> Complex:
    if isinstance(value, Complex):
        return value
    return Complex(value, _ZERO)


def _is_zero(node: Node) -> bool:
    return node.constant == 0


def _times(a: Node, b: Node) -> Node:
    if _is_zero(a) or _is_zero(b):
        return _ZERO
    return elementary("multiply", a, b)


def _plus(a: Node, b: Node) -> Node:
    if _is_zero(a):
        return b
    return elementary("add", a, b)


def _minus(a: Node, b: Node) -> Node:
    if _is_zero(a):
        return _negative(b)
    return elementary("subtract", a, b)


def _negative(a: Node) -> Node:
    if _is_zero(a):
        return _ZERO  # An imaginary part of −0 would give −1 the phase −π.
    return elementary("negative", a)


def _multiply(z: Complex, w: Complex) -> Complex:
    real = _minus(_times(z.re, w.re), _times(z.im, w.im))
    imaginary = _plus(_times(z.re, w.im), _times(z.im, w.re))
    return Complex(real, imaginary)


def _divide(z: Complex, w: Complex) -> Complex:
    if _is_zero(w.im):
        numerator = z
        denominator = w.re
    else:
        numerator = _multiply(z, _conjugate(w))
        denominator = _plus(_times(w.re, w.re), _times(w.im, w.im))
    return Complex(elementary("divide", numerator.re, denominator), elementary("divide", numerator.im, denominator))


def _conjugate(z: Complex) -> Complex:
    return Complex(z.re, _negative(z.im))


def _modulus(z: Complex) -> Node:
    return elementary("hypot", z.re, z.im)


def _phase(z: Complex) -> Node:
    return elementary("arctan2", z.im, z.re)


def _exp(z: Complex) -> Complex:
    return polar(elementary("exp", z.re), z.im)


def _log(z: Complex) -> Complex:
    return Complex(elementary("log", _modulus(z)), _phase(z))


def _power(z: Complex, w: Complex) -> Complex:
    exponent = w.re.constant
    if exponent is None or not _is_zero(w.im):
        return _exp(_multiply(w, _log(z)))
    if exponent == round(exponent) and abs(exponent) <= _LARGEST_MULTIPLIED_POWER:
        return _whole_power(z, round(exponent))
    return polar(elementary("power", _modulus(z), w.re), _times(_phase(z), w.re))


def _whole_power(z: Complex, exponent: int) -> Complex:
    one = Complex(_ONE, _ZERO)
    product = one
    for _ in range(abs(exponent)):
        product = _multiply(z, product)
    if exponent < 0:
        return _divide(one, product)
    return product


def _sinh(z: Complex) -> Complex:
    real = _times(elementary("sinh", z.re), elementary("cos", z.im))
    imaginary = _times(elementary("cosh", z.re), elementary("sin", z.im))
    return Complex(real, imaginary)


def _cosh(z: Complex) -> Complex:
    real = _times(elementary("cosh", z.re), elementary("cos", z.im))
    imaginary = _times(elementary("sinh", z.re), elementary("sin", z.im))
    return Complex(real, imaginary)


def _times_i(z: Complex) -> Complex:
    return Complex(_negative(z.im), z.re)


def _cos(z: Complex) -> Complex:
    """Return cos z, which is cosh(iz)."""
    return _cosh(_times_i(z))


def _sin(z: Complex) -> Complex:
    """Return sin z, which is −i sinh(iz)."""
    sinh = _sinh(_times_i(z))
    return Complex(sinh.im, _negative(sinh.re))


# These are not among the real operations, so a real argument is taken as a complex one.
PART_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "real": lambda z: z.re,
    "imag": lambda z: z.im,
    "conjugate": _conjugate,
    "angle": _phase,
}
_RULES: dict[str, Callable[..., Value]] = PART_FUNCTIONS | {
    "add": lambda z, w: Complex(_plus(z.re, w.re), _plus(z.im, w.im)),
    "subtract": lambda z, w: Complex(_minus(z.re, w.re), _minus(z.im, w.im)),
    "negative": lambda z: Complex(_negative(z.re), _negative(z.im)),
    "multiply": _multiply,
    "divide": _divide,
    "power": _power,
    "square": lambda z: _multiply(z, z),
    "sqrt": lambda z: _power(z, Complex(_HALF, _ZERO)),
    "absolute": _modulus,
    "exp": _exp,
    "log": _log,
    "log10": lambda z: _divide(_log(z), Complex(Node(constant=math.log(10)), _ZERO)),
    "sin": _sin,
    "cos": _cos,
    "tan": lambda z: _divide(_sin(z), _cos(z)),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": lambda z: _divide(_sinh(z), _cosh(z)),
}
