"""The unit of a column. Whatever above or beside it names another than the budget's is converted, or is a stop."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from metrolab.adapters.doubts import Choice, Doubt, choice
from metrolab.adapters.tables.cells import CellRow, as_text, is_reading
from metrolab.adapters.tables.header_text import (
    is_familiar_unit,
    mentioned_units,
    possible_units,
    split_unit_suffix,
    unit_in,
)
from metrolab.adapters.tables.structure.headings import ColumnHeading
from metrolab.errors import InputError, quoted
from metrolab.quantities.units import parse_unit
from metrolab.wording import Finding, finding

UNIT_KEY = re.compile(r"(?i)(?:.*[\W_])?[vy]?(?:units?|uom|einheit(?:en)?|unités?|unidad|[ео]д\w*\.?|単位|单位)\W*")
_FACTOR = re.compile(
    r"(?<!\w)[x×*·] ?1[0e]|(?<![\w.])10(?:\^|\*\*|[⁻¹²³⁴⁶⁹])|[(\[/] ?(?:0[.,]0*1|10+|1e[+-]?\d+)(?!\d)"
)
_RATIOS = ("percent", "ppm", "ppb", "permille", "‰", "degree", "deg", "rad", "mrad")


@dataclass(frozen=True)
class ColumnUnit:
    text: str | None = None
    source: str = ""  # where it stands, for `metrolab read`
    findings: list[Finding] = field(default_factory=list)


def are_equal(one: str, other: str) -> bool:
    a, b = parse_unit(one), parse_unit(other)
    return a.dimension == b.dimension and math.isclose(a.scale, b.scale) and math.isclose(a.offset, b.offset)


def _converts(unit: str, expected: str) -> bool:
    """Many words are units without a dimension; of these, only a ratio or an angle says anything."""
    parsed = parse_unit(unit)
    return parsed.dimension == parse_unit(expected).dimension and bool(parsed.dimension or parsed.spelling in _RATIOS)


def settle(
    heading: ColumnHeading, beside: dict[str, str], surroundings: Sequence[CellRow], expected: str | None
) -> ColumnUnit:
    """`beside` are the units in and next to the cells, by their place. `expected` is the budget's, if it has one."""
    stated = {f"row {row}": unit for unit, row in heading.units.items()} | beside
    stated = {place: _as_meant(unit, heading, expected) for place, unit in stated.items()}
    _refuse_factor(heading, bool(stated))
    if stated:
        (source, unit), *others = stated.items()
        others += [(f"row {row}", other) for other, row in heading.units_above.items() if _converts(other, unit)]
        for place, other in others:
            if not are_equal(unit, other):
                raise Doubt(
                    f"its unit is {unit} by {source}, but {other} by {place}. Correct one of them, or set `unit` and "
                    "ignore_header_unit = true.",
                    [choice(f"in {text}", unit=text, ignore_header_unit=True) for text in (unit, other)],
                )
        return ColumnUnit(unit, source)
    for unit, source in _implied(heading):
        if is_familiar_unit(unit) if expected is None else _converts(unit, expected) and len(unit) > 1:
            return ColumnUnit(unit, source)
    return _from_mentions(heading, surroundings, expected)


def _as_meant(unit: str, heading: ColumnHeading, expected: str | None) -> str:
    """The budget settles a C, and what a header in capitals means."""
    if expected is None or unit == expected:
        return unit
    if unit in ("C", "F") and _converts(f"deg{unit}", expected):
        return f"deg{unit}"
    if unit.upper() != expected.upper() or not any(unit.upper() in label for label in heading.labels):
        return unit
    if unit == "ML" or not _converts(unit, expected) or are_equal(unit, expected):
        return expected
    raise Doubt(
        f"the header's {unit} may be {expected} in capitals. Correct `unit`, or set ignore_header_unit = true.",
        _either(unit, expected),
    )


