"""The pendant drop method, on simulated and real photographs."""

import csv
import math

import numpy as np
import pytest
from PIL import Image

import metrolab
from metrolab import InputError
from tests import simulated
from tests.conftest import codes
from tests.methods.photographs import saved

BY_PIXEL = {"pixel_size": "12.000(12) um"}
BY_NEEDLE = {"needle_diameter": "1.650(2) mm"}


def measured(options, scale=BY_PIXEL, delta_rho=997.0, trials=0, **tables):
    inputs = {"rho_drop": f"{1000 + delta_rho} kg/m^3", "rho_bulk": "1000 kg/m^3", "g": "9.81 m/s^2"}
    budget = metrolab.build(method="pendant-drop", options=options, inputs=inputs | scale, **tables)
    return metrolab.evaluate(budget, trials=trials)


@pytest.fixture(scope="module")
def photo():
    return simulated.drop_image(tilt=1.5, dust=6, vignette=0.4)


def test_the_shared_simulations(shared):
    with (shared / "cases/pendant/simulated/truth.csv").open() as file:
        for row in csv.DictReader(file):
            image = {"image": str(shared / "cases/pendant/simulated" / row["file"])}
            record = measured(image, {"pixel_size": f"{row['pixel_um']} um"}, float(row["delta_rho_kg_per_m3"]))
            sigma = record.results["sigma"]
            truth = float(row["sigma_mN_per_m"])
            if "round" in row["file"]:
                assert abs(sigma.value - truth) < sigma.U
                assert codes(record) == ["drop-nearly-round"]
            else:
                assert abs(sigma.value - truth) < 0.001 * truth
                assert codes(record) == []


def test_the_shared_photographs(shared):
    with (shared / "cases/pendant/real/sources.csv").open() as file:
        rows = {row["file"]: row for row in csv.DictReader(file)}

    def measure_photograph(name):
        scale = {"pixel_size": f"{1 / float(rows[name]['px_per_mm'])} mm"}
        image = {"image": str(shared / "cases/pendant/real" / name)}
        return measured(image, scale, float(rows[name]["delta_rho_kg_per_m3"]))

    for name in rows.keys() - {"overlapping-bubbles.png", "water-small.png"}:
        others = [float(rows[name][key] or "nan") for key in ("author_mN_per_m", "pypendentdrop_mN_per_m")]
        assert np.nanmin(np.abs(measure_photograph(name).results["sigma"].value / np.array(others) - 1)) < 0.025, name
    assert "drop-nearly-round" in codes(measure_photograph("water-small.png"))
    with pytest.raises(InputError, match="overlapping-bubbles"):
        measure_photograph("overlapping-bubbles.png")


@pytest.mark.parametrize("quarter_turns", range(4))
@pytest.mark.parametrize("scale", [BY_PIXEL, BY_NEEDLE], ids=str)
def test_it_is_found_whichever_way_it_hangs(here, photo, scale, quarter_turns):
    record = measured(saved(np.rot90(photo, quarter_turns)), scale)
    assert record.results["sigma"].value == pytest.approx(72.74, rel=0.002)
    assert not codes(record)


def test_volume_and_area_are_those_of_an_independent_profile(here, photo):
    radius = simulated.apex_radius(72.74, 997.0, 0.3)
    x, z = (radius * part for part in simulated.drop_profile(0.3, 1.65 / radius / 2)[:2])
    middle = (x[1:] + x[:-1]) / 2
    results = measured(saved(photo)).results
    assert results["volume"].value == pytest.approx(math.pi * middle**2 @ np.diff(z), rel=0.002)
    assert results["area"].value == pytest.approx(2 * math.pi * middle @ np.hypot(np.diff(x), np.diff(z)), rel=0.003)


def cluttered(photo):
    picture = np.pad(photo, ((0, 60), (80, 80)), "edge")
    picture[:, :25] = picture[:, -25:] = 40  # a cuvette's walls
    picture[505:513, 60:160] = 0  # a scale bar
    return picture


@pytest.mark.parametrize("kind", ["cluttered", "transparent", "saturated", "srgb"])
def test_what_real_photographs_have(here, photo, kind):
    picture = {
        "cluttered": lambda: cluttered(photo),
        "transparent": lambda: simulated.drop_image(rim=12),
        "saturated": lambda: simulated.drop_image(white=400),
        "srgb": lambda: simulated.drop_image(response="srgb", blur=2, white=180),
    }[kind]()
    record = measured(saved(picture), BY_NEEDLE)
    sigma = record.results["sigma"]
    assert abs(sigma.value - 72.74) < sigma.U < 0.06 * 72.74
    assert not codes(record)


def test_the_two_scales_check_each_other(here, photo):
    image = saved(photo)
    assert not codes(measured(image, BY_PIXEL | BY_NEEDLE))
    assert codes(measured(image, BY_PIXEL | {"needle_diameter": "1.700(2) mm"})) == ["drop-scales-differ"]
    with pytest.raises(InputError, match="not the bore"):
        measured(image, BY_PIXEL | {"needle_diameter": "1.19 mm"})
    with pytest.raises(InputError, match="no scale") as refusal:
        measured(image, {})
    assert refusal.value.path == ("inputs",)


def test_the_edge_line_is_that_of_a_picture_with_a_moved_edge(here):
    unmoved = measured(saved(simulated.drop_image(noise=0.5)), BY_NEEDLE)
    moved = measured(saved(simulated.drop_image(offset=0.5, noise=0.5)), BY_NEEDLE)
    row = next(row for row in unmoved.results["sigma"].budget if row.input == "edge_offset")
    change = moved.results["sigma"].value - unmoved.results["sigma"].value
    assert change == pytest.approx(-0.5 * row.sensitivity, rel=0.1)


@pytest.mark.parametrize("kind", ["blank", "noise", "rod", "square"])
def test_no_drop_gets_no_number(here, kind):
    picture = {
        "blank": lambda: np.full((300, 300), 200, np.uint8),
        "noise": lambda: np.random.default_rng(0).integers(0, 255, (300, 300), np.uint8),
        "rod": lambda: simulated.rod_image(r=1.5, pixel=0.025, size=(800, 400)),
        "square": lambda: np.pad(np.full((200, 150), 20, np.uint8), ((0, 80), (80, 80)), constant_values=220),
    }[kind]()
    with pytest.raises(InputError, match=r"drop\.png"):
        measured(saved(picture, "drop.png"))


def test_a_folder_and_a_tiff_are_the_same_series(here):
    sigmas = [50, 47, 45]
    frames = [Image.fromarray(simulated.drop_image(sigma, needle=1.3, seed=sigma)) for sigma in sigmas]
    frames[0].save("frames.tif", save_all=True, append_images=frames[1:])
    (here / "frames").mkdir()
    for number, frame in zip((9, 10, 11), frames, strict=True):
        frame.save(f"frames/{number}.png")
    for image in ("frames", "frames.tif"):
        record = measured({"image": image, "frame_interval": "2 s"})
        assert [point.at for point in record.series.points] == [0, 2, 4]
        assert [point.value for point in record.series.points] == pytest.approx(sigmas, rel=0.002)
        assert metrolab.verify(record.save(here / "out")[0], raw=here).differences == []
