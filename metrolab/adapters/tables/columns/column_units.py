"""The unit of a column. If the file names another than the budget's, the readings are converted or refused."""

import math
import re
from dataclasses import dataclass, field

from metrolab.adapters.doubts import Choice, Doubt, choice
from metrolab.adapters.tables.columns.cell_table import CellTable
from metrolab.adapters.tables.columns.unit_sources import units_in_surroundings
from metrolab.adapters.tables.header_text import is_familiar_unit, mentioned_units, possible_units, split_unit_suffix
from metrolab.adapters.tables.rules import Rule, first_outcome
from metrolab.adapters.tables.structure.headings import ColumnHeading
from metrolab.errors import quoted
from metrolab.quantities.units import parse_unit
from metrolab.wording import Finding, finding

_FACTOR = re.compile(
    r"(?<!\w)[x×*·] ?1[0e]"  # x1000
    r"|(?<![\w.])10(?:\^|\*\*|[⁻¹²³⁴⁶⁹])"  # 10^3
    r"|(?P<bare>[(\[/] ?(?:0[.,]0*1|10+|1e[+-]?\d+)(?!\d))"  # (0.1 Pa)
)
_RATIOS_AND_ANGLES = ("percent", "ppm", "ppb", "permille", "‰", "degree", "deg", "rad", "mrad")


@dataclass(frozen=True)
class ColumnUnit:
    """The unit that a file gives for a column, or None, and the place where it stands."""

    text: str | None = None
    source: str = ""
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class _Evidence:
    """All that bears on the unit of one column."""

    table: CellTable
    heading: ColumnHeading
    certain: dict[str, str]  # the units that are certainly the column's, by their place
    expected: str | None


def are_equal(first: str, second: str) -> bool:
    """Return whether two spellings mean the same unit."""
    first_unit = parse_unit(first)
    second_unit = parse_unit(second)
    return (
        first_unit.dimension == second_unit.dimension
        and math.isclose(first_unit.scale, second_unit.scale)
        and math.isclose(first_unit.offset, second_unit.offset)
    )


def _converts(unit: str, expected: str) -> bool:
    """Return whether the unit measures the same kind of thing as the expected one."""
    parsed = parse_unit(unit)
    if parsed.dimension != parse_unit(expected).dimension:
        return False
    # Many words are units without a dimension. Of these, only a ratio or an angle says anything.
    return bool(parsed.dimension) or parsed.spelling in _RATIOS_AND_ANGLES


def find_unit(table: CellTable, heading: ColumnHeading, beside: dict[str, str], expected: str | None) -> ColumnUnit:
    """Return the unit of the column that has this heading, by the first of the `UNIT_RULES` that gives one.

    `beside` holds the units in and next to its cells, by their place. `expected` is the budget's unit, if it has one.
    """
    written = {f"row {row}": unit for unit, row in heading.units.items()} | beside
    certain = {place: _as_meant(unit, heading, expected) for place, unit in written.items()}
    evidence = _Evidence(table=table, heading=heading, certain=certain, expected=expected)
    return first_outcome(UNIT_RULES, evidence, ColumnUnit())


def _as_meant(unit: str, heading: ColumnHeading, expected: str | None) -> str:
    """Let the budget's unit settle whether a C is degrees Celsius, and what a unit in capitals means."""
    if expected is None or unit == expected:
        return unit
    if unit in ("C", "F") and _converts(f"deg{unit}", expected):
        return f"deg{unit}"
    is_in_capitals = any(unit.upper() in label for label in heading.labels)
    if unit.upper() != expected.upper() or not is_in_capitals:
        return unit
    # No laboratory measures in megalitres, whereas MPA may well be either of its meanings.
    if unit == "ML" or not _converts(unit, expected) or are_equal(unit, expected):
        return expected
    raise Doubt(
        f"the header's {unit} may be {expected} in capitals. Correct `unit`, or set ignore_header_unit = true.",
        _either(unit, expected),
    )


def _either(first: str, second: str) -> list[Choice]:
    return [choice(f"in {unit or 'no unit'}", unit=unit, ignore_header_unit=True) for unit in (first, second)]


