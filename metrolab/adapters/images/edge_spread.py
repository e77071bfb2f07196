"""The mean profile across an edge, and what it tells of the camera's response.

A lens spreads an edge symmetrically in light. A gamma curve skews that profile, and moves its middle into the dark by
about half the blur. Sharpening and diffraction skew it too, so only a profile that is symmetric under one response and
not under the other tells which the camera has. The factors here are judgements, tried in benchmarks/photographs.py.
"""

import math
from dataclasses import dataclass

import numpy as np

from metrolab.adapters.images import edges
from metrolab.adapters.images.edges import Crossings
from metrolab.adapters.images.raster import Raster
from metrolab.adapters.images.response import LINEAR, Response
from metrolab.models.graph import Array

_GAMMA_LIKE_SRGB = 2.1  # the gamma that moves an edge as the sRGB curve does
_SKEW_OF_SYMMETRIC_EDGE = 0.002
_MOST_SATURATED = 0.1  # the share of the edge beyond which its profile tells nothing
_MOST_LINES = 1300  # that are averaged

# The standard uncertainty of the edge, as a share of the distance between its places under two responses.
_U_INFERRED_LINEAR = 0.2
_U_INFERRED_SRGB = 0.25
_U_UNKNOWN = 0.8


@dataclass(frozen=True)
class EdgeSpread:
    """The edge spread function: the mean level against the distance from the edge."""

    distance: Array  # from the edge into the dark, in pixels
    level: Array  # as stored, over that of the background
    noise: float  # of a level
    blur: float  # in pixels
    saturated: float  # the share of the edge that has a saturated background

    def infer_response(self) -> tuple[Response | None, float]:
        """Return the response that the edge shows, and the standard uncertainty in pixels that this leaves.

        If the edge does not show it, the response is None, and the uncertainty is that of reading the image as linear.
        """
        place_linear, skew_linear = self._place_and_skew(LINEAR)
        place_srgb, skew_srgb = self._place_and_skew("srgb")
        shift = abs(place_srgb - place_linear)
        allowed_skew = math.hypot(_SKEW_OF_SYMMETRIC_EDGE, 2 * self.noise)
        if self.saturated < _MOST_SATURATED:
            if skew_linear < min(allowed_skew, 1.5 * skew_srgb):
                return LINEAR, _U_INFERRED_LINEAR * shift
            if skew_srgb < min(1.5 * allowed_skew, skew_linear / 2.5):
                return "srgb", _U_INFERRED_SRGB * shift
        return None, _U_UNKNOWN * shift

    def u_of_skew(self, response: Response, tagged: bool) -> float:
        """Return the standard uncertainty in pixels from the skew that is left under a known response.

        `tagged` says that the response comes from the file. Software often tags a linear picture as sRGB, so such a
        response is doubted if the edge is more symmetric without it.
        """
        place, skew = self._place_and_skew(response)
        place_linear, skew_linear = self._place_and_skew(LINEAR)
        u_skew = float(max(self.blur, 1.0) * min(10 * skew, 0.3))
        if tagged and skew_linear < skew:
            return math.hypot(u_skew, _U_UNKNOWN * (place - place_linear))
        return u_skew

    def _place_and_skew(self, response: Response) -> tuple[float, float]:
        """Return where the edge is under this response, and its rms asymmetry as a share of the contrast."""
        gamma = _GAMMA_LIKE_SRGB if response == "srgb" else response
        light = self.level**gamma
        bright = light[:8].mean()
        dark = light[-8:].mean()
        light = (light - dark) / max(bright - dark, 1e-9)

        middle = np.zeros(1)
        width = np.array([max(self.blur, 1.0)])
        for _ in range(2):
            middle = edges.refine(light[None], self.distance, middle, width)

        # On a symmetric edge, the light at equal distances on the two sides adds up to 1.
        steps = np.linspace(0, 2.5 * max(self.blur, 0.6), 12)
        sums = np.interp(middle + steps, self.distance, light) + np.interp(middle - steps, self.distance, light)
        return float(middle[0]), float(np.sqrt(np.mean((sums - 1) ** 2)))


def measure(picture: Raster, crossings: Crossings, blur: float) -> EdgeSpread:
    """Return the mean profile across the edge at these crossings."""
    crossings = crossings[:: 1 + len(crossings) // _MOST_LINES]
    reach = edges.reach_of_blur(blur)
    places = np.rint(crossings.edge).astype(int)[:, None] + np.arange(-reach - 3, reach + 4)
    stored = crossings.pixels_at(picture, places)
    levels = picture.light(stored).astype(float)
    background = levels[:, :4].mean(axis=1, keepdims=True)
    levels /= np.maximum(background, 1e-9)

    distances = (places - crossings.edge[:, None]) / np.hypot(1, crossings.slope)[:, None]
    bin_width = max(blur, 0.8) / 4
    distance, level = _binned(distances.ravel(), levels.ravel(), bin_width)
    darkest = int(np.argmin(level))
    is_bright_inside = level[-1] - level[darkest] > 0.25 * (1 - level[darkest])  # as a transparent drop is
    if is_bright_inside:
        level[darkest:] = level[darkest]

    grid = np.linspace(-reach, reach, 81)
    return EdgeSpread(
        distance=grid,
        level=np.interp(grid, distance, level).clip(0),
        noise=float(np.std(levels[:, 0] - levels[:, 2])) / math.sqrt(2 * len(levels) * bin_width),
        blur=blur,
        saturated=float(picture.saturated(stored[:, :4]).mean()),
    )


def _binned(x: Array, y: Array, width: float) -> tuple[Array, Array]:
    """Return the means of x and y in bins of this width. Bins that are nearly empty are left out."""
    bins = ((x - x.min()) / width).astype(int)
    counts = np.bincount(bins)
    filled = counts >= max(1, 0.1 * np.median(counts[counts > 0]))
    return np.bincount(bins, x)[filled] / counts[filled], np.bincount(bins, y)[filled] / counts[filled]
