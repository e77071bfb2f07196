"""The meniscus on a rod, from photographs and from tables of its contour."""

import csv
import math

import numpy as np
import pytest
from PIL import ExifTags, Image
from scipy import ndimage

import metrolab
from metrolab import InputError
from metrolab.capillarity import rod
from tests import simulated
from tests.conftest import warned
from tests.methods.photographs import SMALL_ROD, measure_rod, saved


@pytest.fixture(scope="module")
def photo():
    return simulated.rod_image(**SMALL_ROD, tilt=0.5, stripe=True, dust=8, vignette=0.4)


def test_heights_meet_their_limits_and_an_independent_solver():
    assert rod.height(1e5, 0) == pytest.approx(math.sqrt(2), rel=1e-4)
    assert rod.height(0.01, math.radians(60)) == pytest.approx(
        0.005 * math.log(4 / (0.01 * math.exp(0.5772157) * (1 + 0.75**0.5))), rel=1e-3
    )
    assert rod.height(2.0, math.radians(140)) == pytest.approx(simulated.meniscus(2.0, 140)[1][0], rel=1e-7)
    assert rod.height(2.0, math.pi / 2) == 0


def test_the_shared_images(shared):
    with (shared / "cases/rod/truth.csv").open() as file:
        for row in csv.DictReader(file):
            image = {"image": str(shared / "cases/rod" / row["file"])}
            record = measure_rod(image, row["r_mm"], row["scale_mm_per_px"], float(row["delta_rho_kg_per_m3"]))
            assert record.results["sigma"].value == pytest.approx(float(row["sigma_mN_per_m"]), abs=0.1)
            assert abs(record.results["theta"].value - float(row["theta_deg"])) < record.results["theta"].U


@pytest.mark.parametrize(
    ("sigma", "delta_rho", "r", "pixel", "more"),
    [
        (63, 1260, 1.0, 0.012, {"theta": 40, "tilt": -1.5, "noise": 3}),
        (18.4, 659, 4.0, 0.015, {"theta": 0, "blur": 2.5, "stripe": True}),
        (48, 1110, 2.4, 0.009, {"theta": 25, "axis": 0.95, "dust": 20, "vignette": 0.6}),
    ],
)
def test_other_liquids_rods_and_scales(here, sigma, delta_rho, r, pixel, more):
    image = saved(simulated.rod_image(sigma, delta_rho, r, pixel, **more), "rod.jpg", quality=90)
    assert measure_rod(image, r, pixel, delta_rho).results["sigma"].value == pytest.approx(sigma, abs=0.1)


def test_every_file_format_gives_the_same_result(here, photo):
    expected = measure_rod(saved(photo)).results["sigma"].value
    turned = Image.Exif()
    turned[ExifTags.Base.Orientation] = 6  # to be turned clockwise
    for image in (
        saved(photo, "a.bmp"),
        saved(photo.astype(np.uint16) * 257, "a.tif"),
        saved(photo.astype(np.uint16) * 257, "b.png"),
        saved(np.dstack([photo] * 3), "c.png"),
        saved(np.rot90(photo), "d.png", exif=turned),
    ):
        assert measure_rod(image).results["sigma"].value == pytest.approx(expected, abs=1e-3)
    assert measure_rod(saved(photo)).digest == measure_rod(saved(photo)).digest


def test_a_crop_removes_a_dark_frame(here, photo):
    image = saved(np.pad(photo, 30, constant_values=25))
    with pytest.raises(InputError, match="crop"):
        measure_rod(image)
    assert measure_rod(image | {"crop": [30, 30, 830, 430]}).results["sigma"].value == pytest.approx(72.74, abs=0.1)


def test_each_line_of_the_budget_is_that_of_a_true_refit(here, photo):
    image = saved(photo)
    record = measure_rod(image, trials=100_000)
    sigma = record.results["sigma"]
    rows = {row.input: row for row in sigma.budget}
    assert {"r", "pixel_size", "rho_liquid", "edge_offset", "tilt", "fit_a", "integration"} <= set(rows)
    for name, step, moved in (
        ("r", rows["r"].u, {"r": 1.5035}),
        ("pixel_size", rows["pixel_size"].u, {"pixel": 0.025025}),
        ("edge_offset", 0.1, {"inputs": {"edge_offset": "0.1 px"}}),
    ):
        change = measure_rod(image, **moved).results["sigma"].value - sigma.value
        assert change == pytest.approx(rows[name].sensitivity * step, rel=0.02)
    assert sigma.monte_carlo.u == pytest.approx(sigma.u, rel=0.02)
    assert "refits" in record.model.surrogate


def contour(
    theta=20.0,
    wall=True,
    sides=(1,),
    heading="x,y",
    scale=1.0,
    noise=None,
    offset=0.0,
    r=1.5,
    pixel=0.025,
    delta_rho=997.0,
):
    """Write a table of a simulated contour, and return the method's options that name it."""
    x, z = simulated.outline(72.74, delta_rho, r, pixel, theta)
    arc = np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(z))))
    wall_length = 150 if wall else 0
    along = arc[1] + np.arange(-wall_length, 420)
    x = np.interp(along, arc, x)
    z = np.interp(along, arc, z)
    outward = offset
    if noise is not None:
        outward = offset + noise[: len(x)]
    x, z = x - outward * np.gradient(z), z + outward * np.gradient(x)
    height = z if "z" in heading else 300 - z
    points = np.vstack([np.column_stack([500 + side * x, height]) for side in sides])
    np.savetxt("contour.csv", points * scale, "%.6f", ",", header=heading, comments="")
    return {"profile": "contour.csv"}


