"""The one error that bad input raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Self

Key = str | int


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy.

    `path` holds the keys of the budget that are at fault, such as `("inputs", "V", "components", 0, "u")`. It indexes
    the budget's tables, so a position in a list counts from 0, though the message counts from 1. It is empty if the
    fault does not lie in a key.
    """

    path: tuple[Key, ...] = ()
    _message_without_keys: str | None = None

    @property
    def message_without_keys(self) -> str:
        """The message without the keys of `path`, for showing beside their field. Files and rows are still named."""
        if self._message_without_keys is None:
            return str(self)
        return self._message_without_keys

    def at_key(self, *keys: Key) -> Self:
        """Put these keys in front of the path and of the message, and return the error."""
        self.path = (*keys, *self.path)
        if keys:
            self._message_without_keys = self.message_without_keys
            self.args = (f"{dotted(keys)}: {self}",)
        return self

    def at(self, place: str) -> Self:
        """Put a place that is not a key, such as a file or a row, in front of the message, and return the error."""
        if place:
            self._message_without_keys = f"{place}: {self.message_without_keys}"
            self.args = (f"{place}: {self}",)
        return self


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put a place that is not a key, such as a file or a row, in front of any InputError that is raised inside."""
    try:
        yield
    except InputError as error:
        error.at(place)
        raise


@contextmanager
def at_key(*keys: Key) -> Iterator[None]:
    """Put these keys of the budget in front of any InputError that is raised inside."""
    try:
        yield
    except InputError as error:
        error.at_key(*keys)
        raise


def dotted(keys: Iterable[Key]) -> str:
    """Write keys as a message shows them: `("series", 0, "at")` becomes `series[1].at`."""
    text = ""
    for key in keys:
        if isinstance(key, int):
            text += f"[{key + 1}]"
        elif text:
            text += f".{key}"
        else:
            text = key
    return text


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` most resembles, or None if it resembles none."""
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower()[:100], by_lower_case, n=1)
    if not matches and len(word) > 2:
        matches = [name for name in by_lower_case if name.startswith(word.lower())]
    if not matches:
        return None
    return by_lower_case[matches[0]]


def suggest(word: str, known: Iterable[str]) -> str:
    """Return the remedy for an unknown word: the nearest known word, or else a list of the known ones."""
    names = list(known)
    if not names:
        return "Remove it."
    near = nearest(word, names)
    if near is not None:
        return f"Did you mean '{near}'?"
    return f"Choose from: {', '.join(names[:40])}."


def quoted(text: object) -> str:
    """Put a user's text in quotation marks for a message, and shorten it if it is too long to read."""
    shown = str(text)
    if len(shown) > 60:
        shown = f"{shown[:57]}..."
    return f"'{shown}'"
