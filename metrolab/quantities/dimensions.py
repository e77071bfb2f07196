"""The dimension of a quantity: a product of powers of base dimensions."""

from collections.abc import Iterator, Mapping
from fractions import Fraction


class Dimension(Mapping[str, float]):
    """The bases have pint's names, such as [length]. That of a pure number is empty, and so is false."""

    def __init__(self, powers: Mapping[str, float] = {}) -> None:
        self._powers = {base: exact for base, power in sorted(powers.items()) if (exact := _rational(power))}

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


def _rational(power: float) -> float:
    """So that the cube of a cube root is the dimension again."""
    return int(power) if power == int(power) else float(Fraction(power).limit_denominator(10**4))
