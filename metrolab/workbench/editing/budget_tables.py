"""Changes to the tables of a budget's text that take several keys at once, or that must heed its short forms.

Each function takes the text, and returns the changed text.
"""

from itertools import count
from typing import Any

from msgspec import inspect as types

from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.workbench.editing import schema_types, toml_text
from metrolab.workbench.editing.toml_text import Keys, lookup, put

# The keys by which a component's size and an input's estimate can be given, with their labels.
SIZES = {"u": "standard u", "expanded": "expanded U", "half_width": "limits ±", "resolution": "resolution"}
ESTIMATES = {"value": "value", "observations": "observations", "readings": "file", "result": "earlier result"}
# The key that a bare entry of a table stands for: `x = "2 m"` is short for `x = { value = "2 m" }`.
SHORTHAND = {"inputs": "value", "outputs": "unit"}
# The keys of a component that stands directly in its input. There, `source` is the input's own.
COMPONENT_KEYS = [key for key in StatedComponent.__struct_fields__ if key != "source"]

_KEYS_OF_OBSERVATIONS = ("differences", "discard_first", "group_sds", "group_size", "pool_groups")
_BOUNDED_DISTRIBUTIONS = ("rectangular", "triangular", "arcsine", "trapezoidal")
_TABLES_OF_NAMES = ("inputs", "equations", "curves", "lines")
# The start of a new entry's name, and its value, by its table.
_NEW_ENTRIES = {"inputs": ("x", {"value": ""}), "equations": ("y", "")}
_NEW_CURVE: tuple[str, Any] = ("curve", {"x": [], "y": []})


def as_table(entry: Any, table: str = "inputs") -> dict[str, Any]:
    """Return an entry of the inputs or the outputs in its long form."""
    if isinstance(entry, dict):
        return entry
    if entry is None:
        return {}
    return {SHORTHAND[table]: entry}


def set_value(text: str, keys: Keys, value: Any) -> str:
    """Set a key, or remove it if `value` is None. A bare entry becomes a table only if it needs a second key."""
    entry = lookup(toml_text.parse(text), keys[:2])
    is_within_bare_entry = len(keys) > 2 and keys[0] in SHORTHAND and not isinstance(entry, dict)
    if is_within_bare_entry and value is not None:
        table = str(keys[0])
        if keys[2] == SHORTHAND[table]:
            return put(text, keys[:2], value)
        text = put(text, keys[:2], as_table(entry, table))
    return put(text, keys, value)


def remove(text: str, keys: Keys) -> str:
    """Remove an entry. The last key "statement" stands for the component that is written directly in an input."""
    data = toml_text.parse(text)
    parent = keys[:-1]
    if keys[-1] == "statement":
        for key in COMPONENT_KEYS:
            text = put(text, [*parent, key], None)
        return text
    if keys[0] == "equations" and len(keys) == 2:
        text = put(text, ["outputs", keys[1]], None)
    is_only_item = isinstance(keys[-1], int) and len(lookup(data, parent) or ()) == 1
    if is_only_item:
        return put(text, parent, None)
    return put(text, keys, None)


def add(text: str, keys: Keys, names: list[str]) -> str:
    """Add a blank entry to a table or a list. In a table of named entries, add one for each of `names` if any."""
    kinds = schema_types.kinds_at(keys)
    if schema_types.first(kinds, types.DictType):
        return _add_named(text, keys, names)
    if schema_types.first(kinds, types.ListType):
        return _append(text, keys)
    if lookup(toml_text.parse(text), keys) is None:
        return put(text, keys, {})
    return text


def _add_named(text: str, keys: Keys, names: list[str]) -> str:
    data = toml_text.parse(text)
    taken = {name for table in _TABLES_OF_NAMES for name in data.get(table, ())}
    stem, blank = _NEW_ENTRIES.get(str(keys[0]), _NEW_CURVE)
    if not names:
        numbered = (f"{stem}{number}" for number in count(1))
        names = [next(name for name in numbered if name not in taken)]
    for name in names:
        if name not in taken:
            text = put(text, [*keys, name], blank)
    return text


def _append(text: str, keys: Keys) -> str:
    items = lookup(toml_text.parse(text), keys)
    if isinstance(items, dict):  # a single table, which becomes the first of a list
        text = toml_text.as_list(text, str(keys[0]))
        items = [items]
    blank = {}
    if keys[-1] == "components":
        blank["u"] = ""
    return set_value(text, [*keys, len(items or ())], blank)


def restate_estimate(text: str, keys: Keys, key: str, value: Any = None) -> str:
    """Give an input's estimate by another of the `ESTIMATES`, and remove the keys that no longer apply."""
    table = as_table(lookup(toml_text.parse(text), keys))
    if key not in ESTIMATES:
        return text
    if value is None:
        if key in table:
            return text
        value = _blank_estimate(key, table)
    text = set_value(text, [*keys, key], value)

    outdated = [other for other in ESTIMATES if other != key]
    outdated.append("groups")
    if key in ("value", "result"):
        outdated += _KEYS_OF_OBSERVATIONS
    else:
        outdated.append("n")
    for old_key in outdated:
        text = put(text, [*keys, old_key], None)
    return text


def _blank_estimate(key: str, table: dict[str, Any]) -> Any:
    if key == "value":
        return ""
    if key != "observations":
        return {"file": ""}
    if table.get("value"):
        return [table["value"]]
    return []


def restate_size(text: str, keys: Keys, key: str) -> str:
    """Give a component's size by another of the `SIZES`, keeping its figure, with the keys that go with that."""
    table = as_table(lookup(toml_text.parse(text), keys))
    if key not in SIZES or key in table:
        return text
    figure = next((table[old_key] for old_key in SIZES if old_key in table), "")
    new_values = {key: figure}
    outdated = [*SIZES, "k", "confidence"]
    if key == "expanded":
        new_values["k"] = 2
    if key == "half_width":
        if table.get("distribution") not in _BOUNDED_DISTRIBUTIONS:
            new_values["distribution"] = "rectangular"
    elif key == "resolution" or "half_width" in table:
        outdated += ["distribution", "beta", "d"]

    # The new keys come first, since a table vanishes with its last key.
    for new_key, value in new_values.items():
        text = set_value(text, [*keys, new_key], value)
    for old_key in outdated:
        if old_key not in new_values:
            text = set_value(text, [*keys, old_key], None)
    return text


def attach(text: str, keys: Keys, file: str) -> str:
    """Name a new file for an input or a key. Of the keys that said how to read the old file, only the adapter stays."""
    is_input = keys[0] == "inputs" and len(keys) == 2
    if not is_input:
        return put(text, keys, file)
    key = "result" if file.lower().endswith(".json") else "readings"
    request = {"file": file}
    adapter = lookup(toml_text.parse(text), [*keys, key, "adapter"])
    if adapter:
        request["adapter"] = adapter
    return restate_estimate(text, keys, key, request)
