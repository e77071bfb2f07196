"""A number as its format shows it, by the grammar of ECMA-376, 18.8.31: in per cent, in thousands, or with a text."""

import operator
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from metrolab.adapters.tables.cells import Cell, LabelledNumber
from metrolab.adapters.tables.header_text import unit_in

_TOKEN = re.compile(r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|[_*].|\[(?P<bracket>[^\]]*)\]|(?i:general|e[+-])|.')
_TEXT_OR_DENOMINATOR = re.compile(r'(?P<text>"[^"]*"|\\.|\[[^\]]*\])|(?<=[0#?]) ?/ ?[0-9#?]+')
_PLACEHOLDERS = ("0", "#", "?", "@", "general")  # These stand for the number's digits.
_CONDITION = re.compile(r"(?P<sign><=|>=|<>|<|>|=) *(?P<limit>[+-]?[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?)")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_IMPLIED_SIGNS = {1: [], 2: [">="], 3: [">", "<"]}  # by the number of sections; the last takes all other numbers
_SECTIONS_FOR_NUMBERS = 3  # A fourth is for text.
_LETTER_OR_UNIT_SIGN = re.compile(r"[^\W\d]|[%‰°℃℉]")


@dataclass
class _FormatSection:
    """The part of a format code between two semicolons."""

    condition: tuple[str, float] | None = None
    power: int = 0  # of ten, by which the number is multiplied
    label: str = ""
    has_digits: bool = False

    def applies_to(self, value: float) -> bool:
        """Return whether the value meets the section's condition."""
        if self.condition is None:
            return True
        sign, limit = self.condition
        return bool(_COMPARISONS[sign](value, limit))


def as_shown(value: float, number_format: str) -> Cell:
    """Return the value scaled and labelled as its format shows it, but with all its digits."""
    sections = _sections(number_format)
    section = next((section for section in sections if section.applies_to(value)), sections[-1])
    if not section.has_digits:  # It shows something else, such as a dash for zero.
        section = sections[0]
    if section.power:
        value = float(Decimal(repr(value)).scaleb(section.power))

    label = section.label.strip(" \xa0()[]+-−=:'")
    if not _LETTER_OR_UNIT_SIGN.search(label):
        return value
    if section.power < 0 and not unit_in(label):
        # 632.4 k is neither 632.4 nor certainly 632 400, so it becomes a text that is refused as a reading.
        return f"{value:.15g} [{label}]?"
    labelled = LabelledNumber(value)
    labelled.label = label
    return labelled


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_FormatSection]:
    sections = [_FormatSection()]
    commas = 0
    for token in _TOKEN.finditer(_without_denominators(number_format) + ";"):
        section = sections[-1]
        if token[0] == "," and section.has_digits:
            commas += 1
            continue
        if token[0].lower() in _PLACEHOLDERS:
            section.has_digits = True
        else:
            section.power -= 3 * commas  # A comma that no digit follows divides by a thousand.
            if token[0] == ";":
                sections.append(_FormatSection())
            else:
                _add_token(section, token)
        commas = 0

    sections.pop()  # The semicolon that was added opened this one.
    sections = sections[:_SECTIONS_FOR_NUMBERS] or [_FormatSection()]
    for section, sign in zip(sections, _IMPLIED_SIGNS[len(sections)], strict=False):
        if section.condition is None:
            section.condition = (sign, 0.0)
    return sections


def _without_denominators(number_format: str) -> str:
    """Drop the stroke and the denominator of a fraction such as `# ??/16`. They show the number, and are no label."""
    return _TEXT_OR_DENOMINATOR.sub(lambda match: match["text"] or "", number_format)


def _add_token(section: _FormatSection, token: re.Match[str]) -> None:
    text = token[0]
    if token["bracket"] is not None:
        _add_bracket(section, token["bracket"])
    elif token["quoted"] is not None:
        section.label += token["quoted"]
    elif token["escaped"] is not None:
        section.label += token["escaped"]
    elif text == "%":
        section.label += text
        section.power += 2
    elif len(text) == 1 and text != ".":
        section.label += text


def _add_bracket(section: _FormatSection, text: str) -> None:
    """Add a condition, or a currency's sign, which people use for units too. A colour is ignored."""
    condition = _CONDITION.fullmatch(text)
    if condition:
        section.condition = (condition["sign"], float(condition["limit"]))
    elif text.startswith("$"):
        currency, _, _locale = text[1:].partition("-")
        section.label += currency
