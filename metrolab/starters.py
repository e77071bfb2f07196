"""The commented budgets from which a user starts, each with the files that it names."""

import tomllib
from collections.abc import Iterator
from typing import Any

from metrolab import methods, shipped
from metrolab.errors import InputError, nearest, quoted, suggest

_WITHOUT_METHOD = {"calibration": "new/new-calibration.toml", "custom": "new/new-custom.toml"}


def kinds() -> list[str]:
    """Return the kinds of starter that ship: one for each built-in method, and those that need no method."""
    return [*methods.BUILT_IN, *_WITHOUT_METHOD]


def files(kind: str) -> dict[str, bytes]:
    """Return the files of a starter by name: first the budget, and then each file beside it that it names."""
    path = shipped.folder("budgets") / _example(kind)
    text = path.read_text(encoding="utf-8")
    neighbours = {neighbour.name: neighbour for neighbour in path.parent.iterdir() if neighbour.is_file()}
    contents = {f"{kind}.toml": text.encode()}
    for name in _strings(tomllib.loads(text)):
        if name in neighbours:
            contents[name] = neighbours[name].read_bytes()
    return contents


def _example(kind: str) -> str:
    """Return the path of a starter's budget, from the folder of shipped budgets."""
    if kind in _WITHOUT_METHOD:
        return _WITHOUT_METHOD[kind]
    # `methods.find` refuses other unknown names, but it cannot suggest a starter that has no method.
    if nearest(kind, kinds()) in _WITHOUT_METHOD:
        raise InputError(f"there is no method {quoted(kind)}. {suggest(kind, kinds())}")
    example = methods.find(kind).example
    if not example:
        raise InputError(f"the method {kind} has no example budget. Start from `metrolab new custom`.")
    return example


def _strings(value: Any) -> Iterator[str]:
    """Yield every string in a TOML value, however deep it lies."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict):
        yield from _strings(list(value.values()))
    elif isinstance(value, list):
        for item in value:
            yield from _strings(item)
