"""The edits that a page sends, applied to the text of a budget, and to a file that has changed meanwhile."""

import re
from collections.abc import Sequence
from typing import Any, Literal

from msgspec import DecodeError, Struct, json

from metrolab.errors import InputError, Key
from metrolab.workbench.editing import budget_tables, field_values, renaming, schema_types, toml_text
from metrolab.workbench.editing.toml_text import Keys, lookup, put
from metrolab.workbench.folder import Conflict

_MOST_PASTED_OBSERVATIONS = 200  # more are kept in a file


class Edit(Struct, frozen=True):
    """One change that the user has made on a page.

    In `path`, a number picks from a table by position, so that an edit holds while a name is being changed.
    "set" removes a key that is left blank, and "fill" keeps it. "estimate" and "size" change the key that gives either.
    "report" makes an equation an output, "attach" names a file, and "settle" says how a file is read.
    """

    action: Literal["set", "fill", "remove", "add", "rename", "estimate", "size", "report", "attach", "settle", "text"]
    path: list[Key] = []
    text: str = ""


def merged(base: str, edits: Sequence[Edit], current: str) -> tuple[str, list[str]]:
    """Return the `current` text with the edits that were made to `base`, and the reason for each that was refused.

    Raise Conflict if that would overwrite what someone else has changed meanwhile.
    """
    versions = [base]  # the text before each accepted edit, and after the last
    accepted = []
    refusals = []
    for edit in edits:
        try:
            versions.append(applied(versions[-1], edit))
        except InputError as error:
            refusals.append(str(error))
        else:
            accepted.append(edit)
    if current in versions:  # also where a reload sends edits again that had arrived
        return versions[-1], refusals

    for edit, before in zip(accepted, versions, strict=False):
        if not _is_untouched(edit, before, current):
            raise Conflict("the file was changed elsewhere, in the same place as your edit.")
        current = applied(current, edit)
    return current, refusals


def _is_untouched(edit: Edit, before: str, current: str) -> bool:
    """Return whether the entry that an edit changes, such as one input, is the same in both texts."""
    if edit.action in ("text", "rename"):  # these can change any part
        return False
    try:
        data_before = toml_text.parse(before)
        current_data = toml_text.parse(current)
        entry = resolved(data_before, edit.path)[:2]
        if entry != resolved(current_data, edit.path)[:2]:
            return False
    except InputError:
        return False
    return bool(lookup(data_before, entry) == lookup(current_data, entry))


def applied(text: str, edit: Edit) -> str:
    """Return the text of a budget with one edit made."""
    if edit.action == "text":
        return edit.text.replace("\r\n", "\n").replace("\r", "\n")
    data = toml_text.parse(text)
    keys = resolved(data, edit.path)
    match edit.action:
        case "set" | "fill":
            return budget_tables.set_value(text, keys, _typed_value(edit, keys, data))
        case "remove":
            return budget_tables.remove(text, keys)
        case "add":
            return budget_tables.add(text, keys, edit.text.split())
        case "rename":
            return renaming.rename(text, str(keys[-1]), edit.text.strip())
        case "estimate":
            return budget_tables.restate_estimate(text, keys, edit.text)
        case "size":
            return budget_tables.restate_size(text, keys, edit.text)
        case "report":
            unit = "" if edit.text == "true" else None
            return put(text, keys, unit)
        case "attach":
            return budget_tables.attach(text, keys, edit.text)
        case "settle":
            return _settle(text, keys, edit.text)


def resolved(data: Any, path: Keys) -> list[Key]:
    """Return the keys of an edit's path, with each position in a table replaced by the name that stands there."""
    if not path:
        raise InputError("the edit names no key. Reload the page.")
    keys: list[Key] = []
    for step in path:
        table = lookup(data, keys)
        if isinstance(step, int) and isinstance(table, dict):
            if not 0 <= step < len(table):
                raise InputError("that row is no longer there. Look at the table again.")
            keys.append(list(table)[step])
        else:
            keys.append(step)
    return keys


def _typed_value(edit: Edit, keys: Keys, data: dict[str, Any]) -> Any:
    kinds = schema_types.kinds_at(keys, data.get("method"))
    if edit.action == "set" and not edit.text.strip():
        return None
    if keys[0] == "correlations" and keys[-1] == "inputs":
        return re.findall(r"[^\s,;]+", edit.text)
    return field_values.from_text(edit.text, kinds)


def _settle(text: str, keys: Keys, choice: str) -> str:
    """Add the keys that settle how a file is read. `choice` holds them as JSON."""
    try:
        settled = json.decode(choice, type=dict[str, str | int | bool])
    except DecodeError:
        raise InputError("the choice is not understood. Reload the page.") from None
    for key, value in settled.items():
        text = put(text, [*keys, key], value)
    return text


def pasted(path: list[Key], cells: str) -> list[Edit] | None:
    """Return the edits that make one pasted row or column of numbers an input's observations.

    Return None for anything more, which is a table to be kept in a file.
    """
    rows = [row.rstrip("\t").split("\t") for row in cells.strip("\r\n").splitlines()]
    values = [cell for row in rows for cell in row]
    if not values or len(values) > _MOST_PASTED_OBSERVATIONS:
        return None
    is_row_or_column = len(rows) in (1, len(values))
    if not is_row_or_column or not all(map(field_values.is_number, values)):
        return None
    return [Edit("estimate", path, "observations"), Edit("fill", [*path, "observations"], "\n".join(values))]
