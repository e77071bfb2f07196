"""Writing files so that a full disk or a kill leaves earlier files whole, and no partial new one."""

import errno
import os
import uuid
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from metrolab.errors import InputError

_REMEDIES: dict[int | None, str] = {
    errno.ENOSPC: "Free some space, or choose another folder.",
    errno.EACCES: "Close any of them that is open in another program, or choose a folder that you may write to.",
    errno.EEXIST: "That is the name of a file. Name a folder.",
}


def write(folder: Path, contents: Mapping[str, bytes]) -> list[Path]:
    """Write files into a folder, which is made if need be, and return their paths. `contents` has them by name.

    Each is written under a temporary name. All are complete on the disk before the first gets its own name.
    """
    staged = {name: folder / f".{uuid.uuid4().hex}.part" for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, temporary in staged.items():
            _write_to_disk(temporary, contents[name])
        paths = []
        for name, temporary in staged.items():
            paths.append(temporary.replace(folder / name))
        return paths
    except OSError as error:
        remedy = _REMEDIES.get(error.errno, "Choose another folder.")
        raise InputError(f"{folder}: the files cannot be written ({error.strerror}). {remedy}") from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()


def _write_to_disk(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
