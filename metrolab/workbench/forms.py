"""The fields of a form, made from the budget's schema, so that a new key has one without further work."""

import string
import tomllib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

from msgspec import NODEFAULT
from msgspec import inspect as types

from metrolab.errors import Key
from metrolab.workbench.editing import budget_tables, edits, field_values, schema_types
from metrolab.workbench.editing.schema_types import NUMBERS, Kinds, first
from metrolab.workbench.editing.toml_text import Keys, lookup
from metrolab.workbench.problems import Problem

# "none" is for a value that only the text view can change.
Control = Literal["text", "lines", "numbers", "date", "checkbox", "select", "file", "none"]

_KEYS_OF_FILES = ("file", "image", "profile", "logo")
_LONGEST_LIST = 2000  # entries that a field still holds


@dataclass(frozen=True, kw_only=True)
class Field:
    """The control for one key. `path` is as an edit has it, and `keys` as the file has it."""

    path: list[Key]
    keys: list[Key]
    label: str
    example: str
    control: Control
    value: str
    choices: list[tuple[str, str]]  # each value with its label
    invalid: bool

    @property
    def id(self) -> str:
        """The id of its HTML element."""
        return identifier(self.path)


def identifier(path: Keys) -> str:
    """Return the id of the HTML element for a path, such as `f-inputs-0-value`."""
    return "-".join(["f", *map(str, path)])


@cache
def words() -> dict[str, Any]:
    """Return the tables of `labels.toml`, which holds the words of the forms."""
    return tomllib.loads(Path(__file__).with_name("labels.toml").read_text(encoding="utf-8"))


def wording(keys: Keys) -> tuple[str, str]:
    """Return a key's label and an example of its value."""
    key = str(keys[-1])
    labels = words()["labels"]
    tables = [*keys[-2:-1], keys[0]]  # the table that holds the key, and then the outermost one
    qualified = [labels.get(f"{table}.{key}") for table in tables]
    entry = next(filter(None, qualified), labels.get(key, ""))
    label, _, example = entry.partition(" | ")
    if not label:
        label = _key_as_label(key)
    return label, example


def _key_as_label(key: str) -> str:
    """Return a key as words. One that begins with a single letter, such as `u_y`, is a symbol and stays as it is."""
    if len(key.partition("_")[0].rstrip(string.digits)) == 1:
        return key
    words_of_key = key.replace("_", " ")
    return words_of_key[:1].upper() + words_of_key[1:]


class Form:
    """The fields for the data of one budget, and the problem that is to be shown at one of them."""

    def __init__(self, data: dict[str, Any], problem: Problem | None) -> None:
        self.data = data
        self.problem = problem

    def value(self, path: Keys) -> Any:
        """Return the value at a path, or None. An entry in its short form is read as its long form."""
        keys = edits.resolved(self.data, path)
        if len(keys) > 2 and keys[0] in budget_tables.SHORTHAND:
            entry = budget_tables.as_table(lookup(self.data, keys[:2]), str(keys[0]))
            return lookup(entry, keys[2:])
        return lookup(self.data, keys)

    def take(self, keys: Keys, but: Collection[str] = ()) -> Problem | None:
        """Return the problem if it is to be shown at these keys. See `Problem.take`."""
        if self.problem is None:
            return None
        return self.problem.take(keys, but)

    def is_wrong(self, keys: Keys) -> bool:
        """Return whether the problem lies at these keys or within them."""
        return self.problem is not None and self.problem.is_within(keys)

    def field(self, path: Keys, choices: Sequence[str] = (), default: str = "") -> Field:
        """Return the field for one key. `choices` and `default` are for what the schema does not say."""
        keys = edits.resolved(self.data, path)
        value = self.value(path)
        kinds = self._kinds(keys)
        default = default or self._default(keys)
        label, example = wording(keys)
        control: Control = "select" if choices else _control(str(keys[-1]), kinds, value)

        text = field_values.as_text(value)
        options = []
        if control == "lines" and isinstance(value, list):
            text = "\n".join(map(str, value))
        elif control == "select":
            text = text or default
            options = _options(choices, kinds, selected=text, may_be_blank=not default)
        elif control == "checkbox":
            text = text or default
        elif control == "text":
            example = default or example
        return Field(
            path=list(path),
            keys=keys,
            label=label,
            example=example,
            control=control,
            value=text,
            choices=options,
            invalid=self.is_wrong(keys),
        )

    def fields(self, path: Keys, but: Collection[str] = (), only: Collection[str] | None = None) -> Iterator[Field]:
        """Yield a field for each key of a table. A table within it gets fields for the keys that it has."""
        kinds = self._kinds(edits.resolved(self.data, path))
        keys = [field.name for field in schema_types.table_fields(kinds) if field.name not in but]
        if only is not None:
            keys = [key for key in keys if key in only]
        for key in keys:
            field = self.field([*path, key])
            value = self.value([*path, key])
            if isinstance(value, dict) and first(self._kinds(field.keys), types.StructType):
                for inner in self.fields(field.path, only=[*value, "file", "column"]):
                    yield replace(inner, label=f"{field.label}: {inner.label}")
            elif field.control != "none" or value is not None:
                yield field

    def _kinds(self, keys: Keys) -> Kinds:
        return schema_types.kinds_in_budget(keys, self.data)

    def _default(self, keys: Keys) -> str:
        for field in schema_types.table_fields(self._kinds(keys[:-1])):
            if field.name == keys[-1] and field.default is not NODEFAULT:
                return field_values.as_text(field.default)
        return ""


def _options(choices: Sequence[str], kinds: Kinds, selected: str, may_be_blank: bool) -> list[tuple[str, str]]:
    """Return the options of a select. They include the file's value, even if it is not allowed."""
    values = list(choices)
    if first(kinds, types.BoolType):
        values += ["false", "true"]
    values += [*map(str, schema_types.literals(kinds)), selected]
    if may_be_blank:
        values.insert(0, "")
    labels = words()["choices"]
    return [(value, labels.get(value, value)) for value in dict.fromkeys(values)]


def _control(key: str, kinds: Kinds, value: Any) -> Control:
    is_long_list = isinstance(value, list) and len(value) > _LONGEST_LIST
    if isinstance(value, dict) or is_long_list:
        return "none"
    if len(kinds) == 1 and first(kinds, types.BoolType):
        return "checkbox"
    if kinds and all(isinstance(kind, types.LiteralType | types.BoolType) for kind in kinds):
        return "select"
    if first(kinds, types.DateType):
        return "date"
    if first(kinds, types.StrType, *NUMBERS):
        return _control_for_text(key, value)
    kinds_of_items = schema_types.item_kinds(kinds)
    if first(kinds_of_items, *NUMBERS):
        return "numbers"
    if first(kinds_of_items, types.StrType):
        return "lines"
    return "none"


def _control_for_text(key: str, value: Any) -> Control:
    if key in _KEYS_OF_FILES:
        return "file"
    if key in words()["long"] or "\n" in str(value):
        return "lines"
    return "text"
