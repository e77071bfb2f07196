"""An error of the budget, placed at the key that it is about."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metrolab.adapters.doubts import Choice, Doubt
from metrolab.errors import InputError, Key
from metrolab.workbench.editing import schema_types
from metrolab.workbench.editing.toml_text import Keys, lookup


@dataclass(kw_only=True)
class Problem:
    """An error as a page shows it.

    `message` is the whole of it, and `remedy` what is left to say beside the field at `keys`. If a file can be read in
    several ways, each of the `choices` has the keys that settle that, to be put into `table`.
    """

    message: str
    keys: tuple[Key, ...]
    remedy: str
    choices: Sequence[Choice] = ()
    table: Keys = ()
    shown: bool = False

    def __str__(self) -> str:
        return self.remedy

    def is_within(self, keys: Keys) -> bool:
        """Return whether the problem lies at these keys or within them."""
        return self.keys[: len(keys)] == tuple(keys)

    def take(self, keys: Keys, but: Collection[str] = ()) -> "Problem | None":
        """Return the problem for the first part of the page that holds its key, and None for every other.

        That part shows `keys`, except the keys within them that `but` names.
        """
        if self.shown or not self.is_within(keys):
            return None
        if any(self.is_within([*keys, key]) for key in but):
            return None
        self.shown = True
        is_at_whole_table = len(keys) == 1
        if is_at_whole_table and len(self.keys) > 1:  # no field is there to say which key is meant
            self.remedy = self.message
        return self


def located(error: InputError, budget: Path, data: dict[str, Any]) -> Problem:
    """Return the problem for an error of the budget file at `budget`, whose tables are `data`."""
    message = _without_file(str(error), budget)
    keys, is_whole_path = _keys_in_schema(error.path, data)
    problem = Problem(message=message, keys=keys, remedy=message)
    if is_whole_path:
        problem.remedy = _without_file(error.message_without_keys, budget)
    if isinstance(error, Doubt):
        for table in (keys, (*keys, "readings")):
            if lookup(data, [*table, "file"]) is not None:
                problem.choices = error.choices
                problem.table = table
    return problem


def _without_file(message: str, budget: Path) -> str:
    return message.removeprefix(f"{budget}: ").removeprefix(f"{budget.name}: ")


def _keys_in_schema(path: Keys, data: dict[str, Any]) -> tuple[tuple[Key, ...], bool]:
    """Return as much of a path as can have a field, and whether that is all of it. A misspelt key has no field."""
    keys: list[Key] = []
    for key in path:
        if isinstance(key, int) and isinstance(lookup(data, keys), dict):
            continue  # a single table counts as the first of its list
        if not schema_types.kinds_in_budget([*keys, key], data):
            return tuple(keys), False
        keys.append(key)
    return tuple(keys), True
