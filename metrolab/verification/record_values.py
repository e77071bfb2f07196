"""Walking through the texts and numbers of a record that its certificate can print."""

from collections.abc import Iterator
from typing import Any

_KEYS_NOT_PRINTED = ("printed", "histogram", "figure", "figures", "digest")


def leaves(node: Any) -> Iterator[Any]:
    """Yield every text and number in plain data, with the keys of its tables and the lengths of its lists."""
    if isinstance(node, dict):
        for key, child in node.items():
            if key not in _KEYS_NOT_PRINTED:
                yield key
                yield from leaves(child)
    elif isinstance(node, list | tuple):
        yield len(node)
        for child in node:
            yield from leaves(child)
    elif node is not None:
        yield node


def texts(node: Any) -> list[str]:
    """Return every text in plain data, with the keys of its tables."""
    return [leaf for leaf in leaves(node) if isinstance(leaf, str)]
