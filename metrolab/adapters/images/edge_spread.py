"""The mean profile across an edge, and what it tells of the camera.

A lens spreads an edge symmetrically in light. A gamma curve skews that profile, and moves its middle into the dark by
about half the blur. Sharpening and diffraction skew it too, so only a profile that is symmetric under one response and
not under the other tells which the camera has. The factors here are judgements, tried in benchmarks/.
"""

import math
from dataclasses import dataclass

import numpy as np

from metrolab.adapters.images import edges
from metrolab.adapters.images.edges import Crossings
from metrolab.adapters.images.picture import Raster
from metrolab.adapters.images.response import LINEAR, Response
from metrolab.models.graph import Array

_SRGB = 2.1  # the gamma that moves an edge as the sRGB curve does
_SYMMETRIC = 0.002  # rms, of the contrast
_LINES = 1300


@dataclass(frozen=True)
class EdgeSpread:
    distance: Array  # from the edge into the dark, in pixels
    level: Array  # as stored, over that of the background
    noise: float  # of a level
    blur: float
    saturated: float  # the share of the edge that has a saturated background

    def _under(self, response: Response) -> tuple[float, float]:
        """Where the edge is if the camera has this response, and how asymmetric."""
        light = self.level ** (_SRGB if response == "srgb" else response)
        bright, dark = light[:8].mean(), light[-8:].mean()
        light = (light - dark) / max(bright - dark, 1e-9)
        middle, width = np.zeros(1), np.array([max(self.blur, 1.0)])
        for _ in range(2):
            middle = edges.matched(light[None], self.distance, middle, width)
        steps = np.linspace(0, 2.5 * max(self.blur, 0.6), 12)
        sums = np.interp(middle + steps, self.distance, light) + np.interp(middle - steps, self.distance, light)
        return float(middle[0]), float(np.sqrt(np.mean((sums - 1) ** 2)))

    def inferred(self) -> tuple[Response | None, float]:
        """The response if the edge shows it, and the u in pixels of the edge as read with that, or else as linear."""
        (as_linear, skew_linear), (as_srgb, skew_srgb) = self._under(LINEAR), self._under("srgb")
        shift, symmetric = abs(as_srgb - as_linear), math.hypot(_SYMMETRIC, 2 * self.noise)
        if self.saturated < 0.1 and skew_linear < min(symmetric, 1.5 * skew_srgb):
            return LINEAR, 0.2 * shift
        if self.saturated < 0.1 and skew_srgb < min(1.5 * symmetric, skew_linear / 2.5):
            return "srgb", 0.25 * shift
        return None, 0.8 * shift

    def u_of_skew(self, response: Response, tagged: bool) -> float:
        """In pixels, for a stated response. Software often tags a linear picture as sRGB, which the edge can betray."""
        (as_linear, skew_linear), (as_stated, skew) = self._under(LINEAR), self._under(response)
        belied = tagged and skew_linear < skew
        return math.hypot(max(self.blur, 1.0) * min(10 * skew, 0.3), 0.8 * (as_stated - as_linear) * belied)


def measure(picture: Raster, crossings: Crossings, blur: float) -> EdgeSpread:
    crossings, reach = crossings.only(slice(None, None, 1 + len(crossings) // _LINES)), edges.window(blur)
    places = np.rint(crossings.edge).astype(int)[:, None] + np.arange(-reach - 3, reach + 4)
    stored = crossings.stored(picture, places)
    levels = picture.light(stored).astype(float)
    levels /= np.maximum(levels[:, :4].mean(axis=1, keepdims=True), 1e-9)
    distances = (places - crossings.edge[:, None]) / np.hypot(1, crossings.slope)[:, None]
    width = max(blur, 0.8) / 4
    distance, level = _binned(distances.ravel(), levels.ravel(), width)
    darkest = int(np.argmin(level))
    if level[-1] - level[darkest] > 0.25 * (1 - level[darkest]):  # the bright inside of a transparent drop
        level[darkest:] = level[darkest]
    noise = float(np.std(levels[:, 0] - levels[:, 2])) / math.sqrt(2 * len(levels) * width)
    grid = np.linspace(-reach, reach, 81)
    saturated = float(picture.saturated(stored[:, :4]).mean())
    return EdgeSpread(grid, np.interp(grid, distance, level).clip(0), noise, blur, saturated)


def _binned(x: Array, y: Array, width: float) -> tuple[Array, Array]:
    bins = ((x - x.min()) / width).astype(int)
    counts = np.bincount(bins)
    filled = counts >= max(1, 0.1 * np.median(counts[counts > 0]))
    return np.bincount(bins, x)[filled] / counts[filled], np.bincount(bins, y)[filled] / counts[filled]
