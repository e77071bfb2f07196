"""Whether the numbers of a column have a decimal point or a decimal comma."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from metrolab import numerals
from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.tables.cells import Cell
from metrolab.errors import quoted
from metrolab.wording import Finding, finding

OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
# The mark in 1,234 may also group thousands.
_AMBIGUOUS = re.compile(rf"(?:{numerals.SIGN}\s*)?[1-9][0-9]{{0,2}}[.,][0-9]{{3}}")
_INTEGER = re.compile(r"[+-]?[0-9]+")
_HALFWAY_TO_THOUSAND = 30  # about the square root of 1000


def find_decimal_mark(
    cells: Sequence[Cell], separator: str, neighbours: Callable[[], Iterable[Cell]]
) -> tuple[str, list[Finding]]:
    """Return the decimal mark of a column, with a warning if it rests on the other columns alone.

    The column's own numbers decide, or else the separator does. `neighbours` returns the cells of the other columns,
    which can only raise a doubt or allay one.
    """
    evident_mark = next(_evident_marks(cells), None)
    if evident_mark:
        return evident_mark, []
    ambiguous = [cell for cell in cells if isinstance(cell, str) and _AMBIGUOUS.fullmatch(cell)]
    if not ambiguous:
        return ".", []

    written = {_mark_in(number) for number in ambiguous}
    if written == {"."} and separator == ",":
        return ".", []
    elsewhere = set(_evident_marks(neighbours()))
    is_consistent = len(written) == 1 and elsewhere <= written
    if is_consistent and not _fit_as_thousands(ambiguous, cells):
        if written == {"."} and (separator != ";" or elsewhere):
            return ".", []
        if written == {","} and separator == ";":
            return ",", []
        if written == {","} and elsewhere:
            return ",", [finding("decimal-mark-from-neighbours", number=quoted(ambiguous[0]))]
    raise _doubt(ambiguous[0])


def _mark_in(ambiguous_number: str) -> str:
    """Return the mark that stands before the last three digits."""
    return ambiguous_number[-4]


def _evident_marks(cells: Iterable[Cell]) -> Iterator[str]:
    """Yield the decimal mark of each number that can be read in one way only."""
    for cell in cells:
        if not isinstance(cell, str):
            continue
        has_mark = "." in cell or "," in cell
        if has_mark and not _AMBIGUOUS.fullmatch(cell):
            marks = numerals.possible_marks(cell)
            if len(marks) == 1:
                yield marks


def _fit_as_thousands(ambiguous: Sequence[str], cells: Sequence[Cell]) -> bool:
    """Return whether the ambiguous numbers are nearer to the column's others as thousands, as 1.002 is to 998."""
    others = [abs(float(cell)) for cell in cells if not isinstance(cell, str) or _INTEGER.fullmatch(cell)]
    if not others:
        return False
    as_fractions = [abs(numerals.parse(number, _mark_in(number))) for number in ambiguous]
    largest = max(others)
    return largest > _HALFWAY_TO_THOUSAND * min(as_fractions) and largest > max(as_fractions)


def _doubt(number: str) -> Doubt:
    written = _mark_in(number)
    marks = (written, OTHER_MARK[written])
    return Doubt(
        f"{quoted(number)} is ambiguous: its {_MARK_NAMES[written]} may be a decimal mark or group thousands. "
        'Set decimal = "," or decimal = ".".',
        [choice(f"{number} is {numerals.parse(number, mark):g}", decimal=mark) for mark in marks],
    )
