"""The notation in which `facts.toml` says what a page must hold.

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
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from metrolab.symbols import GREEK
from metrolab.uncertainty.rounding import beside
from metrolab.verification.pages.proofreading import RequiredLine, squashed
from metrolab.verification.releases.v0_1.facts import facts

Scope = ChainMap[str, Any]

_PART_OF_TEMPLATE = re.compile(
    r"""
    <(?P<choices>[^<>]*)>
    | \{(?P<paths>[^{}:]*):?(?P<form>[^{}]*)\}
    | (?P<optional>.)\?
    | (?P<text>[^<{](?:[^<{](?!\?))*)
    """,
    re.DOTALL | re.VERBOSE,
)
_FORM_OF_DIGITS = re.compile(r"(?:(?P<fewest>\d)-)?(?P<digits>\d)(?:@(?P<uncertainty>\w+))?")


class Spelling(NamedTuple):
    """A piece of a line, as a message shows it and as a pattern that finds it on the squashed page."""

    text: str
    pattern: str


def scopes(scope: Scope, path: str) -> Iterator[Scope]:
    """Yield a scope for each part of the record that a path such as `results.*.rows.*` names.

    In it, `this` is the part, and `key` the name of the nearest part that has one.
    """
    if not path:
        yield scope
        return
    step, _, rest = path.partition(".")
    for name, child in _children(scope["this"], step):
        values = {}
        # The keys of a table of named parts, and those of the budget, would hide the keys of the record.
        if isinstance(child, dict) and not rest.startswith("*") and step != "budget":
            values.update(child)
        if name is not None:
            values["key"] = name
        values["this"] = child
        yield from scopes(scope.new_child(values), rest)


def _children(parent: Any, step: str) -> list[tuple[str | None, Any]]:
    """Return the parts that one step of a path leads to, each with its name if it has one."""
    if step == "*":
        if isinstance(parent, dict):
            return list(parent.items())
        return [(None, child) for child in parent]
    if parent.get(step):
        return [(None, parent[step])]
    return []


def unit_spelling(unit: str) -> Spelling:
    """Return a unit as release 0.1.0 printed it."""
    text = re.sub(r"[A-Za-z_]+", lambda word: facts()["units"].get(word[0], word[0]), unit)
    text = facts()["whole_units"].get(text, text)
    text = text.replace("**", "^").replace("*", "·")
    pattern = re.escape(squashed(text)).replace(r"\^", r"\^?")  # a power may be a superscript
    return Spelling(text, pattern)


@dataclass(frozen=True)
class Vocabulary:
    """Fills in the templates of lines, for a certificate with or without decimal commas."""

    decimal_comma: bool

    def line(self, heading: str, template: str, scope: Scope) -> RequiredLine | None:
        """Return the line that a template gives, or None if it is not on this record's page."""
        spelling = self._fill(template, scope)
        if spelling is None or not spelling.pattern:
            return None
        return RequiredLine(heading, " ".join(spelling.text.split()), spelling.pattern)

    def _fill(self, template: str, scope: Scope) -> Spelling | None:
        text = ""
        pattern = ""
        for part in _PART_OF_TEMPLATE.finditer(template):
            spelling = self._fill_part(part, scope)
            if spelling is None:
                return None
            text += spelling.text
            pattern += spelling.pattern
        return Spelling(text, pattern)

    def _fill_part(self, part: re.Match[str], scope: Scope) -> Spelling | None:
        if part["choices"] is not None:
            return self._first_choice(part["choices"].split("|"), scope)
        if part["paths"] is not None:
            values = [_value_at(scope, path) for path in part["paths"].split(",")]
            return self._fill_slot(values, part["form"], scope)
        if part["optional"]:
            return Spelling(part["optional"], re.escape(part["optional"]) + "?")
        return self._literal(part["text"])

    def _first_choice(self, templates: list[str], scope: Scope) -> Spelling | None:
        for template in templates:
            spelling = self._fill(template, scope)
            if spelling is not None:
                return spelling
        return None

    def _fill_slot(self, values: list[Any], form: str, scope: Scope) -> Spelling | None:
        if form == "unit":
            if values[0] is None:
                return None
            return unit_spelling(values[0])
        items = _printable_items(values)
        if form == "!" and items:
            return None
        if form not in ("!", "-") and not items:
            return None
        if form in ("?", "!"):
            return Spelling("", "")
        spellings = [self._literal(_formatted(item, form, scope)) for item in items]
        text = "; ".join(spelling.text for spelling in spellings)
        pattern = "[,;.]?".join(spelling.pattern for spelling in spellings)
        return Spelling(text, pattern)

    def _literal(self, text: str) -> Spelling:
        pattern = re.escape(squashed(text))
        if self.decimal_comma:
            pattern = pattern.replace(",", "[,;]")
            pattern = re.sub(r"(?<=\d)\\\.(?=\d)", "[.,]", pattern)
        return Spelling(text, pattern)


def _value_at(scope: Scope, path: str) -> Any:
    first, *steps = path.split(".")
    value = scope.get(first)
    for step in steps:
        if isinstance(value, dict):
            value = value.get(step)
        elif isinstance(value, list | tuple) and value:
            value = value[int(step)]
        else:
            return None
    return value


def _printable_items(values: list[Any]) -> list[Any]:
    """Return the values in one flat list, without the empty ones."""
    items: list[Any] = []
    for value in values:
        if isinstance(value, list | tuple):
            items += value
        else:
            items.append(value)
    return [item for item in items if not _is_empty(item)]


def _is_empty(value: Any) -> bool:
    if isinstance(value, str):
        return not value.strip()
    if isinstance(value, list | dict):
        return not value
    return value is None or value is False  # zero is a value


def _formatted(value: Any, form: str, scope: Scope) -> str:
    words = facts()["words"]
    if form in words:
        return str(words[form][value])
    if form == "name":
        return str(GREEK.get(value, value))
    match = _FORM_OF_DIGITS.fullmatch(form)
    if match is None:
        return format(value, form.strip("-"))

    size = abs(value)
    if match["uncertainty"]:
        size = scope[match["uncertainty"]]
    shortest = beside(value, size, int(match["fewest"] or match["digits"]))
    if float(shortest) == value:
        return shortest
    return beside(value, size, int(match["digits"]))
