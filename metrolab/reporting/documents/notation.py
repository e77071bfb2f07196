"""How one record's figures and names are written: typeset for a page, or as they are typed for a terminal."""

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

_SHORT = 5  # significant digits: a limit with no more of them is printed whole


def axis(name: str, unit: str) -> str:
    return per(typesetting.printed(name), unit)


def degrees_of_freedom(dof: float | None) -> str:
    return "∞" if dof is None else f"{dof:.1f}".removesuffix(".0") if dof < 1e3 else "above 1000"


class Notation:
    def __init__(self, record: Record, typeset: bool = True) -> None:
        fields = record.budget.certificate
        self.record, self.typeset, self.comma = record, typeset, fields.decimal_comma
        self.rounding = Rounding(fields.significant_digits, fields.round_up)

    def own(self, text: str) -> str:
        """Text that the product wrote. Users' text never passes through here."""
        if self.typeset:
            return typesetting.numbers(text, self.comma)
        return typesetting.with_comma(text) if self.comma else text

    def phrase(self, code: str, /, **figures: object) -> str:
        return self.own(phrase(code, **figures))

    def name(self, name: str) -> str:
        return typesetting.printed(name) if self.typeset else name

    def statement(self, name: str, text: str) -> str:
        return self.own(typesetting.printed(name) + text.removeprefix(symbol(name)) if self.typeset else text)

    def figure(self, number: float, digits: int) -> str:
        text = significant(number, digits)
        return self.own(f"{Decimal(text):.{digits - 1}e}" if "e" in text else text)

    def beside(self, value: float, u: float, digits: int = 3) -> str:
        return self.own(beside(value, u, digits))

    def with_unit(self, figure: str, unit: str) -> str:
        shown = label(unit)
        return figure + shown if shown in ("", "°") else f"{figure} {shown}"

    def quantity(self, number: float, unit: str, digits: int = 2) -> str:
        return self.with_unit(self.figure(number, digits), unit)

    def limit(self, number: float, U: float) -> str:
        """As it was given; or, if it was worked out, to one place more than U."""
        exact = Decimal(f"{number:.12g}").normalize()
        if U and len(exact.as_tuple().digits) > _SHORT:
            exact = rounded(number, min(last_place(U, 3), last_place(abs(number), 2)))
        return self.own(f"{exact:f}" if -6 < exact.adjusted() < 12 else f"{exact.normalize():e}")

    def picture(self, figure: Figure, beside: Figure | None = None) -> Picture:
        caption = f"Left: {figure.caption}. Right: {beside.caption}." if beside else figure.caption
        return Picture(replace(figure, caption=self.own(caption)), beside)
