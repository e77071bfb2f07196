"""A photograph as its file holds it: every bit of every colour, and what its tag says of the camera's response."""

import base64
import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from metrolab import limits
from metrolab.adapters.images import response as responses
from metrolab.adapters.images.response import Response
from metrolab.errors import InputError
from metrolab.report_items import Figure

SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_DEEP_CEILINGS = (1023, 4095, 16383, 65472, 65520, 65535)
_PREVIEW_WIDTH = 800
_PLANAR_CONFIGURATION, _BITS_PER_SAMPLE = 284, 258  # TIFF tags


@dataclass(frozen=True)
class Raster:
    pixels: Any  # rows by columns, and by red, green and blue if it has colour
    tagged: Response | None = None

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    @cached_property
    def _brightest(self) -> float:
        return float(self.pixels.max())

    @cached_property
    def _full_scale(self) -> float:
        if self.pixels.dtype.kind == "f":
            return max(self._brightest, 1.0)
        return 255.0 if self.pixels.dtype == np.uint8 else 4095.0 if self._brightest <= 4095 else 65535.0

    def light(self, stored: Any, response: Response = responses.LINEAR) -> Any:
        """Some of the pixels as grey levels in proportion to the light."""
        light = stored.astype(np.float32)
        if response != responses.LINEAR:
            light = self._full_scale * responses.decode(light / self._full_scale, response)
        return light if self.pixels.ndim == 2 else (light.reshape(-1, 3) @ _LUMA).reshape(light.shape[:-1])

    @cached_property
    def _ceiling(self) -> float:
        """Full scale, or a flat ceiling in an image that is otherwise noisy. Infinite if no pixel is saturated."""
        if self._brightest in ((255,) if self.pixels.dtype == np.uint8 else _DEEP_CEILINGS):
            return self._brightest
        thinned = self.light(self.pixels[::8, ::8])
        if np.mean(thinned == thinned.max()) <= 0.1:
            return np.inf
        dark = thinned[thinned <= np.quantile(thinned, 0.1)]
        return self._brightest if dark.std() > 0 and np.mean(dark == np.median(dark)) < 0.7 else np.inf

    def saturated(self, stored: Any) -> Any:
        """For some of the pixels, whether any colour is saturated."""
        at_ceiling = stored >= self._ceiling
        return at_ceiling if self.pixels.ndim == 2 else at_ceiling.any(axis=-1)

    @cached_property
    def _plane(self) -> Image.Image:
        """The colour with the most contrast, which serves for an overview."""
        plane = self.pixels
        if plane.ndim == 3:
            plane = plane[..., int(np.argmax(plane[::32, ::32].std(axis=(0, 1))))]
        return Image.fromarray(np.ascontiguousarray(plane, np.uint8 if plane.dtype == np.uint8 else np.float32))

    def reduced(self, factor: int) -> Any:
        """The means of squares of this many pixels a side."""
        return np.asarray(self._plane.reduce(factor))

    def cropped(self, crop: list[int] | None) -> tuple["Raster", int, int]:
        """The part within [left, top, right, bottom], and its left and top."""
        height, width = self.shape
        box = crop or [0, 0, width, height]
        if len(box) != 4 or not (
            0 <= box[0] <= box[2] - 50 <= width - 50 and 0 <= box[1] <= box[3] - 50 <= height - 50
        ):
            raise InputError(
                f"50 by 50 pixels are the least to work on. Give crop = [left, top, right, bottom] within {width} by "
                f"{height}."
            )
        left, top, right, bottom = box
        return (
            Raster(np.ascontiguousarray(self.pixels[top:bottom, left:right]), self.tagged) if crop else self,
            left,
            top,
        )

    def preview(self) -> Figure:
        height, width = self.shape
        small = self.reduced(-(-max(width, height) // _PREVIEW_WIDTH))
        levels = (small * np.float32(235 / max(small.max(), 1e-9))).clip(0, 255).astype(np.uint8)
        buffer = io.BytesIO()
        Image.fromarray(levels).save(buffer, "JPEG", quality=70)
        return Figure(
            caption="The image",
            x_label="x / pixel",
            y_label="y / pixel",
            height=95,
            picture=base64.b64encode(buffer.getvalue()).decode(),
            extent=[-0.5, width - 0.5, height - 0.5, -0.5],
        )


def pages(path: Path) -> int:
    """Only a TIFF has frames: the further images in a JPEG are thumbnails and the like."""
    with _opened(path, 0) as image:
        return getattr(image, "n_frames", 1) if image.format == "TIFF" else 1


def load(path: Path, page: int = 0) -> Raster:
    with _opened(path, page) as image:
        packing = _packing(image)
        if image.format == "TIFF" and image.mode.startswith("RGB"):
            tags = image.getexif()
            if tags.get(_PLANAR_CONFIGURATION) == 2 and np.max(tags.get(_BITS_PER_SAMPLE, 8)) > 8:
                raise InputError("its 16-bit colours are in separate planes. Save it with them interleaved, or as PNG.")
        if packing == "LA;16B":  # its four bytes pass through as if they were colours
            pixels = np.ascontiguousarray(_upright(_repacked(image, "RGBA"))[..., :2]).view(">u2")[..., 0].astype("u2")
        elif packing.startswith("RGB") and ";16" in packing:
            pixels = _upright(image)[..., :3].astype(np.uint16) << 8 | _low_bytes(path, page, packing)
        else:
            pixels = _upright(image)
        if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
            raise InputError("some of its pixels are not numbers. Save it as an 8-bit or 16-bit image.")
        return Raster(pixels[..., :3].copy() if pixels.shape[2:] == (4,) else pixels, responses.tagged(image))


@contextmanager
def _opened(path: Path, page: int) -> Iterator[Image.Image]:
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(path, formats=("PNG", "JPEG", "TIFF", "BMP")) as image,
        ):
            image.seek(page)
            if image.width * image.height > limits.IMAGE_PIXELS:
                raise Image.DecompressionBombError
            yield image
    except Image.DecompressionBombError:
        raise InputError(f"it has more than {limits.IMAGE_PIXELS} pixels. Crop it to what is measured.") from None
    except InputError:
        raise
    except Exception:  # Pillow has many errors for a damaged file
        raise InputError("it is not a whole PNG, JPEG, TIFF or BMP image. Save it again in one of them.") from None


def _upright(image: Image.Image) -> Any:
    image.load()
    ImageOps.exif_transpose(image, in_place=True)
    as_it_is = image.mode.startswith(("I", "F")) or image.mode in ("L", "RGB", "RGBA")
    return np.asarray(image if as_it_is else image.convert("RGB"))


def _packing(image: Any) -> str:
    """Pillow's name for the layout of a pixel in the file."""
    arguments = image.tile[0][3]
    return str(arguments if isinstance(arguments, str) else arguments[0])


def _repacked(image: Any, packing: str) -> Image.Image:
    def changed(tile: Any) -> Any:
        fields = (*tile[:3], packing if isinstance(tile[3], str) else (packing, *tile[3][1:]))
        return tile._make(fields) if hasattr(tile, "_make") else fields  # a named tuple from Pillow 11 on

    image.tile = [changed(tile) for tile in image.tile]
    repacked: Image.Image = image
    return repacked


def _low_bytes(path: Path, page: int, packing: str) -> Any:
    """Pillow keeps the high byte of a 16-bit colour. Told the other byte order, it keeps the low one."""
    other = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}[packing[-1]]
    with _opened(path, page) as image:
        return _upright(_repacked(image, packing[:-1] + other))[..., :3]
