"""A camera's response: its stored levels follow the light in proportion, by the sRGB curve, or as a power."""

import io
import math
from typing import Any, Literal

import numpy as np
from PIL import ExifTags, Image

from metrolab.errors import InputError, quoted

Response = float | Literal["srgb"]  # a number is a gamma: the light is the stored level to this power
LINEAR = 1.0
_LARGEST_GAMMA = 4.0
_EXIF_SRGB = 1  # the value of Exif's tag for the colour space


def parse_response(option: str | float) -> Response:
    """Return the response that a budget's `response` option names."""
    text = str(option).strip().casefold()
    if text == "linear":
        return LINEAR
    if text == "srgb":
        return "srgb"
    try:
        gamma = float(text)
    except ValueError:
        gamma = math.nan
    if not LINEAR <= gamma <= _LARGEST_GAMMA:
        raise InputError(
            f'the response {quoted(option)} is not known. Give "linear", "srgb" or a gamma from 1 to 4; where a '
            "camera's setting reads 0.45, give its reciprocal, 2.2."
        )
    return gamma


def describe_response(response: Response) -> str:
    """Return the response in the words of a report."""
    if response == "srgb":
        return "sRGB"
    if response == LINEAR:
        return "linear"
    return f"a gamma of {response:.2g}"


def linearise(level: Any, response: Response) -> Any:
    """Return the light for stored levels from 0 to 1. The sRGB curve is that of IEC 61966-2-1."""
    level = np.maximum(level, 0)
    if response == "srgb":
        return np.where(level <= 0.04045, level / 12.92, ((level + 0.055) / 1.055) ** 2.4)
    return level**response


def tagged_response(image: Image.Image) -> Response | None:
    """Return the response that the file names in its ICC profile, in PNG's sRGB or gAMA chunk, or in Exif."""
    if image.info.get("icc_profile"):
        response = _response_of_profile(image.info["icc_profile"])
        if response is not None:
            return response
    if "srgb" in image.info:
        return "srgb"
    if image.info.get("gamma"):
        gamma = round(1 / image.info["gamma"], 2)
        if LINEAR <= gamma <= _LARGEST_GAMMA:
            return float(gamma)
    exif = image.getexif().get_ifd(ExifTags.IFD.Exif)
    if exif.get(ExifTags.Base.ColorSpace) == _EXIF_SRGB:
        return "srgb"
    return None


def _response_of_profile(data: bytes) -> Response | None:
    """Return the response that best matches what an ICC profile makes of a grey ramp, or None if it is damaged."""
    from PIL import ImageCms

    levels = np.arange(16, 256, dtype=np.uint8)
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(data))
        ramp = Image.fromarray(levels[None])
        if profile.profile.xcolor_space != "GRAY":
            ramp = ramp.convert("RGB")
        as_srgb = np.asarray(ImageCms.profileToProfile(ramp, profile, ImageCms.createProfile("sRGB"), outputMode="RGB"))
    except (OSError, ImageCms.PyCMSError):
        return None
    green = as_srgb[0, :, 1]
    light = linearise(green / 255, "srgb")

    def mismatch(response: Response) -> float:
        return float(np.abs(linearise(levels / 255, response) - light).sum())

    gammas = [tenths / 10 for tenths in range(10, 31)]
    candidates: list[Response] = ["srgb", *gammas]
    return min(candidates, key=mismatch)
