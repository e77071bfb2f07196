"""An error of the budget, traced to the key that it is about."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metrolab.adapters.doubts import Choice, Doubt
from metrolab.errors import InputError, Key
from metrolab.workbench.editing import schema_types
from metrolab.workbench.editing.toml_text import Keys, lookup

_PLACE = re.compile(r"\w+(\[\d+\])*(\.\w+(\[\d+\])*)*")


@dataclass
class Problem:
    """`message` is the whole of it, and `remedy` what is left to say at `keys`. The `choices` go into `table`."""

    message: str
    keys: tuple[Key, ...]
    remedy: str
    choices: Sequence[Choice] = ()
    table: Keys = ()
    shown: bool = False

    def __str__(self) -> str:
        return self.remedy

    def is_within(self, keys: Keys) -> bool:
        return self.keys[: len(keys)] == tuple(keys)

    def take(self, keys: Keys, but: Collection[str] = ()) -> "Problem | None":
        """Once: for the first part of the page that holds its key."""
        if self.shown or not self.is_within(keys) or any(self.is_within([*keys, key]) for key in but):
            return None
        self.shown = True
        if len(keys) == 1 < len(self.keys):  # no field is there to say which key is meant
            self.remedy = self.message
        return self


def located(error: InputError, path: Path, data: dict[str, Any]) -> Problem:
    message = str(error).removeprefix(f"{path}: ").removeprefix(f"{path.name}: ")
    keys, remedy = _place_and_remedy(message, data)
    problem = Problem(message, tuple(keys), remedy)
    for table in (keys, [*keys, "readings"]):
        if isinstance(error, Doubt) and lookup(data, [*table, "file"]) is not None:
            problem.choices, problem.table = error.choices, table
    return problem


def _place_and_remedy(message: str, data: dict[str, Any]) -> tuple[list[Key], str]:
    keys: list[Key] = []
    while _PLACE.fullmatch(place := message.partition(": ")[0]) and place != message:
        steps = list(keys)
        for number, name in re.findall(r"\[(\d+)\]|(\w+)", place):
            if number and isinstance(lookup(data, steps), dict):
                continue  # a single table counts as the first of its list
            if not _is_key([*steps, name or int(number) - 1], data):
                return keys or steps, message
            steps.append(name or int(number) - 1)
        keys, message = steps, message.partition(": ")[2]
    return keys, message


def _is_key(keys: Keys, data: dict[str, Any]) -> bool:
    return bool(schema_types.kinds_in_budget(keys, data))
