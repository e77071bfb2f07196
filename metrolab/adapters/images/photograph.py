"""Turn a photograph into the readings of its contour, or many frames into a series.

The contour is in pixels, with x to the right and y downward. The readings' values are y, and their column `x` is x.
Their other columns describe the picture as a whole, and `metrolab.methods.camera` reads them.
"""

import re
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any

from metrolab import limits
from metrolab.adapters.images import edge_spread, image_file
from metrolab.adapters.images.edges import Crossings
from metrolab.adapters.images.raster import Raster
from metrolab.adapters.images.response import LINEAR, Response, describe_response, parse_response
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError, at
from metrolab.quantities.quantity_text import in_unit
from metrolab.quantities.units import parse_unit
from metrolab.wording import finding

# It returns the edge of an object that has been found, and the edge's blur, if the camera has this response.
EdgeFollower = Callable[[Response], tuple[Crossings, float]]
ObjectFinder = Callable[[Raster], EdgeFollower]


def read(path: Path, request: Request, find_object: ObjectFinder) -> Readings:
    """Return the contour in a photograph. For a folder or a TIFF of several frames, return a series of them."""
    if path.is_dir():
        folder = PurePosixPath(request.file.replace("\\", "/"))
        return _series([{"image": str(folder / name)} for name in _frames_in(path)], request)
    frame_count = image_file.count_frames(path)
    if frame_count > 1 and "frame" not in request.options:
        return _series([{"image": request.file, "frame": number} for number in range(frame_count)], request)
    frame = request.options.get("frame", 0)
    if frame not in range(frame_count):
        raise InputError(f"it has no frame {frame}. Its frames are numbered from 0 to {frame_count - 1}.")
    return _contour(image_file.load(path, int(frame)), request, find_object)


def _contour(picture: Raster, request: Request, find_object: ObjectFinder) -> Readings:
    part, left, top = picture.cropped(request.crop)
    is_in_budget = "response" in request.options
    response = picture.tagged
    if is_in_budget:
        response = parse_response(request.options["response"])
    follow_edge = find_object(part)
    crossings, blur = follow_edge(response or LINEAR)
    spread = edge_spread.measure(part, crossings, blur)

    findings = []
    if response is None:
        u_name = "u_response"
        response, u_edge = spread.infer_response()
        if response is None:
            findings.append(finding("response-unknown"))
        else:
            findings.append(finding("response-inferred", response=describe_response(response)))
            if response != LINEAR:
                crossings, blur = follow_edge(response)
    else:
        u_name = "u_asymmetry"
        u_edge = spread.u_of_skew(response, tagged=not is_in_budget)
        if not is_in_budget:
            findings.append(finding("response-tagged", response=describe_response(response)))

    x, y = crossings.points(part)
    height, width = picture.shape
    columns: dict[str, list[float | None]] = {
        "x": (x + left).round(4).tolist(),
        "blur": [round(float(blur), 2)],
        "size": [float(width), float(height)],
        "saturated": [round(spread.saturated, 2)],
        u_name: [round(u_edge, 3)],
    }
    return Readings(
        values=(y + top).round(4).tolist(), unit="px", columns=columns, findings=findings, figure=picture.preview()
    )


def _frames_in(folder: Path) -> list[str]:
    """Return the names of the images in a folder, in the order of the numbers in them."""
    try:
        names = [file.name for file in folder.iterdir() if _is_frame(file)]
    except OSError as error:
        raise InputError(f"the folder cannot be read ({error.strerror}). Check its rights.") from None
    if not names:
        raise InputError("the folder holds no PNG, JPEG, TIFF or BMP image. Name the folder of the frames.")
    return sorted(names, key=_natural_order)


def _is_frame(file: Path) -> bool:
    is_hidden = file.name.startswith(".")
    return file.suffix.lower() in image_file.SUFFIXES and not is_hidden and file.is_file()


def _natural_order(name: str) -> tuple[list[Any], str]:
    """Return a key by which frame9 comes before frame10."""
    parts: list[Any] = re.split(r"(\d+)", name.casefold())
    parts[1::2] = [int(digits) for digits in parts[1::2]]
    return parts, name


def _series(frames: list[dict[str, Any]], request: Request) -> Readings:
    """Return a series with a point for each frame. `frames` holds the options that select each one."""
    if len(frames) > limits.SERIES_POINTS:
        raise InputError(f"{len(frames)} frames are more than the limit of {limits.SERIES_POINTS}. Split them.")
    if "frame_interval" in request.options:
        interval = _frame_interval(str(request.options["frame_interval"]))
        at_name = "time"
        places = [f"{number * interval:.12g} s" for number in range(len(frames))]
    else:
        at_name = "frame"
        places = [str(number) for number in range(len(frames))]
    points = [{"at": place, "options": frame} for place, frame in zip(places, frames, strict=True)]
    return Readings(values=[], points=points, at_name=at_name)


def _frame_interval(text: str) -> float:
    """Return the time between frames in seconds."""
    with at("frame_interval"):
        interval = in_unit(text, parse_unit("s"))
        if not interval > 0:
            raise InputError('it must be above zero. Give the time between frames, such as "2 s".')
    return interval
