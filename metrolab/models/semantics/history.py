"""The kinds of quantity and operation that have gone into a value."""

from enum import Flag, auto

from metrolab.quantities.units import Unit, parse_unit

# Units of what is delivered or counted by the turn, and never by the radian.
_COUNTED_BY_THE_TURN = ("", "m^3", "kg", "mol", "kg/m^3")


class History(Flag):
    """What has gone into a value. An operation passes on the flags of all its arguments."""

    EMPTY = 0
    UNIT = auto()  # a quantity with a unit
    LOGARITHM = auto()
    TORQUE = auto()
    LEVER = auto()  # a quantity that may go by the radian, such as a radius
    MIXED_TURNS = auto()  # a sum of turns and a quantity without an angle, such as rpm + 1/min


def history_of_unit(unit: Unit) -> History:
    """Return the history of a quantity that is declared in this unit."""
    history = History.EMPTY
    if unit.factors:
        history |= History.UNIT
    # An energy is written in one word, such as J, and a torque in several, such as N m.
    if unit.dimension == parse_unit("J").dimension and len(unit.factors) > 1:
        history |= History.TORQUE
    if not goes_by_the_turn(unit):
        history |= History.LEVER
    return history


def goes_by_the_turn(unit: Unit) -> bool:
    """Return whether a unit is that of a count, a volume, a mass, an amount or a density, or of a rate of these."""
    without_time = {base: power for base, power in unit.dimension.items() if base != "[time]"}
    is_stiffness = without_time == {"[mass]": 1} and unit.dimension.get("[time]", 0) < -1
    if is_stiffness:
        return False
    return any(without_time == dict(parse_unit(text).dimension) for text in _COUNTED_BY_THE_TURN)
