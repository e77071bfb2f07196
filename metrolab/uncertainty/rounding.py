"""Rounding for a statement (GUM 7.2.6, ILAC P14): in decimal arithmetic, once, at the end."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

_EXACT = Context(prec=700)  # enough digits for the whole range of floats
_GUARD_DIGITS = 9
_DIGITS_OF_A_FLOAT = 15
_MOST_ROUNDED_DOWN = 0.95  # of U (EA-4/02, 6.3)


def _decimal(number: float) -> Decimal:
    return Decimal(repr(float(number)))


def last_place(uncertainty: float, digits: int = 2) -> int:
    """Return the power of ten of the last digit that is kept. 0.0996 rounds to 0.10, so for it that is -2."""
    context = Context(prec=digits, rounding=ROUND_HALF_UP)
    kept = context.plus(Decimal(f"{uncertainty:.12e}"))
    return kept.adjusted() - digits + 1


def tolerance(u: float, digits: int) -> float:
    """Return half a unit in the last of the significant digits of u (JCGM 101, 7.9.2)."""
    if u == 0:
        return 0.0
    return 0.5 * 10.0 ** last_place(u, digits)


def rounded(number: float, place: int, mode: str = ROUND_HALF_UP) -> Decimal:
    """Round a number to a multiple of 10**place. A zero has no sign."""
    # Digits far below the place are noise of binary arithmetic, and must not decide a tie.
    cleaned = _decimal(number).quantize(Decimal(1).scaleb(place - _GUARD_DIGITS), context=_EXACT)
    result = cleaned.quantize(Decimal(1).scaleb(place), mode, _EXACT)
    if result.is_zero():
        return result.copy_abs()
    return result


def _with_shared_exponent(place: int, *numbers: Decimal) -> tuple[list[str], str]:
    """Write the numbers, and the exponent that they share, such as "e-6". It is empty unless it saves many zeros."""
    largest = max(number.adjusted() for number in numbers)
    power = 0
    if largest < -5 or place > 4:
        power = 3 * (largest // 3)
    mantissas = [f"{number.scaleb(-power, _EXACT):f}" for number in numbers]
    if power == 0:
        return mantissas, ""
    return mantissas, f"e{power}"


@dataclass(frozen=True)
class Rounding:
    """The rule that rounds U to `digits` significant digits, and the value to the same place.

    U is never rounded down by more than 5 %, nor below the `at_least` of a call. With `up`, it is never rounded down.
    """

    digits: int = 2
    up: bool = False

    def _rounded_uncertainty(self, U: float, at_least: float) -> tuple[Decimal, int]:
        """Return the rounded U, and the power of ten of its last digit."""
        place = last_place(U, self.digits)
        nearest = rounded(U, place)
        least = max(at_least, _MOST_ROUNDED_DOWN * U)
        if self.up:
            least = U
        if float(nearest) < least * (1 - 1e-12):
            # Rounding up may carry into another digit, so the place is found anew.
            return self._rounded_uncertainty(float(rounded(least, place, ROUND_CEILING)), 0.0)
        return nearest, place

    def _mantissas_and_exponent(self, value: float, U: float, at_least: float) -> tuple[list[str], str]:
        if U == 0:
            return [f"{value:.15g}", "0"], ""
        rounded_U, place = self._rounded_uncertainty(U, at_least)
        return _with_shared_exponent(place, rounded(value, place), rounded_U)

    def plus_minus(self, value: float, U: float, at_least: float = 0.0) -> str:
        """Write a value and its U as one text, such as "(72.74 ± 0.12)"."""
        (value_text, U_text), exponent = self._mantissas_and_exponent(value, U, at_least)
        return f"({value_text} ± {U_text}){exponent}"

    def figures(self, value: float, U: float, at_least: float = 0.0) -> tuple[str, str]:
        """Write a value and its U as two texts, for the columns of a table."""
        (value_text, U_text), exponent = self._mantissas_and_exponent(value, U, at_least)
        return value_text + exponent, U_text + exponent

    def uncertainty(self, U: float, at_least: float = 0.0) -> str:
        """Write U alone."""
        _, U_text = self.figures(0.0, U, at_least)
        return U_text

    def interval(self, value: float, low: float, high: float) -> tuple[str, str]:
        """Write an estimate and its coverage interval, whose ends are rounded outward."""
        if low == high:
            return f"{value:.15g}", f"[{low:.15g}, {high:.15g}]"
        place = last_place((high - low) / 2, self.digits)
        (value_text, low_text, high_text), exponent = _with_shared_exponent(
            place, rounded(value, place), rounded(low, place, ROUND_FLOOR), rounded(high, place, ROUND_CEILING)
        )
        return value_text + exponent, f"[{low_text}{exponent}, {high_text}{exponent}]"


def beside(value: float, uncertainty: float, digits: int = 2) -> str:
    """Write a value down to the place of the last of `digits` significant digits of its uncertainty."""
    if not uncertainty:
        return f"{value:.12g}"
    place = last_place(uncertainty, digits)
    if value != 0:
        place = max(place, _decimal(value).adjusted() - _DIGITS_OF_A_FLOAT)
    number = rounded(value, place)
    if number.is_zero():
        return "0"
    (mantissa,), exponent = _with_shared_exponent(place, number)
    return mantissa + exponent


def significant(number: float, digits: int) -> str:
    """Write a number to so many significant digits, with its trailing zeros: 0.20, not 0.2."""
    return beside(number, abs(number), digits)


def coverage_in_per_cent(probability: float) -> str:
    """Return a coverage probability as a certificate states it, such as "95.45 %"."""
    if probability < 0.9999:
        return f"{100 * probability:.4g} %"
    return f"{100 * probability:.6g} %"  # Four digits could round it to 100 %.
