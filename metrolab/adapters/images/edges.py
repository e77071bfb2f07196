"""Where an edge crosses rows and columns of pixels, to a small part of a pixel."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from scipy import ndimage, special

from metrolab.adapters.images.picture import Raster
from metrolab.adapters.images.response import Response
from metrolab.models.graph import Array

FEWEST = 12  # lines that make an edge
LEVEL = 6  # pixels beyond the edge's blur that give the dark and the bright level
_FARTHER = 40  # pixels to a second bright level, which shows how the light varies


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

    def only(self, chosen: Any) -> "Crossings":
        return Crossings(*(getattr(self, field.name)[chosen] for field in fields(self)))

    @staticmethod
    def joined(parts: list["Crossings"]) -> "Crossings":
        return Crossings(
            *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Crossings))
        )

    def lengths(self, picture: Raster) -> Any:
        return np.where(self.is_row, picture.shape[1], picture.shape[0])

    def points(self, picture: Raster) -> tuple[Array, Array]:
        along = np.where(self.backward, self.lengths(picture) - 1 - self.edge, self.edge)
        return np.where(self.is_row, along, self.line), np.where(self.is_row, self.line, along)

    def stored(self, picture: Raster, places: Any) -> Any:
        """The pixels at these places along each line. Beyond the picture's border the last one is repeated."""
        width, last = picture.shape[1], self.lengths(picture) - 1
        stride = np.where(self.is_row, 1, width)
        first = self.line * np.where(self.is_row, width, 1) + self.backward * last * stride
        steps = np.minimum(np.maximum(places, 0), last[:, None]) * np.where(self.backward, -stride, stride)[:, None]
        return picture.pixels.reshape(-1, *picture.pixels.shape[2:]).take(first[:, None] + steps, axis=0)


def locate(
    picture: Raster, rough: Crossings, response: Response, *, reach: int = 12, spacing: int = 1, drop: bool = False
) -> tuple[Crossings, float]:
    """The crossings that are free of dust, and the edge's blur. `rough` is within `reach` pixels of the edge.

    A `drop` may be dark at its rim only, and may come close to the border. Its lines are `spacing` pixels apart.
    """
    crossings = rough
    for _ in range(3):  # first the edge where a sharp step would pass the same light, in a window that suits its blur
        centre, margin = np.rint(crossings.edge).astype(int), LEVEL if drop else reach + LEVEL
        whole = (centre >= margin) & (centre < crossings.lengths(picture) - margin)
        crossings, centre = crossings.only(whole), centre[whole]
        if len(crossings) < FEWEST:
            return crossings.only(slice(0)), 0.0
        places = centre[:, None] + np.arange(-reach, reach + 1)
        light, clean = _light(picture, crossings, places, response, drop)
        crossings = replace(crossings, edge=places[:, 0] - 0.5 + light.sum(axis=1).clip(0, places.shape[1]))
        # For a Gaussian blur the integral of light·(1 - light) is σ/√π. Neighbours keep noise out of the product.
        neighbours = (np.diff(centre) == 0) & (np.abs(np.diff(crossings.line)) == spacing)
        shade = (light[:-1] * (1 - light[1:])).sum(axis=1)[neighbours]
        blur = max(np.sqrt(np.pi) * float(np.median(shade)) if len(shade) else 1.0, 0.0)
        reach = window(blur)
    width = np.hypot(1, crossings.slope) * max(blur, 1.0)
    return replace(crossings, edge=matched(light, places, crossings.edge, width)).only(clean), blur


def window(blur: float) -> int:
    """How many pixels either side of an edge its blur reaches."""
    return int(np.clip(np.ceil(4 * blur + 2), 4, 60))


def matched(light: Array, places: Any, edge: Array, width: Array) -> Array:
    """Each edge by a matched filter, which is less noisy than a sum, and unbiased for any symmetric blur."""
    for _ in range(3):
        z = (edge[:, None] - places) / width[:, None]
        weight = np.exp(-(z**2) / 2)
        excess = (weight * (light - special.ndtr(z))).sum(axis=1)
        edge = edge + (excess * width * np.sqrt(2 * np.pi) / ((weight**2).sum(axis=1) + 1e-9)).clip(-1, 1)
    return edge


def along(levels: Array) -> Array:
    """Levels smoothed along the edge, past specks of dust."""
    return np.asarray(ndimage.uniform_filter1d(ndimage.median_filter(levels, 51), 15))


def _light(picture: Raster, crossings: Crossings, places: Any, response: Response, drop: bool) -> tuple[Array, Any]:
    """The windows across the edge, from 1 in the background to 0 in the silhouette, and which are free of dust."""
    count = places.shape[1]
    offsets = np.append(np.arange(LEVEL) - LEVEL - _FARTHER, np.arange(-LEVEL, count + LEVEL))
    levels = picture.light(crossings.stored(picture, places[:, :1] + offsets), response).astype(float)
    far, near, inside = (
        levels[:, start : start + LEVEL].sum(axis=1) / LEVEL for start in (0, LEVEL, 2 * LEVEL + count)
    )
    grey, bright, dark = levels[:, 2 * LEVEL : -LEVEL], along(near), along(inside)
    if drop:
        grey, dark = _up_to_rim(grey, bright, dark)
    change = along(near - far)
    gradient = np.where(np.abs(change) < 0.15 * (bright - dark), change / _FARTHER, 0)  # of uneven light, not of a wall
    background = bright[:, None] + gradient[:, None] * (np.arange(count) + (LEVEL + 1) / 2)
    light = (grey - dark[:, None]) / np.maximum(background - dark[:, None], 1e-9)
    shadow = bright - near > 0.02 * (bright - dark) + 6 * np.median(np.abs(bright - near))
    return light, ~shadow & (bright - dark > 0.4 * np.median(bright - dark))


def _up_to_rim(grey: Array, bright: Array, dark: Array) -> tuple[Array, Array]:
    """Where a transparent drop is bright again within the window, its rim gives the dark level and ends the window."""
    rim = along(grey.min(axis=1))
    thin = dark - rim > 0.25 * (bright - rim)
    if not thin.any():
        return grey, dark
    beyond = thin[:, None] & (np.arange(grey.shape[1]) > grey.argmin(axis=1)[:, None])
    return np.where(beyond, rim[:, None], grey), np.where(thin, rim, dark)
