"""The sub-pixel contour of a dark rod and liquid against a bright background. x runs right and y down, in pixels."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from metrolab.adapters.images import edges, photograph
from metrolab.adapters.images.edges import Crossings
from metrolab.adapters.images.picture import Raster
from metrolab.adapters.images.response import Response
from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError


def read(path: Path, request: Request) -> Readings:
    return photograph.read(path, request, _find)


def _find(picture: Raster) -> photograph.Follow:
    grey = picture.light(picture.pixels)
    thinned = grey[::4, ::4]
    dark, bright = np.quantile(thinned[::2, ::2], [0.02, 0.9])
    noise = 1.05 * float(np.median(np.abs(np.diff(thinned[::4], axis=1))))
    if picture.saturated(picture.pixels[::4, ::4]).mean() > 0.98:
        raise InputError("the image is saturated, and shows no edge. Lower the exposure.")
    if bright - dark <= max(6 * noise, 0.05 * bright):
        raise InputError(
            "the image has no edge: too little contrast between liquid and background. Light it from behind."
        )
    lit = grey > dark + 0.35 * (bright - dark)  # low, so that dim corners still count as background
    if noise > (bright - dark) / 20:
        lit = ndimage.uniform_filter(grey, 3) > dark + 0.35 * (bright - dark)
    stretches = [stretch for air, rod_is_left in _air_beside_rod(lit) for stretch in _rough_edge(air, rod_is_left)]

    def follow(response: Response) -> tuple[Crossings, float]:
        located = [edges.locate(picture, stretch, response) for stretch in stretches]
        if sum(len(stretch) for stretch, _ in located) < 100:
            raise InputError("no edge of a meniscus can be followed. Check the focus, magnify more, or set `crop`.")
        crossings = Crossings.joined([stretch for stretch, _ in located])
        blur = np.concatenate([np.full(len(stretch), blur) for stretch, blur in located])
        x, y = crossings.points(picture)
        beside = (y - 4 * blur - 4).astype(int).clip(0), x.astype(int)
        background = lit[beside] & (grey[beside] > (dark + 3 * bright) / 4)
        if picture.saturated(picture.pixels[beside])[background].sum() > 0.1 * len(x):
            raise InputError("the background is saturated at the edge, which shifts it. Lower the exposure.")
        return crossings, float(np.median(blur))

    return follow


def _air_beside_rod(lit: Any) -> list[tuple[Any, bool]]:
    """The bright regions that reach the top and one side. The stripe in a glass rod reaches no side, or is narrow."""
    labels, _ = ndimage.label(lit)
    areas = np.bincount(labels[::2, ::2].ravel(), minlength=labels.max() + 1)
    areas[0] = 0
    at_top = np.unique(labels[:3])
    left, right = (
        max(np.intersect1d(at_top, side), key=areas.__getitem__, default=0) for side in (labels[:, :3], labels[:, -3:])
    )
    if left and left == right:
        raise InputError(
            "no rod crosses the top of the image. Bring the rod into view, upright and dark against the light."
        )
    regions = []
    for label, rod_is_left in ((left, False), (right, True)):
        air = labels == label
        wide = air[::4].any(axis=0).sum() > lit.shape[1] / 8
        if label and wide and areas[label] > max(areas[left], areas[right]) / 10:
            if air[-1].sum() > air[0].sum() / 2:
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


def _rough_edge(air: Any, rod_is_left: bool) -> list[Crossings]:
    """Down the columns where the edge is flat, and along the rows toward the rod where it is steep."""
    stretches = []
    for view, is_row in ((air, False), (air.T[::-1] if rod_is_left else air.T, True)):
        lines = np.flatnonzero(view.any(axis=0))
        if len(lines) >= edges.FEWEST:
            edge = len(view) - 0.5 - np.argmax(view[::-1], axis=0)[lines]
            slope = ndimage.uniform_filter1d(np.gradient(ndimage.median_filter(edge, 5, mode="nearest")), 9)
            rows = np.full(len(lines), is_row)
            stretches.append(Crossings(lines, rows, rows & rod_is_left, edge, slope).only(np.abs(slope) <= 1.05))
    return stretches
