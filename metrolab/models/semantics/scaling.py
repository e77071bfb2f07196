"""The factors that have gone into a product, from which a unit conversion made by hand can be recognised."""

import math
from dataclasses import dataclass, replace

from metrolab.models.semantics.angles import TYPED_ROUNDING
from metrolab.quantities.units import Unit
from metrolab.wording import Finding, finding

# A factor counts as a conversion from e⁴, or about 55, upwards. That includes 180/π and 60.
_LOG_SMALLEST_CONVERSION = 4


@dataclass(frozen=True)
class Scaling:
    """The units and bare numbers in a product.

    Each field is a power or the logarithm of a factor, so the fields add when quantities are multiplied. A logarithm
    is NaN for a sum whose terms differ in it.
    """

    radians: float = 0.0
    turns: float = 0.0
    hertz: float = 0.0
    decibels: float = 0.0
    pi: float = 0.0  # the power of π among the bare numbers
    log_numbers: float = 0.0  # of the product of the bare numbers
    log_units: float = 0.0  # of the product of the sizes of the inputs' units
    log_ratios: float = 0.0  # likewise, for only the units without a dimension, such as % and degree

    @classmethod
    def of_unit(cls, unit: Unit) -> "Scaling":
        """Return the scaling of a quantity that is declared in this unit."""
        ratio = unit.scale
        if unit.dimension:
            ratio = math.prod(float(word.scale) ** power for word, power in unit.factors if not word.dimension)
        return cls(
            radians=unit.radians,
            turns=unit.turns,
            hertz=sum(power for word, power in unit.factors if word.name == "hertz"),
            decibels=1.0 if unit.level else 0.0,
            log_units=math.log(unit.scale),
            log_ratios=math.log(ratio),
        )

    def times(self, other: "Scaling", power: float = 1) -> "Scaling":
        """Return the scaling of this product multiplied by a power of another."""
        fields = {name: value + power * getattr(other, name) for name, value in vars(self).items()}
        return Scaling(**fields)

    @property
    def angle(self) -> float:
        """The power of an angle in the product, whether it is in radians or in turns."""
        return self.radians + self.turns

    @property
    def counts_turns_twice(self) -> bool:
        """Whether turns, each of which is already 2π in SI units, are multiplied by π as well."""
        return self.turns * self.pi > 0

    def in_common_with(self, other: "Scaling") -> "Scaling":
        """Return the scaling of a sum of this product and another."""
        common = max(self, other, key=lambda term: (abs(term.turns), abs(term.radians), abs(term.decibels)))
        for name in ("log_numbers", "log_units", "log_ratios"):
            if not same_factor(getattr(self, name), getattr(other, name)):
                common = replace(common, **{name: math.nan})
        return common

    def mixes_turns_with(self, other: "Scaling") -> bool:
        """Return whether one product counts turns where the other has neither an angle nor a factor of π."""
        if self.turns == other.turns or self.angle == other.angle:
            return False
        return self.angle + self.pi != other.angle + other.pi

    def converts(self, log_factor: float) -> bool:
        """Return whether the bare numbers come to this factor, and the factor is large enough to be a conversion."""
        return abs(log_factor) > _LOG_SMALLEST_CONVERSION and same_factor(self.log_numbers, log_factor)


def same_factor(first_log: float, second_log: float) -> bool:
    """Return whether two logarithms are those of one factor, allowing for rounding. NaN equals nothing."""
    return abs(first_log - second_log) < TYPED_ROUNDING


def conversion_findings(scaling: Scaling, *log_factors: float) -> list[Finding]:
    """Return a warning if the bare numbers repeat a conversion that the units make, as x/100 does for an x in %.

    `log_factors` are the logarithms of further conversions to look for.
    """
    for log_factor in (scaling.log_ratios, *log_factors):
        if not scaling.converts(log_factor):
            continue
        if scaling.pi and not scaling.turns:
            return [finding("angle-twice")]
        return [finding("converted-twice", factor=math.exp(abs(log_factor)))]
    return []
