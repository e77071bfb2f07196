"""A number as its format shows it, by the grammar of ECMA-376, 18.8.31: in per cent, in thousands, or with a text."""

import operator
import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from metrolab.adapters.tables.cells import Cell, LabelledNumber
from metrolab.adapters.tables.header_text import unit_in

_TOKEN = re.compile(r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|[_*].|\[(?P<bracket>[^\]]*)\]|(?i:general|e[+-])|.')
_CONDITION = re.compile(r"(<=|>=|<>|<|>|=) *([+-]?[0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?)")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


@dataclass
class _Section:
    condition: tuple[str, float] | None = None
    power: int = 0  # of ten, by which the number is multiplied
    label: str = ""
    has_digits: bool = False


def shown(value: float, number_format: str) -> Cell:
    """The value keeps all its digits."""
    sections = _sections(number_format)
    section = next((part for part in sections if _applies(part, value)), sections[-1])
    if not section.has_digits:  # such as a dash for zero
        section = sections[0]
    label = section.label.strip(" \xa0()[]+-−=:'")
    if section.power:
        value = float(Decimal(repr(value)).scaleb(section.power))
    if not re.search(r"[^\W\d]|[%‰°℃℉]", label):
        return value
    if section.power < 0 and not unit_in(label):  # 632.4 k is neither 632.4 nor certainly 632 400
        return f"{value:.15g} [{label}]?"
    labelled = LabelledNumber(value)
    labelled.label = label
    return labelled


def _applies(section: _Section, value: float) -> bool:
    return section.condition is None or bool(_COMPARISONS[section.condition[0]](value, section.condition[1]))


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    sections, commas = [_Section()], 0
    for token in _TOKEN.finditer(number_format + ";"):
        section, text = sections[-1], token[0]
        if text == "," and section.has_digits:
            commas += 1
            continue
        if text in "0#?" or text.lower() in ("general", "@"):
            section.has_digits = True
        else:
            section.power -= 3 * commas  # a comma that no digit follows divides by a thousand
        commas = 0
        if text == ";":
            sections.append(_Section())
        elif token["bracket"] is not None:
            _add_bracket(section, token["bracket"])
        elif token["quoted"] is not None or token["escaped"]:
            section.label += token["quoted"] or token["escaped"] or ""
        elif len(text) == 1 and text not in "0#?.@":
            section.label += text
            section.power += 2 * (text == "%")
    sections = sections[:-1][:3] or [_Section()]
    for section, sign in zip(sections[:-1], (">" if len(sections) == 3 else ">=", "<"), strict=False):
        section.condition = section.condition or (sign, 0.0)
    return sections


def _add_bracket(section: _Section, text: str) -> None:
    """A condition, or a currency's sign, which serves for units too. A colour says nothing."""
    if condition := _CONDITION.fullmatch(text):
        section.condition = condition[1], float(condition[2])
    elif text.startswith("$"):
        section.label += text[1:].partition("-")[0]
