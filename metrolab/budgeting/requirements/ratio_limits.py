"""Whether a limit such as "2 %", on an output that is itself a ratio, is an amount or a part of the reading."""

from metrolab.budgeting.requirements.bases import Basis
from metrolab.quantities.quantity_text import quantity
from metrolab.quantities.units import Unit

_COARSE_RATIOS = ("percent", "permille", "‰")
_FINE_RATIOS = ("ppm", "ppb")
_MANY_UNITS = 999.0


def is_relative(written: str, ratio: Unit, basis: Basis, is_tolerance: bool) -> bool:
    """Tell whether a bare limit in the unit `ratio` is a part of the reading, and note in `basis` if that is in doubt.

    A percentage is, wherever there is a reading to take it of, unless the output is in per cent too.
    """
    if ratio.spelling not in (*_COARSE_RATIOS, *_FINE_RATIOS):
        return False
    unit = basis.output.unit
    is_angle = bool(unit.radians or unit.turns)  # it has no dimension, but is no ratio
    is_declared = _has_declared_base(basis)
    if not is_declared and not _has_presumed_base(basis, is_tolerance):
        if is_tolerance and (is_angle or _is_unlikely_amount(written, ratio, unit)):
            basis.baseless_tolerance = written
        return False
    if is_angle:
        return True

    is_pure_number = not unit.factors
    if ratio.spelling in _FINE_RATIOS:
        if not is_pure_number:  # "5 ppm" on a result in mg/kg is 5 mg/kg
            return False
        return _in_doubt(written, basis, relative=False)
    if unit.spelling == "percent" or unit.is_qualified_percent or unit.spelling == ratio.spelling:
        return _in_doubt(written, basis, relative=False)
    if is_declared:
        return True
    return _in_doubt(written, basis, relative=is_tolerance and not is_pure_number)


def _is_unlikely_amount(written: str, ratio: Unit, unit: Unit) -> bool:
    """Tell whether a percentage makes an odd amount: on a content such as mg/kg, or as thousands of ppm."""
    if ratio.spelling not in _COARSE_RATIOS:
        return False
    is_quotient = len(unit.factors) > 1 and unit.scale < ratio.scale
    return is_quotient or quantity(written).value * ratio.scale > _MANY_UNITS * unit.scale


def _has_declared_base(basis: Basis) -> bool:
    if basis.of or basis.nominal:
        return True
    if basis.role is None or not basis.is_deviation:
        return False
    return basis.role.indication is not None or _point_is_a_ratio(basis)


def _has_presumed_base(basis: Basis, is_tolerance: bool) -> bool:
    if basis.role is not None:
        return False
    if is_tolerance and _point_is_a_ratio(basis):
        return True
    basis.depends_on_estimates = True
    return basis.difference.presumed_indication is not None


def _point_is_a_ratio(basis: Basis) -> bool:
    """Tell whether the point is in a unit such as mg/kg. A bare number may merely count the points."""
    return basis.position is not None and bool(basis.position.unit.text) and basis.point() is not None


def _in_doubt(written: str, basis: Basis, relative: bool) -> bool:
    basis.doubtful_ratio = (written, "relative" if relative else "absolute")
    return relative != basis.takes_other_sense
