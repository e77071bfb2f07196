"""Elementary operations on terms, with the check of their dimensions."""

from collections.abc import Sequence

from metrolab.models.complex_numbers import PART_FUNCTIONS, Complex, Value, operate, polar
from metrolab.models.operations import OPERATIONS
from metrolab.models.terms import Term, term_of
from metrolab.quantities.dimensions import Dimension
from metrolab.quantities.units import describe

# The power to which each of these operations raises the dimension of its argument.
_DIMENSION_POWERS = {
    "sqrt": 1 / 2,
    "cbrt": 1 / 3,
    "square": 2,
    "absolute": 1,
    "negative": 1,
    "real": 1,
    "imag": 1,
    "conjugate": 1,
    "angle": 0,
}
_ON_LIKE_QUANTITIES = ("add", "subtract", "minimum", "maximum", "hypot")
_LARGEST_EXPONENT = 100
_NEEDS_REAL = "has a complex argument where it needs a real one"


class OperandError(Exception):
    """An operation does not suit its operands. The message continues a sentence that begins with the expression."""


def argument_count(operation: str) -> int:
    """Return the number of arguments that an elementary operation takes."""
    if operation in OPERATIONS:
        return len(OPERATIONS[operation].partials or ())
    if operation in PART_FUNCTIONS:
        return 1
    return 2  # complex and polar


def calculate(operation: str, operands: Sequence[Term]) -> Term:
    """Return the term for an elementary operation, or raise an OperandError if the operands do not suit it."""
    dimension = _dimension(operation, operands)
    return term_of(_value(operation, operands), dimension)


def _dimension(operation: str, operands: Sequence[Term]) -> Dimension:
    first = operands[0].dimension
    last = operands[-1].dimension
    if operation in _ON_LIKE_QUANTITIES:
        return _common_dimension(first, last)
    if operation == "arctan2":
        _common_dimension(first, last)
        return Dimension()
    if operation == "complex":
        return _dimension_of_complex(*operands)
    if operation == "multiply":
        return first * last
    if operation == "divide":
        return first / last
    if operation in _DIMENSION_POWERS:
        return first ** _DIMENSION_POWERS[operation]

    # What is left needs a pure number as its last argument: an exponent, a phase, or the argument of a function.
    if last:
        raise OperandError(f"needs a pure number where it has the dimension of {describe(last)}")
    if operation == "power" and first:
        return _dimension_of_power(*operands)
    return first


def _common_dimension(first: Dimension, second: Dimension) -> Dimension:
    if first != second:
        raise OperandError(f"combines different dimensions, {describe(first)} and {describe(second)}")
    return first


def _dimension_of_complex(real: Term, imaginary: Term) -> Dimension:
    # Zero is zero in any unit, as in complex(0, omega*L).
    if real.node.constant == 0:
        return imaginary.dimension
    if imaginary.node.constant == 0:
        return real.dimension
    return _common_dimension(real.dimension, imaginary.dimension)


def _dimension_of_power(base: Term, exponent: Term) -> Dimension:
    power = exponent.node.constant
    if exponent.imaginary or power is None or abs(power) > _LARGEST_EXPONENT:
        raise OperandError(f"raises {describe(base.dimension)} to a power that is not a small fixed number")
    return base.dimension**power


def _value(operation: str, operands: Sequence[Term]) -> Value:
    if operation in ("complex", "polar"):
        first, second = operands
        if first.imaginary or second.imaginary:
            raise OperandError(_NEEDS_REAL)
        if operation == "polar":
            return polar(first.node, second.node)
        return Complex(first.node, second.node)
    values = [operand.value for operand in operands]
    try:
        return operate(operation, *values)
    except TypeError:
        raise OperandError(_NEEDS_REAL) from None
