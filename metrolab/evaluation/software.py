"""The versions of all the software that has a part in a record's figures and words."""

import hashlib
import os
import platform
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from metrolab import shipped
from metrolab.version import VERSION

_LIBRARIES = ("numpy", "scipy", "pint", "pillow", "typst")
_TEMPLATE_SUFFIXES = (".j2", ".css", ".typ")
# No Python file in these folders has a part in a record.
_SKIPPED_FOLDERS = {"__pycache__", "budgets", "reference_tables", "reports", "workbench"}


@cache
def software() -> dict[str, str]:
    """Return the version or the fingerprint of each piece of software, as a record lists them."""
    tables = sorted(shipped.folder("reference_tables").glob("*.csv"), key=lambda path: path.name)
    versions = {
        "metrolab": VERSION,
        "build": _build(),
        "reference_tables": _fingerprint(path.read_bytes() for path in tables),
    }
    for library in _LIBRARIES:
        versions[library] = metadata.version(library)
    versions["python"] = platform.python_version()
    versions["platform"] = f"{platform.system()} {platform.machine()}"
    return versions


def _build() -> str:
    """Return a fingerprint that tells apart two installations whose code, wording or templates differ."""
    package = Path(shipped.__file__).parent
    paths = [path for path in shipped.folder("reports").iterdir() if path.suffix in _TEMPLATE_SUFFIXES]
    paths.extend(package.glob("wording/*.toml"))
    for parent, folders, names in os.walk(package):
        folders[:] = set(folders) - _SKIPPED_FOLDERS
        paths.extend(Path(parent, name) for name in names if name.endswith(".py"))
    return _fingerprint(sorted(path.read_bytes() for path in paths))


def _fingerprint(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]
