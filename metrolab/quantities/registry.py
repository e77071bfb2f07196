"""pint's registries, which define every unit. pint is imported only when the first unit is needed."""

import math
import os
import shutil
import sys
import tempfile
from fractions import Fraction
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

from metrolab.quantities.vocabulary import ARBITRARY

# The units that pint lacks, at least in some of its versions.
_ADDITIONS = (
    "ppb = 1e-9",
    "m_H2O = 9806.65 * pascal",
    "@alias torr = Torr",
    "percent_by_mass = percent",
    "percent_by_volume = percent",
    "percent_by_amount = percent",
    "percent_mass_per_volume = gram / deciliter",
    "@alias standard_liter_per_minute = SLM = SLPM",
    "standard_cubic_centimeter_per_minute = standard_liter_per_minute / 1000 = sccm = SCCM",
    *(f"{symbol} = [{symbol}]" for symbol in ARBITRARY),
)

_WRITABLE_BY_OTHERS = 0o022


@cache
def registry() -> Any:
    """Return the registry for Python models, which is `metrolab.units`.

    It is not read from pint's cache, since a registry from there lists no compatible units.
    """
    import pint

    return _with_additions(pint.UnitRegistry())


@cache
def exact_registry() -> Any:
    """Return the registry in which the sizes of units are looked up.

    It has the same definitions as `registry`, but calculates in fractions. In floats, a litre would be
    0.0010000000000000002 m³.
    """
    import pint

    units = _with_additions(_load())
    # Equations calculate with the float π. With the same π here, 3000 rpm comes to 50 Hz in every digit.
    lines = ["@context float_pi", f"pi = {Fraction(math.pi)}"]
    units.enable_contexts(pint.Context.from_lines(lines, non_int_type=Fraction))
    return units


def _with_additions(units: Any) -> Any:
    for definition in _ADDITIONS:
        units.define(definition)
    return units


def _build(cache_folder: Path | None = None) -> Any:
    import pint

    return pint.UnitRegistry(non_int_type=Fraction, cache_folder=cache_folder)


def _load() -> Any:
    """Return a registry from pint's cache, which saves most of its start-up. Do without a cache that is unusable."""
    try:
        folder = _cache_folder()
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_private(folder.parent):
            return _build()
        if folder.exists():
            return _read_cache(folder)
        return _fill_cache(folder)
    except (OSError, RuntimeError):  # The disk is read-only or full, or the user has no home folder.
        return _build()


def _cache_folder() -> Path:
    """Return a folder for this installation alone, so that pint never adds to one that another run is reading."""
    import pint
    from platformdirs import user_cache_path

    installation = f"{sys.version} {pint.__file__}".encode(errors="replace")
    name = f"pint-{pint.__version__}-exact-{sha256(installation).hexdigest()[:12]}"
    return user_cache_path("metrolab", appauthor=False) / name


def _is_private(folder: Path) -> bool:
    """Return whether only this user can write to a folder. The cache holds pickles, and loading one can run code."""
    if sys.platform == "win32":
        return True  # Windows keeps a user's profile private.
    status = folder.lstat()
    return status.st_uid == os.getuid() and not status.st_mode & _WRITABLE_BY_OTHERS


def _read_cache(folder: Path) -> Any:
    if not _is_private(folder):
        return _build()
    try:
        return _build(folder)
    except Exception:  # A damaged pickle may raise anything. The next run fills the folder anew.
        shutil.rmtree(folder, ignore_errors=True)
        return _build()


def _fill_cache(folder: Path) -> Any:
    """Fill a temporary folder and then rename it. pint writes in place, so another run could read half a file."""
    draft = Path(tempfile.mkdtemp(dir=folder.parent))
    try:
        units = _build(draft)
        draft.rename(folder)  # This fails if another run was first.
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return units
