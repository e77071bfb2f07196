"""The notation in which a release's file says what a page must hold.

A group of lines holds once, or for `each` part of the record that a path names. A slot {path} is a value of that part
or of one above it, and {a,b} is several in a row. A line whose slot has no value is not on the page. Of <one|other> the
first holds whose slots have values. A ? makes the mark before it optional. After a slot's colon may stand:

    ?  !      nothing is printed: the slot must have a value, or must have none
    -         the slot may be empty
    3  3@u    three significant digits; down to the third digit of u (2-3@u: the second, if that is exact)
    .2f       any format of Python's
    unit  name, or a table of [words]
"""

import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from metrolab.symbols import GREEK
from metrolab.uncertainty.rounding import beside
from metrolab.verification.pages.proofreading import Required, squashed

Scope = ChainMap[str, Any]
Piece = tuple[str, str]  # as a message shows it, and as a pattern

_PART = re.compile(r"<([^<>]*)>|\{([^{}:]*):?([^{}]*)\}|(.)\?|([^<{](?:[^<{](?!\?))*)", re.DOTALL)
_DIGITS = re.compile(r"(?:(\d)-)?(\d)(?:@(\w+))?")


def scopes(scope: Scope, path: str) -> Iterator[Scope]:
    """One for each part that the path names. `key` is the name of the nearest named part, and `this` the part."""
    if not path:
        yield scope
        return
    step, _, rest = path.partition(".")
    parent = scope["this"]
    children: list[tuple[dict[str, str], Any]]
    if step != "*":
        children = [({}, parent[step])] if parent.get(step) else []
    elif isinstance(parent, dict):
        children = [({"key": key}, child) for key, child in parent.items()]
    else:
        children = [({}, child) for child in parent]
    for names, child in children:
        is_record_part = isinstance(child, dict) and not rest.startswith("*") and step != "budget"
        yield from scopes(scope.new_child({**(child if is_record_part else {}), **names, "this": child}), rest)


def _value(scope: Scope, path: str) -> Any:
    first, *steps = path.split(".")
    value = scope.get(first)
    for step in steps:
        if isinstance(value, list | tuple):
            value = value[int(step)] if value else None
        else:
            value = value.get(step) if isinstance(value, dict) else None
    return value


def _has_value(value: Any) -> bool:
    if isinstance(value, str):
        return bool(value.strip())
    return value is not None and value is not False and value != [] and value != {}


@dataclass(frozen=True)
class Vocabulary:
    facts: Mapping[str, Any]
    decimal_comma: bool

    def line(self, heading: str, template: str, scope: Scope) -> Required | None:
        piece = self._filled(template, scope)
        return Required(heading, " ".join(piece[0].split()), piece[1]) if piece and piece[1] else None

    def unit(self, text: str) -> Piece:
        text = re.sub(r"[A-Za-z_]+", lambda word: self.facts["units"].get(word[0], word[0]), text)
        text = self.facts["whole_units"].get(text, text).replace("**", "^").replace("*", "·")
        return text, re.escape(squashed(text)).replace(r"\^", r"\^?")

    def _filled(self, template: str, scope: Scope) -> Piece | None:
        pieces = []
        for part in _PART.finditer(template):
            choices, paths, form, optional, text = part.groups()
            if choices is not None:
                piece = next(filter(None, (self._filled(choice, scope) for choice in choices.split("|"))), None)
            elif paths is not None:
                piece = self._slot([_value(scope, path) for path in paths.split(",")], form, scope)
            else:
                piece = (optional, f"{re.escape(optional)}?") if optional else self._text(text)
            if piece is None:
                return None
            pieces.append(piece)
        return "".join(shown for shown, _ in pieces), "".join(pattern for _, pattern in pieces)

    def _slot(self, values: list[Any], form: str, scope: Scope) -> Piece | None:
        if form == "unit":
            return None if values[0] is None else self.unit(values[0])
        items = [item for value in values for item in (value if isinstance(value, list | tuple) else [value])]
        items = list(filter(_has_value, items))
        if form in ("?", "!"):
            return ("", "") if bool(items) == (form == "?") else None
        if not items and form != "-":
            return None
        pieces = [self._text(self._spelt(item, form, scope)) for item in items]
        return "; ".join(shown for shown, _ in pieces), "[,;.]?".join(pattern for _, pattern in pieces)

    def _spelt(self, value: Any, form: str, scope: Scope) -> str:
        if form in self.facts["words"]:
            return str(self.facts["words"][form][value])
        if form == "name":
            return str(GREEK.get(value, value))
        if digits := _DIGITS.fullmatch(form):
            size = scope[digits[3]] if digits[3] else abs(value)
            shorter = beside(value, size, int(digits[1] or digits[2]))
            return shorter if float(shorter) == value else beside(value, size, int(digits[2]))
        return format(value, form.strip("-"))

    def _text(self, text: str) -> Piece:
        pattern = re.escape(squashed(text))
        if self.decimal_comma:
            pattern = re.sub(r"(?<=\d)\\\.(?=\d)", "[.,]", pattern.replace(",", "[,;]"))
        return text, pattern
