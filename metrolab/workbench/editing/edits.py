"""The edits that a page sends, applied to the text of a budget, and to a file that has changed meanwhile."""

import re
from collections.abc import Sequence
from itertools import count
from typing import Any, Literal

from msgspec import DecodeError, Struct, json
from msgspec import inspect as types

from metrolab.errors import InputError
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.workbench.editing import entries, renaming, toml_text
from metrolab.workbench.editing.toml_text import Key, Keys, lookup, put
from metrolab.workbench.folder import Conflict

SIZES = {"u": "standard u", "expanded": "expanded U", "half_width": "limits ±", "resolution": "resolution"}
ESTIMATES = {"value": "value", "observations": "observations", "readings": "file", "result": "earlier result"}
SHORTHAND = {"inputs": "value", "outputs": "unit"}  # the key that a bare entry of the table stands for
_OF_OBSERVATIONS = ("differences", "discard_first", "group_sds", "group_size", "pool_groups")


class Edit(Struct, frozen=True):
    """In `path`, a number picks from a table by position, so that an edit holds while a name is being changed.

    "set" removes a key that is left blank, and "fill" keeps it. "estimate" and "size" change how either is stated.
    """

    action: Literal["set", "fill", "remove", "add", "rename", "estimate", "size", "report", "attach", "settle", "text"]
    path: list[Key] = []
    text: str = ""


def merged(base: str, edits: Sequence[Edit], current: str) -> tuple[str, list[str]]:
    """`current` with the edits that were made to `base`, and why any of them was refused.

    What someone else has changed meanwhile is never overwritten.
    """
    texts, accepted, refusals = [base], [], []
    for edit in edits:
        try:
            texts.append(applied(texts[-1], edit))
            accepted.append(edit)
        except InputError as error:
            refusals.append(str(error))
    if current in texts:  # also where a reload sends edits again that had arrived
        return texts[-1], refusals
    for edit, before in zip(accepted, texts, strict=False):
        if not _is_untouched(edit, before, current):
            raise Conflict("the file was changed elsewhere, in the same place as your edit.")
        current = applied(current, edit)
    return current, refusals


def _is_untouched(edit: Edit, before: str, current: str) -> bool:
    if edit.action in ("text", "rename"):
        return False
    try:
        mine, theirs = toml_text.parse(before), toml_text.parse(current)
        entry = resolved(mine, edit.path)[:2]
        return entry == resolved(theirs, edit.path)[:2] and bool(lookup(mine, entry) == lookup(theirs, entry))
    except InputError:
        return False


def applied(text: str, edit: Edit) -> str:
    if edit.action == "text":
        return edit.text.replace("\r\n", "\n").replace("\r", "\n")
    data = toml_text.parse(text)
    keys = resolved(data, edit.path)
    match edit.action:
        case "set" | "fill":
            kinds = entries.kinds_at(keys, data.get("method"))
            return _set(text, keys, _entered(edit, keys, kinds))
        case "remove":
            return _remove(text, keys)
        case "add":
            return _add(text, keys, edit.text.split())
        case "rename":
            return renaming.rename(text, str(keys[-1]), edit.text.strip())
        case "estimate":
            return _restate_estimate(text, keys, edit.text)
        case "size":
            return _restate_size(text, keys, edit.text)
        case "report":
            return put(text, keys, "" if edit.text == "true" else None)
        case "attach":
            return _attach(text, keys, edit.text)
        case "settle":
            return _settle(text, keys, edit.text)


def resolved(data: Any, path: Keys) -> list[Key]:
    keys: list[Key] = []
    for key in path:
        table = lookup(data, keys)
        if isinstance(key, int) and isinstance(table, dict):
            if key not in range(len(table)):
                raise InputError("that row is no longer there. Look at the table again.")
            key = list(table)[key]
        keys.append(key)
    if not keys:
        raise InputError("the edit names no key. Reload the page.")
    return keys


def _entered(edit: Edit, keys: Keys, kinds: entries.Kinds) -> Any:
    if edit.action == "set" and not edit.text.strip():
        return None
    if keys[0] == "correlations" and keys[-1] == "inputs":
        return re.findall(r"[^\s,;]+", edit.text)
    return entries.entered(edit.text, kinds)


def _set(text: str, keys: Keys, value: Any) -> str:
    entry = lookup(toml_text.parse(text), keys[:2])
    if len(keys) > 2 and keys[0] in SHORTHAND and not isinstance(entry, dict):
        bare = SHORTHAND[str(keys[0])]
        if keys[2] == bare and value is not None:
            return put(text, keys[:2], value)
        if value is not None:
            text = put(text, keys[:2], {} if entry is None else {bare: entry})
    return put(text, keys, value)


