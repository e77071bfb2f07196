"""The raw log of a capture. It grows by whole lines, so it can be read whenever the capture stops."""

import os
import re
from contextlib import suppress
from pathlib import Path

from metrolab.errors import InputError

# All but these could end a comment, split it into cells, or steer a terminal.
_UNSAFE_IN_A_COMMENT = re.compile(r"[^A-Za-z0-9 .:/_*?+\-'=@]")


def require_new(path: Path) -> None:
    """Raise an InputError if there is a file of this name already."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and a log is never overwritten. Choose another name.")


def comment(text: str) -> str:
    """Return the line that holds `text` as a comment. It is one cell of ASCII to any reader, and never a formula."""
    return "# " + _UNSAFE_IN_A_COMMENT.sub(_escaped, text)


def _escaped(match: re.Match[str]) -> str:
    return "".join(f"%{byte:02X}" for byte in match[0].encode("utf-8", "replace"))


class CaptureLog:
    """A new file of readings. If it is closed without a reading, it is removed."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._ends: list[int] = []  # the file's size after each whole reading
        try:
            self._file = path.open("xb", buffering=0)
        except OSError as error:
            raise InputError(f"{path} cannot be created ({error.strerror}). Check its name and folder.") from None

    @property
    def count(self) -> int:
        """The number of readings in the file."""
        return len(self._ends)

    def add(self, lines: list[str]) -> None:
        """Put one reading on the disk. It is the last of `lines`, and any others are the log's heading."""
        try:
            self._write(lines)
            self._ends.append(self._file.tell())
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(
                f"{self._path} cannot be written ({error.strerror}). Make room on the disk, or choose another."
            ) from None

    def close(self, cause: str = "") -> None:
        """Cut off whatever follows the last whole reading, and note the cause of an early stop if there is room."""
        if not self._ends:
            self._file.close()
            self._path.unlink(missing_ok=True)
            return
        with suppress(OSError), self._file:
            self._cut_back()
            if cause:
                try:
                    self._write([comment(f"Stopped early: {cause}")])
                except OSError:
                    self._cut_back()

    def _write(self, lines: list[str]) -> None:
        data = "".join(f"{line}\n" for line in lines).encode("utf-8")
        while data:  # a disk that is nearly full takes only a part
            written = self._file.write(data)
            data = data[written:]

    def _cut_back(self) -> None:
        self._file.seek(self._ends[-1])
        self._file.truncate()
