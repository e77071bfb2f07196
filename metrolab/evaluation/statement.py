"""The result as a certificate states it."""

from metrolab.quantities.unit_format import unit_suffix
from metrolab.records.record import Stated
from metrolab.records.schema import Certificate
from metrolab.symbols import symbol
from metrolab.uncertainty.rounding import Rounding
from metrolab.wording import phrase


def rounding_of(fields: Certificate) -> Rounding:
    return Rounding(fields.significant_digits, fields.round_up)


def statement(
    name: str, unit: str, stated: Stated, coverage: float, interval: tuple[float, float], cmc: float, rounding: Rounding
) -> str:
    unit = unit_suffix(unit)
    estimate, ends = rounding.interval(stated.value, *interval)
    if stated.U is None:
        parts = [f"{symbol(name)} = {estimate}{unit}"]
    else:
        parts = [f"{symbol(name)} = {rounding.plus_minus(stated.value, stated.U, cmc)}{unit}", f"k = {stated.k:.2f}"]
    if stated.by == "gum":
        parts.append(phrase("coverage-probability", coverage=_per_cent(coverage)))
    else:
        parts.append(phrase(f"{stated.by}-interval", coverage=_per_cent(coverage), interval=ends + unit))
    if stated.U and stated.U_relative:
        least = 100 * stated.U_relative * cmc / stated.U
        parts.append(phrase("relative-uncertainty", U=rounding.uncertainty(100 * stated.U_relative, least)))
    return ", ".join(parts)


def _per_cent(coverage: float) -> str:
    return f"{100 * coverage:.{4 if coverage < 0.9999 else 6}g} %"
