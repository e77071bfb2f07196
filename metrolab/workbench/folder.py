"""The folder that is served. Every file is named, read and written through it, so that none lies outside."""

import hashlib
import os
import re
import shutil
import threading
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from metrolab import atomic, limits
from metrolab.adapters import files
from metrolab.errors import InputError, at, quoted

_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)
_LONGEST_NAME = 80  # characters
_OUTSIDE = "it lies outside the folder that the workbench serves. Copy it in, or serve a folder that holds both."


class Conflict(InputError):
    """The file is no longer the one that was on the screen."""


@dataclass(frozen=True)
class Snapshot:
    """A budget file at one moment. `version` is the SHA-256 of its bytes."""

    name: str
    text: str
    version: str
    crlf: bool


class Folder:
    """The served folder. A `name` is a path from its root, with forward slashes."""

    def __init__(self, root: Path) -> None:
        if not root.is_dir():
            raise InputError(f"{root}: there is no such folder. Name one that exists, or create it.")
        self.root = root.resolve()
        self.lock = threading.RLock()

    def confined(self, path: Path) -> Path:
        """Return the path with its links followed. Refuse one that leads out of the folder."""
        try:
            # The spelling is checked first: on Windows, merely resolving a network path would contact that host.
            if not Path(os.path.normpath(path)).is_relative_to(self.root):
                raise InputError(_OUTSIDE)
            real_path = path.resolve()
        except (OSError, RuntimeError, ValueError):
            raise InputError(_OUTSIDE) from None
        if not real_path.is_relative_to(self.root):
            raise InputError(_OUTSIDE)
        return real_path

    def path(self, name: str) -> Path:
        """Return the path for a name that a page has sent. Refuse one that is hidden, or lies outside the folder."""
        with at(quoted(name)):
            real = self.confined(self.root / name)
            if any(part.startswith(".") for part in real.relative_to(self.root).parts):
                raise InputError("the workbench leaves hidden files alone. Choose another.")
        return self.root / name

    def name(self, path: Path) -> str:
        """Return the name by which the pages refer to a path."""
        return path.relative_to(self.root).as_posix()

    def walk(self, suffix: str) -> Iterator[Path]:
        """Yield each file with this suffix in the folder and its subfolders, in order."""
        for parent, folders, names in os.walk(self.root):
            folders[:] = sorted(name for name in folders if _may_hold_budgets(Path(parent, name)))
            for name in sorted(names):
                path = Path(parent, name)
                if name.lower().endswith(suffix) and not name.startswith(".") and self.holds(path):
                    yield path

    def holds(self, path: Path) -> bool:
        """Return whether the path is a file that the workbench may read."""
        try:
            return self.path(self.name(path)).is_file()
        except InputError:
            return False

    def read(self, name: str) -> Snapshot:
        """Return a budget file as it is at this moment."""
        path = self.path(name)
        with at(name):
            if path.resolve().suffix.lower() != ".toml":
                raise InputError("it is not a budget. Choose a .toml file.")
            data = files.contents(path, limits.BUDGET_BYTES)
            text = files.decode(data)[0]
        return Snapshot(name=name, text=text, version=_version_of(data), crlf=b"\r\n" in data)

    def save(self, earlier: Snapshot, text: str) -> Snapshot:
        """Replace a budget in one step, unless it has changed since `earlier`."""
        data = text.encode()
        if earlier.crlf:
            data = data.replace(b"\n", b"\r\n")
        if len(data) > limits.BUDGET_BYTES:
            raise InputError(
                f"the budget would be larger than {limits.BUDGET_BYTES // 2**20} MiB. Use a readings file."
            )
        files.decode(data)  # what could not be opened again is not written
        path = self.path(earlier.name).resolve()
        if not os.access(path, os.W_OK):
            raise InputError(f"{earlier.name} is read-only. Change its rights, or save your edit as a copy.")
        (staged,) = atomic.write(path.parent, {f".{uuid.uuid4().hex}.part": data})
        try:
            shutil.copymode(path, staged)
            with self.lock:
                # This is checked as late as possible, since another editor does not know of the lock.
                if self.read(earlier.name).version != earlier.version:
                    raise Conflict(f"{earlier.name} was changed elsewhere while it was being saved.")
                staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)
        return Snapshot(name=earlier.name, text=text, version=_version_of(data), crlf=earlier.crlf)

    def add(self, parent: Path, name: str, data: bytes, reuse: bool = True) -> Path:
        """Write a new file, numbered if its name is taken. With `reuse`, a file with the same bytes serves instead."""
        self.confined(parent)
        wanted = Path(safe_name(name))
        path = parent / wanted
        number = 1
        with self.lock:
            while os.path.lexists(path):
                if reuse and self._has_contents(path, data):
                    return path
                number += 1
                path = parent / f"{wanted.stem}-{number}{wanted.suffix}"
            atomic.write(parent, {path.name: data})
        return path

    def _has_contents(self, path: Path, data: bytes) -> bool:
        return self.holds(path) and path.stat().st_size == len(data) and path.read_bytes() == data

    def write(self, parent: Path, contents: Mapping[str, bytes]) -> list[str]:
        """Write files that are named for their contents, as certificates are, and return their names."""
        self.confined(parent)
        return [self.name(path) for path in atomic.write(parent, contents)]


def _version_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _may_hold_budgets(folder: Path) -> bool:
    """Hidden folders and Python environments do not."""
    return not folder.name.startswith(".") and not (folder / "pyvenv.cfg").exists()


def safe_name(name: str) -> str:
    """Return the last part of an upload's name, in characters that every system allows."""
    last_part = re.split(r"[/\\]", name)[-1]
    cleaned = re.sub(r"[^\w.,+() -]", "_", last_part).strip(". ")
    shortened = cleaned[-_LONGEST_NAME:].lstrip(". ")
    if _WINDOWS_DEVICE.match(shortened):
        return f"_{shortened}"
    return shortened or "file"


def stamp(path: Path) -> tuple[int, ...]:
    """Return the parts of a file's status that change when the file does, or nothing if it is missing."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
