"""The physical and mathematical constants that pint lists among its units. A budget does not take them for units."""

from functools import cache
from importlib.resources import files

from metrolab.errors import InputError, quoted

# These stand among pint's constants, and are units in their own right.
_ALSO_UNITS = (
    "standard_gravity", "standard_atmosphere", "x_unit_Cu", "x_unit_Mo", "angstrom_star", "atomic_mass_constant",
)  # fmt: skip

# A column of liquid is written as a length times one of these, as in "cm Hg". They take no prefix.
_DENSITIES = ("water_density", "mercury_density")

# What people mean by the symbol of a constant. A prefix that they typed stands in place of the braces.
_PROBABLY_MEANT = {
    "molar_gas_constant": "{0}ohm for a resistance, {0}roentgen for an exposure, or degR for degrees Rankine",
    "boltzmann_constant": "{0}K for kelvins, or the unit after the k, as in kohm",
    "speed_of_light": "°C for a temperature, {0}C for a charge, or cm^3 for a volume",
    "elementary_charge": "{0}eV for an energy, count for electrons, or a power of ten as in 1e-3",
}


def refuse_constant(word: str, prefix: str, name: str) -> None:
    """Raise an InputError if pint reads a word as a constant. `prefix` and `name` are pint's names for its parts."""
    if name not in _constants() or name in _ALSO_UNITS:
        return
    if not prefix and any(density in name for density in _DENSITIES):
        return
    reading = f"the {name.replace('_', ' ')}"
    if prefix:
        reading += f" with the prefix {prefix}"
    remedy = "Write the unit that you mean, and give a constant as an input with its value."
    if name in _PROBABLY_MEANT:
        remedy = f"Write {_PROBABLY_MEANT[name].format(_typed_prefix(word, prefix))}."
    raise InputError(f"{quoted(word)} is no unit: it would be {reading}, which is a constant. {remedy}")


def _typed_prefix(word: str, prefix: str) -> str:
    if not prefix:
        return ""
    if word.startswith(prefix):
        return prefix
    return word[0]


@cache
def _constants() -> frozenset[str]:
    """Return the names in pint's own file of constants."""
    lines = (files("pint") / "constants_en.txt").read_text(encoding="utf-8").splitlines()
    definitions = [line for line in lines if "=" in line and not line.startswith("#")]
    return frozenset(line.partition("=")[0].strip() for line in definitions)
