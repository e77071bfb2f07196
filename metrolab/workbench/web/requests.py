"""What a handler is given: the bench, the query, and a body that was held to its limit."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import msgspec
from starlette.datastructures import QueryParams

from metrolab.errors import InputError
from metrolab.workbench.evaluations import Evaluations
from metrolab.workbench.folder import Folder

T = TypeVar("T")


class Bench:
    """The state that outlives a request. All of it can be made again from the folder."""

    def __init__(self, root: Path) -> None:
        self.folder = Folder(root)
        self.evaluations = Evaluations(self.folder)
        self.runs: dict[str, Any] = {}  # the latest batch of each budget
        self.id = hashlib.sha256(bytes(self.folder.root)).hexdigest()[:12]


@dataclass(frozen=True)
class Call:
    """One request to a handler."""

    bench: Bench
    query: QueryParams
    body: bytes

    @property
    def folder(self) -> Folder:
        """The folder that is served."""
        return self.bench.folder

    @property
    def file(self) -> str:
        """The name of the file that the request is about."""
        return self.text("file")

    def text(self, key: str) -> str:
        """Return a parameter of the query, or an empty text if it is absent."""
        return self.query.get(key, "")

    def form(self) -> dict[str, list[str]]:
        """Return the body as the fields of a form, each with the list of its values."""
        return self.json(dict[str, list[str]])

    def json(self, shape: type[T]) -> T:
        """Return the JSON of the body as the type `shape`. Refuse a body of another shape."""
        try:
            return msgspec.json.decode(self.body, type=shape)
        except (msgspec.DecodeError, UnicodeError) as error:
            raise InputError(f"the request is not understood ({error}). Reload the page.") from None
