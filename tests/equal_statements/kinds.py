"""Kinds of quantity, and the units in which a laboratory might write them. Numbers are held in the first unit."""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True, eq=False)
class Kind:
    """`units` gives the size of each unit, `zeros` where a scale starts, and `steps` the units only for differences."""

    typical: float
    units: dict[str, float]
    zeros: dict[str, float] = field(default_factory=dict)
    steps: dict[str, float] = field(default_factory=dict)

    @property
    def first_unit(self):
        return next(iter(self.units))

    @property
    def has_true_zero(self):
        """Only then is a percentage of a reading the same in every unit."""
        return not self.zeros

    def size_of(self, unit):
        return (self.units | self.steps)[unit]

    def to_unit(self, number, unit, is_difference):
        if not is_difference:
            number -= self.zeros.get(unit, 0.0)
        return float(f"{number / self.size_of(unit):.15g}")

    def from_unit(self, number, unit, is_difference):
        number *= self.size_of(unit)
        if is_difference:
            return number
        return number + self.zeros.get(unit, 0.0)


OWN_UNITS = {"drop": "0.05 mL"}

LENGTH = Kind(25.0, {"mm": 1, "m": 1e3, "um": 1e-3, "inch": 25.4})
VOLTAGE = Kind(10.0, {"V": 1, "mV": 1e-3, "kV": 1e3})
VOLUME = Kind(5.0, {"mL": 1, "L": 1e3, "cm^3": 1, "drop": 0.05})
PRESSURE = Kind(600.0, {"Pa": 1, "kPa": 1e3, "mbar": 100, "N/m^2": 1})
ANGLE = Kind(30.0, {"deg": 1, "rad": 180 / math.pi, "arcmin": 1 / 60})
MASS_FRACTION = Kind(50.0, {"mg/kg": 1, "%": 1e4, "ppm": 1, "g/kg": 1e3})
TEMPERATURE = Kind(
    60.0,
    {"degC": 1, "°C": 1, "K": 1, "degF": 5 / 9, "°F": 5 / 9},
    zeros={"K": -273.15, "degF": -160 / 9, "°F": -160 / 9},
    steps={"K": 1, "mK": 1e-3, "delta_degC": 1, "delta_degF": 5 / 9},
)
CONCENTRATION = Kind(4.0, {"mg/L": 1, "ug/mL": 1, "g/L": 1e3, "ug/L": 1e-3})
DENSITY = Kind(998.0, {"kg/m^3": 1, "g/cm^3": 1e3, "g/L": 1})
TENSION = Kind(72.0, {"mN/m": 1, "N/m": 1e3, "dyn/cm": 1})

MEASURED = (LENGTH, VOLTAGE, VOLUME, ANGLE, MASS_FRACTION, MASS_FRACTION, TEMPERATURE, TEMPERATURE)
