"""The `rod-image` adapter: the contour of a dark rod and liquid against a bright background."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from metrolab.adapters.images import edges, photograph
from metrolab.adapters.images.edges import Crossings
from metrolab.adapters.images.raster import Raster
from metrolab.adapters.images.response import Response
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError

_THRESHOLD = 0.35  # from dark to bright; it is low, so that dim corners still count as background
_BORDER = 3  # a region reaches the border if it comes within this many pixels
_FEWEST_POINTS = 100
_STEEPEST = 1.05  # slope against a line of pixels; steeper stretches are left to the lines in the other direction


def read(path: Path, request: Request) -> Readings:
    """Return the sub-pixel contour of the rod and its meniscus in a photograph."""
    return photograph.read(path, request, _find_meniscus)


def _find_meniscus(picture: Raster) -> photograph.EdgeFollower:
    if picture.saturated(picture.pixels[::4, ::4]).mean() > 0.98:
        raise InputError("the image is saturated, and shows no edge. Lower the exposure.")
    grey = picture.light(picture.pixels)
    dark, bright = np.quantile(grey[::8, ::8], [0.02, 0.9])
    is_lit = _lit_pixels(grey, dark, bright)
    rough_stretches = []
    for air, rod_is_left in _air_beside_rod(is_lit):
        rough_stretches += _rough_edge(air, rod_is_left)

    def follow_edge(response: Response) -> tuple[Crossings, float]:
        crossings, blurs = _locate_all(picture, rough_stretches, response)
        x, y = crossings.points(picture)
        rows_above_blur = (y - 4 * blurs - 4).astype(int).clip(0)
        above_edge = (rows_above_blur, x.astype(int))
        is_background = is_lit[above_edge] & (grey[above_edge] > (dark + 3 * bright) / 4)
        is_saturated = picture.saturated(picture.pixels[above_edge])
        if (is_background & is_saturated).sum() > 0.1 * len(x):
            raise InputError("the background is saturated at the edge, which shifts it. Lower the exposure.")
        return crossings, float(np.median(blurs))

    return follow_edge


def _lit_pixels(grey: Any, dark: float, bright: float) -> Any:
    """Return which pixels belong to the bright background."""
    differences = np.diff(grey[::16, ::4], axis=1)
    noise = 1.05 * float(np.median(np.abs(differences)))  # the standard deviation, for normal noise
    contrast = bright - dark
    if contrast <= max(6 * noise, 0.05 * bright):
        raise InputError(
            "the image has no edge: too little contrast between liquid and background. Light it from behind."
        )
    if noise > contrast / 20:
        grey = ndimage.uniform_filter(grey, 3)
    return grey > dark + _THRESHOLD * contrast


def _locate_all(picture: Raster, rough_stretches: list[Crossings], response: Response) -> tuple[Crossings, Any]:
    """Return the exact crossings of all stretches of the edge, and the blur at each crossing."""
    stretches = []
    blurs = []
    for rough in rough_stretches:
        stretch, blur = edges.locate(picture, rough, response)
        stretches.append(stretch)
        blurs += [blur] * len(stretch)
    if len(blurs) < _FEWEST_POINTS:
        raise InputError("no edge of a meniscus can be followed. Check the focus, magnify more, or set `crop`.")
    return Crossings.joined(stretches), np.array(blurs)


def _air_beside_rod(is_lit: Any) -> list[tuple[Any, bool]]:
    """Return a mask of the air on each side of the rod that is in view, and whether the rod is to its left.

    The air is a bright region that reaches the top and one side. The stripe in a glass rod reaches no side, or is
    narrow.
    """
    labels, _ = ndimage.label(is_lit)  # the dark has the label 0
    areas = np.bincount(labels[::2, ::2].ravel(), minlength=labels.max() + 1)
    areas[0] = 0
    at_top = np.unique(labels[:_BORDER])
    left = _largest(np.intersect1d(at_top, labels[:, :_BORDER]), areas)
    right = _largest(np.intersect1d(at_top, labels[:, -_BORDER:]), areas)
    if left and left == right:
        raise InputError(
            "no rod crosses the top of the image. Bring the rod into view, upright and dark against the light."
        )
    regions = []
    for label, rod_is_left in ((left, False), (right, True)):
        air = labels == label
        is_wide = air[::4].any(axis=0).sum() > is_lit.shape[1] / 8
        is_large = areas[label] > max(areas[left], areas[right]) / 10
        if not (is_wide and is_large):
            continue
        reaches_bottom = air[-1].sum() > air[0].sum() / 2
        if reaches_bottom:
            raise InputError(
                "no liquid surface is in view beside the rod, so there is no meniscus. Aim lower, and let "
                "the liquid appear as dark as the rod."
            )
        regions.append((air, rod_is_left))
    if not regions:
        raise InputError(
            "no bright background lies beside a rod. Light it from behind, or cut off a dark frame with `crop`."
        )
    return regions


def _largest(labels: Any, areas: Any) -> int:
    """Return the label with the largest area, or 0 if there is none."""
    return int(max(labels, key=lambda label: areas[label], default=0))


def _rough_edge(air: Any, rod_is_left: bool) -> list[Crossings]:
    """Return the crossings down the columns where the edge is flat, and along the rows where it is steep."""
    toward_rod = air.T
    if rod_is_left:
        toward_rod = toward_rod[::-1]
    stretches = []
    for view, is_row in ((air, False), (toward_rod, True)):  # each line is a column of the view
        lines = np.flatnonzero(view.any(axis=0))
        if len(lines) < edges.FEWEST_LINES:
            continue
        dark_length = np.argmax(view[::-1], axis=0)[lines]
        edge = len(view) - 0.5 - dark_length
        smooth_edge = ndimage.median_filter(edge, 5, mode="nearest")
        slope = ndimage.uniform_filter1d(np.gradient(smooth_edge), 9)
        crossings = Crossings(
            line=lines,
            is_row=np.full(len(lines), is_row),
            backward=np.full(len(lines), is_row and rod_is_left),
            edge=edge,
            slope=slope,
        )
        stretches.append(crossings[np.abs(slope) <= _STEEPEST])
    return stretches
