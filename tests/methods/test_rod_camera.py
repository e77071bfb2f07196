"""The rod with what a real camera and lamp add."""

import struct
import zlib

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

from metrolab import InputError
from tests import simulated
from tests.conftest import codes
from tests.methods.photographs import SIGMA, SMALL_ROD, measure_rod, saved

SHARED_GEOMETRY = {"r": 2.3856, "pixel": 10 / 752}


def assert_measured(record):
    sigma = record.results["sigma"]
    assert abs(sigma.value - SIGMA) < sigma.U
    assert sigma.U < 0.02 * SIGMA
    assert not record.warnings


def measure_shared(shared, name):
    (path,) = (shared / "cases/rod-camera").glob(f"{name}.*")
    return measure_rod({"image": str(path)}, **SHARED_GEOMETRY)


@pytest.mark.parametrize("name", ["phone", "pincushion", "srgb-blurred"])
def test_the_sound_shared_pictures_are_measured(shared, name):
    assert_measured(measure_shared(shared, name))


@pytest.mark.parametrize("name", ["wide-backlight", "narrow-backlight", "from-above", "clear-liquid"])
def test_the_faulty_shared_pictures_draw_a_warning(shared, name):
    assert codes(measure_shared(shared, name)) == ["rod-misfit"]


@pytest.mark.parametrize(
    "camera",
    [
        {"response": "srgb", "blur": 2.5, "white": 180},
        {"response": 2.2, "sharpening": 0.8, "white": 180},
        {"distortion": 0.01},
        {"distortion": -0.007, "response": "srgb"},
        {"noise": 0},
    ],
    ids=str,
)
def test_an_ordinary_camera_is_measured(here, camera):
    assert_measured(measure_rod(saved(simulated.rod_image(**SMALL_ROD, **camera))))


@pytest.mark.parametrize("fault", [{"lamp": 20}, {"lamp": 2}, {"elevation": 1.5}], ids=str)
def test_bad_lighting_or_aim_is_refused_as_a_misfit(here, fault):
    image = saved(simulated.rod_image(**SMALL_ROD, **fault))
    with pytest.raises(InputError, match="the shape does not fit a meniscus on a rod"):
        measure_rod(image)


def test_a_response_that_is_stated_or_tagged_needs_no_line(here):
    picture = simulated.rod_image(**SMALL_ROD, response="srgb", blur=2)
    tag = PngImagePlugin.PngInfo()
    tag.add(b"sRGB", b"\0")
    unknown = measure_rod(saved(picture)).results["sigma"]
    assert "response" in {row.input for row in unknown.budget}
    for options in (saved(picture) | {"response": "srgb"}, saved(picture, "tagged.png", pnginfo=tag)):
        sigma = measure_rod(options).results["sigma"]
        assert sigma.value == pytest.approx(SIGMA, abs=0.15)
        assert "response" not in {row.input for row in sigma.budget}


def test_a_distortion_from_a_grid_is_corrected(here):
    image = saved(simulated.rod_image(**SMALL_ROD, distortion=0.02))
    assert_measured(measure_rod(image, inputs={"distortion": "2.00(2) %"}))
    assert codes(measure_rod(image)) == ["rod-misfit"]


def test_all_16_bits_of_a_colour_image_are_kept(here):
    """The whole picture lies in the low byte."""

    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    picture = simulated.rod_image(**SMALL_ROD)
    rows = b"".join(b"\0" + row.tobytes() for row in np.dstack([picture] * 3).astype(">u2"))
    header = struct.pack(">IIBBBBB", *SMALL_ROD["size"], 16, 2, 0, 0, 0)
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    (here / "deep.png").write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)
    assert not np.asarray(Image.open("deep.png")).any()
    from_16_bits = measure_rod({"image": "deep.png"}).results["sigma"]
    from_8_bits = measure_rod(saved(picture)).results["sigma"]
    assert from_16_bits.value == pytest.approx(from_8_bits.value, abs=0.005)
