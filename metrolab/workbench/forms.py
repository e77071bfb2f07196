"""The fields of a form, made from the budget's schema, so that a new key has one without further work."""

import tomllib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from msgspec import NODEFAULT
from msgspec import inspect as types

from metrolab.errors import InputError
from metrolab.workbench.editing import edits, entries
from metrolab.workbench.editing.entries import first, kinds_in
from metrolab.workbench.editing.toml_text import Key, Keys, lookup
from metrolab.workbench.problems import Problem

_FILES = ("file", "image", "profile", "logo")
_LONGEST = 2000  # entries of a list that a field still holds


@dataclass(frozen=True)
class Field:
    """`path` is as an edit has it, and `keys` as the file has it."""

    path: list[Key]
    keys: list[Key]
    label: str
    example: str
    control: str  # text, lines, numbers, date, checkbox, select, file, or none where only the text view will do
    value: str
    choices: list[tuple[str, str]]
    invalid: bool

    @property
    def id(self) -> str:
        return identifier(self.path)


def identifier(path: Keys) -> str:
    return "-".join(["f", *map(str, path)])


@cache
def words() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("labels.toml").read_text(encoding="utf-8"))


def wording(keys: Keys) -> tuple[str, str]:
    """A key's label and an example of its value."""
    key, labels = str(keys[-1]), words()["labels"]
    label, _, example = (labels.get(f"{keys[0]}.{key}") or labels.get(key) or "").partition(" | ")
    return label or key.replace("_", " ").capitalize(), example


class Form:
    def __init__(self, data: dict[str, Any], problem: Problem | None) -> None:
        self.data, self.problem = data, problem

    def value(self, path: Keys) -> Any:
        keys = edits.resolved(self.data, path)
        if len(keys) > 2 and keys[0] in edits.SHORTHAND:
            return lookup(edits.as_table(lookup(self.data, keys[:2]), str(keys[0])), keys[2:])
        return lookup(self.data, keys)

    def take(self, keys: Keys, but: Collection[str] = ()) -> Problem | None:
        return self.problem and self.problem.take(keys, but)

    def is_wrong(self, keys: Keys) -> bool:
        return bool(self.problem and self.problem.is_within(keys))

    def field(self, path: Keys, choices: Sequence[str] = (), default: str = "") -> Field:
        keys, value = edits.resolved(self.data, path), self.value(path)
        kinds, default = self._kinds(keys), default or self._default(keys)
        label, example = wording(keys)
        control = "select" if choices else _control(str(keys[-1]), kinds, value)
        text = "\n".join(map(str, value)) if control == "lines" and isinstance(value, list) else entries.shown(value)
        options = []
        if control == "select":
            allowed = [*choices, *(str(word) for kind in kinds for word in getattr(kind, "values", ()))]
            text = text or default
            listed = dict.fromkeys([*([] if default else [""]), *allowed, text])
            options = [(word, words()["choices"].get(word, word)) for word in listed]
        if control == "checkbox":
            text = text or default
        example = default if default and control == "text" else example
        return Field(list(path), keys, label, example, control, text, options, self.is_wrong(keys))

    def fields(self, path: Keys, but: Collection[str] = (), only: Collection[str] | None = None) -> Iterator[Field]:
        """One for each key of a table. Of a table within it, the keys that it has."""
        table = first(self._kinds(edits.resolved(self.data, path)), types.StructType)
        keys = [field.name for field in (table.fields if table else ()) if field.name not in but]
        for key in keys if only is None else [key for key in keys if key in only]:
            field, value = self.field([*path, key]), self.value([*path, key])
            if isinstance(value, dict) and first(self._kinds(field.keys), types.StructType):
                for inner in self.fields(field.path, only=[*value, "file", "column"]):
                    yield replace(inner, label=f"{field.label}: {inner.label.lower()}")
            elif field.control != "none" or value is not None:
                yield field

    def _kinds(self, keys: Keys) -> entries.Kinds:
        try:
            return entries.kinds_at(keys, self.data.get("method"))
        except InputError:  # an unknown method, which its own field reports
            return []

    def _default(self, keys: Keys) -> str:
        table = first(self._kinds(keys[:-1]), types.StructType)
        defaults = [field.default for field in (table.fields if table else ()) if field.name == keys[-1]]
        return entries.shown(defaults[0]) if defaults and defaults[0] is not NODEFAULT else ""


def _control(key: str, kinds: entries.Kinds, value: Any) -> str:
    if isinstance(value, dict) or (isinstance(value, list) and len(value) > _LONGEST):
        return "none"
    if kinds and all(isinstance(kind, types.LiteralType) for kind in kinds):
        return "select"
    if len(kinds) == 1 and first(kinds, types.BoolType):
        return "checkbox"
    if first(kinds, types.DateType):
        return "date"
    if first(kinds, types.StrType, types.FloatType, types.IntType):
        is_long = key in words()["long"] or "\n" in str(value)
        return "file" if key in _FILES else "lines" if is_long else "text"
    items = kinds_in(listed.item_type) if (listed := first(kinds, types.ListType)) else []
    if first(items, types.FloatType, types.IntType):
        return "numbers"
    return "lines" if first(items, types.StrType) else "none"
