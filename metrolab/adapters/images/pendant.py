"""The `pendant-image` adapter: the contour of a drop or a bubble, from one side of its needle round to the other."""

from pathlib import Path

import numpy as np
from scipy import ndimage

from metrolab.adapters.images import edges, photograph, silhouette
from metrolab.adapters.images.edges import Crossings
from metrolab.adapters.images.raster import Raster
from metrolab.adapters.images.response import Response
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError
from metrolab.models.graph import Array

_FEWEST_POINTS = 60
_MOST_POINTS = 2500  # more would add time, and nothing to the result


def read(path: Path, request: Request) -> Readings:
    """Return the sub-pixel contour of the drop and its needle in a photograph."""
    return photograph.read(path, request, _find_drop)


def _find_drop(picture: Raster) -> photograph.EdgeFollower:
    outline, coarseness = silhouette.find_outline(picture)
    rough, spacing = _rough_crossings(picture, outline, coarseness)
    reach = max(8, 2 * coarseness)

    def follow_edge(response: Response) -> tuple[Crossings, float]:
        crossings, blur = edges.locate(picture, rough, response, reach=reach, spacing=spacing, drop=True)
        if len(crossings) < max(_FEWEST_POINTS, len(rough) / 3):
            raise InputError("the drop's edge cannot be followed. Check the focus, magnify more, or set `crop`.")
        return crossings, blur

    return follow_edge


def _rough_crossings(picture: Raster, outline: Array, coarseness: int) -> tuple[Crossings, int]:
    """Return rows where the outline is steep and columns where it is flat, and how many pixels apart they are."""
    x, y, spacing = _resampled(outline, coarseness)
    dx = np.gradient(x)
    dy = np.gradient(y)
    height, width = picture.shape

    is_row = np.abs(dy) >= np.abs(dx)
    backward = np.where(is_row, dy < 0, dx > 0)  # the outline runs anticlockwise, as the picture is seen
    line = np.rint(np.where(is_row, y, x) / spacing).astype(int) * spacing
    along_row = np.where(backward, width - 1 - x, x)
    along_column = np.where(backward, height - 1 - y, y)
    shorter_step = np.minimum(np.abs(dx), np.abs(dy))
    longer_step = np.maximum(np.abs(dx), np.abs(dy))
    crossings = Crossings(
        line=line,
        is_row=is_row,
        backward=backward,
        edge=np.where(is_row, along_row, along_column),
        slope=shorter_step / np.maximum(longer_step, 1e-9),
    )

    differs_from_previous = (line[1:] != line[:-1]) | (is_row[1:] != is_row[:-1])
    is_new = np.append(True, differs_from_previous)
    is_inside = (line >= 0) & (line < np.where(is_row, height, width))
    return crossings[is_new & is_inside], spacing


def _resampled(outline: Array, coarseness: int) -> tuple[Array, Array, int]:
    """Return the x and y of evenly spaced points on the smoothed outline, and their spacing in pixels."""
    step_lengths = np.hypot(*np.diff(outline, axis=0).T)
    arc = np.append(0, np.cumsum(step_lengths))
    spacing = 1 + int(arc[-1] / _MOST_POINTS)
    places = np.arange(0, arc[-1], spacing)
    smoothing = 1.5 * coarseness / spacing
    x = ndimage.gaussian_filter1d(np.interp(places, arc, outline[:, 0]), smoothing, mode="nearest")
    y = ndimage.gaussian_filter1d(np.interp(places, arc, outline[:, 1]), smoothing, mode="nearest")
    return x, y, spacing
