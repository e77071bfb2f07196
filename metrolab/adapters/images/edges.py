"""Find where an edge crosses rows and columns of pixels, to a small part of a pixel."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import ndimage, special

from metrolab.adapters.images.raster import Raster
from metrolab.adapters.images.response import Response
from metrolab.models.graph import Array

FEWEST_LINES = 12  # that make an edge
_LEVEL_PIXELS = 6  # beyond the edge's blur, which give the dark and the bright level
_FAR_LEVEL_DISTANCE = 40  # pixels to a second bright level, which shows how the light varies
_ITERATIONS = 3


@dataclass(frozen=True)
class Crossings:
    """Lines of pixels, in their order along an edge. Each runs from one side of the picture, from bright to dark."""

    line: Any  # the number of the row or the column
    is_row: Any
    backward: Any  # it runs from the right or from the bottom
    edge: Array  # how far along it the edge is
    slope: Array  # of the edge, against the perpendicular to the line

    def __len__(self) -> int:
        return len(self.line)

    def __getitem__(self, selection: Any) -> "Crossings":
        return Crossings(**{field.name: getattr(self, field.name)[selection] for field in fields(self)})

    @staticmethod
    def joined(parts: list["Crossings"]) -> "Crossings":
        """Return the lines of all parts, one part after another."""
        arrays = {}
        for field in fields(Crossings):
            arrays[field.name] = np.concatenate([getattr(part, field.name) for part in parts])
        return Crossings(**arrays)

    def lengths(self, picture: Raster) -> Any:
        """Return the number of pixels in each line."""
        height, width = picture.shape
        return np.where(self.is_row, width, height)

    def points(self, picture: Raster) -> tuple[Array, Array]:
        """Return the x and the y of the edge on each line."""
        along = np.where(self.backward, self.lengths(picture) - 1 - self.edge, self.edge)
        x = np.where(self.is_row, along, self.line)
        y = np.where(self.is_row, self.line, along)
        return x, y

    def pixels_at(self, picture: Raster, places: Any) -> Any:
        """Return the stored pixels at these places along each line. Beyond the border the last one is repeated."""
        # One index into the flattened picture is quicker than a row and a column.
        width = picture.shape[1]
        flattened = picture.pixels.reshape(-1, *picture.pixels.shape[2:])
        last = self.lengths(picture) - 1
        stride = np.where(self.is_row, 1, width)
        origin = np.where(self.is_row, self.line * width, self.line)
        origin = np.where(self.backward, origin + last * stride, origin)
        stride = np.where(self.backward, -stride, stride)
        places = np.minimum(np.maximum(places, 0), last[:, None])
        return flattened.take(origin[:, None] + places * stride[:, None], axis=0)


def locate(
    picture: Raster, rough: Crossings, response: Response, *, reach: int = 12, spacing: int = 1, drop: bool = False
) -> tuple[Crossings, float]:
    """Return the exact crossings that are free of dust, and the standard deviation of the edge's blur in pixels.

    `rough` is within `reach` pixels of the edge, and its lines are `spacing` pixels apart. A `drop` may be dark at its
    rim only, and may come close to the border.
    """
    crossings = rough
    # First put the edge where a sharp step would pass the same light, in a window that is adapted to the blur.
    for _ in range(_ITERATIONS):
        margin = _LEVEL_PIXELS
        if not drop:
            margin += reach
        centre = np.rint(crossings.edge).astype(int)
        has_room = (centre >= margin) & (centre < crossings.lengths(picture) - margin)
        crossings = crossings[has_room]
        centre = centre[has_room]
        if len(crossings) < FEWEST_LINES:
            return crossings[:0], 0.0
        places = centre[:, None] + np.arange(-reach, reach + 1)
        light, is_clean = _normalised_light(picture, crossings, places, response, drop)
        lit_length = light.sum(axis=1).clip(0, places.shape[1])
        crossings = replace(crossings, edge=places[:, 0] - 0.5 + lit_length)
        is_like_next = (np.diff(centre) == 0) & (np.abs(np.diff(crossings.line)) == spacing)
        blur = _blur(light, is_like_next)
        reach = reach_of_blur(blur)

    width = np.hypot(1, crossings.slope) * max(blur, 1.0)
    crossings = replace(crossings, edge=refine(light, places, crossings.edge, width))
    return crossings[is_clean], blur


def reach_of_blur(blur: float) -> int:
    """Return how many pixels to either side of an edge its blur reaches."""
    return int(np.clip(np.ceil(4 * blur + 2), 4, 60))


def refine(light: Array, places: Any, edge: Array, width: Array) -> Array:
    """Place each edge by a matched filter, which is less noisy than a sum and unbiased for any symmetric blur."""
    for _ in range(_ITERATIONS):
        z = (edge[:, None] - places) / width[:, None]
        weight = np.exp(-(z**2) / 2)
        excess = (weight * (light - special.ndtr(z))).sum(axis=1)
        step = excess * width * np.sqrt(2 * np.pi) / ((weight**2).sum(axis=1) + 1e-9)
        edge = edge + step.clip(-1, 1)
    return edge


def _blur(light: Array, is_like_next: Any) -> float:
    """Return σ of a Gaussian blur, for which the integral of light·(1 − light) is σ/√π.

    The two factors come from neighbouring lines with the same window, which keeps noise out of the product.
    """
    integrals = (light[:-1] * (1 - light[1:])).sum(axis=1)[is_like_next]
    if not len(integrals):
        return 1.0
    blur: float = np.sqrt(np.pi) * float(np.median(integrals))
    return max(blur, 0.0)


def _smoothed(levels: Array) -> Array:
    """Smooth levels along the edge, past specks of dust."""
    return np.asarray(ndimage.uniform_filter1d(ndimage.median_filter(levels, 51), 15))


def _normalised_light(
    picture: Raster, crossings: Crossings, places: Any, response: Response, drop: bool
) -> tuple[Array, Any]:
    """Return the light at these places, from 1 in the background to 0 in the dark, and which lines have no dust."""
    # Along each line lie the far bright level, the near bright level, the window, and the dark level.
    count = places.shape[1]
    far_offsets = np.arange(-_LEVEL_PIXELS, 0) - _FAR_LEVEL_DISTANCE
    offsets = np.append(far_offsets, np.arange(-_LEVEL_PIXELS, count + _LEVEL_PIXELS))
    levels = picture.light(crossings.pixels_at(picture, places[:, :1] + offsets), response).astype(float)
    far = levels[:, :_LEVEL_PIXELS].mean(axis=1)
    near = levels[:, _LEVEL_PIXELS : 2 * _LEVEL_PIXELS].mean(axis=1)
    window = levels[:, 2 * _LEVEL_PIXELS : -_LEVEL_PIXELS]
    inside = levels[:, -_LEVEL_PIXELS:].mean(axis=1)

    bright = _smoothed(near)
    dark = _smoothed(inside)
    if drop:
        window, dark = _up_to_rim(window, bright, dark)
    contrast = bright - dark

    # A small change of the background is uneven light, and is carried on across the window. A large one is a wall.
    change = _smoothed(near - far)
    gradient = np.where(np.abs(change) < 0.15 * contrast, change / _FAR_LEVEL_DISTANCE, 0)
    background = bright[:, None] + gradient[:, None] * (np.arange(count) + (_LEVEL_PIXELS + 1) / 2)
    light = (window - dark[:, None]) / np.maximum(background - dark[:, None], 1e-9)

    dimming = bright - near
    is_shadowed = dimming > 0.02 * contrast + 6 * np.median(np.abs(dimming))
    has_contrast = contrast > 0.4 * np.median(contrast)
    return light, has_contrast & ~is_shadowed


def _up_to_rim(window: Array, bright: Array, dark: Array) -> tuple[Array, Array]:
    """Return the windows and the dark levels, with the bright inside of a transparent drop made as dark as its rim."""
    rim = _smoothed(window.min(axis=1))
    is_bright_inside = dark - rim > 0.25 * (bright - rim)
    if not is_bright_inside.any():
        return window, dark
    is_past_rim = np.arange(window.shape[1]) > window.argmin(axis=1)[:, None]
    window = np.where(is_bright_inside[:, None] & is_past_rim, rim[:, None], window)
    return window, np.where(is_bright_inside, rim, dark)
