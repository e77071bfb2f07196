"""The pixels of a photograph, and the light that they stand for."""

import base64
import io
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from PIL import Image

from metrolab.adapters.images.response import LINEAR, Response, linearise
from metrolab.errors import InputError
from metrolab.report_items import Figure

_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # the weights of red, green and blue
# Full scale of sensors with 10, 12, 14 and 16 bits, and of the first two when shifted to the top of 16 bits.
_DEEP_CEILINGS = (1023, 4095, 16383, 65535, 65472, 65520)
_SMALLEST_SIDE = 50  # pixels
_PREVIEW_SIDE = 800  # pixels
_PREVIEW_WHITE = 235


@dataclass(frozen=True)
class Raster:
    """A photograph as its file holds it, with every bit of every colour."""

    pixels: Any  # rows by columns, and by red, green and blue if it has colour
    tagged: Response | None = None  # the camera's response, if the file names one

    @property
    def shape(self) -> tuple[int, int]:
        """The height and the width in pixels."""
        return self.pixels.shape[0], self.pixels.shape[1]

    def light(self, stored: Any, response: Response = LINEAR) -> Any:
        """Turn some of the stored pixels into grey levels that are proportional to the light."""
        light = stored.astype(np.float32)
        if response != LINEAR:
            light = self._full_scale * linearise(light / self._full_scale, response)
        if not self._has_colour:
            return light
        grey = light.reshape(-1, 3) @ _LUMA
        return grey.reshape(light.shape[:-1])

    def saturated(self, stored: Any) -> Any:
        """Return, for some of the stored pixels, whether any of their colours is saturated."""
        at_ceiling = stored >= self._ceiling
        if self._has_colour:
            return at_ceiling.any(axis=-1)
        return at_ceiling

    def reduced(self, factor: int) -> Any:
        """Return a grey overview, in which each pixel is the mean of a square with `factor` pixels a side."""
        return np.asarray(self._plane.reduce(factor))

    def cropped(self, crop: list[int] | None) -> tuple["Raster", int, int]:
        """Return the part within [left, top, right, bottom], and the x and y of its top left corner."""
        height, width = self.shape
        if not self._can_crop(crop or [0, 0, width, height]):
            raise InputError(
                f"{_SMALLEST_SIDE} by {_SMALLEST_SIDE} pixels are the least to work on. Give crop = [left, top, right, "
                f"bottom] within {width} by {height}."
            )
        if not crop:
            return self, 0, 0
        left, top, right, bottom = crop
        part = Raster(np.ascontiguousarray(self.pixels[top:bottom, left:right]), self.tagged)
        return part, left, top

    def preview(self) -> Figure:
        """Return a small JPEG of the photograph as a figure, with axes in the pixels of the original."""
        height, width = self.shape
        overview = self.reduced(math.ceil(max(width, height) / _PREVIEW_SIDE))
        gain = np.float32(_PREVIEW_WHITE / max(overview.max(), 1e-9))
        levels = (overview * gain).clip(0, 255).astype(np.uint8)
        buffer = io.BytesIO()
        Image.fromarray(levels).save(buffer, "JPEG", quality=70)
        return Figure(
            caption="The image",
            x_label="x / pixel",
            y_label="y / pixel",
            height=95,
            equal_scales=True,
            y_downward=True,
            picture=base64.b64encode(buffer.getvalue()).decode(),
            extent=[-0.5, width - 0.5, height - 0.5, -0.5],
        )

    def _can_crop(self, box: list[int]) -> bool:
        if len(box) != 4:
            return False
        left, top, right, bottom = box
        height, width = self.shape
        is_inside = left >= 0 and top >= 0 and right <= width and bottom <= height
        return is_inside and min(right - left, bottom - top) >= _SMALLEST_SIDE

    @property
    def _has_colour(self) -> bool:
        return bool(self.pixels.ndim == 3)

    @property
    def _has_8_bits(self) -> bool:
        return bool(self.pixels.dtype == np.uint8)

    @cached_property
    def _brightest(self) -> float:
        return float(self.pixels.max())

    @cached_property
    def _full_scale(self) -> float:
        if self.pixels.dtype.kind == "f":
            return max(self._brightest, 1.0)
        if self._has_8_bits:
            return 255.0
        if self._brightest <= 4095:  # a sensor of 12 bits in a file of 16
            return 4095.0
        return 65535.0

    @cached_property
    def _ceiling(self) -> float:
        """The level at which the sensor saturates, or infinity if no pixel reaches it."""
        if self._has_8_bits and self._brightest == 255:
            return self._brightest
        if self._brightest in _DEEP_CEILINGS:
            return self._brightest
        # Below full scale, saturation shows as a flat ceiling in an image that is otherwise noisy.
        thinned = self.light(self.pixels[::8, ::8])
        has_flat_ceiling = np.mean(thinned == thinned.max()) > 0.1
        if not has_flat_ceiling:
            return np.inf
        dark = thinned[thinned <= np.quantile(thinned, 0.1)]
        is_noisy = dark.std() > 0 and np.mean(dark == np.median(dark)) < 0.7
        if is_noisy:
            return self._brightest
        return np.inf

    @cached_property
    def _plane(self) -> Image.Image:
        """The colour with the most contrast, which serves for an overview."""
        plane = self.pixels
        if self._has_colour:
            contrasts = plane[::32, ::32].std(axis=(0, 1))
            plane = plane[..., int(np.argmax(contrasts))]
        if self._has_8_bits:
            return Image.fromarray(np.ascontiguousarray(plane))
        return Image.fromarray(np.ascontiguousarray(plane, np.float32))
