"""Find a drop in a whole photograph, as the largest round, dark shape on a needle, whichever way it points.

All that is not the connected background counts as dark, so a bright spot or a transparent drop makes no hole.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from metrolab.adapters.images.raster import Raster
from metrolab.errors import InputError
from metrolab.models.graph import Array

_OVERVIEW_SIDES = (320, 960)  # pixels along the longer side; the finer one shows a small drop or a thin rim
_THRESHOLDS = (0.4, 0.2, 0.65, 0.85, 0.08)  # from dark to bright; lower for dim corners, higher for a faint rim
_CIRCLES_TO_TRY = 12
_SMALLEST_RADIUS = 5  # pixels of the overview
_QUARTER_TURNS = (0, 2, 1, 3)  # hanging and rising drops are tried before those that point sideways
_RAY_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 41)  # from the apex


@dataclass(frozen=True)
class _Candidate:
    """A shape that could be a drop."""

    outline: Array  # a row of x and y for each point
    radius: float
    has_needle: bool


def find_outline(picture: Raster) -> tuple[Array, int]:
    """Return points that run anticlockwise round the drop and its needle, and to how many pixels they are right."""
    factors = [math.ceil(max(picture.shape) / side) for side in _OVERVIEW_SIDES]
    for factor in dict.fromkeys(factors):
        drop = _choose_drop(picture.reduced(factor))
        if drop is not None:
            return (drop.outline + 0.5) * factor - 0.5, factor
    raise InputError(
        "no drop hangs from a needle or rises from one. Show the whole drop and some of the needle, dark against an "
        "even light, or set `crop`."
    )


def _choose_drop(overview: Any) -> _Candidate | None:
    """Return the first candidate on a needle, or else the first of the large ones without a needle."""
    without_needle: list[_Candidate] = []
    for dark in _silhouettes(overview):
        for candidate in _candidates(dark):
            if not candidate.has_needle:
                without_needle.append(candidate)
            elif all(candidate.radius > other.radius / 3 for other in without_needle):
                # A much smaller one is a speck on a fibre, beside a drop whose needle is out of view.
                return candidate
    if not without_needle:
        return None
    largest_radius = max(candidate.radius for candidate in without_needle)
    return next(candidate for candidate in without_needle if candidate.radius > 0.8 * largest_radius)


def _silhouettes(overview: Any) -> Iterator[Any]:
    """Yield a mask of the dark for each threshold, and for each bright region that could be the background."""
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
        areas = np.bincount(labels[::2, ::2].ravel())[1:]  # the bright regions' labels start at 1
        for index in np.argsort(-areas, kind="stable")[:3]:  # the largest may be inside the drop, or beyond a wall
            if areas[index] > areas.max() / 5:
                yield labels != index + 1


def _candidates(dark: Any) -> Iterator[_Candidate]:
    """Yield what could be a drop, around each of the largest circles that fit into the dark."""
    # The circles are sought at half the resolution.
    depth = 2 * ndimage.distance_transform_edt(np.pad(dark[::2, ::2], 1))[1:-1, 1:-1]
    rows, columns = np.ogrid[: depth.shape[0], : depth.shape[1]]
    radii = np.where(depth >= ndimage.maximum_filter(depth, 3), depth, 0)
    for _ in range(_CIRCLES_TO_TRY):
        row, column = np.unravel_index(np.argmax(radii), radii.shape)
        radius = float(radii[row, column])
        if radius < _SMALLEST_RADIUS:
            return
        centre = np.array([[2.0 * column, 2.0 * row]])
        for turns in _QUARTER_TURNS:
            view = np.rot90(dark, turns)
            x, y = _turned(centre, dark.shape, turns)[0]
            candidate = _hanging_drop(view, int(x), int(y), radius)
            if candidate is not None:
                yield replace(candidate, outline=_turned(candidate.outline, view.shape, -turns % 4))
        is_tried = (rows - row) ** 2 + (columns - column) ** 2 <= radius**2 / 2
        radii[is_tried] = 0


def _turned(points: Array, shape: tuple[int, ...], turns: int) -> Array:
    """Return where points of an array of this shape are after `np.rot90`."""
    height, width = shape
    for _ in range(turns):
        x, y = points.T
        points = np.column_stack([y, width - 1 - x])
        height, width = width, height
    return points


def _hanging_drop(dark: Any, x: int, y: int, radius: float) -> _Candidate | None:
    """Return the drop around this centre, if it is round below and is held from above."""
    lower_half = _round_lower_half(dark, x, y, radius)
    if lower_half is None:
        return None
    rows, left, right = _sides(dark, x, y, radius)
    widths = right - left
    widths = widths[np.isfinite(widths)]
    if len(widths) < 3:
        return None

    reaches_border = len(rows) == y
    is_tall = len(rows) > 1.3 * radius + 3
    has_needle = _has_even_stretch(widths[int(0.6 * radius) :], length=max(5, int(0.25 * radius)))
    is_held = reaches_border or (is_tall and has_needle)
    if not is_held:
        return None

    left_side = np.column_stack([left, rows])[::-1]
    right_side = np.column_stack([right, rows])
    points = np.vstack([left_side, lower_half, right_side])
    return _Candidate(outline=points[np.isfinite(points[:, 0])], radius=radius, has_needle=has_needle)


def _round_lower_half(dark: Any, x: int, y: int, radius: float) -> Array | None:
    """Return the points where rays from the centre leave the dark, or None if too few do so where a drop's would."""
    height, width = dark.shape
    distances = np.arange(0.5 * radius, 1.5 * radius + 2, 0.5)
    ray_x = x + np.outer(np.sin(_RAY_ANGLES), distances)
    ray_y = y + np.outer(np.cos(_RAY_ANGLES), distances)
    rows = np.rint(ray_y).astype(int).clip(0, height - 1)
    columns = np.rint(ray_x).astype(int).clip(0, width - 1)
    is_dark = dark[rows, columns]

    rays = np.arange(len(_RAY_ANGLES))
    ends = is_dark.argmin(axis=1)
    farthest = radius * (1.12 + 0.3 * np.cos(_RAY_ANGLES) ** 4) + 1  # a drop is longer toward its apex
    is_round = ~is_dark[rays, ends] & (distances[ends] <= farthest)
    if is_round.mean() < 0.6:
        return None
    return np.asarray(np.column_stack([ray_x[rays, ends], ray_y[rays, ends]])[is_round])