@pytest.mark.parametrize(
    "how",
    [
        {},
        {"sides": (-1, 1)},
        {"sides": (-1,)},
        {"wall": False},
        {"wall": False, "sides": (-1, 1)},
        {"theta": 135},
        {"theta": 60},
        {"heading": "x (mm),z (mm)", "scale": 0.025},
        {"wall": False, "theta": 5},
        {"wall": False, "theta": 135},
    ],
    ids=str,
)
def test_a_profile(here, how):
    results = measure_rod(contour(**how)).results
    assert results["sigma"].value == pytest.approx(72.74, abs=0.005)
    assert results["theta"].value == pytest.approx(how.get("theta", 20), abs=0.3)


def test_the_fit_is_drawn_as_an_image_is_seen(here, photo):
    for options in (saved(photo), contour()):
        fit, residuals = measure_rod(options).sections[0].figures
        assert fit.equal_scales
        assert fit.y_downward
        assert not residuals.equal_scales


def interval_covers_truth(seed):
    """Return whether the 95 % interval of one simulated measurement with correlated residuals holds the truth."""
    rng = np.random.default_rng(seed)
    options = contour(
        r=1.5 + rng.normal(0, 0.0035),
        pixel=0.025 * (1 + rng.normal(0, 0.001)),
        delta_rho=997 + rng.normal(0, 0.06),
        theta=rng.uniform(5, 45),
        offset=rng.normal(0, 0.1),
        noise=0.5 * ndimage.gaussian_filter1d(rng.standard_normal(600), 3),
    )
    sigma = measure_rod(options, evaluation={"coverage": 0.95}).results["sigma"]
    return abs(sigma.value - 72.74) <= sigma.U


def test_coverage_with_strongly_correlated_residuals(here):
    coverage = np.mean([interval_covers_truth(seed) for seed in range(60)])
    assert 0.87 <= coverage < 1  # 95 % of 60, give or take 3 sd


def spoilt(kind, photo):
    y, x = np.mgrid[:400, :800]
    rod_only = np.abs(x - 400) < 60

    def drawn(dark):
        return ndimage.gaussian_filter(np.where(dark, 25.0, 220.0), 1.2).round().astype(np.uint8)

    return {
        "blank": lambda: np.full((400, 800), 128, np.uint8),
        "white": lambda: np.full((400, 800), 255, np.uint8),
        "noise": lambda: np.random.default_rng(0).integers(0, 255, (400, 800), np.uint8),
        "overexposed": lambda: (photo * 1.6).clip(0, 255).astype(np.uint8),
        "clipped": lambda: (photo * 1.6).clip(0, 235).astype(np.uint8),
        "red": lambda: np.dstack([(photo * 1.6).clip(0, 255).astype(np.uint8), photo, photo]),
        "no rod": lambda: drawn(y > 280),
        "no liquid": lambda: drawn(rod_only),
        "flat": lambda: drawn(rod_only | (y > 280)),
        "narrow": lambda: photo[:, 230:570],
        "cone": lambda: drawn(rod_only | (y > np.minimum(280, 120 + np.abs(x - 400) * 0.9))),
        "arc": lambda: drawn(
            rod_only
            | (y > 280)
            | ((np.abs(x - 400) < 170) & (y > 170) & (np.hypot(np.abs(x - 400) - 170, y - 170) > 110))
        ),
        "upside down": lambda: photo[::-1],
    }[kind]()


@pytest.mark.parametrize(
    ("kind", "cause"),
    [
        ("blank", "no edge"),
        ("white", "saturated"),
        ("noise", "no edge"),
        ("overexposed", "saturated"),
        ("clipped", "saturated"),
        ("red", "saturated"),
        ("no rod", "no rod"),
        ("no liquid", "no meniscus"),
        ("flat", "no meniscus"),
        ("narrow", "too little of the flat surface"),
        ("cone", "does not fit"),
        ("arc", "does not fit"),
        ("upside down", "rod"),
    ],
)
def test_an_unsuitable_image_gets_no_number(here, photo, kind, cause):
    with pytest.raises(InputError, match=f"rod.png.*{cause}"):
        measure_rod(saved(spoilt(kind, photo)))


def test_the_width_and_the_vessel_are_checked(here, photo):
    image = saved(photo)
    with pytest.raises(InputError, match="not the diameter"):
        measure_rod(image, r=3.0)
    assert warned(measure_rod(image, r=1.53), "half-width")
    assert not warned(measure_rod(image), "half-width")
    assert warned(measure_rod(image | {"vessel_radius": "20 mm"}), "vessel")
    assert not warned(measure_rod(image | {"vessel_radius": "60 mm"}), "vessel")


def test_a_series_of_frames_replays_without_them(here):
    sigmas = [50, 44, 41, 40, 40, 40]
    frames = [saved(simulated.rod_image(sigma, **SMALL_ROD, seed=i), f"{i}.png") for i, sigma in enumerate(sigmas)]
    record = measure_rod({}, series=[{"at": f"{10 * i} s", "options": frame} for i, frame in enumerate(frames)])
    assert [point.value for point in record.series.points] == pytest.approx(sigmas, abs=0.1)
    assert record.series.plateau.start == 30
    assert record.series.plateau.value == pytest.approx(40, abs=0.05)
    paths = record.save(here / "out")
    assert metrolab.verify(paths[0], raw=here).differences == []
    for frame in here.glob("*.png"):
        frame.unlink()
    assert metrolab.verify(paths[1]).differences == []
