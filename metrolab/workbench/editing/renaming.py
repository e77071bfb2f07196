"""A quantity's new name, wherever the budget refers to it and nowhere else: not in a unit, a title or a comment."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from metrolab.budgeting.wiring import require_name
from metrolab.errors import InputError, Key, quoted
from metrolab.workbench.editing import toml_text

# The places where the names of quantities stand, with * for any key or index.
_TABLES_KEYED_BY_NAMES = (
    ("inputs",),
    ("equations",),
    ("outputs",),
    ("curves",),
    ("lines",),
    ("series", "*", "inputs"),
    ("certificate", "cmc"),
)
_TEXTS_WITH_NAMES = (
    ("equations", "*"),
    ("correlations", "*", "inputs", "*"),
    ("inputs", "*", "scatter"),
    ("outputs", "*", "indication"),
    ("outputs", "*", "reference"),
    ("series", "at"),
    ("specification", "output"),
    ("specification", "*", "output"),
    ("reference", "output"),
    ("reference", "*", "output"),
)
# In these a word may be a unit, so only the whole text, or the word after "of", is a name.
_KEYS_OF_AMOUNTS = (
    "of",
    "tolerance",
    "lower",
    "upper",
    "guard_band",
    "cmc",
    "u",
    "expanded",
    "half_width",
    "resolution",
)
_NAME_IN_AN_AMOUNT = re.compile(r"(?<=\bof )(?!reading\b)\w+|^(?!reading\b)[^\W\d]\w*$")
_WORD_OR_QUOTED_QUANTITY = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.])\w+""")


def rename(text: str, old: str, new: str) -> str:
    """Return the text of a budget in which the quantity `old` is named `new`."""
    require_name(new)
    data = toml_text.parse(text)
    is_taken = any(toml_text.lookup(data, [table, new]) is not None for table in ("inputs", "equations"))
    if is_taken and new != old:
        raise InputError(f"{quoted(new)} is taken. Choose another name.")

    # Each occurrence of the word is tagged with its position, and parsing shows which of the tags are references.
    def tag(occurrence: re.Match[str]) -> str:
        return f"{old}_x{occurrence.start()}x"

    word = re.compile(rf"(?<![\w\\]){re.escape(old)}(?!\w)")
    references = _names_in(toml_text.parse(word.sub(tag, text)))

    def renamed_occurrence(occurrence: re.Match[str]) -> str:
        return new if tag(occurrence) in references else old

    expected = _with_names_changed(data, (), lambda name: {old: new}.get(name, name))
    return toml_text.confirmed(word.sub(renamed_occurrence, text), expected)


def _names_in(data: dict[str, Any]) -> set[str]:
    names = set()

    def collect(name: str) -> str:
        names.add(name)
        return name

    _with_names_changed(data, (), collect)
    return names


def _with_names_changed(data: Any, place: tuple[Key, ...], change: Callable[[str], str]) -> Any:
    """Return the part of a budget that stands at `place`, with `change` applied to each name of a quantity."""
    if isinstance(data, dict):
        table = {key: _with_names_changed(value, (*place, key), change) for key, value in data.items()}
        if _is_among(place, _TABLES_KEYED_BY_NAMES):
            return {change(key): value for key, value in table.items()}
        return table
    if isinstance(data, list):
        return [_with_names_changed(item, (*place, index), change) for index, item in enumerate(data)]
    if isinstance(data, str) and _is_among(place, _TEXTS_WITH_NAMES):
        return _WORD_OR_QUOTED_QUANTITY.sub(lambda match: change(match[0]), data)
    if isinstance(data, str) and _holds_an_amount(place):
        return _NAME_IN_AN_AMOUNT.sub(lambda match: change(match[0]), data)
    return data


def _holds_an_amount(place: tuple[Key, ...]) -> bool:
    return place[-1] in _KEYS_OF_AMOUNTS or _is_among(place, [("certificate", "cmc", "*")])


def _is_among(place: tuple[Key, ...], patterns: Iterable[tuple[str, ...]]) -> bool:
    for pattern in patterns:
        if len(pattern) != len(place):
            continue
        if all(wanted in ("*", key) for wanted, key in zip(pattern, place, strict=True)):
            return True
    return False
