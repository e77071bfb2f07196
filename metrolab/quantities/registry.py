"""pint, which defines the rarer units and serves Python models. It is slow to start, so it is imported late."""

import os
import shutil
import sys
import tempfile
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from metrolab.errors import InputError, quoted
from metrolab.quantities.definitions import ARBITRARY, Definition, common
from metrolab.quantities.dimensions import Dimension


@cache
def registry() -> Any:
    """For Python models and their authors. It is built anew, as one from pint's cache lists no compatible units."""
    import pint

    return _extended(pint.UnitRegistry())


@cache
def _dictionary() -> Any:
    """For looking up a word."""
    return _extended(_from_cache())


def _extended(units: Any) -> Any:
    units.define("ppb = 1e-9")
    units.define("m_H2O = 9806.65 * pascal")
    units.define("@alias torr = Torr")
    for symbol in ARBITRARY:
        units.define(f"{symbol} = [{symbol}]")
    return units


def _from_cache() -> Any:
    """pint's cache is pickles, written in place. So it is filled in a private folder, which is then renamed."""
    import pint
    from platformdirs import user_cache_path

    try:
        folder = user_cache_path("metrolab", appauthor=False) / f"pint-{pint.__version__}-{_installation(pint)}"
        folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if _is_private(folder.parent):
            return _read(folder) if folder.exists() else _filled(folder)
    except (OSError, RuntimeError):  # read-only, full, or no home
        pass
    return pint.UnitRegistry()


def _installation(pint: Any) -> str:
    from hashlib import sha256

    return sha256(f"{sys.version} {pint.__file__}".encode(errors="replace")).hexdigest()[:12]


def _is_private(folder: Path) -> bool:
    """Loading a pickle runs code, so nobody else may be able to put one there. Windows keeps a profile private."""
    if sys.platform == "win32":
        return True
    status = folder.lstat()
    return status.st_uid == os.getuid() and not status.st_mode & 0o022


def _read(folder: Path) -> Any:
    import pint

    try:
        if _is_private(folder):
            return pint.UnitRegistry(cache_folder=folder)
    except Exception:  # a damaged pickle raises any kind; the next run fills the folder anew
        shutil.rmtree(folder, ignore_errors=True)
    return pint.UnitRegistry()


def _filled(folder: Path) -> Any:
    import pint

    draft = Path(tempfile.mkdtemp(dir=folder.parent))
    try:
        units: Any = pint.UnitRegistry(cache_folder=draft)
        draft.rename(folder)  # fails if another run was first
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return units


@cache
def defined(word: str) -> Definition | None:
    """One word, as pint defines it."""
    units = _dictionary()
    try:
        prefix, name, _ = units.parse_unit_name(units.get_name(word))[0]
        zero, one, two = (units.Quantity(x, word).to_base_units() for x in (0.0, 1.0, 2.0))
        scale = float(units.get_base_units(word, check_nonmult=False)[0] if zero.magnitude else one.magnitude)
    except Exception:  # pint's parser raises many kinds
        return None
    if abs(two.magnitude - 2 * one.magnitude + zero.magnitude) > 1e-9 * abs(scale):
        raise InputError(f"{quoted(word)} is logarithmic. Give the level in dB, or as a bare number.")
    if not scale > 0:
        return None
    turns = unprefixed.turns if (unprefixed := common(name)) else 0
    radians = dict(one.unit_items()).get("radian", 0) - turns
    dimension = Dimension(dict(one.dimensionality))
    return Definition(name, word, Fraction(scale), dimension, float(zero.magnitude), prefix, radians, turns)
