"""From a photograph to the readings of its contour, or from many frames to a series. x runs right and y down."""

import re
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from metrolab import limits
from metrolab.adapters.images import edge_spread, picture
from metrolab.adapters.images import response as responses
from metrolab.adapters.images.edges import Crossings
from metrolab.adapters.images.picture import Raster
from metrolab.adapters.images.response import LINEAR, Response
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError, at
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import parse_unit
from metrolab.wording import finding

Follow = Callable[[Response], tuple[Crossings, float]]  # the edge and its blur, if the camera has this response


def read(path: Path, request: Request, find: Callable[[Raster], Follow]) -> Readings:
    """The columns with one entry describe the picture as a whole; `methods.camera` reads them."""
    if path.is_dir():
        return _series(
            [{"image": str(PurePosixPath(request.file.replace("\\", "/"), name))} for name in _frames_in(path)], request
        )
    pages, frame = picture.pages(path), request.options.get("frame")
    if frame is None and pages > 1:
        return _series([{"image": request.file, "frame": page} for page in range(pages)], request)
    if (frame or 0) not in range(pages):
        raise InputError(f"it has no frame {frame}. Its frames are numbered from 0 to {pages - 1}.")
    whole = picture.load(path, int(frame or 0))
    part, left, top = whole.cropped(request.crop)
    stated = responses.parse(request.options["response"]) if "response" in request.options else whole.tagged
    follow = find(part)
    crossings, blur = follow(stated or LINEAR)
    spread = edge_spread.measure(part, crossings, blur)
    if stated is None:
        inferred, u_response = spread.inferred()
        doubt = {"u_response": u_response}
        notes = [
            finding("response-inferred", response=responses.describe(inferred))
            if inferred
            else finding("response-unknown")
        ]
        if inferred not in (None, LINEAR):
            crossings, blur = follow(inferred)
    else:
        tagged = "response" not in request.options
        doubt = {"u_asymmetry": spread.u_of_skew(stated, tagged)}
        notes = [finding("response-tagged", response=responses.describe(stated))] if tagged else []
    x, y = crossings.points(part)
    columns: dict[str, list[float | None]] = {
        "x": (x + left).round(4).tolist(),
        "blur": [round(float(blur), 2)],
        "size": [float(whole.shape[1]), float(whole.shape[0])],
        "saturated": [round(spread.saturated, 2)],
    }
    columns |= {name: [round(u, 3)] for name, u in doubt.items()}
    return Readings(
        values=(y + top).round(4).tolist(), unit="px", columns=columns, findings=notes, figure=whole.preview()
    )


def _frames_in(folder: Path) -> list[str]:
    """In the order of the numbers in their names, so that 9 comes before 10."""

    def order(name: str) -> tuple[list[Any], str]:
        parts = re.split(r"(\d+)", name.casefold())
        return [int(part) if i % 2 else part for i, part in enumerate(parts)], name

    try:
        names = [file.name for file in folder.iterdir() if file.suffix.lower() in picture.SUFFIXES and file.is_file()]
    except OSError as error:
        raise InputError(f"the folder cannot be read ({error.strerror}). Check its rights.") from None
    if not (names := [name for name in names if not name.startswith(".")]):
        raise InputError("the folder holds no PNG, JPEG, TIFF or BMP image. Name the folder of the frames.")
    return sorted(names, key=order)


def _series(frames: list[dict[str, Any]], request: Request) -> Readings:
    if len(frames) > limits.SERIES_POINTS:
        raise InputError(f"{len(frames)} frames are more than the limit of {limits.SERIES_POINTS}. Split them.")
    places = [str(number) for number in range(len(frames))]
    if "frame_interval" in request.options:
        with at("frame_interval"):
            interval = in_unit(str(request.options["frame_interval"]), parse_unit("s"))
            if not interval > 0:
                raise InputError('it must be above zero. Give the time between frames, such as "2 s".')
        places = [f"{number * interval:.12g} s" for number in range(len(frames))]
    points = [{"at": place, "options": frame} for place, frame in zip(places, frames, strict=True)]
    return Readings(values=[], points=points, at_name="time" if "frame_interval" in request.options else "frame")
