"""Reading a limit, a tolerance or a margin as a budget writes it, such as "-(0.1 % + 2 mV)"."""

import re
from dataclasses import replace

from metrolab.budgeting.requirements.proportions import Amount, Basis, Reading
from metrolab.errors import InputError, quoted
from metrolab.quantities.quantity_text import Written, in_unit, quantity
from metrolab.quantities.units import Unit
from metrolab.uncertainty.inputs.widths import terms_of, width

_MINUS_BETWEEN_TERMS = re.compile(r"(?<=\S) +[-−] *(?=[0-9.])|(?<=%)[-−] *")
_IN_BRACKETS = re.compile(r" *\((.*)\) *")
_RELATIVE_ENDINGS = ("relative", "reading")


def limit(written: Written, basis: Basis, reading: Reading | None) -> Amount:
    """Return a limit that is a value, a quantity of the budget, or a fraction of the reading plus a floor.

    Each form may have a sign. `reading` is the one that the specification names, if it names one.
    """
    unit = basis.output.unit
    if not isinstance(written, str):
        return Amount(on_scale(written, unit))
    is_negative = written.strip()[:1] in "-−"
    unsigned = written.strip().lstrip("+-−").strip()
    if unsigned.isidentifier():
        named = replace(basis.named(unsigned), zero=unit.offset)
        if is_negative:
            return Amount(multiples=((-1, named),))
        return Amount(multiples=((1, named),))
    unbracketed = _without_brackets(unsigned)
    subtracted_terms = _MINUS_BETWEEN_TERMS.split(unsigned)
    is_sum = len(terms_of(unbracketed)) > 1
    is_difference = len(subtracted_terms) > 1
    if not is_sum and not is_difference and not _is_fraction_of_reading(unsigned, unit):
        return Amount(on_scale(written, unit))
    minus_covers_first_term_only = is_negative and is_sum and unbracketed == unsigned
    if minus_covers_first_term_only or (is_difference and not is_negative):
        raise InputError(
            f'{quoted(written)} mixes signs. Write "-(0.1 % + 2 mV)" for a lower limit, or give tolerance, with '
            "nominal if the result is not an error."
        )
    if is_difference:  # "-0.1 % - 2 mV" is "-(0.1 % + 2 mV)"
        unbracketed = " + ".join(subtracted_terms)
    magnitude = _half_width(unbracketed, basis, reading)
    if is_negative:
        return -magnitude
    return magnitude


def tolerance(written: Written, basis: Basis, reading: Reading | None) -> Amount:
    """Return the half-width of a tolerance, which may be written with ± and in brackets."""
    if isinstance(written, str):
        written = _without_brackets(written.strip().removeprefix("±"))
    return _half_width(written, basis, reading)


def margin(written: Written, basis: Basis, reading: Reading | None) -> Amount:
    """Return a CMC or a guard band.

    A percentage is of the named reading, or else of the point. Failing both, one that comes with a floor is of the
    indication if the output is an error, and any other is of the output itself.
    """
    size = width(written, basis.output.unit)
    if not size.relative:
        return Amount(size.floor)
    reading = reading or basis.of_the_point()
    if reading is None and size.floor:
        reading = basis.indication()
    return Amount(size.floor, parts=((size.relative, reading or basis.itself()),))


def on_scale(written: Written, unit: Unit) -> float:
    """Return a value in an output's unit. If that is a temperature difference, a value in °C is a difference too."""
    if not unit.is_difference:
        return in_unit(written, unit)
    parsed = quantity(written)
    parsed.unit.require(unit.dimension)
    return parsed.value * parsed.unit.scale / unit.scale


def _without_brackets(text: str) -> str:
    bracketed = _IN_BRACKETS.fullmatch(text)
    if bracketed:
        return bracketed[1]
    return text


def _is_fraction_of_reading(text: str, output_unit: Unit) -> bool:
    if text.endswith(_RELATIVE_ENDINGS):
        return True
    unit = quantity(text).unit
    is_like_percent = bool(unit.text) and not unit.dimension
    return is_like_percent and bool(output_unit.dimension)


def _half_width(written: Written, basis: Basis, reading: Reading | None) -> Amount:
    unit = basis.output.unit
    if isinstance(written, str):
        name = written.strip()
        if name.isidentifier():
            return Amount(multiples=((1, replace(basis.named(name), zero=0.0)),))
        if not unit.dimension and len(terms_of(written)) == 1 and not written.endswith(_RELATIVE_ENDINGS):
            written = written.removesuffix(" absolute") + " absolute"  # a limit of 2 % on a ratio is 0.02
    size = width(written, unit)
    if not size.relative:
        return Amount(size.floor)
    reading = reading or basis.of_the_point() or basis.indication()
    if reading is None:
        raise InputError(
            f'{quoted(written)} is a part of the reading, and it is not clear which that is. Name it, as in of = "V", '
            "or give nominal and tolerance."
        )
    return Amount(size.floor, parts=((size.relative, reading),))
