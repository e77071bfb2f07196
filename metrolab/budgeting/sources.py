"""Every file that a budget names, read once. A record keeps what was read, and stands in for the files on replay."""

import base64
import hashlib
import io
from collections.abc import Callable, Mapping
from pathlib import Path

from msgspec.structs import replace

from metrolab import adapters
from metrolab.adapters import files
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting.inputs import prior_results
from metrolab.budgeting.series import point_tables
from metrolab.errors import InputError, at
from metrolab.report_items import Figure
from metrolab.wording import Finding, concerning, finding

Source = Callable[[str, Request], Readings]  # from a place in the budget and what it asks for there


def from_folder(folder: Path) -> Source:
    def read(place: str, request: Request) -> Readings:
        if isinstance(request, point_tables.PointsRequest):
            with at(request.file):
                sha256, table = files.digest(request.path(folder)), point_tables.read(request.path(folder), request)
            return replace(table, file=request.file, sha256=sha256, adapter=request.adapter)
        if request.adapter not in _OWN:
            return adapters.read(request, folder)
        with at(request.file):
            data = files.contents(request.path(folder))
            return _OWN[request.adapter](data, request, hashlib.sha256(data).hexdigest())

    return read


def from_record(stored: Mapping[str, Readings]) -> Source:
    def read(place: str, request: Request) -> Readings:
        if place not in stored:
            raise InputError("the record does not hold these readings. Get an undamaged copy.")
        return stored[place]

    return read


class Library:
    """The files of one budget by their place in it. Each is read once, however many points use it."""

    def __init__(self, source: Source) -> None:
        self.source, self.readings, self.requests = source, dict[str, Readings](), dict[str, Request]()

    def read(self, place: str, request: Request, key: str = "") -> Readings:
        """`key` is where it is kept, if not at its place."""
        key = key or place
        if key not in self.readings:
            with at(place):
                self.readings[key], self.requests[key] = self.source(key, request), request
        return self.readings[key]

    def has_another(self, place: str, request: Request) -> bool:
        return self.requests.get(place, request) != request

    def findings(self, key: str) -> list[Finding]:
        readings = self.readings[key]
        worded = [finding("file-warning", readings.file, text=text) for text in readings.warnings]
        return worded + [concerning(readings.file, noted) for noted in readings.findings]

    def with_one_picture(self, last: str) -> dict[str, Readings]:
        """Of the points of a series, only the last keeps its picture: that is enough for a report."""
        return {
            key: replace(readings, figure=None) if key.startswith("series[") and not key.startswith(last) else readings
            for key, readings in self.readings.items()
        }


def _logo(data: bytes, request: Request, sha256: str) -> Readings:
    from PIL import Image

    buffer = io.BytesIO()
    try:
        image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
        image.thumbnail((900, 300))
        flat = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA"))
        flat.convert("RGB").save(buffer, "JPEG", quality=95, subsampling=0)
    except Exception:  # Pillow has many errors for a damaged file
        raise InputError("the logo is not a whole PNG or JPEG image. Save it as one.") from None
    figure = Figure(caption="Logo", x_label="", picture=base64.b64encode(buffer.getvalue()).decode())
    return Readings(values=[], figure=figure, file=request.file, sha256=sha256, adapter=request.adapter)


_OWN = {"record": prior_results.read, "logo": _logo}
