"""The sub-pixel contour of a drop or a bubble and its needle, from one side of the needle round to the other."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from metrolab.adapters.images import edges, photograph, silhouette
from metrolab.adapters.images.edges import Crossings
from metrolab.adapters.images.picture import Raster
from metrolab.adapters.images.response import Response
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError
from metrolab.models.graph import Array

_MOST_POINTS = 2500  # more would add time, and nothing to the result


def read(path: Path, request: Request) -> Readings:
    return photograph.read(path, request, _find)


def _find(picture: Raster) -> photograph.Follow:
    outline, coarseness = silhouette.outline(picture)
    rough, spacing = _crossings(picture, outline, coarseness)

    def follow(response: Response) -> tuple[Crossings, float]:
        reach = max(8, 2 * coarseness)
        crossings, blur = edges.locate(picture, rough, response, reach=reach, spacing=spacing, drop=True)
        if len(crossings) < max(60, len(rough) / 3):
            raise InputError("the drop's edge cannot be followed. Check the focus, magnify more, or set `crop`.")
        return crossings, blur

    return follow


def _crossings(picture: Raster, outline: Array, coarseness: int) -> tuple[Crossings, int]:
    """Rows where the outline is steep and columns where it is flat, and how many pixels apart they are."""
    arc = np.append(0, np.cumsum(np.hypot(*np.diff(outline, axis=0).T)))
    spacing = 1 + int(arc[-1] / _MOST_POINTS)
    places = np.arange(0, arc[-1], spacing)
    x, y = (
        ndimage.gaussian_filter1d(np.interp(places, arc, coordinate), 1.5 * coarseness / spacing, mode="nearest")
        for coordinate in outline.T
    )
    dx, dy = np.gradient(x), np.gradient(y)
    is_row = np.abs(dy) >= np.abs(dx)
    backward = np.where(is_row, dy < 0, dx > 0)  # the outline runs anticlockwise, as the picture is seen
    height, width = picture.shape
    line = np.rint(np.where(is_row, y, x) / spacing).astype(int) * spacing
    edge = np.where(is_row, np.where(backward, width - 1 - x, x), np.where(backward, height - 1 - y, y))
    slope = np.minimum(np.abs(dx), np.abs(dy)) / np.maximum(np.maximum(np.abs(dx), np.abs(dy)), 1e-9)
    new = np.append(True, (np.diff(line) != 0) | np.diff(is_row))
    inside = (line >= 0) & (line < np.where(is_row, height, width))
    return Crossings(line, is_row, backward, edge, slope).only(new & inside), spacing
