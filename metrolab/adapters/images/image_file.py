"""Read a PNG, JPEG, TIFF or BMP file without losing any of its bits.

Pillow reduces 16-bit colour to 8 bits. Such files are read by telling it another packing, which is its name for the
layout of a pixel in the file.
"""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageOps

from metrolab import limits
from metrolab.adapters.images.raster import Raster
from metrolab.adapters.images.response import tagged_response
from metrolab.errors import InputError

SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp")
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP")

# TIFF tags, and a value of the second.
_BITS_PER_SAMPLE = 258
_PLANAR_CONFIGURATION = 284
_SEPARATE_PLANES = 2


def count_frames(path: Path) -> int:
    """Return the number of frames. Only a TIFF has several: further images in a JPEG are thumbnails and the like."""
    with _opened(path, 0) as image:
        if image.format == "TIFF":
            return getattr(image, "n_frames", 1)
        return 1


def load(path: Path, frame: int = 0) -> Raster:
    """Return one frame of the file, turned upright and without its alpha channel."""
    with _opened(path, frame) as image:
        packing = _packing(image)
        _refuse_separate_planes(image)
        if packing == "LA;16B":
            pixels = _deep_grey_without_alpha(image)
        elif packing.startswith("RGB") and ";16" in packing:
            high_bytes = _upright_pixels(image)[..., :3].astype(np.uint16)
            pixels = (high_bytes << 8) | _low_bytes(path, frame, packing)
        else:
            pixels = _upright_pixels(image)
        if pixels.dtype.kind == "f" and not np.isfinite(pixels).all():
            raise InputError("some of its pixels are not numbers. Save it as an 8-bit or 16-bit image.")
        has_alpha = pixels.ndim == 3 and pixels.shape[2] == 4
        if has_alpha:
            pixels = pixels[..., :3].copy()
        return Raster(pixels, tagged_response(image))


@contextmanager
def _opened(path: Path, frame: int) -> Iterator[Image.Image]:
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as image:
            image.seek(frame)
            if image.width * image.height > limits.IMAGE_PIXELS:
                raise Image.DecompressionBombError
            yield image
    except Image.DecompressionBombError:
        raise InputError(f"it has more than {limits.IMAGE_PIXELS} pixels. Crop it to what is measured.") from None
    except InputError:
        raise
    except Exception:  # Pillow has many errors for a damaged file
        raise InputError("it is not a whole PNG, JPEG, TIFF or BMP image. Save it again in one of them.") from None


def _refuse_separate_planes(image: Image.Image) -> None:
    if image.format != "TIFF" or not image.mode.startswith("RGB"):
        return
    tags = image.getexif()
    if tags.get(_PLANAR_CONFIGURATION) == _SEPARATE_PLANES and np.max(tags.get(_BITS_PER_SAMPLE, 8)) > 8:
        raise InputError("its 16-bit colours are in separate planes. Save it with them interleaved, or as PNG.")


def _upright_pixels(image: Image.Image) -> Any:
    image.load()
    ImageOps.exif_transpose(image, in_place=True)
    is_grey = image.mode == "L" or image.mode.startswith(("I", "F"))
    if is_grey or image.mode in ("RGB", "RGBA"):
        return np.asarray(image)
    return np.asarray(image.convert("RGB"))


def _deep_grey_without_alpha(image: Image.Image) -> Any:
    """Return the grey levels of an image with 16 bits each of grey and alpha."""
    _set_packing(image, "RGBA")  # its four bytes then pass through as if they were colours
    grey_bytes = np.ascontiguousarray(_upright_pixels(image)[..., :2])
    return grey_bytes.view(">u2")[..., 0].astype(np.uint16)


def _low_bytes(path: Path, frame: int, packing: str) -> Any:
    """Return the low byte of each 16-bit colour, which Pillow keeps if it is told the opposite byte order."""
    byte_order = packing[-1]  # big, little or native
    is_little_endian = byte_order == "L" or (byte_order == "N" and sys.byteorder == "little")
    opposite = "B" if is_little_endian else "L"
    with _opened(path, frame) as image:
        _set_packing(image, packing[:-1] + opposite)
        return _upright_pixels(image)[..., :3]


def _packing(image: Any) -> str:
    decoder_arguments = image.tile[0][3]
    if isinstance(decoder_arguments, str):
        return decoder_arguments
    return str(decoder_arguments[0])


def _set_packing(image: Any, packing: str) -> None:
    image.tile = [_with_packing(tile, packing) for tile in image.tile]


def _with_packing(tile: Any, packing: str) -> Any:
    *placement, decoder_arguments = tile
    if isinstance(decoder_arguments, str):
        decoder_arguments = packing
    else:
        decoder_arguments = (packing, *decoder_arguments[1:])
    fields = (*placement, decoder_arguments)
    if hasattr(tile, "_make"):  # a tile is a named tuple from Pillow 11 on
        return tile._make(fields)
    return fields
