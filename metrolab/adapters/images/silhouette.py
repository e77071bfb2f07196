"""Finding a drop in a whole photograph: the largest round, dark shape on a needle, whichever way it points.

All that is not the connected background counts as dark, so a bright spot or a transparent drop makes no hole.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import ndimage

from metrolab.adapters.images.picture import Raster
from metrolab.errors import InputError
from metrolab.models.graph import Array

_OVERVIEWS = (320, 960)  # pixels along the longer side; the finer one shows a small drop or a thin rim
_THRESHOLDS = (0.4, 0.2, 0.65, 0.85, 0.08)  # from dark to bright; lower for dim corners, higher for a faint rim
_CANDIDATES = 12
_SMALLEST = 5  # radius, in pixels of the overview
_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 41)  # from the apex


@dataclass(frozen=True)
class _Shape:
    outline: Array  # x and y
    radius: float
    has_needle: bool


def outline(picture: Raster) -> tuple[Array, int]:
    """Points anticlockwise round the drop and its needle, and the number of pixels to which they are right."""
    without_needle: list[tuple[float, Array, int]] = []
    for factor in dict.fromkeys(-(-max(picture.shape) // side) for side in _OVERVIEWS):
        for dark in _silhouettes(picture.reduced(factor)):
            for shape in _shapes(dark):
                points, radius = (shape.outline + 0.5) * factor - 0.5, shape.radius * factor
                # A speck on a fibre is no reason to pass over a drop whose needle is out of view.
                if shape.has_needle and all(radius > other / 3 for other, *_ in without_needle):
                    return points, factor
                if not shape.has_needle:
                    without_needle.append((radius, points, factor))
        if without_needle:
            largest = max(radius for radius, *_ in without_needle)
            return next((points, factor) for radius, points, factor in without_needle if radius > 0.8 * largest)
    raise InputError(
        "no drop hangs from a needle or rises from one. Show the whole drop and some of the needle, dark against an "
        "even light, or set `crop`."
    )


def _silhouettes(overview: Any) -> Iterator[Any]:
    thinned = overview[::2, ::2].astype(np.float32)
    dark, bright = np.quantile(thinned, [0.001, 0.95])
    noise = float(np.median(np.abs(np.diff(thinned[::4], axis=1))))
    if bright - dark <= max(8 * noise, 0.05 * bright):
        raise InputError(
            "the image has no edge: too little contrast between drop and background. Light it from behind, and check "
            "the exposure."
        )
    for threshold in _THRESHOLDS:
        labels, _ = ndimage.label(overview > dark + threshold * (bright - dark))
        areas = np.bincount(labels[::2, ::2].ravel())[1:]
        for label in np.argsort(-areas, kind="stable")[:3]:  # the largest may be inside the drop, or beyond a wall
            if areas[label] > areas.max() / 5:
                yield labels != label + 1


def _shapes(dark: Any) -> Iterator[_Shape]:
    """Around each of the largest circles that fit into the dark, what could be a drop."""
    depth = 2 * ndimage.distance_transform_edt(np.pad(dark[::2, ::2], 1))[1:-1, 1:-1]
    rows, columns = np.ogrid[: depth.shape[0], : depth.shape[1]]
    peaks = np.where(depth >= ndimage.maximum_filter(depth, 3), depth, 0)
    for _ in range(_CANDIDATES):
        row, column = np.unravel_index(np.argmax(peaks), peaks.shape)
        radius = float(peaks[row, column])
        if radius < _SMALLEST:
            return
        for turns in (0, 2, 1, 3):
            centre = _turned(np.array([[2.0 * column, 2.0 * row]]), dark.shape, turns)[0]
            view = np.rot90(dark, turns)
            if shape := _hanging(view, int(centre[0]), int(centre[1]), radius):
                yield _Shape(_turned(shape.outline, view.shape, -turns % 4), radius, shape.has_needle)
        peaks[(rows - row) ** 2 + (columns - column) ** 2 <= radius**2 / 2] = 0


def _turned(points: Array, shape: tuple[int, ...], turns: int) -> Array:
    """Where points of an array of this shape are after `np.rot90`."""
    height, width = shape
    for _ in range(turns):
        points, height, width = np.column_stack([points[:, 1], width - 1 - points[:, 0]]), width, height
    return points


def _hanging(dark: Any, x: int, y: int, radius: float) -> _Shape | None:
    """The drop around this centre, if it is round below and is held from above."""
    steps = np.arange(0.5 * radius, 1.5 * radius + 2, 0.5)
    xs, ys = x + np.outer(np.sin(_ANGLES), steps), y + np.outer(np.cos(_ANGLES), steps)
    on_ray = dark[np.rint(ys).astype(int).clip(0, len(dark) - 1), np.rint(xs).astype(int).clip(0, dark.shape[1] - 1)]
    rays, ends = np.arange(len(_ANGLES)), on_ray.argmin(axis=1)
    is_round = ~on_ray[rays, ends] & (steps[ends] <= radius * (1.12 + 0.3 * np.cos(_ANGLES) ** 4) + 1)
    if is_round.mean() < 0.6:
        return None
    rows, left, right = _sides(dark, x, y, radius)
    widths = (right - left)[np.isfinite(right - left)]
    reaches_border = len(rows) == y
    if len(widths) < 3 or not (reaches_border or len(rows) > 1.3 * radius + 3):
        return None
    stretch = max(5, int(0.25 * radius))
    upper = widths[int(0.6 * radius) :]
    even = len(upper) > stretch and np.ptp(np.lib.stride_tricks.sliding_window_view(upper, stretch), axis=1).min() <= 1
    if not (even or reaches_border):
        return None
    cap = np.column_stack([xs[rays, ends], ys[rays, ends]])[is_round]
    points = np.vstack([np.column_stack([left, rows])[::-1], cap, np.column_stack([right, rows])])
    return _Shape(points[np.isfinite(points[:, 0])], radius, bool(even))


def _sides(dark: Any, x: int, y: int, radius: float) -> tuple[Array, Array, Array]:
    """Row by row upward from the centre, where the dark ends on the left and the right. NaN where it does not."""
    sides, lost, widest = [], 0, 1.25 * radius + 2
    for row in range(y - 1, max(-1, int(y - 8 * radius)), -1):
        pixels = dark[row].tobytes()
        if not pixels[x] or lost > radius / 4:
            break
        start, end = pixels.rfind(0, 0, x), pixels.find(0, x)
        has_left, has_right = start >= 0 and x - start <= widest, end >= 0 and end - x <= widest
        sides.append((row, start + 0.5 if has_left else np.nan, end - 0.5 if has_right else np.nan))
        lost = 0 if has_left or has_right else lost + 1
        if has_left and has_right:
            x += (start + end > 2 * x + 1) - (start + end < 2 * x - 1)
    rows, left, right = np.array(sides).reshape(-1, 3).T
    return rows, left, right