def _remove(text: str, keys: Keys) -> str:
    data = toml_text.parse(text)
    if keys[-1] == "statement":  # the component that stands directly in an input
        for key in StatedComponent.__struct_fields__:
            text = text if key == "source" else put(text, [*keys[:-1], key], None)
        return text
    if keys[0] == "equations" and len(keys) == 2:
        text = put(text, ["outputs", keys[1]], None)
    is_last = isinstance(keys[-1], int) and len(lookup(data, keys[:-1]) or ()) == 1
    return put(text, keys[:-1] if is_last else keys, None)


def _add(text: str, keys: Keys, names: list[str]) -> str:
    data = toml_text.parse(text)
    kinds, present = entries.kinds_at(keys), lookup(data, keys)
    if entries.first(kinds, types.DictType):
        taken = {name for table in ("inputs", "equations", "curves", "lines") for name in data.get(table, ())}
        letter = {"inputs": "x", "equations": "y"}.get(str(keys[0]), "curve")
        blank = {"inputs": {"value": ""}, "equations": ""}.get(str(keys[0]), {"x": [], "y": []})
        for name in names or [next(f"{letter}{n}" for n in count(1) if f"{letter}{n}" not in taken)]:
            text = text if name in taken else put(text, [*keys, name], blank)
        return text
    if not entries.first(kinds, types.ListType):
        return text if present is not None else put(text, keys, {})
    if isinstance(present, dict):
        text, present = toml_text.as_list(text, str(keys[0])), [present]
    return _set(text, [*keys, len(present or ())], {"u": ""} if keys[-1] == "components" else {})


def as_table(entry: Any, table: str = "inputs") -> dict[str, Any]:
    return entry if isinstance(entry, dict) else {} if entry is None else {SHORTHAND[table]: entry}


def _restate_estimate(text: str, keys: Keys, key: str, value: Any = None) -> str:
    table = as_table(lookup(toml_text.parse(text), keys))
    if key not in ESTIMATES or (key in table and value is None):
        return text
    blank = {"value": "", "observations": [table["value"]] if table.get("value") else []}.get(key, {"file": ""})
    text = _set(text, [*keys, key], blank if value is None else value)
    outdated = [*ESTIMATES, "groups", *(_OF_OBSERVATIONS if key in ("value", "result") else ("n",))]
    for old in outdated:
        text = text if old == key else put(text, [*keys, old], None)
    return text


def _restate_size(text: str, keys: Keys, key: str) -> str:
    table = as_table(lookup(toml_text.parse(text), keys))
    if key not in SIZES or key in table:
        return text
    changes = dict.fromkeys((*SIZES, "k", "confidence"))
    changes[key] = next((table[old] for old in SIZES if old in table), "")
    bounded = table.get("distribution") in ("rectangular", "triangular", "arcsine", "trapezoidal")
    if key == "expanded":
        changes["k"] = 2
    if key == "half_width" and not bounded:
        changes["distribution"] = "rectangular"
    elif key != "half_width" and ("half_width" in table or key == "resolution"):
        changes |= dict.fromkeys(("distribution", "beta", "d"))
    for name in sorted(changes, key=lambda name: changes[name] is None):
        text = _set(text, [*keys, name], changes[name])
    return text


def _attach(text: str, keys: Keys, file: str) -> str:
    """A new file for a key. What settled the doubts of the old file does not carry over."""
    present = lookup(toml_text.parse(text), keys)
    if keys[0] == "inputs" and len(keys) == 2:
        key = "result" if file.lower().endswith(".json") else "readings"
        adapter = lookup(present, [key, "adapter"])
        return _restate_estimate(text, keys, key, {"file": file} | ({"adapter": adapter} if adapter else {}))
    return put(text, keys, file)


def _settle(text: str, keys: Keys, choice: str) -> str:
    """`choice` is JSON: the keys that settle how a file is read."""
    try:
        settled = json.decode(choice, type=dict[str, str | int | bool])
    except DecodeError:
        raise InputError("the choice is not understood. Reload the page.") from None
    for key, value in settled.items():
        text = put(text, [*keys, key], value)
    return text


def pasted(path: list[Key], cells: str) -> list[Edit] | None:
    """One row or one column of numbers becomes the input's observations. Anything more is a table, for a file."""
    rows = [row.rstrip("\t").split("\t") for row in cells.strip("\r\n").splitlines()]
    values = [cell for row in rows for cell in row]
    is_plain = len(values) in (len(rows), len(rows[0])) if rows else False
    if not is_plain or len(values) > 200 or not all(map(entries.is_number, values)):
        return None
    return [Edit("estimate", path, "observations"), Edit("fill", [*path, "observations"], "\n".join(values))]
