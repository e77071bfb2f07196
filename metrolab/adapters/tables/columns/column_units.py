"""The unit of a column. If the file names another than the budget's, the readings are converted or refused."""

import re
from dataclasses import dataclass, field, replace

from metrolab.adapters.doubts import Choice, Doubt, choice
from metrolab.adapters.tables.columns.cell_table import CellTable
from metrolab.adapters.tables.columns.header_words import (
    HeaderWord,
    Role,
    account,
    converts,
    fitting_units,
    is_of_kind,
    is_remark,
)
from metrolab.adapters.tables.columns.header_words import are_equal as are_equal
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
_NAME_OF_ABSORBANCE = re.compile(r"(?i)\b(?:abs\b|absor[bp]|ordinate|extin[ck]|optical|OD|[AE] ?\d{3})")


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


def find_unit(table: CellTable, heading: ColumnHeading, beside: dict[str, str], expected: str | None) -> ColumnUnit:
    """Return the unit of the column that has this heading, by the first of the `UNIT_RULES` that gives one.

    `beside` holds the units in and next to its cells, by their place. `expected` is the budget's unit, if it has one.
    """
    written = {f"row {row}": unit for unit, row in heading.units.items()} | beside
    certain = {place: _as_meant(unit, heading, expected) for place, unit in written.items()}
    evidence = _Evidence(table=table, heading=heading, certain=certain, expected=expected)
    unit = first_outcome(UNIT_RULES, evidence, ColumnUnit())
    _refuse_other_kind(unit, evidence)
    if unit.findings:
        return unit
    return replace(unit, findings=_report_doubtful_words(unit, evidence))


def _refuse_other_kind(unit: ColumnUnit, evidence: _Evidence) -> None:
    """Refuse a unit that does not convert to the input's, while the file and the column can still be named."""
    request = evidence.table.request
    expected = evidence.expected
    if unit.text is None or expected is None or converts(unit.text, expected):
        return
    is_unit_of_input = request.unit is None and request.input_unit == expected
    if is_unit_of_input or parse_unit(unit.text).dimension == parse_unit(expected).dimension:
        raise Doubt(
            f"{unit.source} gives the unit {unit.text}, which has the wrong dimension or kind for "
            f"{expected or 'a pure number'}. Correct `unit` or `column`, or set ignore_header_unit = true.",
            [choice(f"in {expected or 'no unit'}", ignore_header_unit=True)],
        )


def _words(heading: ColumnHeading, unit: str | None) -> list[HeaderWord]:
    """Return the account of every word above a column, and of its number format's text."""
    labels = list(heading.labels)
    if heading.unknown_unit and heading.unknown_unit not in labels:
        labels.append(f"({heading.unknown_unit})")
    return account(labels, unit)


def _report_doubtful_words(unit: ColumnUnit, evidence: _Evidence) -> list[Finding]:
    """Return a warning if a word above the column may be another unit than the one in which it is read."""
    taken = evidence.expected if unit.text is None else unit.text
    words = _words(evidence.heading, taken)
    doubtful = [word for word in words if word.role is Role.DOUBTFUL]
    if unit.text is not None or any(word.role is Role.UNIT for word in words):
        # Beside a unit that was understood, only a rival of the same kind or a multiplier casts doubt on it.
        doubtful = [word for word in doubtful if _is_rival(word, taken or "")]
    if not doubtful:
        return []
    unit_text = "the budget's unit" if taken is None else taken or "no unit"
    return [finding("unit-not-understood", word=quoted(doubtful[0].text), unit=unit_text)]


def _is_rival(word: HeaderWord, unit: str) -> bool:
    if word.text.lower() in ("hundreds", "thousands", "millions"):
        return True
    is_part_of_unit = word.text.lower() in unit.lower()
    is_symbol_of_element = len(word.text) <= 2 and word.text.istitle()
    return bool(word.units) and not is_part_of_unit and not is_symbol_of_element and len(word.text) > 1


def _as_meant(unit: str, heading: ColumnHeading, expected: str | None) -> str:
    """Let the budget's unit settle whether a C is degrees Celsius, and what a unit in capitals means."""
    if expected is None or unit == expected:
        return unit
    if unit in ("C", "F") and is_of_kind(f"deg{unit}", expected):
        return f"deg{unit}"
    is_absorbance = unit in ("A", "AU") and any(_NAME_OF_ABSORBANCE.search(label) for label in heading.labels)
    if is_absorbance and expected in ("", "1"):
        return expected
    is_in_capitals = any(unit.upper() in label for label in heading.labels)
    if unit.upper() != expected.upper() or not is_in_capitals:
        return unit
    # No laboratory measures in megalitres, whereas MPA may well be either of its meanings.
    if unit == "ML" or not is_of_kind(unit, expected) or are_equal(unit, expected):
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
        if is_of_kind(other, unit):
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
    return is_of_kind(unit, expected) and len(unit) > 1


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
    mentions = [(unit, place) for unit, place in _units_in_heading(evidence.heading) if is_of_kind(unit, expected)]
    if not mentions:
        mentions = [
            (unit, place) for unit, place in units_in_surroundings(evidence.table) if is_of_kind(unit, expected)
        ]
    for unit, place in mentions:
        if not are_equal(unit, expected):
            raise Doubt(
                f"{place} seems to say {unit}, but the budget has {expected or 'no unit'}. Set `unit` to the file's, "
                "or set ignore_header_unit = true.",
                _either(unit, expected),
            )


def _unit_in_other_spelling(evidence: _Evidence) -> ColumnUnit | None:
    heading = evidence.heading
    words = [word for word in _words(heading, evidence.expected) if word.units]
    if not words or len({word.units for word in words}) > 1:
        return None
    word = words[-1]
    texts = [*heading.labels, heading.unknown_unit or ""]
    is_last = any(text.rstrip(")]").endswith(word.text) for text in texts)
    is_distinctive = len(word.text) > 2 or word.text == "Nm"  # Shorter ones, such as Mg, are as often names.
    if is_last and is_distinctive and len(word.units) == 1:
        return ColumnUnit(word.units[0], "its name")
    return None


def _warn_of_unknown_unit(evidence: _Evidence) -> ColumnUnit | None:
    word = evidence.heading.unknown_unit
    expected = evidence.expected
    if not word or is_remark(word) or expected is None or word.upper() == expected.upper():
        return None
    if any(are_equal(unit, expected) for unit, _ in _units_in_heading(evidence.heading)):
        return None
    if any(are_equal(unit, expected) for unit in fitting_units(word.strip("()[]"), expected)):
        return None
    return ColumnUnit(findings=[finding("unknown-unit", word=quoted(word), unit=expected or "no unit")])


def _units_in_heading(heading: ColumnHeading) -> list[tuple[str, str]]:
    """Return every unit that a word above the column could be, each with its place."""
    mentions = []
    for label in heading.labels:
        is_one_word = not re.search(r"[\W_]", label)
        for unit in mentioned_units(label):
            if not is_one_word or (is_familiar_unit(unit) and unit != "Mg"):  # A single word is otherwise a name.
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
    Rule(
        "other-spelling",
        "A last word that has lost its case or its signs, as GHZ and Nm have, is the unit if just one reading fits.",
        _unit_in_other_spelling,
    ),
    Rule("unknown-unit", "An unknown word in the place of a unit draws a warning.", _warn_of_unknown_unit),
)
