"""Writing files so that a full disk or a kill leaves earlier files whole, and no partial new one."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from metrolab.errors import InputError

_REMEDIES: dict[int | None, str] = {
    errno.ENOSPC: "Free some space, or choose another folder.",
    errno.EACCES: "Choose a folder that you may write to.",
    errno.EEXIST: "That is the name of a file. Name a folder.",
}
_CLOSE_IT = "Close it if it is open in another program, or choose another folder."
_REMEDIES_FOR_ONE_FILE: dict[int | None, str] = {
    errno.ENOSPC: _REMEDIES[errno.ENOSPC],
    errno.EISDIR: "A folder has that name. Move it away, or choose another folder.",
    errno.ENAMETOOLONG: "Choose a shorter name.",
}


def write(folder: Path, contents: Mapping[str, bytes]) -> list[Path]:
    """Write files into a folder, which is made if need be, and return their paths. `contents` has them by name.

    Each is written under a temporary name. All are complete on the disk before the first gets its own name. If one
    cannot get its name, the others are taken back, and the files that they replaced return.
    """
    staged = {folder / name: _temporary_path(folder) for name in contents}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for temporary, content in zip(staged.values(), contents.values(), strict=True):
            _write_to_disk(temporary, content)
        _rename_all(staged)
        return list(staged)
    except OSError as error:
        remedy = _REMEDIES.get(error.errno, "Choose another folder.")
        raise InputError(f"{folder}: the files cannot be written ({error.strerror}). {remedy}") from None
    finally:
        _remove(staged.values())


def _temporary_path(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex}.part"


def _rename_all(staged: Mapping[Path, Path]) -> None:
    """Give each temporary file its own name, or none of them. `staged` has the temporary paths by the final ones."""
    backups: dict[Path, Path] = {}
    renamed: list[Path] = []
    try:
        for path, temporary in staged.items():
            if path.is_file():
                backups[path] = _temporary_path(temporary.parent)
                shutil.copy2(path, backups[path], follow_symlinks=False)  # Not moved, so a kill cannot lose it.
            temporary.replace(path)
            renamed.append(path)
    except OSError as error:
        state = _take_back(renamed, backups)
        remedy = _REMEDIES_FOR_ONE_FILE.get(error.errno, _CLOSE_IT)
        raise InputError(f"{path}: it cannot be written ({error.strerror}). {state} {remedy}") from None
    except KeyboardInterrupt:
        _take_back(renamed, backups)
        raise
    finally:
        _remove(backups.values())


def _take_back(renamed: list[Path], backups: dict[Path, Path]) -> str:
    """Undo the renaming, and say how the folder is left. A backup that is still needed is taken out of `backups`."""
    leftovers = []
    for path in renamed:
        backup = backups.pop(path, None)
        try:
            if backup:
                backup.replace(path)
            else:
                path.unlink()
        except OSError:
            leftovers.append(f"{path.name} (the earlier one is now {backup.name})" if backup else path.name)
    if leftovers:
        return f"These were written, and could not be taken back: {', '.join(leftovers)}."
    return "No file of its set was written, and earlier files are as they were."


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _write_to_disk(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
