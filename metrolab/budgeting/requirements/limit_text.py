"""Reading a limit, a tolerance or a margin as a budget writes it, such as "-(0.1 % + 2 mV)"."""

import re
from dataclasses import replace

from metrolab.budgeting.requirements import ratio_limits, roles
from metrolab.budgeting.requirements.bases import Basis, Use
from metrolab.budgeting.requirements.proportions import Amount, Reading
from metrolab.errors import InputError, quoted
from metrolab.quantities.quantity_text import Written, in_unit, quantity
from metrolab.uncertainty.inputs.widths import bare, data_sheet_width, names_its_base, terms_of

_MINUS_BETWEEN_TERMS = re.compile(r"(?<=\S) +[-−] *(?=[0-9.])|(?<=%)[-−] *")


def position(written: Written, basis: Basis) -> Amount:
    """Return a value on the output's scale, which may be the name of an input or an equation, with a sign."""
    unit = basis.output.unit
    if not isinstance(written, str):
        return Amount(in_unit(written, unit))
    is_negative, unsigned = _sign_and_size(written)
    if not unsigned.isidentifier():
        return Amount(in_unit(written.removesuffix(" absolute"), unit))
    named = basis.named(unsigned)
    if not _is_taken_as_difference(named, basis):
        named = replace(named, zero=unit.offset)
    if is_negative:
        return Amount(multiples=((-1, named),))
    return Amount(multiples=((1, named),))


def limit(written: Written, basis: Basis) -> Amount:
    """Return a limit that is a value, a quantity of the budget, or a sum as a data sheet gives it, with a sign."""
    if not isinstance(written, str):
        return position(written, basis)
    if written.lstrip().startswith(("±", "+/-")):
        raise InputError(f"{quoted(written)} is two limits. Give it as tolerance.")
    is_negative, unsigned = _sign_and_size(written)
    if unsigned.isidentifier():
        return position(written, basis)
    unbracketed = bare(unsigned)
    subtracted_terms = _MINUS_BETWEEN_TERMS.split(unsigned)
    is_sum = len(terms_of(unbracketed)) > 1
    is_difference = len(subtracted_terms) > 1
    if not is_sum and not is_difference:
        unbracketed = _with_sense(unbracketed, basis, is_tolerance=False)
        if not _is_part_of_something(unbracketed, basis):
            return position(written, basis)
    minus_covers_first_term_only = is_negative and is_sum and unbracketed == unsigned
    if minus_covers_first_term_only or (is_difference and not is_negative):
        raise InputError(
            f'{quoted(written)} mixes signs. Write "-(0.1 % + 2 mV)" for a lower limit, or give tolerance, with '
            "nominal if the result is not an error."
        )
    if is_difference:  # "-0.1 % - 2 mV" is "-(0.1 % + 2 mV)"
        unbracketed = " + ".join(subtracted_terms)
    magnitude = size(unbracketed, basis, "limits")
    if is_negative:
        return -magnitude
    return magnitude


def nominal(written: Written, basis: Basis) -> Amount:
    """Return the middle of a tolerance. On an output that is a ratio, "50 %" is a value and no part of a reading."""
    if isinstance(written, str) and (basis.output.unit.dimension or names_its_base(written)):
        return limit(written, basis)
    return position(written, basis)


def tolerance(written: Written, basis: Basis) -> Amount:
    """Return the half-width of a tolerance, which may be the name of an input or an equation."""
    if not isinstance(written, str):
        return size(written, basis, "limits")
    written = bare(written)
    if written.isidentifier():
        return Amount(multiples=((1, basis.named(written)),))
    if len(terms_of(written)) == 1:
        written = _with_sense(written, basis, is_tolerance=True)
    return size(written, basis, "limits")


def size(written: Written, basis: Basis, use: Use, default_unit: str = "") -> Amount:
    """Return a half-width, a guard band, a CMC or a target for U, with each percentage tied to its base."""
    width = data_sheet_width(written, basis.output.unit, default_unit)
    parts = [(fraction, basis.named(name)) for fraction, name in width.named]
    relative = width.relative
    if width.of_reading and basis.of and basis.role and basis.role.indication:  # `of` is for bare percentages
        parts.insert(0, (width.of_reading, basis.named(basis.role.indication)))
        relative -= width.of_reading
    if relative:
        reading = basis.base(use, has_floor=bool(width.floor or width.named))
        if reading is None:
            raise _no_reading(written, basis)
        parts.insert(0, (relative, reading))
    return Amount(width.floor, parts=tuple(parts))


def _is_taken_as_difference(named: Reading, basis: Basis) -> bool:
    """Tell whether a named quantity in °C is a difference to this output, as the same value would be if typed."""
    unit = basis.output.unit
    source = basis.wiring.inputs.get(named.name)
    if source is None or not source.unit.offset or unit.offset:
        return unit.is_difference
    return bool(source.unit.convert(source.value, unit) == source.value * source.unit.size_in(unit))


def _no_reading(written: Written, basis: Basis) -> InputError:
    remedy = 'Give nominal and tolerance, or name the reading, as in of = "V".'
    deviations = basis.difference.roles()
    if deviations:
        remedy += f" Or, under [outputs], write {roles.as_line(basis.name, basis.output, deviations[0])}."
    return InputError(f"{quoted(written)} is a part of the reading, and it is not clear which that is. {remedy}")


def _sign_and_size(written: str) -> tuple[bool, str]:
    """Return whether a limit is negative, and its text without the sign."""
    return written.strip().startswith(("-", "−")), written.strip().lstrip("+-−").strip()


def _with_sense(term: str, basis: Basis, is_tolerance: bool) -> str:
    """Return a limit of one term on an output without a dimension, marked as "relative" or "absolute"."""
    unit = basis.output.unit
    if unit.dimension or unit.level or names_its_base(term) or term.endswith(" absolute"):
        return term
    if ratio_limits.is_relative(term, quantity(term).unit, basis, is_tolerance):
        return f"{term} relative"
    return f"{term} absolute"


def _is_part_of_something(term: str, basis: Basis) -> bool:
    if names_its_base(term):
        return True
    if term.endswith(" absolute"):
        return False
    unit = quantity(term).unit
    is_like_percent = bool(unit.text) and not unit.dimension and not unit.level
    return is_like_percent and bool(basis.output.unit.dimension)
