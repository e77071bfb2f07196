"""How the numbers and names of one record are written: typeset for a page, or as they are typed for a terminal."""

from decimal import Decimal

from msgspec.structs import replace

from metrolab.quantities.unit_format import label, per
from metrolab.records.record import Record
from metrolab.report_items import Figure
from metrolab.reporting import typesetting
from metrolab.reporting.document import Picture
from metrolab.symbols import symbol
from metrolab.uncertainty.rounding import Rounding, beside, last_place, rounded, significant
from metrolab.wording import phrase

NO_VALUE = "–"  # in a cell of a table

_DIGITS_OF_A_SHORT_LIMIT = 5  # A limit with no more significant digits is printed whole.
_MANY_DEGREES_OF_FREEDOM = 1000


def axis_label(name: str, unit: str) -> str:
    """Return the label of an axis or a column for a quantity, as in "σ / (mN/m)"."""
    return per(typesetting.printed(name), unit)


def degrees_of_freedom(dof: float | None) -> str:
    """Write degrees of freedom to one decimal place at most. None stands for infinitely many."""
    if dof is None:
        return "∞"
    if dof >= _MANY_DEGREES_OF_FREEDOM:
        return f"above {_MANY_DEGREES_OF_FREEDOM}"
    return f"{dof:.1f}".removesuffix(".0")


def yes_or_no(answer: bool) -> str:
    """Write a truth value as a word."""
    return "yes" if answer else "no"


class Notation:
    """Writes a record's numbers and names with the decimal mark and the rounding that its certificate asks for.

    With `typeset=False` it keeps names and exponents as they are typed in a budget, which suits a terminal.
    """

    def __init__(self, record: Record, typeset: bool = True) -> None:
        certificate = record.budget.certificate
        self.record = record
        self.typeset = typeset
        self.decimal_comma = certificate.decimal_comma
        self.rounding = Rounding(certificate.significant_digits, certificate.round_up)

    def numbers(self, text: str) -> str:
        """Rewrite the numbers in a text that the product wrote. A user's text must not be passed here."""
        if self.typeset:
            return typesetting.numbers(text, self.decimal_comma)
        if self.decimal_comma:
            return typesetting.with_comma(text)
        return text

    def phrase(self, code: str, /, **figures: object) -> str:
        """Return the phrase with this code from the catalogue of wording, with the figures filled in."""
        return self.numbers(phrase(code, **figures))

    def name(self, name: str) -> str:
        """Write the name of a quantity."""
        if self.typeset:
            return typesetting.printed(name)
        return name

    def statement(self, name: str, text: str) -> str:
        """Write a record's statement of the result `name`, which begins with that result's symbol."""
        if self.typeset:
            text = typesetting.printed(name) + text.removeprefix(symbol(name))
        return self.numbers(text)

    def significant(self, number: float, digits: int) -> str:
        """Write a number to so many significant digits."""
        text = significant(number, digits)
        if "e" in text:
            text = f"{Decimal(text):.{digits - 1}e}"  # This keeps the mantissa's trailing zeros.
        return self.numbers(text)

    def beside(self, value: float, u: float, digits: int = 3) -> str:
        """Write a value to the decimal place at which its uncertainty has so many significant digits."""
        return self.numbers(beside(value, u, digits))

    def with_unit(self, number_text: str, unit: str) -> str:
        """Put a unit after a written number, with a space unless the unit is the degree of angle."""
        unit_label = label(unit)
        if unit_label in ("", "°"):
            return number_text + unit_label
        return f"{number_text} {unit_label}"

    def quantity(self, number: float, unit: str, digits: int = 2) -> str:
        """Write a number to so many significant digits, with its unit."""
        return self.with_unit(self.significant(number, digits), unit)

    def per_cent(self, fraction: float) -> str:
        """Write a fraction as a percentage with one decimal place."""
        return self.numbers(f"{100 * fraction:.1f} %")

    def limit(self, number: float, U: float) -> str:
        """Write a limit. A short one was typed, and is printed whole; a long one is rounded to U's third digit."""
        limit = Decimal(f"{number:.12g}").normalize()
        if U and len(limit.as_tuple().digits) > _DIGITS_OF_A_SHORT_LIMIT:
            place = min(last_place(U, 3), last_place(abs(number), 2))  # The limit keeps two digits at least.
            limit = rounded(number, place)
        if -6 < limit.adjusted() < 12:
            return self.numbers(f"{limit:f}")
        return self.numbers(f"{limit.normalize():e}")

    def picture(self, figure: Figure, right: Figure | None = None) -> Picture:
        """Make the block for a figure, or for two side by side under one caption."""
        caption = figure.caption
        if right:
            caption = f"Left: {figure.caption}. Right: {right.caption}."
        return Picture(replace(figure, caption=self.numbers(caption)), beside=right)
