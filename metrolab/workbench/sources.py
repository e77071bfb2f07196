"""The files that budgets name: only those within the folder, and each read once until it changes."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar, cast

import msgspec

from metrolab import adapters
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting import sources
from metrolab.errors import InputError, at
from metrolab.workbench.folder import Folder, stamp

T = TypeVar("T")

_MOST_REMEMBERED = 128


@dataclass
class _CacheEntry:
    """What reading one file has given. A refusal is remembered too, as it may have taken as long."""

    is_filled: bool = False
    value: Any = None
    refusal: InputError | None = None


class Sources:
    """Reads the files of a folder's budgets, and remembers the most recent."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._entry_for: Callable[..., _CacheEntry] = lru_cache(_MOST_REMEMBERED)(lambda *key: _CacheEntry())

    def beside(self, budget: Path) -> sources.Source:
        """Return the source from which the budget at this path gets its readings."""
        read_from_folder = sources.from_folder(budget.parent)

        def read(place: str, request: Request) -> Readings:
            purpose = "maxima" if adapters.wants_maxima(place) else "readings"
            return self.once(budget, request, purpose, lambda: read_from_folder(place, request))

        return read

    def once(self, budget: Path, request: Request, purpose: str, read: Callable[[], T]) -> T:
        """Return what `read` makes of the request's file. It is called again only if the file has changed."""
        with at(request.file):
            stamps = self._stamps(request.path(budget.parent))
        entry = self._entry_for(budget.parent, msgspec.json.encode(request), purpose, stamps)
        if not entry.is_filled:
            try:
                entry.value = read()
            except InputError as error:
                entry.refusal = _copy_of(error)
            entry.is_filled = True
        if entry.refusal is not None:
            raise _copy_of(entry.refusal)
        return cast(T, entry.value)

    def _stamps(self, path: Path) -> tuple[object, ...]:
        """Return the stamp of a file, or those of a folder of frames. All of them must lie within the served folder."""
        real_path = self.folder.confined(path)
        paths = [real_path]
        for parent, folders, names in os.walk(real_path):
            paths += [Path(parent, name) for name in sorted(folders + names)]
        return tuple((inner, stamp(self.folder.confined(inner))) for inner in paths)


def _copy_of(error: InputError) -> InputError:
    """Copy an error, since each caller puts its own keys in front. `copy.copy` cannot build every subclass."""
    duplicate = type(error).__new__(type(error))
    duplicate.args = error.args
    vars(duplicate).update(vars(error))
    return duplicate