def _refuse_factor(heading: ColumnHeading, has_unit: bool) -> None:
    for label in filter(_FACTOR.search, heading.labels):
        in_brackets_only = not re.search(r"[x×*·^⁻¹²³⁴⁶⁹]", _FACTOR.findall(label)[0])
        if not in_brackets_only or (not has_unit and mentioned_units(re.sub(r"[\d.,]+", " ", label))):
            raise Doubt(
                f"the header {quoted(label)} seems to hold a factor. Set `unit` to what the numbers are in, and "
                "ignore_header_unit = true."
            )


def _implied(heading: ColumnHeading) -> Iterator[tuple[str, str]]:
    """Units that are the column's if they fit: the end of its name, or a row further up."""
    for label in (heading.text, heading.group):
        if unit := split_unit_suffix(label)[1]:
            yield unit, "its name"
    for unit, row in reversed(heading.units_above.items()):
        yield unit, f"row {row}"


def _from_mentions(heading: ColumnHeading, surroundings: Sequence[CellRow], expected: str | None) -> ColumnUnit:
    own = [(unit, f"the header {quoted(label)}") for label in heading.labels for unit in _in_label(label)]
    own += [(unit, f"row {row}") for unit, row in heading.units_above.items()]
    if heading.unknown_unit:
        own += [(unit, f"the header {quoted(heading.unknown_unit)}") for unit in possible_units(heading.unknown_unit)]
    if expected is None:
        return ColumnUnit()
    fitting = [(unit, place) for unit, place in own if _converts(unit, expected)]
    if not fitting:
        fitting = [(unit, f"row {row.number}") for row in surroundings for unit in _in_row(row)]
    for unit, place in fitting:
        if _converts(unit, expected) and not are_equal(unit, expected):
            raise Doubt(
                f"{place} seems to say {unit}, but the budget has {expected or 'no unit'}. Set `unit` to the file's, "
                "or set ignore_header_unit = true.",
                _either(unit, expected),
            )
    is_confirmed = any(are_equal(unit, expected) for unit, _ in own)
    if heading.unknown_unit and not is_confirmed and heading.unknown_unit.upper() != expected.upper():
        return ColumnUnit(
            findings=[finding("unknown-unit", word=quoted(heading.unknown_unit), unit=expected or "no unit")]
        )
    return ColumnUnit()


def _in_label(label: str) -> list[str]:
    """A label that is one word is a name, unless it is a familiar unit."""
    units = mentioned_units(label)
    return units if re.search(r"[\W_]", label) else [unit for unit in units if is_familiar_unit(unit)]


def _in_row(row: CellRow) -> Iterator[str]:
    """A unit that goes with a setting's number, as in "Range (kPa); 10", is not that of the readings."""
    texts = [as_text(cell) for cell in row.filled]
    is_key = any(map(UNIT_KEY.fullmatch, texts)) or bool(re.search(r"(?i)\bunits?\b", texts[0]))
    if is_key:
        for word in re.split(r"[\s:=]+", " ".join(texts)):
            yield from possible_units(word) if word else ()
    if is_key or not any(map(is_reading, row.filled)):
        for text in texts:
            yield from () if re.search(r"[)\]] *[:=] *[+-]?\d", text) else mentioned_units(text)


def _either(unit: str, expected: str) -> list[Choice]:
    return [choice(f"in {text or 'no unit'}", unit=text, ignore_header_unit=True) for text in (unit, expected)]


def in_unit_column(cells: Sequence[str], heading: ColumnHeading, number: int, is_next: bool) -> str | None:
    """Some instruments write each reading's unit in a column of its own."""
    is_named = bool(UNIT_KEY.fullmatch(heading.text))
    texts = set(cells) - {""}
    units = set(map(unit_in, texts)) if len(texts) < 10 else set()
    known = set(filter(None, units))
    if not is_named and not (is_next and None not in units and (not heading.text or any(map(is_familiar_unit, known)))):
        return None
    if len(units) > 1 and known:
        raise InputError(f"column {number} gives several units. Convert the readings to one, or set last_row.")
    return next(iter(known), None)
