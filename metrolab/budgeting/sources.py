"""The files that a budget names. Each is read once, and a record keeps what was read to stand in for it on replay."""

import base64
import hashlib
import io
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from msgspec.structs import replace

from metrolab import adapters
from metrolab.adapters import files
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting.error_paths import Keys
from metrolab.budgeting.prior_results import result_reader
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.series import point_tables
from metrolab.errors import InputError, at, at_key, dotted
from metrolab.records.schema import Point
from metrolab.report_items import Figure
from metrolab.wording import Finding, concerning, finding

# A source answers a request for readings. Its first argument is the place under which a record keeps them, such as
# "inputs.x" or "series[2].options.image".
Source = Callable[[str, Request], Readings]

_LARGEST_LOGO = (900, 300)  # pixels


def from_folder(folder: Path) -> Source:
    """Return a source that reads files from the disk, relative to this folder."""

    def read(place: str, request: Request) -> Readings:
        if isinstance(request, point_tables.PointsRequest):
            return _read_points(request, folder)
        if request.adapter == "record":
            return _read_bytes(request, folder, result_reader.read)
        if request.adapter == "logo":
            return _read_bytes(request, folder, _logo)
        return adapters.read(request, folder, maxima_wanted=adapters.wants_maxima(place))

    return read


def from_record(stored: Mapping[str, Readings]) -> Source:
    """Return a source that answers with the readings that a record has stored, and opens no file."""

    def read(place: str, request: Request) -> Readings:
        if place not in stored:
            raise InputError("the record does not hold these readings. Get an undamaged copy.")
        return stored[place]

    return read


def findings_of(readings: Readings) -> list[Finding]:
    """Return what the reader of a file had to report, as findings about that file."""
    findings = [finding("file-warning", readings.file, text=text) for text in readings.uncoded_warnings()]
    findings += [concerning(readings.file, file_finding) for file_finding in readings.findings]
    return findings


class Library:
    """The readings of one budget, by their place in its record. A file is read once, however many points use it."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.readings: dict[str, Readings] = {}
        self.requests: dict[str, Request] = {}

    def read(self, place: str, request: Request) -> Readings:
        """Return the readings that are kept at a place, and ask the source for them if there are none yet."""
        if place not in self.readings:
            self.readings[place] = self.source(place, request)
            self.requests[place] = request
        return self.readings[place]

    def holds_another_request(self, place: str, request: Request) -> bool:
        """Tell whether the place is taken by the readings of a different request."""
        return place in self.requests and self.requests[place] != request

    def with_one_picture(self, last_index: int) -> dict[str, Readings]:
        """Return the readings without the pictures of all points but the last, since one is enough for a report."""
        last_point = dotted(("series", last_index))
        kept = dict(self.readings)
        for place, readings in self.readings.items():
            if place.startswith("series[") and not place.startswith(last_point):
                kept[place] = replace(readings, figure=None)
        return kept


@dataclass
class PointReader:
    """Reads the files of one measurement, and collects its report. In a series, the measurement is `point`."""

    library: Library
    point: Point | None = None
    index: int = 0  # of the point in its series
    report: ReportParts = field(default_factory=ReportParts)

    def read(self, keys: Keys, request: Request) -> Readings:
        """Return the readings that the budget asks for at these keys, and report the findings about their file.

        The caller puts the keys in front of any error.
        """
        place = dotted(keys)
        if self._belongs_to_point(keys) or self.library.holds_another_request(place, request):
            place = dotted(("series", self.index, *keys))
        readings = self.library.read(place, request)
        if readings.points:
            raise InputError(f"{readings.file} holds a series of its own. Use it in a budget without one.")
        for file_finding in findings_of(readings):
            is_repeated_note = file_finding.level == "note" and file_finding in self.report.findings
            if not is_repeated_note:  # a file may be read for several columns or results
                self.report.findings.append(file_finding)
        return readings

    def read_at(self, keys: Keys, request: Request) -> Readings:
        """Read as `read` does, and put the keys in front of any error."""
        with at_key(*keys):
            return self.read(keys, request)

    def _belongs_to_point(self, keys: Keys) -> bool:
        if self.point is None:
            return False
        match keys:
            case ("inputs", name):
                return name in self.point.inputs
            case ("options", name):
                return name in self.point.options
        return False


def _read_points(request: point_tables.PointsRequest, folder: Path) -> Readings:
    with at(request.file):
        path = request.path(folder)
        sha256 = files.digest(path)
        table = point_tables.read(path, request)
    return replace(table, file=request.file, sha256=sha256, adapter=request.adapter)


def _read_bytes(request: Request, folder: Path, decode: Callable[[bytes, Request, str], Readings]) -> Readings:
    with at(request.file):
        data = files.contents(request.path(folder))
        return decode(data, request, hashlib.sha256(data).hexdigest())


def _logo(data: bytes, request: Request, sha256: str) -> Readings:
    """Return a logo as a small JPEG on a white ground, which every format of report can show."""
    from PIL import Image

    jpeg = io.BytesIO()
    try:
        image = Image.open(io.BytesIO(data), formats=("PNG", "JPEG"))
        image.thumbnail(_LARGEST_LOGO)
        ground = Image.new("RGBA", image.size, "white")
        opaque = Image.alpha_composite(ground, image.convert("RGBA")).convert("RGB")
        opaque.save(jpeg, "JPEG", quality=95, subsampling=0)
    except Exception:  # Pillow has many errors for a damaged file
        raise InputError("the logo is not a whole PNG or JPEG image. Save it as one.") from None
    figure = Figure(caption="Logo", x_label="", picture=base64.b64encode(jpeg.getvalue()).decode())
    return Readings(values=[], figure=figure, file=request.file, sha256=sha256, adapter=request.adapter)
