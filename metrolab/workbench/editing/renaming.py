"""A quantity's new name, wherever the budget refers to it and nowhere else: not in a unit, a title or a comment."""

import re
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

from metrolab.budgeting.wiring import require_name
from metrolab.errors import InputError, quoted
from metrolab.workbench.editing import toml_text
from metrolab.workbench.editing.toml_text import Key

# Where names stand, with * for any key or index: as the keys of a table, and within a text.
_AS_KEYS = {("inputs",), ("equations",), ("outputs",), ("curves",), ("lines",), ("series", "*", "inputs")}
_AS_KEYS |= {("certificate", "cmc")}
_IN_TEXT = {("equations", "*"), ("correlations", "*", "inputs", "*"), ("inputs", "*", "scatter"), ("series", "at")}
_IN_TEXT |= {(table, *index, "output") for table in ("specification", "reference") for index in ((), ("*",))}
_WORD_OR_QUANTITY = re.compile(r"""'[^']*'|"[^"]*"|(?<![\w.])\w+""")


def rename(text: str, old: str, new: str) -> str:
    require_name(new)
    data = toml_text.parse(text)
    if new != old and any(toml_text.lookup(data, [table, new]) is not None for table in ("inputs", "equations")):
        raise InputError(f"{quoted(new)} is taken. Choose another name.")
    # Each occurrence of the word gets a number, and the parser tells which of them are references.
    word, numbers, references = re.compile(rf"(?<![\w\\]){re.escape(old)}(?!\w)"), count(), set[str]()

    def note(name: str) -> str:
        references.add(name)
        return name

    _mapped(toml_text.parse(word.sub(lambda _: f"{old}_x{next(numbers)}x", text)), (), note)
    numbers = count()
    renamed = word.sub(lambda _: new if f"{old}_x{next(numbers)}x" in references else old, text)
    return toml_text.confirmed(renamed, _mapped(data, (), lambda name: new if name == old else name))


def _matches(place: tuple[Key, ...], patterns: set[Any]) -> bool:
    return any(
        len(pattern) == len(place) and all(wanted in ("*", key) for wanted, key in zip(pattern, place, strict=True))
        for pattern in patterns
    )


def _mapped(data: Any, place: tuple[Key, ...], change: Callable[[str], str]) -> Any:
    """The data, with `change` applied to each name of a quantity."""
    if isinstance(data, dict):
        keys: Iterator[str] = map(change, data) if _matches(place, _AS_KEYS) else iter(data)
        return {new: _mapped(data[key], (*place, key), change) for key, new in zip(data, keys, strict=True)}
    if isinstance(data, list):
        return [_mapped(item, (*place, index), change) for index, item in enumerate(data)]
    if isinstance(data, str) and _matches(place, _IN_TEXT):
        return _WORD_OR_QUANTITY.sub(lambda match: change(match[0]), data)
    return data