def _has_even_stretch(widths: Array, length: int) -> bool:
    """Return whether the width stays within a pixel over this many rows, as a needle's does."""
    if len(widths) <= length:
        return False
    return bool(np.ptp(sliding_window_view(widths, length), axis=1).min() <= 1)


def _sides(dark: Any, x: int, y: int, radius: float) -> tuple[Array, Array, Array]:
    """Return the rows upward from the centre, and where the dark ends on the left and on the right, or else NaN."""
    sides = []
    rows_without_side = 0
    farthest = 1.25 * radius + 2
    for row in range(y - 1, max(-1, int(y - 8 * radius)), -1):
        pixels = dark[row].tobytes()  # bytes are searched more quickly than a short array
        if not pixels[x] or rows_without_side > radius / 4:
            break
        bright_left = pixels.rfind(0, 0, x)
        bright_right = pixels.find(0, x)
        has_left = bright_left >= 0 and x - bright_left <= farthest
        has_right = bright_right >= 0 and bright_right - x <= farthest

        left = right = math.nan
        rows_without_side += 1
        if has_left:
            left = bright_left + 0.5
            rows_without_side = 0
        if has_right:
            right = bright_right - 0.5
            rows_without_side = 0
        sides.append((row, left, right))

        if has_left and has_right:  # follow a tilted needle, by up to a pixel a row
            middle = (left + right) / 2
            if middle > x + 0.5:
                x += 1
            elif middle < x - 0.5:
                x -= 1
    rows, lefts, rights = np.array(sides).reshape(-1, 3).T
    return rows, lefts, rights
