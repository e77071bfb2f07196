"""Adapters read a raw file, and return its readings with their unit and the row that each came from."""

from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from metrolab import limits, plugins
from metrolab.adapters.files import digest
from metrolab.adapters.readings import TOO_MANY, Readings, Request
from metrolab.errors import InputError, at

_BUILT_IN = {
    "auto": "metrolab.adapters.recognition:read",
    "table": "metrolab.adapters.recognition:read_table",
    "lvm": "metrolab.adapters.tables.table:read",
    "bubble-peaks": "metrolab.adapters.traces.peaks:read",
    "mt-sics": "metrolab.adapters.instruments.balance:read",
    "sartorius-sbi": "metrolab.adapters.instruments.balance:read",
    "a-and-d": "metrolab.adapters.instruments.balance:read",
    "pendant-image": "metrolab.adapters.images.pendant:read",
    "rod-image": "metrolab.adapters.images.rod:read",
    "rod-profile": "metrolab.adapters.images.profile:read",
}


def wants_maxima(place: str) -> bool:
    """Return whether the place in a budget is that of a maximum pressure, for which a trace gives its maxima."""
    return place.endswith("inputs.p_max")


def read(request: Request, folder: Path, *, maxima_wanted: bool = False) -> Readings:
    """Read the file that the request names, relative to `folder`, and note its name, digest and adapter.

    If the request names no adapter, the contents choose one. A pressure trace then gives its maxima if `maxima_wanted`.
    """
    adapter: Callable[..., Readings] = plugins.find("adapter", request.adapter, _BUILT_IN)
    path = request.path(folder)
    with at(request.file):
        is_folder_of_frames = request.adapter.endswith("-image") and path.is_dir()
        sha256 = ""
        if not is_folder_of_frames:
            sha256 = digest(path)
        if request.adapter == "auto":
            readings = adapter(path, request, maxima_wanted)
        else:
            readings = adapter(path, request)
            readings = replace(readings, adapter=request.adapter)
        _refuse_unused_choice(request, readings.adapter)
        if len(readings.values) > limits.OBSERVATIONS:
            raise InputError(TOO_MANY)
    return replace(readings, file=request.file, sha256=sha256)


def _refuse_unused_choice(request: Request, adapter: str) -> None:
    """Raise an InputError if the request chooses rows or columns in a way that a built-in adapter does not follow."""
    if adapter == "table" or adapter not in _BUILT_IN:
        return
    has_rows = adapter == "bubble-peaks"
    if request.columns or request.group or (request.where and not has_rows):
        raise InputError(f'`where`, `columns` and `group` are for tables, not for adapter = "{adapter}". Remove them.')
