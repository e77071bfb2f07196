"""The dimension of a quantity, which is a product of powers of pint's base dimensions.

pint's `UnitsContainer` does not serve to check equations: in it x**0 is not dimensionless, and x**0.1 * x**0.2 differs
from x**0.3.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction

_LARGEST_DENOMINATOR = 10_000


class Dimension(Mapping[str, float]):
    """The power of each base dimension, such as [length]. That of a pure number is empty, and therefore false."""

    def __init__(self, powers: Mapping[str, float] = {}) -> None:
        self._powers = {}
        for base in sorted(powers):
            power = _nearest_fraction(powers[base])
            if power != 0:
                self._powers[base] = power

    def __getitem__(self, base: str) -> float:
        return self._powers[base]

    def __iter__(self) -> Iterator[str]:
        return iter(self._powers)

    def __len__(self) -> int:
        return len(self._powers)

    def __hash__(self) -> int:
        return hash(tuple(self._powers.items()))

    def __repr__(self) -> str:
        return f"Dimension({self._powers})"

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension({base: self.get(base, 0) + other.get(base, 0) for base in (*self, *other)})

    def __truediv__(self, other: "Dimension") -> "Dimension":
        return self * other**-1

    def __pow__(self, exponent: float) -> "Dimension":
        return Dimension({base: power * exponent for base, power in self.items()})


def _nearest_fraction(power: float) -> float:
    """Round a power to a simple fraction, so that the cube of a cube root is the dimension again."""
    if power == int(power):
        return int(power)
    return float(Fraction(power).limit_denominator(_LARGEST_DENOMINATOR))