def _refuse_factor(evidence: _Evidence) -> None:
    for label in evidence.heading.labels:
        factor = _FACTOR.search(label)
        if not factor:
            continue
        # A bare number in brackets is a factor only beside a unit that has not been understood with it.
        if factor["bare"] and (evidence.certain or not mentioned_units(re.sub(r"[\d.,]+", " ", label))):
            continue
        raise Doubt(
            f"the header {quoted(label)} seems to hold a factor. Set `unit` to what the numbers are in, and "
            "ignore_header_unit = true."
        )


def _certain_unit(evidence: _Evidence) -> ColumnUnit | None:
    if not evidence.certain:
        return None
    (source, unit), *others = evidence.certain.items()
    for other, row in evidence.heading.units_above.items():
        if _converts(other, unit):
            others.append((f"row {row}", other))
    for place, other in others:
        if not are_equal(unit, other):
            raise Doubt(
                f"its unit is {unit} by {source}, but {other} by {place}. Correct one of them, or set `unit` and "
                "ignore_header_unit = true.",
                _either(unit, other),
            )
    return ColumnUnit(unit, source)


def _fits(unit: str, expected: str | None) -> bool:
    """Return whether a unit that may be the column's is plausible enough to be taken."""
    if expected is None:
        return is_familiar_unit(unit)
    return _converts(unit, expected) and len(unit) > 1


def _unit_in_name(evidence: _Evidence) -> ColumnUnit | None:
    for label in (evidence.heading.text, evidence.heading.group):
        _, unit = split_unit_suffix(label)
        if unit and _fits(unit, evidence.expected):
            return ColumnUnit(unit, "its name")
    return None


def _unit_further_up(evidence: _Evidence) -> ColumnUnit | None:
    for unit, row in reversed(evidence.heading.units_above.items()):
        if _fits(unit, evidence.expected):
            return ColumnUnit(unit, f"row {row}")
    return None


def _refuse_mentioned_unit(evidence: _Evidence) -> None:
    expected = evidence.expected
    if expected is None:
        return
    mentions = [(unit, place) for unit, place in _units_in_heading(evidence.heading) if _converts(unit, expected)]
    if not mentions:
        mentions = [(unit, place) for unit, place in units_in_surroundings(evidence.table) if _converts(unit, expected)]
    for unit, place in mentions:
        if not are_equal(unit, expected):
            raise Doubt(
                f"{place} seems to say {unit}, but the budget has {expected or 'no unit'}. Set `unit` to the file's, "
                "or set ignore_header_unit = true.",
                _either(unit, expected),
            )


def _warn_of_unknown_unit(evidence: _Evidence) -> ColumnUnit | None:
    word = evidence.heading.unknown_unit
    expected = evidence.expected
    if not word or expected is None or word.upper() == expected.upper():
        return None
    if any(are_equal(unit, expected) for unit, _ in _units_in_heading(evidence.heading)):
        return None
    return ColumnUnit(findings=[finding("unknown-unit", word=quoted(word), unit=expected or "no unit")])


def _units_in_heading(heading: ColumnHeading) -> list[tuple[str, str]]:
    """Return every unit that a word above the column could be, each with its place."""
    mentions = []
    for label in heading.labels:
        is_one_word = not re.search(r"[\W_]", label)
        for unit in mentioned_units(label):
            if not is_one_word or is_familiar_unit(unit):  # A single word is otherwise a name.
                mentions.append((unit, f"the header {quoted(label)}"))
    for unit, row in heading.units_above.items():
        mentions.append((unit, f"row {row}"))
    if heading.unknown_unit:
        for unit in possible_units(heading.unknown_unit):
            mentions.append((unit, f"the header {quoted(heading.unknown_unit)}"))
    return mentions


UNIT_RULES: tuple[Rule[_Evidence, ColumnUnit | None], ...] = (
    Rule("factor", "A heading that holds a factor, such as x1000, is refused.", _refuse_factor),
    Rule(
        "certain-unit",
        "The unit is the one in the heading, in the cells or in a column of units, and these must agree.",
        _certain_unit,
    ),
    Rule("unit-in-name", "Otherwise it is the end of a name such as P_kPa, if that fits the budget.", _unit_in_name),
    Rule("unit-further-up", "Otherwise it is one in a higher row of the header, if that fits.", _unit_further_up),
    Rule(
        "mentioned-unit",
        "A column is refused if its heading, or else the preamble, mentions another unit of the budget's dimension.",
        _refuse_mentioned_unit,
    ),
    Rule("unknown-unit", "An unknown word in the place of a unit draws a warning.", _warn_of_unknown_unit),
)
